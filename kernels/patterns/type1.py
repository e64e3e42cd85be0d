"""In Type I censoring, the units beyond fixed limits are only counted.

The limit on the right may be the end of a test or a policy limit, and that on the left a limit of
detection. The number of observed points is random. So the lowest order statistics of all n units
are drawn, and each replicate then keeps those between the limits.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...errors import InputError
from ..chain import Chain
from ..draws import Draw, hazards, some_ranks
from ..lanes import Array, Lanes, any_lane, in_every_lane, lanes, maximum, put, routine, row, where
from ..path import Path, Staircase, product_limit
from ..solvers.newton import OPEN
from .double_bootstrap import CensoredAtTimes, Redraw
from .pattern import Convert, OrderLaws, inner_moved, laws_at_risk, most_failures


def hazard(probability: float) -> float:
    """The cumulative hazard -log(1 - p) at a limit whose probability is p."""
    return -math.log1p(-probability) if probability < 1 else math.inf


@routine
def _draw_hazards(generator: Array, risks: Array, limits: Array, right: int, path: Path) -> None:
    """Draw the order statistics as cumulative hazards, until every lane is past the right limit.

    `risks` holds the reciprocals of the numbers at risk, and `right` is 1 if there is that limit.
    """
    high = row(limits, len(limits) - 1) if right else lanes(np.inf)
    path.size[0] = hazards(generator, risks, high, path.z)


@routine
def _censor(
    limits: Array, left: int, right: int, path: Path, s: Array, rows: Array, weights: Array,
    counts: Array,
) -> Lanes:  # fmt: skip
    """Apply the limits to the drawn order statistics, and return how many each lane observes.

    `left` and `right` are 1 for a side that has a limit, and `limits` holds those, on the scale of
    the draws. This fills the path, the weights, and the counts of units beyond each limit.
    """
    z, n, k = path.z, path.n, path.size[0]
    low = row(limits, 0) if left else lanes(0.0)
    high = row(limits, left) if right else lanes(np.inf)
    reached = level = expected = lanes(0.0)
    point = where(row(z, 1) <= high, low, high)
    for j in range(1, k + 1):
        within = row(z, j) <= high
        seen = within & (row(z, j) > low)
        reached, point = where(within, j, reached), where(seen, row(z, j), point)
        expected = where(seen, j / (n + 1.0), expected)
        put(path.before, j, level)
        level = where(within, j / n, level)
        put(path.after, j, level)
        put(weights, j, where(seen, 1.0, 0.0))
        put(path.expected, j, expected)
        put(z, j, point)
        if not any_lane(within):
            k = j
            break
    put(path.before, k + 1, level)
    put(path.after, k + 1, level)

    below = reached
    if left:
        for j in range(1, k + 1):
            below -= row(weights, j)
        least = below / n
        for j in range(k + 1):
            put(path.before, j, maximum(least, row(path.before, j)) if j else least)
            put(path.after, j, maximum(least, row(path.after, j)) if j else least)
        put(counts, 0, below)
    if right:
        put(counts, left, n - reached)
    put(z, 0, low)
    put(z, k + 1, high if right else lanes(1.0))
    put(s, k + 1, 0.0)
    path.size[0], rows[1] = k, k + 1 + right
    return reached - below if left else reached


@routine
def _draw_probabilities(generator: Array, gaps: Array, path: Path) -> None:
    """Draw the lowest order statistics as probabilities."""
    some_ranks(generator, gaps, path.z, None)
    path.size[0] = len(gaps) - 1


@dataclass(frozen=True)
class Type1(CensoredAtTimes):
    """Units are observed between two fixed probabilities, and counted outside them."""

    left: float  # 0 for no limit
    right: float  # 1 for no limit

    kind, nanoseconds = "type1", 6

    @property
    def label(self) -> str:
        parts = []
        if self.left > 0:
            parts.append(f"left limit {self.left:.12g}")
        if self.right < 1:
            parts.append(f"right limit {self.right:.12g}")
        return "; ".join(parts)

    @property
    def summary(self) -> str:
        sides = []
        if self.left > 0:
            sides.append(f"below F = {self.left:.4g}")
        if self.right < 1:
            sides.append(f"above F = {self.right:.4g}")
        return "Type I censored " + " and ".join(sides)

    @property
    def points(self) -> int:
        return most_failures(self.n, self.n * self.right)

    @property
    def groups(self) -> int:
        return 2

    def at_risk(self) -> Array:
        """The units still running just before each of the lowest order statistics."""
        return self.n - np.arange(self.points)

    def staircase(self) -> Staircase:
        return product_limit(self.at_risk())

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        """A sample may hold no failure, or have its supremum at a limit or at 0."""
        return one_sided or not fitted

    def order_laws(self) -> OrderLaws:
        return laws_at_risk(self.at_risk())

    def moved(self, convert: Convert) -> Self:
        left, right = inner_moved((self.left, self.right), convert)
        return replace(self, left=left, right=right)

    def above(self, cut: float) -> Self:
        if cut >= self.right:
            raise InputError("the truncation point leaves nothing to observe above it")
        if 0 < self.left <= cut:
            raise InputError("a censoring limit lies below the truncation point")
        return super().above(cut)

    def cuts(self) -> Array:
        return np.array([hazard(limit) for limit in (self.left, self.right) if 0 < limit < 1])

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        if in_hazards:
            return self._in_hazards(chain, chain.generator, in_every_lane(self.cuts()))
        draw, gaps = self._buffers(chain), np.diff(np.r_[: self.points + 1, self.n + 1])
        chain.then(_draw_probabilities, chain.generator, gaps, draw.path)
        return self._censored(draw, in_every_lane(-np.expm1(-self.cuts())))

    def draw_first_level(self, chain: Chain, generator: Array) -> tuple[Draw, Redraw]:
        redraw = partial(self._in_hazards, chain, generator)
        return redraw(in_every_lane(self.cuts())), redraw

    def _buffers(self, chain: Chain) -> Draw:
        """A draw that no stage fills yet, with a group for the units beyond each limit."""
        k, left, right = self.points, self.left > 0, self.right < 1
        groups = []
        if left:
            groups.append((OPEN, k + 2, 0))
        if right:
            groups.append((k + 3, OPEN, 0))
        draw = Draw(
            chain, self.n, k, groups=groups, censoring_points=(self.left, self.right),
            limits=(left, right),
        )  # fmt: skip
        draw.share_seen = self.right - self.left
        return draw

    def _in_hazards(self, chain: Chain, generator: Array, limits: Array) -> Draw:
        """Add the stages of a draw in cumulative hazards, censored at each lane's own limits."""
        draw, right = self._buffers(chain), int(self.right < 1)
        draw.in_hazards = True
        chain.then(_draw_hazards, generator, 1 / self.at_risk(), limits, right, draw.path)
        return self._censored(draw, limits)

    def _censored(self, draw: Draw, limits: Array) -> Draw:
        """Add the stage that applies the limits to a draw."""
        draw.observed = draw.chain.results()
        draw.chain.then(
            _censor, limits, int(self.left > 0), int(self.right < 1), draw.path, draw.s, draw.rows,
            draw.weights, draw.counts, into=draw.observed,
        )  # fmt: skip
        return draw
