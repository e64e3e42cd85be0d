"""The routes that users wait for, each with KS, AD, CvM and G at about 50 points on one core.

Run as a script, this times the route named on each line of its input, with whichever release of
mcgen is installed. A route of data goes through `goodness_of_fit`, size corrections included.
"""

import sys
import time

import numpy as np
from scipy import stats

import mcgen
from mcgen import Design, Sample

FOUR = ("ks", "ad", "cvm", "g")
WEIBULL, GAMMA = stats.weibull_min(1.7, scale=10), stats.gamma(2, scale=5)
COMPLETE = "Complete, known"


def design(make, replicates, **options):
    def work():
        mcgen.simulate(FOUR, make(), replicates=replicates, n_jobs=1, **options)

    return work, replicates


def data(make, dist, replicates):
    def work():
        mcgen.goodness_of_fit(make(), dist, FOUR, replicates=replicates, n_jobs=1)

    return work, replicates


def suspended(law, n, failures):
    """Units that enter evenly over a study, whose length leaves this many failures."""
    rng = np.random.default_rng(0)
    lives, times = law.rvs(n, random_state=rng), rng.random(n)
    times *= np.sort(lives / times)[failures - 1 : failures + 1].mean()
    return Sample.multiple(lives[lives <= times], times[lives > times])


def rounded():
    return np.round(stats.norm.rvs(170, 7, 300, random_state=0))


def fitted(dist, replicates, **at):
    return design(lambda: 50, replicates, dist=dist, at=at)


# With the gain that is wanted over release 9364dae.
SHARED = {
    COMPLETE: (1.8, design(lambda: 50, 4_000_000)),
    "Every other rank of 100": (4, design(lambda: Design.ranks(100, range(2, 101, 2)), 800_000)),
    "Type I at 0.7, known": (2, design(lambda: Design.type1(71, right=0.7), 1_000_000)),
    "Fitted Weibull": (1.5, fitted("weibull", 1_000_000)),
    "Weibull, a half suspended": (2, data(lambda: suspended(WEIBULL, 50, 25), "weibull", 200_000)),
    "Weibull, 10,000 units and 93 failures": (
        20, data(lambda: suspended(WEIBULL, 10_000, 93), "weibull", 8000),
    ),
    "Gamma, a half suspended": (3, data(lambda: suspended(GAMMA, 50, 25), "gamma", 30_000)),
    "Complete, known, n = 10": (1, design(lambda: 10, 8_000_000)),
    "Complete, known, n = 1,000": (1, design(lambda: 1000, 200_000)),
    "Complete, known, n = 100,000": (1, design(lambda: 10**5, 2048)),
    "Progressive, known": (1, design(lambda: Design.progressive([1] * 50), 800_000)),
    "Fitted normal": (1, fitted("normal", 1_000_000)),
    "Fitted logistic": (1, fitted("logistic", 800_000)),
    "Fitted gamma": (1, fitted("gamma", 100_000, shape=2)),
}  # fmt: skip
NEW = {
    "Hybrid, known": design(lambda: Design.ranks(71, range(1, 51)).stopped(0.7), 500_000),
    "50 cells, known": design(lambda: Design.grouped(1000, np.arange(1, 50) / 50), 200_000),
    "Rounded normal, 300 values": data(rounded, "normal", 50_000),
    "Fitted Poisson, mean 3": fitted("poisson", 100_000, mu=3),
    "Fitted negative binomial": fitted("negbin", 20_000, size=2, mu=3),
    "Fitted GEV": fitted("gev", 100_000, shape=0.1),
    "Fitted three-parameter Weibull": fitted("weibull3", 50_000, shape=2),
    "Fitted Laplace": fitted("laplace", 200_000),
    "Fitted Cauchy": fitted("cauchy", 100_000),
}
# The release has no gev, and leaves this name to SciPy.
GENEXTREME = {"Fitted genextreme": fitted("genextreme", 64, c=-0.1)}
ROUTES = {name: task for name, (_, task) in SHARED.items()} | NEW | GENEXTREME


def microseconds(name):
    """For one replicate."""
    work, replicates = ROUTES[name]
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1e6 / replicates


if __name__ == "__main__":
    for line in sys.stdin:
        print(microseconds(line.strip()), flush=True)
