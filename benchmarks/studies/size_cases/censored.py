"""These cases of the size study have exact values, under each kind of censoring and truncation."""

import numpy as np
from scipy import stats

from mcgen import Design, Sample
from size_cases import Against, Case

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


ALTERNATIVES = {
    "known": Against(stats.gamma(2, scale=14), stats.gamma(2, scale=7), "gamma"),
    "normal": Against(stats.lognorm(0.6, scale=100), stats.gumbel_l(100, 15)),
    "lognormal": Against(stats.weibull_min(1.2, scale=60), stats.invweibull(1.5, scale=40)),
    "exponential": Against(
        stats.weibull_min(1.6, scale=700), stats.weibull_min(0.65, scale=700), "weibull"
    ),
    "weibull": Against(stats.lognorm(0.7, scale=2400), stats.gompertz(0.1, scale=1200)),
    "gumbel_min": Against(stats.gumbel_r(4, 2), stats.weibull_max(0.9, 8, 3)),
    "gumbel_max": Against(stats.genextreme(0.35, -3, 0.5), stats.genextreme(-0.4, -3, 0.5), "gev"),
    "logistic": Against(stats.expon(-4, 7), stats.weibull_max(1, 6, 7)),
    "loglogistic": Against(stats.weibull_min(1.5, scale=25), stats.invweibull(2, scale=17)),
    "gamma": Against(stats.invgamma(2, scale=30), stats.gompertz(0.1, scale=10)),
    "chi2": Against(stats.gamma(6, scale=0.8), stats.gamma(1.3, scale=4), "gamma"),
    "pareto": Against(stats.invweibull(1.0, scale=500), stats.weibull_min(0.45, scale=1500)),
}


def ranks(x, *runs):
    """Observe only the ranks in these runs. Each goes from one share of the units to another."""
    kept = np.concatenate([np.arange(round(a * len(x)), round(b * len(x))) for a, b in runs])
    return Sample.ranks(np.sort(x)[kept], len(x), kept + 1)


def progressive(x, rng, removals=None):
    """Run a progressively censored test, withdrawing survivors at random after each failure."""
    running, failures = list(np.sort(x)), []
    removals = removals or [1, 0] * (len(x) // 3 - 1) + [0, 0, len(x) % 3]
    for count in removals:
        failures.append(running.pop(0))
        for _ in range(count):
            running.pop(rng.integers(len(running)))
    return Sample.progressive(failures, removals)


def limits(low, high, cut=0.0):
    """Make a function that censors at fixed limits, at the probabilities `low` and `high`.

    If `cut` is given, the sample is also truncated at that probability.
    """

    def censor(x, dist, rng):
        if cut:
            x = above(len(x), dist, rng, cut)
        left, right = (dist.ppf(p) if 0 < p < 1 else None for p in (low, high))
        early, late = x <= (left if low else -np.inf), x > (right if high < 1 else np.inf)
        sample = Sample.type1(x[~early & ~late], len(x), left=left, right=right, below=early.sum())
        return sample.truncated(dist.ppf(cut)) if cut else sample

    return censor


def hybrid(share, p, whichever):
    """Make a function that stops at a share of the failures, or at the p quantile."""

    def censor(x, dist, rng):
        planned, limit = round(share * len(x)), dist.ppf(p)
        end = {"first": min, "last": max}[whichever](np.sort(x)[planned - 1], limit)
        plan = Design.ranks(len(x), range(1, planned + 1))
        return Sample.hybrid(x[x <= end], plan, limit, whichever=whichever)

    return censor


def above(n, dist, rng, p):
    """Draw n units that exceed the p quantile, as a truncated study would record them."""
    x = dist.rvs(10 * n, random_state=rng)
    return x[x > dist.ppf(p)][:n]


def suspended(law):
    """Make a function that suspends units at random times, whose probabilities have this law."""

    def censor(x, dist, rng):
        times = dist.ppf(law.ppf(rng.random(len(x))))
        return Sample.censored(np.minimum(x, times), times < x, censoring="multiple")

    return censor


CENSORING = {
    "complete": lambda x, dist, rng: x,
    "Type II": lambda x, dist, rng: ranks(x, (0, 0.6)),
    "gaps": lambda x, dist, rng: ranks(x, (0.075, 0.375), (0.525, 0.9)),
    "progressive": lambda x, dist, rng: progressive(x, rng),
    "multiple": suspended(stats.beta(2, 1)),
    "Type I right": limits(0, 0.6),
    "Type I left": limits(0.3, 1),
    "Type I both": limits(0.15, 0.8),
    "hybrid, first": hybrid(0.6, 0.6, "first"),
    "hybrid, last": hybrid(0.6, 0.6, "last"),
    "truncated": lambda x, dist, rng: Sample.complete(above(len(x), dist, rng, 0.2)).truncated(
        dist.ppf(0.2)
    ),
    "truncated, Type I": limits(0, 0.8, cut=0.2),
    "early suspensions": suspended(stats.beta(1, 0.5)),
    "even suspensions": suspended(stats.uniform()),
    "staggered entry": suspended(stats.uniform(0.3, 0.6)),
    "truncated, left": limits(0.3, 1, cut=0.1),
}
# Too few of 40 units would be seen under these.
HEAVY = {
    "Type II, nine in ten": lambda x, dist, rng: ranks(x, (0, 0.1)),
    "Type I right, nine in ten": limits(0, 0.1),
    "Type I left, nine in ten": limits(0.9, 1),
    "suspended, nine in ten": suspended(stats.uniform(0, 0.2)),
    "staggered, nine in ten": suspended(stats.uniform(0.05, 0.1)),
}


def case(family, kind, n=40):
    truth, censor = FAMILIES[family], (CENSORING | HEAVY)[kind]

    def record(source, rng):
        return censor(source.rvs(n, random_state=rng), source, rng)

    dist = truth if family == "known" else family
    return Case(f"{family}, {kind}, n = {n}", dist, truth, ALTERNATIVES[family], record)


CASES = [
    case(*each)
    for each in (
        ("normal", "complete", 15), ("gamma", "complete", 15), ("pareto", "complete", 100),
        ("known", "Type II", 15), ("chi2", "Type II", 40), ("gamma", "Type II, nine in ten", 200),
        ("logistic", "gaps", 40), ("gumbel_min", "progressive", 40), ("gamma", "progressive", 40),
        ("lognormal", "truncated", 15), ("gumbel_max", "truncated", 100),
        ("known", "Type I both", 40), ("weibull", "Type I right", 15),
        ("normal", "Type I right", 40), ("exponential", "Type I right", 40),
        ("gamma", "Type I right", 40), ("pareto", "Type I right", 200),
        ("lognormal", "Type I left", 15), ("logistic", "Type I left", 40),
        ("chi2", "Type I left", 40), ("loglogistic", "Type I both", 40),
        ("exponential", "Type I both", 15), ("gumbel_max", "Type I both", 100),
        ("weibull", "Type I right, nine in ten", 200),
        ("exponential", "Type I right, nine in ten", 200),
        ("lognormal", "Type I left, nine in ten", 200), ("gumbel_max", "truncated, Type I", 40),
        ("gamma", "truncated, Type I", 40), ("weibull", "truncated, left", 40),
        ("known", "hybrid, last", 20), ("weibull", "hybrid, last", 40),
        ("exponential", "hybrid, first", 20),
        ("known", "multiple", 40), ("known", "even suspensions", 15),
        ("known", "suspended, nine in ten", 200), ("weibull", "multiple", 15),
        ("normal", "multiple", 40), ("chi2", "multiple", 40), ("pareto", "multiple", 100),
        ("lognormal", "early suspensions", 40), ("gumbel_min", "early suspensions", 15),
        ("weibull", "even suspensions", 40), ("gamma", "even suspensions", 40),
        ("logistic", "even suspensions", 300), ("exponential", "staggered entry", 40),
        ("lognormal", "staggered entry", 100), ("weibull", "suspended, nine in ten", 200),
        ("loglogistic", "staggered, nine in ten", 200),
        ("lognormal", "suspended, nine in ten", 1000),
    )
]  # fmt: skip
