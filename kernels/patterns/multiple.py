"""In multiple censoring, units are suspended at any times. The null is a conditional bootstrap.

A suspended unit keeps its censoring time, and a failed unit draws a later one from the
product-limit estimate of the censoring distribution. Given those, lifetimes are drawn until the
last unit ends as it did in the study: if that one fails, H jumps to 1, and every statistic is of
another size.

Times are cumulative hazards, so lifetimes are standard exponential. Units with the same censoring
time are alike, so one exponential draw skips to the next of them that has an event. The cost
follows the failures and the distinct times, and not the units.

References
----------
Davison and Hinkley (1997), Bootstrap Methods and Their Application, section 3.5, as transcribed,
for the resampling of censored data. The condition on the last unit is mcgen's own.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ...errors import InputError
from ..chain import Chain
from ..draws import Draw
from ..elementary import log1p
from ..lanes import (
    Array,
    Lanes,
    any_lane,
    buffer,
    floor,
    in_every_lane,
    inline,
    lanes,
    mask,
    maximum,
    put,
    routine,
    row,
    scatter,
    where,
)
from ..path import Path, Staircase, product_limit
from ..solvers.newton import OPEN
from ..sorting import sort_observed, weight_below
from ..streams import State, exponential, spawn
from .double_bootstrap import CensoredAtTimes, Redraw
from .pattern import Convert, inner_moved, most_failures

_NEVER = 100.0  # a hazard that no draw reaches
_LEAST_LIFE = 1e-17  # as a share of the censoring time, so that no lifetime is exactly 0

# Each distinct time costs a term of the likelihood, so beyond this many, neighbours are merged.
# docs/designs.md gives the effect on the likelihood. Real data are never merged.
_MOST_EXACT = 64
_RISK_STEP = 1 / 32  # merged times differ by less than this in the log of the number at risk,
_HAZARD_STEP = 1 / 16  # and by less than this in the log of the hazard,
_SMALL_HAZARD = 1e-3  # unless that is under this share of its mean, and adds little exposure


class Study(NamedTuple):
    """The observed study that a replicate is drawn from, with a row for each censoring time."""

    hazards: Array  # the time, as a cumulative hazard
    suspended: Array  # the units suspended at that time
    failed_by: Array  # the failures up to that time


class Ending(NamedTuple):
    """Whether the study's last unit failed, and how often a replicate tries to end likewise."""

    failed: bool
    attempts: int


# The next exponential, drawn a step early so that no loop waits for its log, and the state.
Ahead: TypeAlias = tuple[Lanes, State]


@inline
def _thin(
    units: Lanes, inverse: Lanes, hazard: Lanes, count: Lanes, lives: Array | None, ahead: Ahead
) -> tuple[Lanes, Lanes, Ahead]:
    """Expose units to a cumulative hazard, and find those that have an event.

    The units' exposures are laid end to end, and one exponential draw reaches the next event.
    `inverse` is 1 / hazard. Returns `count` plus the events, the latest event's time, and the
    stream. The times go to the next rows of `lives`, if given, whose row 0 takes what is not
    wanted.
    """
    latest = lanes(0.0)
    while any_lane(units > 0.0):
        reach, ahead = ahead[0] * inverse, exponential(ahead[1])
        skipped = floor(reach)
        event = skipped < units
        units = where(event, units - skipped - 1.0, 0.0)
        count += where(event, 1.0, 0.0)
        if lives is not None:
            life = where(event, maximum(reach - skipped, _LEAST_LIFE) * hazard, 0.0)
            latest = maximum(life, latest)
            scatter(lives, where(event & (count < len(lives)), count, 0.0), life)
    return count, latest, ahead


@routine
def _assign_times(n: float, study: Study, assigned: Array, ahead: Ahead) -> Ahead:
    """Give every unit a censoring time, and count in `assigned` the units that have each.

    A last row counts the units that would never be censored.
    """
    suspended = placed = lanes(0.0)
    for j in range(len(study.hazards)):  # for now, one over the hazard of being censored there
        here = row(study.suspended, j)
        share = here / maximum(n - row(study.failed_by, j) - suspended, 1.0)
        put(assigned, j, 1.0 / where(share < 1.0, maximum(-log1p(-share), 0.0), _NEVER))
        suspended += here
    for j in range(len(study.hazards)):
        units, inverse = row(study.failed_by, j) - placed, row(assigned, j)
        now, _, ahead = _thin(units, inverse, 1.0 / inverse, placed, None, ahead)
        put(assigned, j, row(study.suspended, j) + now - placed)
        placed = now
    put(assigned, len(study.hazards), n - suspended - placed)
    return ahead


@routine
def _draw_lives(
    hazards: Array, assigned: Array, ending: Ending, lives: Array, counts: Array, ahead: Ahead
) -> Lanes:
    """Draw the lifetimes, given the censoring times, and return the number of failures.

    `lives` gets the failures, in no order, and `counts` the suspensions at each time. The latest
    few times settle how the last unit ends, so only they are drawn again until it ends as it
    should.
    """
    times = len(hazards)
    failures = reached = lanes(0.0)
    waiting = mask(True)
    for _ in range(ending.attempts):
        failures, latest = where(waiting, 0.0, failures), lanes(0.0)
        unsettled, j = waiting, times
        while any_lane(unsettled):
            units = where(unsettled, row(assigned, j), 0.0)
            hazard = row(hazards, j) if j < times else lanes(_NEVER)
            now, life, ahead = _thin(units, 1.0 / hazard, hazard, failures, lives, ahead)
            left, failures, latest = units - (now - failures), now, maximum(life, latest)
            if j < times:
                put(counts, j, where(unsettled, left, row(counts, j)))
            earlier = row(hazards, j - 1) if j else lanes(-1.0)
            settled = unsettled & ((left > 0.0) | (latest > earlier))
            waiting &= ~(settled & ((left == 0.0) if ending.failed else (left > 0.0)))
            reached, unsettled, j = where(settled, j, reached), unsettled & ~settled, j - 1
        if not any_lane(waiting):
            break
    for j in range(times):
        units = where(j < reached, row(assigned, j), 0.0)
        hazard = row(hazards, j)
        now, _, ahead = _thin(units, 1.0 / hazard, hazard, failures, lives, ahead)
        put(counts, j, where(j < reached, units - (now - failures), row(counts, j)))
        failures = now
    return failures


@routine
def _draw(
    generator: Array, study: Study, ending: Ending, assigned: Array, path: Path, rows: Array,
    weights: Array, counts: Array,
) -> Lanes:  # fmt: skip
    """Draw a replicate, sort its failures and fill its product-limit path. Returns their number."""
    z, room = path.z, len(weights) - 2
    ahead = _assign_times(path.n, study, assigned, exponential(spawn(generator)))
    failures = _draw_lives(study.hazards, assigned, ending, z[: room + 1], counts, ahead)
    failures = where(failures > room, 0.0, failures)  # it then counts as one that cannot be tested
    k = sort_observed(z, weights, failures)
    weight_below(study.hazards, counts, z[1 : k + 1], path.after[1:])

    survival = remaining = lanes(1.0)
    for j in range(1, k + 1):
        seen, at_risk = j <= failures, path.n - (j - 1) - row(path.after, j)
        put(path.before, j, 1.0 - survival)
        survival *= where(seen, (at_risk - 1.0) / at_risk, 1.0)
        remaining *= where(seen, at_risk / (at_risk + 1.0), 1.0)
        put(path.after, j, 1.0 - survival)
        put(path.expected, j, 1.0 - remaining)
    put(path.before, k + 1, 1.0 - survival)
    path.size[0], rows[1] = k, k + 1
    return failures


@routine
def _count_failures(path: Path, weights: Array, hazards: Array, failed_by: Array) -> None:
    """Count a replicate's failures before each censoring time, so that it can serve as a study."""
    weight_below(path.z[1 : path.size[0] + 1], weights[1:], hazards, failed_by)


@dataclass(frozen=True)
class Multiple(CensoredAtTimes):
    """The suspensions of one study, as probabilities, and the places of its failures among them."""

    suspensions: tuple[float, ...]  # ascending
    suspended_before: tuple[int, ...]  # the number of suspensions before each failure
    # How often to try for the study's ending, which may be all but impossible under a false null.
    attempts: int = 32

    kind, conditional, nanoseconds = "multiple", True, 12
    withdraws = True

    @cached_property
    def label(self) -> str:
        numbers = np.array((*self.suspensions, *self.suspended_before), "<f8")
        digest = hashlib.sha256(numbers.tobytes()).hexdigest()[:24]
        return f"{len(self.suspensions)} suspensions {digest}"

    @property
    def summary(self) -> str:
        return f"multiply censored, {len(self.suspensions):,} suspended"

    @property
    def observed(self) -> int:
        return len(self.suspended_before)

    @property
    def last_failed(self) -> bool:
        """Whether the unit that ran longest failed, and was not suspended."""
        return self.suspended_before[-1] == len(self.suspensions)

    @cached_property
    def points(self) -> int:
        hazards, suspended, failed_by = self.study
        at_risk = self.n - failed_by - (np.cumsum(suspended) - suspended)
        shares = -np.diff(np.cumprod(np.r_[1.0, 1 - suspended / at_risk]))
        expected_failures = self.n * (1 - shares @ np.exp(-hazards))
        return most_failures(self.n, max(self.observed, expected_failures))

    @property
    def groups(self) -> int:
        return len(self.study.hazards)

    def staircase(self) -> Staircase:
        steps = product_limit(self.n - np.arange(self.observed) - np.array(self.suspended_before))
        return Staircase(*(np.pad(each, (0, self.points - len(each)), "edge") for each in steps))

    @property
    def largest_step(self) -> float:
        return self.staircase().largest_step(self.observed)

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        return by_jump

    def moved(self, convert: Convert) -> Self:
        return replace(self, suspensions=tuple(inner_moved(self.suspensions, convert)))

    def unconditioned(self) -> Self:
        return replace(self, attempts=1)

    def above(self, cut: float) -> Self:
        if self.suspensions[0] < cut:
            raise InputError("a censoring limit lies below the truncation point")
        return super().above(cut)

    @cached_property
    def study(self) -> Study:
        """The study by distinct times. Merged ones lie at their mean, to keep the exposure."""
        times, first, counts = np.unique(self.suspensions, return_index=True, return_counts=True)
        with np.errstate(divide="ignore"):
            hazards = np.abs(np.log1p(-times)).clip(max=_NEVER / 2)
        places = np.array(self.suspended_before)
        if len(times) > _MOST_EXACT:
            at_risk = self.n - first - places.searchsorted(first, "right")
            least = _SMALL_HAZARD * np.average(hazards, weights=counts)
            steps = np.log(at_risk) / _RISK_STEP, np.log(hazards.clip(least)) / _HAZARD_STEP
            starts = np.flatnonzero(np.diff(np.floor(steps), prepend=-np.inf).any(axis=0))
            exposures, counts = (np.add.reduceat(a, starts) for a in (hazards * counts, counts))
            hazards, first = exposures / counts, first[starts]
        return Study(hazards, 1.0 * counts, 1.0 * places.searchsorted(first + counts / 2))

    def cuts(self) -> Array:
        return self.study.hazards

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        return self._draw(chain, chain.generator, Study(*map(in_every_lane, self.study)))

    def draw_first_level(self, chain: Chain, generator: Array) -> tuple[Draw, Redraw]:
        study, failed_by = Study(*map(in_every_lane, self.study)), buffer(self.groups)
        first = self._draw(chain, generator, study)
        chain.then(_count_failures, first.path, first.weights, study.hazards, failed_by)
        return first, lambda cuts: self._draw(
            chain, generator, Study(cuts, first.counts, failed_by)
        )

    def _draw(self, chain: Chain, generator: Array, study: Study) -> Draw:
        """Add the stage that draws a replicate of this study, which may differ between lanes."""
        k, times = self.points, -np.expm1(-self.cuts())
        groups = [(k + 2 + index, OPEN, 0) for index in range(len(times))]
        draw = Draw(chain, self.n, k, groups=groups, censoring_points=times, in_hazards=True)
        draw.suspends_at_points = True
        draw.observed, ending = chain.results(), Ending(self.last_failed, self.attempts)
        chain.then(
            _draw, generator, study, ending, buffer(len(times) + 1), draw.path, draw.rows,
            draw.weights, draw.counts, into=draw.observed,
        )  # fmt: skip
        return draw
