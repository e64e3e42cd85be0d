"""Binding joins a routine's machine code to its arguments, so that it can be run many times.

The arguments are packed once into an array of 64-bit words, laid out as Numba passes them. A call
then needs only three addresses, so one kernel can call another with no Python in between.
"""

import ctypes
import os
import struct
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, cast

import numpy as np

from ..lanes import Routine, Static
from . import backend, building, objects

# ctypes releases the GIL for the call.
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)

# Held while a routine is translated or loaded. It is re-entrant so that the thread that holds it
# may itself fork, as in a signal handler.
_lock = threading.RLock()


def _before_fork() -> None:
    """Wait for all compiling to end.

    A child has only the thread that forked, so this lock, and those of Numba and LLVM, would
    otherwise stay held there for ever.
    """
    _lock.acquire()
    building.wait()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class _Code:
    """A routine's machine code for one kind of arguments, which may still be being compiled."""

    def __init__(self, symbol: str, object_code: Future[bytes]) -> None:
        self._symbol, self._object_code, self._address = symbol, object_code, 0

    def address(self) -> int:
        """Where the code starts. The first call waits for it, and loads it."""
        if not self._address:
            made = self._object_code.result()
            with _lock:
                self._address = self._address or backend.link(made, self._symbol)
        return self._address


_codes: dict[Hashable, _Code] = {}  # for each routine and kind of arguments


class Stage:
    """A routine that is bound to its arguments, which it keeps alive."""

    def __init__(self, code: _Code, words: list[int], arguments: Any, into: Any) -> None:
        packed = np.array([*words, 0], dtype=np.int64)
        result = np.zeros(256) if into is None else into
        start = result.ctypes.data
        place = start + -start % 128
        assert into is None or place == start, "not aligned"
        self._places = packed.ctypes.data, place, 0 if into is None else into.strides[0]
        self._code, self._alive = code, (packed, result, arguments)

    def layout(self) -> tuple[int, int, int, int]:
        """The addresses of its code, its packed arguments and its result, and the stride in bytes
        between the results of two batches. This waits for the code to be compiled.
        """
        return self._code.address(), *self._places

    def __call__(self, row: int = 0) -> None:
        """Run the routine, and write what it returns to this row of its buffer."""
        address, words, place, stride = self.layout()
        _Entry(address)(words, place + row * stride)


def bind(function: Callable[..., Any], *arguments: Any, into: Any = None) -> Stage:
    """Compile or load a routine for these arguments, with a buffer for the lanes it returns.

    Arguments may be numbers, None, C-ordered arrays, `Static` objects, and tuples of those.
    A routine must not raise. Compiling goes on after this returns, so it is quickest to bind all
    the stages before running any.
    """
    words: list[int] = []
    kinds = tuple(_flatten(argument, words) for argument in arguments)
    with _lock:
        if not (code := _codes.get((function, kinds))):
            code = _Code(*objects.obtain(cast(Routine, function), kinds, arguments))
            _codes[function, kinds] = code
    return Stage(code, words, arguments, into)


def _flatten(value: Any, words: list[int]) -> Hashable:
    """Append the value to `words` as Numba passes it, and return the kind of value that it is.

    Arguments of the same kind share their machine code.
    """
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        words += [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
        return value.dtype.char, value.ndim
    if isinstance(value, tuple):
        return type(value).__name__, *(_flatten(item, words) for item in value)
    if value is None:
        words.append(0)
        return None
    if isinstance(value, Static):
        words.append(0)
        return objects.fingerprint(value)
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return "float"
    assert isinstance(value, int), value
    words.append(value)
    return type(value).__name__
