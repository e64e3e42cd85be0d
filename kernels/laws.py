"""The standard laws behind the families.

A location-scale law sees t = a y - b. A law with a shape sees t = y - b, and a is the shape;
b is the log of the gamma's mean, or of the Pareto's scale. Throughout, z is a probability and
s = 1 - z is carried beside it, so that both tails keep their precision.
"""

from . import gamma, normal
from .codes import GAMMA, GUMBEL_MAX, GUMBEL_MIN, NORMAL
from .compiler import inline, routine
from .elementary import exp, exp_and_expm1, log, log1mexp, log1p
from .lanes import Lanes, lanes, maximum, minimum, where

_HALF_LOG_TWO_PI = 0.9189385332046728


@inline
def quantile(law: int, z: Lanes, s: Lanes) -> Lanes:
    """The t with probability z below it, for a location-scale law."""
    if law == NORMAL:
        return normal.quantile(z, s)
    if law == GUMBEL_MIN:
        return log(log1p(z / s))
    if law == GUMBEL_MAX:
        return -log(log1p(s / z))
    return log(z / s)


@inline
def tails(law: int, t: Lanes) -> tuple[Lanes, Lanes]:
    """(z, s) at t, for a location-scale law."""
    if law in (GUMBEL_MIN, GUMBEL_MAX):
        far, excess = exp_and_expm1(-exp(t if law == GUMBEL_MIN else -t))
        return (-excess, far) if law == GUMBEL_MIN else (far, -excess)
    if law == NORMAL:
        small = normal.tail(t)
    else:
        odds = exp(-abs(t))
        small = odds / (1.0 + odds)
    return where(t < 0.0, small, 1.0 - small), where(t < 0.0, 1.0 - small, small)


@inline
def softplus(t: Lanes) -> Lanes:
    """log(1 + exp(t))."""
    return maximum(0.0, t) + log1p(exp(-abs(t)))


@routine
def log_tails(law: int, t: Lanes) -> tuple[Lanes, Lanes]:
    """(log z, log s) at t, for a location-scale law."""
    if law in (GUMBEL_MIN, GUMBEL_MAX):
        t = t if law == GUMBEL_MIN else -t
        far = -exp(t)
        near = where(t < -40.0, t, log1mexp(far))
        return (near, far) if law == GUMBEL_MIN else (far, near)
    small = log(normal.scaled_tail(t)) - 0.5 * t * t if law == NORMAL else -softplus(abs(t))
    large = log1p(-exp(small))
    return where(t < 0.0, small, large), where(t < 0.0, large, small)


@inline
def log_density(law: int, t: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The log density of a location-scale law at t, with its first and second derivatives.

    It comes in two parts, as value - log(divisor), so that a sample can share one log. The
    divisor is between 1 and 4.
    """
    if law == NORMAL:
        return -0.5 * t * t - _HALF_LOG_TWO_PI, lanes(1.0), -t, lanes(-1.0)
    if law == GUMBEL_MIN:
        hazard = exp(t)
        return t - hazard, lanes(1.0), 1.0 - hazard, -hazard
    if law == GUMBEL_MAX:
        hazard = exp(-t)
        return -t - hazard, lanes(1.0), hazard - 1.0, -hazard
    odds = exp(-abs(t))
    large = 1.0 / (1.0 + odds)
    slope = (1.0 - odds) * large
    return (
        -abs(t),
        (1.0 + odds) * (1.0 + odds),
        where(t < 0.0, slope, -slope),
        -2.0 * odds * large * large,
    )


@routine
def shape_log_tails(law: int, shape: Lanes, peak: Lanes, t: Lanes) -> tuple[Lanes, Lanes]:
    """(log z, log s) at t, for a law with a shape. `peak` is ``gamma.log_peak(shape)``."""
    if law == GAMMA:
        return gamma.log_tails(shape, peak, t)
    log_s = -shape * softplus(t)
    return log1mexp(minimum(-1e-307, log_s)), log_s
