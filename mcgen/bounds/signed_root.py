"""Bootstrap bounds, by the signed root of a likelihood ratio.

To test that a quantity has some value, the likelihood is maximised among the members that have it.
The statistic r is the root of the deviance there, with the sign of the estimate less that value. A
bound is the value at which the data's r reaches its critical value.

r is nearly standard normal, and that gives a rough bound. The true critical value is then simulated
from the member that fits best at that rough bound, which is where the test has to hold its size.

References
----------
Jeng and Meeker (2000), "Comparisons of approximate confidence interval procedures for Type I
censored data", Technometrics 42, 135-148, as transcribed.
"""

import contextlib
import math
from collections.abc import Callable
from functools import cache, partial
from statistics import NormalDist

import numpy as np

from ..checks import Floats, Integers, Parameters
from ..errors import InputError
from ..gof.procedures.procedure import Procedure
from .ladder import Ladder
from .likelihoods import Cells, observed
from .members import Members, Values
from .profile import Coordinates, Search, spread
from .quantities import Parameter, Quantity
from .replicates import Refitted, quantile_of

# A search stops when its next step would lower the deviance by less than this.
_TOLERANCE_IN_REPLICATES, _TOLERANCE = 2e-2, 1e-3
_PRECISION = 1e-3  # of the length of a ladder: how nearly a rung must have its own value
_NEAR_LIMIT = 1e3  # a member within this factor of the least ξ is taken for the limit
_AT_ONCE = 4096  # replicates, which bounds the memory of a search
_MOST_UNSOLVED = 0.1  # there is no critical value if a greater share of the replicates has no r
# Where a simulation is slow, the one at the fit serves if its critical value is so near to normal.
_NEARLY_NORMAL = 0.3


class SignedRoot:
    """Reads bounds from the signed roots of the data, and of replicates that `simulate` gives."""

    def __init__(
        self,
        procedure: Procedure,
        members: Members,
        at_fit: Refitted,
        simulate: Callable[[Procedure], Refitted],
    ) -> None:
        fit = procedure.fit
        self._procedure, self._at_fit, self._simulate = procedure, at_fit, simulate
        self._estimates, self._cells = fit.estimates, Cells(procedure, members)
        self._coordinates = Coordinates(members, at_fit)
        if procedure.can_be_redrawn:
            self._data = self._cells.expected({k: np.array([x]) for k, x in fit.estimates.items()})
        else:
            self._data = observed(procedure.windows, fit)

    def bound(self, quantity: Quantity, above: float) -> Floats:
        """Give the bound that has this probability `above` it, as `quantile_of` gives a value.

        It is NaN if it could not be found.
        """
        start = quantity.on_line(self._estimates)
        if not np.isfinite(start):
            return np.full(3, np.nan)
        error = spread(quantity.on_line(self._at_fit.estimates)) or 1.0
        point, of_data = self._coordinates.point(self._estimates), partial(self._of_data, quantity)

        @cache
        def ladder(is_below: bool) -> Ladder:
            return Ladder(of_data, start, -error if is_below else error, point)

        normal = NormalDist().inv_cdf(above)
        rough, point_there = ladder(normal > 0).reach(np.full(3, normal))
        # Huge parameters stand for a family's limit, at which they are really infinite.
        if (
            isinstance(quantity, Parameter)
            and point_there[0, 0] < _NEAR_LIMIT * self._coordinates.least
        ):
            rough[:] = -math.copysign(math.inf, normal)
        if not np.isfinite(rough[1]):
            return np.asarray(quantity.range.from_line(rough))
        critical = self._critical(quantity, above, point_there)
        if np.isnan(critical).any():
            return critical
        # A large r says that the value is too low, so a bound falls as its critical value rises.
        return np.asarray(
            quantity.range.from_line(ladder(critical[1] > 0).reach(critical[::-1])[0])
        )

    def _of_data(self, quantity: Quantity, t: Floats, point: Floats) -> tuple[Floats, Floats]:
        """Return the data's r at each t on the quantity's line, and the points of those maxima."""

        def excess(values: Values, rungs: Integers) -> Floats:
            return np.asarray(quantity.excess(values, t[rungs]))

        search = Search(self._data, self._coordinates, excess, _PRECISION * float(np.ptp(t)))
        least, points, is_found = search.least_deviance(point.repeat(t.size, axis=1), _TOLERANCE)
        roots = np.sign(quantity.excess(self._estimates, t)) * np.sqrt(least)
        return np.where(is_found, roots, np.nan), points

    def _critical(self, quantity: Quantity, below: float, point: Floats) -> Floats:
        """Return the value of r that has this probability below it, for the member at the point."""
        at_fit = cache(partial(self._simulated, quantity, below, self._estimates, self._at_fit))
        if self._at_fit.is_slow and abs(at_fit()[1] - NormalDist().inv_cdf(below)) < _NEARLY_NORMAL:
            return at_fit()
        true = {name: float(x[0]) for name, x in self._coordinates.values(point).items()}
        with contextlib.suppress(InputError):  # the member may be too extreme to simulate
            return self._simulated(quantity, below, true, self._simulate(self._procedure.at(true)))
        return at_fit()

    def _simulated(
        self, quantity: Quantity, below: float, true: Parameters, replicates: Refitted
    ) -> Floats:
        """Return a quantile of the replicates' r, for the true value of the quantity."""
        t = quantity.on_line(true)
        at_truth = quantity.excess(true, t)  # which is 0, unless a probability is 0 or 1

        def excess(values: Values, _: object = None) -> Floats:
            return np.asarray(quantity.excess(values, t) - at_truth)

        # Only the replicates on the quantile's side of 0 need a search.
        signs = np.sign(excess(replicates.estimates))
        side, roots = quantile_of(np.nan_to_num(signs), 1 - below)[1], 0 * signs
        needed = np.flatnonzero(signs * side > 0)
        for part in np.array_split(needed, math.ceil(needed.size / _AT_ONCE)) if side else ():
            likelihood = self._cells.expected({k: x[part] for k, x in replicates.estimates.items()})
            starts = self._coordinates.point(true).repeat(part.size, axis=1)
            search = Search(likelihood, self._coordinates, excess)
            roots[part] = side * np.sqrt(search.least_deviance(starts, _TOLERANCE_IN_REPLICATES)[0])
        if np.isnan(roots).mean() > _MOST_UNSOLVED:
            return np.full(3, np.nan)
        return quantile_of(roots[~np.isnan(roots)], 1 - below)
