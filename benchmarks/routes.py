"""The cases that run.py times. Each simulates KS, AD, CvM and G on one core, mostly for 50 values.

Run as a script, this times the case that is named on each line of its input, with whichever release
of mcgen is installed. A case with data times all of `goodness_of_fit`, with any double bootstrap.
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
    """Simulate units that enter evenly over a study, which ends after this many failures."""
    rng = np.random.default_rng(0)
    lives, times = law.rvs(n, random_state=rng), rng.random(n)
    times *= np.sort(lives / times)[failures - 1 : failures + 1].mean()
    return Sample.multiple(lives[lives <= times], times[lives > times])


def rounded():
    return np.round(stats.norm.rvs(170, 7, 300, random_state=0))


def fitted(dist, replicates, **at):
    return design(lambda: 50, replicates, dist=dist, at=at)


def searched(dist, replicates, known=None, **at):
    """A SciPy family. A release that cannot trace its formulas gets a far shorter run."""
    count = replicates if hasattr(mcgen, "family") else 160
    return design(lambda: 50, count, dist=dist, known_params=known, at=at)


ROUTES = {
    COMPLETE: design(lambda: 50, 4_000_000),
    "Every other rank of 100": design(lambda: Design.ranks(100, range(2, 101, 2)), 800_000),
    "Type I at 0.7, known": design(lambda: Design.type1(71, right=0.7), 1_000_000),
    "Fitted Weibull": fitted("weibull", 1_000_000),
    "Fitted Weibull, Type II: 50 of 71": design(
        lambda: Design.ranks(71, range(1, 51)), 1_000_000, dist="weibull"
    ),
    "Weibull, a half suspended": data(lambda: suspended(WEIBULL, 50, 25), "weibull", 200_000),
    "Weibull, 10,000 units and 93 failures": data(
        lambda: suspended(WEIBULL, 10_000, 93), "weibull", 8000
    ),
    "Gamma, a half suspended": data(lambda: suspended(GAMMA, 50, 25), "gamma", 30_000),
    "Complete, known, n = 10": design(lambda: 10, 8_000_000),
    "Complete, known, n = 1,000": design(lambda: 1000, 200_000),
    "Complete, known, n = 100,000": design(lambda: 10**5, 2048),
    "Progressive, known": design(lambda: Design.progressive([1] * 50), 800_000),
    "Fitted normal": fitted("normal", 1_000_000),
    "Fitted logistic": fitted("logistic", 800_000),
    "Fitted gamma": fitted("gamma", 100_000, shape=2),
    "Hybrid, known": design(lambda: Design.ranks(71, range(1, 51)).stopped(0.7), 500_000),
    "50 cells, known": design(lambda: Design.grouped(1000, np.arange(1, 50) / 50), 200_000),
    "Rounded normal, 300 values": data(rounded, "normal", 50_000),
    "Fitted Poisson, mean 3": fitted("poisson", 100_000, mu=3),
    "Fitted negative binomial": fitted("negbin", 20_000, size=2, mu=3),
    "Fitted GEV": fitted("gev", 100_000, shape=0.1),
    "Fitted three-parameter Weibull": fitted("weibull3", 50_000, shape=2),
    "Fitted Laplace": fitted("laplace", 200_000),
    "Fitted Cauchy": fitted("cauchy", 100_000),
    "Fitted uniform": searched("uniform", 200_000),
    "Fitted gompertz from 0, c = 1": searched("gompertz", 100_000, {"loc": 0}, c=1),
    "Fitted invgauss from 0, mu = 1": searched("invgauss", 100_000, {"loc": 0}, mu=1),
    "Fitted fatiguelife from 0, c = 1": searched("fatiguelife", 100_000, {"loc": 0}, c=1),
    "Fitted burr12 from 0, c = d = 2": searched("burr12", 20_000, {"loc": 0}, c=2, d=2),
    "Fitted pearson3, skew = 1": searched("pearson3", 10_000, skew=1),
    "Fitted t, df = 5": searched("t", 20_000, df=5),
    "Fitted beta, a = 2 and b = 3": searched("beta", 50_000, a=2, b=3),
}


def microseconds(name):
    """Run the named case once, and return the microseconds that it took for each replicate."""
    work, replicates = ROUTES[name]
    began = time.perf_counter()
    work()
    return (time.perf_counter() - began) * 1e6 / replicates


if __name__ == "__main__":
    for line in sys.stdin:
        print(microseconds(line.strip()), flush=True)
