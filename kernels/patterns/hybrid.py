"""In hybrid censoring, a test has both a last planned failure and a time limit.

It stops at whichever comes first, or at whichever comes last. A replicate that stops at the failure
is scored as Type II or progressive, and one that stops at the limit as Type I.

A test that waits for the limit keeps the units that its plan would withdraw at the last failure.
It observes those of them that fail before the limit.
"""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from ...errors import InputError
from ..chain import Chain
from ..draws import Draw, hazards
from ..lanes import Array, Lanes, any_lane, lanes, put, routine, row, where
from ..path import Path, Staircase, fixed_steps, product_limit
from ..solvers.newton import OPEN
from .pattern import (
    Convert,
    OrderLaws,
    Pattern,
    inner_moved,
    laws_at_risk,
    most_failures,
)
from .progressive import Progressive
from .type1 import hazard

Whichever = Literal["first", "last"]


@routine
def _draw(
    generator: Array, risks: Array, removals: Array, steps: Staircase, stop: float, least: int,
    path: Path, weights: Array, counts: Array, rows: Array, withdraws_at: Array,
) -> Lanes:  # fmt: skip
    """Draw the failures, cut them off at the hazard `stop`, and return how many are left.

    The first `least` of them are observed however late they come. `risks` holds the reciprocals of
    the numbers at risk. In `counts`, group 0 holds the units that run until the limit, and the
    others those that are withdrawn at each planned failure.
    """
    z, k = path.z, len(risks)
    drawn = hazards(generator, risks, lanes(np.inf) if least else lanes(stop), z)
    observed = level = expected = lanes(0.0)
    point, running, group = lanes(stop), lanes(path.n), 1
    for j in range(1, len(risks) + 1):
        is_in_time = (row(z, j) <= stop) & (j <= drawn)
        seen = is_in_time | (j <= least)
        if j > len(removals) and not any_lane(seen):
            k = j - 1
            break
        weight = where(seen, 1.0, 0.0)
        observed, running = observed + weight, running - weight
        point = where(seen, row(z, j), point)
        expected = where(seen, steps.expected[j], expected)
        put(path.before, j, level)
        level = where(seen, steps.after[j], level)
        put(path.after, j, level)
        put(path.expected, j, expected)
        put(weights, j, weight)
        put(z, j, point)
        if j <= len(removals) and removals[j - 1]:
            runs_on = is_in_time & (j == least)
            withdrawn = where(runs_on, 0.0, weight * removals[j - 1])
            put(counts, group, withdrawn)
            running, group = running - withdrawn, group + 1
    end = k + 1
    put(counts, 0, running)
    put(z, end, stop)
    put(path.before, end, level)
    put(path.after, end, level)
    put(path.limited, 0, where(running > 0.0, 1.0, 0.0))
    path.size[0], rows[1], withdraws_at[0] = k, end + 1, end
    return observed


@dataclass(frozen=True)
class Hybrid(Pattern):
    """A Type II or progressive `plan`, with a time limit at the probability `right`."""

    plan: Progressive
    right: float
    whichever: Whichever = "first"  # of the plan's last failure and the limit, ends the test

    kind, nanoseconds = "hybrid", 6
    withdraws = True

    @property
    def _planned(self) -> str:
        """The plan's label, written as ranks if it is plain Type II censoring."""
        return self.plan.label if any(self.plan.removals[:-1]) else f"ranks 1-{self.plan.points}"

    @property
    def _least(self) -> int:
        """How many failures are observed in every replicate."""
        return self.plan.points if self.whichever == "last" else 0

    @property
    def _condition(self) -> str:
        return " if later" if self.whichever == "last" else ""

    @property
    def label(self) -> str:
        return f"{self._planned}; stopped at {self.right:.12g}{self._condition}"

    @property
    def summary(self) -> str:
        plan = self.plan.summary if any(self.plan.removals[:-1]) else self._planned
        return f"{plan}, or stopped at F = {self.right:.4g}{self._condition} (hybrid)"

    @property
    def points(self) -> int:
        planned = self.plan.points
        if self.whichever == "first":
            return planned
        never_withdrawn = planned + self.plan.removals[-1]
        return max(planned, most_failures(never_withdrawn, self.n * self.right))

    @property
    def groups(self) -> int:
        return self.plan.groups + 1

    def at_risk(self) -> Array:
        """The units still running just before each failure that may be observed."""
        planned = self.plan.at_risk()
        return np.r_[planned, planned[-1] - 1 - np.arange(self.points - len(planned))]

    def staircase(self) -> Staircase:
        return product_limit(self.at_risk())

    @property
    def largest_step(self) -> float:
        steps = self.staircase()
        by_the_limit = 1 + int(steps.expected.searchsorted(self.right))
        return steps.largest_step(max(self._least, by_the_limit))

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        return one_sided or by_jump or not fitted

    def order_laws(self) -> OrderLaws:
        return laws_at_risk(self.at_risk())

    def moved(self, convert: Convert) -> Self:
        return replace(self, right=inner_moved((self.right,), convert)[0])

    def above(self, cut: float) -> Self:
        if cut < self.right:
            return super().above(cut)
        if self.whichever == "first":
            raise InputError("the truncation point leaves nothing to observe above it")
        raise InputError(
            "the time limit is not above the truncation point, so it would never come last: give "
            "a later one, or leave it out"
        )

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        k, removals = self.points, self.plan.removals
        groups = [(k + 2, OPEN, 0), *((j, OPEN, 0) for j, count in enumerate(removals, 1) if count)]
        draw = Draw(
            chain, self.n, k, groups=groups, censoring_points=(self.right,), limits=(False, True),
            in_hazards=True,
        )  # fmt: skip
        draw.observed, draw.reaches_ends = chain.results(), False
        draw.withdraws_at = np.r_[k + 1, 1 + np.flatnonzero(removals)]
        chain.then(
            _draw, chain.generator, 1 / self.at_risk(), np.array(removals, dtype=np.float64),
            fixed_steps(self.staircase()), hazard(self.right), self._least, draw.path,
            draw.weights, draw.counts, draw.rows, draw.withdraws_at, into=draw.observed,
        )  # fmt: skip
        return draw
