"""Answers, each with its error and its origin."""

from dataclasses import dataclass
from typing import Literal

from .null import Null

Source = Literal["table", "interpolated", "cache", "simulated"]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A Monte Carlo estimate.

    Attributes
    ----------
    value : float
        Also what ``float()`` gives.
    standard_error : float
        The Monte Carlo error, with any error of binning or interpolation.
    replicates : int
        How many replicates stand behind the value.
    source : {"table", "interpolated", "cache", "simulated"}
    null : Null
    notes : tuple of str
    """

    value: float
    standard_error: float
    replicates: int
    source: Source
    statistic: str
    null: Null
    notes: tuple[str, ...] = ()

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, kw_only=True)
class CriticalValue(Estimate):
    """A critical value: rejecting when the statistic exceeds it has size at most `alpha`.

    For a statistic that rejects when small, it is the lower point.
    """

    alpha: float


@dataclass(frozen=True, kw_only=True)
class PValue(Estimate):
    """P(T >= t), never 0.

    `is_bound` is true when t lies beyond what was simulated or tabulated. The value is then
    the nearest one that can be resolved: an upper bound if small, a lower bound if near 1.
    """

    is_bound: bool
