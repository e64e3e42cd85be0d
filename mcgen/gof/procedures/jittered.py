"""Rounded values that are *jittered*: placed at random within their cells, following the fit.

Statistics of spacings, the correlation and a user's own need distinct values. Under the null
hypothesis jittering undoes the rounding, so the tests for exact values keep their size. Their
p-values vary with the random placing, and the standard error of a result includes that.
"""

import contextlib
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...checks import Floats, Integers
from ...designs.design import Design
from ...errors import InputError
from ...model import Fit
from ...samples.rounded_units import true_stops, value_cells
from ...samples.rounding import Grid
from ...samples.sample import Sample
from .exact import ExactValues
from .procedure import Procedure

# The further jitterings that measure how much a p-value varies: fewer where each is slow to fit.
_REPEATS, _REPEATS_IF_SLOW, _SLOW_SIZE = 16, 6, 20_000
_BISECTIONS = 30  # which place a value to a billionth of its cell
_SWEEPS = 30  # of the Gibbs sampler, which starts from the expected numbers


class Jittered(ExactValues):
    """One jittering of a sample. `cells` is its fit by the cells, whose parameters are reported."""

    def __init__(
        self, sample: Sample, grid: Grid, cells: Procedure, seed: int, draw: int = 0
    ) -> None:
        self._source = sample, grid, cells, seed
        rng = np.random.default_rng([seed, sample.n, draw])
        origin = cells.model.estimator.support.low
        if sample.kind == "multiple":
            lower, upper, *_ = value_cells(sample, grid, origin)[0]
        else:
            lower, upper = grid.cells(sample.values)
        least = max((x for x in (sample.left, sample.truncation) if x is not None), default=-np.inf)
        lower = np.maximum(lower, least)
        upper = np.minimum(upper, np.inf if sample.right is None else sample.right)
        low, high = cells.fit.cdf(lower), cells.fit.cdf(upper)
        if sample.fixed and sample.observed < sample.n:
            share = _shares_by_rank(sample.fixed, low, high, rng)
        else:
            share = rng.random(sample.observed)
        values = np.sort(_invert(cells.fit, lower, upper, low + share * (high - low), share))
        times = np.sort(true_stops(sample.suspensions, grid, origin)).clip(min=least)
        super().__init__(replace(sample, values=values, suspensions=times), cells.model)
        remark = (
            "Where a statistic needs distinct values, each was placed at random within its "
            "rounding interval, from the seed. The standard error of its p-value covers that."
        )
        if not cells.model.estimator.by_likelihood:
            remark = (
                "This estimator cannot fit rounding intervals. So each value was placed at random "
                "within its own, from the seed, and the fit was repeated for the tests. The "
                "standard error of each p-value covers that. The estimates shown are those of the "
                "values as recorded."
            )
        self.parameters = cells.parameters
        self.context = cells.context._replace(remarks=(*cells.context.remarks, remark))

    @cached_property
    def other_jitterings(self) -> list[Procedure]:
        is_slow = self.sample.n > _SLOW_SIZE or self.model.in_python
        others: list[Procedure] = []
        for draw in range(_REPEATS_IF_SLOW if is_slow else _REPEATS):
            with contextlib.suppress(InputError):  # that jittering has no fit
                others.append(Jittered(*self._source, draw=1 + draw))
        return others


def _shares_by_rank(
    design: Design, low: Floats, high: Floats, rng: "np.random.Generator"
) -> Floats:
    """Draw how far up its cell each value lies, where unobserved units may be in it too.

    `low` and `high` are the probabilities at the ends of each value's cell. A test that stops at a
    failure, for one, sees only the lowest of the units in its last cell.
    """
    # The units that are withdrawn before the last failure have no ranks, and play no part.
    steps = design.censoring.staircase()
    rise = steps.after - steps.before
    unseen = np.round((np.r_[steps.before, 1] - np.r_[0, steps.after]) / np.r_[rise, rise[-1]])
    ranks = np.r_[0, np.cumsum(unseen + 1)].astype(np.int64)  # with 0, and one past the last

    firsts = np.flatnonzero(np.diff(low, prepend=-1) + np.diff(high, prepend=-1))  # of each cell
    lasts = np.r_[firsts[1:], low.size]
    edges = np.r_[0, np.c_[low[firsts], high[firsts]].ravel(), 1]
    seen_below = np.r_[0, np.c_[firsts, lasts].ravel(), low.size]
    least, most = ranks[seen_below], ranks[seen_below + 1] - 1
    most[0], least[-1] = 0, most[-1]
    below = _units_below(edges, least, most, rng)[1:-1].reshape(-1, 2)

    # The gaps between uniform order statistics are gamma variates, each as a share of their sum.
    cell = np.arange(firsts.size).repeat(lasts - firsts)
    ranks = ranks[1:-1]
    sums = np.cumsum(rng.standard_gamma(ranks - np.maximum(np.r_[0, ranks[:-1]], below[cell, 0])))
    starts = np.r_[0, sums][firsts]
    ends = sums[lasts - 1] + rng.standard_gamma(below[:, 1] + 1 - ranks[lasts - 1])
    return np.asarray((sums - starts[cell]) / (ends - starts)[cell])


def _units_below(
    edges: Floats, least: Integers, most: Integers, rng: "np.random.Generator"
) -> Integers:
    """Draw how many uniform units lie below each edge, given bounds on those numbers.

    It is a Gibbs sampler: given its two neighbours, each number is binomial within its bounds.
    """
    from scipy import special

    is_new = np.r_[True, (np.diff(edges) > 0) | (np.diff(least) > 0) | (np.diff(most) > 0)]
    edges, least, most = edges[is_new], least[is_new], most[is_new]
    below = np.maximum.accumulate(np.round(most[-1] * edges).astype(np.int64).clip(least, most))
    log_masses = np.log(np.diff(edges).clip(1e-300))
    free = np.flatnonzero(least < most)
    for _ in range(_SWEEPS if (np.diff(free) == 1).any() else 1):
        for j in free:
            before, after = below[j - 1], below[j + 1]
            options = np.arange(max(least[j], before), min(most[j], after) + 1)
            log_weights = options * (log_masses[j - 1] - log_masses[j])
            log_weights -= special.gammaln([options - before + 1, after - options + 1]).sum(axis=0)
            below[j] = options[np.argmax(log_weights + rng.gumbel(size=options.size))]
    return np.asarray(below[np.cumsum(is_new) - 1])


def _invert(fit: Fit, lower: Floats, upper: Floats, z: Floats, share: Floats) -> Floats:
    """Return the values with probabilities z. Where the CDF is flat, go `share` of the way up."""
    if hasattr(fit.dist, "isf"):
        x = fit.quantiles(z, 1 - z)
    else:  # a bare CDF, which is inverted by bisection
        x, move = (lower + upper) / 2, (upper - lower) / 4
        for _ in range(_BISECTIONS):
            x, move = x + np.where(fit.cdf(x) < z, move, -move), move / 2
        x = np.where(fit.cdf(lower) < fit.cdf(upper), x, lower)
    return np.where((lower < x) & (x < upper), x, lower + share * (upper - lower))
