"""From data, as it was recorded, to the kind of fit that suits it."""

import contextlib
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..data.given import NanPolicy, as_data
from ..data.grouped import Grouped
from ..data.rounded_units import limits_met_after_rounding, limits_on_edges, without_value
from ..data.rounding import SHIFTS, Convention, CountGrid, Grid
from ..data.sample import Sample
from ..errors import InputError
from ..fitting.support import BelowSupport
from ..model import checks
from ..model.checks import Floats
from ..model.hypothesis import Hypothesis, hypothesis
from ..model.known import confined
from ..version import DEFAULT_SEED
from . import readings
from .cells import FittedCounts, FittedGroups, has_cells
from .confusable import naming_the_other_family, other_family_remarks
from .fitted import Fitted, Reading
from .grids import Rounding, beside_counts, find_rounding, taken_as_exact
from .points import FittedPoints
from .result import joined
from .rounded import FittedRounded, RoundedWindows
from .windows import FittedWindows


class Recorded:
    """Data with the grid that it lies on, if that matters to any of these hypotheses."""

    def __init__(
        self,
        data: Any,
        questions: list[Hypothesis],
        resolution: float | None,
        rounded: Convention | None = None,
    ) -> None:
        self.data = data = as_data(data)
        self._questions, self._resolution, self._rounded = questions, resolution, rounded
        self._rounding: Rounding | None = None
        if resolution is not None and checks.number(resolution, "the resolution") < 0:
            raise InputError(f"the resolution cannot be negative, and is {resolution}")
        if rounded is not None and rounded not in list(SHIFTS):
            raise checks.unknown("way of rounding", rounded, SHIFTS)
        if rounded and resolution == 0:
            raise InputError(f"a resolution of 0 says that values are exact, not rounded {rounded}")
        if isinstance(data, Grouped) or all(each.is_discrete for each in questions):
            if resolution not in (None, 0) and (isinstance(data, Grouped) or resolution != 1):
                raise InputError("a resolution is for rounded values, not for groups or counts")
            if rounded:
                raise InputError(f"rounding {rounded} is for values, not for groups or counts")
        elif resolution == 0 and not beside_counts(data, questions):
            self._rounding = taken_as_exact(data)
        elif data.values.size:
            self._rounding = find_rounding(data, questions, resolution, rounded)

    @property
    def grid(self) -> Grid | None:
        return self._rounding.grid if self._rounding else None

    def fitted_to(self, question: Hypothesis, seed: int = DEFAULT_SEED) -> Fitted:
        with naming_the_other_family(question):
            try:
                fitted = self._fitted_to(question, seed)
            except BelowSupport as error:
                raise _with_advice(error, self.data, question) from None
        if self._rounding and (fitted.resolution or not question.is_discrete):
            fitted.remarks = (*self._rounding.remarks, *fitted.remarks)
            fitted.caveat = joined(self._rounding.caveat, fitted.caveat)
        fitted.caveat = joined(*self.data.caveats, fitted.caveat)
        fitted.remarks += other_family_remarks(fitted)
        if self.data.missing and not self.data.columns:
            fitted.remarks += (f"Missing values, left out: {self.data.missing:,}.",)
        fitted.recorded_as = str(self.data)
        if fitted.resolution:
            fitted.recorded_as += f"; rounded to {self.grid}"
        if fitted.resolution and not question.is_discrete:
            fitted.other_readings = partial(self._other_readings, fitted, question, seed)
        return fitted

    def _fitted_to(self, question: Hypothesis, seed: int) -> Fitted:
        data, grid = self.data, self.grid
        if isinstance(data, Grouped):
            return FittedGroups(data, question)
        if question.name == "geom" and question.family and data.values[:1].tolist() == [0]:
            fitted = self._fitted_to(hypothesis("geom0", question.known), seed)
            fitted.remarks = ("The data holds a 0, so the geometric starts there, and not at 1.",)
            return fitted
        if question.is_discrete and not self._counts_are_rounded(data):
            return FittedCounts(data, question)
        if self._rounding and grid:
            return self._in_cells(self._rounding.sample, grid, question, seed)
        return (FittedWindows if data.windows else FittedPoints)(data, question)

    def _counts_are_rounded(self, sample: Sample) -> bool:
        """Whether counts lie on a grid that is coarser than the whole numbers, such as tens."""
        is_coarse = self.grid and (self.grid.step > 1 or self.grid.digits)
        return bool(is_coarse) and has_cells(sample) and beside_counts(sample, self._questions)

    def _in_cells(self, sample: Sample, grid: Grid, question: Hypothesis, seed: int) -> Fitted:
        question = _for_cells(question, sample.values, grid)
        fitted: Fitted
        if not has_cells(sample):
            fitted = RoundedWindows(sample, question, grid, seed)
        else:
            if question.is_discrete:
                grid = CountGrid(**vars(grid))
            # Likelihoods of counts and of a continuous family compare only on the very same cells.
            if beside_counts(sample, self._questions):
                sample = limits_on_edges(sample, grid)
            fitted = FittedRounded(sample, question, grid, seed, self._counts_are_rounded(sample))
        fitted.resolution = grid.step
        return fitted

    def _other_readings(self, fitted: Fitted, question: Hypothesis, seed: int) -> Iterator[Reading]:
        """The fits under what else a record of rounded values may mean, where there is one."""
        assert isinstance(self.data, Sample)
        assert self._rounding
        assert self.grid
        sample, grid = self._rounding.sample, self.grid

        def refitted(data: Sample, rounded: Convention | None) -> Fitted:
            recorded = Recorded(data, self._questions, self._resolution, rounded)
            return recorded._fitted_to(question, seed)

        if not self._rounded and readings.depends_on_convention(sample, grid, question):
            for other in ("down", "up"):
                with contextlib.suppress(InputError):
                    yield readings.of_convention(refitted(self.data, other), other)
        if rounded_first := limits_met_after_rounding(sample, grid):
            with contextlib.suppress(InputError):
                yield readings.of_limits(self._in_cells(rounded_first, grid, question, seed))
        for value, units in readings.suspect_values(sample, grid, fitted):
            with contextlib.suppress(InputError):
                others = refitted(without_value(self.data, value), self._rounded)
                yield readings.without(value, units, others, fitted)


def fitted_to(
    data: Any,
    question: Hypothesis,
    resolution: float | None = None,
    seed: int = DEFAULT_SEED,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
) -> Fitted:
    """Check and fit the data, once. Everything after this takes the result."""
    if isinstance(data, Fitted):
        return data
    recorded = Recorded(as_data(data, nan_policy), [question], resolution, rounded)
    return recorded.fitted_to(question, seed)


def _with_advice(error: BelowSupport, data: Sample | Grouped, question: Hypothesis) -> InputError:
    """The refusal with a value as it was recorded, not a cell's edge, and with the ways on."""
    start = error.start
    if isinstance(data, Grouped) or not data.observed or data.values[0] > start:
        return error
    text = str(BelowSupport(error.family, data.values[0], start, error.is_open))
    column = next((key for key, use in data.columns.items() if use.startswith("value")), None)
    if column:
        name = re.sub(r"^column (\d+)$", r"\1", column)
        how = f"give --where {shlex.quote(f'{name}>{start:.12g}')}"
    else:
        how = f"keep those, as Sample.complete(x[x > {start:.12g}]).truncated({start:.12g})"
    advice = f"To test only the values above {start:.12g}, {how}"
    if question.family and "loc" in question.family.parameters and start == 0:
        advice += "; if the distribution starts lower, give its loc"
    if column and start == 0:
        advice += f"; if that value is a non-detect, --nondetect {data.values[0]:.12g} --left LIMIT"
    return InputError(f"{text}. {advice}")


def _for_cells(question: Hypothesis, x: Floats, grid: Grid) -> Hypothesis:
    """Cells reach beyond the data, where a bare CDF was perhaps not written to be called."""
    if question.given is None or hasattr(question.given, "support"):
        return question
    first, last = np.round(grid.index(x[[0, -1]]))
    steps = np.r_[np.arange(100), np.geomspace(100, 200 + last - first, 50).round()]
    below, above = grid.top(first - 1 - steps), grid.top(last + steps)
    return replace(question, given=confined(question.given, np.unique(x), below, above))
