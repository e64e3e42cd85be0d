"""`Law` is all that a simulation asks of a distribution: its quantiles, its fit and its CDF.

There are four kinds, each with a file that says what its parameters a and b are:

    location_scale.py   normal, Gumbel, logistic, Cauchy, Laplace, exponential with a threshold
    shaped.py           gamma and Lomax, which have a shape and a scale
    mapped.py           GEV, generalised Pareto, and the families with a shape and a threshold
    counting.py         Poisson, negative binomial and binomial
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..elementary import exp_and_expm1
from ..lanes import Array, Lanes, Static, lanes, minimum, put, routine, row
from ..solvers.newton import Data, Search, climb
from ..tabulation import Tabulation, tabulate

Call = tuple[Any, ...]  # a routine and its arguments

# The nodes of a table of quantiles. The error of interpolation falls as the square of their
# number, and each costs one evaluation of the quantile function before a run.
_NODES = 4097


@routine
def _to_probabilities(
    law: Any, estimates: Array, cut: float, y: Array, s: Array, rows: Array
) -> None:
    """Replace y by the fitted 1 - S(y) / S(cut), and put its complement in s. S is the survival."""
    fitted = law.prepare(law, row(estimates, 0), row(estimates, 1))
    log_cut = lanes(0.0)
    if cut > -np.inf:
        log_cut = law.log_survival(law, fitted, lanes(cut))
    for j in range(rows[0], rows[1]):
        log_above = law.log_survival(law, fitted, row(y, j)) - log_cut
        above, excess = exp_and_expm1(minimum(-1e-300, log_above))
        put(y, j, -excess)
        put(s, j, above)


@dataclass(frozen=True, eq=False, repr=False)
class Law(Static, ABC):
    """A standard law for the working variable y, with parameters a and b that can be fitted.

    Throughout, z is a probability and s = 1 - z is carried beside it, so that both tails keep their
    precision. A law that is fitted by Newton's method also has the kernels `start`, `expansion` and
    `step`, which `solvers/newton.py` describes. One that keeps the default `to_probabilities` has
    `prepare`, which takes a and b to what `log_survival` needs.

    Attributes
    ----------
    name : str
        The key in LAWS, which tables store. Nothing about the law's behaviour depends on it.
    has_shape : bool
        It has a shape parameter, on which the null depends.
    counts : bool
        y is a whole number.
    has_mean : bool
        Its order statistics have finite means, as the correlation statistic needs.
    has_corners : bool
        Its likelihood is not smooth, so the fitted location may be exactly one of the points.
        A supremum can then have atoms.
    has_threshold : bool
        Its support starts at its location, with a positive density there.
    fits_in_numpy : bool
        Real data need no compiled code: `climb` fits the law, and a few of the points give it a
        sound start. A law whose search scans or sorts the points cannot say so.
    estimates : int
        The rows of the buffer that a fit fills.
    fit : routine
        The kernel that maximises the likelihood, of (law, search, data, estimates).
    """

    name: str

    has_shape: ClassVar[bool]
    counts: ClassVar[bool] = False
    has_mean: ClassVar[bool] = True
    has_corners: ClassVar[bool] = False
    has_threshold: ClassVar[bool] = False
    fits_in_numpy: ClassVar[bool] = False
    estimates: ClassVar[int] = 2
    fit: ClassVar[Callable[..., Any]] = climb

    @abstractmethod
    def points(self, shape: float | None, z: Array, s: Array) -> Array:
        """The quantiles of y at the probabilities z, whose complements are s, in NumPy."""

    @abstractmethod
    def search(
        self, free_a: bool, free_b: bool, shape: float | None, z: Array, tolerance: float
    ) -> Search:
        """The settings of a fit: which of a and b are estimated, and when to stop.

        z holds rough probabilities of the points, from which a start can be made.
        """

    def slots(self, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
        """The spread (or the shape) and the centre of y that a and b stand for."""
        return a, b

    def fitting(self, search: Search, data: Data, estimates: Array) -> Call:
        """The stage that fills the estimates, and returns the log-likelihood of y or NaN."""
        return self.fit, self, search, data, estimates

    def to_probabilities(self, estimates: Array, cut: float, *rows: Array) -> Call:
        """The stage that replaces y by the fitted CDF, given y > `cut`. `rows` is (y, s, range)."""
        return _to_probabilities, self, estimates, cut, *rows

    def points_above(self, shape: float | None, cut_hazard: float, z: Array, s: Array) -> Array:
        """The quantiles of y, given that it is above the point with this cumulative hazard."""
        kept = np.exp(-cut_hazard)
        return self.points(shape, -np.expm1(-cut_hazard) + z * kept, s * kept)

    def cut(self, shape: float | None, cut_hazard: float) -> float:
        """y at the truncation point with this cumulative hazard, or -inf if there is none."""
        if not cut_hazard:
            return -np.inf
        return float(self.points_above(shape, cut_hazard, np.zeros(1), np.ones(1))[0])

    def tabulated(self, shape: float | None, cut_hazard: float) -> Tabulation:
        """A table of the quantiles of y, given that it is above the truncation point."""
        quantiles = partial(self.points_above, shape, cut_hazard)
        return tabulate(quantiles, _NODES, cut=self.cut(shape, cut_hazard))

    def __repr__(self) -> str:
        return f"<law {self.name}>"
