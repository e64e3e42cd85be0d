"""Maximum likelihood in every lane at once: one safeguarded Newton method for all laws.

`shape` is None for a location-scale law, which lets Numba leave the other laws uncompiled.
Otherwise it is the shape to hold, or to start from when there are no exact points.
"""

from typing import NamedTuple

import numpy as np

from . import gamma, laws, likelihood
from .codes import GAMMA, GUMBEL_MAX, GUMBEL_MIN, OPEN
from .compiler import inline, routine
from .elementary import exp, exp_and_expm1, log
from .lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    fma,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    row,
    sqrt,
    where,
)
from .likelihood import Data, Expansion

_MOST_STEPS = 120
# Past these shapes the likelihood is taken to climb for ever towards a limiting law.
_LEAST_SHAPE = 1e-3
_MOST_GAMMA_SHAPE = 1e7
_MOST_PARETO_SHAPE = 1e3


class Model(NamedTuple):
    """What to estimate. A fixed parameter is a = 1 (or the shape) or b = 0: y is scaled so."""

    law: int
    free_a: bool
    free_b: bool
    moments: bool  # a complete normal sample, whose estimates are the mean and the sd
    tolerance: float  # of the last step; the error left is about its square
    scores: Array  # rough expected values of t, and the weight of each, for a starting line
    leverage: Array


@routine
def _moments(model: Model, data: Data, k: int) -> tuple[Lanes, Lanes]:
    mean = squares = lanes(0.0)
    if model.free_b:
        for j in range(1, k + 1):
            mean += row(data.y, j)
        mean *= 1.0 / k
    for j in range(1, k + 1):
        squares = fma(row(data.y, j) - mean, row(data.y, j) - mean, squares)
    a = sqrt((k - 1 if model.free_b else k) / squares) if model.free_a else lanes(1.0)
    return a, a * mean


@routine
def _line_start(model: Model, data: Data, k: int) -> tuple[Lanes, Lanes]:
    """Start from a weighted probability plot, moved so that no point is far out in a thin tail."""
    if k == 0:
        return lanes(1.0), lanes(0.0)
    total = y = score = y_score = score_score = lanes(0.0)
    for j in range(1, k + 1):
        weight = row(data.weights, j) * model.leverage[j]
        lever = weight * model.scores[j]
        total, y, score = total + weight, fma(weight, row(data.y, j), y), score + lever
        y_score = fma(lever, row(data.y, j), y_score)
        score_score = fma(lever, model.scores[j], score_score)
    a, b = lanes(1.0), lanes(0.0)
    if model.free_a and model.free_b:
        a = (total * score_score - score * score) / (total * y_score - y * score)
    elif model.free_a:
        a = score_score / y_score
    a = where((a > 0.0) & (a < np.inf), a, 1.0)

    low, high = row(data.y, 1), row(data.y, k)
    for g in range(len(data.lower)):
        present = row(data.counts, g) > 0.0
        if data.lower[g] != OPEN:
            high = where(present, maximum(high, row(data.y, data.lower[g])), high)
        if data.upper[g] != OPEN:
            low = where(present, minimum(low, row(data.y, data.upper[g])), low)
    if model.free_a:
        reach = high - low if model.free_b else maximum(abs(low), abs(high))
        a = minimum(40.0 / reach, a)
    if model.free_b:
        b = (a * y - score) / total
        if model.law == GUMBEL_MIN:
            b = maximum(b, a * high - 3.5)
        elif model.law == GUMBEL_MAX:
            b = minimum(b, a * low + 17.0)
    return a, b


@routine
def _shape_start(model: Model, data: Data, k: int, shape: float) -> tuple[Lanes, Lanes]:
    """Start from the exact points alone."""
    a, b = lanes(shape), lanes(0.0)
    count = mean_y = mean_x = lanes(0.0)
    for j in range(1, k + 1):
        count += row(data.weights, j)
        mean_y += row(data.weights, j) * row(data.y, j)
        mean_x += row(data.weights, j) * exp(row(data.y, j))
    if model.law == GAMMA:
        b = log(a)
    if k == 0:
        return a, b
    mean_y, log_mean = mean_y / count, log(mean_x / count)
    if model.law != GAMMA:
        return lanes(2.0) if model.free_a else a, mean_y + 1.0 if model.free_b else b
    if model.free_a and model.free_b:
        # Solves log a - digamma(a) = gap to within 2%.
        gap = maximum(log_mean - mean_y, 1e-7)
        a = (3.0 - gap + sqrt((gap - 3.0) * (gap - 3.0) + 24.0 * gap)) / (12.0 * gap)
        if len(data.lower):
            a = minimum(a, 100.0)
    elif model.free_a:
        a = where(mean_y > -2.0, exp(mean_y) + 0.5, -1.0 / mean_y)
    return a, log_mean if model.free_b else log(a)


@inline
def _newton_step(free_a: bool, free_b: bool, terms: Expansion) -> tuple[Lanes, Lanes, Mask]:
    """The step uphill, and whether the surface is safely concave here."""
    _, p, q, pp, pq, qq = terms
    if not free_a:
        return lanes(0.0), q / maximum(abs(qq), 1e-30), qq < -1e-12
    if not free_b:
        return p / maximum(abs(pp), 1e-30), lanes(0.0), pp < -1e-12
    trace, determinant = pp + qq, pp * qq - pq * pq
    concave = (trace < 0.0) & (determinant > 1e-11 * trace * trace)
    if any_lane(~concave):
        # Move the larger eigenvalue to minus its size.
        spread = sqrt((pp - qq) * (pp - qq) + 4.0 * pq * pq)
        shift = where(concave, 0.0, abs(trace + spread) + 1e-11 * abs(trace))
        pp, qq = pp - shift, qq - shift
        determinant = pp * qq - pq * pq
    inverse = 1.0 / determinant
    return (pq * q - qq * p) * inverse, (pq * p - pp * q) * inverse, concave


@routine
def _climb(
    model: Model, data: Data, k: int, shape: float | None, a: Lanes, b: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Newton's method from (a, b), halving any step that goes downhill.

    A lane stops by itself, so its result does not depend on its neighbours.
    """
    best_a, best_b, best = a, b, lanes(-np.inf)
    step_p = step_q = lanes(0.0)
    radius, result = lanes(3.0), lanes(np.nan)
    active = mask(True)
    tied = model.law == GAMMA and not model.free_b  # at a fixed scale the mean follows the shape
    for _ in range(_MOST_STEPS):
        if shape is None:
            value, p, q, pp, pq, qq = likelihood.location_scale(model.law, data, k, a, b)
        else:
            value, p, q, pp, pq, qq = likelihood.with_shape(model.law, data, k, a, b)
        if tied:
            p, pp = p + q, pp + 2.0 * pq + qq
        new_p, new_q, concave = _newton_step(model.free_a, model.free_b, (value, p, q, pp, pq, qq))
        size = maximum(abs(new_p), abs(new_q))
        better = (value >= best - 1e-11 * (abs(best) + 100.0)) & (size < np.inf)
        done = active & better & concave & (size < model.tolerance)
        result = where(done, value + 0.5 * (p * new_p + q * new_q), result)

        best_a, best_b = where(better, a, best_a), where(better, b, best_b)
        best = where(better, value, best)
        # A step may at most halve or double a; it moves b by a radius that grows with success.
        limit = maximum(1.0, maximum(maximum(new_p, -2.0 * new_p), abs(new_q) / radius))
        radius = where(better, where(abs(new_q) > radius, 2.0 * radius, radius), 0.5 * radius)
        radius = maximum(radius, 1.0)
        step_p = where(better, new_p / limit, 0.5 * step_p)
        step_q = where(better, new_q / limit, 0.5 * step_q)
        if shape is None:
            a = where(active, fma(best_a, step_p, best_a), a)
            b = where(active, fma(best_b, step_p, best_b) + step_q, b)
        else:
            a = where(active, best_a * exp(step_p), a)
            b = where(active, best_b + (step_p if tied else step_q), b)
            if model.free_a and model.free_b:
                most = _MOST_GAMMA_SHAPE if model.law == GAMMA else _MOST_PARETO_SHAPE
                active &= (best_a > _LEAST_SHAPE) & (best_a < most)
        active &= ~done & (best > -np.inf)
        if not any_lane(active):
            break
    return a, b, result


@routine
def fit(model: Model, data: Data, k: int, shape: float | None) -> tuple[Lanes, Lanes, Lanes]:
    """Return a, b and the log-likelihood of y, which is NaN in lanes with no maximum.

    Where nothing is iterated, the log-likelihood is not computed and 0 stands for it.
    """
    if not (model.free_a or model.free_b):
        return lanes(1.0), lanes(0.0), lanes(0.0)
    if model.moments:
        a, b = _moments(model, data, k)
        return a, b, where(a < np.inf, 0.0, np.nan)
    if shape is None:
        a, b = _line_start(model, data, k)
    else:
        a, b = _shape_start(model, data, k, shape)
    return _climb(model, data, k, shape, a, b)


@routine
def _log_tails(
    law: int, shape: float | None, a: Lanes, b: Lanes, peak: Lanes, y: Lanes
) -> tuple[Lanes, Lanes]:
    if shape is None:
        return laws.log_tails(law, fma(a, y, -b))
    return laws.shape_log_tails(law, a, peak, y - b)


@routine
def to_probabilities(
    law: int, shape: float | None, a: Lanes, b: Lanes, y: Array, s: Array, rows: range, cut: float
) -> None:
    """Replace these rows of y by the fitted CDF, given y > `cut`, and put its complement in s."""
    if shape is None and cut == -np.inf:
        for j in rows:
            below, above = laws.tails(law, fma(a, row(y, j), -b))
            put(y, j, below)
            put(s, j, above)
        return
    peak = log_cut = lanes(0.0)
    if shape is not None:
        peak = gamma.log_peak(a)
    if cut > -np.inf:
        log_cut = _log_tails(law, shape, a, b, peak, lanes(cut))[1]
    for j in rows:
        log_above = _log_tails(law, shape, a, b, peak, row(y, j))[1] - log_cut
        above, excess = exp_and_expm1(minimum(-1e-300, log_above))
        put(y, j, -excess)
        put(s, j, above)
