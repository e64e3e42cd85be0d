"""A null distribution that is computed, in the shape in which `judge` takes a simulated one.

`limits` and `suprema` give the formulas. Each is evaluated on a fine grid for the answer, and on a
coarse one for its error.
"""

from functools import cache
from typing import NamedTuple, Protocol

from ..nulls.spec import Null

# A smaller tail probability is reported only as a bound. Critical values stay ten times further in.
_LEAST_P = 1e-6


class Formula(Protocol):
    """A distribution, as it is evaluated on one grid."""

    def tail(self, x: float) -> float:
        """The probability of exceeding x."""

    def point(self, alpha: float) -> float:
        """The value that is exceeded with probability alpha."""


class Computed(NamedTuple):
    """A computed critical value or p-value, with the fields that a simulated one has."""

    value: float
    standard_error: float  # the change on a coarser grid
    is_bound: bool = False
    replicates: int = 0
    source: str = "computed"
    notes: tuple[str, ...] = ()


class LimitingDistribution:
    """A computed limit, with the methods and attributes that `judge` uses of a simulated null.

    The error that is claimed for a critical value is at least the share `least_error` of it.
    """

    replicates = failed = 0

    def __init__(self, null: Null, fine: Formula, coarse: Formula, least_error: float) -> None:
        self.null, self._fine, self._coarse, self._least_error = null, fine, coarse, least_error
        self.critical_value = cache(self._critical_value)

    def _critical_value(self, alpha: float) -> Computed:
        value = self._fine.point(alpha)
        error = max(abs(value - self._coarse.point(alpha)), self._least_error * abs(value))
        return Computed(value, error)

    def pvalue(self, value: float) -> Computed:
        p = self._fine.tail(value)
        bounded = min(max(p, _LEAST_P), 1 - _LEAST_P)
        return Computed(bounded, abs(p - self._coarse.tail(value)), is_bound=bounded != p)


def can_compute(alpha: float) -> bool:
    """Whether a critical value at this level can be computed accurately."""
    return 10 * _LEAST_P <= alpha <= 1 - 10 * _LEAST_P
