"""A design says which of n units are observed. It is plain data, on the probability scale."""

import hashlib
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
from .checks import MOST_UNITS, Floats, Integers
from .known import log_tails

Kind = Literal["ranks", "progressive", "type1", "multiple"]

# Beyond a last failure, censoring goes on at this multiple of the failure hazard, at a few times.
# The multiple was chosen by simulating the size under four kinds of study (docs/accuracy.md).
_TAIL_HAZARD = 3
_TAIL_TIMES = 4


class Staircase(NamedTuple):
    """The empirical CDF just before and after each observed point, and the point's mean."""

    before: Floats
    after: Floats
    expected: Floats


def rank_staircase(n: int, ranks: Integers) -> Staircase:
    """The staircase of these ranks among n units."""
    return Staircase((ranks - 1) / n, ranks / n, ranks / (n + 1))


def product_limit(at_risk: Integers) -> Staircase:
    """The staircase of failures with these numbers of units at risk."""
    with np.errstate(divide="ignore"):
        after = -np.expm1(np.cumsum(np.log1p(-1 / at_risk)))
    return Staircase(np.r_[0.0, after][:-1], after, -np.expm1(-np.cumsum(np.log1p(1 / at_risk))))


@dataclass(frozen=True, repr=False, kw_only=True)
class Design:
    """A censoring pattern. Make one with a class method; a bare int stands for a complete one.

    Attributes
    ----------
    n : int
        The number of units, observed or not.
    observed : int or None
        How many are observed, or None where that is random (Type I).

    Examples
    --------
    >>> Design.ranks(15, [1, 2, 3, 4, 9, 10, 11, 12])
    <Design: n = 15, ranks 1-4,9-12>
    >>> Design.progressive([0, 0, 3, 0, 3, 0, 0, 5]).n
    19
    """

    n: int
    kind: Kind
    runs: tuple[tuple[int, int], ...] = ()  # observed ranks, first and last of each run
    removals: tuple[int, ...] = ()
    left: float = 0.0  # limits and suspension times are conditional on any truncation
    right: float = 1.0
    suspensions: tuple[float, ...] = ()
    suspended_before: tuple[int, ...] = ()  # for each failure
    last_failure: float = 0.0  # if it comes after every suspension
    cut_hazard: float = 0.0  # -log P(above the truncation point)

    @classmethod
    def complete(cls, n: int) -> "Design":
        """All n units are observed."""
        n = checks.whole(n, "n", 1, MOST_UNITS)
        return one_run(n, 1, n)

    @classmethod
    def ranks(cls, n: int, ranks: Iterable[int]) -> "Design":
        """Only these ranks, counted from 1, are observed: Type II on either side, or with gaps."""
        n = checks.whole(n, "n", 1, MOST_UNITS)
        if (
            isinstance(ranks, range)
            and ranks.step == 1
            and ranks
            and 1 <= ranks[0] <= ranks[-1] <= n
        ):
            return one_run(n, ranks[0], ranks[-1])
        ordered = np.sort(checks.whole_vector(ranks, "ranks", 1, n))
        if not ordered.size:
            raise InputError("ranks is empty: at least one must be observed")
        steps = np.diff(ordered)
        if (steps == 0).any():
            raise InputError(f"rank {ordered[1:][steps == 0][0]} is repeated")
        firsts, lasts = ordered[np.r_[True, steps > 1]], ordered[np.r_[steps > 1, True]]
        return cls(n=n, kind="ranks", runs=tuple(zip(firsts.tolist(), lasts.tolist(), strict=True)))

    @classmethod
    def progressive(cls, removals: Iterable[int]) -> "Design":
        """Progressive Type II: ``removals[j]`` surviving units are withdrawn at failure j."""
        removed = checks.whole_vector(removals, "removals", 0, MOST_UNITS)
        if not removed.size:
            raise InputError("removals is empty: give one number for each failure")
        n = checks.whole(int(removed.sum()) + removed.size, "n", 1, MOST_UNITS)
        if not removed[:-1].any():
            return one_run(n, 1, removed.size)
        return cls(n=n, kind="progressive", removals=tuple(removed.tolist()))

    @classmethod
    def type1(
        cls, n: int, *, left: float | None = None, right: float | None = None, dist: Any = None
    ) -> "Design":
        """Type I: units below `left` or above `right` are only counted.

        The limits are probabilities F(limit), or values of `dist`, a frozen distribution or a CDF.
        """
        if left is None and right is None:
            raise InputError("Type I censoring needs a left limit, a right limit, or both")
        low = 0.0 if left is None else _probabilities([left], "the left limit", dist)[0]
        high = 1.0 if right is None else _probabilities([right], "the right limit", dist)[0]
        return limited(checks.whole(n, "n", 1, MOST_UNITS), float(low), float(high))

    @classmethod
    def multiple(cls, failures: ArrayLike, suspensions: ArrayLike, *, dist: Any = None) -> "Design":
        """Suspensions anywhere, as in one observed study. Its null is a conditional bootstrap.

        The times are probabilities, or values of `dist`, a frozen distribution or a CDF.
        """
        failed = np.sort(_probabilities(failures, "failures", dist))
        suspended = np.sort(_probabilities(suspensions, "suspensions", dist))
        return suspended_at(suspended, np.searchsorted(suspended, failed), failed.max(initial=0))

    def truncated(self, at: float, *, dist: Any = None) -> "Design":
        """The same design, given that all n units lie above `at` (left truncation).

        `at` is a probability, or a value of `dist`, as the design's limits were.
        """
        if self.cut_hazard:
            raise InputError("the design is truncated already")
        cut = float(_probabilities([at], "the truncation point", dist)[0])
        if cut >= self.right:
            raise InputError("the truncation point leaves nothing to observe above it")
        if 0 < self.left <= cut or (self.suspensions and self.suspensions[0] < cut):
            raise InputError("a censoring limit lies below the truncation point")
        return replace(
            self,
            left=max(0.0, (self.left - cut) / (1 - cut)),
            right=(self.right - cut) / (1 - cut),
            suspensions=tuple((time - cut) / (1 - cut) for time in self.suspensions),
            last_failure=max(0.0, (self.last_failure - cut) / (1 - cut)),
            cut_hazard=-math.log1p(-cut),
        )

    @property
    def observed(self) -> int | None:
        if self.kind == "type1":
            return None
        in_runs = sum(last - first + 1 for first, last in self.runs)
        return in_runs + len(self.removals) + len(self.suspended_before)

    @property
    def is_complete(self) -> bool:
        return self.runs == ((1, self.n),)

    @property
    def points(self) -> int:
        """How many order statistics one replicate may need."""
        if self.kind == "type1":
            mean = self.n * self.right  # exceeded by this margin with probability under 1e-20
            return min(self.n, int(mean + 10 * math.sqrt(mean) + 50))
        return self.n if self.kind == "multiple" else self.observed or 0

    def rank_array(self) -> Integers:
        """The observed ranks of a rank design."""
        return np.concatenate([np.arange(first, last + 1) for first, last in self.runs])

    def at_risk(self) -> Integers:
        """The units still running just before each failure, under right censoring."""
        if self.kind == "progressive":
            gone = np.cumsum(self.removals) - self.removals
        else:
            gone = np.array(self.suspended_before or np.zeros(self.points), dtype=np.int64)
        return np.asarray(self.n - np.arange(len(gone)) - gone)

    def staircase(self) -> Staircase:
        """The staircase; under Type I, that of the ranks that might be observed."""
        if self.kind == "ranks":
            return rank_staircase(self.n, self.rank_array())
        return product_limit(self.at_risk())

    def censoring_law(self) -> tuple[Floats, Floats, Integers, Integers]:
        """What the conditional bootstrap needs of a multiply censored study.

        The distinct suspension times; the censoring distribution's product-limit survival just
        after each; the time of each suspended unit; and each failed unit's first later time.

        If the last unit failed, the estimate does not reach 0, and the data do not say where
        the rest belongs. Never censoring it makes the test conservative (about 2% for 5%), and
        censoring it at once makes it liberal (about 7%). So it is spread beyond that failure.
        """
        times, first, kept, counts = np.unique(
            self.suspensions, return_index=True, return_inverse=True, return_counts=True
        )
        failed_before = np.searchsorted(self.suspended_before, first, side="right")
        survival = np.cumprod(1 - counts / (self.n - first - failed_before))
        if self.last_failure:
            left_over = np.linspace(1, 0, _TAIL_TIMES + 1)
            middles = (left_over[1:] + left_over[:-1]) / 2
            times = np.r_[times, 1 - (1 - self.last_failure) * middles ** (1 / _TAIL_HAZARD)]
            survival = np.r_[survival, survival[-1] * left_over[1:]]
        return times, survival, kept, np.searchsorted(first, self.suspended_before)

    @cached_property
    def label(self) -> str:
        """The pattern as one string that identifies it, given n. Tables store it."""
        if self.kind == "ranks":
            runs = ",".join(f"{a}-{b}" if a < b else f"{a}" for a, b in self.runs)
            parts = ["complete" if self.is_complete else f"ranks {runs}"]
        elif self.kind == "progressive":
            parts = ["removals " + ",".join(map(str, self.removals))]
        elif self.kind == "type1":
            parts = [f"left limit {self.left:.12g}"] if self.left > 0 else []
            parts += [f"right limit {self.right:.12g}"] if self.right < 1 else []
        else:
            pattern = np.array(
                (*self.suspensions, *self.suspended_before, self.last_failure), "<f8"
            )
            digest = hashlib.sha256(pattern.tobytes()).hexdigest()[:24]
            parts = [f"{len(self.suspensions)} suspensions {digest}"]
        if self.cut_hazard:
            parts.append(f"truncated at hazard {self.cut_hazard:.12g}")
        return "; ".join(parts)

    @property
    def pattern(self) -> str:
        """The pattern in a few words."""
        if self.kind == "type1":
            sides = [f"below F = {self.left:.4g}"] if self.left > 0 else []
            sides += [f"above F = {self.right:.4g}"] if self.right < 1 else []
            pattern = "Type I censored " + " and ".join(sides)
        elif self.kind == "multiple":
            pattern = f"multiply censored, {len(self.suspensions):,} suspended"
        else:
            pattern = self.label.partition(";")[0]
            pattern = pattern if len(pattern) < 70 else pattern[:66] + "..."
        if self.cut_hazard:
            pattern += f", after truncation at F = {-math.expm1(-self.cut_hazard):.4g}"
        return pattern

    def __str__(self) -> str:
        return f"n = {self.n:,}, {self.pattern}"

    def __repr__(self) -> str:
        return f"<Design: {self}>"

    def __hash__(self) -> int:
        return hash((self.n, self.label))


def limited(n: int, left: float, right: float) -> Design:
    """Type I censoring at these probabilities."""
    if not left < right:
        raise InputError(
            f"the limits leave nothing to observe: F(left) = {left:.4g}, F(right) = {right:.4g}"
        )
    if (left, right) == (0, 1):
        return Design.complete(n)
    return Design(n=n, kind="type1", left=left, right=right)


def suspended_at(times: Floats, suspended_before: Integers, last_failure: float) -> Design:
    """Multiple censoring, from ascending probabilities and the failures' places among them."""
    if not suspended_before.size:
        raise InputError("a multiply censored sample needs at least one failure")
    if not times.size:
        return Design.complete(suspended_before.size)
    return Design(
        n=times.size + suspended_before.size,
        kind="multiple",
        suspensions=tuple(times.tolist()),
        suspended_before=tuple(suspended_before.tolist()),
        last_failure=float(last_failure) if suspended_before[-1] == times.size else 0.0,
    )


def as_design(design: Design | int) -> Design:
    """A bare int means a complete sample."""
    return design if isinstance(design, Design) else Design.complete(design)


def one_run(n: int, first: int, last: int) -> Design:
    """One run of ranks, without listing them."""
    return Design(n=n, kind="ranks", runs=((first, last),))


def censor_fraction(design: Design, fraction: float) -> Design:
    """A complete design, stopped when this fraction of its units (to the nearest) is left."""
    if not 0 <= checks.number(fraction, "a censored fraction") < 1:
        raise InputError(f"a censored fraction must be from 0 to below 1, not {fraction}")
    if not design.is_complete:
        raise InputError("a censored fraction goes with plain sizes, not with another pattern")
    observed = math.floor(design.n * (1 - fraction) + 0.5 + 1e-9)
    if not observed:
        raise InputError(f"censoring {fraction:g} of {design.n} units leaves none to observe")
    return one_run(design.n, 1, observed)


def design_grid(designs: Any, censored: Any = None) -> list[tuple[Design, float | None]]:
    """One design or several, each at every censored fraction, and with that fraction."""
    found = [as_design(design) for design in checks.several(designs, "design")]
    if censored is None:
        return [(design, None) for design in found]
    fractions = checks.several(censored, "censored fraction")
    pairs = checks.several(itertools.product(found, fractions), "design")
    return [(censor_fraction(design, fraction), float(fraction)) for design, fraction in pairs]


def as_designs(designs: Any, censored: Any = None) -> list[Design]:
    """The designs of that grid, without repeats."""
    return list(dict.fromkeys(design for design, _ in design_grid(designs, censored)))


def _probabilities(values: Any, name: str, dist: Any) -> Floats:
    array = checks.vector(values, name)
    if dist is not None:
        return np.exp(log_tails(dist, array)[0])
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise InputError(
            f"{name} must be a probability F(x) from 0 to 1, not {outside[0]:g}, "
            "unless the distribution is given with all its parameters"
        )
    return array
