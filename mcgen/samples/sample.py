"""A sample: the observed values, and what is known of the other units, in the data's units."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import MOST_UNITS, Floats
from ..designs.design import Design, one_run
from ..errors import InputError
from ..kernels.path import Staircase, product_limit, rank_staircase
from ..kernels.patterns.hybrid import Whichever
from ..kernels.patterns.progressive import Progressive
from ..kernels.patterns.ranks import Ranks
from ..report.digits import counted, skipped
from .hybrid import HybridPlan
from .observations import Observations
from .windows import Windows, checked, merged

CENSORING = ("type1", "type2", "progressive", "multiple")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sample:
    """Data with its censoring. Make one with a class method, or with `read_data`.

    A sample in which nothing turns out to be censored is a complete one.

    Attributes
    ----------
    values : array
        The values observed exactly, ascending.
    n : int
        The number of units, observed or not.
    notes : tuple of str
        How a file was read.
    columns : dict
        What each of its columns was taken for, by heading.
    caveats : tuple of str
        What was assumed about the file, and could change a verdict. Every result repeats them.
    missing : int
        How many values were missing, and were left out.

    Examples
    --------
    >>> Sample.type1([12.0, 31.5, 7.2], 10, right=40)
    <Sample: 10 units, 3 failures, 7 censored at 40 (Type I)>
    >>> Sample.censored([5, 8, 9, 9], [False, False, False, True])
    <Sample: 4 units, 3 failures, 1 censored (Type II, ranks 1-3)>
    """

    values: Floats
    n: int
    kind: str  # of censoring, which says which of the next six fields are in use
    fixed: Design | None = None  # the design, where it does not depend on the distribution
    left: float | None = None  # Type I: the limits, and the number of units below the left one
    right: float | None = None
    below: int = 0
    suspensions: Floats = field(default_factory=lambda: np.zeros(0))  # multiple censoring
    windows: Windows | None = None  # where no design describes the censoring
    plan: HybridPlan | None = None  # of a hybrid test, which ended with that kind of censoring
    truncation: float | None = None
    notes: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    missing: int = 0
    kept_above: float | None = None  # the bound of a condition such as --where "mm>15"

    @classmethod
    def complete(cls, values: ArrayLike) -> "Sample":
        """Every unit is observed."""
        x = np.sort(_observed(values))
        return _with_design(x, Design.complete(len(x)))

    @classmethod
    def ranks(cls, values: ArrayLike, n: int, ranks: Iterable[int] | None = None) -> "Sample":
        """The values have these ranks among n units; by default the smallest ones (Type II)."""
        x = np.sort(_observed(values))
        if checks.whole(n, "n", 1, MOST_UNITS) < len(x):
            raise InputError(f"there are {len(x):,} values, but n is {n:,}")
        design = one_run(int(n), 1, len(x)) if ranks is None else Design.ranks(n, ranks)
        if design.observed != len(x):
            raise InputError(f"there are {len(x):,} values, but {design.observed:,} ranks")
        return _with_design(x, design)

    @classmethod
    def progressive(cls, values: ArrayLike, removals: Iterable[int]) -> "Sample":
        """``removals[j]`` surviving units were withdrawn at ``values[j]``, which must ascend."""
        x, design = _observed(values), Design.progressive(removals)
        if design.observed != len(x):
            raise InputError(f"there are {len(x):,} values, but {design.observed:,} removals")
        if (np.diff(x) < 0).any():
            raise InputError("the values must ascend, so that each removal has its failure")
        return _with_design(x, design)

    @classmethod
    def type1(
        cls,
        values: ArrayLike,
        n: int,
        *,
        left: float | None = None,
        right: float | None = None,
        below: int | None = None,
    ) -> "Sample":
        """The other units lay below `left` or above `right`. With both, say how many `below`."""
        x, n = np.sort(checks.vector(values, "the data")), checks.whole(n, "n", 1, MOST_UNITS)
        if left is None and right is None:
            raise InputError("Type I censoring needs a left limit, a right limit, or both")
        low = -np.inf if left is None else checks.number(left, "the left limit")
        high = np.inf if right is None else checks.number(right, "the right limit")
        if low >= high:
            raise InputError(f"the left limit {low:g} must be below the right limit {high:g}")
        if (outside := x[(x < low) | (x > high)]).size:
            raise InputError(f"the observed value {outside[0]:g} lies beyond a censoring limit")
        censored = n - checks.points(len(x))
        if censored < 0:
            raise InputError(f"there are {len(x):,} values, but n is {n:,}")
        least = censored if right is None else 0  # of the units below the left limit
        most = 0 if left is None else censored
        if below is None and least < most:
            raise InputError("with both limits, say how many units were below the left one")
        below = checks.whole(least if below is None else below, "the units below", least, most)
        if not censored:
            return cls.complete(x)
        return cls(values=x, n=n, kind="type1", left=left, right=right, below=below)

    @classmethod
    def multiple(cls, failures: ArrayLike, suspensions: ArrayLike) -> "Sample":
        """Units were suspended at any times. One tied with a failure counts as later."""
        x, times = np.sort(_observed(failures)), np.sort(checks.vector(suspensions, "suspensions"))
        if not times.size:
            return cls.complete(x)
        return cls(
            values=x, n=checks.points(x.size + times.size), kind="multiple", suspensions=times
        )

    @classmethod
    def hybrid(
        cls, values: ArrayLike, plan: Design, at: float, *, whichever: Whichever = "first"
    ) -> "Sample":
        """The failures of a test that stopped at its `plan`'s last failure, or at the time `at`.

        The plan is a Type II or progressive design. `whichever` is as in `Design.stopped`.

        Examples
        --------
        >>> Sample.hybrid([7.2, 12.0, 31.5], Design.ranks(10, [1, 2]), 40, whichever="last").right
        40.0
        """
        x, hybrid = (
            np.sort(checks.vector(values, "the data")),
            HybridPlan.checked(plan, at, whichever),
        )
        withdrawn, survivors = hybrid.withdrawn(x)
        if not survivors:
            sample = cls.progressive(x, withdrawn)
        elif not withdrawn.any():
            sample = cls.type1(x, plan.n, right=hybrid.limit)
        else:
            sample = cls.multiple(x, np.repeat(np.r_[x, hybrid.limit], np.r_[withdrawn, survivors]))
        return replace(sample, plan=hybrid, right=hybrid.limit if survivors else None)

    @classmethod
    def censored(
        cls, values: ArrayLike, censored: ArrayLike, *, censoring: str | None = None
    ) -> "Sample":
        """One value for each unit, and whether it is right-censored. The design is inferred.

        All censored at the last failure is Type II; at one later time, Type I; anything else is
        multiple censoring. `censoring` overrides that: type1, type2, progressive or multiple.
        """
        x, flags = (
            checks.vector(values, "the data"),
            checks.whole_vector(censored, "censored", 0, 1),
        )
        if x.size != flags.size:
            raise InputError(f"there are {x.size:,} values, but {flags.size:,} censoring flags")
        return infer(x[flags == 0], x[flags == 1], np.zeros(0), censoring)

    @classmethod
    def intervals(
        cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike | None = None
    ) -> "Sample":
        """Each unit lies in (lower, upper], and was seen only because it passed its `entry`.

        Equal ends are exact, and an open end is infinite. A unit that was never truncated has
        the entry -inf. Where a simpler design describes the units, the sample gets that one.

        Examples
        --------
        >>> Sample.intervals([0, 2, 4, 12], [3, 6, 4, np.inf])
        <Sample: 4 units, 1 exact, 2 in intervals, 1 right-censored>
        """
        return from_intervals(*checked(lower, upper, entry))

    def truncated(self, at: float) -> "Sample":
        """The same sample, given that units at or below `at` could not have been seen."""
        at = checks.number(at, "the truncation point")
        if self.truncation is not None:
            raise InputError("the sample is truncated already")
        if self.windows:
            lower, upper, entry, counts = self.windows
            if np.isfinite(entry).any():
                raise InputError("the sample is truncated already: its units have entries")
            cut = with_windows(merged(*checked(lower, upper, at), counts))
            return replace(self, windows=cut.windows, truncation=cut.truncation)
        limits = [limit for limit in (self.left, self.right) if limit is not None]
        limits += [self.plan.limit] if self.plan else []
        lowest = min([*self.values[:1], *limits])
        if lowest <= at or (self.suspensions[:1] < at).any():
            lowest = min([lowest, *self.suspensions[:1]])
            raise InputError(f"{lowest:g} is not above the truncation point {at:g}")
        return replace(self, truncation=at)

    @property
    def observed(self) -> int:
        """The number of observed values."""
        return len(self.values)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"<Sample: {self}>"


def summary(sample: Sample, lifetimes: bool = False) -> str:
    """Describe the sample in a line. Values are called failures if others outlasted them."""
    cut = [] if sample.truncation is None else [f"truncated at {sample.truncation:g}"]
    if sample.missing:
        cut.append(skipped(sample.missing))
    if sample.windows:
        return ", ".join([counted(sample.n, "unit"), str(sample.windows), *cut])
    rest, runs = sample.n - sample.observed, rank_runs(sample)
    on_the_left = sample.left is not None or (bool(runs) and runs[0][0] > 1)
    if not rest and not lifetimes:
        parts = [counted(sample.n, "value")]
    elif on_the_left:
        parts = [counted(sample.n, "unit"), f"{sample.observed:,} observed"]
    else:
        parts = [counted(sample.n, "unit"), counted(sample.observed, "failure")]
    if sample.kind == "multiple":
        parts.append(f"{rest:,} suspended")
    elif sample.kind == "type1":
        parts += [f"{sample.below:,} below {sample.left:g}"] if sample.left is not None else []
        if sample.right is not None:
            parts.append(f"{rest - sample.below:,} censored at {sample.right:g}")
        parts[-1] += " (Type I)"
    elif sample.kind == "progressive":
        parts.append(f"{rest:,} withdrawn (progressive Type II)")
    elif rest and sample.fixed:
        parts.append(f"{rest:,} censored (Type II, {sample.fixed.pattern})")
    else:
        parts.append("none censored")
    if sample.plan:
        parts.append(str(sample.plan))
    return ", ".join(parts + cut)


def rank_runs(sample: Sample) -> tuple[tuple[int, int], ...]:
    """Return the first and last of each run of observed ranks, if the design fixes them."""
    pattern = sample.fixed and sample.fixed.censoring
    return pattern.runs if isinstance(pattern, Ranks) else ()


def _observed(values: ArrayLike) -> Floats:
    x = checks.vector(values, "the data")
    if not checks.points(x.size):
        raise InputError("no value was observed: the data is empty, or every unit is censored")
    return x


def _with_design(values: Floats, design: Design) -> Sample:
    return Sample(values=values, n=design.n, kind=design.censoring.kind, fixed=design)


def observations(sample: Sample) -> Observations:
    """Return the sample as a likelihood sees it: exact values, and counts within intervals."""
    if sample.windows:
        return sample.windows.observations(sample.truncation)
    x, weights = sample.values, np.ones(sample.observed)
    pattern = sample.fixed and sample.fixed.censoring
    if isinstance(pattern, Ranks):
        ends = np.r_[-np.inf, x, np.inf]
        lower, upper = ends[:-1], ends[1:]
        counts = np.diff(np.r_[0, pattern.rank_array(), sample.n + 1]) - 1.0
        tied = np.flatnonzero(lower == upper)  # units between equal values have that value too
        weights[tied] += counts[tied]
        counts[tied] = 0
    elif sample.kind == "type1":
        lower = np.array([-np.inf, np.nan if sample.right is None else sample.right])
        upper = np.array([np.nan if sample.left is None else sample.left, np.inf])
        counts = np.array([sample.below, sample.n - sample.observed - sample.below], dtype=float)
    else:
        lower, units = np.unique(sample.suspensions, return_counts=True)
        if isinstance(pattern, Progressive):
            lower, units = x, np.array(pattern.removals)
        upper, counts = np.full(lower.size, np.inf), units.astype(np.float64)
    kept = counts > 0
    lower, upper, counts = lower[kept], upper[kept], counts[kept]
    if sample.truncation is not None:
        lower = np.maximum(lower, sample.truncation)
    return Observations(x, weights, lower, upper, counts, sample.truncation)


def windows(sample: Sample) -> Windows:
    """Return what is known of each unit, however the sample was censored."""
    return sample.windows or Windows.of(observations(sample))


def staircase(sample: Sample) -> Staircase:
    """The empirical CDF at the observed values: by rank, or by the product-limit estimate."""
    if sample.fixed:
        return sample.fixed.censoring.staircase()
    order = np.arange(sample.observed)
    if sample.kind == "type1":
        return rank_staircase(sample.n, sample.below + 1 + order)
    return product_limit(sample.n - order - sample.suspensions.searchsorted(sample.values))


def from_intervals(
    lower: Floats, upper: Floats, entry: Floats | None = None, censoring: str | None = None
) -> Sample:
    """Make the sample of units that lie between these ends, and were seen only above their `entry`.

    Equal ends are exact, an open end is infinite, and so is the entry of a unit never truncated.
    """
    entry = np.full(lower.size, -np.inf) if entry is None else entry
    exact, right, left = lower[lower == upper], lower[upper == np.inf], upper[lower == -np.inf]
    if not _has_design(lower.size, exact, right, left, censoring) or (entry != entry[:1]).any():
        if censoring is not None:
            raise InputError(
                "the units have intervals, limits or entries of their own, which no kind of "
                f"censoring describes: leave out --censoring {censoring}"
            )
        return with_windows(merged(lower, upper, entry, np.ones(checks.points(lower.size))))
    sample = infer(exact, right, left, censoring)
    return sample.truncated(entry[0]) if np.isfinite(entry[0]) else sample


def _has_design(n: int, exact: Floats, right: Floats, left: Floats, censoring: str | None) -> bool:
    """Tell whether units are censored only on the right, or else beyond all the exact values."""
    if n > exact.size + right.size + left.size:
        return False
    return not left.size or not (
        (left != left[0]).any()
        or (exact < left[0]).any()
        or (right < exact.max(initial=left[0])).any()
        or censoring in ("multiple", "progressive")
        or (np.unique(right).size > 1 and not censoring)
    )


def with_windows(units: Windows) -> Sample:
    """Make the sample of these windows, even if a simpler design would describe them."""
    exact, entry = units.lower == units.upper, units.entry
    return Sample(
        values=np.repeat(units.lower[exact], units.counts[exact].astype(np.int64)),
        n=int(units.counts.sum()), kind="windows", windows=units,
        truncation=float(entry[0]) if -np.inf < entry.min() == entry.max() else None,
    )  # fmt: skip


def infer(failures: Floats, right: Floats, left: Floats, censoring: str | None = None) -> Sample:
    """Infer the design from exact values, right-censored ones, and those below one lower limit."""
    if censoring is not None and censoring not in CENSORING:
        raise checks.unknown("kind of censoring", censoring, CENSORING)
    x, right, n = np.sort(failures), np.sort(right), failures.size + right.size + left.size
    if n == x.size:
        return Sample.complete(x)
    first, last = x.min(initial=np.inf), x.max(initial=-np.inf)
    after_all = not right.size or right[0] >= last
    one_time = after_all and (not right.size or right[0] == right[-1])
    if censoring is None:
        at_failures = (left == first).all() and (right == last).all()
        censoring = "multiple" if not one_time else "type2" if at_failures else "type1"

    if censoring == "type1":
        if not one_time:
            raise InputError("Type I needs one censoring time, at or after the last failure")
        low, high = (float(side[0]) if side.size else None for side in (left, right))
        return Sample.type1(x, n, left=low, right=high, below=left.size)
    if censoring == "type2":
        if not after_all:
            raise InputError(f"this is not Type II: a unit is censored at {right[0]:g}, too early")
        return _with_design(_observed(x), one_run(n, left.size + 1, left.size + x.size))
    if censoring == "multiple":
        return Sample.multiple(x, right)
    place = _observed(x).searchsorted(right, side="right") - 1
    if (stray := right[x[place] != right]).size:
        raise InputError(f"this is not progressive Type II: no unit fails at {stray[0]:g}")
    return Sample.progressive(x, np.bincount(place, minlength=x.size))
