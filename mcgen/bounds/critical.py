"""Read a quantile, with its Monte Carlo error, from simulated values."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..tallies.empirical import ranks_around

NORMAL = NormalDist()
# A smoothed quantile uses the tail probabilities within this share of its own, or this distance.
_WINDOW, _WIDEST = 0.7, 0.07
_TIED = 0.02  # signed roots that are this near are taken for one atom


class Simulated(NamedTuple):
    """A simulated value, between those that lie two standard errors to each side."""

    low: float
    value: float
    high: float

    @property
    def error(self) -> float:
        return (self.high - self.low) / 4 if self.high > self.low else 0.0


def quantile(values: Floats, level: float) -> Simulated:
    """Return the order statistic that has this probability below it."""
    ranks = np.ceil(ranks_around(values.size, np.array(1 - level)).round(6))
    places = ranks.clip(1, values.size).astype(np.int64) - 1
    return Simulated(*np.partition(values, places)[places].tolist())


def _ranks(size: int, tail: float) -> tuple[int, int]:
    """Return the range of ranks, counted from the nearer end, that a smoothed quantile uses."""
    reach = min(_WINDOW * tail, _WIDEST)
    return round((tail - reach) * size), math.ceil((tail + reach) * size)


def window(values: Floats, level: float) -> Floats:
    """Return the values from the nearer end to the furthest that a smoothed quantile uses."""
    _, count = _ranks(values.size, min(level, 1 - level))
    return np.sort(values)[:count] if level < 0.5 else -np.sort(-values)[:count]


def smoothed_quantile(roots: Floats, level: float) -> Simulated:
    """Return a quantile of signed roots, as the normal's plus their mean excess over it nearby.

    Roots can have atoms, since failures are counted. One order statistic would jump from atom to
    atom, where this mean acts as a mid-p value does. The most extreme atom is different: it holds
    the fits at a limit of the family, or with the fewest failures, and hides how far they would
    have gone. So the window is kept clear of it, and if it holds the quantile, the normal
    curve is continued from its edge.
    """
    if level > 0.5:
        return Simulated(*(-x for x in reversed(smoothed_quantile(-roots, 1 - level))))
    roots, size, normal = np.sort(roots), roots.size, NORMAL.inv_cdf(level)
    tied = int(roots.searchsorted(roots[0] + _TIED)) if roots[0] < -_TIED else 0
    if tied > level * size:
        share = tied / (size + 1)
        score = NORMAL.inv_cdf(share)
        value = normal + float(roots[0]) - score
        error = math.sqrt(share * (1 - share) / size) / NORMAL.pdf(score)
    else:
        first, stop = _ranks(size, level)
        first = max(first, tied)
        near = roots[first:stop]
        low, high = (NORMAL.inv_cdf((first + each + 0.5) / (size + 1)) for each in (0, near.size))
        mean_score = (NORMAL.pdf(low) - NORMAL.pdf(high)) * (size + 1) / near.size
        value = float(near.mean())
        if value < 0:  # else nearly all roots have one sign, as for a threshold, and are not normal
            value += normal - mean_score
        # The error of such a trimmed mean follows from the sd of the winsorised values.
        error = float(roots.clip(near[0], near[-1]).std()) * math.sqrt(size) / near.size
    return Simulated(value - 2 * error, value, value + 2 * error)
