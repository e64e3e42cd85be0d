"""Simulate null distributions on any number of workers, with the same result on all.

Every simulation goes through `run`, which takes these steps:

1. It groups the nulls into jobs, each of which is served by one set of random draws.
2. It runs a short pilot of each job, to place the bins of each null's histogram, or tally.
3. It cuts the replicates that are still needed into ranges, called shards, for workers to run.
4. It adds each shard's tallies to the totals, and repeats from step 3 until the effort is met.

Shards are added in order. So a tally always holds the first so many replicates of its stream, and a
checkpoint needs to record nothing but the tally.
"""

import contextlib
import time
import warnings
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..checks import Floats
from ..kernels.tabulation import Source
from ..memory import memory_allowance
from ..nulls.spec import NullSpec
from ..tallies.tally import PILOT, AnyTally, SparseTally, Tally, is_sparse, place_bins
from ..version import STREAM_VERSION
from .effort import Effort
from .job import Job, can_sweep, precision_of
from .progress import progress_bar
from .shard import raw_values, run_shard
from .sharding import Range, equal_shards, is_short, shrinking_shards
from .store import Checkpoint
from .workers import choose_workers, in_this_thread

_SAVE_EVERY = 2.0  # seconds between checkpoints
_SPECS_AT_ONCE = 240  # nulls whose tallies are held in memory together
T = TypeVar("T")


def in_parts(specs: list[T]) -> list[list[T]]:
    """Split a long list of nulls into parts to be run in turn, which bounds the memory in use."""
    return [specs[start : start + _SPECS_AT_ONCE] for start in range(0, len(specs), _SPECS_AT_ONCE)]


def run(
    specs: Iterable[NullSpec],
    effort: Effort,
    *,
    checkpoint: Checkpoint | None = None,
    earlier: Mapping[NullSpec, AnyTally] | None = None,
    alternative: Source | None = None,
) -> dict[NullSpec, AnyTally]:
    """Simulate each null until the effort is met, and return its tally.

    Parameters
    ----------
    checkpoint : Checkpoint, optional
        Where progress is saved, and where an interrupted run's progress is looked for.
    earlier : mapping, optional
        Tallies of shorter runs with the same seed, to go on from.
    alternative : Source, optional
        The distribution to draw from in place of the null, for a study of power.
    """
    specs = list(dict.fromkeys(specs))
    tallies = {}
    for spec in specs:
        effort.check(spec)
        saved = checkpoint.load(spec, effort) if checkpoint else None
        given = earlier.get(spec) if earlier else None
        if starts := [tally for tally in (saved, given) if tally]:
            tallies[spec] = max(starts, key=lambda tally: tally.attempted)
    tallies |= _pilots([spec for spec in specs if spec not in tallies], effort.seed, alternative)

    unsaved: set[NullSpec] = set()
    saved_at = time.monotonic()

    def save() -> None:
        nonlocal saved_at
        while checkpoint and unsaved:
            spec = unsaved.pop()
            checkpoint.save(spec, effort, tallies[spec])
        saved_at = time.monotonic()

    try:
        while ranges := _outstanding(tallies, effort, alternative):
            with contextlib.closing(_results(ranges, tallies, effort.n_jobs)) as results:
                for job, parts in results:
                    for spec, part in zip(job.specs, parts, strict=True):
                        tallies[spec] += part
                        unsaved.add(spec)
                    if time.monotonic() - saved_at > _SAVE_EVERY:
                        save()
    except KeyboardInterrupt:
        save()
        raise
    if checkpoint and checkpoint.required:
        save()
    elif checkpoint:  # this one is the cache's, which keeps finished work under another name
        for spec in specs:
            checkpoint.forget(spec, effort)
    return tallies


def every_value(specs: list[NullSpec], replicates: int, effort: Effort) -> Floats:
    """Simulate statistics that share their draws, and return a row of every value of each.

    This is for a caller that needs them jointly. A replicate that failed has NaN.
    """
    job = Job(tuple(specs), effort.seed)
    raw_values(job, 0)  # compiles the kernels on this thread, before the workers start
    results = _results([Range(job, 0, replicates)], None, effort.n_jobs)
    with contextlib.closing(results):
        return np.concatenate([np.array(parts) for _, parts in results], axis=1)


def _jobs(specs: Iterable[NullSpec], seed: int, alternative: Source | None) -> list[Job]:
    """Group nulls into jobs by the random draws that they can share.

    Statistics with the same design, refit and precision share theirs. A statistic of spacings that
    is wanted by itself can share its draws across sample sizes instead, which is called a sweep.
    """
    by_draws: dict[tuple[object, ...], list[NullSpec]] = defaultdict(list)
    for spec in specs:
        by_draws[spec.design, spec.refit, precision_of(spec)].append(spec)
    groups: list[list[NullSpec]] = []
    sweeps: dict[tuple[object, ...], list[NullSpec]] = defaultdict(list)
    for group in by_draws.values():
        if len(group) == 1 and can_sweep(group[0]) and not alternative:
            sweeps[group[0].statistic.name, precision_of(group[0])] += group
        else:
            groups.append(group)
    for sweep in sweeps.values():
        groups.append(sorted(sweep, key=lambda spec: spec.design.n))
    return [Job(tuple(group), seed, alternative) for group in groups]


def _pilots(
    specs: list[NullSpec], seed: int, alternative: Source | None
) -> dict[NullSpec, AnyTally]:
    """An empty tally for each null, with its bins placed by a pilot run if it needs any.

    Even a job that needs no pilot is run, for no replicates, so that its kernels are compiled on
    this thread before the workers start.
    """
    tallies: dict[NullSpec, AnyTally] = {spec: SparseTally() for spec in specs}
    for job in _jobs(specs, seed, alternative):
        pilots = raw_values(job, 0 if all(map(is_sparse, job.specs)) else PILOT)
        for spec, pilot in zip(job.specs, pilots, strict=True):
            if not is_sparse(spec):
                tallies[spec] = Tally(place_bins(spec, pilot))
    return tallies


def _outstanding(
    tallies: dict[NullSpec, AnyTally], effort: Effort, alternative: Source | None
) -> list[Range]:
    """The ranges of replicates to simulate next. There are none once the effort is met."""
    by_range: dict[tuple[int, int], list[NullSpec]] = defaultdict(list)
    for spec, tally in tallies.items():
        target = effort.next_target(spec, tally)
        if target > tally.attempted:
            by_range[tally.attempted, target].append(spec)
    return [
        Range(job, start, stop)
        for (start, stop), specs in by_range.items()
        for job in _jobs(specs, effort.seed, alternative)
    ]


def _results(
    ranges: list[Range], tallies: dict[NullSpec, AnyTally] | None, n_jobs: int
) -> Generator[tuple[Job, list[Any]], None, None]:
    """Simulate the ranges shard by shard, and yield each shard's job and tallies in order.

    If there are no `tallies` to add to, a shard gives its values instead.
    """
    jobs = [each.job for each in ranges]
    bins = {
        job: [getattr(tallies[spec], "bins", None) for spec in job.specs] if tallies else None
        for job in jobs
    }
    in_python = any(job.in_python for job in jobs)
    workers = choose_workers(n_jobs, in_python=in_python, is_short=is_short(ranges))
    cut = equal_shards if workers.for_short_run else shrinking_shards
    shards = partial(cut, ranges, workers.number)  # made afresh for each use, as there may be many

    calls = ((STREAM_VERSION, job, bins[job], start, stop) for job, start, stop in shards())
    is_single_shard = len(list(islice(shards(), 2))) == 1
    if (is_single_shard or workers.number == 1) and not workers.are_remote:
        results = in_this_thread(run_shard, calls)
    else:
        fit_in_memory = max(1, memory_allowance() // max(job.memory for job in jobs))
        results = workers.run(run_shard, calls, min(workers.number, fit_in_memory))
    try:
        with progress_bar(sum(each.nanoseconds for each in ranges)) as advance:
            for parts, shard in zip(results, shards(), strict=True):
                yield shard.job, parts
                advance(shard.nanoseconds)
    finally:
        # If the run is stopped early, joblib warns of the shards that it drops.
        with warnings.catch_warnings(action="ignore"):
            results.close()
