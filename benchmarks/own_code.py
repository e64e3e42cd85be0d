"""The families and estimators that run.py times beside a fitted Weibull."""

import numpy as np
from scipy import special

import mcgen

POSITIVE = (0, np.inf)
two_positive = mcgen.family(support=POSITIVE, a=POSITIVE, scale=POSITIVE)


@two_positive
def gompertz(x, a, scale):
    return -np.expm1(-a * np.expm1(x / scale))


@two_positive
def exponentiated_exponential(x, a, scale):
    return (1 - np.exp(-x / scale)) ** a


@two_positive
def gamma(x, a, scale):
    return special.gammainc(a, x / scale)


@two_positive
def sine_weibull(x, a, scale):
    return np.sin(np.pi / 2 * (1 - np.exp(-((x / scale) ** a))))


@mcgen.estimator
def by_quartiles(x):
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
    return {"loc": middle, "scale": (high - low) / 2}


# The keywords of `simulate` for each case.
CASES = {
    "Your own Gompertz": {"dist": gompertz, "at": {"a": 1}},
    "Your own exponentiated exponential": {"dist": exponentiated_exponential, "at": {"a": 2}},
    "Your own gamma, by `gammainc`": {"dist": gamma, "at": {"a": 2}},
    "Your own sine-Weibull": {"dist": sine_weibull, "at": {"a": 2}},
    "Gumbel by moments": {"dist": "gumbel_max", "estimator": "moments"},
    "Weibull by rank regression": {"dist": "weibull", "estimator": "rank_regression"},
    "GEV by L-moments": {"dist": "gev", "estimator": "lmoments", "at": {"shape": 0.1}},
    "Pearson III by L-moments": {"dist": "pearson3", "estimator": "lmoments", "at": {"skew": 1}},
    "Cauchy by your own estimator from quartiles": {"dist": "cauchy", "estimator": by_quartiles},
}
