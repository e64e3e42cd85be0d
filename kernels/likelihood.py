"""The log-likelihood of a censored sample, with its derivatives.

Derivatives are taken in the coordinates of one step from the current parameters, which makes
the fit independent of the data's units. A location-scale step (p, q) sends t to (1 + p) t - q;
a step of a law with a shape multiplies the shape by exp(p) and adds q to b.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from . import gamma, laws
from .codes import GAMMA, LOGISTIC, OPEN
from .compiler import inline, routine
from .elementary import exp, exp_and_expm1, log, log1mexp
from .lanes import Array, Lanes, any_lane, fma, lanes, maximum, row, where

# The value, the gradient in (p, q), and the second derivatives pp, pq and qq.
Expansion: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

_DIFFERENCE = 1e-4


class Data(NamedTuple):
    """Exact points in rows 1 to k of y, and groups of units known only to lie in an interval.

    Left truncation is a group above the truncation point with a count of -n.
    """

    y: Array
    weights: Array  # how many units each of rows 1 to k stands for
    lower: Array  # for each group, the rows of y that bound it, or OPEN
    upper: Array
    counts: Array


@inline
def _log_between(low: tuple[Lanes, Lanes], high: tuple[Lanes, Lanes]) -> Lanes:
    """The log probability between two points, from (log z, log s) at each."""
    from_below = high[0] < low[1]
    whole = where(from_below, high[0], low[1])
    return whole + log1mexp(where(from_below, low[0], high[1]) - whole)


@routine
def _end(law: int, t: Lanes, sign: float, log_mass: Lanes) -> Expansion:
    """Derivatives of an interval's probability, over that probability, due to one end."""
    value, divisor, slope, _ = laws.log_density(law, t)
    first = sign * exp(value - log_mass) / divisor
    second = first * slope
    return log_mass, first * t, -first, second * t * t, -second * t, second


@routine
def location_scale(law: int, data: Data, k: int, a: Lanes, b: Lanes) -> Expansion:
    """The expansion for a location-scale law."""
    count = value = p = q = pp = pq = qq = lanes(0.0)
    divisors = lanes(1.0)
    for j in range(1, k + 1):
        t, weight = fma(a, row(data.y, j), -b), row(data.weights, j)
        density, divisor, slope, curvature = laws.log_density(law, t)
        if law == LOGISTIC:
            divisors *= where(weight > 0.0, divisor, 1.0)
            if j % 256 == 0 or j == k or any_lane(weight > 1.0):
                value -= log(divisors) + maximum(weight - 1.0, 0.0) * log(divisor)
                divisors = lanes(1.0)
        slope, curvature = weight * slope, weight * curvature
        count, value = count + weight, fma(weight, density, value)
        p, q = fma(slope, t, p), q - slope
        moment = curvature * t
        pp, pq, qq = fma(moment, t, pp), pq - moment, qq + curvature
    value, p, pp = fma(count, log(a), value), p + count, pp - count

    for g in range(len(data.lower)):
        lower, upper, units = data.lower[g], data.upper[g], row(data.counts, g)
        t = fma(a, row(data.y, upper if lower == OPEN else lower), -b)
        tails = laws.log_tails(law, t)
        if lower == OPEN:
            mass, dp, dq, dpp, dpq, dqq = _end(law, t, 1.0, tails[0])
        elif upper == OPEN:
            mass, dp, dq, dpp, dpq, dqq = _end(law, t, -1.0, tails[1])
        else:
            high = fma(a, row(data.y, upper), -b)
            mass = _log_between(tails, laws.log_tails(law, high))
            one, two = _end(law, t, -1.0, mass), _end(law, high, 1.0, mass)
            dp, dq = one[1] + two[1], one[2] + two[2]
            dpp, dpq, dqq = one[3] + two[3], one[4] + two[4], one[5] + two[5]
        empty = units == 0.0  # such a group may lie so far out that its terms overflow
        value += where(empty, 0.0, units * mass)
        p, q = p + where(empty, 0.0, units * dp), q + where(empty, 0.0, units * dq)
        pp += where(empty, 0.0, units * (dpp - dp * dp))
        pq += where(empty, 0.0, units * (dpq - dp * dq))
        qq += where(empty, 0.0, units * (dqq - dq * dq))
    return value, p, q, pp, pq, qq


@routine
def _shape_sums(law: int, data: Data, k: int, b: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """What the exact points contribute, as far as it does not depend on the shape."""
    count = linear = curved = lanes(0.0)
    for j in range(1, k + 1):
        t, weight = row(data.y, j) - b, row(data.weights, j)
        count, linear = count + weight, fma(weight, t, linear)
        curved += weight * (exp_and_expm1(t)[1] - t if law == GAMMA else laws.softplus(t))
    return count, linear, curved


@routine
def _shape_value(
    law: int, data: Data, sums: tuple[Lanes, Lanes, Lanes], shape: Lanes, b: Lanes
) -> Lanes:
    count, linear, curved = sums
    if law == GAMMA:
        peak = gamma.log_peak(shape)
        value = count * peak - shape * curved
    else:
        peak = log(shape)
        value = count * peak + linear - (shape + 1.0) * curved
    for g in range(len(data.lower)):
        low, high = (lanes(-np.inf), lanes(0.0)), (lanes(0.0), lanes(-np.inf))
        if data.lower[g] != OPEN:
            low = laws.shape_log_tails(law, shape, peak, row(data.y, data.lower[g]) - b)
        if data.upper[g] != OPEN:
            high = laws.shape_log_tails(law, shape, peak, row(data.y, data.upper[g]) - b)
        mass = low[1] if data.upper[g] == OPEN else _log_between(low, high)
        value += where(row(data.counts, g) == 0.0, 0.0, row(data.counts, g) * mass)
    return value


@routine
def with_shape(law: int, data: Data, k: int, a: Lanes, b: Lanes) -> Expansion:
    """The expansion for a law with a shape, by central differences."""
    h = _DIFFERENCE
    more, less = a * np.exp(h), a * np.exp(-h)
    here = _shape_sums(law, data, k, b)
    right, left = _shape_sums(law, data, k, b + h), _shape_sums(law, data, k, b - h)
    value = _shape_value(law, data, here, a, b)
    up_p = _shape_value(law, data, here, more, b) - value
    down_p = _shape_value(law, data, here, less, b) - value
    up_q = _shape_value(law, data, right, a, b + h) - value
    down_q = _shape_value(law, data, left, a, b - h) - value
    up_both = _shape_value(law, data, right, more, b + h) - value
    down_both = _shape_value(law, data, left, less, b - h) - value
    pp, qq = (up_p + down_p) / h**2, (up_q + down_q) / h**2
    pq = 0.5 * ((up_both + down_both) / h**2 - pp - qq)
    return value, (up_p - down_p) / (2 * h), (up_q - down_q) / (2 * h), pp, pq, qq
