"""From data, as it was recorded, to the kind of fit that suits it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..data import rounding
from ..data.grouped import Grouped
from ..data.reader import as_data
from ..data.rounding import Grid
from ..data.sample import Sample
from ..errors import InputError
from ..model import checks
from ..model.checks import Floats
from ..model.hypothesis import Hypothesis, hypothesis
from ..model.known import confined, log_tails
from ..version import DEFAULT_SEED
from .cells import FittedCounts, FittedGroups, has_cells
from .confusable import naming_the_other_family, other_family_remarks
from .fitted import Fitted
from .points import FittedPoints
from .rounded import FittedRounded, RoundedWindows
from .windows import FittedWindows


class Recorded:
    """Data with the grid that it lies on, if that matters to any of these hypotheses."""

    def __init__(self, data: Any, questions: list[Hypothesis], resolution: float | None) -> None:
        self.data = data = as_data(data)
        self.grid: Grid | None = None
        self.remarks: tuple[str, ...] = ()
        self.caveat: str | None = None
        if resolution is not None and checks.number(resolution, "the resolution") < 0:
            raise InputError(f"the resolution cannot be negative, and is {resolution}")
        if isinstance(data, Grouped) or all(each.is_discrete for each in questions):
            if resolution not in (None, 0) and (isinstance(data, Grouped) or resolution != 1):
                raise InputError("a resolution is for rounded values, not for groups or counts")
        elif resolution == 0:
            if ties := int((np.diff(data.values) == 0).sum()):
                self.remarks = (
                    f"{ties:,} of the {data.values.size:,} observed values repeat an earlier one. "
                    "Taken as exact, such ties make these tests reject too often, G most.",
                )
        elif data.values.size:
            self._find_grid(data.values, questions, resolution)

    def _find_grid(self, x: Floats, questions: list[Hypothesis], step: float | None) -> None:
        grid = rounding.infer(x) if step is None else rounding.given(step, x)
        tied = bool((np.diff(x) == 0).any())
        if tied and (heaps := rounding.heaps(grid, x)):
            self.caveat = _heaped(heaps, grid, x)
        if grid is None:
            return
        effect = rounding.effect(grid, x)
        matters = effect > 1e-3 if step else tied and effect > 1
        if step is None:
            grid_is = f"The values seem to be rounded to {grid}"
        else:
            grid_is = f"The values are rounded to {grid}"
        # Likelihoods of counts and of a continuous family compare only if both are of cells.
        if matters or any(each.is_discrete or _on_the_edge(x, grid, each) for each in questions):
            self.grid = grid
            self.remarks = (
                f"{grid_is}. The fit and the tests allow for that, and for the ties that it makes."
                + " --resolution gives another step, or 0 for none." * (step is None),
            )
        elif tied:
            self.remarks = (f"{grid_is}, which is too fine to matter, ties and all.",)

    def fitted_to(self, question: Hypothesis, seed: int = DEFAULT_SEED) -> Fitted:
        with naming_the_other_family(question):
            fitted = self._fitted_to(question, seed)
        fitted.remarks += other_family_remarks(fitted)
        return fitted

    def _fitted_to(self, question: Hypothesis, seed: int) -> Fitted:
        data, grid, fitted = self.data, self.grid, self._unrounded(question)
        if fitted is None:
            assert isinstance(data, Sample)
            assert grid
            kind = FittedRounded if has_cells(data) else RoundedWindows
            fitted = kind(data, _for_cells(question, data.values, grid), grid, seed)
            fitted.resolution = grid.step
        if not question.is_discrete:
            fitted.remarks = (*self.remarks, *fitted.remarks)
            fitted.caveat = " Also, ".join(filter(None, (self.caveat, fitted.caveat))) or None
        rounded = f"; rounded to {grid}" if fitted.resolution else ""
        fitted.recorded_as = f"{data}{rounded}"
        return fitted

    def _unrounded(self, question: Hypothesis) -> Fitted | None:
        data = self.data
        if isinstance(data, Grouped):
            return FittedGroups(data, question)
        if question.name == "geom" and question.family and data.values[:1].tolist() == [0]:
            fitted = FittedCounts(data, hypothesis("geom0", question.known))
            fitted.remarks = ("The data holds a 0, so the geometric starts there, and not at 1.",)
            return fitted
        if question.is_discrete:
            return FittedCounts(data, question)
        if self.grid:
            return None
        return (FittedWindows if data.windows else FittedPoints)(data, question)


def fitted_to(
    data: Any, question: Hypothesis, resolution: float | None = None, seed: int = DEFAULT_SEED
) -> Fitted:
    """Check and fit the data, once. Everything after this takes the result."""
    if isinstance(data, Fitted):
        return data
    return Recorded(data, [question], resolution).fitted_to(question, seed)


def _for_cells(question: Hypothesis, x: Floats, grid: Grid) -> Hypothesis:
    """Cells reach beyond the data, where a bare CDF was perhaps not written to be called."""
    if question.given is None or hasattr(question.given, "support"):
        return question
    first, last = np.round(grid.index(x[[0, -1]]))
    steps = np.r_[np.arange(100), np.geomspace(100, 200 + last - first, 50).round()] + 0.5
    cdf = confined(question.given, np.unique(x), grid.at(first - steps), grid.at(last + steps))
    return replace(question, given=cdf)


def _on_the_edge(x: Floats, grid: Grid, question: Hypothesis) -> bool:
    """Whether a value is at an end of the support, such as a recorded 0, with its cell inside."""
    outer = x[[0, -1]]
    lower, upper = grid.cells(outer)
    if not question.free and (question.family or question.generic or question.given is not None):
        log_z, log_s = log_tails(question.freeze({}), outer)
        if not np.isinf(log_z[0] + log_s[1]):
            return False
        inner = log_tails(question.freeze({}), np.array([upper[0], lower[1]]))
        return bool(
            np.isinf(log_z[0]) > np.isinf(inner[0][0]) or np.isinf(log_s[1]) > np.isinf(inner[1][1])
        )
    low, high = question.fixed_ends()
    return bool(outer[0] <= low < upper[0] or lower[1] < high <= outer[1])


def _heaped(heaps: list[tuple[float, int]], grid: Grid | None, x: Floats) -> str:
    shown = ", ".join(f"{count:,} at {value:.12g}" for value, count in heaps[:4])
    more = f", and at {len(heaps) - 4:,} more values" * (len(heaps) > 4)
    why = f"rounding to {grid} does not explain" if grid else "no rounding explains"
    limit = {
        x[0]: " If that is a detection limit, give --left.",
        x[-1]: " If that is a cap, give --right.",
    }
    return (
        f"values are heaped ({shown}{more}), with ties that {why}. No continuous model gives "
        f"those, so a rejection may be due to them alone.{limit.get(heaps[0][0], '')}"
    )
