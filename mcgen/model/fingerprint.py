"""A digest of what a user's code computes, so that an edit never gets an earlier answer.

It covers the code and whatever that refers to: constants, defaults, closures, globals, and the
user's own functions, classes and modules. An installed library counts by name and version.
Anything that cannot be read makes the digest unique, which only costs the cache.
"""

import functools
import hashlib
import pickle
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, bool, type(None), range, type(...))
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(*values: Any) -> str:
    """24 hex digits that are the same in every process, until one of the values changes."""
    digest = hashlib.sha256()
    try:
        for part in _parts(values, frozenset(), {}):
            digest.update(part if isinstance(part, bytes) else repr(part).encode())
    except Exception:  # pickling runs the user's own code
        return uuid.uuid4().hex[:24]
    return digest.hexdigest()[:24]


def _library(name: str | None) -> tuple[str, str] | None:
    """The name and version of a module that is installed, and not the user's own."""
    if name is None or name == "__main__" or name not in sys.modules:
        return None
    path = getattr(sys.modules[name], "__file__", None)
    installed = path.startswith(_LIBRARIES) or "site-packages" in path if path else None
    if installed or name.partition(".")[0] in (*sys.builtin_module_names, "mcgen"):
        return name, str(getattr(sys.modules.get(name.partition(".")[0]), "__version__", ""))
    return None


@functools.cache
def _scipy_attributes() -> frozenset[str]:
    from scipy import stats

    return frozenset(vars(stats.norm)) | frozenset(vars(stats.poisson))


def _names(code: types.CodeType) -> frozenset[str]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return frozenset(code.co_names).union(*map(_names, inner))


def _parts(value: Any, names: frozenset[str], seen: dict[Any, Any]) -> Iterator[Any]:
    """The value as plain parts. Of a module, only the `names` that the calling code uses count."""
    if isinstance(value, _PLAIN):
        yield value
        return
    identity = (id(value), names) if isinstance(value, types.ModuleType) else id(value)
    if identity in seen:
        yield "again", seen[identity][0]
        return
    seen[identity] = len(seen), value  # held, so that its id is not used again
    yield type(value).__name__
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield from (value.dtype.str, value.shape, value.tobytes())
        return
    if isinstance(value, types.FunctionType):
        names = _names(value.__code__)
    for part in _contents(value, names):
        yield from _parts(part, names, seen)


def _contents(value: Any, names: frozenset[str]) -> list[Any]:
    if isinstance(value, list | tuple):
        return [len(value), *value]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_argcount]
    if isinstance(value, types.ModuleType):
        used = [(name, vars(value)[name]) for name in sorted(names & vars(value).keys())]
        return [_library(value.__name__) or used]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        if library := _library(value.__globals__.get("__name__")):
            return [library, value.__qualname__, cells]
        used = [
            (name, value.__globals__[name]) for name in sorted(names & value.__globals__.keys())
        ]
        imported = [sys.modules[n] for n in sorted(names & sys.modules.keys()) if not _library(n)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used, imported]
    if isinstance(value, type):
        own = {k: v for k, v in vars(value).items() if not k.startswith("__") or callable(v)}
        return [value.__qualname__, _library(value.__module__) or (own, value.__bases__)]
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):  # a cached, compiled or static function, or a statistic
        return [value.__wrapped__]
    if isinstance(value, np.ufunc | types.BuiltinFunctionType):
        return [value.__name__, getattr(value, "__self__", None)]
    if hasattr(value, "_updated_ctor_param"):  # a SciPy family, without its random state
        made_from = value._updated_ctor_param()
        own = {k: v for k, v in vars(value).items() if k not in _scipy_attributes()}
        return [type(value), {k: v for k, v in made_from.items() if k != "seed"}, own]
    reduced = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    if isinstance(reduced, str):
        return [type(value), reduced]
    return [type(value), *(list(each) if isinstance(each, Iterator) else each for each in reduced)]
