"""The Gumbel law of minima has F(t) = 1 - exp(-exp(t)), and that of maxima is its mirror image.

In log x the law of minima is the Weibull family, and with its scale known the exponential.
"""

import numpy as np

from ..elementary import exp, exp_and_expm1, log, log1mexp, log1p
from ..lanes import Lanes, inline, lanes, where
from .location_scale import Density, LocationScale

_DEEP_TAIL = -40.0  # below this t, log F(t) equals t to double precision


@inline
def quantile(z: Lanes, s: Lanes) -> Lanes:
    """t = log(-log s), written so as to be precise in both tails."""
    return log(log1p(z / s))


@inline
def tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """1 - exp(-exp(t)) and exp(-exp(t))."""
    survival, excess = exp_and_expm1(-exp(t))
    return -excess, survival


@inline
def log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The logs of the probabilities below and above t."""
    log_s = -exp(t)
    return where(t < _DEEP_TAIL, t, log1mexp(log_s)), log_s


@inline
def log_density(t: Lanes) -> Density:
    """log f = t - exp(t), with no divisor, and its two derivatives."""
    hazard = exp(t)
    return t - hazard, lanes(1.0), 1.0 - hazard, -hazard


@inline
def mirrored_quantile(z: Lanes, s: Lanes) -> Lanes:
    """The quantile of the law of maxima, t = -log(-log z)."""
    return -quantile(s, z)


@inline
def mirrored_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The probabilities below and above t, under the law of maxima."""
    s, z = tails(-t)
    return z, s


@inline
def mirrored_log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The logs of the probabilities below and above t, under the law of maxima."""
    log_s, log_z = log_tails(-t)
    return log_z, log_s


@inline
def mirrored_log_density(t: Lanes) -> Density:
    """log f = -t - exp(-t), with no divisor, and its two derivatives."""
    value, divisor, slope, curvature = log_density(-t)
    return value, divisor, -slope, curvature


# In the thin tail the log density falls exponentially, and Newton's method gains only about 1 in t
# with each step. So the starting line is bounded on that side.
GUMBEL_MIN = LocationScale(
    "gumbel_min", quantile, tails, log_tails, log_density, of_hazard=log, hazard_is_exp=True,
    leverage=lambda _, t: np.exp(t) ** 0.5, most_start=3.5, suits_single_precision=True,
)  # fmt: skip
GUMBEL_MAX = LocationScale(
    "gumbel_max", mirrored_quantile, mirrored_tails, mirrored_log_tails, mirrored_log_density,
    leverage=lambda _, t: np.exp(-t) ** 0.5, least_start=-17.0, suits_single_precision=True,
)  # fmt: skip
