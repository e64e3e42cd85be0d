import errno

import pytest
from numba.core import caching

from mcgen.kernels.compiler import kernel


@pytest.mark.parametrize(
    ("owner", "step", "error"),
    [
        (caching.IndexDataCacheFile, "save", OSError(errno.ENOSPC, "a full disk")),
        (caching.CacheImpl, "__init__", RuntimeError("no writable folder")),
    ],
)
def test_a_kernel_runs_where_it_cannot_be_cached(owner, step, error, monkeypatch):
    calls = []

    def fail(*arguments):
        calls.append(arguments)
        raise error

    def double(x):
        return 2 * x

    monkeypatch.setattr(owner, step, fail)
    assert kernel(double)(21) == 42
    assert calls
