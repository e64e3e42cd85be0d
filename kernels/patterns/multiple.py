"""Multiple censoring: suspensions anywhere, redrawn by the conditional bootstrap."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...errors import InputError
from ..chain import Chain
from ..draws import Draw, spacings
from ..lanes import LANES, Array, Lanes, buffer, lanes, put, row, where
from ..laws.newton import OPEN
from ..marks import routine
from ..path import Path, Staircase, product_limit
from ..streams import spawn, uniform
from .pattern import Convert, Pattern, inner_moved

# Beyond a last failure, censoring goes on at this multiple of the failure hazard, at a few times.
# The multiple was chosen by simulating the size under four kinds of study (docs/accuracy.md).
_TAIL_HAZARD = 3
_TAIL_TIMES = 4


class Suspensions(NamedTuple):
    """The conditional bootstrap's censoring times, as indexes into `times`."""

    gaps: Array  # n + 1 ones
    times: Array  # the distinct suspension times as probabilities, ascending, then 2 for "never"
    survival: Array  # the censoring distribution's product-limit estimate just after each
    kept: Array  # the time of each suspended unit
    earliest: Array  # for each failed unit, the first time that is not before its failure
    assigned: Array  # work space: a time for each order statistic
    random: Array  # work space: 2n rows


@routine
def _first_below(survival: Array, start: int, level: float) -> int:
    end = len(survival)
    while start < end:
        middle = (start + end) // 2
        if survival[middle] < level:
            end = middle
        else:
            start = middle + 1
    return start


@routine
def _assign_times(plan: Suspensions, lane: int) -> None:
    """Give every unit a censoring time, and deal the units to the order statistics at random."""
    n, failures = len(plan.assigned), len(plan.earliest)
    for unit in range(n):
        if unit < failures:
            start = plan.earliest[unit]
            level = plan.random[n + unit, lane] * (plan.survival[start - 1] if start else 1.0)
            time = _first_below(plan.survival, start, level)
        else:
            time = plan.kept[unit - failures]
        place = min(unit, int(plan.random[unit, lane] * (unit + 1)))
        plan.assigned[unit] = plan.assigned[place]
        plan.assigned[place] = time


@routine
def _draw(
    generator: Array, plan: Suspensions, path: Path, rows: Array, weights: Array, counts: Array
) -> Lanes:
    """Draw and censor n units, with the failures in the top rows. Returns how many there are."""
    n, z = len(plan.assigned), path.z
    state = spacings(plan.gaps, spawn(generator), z)[2]
    for j in range(n + len(plan.earliest)):
        u, state = uniform(state)
        put(plan.random, j, u)
    for time in range(len(plan.survival)):
        put(counts, time, 0.0)
    for j in range(1, n + 1):
        put(weights, j, 0.0)

    most = 1
    for lane in range(LANES):
        _assign_times(plan, lane)
        k = 0
        for j in range(1, n + 1):
            time = plan.assigned[j - 1]
            if z[j, lane] <= plan.times[time]:
                k += 1
                z[k, lane], weights[k, lane] = z[j, lane], 1.0
            else:
                counts[time, lane] += 1.0
        most = max(most, k)
        at_risk, time = float(n), 0
        for j in range(1, k + 1):
            while plan.times[time] < z[j, lane]:
                at_risk -= counts[time, lane]
                time += 1
            path.after[j, lane] = at_risk  # turned into the product-limit estimate below
            at_risk -= 1.0

    survival = remaining = lanes(1.0)
    observed, point = lanes(0.0), row(z, 1)
    put(path.before, 0, 0.0)
    put(path.after, 0, 0.0)
    for j in range(1, most + 1):
        seen = row(weights, j) > 0.0
        risk = row(path.after, j)
        put(path.before, j, 1.0 - survival)
        survival = where(seen, survival * (risk - 1.0) / risk, survival)
        remaining = where(seen, remaining * risk / (risk + 1.0), remaining)
        point = where(seen, row(z, j), point)
        observed += row(weights, j)
        put(z, j, point)
        put(path.after, j, 1.0 - survival)
        put(path.expected, j, 1.0 - remaining)
    put(path.before, most + 1, 1.0 - survival)
    path.size[0], rows[1] = most, most + 1
    return observed


@dataclass(frozen=True)
class Multiple(Pattern):
    suspensions: tuple[float, ...]  # ascending
    suspended_before: tuple[int, ...]  # for each failure
    last_failure: float  # if it comes after every suspension, and else 0

    kind, conditional, nanoseconds = "multiple", True, 30

    @cached_property
    def label(self) -> str:
        numbers = np.array((*self.suspensions, *self.suspended_before, self.last_failure), "<f8")
        digest = hashlib.sha256(numbers.tobytes()).hexdigest()[:24]
        return f"{len(self.suspensions)} suspensions {digest}"

    @property
    def summary(self) -> str:
        return f"multiply censored, {len(self.suspensions):,} suspended"

    @property
    def observed(self) -> int:
        return len(self.suspended_before)

    @property
    def points(self) -> int:
        return self.n

    @property
    def groups(self) -> int:
        return len(self.suspensions)

    def staircase(self) -> Staircase:
        steps = product_limit(self.n - np.arange(self.observed) - np.array(self.suspended_before))
        return Staircase(*(np.pad(each, (0, self.n - len(each)), "edge") for each in steps))

    def has_atoms(self, fitted: bool, one_sided: bool, by_jump: bool) -> bool:
        return by_jump

    def moved(self, convert: Convert) -> Self:
        last, *times = inner_moved((self.last_failure, *self.suspensions), convert)
        return replace(self, suspensions=tuple(times), last_failure=last)

    def above(self, cut: float) -> Self:
        if self.suspensions[0] < cut:
            raise InputError("a censoring limit lies below the truncation point")
        return super().above(cut)

    def censoring_law(self) -> tuple[Array, Array, Array, Array]:
        """What the conditional bootstrap needs of a multiply censored study.

        The distinct suspension times; the censoring distribution's product-limit survival just
        after each; the time of each suspended unit; and each failed unit's first later time.

        If the last unit failed, the estimate does not reach 0, and the data do not say where
        the rest belongs. Never censoring it makes the test conservative (about 2% for 5%), and
        censoring it at once makes it liberal (about 7%). So it is spread beyond that failure.
        """
        times, first, kept, counts = np.unique(
            self.suspensions, return_index=True, return_inverse=True, return_counts=True
        )
        failed_before = np.searchsorted(self.suspended_before, first, side="right")
        survival = np.cumprod(1 - counts / (self.n - first - failed_before))
        if self.last_failure:
            left_over = np.linspace(1, 0, _TAIL_TIMES + 1)
            middles = (left_over[1:] + left_over[:-1]) / 2
            times = np.r_[times, 1 - (1 - self.last_failure) * middles ** (1 / _TAIL_HAZARD)]
            survival = np.r_[survival, survival[-1] * left_over[1:]]
        return times, survival, kept, np.searchsorted(first, self.suspended_before)

    def draw(self, chain: Chain, in_hazards: bool) -> Draw:
        n, (times, survival, kept, earliest) = self.n, self.censoring_law()
        plan = Suspensions(
            np.ones(n + 1), np.r_[times, 2.0], survival, kept, earliest,
            np.zeros(n, dtype=np.int64), buffer(2 * n + 2),
        )  # fmt: skip
        groups = [(n + 2 + index, OPEN, 0) for index in range(len(times))]
        draw = Draw(chain, n, n, groups=groups, marks=times)
        draw.observed = chain.results()
        chain.then(
            _draw, chain.generator, plan, draw.path, draw.rows, draw.weights, draw.counts,
            into=draw.observed,
        )  # fmt: skip
        return draw
