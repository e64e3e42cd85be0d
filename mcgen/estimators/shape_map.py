"""Maximum likelihood for the families that have a tail shape ξ, or a threshold and a shape.

Each is a standard law seen through the *shape map* t = log(1 + ξu) / ξ, where u = (x - loc) /
scale. The map turns the Gumbel into the generalised extreme value law, the exponential into the
generalised Pareto, and the law of log x into the three-parameter Weibull, lognormal or
log-logistic.

The likelihood of such a family need not have a maximum: it can rise for ever as an end of the
support closes in on an extreme value. The solver then takes that value as censored, in real data
and in replicates alike. docs/families.md gives the whole rule.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels.laws.mapped import LEAST_XI, Mapped, ShapeMapFit
from ..kernels.solvers.newton import Search
from ..samples.observations import Observations, Support
from .estimator import FROM_COUNTS, MAXIMUM_LIKELIHOOD, Chart, Estimates, Label, Problem, Refit
from .standard_law import Slot, StandardForm, StandardLawEstimator, StandardRefit, StandardScale

_XI_RANGE = (-10.0, 20.0)  # the values at which the law's quantiles can be tabulated and refitted
_TYPICAL_XI, _TYPICAL_POSITIVE_SHAPE = 0.1, 2
# A value of t near the least of a usual sample, whose quantile is well determined.
_LOW_POINT = -4.0


class LimitingFamily(NamedTuple):
    """The family that a shape map becomes as a positive ξ falls to 0."""

    name: str
    parameters: tuple[str, ...]  # its location, if it has one, and then its scale


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapeMapForm(StandardForm):
    """A family as a shape map of x. Its spread is the scale, and its centre the location.

    Where the centre is no parameter, the family starts at 0, or at a known `loc`.
    """

    law: Mapped
    shape: str  # the name of the shape parameter
    limit: LimitingFamily | None = None

    def estimator(self, problem: Problem) -> "ShapeMapEstimator":
        form = self
        if not isinstance(self.centre, Slot):
            form = replace(self, centre=problem.known.get("loc", 0.0))
        return ShapeMapEstimator(problem, form)


class ShapeMapEstimator(StandardLawEstimator):
    """Fits a `ShapeMapForm`."""

    form: ShapeMapForm

    def fit(self, data: Observations) -> Estimates:
        form, free = self.form, self.problem.free
        y, scale = self.prepared(data)
        refit = self._refit(dict.fromkeys(free, 1.0))
        fit = form.law.estimate(self.maximum(y.transformed(scale.forward), refit))
        fit = fit._replace(
            scale=scale.spread * fit.scale, loc=scale.centre + scale.spread * fit.loc
        )
        if not (0 < fit.scale < math.inf and math.isfinite(fit.loc)):
            raise self.problem.no_maximum()
        if (
            form.law.positive and data.values.size
        ):  # a threshold may be nearer than doubles can tell
            fit = fit._replace(loc=min(fit.loc, float(np.nextafter(data.values[0], -np.inf))))
        values = {form.shape: float(fit.shape), **form.parameters(fit.scale, fit.loc, free)}

        rules = []
        if fit.lowest_censored or fit.highest_censored:
            rules.append(self._censored_an_extreme(fit, "value" if data.values.size else "cell"))
        if form.limit and form.shape in free and form.law.xi(fit.shape) <= LEAST_XI:
            rules.append(self._reached_the_limit(fit, form.limit))
        if fit.at_depth:
            rules.append(self._stopped_in_the_tail())
        method = MAXIMUM_LIKELIHOOD if data.values.size else MAXIMUM_LIKELIHOOD + FROM_COUNTS
        method = ", ".join([method, *(rule.name for rule in rules)])
        notes = tuple(rule.note for rule in rules)
        return Estimates({name: values[name] for name in free}, method, notes)

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        form, free, scale = self.form, self.problem.free, self._scale_of_replicates(true)
        shapes, scales, locs = form.law.parameters(rows)
        values = form.parameters(scale.spread * scales, scale.back(locs), free)
        return {name: shapes if name == form.shape else values[name] for name in free}

    def _scale_of_replicates(self, true: Parameters) -> StandardScale:
        spread, centre = self.spread_and_centre(true)
        shape = {**self.problem.known, **true}[self.form.shape]
        return StandardScale(centre, spread / self.form.law.standard_scale(shape))

    def _refit(self, at: Parameters) -> "ShapeMapRefit":
        form, problem = self.form, self.problem
        shape = {**at, **problem.known}[form.shape]
        ends = (0.1 * LEAST_XI, _XI_RANGE[1]) if form.law.positive else _XI_RANGE
        low, high = sorted(map(form.law.xi, ends))
        if not low <= shape <= high:
            hint = (
                ". Do the data start far above loc?"
                if self.origin is not None and shape < 0
                else ""
            )
            raise InputError(
                f"{problem.family}'s shape, given or fitted, must be from {low:g} to {high:g}, "
                f"not {shape:g}{hint}"
            )
        spread, centre = form.slots(problem.known)
        return ShapeMapRefit(
            law_name=form.law.name, free=len(problem.free), free_spread=spread is None,
            free_centre=centre is None, free_shape=form.shape in problem.free, shape=shape,
        )  # fmt: skip

    def method(self, refit: Refit, design: Design) -> str:
        method = super().method(refit, design)
        if refit.free and self.form.law.may_censor:
            return f"{method}, or if that has no maximum, with an extreme value censored"
        return method

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        if self.form.shape not in self.problem.free:
            return {}
        return {self.form.shape: _TYPICAL_POSITIVE_SHAPE if self.form.law.positive else _TYPICAL_XI}

    @property
    def origin(self) -> float | None:
        return self.problem.known.get("loc", 0.0) if self.form.law.base.has_threshold else None

    @property
    def support(self) -> Support:
        if self.origin is None:
            return Support()
        # With a value at the origin, the Pareto's likelihood would have no bound, and no remedy.
        return Support(self.origin, includes_low=not self.form.law.positive)

    @property
    def chart(self) -> Chart | None:
        """ξ, the log of the distance between two quantiles, and one of those if loc is free.

        They stay finite as the family nears its limit, where loc, scale and shape all grow.
        """
        form, free = self.form, self.problem.free
        spread, centre = form.spread, form.centre
        are_all_free = len(free) == (3 if isinstance(centre, Slot) else 2)
        if not (form.law.positive and are_all_free):
            return None
        assert isinstance(spread, Slot)
        t = 1.0 if form.law.base.has_threshold else _LOW_POINT

        def forward(values: Mapping[str, Any]) -> list[Any]:
            xi, scale = form.law.xi(values[form.shape]), spread.value(values[spread.name])
            point = [xi, np.log(scale * np.abs(np.expm1(xi * t)))]
            if isinstance(centre, Slot):
                point.append(values[centre.name] + scale * np.exp(xi * t))
            return point

        def back(point: Floats) -> dict[str, Any]:
            xi = point[0]
            scale = np.exp(point[1]) / np.abs(np.expm1(xi * t))
            values = form.parameters(scale, point[-1] - scale * np.exp(xi * t), free)
            return {form.shape: form.law.xi(xi), **values}

        return Chart(forward, back, LEAST_XI)

    def _middle(self, points: Floats, weights: Floats) -> float:
        """Measure from the least value, since the others may crowd against a threshold there."""
        return float(points[0])

    @property
    def _spread_is_a_scale(self) -> bool:
        return True

    def _censored_an_extreme(self, fit: ShapeMapFit, unit: str) -> "_Rule":
        sides = {"least": fit.lowest_censored, "greatest": fit.highest_censored}
        ends = " and ".join(side for side, is_censored in sides.items() if is_censored)
        return _Rule(
            f"with the {ends} {unit} censored",
            f"The likelihood of {self.problem.family} has no interior maximum: it only rises as "
            f"the support closes in on the {ends} {unit}. So the fit takes that {unit} as "
            "censored, as it does in any replicate like it. The statistics are of all the data.",
        )

    def _reached_the_limit(self, fit: ShapeMapFit, limit: LimitingFamily) -> "_Rule":
        loc_and_scale = fit.loc + fit.scale, fit.scale * LEAST_XI
        pairs = zip(limit.parameters, loc_and_scale[-len(limit.parameters) :], strict=True)
        shown = " and ".join(f"{name} = {value:.6g}" for name, value in pairs)
        return _Rule(
            f"at the limit {limit.name}",
            f"The best {self.problem.family} is the family's limit, {limit.name} with {shown}, so "
            "that was tested. The extreme parameters stand for it.",
        )

    def _stopped_in_the_tail(self) -> "_Rule":
        simpler = "gpd" if self.origin is None else "pareto1"
        return _Rule(
            "stopped far in the tail",
            f"The likelihood of {self.problem.family} keeps rising as the truncated data recede "
            "into its upper tail, so the fit was stopped there. Its parameters mean little: "
            f"{simpler} describes such a tail with fewer.",
        )


class _Rule(NamedTuple):
    """A special rule that a fit needed: its name in the result's `estimator`, and its note."""

    name: str
    note: str


@dataclass(frozen=True, kw_only=True)
class ShapeMapRefit(StandardRefit):
    """The refit of any of a shape map's three parameters."""

    free_shape: bool

    @property
    def label(self) -> Label:
        slots = {"shape": self.free_shape, "loc": self.free_centre, "scale": self.free_spread}
        estimated = "+".join(name for name, free in slots.items() if free)
        return Label(self.law_name, estimated, f"shape={self.shape:.12g}")

    @property
    def is_pivotal(self) -> bool:
        return not self.free_shape

    @property
    def fits_tail_shape(self) -> bool:
        return self.free_shape

    def search(self, z: Floats, tolerance: float) -> Search:
        known_shape = None if self.free_shape else self.shape
        return self.law.search(self.free_spread, self.free_centre, known_shape, z, tolerance)
