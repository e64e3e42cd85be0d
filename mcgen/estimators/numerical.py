"""Maximum likelihood for any continuous SciPy family or a user's own, by a numerical search.

This serves the families that have no law of their own in `kernels`. The search is in the folder
`search`, and follows one rule for real data and for replicates: a local maximum of the likelihood
or, where there is none, the maximum of the product of spacings. `numerical_refit.py` applies it to
replicates, at compiled speed if the family's formulas can be traced.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design
from ..distribution import ScipyFamily, scipy_parameters
from ..errors import InputError
from ..samples.observations import Observations, Support
from ..usercode.fingerprint import fingerprint
from .estimator import (
    FROM_COUNTS,
    MAXIMUM_LIKELIHOOD,
    MAY_SET_THRESHOLD,
    Estimates,
    Estimator,
    Problem,
    Refit,
    Standardiser,
    point_at,
)
from .numerical_refit import NumericalRefit
from .search.maximum import best_fit, check_speed
from .search.objective import Members, Objective
from .search.optimiser import CONFIRMED
from .search.outline import Outline
from .search.plateau import off_plateau

_TYPICAL_SHAPE = 2
_LIMITING_SHAPE = 1e6  # from this shape on, a family is hard to tell from its limit
_SEARCH_ERROR = 1e-6  # of the data's spread: the search places an end of the support this well
_NEAR_ZERO = 1e-6  # a shape that is kept positive, and ends below this, has run up against 0
# Of 1/√n, which is the size of the distances that a test measures: the probability that may lie
# within rounding error of an end of the support.
_MOST_UNRESOLVED = 0.05
_MOST_NUDGES = 8  # each twice the last, from one unit in the last place


class NumericalForm(NamedTuple):
    """A SciPy family that is fitted by the search."""

    family: ScipyFamily
    stored_as: str | None = (
        None  # its name in tables; by default its own, with a digest of its code
    )
    is_circular: bool = False  # its values are angles in radians

    def estimator(self, problem: Problem) -> "NumericalEstimator":
        return NumericalEstimator(problem, self)


@dataclass(frozen=True, eq=False)
class NumericalEstimator(Estimator):
    """Fits a `NumericalForm`."""

    form: NumericalForm

    in_python = True

    @cached_property
    def outline(self) -> Outline:
        """The family's valid shapes and the ends of its support, found by probing it."""
        return Outline(self.form.family, self.problem.known)

    def fit(self, data: Observations) -> Estimates:
        problem, outline, only_sample = self.problem, self.outline, np.zeros(1, dtype=np.int64)
        data.check_support(self.support, problem.family)
        check_speed(outline, problem.family)
        if self.form.is_circular and problem.known.get("scale") == 1:
            _check_angles(data, problem)
        with np.errstate(all="ignore"):
            objective = Objective(outline, [data])
            if not 0 < objective.spread[0] < np.inf:
                raise problem.no_maximum()
            best = best_fit(objective, data)
            member = objective.in_units(objective.members(best.points, only_sample), only_sample)
        if np.isinf(best.values[0]):
            raise InputError(
                f"{problem.family} cannot be fitted: no maximum of its likelihood was found from "
                "any start. It may not reach all of the data, or be fitted best by a limit of "
                "the family. Give one of its parameters, or try another family"
            )
        _check_signs(outline, member.shapes[0], problem.family)
        values = dict(zip(outline.names, member.shapes[0].tolist(), strict=True))
        values |= _loc_and_scale_on_the_data(data, outline, member, float(objective.spread[0]))

        method, notes, caveat = self._usual_method(not data.values.size), [], None
        if best.by_spacings[0]:
            method = "maximum product of spacings"
            notes.append(
                f"{problem.family}'s likelihood has no maximum here: it only rises as the fit "
                "closes in on one value. The estimates are those of the maximum product of "
                "spacings, as they are in any replicate of that kind."
            )
        is_large = np.abs(member.shapes[0]) > np.minimum(
            objective.coordinates.largest / 2, _LIMITING_SHAPE
        )
        large = [outline.names[j] for j in outline.free_shapes if is_large[j]]
        if large and _is_at_a_limit(objective, member.shapes[0]):
            notes.append(
                f"With {' and '.join(large)} so large, the fit is all but a limit of "
                f"{problem.family}. That is what was tested, and the estimates themselves say "
                "little."
            )
        if best.rising[0] > CONFIRMED:
            caveat = (
                f"the fit of {problem.family} could not be confirmed as a maximum: the search was "
                "still rising slowly when it ended. Give one of the parameters, or try a smaller "
                "family."
            )
        return Estimates(
            {name: values[name] for name in problem.free}, method, tuple(notes), caveat
        )

    def refit(self, at: Parameters, design: Design) -> NumericalRefit:
        family = self.form.family
        # No null depends on loc or scale, so replicates are drawn at the standard ones.
        true = {**self.problem.known, **at, "loc": 0.0, "scale": 1.0}
        if not design.censoring.discrete:
            shapes = np.array([true[name] for name in self.outline.names], dtype=np.float64)
            _check_resolved(self.outline, shapes, design.n, self.problem.family)
        refit = NumericalRefit(
            name=self.form.stored_as or f"{family.name} {fingerprint(family)}", family=family,
            values=tuple((name, true[name]) for name in scipy_parameters(family)),
            estimated=self.problem.free, free=len(self.problem.free), design=design,
        )  # fmt: skip
        return refit.fastest()

    def method(self, refit: Refit, design: Design) -> str:
        method, outline = self._usual_method(design.censoring.discrete), self.outline
        moves_an_end = (outline.movable & np.isfinite(outline.support(outline.shapes)).T).any()
        may_be_unbounded = moves_an_end or (outline.free_loc and outline.free_shapes)
        if method == MAXIMUM_LIKELIHOOD and refit.free and may_be_unbounded:
            return (
                f"{method}, or by maximum product of spacings where the likelihood has no maximum"
            )
        return method

    def _usual_method(self, from_counts: bool) -> str:
        if from_counts:
            return MAXIMUM_LIKELIHOOD + FROM_COUNTS
        if any(self.free_ends):
            return MAXIMUM_LIKELIHOOD + MAY_SET_THRESHOLD
        return MAXIMUM_LIKELIHOOD

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        return {name: _TYPICAL_SHAPE for name in self.problem.free if name not in ("loc", "scale")}

    @property
    def support(self) -> Support:
        known = self.problem.known
        if "loc" not in known:
            return Support()
        outline = self.outline
        ends = known["loc"] + known.get("scale", 1.0) * outline.support(outline.shapes)
        low, high = np.where(outline.movable, [-math.inf, math.inf], ends[:, 0]).tolist()
        return Support(low, high, *outline.abrupt.tolist())

    @property
    def free_ends(self) -> tuple[bool, bool]:
        if not self.problem.free:
            return False, False
        return bool(self.outline.free_ends[0]), bool(self.outline.free_ends[1])

    @property
    def stops_at_edges(self) -> bool:
        return bool(self.problem.free and self.outline.held.any())

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        values = {**self.problem.known, **parameters}
        return (x - values["loc"]) / values["scale"]

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        values = {**self.problem.known, **true}
        return values["loc"] + values["scale"] * y

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        every = dict(zip(scipy_parameters(self.form.family), rows, strict=True))
        every["loc"] = self.in_units(every["loc"], true)
        every["scale"] = every["scale"] * {**self.problem.known, **true}["scale"]
        return {name: every[name] for name in self.problem.free}

    def moved(self, true: Parameters, shift: Floats, factor: Floats) -> dict[str, Floats]:
        scale = {**self.problem.known, **true}["scale"]
        both = {"loc": self.in_units(shift, true), "scale": scale * factor}
        return {name: both[name] for name in self.problem.free}

    def standardiser(self, typical: Floats) -> Standardiser:
        return lambda x: self.standardised(x, {"loc": 0.0, "scale": 1.0, **self.problem.known})


def _is_at_a_limit(objective: Objective, shapes: Floats) -> bool:
    """Tell whether large shapes mean a limit of the family, as unbounded ones need not."""
    is_bounded = np.isfinite(objective.coordinates.largest).any()
    return bool(is_bounded or (off_plateau(objective.outline, shapes)[:-2] != shapes).any())


def _check_resolved(outline: Outline, shapes: Floats, n: int, family: str) -> None:
    """Refuse a member whose values crowd nearer to an end than doubles can resolve."""
    ends = outline.support(shapes[None])
    for side, (tail, inwards) in enumerate((("cdf", np.inf), ("sf", -np.inf))):
        if np.isfinite(ends[side, 0]):
            lost = outline.call(tail, np.nextafter(ends[[side]], inwards), shapes[None])[0, 0]
            if lost * math.sqrt(n) > _MOST_UNRESOLVED:
                raise InputError(
                    f"{family} cannot be simulated at these shapes: {lost:.1%} of its values would "
                    f"round to the {('lower', 'upper')[side]} end of its support. Write the model "
                    "for the distance from that end, or for its log"
                )


def _loc_and_scale_on_the_data(
    data: Observations, outline: Outline, member: Members, spread: float
) -> dict[str, float]:
    """Return loc and scale, with an end of the support that is all but on a value or
    edge set to it.
    """
    loc, scale = float(member.loc[0]), float(member.scale[0])
    standard = outline.support(member.shapes)[:, 0]
    ends = loc + scale * standard
    for side in np.flatnonzero(outline.free_ends).tolist():
        point = point_at(data.points, ends[side], _SEARCH_ERROR * spread, 4 * math.ulp(1.0))
        if point is None:
            continue
        ends[side] = point
        if not outline.free_loc:
            scale = (point - loc) / standard[side]
        elif outline.held.all():
            scale = (ends[1] - ends[0]) / (standard[1] - standard[0])
            loc = ends[0] - scale * standard[0]
        else:
            loc = point - scale * standard[side]
    if not (data.values.size and outline.free_ends.any()):
        return {"loc": float(loc), "scale": float(scale)}

    # Rounding in (x - loc) / scale can still leave an extreme value just outside.
    for nudge in range(_MOST_NUDGES):
        t = (np.array([data.values.min(), data.values.max()]) - loc) / scale
        if (side := int(t[1] > standard[1])) or t[0] < standard[0]:
            outwards = (2 * side - 1) * 2.0**nudge
            if outline.free_loc and not (side and outline.held.all()):
                loc += outwards * np.spacing(max(abs(loc), abs(ends[side])))
            else:
                scale += outwards * np.sign(standard[side] or 1) * np.spacing(scale)
    return {"loc": float(loc), "scale": float(scale)}


def _check_signs(outline: Outline, shapes: Floats, family: str) -> None:
    """Refuse a fit that stopped at a shape of 0 only because the search kept that shape positive.

    The search misses negative values that are all near 0, as for `truncnorm`'s b if a is -0.1.
    """
    for j in outline.free_shapes:
        if outline.ranges[j].low == 0 and shapes[j] < _NEAR_ZERO:
            negative = shapes.copy()
            negative[j] = -_NEAR_ZERO
            if not np.isnan(outline.support(negative[None])).any():
                name = outline.names[j]
                raise InputError(
                    f"{family} cannot be fitted: its {name} seems to be negative, and with these "
                    f"known parameters the search covers only positive values. Give {name} too"
                )


def _check_angles(data: Observations, problem: Problem) -> None:
    """Refuse angles that are not all within π of their mean direction, where the circle is cut."""
    x = np.r_[data.values, (data.lower + data.upper) / 2]
    x, weights = x[np.isfinite(x)], np.r_[data.weights, data.counts][np.isfinite(x)]
    middle = float(np.median(x))
    direction = middle + float(np.angle(weights @ np.exp(1j * (x - middle))))
    direction = problem.known.get("loc", direction)
    if (np.abs(x - direction) > np.pi).any():
        raise InputError(
            f"{problem.family} takes angles in radians within pi of their mean direction, "
            f"{direction:.4g}: add or subtract 2 pi to bring them all between "
            f"{direction - np.pi:.4g} and {direction + np.pi:.4g}"
        )
