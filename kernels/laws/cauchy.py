"""The Cauchy law has the density 1 / (π (1 + t²)).

It has no mean, and its likelihood is not concave, so Newton's method gets a start of its own. With
the scale estimated, that comes from the quartiles. With the scale known the likelihood may have
many local maxima, and a scan finds the highest.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..elementary import exp, log
from ..lanes import (
    Lanes,
    any_lane,
    fma,
    inline,
    lanes,
    maximum,
    minimum,
    polynomial,
    routine,
    row,
    sqrt,
    where,
)
from ..solvers.newton import OPEN, Data, Search
from .location_scale import Density, LocationScale, log_tails_of_symmetric, tails_of_symmetric

_LOG_PI = math.log(math.pi)
# Taylor series in x², good to the last bit for |x| up to pi/2 and, for the last, tan(pi/8).
_SINE = tuple((-1.0) ** m / math.factorial(2 * m + 1) for m in range(11))
_ARCTANGENT = tuple((-1.0) ** m / (2 * m + 1) for m in range(20))
_TAN_EIGHTH_PI = 0.41421356  # above it, the arctangent's argument is turned by π/4
_LEAST_STRIDE = 0.2  # the shortest step of the scan, which cannot miss a peak about 1 wide


@inline
def _sine(x: Lanes) -> Lanes:
    """sin x, for |x| up to π/2."""
    return x * polynomial(x * x, _SINE)


@inline
def _beyond(t: Lanes) -> Lanes:
    """The probability above |t|, which is arctan(1 / |t|) / π."""
    near, far = minimum(abs(t), 1.0), maximum(abs(t), 1.0)
    turned = near > _TAN_EIGHTH_PI * far
    x = where(turned, near - far, near) / where(turned, near + far, far)
    angle = fma(x * (1.0 / np.pi), polynomial(x * x, _ARCTANGENT), where(turned, 0.25, 0.0))
    return where(abs(t) > 1.0, angle, 0.5 - angle)


@inline
def quantile(z: Lanes, s: Lanes) -> Lanes:
    """t = tan(π (z - 1/2)), as a ratio of sines that is precise in both tails."""
    return _sine(0.5 * np.pi * (z - s)) / _sine(np.pi * minimum(z, s))


@inline
def tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The probabilities below and above t."""
    return tails_of_symmetric(t, _beyond(t))


@inline
def log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The logs of the probabilities below and above t."""
    return log_tails_of_symmetric(t, log(_beyond(t)))


@inline
def log_density(t: Lanes) -> Density:
    """log f = -log(1 + t²) - log π, with no divisor, and its two derivatives."""
    height = 1.0 / fma(t, t, 1.0)
    return log(height) - _LOG_PI, lanes(1.0), -2.0 * t * height, height * fma(-4.0, height, 2.0)


@routine
def _quantile_of_points(search: Search, data: Data, weight: Lanes) -> tuple[Lanes, Lanes]:
    """The first exact point that has this weight of units up to it, and its expected t."""
    y = score = below = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        short = below < weight
        y, score = where(short, row(data.y, j), y), where(short, search.scores[j], score)
        below += row(data.weights, j)
    return y, score


@routine
def _next_value(data: Data, b: Lanes) -> Lanes:
    """The least exact point, or end of a censored group, that lies above b."""
    least = lanes(np.inf)
    for j in range(1, data.size[0] + 1):
        y = row(data.y, j)
        least = where((y > b) & (row(data.weights, j) > 0.0), minimum(y, least), least)
    for g in range(len(data.lower)):
        for end in (data.lower[g], data.upper[g]):
            if end != OPEN:
                y = row(data.y, end)
                least = where((y > b) & ~(row(data.counts, g) == 0.0), minimum(y, least), least)
    return least


@routine
def _highest_peak(law: Any, search: Search, data: Data, count: Lanes, median: Lanes) -> Lanes:
    """The location of the highest local maximum, with the scale known to be 1.

    Every cluster of points has a peak, so this scans from left to right. `count` is the number of
    exact points. A stride is as long as a bound on the curvature shows that nothing higher lies
    within it, and near a peak a parabola gives its height.
    """
    one, units, truncated = lanes(1.0), count, count < 0.0
    for g in range(len(data.lower)):
        units, truncated = units + abs(row(data.counts, g)), truncated | (row(data.counts, g) < 0.0)
    location, best = median, law.expansion(law, search, data, one, median)[0]
    peak = best
    # Further from the median, half of the points alone are less likely than that.
    reach = where(truncated | (count == 0.0), np.inf, exp(-best / count - _LOG_PI))
    b = maximum(median - reach, _next_value(data, lanes(-np.inf)) - 1.0)
    active = b < np.inf
    while any_lane(active):
        value, _, slope, _, _, curvature = law.expansion(law, search, data, one, b)
        near = abs(slope) < -0.75 * _LEAST_STRIDE * curvature
        move = where(near, -slope / curvature, 0.0)
        top = fma(0.5 * slope, move, value)
        higher = active & (top > peak)
        location, peak = where(higher, b + move, location), where(higher, top, peak)
        best = maximum(value, best)
        stride = (sqrt(slope * slope + units * (best - value)) - slope) / (0.5 * units)
        following = b + maximum(stride, _LEAST_STRIDE)
        # More than 1 from every point the surface is convex, and has no peak.
        ahead = maximum(_next_value(data, b - 1.0) - 1.0, following)
        active &= (ahead > b) & (ahead < median + reach)
        b = where(active, ahead, b)
    return location


@routine
def _start(law: Any, search: Search, data: Data) -> tuple[Lanes, Lanes]:
    """A first (a, b): from the quartiles, which no outlier moves, or by a scan if a is known."""
    count = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        count += row(data.weights, j)
    median, score = _quantile_of_points(search, data, 0.5 * count)
    if not search.free_a:
        return lanes(1.0), _highest_peak(law, search, data, count, median)
    low, low_score = _quantile_of_points(search, data, 0.25 * count)
    high, high_score = _quantile_of_points(search, data, 0.75 * count)
    a = (high_score - low_score) / (high - low if search.free_b else abs(high) + abs(low))
    a = where((a > 0.0) & (a < np.inf), a, 1.0)
    return a, a * median - score if search.free_b else lanes(0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Cauchy(LocationScale):
    """The Cauchy law, which has no mean and needs its own start."""

    start, has_mean, fits_in_numpy = _start, False, False


CAUCHY = Cauchy("cauchy", quantile, tails, log_tails, log_density)
