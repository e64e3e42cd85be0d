"""Bootstrap bounds, by the signed root of a likelihood ratio.

To test that a quantity has some value, the likelihood is maximised among the members that have it.
The statistic r is the root of the deviance there, with the sign of the estimate less that value. It
is nearly standard normal, and what remains of its bias and spread depends little on the parameters.
So its critical values are simulated at the fit, and a bound is the value at which the data's own r
reaches one of them.

References
----------
Jeng and Meeker (2000), "Comparisons of approximate confidence interval procedures for Type I
censored data", Technometrics 42, 135-148, as transcribed.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..gof.procedures.procedure import Procedure
from .likelihoods import Cells, observed
from .profile import Coordinates, Search, spread
from .quantities import Quantity
from .replicates import Refitted, quantile_of

# A search stops when its next step would lower the deviance by less than this.
_TOLERANCE_IN_REPLICATES, _TOLERANCE = 2e-2, 1e-4
_AT_ONCE = 4096  # replicates, which bounds the memory of a search
_NEAR = 0.02  # within this of its critical value, r is taken to be linear
_MOST_TRIALS = 40  # of values of the quantity, in the search for one bound
_GROWTH = 3  # each trial is at most this many times as far out as the last that fell short
# From this many standard errors out, r has levelled off if a whole such stride raises it less.
_FAR, _LEVEL = 10, 1e-3


class Trial(NamedTuple):
    """A value of the quantity, by its distance from the estimate, and the size of r there."""

    distance: float
    r: float


class SignedRoot:
    """Reads bounds from the signed roots of the data and of a simulation."""

    def __init__(self, procedure: Procedure, replicates: Refitted) -> None:
        fit, cells = procedure.fit, Cells(procedure)
        self._estimates, self._replicates = fit.estimates, replicates.estimates
        self._coordinates = Coordinates(fit.model, replicates)
        self._point = self._coordinates.points(fit.estimates)
        parts = [
            {name: each[first : first + _AT_ONCE] for name, each in replicates.estimates.items()}
            for first in range(0, replicates.count, _AT_ONCE)
        ]
        self._parts = [(part, cells.expected(part)) for part in parts]
        if procedure.can_be_redrawn:
            self._data = cells.expected({name: np.array([x]) for name, x in fit.estimates.items()})
        else:
            self._data = observed(procedure.windows, fit)

    def bounds(self, quantity: Quantity, above: list[float]) -> list[Floats]:
        """Give each bound that has this probability `above` it, as `quantile_of` gives a value."""
        start, error = quantity.on_line(self._estimates), spread(quantity.on_line(self._replicates))
        if not np.isfinite(start):
            return [np.full(3, quantity.range[share < 0.5]) for share in above]
        roots = self._simulated(quantity, start)
        # A large r says that the value is too low, so a bound falls as its critical value rises.
        critical = (quantile_of(roots, 1 - share)[::-1] for share in above)
        lines = (self._inverted(quantity, start, error or 1.0, each) for each in critical)
        return [quantity.range.from_line(each) for each in lines]

    def _simulated(self, quantity: Quantity, start: float) -> Floats:
        """Return each replicate's r, for the true value of the quantity."""
        true, roots = quantity.excess(self._estimates, start), []
        for estimates, likelihood in self._parts:
            sign = np.sign(quantity.excess(estimates, start) - true)
            search = Search(
                likelihood, self._coordinates, lambda at: quantity.excess(at, start) - true
            )
            least, _ = search.least_deviance(
                self._point.repeat(sign.size, 1), _TOLERANCE_IN_REPLICATES
            )
            roots.append(sign * np.sqrt(least))
        every = np.concatenate(roots)
        return every[~np.isnan(every)]

    def _inverted(self, quantity: Quantity, start: float, error: float, critical: Floats) -> Floats:
        """Find where, on the quantity's line, the data's r has three close critical values.

        The secant method walks out from the estimate at `start`, and bisection keeps it between the
        trials that fell short and those that went too far. If r levels off, the bound is infinite.
        """
        outwards, goal, point = -math.copysign(1.0, critical[1]), abs(critical[1]), self._point
        short = last = Trial(0.0, 0.0)
        beyond, distance = Trial(math.inf, math.inf), max(goal, _NEAR) * error
        for _ in range(_MOST_TRIALS):
            excess = partial(quantity.excess, t=start + outwards * distance)
            search = Search(self._data, self._coordinates, excess)
            (least,), reached = search.least_deviance(point, _TOLERANCE)
            if math.isnan(least):  # the stride was too long to find a member with that value
                distance = (short.distance + distance) / 2
                continue
            r = math.copysign(math.sqrt(least), -outwards * excess(self._estimates))
            slope = (r - last.r) / (distance - last.distance)
            if abs(r - goal) < _NEAR and slope > 0:
                return np.asarray(
                    start + outwards * (distance + (-outwards * critical - r) / slope)
                )
            last = Trial(distance, r)
            if r > goal:
                beyond = last
            elif distance >= max(_GROWTH * short.distance, _FAR * error) and r - short.r < _LEVEL:
                break
            else:
                short, point = last, reached
            distance += (goal - r) / slope if slope > 0 else math.inf
            furthest = _GROWTH * short.distance or math.inf
            if not short.distance < distance < min(beyond.distance, furthest):
                distance = min((short.distance + beyond.distance) / 2, furthest)
        return np.full(3, start + outwards * beyond.distance)
