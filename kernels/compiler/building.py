"""A routine is compiled in two steps, and those of successive routines overlap.

Numba's front end is Python, and runs in the caller's thread. LLVM takes about as long, but does not
hold the GIL. So it runs in a thread of its own, while the caller goes on to the next routine.
"""

import contextlib
import gc
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from ...errors import SimulationError
from ..lanes import Routine
from . import backend

# LLVM's thread needs the GIL between its calls, some twenty times for a routine. By default it
# would wait 5 ms each time, which is longer in all than most routines take.
_SWITCH_SECONDS = 2e-4

_threads: list[threading.Thread] = []


@contextlib.contextmanager
def _interpreter_tuned() -> Iterator[None]:
    """Share the GIL more often, and pause the garbage collector, which would find little."""
    collecting, interval = gc.isenabled(), sys.getswitchinterval()
    try:
        gc.disable()
        sys.setswitchinterval(min(interval, _SWITCH_SECONDS))
        yield
    finally:
        sys.setswitchinterval(interval)
        if collecting:
            gc.enable()


def _translate(routine: Routine, arguments: tuple[Any, ...], symbol: str) -> str:
    """Run the front end. A Numba whose private names have moved gives a SimulationError."""
    try:
        with _interpreter_tuned():
            from . import frontend

            return frontend.translate(routine, arguments, symbol)
    except (ImportError, AttributeError, KeyError, TypeError) as error:
        raise SimulationError(
            f"the installed Numba cannot compile mcgen's kernels ({error}): "
            "upgrade mcgen, or install an earlier Numba"
        ) from error


def build(
    routine: Routine, arguments: tuple[Any, ...], symbol: str, keep: Callable[[bytes], None]
) -> Future[bytes]:
    """Start to compile the routine, for one caller at a time. `keep` is given the object code.

    A mistake in the kernel is raised at once. The process does not end before the code is kept.
    """
    text = _translate(routine, arguments, symbol)
    code: Future[bytes] = Future()

    def finish() -> None:
        try:
            made = backend.object_code(text)
            keep(made)
            code.set_result(made)
        except BaseException as error:  # for whoever waits for the code
            code.set_exception(error)

    thread = threading.Thread(target=finish, name="mcgen compiler", daemon=False)
    _threads[:] = *filter(threading.Thread.is_alive, _threads), thread
    thread.start()
    return code


def wait() -> None:
    """Wait until every routine that was started is finished."""
    for thread in filter(threading.Thread.is_alive, _threads):
        thread.join()
