"""The distribution of one member of a continuous family, from the formulas of its standard law.

These are the formulas that the simulations use, run in NumPy. They spare a test the import of
`scipy.stats`, which takes longer than all the rest of it.

With u = (x - loc) / scale, a variable t follows the standard law, where t is one of

    u                   for a family of location and scale, and for the gamma;
    log(u) / ξ          for a law of log x, such as the Weibull, whose shape is 1/ξ;
    log(1 + ξu) / ξ     for a family with a tail shape, such as the generalised extreme value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats, Parameters
from ..estimators.shape_map import ShapeMapForm
from ..estimators.standard_law import Slot, StandardForm, applied
from ..kernels.laws.location_scale import LocationScale
from ..kernels.solvers.shape_map import TINY

Tails: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# The density at an end of the support is a limit, as t goes to ±∞. This t stands for that.
_FAR = 1e300
_LEAST_PROBABILITY = float(np.finfo(np.float64).tiny)  # a quantile may need its reciprocal
# The mean is summed at these inverse sinhs of the logit of the probability. That is the tanh-sinh
# rule, which keeps about eight digits even in a heavy tail. The last has a probability near 1e-290.
_NODES = np.linspace(-7.2, 7.2, 49)


class StandardLaw(Protocol):
    """What a `Member` needs of the law of t. `LocationScale` describes each of these."""

    @property
    def has_threshold(self) -> bool: ...
    def quantile(self, z: Floats, s: Floats, /) -> Floats: ...
    def tails(self, t: Floats, /) -> tuple[Floats, Floats]: ...
    def log_tails(self, t: Floats, /) -> tuple[Floats, Floats]: ...
    def log_density(self, t: Floats, /) -> tuple[Floats, Floats | float, *tuple[object, ...]]: ...


@dataclass(frozen=True)
class Member:
    """A `Distribution` under which t follows a standard law. It behaves as SciPy's frozen ones do.

    So each method takes a number or an array. It gives NaN for NaN, for a probability outside 0 to
    1, and for any argument if the scale is NaN, which marks parameters that are not valid. The
    parameters may be arrays too.
    """

    law: StandardLaw
    loc: float
    scale: float
    xi: float = 0.0
    of_logs: bool = False  # t is log(u) / ξ

    def cdf(self, x: ArrayLike, /) -> Floats:
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike, /) -> Floats:
        return np.exp(self.logsf(x))

    def quick_cdf(self, x: ArrayLike, /) -> Floats:
        """The CDF as replicates have it: in about half the time, and to eleven digits or more."""
        return self._tail(self.law.tails, x, side=0, below=0.0, above=1.0)

    def pdf(self, x: ArrayLike, /) -> Floats:
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike, /) -> Floats:
        return self._tail(self.law.log_tails, x, side=0, below=-np.inf, above=0.0)

    def logsf(self, x: ArrayLike, /) -> Floats:
        return self._tail(self.law.log_tails, x, side=1, below=0.0, above=-np.inf)

    @np.errstate(all="ignore")
    def logpdf(self, x: ArrayLike, /) -> Floats:
        u, (low, high) = self._u_of_x(x), self._ends_of_u()
        t = self._t_of_u(u).clip(0.0 if self.law.has_threshold else -_FAR, _FAR)
        value, divisor, *_ = self.law.log_density(t)
        # This is the density of t times dt/du, whose log is -ξt, less log ξ for a law of log x.
        logs = value - np.log(divisor) - self.xi * t
        # At an end of the support those terms cancel exactly, or else their limit is infinite.
        logs = np.where((np.abs(t) == _FAR) & (logs != 0), logs * np.inf, logs)
        logs = logs - np.log(self.scale) - (np.log(self.xi) if self.of_logs else 0.0)
        return np.where((u < low) | (u > high) | np.isinf(u), -np.inf, logs)[()]

    def ppf(self, z: ArrayLike, /) -> Floats:
        z = np.asarray(z, dtype=np.float64)
        return self._quantile(z, 1 - z)

    def isf(self, s: ArrayLike, /) -> Floats:
        s = np.asarray(s, dtype=np.float64)
        return self._quantile(1 - s, s)

    @np.errstate(all="ignore")
    def mean(self) -> Floats:
        """The mean, which is infinite if the upper tail is too heavy, and NaN if both are."""
        if isinstance(self.law, _StandardGamma):
            return np.asarray(self.loc + self.scale * self.law.shape)
        z, s = 1 / (1 + np.exp(-np.sinh(_NODES))), 1 / (1 + np.exp(np.sinh(_NODES)))
        t, weights = self.law.quantile(z, s), np.cosh(_NODES) * z * s
        column = (-1,) + (1,) * np.ndim(self.xi)
        terms = self._u_of_t(t.reshape(column)) * (weights / weights.sum()).reshape(column)
        for end, next_to_it in ((0, 1), (-1, -2)):  # the sum diverges if its terms do not fall
            terms[end] *= np.where(np.abs(terms[end]) > np.abs(terms[next_to_it]), np.inf, 1.0)
        return np.asarray(self.loc + self.scale * terms.sum(axis=0))

    def support(self) -> tuple[float, float]:
        low, high = self._ends_of_u()
        return self.loc + self.scale * low, self.loc + self.scale * high

    @np.errstate(all="ignore")
    def _tail(self, tails: Tails, x: ArrayLike, side: int, below: float, above: float) -> Floats:
        """One of the law's two tails or their logs, which has these values beyond the support."""
        u, (low, high) = self._u_of_x(x), self._ends_of_u()
        tail = np.asarray(tails(self._t_of_u(u))[side])
        for where, value in ((u >= high, above), (u <= low, below), (np.isnan(u), np.nan)):
            np.copyto(tail, value, where=where)
        return tail[()]

    @np.errstate(all="ignore")
    def _quantile(self, z: Floats, s: Floats) -> Floats:
        """The value that has probability z below it, and s = 1 - z above."""
        t = self.law.quantile(np.maximum(z, _LEAST_PROBABILITY), np.maximum(s, _LEAST_PROBABILITY))
        x = np.where((z > 0) & (s > 0), self.loc + self.scale * self._u_of_t(t), np.nan)
        low, high = self.support()
        return np.where(z == 0, low, np.where(s == 0, high, x))[()]

    def _u_of_x(self, x: ArrayLike) -> Floats:
        return (np.asarray(x, dtype=np.float64) - self.loc) / self.scale

    def _t_of_u(self, u: Floats) -> Floats:
        if self.of_logs:
            return np.log(u) / self.xi
        return np.log1p(self.xi * u) / self.xi if np.any(self.xi) else u

    def _u_of_t(self, t: Floats) -> Floats:
        if self.of_logs:
            return np.exp(self.xi * t)
        return np.expm1(self.xi * t) / self.xi if np.any(self.xi) else t

    def _ends_of_u(self) -> list[Any]:
        ends = 0.0 if self.law.has_threshold else -np.inf, np.inf
        return [self._u_of_t(np.asarray(end))[()] for end in ends]


def member_of(form: StandardForm, /, **parameters: float) -> Member:
    """Return the member that has these parameters, of a family that has this form."""
    origin = parameters.get("loc", 0.0)
    if isinstance(form, ShapeMapForm):
        law, scale = form.law.base, _value(form.spread, parameters)
        loc = _value(form.centre, parameters) if isinstance(form.centre, Slot) else origin
        shape = parameters[form.shape]
        if not form.law.positive:
            xi = np.where(shape == 0, TINY, shape) if np.ndim(shape) else shape
            return Member(law, loc, _positive(scale), cast(float, xi))
        xi = form.law.xi(_positive(shape))
        if law.has_threshold:  # Lomax's t is log(1 + u) / ξ
            return Member(law, loc, _positive(scale) * xi, xi)
        return Member(law, loc, _positive(scale, xi), xi, of_logs=True)

    if not isinstance(form.law, LocationScale):
        raise ValueError(f"a family of the law {form.law.name} must be given its distribution")
    spread = _value(form.spread, parameters)
    if not form.of_logs:
        return Member(form.law, _value(form.centre, parameters), _positive(spread))
    if isinstance(form.centre, Slot) and form.centre.forward is math.log:
        # This may be a threshold that lies on a value, and exp(log scale) could round past it.
        scale = parameters[form.centre.name]
    else:
        scale = applied(math.exp, _value(form.centre, parameters))
    return Member(form.law, origin, _positive(scale, spread), spread, of_logs=True)


def gamma(shape: float, scale: float) -> Member:
    """Return the gamma distribution that has this shape and scale."""
    return Member(_StandardGamma(shape), 0.0, _positive(scale, shape))


def _value(slot: Slot | float, parameters: Parameters) -> float:
    return slot.value(parameters[slot.name]) if isinstance(slot, Slot) else slot


def _positive(value: float, *others: float) -> float:
    """Return the value, or NaN unless it and the others are all positive and finite."""
    for each in (value, *others):
        value = cast(float, np.where((each > 0) & (each < math.inf), value, math.nan)[()])
    return value


@dataclass(frozen=True)
class _StandardGamma:
    """The gamma law of unit scale, by SciPy's special functions.

    The series in `kernels/laws/gamma.py` serve only the shapes that can be fitted, and a shape that
    is known may be any.
    """

    shape: float

    has_threshold = True

    def quantile(self, z: Floats, s: Floats) -> Floats:
        from scipy import special

        shape, z, s = np.broadcast_arrays(self.shape, z, s)
        t, is_low = np.empty(z.shape), z < s
        t[is_low] = special.gammaincinv(shape[is_low], z[is_low])
        t[~is_low] = special.gammainccinv(shape[~is_low], s[~is_low])
        return t

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        from scipy import special

        z = special.gammainc(self.shape, t)
        return z, 1 - z  # only `quick_cdf` asks, and it has no use for a far upper tail

    def log_tails(self, t: Floats) -> tuple[Floats, Floats]:
        from scipy import special

        z, s = special.gammainc(self.shape, t), special.gammaincc(self.shape, t)
        return np.where(z < s, np.log(z), np.log1p(-s)), np.where(z < s, np.log1p(-z), np.log(s))

    def log_density(self, t: Floats) -> tuple[Floats, float]:
        from scipy import special

        return special.xlogy(self.shape - 1, t) - t - special.gammaln(self.shape), 1.0
