"""The most general record of a sample: a *window* for each unit.

A window says that the unit lies between two ends, and that it was seen only because it passed its
entry point. That covers interval censoring, any number of detection limits, and late entry. A
sample keeps its windows only if no simpler design describes it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Floats
from ..errors import InputError
from ..report.digits import counted
from .observations import Observations


class Windows(NamedTuple):
    """`counts` units lie in each (lower, upper], and were seen only because they passed `entry`.

    Equal ends are exact. An open end is infinite, and so is the entry of a unit never truncated.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    counts: Floats

    @staticmethod
    def of(seen: Observations) -> "Windows":
        """Return the windows of units that have no entries of their own."""
        lower, upper = np.r_[seen.values, seen.lower], np.r_[seen.values, seen.upper]
        entry = np.full(lower.size, -np.inf if seen.truncation is None else seen.truncation)
        return merged(lower, upper, entry, np.r_[seen.weights, seen.counts])

    def each(self) -> tuple[Floats, Floats, Floats]:
        """Return the lower end, upper end and entry of every unit."""
        lower, upper, entry = (np.repeat(x, self.counts.astype(np.int64)) for x in self[:3])
        return lower, upper, entry

    def observations(self, truncation: float | None) -> Observations:
        """Return what a likelihood sees. `truncation` is the entry, if all units share one."""
        exact, late = self.lower == self.upper, np.isfinite(self.entry) & (truncation is None)
        values, weights = totals([self.lower[exact]], self.counts[exact])
        lower, upper, counts = totals([self.lower[~exact], self.upper[~exact]], self.counts[~exact])
        entries, entered = totals([self.entry[late]], self.counts[late])
        return Observations(values, weights, lower, upper, counts, truncation, entries, entered)

    def __str__(self) -> str:
        left, right = self.lower == self.entry, self.upper == np.inf
        exact, limits = self.lower == self.upper, np.unique(self.upper[left & ~right]).size
        kinds = {
            "exact": exact,
            "in intervals": ~(exact | left | right),
            f"left-censored ({counted(limits, 'limit')})": left & ~right,
            "right-censored": right,
        }
        parts = [f"{self.counts[k].sum():,.0f} {name}" for name, k in kinds.items() if k.any()]
        if (self.entry != self.entry[0]).any():
            parts.append(f"entering at {np.unique(self.entry).size:,} different points")
        return ", ".join(parts)


def merged(lower: Floats, upper: Floats, entry: Floats, counts: Floats) -> Windows:
    """Merge equal windows, and sort them. No unit can lie below its entry."""
    return Windows(*totals([np.maximum(lower, entry), upper, entry], counts))


def totals(keys: list[Floats], counts: Floats) -> list[Floats]:
    """Return the distinct rows of these columns, ascending, and then the count of each."""
    if not counts.size:
        return [*keys, counts]
    order = np.lexsort(keys[::-1])
    keys = [key[order] for key in keys]
    firsts = np.flatnonzero(np.r_[True, np.any([key[1:] != key[:-1] for key in keys], axis=0)])
    return [*(key[firsts] for key in keys), np.add.reduceat(counts[order], firsts)]


def checked(
    lower: ArrayLike, upper: ArrayLike, entry: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    """Check the ends and entries that a user gives. One entry may stand for all."""
    low = checks.vector(lower, "lower", infinite=True)
    high = checks.vector(upper, "upper", infinite=True)
    if entry is None or np.isscalar(entry):
        entry = np.full(low.size, -np.inf if entry is None else entry)
    start = checks.vector(entry, "entry", infinite=True)
    for name, other in (("upper ends", high), ("entries", start)):
        if other.size != low.size:
            raise InputError(f"there are {low.size:,} lower ends, but {other.size:,} {name}")
    faults = {
        "its lower end is above its upper": low > high,
        "it has no finite end": np.isinf(low) & np.isinf(high),
        "it is not above its entry": high <= start,
        "it begins below its entry": np.isfinite(low) & (low < start),
    }
    for problem, faulty in faults.items():
        if faulty.any():
            unit = int(faulty.argmax())
            raise InputError(f"unit {unit + 1}, from {low[unit]:g} to {high[unit]:g}: {problem}")
    return low, high, start
