"""Let a traced function call the distributions of `scipy.stats`, as in ``stats.norm.cdf(x, m, s)``.

Those methods make arrays of their arguments, which a stand-in cannot be. So the function is traced
in a copy, whose names for SciPy lead to the formulas behind the methods. SciPy itself is not
changed.
"""

import sys
import types
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

# What each method gives below the support, and above it.
_OUTSIDE = {"cdf": (0, 1), "sf": (1, 0), "logcdf": (-np.inf, 0), "logsf": (0, -np.inf)}
_OUTSIDE |= {"pdf": (0, 0), "logpdf": (-np.inf, -np.inf)}


def with_traceable_scipy(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of the function whose global names for SciPy's distributions can be traced."""
    if not isinstance(function, types.FunctionType) or "scipy.stats" not in sys.modules:
        return function
    names = {name: _traceable(value) for name, value in function.__globals__.items()}
    copy = types.FunctionType(
        function.__code__, names, None, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def _traceable(value: Any) -> Any:
    if isinstance(value, types.ModuleType) and value.__name__ in ("scipy", "scipy.stats"):
        return _Module(value)
    if isinstance(value, sys.modules["scipy.stats"].rv_continuous):
        return _Family(value)
    return value


class _Module:
    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _traceable(getattr(self._module, name))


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
