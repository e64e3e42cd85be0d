"""Entry points: each runs a whole chain for a number of batches of LANES replicates.

`key` and `first` name the block's stream and the first batch in it. `out` receives the same
number of rows for each statistic code, one row per batch; NaN marks a replicate that could not
be tested. `model` is None when the parameters are known and the draws come from the null, so
that no fitting code is compiled.
"""

import numpy as np

from . import censoring, draws, fitting, refit
from .censoring import Limits, Suspensions
from .codes import CORRELATION, GUMBEL_MIN, STATISTIC_COUNT, G
from .compiler import kernel
from .draws import Source
from .fitting import Model
from .lanes import Array, fma, lanes, put, row, where
from .likelihood import Data
from .refit import Refit
from .statistics import Steps, chen_from_sums, evaluate, store
from .streams import exponential, open_block, spawn


@kernel
def known_ranks(
    key: Array, first: int, wanted: int, out: Array, steps: Steps, gaps: Array, z: Array
) -> None:
    """Known parameters and fixed ranks: the fast path."""
    k = len(gaps) - 1
    from_sums = (1 << G) & wanted if k == steps.n else 0
    parent = open_block(key, first)
    for batch in range(len(out) // STATISTIC_COUNT):
        state, parent = spawn(parent)
        total, squares, _ = draws.spacings(gaps, state, z)
        if from_sums:
            store(out, G, batch, chen_from_sums(steps.n, total, squares))
        if wanted != from_sums:
            draws.normalise(z, k, total)
            evaluate(wanted - from_sums, steps, z, None, k, out, batch)


@kernel
def chen_sweep(key: Array, first: int, sizes: Array, out: Array) -> None:
    """Chen's G for complete samples of ascending sizes, from one set of draws.

    Size n uses the first n + 1 spacings, just as it does alone. `out` has rows for each size.
    """
    batches = len(out) // len(sizes)
    parent = open_block(key, first)
    for batch in range(batches):
        state, parent = spawn(parent)
        total = squares = lanes(0.0)
        drawn = 0
        for index in range(len(sizes)):
            while drawn <= sizes[index]:
                spacing, state = exponential(state)
                total, squares = total + spacing, fma(spacing, spacing, squares)
                drawn += 1
            put(out, index * batches + batch, chen_from_sums(sizes[index], total, squares))


@kernel
def given_points(wanted: int, out: Array, steps: Steps, points: Array) -> None:
    """The statistics of the caller's probabilities, in an array (batches, k + 2, LANES)."""
    for batch in range(len(points)):
        evaluate(wanted, steps, points[batch], None, points.shape[1] - 2, out, batch)


@kernel
def fixed_design(
    key: Array,
    first: int,
    wanted: int,
    out: Array,
    steps: Steps,
    gaps: Array,
    risk_weights: Array,
    data: Data,
    s: Array,
    source: Source,
    model: Model | None,
    shape: float | None,
    plan: Refit,
) -> None:
    """Ranks (from `gaps`) or progressive censoring (from `risk_weights`), whichever is given."""
    z, k = data.y, len(steps.before) - 2
    by_hazards = len(gaps) == 0 or (source.law == GUMBEL_MIN and len(risk_weights) > 0)
    parent = open_block(key, first)
    for batch in range(len(out) // STATISTIC_COUNT):
        state, parent = spawn(parent)
        if by_hazards:
            draws.hazards(risk_weights, np.inf, state, z)
        else:
            draws.normalise(z, k, draws.spacings(gaps, state, z)[0])
            draws.complements(z, s, k)
        if model is None:
            draws.hazards_to_probabilities(z, s, k)
            evaluate(wanted, steps, z, s, k, out, batch)
        else:
            if by_hazards:
                draws.hazards_to_points(source, z, s, k)
            else:
                draws.probabilities_to_points(source, z, s, k)
            if wanted & (1 << CORRELATION):
                refit.store_correlation(plan, steps.n, data, plan.scores, s, k, out, batch)
            rows = range(1, k + 1)
            failed = refit.refit(wanted, model, shape, plan, data, s, k, rows, out, batch)
            evaluate(wanted, steps, z, s, k, out, batch)
            refit.discard(failed, out, batch)


@kernel
def limited_design(
    key: Array,
    first: int,
    wanted: int,
    out: Array,
    steps: Steps,
    limits: Limits,
    data: Data,
    s: Array,
    source: Source,
    model: Model | None,
    shape: float | None,
    plan: Refit,
) -> None:
    """Type I censoring. The groups in `data` begin with those below and above the limits."""
    z = data.y
    left, right = int(limits.low_hazard > 0.0), int(limits.high_hazard < np.inf)
    parent = open_block(key, first)
    for batch in range(len(out) // STATISTIC_COUNT):
        state, parent = spawn(parent)
        k = draws.hazards(limits.risk_weights, limits.high_hazard, state, z)
        below, observed = censoring.apply_limits(limits, steps, z, k, data.weights)
        put(z, 0, limits.low if left else 0.0)
        put(s, 0, 1.0 - row(z, 0))
        put(z, k + 1, limits.high if right else 1.0)
        put(s, k + 1, 1.0 - row(z, k + 1))
        if model is None:
            draws.hazards_to_probabilities(z, s, k)
            evaluate(wanted, steps, z, s, k, out, batch)
        else:
            draws.hazards_to_points(source, z, s, k)
            if left:
                put(data.counts, 0, below)
            if right:
                put(data.counts, left, steps.n - below - observed)
            for j in range(1, k + 1):
                limit = where(j <= below, limits.low, limits.high)
                put(z, j, where(row(data.weights, j) > 0.0, row(z, j), limit))
            if wanted & (1 << CORRELATION):
                refit.store_correlation(plan, steps.n, data, plan.scores, s, k, out, batch)
            rows = range(1 - left, k + 1 + right)
            failed = refit.refit(wanted, model, shape, plan, data, s, k, rows, out, batch)
            evaluate(wanted, steps, z, s, k, out, batch)
            refit.discard(failed | (observed < plan.least), out, batch)


@kernel
def suspended_design(
    key: Array,
    first: int,
    wanted: int,
    out: Array,
    steps: Steps,
    suspensions: Suspensions,
    data: Data,
    s: Array,
    source: Source,
    model: Model | None,
    shape: float | None,
    plan: Refit,
) -> None:
    """Multiple censoring. The groups in `data` begin with one for each suspension time."""
    z, n = data.y, len(suspensions.assigned)
    parent = open_block(key, first)
    for batch in range(len(out) // STATISTIC_COUNT):
        state, parent = spawn(parent)
        total, _, state = draws.spacings(suspensions.gaps, state, z)
        draws.normalise(z, n, total)
        k, observed = censoring.apply_suspensions(
            suspensions, state, steps, z, data.weights, data.counts
        )
        draws.complements(z, s, k)
        failed = observed < plan.least
        if model is not None:
            draws.probabilities_to_points(source, z, s, k)
            if wanted & (1 << CORRELATION):
                scores = suspensions.random
                refit.plot_scores(model.law, plan, steps, k, scores)
                refit.store_correlation(plan, steps.n, data, scores, s, k, out, batch)
            rows = range(1, k + 1)
            failed |= refit.refit(wanted, model, shape, plan, data, s, k, rows, out, batch)
        censoring.close_span(steps, z, s, k)
        evaluate(wanted, steps, z, s, k, out, batch)
        refit.discard(failed, out, batch)


@kernel
def fit_batch(
    model: Model, shape: float | None, data: Data, k: int, cut: float, s: Array, out: Array
) -> None:
    """Fit the caller's data with the simulation's estimator: a, b and the log-likelihood.

    As many rows of y as `s` has are then replaced by their fitted probabilities.
    """
    a, b, value = fitting.fit(model, data, k, shape)
    put(out, 0, a)
    put(out, 1, b)
    put(out, 2, value)
    a, b = where(value == value, a, 1.0), where(value == value, b, 0.0)
    fitting.to_probabilities(model.law, shape, a, b, data.y, s, range(len(s)), cut)
