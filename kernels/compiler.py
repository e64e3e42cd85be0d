"""The compile policy, in one place.

No ``fastmath``: the compiler may not reorder or fuse arithmetic, so a formula gives the same
bits wherever it is inlined, and NaN keeps its meaning. No reference counting: kernels work in
buffers that the caller owns, and never allocate.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_njit: Any = numba.njit
_POLICY = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def inline(function: F) -> F:
    """Compile a step that is merged into its callers. Only kernels can call it."""
    return cast(F, _njit(no_cpython_wrapper=True, forceinline=True, **_POLICY)(function))


def routine(function: F) -> F:
    """Compile a loop over rows. Only kernels can call it."""
    return cast(F, _njit(no_cpython_wrapper=True, **_POLICY)(function))


def kernel(function: F) -> F:
    """Compile an entry point for Python, without the GIL and cached on disk."""
    # Numba names its cache file after the function and overlooks edits to callees in other
    # files. With the digest of all kernel sources in the name, stale code is never loaded.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = _njit(nogil=True, cache=True, **_POLICY)(function)
    except RuntimeError:  # no writable cache folder
        return cast(F, _njit(nogil=True, **_POLICY)(function))
    save = compiled._cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the cache, not the answer
            save(*arguments)

    compiled._cache.save_overload = save_if_possible
    return cast(F, compiled)
