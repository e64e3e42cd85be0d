"""A user's own estimator, for any continuous family. `own_refit.py` fits the replicates with it.

Nothing is assumed of the function. Its replicates are drawn in the user's units, and its null is
called free of a parameter only if trial samples keep their fitted probabilities as that parameter
moves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import checks
from ..checks import Floats, Mask, Parameters
from ..designs.design import Design
from ..distribution import quantiles
from ..errors import InputError
from ..report.digits import listing
from ..samples.observations import Observations
from .estimator import Estimates, Refit, Standardiser
from .explicit import ExplicitEstimator, ordering_of
from .own_refit import Fits, OwnRefit, Rule

_TRIAL_SEED, _TRIAL_ROWS, _MOST_TRIAL_VALUES = 0, 32, 10**5
# In the trials each positive parameter is multiplied by a factor, and each other one is shifted.
# These are the pairs. They are far apart, so that a bound or a prior in the function will show.
_MOVES = ((0.09, -7.3), (23.0, 130.0))
_SAME_PROBABILITY = 1e-6  # far below what a simulation can see, and above the rounding of most fits


class _Dependence(NamedTuple):
    """What the trials showed of a null distribution."""

    needed: tuple[str, ...]  # the free parameters whose true values must be given
    is_pivotal: bool  # it depends on none at all


@dataclass(frozen=True, eq=False)
class OwnEstimator(ExplicitEstimator):
    """Fits any continuous family by a user's function, which the `digest` identifies."""

    rule: Rule
    digest: str
    with_unit_values: Callable[[Parameters], dict[str, float]]  # the family's
    _tried: dict[object, _Dependence] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"the function {self.rule.declared.name}"

    def _estimate(self, data: Observations) -> Estimates:
        estimates = self.rule.estimates(data.values[None], round(data.n), ordering_of(data))
        values = {name: float(each[0]) for name, each in estimates.items()}
        every = {**self.problem.known, **values}
        for low, high in pairwise(self.rule.ascending):
            if every[low] >= every[high]:
                raise self._no_fit(f"{low} must be below {high}")
        return Estimates(values)

    def _outside(self, x: Floats, parameters: Parameters) -> tuple[Mask, Mask]:
        if np.isnan(self.rule.distribution(**parameters).support()[0]):
            raise self._no_fit(f"it is not defined at {parameters}")
        return self.rule.members.outside(x, parameters)

    def _check_design(self, design: Design) -> None:
        if not design.censoring.fixed:
            raise self.refusal("censoring at times, under which the number of values is random")

    def _refit(self, at: Parameters, design: Design) -> Refit:
        self._check_design(design)
        needed, is_pivotal = self._dependence(at, design)
        if missing := [name for name in needed if name not in at]:
            unit = self._true(at)[missing[0]]
            raise InputError(
                f"the fit by {self.title} does not move with the data, so its null depends on "
                f"{listing(missing)}: give the value to simulate at (--at {missing[0]}={unit:g}, "
                f"or at={{'{missing[0]}': {unit:g}}})"
            )
        true = self._true(at)
        return OwnRefit(
            stored=self._label(f"{self.rule.declared.name} {self.digest}", true), rule=self.rule,
            true=true, pivotal=is_pivotal, free=len(self.problem.free),
        )  # fmt: skip

    def drawn_at(self, data: Observations, estimates: Parameters, design: Design) -> Parameters:
        """Leave out those that the null does not depend on, so that all samples can share it."""
        self._check_design(design)
        return {name: estimates[name] for name in self._dependence(estimates, design).needed}

    def _true(self, at: Parameters) -> dict[str, float]:
        return self.with_unit_values({**self.problem.known, **at})

    def _dependence(self, at: Parameters, design: Design) -> _Dependence:
        key = tuple(at.items()), design
        if key not in self._tried:
            self._tried[key] = self._try(at, design)
        return self._tried[key]

    def _try(self, at: Parameters, design: Design) -> _Dependence:
        """Fit the same uniform samples as they would be drawn from several members of the family.

        The first trial also shows a faulty function early.
        """
        free, shapes = self.problem.free, tuple(self.null_depends_on)
        points = checks.points(design.censoring.points)
        samples = min(_TRIAL_ROWS, max(3, _MOST_TRIAL_VALUES // points))
        z = np.sort(np.random.default_rng(_TRIAL_SEED).random((points, samples)), axis=0)

        def fits_at(true: Parameters) -> Fits:
            return self.rule.fits(quantiles(self.rule.distribution(**true), z, 1 - z), design, true)

        def is_same_at(true: Parameters) -> bool:
            try:
                other = fits_at(true)
            except InputError:  # the function or the family fails there, so nothing is claimed
                return False
            are_alike = first.has_fit.any() and (other.has_fit == first.has_fit).all()
            return bool(are_alike and np.abs(other.z - first.z).max() < _SAME_PROBABILITY)

        def is_free_of(names: list[str]) -> bool:
            return all(is_same_at(self._moved(unit, names, *move)) for move in _MOVES)

        first, unit = fits_at(self._true(at)), self._true({name: at[name] for name in shapes})
        others = [name for name in free if name not in shapes]
        if others and not (is_same_at(unit) and is_free_of(others)):
            return _Dependence(free, is_pivotal=False)
        return _Dependence(shapes, is_pivotal=not shapes or is_free_of(list(free)))

    def _moved(
        self, true: Parameters, names: list[str], factor: float, shift: float
    ) -> dict[str, float]:
        """Give the named parameters other values in their ranges. Ends of a support move apart."""
        values, ascending = dict(true), self.rule.ascending
        for name in names:
            _, low, high, *_ = self.problem.domains[name]
            if name in ascending:
                values[name] += -factor if name == ascending[0] else 2 * factor
            elif np.isfinite(low + high):
                shifted = true[name] + shift
                is_inside = low < shifted < high
                values[name] = shifted if is_inside else low + (high - low) * factor / (1 + factor)
            elif np.isfinite(end := low if np.isfinite(low) else high):
                values[name] = end + factor * (true[name] - end)
            else:
                values[name] += shift
        return values

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        """The family's shapes. Whether there are more can be tried only under a design."""
        return self.likelihood.null_depends_on

    @property
    def follows_a_shift(self) -> bool:
        return False  # it may, but that is not assumed

    def standardised(self, x: Floats, parameters: Parameters) -> Floats:
        return x

    def in_units(self, y: Floats, true: Parameters) -> Floats:
        return y

    def named(self, rows: Floats, true: Parameters) -> dict[str, Floats]:
        return dict(zip(self.problem.free, rows, strict=True))

    def standardiser(self, typical: Floats) -> Standardiser:
        return np.asarray
