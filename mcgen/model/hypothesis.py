"""What the user's `dist` and `known_params` say: a family, and what is left to estimate."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..errors import InputError
from . import checks
from .families import FAMILIES, Family, Slot, parameter_values
from .known import Modern, is_discrete

Parameters = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A named family, another SciPy family, a fully specified distribution, or none at all."""

    name: str
    known: dict[str, float] = field(default_factory=dict)
    free: tuple[str, ...] = ()
    family: Family | None = None
    generic: Any = None  # a SciPy family that has no kernel
    given: Any = None  # a frozen distribution or a CDF

    @property
    def is_discrete(self) -> bool:
        law = self.family and self.family.law
        return law.counts if law else is_discrete(self.given)

    @property
    def threshold(self) -> str | None:
        """The parameter of a named family at which its density starts, above 0."""
        family = self.family
        if family and family.law and family.law.has_threshold and isinstance(family.centre, Slot):
            return family.centre.name
        return None

    @property
    def free_ends(self) -> tuple[bool, bool]:
        """Whether the fit may put the lower end of the support on a value, and the upper."""
        return self.threshold in self.free, False

    def fixed_ends(self) -> tuple[float, float]:
        """The ends of the support, where no estimate moves them; else they are infinite."""
        if self.threshold and self.threshold in self.known:
            origin = self.known.get("loc", 0.0) if self.threshold != "loc" else 0.0
            return origin + self.known[self.threshold], math.inf
        if self.family and self.family.from_origin:
            return self.known.get("loc", 0.0), math.inf
        if not self.generic or "loc" in self.free:
            return -math.inf, math.inf
        scale = self.known.get("scale", math.inf)
        low, high = (end and end * scale for end in (self.generic.a, self.generic.b))
        return self.known["loc"] + low, self.known["loc"] + high

    def check(self, values: Parameters | None) -> dict[str, float]:
        """Values for some of the estimated parameters, checked."""
        for name in values or {}:
            if name in self.known or not self.free:
                raise InputError(f"{name} is not estimated, so there is nothing to simulate it at")
        if self.family:
            return self.family.check(values)
        return parameter_values(values, self.name, self.free)

    def parameters(self, estimates: Parameters) -> dict[str, float]:
        """Known and estimated values together, in the family's order."""
        values = {**self.known, **estimates}
        order = self.family.parameters if self.family else scipy_parameters(self.generic)
        return {name: values[name] for name in order or values if name in values}

    def freeze(self, estimates: Parameters) -> Any:
        """The distribution with these values for the estimated parameters."""
        if self.family:
            return self.family.freeze(self.parameters(estimates))
        return self.generic(**self.parameters(estimates)) if self.generic else self.given

    def describe(self, estimates: Parameters) -> str:
        """The name with the parameters, leaving out those at a default."""
        defaults = self.family.defaults if self.family else {}
        shown = [
            item for item in self.parameters(estimates).items() if item not in defaults.items()
        ]
        return ", ".join([self.name, *(f"{name} = {value:.6g}" for name, value in shown)])

    def slot(self, slot: Slot | float) -> float | None:
        """The slot's value, or None if it is estimated."""
        if not isinstance(slot, Slot):
            return slot
        return slot.forward(self.known[slot.name]) if slot.name in self.known else None

    def unconstrained(self) -> "Hypothesis":
        """The same named family with everything estimated that can be."""
        if not (self.family and self.family.law is not None):
            return self
        return hypothesis(self.name, {name: self.known[name] for name in self.family.defaults})


def scipy_parameters(family: Any) -> tuple[str, ...]:
    """The parameter names of a SciPy family, in its order."""
    if family is None:
        return ()
    return (*(family.shapes or "").replace(",", " ").split(), "loc", "scale")


def hypothesis(dist: Any, known_params: Parameters | None = None) -> Hypothesis:
    """Check `dist` and `known_params`."""
    if isinstance(dist, str):
        name = dist.strip().lower()
        if name in FAMILIES:
            return _named(FAMILIES[name], known_params)
        from scipy import stats

        if not isinstance(getattr(stats, name, None), stats.rv_continuous | stats.rv_discrete):
            raise checks.unknown("family", dist, [*FAMILIES, "or a continuous one of scipy.stats"])
        dist = getattr(stats, name)
    if isinstance(dist, type):
        raise InputError(
            f"dist is the class {dist.__name__}: call it to get a distribution, as in "
            f"{dist.__name__}(), or name a family to have it fitted, as in 'normal'"
        )
    kinds = {base.__name__ for base in type(dist).__mro__}
    if "rv_histogram" in kinds:  # a known distribution, though SciPy gives it loc and scale
        known = parameter_values(known_params, "the histogram", ("loc", "scale"))
        return Hypothesis("the given histogram", known, given=dist(**known))
    if "rv_discrete" in kinds:
        return _discrete(dist, known_params)
    if "rv_continuous" in kinds:
        names = scipy_parameters(dist)
        known = parameter_values(known_params, dist.name, names)
        free = tuple(name for name in names if name not in known)
        return Hypothesis(dist.name, known, free, generic=dist)
    if known_params:
        raise InputError("known parameters go with a family's name, and none was given")
    if dist is None:
        return Hypothesis("any continuous distribution")
    if not (callable(dist) or hasattr(dist, "cdf")):
        raise InputError(f"dist must be a family's name, a distribution or a CDF, not {dist!r}")
    if hasattr(dist, "iccdf"):
        return Hypothesis(str(dist).replace("\n", " "), given=Modern(dist))
    if not hasattr(dist, "kwds"):
        return Hypothesis("the given distribution", given=dist)
    values = dict(zip(scipy_parameters(dist.dist), dist.args, strict=False)) | dist.kwds
    known = {name: float(value) for name, value in values.items() if isinstance(value, Real)}
    return Hypothesis(dist.dist.name, known, given=dist)


def parse_parameters(pairs: Iterable[str]) -> dict[str, float]:
    """Values from texts such as ``shape=2``."""
    values: dict[str, float] = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.partition("="))
        if name in values:
            raise InputError(f"the parameter {name} is given twice")
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"a parameter is written name=number, not {pair!r}") from None
    return values


def _discrete(dist: Any, known_params: Parameters | None) -> Hypothesis:
    """One of SciPy's discrete families, or a distribution that is a list of values."""
    if dist.name in FAMILIES and type(dist).__module__.startswith("scipy."):
        return _named(FAMILIES[dist.name], known_params)
    names = scipy_parameters(dist)[:-1]
    known = parameter_values(known_params, dist.name, names)
    if missing := [name for name in names[:-1] if name not in known]:
        raise InputError(
            f"SciPy's {dist.name} cannot be fitted: give {' and '.join(missing)}. The families "
            "of counts that can are poisson, negbin, geom and binom"
        )
    return Hypothesis(dist.name, known, given=dist(**known))


def _named(family: Family, known_params: Parameters | None) -> Hypothesis:
    known = {**family.defaults, **family.check(known_params)}
    free = tuple(name for name in family.parameters if name not in known)
    if "n" in free:
        raise InputError("binom's number of trials is not estimated: give n, as in --param n=10")
    if free and family.law is None:
        raise InputError(
            f"{family.name}'s parameters cannot be estimated: give {' and '.join(free)}"
        )
    return Hypothesis(family.name, known, free, family.given(known))
