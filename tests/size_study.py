"""The size of the public tests on raw SciPy data, censored as a real study would censor it.

Nothing here uses mcgen's own samplers. `make size-study` prints the table of docs/accuracy.md,
and test_size.py runs a quick part.
"""

import sys

import joblib
import numpy as np
from scipy import stats

import mcgen
from mcgen import Sample

N = 40
ALPHA = 0.05
STATISTICS = ("ks", "ad", "cvm", "g")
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


def size(family, censoring, trials):
    """Each statistic's rejection rate, the samples tested, and whether the test is exact."""
    dist = FAMILIES[family]
    rng = np.random.default_rng([list(FAMILIES).index(family), list(CENSORING).index(censoring)])
    rejections, tested, exact = np.zeros(len(STATISTICS)), 0, None
    for trial in range(trials):
        sample = CENSORING[censoring](dist.rvs(N, random_state=rng), dist, rng)
        # An exact null is simulated once and cached; a bootstrap is made anew for each sample.
        run = {} if exact else {"replicates": 399, "seed": trial}
        try:
            results = mcgen.goodness_of_fit(
                sample, dist if family == "known" else family, STATISTICS, n_jobs=1, **run
            )
        except mcgen.InputError as error:
            if "no maximum" not in str(error) and "could not be fitted" not in str(error):
                raise
            continue
        exact = results["ks"].null.exact
        rejections += [result.reject for result in results.values()]
        tested += 1
    return rejections / tested, tested, exact


def entry(rates, tested, exact, trials):
    """In bold, a rate that misses: by 3 standard errors if exact, else outside 4% to 6%."""
    allowed = 3 * np.sqrt(ALPHA * (1 - ALPHA) / tested) if exact else 0.01 + 1e-12
    shown = [
        ("**{:.1f}**" if abs(r - ALPHA) > allowed else "{:.1f}").format(100 * r) for r in rates
    ]
    refused = f" ({1 - tested / trials:.0%} refused)" if tested < 0.995 * trials else ""
    return " ".join(shown) + " e" * exact + refused


def table(families, kinds, trials):
    print("\n| Family | " + " | ".join(kinds) + " |\n" + "|---" * (len(kinds) + 1) + "|")
    cases = (joblib.delayed(size)(family, kind, trials) for family in families for kind in kinds)
    results = iter(joblib.Parallel(-1)(cases))
    for family in families:
        entries = [entry(*next(results), trials) for _ in kinds]
        print(f"| {family} | " + " | ".join(entries) + " |", flush=True)


if __name__ == "__main__":
    kinds, trials = list(CENSORING), int(sys.argv[1])
    table(FAMILIES, kinds[:5], trials)
    table(FAMILIES, kinds[5:10], trials)
    table(["known", "weibull", "lognormal"], kinds[10:], trials)
