"""Follow the data's signed root r outwards from the estimate, to where it has a given size.

The search for r takes hardly longer for many values of the quantity than for one. So they are tried
a *ladder* at a time, each starting from the maximum at the last rung that fell short.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Floats

_RUNGS, _MOST_LADDERS = 20, 12
_FIRST_RUNGS = 0.4, 3.0  # as multiples of the distance that a normal estimate would give a bound
_GROWTH = 4  # a ladder that falls short is followed by one that goes this many times as far
_LINEAR = 0.3  # r is taken to be linear between two rungs at which it differs by less than this
_FAR, _LEVEL = 10, 1e-3  # r has levelled off if, so many standard errors out, it rises by less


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
        self._roots, self._start, self._error = roots, start, error
        self._distances, self._sizes, self._points = np.zeros(0), np.zeros(0), point

    def reach(self, critical: Floats) -> tuple[Floats, Floats]:
        """Return where r has three close values, and the point of a maximum near there.

        The result is infinite if r levels off first, and NaN if it could not be followed so far.
        """
        goals = -np.sign(self._error) * critical
        if not self._distances.size:
            first = max(goals[1], _LINEAR) * np.geomspace(*_FIRST_RUNGS, _RUNGS - 1)
            self._climb(0, np.r_[0.0, first])
        found = np.full(3, np.nan)
        for _ in range(_MOST_LADDERS):
            distances, sizes = self._distances, self._sizes
            last = max(0, int(np.argmin(np.r_[sizes <= goals[1], False])) - 1)  # that fell short
            near = distances[last]
            if sizes[0] > goals[1]:  # a probability that is fitted as 0 or 1 may be surely so
                found = np.zeros(3)
            elif near > _FAR and sizes[last] - np.interp(near / _GROWTH, distances, sizes) < _LEVEL:
                found = np.full(3, np.inf)
            elif last == sizes.size - 1:
                self._climb(last, near * np.geomspace(1, _GROWTH, _RUNGS))
                continue
            elif (rise := sizes[last + 1] - sizes[last]) < _LINEAR:
                found = near + (goals - sizes[last]) * (distances[last + 1] - near) / rise
            else:
                self._climb(last, near + (distances[last + 1] - near) * np.linspace(0, 2, _RUNGS))
                continue
            break
        return self._start + self._error * found, self._points[:, [last]]

    def _climb(self, rung: int, distances: Floats) -> None:
        """Try these distances, in the place of all from this rung on."""
        r, points = self._roots(self._start + self._error * distances, self._points[:, [rung]])
        self._distances = np.r_[self._distances[:rung], distances]
        self._sizes = np.r_[self._sizes[:rung], -np.sign(self._error) * r]
        self._points = np.c_[self._points[:, :rung], points]
