"""Maximum likelihood for a family that is a compiled standard law of y = x or y = log x.

The Weibull, for example, is the smallest extreme value law of y = log x, with location log(scale)
and scale 1/shape. A law has two *slots* for parameters: its *centre*, which is the location of y,
and its *spread*, which is the scale of y, or the shape if the law has one (as the gamma does).

Real data are fitted by the same routine that refits the replicates (see `one_sample.py`). The one
departure from maximum likelihood is the usual one: the sd of a complete normal sample has the
divisor n - 1, as in the published tables.

References
----------
D'Agostino and Stephens (1986), Goodness-of-Fit Techniques, chapter 4, as transcribed: for a family
of location and scale, the null distribution does not depend on the true parameters.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from .. import checks
from ..checks import Floats, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels.laws import LAWS
from ..kernels.laws.exponential import Exponential
from ..kernels.laws.gumbel import GUMBEL_MIN
from ..kernels.laws.law import Law
from ..kernels.laws.location_scale import LocationScale
from ..kernels.laws.mapped import Mapped
from ..kernels.patterns.ranks import Ranks
from ..kernels.solvers.newton import Search
from ..samples.observations import Observations, Support
from .estimator import (
    FROM_COUNTS,
    MAXIMUM_LIKELIHOOD,
    MAY_SET_THRESHOLD,
    ROUNDING_ERROR,
    Estimates,
    Estimator,
    Label,
    Problem,
    Refit,
    Replicates,
    Standardiser,
    point_at,
)
from .kernel_stages import KernelFit, add_kernel_stages
from .one_sample import maximise

_SHAPE_RANGE = (1e-3, 1e7)  # the shapes at which a law's quantiles can be tabulated and refitted
_TYPICAL_SHAPE = 2
# An exponential value of 0 is possible, but has no logarithm. It is fitted as a value this far
# below the largest on the log scale: e^-60 of it, which is lost in any sum.
_LOG_OF_ZERO = 60
_ERROR_THROUGH_LOGS = 1e-12  # the relative rounding error of exp(log x), generously

Numbers = TypeVar("Numbers", float, Floats)  # for one sample, or for each of many replicates


class Slot(NamedTuple):
    """The parameter that fills a slot of the law, with the maps to the slot's value and back."""

    name: str
    forward: Callable[[float], float] = float
    back: Callable[[float], float] = float

    def value(self, parameter: Numbers) -> Numbers:
        """Return the slot's value for this parameter, or for each of an array of them."""
        return applied(self.forward, parameter)

    def parameter(self, value: Numbers) -> Numbers:
        """Return the parameter for this value of the slot, or for each of an array of them."""
        return applied(self.back, value)


def applied(function: Callable[[float], float], x: Numbers) -> Numbers:
    """Apply a function of one number to x, or to each of its entries. Those may become infinite."""
    if not isinstance(x, np.ndarray):
        return function(x)

    def or_infinite(each: float) -> float:
        try:
            return function(each)
        except OverflowError:
            return math.inf

    with np.errstate(all="ignore"):
        return np.asarray((_ON_ARRAYS.get(function) or np.vectorize(or_infinite, [np.float64]))(x))


def reciprocal(value: float) -> float:
    return 1 / value if value else math.inf


# NumPy's versions of the usual maps, which are far quicker than a loop.
_ON_ARRAYS: dict[object, Callable[[Floats], Floats]] = {
    float: np.asarray, math.log: np.log, math.exp: np.exp, reciprocal: np.reciprocal,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class StandardForm:
    """A family as a standard law of x, or of log x. A slot holds a parameter or a constant.

    A constant is the slot's own value: a Weibull of shape 2 has the spread 0.5, which is 1/shape.

    With `of_logs`, a known parameter called `loc` is subtracted from x before the log is taken.
    """

    law: Law
    spread: Slot | float = 1.0
    centre: Slot | float = 0.0
    of_logs: bool = False

    def estimator(self, problem: Problem) -> "StandardLawEstimator":
        return StandardLawEstimator(problem, self)

    @property
    def is_exponential(self) -> bool:
        """Whether this is the exponential: a Weibull whose shape is the constant 1."""
        return self.law is GUMBEL_MIN and self.of_logs and self.spread == 1.0

    def slots(self, parameters: Parameters) -> tuple[float | None, float | None]:
        """Return the values of the spread and the centre, or None where the parameter is absent."""

        def value(slot: Slot | float) -> float | None:
            if not isinstance(slot, Slot):
                return slot
            return slot.forward(parameters[slot.name]) if slot.name in parameters else None

        return value(self.spread), value(self.centre)

    def parameters(
        self, spread: Numbers, centre: Numbers, names: tuple[str, ...]
    ) -> dict[str, Numbers]:
        """Return the named parameters, in that order, from the values of the slots."""
        values = {
            slot.name: slot.parameter(value)
            for slot, value in ((self.spread, spread), (self.centre, centre))
            if isinstance(slot, Slot) and slot.name in names
        }
        return {name: values[name] for name in names if name in values}


class StandardScale(NamedTuple):
    """The map (y - centre) / spread, after which a known location is 0 and a known scale is 1."""

    centre: float
    spread: float

    def forward(self, y: Floats) -> Floats:
        return (y - self.centre) / self.spread

    def back(self, standard: Floats) -> Floats:
        return self.centre + self.spread * standard


@dataclass(frozen=True, eq=False)
class StandardLawEstimator(Estimator):
    """Fits a `StandardForm`."""

    form: StandardForm
    unbiased_sd: bool = True  # if not, the sd of a complete normal sample has the divisor n

    def __post_init__(self) -> None:
        for slot in (self.form.spread, self.form.centre):
            if isinstance(slot, Slot) and slot.name not in self.problem.domains:
                raise ValueError(
                    f"the form of {self.problem.family} has a Slot for {slot.name!r}, which is not "
                    f"one of its parameters: {', '.join(self.problem.domains)}"
                )

    def fit(self, data: Observations) -> Estimates:
        problem, law = self.problem, self.form.law
        y, scale = self.prepared(data)
        refit = self._refit(dict.fromkeys(problem.free, 1.0))
        if _fits_by_moments(law) and y.is_complete:
            # The standard scale is already that of the mean, and of the sd with divisor n.
            divisor = data.n - 1 if self.unbiased_sd and refit.free == 2 else data.n
            a, b = math.sqrt(divisor / data.n) if refit.free_spread else 1.0, 0.0
        elif refit.is_weibull_of_known_shape and y.is_complete:
            a, b = 1.0, math.log(np.average(np.exp(scale.forward(y.values)), weights=y.weights))
        else:
            a, b = self.maximum(y.transformed(scale.forward), refit).tolist()
        spread, centre = map(float, law.slots(a, b))
        spread, centre = scale.spread * spread, scale.centre + scale.spread * centre
        try:
            estimates = self.form.parameters(spread, centre, problem.free)
            estimates = checks.parameters(estimates, problem.family, problem.domains)
        except (OverflowError, InputError):
            raise problem.no_maximum() from None
        return Estimates(self._with_threshold_on_the_data(estimates, data))

    def refit(self, at: Parameters, design: Design) -> "StandardRefit":
        refit = self._refit(at)
        if not self.unbiased_sd and refit.free == 2 and refit.by_moments(design):
            return replace(refit, divisor_n=True)
        return refit

    def _refit(self, at: Parameters) -> "StandardRefit":
        spread, centre = self.form.slots(self.problem.known)
        shape = None
        if self.form.law.has_shape:
            shape = self.form.slots({**at, **self.problem.known})[0]
            assert shape is not None
            if not _SHAPE_RANGE[0] <= shape <= _SHAPE_RANGE[1]:
                raise InputError(
                    f"a shape of {shape:g} is outside what can be fitted, 0.001 to 1e7"
                )
        return StandardRefit(
            law_name=self.form.law.name, free=len(self.problem.free), free_spread=spread is None,
            free_centre=centre is None, shape=shape,
        )  # fmt: skip

    def method(self, refit: Refit, design: Design) -> str:
        if isinstance(refit, StandardRefit) and refit.free == 2 and refit.by_moments(design):
            return "sample moments, with divisor n-1"
        if design.censoring.discrete:
            return MAXIMUM_LIKELIHOOD + FROM_COUNTS
        if any(self.free_ends):
            return MAXIMUM_LIKELIHOOD + MAY_SET_THRESHOLD
        return MAXIMUM_LIKELIHOOD

    def by_maximum_likelihood(self) -> "StandardLawEstimator":
        return replace(self, unbiased_sd=False) if _fits_by_moments(self.form.law) else self

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        spread = self.form.spread
        if (
            self.form.law.has_shape
            and isinstance(spread, Slot)
            and spread.name in self.problem.free
        ):
            return {spread.name: _TYPICAL_SHAPE}
        return {}

    @property
    def threshold(self) -> str | None:
        centre = self.form.centre
        return centre.name if self.form.law.has_threshold and isinstance(centre, Slot) else None

    @property
    def origin(self) -> float | None:
        return self.problem.known.get("loc", 0.0) if self.form.of_logs else None

    @property
    def follows_a_shift(self) -> bool:
        centre = self.form.centre
        is_free = isinstance(centre, Slot) and centre.name in self.problem.free
        return is_free and not self.form.of_logs and not self.of_counts

    @property
    def free_ends(self) -> tuple[bool, bool]:
        return self.threshold in self.problem.free, False

    @property
    def support(self) -> Support:
        if self.threshold is not None and self.threshold in self.problem.known:
            return Support((self.origin or 0.0) + self.problem.known[self.threshold])
        if self.origin is not None:
            return Support(self.origin, includes_low=self.form.is_exponential)
        return Support()

    def working(self, x: Floats) -> Floats:
        """The variable y that follows the law: x, or log x, which is -inf up to the origin."""
        if not self.form.of_logs:
            return x
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x - (self.origin or 0.0), 0.0))

    def spread_and_centre(self, parameters: Parameters) -> tuple[float, float]:
        """Return the values of both slots for the member that has these parameters."""
        spread, centre = self.form.slots({**self.problem.known, **parameters})
        assert spread is not None
        assert centre is not None
        return spread, centre

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        return self._scale_of_replicates(parameters).forward(self.working(x))

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        y = self._scale_of_replicates(true).back(y)
        return np.exp(y) + (self.origin or 0.0) if self.form.of_logs else y

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        scale = self._scale_of_replicates(true)
        spread, centre = self.form.law.slots(rows[0], rows[1])
        return self.form.parameters(scale.spread * spread, scale.back(centre), self.problem.free)

    def moved(self, true: Parameters, shift: Floats, factor: Floats) -> dict[str, Floats]:
        spread, scale = self.spread_and_centre(true)[0], self._scale_of_replicates(true)
        return self.form.parameters(spread * factor, scale.back(shift), self.problem.free)

    def _scale_of_replicates(self, true: Parameters) -> StandardScale:
        """Return the scale on which y follows the standard law, given the true parameters."""
        spread, centre = self.spread_and_centre(true)
        return StandardScale(centre, spread if self._spread_is_a_scale else 1.0)

    def standardiser(self, typical: Floats) -> Standardiser:
        def finite_y(x: Floats) -> Floats:
            return self.working(x).clip(min=-1e300)

        none = np.zeros(0)
        scale = self._scale(
            Observations(finite_y(typical), np.ones(typical.size), none, none, none, None)
        )
        return lambda x: scale.forward(finite_y(x)).clip(min=-1e100)  # its square is still finite

    def prepared(self, data: Observations) -> tuple[Observations, StandardScale]:
        """Check the data, and return them as values of y, with the scale on which to fit those."""
        data.check_support(self.support, self.problem.family)
        y = data.transformed(self.working)
        if (is_zero := np.isinf(y.values)).any():  # only the exponential's support allows these
            if is_zero.all():
                raise self.problem.no_maximum()
            y = y._replace(values=np.where(is_zero, y.values.max() - _LOG_OF_ZERO, y.values))
        return y, self._scale(y)

    def _scale(self, y: Observations) -> StandardScale:
        """Choose the standard scale: by any known parameters, else by the data's mean and sd."""
        points, weights = y.values, y.weights
        if not points.size or (y.counts.size > points.size and np.isfinite(y.upper).sum() > 1):
            points = np.unique(y.points)  # there are too few exact values to go by
            weights = np.ones(points.size)
        spread, centre = self.form.slots(self.problem.known)
        if centre is None:
            centre = self._middle(points, weights)
        if not self._spread_is_a_scale:
            return StandardScale(centre, 1.0)
        if spread is None:
            size = float(np.abs(points - centre).max())  # so that squares cannot overflow or vanish
            if not 0 < size < np.inf:
                raise self.problem.no_maximum()
            spread = size * math.sqrt(np.average(((points - centre) / size) ** 2, weights=weights))
        return StandardScale(centre, spread)

    def _middle(self, points: Floats, weights: Floats) -> float:
        """Return the centre of the standard scale, where the location is estimated: the mean."""
        return float(points[0] + (points - points[0]) @ (weights / weights.sum()))

    @property
    def _spread_is_a_scale(self) -> bool:
        return not self.form.law.has_shape

    def maximum(self, standard: Observations, refit: "StandardRefit") -> Floats:
        """Return the law's estimates for real data that are on the standard scale."""
        if (estimates := maximise(refit.law, refit.search, standard)) is None:
            raise self.problem.no_maximum()
        return estimates

    def _with_threshold_on_the_data(
        self, estimates: dict[str, float], data: Observations
    ) -> dict[str, float]:
        """Set an estimated threshold to any value, edge or entry that it all but equals."""
        name = self.threshold
        if name is None or name not in estimates:
            return estimates
        x = np.r_[data.values, data.lower, data.entries, data.truncation or 0.0]
        x = x[np.isfinite(x)] - (self.origin or 0.0)
        if self.form.of_logs:
            point = point_at(x, estimates[name], 0.0, _ERROR_THROUGH_LOGS)
        else:
            point = point_at(x, estimates[name], ROUNDING_ERROR * float(np.abs(x).max()))
        return estimates if point is None else {**estimates, name: point}


def _fits_by_moments(law: Law) -> bool:
    return isinstance(law, LocationScale) and law.by_moments


@dataclass(frozen=True, kw_only=True)
class StandardRefit(Refit):
    """The refit of a standard law's spread, its centre, or both."""

    law_name: str  # and not the law itself, so that a worker of a cluster uses its own kernels
    free_spread: bool
    free_centre: bool
    shape: float | None = None  # the true one, if the law has a shape
    divisor_n: bool = False  # the sd of a complete normal sample has the divisor n, as in SciPy

    @property
    def law(self) -> Law:
        return LAWS[self.law_name]

    @property
    def is_weibull_of_known_shape(self) -> bool:
        """Whether a known power of x is exponential, so that the null is the exponential's."""
        return self.law is GUMBEL_MIN and not self.free_spread

    @property
    def label(self) -> Label:
        if self.is_weibull_of_known_shape:
            return Label("exponential", "scale", "")
        if self.shape is None:
            slots = {"loc": self.free_centre, "scale": self.free_spread}
            at = "divisor=n" if self.divisor_n else ""
        else:
            slots = {"shape": self.free_spread, "scale": self.free_centre}
            at = f"shape={self.shape:.12g}"
        return Label(self.law_name, "+".join(name for name, free in slots.items() if free), at)

    @property
    def is_pivotal(self) -> bool:
        return self.shape is None or not self.free_spread

    @property
    def ignores_truncation(self) -> bool:
        return self.is_weibull_of_known_shape  # the exponential has no memory

    @property
    def fits_through_a_point(self) -> bool:
        return self.law.has_corners and self.free_centre

    @property
    def estimate_rows(self) -> int:
        return self.law.estimates

    @property
    def parent_rows(self) -> int:
        return self.estimate_rows if isinstance(self.law, Mapped | Exponential) else 0

    @property
    def draws_in_hazards(self) -> bool:
        return isinstance(self.law, LocationScale) and self.law.of_hazard is not None

    def by_moments(self, design: Design) -> bool:
        """Whether the estimates are the mean and the usual sd, as for a complete normal sample."""
        is_complete = design.is_complete and not design.cut_hazard
        return is_complete and _fits_by_moments(self.law) and not self.divisor_n

    def search(self, z: Floats, tolerance: float) -> Search:
        """Describe the fit to the law's solver, for values that lie near these probabilities."""
        return self.law.search(self.free_spread, self.free_centre, self.shape, z, tolerance)

    def suits_single_precision(self, design: Design) -> bool:
        # The likelihood of a gap between ranks is a difference of two close probabilities.
        has_no_gaps = isinstance(design.censoring, Ranks) and len(design.censoring.runs) == 1
        law_suits = isinstance(self.law, LocationScale) and self.law.suits_single_precision
        return law_suits and has_no_gaps and not design.cut_hazard

    def cost(self, points: int, groups: int, per_point: float) -> float:
        point, group = (5, 28.0) if self.shape is None else (30, 308.0)
        return 10 + (per_point + point) * points + group * groups

    def add_stages(self, replicates: Replicates) -> Floats | None:
        by_moments = self.by_moments(replicates.design)
        fit = KernelFit(self.law, self.shape, self.search, by_moments, self.outer_edges)
        return add_kernel_stages(replicates, fit)
