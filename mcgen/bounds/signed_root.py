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

import numpy as np

from ..checks import Floats, Integers
from ..gof.procedures.procedure import Procedure
from .likelihoods import Cells, observed
from .profile import Coordinates, Search, spread
from .quantities import Quantity, Values
from .replicates import Refitted, quantile_of

# A search stops when its next step would lower the deviance by less than this.
_TOLERANCE_IN_REPLICATES, _TOLERANCE = 2e-2, 1e-3
_AT_ONCE = 4096  # replicates, which bounds the memory of a search

# The data's r is found at this many values of the quantity at once, in at most so many rounds.
_RUNGS, _MOST_ROUNDS = 16, 12
_FIRST_RUNGS = 0.5, 2.5  # as multiples of the distance that a normal estimate would give the bound
_GROWTH = 4  # a round that falls short is followed by one that goes this many times as far
_LINEAR = 0.3  # r is taken to be linear between two values at which it differs by less than this
_FAR, _LEVEL = 10, 1e-3  # r has levelled off if, so many standard errors out, it rises by less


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

        def excess(values: Values, _: object = None) -> Floats:
            return np.asarray(quantity.excess(values, start) - true)

        for estimates, likelihood in self._parts:
            signs, search = (
                np.sign(excess(estimates)),
                Search(likelihood, self._coordinates, excess),
            )
            starts = self._point.repeat(signs.size, axis=1)
            roots.append(
                signs * np.sqrt(search.least_deviance(starts, _TOLERANCE_IN_REPLICATES)[0])
            )
        every = np.concatenate(roots)
        return every[~np.isnan(every)]

    def _of_data(self, quantity: Quantity, t: Floats, point: Floats) -> tuple[Floats, Floats]:
        """Return the data's r at each t on the quantity's line, and the points of those maxima."""

        def excess(values: Values, rungs: Integers) -> Floats:
            return np.asarray(quantity.excess(values, t[rungs]))

        search = Search(self._data, self._coordinates, excess)
        least, points = search.least_deviance(point.repeat(t.size, axis=1), _TOLERANCE)
        return np.sign(quantity.excess(self._estimates, t)) * np.sqrt(least), points

    def _inverted(self, quantity: Quantity, start: float, error: float, critical: Floats) -> Floats:
        """Find where, on the quantity's line, the data's r has three close critical values.

        Each round tries a ladder of distances from the estimate at `start`. The next ladder lies
        between the last rung that fell short and the one after it, or else further out. If r never
        gets there, the bound is infinite.
        """
        outwards, point = -math.copysign(1.0, critical[1]), self._point
        goals, near, near_r = -outwards * critical, 0.0, 0.0
        rungs = error * max(goals[1], _LINEAR) * np.geomspace(*_FIRST_RUNGS, _RUNGS)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            roots, points = self._of_data(quantity, start + outwards * rungs, point)
            distances, r = np.r_[near, rungs], np.r_[near_r, -outwards * roots]
            # A rung has NaN if it was too far for the search to find a member with that value.
            last = int(np.argmin(np.r_[r[1:] <= goals[1], False]))
            if last:
                near, near_r, point = distances[last], r[last], points[:, [last - 1]]
            if last == _RUNGS:
                if near > _FAR * error and r[-1] - r[0] < _LEVEL:
                    break
                rungs = near * np.geomspace(1, _GROWTH, _RUNGS + 1)[1:]
                continue
            rise, stride = r[last + 1] - near_r, distances[last + 1] - near
            if rise < _LINEAR or (rise > 0 and not rounds_left):
                return np.asarray(start + outwards * (near + (goals - near_r) * stride / rise))
            rungs = near + stride * np.linspace(0, 2, _RUNGS + 1)[1:]
        return np.full(3, outwards * math.inf)
