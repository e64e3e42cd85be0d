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

import numpy as np

from ..checks import Floats, Integers, Parameters
from ..errors import InputError
from ..gof.procedures.procedure import Procedure
from .critical import NORMAL, Simulated, smoothed_quantile, window
from .ladder import Ladder
from .likelihoods import Cells, of_data
from .members import Members, Values
from .profile import Coordinates, Search, spread
from .quantities import Parameter, Quantity
from .replicates import Refitted

# A search stops when its next step would lower the deviance by less than this.
_TOLERANCE_IN_REPLICATES, _TOLERANCE = 2e-2, 1e-3
_PRECISION = 1e-3  # of the length of a ladder: how nearly a rung must have its own value
_NEAR_LIMIT = 1e3  # a member within this factor of the least ξ is taken for the family's limit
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
        self._procedure, self.replicates, self._simulate = procedure, at_fit, simulate
        self._estimates, self._cells = procedure.fit.estimates, Cells(procedure, members)
        self._coordinates = Coordinates(members, at_fit)
        self._data = of_data(procedure, self._cells)

    def bound(self, quantity: Quantity, level: float) -> Simulated | None:
        """Return the value that lies below the true one with the probability `level`, if found.

        That is where the data's r is at its quantile of that level, since r falls as a value rises.
        """
        start, point = quantity.on_line(self._estimates), self._coordinates.point(self._estimates)
        if not np.isfinite(start):
            return None
        error = spread(quantity.on_line(self.replicates.estimates)) or 1.0
        below, above = (
            Ladder(partial(self._of_data, quantity), start, step, point) for step in (-error, error)
        )

        def reach(r: float) -> tuple[float, Floats | None]:
            t, there = (below if r > 0 else above).reach(abs(r))
            # Huge parameters stand for a family's limit, at which they are really infinite.
            least = _NEAR_LIMIT * self._coordinates.least
            if there is not None and isinstance(quantity, Parameter) and there[0, 0] < least:
                t, there = -math.copysign(math.inf, r), None
            return float(quantity.range.from_line(t)), there

        _, rough = reach(NORMAL.inv_cdf(level))
        if rough is None or (critical := self._critical(quantity, level, rough)) is None:
            return None
        return Simulated(*(reach(r)[0] for r in reversed(critical)))

    def _of_data(self, quantity: Quantity, t: Floats, point: Floats) -> tuple[Floats, Floats]:
        """Return the data's r at each t on the quantity's line, and the points of those maxima."""

        def excess(values: Values, rungs: Integers) -> Floats:
            return np.asarray(quantity.excess(values, t[rungs]))

        of_fit = quantity.excess(self._estimates, t)
        search = Search(self._data, self._coordinates, excess, _PRECISION * float(np.ptp(of_fit)))
        least, points, is_found = search.least_deviance(point.repeat(t.size, axis=1), _TOLERANCE)
        roots = np.sign(of_fit) * np.sqrt(least)
        return np.where(is_found, roots, np.nan), points

    def _critical(self, quantity: Quantity, level: float, point: Floats) -> Simulated | None:
        """Return the quantile of r at this level, for the member at the point."""
        at_fit = cache(partial(self._quantile, quantity, level, self._estimates, self.replicates))
        normal = NORMAL.inv_cdf(level)
        if self.replicates.is_slow and (r := at_fit()) and abs(r.value - normal) < _NEARLY_NORMAL:
            return r
        true = {name: float(x[0]) for name, x in self._coordinates.values(point).items()}
        with contextlib.suppress(InputError):  # the member may be too extreme to simulate
            return self._quantile(quantity, level, true, self._simulate(self._procedure.at(true)))
        return at_fit()

    def _quantile(
        self, quantity: Quantity, level: float, true: Parameters, replicates: Refitted
    ) -> Simulated | None:
        """Return a quantile of the replicates' r, for the true value of the quantity."""
        t = quantity.on_line(true)
        at_truth = quantity.excess(true, t)  # which is 0, unless a probability is 0 or 1

        def excess(values: Values, _: object = None) -> Floats:
            return np.asarray(quantity.excess(values, t) - at_truth)

        # Only the replicates that have a sign which occurs near the quantile need a search.
        signs = np.sign(excess(replicates.estimates))
        roots, needed = 0 * signs, np.flatnonzero(np.isin(signs, window(signs, level)))
        for part in np.array_split(needed, math.ceil(needed.size / _AT_ONCE) or 1):
            likelihood = self._cells.expected({k: x[part] for k, x in replicates.estimates.items()})
            starts = self._coordinates.point(true).repeat(part.size, axis=1)
            search = Search(likelihood, self._coordinates, excess)
            least, _, _ = search.least_deviance(starts, _TOLERANCE_IN_REPLICATES)
            roots[part] = signs[part] * np.sqrt(least)
        if np.isnan(roots).mean() > _MOST_UNSOLVED:
            return None
        return smoothed_quantile(roots[~np.isnan(roots)], level)
