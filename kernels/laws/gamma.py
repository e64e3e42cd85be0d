"""The gamma law serves the gamma and chi-square families.

It is written in t = log(x / mean), where large shapes lose no digits. With the shape a,

    log f(t) = a log a - a - log Γ(a) - a (exp(t) - 1 - t).

Its tails are in `incomplete_gamma.py`. `Shaped` says what each of the functions here must give.
"""

from typing import NamedTuple

import numpy as np

from ..elementary import HALF_LOG_TWO_PI, exp, exp_and_expm1, log, log1mexp, log1p, log_near_one
from ..lanes import (
    Array,
    Lanes,
    any_lane,
    fma,
    inline,
    lanes,
    maximum,
    minimum,
    polynomial,
    put,
    routine,
    row,
    sqrt,
    where,
)
from ..solvers.newton import OPEN, Data, Expansion, Search
from .incomplete_gamma import SERIES_ROWS, fill_series, split_point, tail_ratio
from .shaped import Shaped, Summary, Tail

# The coefficients of Stirling's series for log Γ(a), which are those of 1/a, 1/a³ and so on. They
# reach double precision from a shape of 10 on. Those of its two derivatives follow.
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_DIGAMMA = tuple((2 * i + 1) * term for i, term in enumerate(_STIRLING))
_TRIGAMMA = tuple((2 * i + 2) * term for i, term in enumerate(_DIGAMMA))
_MOST_SHAPE = 1e7  # beyond it, the fit is taken to be running off to the normal limit
_MOST_T = 300.0  # a greater t is held here, where the square of exp(t) is still finite
# Below this x the quantile is taken from P(X < x) = x^a / Γ(a + 1), as x itself may underflow.
_LEAST_QUANTILE = 1e-100
# If other units are censored, a few close points would make the first shape far too large.
_MOST_CENSORED_START = 100.0


class Member(NamedTuple):
    """What all points share at one shape."""

    shape: Lanes
    peak: Lanes  # `log_peak`, and its two derivatives in the log of the shape
    peak_p: Lanes
    peak_pp: Lanes
    inverse_split: Lanes  # one over `split_point`
    series: Array


@routine
def log_peak(shape: Lanes) -> Lanes:
    """The log density of t at 0, which is a log a - a - log Γ(a) for the shape a.

    It uses Stirling's series. A shape under 10 is first raised by 10, by Γ(a + 1) = a Γ(a).
    """
    small = shape < 10.0
    raised = where(small, shape + 10.0, shape)
    series = polynomial(1.0 / (raised * raised), _STIRLING) / raised
    peak = 0.5 * log(raised) - HALF_LOG_TWO_PI - series
    rising = shape
    for step in range(1, 10):
        rising = rising * (shape + step)
    descent = shape * log(shape) - raised * log(raised) + 10.0 + log(rising)
    return where(small, peak + descent, peak)


@inline
def _peak_derivatives(shape: Lanes) -> tuple[Lanes, Lanes]:
    """The two derivatives of `log_peak` in log a, from the gap log a - digamma(a) and its slope.

    Stirling's series gives those at a + 10, and digamma(a + 1) = digamma(a) + 1/a leads back.
    """
    inverse = 1.0 / (shape + 10.0)
    square, tenfold = inverse * inverse, 10.0 / shape
    gap = 0.5 * inverse + square * polynomial(square, _DIGAMMA) - log1p(tenfold)
    slope = inverse * (tenfold - 0.5 * inverse - square * polynomial(square, _TRIGAMMA))
    for step in range(10):
        inverse = 1.0 / (shape + step)
        gap, slope = gap + inverse, slope - inverse * inverse
    return shape * gap, shape * fma(shape, slope, gap)


@inline
def log_peak_slope(shape: Lanes) -> Lanes:
    """The first derivative of `log_peak` in log a."""
    return _peak_derivatives(shape)[0]


@inline
def log_peak_bend(shape: Lanes) -> Lanes:
    """The second derivative of `log_peak` in log a."""
    return _peak_derivatives(shape)[1]


@inline
def logit(shape: Lanes, x: Lanes, series: Array) -> Lanes:
    """log(P / (1 - P)) for the incomplete gamma function P, from which either tail follows.

    `series` has one row more than the series needs, for the shape at which it was last filled.
    """
    is_valid = (shape > 0.0) & (x > 0.0) & (x < np.inf)
    extreme = where(x == 0.0, -np.inf, where(x == np.inf, x, np.nan))
    x = where(is_valid, x, 1.0)  # a negative x would carry the series on past its last term
    if any_lane(~(row(series, SERIES_ROWS) == shape)):
        fill_series(shape, series)
        put(series, SERIES_ROWS, shape)
    gap = x - shape
    upper, (ratio, _, _) = tail_ratio(shape, series, x, gap, x / split_point(shape))
    log_density = log_peak(shape) + fma(shape, log_near_one(x / shape, gap / shape), -gap)
    log_tail = log(abs(ratio)) + log_density
    odds = log_tail - log1mexp(log_tail)
    return where(is_valid, where(upper, -odds, odds), extreme)


@inline
def member(shape: Lanes, series: Array, tails: bool) -> Member:
    """Work out all that depends only on the shape. Only the tails need the series."""
    if tails:
        fill_series(shape, series)
    peak_p, peak_pp = _peak_derivatives(shape)
    return Member(shape, log_peak(shape), peak_p, peak_pp, 1.0 / split_point(shape), series)


@inline
def log_density(at: Member, t: Lanes) -> Expansion:
    """peak - a (exp(t) - 1 - t), with its derivatives."""
    t = minimum(_MOST_T, t)
    ratio, excess = exp_and_expm1(t)
    fall, q = at.shape * (t - excess), at.shape * excess
    return at.peak + fall, at.peak_p + fall, q, at.peak_pp + fall, q, -at.shape * ratio


@inline
def tail(at: Member, __: Lanes, density: Expansion) -> Tail:
    """The `Tail` at a point. Its x is -qq, and x - a is q."""
    _, p, q, pp, _, qq = density
    upper, (value, first, second) = tail_ratio(at.shape, at.series, -qq, q, -qq * at.inverse_split)
    # The tail is the product of that ratio and the density.
    slope = fma(value, p, first)
    return upper, value, slope, fma(slope + first, p, fma(value, pp, second))


def quantile(shape: float, z: Array, s: Array) -> Array:
    """The quantile of log x at unit scale, in NumPy."""
    from scipy import special

    x = np.empty_like(z)
    x[z < s] = special.gammaincinv(shape, z[z < s])
    x[z >= s] = special.gammainccinv(shape, s[z >= s])
    near_zero = (np.log(z) + special.gammaln(shape + 1)) / shape
    return np.where(x > _LEAST_QUANTILE, np.log(np.maximum(x, _LEAST_QUANTILE)), near_zero)


@inline
def _with_survivors(
    search: Search, data: Data, count: Lanes, a: Lanes, b: Lanes
) -> tuple[Lanes, Lanes]:
    """Correct a guess from `count` exact points for the units that are censored on the right.

    Without those, the shape comes out too large and the mean too small. The mean is raised as the
    scale of a similar Weibull would be, whose kth power is Σ x^k over all units, per failure. The
    rules for the shape and for k are empirical, and affect only the number of Newton's steps.
    """
    k = a / sqrt(a + 0.2)
    failures, survivors = count, lanes(0.0)
    of_exact = of_survivors = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        of_exact += row(data.weights, j) * exp(minimum(_MOST_T, k * (row(data.y, j) - b)))
    for g in range(len(data.lower)):
        units = maximum(row(data.counts, g), 0.0)  # a negative count is a truncation
        if data.upper[g] != OPEN:
            failures += units
        else:
            survivors += units
            of_survivors += units * exp(minimum(_MOST_T, k * (row(data.y, data.lower[g]) - b)))
    if search.free_a:
        # The bias is bounded, and vanishes at small shapes, where the CDF is nearly a power of x.
        a *= maximum(sqrt(failures / (failures + survivors)), (1.0 + a) / (1.0 + 3.0 * a))
    return a, b + log(1.0 + of_survivors * count / (of_exact * failures)) / k


@inline
def guess(search: Search, data: Data, points: Summary) -> tuple[Lanes, Lanes]:
    """A first (a, b), which nearly solves the likelihood equations of a complete sample."""
    (count, mean_y, log_mean), a = points, lanes(search.shape)
    if not search.free_b:
        if search.free_a:
            a = where(mean_y > -2.0, exp(mean_y) + 0.5, -1.0 / mean_y)
        return a, log(a)
    if search.free_a:
        # Solves log a - digamma(a) = gap to within 2%.
        gap = maximum(log_mean - mean_y, 1e-7)
        a = (3.0 - gap + sqrt((gap - 3.0) * (gap - 3.0) + 24.0 * gap)) / (12.0 * gap)
    if len(data.lower) == 0:
        return a, log_mean
    if search.free_a:
        a = minimum(a, _MOST_CENSORED_START)
    return _with_survivors(search, data, count, a, log_mean)


GAMMA = Shaped(
    "gamma", quantile, member, log_density, tail, guess,
    most_shape=_MOST_SHAPE, about_mean=True, room=SERIES_ROWS,
)  # fmt: skip
