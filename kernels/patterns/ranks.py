"""The observed ranks are fixed: a complete sample, Type II censoring on either side, or gaps.

Only the observed order statistics are drawn, so the cost follows their number and not n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..chain import Chain
from ..draws import Draw, hazards, some_ranks, whole_sample
from ..lanes import Array, buffer
from ..path import Staircase, fixed_steps, rank_staircase
from ..solvers.newton import OPEN
from .pattern import OrderLaws, Pattern

# Single precision serves samples within these bounds. With more units, or a smaller share observed,
# the statistics subtract terms that are too large. With fewer points, a null has sharp ends.
_MOST_UNITS_IN_SINGLE, _LEAST_POINTS_IN_SINGLE, _LEAST_SHARE_IN_SINGLE = 200, 10, 0.25


@dataclass(frozen=True)
class Ranks(Pattern):
    """Of n ordered units, those in some runs of consecutive ranks are observed."""

    runs: tuple[tuple[int, int], ...]  # the first and last of each run of observed ranks

    kind, fixed, nanoseconds = "ranks", True, 1.2

    @property
    def is_complete(self) -> bool:
        return self.runs == ((1, self.n),)

    @property
    def shows_expected_cdf(self) -> bool:
        return self.runs[0][0] == 1 and self.runs[-1][1] == self.n

    @property
    def suits_single_precision(self) -> bool:
        least_points = max(_LEAST_POINTS_IN_SINGLE, _LEAST_SHARE_IN_SINGLE * self.n)
        return self.n <= _MOST_UNITS_IN_SINGLE and self.points >= least_points

    @cached_property
    def label(self) -> str:
        runs = ",".join(f"{a}-{b}" if a < b else f"{a}" for a, b in self.runs)
        return "complete" if self.is_complete else f"ranks {runs}"

    @cached_property
    def points(self) -> int:
        return sum(last - first + 1 for first, last in self.runs)

    @property
    def observed(self) -> int:
        return self.points

    @property
    def groups(self) -> int:
        return 0 if self.is_complete else len(self.runs)

    def rank_array(self) -> Array:
        """All the observed ranks, ascending and counted from 1."""
        return np.concatenate([np.arange(first, last + 1) for first, last in self.runs])

    def staircase(self) -> Staircase:
        return rank_staircase(self.n, self.rank_array())

    def order_laws(self) -> OrderLaws:
        """The z of rank i is beta(i, n + 1 - i), exactly."""
        from scipy.special import digamma

        ranks = self.rank_array().astype(np.float64)
        above = self.n + 1 - ranks
        return OrderLaws(ranks, above, digamma(self.n + 1) - digamma(above))

    def buffers(self, chain: Chain) -> Draw:
        """A draw that no stage fills yet, with a group for each run of unobserved ranks."""
        groups, seen, previous = [], 0, 0
        for first, last in self.runs:
            if first > previous + 1:
                groups.append((seen or OPEN, seen + 1, first - previous - 1))
            seen, previous = seen + last - first + 1, last
        if previous < self.n:
            groups.append((seen, OPEN, self.n - previous))
        draw = Draw(chain, self.n, self.points, fixed_steps(self.staircase()), groups=groups)
        draw.reaches_ends = self.shows_expected_cdf
        draw.first_rank = self.runs[0][0] if len(self.runs) == 1 else 0
        return draw

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        draw = self.buffers(chain)
        if in_hazards and draw.first_rank == 1:
            draw.in_hazards = True
            risks = (1 / (self.n - np.arange(draw.k))).astype(chain.precision)
            chain.then(hazards, chain.generator, risks, np.inf, draw.z)
            return draw
        draw.top = buffer(1)
        if self.is_complete:
            draw.sums = buffer(2)
            chain.then(whole_sample, chain.generator, self.n, draw.z, draw.top, draw.sums)
        else:
            gaps = np.diff(np.r_[0, self.rank_array(), self.n + 1])
            chain.then(some_ranks, chain.generator, gaps, draw.z, draw.top)
        return draw
