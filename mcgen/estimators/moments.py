"""The methods of moments and of L-moments, for a complete sample.

The fit has the same first summaries as the sample (see `kernels/moments.py`). An estimated loc is
matched by the mean, a scale by the spread, and a shape by the skew. Where the support starts at a
known point, the mean gives the scale, and the ratio of the spread to the mean gives the shape.

The moments are always those of x itself, even for the lognormal.

If a shape is estimated, the test is a bootstrap. Its null widens fast as the shape grows extreme,
so much depends on the shape at which the replicates are drawn. `drawn_at` chooses it.

References
----------
Hosking and Wallis (1997), Regional Frequency Analysis, appendix, as transcribed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..checks import Floats, Mask, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels import moments
from ..kernels.laws.law import Call
from ..kernels.moments import Equations
from ..report.digits import listing
from ..samples.observations import Observations
from .estimator import Estimates, Refit, Replicates, Standardiser
from .explicit import ExplicitEstimator
from .member_refit import MemberRefit
from .standard_law import Numbers, Slot
from .standard_members import Gamma, OfLogs, StandardMember, Summaries
from .standardised import ShapeLocScale, Standardised

_CENSORED = "needs a complete sample: for censored data, use rank_regression or maximum likelihood"
_NEAREST_TAKEN = (
    ". That extreme member was taken, as it is in any replicate like it, so the estimates "
    "themselves say little."
)
# For real data, the cell of the grid that holds the shape is divided this finely, twice over.
# Linear interpolation is then as precise as the summaries themselves.
_SUBDIVISIONS, _REFINEMENTS = 33, 2
# A 5% test by L-moments rejects 7% of the samples of a power law whose L-skewness is 0.6. The
# estimates of the rejected samples are lower than that.
_HEAVY_L_SKEWNESS = 0.5


def _order(linear: bool, free_shape: bool, free_loc: bool, free_scale: bool) -> int:
    """Return the order of the highest moment that must be finite."""
    if linear or not (free_loc or free_scale):
        return 1
    return 3 if free_shape and free_loc else free_shape + free_loc + free_scale


def _at_shapes(
    member: StandardMember, shapes: Floats, linear: bool, free_loc: bool, free_scale: bool
) -> Equations:
    """Set up the equations at these shapes, in the order of their keys."""
    summaries = member.summaries(shapes, linear)
    with np.errstate(all="ignore"):
        keys = moments.shape_key(free_loc, free_scale, summaries)
    columns = np.array([keys, shapes, *summaries[:2]])
    if keys[0] > keys[-1]:
        columns = columns[:, ::-1]
    # Where the key has all but reached its bound, rounding can stop it from rising.
    rises = np.r_[True, np.diff(np.maximum.accumulate(columns[0])) > 0]
    return Equations(free_loc, free_scale, *np.ascontiguousarray(columns[:, rises]))


@lru_cache(maxsize=16)
def _equations(
    member: StandardMember, known_shape: float | None, linear: bool, free_loc: bool,
    free_scale: bool,
) -> Equations:  # fmt: skip
    """Set up the equations at the known shape, or else at every shape that a fit may have."""
    order = _order(linear, True, free_loc, free_scale)
    shapes = member.grid(order) if known_shape is None else np.array([known_shape])
    return _at_shapes(member, shapes, linear, free_loc, free_scale)


@dataclass(frozen=True, eq=False)
class MomentEstimator(ExplicitEstimator):
    """Fits a `Standardised` family by its moments, or if `linear` by its L-moments."""

    form: Standardised
    linear: bool

    def __post_init__(self) -> None:
        family, order = self.problem.family, _order(self.linear, *self._is_free)
        if not self._is_well_posed:
            given = [name for name in self.problem.known if name != "loc" or self.origin is None]
            raise InputError(
                f"with {listing(given)} known, there is no one way to fit {family} by "
                f"{self.title}: estimate that too, or use maximum likelihood"
            )
        if "shape" in self._fixed and not self.form.member.has_moment(self._fixed["shape"], order):
            why = f"it has no {'mean' if order == 1 else 'variance'}"
            if isinstance(self.form.shape, Slot):
                why = f"at this {self.form.shape.name} {why}, or one that is all but infinite"
            raise self._no_fit(why)

    @property
    def title(self) -> str:
        return "L-moments" if self.linear else "moments"

    @cached_property
    def _fixed(self) -> dict[str, float]:
        """Those of the shape, loc and scale that are not estimated."""
        return self.form.slots(self.problem.known)

    @property
    def _is_free(self) -> tuple[bool, bool, bool]:
        return "shape" not in self._fixed, "loc" not in self._fixed, "scale" not in self._fixed

    @property
    def _is_well_posed(self) -> bool:
        """Whether the known parameters leave one set of equations that everyone would use."""
        member, (_, free_loc, free_scale) = self.form.member, self._is_free
        if sum(self._is_free) != len(self.problem.free):  # a known one fixes none of the three
            return False
        if free_loc:
            return True
        # The mean must then give the scale, or else the shape, which only a gamma's does.
        return member.starts_at_zero and (free_scale or isinstance(member, Gamma))

    @property
    def _is_of_logs(self) -> bool:
        """Whether this is a law of log x from a known start, whose likelihood is always regular."""
        return isinstance(self.form.member, Gamma | OfLogs) and "loc" in self._fixed

    def _estimate(self, data: Observations) -> Estimates:
        if not data.is_complete:
            raise InputError(f"estimation by {self.title} {_CENSORED}")
        origin, unit, summaries = self._summarised(data.values)
        member, (_, free_loc, free_scale), caveat = self.form.member, self._is_free, None
        equations = _equations(member, self._fixed.get("shape"), self.linear, free_loc, free_scale)
        shape = float(equations.shapes[0])
        if len(equations.shapes) > 1:
            key = float(moments.shape_key(free_loc, free_scale, summaries))
            shape = self._shape_at(key, equations)
            if not equations.keys[0] <= key <= equations.keys[-1]:
                caveat = self._out_of_reach(key, equations)
                # These families have members of any small CV, so that end is only the grid's.
                if self._is_of_logs and key < equations.keys[0]:
                    raise self._no_fit(caveat)
                caveat += _NEAREST_TAKEN
        centre, spread, _ = member.summaries(np.array([shape]), self.linear)
        loc, scale = moments.loc_and_scale(equations, summaries, centre[0], spread[0])
        values = self._free_parameters(
            ShapeLocScale(shape, origin + unit * float(loc), unit * float(scale))
        )
        return Estimates(values, None, self._notes_on_the_null(data.values, values), caveat)

    def _summarised(self, x: Floats) -> tuple[float, float, Summaries]:
        """Return an origin, a unit, and the centre, spread and skew of (x - origin) / unit.

        On that scale a cube can neither overflow nor vanish.
        """
        origin = self._fixed.get("loc", float(x[0]))
        unit, n = self._fixed.get("scale", float(x[-1] - origin)), x.size
        summarise = moments.l_moments if self.linear else moments.product_moments
        with np.errstate(all="ignore"):
            summaries = summarise(np.r_[0.0, (x - origin) / unit], n, moments.l_moment_weights(n))
        if not np.isfinite(summaries).all():
            raise self._no_fit("the values are constant, or too far apart for their moments")
        return origin, unit, summaries

    def _free_parameters(self, values: ShapeLocScale[Numbers]) -> dict[str, Numbers]:
        """Return the free parameters at this shape, loc and scale."""
        parameters = self.form.parameters(values)
        return {name: parameters[name] for name in self.problem.free}

    def _shape_at(self, key: float, equations: Equations) -> float:
        """Solve for the shape, as a replicate does, and then again on finer grids around it."""
        for _ in range(_REFINEMENTS):
            if not equations.keys[0] < key < equations.keys[-1]:
                break
            cell = int(equations.keys.searchsorted(key))
            shapes = np.linspace(equations.shapes[cell - 1], equations.shapes[cell], _SUBDIVISIONS)
            equations = _at_shapes(self.form.member, shapes, self.linear, *self._is_free[1:])
        return float(np.interp(key, equations.keys, equations.shapes))

    def _out_of_reach(self, key: float, equations: Equations) -> str:
        """Describe a summary of the sample that no member of the family has."""
        what = "skewness" if equations.free_loc else "CV"
        if self.linear:
            what = f"L-{what}"
        if not (equations.free_loc or equations.free_scale):
            what = "mean over scale"
        nearest = float(np.clip(key, equations.keys[0], equations.keys[-1]))
        return (
            f"the sample's {what} is {key:.4g}, and the nearest that a fitted "
            f"{self.problem.family} can have is {round(nearest, 7) + 0.0:.4g}"
        )

    def drawn_at(self, data: Observations, estimates: Parameters, design: Design) -> Parameters:
        """Choose the shape at which a test of these data draws its null, if that depends on it.

        Ordinary moments understate a heavy tail, and the null is wider the heavier it is. Drawn at
        their shape, a 5% test would reject a GEV of shape 0.25 in about one sample of four. So a
        steadier estimator gives the shape. L-moments need that only for the tail of a law of log x.

        A fit by L-moments that excludes a value has both a large statistic and too extreme a shape,
        whose wide null would hide it. So the null is drawn at the nearest feasible fit.
        """
        if not self.null_depends_on:
            return estimates
        if self._is_drawn_by_likelihood:
            return self.likelihood.fit(data).values
        if self.linear:
            return self._nearest_feasible(data.values, estimates) or estimates
        return replace(self, linear=True)._estimate(data).values

    @property
    def _is_drawn_by_likelihood(self) -> bool:
        """Whether maximum likelihood gives the shape of the null.

        A power law's does not serve L-moments: it would leave their test with almost no power.
        """
        return self._is_of_logs and not (self.linear and self.likelihood.threshold)

    def _nearest_feasible(self, x: Floats, estimates: Parameters) -> dict[str, float] | None:
        """Move the shape as little as will bring every value inside the fitted support.

        The loc and the scale still solve their equations. Returns None if no value is excluded, or
        if no shape reaches them all.
        """
        member, extremes, (_, free_loc, free_scale) = self.form.member, x[[0, -1]], self._is_free
        if not np.any(self._outside(extremes, {**self.problem.known, **estimates})):
            return None
        origin, unit, summaries = self._summarised(x)
        equations = _equations(member, None, self.linear, free_loc, free_scale)
        shapes = equations.shapes
        loc, scale = moments.loc_and_scale(
            equations, summaries, equations.centres, equations.spreads
        )
        loc, scale, _ = np.broadcast_arrays(origin + unit * loc, unit * scale, shapes)
        t = member.to_law((extremes[:, None] - loc) / scale, shapes)
        is_feasible = ~np.any(member.outside(shapes, t), axis=(0, 1))
        if not is_feasible.any():
            return None
        distances = np.abs(equations.keys - moments.shape_key(free_loc, free_scale, summaries))
        nearest = np.where(is_feasible, distances, np.inf).argmin()
        return self._free_parameters(
            ShapeLocScale(*(float(each[nearest]) for each in (shapes, loc, scale)))
        )

    def _notes_on_the_null(self, x: Floats, estimates: Parameters) -> tuple[str, ...]:
        """Tell the user what `drawn_at` does with these data, and where the test is then weak."""
        if not self.null_depends_on:
            return ()
        if not self.linear:
            steadier = "maximum likelihood gives" if self._is_of_logs else "the L-moments give"
            return (
                "Moments understate a heavy tail, so the replicates were drawn at the shape that "
                f"{steadier}. Each was then refitted by moments. If the tail is heavy, the test is "
                "conservative: its p-value is too large, and it can miss a misfit that a test by "
                "L-moments or maximum likelihood would find.",
            )
        if self._is_drawn_by_likelihood:
            return (
                "L-moments understate a heavy tail, so the replicates were drawn at the shape that "
                "maximum likelihood gives. Each was then refitted by L-moments.",
            )
        notes = []
        if feasible := self._nearest_feasible(x, estimates):
            [name] = self.null_depends_on
            notes.append(
                f"The replicates were drawn at {name} = {feasible[name]:.3g}, the nearest at which "
                "the fit reaches every value. If the density is infinite at an end of the support, "
                "the test is conservative: its p-value is too large."
            )
        if self._has_a_very_heavy_tail(estimates):
            notes.append(
                "L-moments understate so heavy a tail, and the test can then reject a true model "
                "two or three times too often. If it rejects, test by maximum likelihood too."
            )
        return tuple(notes)

    def _has_a_very_heavy_tail(self, estimates: Parameters) -> bool:
        """Tell whether this is a power law, at a shape where a test by L-moments is liberal."""
        member = self.form.member
        if not (self._is_of_logs and isinstance(member, OfLogs)):
            return False
        shape = self.form.shape_loc_scale({**self.problem.known, **estimates}).shape
        _, _, [l_skewness] = member.summaries(np.array([shape]), linear=True)
        return bool(l_skewness > _HEAVY_L_SKEWNESS)

    def _outside(self, x: Floats, parameters: Parameters) -> tuple[Mask, Mask]:
        return self.form.outside(x, parameters)

    def _refit(self, at: Parameters, design: Design) -> Refit:
        if not design.is_complete:
            raise InputError(f"estimation by {self.title} {_CENSORED}")
        values, slot = {**self.problem.known, **at}, self.form.shape
        shape, (least, most) = self.form.slots(values)["shape"], self.form.member.drawn_shapes
        shown = {slot.name: values[slot.name]} if isinstance(slot, Slot) else {}
        # A fit at an end of the range has been through the family's parameter, and been rounded.
        if isinstance(slot, Slot) and not np.isclose(shape, np.clip(shape, least, most), atol=0):
            low, high = sorted(map(slot.back, (least, most)))
            raise InputError(
                f"to be fitted by {self.title}, {self.problem.family}'s {slot.name} must be from "
                f"{low:g} to {high:g}, not {values[slot.name]:g}"
            )
        free_shape, free_loc, free_scale = self._is_free
        return MomentRefit(
            stored=self._label("lmoments" if self.linear else "moments", shown),
            member=self.form.member, shape=shape, linear=self.linear, free=len(self.problem.free),
            free_shape=free_shape, free_loc=free_loc, free_scale=free_scale,
        )  # fmt: skip

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        if "shape" in self._fixed or not isinstance(self.form.shape, Slot):
            return {}
        name = self.form.shape.name
        return {name: self.likelihood.null_depends_on.get(name, 2)}

    @property
    def follows_a_shift(self) -> bool:
        return "loc" not in self._fixed

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        _, loc, scale = self.form.shape_loc_scale({**self.problem.known, **parameters})
        return (x - loc) / scale

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        _, loc, scale = self.form.shape_loc_scale({**self.problem.known, **true})
        return loc + scale * y

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        scale = self.form.shape_loc_scale({**self.problem.known, **true}).scale
        return self._free_parameters(
            ShapeLocScale(rows[0], self.in_units(rows[1], true), scale * rows[2])
        )

    def standardiser(self, typical: Floats) -> Standardiser:
        loc = self._fixed.get("loc", float(typical[0]))
        scale = self._fixed.get("scale", float(typical[-1] - loc))
        return lambda x: ((x - loc) / scale).clip(-1e100, 1e100)  # its cube is still finite


@dataclass(frozen=True, kw_only=True)
class MomentRefit(MemberRefit):
    """The refit by moments, or if `linear` by L-moments."""

    linear: bool

    def fitting(self, replicates: Replicates, estimates: Floats) -> Call:
        known_shape, n = None if self.free_shape else self.shape, replicates.design.n
        equations = _equations(
            self.member, known_shape, self.linear, self.free_loc, self.free_scale
        )
        summarise = moments.l_moments if self.linear else moments.product_moments
        weights = moments.l_moment_weights(n)
        return moments.fit, summarise, equations, replicates.draw.z, n, weights, estimates
