"""A job: the nulls that one set of draws serves, and what it costs to simulate them."""

from dataclasses import dataclass

from ..kernels.lanes import DOUBLE, LANES, SINGLE, Precision
from ..kernels.streams import BLOCK
from ..kernels.tabulation import Source
from ..nulls.spec import NullSpec

_MOST_VALUES = 2**16  # in one run of the chain, so that they are still in cache when counted
_FEWEST_COUNTED = 2**13  # at once into a histogram, to repay fetching it into the cache
_MOST_KEPT = 2**17  # points handed at once to a statistic in NumPy, so that they stay in cache


@dataclass(frozen=True, eq=False)
class Job:
    """Several statistics with one design and refit, or a *sweep*: one statistic of spacings, such
    as Chen's G, for several sizes of complete sample.
    """

    specs: tuple[NullSpec, ...]
    seed: int
    alternative: Source | None = None  # what to draw from, if not the null

    @property
    def is_sweep(self) -> bool:
        one_statistic = len({spec.statistic for spec in self.specs}) == 1
        return self.alternative is None and one_statistic and all(map(can_sweep, self.specs))

    @property
    def precision(self) -> Precision:
        """Single if all its nulls choose that. Draws from an alternative are always doubles."""
        all_single = all(precision_of(spec) is SINGLE for spec in self.specs)
        return SINGLE if all_single and self.alternative is None else DOUBLE

    @property
    def memory(self) -> int:
        """About how many bytes a worker needs."""
        pattern, refit = self.specs[-1].design.censoring, self.specs[-1].refit
        buffers = 4 if refit.free else 2
        if not pattern.fixed:
            buffers = 9
        buffers += 4 * sum(bool(spec.statistic.nanoseconds) for spec in self.specs)
        return pattern.points * LANES * 8 * buffers

    @property
    def nanoseconds(self) -> float:
        """The rough time for one replicate."""
        return max(map(cost, self.specs)) + 2 * len(self.specs)

    @property
    def in_python(self) -> bool:
        """Whether each replicate is refitted in Python, and not by a kernel."""
        return self.specs[0].refit.in_python

    @property
    def in_numpy(self) -> bool:
        """Whether the estimator or a statistic is computed in NumPy, and not by a kernel."""
        return any(spec.refit.in_numpy or spec.statistic.nanoseconds for spec in self.specs)

    @property
    def chunk(self) -> int:
        """The replicates in one run of the chain: a power of two that divides a block."""
        size = max(_FEWEST_COUNTED, _MOST_VALUES // len(self.specs))
        if self.in_python:
            return LANES
        if self.in_numpy:
            size = max(LANES, _MOST_KEPT // self.specs[0].design.censoring.points)
        return min(BLOCK, 1 << size.bit_length() - 1)


def precision_of(spec: NullSpec) -> Precision:
    """Choose single precision, which is faster, if every part of the null keeps its digits there.

    The choice depends on the spec alone, so a null has the same bits in any company.
    """
    statistic, design, refit = spec
    parts_suit = statistic.suits_single_precision and design.censoring.suits_single_precision
    return SINGLE if parts_suit and refit.suits_single_precision(design) else DOUBLE


def can_sweep(spec: NullSpec) -> bool:
    """Tell whether the spec can share its draws with those of other sample sizes."""
    return spec.statistic.of_spacings and spec.design.is_complete and not spec.refit.free


def cost(spec: NullSpec) -> float:
    """Return rough nanoseconds for one replicate. It is a formula, and the same on any machine."""
    pattern = spec.design.censoring
    per_point = pattern.nanoseconds + spec.statistic.nanoseconds
    return spec.refit.cost(pattern.points, pattern.groups, per_point)
