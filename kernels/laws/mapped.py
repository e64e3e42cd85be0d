"""A law with a tail shape or a threshold is a location-scale law seen through the shape map.

With u = (y - loc) / scale, the variable t = log(1 + xi u) / xi follows a base law. So the Gumbel
law of maxima gives the GEV, and the exponential the generalised Pareto. For xi > 0, t is linear in
the log of the distance from a threshold. So the Gumbel law of minima, the normal and the logistic
give the three-parameter Weibull, lognormal and log-logistic.

`solvers/shape_map.py` defines the coordinates (w, a, t0) in which a fit is held, and
`solvers/shape_fit.py` finds it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..elementary import exp_and_expm1
from ..lanes import LANES, Array, Lanes, inline, lanes, maximum, minimum, put, routine, row
from ..solvers import shape_fit
from ..solvers.newton import Data
from ..solvers.shape_known import Unknowns
from ..solvers.shape_map import TINY, Map, prepare, standard
from .exponential import EXPONENTIAL
from .gumbel import GUMBEL_MAX, GUMBEL_MIN
from .law import Call, Law
from .location_scale import LocationScale
from .logistic import LOGISTIC
from .normal import NORMAL

LEAST_XI = 1e-6  # stands for the limit 0, where a threshold's parameters would be infinite
# The least share of a fitted law that may lie above the least value of truncated data. Without
# such a bound, the likelihood may rise for ever as the data recede into the upper tail.
_LEAST_KEPT = 1e-6
_FURTHEST = 1e6  # t is held within this, where every base law has a tail of 0
_MOST_POWER = 300.0  # xi t is held under this, so that a quantile and its square stay finite


@routine
def _fitted(estimates: Array) -> Map:
    """Each lane's fitted map, from the first five rows of its estimates."""
    at = row(estimates, 0), row(estimates, 1), row(estimates, 2)
    return prepare(at, row(estimates, 3), row(estimates, 4))


@inline
def _within_reach(m: Map, y: Lanes) -> Lanes:
    """t at y, kept finite beyond the end of the support."""
    return minimum(maximum(standard(m, y), -_FURTHEST), _FURTHEST)


@routine
def _hazard(base: LocationScale, m: Map, y: Lanes) -> Lanes:
    """The fitted cumulative hazard at y."""
    return -base.log_tails(_within_reach(m, y))[1]


@routine
def _to_probabilities(
    base: LocationScale, estimates: Array, cut: float, y: Array, s: Array, rows: Array
) -> None:
    """Replace y by the fitted CDF, given y > `cut`, and put its complement in s."""
    m = _fitted(estimates)
    lost = _hazard(base, m, lanes(cut)) if cut > -np.inf else lanes(0.0)
    for j in range(rows[0], rows[1]):
        if cut > -np.inf:
            above, excess = exp_and_expm1(minimum(-1e-300, lost - _hazard(base, m, row(y, j))))
            below = -excess
        else:
            below, above = base.tails(_within_reach(m, row(y, j)))
        put(y, j, below)
        put(s, j, above)


@routine
def _from_hazards(base: LocationScale, estimates: Array, cut: float, z: Array, rows: Array) -> None:
    """Replace cumulative hazards under each lane's fit, given y > `cut`, by values of y."""
    m = _fitted(estimates)
    lost = _hazard(base, m, lanes(cut)) if cut > -np.inf else lanes(0.0)
    for j in range(rows[0], rows[1]):
        above, excess = exp_and_expm1(-row(z, j) - lost)
        v = (base.quantile(-excess, above) - m.t0 - m.offset) * m.sign / m.a
        put(z, j, m.origin + exp_and_expm1(m.size * v)[1] / (m.growth * m.unit))


class ShapeMapFit(NamedTuple):
    """A fit in the family's terms, on the scale of y, and which rule for no maximum it needed."""

    shape: float
    scale: float
    loc: float
    lowest_censored: bool  # the least value was taken as censored
    highest_censored: bool  # the greatest value was
    at_depth: bool  # the fit stopped as far into the tail as truncated data may go


@dataclass(frozen=True, eq=False, repr=False)
class Mapped(Law):
    """A law under which t = log(1 + xi u) / xi follows the `base` law.

    Over the exponential base, loc is always known.

    Attributes
    ----------
    positive : bool
        xi must be positive, and the family's scale is that of the distance from the threshold.
        Its loc is that threshold, unless the base has a threshold of its own.
    reciprocal : bool
        The family's shape is 1 / xi, and not xi.
    """

    base: LocationScale
    positive: bool = False
    reciprocal: bool = False

    has_shape, estimates = True, 8

    @property
    def may_censor(self) -> bool:
        """Whether an estimate moves an end of the support, so that there may be no maximum."""
        return not (self.positive and self.base.has_threshold)

    @property
    def deepest(self) -> float:
        """The greatest t that the least value of truncated data may have."""
        return float(self.base.points(None, 1 - _LEAST_KEPT, _LEAST_KEPT))

    def xi(self, shape: Lanes) -> Lanes:
        """xi from the family's shape. It is its own inverse, so it also gives the shape from xi."""
        return 1 / shape if self.reciprocal else shape

    def points(self, shape: float | None, z: Array, s: Array) -> Array:
        assert shape is not None
        xi, t = self.xi(shape) or TINY, self.base.points(None, z, s)
        power = np.minimum(xi * t, _MOST_POWER)
        if self.positive and not self.base.has_threshold:
            return np.exp(power)
        return np.expm1(power) / xi

    def search(
        self, free_a: bool, free_b: bool, shape: float | None, z: Array, tolerance: float
    ) -> Any:
        """The settings of a fit: a is the scale, b is the loc, and a shape of None is estimated."""
        xi = 0.0 if shape is None else float(self.xi(shape))
        return Unknowns(shape is None, free_a, free_b, xi, self.positive, self.deepest, tolerance)

    def fitting(self, search: Any, data: Data, estimates: Array) -> Call:
        if data.weights.ndim == 1:  # so that one compiled fit serves every pattern
            data = data._replace(weights=np.repeat(data.weights[:, None], LANES, axis=1))
        return shape_fit.fit, self.base, search, data, estimates

    def to_probabilities(self, estimates: Array, cut: float, *rows: Array) -> Call:
        return _to_probabilities, self.base, estimates, cut, *rows

    def from_hazards(self, estimates: Array, cut: float, z: Array, rows: Array) -> Call:
        """The stage that replaces hazards under each lane's fit, given y > `cut`, by y."""
        return _from_hazards, self.base, estimates, cut, z, rows

    def estimate(self, estimates: Array) -> ShapeMapFit:
        """The fit in the family's terms, from one lane of the buffer of estimates."""
        shape, scale, loc = map(float, self.parameters(estimates))
        return ShapeMapFit(shape, scale, loc, *map(bool, estimates[5:]))

    @np.errstate(all="ignore")
    def parameters(self, estimates: Array) -> tuple[Array, Array, Array]:
        """The family's shape, scale and loc on the scale of y, from the rows of the estimates."""
        w, a, t0, low, high = estimates[:5]
        xi = np.maximum(w / a, LEAST_XI) if self.positive else np.where(w == 0, TINY, w / a)
        gap = (high - low) / np.expm1(xi * a)  # from the end of the support up to `low`
        scale, loc = gap * np.exp(-xi * t0), low - gap
        if not self.positive:
            scale, loc = scale * xi, low + gap * np.expm1(-xi * t0)
        return self.xi(xi), scale, loc

    def standard_scale(self, shape: float) -> float:
        """The family's scale for the values that `points` gives. It is 1, except for Lomax's."""
        return 1 / self.xi(shape) if self.positive and self.base.has_threshold else 1.0


MAPPED = (
    Mapped("gev", GUMBEL_MAX),
    Mapped("gpd", EXPONENTIAL),
    Mapped("lomax", EXPONENTIAL, positive=True, reciprocal=True),
    Mapped("weibull3", GUMBEL_MIN, positive=True, reciprocal=True),
    Mapped("lognormal3", NORMAL, positive=True),
    Mapped("loglogistic3", LOGISTIC, positive=True, reciprocal=True),
)
