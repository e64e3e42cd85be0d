"""Censoring that differs between replicates: fixed limits (Type I), and suspensions.

Each lane observes its own number of points. Rows that a lane does not observe get weight 0 and
add a segment of no width, so the statistics need no special case.
"""

from typing import NamedTuple

from .codes import LANES
from .compiler import routine
from .lanes import Array, Lanes, lanes, maximum, minimum, put, row, where
from .statistics import Steps
from .streams import State, uniform


class Limits(NamedTuple):
    """Type I limits: as cumulative hazards of the source, and as values of the working variable."""

    risk_weights: Array  # 1 / units at risk, for as many ranks as can fall below the right limit
    low_hazard: float  # 0 if there is no left limit
    high_hazard: float  # infinite if there is no right limit
    low: float
    high: float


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
def apply_limits(
    limits: Limits, steps: Steps, z: Array, k: int, weights: Array
) -> tuple[Lanes, Lanes]:
    """Censor the hazards in z, fill in `steps`, and return the numbers below and observed."""
    below = observed = expected = lanes(0.0)
    for j in range(1, k + 1):
        hazard = row(z, j)
        early = hazard <= limits.low_hazard
        seen = ~early & (hazard <= limits.high_hazard)
        below += where(early, 1.0, 0.0)
        observed += where(seen, 1.0, 0.0)
        expected = where(seen, j / (steps.n + 1.0), expected)
        put(weights, j, where(seen, 1.0, 0.0))
        put(steps.expected, j, expected)
        put(z, j, minimum(limits.high_hazard, maximum(limits.low_hazard, hazard)))
    for j in range(k + 2):
        before = minimum(below + observed, maximum(below, j - 1))
        put(steps.before, j, before / steps.n)
        put(steps.after, j, minimum(below + observed, maximum(below, j)) / steps.n)
    return below, observed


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
def apply_suspensions(
    plan: Suspensions, state: State, steps: Steps, z: Array, weights: Array, counts: Array
) -> tuple[int, Lanes]:
    """Censor the n probabilities in z and move the failures to the top rows.

    Fills in `steps`, and `counts` with the units suspended at each time. Returns the number of
    rows in use and each lane's number of failures.
    """
    n = len(plan.assigned)
    for j in range(n + len(plan.earliest)):
        u, state = uniform(state)
        put(plan.random, j, u)
    for time in range(len(plan.survival)):
        put(counts, time, 0.0)
    for j in range(1, n + 1):
        put(weights, j, 0.0)

    rows = 1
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
        rows = max(rows, k)
        at_risk, time = float(n), 0
        for j in range(1, k + 1):
            while plan.times[time] < z[j, lane]:
                at_risk -= counts[time, lane]
                time += 1
            steps.after[j, lane] = at_risk  # turned into the product-limit estimate below
            at_risk -= 1.0

    survival = remaining = lanes(1.0)
    observed, point = lanes(0.0), row(z, 1)
    put(steps.before, 0, 0.0)
    put(steps.after, 0, 0.0)
    for j in range(1, rows + 1):
        seen = row(weights, j) > 0.0
        risk = row(steps.after, j)
        put(steps.before, j, 1.0 - survival)
        survival = where(seen, survival * (risk - 1.0) / risk, survival)
        remaining = where(seen, remaining * risk / (risk + 1.0), remaining)
        point = where(seen, row(z, j), point)
        observed += row(weights, j)
        put(z, j, point)
        put(steps.after, j, 1.0 - survival)
        put(steps.expected, j, 1.0 - remaining)
    put(steps.before, rows + 1, 1.0 - survival)
    return rows, observed


@routine
def close_span(steps: Steps, z: Array, s: Array, k: int) -> None:
    """After suspensions, end the span at 1 if the last unit failed, else at the last failure."""
    finished = row(steps.after, k) == 1.0
    put(z, k + 1, where(finished, 1.0, row(z, k)))
    put(s, k + 1, where(finished, 0.0, row(s, k)))
