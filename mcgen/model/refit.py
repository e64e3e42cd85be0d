"""What is refitted in each replicate, in terms of a law and free of the user's units."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from ..kernels.laws import LAWS
from ..kernels.laws.counting import COUNTING
from ..kernels.laws.law import Law
from ..kernels.laws.mapped import LEAST_XI, Mapped
from ..kernels.laws.newton import Search
from .checks import Floats
from .families import Slot
from .fingerprint import fingerprint
from .hypothesis import Hypothesis, Parameters, Twin, check_defined, is_stock
from .pickling import SentByValue

_SHAPE_RANGE = (1e-3, 1e7)
_XI_RANGE = (-10.0, 20.0)


@dataclass(frozen=True)
class Generic(SentByValue):
    """A SciPy family without a kernel, at given shapes. No null depends on its loc or scale."""

    name: str  # SciPy's, or with a digest if the family is the user's own
    values: tuple[tuple[str, float], ...]
    free: tuple[str, ...]
    family: Any = field(compare=False)

    @property
    def pivotal(self) -> bool:
        return set(self.free) <= {"loc", "scale"}


@dataclass(frozen=True)
class Refit:
    """What is refitted in each replicate. The default is nothing: the parameters are known."""

    law_name: str | None = None
    free_spread: bool = False
    free_centre: bool = False
    shape: float | None = None
    generic: Generic | None = None
    centre: float | None = None  # of a law of counts, whose null depends on it
    # For counts in cells: the nearest edges outside the support, which bound a fitted threshold.
    outer: tuple[float, float] | None = None
    free_shape: bool = False  # of a mapped law, whose spread is its scale
    plain_sd: bool = False  # a complete normal sample's has divisor n, as SciPy's does
    # The label under which earlier releases stored this null, if they fitted it soundly.
    formerly: tuple[str, str, str] | None = field(default=None, compare=False)

    @property
    def law(self) -> Law | None:
        if self.centre is not None:
            return COUNTING.at(self.centre)
        return LAWS[self.law_name] if self.law_name else None

    @property
    def free(self) -> int:
        """The number of estimated parameters."""
        slots = self.free_shape + self.free_spread + self.free_centre
        return len(self.generic.free) if self.generic else slots

    @property
    def fits_shape(self) -> bool:
        """Whether a shape is estimated, on whose true value the null then depends."""
        if isinstance(self.law, Mapped):
            return self.free_shape
        return self.shape is not None and self.free_spread

    def search(self, z: Floats, tolerance: float) -> Search:
        """The law's description of this fit, to points that lie near these probabilities."""
        assert self.law
        shape = None if self.free_shape else self.shape
        return self.law.search(self.free_spread, self.free_centre, shape, z, tolerance)

    @property
    def is_exponential(self) -> bool:
        return self.law_name == "gumbel_min" and not self.free_spread

    @property
    def label(self) -> tuple[str, str, str]:
        """The family, what is estimated, and the values simulated at, as tables store them."""
        if self.outer:
            family, estimated, at = replace(self, outer=None).label
            bounds = "floor={:.12g},ceiling={:.12g}".format(*self.outer)
            return family, estimated, f"{at},{bounds}".lstrip(",")
        if self.generic:
            values = ",".join(f"{name}={value:.12g}" for name, value in self.generic.values)
            return self.generic.name, "+".join(self.generic.free), values
        if self.law_name is None:
            return "any", "none", ""
        if self.is_exponential:
            return "exponential", "scale", ""
        slots = [("loc", self.free_centre), ("scale", self.free_spread)]
        if isinstance(self.law, Mapped):
            slots.insert(0, ("shape", self.free_shape))
        elif self.shape is not None:
            slots = [("shape", self.free_spread), ("scale", self.free_centre)]
        at = "" if self.shape is None else f"shape={self.shape:.12g}"
        at += "" if self.centre is None else f",centre={self.centre:.12g}"
        at += "divisor=n" * self.plain_sd
        return self.law_name, "+".join(name for name, free in slots if free), at


def make_refit(hypothesis: Hypothesis, at: Parameters) -> Refit:
    """What to refit for this hypothesis."""
    if not hypothesis.free:
        return Refit()
    if twin := hypothesis.twin:
        return _of_twin(hypothesis, twin, at)
    family = hypothesis.family
    if family is None:
        return Refit(generic=_generic(hypothesis, at))
    spread, centre = hypothesis.slot(family.spread), hypothesis.slot(family.centre)
    shape = None
    assert family.law
    if family.law.counts:
        _require(hypothesis, [name for name in hypothesis.free if name not in at])
        true = replace(hypothesis, known=hypothesis.parameters(at))
        shape, at_centre = true.slot(family.spread), true.slot(family.centre)
        return Refit(family.law.name, spread is None, centre is None, shape, centre=at_centre)
    if isinstance(family.law, Mapped) and family.shape:
        values, free = {**at, **hypothesis.known}, family.shape in hypothesis.free
        _require(hypothesis, [family.shape] * (family.shape not in values))
        shape = _mapped_shape(hypothesis.name, family.law, values[family.shape])
        return Refit(family.law.name, spread is None, centre is None, shape, free_shape=free)
    if family.law.has_shape and isinstance(slot := family.spread, Slot):
        if spread is None and slot.name not in at:
            _require(hypothesis, [slot.name])
        shape = slot.forward(at[slot.name]) if spread is None else spread
        if not _SHAPE_RANGE[0] <= shape <= _SHAPE_RANGE[1]:
            raise InputError(f"a shape of {shape:g} is outside what can be fitted, 0.001 to 1e7")
    return Refit(family.law.name, spread is None, centre is None, shape)


def _mapped_shape(name: str, law: Mapped, shape: float) -> float:
    ends = (0.1 * LEAST_XI, _XI_RANGE[1]) if law.positive else _XI_RANGE
    low, high = sorted(map(law.xi, ends))
    if not low <= shape <= high:
        hint = ". Do the data start far above loc?" * (law.base.has_threshold and shape < 0)
        raise InputError(
            f"{name}'s shape, given or fitted, must be from {low:g} to {high:g}, not {shape:g}"
            + hint
        )
    return shape


def _of_twin(hypothesis: Hypothesis, twin: Twin, at: Parameters) -> Refit:
    """What is missing or wrong is named in the user's own terms."""
    if hypothesis.generic:
        check_defined(hypothesis, at)
        family = twin.question.family
        if family and family.law and family.law.has_shape:
            _require(hypothesis, [p for p in hypothesis.free if p not in (*at, "loc", "scale")])
    return make_refit(twin.question, twin.there(at))


def _generic(hypothesis: Hypothesis, at: Parameters) -> Generic:
    family, values = hypothesis.generic, hypothesis.parameters({**at, "loc": 0.0, "scale": 1.0})
    _require(hypothesis, [name for name in hypothesis.free if name not in values])
    check_defined(hypothesis, at)
    name = f"scipy.{family.name}" if is_stock(family) else f"{family.name} {fingerprint(family)}"
    return Generic(name, tuple(values.items()), hypothesis.free, family)


def former_label(hypothesis: Hypothesis, at: Parameters) -> tuple[str, str, str] | None:
    """Earlier releases left these families to SciPy's own fit, which a third parameter defeats."""
    stock = hypothesis.generic and is_stock(hypothesis.generic)
    if not (stock or hypothesis.name in ("laplace", "cauchy")) or not 0 < len(hypothesis.free) < 3:
        return None
    values = hypothesis.parameters({"loc": 0.0, "scale": 1.0, **hypothesis.known, **at})
    shown = ",".join(f"{name}={value:.12g}" for name, value in values.items())
    return f"scipy.{hypothesis.name}", "+".join(hypothesis.free), shown


def _require(hypothesis: Hypothesis, missing: list[str]) -> None:
    if missing:
        law = (family := hypothesis.fitted_as.family) and family.law
        usual = 0.1 if isinstance(law, Mapped) and not law.positive else 2
        raise InputError(
            f"the null of a fitted {hypothesis.name} depends on {' and '.join(missing)}: give the "
            f"value to simulate at (--at {missing[0]}={usual}, or at={{'{missing[0]}': {usual}}})"
        )
