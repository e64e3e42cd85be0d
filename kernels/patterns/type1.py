"""Type I censoring: units beyond fixed limits are only counted."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...errors import InputError
from ..chain import Chain
from ..draws import Draw, hazards
from ..lanes import Array, Lanes, lanes, maximum, minimum, put, row, where
from ..laws.newton import OPEN
from ..marks import routine
from ..path import Path, Staircase, product_limit
from .pattern import Convert, OrderLaws, inner_moved, laws_at_risk
from .twice import Again, Timed, in_every_lane


def hazard(probability: float) -> float:
    """The cumulative hazard at a limit."""
    return -math.log1p(-probability) if probability < 1 else math.inf


@routine
def _draw(
    generator: Array, risks: Array, limits: Array, left: int, right: int, path: Path, s: Array,
    rows: Array, weights: Array, counts: Array,
) -> Lanes:  # fmt: skip
    """Draw hazards between those of the limits, and return how many each lane observes."""
    z, n = path.z, path.n
    low = row(limits, 0) if left else lanes(0.0)
    high = row(limits, left) if right else lanes(np.inf)
    k = hazards(generator, risks, high, z)
    below = observed = expected = lanes(0.0)
    point = low
    for j in range(1, k + 1):
        early = row(z, j) <= low
        seen = ~early & (row(z, j) <= high)
        below += where(early, 1.0, 0.0)
        observed += where(seen, 1.0, 0.0)
        expected = where(seen, j / (n + 1.0), expected)
        point = where(seen, row(z, j), where(early | (observed > 0.0), point, high))
        put(weights, j, where(seen, 1.0, 0.0))
        put(path.expected, j, expected)
        put(z, j, point)
    for j in range(k + 2):
        put(path.before, j, minimum(below + observed, maximum(below, j - 1)) / n)
        put(path.after, j, minimum(below + observed, maximum(below, j)) / n)

    if left:
        put(counts, 0, below)
    if right:
        put(counts, left, n - below - observed)
    put(z, 0, low)
    put(z, k + 1, high if right else lanes(1.0))
    put(s, k + 1, 0.0)
    path.size[0], rows[1] = k, k + 1 + right
    return observed


@dataclass(frozen=True)
class Type1(Timed):
    left: float  # 0 for no limit
    right: float  # 1 for no limit

    kind, nanoseconds = "type1", 6

    @property
    def label(self) -> str:
        parts = [f"left limit {self.left:.12g}"] if self.left > 0 else []
        return "; ".join(parts + [f"right limit {self.right:.12g}"] * (self.right < 1))

    @property
    def summary(self) -> str:
        sides = [f"below F = {self.left:.4g}"] if self.left > 0 else []
        sides += [f"above F = {self.right:.4g}"] if self.right < 1 else []
        return "Type I censored " + " and ".join(sides)

    @property
    def points(self) -> int:
        mean = self.n * self.right  # exceeded by this margin with probability under 1e-20
        return min(self.n, int(mean + 10 * math.sqrt(mean) + 50))

    @property
    def groups(self) -> int:
        return 2

    def at_risk(self) -> Array:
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
        return self._draw(chain, chain.generator, in_every_lane(self.cuts()))

    def draw_twice(self, chain: Chain, generator: Array) -> tuple[Draw, Again]:
        again = partial(self._draw, chain, generator)
        return again(in_every_lane(self.cuts())), again

    def _draw(self, chain: Chain, generator: Array, limits: Array) -> Draw:
        k, left, right = self.points, self.left > 0, self.right < 1
        draw = Draw(
            chain, self.n, k, groups=[(OPEN, k + 2, 0)] * left + [(k + 3, OPEN, 0)] * right,
            marks=(self.left, self.right), limits=(left, right), in_hazards=True,
        )  # fmt: skip
        draw.observed = chain.results()
        chain.then(
            _draw, generator, 1 / self.at_risk(), limits, int(left), int(right), draw.path, draw.s,
            draw.rows, draw.weights, draw.counts, into=draw.observed,
        )  # fmt: skip
        return draw
