"""The quantities that can be bounded. Each is a function of the parameters, for many at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from ..checks import Floats
from ..distribution import Distribution, ScipyFamily, bisected, is_inverted_singly
from ..errors import InputError
from ..families.member import Member
from ..model import Fit, Model
from ..quiet import quietly

Values: TypeAlias = Mapping[str, Any]  # of the free parameters: numbers, or arrays of one shape

# A tail's area is summed at the distances exp(sinh(v)) from the middle, in interquartile ranges.
_STEP = 0.25
_NODES = np.arange(-3, 6.2, _STEP)
_FAR, _FARTHER = 1e6, 1e9  # a tail that falls no faster than 1/x between these has no finite area
_SAME_MEAN = 1e-3  # of the interquartile range: two ways to the mean agree if they are this near
_FURTHEST = 12.0  # the logit from which to look for a bound, if the fitted probability is 0 or 1
# A value is settled if so few replicates all give it to within this share of the quartiles' range.
_FEW, _SETTLED = 50, 1e-9


class Range(NamedTuple):
    """An open interval, with an increasing map from it to the whole line."""

    low: float
    high: float

    def to_line(self, x: Any) -> Any:
        if self.low == -math.inf:
            return x if self.high == math.inf else -np.log(self.high - x)
        return np.log(x - self.low) - (0.0 if self.high == math.inf else np.log(self.high - x))

    def from_line(self, t: Any) -> Any:
        if self.low == -math.inf:
            return t if self.high == math.inf else self.high - np.exp(-t)
        if self.high == math.inf:
            return self.low + np.exp(t)
        return self.low + (self.high - self.low) / (1 + np.exp(-t))


@dataclass(frozen=True)
class Quantity:
    """A function `of` the parameters, whose values lie in a `range`.

    `is_pivotal` says that it has a pivot wherever the estimates have one.
    """

    name: str
    of: Callable[[Values], Any]
    range: Range
    is_pivotal: bool = True

    def is_settled(self, values: Values, fit: Fit) -> bool:
        """Tell whether the known parameters settle it, as a known mean does a normal's median."""
        return False

    def on_line(self, values: Values) -> Any:
        """Return the quantity, mapped from its range to the whole line."""
        return self.range.to_line(self.of(values))

    def excess(self, values: Values, t: Any) -> Any:
        """Say how far each member lies above the hypothesis that the quantity `on_line` is t."""
        return self.on_line(values) - t


class _Value(Quantity):
    """A quantity in the units of the data."""

    def is_settled(self, values: Values, fit: Fit) -> bool:
        few = {name: each[:_FEW] for name, each in values.items()}
        return bool(np.ptp(self.of(few)) <= _SETTLED * np.ptp(fit.dist.ppf([0.25, 0.75])))


@dataclass(frozen=True, kw_only=True)
class _Probability(Quantity):
    """F(x) is flat beyond an end of the support, so F(x) = p is tested by the p point."""

    x: float
    model: Model

    def is_settled(self, values: Values, fit: Fit) -> bool:
        return bool(np.ptp(self.of(values)) == 0 and 0 < self.of(fit.estimates) < 1)

    def on_line(self, values: Values) -> Any:
        return np.nan_to_num(super().on_line(values), posinf=_FURTHEST, neginf=-_FURTHEST)

    def excess(self, values: Values, t: Any) -> Any:
        dist, support = members(self.model, values), _support(self.model)
        tail = 1 / (1 + np.exp(np.abs(t)))
        point = np.where(t < 0, dist.ppf(tail), dist.isf(tail))
        return support.to_line(self.x) - support.to_line(point)


class _OfScipy(NamedTuple):
    """Distributions of a SciPy family. Freezing it would take longer than most uses of it do."""

    family: ScipyFamily
    parameters: Values

    def __getattr__(self, method: str) -> Callable[..., Any]:
        if method in ("ppf", "isf") and is_inverted_singly(self.family):
            tail, direction = (self.cdf, 1) if method == "ppf" else (self.sf, -1)
            return partial(bisected, tail, support=self.support(), direction=direction)
        return partial(getattr(self.family, method), **self.parameters)


def members(model: Model, values: Values) -> Distribution:
    """Return the distributions that have these values of the free parameters."""
    if model.family.scipy is None:
        return model.freeze(values)
    return cast(Distribution, _OfScipy(model.family.scipy, model.parameters(values)))


def range_of(model: Model, name: str) -> Range:
    """Return the values that a parameter may take."""
    domain = model.family.parameters[name]
    return Range(domain.low, domain.high)


def parameter(model: Model, name: str) -> Quantity:
    return Quantity(name, lambda values: values[name], range_of(model, name))


def quantile(model: Model, p: float) -> Quantity:
    return _Value(f"quantile {p:.12g}", lambda each: members(model, each).ppf(p), _support(model))


def probability(model: Model, x: float) -> Quantity:
    low, high = _support(model)
    if not low < x < high:
        raise InputError(
            f"the probability at {x:g} is {int(x > low)} for any {model.name}, so it has no bounds"
        )
    name = f"probability at {x:.12g}"
    return _Probability(
        name, lambda each: members(model, each).cdf(x), Range(0, 1), x=x, model=model
    )


def mean(fit: Fit) -> Quantity:
    model = fit.model
    # The mean of x is no fixed quantile if both the location and the scale of log x are estimated.
    is_pivotal = len(model.free) == 1 or model.estimator.origin is None
    of = _by_formula if _has_mean_formula(fit) else _by_areas
    return _Value("mean", lambda each: of(members(model, each)), _support(model), is_pivotal)


def _support(model: Model) -> Range:
    return Range(*model.estimator.support[:2])


def _has_mean_formula(fit: Fit) -> bool:
    """Tell whether the distribution's own `mean` is quick, and can be believed.

    SciPy integrates if it has no formula, and some of its formulas are finite where the mean is not.
    """
    if isinstance(fit.dist, Member):
        return True
    moments = getattr(type(getattr(fit.dist, "dist", None)), "_stats", None)
    if moments is None or moments.__qualname__ == "rv_generic._stats":
        return False
    dist = members(fit.model, fit.estimates)
    with quietly():
        miss = abs(_by_formula(dist) - _by_areas(dist))
    return bool(miss < _SAME_MEAN * np.ptp(dist.ppf([0.25, 0.75])))


def _by_formula(dist: Any) -> Floats:
    mean = np.asarray(dist.mean())
    if isinstance(dist, Member):
        return mean
    return np.where(mean > dist.support()[0], mean, np.inf)  # SciPy may give NaN for infinity


def _by_areas(dist: Distribution) -> Floats:
    """Return the mean as a middle value, plus the area of the upper tail, less that of the lower."""
    first, third = dist.ppf(0.25), dist.ppf(0.75)
    middle, width = (first + third) / 2, third - first
    column = (-1,) + (1,) * np.ndim(middle)
    nodes, total = _NODES.reshape(column), middle
    for sign, tail, end in zip((-1, 1), (dist.cdf, dist.sf), dist.support(), strict=True):
        unbounded = width * np.exp(np.sinh(nodes))
        shrink = 1 / (1 + unbounded / np.abs(end - middle))  # keeps the nodes within the support
        heights = np.nan_to_num(tail(middle + sign * unbounded * shrink))
        area = _STEP * (heights * unbounded * shrink**2 * np.cosh(nodes)).sum(axis=0)
        far, farther = (size * tail(middle + sign * size * width) for size in (_FAR, _FARTHER))
        total = total + sign * np.where(farther > 0.99 * far, np.inf, area)
    return np.asarray(total)
