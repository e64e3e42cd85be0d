"""Each unit has limits of its own: a late entry, a detection limit, and a time at which it stops.

A replicate draws every unit again, above its entry, and censors it at its limits. This serves the
confidence bounds of data that no other pattern describes. Those need only the refit, so the draw
leaves the empirical CDF unfilled.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..chain import Chain
from ..draws import Draw
from ..lanes import Array, Lanes, lanes, put, routine, row, scatter, where
from ..path import Staircase
from ..solvers.newton import OPEN
from ..sorting import sort_observed
from ..streams import exponential, spawn
from .pattern import Pattern, most_failures

_TYPICAL_DRAWS = 8  # of each unit, from which to find where the observed values usually lie


class Kinds(NamedTuple):
    """The kinds of unit, as the kernel reads them. Limits are cumulative hazards."""

    entry: Array
    left: Array
    right: Array
    units: Array
    group_below: Array  # the group that counts those under the left limit, or OPEN
    group_above: Array


@routine
def _draw(
    generator: Array, kinds: Kinds, start: Array, z: Array, size: Array, rows: Array,
    weights: Array, counts: Array,
) -> Lanes:  # fmt: skip
    """Draw a replicate, and return how many values it observes. Counts are added to `start`."""
    state, observed, room = spawn(generator), lanes(0.0), len(weights) - 2
    for group in range(len(start)):
        put(counts, group, start[group])
    for i in range(len(kinds.units)):
        below = above = lanes(0.0)
        for _ in range(kinds.units[i]):
            excess, state = exponential(state)
            hazard = kinds.entry[i] + excess
            below += where(hazard <= kinds.left[i], 1.0, 0.0)
            above += where(hazard > kinds.right[i], 1.0, 0.0)
            seen = (hazard > kinds.left[i]) & (hazard <= kinds.right[i])
            observed += where(seen, 1.0, 0.0)
            scatter(z, where(seen & (observed <= room), observed, 0.0), hazard)  # row 0 is spare
        if kinds.group_below[i] != OPEN:
            put(counts, kinds.group_below[i], row(counts, kinds.group_below[i]) + below)
        if kinds.group_above[i] != OPEN:
            put(counts, kinds.group_above[i], row(counts, kinds.group_above[i]) + above)
    observed = where(observed > room, 0.0, observed)  # it then counts as one that cannot be fitted
    k = sort_observed(z, weights, observed)
    size[0], rows[1] = k, k + 1
    return observed


@dataclass(frozen=True)
class OwnLimits(Pattern):
    """For each kind of unit: its entry, left limit and right limit as probabilities, and how many.

    A unit with no left limit has that of its entry, and one with no right limit has 1.
    """

    kinds: tuple[tuple[float, float, float, int], ...]

    kind, conditional, nanoseconds = "own limits", True, 20

    @cached_property
    def _table(self) -> Array:
        return np.array(self.kinds, "<f8").T

    @property
    def label(self) -> str:
        return f"own limits {hashlib.sha256(self._table.tobytes()).hexdigest()[:24]}"

    @property
    def summary(self) -> str:
        return "each unit with its own limits"

    @cached_property
    def points(self) -> int:
        entry, left, right, units = self._table
        return most_failures(self.n, units @ ((right - left) / (1 - entry)))

    @property
    def groups(self) -> int:
        return len(np.unique(self._table[:3]))

    def staircase(self) -> Staircase:
        """The probabilities at which the observed values usually lie. A refit starts from them."""
        entry, left, right, units = self._table
        shares = (np.arange(_TYPICAL_DRAWS)[:, None] + 0.5) / _TYPICAL_DRAWS
        z = (left + shares * (right - left)).ravel()
        expected = np.tile(units * (right - left) / (1 - entry), _TYPICAL_DRAWS) / _TYPICAL_DRAWS
        order = np.argsort(z)
        typical = np.interp(np.arange(self.points) + 0.5, np.cumsum(expected[order]), z[order])
        return Staircase(typical, typical, typical)

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        (entry, left, right, units), k = self._table, self.points
        points = np.setdiff1d(self._table[:3], [0.0, 1.0])
        at_entry, at_left, at_right = (
            np.where((z > 0) & (z < 1), k + 2 + points.searchsorted(z), OPEN)
            for z in (entry, left, right)
        )
        # The groups are those below each left limit, above each right one, and above each entry.
        # The last have negative counts, which is how a likelihood allows for truncation.
        no_end = np.full(units.size, OPEN)
        ends = np.c_[np.r_[at_entry, at_right, at_entry], np.r_[at_left, no_end, no_end]]
        is_used = np.r_[left > entry, right < 1, entry > 0]
        labels = np.c_[ends, np.repeat([0, 0, 1], units.size)]
        groups, places = np.unique(labels[is_used], axis=0, return_inverse=True)
        group = np.full(is_used.size, OPEN)
        group[is_used] = places.ravel()
        below, above, entered = group.reshape(3, -1)
        # The other units go in the draw's own last group, for any truncation point of the design.
        start = -np.bincount(np.where(entry > 0, entered, len(groups)), units, len(groups) + 1)

        draw = Draw(
            chain, self.n, k, groups=[(low, high, 0) for low, high, _ in groups.tolist()],
            censoring_points=points, in_hazards=True,
        )  # fmt: skip
        with np.errstate(divide="ignore"):
            entry, left, right = np.abs(np.log1p(-self._table[:3]), order="C")
        kinds = Kinds(entry, left, right, units.astype(np.int64), below, above)
        draw.observed, draw.reaches_ends = chain.results(), True
        chain.then(
            _draw, chain.generator, kinds, start, draw.z, draw.size, draw.rows,
            draw.weights, draw.counts, into=draw.observed,
        )  # fmt: skip
        return draw
