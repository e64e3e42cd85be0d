"""Choose the workers that run a simulation's shards, and collect their results in order.

joblib runs the shards, on whichever backend is active. The exception is a short run that joblib
would give to threads. Importing joblib takes longer than such a run, and it looks for results only
every 10 ms, so the standard library's threads are used instead.
"""

import os
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice, starmap
from typing import Any, NamedTuple

from .cluster import guarded_backend

_CALLS_PER_ROUND = 4  # for each worker, on a backend that returns its results all at once

Results = Generator[Any, None, None]


class Workers(NamedTuple):
    """How many workers there are, and how to use them.

    `run(function, calls, count)` gives `count` of them the tuples of arguments in `calls`, and
    yields the results in order.
    """

    number: int
    run: Callable[[Callable[..., Any], Iterator[tuple[Any, ...]], int], Results]
    are_remote: bool = False
    for_short_run: bool = False  # the standard library's threads, which want one shard each


def choose_workers(n_jobs: int, *, in_python: bool, is_short: bool) -> Workers:
    """Choose the workers for a run, of which some refit may be `in_python`."""
    if is_short and _joblib_would_use_threads():
        number = n_jobs if n_jobs > 0 else max(1, _cores() + 1 + n_jobs)
        return Workers(number, _in_threads, for_short_run=True)
    # Compiled code releases the GIL, so threads will do. A refit in Python needs processes.
    prefer = "processes" if in_python else "threads"
    remote = guarded_backend()
    number = remote.effective_n_jobs(n_jobs) if remote else local_workers(n_jobs)
    run = partial(_in_joblib, backend=remote, prefer=prefer)
    return Workers(number, run, are_remote=remote is not None)


def local_workers(n_jobs: int) -> int:
    """The number of workers that `n_jobs` stands for in this process.

    A daemonic process, such as a worker of a `multiprocessing.Pool`, may not start processes, and
    its pool already shares out the cores. It works alone, as joblib would have it do, but without
    joblib's warning about a choice that the user never made.
    """
    import multiprocessing

    import joblib

    backend = joblib.parallel.get_active_backend()[0]
    starts_processes = type(backend).__name__ in ("LokyBackend", "MultiprocessingBackend")
    if starts_processes and multiprocessing.current_process().daemon:
        return 1
    return int(joblib.effective_n_jobs(n_jobs))


def in_this_thread(function: Callable[..., Any], calls: Iterator[tuple[Any, ...]]) -> Results:
    """Make the calls one after another, with no workers."""
    yield from starmap(function, calls)


def _joblib_would_use_threads() -> bool:
    if "joblib" not in sys.modules:  # then nobody has chosen another backend
        return True
    import joblib

    backend = joblib.parallel.get_active_backend(prefer="threads")[0]
    return type(backend).__name__ == "ThreadingBackend"


def _cores() -> int:
    """Count the cores without importing joblib. Unlike joblib, this ignores any CPU quota."""
    if sys.platform == "linux":  # where a process may be confined to some of them
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _in_threads(
    function: Callable[..., Any], calls: Iterator[tuple[Any, ...]], count: int
) -> Results:
    with ThreadPoolExecutor(count) as threads:
        yield from threads.map(lambda arguments: function(*arguments), calls)


def _in_joblib(
    function: Callable[..., Any], calls: Iterator[tuple[Any, ...]], count: int, *, backend: Any,
    prefer: str,
) -> Results:  # fmt: skip
    """Make the calls through joblib.

    A backend that cannot yield results as they come is given the calls in rounds, so that progress
    is still shown and saved.
    """
    import joblib

    delayed = starmap(joblib.delayed(function), calls)
    parallel = partial(joblib.Parallel, count, backend, prefer=prefer)
    if (backend or joblib.parallel.get_active_backend(prefer)[0]).supports_return_generator:
        yield from parallel(return_as="generator")(delayed)
        return
    with parallel() as run:
        while calls_now := list(islice(delayed, _CALLS_PER_ROUND * count)):
            yield from run(calls_now)
