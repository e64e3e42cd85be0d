"""Figures that mcgen did not compute, and comparisons in units of the standard error."""

import math

import numpy as np
from scipy import stats

SIGMAS = 4  # a sound estimate is this far out once in 16,000 comparisons

LIFETIMES = np.array(
    [1.4, 5.1, 6.3, 10.8, 12.1, 18.5, 19.7, 22.2, 23.0, 30.6, 37.3, 46.3, 53.9, 59.8, 66.2]
)
GAMMA = stats.gamma(2, scale=10)
SIX = ("ks", "kuiper", "cvm", "ad", "watson", "g")
# The lifetimes against GAMMA, by quadrature.
BY_RANKS = {
    "1-15": (0.2198472, 0.2879719, 0.2272917, 1.8297203, 0.0947398, 0.0584134),
    "1-12": (0.2198472, 0.2879719, 0.2152203, 1.4595203, 0.0913980, 0.0844225),
    "4-15": (0.2198472, 0.2300080, 0.2202236, 1.7387276, 0.0325215, 0.0435786),
    "3-12": (0.2198472, 0.2879719, 0.2138386, 1.4019759, 0.0630936, 0.0816439),
    "1-4,9-12": (0.2198472, 0.2879719, 0.1623718, 1.2441578, 0.0736462, 0.0584472),
    "2,5,9,14": (0.1358125, 0.1758941, 0.0781780, 0.6796886, 0.0238924, 0.0202162),
}
FIVE = [0.83, 0.32, 4.35, 2.34, 0.75]
G_AT_2 = {0.1: 0.536025, 0.05: 0.654492, 0.01: 0.835137, 0.005: 0.881695, 0.001: 0.946061}
AD_LIMIT = {0.1: 1.93296, 0.05: 2.49237, 0.01: 3.87813}


def g_tail_at_2(g):
    """P(G > g) at n = 2, for g > 1/4: the corners of the simplex outside a circle."""
    radius, inner = math.sqrt(2 * g / 3), 1 / math.sqrt(6)
    angle = math.acos(inner / radius)
    inside = radius**2 * (math.pi - 3 * angle) + 3 * inner * radius * math.sin(angle)
    return 1 - inside / (math.sqrt(3) / 2)


def one_rank_tail(n, rank, d):
    """P(D > d) when one rank is observed, from its beta law."""
    law = stats.beta(rank, n + 1 - rank)
    return law.cdf(rank / n - d) + law.sf((rank - 1) / n + d)


def stopped_ks_minus_tail(n, limit, d):
    """P(D- > d) under Type I: the chance that t - H first passes d at d + j/n, up to the limit."""
    j = np.arange(math.ceil(n * (limit - d)))
    return float((stats.binom.pmf(j, n, d + j / n) * d / (d + j / n)).sum())


def agrees(estimate, truth, other_error=0.0, rounding=0.0):
    error = math.hypot(estimate.standard_error, other_error)
    return abs(float(estimate) - truth) <= SIGMAS * error + rounding


def binomial(rate, p, *counts):
    """Whether a rate is within sampling error of p, when these counts stand behind the two."""
    return abs(rate - p) <= SIGMAS * math.sqrt(p * (1 - p) * sum(1 / count for count in counts))


class _UntraceableGumbel(type(stats.gumbel_r)):
    def _cdf(self, x):
        return super()._cdf(np.asarray(x, dtype=float))


# SciPy's gumbel_r in a form that cannot be traced, so that it is refitted in Python.
UNCOMPILED_GUMBEL = _UntraceableGumbel(name="gumbel")


# The tests that go through every family draw its data at these values, by the parameter's name.
PARAMETERS = {
    "mean": 40, "sd": 5, "meanlog": 2, "sdlog": 0.6, "loc": 40, "scale": 5, "shape": 2.5, "df": 4,
    "mu": 4, "size": 3, "p": 0.3, "n": 12, "low": 2, "high": 20, "a": 2, "b": 3, "power": 1.5,
}  # fmt: skip

# SciPy's own version of each family whose distribution mcgen computes itself.
IN_SCIPY = {
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "gumbel_min": stats.gumbel_l,
    "gumbel_max": stats.gumbel_r,
    "logistic": stats.logistic,
    "laplace": stats.laplace,
    "cauchy": stats.cauchy,
    "exponential": stats.expon,
    "exponential2": stats.expon,
    "weibull": lambda shape, scale, loc: stats.weibull_min(shape, loc, scale),
    "weibull3": lambda shape, scale, loc: stats.weibull_min(shape, loc, scale),
    "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, 0, math.exp(meanlog)),
    "lognormal3": lambda meanlog, sdlog, loc: stats.lognorm(sdlog, loc, math.exp(meanlog)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, 0, scale),
    "loglogistic3": lambda shape, scale, loc: stats.fisk(shape, loc, scale),
    "chi2": stats.chi2,
    "gamma": lambda shape, scale: stats.gamma(shape, 0, scale),
    "gev": lambda shape, loc, scale: stats.genextreme(-shape, loc, scale),
    "gpd": lambda shape, loc, scale: stats.genpareto(shape, loc, scale),
    "pareto": lambda shape, scale: stats.lomax(shape, 0, scale),
    "pareto1": lambda shape, scale: stats.pareto(shape, 0, scale),
}
