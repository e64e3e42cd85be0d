"""A location-scale law is one under which t = a y - b has a fixed distribution.

So the scale is 1/a and the location is b/a. With f the density of t, the log-likelihood is

    Σ (log a + log f(t)) over the points, plus Σ count · log P(interval) over the censored groups.

A step (p, q) of the fit sends t to (1 + p) t - q. This file has that likelihood, with its
derivatives in p and q, and the start for Newton's method. A new law needs only four functions of t:
see `LocationScale`, and `logistic.py` for a short example.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..elementary import HALF_LOG_TWO_PI, exp, log, log1p
from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    by_precision,
    fma,
    inline,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    routine,
    row,
    sqrt,
    where,
)
from ..solvers.newton import OPEN, Data, Expansion, Search, log_between
from .law import Call, Law

# The log density, as value - log(divisor) so that a sample can share one log, with a divisor
# between 1 and 4; then its first and second derivatives.
Density: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]

_DIVISORS_IN_A_LOG = 256, 32  # each is at most 4, so their product fits a double, or a single
# The widest range of t that the starting line may give the data. A wild value would otherwise lie
# so far out in a tail that the likelihood is flat there, or overflows.
_WIDEST_START = 40.0


@inline
def tails_of_symmetric(t: Lanes, small: Lanes) -> tuple[Lanes, Lanes]:
    """The tails (z, s) of a symmetric law at t, from the probability `small` above |t|."""
    return where(t < 0.0, small, 1.0 - small), where(t < 0.0, 1.0 - small, small)


@inline
def log_tails_of_symmetric(t: Lanes, small: Lanes) -> tuple[Lanes, Lanes]:
    """The tails (log z, log s) of a symmetric law at t, from the log probability above |t|."""
    large = log1p(-exp(small))
    return where(t < 0.0, small, large), where(t < 0.0, large, small)


@routine
def _end(law: "LocationScale", t: Lanes, sign: float, log_mass: Lanes) -> Expansion:
    """One end's share of the derivatives of an interval's probability, over that probability.

    `sign` is 1 for the upper end, and -1 for the lower. `log_mass` is passed through in front.
    """
    value, divisor, slope, _ = law.log_density(t)
    first = sign * exp(value - log_mass) / divisor
    second = where(first == 0.0, 0.0, first * slope)  # in NumPy the slope may then be infinite
    return log_mass, first * t, -first, second * t * t, -second * t, second


@inline
def _of_hazards(data: Data, a: Lanes, b: Lanes) -> tuple[Lanes, ...]:
    """The number of points and their expansion, where the log density is t - exp(t).

    That is the Gumbel law of minima, for which five sums give every term.
    """
    count = linear = zeroth = first = second = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        t, weight = fma(a, row(data.y, j), -b), row(data.weights, j)
        hazard, moment = exp(t), weight * t
        count, linear, zeroth = count + weight, linear + moment, fma(weight, hazard, zeroth)
        first, second = fma(moment, hazard, first), fma(moment * t, hazard, second)
    return count, linear - zeroth, linear - first, zeroth - count, -second, first, -zeroth


@routine
def _expansion(law: "LocationScale", _: Search, data: Data, a: Lanes, b: Lanes) -> Expansion:
    """The log-likelihood at (a, b), with its first and second derivatives in the step (p, q)."""
    k = data.size[0]
    count = value = p = q = pp = pq = qq = lanes(0.0)
    divisors = lanes(1.0)
    if law.hazard_is_exp:
        count, value, p, q, pp, pq, qq = _of_hazards(data, a, b)
    else:
        for j in range(1, k + 1):
            t, weight = fma(a, row(data.y, j), -b), row(data.weights, j)
            density, divisor, slope, curvature = law.log_density(t)
            if law.has_divisor:
                divisors *= where(weight > 0.0, divisor, 1.0)
                if j % by_precision(_DIVISORS_IN_A_LOG) == 0 or j == k or any_lane(weight > 1.0):
                    value -= log(divisors) + maximum(weight - 1.0, 0.0) * log(divisor)
                    divisors = lanes(1.0)
            slope, curvature = weight * slope, weight * curvature
            count, value = count + weight, fma(weight, density, value)
            p, q = fma(slope, t, p), q - slope
            moment = curvature * t
            pp, pq, qq = fma(moment, t, pp), pq - moment, qq + curvature
    value, p, pp = fma(count, log(a), value), p + count, pp - count  # the Jacobian, log a

    for g in range(len(data.lower)):
        lower, upper, units = data.lower[g], data.upper[g], row(data.counts, g)
        empty = units == 0.0  # such a group may lie so far out that its terms overflow
        if not any_lane(~empty):
            continue
        t = fma(a, row(data.y, upper if lower == OPEN else lower), -b)
        if law.hazard_is_exp and upper == OPEN:  # log s and both its derivatives are -exp(t)
            term = where(empty, 0.0, units * exp(t))
            value, p, q = value - term, p - term * t, q + term
            pp, pq, qq = pp - term * t * t, fma(term, t, pq), qq - term
            continue
        tails = law.log_tails(t)
        if lower == OPEN:
            mass, dp, dq, dpp, dpq, dqq = _end(law, t, 1.0, tails[0])
        elif upper == OPEN:
            mass, dp, dq, dpp, dpq, dqq = _end(law, t, -1.0, tails[1])
        else:
            high = fma(a, row(data.y, upper), -b)
            mass = log_between(tails, law.log_tails(high))
            one, two = _end(law, t, -1.0, mass), _end(law, high, 1.0, mass)
            dp, dq = one[1] + two[1], one[2] + two[2]
            dpp, dpq, dqq = one[3] + two[3], one[4] + two[4], one[5] + two[5]
        value += where(empty, 0.0, units * mass)
        p, q = p + where(empty, 0.0, units * dp), q + where(empty, 0.0, units * dq)
        pp += where(empty, 0.0, units * (dpp - dp * dp))
        pq += where(empty, 0.0, units * (dpq - dp * dq))
        qq += where(empty, 0.0, units * (dqq - dq * dq))
    return value, p, q, pp, pq, qq


@routine
def _start(law: "LocationScale", search: Search, data: Data) -> tuple[Lanes, Lanes]:
    """A first (a, b): the weighted least-squares line of the probability plot.

    The line is then moved so that no point is far out in a thin tail.
    """
    k = data.size[0]
    if k == 0:
        return lanes(1.0), lanes(0.0)
    total = y = score = y_score = score_score = lanes(0.0)
    for j in range(1, k + 1):
        weight = row(data.weights, j) * search.leverage[j]
        lever = weight * search.scores[j]
        total, y, score = total + weight, fma(weight, row(data.y, j), y), score + lever
        y_score = fma(lever, row(data.y, j), y_score)
        score_score = fma(lever, search.scores[j], score_score)
    a, b = lanes(1.0), lanes(0.0)
    if search.free_a and search.free_b:
        a = (total * score_score - score * score) / (total * y_score - y * score)
    elif search.free_a:
        a = score_score / y_score
    a = where((a > 0.0) & (a < np.inf), a, 1.0)

    low, high = row(data.y, 1), row(data.y, k)
    for g in range(len(data.lower)):
        present = row(data.counts, g) > 0.0
        if data.lower[g] != OPEN:
            high = where(present, maximum(high, row(data.y, data.lower[g])), high)
        if data.upper[g] != OPEN:
            low = where(present, minimum(low, row(data.y, data.upper[g])), low)
    if search.free_a:
        reach = high - low if search.free_b else maximum(abs(low), abs(high))
        a = minimum(_WIDEST_START / reach, a)
    if search.free_b:
        b = (a * y - score) / total
        b = minimum(maximum(b, a * high - law.most_start), a * low - law.least_start)
    return a, b


@inline
def _step(
    _: "LocationScale", __: Search, a: Lanes, b: Lanes, p: Lanes, q: Lanes
) -> tuple[Lanes, Lanes, Mask]:
    """The (a, b) that sends t to (1 + p) t - q. Every such step stays within bounds."""
    return fma(a, p, a), fma(b, p, b) + q, mask(True)


@inline
def _prepare(_: "LocationScale", a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """What `_log_survival` needs of a fit, which is just a and b."""
    return a, b


@inline
def _log_survival(law: "LocationScale", fitted: tuple[Lanes, Lanes], y: Lanes) -> Lanes:
    """The log of the fitted probability above y."""
    return law.log_tails(fma(fitted[0], y, -fitted[1]))[1]


@routine
def _to_probabilities(
    law: "LocationScale", estimates: Array, y: Array, s: Array, rows: Array
) -> None:
    """Replace y by the fitted CDF, and put its complement in s, where there is no truncation."""
    a, b = row(estimates, 0), row(estimates, 1)
    for j in range(rows[0], rows[1]):
        below, above = law.tails(fma(a, row(y, j), -b))
        put(y, j, below)
        put(s, j, above)


@routine
def to_points(law: "LocationScale", z: Array, s: Array, rows: Array) -> None:
    """Replace each probability in these rows of z by the law's quantile."""
    for j in range(rows[0], rows[1]):
        put(z, j, law.quantile(row(z, j), row(s, j)))


@routine
def hazards_to_points(law: Any, z: Array, rows: Array) -> None:
    """Replace each cumulative hazard in these rows of z by its quantile, through `of_hazard`."""
    for j in range(rows[0], rows[1]):
        put(z, j, law.of_hazard(row(z, j)))


@routine
def moments(search: Search, data: Data, estimates: Array) -> Lanes:
    """Fit the normal law to a complete sample by its mean and sd, and put a and b in `estimates`.

    If the mean is estimated too, the sd has the divisor n - 1, as in Lilliefors' and Stephens'
    tables. Returns the maximum of the log-likelihood, whichever divisor the sd has, or NaN if the
    sample is constant.
    """
    k = data.size[0]
    mean = squares = lanes(0.0)
    if search.free_b:
        for j in range(1, k + 1):
            mean += row(data.y, j)
        mean *= 1.0 / k
    for j in range(1, k + 1):
        squares = fma(row(data.y, j) - mean, row(data.y, j) - mean, squares)
    a = sqrt((k - 1 if search.free_b else k) / squares) if search.free_a else lanes(1.0)
    put(estimates, 0, where(a < np.inf, a, 1.0))
    put(estimates, 1, where(a < np.inf, a * mean, 0.0))
    deviance = k * (1.0 + log(squares / k)) if search.free_a else squares
    return where(a < np.inf, -0.5 * deviance - k * HALF_LOG_TWO_PI, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class LocationScale(Law):
    """A law given by four functions of t, which run both in kernels and in NumPy.

    Attributes
    ----------
    quantile : routine
        t, from the probability z and its complement s.
    tails, log_tails : routine
        (z, s) at t, and their logs.
    log_density : routine
        The log density at t and its two derivatives, as a `Density`.
    has_divisor : bool
        The divisor in its `Density` is not always 1.
    hazard_is_exp : bool
        Its cumulative hazard is exp(t), for which the likelihood has a faster form.
    of_hazard : routine, optional
        t from the cumulative hazard -log s, if that is simpler than `quantile`.
    by_moments : bool
        It is the normal law, so a complete sample's estimates are its mean and sd.
    suits_single_precision : bool
        Its tails are light and its formulas plain enough for a fit in single precision.
    leverage : function
        A point's weight in the starting line, from z and t in NumPy. It should be about minus
        the curvature of the log density.
    least_start, most_start : float
        Bounds on the t of the starting line, for a law with a thin tail.
    """

    quantile: Callable[[Lanes, Lanes], Lanes]
    tails: Callable[[Lanes], tuple[Lanes, Lanes]]
    log_tails: Callable[[Lanes], tuple[Lanes, Lanes]]
    log_density: Callable[[Lanes], Density]
    has_divisor: bool = False
    hazard_is_exp: bool = False
    of_hazard: Callable[[Lanes], Lanes] | None = None
    by_moments: bool = False
    suits_single_precision: bool = False
    leverage: Callable[[Array, Array], Array] = lambda z, _: np.ones_like(z)
    least_start: float = -np.inf
    most_start: float = np.inf

    has_shape, fits_in_numpy = False, True
    start, expansion, step = _start, _expansion, _step
    prepare, log_survival = _prepare, _log_survival

    def points(self, shape: float | None, z: Array, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.quantile(np.maximum(z, 1e-300), np.maximum(s, 1e-300))

    def search(
        self, free_a: bool, free_b: bool, shape: float | None, z: Array, tolerance: float
    ) -> Search:
        scores = self.points(None, z, 1 - z)
        line = (np.r_[0.0, each] for each in (scores, self.leverage(z, scores)))
        return Search(free_a, free_b, 1.0, tolerance, *line)

    def slots(self, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
        return 1 / a, b / a

    def to_probabilities(self, estimates: Array, cut: float, *rows: Array) -> Call:
        if cut > -np.inf:
            return super().to_probabilities(estimates, cut, *rows)
        return _to_probabilities, self, estimates, *rows
