"""The quantities that can be bounded. Each is a function of the parameters, for many at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..checks import Floats
from ..distribution import Distribution
from ..errors import InputError
from ..families.member import Member
from ..model import Model

Values: TypeAlias = Mapping[str, Any]  # of the free parameters: numbers, or arrays of one shape

# A tail's area is summed at the distances exp(sinh(v)) from the middle, in interquartile ranges.
_STEP = 0.25
_NODES = np.arange(-3, 6.2, _STEP)
_FAR, _FARTHER = 1e6, 1e9  # a tail that falls no faster than 1/x between these has no finite area
_FURTHEST = 12.0  # the logit from which to look for a bound, if the fitted probability is 0 or 1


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

    def on_line(self, values: Values) -> Any:
        """Return the quantity, mapped from its range to the whole line."""
        return self.range.to_line(self.of(values))

    def excess(self, values: Values, t: Any) -> Any:
        """Say how far each member lies above the hypothesis that the quantity `on_line` is t."""
        return self.on_line(values) - t


@dataclass(frozen=True, kw_only=True)
class _Probability(Quantity):
    """F(x) is flat beyond an end of the support, so F(x) = p is tested by the p point."""

    x: float
    model: Model

    def on_line(self, values: Values) -> Any:
        return np.nan_to_num(super().on_line(values), posinf=_FURTHEST, neginf=-_FURTHEST)

    def excess(self, values: Values, t: Any) -> Any:
        dist, support = self.model.freeze(values), _support(self.model)
        tail = 1 / (1 + np.exp(np.abs(t)))
        point = np.where(t < 0, dist.ppf(tail), dist.isf(tail))
        return support.to_line(self.x) - support.to_line(point)


def range_of(model: Model, name: str) -> Range:
    """Return the values that a parameter may take."""
    domain = model.family.parameters[name]
    return Range(domain.low, domain.high)


def parameter(model: Model, name: str) -> Quantity:
    return Quantity(name, lambda values: values[name], range_of(model, name))


def quantile(model: Model, p: float) -> Quantity:
    return Quantity(f"quantile {p:.12g}", lambda each: model.freeze(each).ppf(p), _support(model))


def probability(model: Model, x: float) -> Quantity:
    low, high = _support(model)
    if not low < x < high:
        raise InputError(
            f"the probability at {x:g} is {int(x > low)} for any {model.name}, so it has no bounds"
        )
    name = f"probability at {x:.12g}"
    return _Probability(name, lambda each: model.freeze(each).cdf(x), Range(0, 1), x=x, model=model)


def mean(model: Model) -> Quantity:
    # The mean of x is no fixed quantile if both the location and the scale of log x are estimated.
    is_pivotal = len(model.free) == 1 or model.estimator.origin is None
    return Quantity("mean", lambda each: _mean(model.freeze(each)), _support(model), is_pivotal)


def _support(model: Model) -> Range:
    return Range(*model.estimator.support[:2])


def _mean(dist: Distribution) -> Floats:
    """Return the mean, as a middle value plus the area of the upper tail, less that of the lower.

    SciPy's own `mean` is not used, since it can be slow, and may be finite where there is none.
    """
    if isinstance(dist, Member):
        return dist.mean()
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
