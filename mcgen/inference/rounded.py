"""Rounded values of a continuous distribution, with the rounding inside the null."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..data.rounded_units import true_stops, value_cells
from ..data.rounding import Grid
from ..data.sample import Sample
from ..data.windows import merged
from ..errors import InputError
from ..fitting.evidence import Evidence
from ..kernels.statistics import Statistic
from ..kernels.statistics.chen import G
from ..model.checks import Floats
from ..model.hypothesis import Hypothesis
from ..model.known import hazard_at, quantiles
from ..model.lattice import edge_indexes
from ..model.statistics import MAIN
from .cells import FittedCells, limited_cells, outer_cells, within
from .fitted import Fitted
from .points import FittedPoints
from .windows import FittedWindows

_NARROW = 1e-4  # of the data's spread: the probability of such a cell is lost in cancellation
_COARSE = 0.02  # the mean probability of a value's cell, from which spreading would be felt
# The further spreads that measure the error of spreading: fewer where each is slow to fit.
_SPREADS, _SLOW_SPREADS, _SLOW_SIZE = 16, 6, 20_000


def narrow_as_points(data: Evidence) -> Evidence:
    """The evidence with each cell that is far narrower than the data as an exact value."""
    closed = np.isfinite(data.lower) & np.isfinite(data.upper)
    if not closed.any():
        return data
    with np.errstate(invalid="ignore"):
        middles = (data.lower + data.upper) / 2
    spread = np.ptp(np.quantile(middles[closed], [0.1, 0.9]))
    narrow = closed & (data.upper - data.lower < _NARROW * np.minimum(spread, np.abs(middles)))
    return data._replace(
        values=middles[narrow], weights=data.counts[narrow], lower=data.lower[~narrow],
        upper=data.upper[~narrow], counts=data.counts[~narrow],
    )  # fmt: skip


class Spread(FittedPoints):
    """The values placed in their cells at random, as the fit would have them.

    Under the null that undoes the rounding, so the tests for exact values keep their size. Their
    p-values vary with the draw, and `other_spreads` shows by how much.
    """

    def __init__(self, sample: Sample, grid: Grid, cells: Fitted, seed: int, draw: int = 0) -> None:
        self._source = sample, grid, cells, seed
        rng = np.random.default_rng([seed, sample.n, draw])
        if sample.kind == "multiple":
            lower, upper, *_ = value_cells(sample, grid)[0]
        else:
            lower, upper = grid.cells(sample.values)
        least = max((x for x in (sample.left, sample.truncation) if x is not None), default=-np.inf)
        lower = np.maximum(lower, least)
        upper = np.minimum(upper, np.inf if sample.right is None else sample.right)
        low, high = cells.cdf(lower), cells.cdf(upper)
        share = rng.random(sample.observed)
        if sample.fixed and sample.observed < sample.n:
            _share_last_cell(sample, low, high, share, rng)
        values = np.sort(_invert(cells, lower, upper, low + share * (high - low), share))
        times = np.sort(true_stops(sample.suspensions, grid)).clip(min=least)
        super().__init__(replace(sample, values=values, suspensions=times), cells.question)
        self.like(cells).parameters = cells.parameters
        self.remarks += (
            "Where a statistic needs distinct values, they were spread in their cells at random, "
            "from the seed. The standard error of its p-value covers that.",
        )

    def other_spreads(self) -> Iterator[Fitted]:
        is_slow = self.sample.n > _SLOW_SIZE or self.question.fitted_as.generic
        for draw in range(_SLOW_SPREADS if is_slow else _SPREADS):
            with contextlib.suppress(InputError):  # that spread has no fit
                yield Spread(*self._source, draw=1 + draw)


def _share_last_cell(
    sample: Sample, low: Floats, high: Floats, share: Floats, rng: np.random.Generator
) -> None:
    """A test that stops at a failure sees only the first of the units in its last cell."""
    from scipy import stats

    assert sample.fixed
    steps, last = sample.fixed.censoring.staircase(), low == low[-1]
    seen, fall = int(last.sum()), steps.after[-1] - steps.before[-1]
    others = round((1 - steps.before[-1]) / fall) - 1
    law = stats.binom(seen + others, (high[-1] - low[-1]) / max(1 - low[-1], 1e-300))
    if others and (tail := law.sf(seen - 1)) > 1e-200:
        inside = max(seen, law.isf(tail * (1 - rng.random())))
        sums = np.cumsum(rng.standard_exponential(seen))
        share[last] = sums / (sums[-1] + rng.standard_gamma(inside - seen + 1))


def _invert(fitted: Fitted, lower: Floats, upper: Floats, z: Floats, share: Floats) -> Floats:
    """The values in these cells with these probabilities, or evenly where the CDF cannot tell."""
    even = lower + share * (upper - lower)
    if not hasattr(fitted.dist, "isf"):
        return even
    x = quantiles(fitted.dist, z, 1 - z, hazard_at(fitted.dist, fitted.evidence.truncation))
    return np.where((lower < x) & (x < upper), x, even)


class FittedRounded(FittedCells):
    """A value x has the cell of all that are recorded as x, cut at any limit or truncation.

    A cell that is very narrow is fitted as an exact value, unless `whole_cells` is set.
    """

    def __init__(
        self, sample: Sample, question: Hypothesis, grid: Grid, seed: int, whole_cells: bool = False
    ) -> None:
        self.sample, self.grid, self._seed = sample, grid, seed
        lower, upper = grid.cells(sample.values)
        outer = outer_cells(sample, lower, upper)
        self.limits = outer[:2]
        cells = limited_cells(lower, upper, outer, sample.truncation)
        super().__init__(cells if whole_cells else narrow_as_points(cells), question)
        self.observed = sample.observed

    @cached_property
    def edges(self) -> Floats:
        grid, cut = self.grid, self.sample.truncation
        seen = np.unique(np.round(grid.index(self.sample.values)))
        cells = edge_indexes(self.dist, grid.cell_of, self.n, hazard_at(self.dist, cut), seen)
        return within(grid.top(cells), *self.limits, cut)

    @cached_property
    def points(self) -> Spread:
        return Spread(self.sample, self.grid, self, self._seed)

    def edge_above(self, x: Floats) -> Floats:
        return self.grid.edge_above(x)

    def as_points(self) -> Fitted:
        return self if self.question.is_discrete else self.points

    def route(self, statistic: Statistic) -> Fitted:
        return self.as_points() if statistic.needs_points else self


class RoundedWindows(FittedWindows):
    """Rounded values among units that share no cells: each value's cell is its window.

    That is all that the statistics of the expected CDF need. The others keep their usual
    definitions, on values that are spread in their cells, unless the rounding is coarse.
    """

    def __init__(self, sample: Sample, question: Hypothesis, grid: Grid, seed: int) -> None:
        self.recorded, self.rounding, self._seed = sample, grid, seed
        cells, others = value_cells(sample, grid)
        middles = grid.middles(sample.values)
        spread = np.ptp(np.quantile(middles, [0.1, 0.9]))
        widths = np.diff(grid.cells(sample.values), axis=0)[0]
        narrow = widths < _NARROW * np.minimum(spread, np.abs(middles))
        lower, upper = np.where(narrow, middles, [cells.lower, cells.upper])
        every = map(
            np.concatenate, zip(cells._replace(lower=lower, upper=upper), others, strict=True)
        )
        super().__init__(replace(sample, windows=merged(*every)), question)
        self.observed = sample.observed if not sample.windows else self.observed
        self.usual = self.usual if sample.windows else MAIN

    @cached_property
    def points(self) -> Spread:
        return Spread(self.recorded, self.rounding, self, self._seed)

    @cached_property
    def _is_coarse(self) -> bool:
        lower, upper = self.rounding.cells(self.recorded.values)
        return bool(np.mean(self.cdf(upper) - self.cdf(lower)) > _COARSE)

    def as_points(self) -> Fitted:
        return self if self.recorded.windows else self.points

    def route(self, statistic: Statistic) -> Fitted:
        if statistic.of_expected_cdf and self._has_null:
            return self
        suited = self._is_coarse and not (statistic.needs_points or statistic == G)
        return self if suited else self.as_points()

    @cached_property
    def _has_null(self) -> bool:
        try:
            return bool(self.design)
        except InputError:
            return False
