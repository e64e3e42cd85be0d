"""Turnbull's estimate: the nonparametric maximum likelihood estimate of a distribution function.

It takes any windows. For right-censored units, with or without late entry, it is the Kaplan-Meier
estimate, and for detection limits it is the reverse Kaplan-Meier estimate.

The estimate can rise only within certain *innermost intervals*, and the unknowns here are the rises
of the cumulative hazard in those. A unit's log-likelihood is log(1 - exp(-H)) - G, where H is the
hazard within its window, and G the hazard from its entry to the start of its window. That is
concave, even with late entry, so any local maximum is the estimate.

References
----------
Turnbull (1976), JRSS B 38, 290-295. Frydman (1994), JRSS B 56, 71-74, for the intervals under
truncation. Wellner and Zhan (1997), JASA 92, 945-959, for the search. All as transcribed.
"""

from typing import NamedTuple

import numpy as np

from ..checks import Floats, Integers
from .windows import Windows

# The search ends when a round moves no cumulative hazard by more than this share of itself, or by
# more than the rounding error of a sum. The error that remains is some ten times that share.
_TOLERANCE, _ROUNDING_ERROR = 1e-7, 1e-12
_MOST_ROUNDS = 10_000  # the slowest kind of sample that was tried took 843, for 100,000 units
_LEAST_CURVATURE = 1e-6  # stands in for 0 at an end that no failure has, to keep the step finite
_MOST_HALVINGS = 30  # of a step that lowers the likelihood
_NEGLIGIBLE = 1e-4  # an interval in which fewer units than this are expected to fail is empty


class Turnbull(NamedTuple):
    """The estimate rises from `before` to `after` in each of the intervals (lower, upper].

    Equal ends are an exact value. Between the intervals it is flat, and within one it is unknown.

    With late entry the data say nothing of the probability below the first entry, nor of that in a
    stretch where no unit was at risk. So each level is conditional on exceeding its `start`, which
    is the first entry after the last such stretch. Without late entry it is -inf.
    """

    lower: Floats
    upper: Floats
    start: Floats
    before: Floats
    after: Floats


def turnbull(windows: Windows) -> Turnbull:
    """Estimate the distribution function of the units in these windows.

    Examples
    --------
    >>> from mcgen.samples.sample import windows
    >>> turnbull(windows(Sample.intervals([0, 1, 3, 6], [2, 4, 3, 8]))).after.round(3)
    array([0.375, 0.75 , 1.   ])
    """
    # The ends are replaced by even ranks. An exact value's window opens at the odd rank below it.
    values = np.unique(windows[:3])
    lower, upper, entry = (2 * values.searchsorted(ends) for ends in windows[:3])
    lower -= lower == upper
    failed, counts = np.isfinite(windows.upper), windows.counts
    left, right = _innermost(lower, upper[failed], entry)

    # From here on, each end is the number of innermost intervals that lie below it.
    first, last, entered = (right.searchsorted(ends, "right") for ends in (lower, upper, entry))
    survivors = _totals(entered, first, counts, right.size)
    # Where no unit is known to have survived, all that may have failed are taken to have done so.
    is_fatal = (survivors == 0) & (_totals(first, last, counts * failed, right.size) > 0)
    fatal_below = np.r_[0, np.cumsum(is_fatal)]
    others = failed & (fatal_below[first] == fatal_below[last])
    hazard = _Likelihood(first[others], last[others], counts[others], survivors).maximum()

    starts = _starts(entry, np.where(failed, upper, lower), right[is_fatal])
    start = starts[starts.searchsorted(right) - 1]
    below = np.r_[0, np.cumsum(hazard)]
    before = below[:-1] - below[right.searchsorted(start, "right")]
    after = np.where(is_fatal, np.inf, before + hazard)
    rises = is_fatal | (hazard * survivors > _NEGLIGIBLE)
    ends = values[(np.array([left, right, start]) + 1) // 2]
    return Turnbull._make(np.vstack([ends, -np.expm1(-np.array([before, after]))])[:, rises])


def _innermost(lower: Integers, upper: Integers, entry: Integers) -> tuple[Integers, Integers]:
    """Return the ends of the intervals that lead from a lower end to the very next upper end.

    An entry counts as an upper end, since hazard costs less before a unit enters than after.
    """
    left, right = np.unique(lower), np.unique(np.r_[upper, entry])
    lefts_below = left.searchsorted(right)
    follows_a_left = np.diff(lefts_below, prepend=0) > 0
    return left[lefts_below[follows_a_left] - 1], right[follows_a_left]


def _starts(entry: Integers, leaving: Integers, fatal: Integers) -> Integers:
    """Return the entries at which no earlier unit is still at risk.

    Each unit is at risk until `leaving` at the latest, and none outlasts a `fatal` point.
    """
    order = np.argsort(entry)
    entry, reach = entry[order], np.maximum.accumulate(leaving[order])
    is_new = (entry[1:] > reach[:-1]) | (np.diff(fatal.searchsorted(entry, "right")) > 0)
    return entry[np.r_[True, is_new]]


def _totals(first: Integers, last: Integers, weights: Floats, size: int) -> Floats:
    """For each of `size` intervals, add the weights of the ranges [first, last) that hold it."""
    changes = np.bincount(first, weights, size + 1) - np.bincount(last, weights, size + 1)
    return np.cumsum(changes[:-1], dtype=np.float64)


class _Likelihood(NamedTuple):
    """`counts` units failed in the intervals [first, last), and `survivors` outlasted each one."""

    first: Integers
    last: Integers
    counts: Floats
    survivors: Floats

    def maximum(self) -> Floats:
        """Return the hazard in each interval, at the maximum of the likelihood.

        Two steps alternate. The first is quick where values are exact or windows are narrow, and
        the second where many wide windows overlap.
        """
        size = self.survivors.size
        if not self.counts.size:
            return np.zeros(size)
        shares = _totals(self.first, self.last, self.counts / (self.last - self.first), size)
        hazard: Floats = np.log1p(shares.clip(0) / self.survivors.clip(1))
        for _ in range(_MOST_ROUNDS):
            earlier = np.cumsum(hazard)
            hazard = self._towards(hazard, self._self_consistent(hazard))
            hazard = self._towards(hazard, self._convex_minorant(hazard))
            if np.allclose(np.cumsum(hazard), earlier, rtol=_TOLERANCE, atol=_ROUNDING_ERROR):
                break
        return hazard

    def _in_windows(self, hazard: Floats) -> Floats:
        below: Floats = np.r_[0, np.cumsum(hazard)]
        return below[self.last] - below[self.first]

    def _slopes(self, hazard: Floats) -> Floats:
        """Return the derivative of each window's term, log(1 - exp(-H)) times its count."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.counts / np.expm1(self._in_windows(hazard))

    def _self_consistent(self, hazard: Floats) -> Floats:
        """Return hazards whose odds are the expected failures over the known survivors."""
        slopes = _totals(self.first, self.last, self._slopes(hazard), hazard.size).clip(0)
        odds: Floats = np.expm1(hazard) * slopes / self.survivors.clip(1)
        return np.log1p(odds)

    def _convex_minorant(self, hazard: Floats) -> Floats:
        """Take Newton's step in the cumulative hazards, with only the diagonal of the Hessian."""
        from scipy.optimize import isotonic_regression

        def at(ends: Integers, weights: Floats) -> Floats:
            return np.asarray(np.bincount(ends, weights, hazard.size + 1)[1:], np.float64)

        slopes = self._slopes(hazard)
        curvatures = slopes * (1 + slopes / self.counts)
        leaving = -np.diff(self.survivors, append=0)
        gradient = at(self.last, slopes) - at(self.first, slopes) - leaving
        weights = (at(self.last, curvatures) + at(self.first, curvatures)).clip(_LEAST_CURVATURE)
        newton = np.cumsum(hazard) + gradient / weights
        below: Floats = isotonic_regression(newton, weights=weights).x
        return np.diff(below.clip(0), prepend=0)

    def _towards(self, hazard: Floats, goal: Floats) -> Floats:
        """Move to the goal, or else the longest of half the way, a quarter, ... that is a gain."""
        step, chances = goal - hazard, -np.expm1(-self._in_windows(hazard))
        for _ in range(_MOST_HALVINGS):
            with np.errstate(divide="ignore"):
                ratios = np.log(-np.expm1(-self._in_windows(hazard + step)) / chances)
            if self.counts @ ratios >= self.survivors @ step:
                return hazard + step
            step = step / 2
        return hazard
