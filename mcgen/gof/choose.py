"""From data as they were recorded to the procedure that suits them.

`as_data` takes whatever the user gives, `as_recorded` finds out whether the values are rounded in a
way that matters, and `choose_procedure` picks the procedure.
"""

import contextlib
import re
import shlex
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import checks
from ..checks import Floats
from ..distribution import confined, has_support
from ..errors import InputError
from ..estimators.explicit import ExplicitEstimator
from ..model import Model, fixed_model
from ..reader import given
from ..reader.given import DataLike, NanPolicy
from ..samples.grouped import Grouped
from ..samples.observations import OutsideSupport
from ..samples.rounded_units import limits_met_after_rounding, limits_on_edges, without_value
from ..samples.rounding import SHIFTS, Convention, CountGrid, Grid
from ..samples.sample import Sample
from ..version import DEFAULT_SEED
from . import readings
from .confusable import better_power_law
from .procedures.cells import Counts, GroupedValues, has_cells
from .procedures.exact import ExactValues
from .procedures.hybrid import HybridValues
from .procedures.intervals import Intervals
from .procedures.procedure import Context, Procedure, Reading, joined
from .procedures.rounded import RoundedForFormula, RoundedIntervals, RoundedValues
from .rounding import Rounding, beside_counts, find_rounding, taken_as_exact

# A plain CDF is tried at this many cells beyond the data, one by one, and then at growing
# distances.
_NEAR_CELLS, _FAR_CELLS = 100, 50


def as_data(data: DataLike, nan_policy: NanPolicy | None = None) -> Sample | Grouped:
    """Turn what a user gives into a sample. Plain values are a complete one."""
    if nan_policy not in (None, "omit", "raise"):
        raise checks.unknown("nan_policy", nan_policy, ("omit", "raise"))
    if isinstance(data, Sample | Grouped):
        return data
    if isinstance(data, list | tuple | np.ndarray):
        with contextlib.suppress(InputError):  # missing values are dealt with below
            return Sample.complete(data)
    return given.converted(data, nan_policy)


class Recording(NamedTuple):
    """Data with the rounding that was found in them, and what that was judged by.

    Families that are compared must be fitted to the same cells, so `models` holds them all.
    """

    data: Sample | Grouped
    rounding: Rounding | None
    models: list[Model]
    resolution: float | None  # as the user stated it
    rounded: Convention | None

    @property
    def grid(self) -> Grid | None:
        """The grid that the values were rounded to, if it has to be allowed for."""
        return self.rounding.grid if self.rounding else None


def as_recorded(
    data: Sample | Grouped,
    models: list[Model],
    resolution: float | None = None,
    rounded: Convention | None = None,
) -> Recording:
    """Check what the user says of rounding, and look for it where they say nothing."""
    if resolution is not None and checks.number(resolution, "the resolution") < 0:
        raise InputError(f"the resolution cannot be negative, and is {resolution}")
    if rounded is not None and rounded not in list(SHIFTS):
        raise checks.unknown("way of rounding", rounded, SHIFTS)
    if rounded and resolution == 0:
        raise InputError(f"a resolution of 0 says that values are exact, not rounded {rounded}")
    rounding = None
    if isinstance(data, Grouped) or all(model.is_discrete for model in models):
        if resolution not in (None, 0) and (isinstance(data, Grouped) or resolution != 1):
            raise InputError("a resolution is for rounded values, not for groups or counts")
        if rounded:
            raise InputError(f"rounding {rounded} is for values, not for groups or counts")
    elif resolution == 0 and not beside_counts(data, models):
        rounding = taken_as_exact(data)
    elif data.values.size and (resolution or rounded or _rounding_may_matter(data.values, models)):
        rounding = find_rounding(data, models, resolution, rounded)
    return Recording(data, rounding, models, resolution, rounded)


def _rounding_may_matter(x: Floats, models: list[Model]) -> bool:
    """Unstated rounding matters only if it makes ties, or puts a value on an end of the support."""
    if (np.diff(x) == 0).any() or any(model.is_discrete or not model.free for model in models):
        return True
    supports = (model.estimator.support for model in models)
    return any(x[0] <= support.low or x[-1] >= support.high for support in supports)


def choose_procedure(recording: Recording, model: Model, seed: int = DEFAULT_SEED) -> Procedure:
    """Fit the model by the procedure that suits the data, and note how they were understood."""
    try:
        procedure = _by_kind_of_data(recording, model, seed)
    except InputError as error:
        raise _with_advice(error, recording.data, model) from None
    procedure.context = _context(procedure, recording, model, seed)
    return procedure


def _by_kind_of_data(recording: Recording, model: Model, seed: int) -> Procedure:
    data, rounding = recording.data, recording.rounding
    if isinstance(model.estimator, ExplicitEstimator):
        _check_for_formula(recording, model.estimator)
    if isinstance(data, Grouped):
        return GroupedValues(data, model)
    if model.family.from_zero and data.values[:1].tolist() == [0]:
        model = Model.of(model.family.from_zero, model.known)
    if model.is_discrete and not _are_rounded_counts(data, recording):
        return Counts(data, model)
    if rounding and rounding.grid:
        return _for_rounded(rounding.sample, rounding.grid, recording, model, seed)
    if data.plan:
        return HybridValues(data, model)
    if data.windows:
        return Intervals(data, model)
    return ExactValues(data, model)


def _check_for_formula(recording: Recording, estimator: ExplicitEstimator) -> None:
    """Refuse data that give an estimator without a likelihood no ordered values to work on."""
    data, rounding = recording.data, recording.rounding
    if isinstance(data, Grouped):
        raise estimator.refusal("grouped data")
    if data.windows:
        raise estimator.refusal("data with intervals, several detection limits or late entries")
    start = rounding.sample.truncation if rounding else None
    if start is not None and data.truncation is None:  # see `_cut_at_threshold`
        raise InputError(
            f"these rounded values were kept for being above {data.kept_above:g}, so the true ones "
            f"start at {start:g}, which only maximum likelihood can allow for. Give that as the "
            f"start instead, as in --param loc={start:g}, or give --resolution 0"
        )


def _for_rounded(
    sample: Sample, grid: Grid, recording: Recording, model: Model, seed: int
) -> Procedure:
    model = _safe_beyond_the_data(model, sample.values, grid)
    procedure: Procedure
    if not model.estimator.by_likelihood:
        procedure = RoundedForFormula(sample, model, grid, seed)
    elif has_cells(sample):
        if model.is_discrete:
            grid = CountGrid(**vars(grid))
        # Likelihoods of counts and of a continuous family compare only on the very same cells.
        if beside_counts(sample, recording.models):
            sample = limits_on_edges(sample, grid)
        procedure = RoundedValues(sample, model, grid, seed, _are_rounded_counts(sample, recording))
    else:
        procedure = RoundedIntervals(sample, model, grid, seed)
    procedure.context = procedure.context._replace(grid=grid)
    return procedure


def _are_rounded_counts(sample: Sample, recording: Recording) -> bool:
    """Whether counts lie on a grid that is coarser than the whole numbers, such as the tens."""
    grid = recording.grid
    if grid is None or not (grid.step > 1 or grid.digits):
        return False
    return has_cells(sample) and beside_counts(sample, recording.models)


def _safe_beyond_the_data(model: Model, x: Floats, grid: Grid) -> Model:
    """Cells reach beyond the data, where a plain CDF was perhaps not written to be called."""
    if model.given is None or has_support(model.given):
        return model
    first, last = np.round(grid.index(x[[0, -1]]))
    far = np.geomspace(_NEAR_CELLS, 2 * _NEAR_CELLS + last - first, _FAR_CELLS).round()
    steps = np.r_[np.arange(_NEAR_CELLS), far]
    below, above = grid.top(first - 1 - steps), grid.top(last + steps)
    return fixed_model(model.name, confined(model.given, np.unique(x), below, above), model.known)


def _context(procedure: Procedure, recording: Recording, model: Model, seed: int) -> Context:
    """Gather what every result must say of how the data were understood."""
    data, rounding, grid = recording.data, recording.rounding, procedure.context.grid
    remarks: list[str] = []
    caveats: list[str | None] = [*data.caveats]
    if rounding and (grid or not model.is_discrete):
        remarks += rounding.remarks
        caveats.append(rounding.caveat)
    if procedure.model.family is model.family.from_zero:
        remarks.append("The data holds a 0, so the geometric starts there, and not at 1.")
    if model.family.confusion and model.free and model.estimator.by_likelihood:
        remarks += better_power_law(procedure)
    if data.missing and not data.columns:  # a file's own notes say so already
        remarks.append(f"Missing values, left out: {data.missing:,}.")
    other_readings = None
    if grid and not model.is_discrete:
        other_readings = partial(_other_readings, procedure, recording, model, seed)
    caveat = joined(*caveats, procedure.fit.caveat)
    return Context(data, grid, tuple(remarks), caveat, other_readings)


def _other_readings(
    procedure: Procedure, recording: Recording, model: Model, seed: int
) -> Iterator[Reading]:
    """Fit the model again under each other thing that a record of rounded values may mean."""
    data, rounding, grid = recording.data, recording.rounding, recording.grid
    assert isinstance(data, Sample)
    assert rounding
    assert grid

    def refitted(sample: Sample, rounded: Convention | None) -> Procedure:
        other = as_recorded(sample, recording.models, recording.resolution, rounded)
        return _by_kind_of_data(other, model, seed)

    if not recording.rounded and readings.depends_on_convention(rounding.sample, grid, model):
        for convention in ("down", "up"):
            with contextlib.suppress(InputError):
                yield readings.of_convention(refitted(data, convention), convention)
    if rounded_first := limits_met_after_rounding(rounding.sample, grid):
        with contextlib.suppress(InputError):
            yield readings.of_limits(_for_rounded(rounded_first, grid, recording, model, seed))
    for value, units in readings.suspect_values(rounding.sample, grid, procedure.fit):
        with contextlib.suppress(InputError):
            others = refitted(without_value(data, value), recording.rounded)
            yield readings.without(value, units, others, procedure.fit)


def _with_advice(error: InputError, data: Sample | Grouped, model: Model) -> InputError:
    """Add the ways on to the refusal of a fit."""
    if isinstance(error, OutsideSupport) and isinstance(data, Sample) and data.observed:
        start = error.support.low
        if error.value <= start and data.values[0] <= start:
            # Name the value as it was recorded, and not the edge of its cell.
            refusal = OutsideSupport(error.family, data.values[0], error.support)
            error = InputError(f"{refusal}. {_ways_above(start, data, model)}")
    if model.family.confusion and model.free:
        return InputError(f"{error}. {model.family.confusion}")
    return error


def _ways_above(start: float, data: Sample, model: Model) -> str:
    """Say what can be done about values below the start of the support."""
    column = next((key for key, use in data.columns.items() if use.startswith("value")), None)
    if column:
        name = re.sub(r"^column (\d+)$", r"\1", column)
        how = f"give --where {shlex.quote(f'{name}>{start:.12g}')}"
    else:
        how = f"keep those, as Sample.complete(x[x > {start:.12g}]).truncated({start:.12g})"
    advice = f"To test only the values above {start:.12g}, {how}"
    if "loc" in model.family.defaults and start == 0:
        advice += "; if the distribution starts lower, give its loc"
    if column and start == 0:
        advice += f"; if that value is a non-detect, --nondetect {data.values[0]:.12g} --left LIMIT"
    return advice


def procedure_for(
    data: DataLike,
    model: Model,
    resolution: float | None = None,
    seed: int = DEFAULT_SEED,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
) -> Procedure:
    """Take the three steps of this file at once, for a caller that has one model."""
    recording = as_recorded(as_data(data, nan_policy), [model], resolution, rounded)
    return choose_procedure(recording, model, seed)
