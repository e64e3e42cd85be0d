"""mcgen tries distributions at extreme values, where their warnings mean nothing to the user."""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterator

import numpy as np

# Python has one filter of warnings for all threads. Two that set it at once could leave it set.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a fork waits, or the child would inherit a lock that is held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Within this block, neither Python nor NumPy gives any warning."""
    with _lock, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
