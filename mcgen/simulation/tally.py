"""A tally: a fine integer histogram of one statistic. Tallies merge exactly, in any order."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats, Integers
from ..model.null import Cell
from ..model.statistics import STATISTICS

PILOT = 64  # the first replicates of the stream, which place the bins


class Bins(NamedTuple):
    """Bins of x - origin, even within each power of two from `low` to `high`."""

    origin: float
    low: float
    high: float
    shift: int  # bits of a double that are dropped: 40 leaves 4,096 bins to a power of two

    def holding(self, x: float) -> int:
        """The bin that holds x."""
        distances = np.array([self.low, min(max(x - self.origin, self.low), self.high)])
        first, here = (distances.view(np.int64) >> self.shift).tolist()
        return int(here - first)

    def edges(self, indexes: Integers) -> Floats:
        """The lower edges of these bins."""
        bits = np.array(self.low).view(np.int64) + (indexes << self.shift)
        return np.asarray(self.origin + bits.view(np.float64))


def place_bins(cell: Cell, pilot: Floats) -> Bins:
    """Bins that suit the values of a pilot run.

    Bins are relative to the distance from the origin. That is 0, which suits a skewed null,
    unless the null is narrow (G at large n) or can be negative; then it is far below the pilot.
    """
    pilot = pilot[np.isfinite(pilot)]
    signed = STATISTICS[cell.statistic].signed
    if pilot.size < PILOT // 4 or cell.has_atoms or cell.model.generic or np.ptp(pilot) == 0:
        origin, scale = -float(signed), max(float(pilot.max(initial=0)), float(signed)) or 1.0
    else:
        reach = 4 * float(np.ptp(pilot))
        unit = 2.0 ** math.floor(math.log2(reach / 4))
        origin = math.floor((pilot.min() - reach) / unit) * unit
        origin = origin if signed else max(origin, 0.0)
        scale = float(pilot.max()) - origin
    power = 2.0 ** math.ceil(math.log2(scale))
    if cell.has_atoms:  # the pilot may have met nothing but an atom at 0
        return Bins(origin, power * 2.0**-30, power * 2.0**12, 36 if signed else 38)
    return Bins(origin, power * 2.0**-40, power * 2.0**16, 40)


@dataclass(frozen=True, eq=False)
class Tally:
    """The counts of a range of replicates. Bins before `offset` and after `counts` are empty."""

    bins: Bins
    attempted: int = 0
    failed: int = 0  # replicates that could not be fitted or tested
    least: float = math.inf
    greatest: float = -math.inf
    offset: int = 0
    counts: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @property
    def replicates(self) -> int:
        return self.attempted - self.failed

    def __add__(self, other: "Tally") -> "Tally":
        parts = [part for part in (self, other) if part.counts.size]
        offset = min((part.offset for part in parts), default=0)
        end = max((part.offset + part.counts.size for part in parts), default=0)
        counts = np.zeros(end - offset, dtype=np.int64)
        for part in parts:
            counts[part.offset - offset :][: part.counts.size] += part.counts
        return Tally(
            self.bins, self.attempted + other.attempted, self.failed + other.failed,
            min(self.least, other.least), max(self.greatest, other.greatest), offset, counts,
        )  # fmt: skip
