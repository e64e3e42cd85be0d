"""Data as a likelihood sees it: exact values, and counts of units within intervals.

Every kind of sample comes down to this. A right-censored unit lies in (t, ∞), a value below a
detection limit in (-∞, limit], and a rounded or grouped value between the edges of its cell.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..distribution import Distribution, hazard_at, log1mexp, log_tails
from ..errors import InputError
from ..kernels.solvers.newton import OPEN, Data


class Support(NamedTuple):
    """The range of values that a family can give, whatever its estimates turn out to be.

    An end that an estimate can move is infinite here. A value may lie on an end only if that end
    is included, which it is where the density is positive and finite.
    """

    low: float = -math.inf
    high: float = math.inf
    includes_low: bool = True
    includes_high: bool = True


class OutsideSupport(InputError):
    """The refusal of a value that the family cannot have given."""

    def __init__(self, family: str, value: float, support: Support) -> None:
        self.family, self.value, self.support = family, value, support
        where, extent = "outside", f"is from {support.low:g} to {support.high:g}"
        if support.high == math.inf:
            extent = f"{'starts at' if support.includes_low else 'is above'} {support.low:g}"
        elif value in (support.low, support.high):
            where = "on the edge of"
        super().__init__(
            f"{family} cannot be fitted: {value:g} is {where} its support, which {extent}"
        )

    def __reduce__(self) -> tuple[type, tuple[str, float, Support]]:
        return OutsideSupport, (self.family, self.value, self.support)


class Observations(NamedTuple):
    """`weights` units at each of the `values`, and `counts` units in each interval (lower, upper].

    If there is a `truncation` point, all the units were seen only because they lay above it.
    Otherwise units may have entered the study late: `entered` of them at each of the `entries`.
    """

    values: Floats
    weights: Floats
    lower: Floats
    upper: Floats
    counts: Floats
    truncation: float | None
    entries: Floats = np.zeros(0)
    entered: Floats = np.zeros(0)

    @classmethod
    def of_cells(
        cls, lower: Floats, upper: Floats, counts: Floats, truncation: float | None = None
    ) -> "Observations":
        """Make the observations of units that were only counted in cells.

        Empty cells are dropped.
        """
        filled, none = counts > 0, np.zeros(0)
        if truncation is not None:
            lower = np.maximum(lower, truncation)
        return cls(
            none, none, lower[filled], upper[filled], counts[filled].astype(float), truncation
        )

    @property
    def n(self) -> float:
        return float(self.weights.sum() + self.counts.sum())

    @property
    def is_truncated(self) -> bool:
        return self.truncation is not None or bool(self.entries.size)

    @property
    def is_complete(self) -> bool:
        """Whether every unit has an exact value, and none was truncated."""
        return not self.counts.size and not self.is_truncated

    @property
    def points(self) -> Floats:
        """Every exact value, and every finite end of an interval."""
        points = np.r_[self.values, self.lower, self.upper]
        return np.asarray(points[np.isfinite(points)])

    def transformed(self, increasing: Callable[[Floats], Floats]) -> "Observations":
        """Return the same observations of an increasing function of the variable."""
        cut = None if self.truncation is None else float(increasing(np.array(self.truncation)))
        return self._replace(
            values=increasing(self.values), lower=increasing(self.lower),
            upper=increasing(self.upper), entries=increasing(self.entries),
            truncation=None if cut == -np.inf else cut,
        )  # fmt: skip

    def interval_terms(self) -> tuple[Floats, Floats, Floats]:
        """Return the ends and the count of each term count · log P(lower, upper] in the likelihood.

        Truncation at t divides a unit's likelihood by P(t, ∞). That is the same as a count of -1 in
        that interval, so the fitting routines need no separate case for it.
        """
        cuts, units = self.entries, self.entered
        if self.truncation is not None:
            cuts, units = np.r_[cuts, self.truncation], np.r_[units, self.n]
        upper = np.r_[self.upper, np.full(cuts.size, np.inf)]
        return np.r_[self.lower, cuts], upper, np.r_[self.counts, -units]

    def check_support(self, support: Support, family: str) -> None:
        """Refuse any unit to which the family gives no probability."""
        x, (low, high, includes_low, includes_high) = self.values, support
        below = x < low if includes_low else x <= low
        above = x > high if includes_high else x >= high
        outside = np.r_[
            x[below | above], self.upper[self.upper <= low], self.lower[self.lower >= high]
        ]
        if outside.size:
            raise OutsideSupport(family, outside[0], support)

    def log_likelihood(self, dist: Distribution) -> float:
        """The log-likelihood, without the constant that counts the orderings of the units."""
        with np.errstate(all="ignore"):
            total = float(self.weights @ dist.logpdf(self.values)) if self.values.size else 0.0
            if self.counts.size:
                total += float(self.counts @ log_masses(dist, self.lower, self.upper))
            if self.entries.size:
                total -= float(self.entered @ log_tails(dist, self.entries)[1])
            return total + self.n * hazard_at(dist, self.truncation)


def log_masses(dist: Distribution, lower: Floats, upper: Floats) -> Floats:
    """Return the log probability of each interval, computed from its nearer tail."""
    ends = np.stack([lower, upper])
    tails = np.where([ends < 0, ends > 0], -np.inf, 0.0)  # at the open ends
    finite = np.isfinite(ends)
    tails[:, finite] = log_tails(dist, ends[finite])
    (low_z, high_z), (low_s, high_s) = tails
    whole, part = np.where(high_z < low_s, (high_z, low_z), (low_s, high_s))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(whole), -np.inf, whole + log1mexp(np.minimum(part - whole, 0.0)))


def of_lanes(data: Data, lanes: slice) -> Observations:
    """Read simulated replicates back from the kernels' buffers, as one sample.

    The kernels hold 16 replicates side by side, one in each "lane".
    """
    y, k = data.y[:, lanes], int(data.size[0])
    weights = data.weights[1 : k + 1] if data.weights.ndim == 1 else data.weights[1 : k + 1, lanes]
    values = np.sort(y[1 : k + 1][weights > 0], axis=None)
    lower, upper = (
        np.where(rows[:, None] == OPEN, end, y[rows])
        for rows, end in ((data.lower, -np.inf), (data.upper, np.inf))
    )
    counts = data.counts[: len(lower), lanes]
    kept, is_entry = counts > 0, counts < 0  # see `interval_terms`
    seen = Observations(values, np.ones(values.size), lower[kept], upper[kept], counts[kept], None)
    entries, entered = lower[is_entry], -counts[is_entry]
    if entered.sum() >= seen.n > 0 and np.ptp(entries) == 0:
        return seen._replace(truncation=float(entries[0]))
    return seen._replace(entries=entries, entered=entered)


def pooled(parts: list[Observations]) -> Observations:
    """Join samples that have the same truncation point, merging any intervals that are equal."""
    values, weights, lower, upper, counts = (
        np.concatenate(a) for a in zip(*(p[:5] for p in parts), strict=True)
    )
    ends, place = np.unique(np.c_[lower, upper], axis=0, return_inverse=True)
    order, counts = np.argsort(values), np.bincount(place.ravel(), counts).astype(np.float64)
    return Observations(
        values[order], weights[order], ends[:, 0], ends[:, 1], counts, parts[0].truncation
    )
