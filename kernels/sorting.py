"""These kernels sort and merge the rows of buffers, in every lane at once.

Only units with limits of their own need them. Every other pattern draws its points in order.
"""

import numpy as np

from .lanes import Array, Lanes, any_lane, lanes, maximum, minimum, put, routine, row, where


@routine
def sort_rows(z: Array, k: int) -> None:
    """Sort rows 1 to k by Batcher's merge exchange, whose comparisons are the same for any data."""
    top = 1
    while 2 * top < k:
        top *= 2
    p = top
    while p:
        q, offset, distance = top, 0, p
        while True:
            for block in range(offset + 1, k - distance + 1, 2 * p):
                for j in range(block, min(block + p, k - distance + 1)):
                    one, other = row(z, j), row(z, j + distance)
                    put(z, j, minimum(one, other))
                    put(z, j + distance, maximum(one, other))
            if q == p:
                break
            q, offset, distance = q // 2, p, q - p
        p //= 2


@routine
def sort_observed(z: Array, weights: Array, observed: Lanes) -> int:
    """Sort each lane's `observed` points, from row 1 on, and return the most that any lane has.

    Those rows get the weight 1. A lane's other rows get 0, and repeat its last point.
    """
    k = 1
    while any_lane(observed > k):
        k += 1
    for j in range(1, k + 1):
        put(z, j, where(j <= observed, row(z, j), np.inf))
    sort_rows(z, k)
    point = lanes(1.0)
    for j in range(1, k + 1):
        point = where(j <= observed, row(z, j), point)
        put(z, j, point)
        put(weights, j, where(j <= observed, 1.0, 0.0))
    return k


@routine
def weight_below(keys: Array, weights: Array, queries: Array, out: Array) -> None:
    """Write to `out`, for each row of `queries`, the total weight of the smaller keys.

    Both `keys` and `queries` must ascend. Only the keys on which the lanes disagree are looked at
    again for the next query.
    """
    first, passed = 0, lanes(0.0)
    for j in range(len(queries)):
        query = row(queries, j)
        while first < len(keys) and not any_lane(row(keys, first) >= query):
            passed += row(weights, first)
            first += 1
        total = passed
        for i in range(first, len(keys)):
            below = row(keys, i) < query
            if not any_lane(below):
                break
            total += where(below, row(weights, i), 0.0)
        put(out, j, total)
