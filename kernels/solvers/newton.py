"""One safeguarded Newton method finds the maximum likelihood fit of every smooth law.

Derivatives are taken in the coordinates (p, q) of one step from the current parameters (a, b),
which makes the fit independent of the data's units. The law provides three kernels:

    start       a first (a, b)
    expansion   the log-likelihood at (a, b), with its first and second derivatives in p and q
    step        the (a, b) after a step (p, q), and whether the fit is still within its bounds

In the code of an expansion, p and q name the first derivatives, and pp, pq and qq the second.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..elementary import log1mexp
from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    by_precision,
    inline,
    lanes,
    mask,
    maximum,
    put,
    routine,
    sqrt,
    where,
)

# The log-likelihood, its gradient in (p, q), and the second derivatives pp, pq and qq.
Expansion: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

# The missing end of a censored unit's interval.
OPEN = -1

# A fit that has not converged by then counts as having no maximum. Halved steps count too, and one
# slow lane holds up its whole batch.
_MOST_STEPS = 120
# A log-likelihood that falls by less than this share of its size has only been rounded.
ROUNDING = 1e-11
_ROUNDING_BY_PRECISION = ROUNDING, 1e-5
# A curvature nearer to 0 than this is flat, and no sign of a maximum.
_LEAST_CURVATURE = 1e-12
# With two parameters, that is judged by about this ratio of the Hessian's eigenvalues.
_LEAST_CONDITION = 1e-11


class Data(NamedTuple):
    """A censored sample: exact points in rows 1 to k of y, and groups of units in intervals.

    Left truncation divides the likelihood by P(y > cut) for each unit. So it is one more group,
    above the truncation point, with a count of -n.
    """

    y: Array
    size: Array  # holds k
    weights: Array  # how many units each of rows 1 to k stands for
    lower: Array  # for each group, the rows of y that bound it, or OPEN
    upper: Array
    counts: Array  # the units in each group


class Search(NamedTuple):
    """The settings of a fit. y is scaled so that a known a is 1 (or the shape), and a known b 0."""

    free_a: bool
    free_b: bool
    shape: float  # of a law that has one: to hold, or to start from if there is no exact point
    tolerance: float  # the size of step at which to stop; the error left is about its square
    scores: Array  # rough expected values of t, and the weight of each, for a starting line
    leverage: Array
    room: Array = None  # a buffer to work in, for a law that needs one


@inline
def log_between(low: tuple[Lanes, Lanes], high: tuple[Lanes, Lanes]) -> Lanes:
    """The log probability between two points, from (log z, log s) at each.

    It is a difference of whichever tails are smaller, so that few digits cancel.
    """
    from_below = high[0] < low[1]
    whole = where(from_below, high[0], low[1])
    return whole + log1mexp(where(from_below, low[0], high[1]) - whole)


@inline
def _newton_step(free_a: bool, free_b: bool, terms: Expansion) -> tuple[Lanes, Lanes, Mask]:
    """Newton's step (p, q), turned uphill if need be, and whether the surface is safely concave."""
    _, p, q, pp, pq, qq = terms
    if not free_a:
        return lanes(0.0), q / maximum(abs(qq), 1e-30), qq < -_LEAST_CURVATURE
    if not free_b:
        return p / maximum(abs(pp), 1e-30), lanes(0.0), pp < -_LEAST_CURVATURE
    trace, determinant = pp + qq, pp * qq - pq * pq
    concave = (trace < 0.0) & (determinant > _LEAST_CONDITION * trace * trace)
    if any_lane(~concave):
        # Move the larger eigenvalue to minus its size.
        spread = sqrt((pp - qq) * (pp - qq) + 4.0 * pq * pq)
        shift = where(concave, 0.0, abs(trace + spread) + _LEAST_CONDITION * abs(trace))
        pp, qq = pp - shift, qq - shift
        determinant = pp * qq - pq * pq
    inverse = 1.0 / determinant
    return (pq * q - qq * p) * inverse, (pq * p - pp * q) * inverse, concave


@routine
def climb(law: Any, search: Search, data: Data, estimates: Array) -> Lanes:
    """Maximise the likelihood by Newton's method, halving any step that goes downhill.

    Puts a and b in `estimates`. Returns the log-likelihood of y, or NaN in lanes with no maximum. A
    lane stops by itself, so its result does not depend on its neighbours.
    """
    a, b = law.start(law, search, data)
    best_a, best_b, best = a, b, lanes(-np.inf)
    step_p = step_q = lanes(0.0)
    # At first b may move by 3, which is about the width of a standard law.
    radius, result = lanes(3.0), lanes(np.nan)
    active = mask(True)
    for _ in range(_MOST_STEPS):
        terms = law.expansion(law, search, data, a, b)
        value, p, q = terms[0], terms[1], terms[2]
        new_p, new_q, concave = _newton_step(search.free_a, search.free_b, terms)
        size = maximum(abs(new_p), abs(new_q))
        rounding = by_precision(_ROUNDING_BY_PRECISION) * (abs(best) + 100.0)
        better = (value >= best - rounding) & (size < np.inf)
        done = active & better & concave & (size < search.tolerance)
        result = where(done, value + 0.5 * (p * new_p + q * new_q), result)

        best_a, best_b = where(better, a, best_a), where(better, b, best_b)
        best = where(better, value, best)
        # A step may at most halve or double a; it moves b by a radius that grows with success.
        limit = maximum(1.0, maximum(maximum(new_p, -2.0 * new_p), abs(new_q) / radius))
        radius = where(better, where(abs(new_q) > radius, 2.0 * radius, radius), 0.5 * radius)
        radius = maximum(radius, 1.0)
        step_p = where(better, new_p / limit, 0.5 * step_p)
        step_q = where(better, new_q / limit, 0.5 * step_q)
        next_a, next_b, inside = law.step(law, search, best_a, best_b, step_p, step_q)
        a, b = where(active, next_a, a), where(active, next_b, b)
        active &= inside & ~done & (best > -np.inf)
        if not any_lane(active):
            break
    put(estimates, 0, where(result == result, a, 1.0))
    put(estimates, 1, where(result == result, b, 0.0))
    return result
