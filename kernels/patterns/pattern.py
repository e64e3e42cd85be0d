"""`Pattern` is all that the rest of mcgen asks of a censoring pattern.

A pattern is described on the probability scale, so it knows no distribution: a limit is F(x), and
under truncation that F is conditional on passing the truncation point. It gives the staircase of
its empirical CDF, and adds the stages that draw replicates to a chain.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..chain import Chain
from ..draws import Draw
from ..lanes import Array
from ..path import Staircase

Convert = Callable[[Array], Array]  # an increasing map from probabilities to probabilities

LONGEST_SUMMARY = 69  # characters, so that a summary fits in a line of a report


def most_failures(n: int, mean: float) -> int:
    """How many rows to allow for a random number of failures among n units, with this mean.

    A binomial count exceeds its mean by this margin with a probability under 1e-20.
    """
    return min(n, int(mean + 10 * math.sqrt(mean) + 50))


class OrderLaws(NamedTuple):
    """For each row, the two shapes of the beta law of its z, and its mean cumulative hazard."""

    first: Array
    second: Array
    mean_hazard: Array


@dataclass(frozen=True)
class Pattern(ABC):
    """A way of observing n units: frozen data on the probability scale, and the way to draw it.

    Attributes
    ----------
    kind : str
        A word for the class of pattern, such as "ranks" or "type1".
    fixed : bool
        The points are the same order statistics in every replicate. The null after a fit is then
        free of the location and scale, and a user's statistic gets a rectangular array.
    conditional : bool
        The null is a bootstrap, given the censoring of one study, and so is never exact.
    discrete : bool
        Only counts in cells are seen, so that every statistic has atoms.
    withdraws : bool
        Running units leave between failures, so that the steps of H grow.
    nanoseconds : float
        The rough time to draw one point, from which the length of a run is estimated.
    """

    n: int

    kind: ClassVar[str]
    fixed: ClassVar[bool] = False
    conditional: ClassVar[bool] = False
    discrete: ClassVar[bool] = False
    withdraws: ClassVar[bool] = False
    nanoseconds: ClassVar[float]

    @property
    @abstractmethod
    def label(self) -> str:
        """One string that identifies the pattern, given n. Tables store it."""

    @property
    def summary(self) -> str:
        """The pattern in a few words."""
        return cut_short(self.label)

    @property
    def observed(self) -> int | None:
        """How many units are observed, or None where that is random."""
        return None

    @property
    def shows_expected_cdf(self) -> bool:
        """Whether its own path is the expected empirical CDF already, all the way from 0 to 1."""
        return False

    @property
    def suits_single_precision(self) -> bool:
        """Whether it can be drawn in single precision, at no cost that a simulation could see."""
        return False

    @property
    def largest_step(self) -> float:
        """The largest step of H, as a multiple of the median one. Only withdrawals raise it."""
        return 1.0

    @property
    @abstractmethod
    def points(self) -> int:
        """How many rows one replicate may need."""

    @property
    @abstractmethod
    def groups(self) -> int:
        """How many groups of censored units the likelihood has."""

    @abstractmethod
    def staircase(self) -> Staircase:
        """The staircase of the empirical CDF. Where that is random, a typical one for all rows."""

    @abstractmethod
    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        """Add the stages that draw a batch, and return the buffers that they fill.

        `in_hazards` says that the caller would rather have cumulative hazards than probabilities.
        The pattern may give either, and `Draw.in_hazards` says which.
        """

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        """Whether single values of a statistic can have positive probability under the null.

        `fitted` says whether any parameter is estimated. The others are traits of `Statistic`.
        """
        return self.discrete

    def order_laws(self) -> OrderLaws | None:
        """The distribution of each row's point, or None if a row has no place fixed beforehand."""
        return None

    def moved(self, convert: Convert) -> Self:
        """The pattern with `convert` applied to those of its limits and times inside (0, 1)."""
        return self

    def unconditioned(self) -> Self:
        """The pattern without any condition on the lifetimes, which would bias a pooled fit."""
        return self

    def above(self, cut: float) -> Self:
        """The pattern under left truncation, given that all units lie above this probability."""
        return self.moved(lambda z: (z - cut) / (1 - cut))


def cut_short(summary: str) -> str:
    """The summary of a pattern, with its end left off if it is too long."""
    return summary if len(summary) <= LONGEST_SUMMARY else summary[: LONGEST_SUMMARY - 3] + "..."


def inner_moved(probabilities: tuple[float, ...], convert: Convert) -> list[float]:
    """The probabilities converted, with 0 and 1 left as they are."""
    z = np.array(probabilities, dtype=np.float64)
    inner = (z > 0) & (z < 1)
    z[inner] = convert(z[inner])
    return list(z.tolist())


def laws_at_risk(at_risk: Array) -> OrderLaws:
    """The laws of the failures under right censoring, with these numbers of units at risk.

    1 - z is a product of independent beta(g, 1) variables, one for each number g at risk so far. It
    is given the beta law that has the same mean and variance.
    """
    at_risk = at_risk.astype(np.float64)
    log_mean = -np.cumsum(np.log1p(1 / at_risk))  # of 1 - z
    relative_variance = np.expm1(np.cumsum(np.log1p(1 / (at_risk * (at_risk + 2)))))
    size = np.expm1(-log_mean) / relative_variance - 1
    return OrderLaws(-np.expm1(log_mean) * size, np.exp(log_mean) * size, np.cumsum(1 / at_risk))
