"""A null: everything that a statistic's distribution depends on, and nothing else.

Questions with the same answer get the same null. A Weibull fit and a Gumbel fit are one model
here, so they share tables, cached counts and random numbers.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..kernels import codes
from .design import Design
from .families import Slot
from .hypothesis import Hypothesis, Parameters
from .statistics import STATISTICS

_LAW_NAMES = ("normal", "gumbel_min", "gumbel_max", "logistic", "gamma", "pareto")
_SHAPE_RANGE = (1e-3, 1e7)
_MOST_CUT_HAZARD = 600.0


class Generic(NamedTuple):
    """A SciPy family without a kernel, at given parameter values."""

    family: Any
    values: tuple[tuple[str, float], ...]
    free: tuple[str, ...]


@dataclass(frozen=True)
class Model:
    """What is refitted in each replicate. The default is nothing: the parameters are known."""

    law: int | None = None
    free_spread: bool = False
    free_centre: bool = False
    shape: float | None = None
    generic: Generic | None = field(default=None, hash=False)

    @property
    def free(self) -> int:
        """The number of estimated parameters."""
        return len(self.generic.free) if self.generic else self.free_spread + self.free_centre

    @property
    def is_exponential(self) -> bool:
        return self.law == codes.GUMBEL_MIN and not self.free_spread

    @property
    def label(self) -> tuple[str, str, str]:
        """The family, what is estimated, and the values simulated at, as tables store them."""
        if self.generic:
            values = ",".join(f"{name}={value:.12g}" for name, value in self.generic.values)
            return f"scipy.{self.generic.family.name}", "+".join(self.generic.free), values
        if self.law is None:
            return "any", "none", ""
        if self.is_exponential:
            return "exponential", "scale", ""
        slots = [("loc", self.free_centre), ("scale", self.free_spread)]
        if self.shape is not None:
            slots = [("shape", self.free_spread), ("scale", self.free_centre)]
        at = "" if self.shape is None else f"shape={self.shape:.12g}"
        return _LAW_NAMES[self.law], "+".join(name for name, free in slots if free), at


class Key(NamedTuple):
    """The identity of a cell, as text and numbers."""

    statistic: str
    family: str
    estimated: str
    simulated_at: str
    n: int
    design: str

    @property
    def has_atoms(self) -> bool:
        """Whether single values of the statistic can have positive probability."""
        if " limit " in self.design:  # Type I
            return self.estimated == "none" or self.statistic in ("ks_plus", "ks_minus")
        return self.statistic == "kuiper" and not self.design.startswith(("complete", "ranks"))


class Cell(NamedTuple):
    """One statistic under one null."""

    statistic: str
    design: Design
    model: Model

    @property
    def key(self) -> Key:
        return Key(self.statistic, *self.model.label, self.design.n, self.design.label)

    @property
    def has_atoms(self) -> bool:
        return self.key.has_atoms

    @property
    def exact(self) -> bool:
        """Whether the null is free of unknown quantities, so that the test is no bootstrap."""
        design, model = self.design, self.model
        if design.kind == "multiple" or model.generic:
            return False
        pivotal = model.shape is None or not model.free_spread
        return not model.free or (pivotal and design.kind != "type1" and not design.cut_hazard)

    @property
    def unbiased_sd(self) -> bool:
        """Whether the sd has divisor n - 1."""
        return self.normal_moments and self.model.free == 2

    @property
    def normal_moments(self) -> bool:
        """Whether the estimates are the sample's mean and sd."""
        whole = self.design.is_complete and not self.design.cut_hazard
        return whole and self.model.law == codes.NORMAL


@dataclass(frozen=True)
class Null:
    """The null distribution that a result refers to.

    Attributes
    ----------
    design : Design
    family : str
    estimated : tuple of str
        The parameters refitted in every replicate.
    estimator : str or None
    exact : bool
        False for a bootstrap, whose size is only near alpha.
    """

    design: Design
    family: str
    estimated: tuple[str, ...]
    estimator: str | None
    exact: bool

    @property
    def method(self) -> str:
        """The null in words, apart from its design."""
        fit = "parameters known"
        if self.estimator:
            fit = f"{' and '.join(self.estimated)} estimated by {self.estimator}"
        elif self.estimated:
            fit = "no fit needed"
        method = "exact" if self.exact else "parametric bootstrap"
        if self.design.kind == "multiple":
            method = "conditional bootstrap"
        return f"{self.family}, {fit}; {method}"

    def __str__(self) -> str:
        return f"{self.design}; {self.method}"


def describe(cell: Cell, hypothesis: Hypothesis) -> Null:
    """The cell's null in the user's own terms."""
    if cell.statistic == "correlation":
        free = hypothesis.unconstrained().free
        return Null(cell.design, hypothesis.name, free, None, cell.exact)
    estimator = "maximum likelihood" if hypothesis.free else None
    if cell.unbiased_sd:
        estimator = "the mean and the sd with divisor n-1"
    return Null(cell.design, hypothesis.name, hypothesis.free, estimator, cell.exact)


def make_cell(
    statistic: str, design: Design, hypothesis: Hypothesis, at: Parameters | None = None
) -> Cell:
    """The cell for a question, or the reason why it has no answer."""
    values = hypothesis.check(at)
    if statistic == "correlation":
        _check_correlation(design, hypothesis)
        hypothesis = hypothesis.unconstrained()
    model = make_model(hypothesis, values)
    if design.cut_hazard and (not model.free or model.is_exponential):
        design = replace(design, cut_hazard=0.0)  # the conditional law has the same form
    if design.cut_hazard > _MOST_CUT_HAZARD:
        raise InputError("the truncation point is too far in the upper tail to simulate")

    check_enough(design.n if design.observed is None else design.observed, model.free)
    if design.observed == 1:
        interior = design.kind == "ranks" and 1 < design.runs[0][0] < design.n
        rules = STATISTICS[statistic]
        if rules.needs_span and interior:
            raise InputError(f"one interior rank spans nothing, so {statistic} is 0: use ks or g")
        if rules.needs_pair or (statistic == "watson" and design.n == 1):
            raise InputError(f"{statistic} is constant when one point is observed: use ks or g")
    return Cell(statistic, design, model)


def check_enough(observed: int, free: int) -> None:
    """Refuse a fit that would pass through the data."""
    if free and observed <= free:
        raise InputError(
            f"too few points: estimating {free} parameter{'s' * (free > 1)} and then testing "
            f"the fit needs at least {free + 1} observed values, not {observed}"
        )


def make_model(hypothesis: Hypothesis, at: Parameters) -> Model:
    """The model that refits this hypothesis."""
    if not hypothesis.free:
        return Model()
    family = hypothesis.family
    if family is None:
        values = hypothesis.parameters({"loc": 0.0, "scale": 1.0, **hypothesis.known, **at})
        _require(hypothesis, [name for name in hypothesis.free if name not in values])
        return Model(generic=Generic(hypothesis.generic, tuple(values.items()), hypothesis.free))
    spread, centre = hypothesis.slot(family.spread), hypothesis.slot(family.centre)
    shape = None
    if family.law in (codes.GAMMA, codes.PARETO) and isinstance(slot := family.spread, Slot):
        if spread is None and slot.name not in at:
            _require(hypothesis, [slot.name])
        shape = slot.forward(at[slot.name]) if spread is None else spread
        if not _SHAPE_RANGE[0] <= shape <= _SHAPE_RANGE[1]:
            raise InputError(f"a shape of {shape:g} is outside what can be fitted, 0.001 to 1e7")
    return Model(family.law, spread is None, centre is None, shape)


def _require(hypothesis: Hypothesis, missing: list[str]) -> None:
    if missing:
        raise InputError(
            f"the null of a fitted {hypothesis.name} depends on {' and '.join(missing)}: give the "
            f"value to simulate at (--at {missing[0]}=2, or at={{'{missing[0]}': 2}})"
        )


def _check_correlation(design: Design, hypothesis: Hypothesis) -> None:
    family = hypothesis.family
    if family is None or family.law in (None, codes.GAMMA, codes.PARETO):
        raise InputError(
            "the correlation statistic needs a location-scale family by name: normal, lognormal, "
            "exponential, weibull, gumbel_min, gumbel_max, logistic or loglogistic"
        )
    if design.cut_hazard and family.name != "exponential":
        raise InputError("under truncation, only the exponential has a correlation statistic")
    if (design.observed or design.n) < 3:
        raise InputError("the correlation statistic needs at least 3 observed values")
