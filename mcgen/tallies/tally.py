"""Count the simulated values of one statistic into a fine histogram, called a tally.

Counts are integers, so tallies merge exactly and in any order. That is why a result is the same on
any number of workers, and why a run can go on from a checkpoint. Memory does not grow with the
number of replicates.

There are two kinds. A `Tally` has its bins placed beforehand, so that compiled code can count into
it. A `SparseTally` is slower for each value, but needs to know nothing about their range.

In both, a bin is named by the leading bits of a floating-point number. Bins are therefore of equal
width within each power of two, and twice as wide in the next. The fields of both are stored by name
in checkpoints and in the cache, and a change to the bins calls for a new `STREAM_VERSION`.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..checks import Floats, Integers
from ..nulls.spec import NullSpec

PILOT = 64  # the number of replicates, from the start of the stream, by which bins are placed
_LEAST_USABLE_PILOT = PILOT // 4  # with fewer finite values, the pilot's range is not relied on
_MARGIN = 4  # the origin lies this many times the pilot's range below its least value

# A sparse tally pools values beyond this many bins. More would be finer, and slower to merge.
_MOST_SPARSE_BINS = 2**15
# In a sparse tally, a repeated value is an atom if it holds more than this share of the replicates.
# A rarer tie may be an accident of rounding.
_LEAST_ATOM_SHARE = 1e-5
# A bin of pooled values holds an atom if its count is above this multiple of each neighbour's, plus
# this excess. A bin can be twice as wide as the next, and the excess allows for small counts.
_SPIKE_RATIO, _SPIKE_EXCESS = 4, 30


class Bins(NamedTuple):
    """The bins of a `Tally`, which divide up the distance x - origin.

    Attributes
    ----------
    origin : float
    low, high : float
        The range of distances that is resolved. Any beyond it fall in the first or the last bin.
    shift : int
        How many of a double's 52 bits of mantissa are dropped. Dropping 40 leaves 4,096 bins in
        each power of two.
    """

    origin: float
    low: float
    high: float
    shift: int

    def holding(self, x: float) -> int:
        """The index of the bin that holds x."""
        distances = np.array([self.low, min(max(x - self.origin, self.low), self.high)])
        first, here = (distances.view(np.int64) >> self.shift).tolist()
        return int(here - first)

    def edges(self, indexes: Integers) -> Floats:
        """The lower edges of these bins."""
        bits = np.array(self.low).view(np.int64) + (indexes << self.shift)
        return np.asarray(self.origin + bits.view(np.float64))


def place_bins(spec: NullSpec, pilot: Floats) -> Bins:
    """Place bins that suit the values of a short pilot run.

    A bin's width is about proportional to its distance from the origin. An origin of 0 suits a
    skewed null. For a null that is narrow (as that of G is at large n), or that can be negative,
    the origin is put a safe margin below the pilot's values.
    """
    pilot = pilot[np.isfinite(pilot)]
    may_be_negative = spec.statistic.one_sided
    if pilot.size < _LEAST_USABLE_PILOT or spec.has_atoms or np.ptp(pilot) == 0:
        depth = 1.0 if may_be_negative else 0.0  # a one-sided distance of CDFs is at least -1
        origin = -depth
        scale = max(float(pilot.max(initial=0)), depth) or 1.0
    else:
        pilot_range = float(np.ptp(pilot))
        # A round origin is the same on machines whose pilots differ in the last bit.
        unit = 2.0 ** math.floor(math.log2(pilot_range))
        origin = math.floor((pilot.min() - _MARGIN * pilot_range) / unit) * unit
        if not may_be_negative:
            origin = max(origin, 0.0)
        scale = float(pilot.max()) - origin
    # Bins reach many powers of two to each side of this, since a pilot sees little of the tails.
    power = 2.0 ** math.ceil(math.log2(scale))
    if spec.has_atoms:
        # Nothing is interpolated within a bin that may hold an atom, so bins are 4 times as fine,
        # or 16 times where the origin is far off. A shorter range offsets some of the memory.
        shift = 36 if may_be_negative else 38
        return Bins(origin, low=power * 2.0**-30, high=power * 2.0**12, shift=shift)
    return Bins(origin, low=power * 2.0**-40, high=power * 2.0**16, shift=40)


@dataclass(frozen=True, eq=False)
class Tally:
    """The counts of a range of replicates, in bins that were placed beforehand.

    Attributes
    ----------
    attempted : int
        The replicates that were drawn.
    failed : int
        Those of them that could not be fitted or tested, and so are in no bin.
    least, greatest : float
        The extreme values, which bound the first and the last bin.
    offset : int
        The index of the bin at which `counts` starts. The bins outside `counts` are empty.
    """

    bins: Bins
    attempted: int = 0
    failed: int = 0
    least: float = math.inf
    greatest: float = -math.inf
    offset: int = 0
    counts: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @property
    def replicates(self) -> int:
        return self.attempted - self.failed

    def filled(self) -> tuple[Floats, Floats, Integers]:
        """The lower edges, upper edges and counts of the bins that are not empty."""
        kept = np.flatnonzero(self.counts > 0)  # which is far quicker on booleans
        lower, upper = (self.bins.edges(kept + self.offset + end) for end in (0, 1))
        if kept.size:
            lower[0], upper[-1] = min(self.least, upper[-1]), self.greatest
        if self.greatest == math.inf:  # the last bin is far beyond every finite value
            lower[-1] = math.inf
        return lower, upper, self.counts[kept]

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


@dataclass(frozen=True, eq=False)
class SparseTally:
    """The counts of a range of replicates, in bins that adapt to their values.

    Each distinct value has a bin of its own until there are too many. Then values that share their
    leading bits are pooled. A bin keeps its least and its greatest value, so an atom is exact,
    whatever its size or sign.

    Attributes
    ----------
    attempted : int
        The replicates that were drawn, including those that could not be tested.
    shift : int
        How many trailing bits of a double are ignored in pooling.
    lower, upper, counts : array
        The least value, the greatest value and the count of each bin, in ascending order.
    """

    attempted: int = 0
    shift: int = 0
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    counts: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @classmethod
    def of_values(cls, values: Floats) -> Self:
        """Count these values, among which NaN marks a replicate that could not be tested."""
        x = np.sort(values[~np.isnan(values)]) + 0.0  # adding 0 turns -0 into 0
        return cls._pooled(values.size, 0, x, x, np.ones(x.size, dtype=np.int64))

    @classmethod
    def _pooled(
        cls, attempted: int, shift: int, lower: Floats, upper: Floats, counts: Integers
    ) -> Self:
        """Pool bins, given in the order of `lower`, at the least shift that leaves few enough."""
        if not counts.size:
            return cls(attempted)
        # Flip the magnitude bits of negative numbers, so that the bits ascend with the values. Two
        # neighbours then stay apart if they differ in any bit that the shift does not drop.
        bits = lower.view(np.int64)
        ordered = (bits ^ ((bits >> 63) & (2**63 - 1))).view(np.uint64)
        differences = ordered[1:] ^ ordered[:-1]
        if differences.size >= _MOST_SPARSE_BINS:
            first_lost = np.partition(differences, -_MOST_SPARSE_BINS)[-_MOST_SPARSE_BINS]
            shift = max(shift, int(first_lost).bit_length())
        starts = np.r_[0, np.flatnonzero(differences >> np.uint64(shift)) + 1]
        pooled = np.maximum.reduceat(upper, starts), np.add.reduceat(counts, starts)
        return cls(attempted, shift, lower[starts], *pooled)

    @property
    def replicates(self) -> int:
        return int(self.counts.sum())

    @property
    def failed(self) -> int:
        return self.attempted - self.replicates

    @property
    def shows_atoms(self) -> bool:
        """Whether the counts show that a single value has positive probability."""
        is_single_value = self.lower == self.upper
        is_repeated = self.counts > 1 + _LEAST_ATOM_SHARE * self.replicates
        neighbour = np.maximum(np.r_[0, self.counts[:-1]], np.r_[self.counts[1:], 0])
        is_spike = self.counts > _SPIKE_RATIO * neighbour + _SPIKE_EXCESS
        return bool(((is_single_value & is_repeated) | is_spike).any())

    def filled(self) -> tuple[Floats, Floats, Integers]:
        """The lower edges, upper edges and counts of the bins, none of which is empty."""
        return self.lower, self.upper, self.counts

    def __add__(self, other: Self) -> Self:
        if not (self.attempted and other.attempted):
            return self if self.attempted else other
        lower = np.concatenate((self.lower, other.lower))
        upper = np.concatenate((self.upper, other.upper))
        counts = np.concatenate((self.counts, other.counts))
        order = np.argsort(lower, kind="stable")
        attempted, shift = self.attempted + other.attempted, max(self.shift, other.shift)
        return self._pooled(attempted, shift, lower[order], upper[order], counts[order])


AnyTally = Tally | SparseTally


def is_sparse(spec: NullSpec) -> bool:
    """Whether a null is counted in a `SparseTally`.

    It is if the statistic's range is unknown, if its values are discrete, or if a replicate may be
    refitted in Python, which makes a pilot run too costly.
    """
    return not spec.statistic.binned or spec.design.censoring.discrete or spec.refit.by_search
