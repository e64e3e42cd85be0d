"""These cases of the size study fit by moments, L-moments, rank regression or a user's function."""

import numpy as np
from scipy import stats

import mcgen
from size_cases import Against, Case
from size_cases.censored import CENSORING
from size_cases.recorded import complete, to_step

FLOODS, LIVES = stats.gumbel_r(100, 20), stats.weibull_min(1.7, scale=30)
FLAT_OR_PEAKED = Against(stats.uniform(70, 80), stats.laplace(110, 15))
LIGHT_OR_HEAVY = Against(stats.uniform(70, 80), stats.lognorm(1, 80, 20))
NOT_GUMBEL = Against(stats.norm(110, 25), stats.genextreme(-0.4, 100, 15))
HUMPED_OR_STEEP = Against(stats.lognorm(0.5, scale=20), stats.weibull_min(0.5, scale=20))
LIGHTER_OR_HEAVIER = Against(stats.weibull_min(0.6, scale=40), stats.invweibull(0.8, scale=12))
NOT_WEIBULL = Against(stats.lognorm(0.7, scale=23), stats.gompertz(0.1, scale=12))


@mcgen.estimator
def by_quartiles(x):
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
    return {"loc": middle, "scale": (high - low) / 2}


@mcgen.estimator
def shrunk(x):
    """Estimate a normal's mean with a prior at 0, so that the fit does not move with the data."""
    n, variance = x.shape[1], x.var(axis=1, ddof=1)
    return {"mean": x.mean(axis=1) * n / (n + variance / 4), "sd": np.sqrt(variance)}


def case(estimator, dist, truth, against, n, kind="complete"):
    """Make a case. `kind` names a censoring, or is the step to which the values are rounded."""

    def record(source, rng):
        return CENSORING[kind](source.rvs(n, random_state=rng), source, rng)

    is_rounded = not isinstance(kind, str)
    how = f"rounded to {kind}" if is_rounded else kind
    name = f"{dist} by {getattr(estimator, 'name', estimator)}, {how}, n = {n}"
    recorder = complete(n, to_step(kind)) if is_rounded else record
    return Case(name, dist, truth, against, recorder, {"estimator": estimator}, varies=is_rounded)


GEV = stats.genextreme(-0.1, 100, 20)
CASES = [
    case("moments", "gumbel_max", FLOODS, NOT_GUMBEL, 40),
    case("moments", "lognormal", stats.lognorm(0.7, scale=23), Against(LIVES, stats.expon()), 40),
    case("moments", "gev", GEV, FLAT_OR_PEAKED, 50),
    case("lmoments", "gumbel_max", FLOODS, NOT_GUMBEL, 60, 10),
    case("lmoments", "lognormal", stats.lognorm(2, scale=23), LIGHTER_OR_HEAVIER, 50),
    case("lmoments", "loglogistic", stats.fisk(1.5, scale=23), LIGHTER_OR_HEAVIER, 50),
    case("lmoments", "weibull", stats.weibull_min(0.5, scale=23), NOT_WEIBULL, 50),
    case("lmoments", "gev", GEV, FLAT_OR_PEAKED, 50),
    case("lmoments", "genpareto", stats.genpareto(0.1, 5, 20), HUMPED_OR_STEEP, 50),
    case("lmoments", "pearson3", stats.pearson3(0.5, 110, 25), FLAT_OR_PEAKED, 50),
    case("lmoments", "pearson3", stats.pearson3(2, 110, 25), LIGHT_OR_HEAVY, 60),
    case("rank_regression", "weibull", LIVES, NOT_WEIBULL, 45, "progressive"),
    case("rank_regression", "weibull", LIVES, NOT_WEIBULL, 50, "multiple"),
    case(by_quartiles, "cauchy", stats.cauchy(110, 10), Against(FLOODS, stats.t(0.5)), 40),
    case(shrunk, "normal", stats.norm(3, 4), Against(stats.gumbel_r(1, 3), stats.t(2, 3, 3)), 30),
]
