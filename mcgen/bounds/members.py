"""Many members of a fitted family at once, with their quantiles and means.

`values` holds the free parameters, as numbers or as arrays of one shape.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from ..checks import Floats
from ..distribution import Distribution, ScipyFamily, bisected, is_inverted_singly
from ..families.member import Member
from ..families.own_cdf import OwnMember
from ..model import Fit

Values: TypeAlias = Mapping[str, Any]

# Where quantiles have no formula, the fit's own at these logits guide the secant method.
_LOGITS = np.sinh(np.linspace(-4, 4, 33))
_MOST_SECANTS, _SOLVED = 12, 1e-10  # it stops at this error in the logit
# A tail's area is summed at the distances exp(sinh(v)) from the middle, in interquartile ranges.
_STEP = 0.3
_NODES = np.arange(-3, 6.1, _STEP)
_FAR, _FARTHER = 1e6, 1e9  # a tail that falls no faster than 1/x between these has no finite area
_SAME_MEAN = 1e-3  # of the interquartile range: two ways to the mean agree if they are this near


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


PROBABILITIES = Range(0.0, 1.0)


class _Unfrozen(NamedTuple):
    """Members of a SciPy family. Freezing them would take longer than most uses of them do."""

    family: ScipyFamily
    parameters: Values

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(getattr(self.family, method), **self.parameters)


class Members:
    """The members of a model, for parameters that are not far from those of its `fit`.

    Attributes
    ----------
    support : Range
        The values that are possible, whatever the parameters.
    ranges : dict of str to Range
        Those of the free parameters.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.model, family = fit, fit.model, fit.model.family
        self.support = Range(*fit.model.estimator.support[:2])
        self.ranges = {name: Range(*family.parameters[name][1:3]) for name in fit.model.free}
        self._has_inverse = not (
            isinstance(fit.dist, OwnMember) or is_inverted_singly(family.scipy)
        )

    def __call__(self, values: Values) -> Distribution:
        if (family := self.model.family.scipy) is None:
            return self.model.freeze(values)
        return cast(Distribution, _Unfrozen(family, self.model.parameters(values)))

    def ppf(self, values: Values, z: Any) -> Any:
        """Return the points with the probability z below them."""
        return self(values).ppf(z) if self._has_inverse else self._solved(values, "cdf", z)

    def isf(self, values: Values, s: Any) -> Any:
        """Return the points with the probability s above them."""
        return self(values).isf(s) if self._has_inverse else self._solved(values, "sf", s)

    def mean(self, values: Values) -> Any:
        """Return the means. One is infinite if a tail is too heavy, and NaN if both are."""
        if isinstance(self.fit.dist, Member):
            return cast(Member, self(values)).mean()
        return self._scipys_mean(values) if self._trusts_scipy else self._mean_by_areas(values)

    @cached_property
    def _guide(self) -> Floats:
        dist, z = self.fit.dist, PROBABILITIES.from_line(_LOGITS)
        x = bisected(dist.cdf, z, dist.support(), 1)
        return np.asarray(self.support.to_line(x))

    def _solved(self, values: Values, name: str, p: Any) -> Floats:
        """Invert the tail of this name by the secant method, or by bisection where that fails."""
        tail, sign = getattr(self(values), name), 1 if name == "cdf" else -1
        p, *columns = np.broadcast_arrays(p, *values.values())
        logit = sign * PROBABILITIES.to_line(p)
        # The miss is measured by the fit's quantiles, which makes it nearly linear in y.
        y = goal = np.interp(logit, _LOGITS, self._guide)
        move, before = None, np.zeros(0)
        for _ in range(_MOST_SECANTS):
            x = np.array(self.support.from_line(y))
            reached = sign * PROBABILITIES.to_line(tail(x))
            is_off = ~(np.abs(reached - logit) < _SOLVED)
            miss = np.interp(reached, _LOGITS, self._guide) - goal
            move = np.where(is_off, -miss if move is None else move * miss / (before - miss), 0.0)
            if not np.nan_to_num(move).any():
                break
            y, before = y + move, miss
        is_valid = ~np.isnan(self(values).support()[0])
        x, is_off = np.where(is_valid, x, np.nan), is_off & is_valid
        if is_off.any():
            rest = self({key: each[is_off] for key, each in zip(values, columns, strict=True)})
            x[is_off] = bisected(getattr(rest, name), p[is_off], rest.support(), sign)
        return x

    @cached_property
    def _trusts_scipy(self) -> bool:
        """Whether SciPy has a formula for the mean. Some are finite where the mean is not."""
        moments = getattr(type(getattr(self.fit.dist, "dist", None)), "_stats", None)
        if moments is None or moments.__qualname__ == "rv_generic._stats":
            return False
        at = self.fit.estimates
        miss, width = (
            self._scipys_mean(at) - self._mean_by_areas(at),
            self.ppf(at, 0.75) - self.ppf(at, 0.25),
        )
        return bool(abs(miss) < _SAME_MEAN * width)

    def _scipys_mean(self, values: Values) -> Floats:
        dist: Any = self(values)
        mean = dist.mean()
        return np.where(mean > dist.support()[0], mean, np.inf)  # it may give NaN for infinity

    def _mean_by_areas(self, values: Values) -> Floats:
        """Return a middle value, plus the area of the upper tail, less that of the lower."""
        dist, first, third = self(values), self.ppf(values, 0.25), self.ppf(values, 0.75)
        middle, width = (first + third) / 2, third - first
        nodes, total = _NODES.reshape((-1,) + (1,) * np.ndim(middle)), middle
        for sign, tail, end in zip((-1, 1), (dist.cdf, dist.sf), dist.support(), strict=True):
            unbounded = width * np.exp(np.sinh(nodes))
            shrink = 1 / (1 + unbounded / np.abs(end - middle))  # keeps them within the support
            heights = np.nan_to_num(tail(middle + sign * unbounded * shrink))
            area = _STEP * (heights * unbounded * shrink**2 * np.cosh(nodes)).sum(axis=0)
            far, farther = (size * tail(middle + sign * size * width) for size in (_FAR, _FARTHER))
            total = total + sign * np.where(farther > 0.99 * far, np.inf, area)
        return np.asarray(total)
