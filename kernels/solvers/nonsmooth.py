"""This solver fits the Laplace law, and the exponential with a threshold, by maximum likelihood.

Their log density is straight on each side of t = 0, so Newton's method cannot settle. The
likelihood has a corner wherever the location m = b / a meets a point or the end of a group. So the
fit brackets m, first among those corners and then between two of them. At each m it takes the best
a, in which the likelihood is smooth.
"""

from dataclasses import dataclass

import numpy as np

from ..elementary import exp, log
from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    fma,
    inline,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    routine,
    row,
    where,
)
from ..laws.location_scale import LocationScale
from .newton import OPEN, ROUNDING, Data, Search, log_between

Four = tuple[Lanes, Lanes, Lanes, Lanes]
Five = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]

_LEVEL = 1e-9  # a slope for each unit, under which the likelihood is flat but for rounding
_MOST_STEPS = 100  # enough to bisect a bracket down to rounding
# The searches stop near rounding: at this relative step in a, and at this bracket of m, in scales.
_SCALE_TOLERANCE, _LOCATION_TOLERANCE = 1e-11, 1e-12
_FURTHEST = 1e15  # a location this many scales from 0 has run off, and has no digits left
# A scan of the corners costs a term for each group at each corner. To bound its time, it thins the
# points to about this many terms, and the ends of groups to this many.
_MOST_SCANNED, _MOST_SCANNED_GROUPS = 2**20, 64


@routine
def _points(data: Data, m: Lanes) -> Four:
    """The exact units below m, at it and above it, and the sum of their distances from it."""
    below = at = above = distance = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        t, weight = row(data.y, j) - m, row(data.weights, j)
        below, above = below + where(t < 0.0, weight, 0.0), above + where(t > 0.0, weight, 0.0)
        at, distance = at + where(t == 0.0, weight, 0.0), fma(weight, abs(t), distance)
    return below, at, above, distance


@routine
def _groups(law: "NonSmooth", data: Data, a: Lanes, m: Lanes) -> Five:
    """The censored groups' share of the log-likelihood at (a, m), and of its derivatives.

    Returns the value, two derivatives in a relative change p of a, and the slope in b just below
    and just above m.
    """
    value = p = pp = left = right = lanes(0.0)
    for g in range(len(data.lower)):
        units = row(data.counts, g)
        empty = units == 0.0
        if not any_lane(~empty):
            continue
        low, high = (lanes(-np.inf), lanes(0.0)), (lanes(0.0), lanes(-np.inf))
        if data.lower[g] != OPEN:
            low = law.log_tails(a * (row(data.y, data.lower[g]) - m))
        mass = low[1]
        if data.upper[g] != OPEN:
            high = law.log_tails(a * (row(data.y, data.upper[g]) - m))
            mass = high[0] if data.lower[g] == OPEN else log_between(low, high)
        dp = dpp = lanes(0.0)
        for end, sign in ((data.lower[g], -1.0), (data.upper[g], 1.0)):
            if end != OPEN:
                t = a * (row(data.y, end) - m)
                ratio = where(empty, 0.0, sign * exp(law.log_density(t)[0] - mass))
                dp, dpp = fma(ratio, t, dp), dpp - ratio * t * abs(t)
                left -= units * ratio
                right -= units * (where(t > 0.0, ratio, 0.0) if law.has_threshold else ratio)
        value += where(empty, 0.0, units * mass)
        p, pp = fma(units, dp, p), fma(units, dpp - dp * dp, pp)
    return value, p, pp, left, right


@routine
def _profile(
    law: "NonSmooth", search: Search, data: Data, points: Four, a: Lanes, m: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Mask]:
    """Maximise over a at the location m, by Newton's method within a bracket.

    `points` is what `_points` gives at m. Returns the best a, the log-likelihood, its slopes just
    below and just above m, and whether a has converged.
    """
    below, at, above, distance = points
    count, least, most = below + at + above, lanes(0.0), lanes(np.inf)
    if search.free_a and len(data.lower) == 0:
        a = where(distance > 0.0, count / distance, a)
    value = left = right = lanes(0.0)
    settled = mask(True)
    for _ in range(_MOST_STEPS):
        value, p, pp, left, right = _groups(law, data, a, m)
        if not search.free_a:
            break
        p, pp = p + count - a * distance, pp - count
        step = p / maximum(-pp, 1e-300)
        settled = (abs(step) < _SCALE_TOLERANCE) & (pp < -1e-9)
        if not any_lane(~settled):
            break
        least, most = where(p > 0.0, a, least), where(p > 0.0, most, a)
        # A step may at most divide or multiply a by 4, which also keeps it positive.
        tried = fma(a, minimum(maximum(step, -0.75), 3.0), a)
        a = where(
            settled, a, where((tried >= least) & (tried <= most), tried, 0.5 * (least + most))
        )
    value += count * (log(a) + law.log_density(lanes(0.0))[0]) - a * distance
    left, right = left + above - below + at, right + above - below - at
    if law.has_threshold:
        right = where(at > 0.0, -np.inf, right)
    return a, value, left, right, settled


@inline
def _nearer(nearest: Lanes, y: Lanes, present: Mask, low: Lanes, high: Lanes, aim: Lanes) -> Lanes:
    """y, where it is present, between low and high, and nearer to `aim`; and else `nearest`."""
    return where(present & (y > low) & (y < high) & (abs(y - aim) < abs(nearest - aim)), y, nearest)


@routine
def _corner(data: Data, low: Lanes, high: Lanes, aim: Lanes) -> Lanes:
    """The corner between low and high that is nearest to `aim`, or infinity."""
    nearest = lanes(np.inf)
    for j in range(1, data.size[0] + 1):
        nearest = _nearer(nearest, row(data.y, j), row(data.weights, j) > 0.0, low, high, aim)
    for g in range(len(data.lower)):
        present = ~(row(data.counts, g) == 0.0)
        for end in (data.lower[g], data.upper[g]):
            if end != OPEN:
                nearest = _nearer(nearest, row(data.y, end), present, low, high, aim)
    return nearest


@routine
def _below_all(data: Data) -> tuple[Lanes, Lanes]:
    """A first threshold, and the least upper end of a group, which it must stay under."""
    first = ceiling = lanes(np.inf)
    for j in range(1, data.size[0] + 1):
        first = where(row(data.weights, j) > 0.0, minimum(row(data.y, j), first), first)
    for g in range(len(data.lower)):
        if data.upper[g] != OPEN:
            end = row(data.y, data.upper[g])
            ceiling = where(row(data.counts, g) > 0.0, minimum(end, ceiling), ceiling)
    under = _corner(data, lanes(-np.inf), ceiling, ceiling)
    return where(first < ceiling, first, where(under < np.inf, under, ceiling - 0.25)), ceiling


@routine
def _median(search: Search, data: Data) -> Lanes:
    """The last exact point whose expected t is not above 0, or else the first: a rough median."""
    m, seen = lanes(0.0), mask(False)
    for j in range(1, data.size[0] + 1):
        present = row(data.weights, j) > 0.0
        m = where(present & (~seen | (search.scores[j] < 1e-12)), row(data.y, j), m)
        seen |= present
    return m


@routine
def _best_corner(law: "NonSmooth", search: Search, data: Data) -> Lanes:
    """The corner with the highest likelihood, as a start for truncated data.

    Truncation bends the likelihood upwards between corners, so that each may be a local maximum.
    """
    k, groups = data.size[0], len(data.lower)
    a, location, best = lanes(1.0), lanes(0.0), lanes(-np.inf)
    m = row(data.y, 1)
    below, at, above, distance = _points(data, m)
    count, below, none = below + at + above, lanes(0.0), lanes(0.0)
    for j in range(1, k + 1):
        distance = fma(2.0 * below - count, row(data.y, j) - m, distance)
        m, weight = row(data.y, j), row(data.weights, j)
        below += weight
        if j % (1 + k * groups // _MOST_SCANNED) == 0 and any_lane(weight > 0.0):
            tried, value, _, _, sure = _profile(
                law, search, data, (count, none, none, distance), a, m
            )
            a, better = where(sure & (weight > 0.0), tried, a), (weight > 0.0) & (value > best)
            location, best = where(better, m, location), where(better, value, best)
    for g in range(0, groups, 1 + groups // _MOST_SCANNED_GROUPS):
        end = data.lower[g] if data.upper[g] == OPEN else data.upper[g]
        present, m = row(data.counts, g) > 0.0, row(data.y, end)
        if any_lane(present):
            value = _profile(law, search, data, _points(data, m), a, m)[1]
            better = present & (value > best)
            location, best = where(better, m, location), where(better, value, best)
    return location


@routine
def _middle(law: "NonSmooth", data: Data, a: Lanes, m: Lanes, level: Mask, flat: Lanes) -> Lanes:
    """Move m to the middle of a flat top, as between the two middle points of an even sample.

    `level` marks the lanes where a slope beside m is under `flat`.
    """
    # m is on a corner, so look for the flat stretch a hair to its right, and then to its left.
    far, hair = lanes(np.inf), 1e-13 * (abs(m) + 1.0 / a)
    for side in (hair, -hair):
        if any_lane(level):
            middle = 0.5 * (_corner(data, -far, m + side, m) + _corner(data, m + side, far, m))
            middle = where(level & (middle < np.inf), middle, m)
            below, at, above, _ = _points(data, middle)
            slope = _groups(law, data, a, middle)[3] + above - below
            taken = level & ~(middle == m) & (at == 0.0) & (abs(slope) < flat)
            m, level = where(taken, middle, m), level & ~taken
    return m


@routine
def _fit(law: "NonSmooth", search: Search, data: Data, estimates: Array) -> Lanes:
    """Find the location at which the profile likelihood's slope changes sign.

    Each step aims by the secant of the slope, or by bisection, and goes to the nearest corner while
    the bracket holds any. Puts a and b in `estimates`. Returns the log-likelihood, or NaN where it
    has no maximum.
    """
    units, truncated = lanes(0.0), mask(False)
    for j in range(1, data.size[0] + 1):
        units += row(data.weights, j)
    for g in range(len(data.lower)):
        units += maximum(row(data.counts, g), 0.0)
        truncated |= row(data.counts, g) < 0.0
    flat, low, high, m = _LEVEL * units, lanes(-np.inf), lanes(np.inf), lanes(0.0)
    active = mask(True)
    if law.has_threshold:
        first, high = _below_all(data)
        m = first if search.free_b else m
        active = (m < high) & (m < np.inf)
        if not search.free_b:
            active &= _points(data, lanes(-1e-12))[0] == 0.0
    elif search.free_b:
        m = _best_corner(law, search, data) if any_lane(truncated) else _median(search, data)

    a, result, best, best_m = lanes(1.0), lanes(np.nan), lanes(-np.inf), m
    last_m, last_slope, level = m, lanes(np.nan), mask(False)
    for step in range(_MOST_STEPS + data.size[0] + len(data.lower)):
        tried, value, left, right, settled = _profile(law, search, data, _points(data, m), a, m)
        a = where(active & settled, tried, a)
        worse = ~(value > best - ROUNDING * (abs(best) + units))
        done = active & ~worse & (left > -flat) & (right < flat)
        done |= active & ((a * (high - low) < _LOCATION_TOLERANCE) | (not search.free_b))
        result = where(done & settled, value, result)
        level |= done & ((left < flat) | (right > -flat))
        active &= ~done & (a * abs(m) < _FURTHEST)
        if not any_lane(active):
            break
        rising = (worse & (m < best_m)) | (~worse & (right > 0.0))
        low, high = where(rising, m, low), where(rising, high, m)
        best, best_m = where(worse, best, value), where(worse, best_m, m)
        slope = where(right > 0.0, right, left)
        fall = (last_slope - slope) / (m - last_m)
        longer = 2.0 * (m - last_m) if step else slope / (units * a)
        # Where the slope hardly falls the secant would aim anywhere, so the stride doubles.
        aim = m + where(fall > 1e-6 * units * a, slope / fall, longer)
        inside = (aim > low) & (aim < high)
        if step % 4 == 3:  # secants alone may creep up from one side
            inside &= high - low == np.inf
        outwards = m + where(rising, 1.0, -1.0) / a
        aim = where(inside, aim, where(high - low < np.inf, 0.5 * (low + high), outwards))
        corner, last_m, last_slope = _corner(data, low, high, aim), m, slope
        m = where(active, where(corner < np.inf, corner, aim), m)
    if search.free_b and not law.has_threshold:
        m = _middle(law, data, a, m, level, flat)
    put(estimates, 0, where(result == result, a, 1.0))
    put(estimates, 1, where(result == result, a * m, 0.0))
    return result


@dataclass(frozen=True, eq=False, repr=False)
class NonSmooth(LocationScale):
    """A law whose log density falls as -|t|, on both sides or only above a threshold."""

    fit, has_corners, fits_in_numpy = _fit, True, False
