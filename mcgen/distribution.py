"""Probabilities and quantiles of a fully specified distribution: ours, SciPy's, or a plain CDF.

Probabilities are computed as log F and log(1 - F), so that both tails keep their precision.
Throughout mcgen, z stands for F(x) and s for the survival probability 1 - F(x).
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats
from .errors import InputError
from .quiet import quietly

_DISCRETE_CLASSES = ("rv_discrete", "rv_discrete_frozen", "DiscreteDistribution")
_LARGEST_VALUE = 1e300  # stands for an infinite quantile, and leaves room to add and subtract
_TRUSTED_TAIL = 1e-9  # quantiles further out than this are checked against the CDF
_ROUNDING_IN_A_CDF = 1e-12  # a CDF may fall by this much from one value to the next
# A tail is integrated by Gauss-Legendre rules between these logs of the distance, in its own scale.
_TAIL_PANELS, _NODES_IN_PANEL = (0, 1, 2, 3, 4, 6, 10, 16, 30, 60, 100), 16

Cdf: TypeAlias = Callable[[Floats], Floats]


class Distribution(Protocol):
    """A distribution with all its parameters, under the method names of SciPy's frozen ones.

    A user may give a plain CDF in its place. So code that needs more than the functions of this
    module asks first, with `has_quantiles` or `has_support`.
    """

    def cdf(self, x: ArrayLike, /) -> Floats: ...
    def sf(self, x: ArrayLike, /) -> Floats: ...
    def logcdf(self, x: ArrayLike, /) -> Floats: ...
    def logsf(self, x: ArrayLike, /) -> Floats: ...
    def pdf(self, x: ArrayLike, /) -> Floats: ...
    def logpdf(self, x: ArrayLike, /) -> Floats: ...
    def ppf(self, z: ArrayLike, /) -> Floats: ...
    def isf(self, s: ArrayLike, /) -> Floats: ...
    def support(self) -> tuple[float, float]: ...


class Discrete(Distribution, Protocol):
    """A distribution whose values each have a probability of their own."""

    def logpmf(self, x: ArrayLike, /) -> Floats: ...


class ScipyFamily(Protocol):
    """A family such as `scipy.stats.gamma`, or a user's subclass of `rv_continuous`."""

    name: str
    shapes: str | None

    def __hash__(self) -> int: ...
    def __call__(self, **parameters: float) -> Distribution: ...
    def support(self, *shapes: ArrayLike, **parameters: float) -> tuple[Any, Any]: ...


class HasCdf(Protocol):
    """Any object with a method `cdf`: a SciPy family, a frozen distribution, or a user's own."""

    @property
    def cdf(self) -> Callable[..., Any]: ...


# What a user may give as `dist`: the name of a family, a family, a distribution, or a CDF.
DistLike: TypeAlias = str | HasCdf | Callable[..., Any]


class AsFrozen:
    """One of SciPy's newer distribution objects, under the method names of its frozen ones."""

    def __init__(self, dist: Any) -> None:
        self.cdf, self.logcdf, self.sf, self.logsf = dist.cdf, dist.logcdf, dist.ccdf, dist.logccdf
        self.ppf, self.isf, self.logpdf = dist.icdf, dist.iccdf, dist.logpdf
        self.support, self.original, self.logpmf = dist.support, dist, getattr(dist, "logpmf", None)


def from_scipy(
    name: str, **arguments: str | tuple[Callable[[float], float], str]
) -> Callable[..., Distribution]:
    """Return a function that makes the distribution `scipy.stats.<name>` from our parameters.

    Each keyword is one of SciPy's parameters. Its value names ours, with a function to apply to it
    if the two differ. SciPy is imported only when a distribution is made.

    Examples
    --------
    >>> lognormal = from_scipy("lognorm", s="sdlog", scale=(np.exp, "meanlog"))
    >>> float(lognormal(meanlog=0.0, sdlog=2.0).cdf(1.0))
    0.5
    """

    def make(**ours: float) -> Distribution:
        from scipy import stats

        family: ScipyFamily = getattr(stats, name)
        theirs = {}
        for key, source in arguments.items():
            convert, parameter = (float, source) if isinstance(source, str) else source
            if parameter not in ours:
                raise ValueError(
                    f"from_scipy({name!r}) takes its {key} from {parameter!r}, which is not one of "
                    f"the family's parameters: {', '.join(ours)}"
                )
            theirs[key] = convert(ours[parameter])
        return family(**theirs)

    return make


def scipy_parameters(family: ScipyFamily) -> tuple[str, ...]:
    """Return the parameter names of a SciPy family in its own order: the shapes, loc and scale."""
    return (*(family.shapes or "").replace(",", " ").split(), "loc", "scale")


def is_discrete(dist: Distribution | None) -> TypeGuard[Discrete]:
    """Tell whether this is one of SciPy's discrete distributions."""
    classes = type(getattr(dist, "original", dist)).__mro__
    return any(each.__name__ in _DISCRETE_CLASSES for each in classes)


def has_support(dist: Distribution | None) -> bool:
    """Tell whether the distribution knows the ends of its support. A plain CDF does not."""
    return callable(getattr(dist, "support", None))


def has_quantiles(dist: Distribution) -> bool:
    """Tell whether the distribution's quantiles can be computed quickly.

    A plain CDF has none, and for some discrete families SciPy finds each one by summing the masses.
    """
    summed = is_discrete(dist) and is_inverted_singly(getattr(dist, "dist", None))
    return hasattr(dist, "isf") and not summed


def is_inverted_singly(family: object) -> bool:
    """Tell whether this is a SciPy family that has no formula for its quantiles."""
    inverse = getattr(type(family), "_ppf", None)
    return inverse is not None and inverse.__qualname__ == "rv_generic._ppf"


def log_tails(dist: Distribution, x: Floats) -> tuple[Floats, Floats]:
    """Return log F(x) and log(1 - F(x)). Where `dist` has a density, far tails stay finite."""
    with np.errstate(all="ignore"):
        upper = getattr(dist, "logsf", None) or getattr(dist, "logccdf", None)
        if upper is None:
            z = _call_cdf(getattr(dist, "cdf", dist), x)
            return np.log(z), np.log1p(-z)
        log_z, log_s = (np.array(tail(x), dtype=np.float64) for tail in (dist.logcdf, upper))
        if log_z.shape != x.shape or np.ndim(dist.support()[0]):
            raise InputError("the distribution's parameters must be single numbers, not arrays")
        if np.isnan(log_z).any() or np.isnan(log_s).any():
            raise InputError("the distribution's CDF is NaN: are its parameters valid?")
        if is_discrete(dist):  # where a tail underflows, its nearest count has nearly all of it
            for logs, step in ((log_z, 0), (log_s, 1)):
                lost = np.isinf(logs) & np.isfinite(x)
                logs[lost] = dist.logpmf(np.floor(x[lost]) + step)
            return log_z, log_s
        for logs, end in zip((log_z, log_s), dist.support(), strict=True):
            for index in np.flatnonzero(np.isinf(logs) & (x != end) & np.isfinite(x)):
                logs[index] = integrate_tail(dist, x[index], end)
    return log_z, log_s


def conditional_log_tails(
    dist: Distribution, x: Floats, cut: float | None
) -> tuple[Floats, Floats]:
    """Return log F(x) and log(1 - F(x)) for the distribution truncated on the left at `cut`."""
    if cut is None:
        return log_tails(dist, x)
    log_s = log_tails(dist, np.r_[cut, x])[1]
    if np.isinf(log_s[0]):
        raise InputError(f"the distribution has no probability above the truncation point {cut:g}")
    log_s = np.minimum(log_s[1:] - log_s[0], 0.0)
    return log1mexp(log_s), log_s


def hazard_at(dist: Distribution, cut: float | None) -> float:
    """Return the cumulative hazard -log P(X > cut) at a truncation point, or 0 if there is none."""
    return 0.0 if cut is None else abs(float(log_tails(dist, np.array([cut]))[1][0]))


def quantiles(dist: Distribution, z: Floats, s: Floats, cut_hazard: float = 0.0) -> Floats:
    """Return the values that have probability z below them and s = 1 - z above.

    `cut_hazard` is the cumulative hazard at the truncation point, if there is one. Each value is
    found from its nearer tail, whose probability is the more precise.
    """
    z, s = -np.expm1(-cut_hazard) + z * np.exp(-cut_hazard), s * np.exp(-cut_hazard)
    x = np.empty_like(z)
    with quietly():
        x[z < s] = _inverted(dist.ppf, dist.cdf, z[z < s])
        x[z >= s] = _inverted(dist.isf, dist.sf, s[z >= s])
    if np.isnan(x).any():
        raise InputError("the distribution's quantile function returned NaN")
    return np.asarray(x.clip(-_LARGEST_VALUE, _LARGEST_VALUE))


def _inverted(inverse: Cdf, tail: Cdf, p: Floats) -> Floats:
    """Return the values at which one tail is p.

    Far out, some of SciPy's inverses return any number at all, as that of invgauss does. Such a
    value is replaced by the furthest one that is trusted.
    """
    x, is_far = np.array(inverse(p), dtype=np.float64), (p > 0) & (p < _TRUSTED_TAIL)
    if is_far.any() and not (is_sound := tail(x[is_far]) < np.sqrt(_TRUSTED_TAIL)).all():
        x[is_far] = np.where(is_sound, x[is_far], inverse(np.array([_TRUSTED_TAIL])))
    return x


def bisected(tail: Cdf, p: ArrayLike, support: tuple[Any, Any], direction: int) -> Floats:
    """Find where a tail that rises or falls reaches p, by bisection among all the doubles."""
    p = np.asarray(p, dtype=np.float64)
    ends = np.broadcast_arrays(*support, p)[:2]
    below, above = map(_in_order, ends)
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        x = _in_order(middle).view(np.float64)
        excess = direction * (tail(x) - p)
        # A formula may overflow into NaN, but only far out in a tail.
        is_past = np.where(np.isnan(excess), x > 1, excess >= 0)
        below, above = np.where(is_past, below, middle), np.where(is_past, middle, above)
    x = np.select([p == 0, p == 1], ends[::direction], _in_order(above).view(np.float64))
    return np.where((p >= 0) & (p <= 1) & ~np.isnan(ends[0]), x, np.nan)


def _in_order(x: Any) -> Any:
    """Map doubles to integers that are in the same order, or those integers back to their bits."""
    bits = np.array(x).view(np.int64)
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)


def log1mexp(x: Floats) -> Floats:
    """Return log(1 - exp(x)) for x <= 0, accurate at both ends."""
    with np.errstate(divide="ignore"):
        return np.where(x < -1, np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


def confined(cdf: Distribution | Cdf, values: Floats, below: Floats, above: Floats) -> Cdf:
    """Return a plain CDF, such as ``lambda x: x``, made 0 or 1 from where it stops being a CDF.

    It must be a proper CDF at the ascending `values`. It is tried at the points `below` and
    `above`, which lead outwards from them, until it fails or turns back.
    """
    cdf = getattr(cdf, "cdf", cdf)
    outermost = _call_cdf(cdf, values)[[0, -1]]
    ends = []
    for z, points, side in zip(outermost.tolist(), (below, above), (-1, 1), strict=True):
        end = side * np.inf
        for point in points:
            try:
                further = float(_call_cdf(cdf, np.array([point]))[0])
            except (ValueError, ArithmeticError):
                further = np.nan
            if not side * (further - z) >= 0 or z == (side > 0):
                end = point
                break
            z = further
        ends.append(end)

    def sound(x: Floats) -> Floats:
        z, inside = (x >= ends[1]).astype(np.float64), (ends[0] < x) & (x < ends[1])
        z[inside] = _call_cdf(cdf, x[inside])
        return z

    return sound


def _call_cdf(cdf: object, x: Floats) -> Floats:
    """Call a user's CDF, and check that it behaves like one."""
    if not callable(cdf):
        raise InputError(f"dist must be a family's name, a distribution or a CDF, not {cdf!r}")
    try:
        z = np.asarray(cdf(x), dtype=np.float64)
    except (TypeError, ValueError):  # written for one number at a time
        try:
            z = np.array([cdf(value) for value in x.tolist()], dtype=np.float64)
        except (TypeError, LookupError, AttributeError) as error:
            raise InputError(
                f"dist is not a CDF of x alone ({type(error).__name__}: {error}). A CDF with "
                "parameters needs @mcgen.family, and an estimator goes in estimator="
            ) from error
    if z.shape != x.shape:
        raise InputError(f"the CDF returned shape {z.shape} for {x.size} values")
    bad = np.flatnonzero(~((z >= 0) & (z <= 1)))
    if bad.size:
        raise InputError(f"the CDF returned {z[bad[0]]:g} at {x[bad[0]]:g}: not a probability")
    if (np.diff(z[np.argsort(x)]) < -_ROUNDING_IN_A_CDF).any():
        raise InputError("the CDF decreases: is it a density or a survival function?")
    return z


def integrate_tail(dist: Distribution, x: float, end: float) -> float:
    """The log probability between x and the end of the support, from the density."""
    here = float(dist.logpdf(x))
    step = np.sign(end - x) * min(1e-7 * abs(x), abs(end - x) / 2)
    fall = here - float(dist.logpdf(x + step))
    if not (np.isfinite(here) and np.isfinite(fall) and fall > 0):
        return -np.inf
    scale = step / fall  # the density falls by about e over this distance
    # In v = log(1 + distance / scale), a tail like a power falls as fast as an exponential.
    edges = np.minimum(_TAIL_PANELS, np.log1p((end - x) / scale))[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_IN_PANEL)
    half = np.diff(edges, axis=0) / 2
    v = edges[:-1] + half * (1 + nodes)
    with quietly():
        terms = half * weights * np.exp(dist.logpdf(x + scale * np.expm1(v)) - here + v)
    return here + float(np.log(np.nansum(terms) * abs(scale)))
