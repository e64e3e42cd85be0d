"""The tests of rounded values from a continuous distribution.

A rounded value stands for its *cell*: all the true values that would have been recorded as it.
Rounding makes ties, which a test of exact values takes for a misfit. So the fit and the null
distribution both work with the cells. An estimator without a likelihood cannot fit cells, and
`RoundedForFormula` jitters the values for it instead.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...checks import Floats, Mask
from ...designs.lattice import edge_indexes
from ...errors import InputError
from ...kernels.statistics import Statistic
from ...model import Model
from ...nulls.statistics import MAIN
from ...samples.observations import Observations
from ...samples.rounded_units import true_stops, value_cells
from ...samples.rounding import Grid
from ...samples.sample import Sample, rank_runs
from ...samples.windows import merged
from .cells import InCells, censored_cells, counted_in_cells, edges_within
from .exact import ExactValues
from .intervals import Intervals
from .jittered import Jittered
from .procedure import Procedure

# Of the data's spread. The probability of a narrower cell would be lost to cancellation in the
# difference of two CDFs, so it is fitted as an exact value.
_NARROW = 1e-4
_COARSE = 0.02  # the mean probability of a value's cell, from which jittering would be felt


def _are_narrow(lower: Floats, upper: Floats) -> Mask:
    """Tell which of these cells are far narrower than the data."""
    closed = np.isfinite(lower) & np.isfinite(upper)
    if not closed.any():
        return np.asarray(closed)
    with np.errstate(invalid="ignore"):
        middles = (lower + upper) / 2
    spread = np.ptp(np.quantile(middles[closed], [0.1, 0.9]))
    return np.asarray(closed & (upper - lower < _NARROW * np.minimum(spread, np.abs(middles))))


def _narrow_as_exact(data: Observations) -> Observations:
    """Turn each cell that is far narrower than the data into an exact value at its middle."""
    narrow = _are_narrow(data.lower, data.upper)
    middles = (data.lower[narrow] + data.upper[narrow]) / 2
    return data._replace(
        values=middles, weights=data.counts[narrow], lower=data.lower[~narrow],
        upper=data.upper[~narrow], counts=data.counts[~narrow],
    )  # fmt: skip


class RoundedValues(InCells):
    """Rounded values, where any censored units lie beyond limits that all units share.

    Set `whole_cells` if the likelihood is to be compared with that of a family of counts. Even a
    very narrow cell is then fitted as a cell.
    """

    def __init__(
        self, sample: Sample, model: Model, grid: Grid, seed: int, whole_cells: bool = False
    ) -> None:
        self.sample, self.grid, self._seed = sample, grid, seed
        lower, upper = grid.cells(sample.values)
        censored = censored_cells(sample, lower, upper)
        self.limits = censored.low, censored.high
        cells = counted_in_cells(lower, upper, censored, sample.truncation)
        super().__init__(cells if whole_cells else _narrow_as_exact(cells), model)
        self.observed = sample.observed

    @cached_property
    def edges(self) -> Floats:
        grid, fit = self.grid, self.fit
        seen = np.unique(np.round(grid.index(self.sample.values)))
        cells = edge_indexes(fit.dist, grid.cell_of, self.n, fit.cut_hazard, seen)
        return edges_within(grid.top(cells), *self.limits, fit.truncation)

    @cached_property
    def jittered(self) -> Jittered:
        return Jittered(self.sample, self.grid, self, self._seed)

    def edge_above(self, x: Floats) -> Floats:
        return self.grid.edge_above(x)

    def as_exact_values(self) -> Procedure:
        return self if self.model.is_discrete else self.jittered

    def for_statistic(self, statistic: Statistic) -> Procedure:
        return self.as_exact_values() if statistic.needs_points else self


class RoundedForFormula(ExactValues):
    """Rounded values, for an estimator such as the L-moments that needs a value for each unit.

    The estimates that are reported are those of the values as recorded, as any other program would
    give them. Every statistic is taken on jittered values, with a fit of their own.
    """

    def __init__(self, sample: Sample, model: Model, grid: Grid, seed: int) -> None:
        self.recorded, self.grid, self._seed = sample, grid, seed
        start, (lower, upper) = model.estimator.support.low, grid.cells(sample.values)
        # A value on the start of the support, such as a 0, stands for the part of its cell above.
        middles = grid.middles(sample.values)
        middles = np.where((lower < start) & (middles <= start), (start + upper) / 2, middles)
        if sample.left is not None:
            middles = np.maximum(middles, sample.left)
        if sample.right is not None:
            middles = np.minimum(middles, sample.right)
        stops = np.sort(true_stops(sample.suspensions, grid, start))
        super().__init__(replace(sample, values=middles, suspensions=stops), model)

    @cached_property
    def jittered(self) -> Jittered:
        return Jittered(self.recorded, self.grid, self, self._seed)

    @property
    def decisive(self) -> Statistic:
        return self.jittered.decisive

    def as_exact_values(self) -> Procedure:
        return self.jittered

    def for_statistic(self, statistic: Statistic) -> Procedure:
        return self.jittered


class RoundedIntervals(Intervals):
    """Rounded values among units that share no cells, such as suspensions at many times.

    Each value is taken as interval-censored in its cell, which is all that the statistics of the
    expected CDF need. The other statistics keep their usual definitions, on jittered values, unless
    the rounding is coarse.
    """

    def __init__(self, sample: Sample, model: Model, grid: Grid, seed: int) -> None:
        self.recorded, self.rounding, self._seed = sample, grid, seed
        cells, others = value_cells(sample, grid, model.estimator.support.low)
        middles = (cells.lower + cells.upper) / 2
        narrow = _are_narrow(cells.lower, cells.upper)
        lower, upper = np.where(narrow, middles, [cells.lower, cells.upper])
        columns = zip(cells._replace(lower=lower, upper=upper), others, strict=True)
        super().__init__(replace(sample, windows=merged(*map(np.concatenate, columns))), model)
        if not sample.windows:
            self.observed, self.usual = sample.observed, MAIN

    @cached_property
    def jittered(self) -> Jittered:
        return Jittered(self.recorded, self.rounding, self, self._seed)

    def as_exact_values(self) -> Procedure:
        return self if self.recorded.windows else self.jittered

    def for_statistic(self, statistic: Statistic) -> Procedure:
        if rank_runs(self.recorded):  # the units in a gap of ranks may share a cell with a value
            return self.jittered
        if statistic.of_expected_cdf and self._has_null:
            return self
        if self._is_coarse and not (statistic.needs_points or statistic.of_spacings):
            return self
        return self.as_exact_values()

    @cached_property
    def _is_coarse(self) -> bool:
        lower, upper = self.rounding.cells(self.recorded.values)
        return bool(np.mean(self.fit.cdf(upper) - self.fit.cdf(lower)) > _COARSE)

    @cached_property
    def _has_null(self) -> bool:
        """Whether the multiplier bootstrap can be used. It needs a smooth maximum, for one."""
        try:
            return bool(self.design)
        except InputError:
            return False
