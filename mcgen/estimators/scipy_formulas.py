"""The formulas of a SciPy family, or of a user's subclass of `rv_continuous`.

Most are found by tracing the family's own `_cdf`, `_sf` and `_logpdf`, as a user's CDF is traced.
SciPy writes a few in ways that cannot be followed, and those are written out here.
"""

import contextlib
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from ..formulas.calculus import Untraceable, parts_of
from ..formulas.cdf import Formulas, value_above
from ..formulas.expression import Expression, of, variable, where
from ..formulas.tracing import trace
from .search.outline import Outline

# Nearer to 0 than this, Pearson III's gamma has a shape above 4 · 10^6, and its formulas are mostly
# rounding error. The first terms of Edgeworth's series then take their place.
_NEARLY_NORMAL = 1e-3
_MOST_EXPONENT = math.log(sys.float_info.max)


def _t_log_density(x: Any, df: Any) -> Any:
    return -special.betaln(df / 2, 0.5) - np.log(df) / 2 - (df + 1) / 2 * np.log1p(x * x / df)


def _pearson3_support(skew: Any) -> tuple[Any, Any]:
    """The ends of the support, which SciPy gives as infinite."""
    return np.where(skew > 0, -2 / skew, -np.inf), np.where(skew < 0, -2 / skew, np.inf)


def _pearson3_cdf(x: Any, skew: Any) -> Any:
    shape, y = 4 / skew**2, 4 / skew**2 + 2 * x / skew
    exact = np.where(skew > 0, special.gammainc(shape, y), special.gammaincc(shape, y))
    return np.where(np.abs(skew) < _NEARLY_NORMAL, special.ndtr(_normal_score(x, skew)), exact)


def _normal_score(x: Any, skew: Any) -> Any:
    """The normal deviate with the same probability, by Cornish and Fisher's series."""
    return x - skew * (x * x - 1) / 6 + skew**2 * (7 * x**3 - x) / 144


def _pearson3_log_density(x: Any, skew: Any) -> Any:
    shape, rise = 4 / skew**2, skew * x / 2
    peak = shape * np.log(shape) - shape - special.gammaln(shape) - np.log(shape) / 2
    exact = peak + (shape - 1) * np.log1p(rise) - shape * rise
    series = skew * (x**3 - 3 * x) / 6 - skew**2 * (3 * x**4 - 6 * x * x + 1) / 48
    near = series - x * x / 2 - math.log(2 * math.pi) / 2
    return np.where(np.abs(skew) < _NEARLY_NORMAL, near, exact)


# By SciPy's name and method. None stands for a method that is to be derived from the CDF.
_WRITTEN_OUT: dict[str, dict[str, Callable[..., Any] | None]] = {
    "t": {"_logpdf": _t_log_density},
    "pearson3": {
        "_cdf": _pearson3_cdf,
        "_sf": None,
        "_logpdf": _pearson3_log_density,
        "_get_support": _pearson3_support,
        "_argcheck": lambda skew: True,
    },
}


def _overflowing(log_density: Expression) -> Expression:
    """Make a log density NaN where SciPy's own overflows in log(1 + exp(a)).

    Real data are fitted by SciPy's functions, and a replicate must not get a fit that they could
    not.
    """
    for part in parts_of(log_density):
        if part.kind == "log" and part.arguments[0].kind == "expit":
            log_density = where(
                part.arguments[0].arguments[0] + _MOST_EXPONENT, log_density, math.nan
            )
    return log_density


def scipy_formulas(outline: Outline) -> Formulas:
    """Trace the standard distribution in x and the free shapes, or raise `Untraceable`."""
    family: Any = outline.family
    is_stock = type(family) is type(getattr(stats, family.name, None))
    written = _WRITTEN_OUT.get(family.name, {}) if is_stock else {}
    shapes = [
        of(outline.known[name]) if name in outline.known else variable(name, int(span.low >= 0))
        for name, span in zip(outline.names, outline.ranges, strict=True)
    ]
    support = written.get("_get_support") or family._get_support
    low, high = (trace(lambda *each, side=side: support(*each)[side], *shapes) for side in (0, 1))
    x = value_above(low)

    def is_inherited(method: str) -> bool:
        return bool(getattr(type(family), method) is getattr(stats.rv_continuous, method))

    def traced(method: str, is_given: bool) -> Expression | None:
        function = written.get(method, getattr(family, method) if is_given else None)
        with contextlib.suppress(Untraceable):  # it can then be derived
            return trace(function, x, *shapes) if function else None
        return None

    if is_inherited("_cdf"):
        raise Untraceable("has no formula for its CDF")
    cdf = trace(written.get("_cdf") or family._cdf, x, *shapes)
    sf = traced("_sf", not is_inherited("_sf"))
    log_density = traced("_logpdf", not (is_inherited("_logpdf") and is_inherited("_pdf")))
    is_valid = (
        trace(written.get("_argcheck") or family._argcheck, *shapes) if outline.free_shapes else 1.0
    )
    formulas = Formulas.of(cdf, low, high, sf, log_density and _overflowing(log_density))
    return formulas._replace(
        **{
            name: where(is_valid, getattr(formulas, name), math.nan)
            for name in Formulas._fields[:3]
        }
    )
