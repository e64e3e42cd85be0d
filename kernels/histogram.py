"""Counting values into bins that are even within each power of two.

A bin's number is the top bits of the double x - origin, so it takes no search and no logarithm.
"""

import numpy as np

from .codes import LANES
from .compiler import kernel
from .lanes import Array, maximum, minimum, put, row, where


@kernel
def count(
    values: Array, starts: Array, batches: int, bins: Array, counts: Array, summary: Array
) -> None:
    """Add `batches` rows of `values`, from each start, to a histogram each. Overwrites `values`.

    A row of `bins` is (origin, low, high, bits dropped). Distances from the origin are held
    between low and high, and NaN counts as low, which is bin 0. `summary` has three rows for
    each histogram: the least value, the greatest, and the number of NaN.
    """
    bits = values.view(np.uint64)
    for h in range(len(starts)):
        origin, low, high, shift = bins[h, 0], bins[h, 1], bins[h, 2], np.uint64(bins[h, 3])
        least, greatest = row(summary, 3 * h), row(summary, 3 * h + 1)
        missing = row(summary, 3 * h + 2)
        for j in range(starts[h], starts[h] + batches):
            value = row(values, j)
            least, greatest = minimum(value, least), maximum(value, greatest)
            missing += where(value == value, 0.0, 1.0)
            put(values, j, minimum(maximum(value - origin, low), high))
        put(summary, 3 * h, least)
        put(summary, 3 * h + 1, greatest)
        put(summary, 3 * h + 2, missing)
        first, histogram = np.float64(low).view(np.uint64) >> shift, counts[h]
        for j in range(np.uint64(starts[h]), np.uint64(starts[h] + batches)):
            for lane in range(LANES):
                histogram[(bits[j, lane] >> shift) - first] += np.uint32(1)
