"""Let a traced function use the parts of libraries that want real numbers.

`math.exp`, `np.asarray` and ``stats.norm.cdf`` all convert their arguments, which a stand-in cannot
be. So the function is traced in a copy, whose global names for those lead to versions that do not
convert. The libraries themselves are not changed.
"""

import math
import sys
import types
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .tracing import Traced, apply_rule

# What each method of a distribution gives below the support, and above it.
_OUTSIDE = {"cdf": (0, 1), "sf": (1, 0), "logcdf": (-np.inf, 0), "logsf": (0, -np.inf)}
_OUTSIDE |= {"pdf": (0, 0), "logpdf": (-np.inf, -np.inf)}
# NumPy's or SciPy's name for a function of `math`, where it has another.
_RENAMED = {"pow": "power", "fabs": "absolute", "lgamma": "gammaln"}
_RENAMED |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "tanh")}
_CONVERSIONS = (np.asarray, np.asanyarray, np.array, np.atleast_1d)


def with_stand_ins(value: Any, module: str | None = None) -> Any:
    """Return a version of a function, or of something that it names, that can be traced.

    That goes for its helpers too, which are the functions of the same `module`.
    """
    stats = sys.modules.get("scipy.stats")
    if isinstance(value, types.FunctionType) and module in (None, value.__module__):
        return partial(_call_copy, value)
    if isinstance(value, types.ModuleType) and value.__name__ in _Module.NAMES:
        return _Module(value)
    if isinstance(value, types.BuiltinFunctionType) and value.__self__ is math:
        return partial(
            _unless_traced, value, partial(apply_rule, _RENAMED.get(value.__name__, value.__name__))
        )
    if any(value is each for each in _CONVERSIONS):
        return partial(_unless_traced, value, lambda x, *_, **__: Traced(x.expression))
    return _Family(value) if stats and isinstance(value, stats.rv_continuous) else value


def _call_copy(function: types.FunctionType, /, *arguments: Any, **named: Any) -> Any:
    module = function.__module__ or "no name"
    names = {name: with_stand_ins(each, module) for name, each in function.__globals__.items()}
    copy = types.FunctionType(
        function.__code__, names, None, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy(*arguments, **named)


def _unless_traced(
    usual: Callable[..., Any], instead: Callable[..., Any], /, *arguments: Any, **named: Any
) -> Any:
    is_traced = any(isinstance(each, Traced) for each in arguments)
    return (instead if is_traced else usual)(*arguments, **named)


class _Module:
    NAMES = ("math", "numpy", "scipy", "scipy.stats")

    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return with_stand_ins(getattr(self._module, name), module="")


class _Family:
    """One of SciPy's families, with the parameters at which it was frozen, if any."""

    def __init__(self, family: Any, *frozen: Any, **named: Any) -> None:
        self._family, self._frozen, self._named = family, frozen, named

    def __call__(self, *frozen: Any, **named: Any) -> "_Family":
        return _Family(self._family, *frozen, **named)

    def __getattr__(self, method: str) -> Any:
        if method not in _OUTSIDE:
            frozen = self._frozen or self._named
            return getattr(
                self._family(*self._frozen, **self._named) if frozen else self._family, method
            )
        return partial(self._evaluate, method)

    def _evaluate(self, method: str, x: Any, *given: Any, **named: Any) -> Any:
        shapes, loc, scale = self._family._parse_args(*self._frozen, *given, **self._named, **named)
        t, (low, high) = (x - loc) / scale, self._family._get_support(*shapes)
        inside, (below, above) = getattr(self._family, f"_{method}")(t, *shapes), _OUTSIDE[method]
        if method.endswith("pdf"):
            inside = inside / scale if method == "pdf" else inside - np.log(scale)
        return np.where(t > low, np.where(t < high, inside, above), below)
