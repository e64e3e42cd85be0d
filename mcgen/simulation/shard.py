"""What a worker does: simulate a range of replicates and return their counts."""

from typing import Any

import numpy as np

from ..errors import SimulationError
from ..kernels import histogram
from ..kernels.codes import LANES
from ..model.checks import Floats
from ..version import STREAM_VERSION
from .buffers import buffer
from .job import BLOCK, Job
from .samplers import make_sampler
from .tally import Bins, Tally

_MOST_VALUES = 2**18  # in one kernel call, so that they are still in cache when counted


def raw_values(job: Job, replicates: int) -> list[Floats]:
    """Each cell's first replicates, at most one block."""
    sampler = make_sampler(job)
    out = buffer(sampler.slots * -(-replicates // LANES))
    sampler.fill(out, 0, replicates)
    return [out.reshape(sampler.slots, -1)[slot, :replicates] for slot in sampler.used]


def run_shard(stream_version: int, job: Job, bins: list[Bins], start: int, stop: int) -> Any:
    """A tally for each of the job's cells. The first argument must stay first in every release."""
    if stream_version != STREAM_VERSION:
        raise SimulationError(
            f"a worker has stream version {STREAM_VERSION}, but this job has {stream_version}: "
            "install the same release of mcgen on every worker"
        )
    sampler = make_sampler(job)
    used, layout = np.array(sampler.used), np.array(bins, dtype=np.float64)
    counts = np.zeros((len(bins), max(each.holding(np.inf) for each in bins) + 1), dtype=np.uint32)
    summary = buffer(3 * len(bins))
    summary[0::3], summary[1::3] = np.inf, -np.inf
    size = min(BLOCK, max(2**10, 1 << (_MOST_VALUES // len(bins)).bit_length() - 1))
    space = buffer(sampler.slots * size // LANES)

    padding = 0
    for edge in range(start - start % size, stop, size):
        first, last = max(edge, start), min(edge + size, stop)
        lead, batches = first % LANES, -(-last // LANES) - first // LANES
        out = space[: sampler.slots * batches]
        sampler.fill(out, first, last)
        if spare := batches * LANES - (last - first):
            parts = out.reshape(sampler.slots, -1)
            parts[:, :lead] = parts[:, lead + last - first :] = np.nan
            padding += spare
        histogram.count(out, used * batches, batches, layout, counts, summary)

    tallies = []
    for each, found, lanes in zip(bins, counts, summary.reshape(-1, 3, LANES), strict=True):
        least, greatest, missing = float(lanes[0].min()), float(lanes[1].max()), int(lanes[2].sum())
        found[0] -= missing
        offset = each.holding(least)
        kept: Any = found[offset : each.holding(greatest) + 1].copy()
        tallies.append(Tally(each, stop - start, missing - padding, least, greatest, offset, kept))
    return tallies
