"""Cut the replicates that are to be simulated into shards, which are the workers' units of work.

The cuts affect the time alone, and never a result. NumPy, whose last bit may depend on the shape of
an array, always gets whole chunks. All times here are the rough nanoseconds of `job.cost`.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..kernels.lanes import LANES
from .job import Job

# In a run of at most this length, more than one shard for each thread would cost more to set up
# than it could save by letting the threads finish together.
_SHORT_RUN = 5e8
_SET_UP = 2e6  # the time to set up a shard, which threads can only do in turn
_SHORTEST, _LONGEST = 2e7, 5e8  # the shards of a long run
# A SciPy family may cost far more than the formula says, and progress should still show.
_LONGEST_IN_PYTHON = 1e8


class Range(NamedTuple):
    """The replicates of a job from number `start` up to, but not including, number `stop`."""

    job: Job
    start: int
    stop: int

    @property
    def nanoseconds(self) -> float:
        """Roughly how long they take to simulate."""
        return self.job.nanoseconds * (self.stop - self.start)


def is_short(ranges: list[Range]) -> bool:
    """Tell whether a run is sure to be short. The cost of Python or of NumPy is only a guess."""
    is_compiled = not any(each.job.in_python or each.job.in_numpy for each in ranges)
    return is_compiled and sum(each.nanoseconds for each in ranges) <= _SHORT_RUN


def equal_shards(ranges: list[Range], threads: int) -> Iterator[Range]:
    """Cut a short run into about one shard for each thread, at the ends of batches.

    In k shards a range takes k · _SET_UP + nanoseconds / k, which is least at the square root.
    """
    total = sum(each.nanoseconds for each in ranges)
    for each in ranges:
        job, start, stop = each
        its_threads = math.ceil(threads * (each.nanoseconds / total))
        parts = max(1, min(its_threads, round(math.sqrt(each.nanoseconds / _SET_UP))))
        cuts = (start + (stop - start) * k // parts for k in range(1, parts))
        edges = sorted({start, stop, *(max(start, cut - cut % LANES) for cut in cuts)})
        yield from (Range(job, first, end) for first, end in pairwise(edges))


def shrinking_shards(ranges: list[Range], workers: int) -> Iterator[Range]:
    """Cut a long run into shards that grow smaller towards the end of each range.

    Large ones repay their set-up, and small ones let the workers finish together.
    """
    for job, start, stop in ranges:
        each = job.nanoseconds
        least = job.chunk if job.in_numpy or job.in_python else 4 * LANES
        longest = _LONGEST_IN_PYTHON if job.in_python else _LONGEST
        first = start
        while first < stop:
            wanted = min(max(_SHORTEST, each * (stop - first) / (2 * workers - 1)), longest)
            size = max(least, 1 << max(0, int(wanted / each).bit_length() - 1))
            end = min(first - first % size + size, stop)
            yield Range(job, first, end)
            first = end
