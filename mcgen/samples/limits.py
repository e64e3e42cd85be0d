"""The limits within which each unit was watched, which say how to draw the sample again.

A censored unit shows its limit. For any other, it is known only that its detection limit lay below
its value, and that it would have been suspended later. Those limits are imputed from the
product-limit estimate of their own distribution.

References
----------
Davison and Hinkley (1997), Bootstrap Methods and Their Application, section 3.5, as transcribed.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Floats, Mask
from .windows import Windows, totals

# Multiples of this, modulo 1, are spread more evenly than random numbers, and need no seed.
_GOLDEN = (5**0.5 - 1) / 2
_SURE = 1 - 1e-15  # stands for a share of 1, whose hazard would be infinite
_MOST_PARTS = 256  # units that share a window may be millions, and are imputed in so many parts


class Limits(NamedTuple):
    """So many `units` are seen only above `entry`, and are censored outside (left, right]."""

    entry: Floats
    left: Floats  # the entry, if there is no such limit
    right: Floats
    units: Floats


def limits_of(windows: Windows) -> Limits:
    """Find or impute the limits of every unit. A closed interval counts as an observed value."""
    parts = np.minimum(windows.counts, _MOST_PARTS).astype(np.int64)
    lower, upper, entry, total = (np.repeat(each, parts) for each in windows)
    # Each window's units are shared among its parts, in whole numbers that differ by at most 1.
    divisor = np.repeat(parts, parts)
    units = np.floor_divide(total + np.arange(total.size) % divisor, divisor, dtype=np.float64)
    is_above = upper == np.inf
    is_below = (lower == entry) & ~is_above
    right = _stops(np.where(is_above, lower, upper), is_above, entry, units)
    never = np.full(units.size, -np.inf)
    left = -_stops(-np.where(is_below, upper, lower), is_below, never, units)
    return Limits(*totals([entry, np.maximum(left, entry), right], units))


def _stops(times: Floats, is_stop: Mask, entry: Floats, units: Floats) -> Floats:
    """Return the time at which each unit stopped, or else impute one that is not before its own."""
    stops, stopped = totals([times[is_stop]], units[is_stop])
    at_risk = _units_before(stops, entry, units) - _units_before(stops, times, units)
    shares = stopped / np.maximum(at_risk, stopped)
    hazards = np.r_[0.0, np.cumsum(-np.log1p(-shares.clip(max=_SURE)))]  # before each stop
    # A unit runs on from its own time, until it has met an exponential amount of that hazard.
    amounts = -np.log((0.5 + _GOLDEN * np.arange(times.size)) % 1)
    reached = hazards[1:].searchsorted(hazards[stops.searchsorted(times)] + amounts)
    return np.where(is_stop, times, np.r_[stops, np.inf][reached])


def _units_before(points: Floats, times: Floats, units: Floats) -> Floats:
    order = np.argsort(times)
    return np.asarray(np.r_[0.0, np.cumsum(units[order])][times[order].searchsorted(points)])
