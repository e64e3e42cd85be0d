"""Exact values, censored in each way that has a design."""

import numpy as np
from scipy import stats

from mcgen import Sample
from size_cases import Case

N = 40
FAMILIES = {
    "known": stats.gamma(2, scale=10),
    "normal": stats.norm(100, 15),
    "lognormal": stats.lognorm(0.8, scale=50),
    "exponential": stats.expon(scale=700),
    "weibull": stats.weibull_min(1.7, scale=3000),
    "gumbel_min": stats.gumbel_l(5, 2),
    "gumbel_max": stats.gumbel_r(-3, 0.5),
    "logistic": stats.logistic(1, 4),
    "loglogistic": stats.fisk(2.5, scale=20),
    "gamma": stats.gamma(2, scale=10),
    "chi2": stats.chi2(5),
    "pareto": stats.lomax(1.2, scale=1000),
}


def ranks(x, kept):
    return Sample.ranks(np.sort(x)[np.array(kept) - 1], N, kept)


def progressive(x, rng):
    running, failures, removals = list(np.sort(x)), [], [1, 0] * 12 + [0, 0, 1]
    for count in removals:
        failures.append(running.pop(0))
        for _ in range(count):
            running.pop(rng.integers(len(running)))
    return Sample.progressive(failures, removals)


def limits(x, left=None, right=None):
    low, high = -np.inf if left is None else left, np.inf if right is None else right
    return Sample.type1(x[(low < x) & (x <= high)], N, left=left, right=right, below=sum(x <= low))


def above(dist, rng, p):
    """The first N units that exceed the p quantile, which are all that would be recorded."""
    x = dist.rvs(10 * N, random_state=rng)
    return x[x > dist.ppf(p)][:N]


def suspended(law):
    """Independent censoring times with this law, on the probability scale."""

    def censor(x, dist, rng):
        times = dist.ppf(law.ppf(rng.random(N)))
        return Sample.censored(np.minimum(x, times), times < x, censoring="multiple")

    return censor


CENSORING = {
    "complete": lambda x, dist, rng: x,
    "Type II": lambda x, dist, rng: ranks(x, range(1, 25)),
    "gaps": lambda x, dist, rng: ranks(x, [*range(4, 16), *range(22, 37)]),
    "progressive": lambda x, dist, rng: progressive(x, rng),
    "multiple": suspended(stats.beta(2, 1)),
    "Type I right": lambda x, dist, rng: limits(x, right=dist.ppf(0.6)),
    "Type I left": lambda x, dist, rng: limits(x, left=dist.ppf(0.3)),
    "Type I both": lambda x, dist, rng: limits(x, *dist.ppf([0.15, 0.8])),
    "truncated": lambda x, dist, rng: Sample.complete(above(dist, rng, 0.2)).truncated(
        dist.ppf(0.2)
    ),
    "truncated, Type I": lambda x, dist, rng: limits(
        above(dist, rng, 0.2), right=dist.ppf(0.8)
    ).truncated(dist.ppf(0.2)),
    "early suspensions": suspended(stats.beta(1, 0.5)),
    "even suspensions": suspended(stats.uniform()),
    "staggered entry": suspended(stats.uniform(0.3, 0.6)),
    "truncated, left": lambda x, dist, rng: limits(
        above(dist, rng, 0.1), left=dist.ppf(0.3)
    ).truncated(dist.ppf(0.1)),
}


def case(family, kind):
    def record(source, rng):
        return CENSORING[kind](source.rvs(N, random_state=rng), source, rng)

    truth = FAMILIES[family]
    dist = truth if family == "known" else family
    return Case(f"{family}, {kind}", dist, truth, stats.lognorm(1.2, scale=10), record)


CASES = [case(family, kind) for family in ("known", "weibull", "gamma") for kind in CENSORING]
