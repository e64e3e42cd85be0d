"""The quantities that can be bounded. Each is a function of the parameters, for many at once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .members import PROBABILITIES, Members, Range, Values

_FURTHEST = 12.0  # the logit from which to look for a bound, if the fitted probability is 0 or 1
# What varies by less than this share of its range, over a few replicates, is taken to be constant.
_FEW, _SAME = 50, 1e-7


def _few(replicates: Values) -> Values:
    return {name: each[:_FEW] for name, each in replicates.items()}


@dataclass(frozen=True)
class Quantity(ABC):
    """A function of the parameters. Unless a subclass says otherwise, it is in the data's units."""

    members: Members

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def of(self, values: Values) -> Any:
        """Return its value for each member."""

    @property
    def range(self) -> Range:
        return self.members.support

    def has_pivot(self, replicates: Values) -> bool:
        """Tell whether it has a pivot, given that these estimates have theirs."""
        return True

    def is_settled(self, replicates: Values) -> bool:
        """Tell whether the known parameters settle it, as a known mean does a normal's median."""
        quartiles = self.members.ppf(self.members.fit.estimates, np.array([0.25, 0.75]))
        variation = np.ptp(self.on_line(_few(replicates)))
        return bool(variation <= _SAME * np.ptp(self.range.to_line(quartiles)))

    def on_line(self, values: Values) -> Any:
        """Return it, mapped from its range to the whole line."""
        return self.range.to_line(self.of(values))

    def excess(self, values: Values, t: Any) -> Any:
        """Say how far each member lies above the hypothesis that the quantity `on_line` is t."""
        return self.on_line(values) - t


@dataclass(frozen=True)
class Parameter(Quantity):
    key: str

    @property
    def name(self) -> str:
        return self.key

    @property
    def range(self) -> Range:
        return self.members.ranges[self.key]

    def of(self, values: Values) -> Any:
        return values[self.key]

    def is_settled(self, replicates: Values) -> bool:
        return False


@dataclass(frozen=True)
class Quantile(Quantity):
    p: float

    @property
    def name(self) -> str:
        return f"quantile {self.p:.15g}"

    def of(self, values: Values) -> Any:
        return self.members.ppf(values, self.p)


class Mean(Quantity):
    name = "mean"

    def has_pivot(self, replicates: Values) -> bool:
        """It has one if it is the same quantile of every member, which a Weibull's mean is not."""
        few = _few(replicates)
        return bool(np.ptp(self.members(few).cdf(self.of(few))) < _SAME)

    def of(self, values: Values) -> Any:
        return self.members.mean(values)


@dataclass(frozen=True)
class Probability(Quantity):
    """F(x). It is flat beyond an end of the support, so F(x) = p is tested by the p point."""

    x: float

    range = PROBABILITIES

    @property
    def name(self) -> str:
        return f"probability at {self.x:.12g}"

    def of(self, values: Values) -> Any:
        return self.members(values).cdf(self.x)

    def is_settled(self, replicates: Values) -> bool:
        low, high = self.members.support
        z = self.of(replicates)
        return bool(not low < self.x < high or (np.ptp(z) == 0 and 0 < z[0] < 1))

    def on_line(self, values: Values) -> Any:
        return np.nan_to_num(super().on_line(values), posinf=_FURTHEST, neginf=-_FURTHEST)

    def excess(self, values: Values, t: Any) -> Any:
        members = self.members
        if np.mean(t) < 0:
            point = members.ppf(values, PROBABILITIES.from_line(t))
        else:
            point = members.isf(values, PROBABILITIES.from_line(-t))
        return members.support.to_line(self.x) - members.support.to_line(point)
