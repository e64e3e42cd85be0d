"""Simulate one shard, which is a range of a job's replicates. This is all that a worker does.

A job is a set of nulls that share their random draws (see `job`). The worker assembles the job's
compiled code, runs it a chunk of replicates at a time, and returns only a histogram, or tally, for
each null. A replicate's random numbers depend on the seed and its own number alone, so it does not
matter how the replicates are divided into shards.

Compiled code works on batches of `LANES` replicates. A shard may start or end inside a batch, and
the replicates of that batch that are not the shard's own are then simulated but not counted.
"""

import numpy as np

from ..checks import Floats
from ..errors import SimulationError
from ..kernels import histogram
from ..kernels.compiler import bind
from ..kernels.lanes import LANES, buffer
from ..tallies.tally import AnyTally, Bins, SparseTally, Tally
from ..version import STREAM_VERSION
from .assembly import assemble
from .job import Job

_MOST_UNSORTED = 2**19  # values that may wait to be sorted into a sparse tally, to bound memory


def raw_values(job: Job, replicates: int) -> Floats:
    """The statistic's value in the first replicates, with a row for each of the job's nulls.

    The replicates must lie within the first block of the stream. The values are those that a tally
    would count: NaN if a replicate failed, and negated if small values reject.
    """
    batches = _batches(replicates)
    chain, out = assemble(job, max(1, batches))
    chain.seek(job.seed, 0)
    chain.run(batches)
    return np.asarray(out.reshape(len(job.specs), -1)[:, :replicates])


def run_shard(
    stream_version: int, job: Job, bins: list[Bins | None] | None, start: int, stop: int
) -> list[AnyTally | Floats]:
    """Simulate the replicates from `start` up to `stop`, and return a tally for each null.

    `bins` has the bins of each null, or None for a sparse tally. Without `bins`, the values
    themselves are returned. `stream_version` is the client's, and must stay the first argument in
    every release, so that any worker can refuse another's job.
    """
    if stream_version != STREAM_VERSION:
        raise SimulationError(
            f"a worker has stream version {STREAM_VERSION}, but this job has {stream_version}: "
            "install the same release of mcgen on every worker"
        )
    chunk = job.chunk
    chain, out = assemble(job, chunk // LANES)
    counters: list[_Keeper | _BinnedCounter | _SparseCounter]
    if bins is None:
        counters = [_Keeper(values) for values in out]
    else:
        counters = [
            _BinnedCounter(each, values) if each else _SparseCounter(values)
            for each, values in zip(bins, out, strict=True)
        ]
    for chunk_start in range(start - start % chunk, stop, chunk):
        first, end = max(chunk_start, start), min(chunk_start + chunk, stop)
        chain.seek(job.seed, first // LANES)
        chain.run(_batches(end) - first // LANES)
        for counter in counters:
            counter.add(skipped=first % LANES, number=end - first)
    return [counter.tally() for counter in counters]


def _batches(replicates: int) -> int:
    """The number of batches that hold this many replicates, rounded up."""
    return -(-replicates // LANES)


class _Keeper:
    """Keeps every one of a statistic's values, in order, from the buffer that the chain fills."""

    def __init__(self, values: Floats) -> None:
        self.values, self.kept = values.ravel(), [np.zeros(0)]

    def add(self, skipped: int, number: int) -> None:
        """Keep `number` values of the buffer, after the first `skipped`."""
        self.kept.append(self.values[skipped : skipped + number].copy())

    def tally(self) -> Floats:
        """All that was added."""
        return np.concatenate(self.kept)


class _BinnedCounter:
    """Counts one null's values, from the buffer that the chain fills, into a `Tally`."""

    def __init__(self, bins: Bins, values: Floats) -> None:
        self.bins, self.values = bins, values.ravel()
        self.attempted = 0
        self.padding = 0  # values that filled up a batch, and are not the shard's own
        self.counts = np.zeros(bins.holding(np.inf) + 1, dtype=np.uint32)
        self.batches = np.zeros(1, dtype=np.int64)
        self.summary = buffer(3)  # for each lane: the least value, the greatest, and the NaN count
        self.summary[0], self.summary[1] = np.inf, -np.inf
        self.count = bind(
            histogram.count, values, values.view(np.uint64), self.batches, *bins, self.counts,
            self.summary,
        )  # fmt: skip

    def add(self, skipped: int, number: int) -> None:
        """Count `number` values of the buffer, after the first `skipped`."""
        batches = _batches(skipped + number)
        padding = batches * LANES - number
        if padding:  # the kernel counts whole batches, so the rest are marked as missing
            self.values[:skipped] = np.nan
            self.values[skipped + number : batches * LANES] = np.nan
        self.batches[0] = batches
        self.attempted += number
        self.padding += padding
        self.count()

    def tally(self) -> Tally:
        """The tally of all that was added. Call this once, at the end."""
        least, greatest = float(self.summary[0].min()), float(self.summary[1].max())
        missing = int(self.summary[2].sum())
        self.counts[0] -= missing  # the kernel counts NaN in the first bin
        offset = self.bins.holding(least)
        # These counts keep their 32 bits until they are merged, which halves what a worker sends.
        counts = self.counts[offset : self.bins.holding(greatest) + 1].copy()
        failed = missing - self.padding
        return Tally(self.bins, self.attempted, failed, least, greatest, offset, counts)  # type: ignore[arg-type]


class _SparseCounter:
    """Collects one null's values, from the buffer that the chain fills, into a `SparseTally`."""

    def __init__(self, values: Floats) -> None:
        self.values = values.ravel()
        self.counted = SparseTally()
        self.unsorted, self.waiting = [np.zeros(0)], 0

    def add(self, skipped: int, number: int) -> None:
        """Collect `number` values of the buffer, after the first `skipped`."""
        self.unsorted.append(self.values[skipped : skipped + number].copy())
        self.waiting += number
        if self.waiting >= _MOST_UNSORTED:
            self.counted = self.tally()
            self.unsorted, self.waiting = [np.zeros(0)], 0

    def tally(self) -> SparseTally:
        """The tally of all that was added so far."""
        return self.counted + SparseTally.of_values(np.concatenate(self.unsorted))
