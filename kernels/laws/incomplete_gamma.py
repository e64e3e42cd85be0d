"""The incomplete gamma functions are the tails of the gamma law, and most of a censored fit's time.

Each is given here as a ratio to the density of log x, so that it cannot underflow. The shape is a,
and the scale is 1. A power series gives the lower tail up to a little above the mean. Quadrature
gives the upper tail beyond that, and both tails of a large shape, whose series would be long.

The same pass gives two derivatives of the ratio. They are in log a, with x / a held fixed.
"""

from typing import TypeAlias

from ..elementary import exp, exp_and_expm1, log1p
from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    fma,
    inline,
    lanes,
    maximum,
    minimum,
    put,
    routine,
    row,
    sqrt,
    where,
)

Ratio: TypeAlias = tuple[Lanes, Lanes, Lanes]  # the value, and its first and second derivatives

# The series needs about 12 √shape terms, and beyond this shape quadrature is about as quick.
_MOST_SUMMED_SHAPE = 300.0
_MOST_TERMS = 240  # that shape needs 218
SERIES_ROWS = 3 * _MOST_TERMS  # each coefficient is kept with its two derivatives
_NEGLIGIBLE = 1e-17  # a term that is this share of the first is lost in rounding

# Quadrature ends where the log density has fallen by this much, which leaves out about 1e-14.
_FALL = 32.0
# The nodes and weights of the Gauss-Legendre rule of 18 points, from 0 to 1.
_RULE = (
    (0.004217415789534527, 0.010808006763241656), (0.022088025214301123, 0.0248572744474849),
    (0.05369876675122213, 0.038212865127444526), (0.09814752051373844, 0.050471022053143584),
    (0.1541564784698234, 0.06127760335573923), (0.22011458446302623, 0.07032145733532533),
    (0.2941244192685787, 0.07734233756313262), (0.37405688715424723, 0.08213824187291636),
    (0.45761249347913235, 0.0845711914815718), (0.5423875065208676, 0.0845711914815718),
    (0.6259431128457528, 0.08213824187291636), (0.7058755807314213, 0.07734233756313262),
    (0.7798854155369738, 0.07032145733532533), (0.8458435215301766, 0.06127760335573923),
    (0.9018524794862616, 0.050471022053143584), (0.9463012332487779, 0.038212865127444526),
    (0.9779119747856989, 0.0248572744474849), (0.9957825842104655, 0.010808006763241656),
)  # fmt: skip


@inline
def split_point(shape: Lanes) -> Lanes:
    """The x above which the upper tail is computed. Up to it, 1 - the lower loses few digits."""
    return where(shape > _MOST_SUMMED_SHAPE, shape, shape + 3.0 + 2.0 * sqrt(shape))


@routine
def fill_series(shape: Lanes, series: Array) -> None:
    """Write the coefficients of the series, which all values of x share.

    The ratio is Σ x^n / (a (a + 1) ... (a + n)). It is kept as a polynomial in x / `split_point`,
    whose powers cannot overflow. Row 3n gets the nth coefficient, and the next two its derivatives.
    """
    split, coefficient = split_point(shape), where(shape > _MOST_SUMMED_SHAPE, 0.0, 1.0 / shape)
    slope, bend = lanes(-1.0), lanes(0.0)  # the derivatives of the coefficient's log
    for n in range(_MOST_TERMS):
        put(series, 3 * n, coefficient)
        put(series, 3 * n + 1, coefficient * slope)
        put(series, 3 * n + 2, coefficient * fma(slope, slope, bend))
        if n % 4 == 0 and not any_lane(coefficient * shape > _NEGLIGIBLE):
            break
        inverse = 1.0 / (shape + (n + 1))
        share = inverse * (n + 1)
        coefficient *= split * inverse
        slope, bend = slope + share, bend - share * (shape * inverse)


@inline
def _by_series(shape: Lanes, series: Array, part: Lanes) -> Ratio:
    """The lower tail's ratio, where x is this part of `split_point`, from 0 to 1."""
    last, power, fourth = 0, shape, (part * part) * (part * part)
    while last + 4 < _MOST_TERMS and any_lane(row(series, 3 * last) * power > _NEGLIGIBLE):
        last, power = last + 4, power * fourth
    value = first = second = lanes(0.0)
    while last >= 0:
        value = fma(value, part, row(series, 3 * last))
        first = fma(first, part, row(series, 3 * last + 1))
        second = fma(second, part, row(series, 3 * last + 2))
        last -= 1
    return value, first, second


@routine
def _by_quadrature(x: Lanes, gap: Lanes, upper: Mask) -> Ratio:
    """The ratio of the tail that lies away from the mean, where `gap` is x - a.

    From log x to log x + u, the log density changes by d = -x (exp(u) - 1 - u) - gap · u. The ratio
    is the integral of exp(d), and d is its own derivative in log a.
    """
    # Far enough by a quadratic in u, or in the upper tail by d < -gap (exp(u) - 1).
    length = 2.0 * _FALL / (abs(gap) + sqrt(fma(gap, gap, 2.0 * _FALL * x)))
    length = minimum(length, log1p(_FALL / maximum(gap, 1e-300)))
    end = where(upper, length, -length)
    value = first = second = lanes(0.0)
    for node, weight in _RULE:
        u = end * node
        change = x * (u - exp_and_expm1(u)[1]) - gap * u
        term = weight * exp(change)
        value, first, second = value + term, first + term * change, second + term * change * change
    return value * length, first * length, (first + second) * length


@inline
def tail_ratio(
    shape: Lanes, series: Array, x: Lanes, gap: Lanes, part: Lanes
) -> tuple[Mask, Ratio]:
    """Whether x is above `split_point`, and the lower tail's ratio, or if so minus the upper's.

    `gap` is x - a, which the caller has to more digits, and `part` is x / `split_point`.
    """
    upper = part > 1.0
    integrated = upper | (shape > _MOST_SUMMED_SHAPE)
    value, first, second = _by_series(shape, series, where(upper, 0.0, part))
    if any_lane(integrated):
        ratio, sign = _by_quadrature(x, gap, upper), where(upper, -1.0, 1.0)
        value = where(integrated, sign * ratio[0], value)
        first = where(integrated, sign * ratio[1], first)
        second = where(integrated, sign * ratio[2], second)
    return upper, (value, first, second)
