"""Exact bounds, for a family of location and scale of x or of log x, under a design of ranks.

Each replicate's fit is the true distribution, shifted and stretched. That shift and stretch have
one law, whatever the true parameters. Undoing them on the data's own fit gives a distribution from
which the data could have come in the same way. If a quantity has a pivot, its quantiles over
those are its bounds.

For the p point y, this is the same as using the simulated pivot (ŷ - y) / σ̂, and for the scale the
pivot σ̂ / σ.

References
----------
Lawless (2003), Statistical Models and Methods for Lifetime Data, chapter 5, as transcribed.
"""

import numpy as np

from .critical import Simulated, quantile
from .members import Members
from .quantities import Quantity
from .replicates import Refitted

_QUARTILES = np.array([[0.25], [0.75]])  # any two points would do


class Pivots:
    """Reads bounds from the pivots of a simulation."""

    def __init__(self, members: Members, replicates: Refitted) -> None:
        fit, estimator = members.fit, members.model.by_maximum_likelihood().estimator
        true, fitted = (
            estimator.standardised(members.ppf(each, _QUARTILES), fit.estimates)
            for each in (fit.estimates, replicates.estimates)
        )
        factor = (true[1] - true[0]) / (fitted[1] - fitted[0])
        self.replicates = replicates
        self._possible = estimator.moved(fit.estimates, true[0] - factor * fitted[0], factor)

    def bound(self, quantity: Quantity, level: float) -> Simulated:
        """Return the value that lies below the true one with the probability `level`."""
        return quantile(np.asarray(quantity.of(self._possible)), 1 - level)
