"""How a user's family is fitted: as shapes with a loc and a scale, which is how SciPy's are.

The user need not say which parameter is a location or a scale. That is found by trial: a location
follows a shift of x, and every parameter follows a change of units in its own way. A scale is
multiplied by the factor, a rate divided by it, and the mean of log x has its log added.

The search then needs no start in the data's units. And the null does not depend on the location and
the scale, so a family with no other parameters has exact tests.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ..checks import REAL, Domain, Floats, Parameters
from ..distribution import ScipyFamily, scipy_parameters
from ..estimators.estimator import Estimator, Problem
from ..estimators.known import NothingToEstimate
from ..estimators.numerical import NumericalForm
from ..estimators.reparametrised import Reparametrised
from ..formulas.calculus import Untraceable
from ..formulas.cdf import Formulas
from ..formulas.expression import variable
from .own_cdf import OwnCdf, OwnMember
from .own_trials import PROBABILITIES, typical_value

_SHIFT, _FACTOR = 0.37, 1.73  # any would do
_SAME = 1e-9  # probabilities that differ by less are equal
_MOST_TRIED = 6  # with more parameters than this, there are too many ways to try


class Unit(NamedTuple):
    """How a parameter follows the units of x: as their power, or by adding that times their log."""

    power: int
    of_log: bool = False

    def converted(self, value: Any, factor: Any) -> Any:
        """The parameter's value when x is multiplied by the factor."""
        if not self.power:
            return value
        return value + self.power * np.log(factor) if self.of_log else value * factor**self.power

    @property
    def standard(self) -> float:
        """The value of such a parameter when it is the scale, and the scale is 1."""
        return 0.0 if self.of_log else 1.0

    def scale(self, value: float) -> float:
        """The scale, when such a parameter stands for it and has this value."""
        return math.exp(value / self.power) if self.of_log else float(value ** (1 / self.power))


def _possible_units(domain: Domain) -> list[Unit]:
    if (domain.low, domain.high) == (0, math.inf):
        return [Unit(power) for power in (0, 1, -1, 2, -2)]
    if (domain.low, domain.high) == (-math.inf, math.inf):
        return [Unit(0), Unit(1), Unit(1, of_log=True), Unit(-1), Unit(-1, of_log=True)]
    return [Unit(0)]


class OwnForm:
    """The form of a user's family."""

    def __init__(self, cdf: OwnCdf) -> None:
        self.cdf = cdf

    @cached_property
    def _trials(self) -> list[tuple[dict[str, float], Floats]]:
        trials = self.cdf.trials
        return [(each, OwnMember(self.cdf, each).ppf(PROBABILITIES)[:, None]) for each in trials]

    def _keeps(self, x: Floats, values: Mapping[str, Any]) -> Any:
        """Tell, for each column of parameters, whether these quantiles keep their probabilities."""
        misses = OwnMember(self.cdf, values).cdf(x) - PROBABILITIES[:, None]
        return (np.abs(misses) < _SAME).all(axis=0)

    @cached_property
    def location(self) -> str | None:
        """The parameter that follows a shift of x, if one does that alone."""
        for name, domain in self.cdf.domains.items():
            shifted = ((x + _SHIFT, {**at, name: at[name] + _SHIFT}) for at, x in self._trials)
            is_real = (domain.low, domain.high) == (-math.inf, math.inf)
            if is_real and all(self._keeps(*each).all() for each in shifted):
                return name
        return None

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The unit of each parameter, or nothing if the family changes with the units of x."""
        domains = self.cdf.domains
        if len(domains) > _MOST_TRIED:
            return {}
        ways = list(itertools.product(*map(_possible_units, domains.values())))
        for at, x in self._trials:
            converted = {
                name: np.array([way[j].converted(at[name], _FACTOR) for way in ways])
                for j, name in enumerate(domains)
            }
            ways = list(itertools.compress(ways, self._keeps(x * _FACTOR, converted)))
            if not ways:
                return {}
        return dict(zip(domains, ways[0], strict=True))

    def _scale(self, known: Parameters) -> str | None:
        """Choose the parameter that stands for the scale. It is a known one if any has units."""
        with_units = [
            name for name, unit in self.units.items() if unit.power and name != self.location
        ]
        for name in [each for each in with_units if each in known] or with_units:
            if self.units[name].of_log or self.cdf.domains[name].low == 0:
                return name
        return None

    def estimator(self, problem: Problem) -> Estimator:
        if not problem.free:
            return NothingToEstimate(problem, None)
        scale = self._scale(problem.known)
        standard = Standard(self.cdf, self.location, scale, self.units if scale else {})

        def to_inner(values: Parameters) -> dict[str, float]:
            return standard.to_inner({**problem.known, **values})

        domains = dict.fromkeys(scipy_parameters(cast(ScipyFamily, standard)), REAL)
        form = NumericalForm(cast(ScipyFamily, standard), f"{self.cdf.name} {self.cdf.digest}")
        inner = form.estimator(Problem.of(problem.family, domains, to_inner({})))
        return _OwnEstimator(problem, inner, to_inner, standard.from_inner, standard=standard)


class Standard:
    """A user's family at location 0 and scale 1, with the methods of a SciPy family.

    Its shapes are the other parameters, each made free of units.
    """

    def __init__(
        self, cdf: OwnCdf, location: str | None, scale: str | None, units: Mapping[str, Unit]
    ) -> None:
        self.own, self.location, self.scale, self.units = cdf, location, scale, units
        self._fixed = {location: 0.0} if location else {}
        self._fixed |= {scale: units[scale].standard} if scale else {}
        # A shape keeps its name, unless the search has that for its own loc or scale.
        self._shapes = {
            name: f"{name}_" if name in ("loc", "scale") else name
            for name in cdf.domains
            if name not in self._fixed
        }
        self.name, self.shapes = cdf.name, ", ".join(self._shapes.values())
        self.domains, self.has_units = [cdf.domains[name] for name in self._shapes], not scale

    def __eq__(self, other: object) -> bool:
        """Two are equal if their code is, so that a worker need trace a family only once."""
        return isinstance(other, Standard) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.own.digest if self.own.formulas else id(self.own), self.shapes

    def to_inner(self, values: Parameters) -> dict[str, float]:
        """Return loc, scale and the shapes, as far as these values settle them."""
        inner = {"loc": values.get(self.location) if self.location else 0.0}
        inner["scale"] = scale = None if self.scale else 1.0
        if self.scale and self.scale in values:
            inner["scale"] = scale = self.units[self.scale].scale(values[self.scale])
        for name, shape in self._shapes.items():
            unit = self.units.get(name, Unit(0))
            if name in values and (scale or not unit.power):
                inner[shape] = float(unit.converted(values[name], 1 / (scale or 1.0)))
        return {name: value for name, value in inner.items() if value is not None}

    def from_inner(self, inner: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters, from loc, scale and the shapes."""
        values = self._fixed | {name: inner[shape] for name, shape in self._shapes.items()}
        values |= {
            name: unit.converted(values[name], inner["scale"]) for name, unit in self.units.items()
        }
        values |= {self.location: inner["loc"]} if self.location else {}
        return {name: each if np.ndim(each) else float(each) for name, each in values.items()}

    def null_depends_on(self, free: tuple[str, ...]) -> list[str]:
        """The free shapes, and the scale too if it is needed to free one of them of units."""
        shapes = [name for name in free if name in self._shapes]
        needs_scale = any(self.units[name].power for name in shapes if self.units)
        return [name for name in free if name in shapes or (needs_scale and name == self.scale)]

    def formulas(self) -> Formulas:
        if not self.own.formulas:
            raise Untraceable(self.own.obstacle)
        renamed = {name: variable(shape) for name, shape in self._shapes.items() if name != shape}
        return self.own.formulas.at({**self._fixed, **renamed})

    def _member(self, shapes: tuple[Any, ...]) -> OwnMember:
        return OwnMember(self.own, self._fixed | dict(zip(self._shapes, shapes, strict=True)))

    def support(self, *shapes: Any) -> tuple[Any, Any]:
        return self._member(shapes).support()

    def __getattr__(self, method: str) -> Callable[..., Floats]:
        """Return a function of x and the shapes."""
        if method not in ("cdf", "sf", "pdf", "logpdf", "ppf", "isf"):
            raise AttributeError(method)
        return lambda x, *shapes: getattr(self._member(shapes), method)(x)


@dataclass(frozen=True, eq=False, kw_only=True)
class _OwnEstimator(Reparametrised):
    standard: Standard

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        names = self.standard.null_depends_on(self.problem.free)
        return {name: round(typical_value(self.problem.domains[name], 0.75), 3) for name in names}

    @property
    def follows_a_shift(self) -> bool:
        return self.inner.follows_a_shift
