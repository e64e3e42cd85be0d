"""From one batch of points to its probabilities under the refitted law."""

from typing import NamedTuple

import numpy as np

from . import fitting, laws
from .codes import CORRELATION, LIKELIHOOD_RATIO, STATISTIC_COUNT
from .compiler import routine
from .elementary import exp
from .fitting import Model
from .lanes import Array, Lanes, Mask, any_lane, mask, maximum, put, row, where
from .likelihood import Data
from .statistics import Steps, correlation, store

_NEED_NO_CDF = (1 << CORRELATION) | (1 << LIKELIHOOD_RATIO)


class Refit(NamedTuple):
    """What is needed beside the model to test each replicate."""

    cut: float  # y at the truncation point, or -inf
    least: float  # the fewest observed points that can be tested
    scores: Array  # expected order statistics, for the correlation
    plot_exp: bool  # correlate exp(y), not y: the exponential


@routine
def plot_scores(law: int, plan: Refit, steps: Steps, k: int, scores: Array) -> None:
    """Scores where each lane has its own design: the quantiles at the expected probabilities."""
    for j in range(1, k + 1):
        z = maximum(row(steps.expected, j), 1e-300)
        score = laws.quantile(law, z, 1.0 - z)
        put(scores, j, exp(score) if plan.plot_exp else score)


@routine
def store_correlation(
    plan: Refit, n: float, data: Data, scores: Array, work: Array, k: int, out: Array, batch: int
) -> None:
    """Store the correlation statistic, which needs no fit."""
    if plan.plot_exp:
        for j in range(1, k + 1):
            put(work, j, exp(row(data.y, j)))
    value = correlation(n, work if plan.plot_exp else data.y, scores, data.weights, k)
    store(out, CORRELATION, batch, value)


@routine
def refit(
    wanted: int,
    model: Model,
    shape: float | None,
    plan: Refit,
    data: Data,
    s: Array,
    k: int,
    rows: range,
    out: Array,
    batch: int,
) -> Mask:
    """Fit, turn these rows of y into probabilities, and return the lanes with no fit."""
    if wanted == 1 << CORRELATION:
        return mask(False)
    a, b, value = fitting.fit(model, data, k, shape)
    if wanted & (1 << LIKELIHOOD_RATIO):
        larger = Model(model.law, True, True, False, model.tolerance, model.scores, model.leverage)
        gain = fitting.fit(larger, data, k, shape)[2] - value
        store(out, LIKELIHOOD_RATIO, batch, maximum(0.0, 2.0 * gain))
    failed = ~(value == value)
    if wanted & ~_NEED_NO_CDF:
        a, b = where(failed, 1.0, a), where(failed, 0.0, b)
        fitting.to_probabilities(model.law, shape, a, b, data.y, s, rows, plan.cut)
    return failed


@routine
def discard(failed: Mask, out: Array, batch: int) -> None:
    """Mark the statistics of these lanes as NaN, to be counted. The correlation needs no fit."""
    if any_lane(failed):
        for code in range(STATISTIC_COUNT):
            if code != CORRELATION:
                value: Lanes = row(out, code * (len(out) // STATISTIC_COUNT) + batch)
                store(out, code, batch, where(failed, np.nan, value))
