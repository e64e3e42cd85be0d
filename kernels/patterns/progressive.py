"""In progressive Type II censoring, a planned number of survivors is withdrawn at each failure.

The numbers at risk are then known beforehand, so the failures are drawn in order by Rényi's sums
(see `draws.py`). The empirical CDF is the product-limit estimate.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from ..chain import Chain
from ..draws import Draw, hazards
from ..lanes import Array
from ..path import Staircase, fixed_steps, product_limit
from ..solvers.newton import OPEN
from .pattern import OrderLaws, Pattern, cut_short, laws_at_risk

_SHORTEST_REPEAT = 3  # two equal removals are as short when they are written out


def with_repeats(removals: Iterable[object]) -> str:
    """Write a scheme as papers do and the command line reads it: 2*20 is twenty removals of 2."""
    items: list[str] = []
    for removed, run in groupby(map(str, removals)):
        times = len(list(run))
        items += [f"{removed}*{times}"] if times >= _SHORTEST_REPEAT else [removed] * times
    return ",".join(items)


@dataclass(frozen=True)
class Progressive(Pattern):
    """A plan that observes one failure for each entry of `removals`."""

    removals: tuple[int, ...]  # the units withdrawn at each failure

    kind, fixed, nanoseconds = "progressive", True, 4
    withdraws = True

    @cached_property
    def label(self) -> str:
        return "removals " + ",".join(map(str, self.removals))

    @property
    def summary(self) -> str:
        return cut_short(f"removals {with_repeats(self.removals)}")

    @property
    def points(self) -> int:
        return len(self.removals)

    @property
    def observed(self) -> int:
        return self.points

    @cached_property
    def groups(self) -> int:
        return sum(map(bool, self.removals))

    def at_risk(self) -> Array:
        """The units still running just before each failure."""
        return self.n - np.arange(self.points) - (np.cumsum(self.removals) - self.removals)

    def staircase(self) -> Staircase:
        return product_limit(self.at_risk())

    @property
    def largest_step(self) -> float:
        return self.staircase().largest_step(self.observed)

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        return by_jump

    def order_laws(self) -> OrderLaws:
        return laws_at_risk(self.at_risk())

    def buffers(self, chain: Chain) -> Draw:
        """A draw that no stage fills yet, with a group for each failure at which units leave."""
        groups = [(j, OPEN, count) for j, count in enumerate(self.removals, 1) if count]
        draw = Draw(chain, self.n, self.points, fixed_steps(self.staircase()), groups=groups)
        draw.withdraws_at = 1 + np.flatnonzero(self.removals)
        return draw

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        draw = self.buffers(chain)
        draw.in_hazards = True
        chain.then(hazards, chain.generator, 1 / self.at_risk(), np.inf, draw.z)
        return draw
