"""Follow the data's signed root r outwards from the estimate, to where it has a given size.

The search for r takes hardly longer for many values of the quantity than for one. So they are tried
a *ladder* at a time, each starting from the maximum at the last rung that fell short.
"""

import math
from collections.abc import Callable

import numpy as np

from ..checks import Floats

_RUNGS, _MOST_LADDERS = 20, 12
_FIRST_RUNGS = 0.4, 1.8  # as multiples of the distance that a normal estimate would give a bound
_GROWTH = 4  # a ladder that falls short is followed by one that goes this many times as far
_LINEAR = 0.3  # r is taken to be linear between two rungs at which it differs by less than this
_FAR, _LEVEL = 10, 1e-3  # r has levelled off if, so many standard errors out, it rises by less
# A member that is this many standard errors from the fit is running off to a limit of the family.
# If r rises there, the cause is more likely the range of doubles than the data.
_RUNAWAY = 100


class Ladder:
    """The rungs on one side of the estimate `start`. That is the side of its standard `error`.

    `roots(t, point)` gives r at each t, or NaN if its search from that point failed, and the points
    that it reached. Distances are in standard errors, and sizes of r are positive on either side.
    """

    def __init__(
        self,
        roots: Callable[[Floats, Floats], tuple[Floats, Floats]],
        start: float,
        error: float,
        point: Floats,
    ) -> None:
        self._roots, self._start, self._error, self._fit = roots, start, error, point
        self._distances, self._sizes, self._points = np.zeros(0), np.zeros(0), point

    def reach(self, goal: float) -> tuple[float, Floats | None]:
        """Return the t at which r has this size, and the point of the maximum there.

        If r levels off first, or cannot be followed so far, t is infinite and there is no point.
        """
        if not self._distances.size:
            self._climb(0, np.r_[0.0, max(goal, _LINEAR) * np.geomspace(*_FIRST_RUNGS, _RUNGS - 1)])
        if self._sizes[0] > goal:  # a probability that is fitted as 0 or 1 may be surely so
            return self._start, self._points[:, :1]
        for _ in range(_MOST_LADDERS):
            falls_short = np.r_[self._sizes <= goal, False]  # a rung with NaN does not
            last = max(0, int(falls_short.argmin()) - 1)
            if self._has_levelled_off(last):
                break
            distances, sizes = self._distances[last : last + 2], self._sizes[last : last + 2]
            if sizes.size == 1:  # every rung fell short, so go further
                self._climb(last, distances[0] * np.geomspace(1, _GROWTH, _RUNGS))
            elif sizes[1] - sizes[0] < _LINEAR:
                share = (goal - sizes[0]) / (sizes[1] - sizes[0])
                weights = np.array([1 - share, share])
                point = self._points[:, last : last + 2] @ weights[:, None]
                return self._start + self._error * float(distances @ weights), point
            else:  # look closer, and a little beyond, since a far rung's search may have gone wrong
                near, far = distances
                self._climb(last, np.linspace(near, 2 * far - near, _RUNGS))
        return math.copysign(math.inf, self._error), None

    def _has_levelled_off(self, rung: int) -> bool:
        distance = self._distances[rung]
        rise = self._sizes[rung] - np.interp(distance / _GROWTH, self._distances, self._sizes)
        has_run_away = np.abs(self._points[:, [rung]] - self._fit).max() > _RUNAWAY
        return bool(has_run_away or (distance > _FAR and rise < _LEVEL))

    def _climb(self, rung: int, distances: Floats) -> None:
        """Try these distances, in the place of all from this rung on."""
        r, points = self._roots(self._start + self._error * distances, self._points[:, [rung]])
        self._distances = np.r_[self._distances[:rung], distances]
        self._sizes = np.r_[self._sizes[:rung], -np.sign(self._error) * r]
        self._points = np.c_[self._points[:, :rung], points]
