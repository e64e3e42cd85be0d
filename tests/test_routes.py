"""One seeded answer on each route from data to a verdict.

These pin the random stream and the arithmetic, and not the truth, which other tests check. If one
moves on purpose, raise STREAM_VERSION.
"""

import numpy as np
import pytest
from scipy import stats

import mcgen
from mcgen import Design, Grouped, Sample

RUN = {"replicates": 2000, "seed": 1}
# Weibull quantiles, pushed about by a fixed rule so that no random generator is involved.
X = stats.weibull_min(1.8, scale=10).ppf(
    (np.arange(40) + 0.5 + 2 * np.sin(np.arange(40)) + 2) / 44.5
)
X.sort()
STOPS = 4 + 14 * (np.arange(40) * 0.618 % 1)
COUNTS = np.floor(X / 2)


def greenwood(z):
    return (np.diff(z, axis=1) ** 2).sum(axis=1)


def of_data(data, dist, statistic=None, **options):
    def ask():
        verdict = mcgen.goodness_of_fit(data, dist, statistic, **RUN | options).verdict
        return verdict.statistic, verdict.critical_value

    return ask


def of_chi_square():
    result = mcgen.chi_square_test(X, "weibull", **RUN)
    return result.statistic, result.pvalue


def of_ratio(*pair):
    def ask():
        (ratio,) = mcgen.compare(X, pair, "ks", **RUN).ratios
        return ratio.statistic, ratio.pvalue

    return ask


def of_power(dist, design, against):
    def ask():
        (power,) = mcgen.power("ad", design, dist=dist, against=against, **RUN)
        return power.power, power.critical_value

    return ask


def of_design(statistic, design):
    def ask():
        point = mcgen.critical_value(statistic, design, **RUN)
        return point.value, point.standard_error

    return ask


ROUTES = {
    "known": of_data(X, stats.weibull_min(2, scale=10)),
    "by moments": of_data(X, "normal"),
    "alias": of_data(X, "norm"),
    "Type II": of_data(Sample.ranks(X[:25], 40), "weibull"),
    "progressive": of_data(Sample.progressive(X[:20], [1, 0] * 10), "loglogistic"),
    "Type I": of_data(Sample.type1(X[X < 11], 40, right=11), "lognormal"),
    "suspended": of_data(Sample.multiple(X[X <= STOPS], STOPS[X > STOPS]), "weibull"),
    "truncated": of_data(Sample.complete(X[X > 4]).truncated(4), "weibull"),
    "shape": of_data(X, "gamma"),
    "shape map": of_data(X, "gev"),
    "corner": of_data(X, "laplace"),
    "threshold": of_data(X, "exponential2"),
    "numerical": of_data(X, "hypsecant", replicates=400),
    "reparametrised": of_data(X, "uniform", known_params={"high": 25}, replicates=400),
    "rounded": of_data(np.round(X), "weibull"),
    "jittered": of_data(np.round(X), "weibull", "g"),
    "grouped": of_data(Grouped([0, 4, 7, 10, 14, np.inf], [6, 9, 12, 8, 5]), "weibull"),
    "counts": of_data(COUNTS, "poisson"),
    "intervals": of_data(Sample.intervals(X, X + STOPS / 4), "weibull"),
    "correlation": of_data(X, "weibull", "correlation"),
    "own statistic": of_data(X, "weibull", greenwood),
    "chi-square": of_chi_square,
    "ratio in one law": of_ratio("chi2", "gamma"),
    "ratio across laws": of_ratio("weibull", "weibull3"),
    "power, known": of_power(None, 20, stats.beta(2, 1.5)),
    "power, fitted": of_power("gamma", Design.type1(30, right=0.8), stats.lognorm(1)),
    "hybrid": of_design("cvm", Design.ranks(20, range(1, 15)).stopped(0.6)),
    "sweep": of_design("g", 10),
}

# The statistic and its critical value, or the two figures that the route's function returns.
PINNED = {
    "known": (0.2914645, 2.509253),
    "by moments": (0.4379704, 0.7540222),
    "alias": (0.4466889, 0.7701355),
    "Type II": (0.1713533, 0.4018524),
    "progressive": (0.3725814, 0.4360931),
    "Type I": (0.1387365, 0.4998965),
    "suspended": (0.1676036, 0.5350932),
    "truncated": (0.1972024, 0.7651306),
    "shape": (0.2457667, 0.7768494),
    "shape map": (0.2791944, 0.6048523),
    "corner": (0.6117839, 0.9936462),
    "threshold": (2.275397, 1.272937),
    "numerical": (0.4748629, 0.6811121),
    "reparametrised": (10.61395, 2.424269),
    "rounded": (0.1332918, 0.6642859),
    "jittered": (0.02054541, 0.03134012),
    "grouped": (0.01985943, 0.3354838),
    "counts": (0.2582594, 0.8956802),
    "intervals": (0.06228102, 0.7785034),
    "correlation": (1.149602, 3.015601),
    "own statistic": (0.04518512, 0.05731825),
    "chi-square": (1.6, 0.96002),
    "ratio in one law": (0.1185043, 0.7394818),
    "ratio across laws": (1.999677, 0.1744128),
    "power, known": (0.173, 2.502158),
    "power, fitted": (0.12, 0.5727019),
    "hybrid": (0.2617645, 0.007791523),
    "sweep": (0.1697067, 0.00418844),
}


@pytest.mark.parametrize("route", ROUTES)
def test_the_answer_is_unchanged(route):
    assert mcgen.STREAM_VERSION == 3
    assert ROUTES[route]() == pytest.approx(PINNED[route], rel=1e-5)
