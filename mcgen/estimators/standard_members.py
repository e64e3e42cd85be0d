"""The standard member of a family: the variable u = (x - loc) / scale, which may have one shape.

The estimators without a likelihood see a family only in that form. Each class here gives the
quantiles of u, its moments and L-moments, and the transform that takes it to the variable t of a
compiled law (see `kernels/fitted_member.py`).

=============== ======================= ==========================================================
`Plain`         t = u                   normal, Gumbel, logistic, Laplace, exponential, uniform
`OfLogs`        t = log(u) / ξ          lognormal, Weibull, log-logistic, Pareto of the first kind
`ShapeMapped`   t = log(1 + ξu) / ξ     GEV, generalised Pareto
`Gamma`         u is gamma
`Pearson3`      u is a gamma of mean 0 and sd 1, or its mirror image
=============== ======================= ==========================================================
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from ..checks import Floats, Mask
from ..kernels import fitted_member
from ..kernels.fitted_member import ON_THE_END, OUTSIDE, UNIFORM, Transform, off_zero
from ..kernels.laws import LAWS
from ..kernels.laws.law import Law
from ..kernels.laws.location_scale import LocationScale
from ..kernels.solvers.shape_map import TINY

Summaries = tuple[Floats, Floats, Floats]  # the centre, spread and skew of `kernels/moments.py`

_SHAPES_IN_A_GRID = 2048  # between which linear interpolation is good to about five digits
_LEAST_XI = 1e-8  # stands for the limit 0 of a positive ξ, where the scale would be infinite
_MOST_XI = 10.0  # a Weibull of shape 0.1, whose mean is millions of times its median
_MOST_POWER = 200.0  # ξt is held under this, so that the cube of a value is finite
_LEAST_GAMMA_SHAPE = 0.02  # below this, the least values of a sample would underflow
_MOST_GAMMA_SHAPE = 1e7  # the greatest whose tails the kernels compute

# Moments are integrals over the logit of the probability, out to this, where its tail underflows.
_WIDEST_LOGIT = 700.0
_NODES_EACH_SIDE = 128
# With an exponential tail of t, the rth moment of u is finite only for ξ below 1/r. A grid stops at
# this share of that bound, where the part beyond the widest logit is still under 1e-9.
_SHARE_OF_BOUND = 0.97


class StandardMember(ABC):
    """The law of u, as a function of its shape."""

    transform: ClassVar[Transform]
    may_fall: ClassVar[bool] = False  # t falls as u rises, if the shape is negative

    @property
    @abstractmethod
    def law(self) -> Law:
        """The law of t."""

    @property
    @abstractmethod
    def starts_at_zero(self) -> bool:
        """Whether u is positive at every shape, so that a known loc is the start of the support."""

    @property
    @abstractmethod
    def drawn_shapes(self) -> tuple[float, float]:
        """The least and the greatest shape at which replicates can be drawn."""

    @abstractmethod
    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        """Return the values of u that have probability z below them, and s = 1 - z above."""

    @abstractmethod
    def tails(self, shape: Floats, t: Floats) -> tuple[Floats, Floats]:
        """Return the probabilities below and above the values of u that have this t."""

    @abstractmethod
    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        """Return the mean, sd and skewness at each shape, or if `linear` those of the L-moments."""

    @abstractmethod
    def grid(self, order: int) -> Floats:
        """Return the ascending shapes that a fit may have, if it matches moments of this order."""

    def has_moment(self, shape: float, order: int) -> bool:
        """Tell whether the moment of this order is finite, with enough margin to be computed."""
        return True

    @property
    def ends(self) -> tuple[float, float]:
        """The values of t at or beyond which a value is outside the support."""
        return -OUTSIDE, OUTSIDE

    @property
    def is_bounded(self) -> bool:
        """Whether the support has an end, at some shape."""
        return True

    @np.errstate(all="ignore")
    def to_law(self, u: Floats, shape: Floats) -> Floats:
        """Return t, in NumPy."""
        return np.asarray(type(self).transform(u, shape)).clip(-OUTSIDE, OUTSIDE)

    def outside(self, shape: Floats, t: Floats) -> tuple[Mask, Mask]:
        """Tell which values are below the support, and which above it."""
        low, high, falls = t <= self.ends[0], t >= self.ends[1], (shape < 0) & self.may_fall
        return np.where(falls, high, low), np.where(falls, low, high)


@cache
def _nodes() -> tuple[Floats, Floats, Floats]:
    """Return the probabilities z and s = 1 - z at which a mean over z is summed, and the weights.

    It is Gauss and Legendre's rule in the inverse sinh of the logit, on each side of the median.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_EACH_SIDE)
    half_range = math.asinh(_WIDEST_LOGIT) / 2
    v = half_range * np.r_[nodes - 1, nodes + 1]
    z, s = 1 / (1 + np.exp(-np.sinh(v))), 1 / (1 + np.exp(np.sinh(v)))
    return z, s, half_range * np.r_[weights, weights] * np.cosh(v) * z * s


@np.errstate(all="ignore")  # a higher moment than the fit needs may overflow
def _integrated(u: Floats, linear: bool) -> Summaries:
    """Return the summaries of each row of quantiles, which are taken at the `_nodes`."""
    z, s, weights = _nodes()
    mean = (u * weights).sum(axis=-1)
    deviations = u - mean[..., None]
    weighted = deviations * weights
    if linear:
        second = (weighted * (z - s)).sum(axis=-1)
        return mean, second, (weighted * (1 - 6 * z * s)).sum(axis=-1) / second
    sd = np.sqrt((weighted * deviations).sum(axis=-1))
    return mean, sd, (weighted * deviations * deviations).sum(axis=-1) / sd**3


@dataclass(frozen=True)
class OfLaw(StandardMember):
    """A member whose t follows a law of location and scale."""

    law_name: str  # and not the law itself, so that a worker of a cluster uses its own kernels

    @property
    def law(self) -> LocationScale:
        law = UNIFORM if self.law_name == UNIFORM.name else LAWS[self.law_name]
        assert isinstance(law, LocationScale)
        return law

    @property
    def starts_at_zero(self) -> bool:
        return self.law.has_threshold or self.law is UNIFORM

    @property
    def ends(self) -> tuple[float, float]:
        low = ON_THE_END if self.law.has_threshold or self.law is UNIFORM else -OUTSIDE
        return low, 1 - ON_THE_END if self.law is UNIFORM else OUTSIDE

    @np.errstate(all="ignore")
    def tails(self, shape: Floats, t: Floats) -> tuple[Floats, Floats]:
        return self.law.tails(t)

    def has_moment(self, shape: float, order: int) -> bool:
        return self.law.has_mean and shape <= self._most_xi(order)

    def _most_xi(self, order: int) -> float:
        """The greatest ξ at which the mean of exp(order · ξt) can be computed."""
        furthest = float(self._t_at_nodes()[-1])
        return _SHARE_OF_BOUND * _WIDEST_LOGIT / (order * furthest)

    def _t_at_nodes(self) -> Floats:
        return np.asarray(self.law.points(None, *_nodes()[:2]))

    def _positive_grid(self, order: int) -> Floats:
        """Shapes from nearly 0 upwards. They are closest together at each end."""
        steps = np.sin(np.linspace(0, np.pi / 2, _SHAPES_IN_A_GRID)) ** 2
        return np.asarray(_LEAST_XI + steps * (min(self._most_xi(order), _MOST_XI) - _LEAST_XI))


class Plain(OfLaw):
    """u follows the law itself. There is no shape, and 0 stands in its place."""

    transform = fitted_member.unchanged
    drawn_shapes = 0.0, 0.0

    @property
    def is_bounded(self) -> bool:
        return self.starts_at_zero

    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        return np.asarray(self.law.points(None, z, s))

    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        return _integrated(self._t_at_nodes() + 0 * shapes[:, None], linear)

    def grid(self, order: int) -> Floats:
        return np.zeros(1)


class OfLogs(OfLaw):
    """u is exp(ξt), for a positive shape ξ."""

    transform = fitted_member.by_logs
    starts_at_zero, drawn_shapes = True, (_LEAST_XI, 2 * _MOST_XI)

    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        return np.asarray(np.exp(np.minimum(shape * self.law.points(None, z, s), _MOST_POWER)))

    @np.errstate(over="ignore")
    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        # Those of u - 1 keep their digits at a small shape.
        centre, spread, skew = _integrated(np.expm1(shapes[:, None] * self._t_at_nodes()), linear)
        return 1 + centre, spread, skew

    def grid(self, order: int) -> Floats:
        return self._positive_grid(order)


@dataclass(frozen=True)
class ShapeMapped(OfLaw):
    """u is (exp(ξt) - 1) / ξ, for a tail shape ξ."""

    positive: bool = False  # the family has only the positive shapes

    transform = fitted_member.by_shape_map

    @property
    def drawn_shapes(self) -> tuple[float, float]:
        return _LEAST_XI if self.positive else -_MOST_XI, 2 * _MOST_XI

    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        xi = shape or TINY
        return np.asarray(np.expm1(np.minimum(xi * self.law.points(None, z, s), _MOST_POWER)) / xi)

    @np.errstate(over="ignore")
    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        xi = np.where(shapes == 0, TINY, shapes)[:, None]
        return _integrated(np.expm1(xi * self._t_at_nodes()) / xi, linear)

    def grid(self, order: int) -> Floats:
        if self.positive:
            return self._positive_grid(order)
        # The moments grow without limit towards the bound, so the grid closes in on it.
        most = self._most_xi(order)
        bound = most / _SHARE_OF_BOUND
        distances = np.geomspace(bound + _MOST_XI, bound - most, _SHAPES_IN_A_GRID)
        return np.asarray((bound - distances).clip(min=-_MOST_XI))


@dataclass(frozen=True)
class Gamma(StandardMember):
    """u has the gamma distribution of unit scale."""

    transform = fitted_member.of_gamma
    law, starts_at_zero = LAWS["gamma"], True
    drawn_shapes = _LEAST_GAMMA_SHAPE, _MOST_GAMMA_SHAPE

    @np.errstate(divide="ignore")
    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        return np.asarray(np.exp(self.law.points(shape, z, s)))

    def tails(self, shape: Floats, t: Floats) -> tuple[Floats, Floats]:
        from scipy import special

        u, is_low = shape * np.exp(t), t < 0
        shapes, small = np.broadcast_to(shape, u.shape), np.empty_like(u)
        small[is_low] = special.gammainc(shapes[is_low], u[is_low])
        small[~is_low] = special.gammaincc(shapes[~is_low], u[~is_low])
        return np.where(is_low, small, 1 - small), np.where(is_low, 1 - small, small)

    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        from scipy import special

        if not linear:
            return shapes, np.sqrt(shapes), 2 / np.sqrt(shapes)
        l_scale = special.poch(shapes, 0.5) / math.sqrt(math.pi)
        return shapes, l_scale, 6 * special.betainc(shapes, 2 * shapes, 1 / 3) - 3

    def grid(self, order: int) -> Floats:
        return np.geomspace(*self.drawn_shapes, _SHAPES_IN_A_GRID)


@dataclass(frozen=True)
class Pearson3(StandardMember):
    """u has the mean 0 and the sd 1. Its shape h is half its skewness, and the gamma's is 1/h²."""

    transform = fitted_member.of_pearson3
    law, starts_at_zero, may_fall = LAWS["gamma"], False, True
    drawn_shapes = -(_LEAST_GAMMA_SHAPE**-0.5), _LEAST_GAMMA_SHAPE**-0.5

    def quantiles(self, shape: float, z: Floats, s: Floats) -> Floats:
        h = float(off_zero(shape))
        below, above = (z, s) if h > 0 else (s, z)
        return (Gamma().quantiles(h**-2, below, above) * h**2 - 1) / h

    def tails(self, shape: Floats, t: Floats) -> tuple[Floats, Floats]:
        z, s = Gamma().tails(off_zero(shape) ** -2, t)
        return np.where(shape < 0, s, z), np.where(shape < 0, z, s)

    def summaries(self, shapes: Floats, linear: bool) -> Summaries:
        size = np.abs(off_zero(shapes))
        _, spread, skew = Gamma().summaries(size**-2, linear)
        return 0 * shapes, spread * size, skew * shapes / size

    def grid(self, order: int) -> Floats:
        most = self.drawn_shapes[1]
        grid = np.sinh(math.asinh(most) * np.linspace(-1, 1, _SHAPES_IN_A_GRID))
        return np.asarray(grid.clip(-most, most))
