"""The fitted probabilities of replicates whose estimates are a shape, a loc and a scale.

Moments, L-moments and rank regression all leave their estimates in that form. A value x is
standardised to u = (x - loc) / scale, and a *transform* takes u and the shape to a variable t that
follows one of the standard laws. That law's own stage then gives the probabilities. The transforms
also run in NumPy, on real data.

Such a fit need not reach every value. `mcgen/estimators/explicit.py` gives the rule for one that
does not, and `to_law` and `finish` apply it to replicates.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .elementary import log, log1p
from .lanes import Array, Lanes, inline, lanes, maximum, minimum, put, routine, row, where
from .laws.location_scale import Density, LocationScale
from .solvers.shape_map import TINY

Transform = Callable[[Lanes, Lanes], Lanes]

SHAPE, LOC, SCALE = range(3)  # the rows of the estimates
OUTSIDE = 1e6  # a t of this size stands for a value beyond an end of the support
ON_THE_END = 1e-12  # of the scale: a value this near to an end is on it, but for rounding
# A Pearson III with less than this half of its skewness is taken at this one, which is a gamma law
# of shape 1e7. Its CDF is then within 5e-5 of the normal's.
LEAST_HALF_SKEW = 3.2e-4


@inline
def unchanged(u: Lanes, _: Lanes) -> Lanes:
    """t = u, for a family of location and scale."""
    return u


@inline
def by_logs(u: Lanes, xi: Lanes) -> Lanes:
    """t = log(u) / ξ, for a law of log x."""
    return where(u > 0.0, log(u) / xi, -OUTSIDE)


@inline
def by_shape_map(u: Lanes, xi: Lanes) -> Lanes:
    """t = log(1 + ξu) / ξ, for a family with a tail shape."""
    xi = where(xi == 0.0, TINY, xi)
    return where(xi * u > ON_THE_END - 1.0, log1p(xi * u) / xi, where(xi > 0.0, -OUTSIDE, OUTSIDE))


@inline
def of_gamma(u: Lanes, shape: Lanes) -> Lanes:
    """t = log(u / shape), which is the variable of the gamma law."""
    return where(u > 0.0, log(u / shape), -OUTSIDE)


@inline
def off_zero(half_skew: Lanes) -> Lanes:
    """The half skewness of a Pearson III, moved out to `LEAST_HALF_SKEW` if it is nearer to 0."""
    size = maximum(abs(half_skew), LEAST_HALF_SKEW)
    return where(half_skew < 0.0, -size, size)


@inline
def of_pearson3(u: Lanes, half_skew: Lanes) -> Lanes:
    """The variable of the gamma law, for a u of mean 0, sd 1 and this half of a skewness.

    If the skewness is negative, t falls as u rises.
    """
    excess = off_zero(half_skew) * u
    return where(excess > ON_THE_END - 1.0, log1p(excess), -OUTSIDE)


@inline
def _uniform_quantile(z: Lanes, _: Lanes) -> Lanes:
    """t = z."""
    return z


@inline
def _uniform_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """t and 1 - t, held between 0 and 1."""
    z = minimum(maximum(t, 0.0), 1.0)
    return z, 1.0 - z


@inline
def _uniform_log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The logs of the probabilities below and above t."""
    z, s = _uniform_tails(t)
    return log(z), log(s)


@inline
def _uniform_log_density(t: Lanes) -> Density:
    """log f = 0 between 0 and 1, with no divisor, and its two derivatives."""
    return where((t < 0.0) | (t > 1.0), -np.inf, 0.0), lanes(1.0), lanes(0.0), lanes(0.0)


# It is not in LAWS, because Newton's method cannot maximise its likelihood.
UNIFORM = LocationScale(
    "uniform", _uniform_quantile, _uniform_tails, _uniform_log_tails, _uniform_log_density
)


class Ends(NamedTuple):
    """The ends of the law's support in t, and the least tail on a side that excludes a value."""

    low: float
    high: float
    least_tail: float


@inline
def store(estimates: Array, shape: Lanes, loc: Lanes, scale: Lanes) -> Lanes:
    """Write the estimates, and return 0, or NaN where they describe no distribution.

    Such a lane gets harmless estimates, since the later stages run on it too.
    """
    has_fit = (scale > 0.0) & (scale < np.inf) & (abs(loc) < np.inf) & (shape == shape)
    put(estimates, SHAPE, where(has_fit, shape, 1.0))
    put(estimates, LOC, where(has_fit, loc, 0.0))
    put(estimates, SCALE, where(has_fit, scale, 1.0))
    return where(has_fit, 0.0, np.nan)


@routine
def to_law(transform: Transform, estimates: Array, y: Array, rows: Array) -> None:
    """Replace each value in these rows of y by its t under the fit."""
    shape, loc, inverse = row(estimates, SHAPE), row(estimates, LOC), 1.0 / row(estimates, SCALE)
    for j in range(rows[0], rows[1]):
        t = transform((row(y, j) - loc) * inverse, shape)
        put(y, j, minimum(maximum(t, -OUTSIDE), OUTSIDE))


@routine
def find_least_tails(ends: Ends, t: Array, size: Array, least_tails: Array) -> None:
    """Write the least probability of the law's lower tail, and of its upper, for each replicate."""
    first, last = row(t, 1), row(t, size[0])
    put(least_tails, 0, where(minimum(first, last) <= ends.low, ends.least_tail, 0.0))
    put(least_tails, 1, where(maximum(first, last) >= ends.high, ends.least_tail, 0.0))


@routine
def gamma_shapes(of_half_skew: bool, estimates: Array, law_estimates: Array) -> None:
    """Write the shape that the gamma law's own stage needs."""
    shape = row(estimates, SHAPE)
    if of_half_skew:
        shape = 1.0 / (off_zero(shape) * off_zero(shape))
    put(law_estimates, 0, shape)


@routine
def finish(
    may_fall: bool, estimates: Array, least_tails: Array, z: Array, s: Array, rows: Array
) -> None:
    """Hold the law's two tails above their least values, and swap them where t falls as x rises."""
    least_z, least_s = row(least_tails, 0), row(least_tails, 1)
    falls = (row(estimates, SHAPE) < 0.0) & may_fall
    for j in range(rows[0], rows[1]):
        below = minimum(maximum(row(z, j), least_z), 1.0 - least_s)
        above = minimum(maximum(row(s, j), least_s), 1.0 - least_z)
        put(z, j, where(falls, above, below))
        put(s, j, where(falls, below, above))
