"""The expected empirical CDF of a replicate is that of all n units, given what was observed.

Under the model, a unit that was withdrawn at the probability c is uniform between c and 1. So it
adds the ramp (t - c)/(1 - c) to n H(t), where a failure adds a step. H runs from 0 to 1.

The kernels here build that H as a `Path`, for `ks_expected`, `cvm_expected` and `ad_expected`. They
first list the events, which are failures and withdrawals, in order, and then sum them.
"""

from collections.abc import Callable

import numpy as np

from .draws import LEAST_COMPLEMENT, Draw
from .lanes import (
    Array,
    buffer,
    fma,
    gather,
    inline,
    lanes,
    maximum,
    minimum,
    put,
    routine,
    row,
    where,
)
from .path import Path, complement

_LEAST_TAIL = 1e-280  # so that the slope of a ramp cannot overflow


@inline
def _close(out: Path, rows: int) -> None:
    """End a path that has this many inner rows at the point (1, 1)."""
    put(out.z, rows + 1, 1.0)
    put(out.s, rows + 1, 0.0)
    put(out.before, rows + 1, 1.0)
    put(out.after, rows + 1, 1.0)
    out.size[0] = rows


@routine
def _extend(path: Path, out: Path) -> None:
    """Copy a path of known ranks, and run it straight on to 0 and 1.

    Between its first and last point, such a path is the expected CDF already.
    """
    rows = path.size[0] + 2
    for j in range(rows):
        put(out.z, j + 1, row(path.z, j))
        put(out.s, j + 1, complement(path.z, path.s, j))
        put(out.before, j + 1, row(path.before, j))
        put(out.after, j + 1, row(path.after, j))
    _close(out, rows)


@routine
def _list_withdrawals(path: Path, weights: Array, places: Array, counts: Array, out: Path) -> None:
    """List the events where units are withdrawn at failures, or when the test is stopped.

    Group g has `counts[g]` units, and leaves at row `places[g]`. Each row of `out` gets its
    failures in `before`, and its withdrawals in `after`.
    """
    k = path.size[0]
    for j in range(1, k + 2):
        put(out.z, j, row(path.z, j))
        put(out.s, j, complement(path.z, path.s, j))
        put(out.before, j, row(weights, j) if j <= k else lanes(0.0))
        put(out.after, j, 0.0)
    for group in range(len(places)):
        put(out.after, places[group], row(counts, group))
    out.size[0] = k + 1


@routine
def _list_suspensions(path: Path, weights: Array, times: Array, counts: Array, out: Path) -> None:
    """List the events where units are suspended at times, by merging those with the failures.

    Group g has `counts[g]` units, and leaves at the probability `times[g]`. The order differs
    between replicates, so each lane has its own next point and its own next group.
    """
    k, groups = path.size[0], len(times)
    point, s = lanes(1.0), lanes(1.0)
    for j in range(1, k + groups + 1):
        group = minimum(j - point, groups - 1)
        z, time = gather(path.z, point), gather(times, group)
        fails = (j - point == groups) | ((point <= k) & (z <= time))
        s = minimum(where(fails, gather(path.s, point), maximum(1.0 - time, LEAST_COMPLEMENT)), s)
        put(out.z, j, where(fails, z, time))
        put(out.s, j, s)
        put(out.before, j, where(fails, gather(weights, point), 0.0))
        put(out.after, j, where(fails, 0.0, gather(counts, group)))
        point += where(fails, 1.0, 0.0)
    out.size[0] = k + groups


@routine
def _accumulate(out: Path) -> None:
    """Replace the listed events by H. A row has failures in `before`, and withdrawals in `after`.

    n (1 - H(t)) is the number of units still running, plus (1 - t)/(1 - c) for each one withdrawn
    at c. `slope` is the sum of 1/(1 - c) so far.
    """
    n, running, slope = out.n, lanes(out.n), lanes(0.0)
    for j in range(1, out.size[0] + 1):
        failed, withdrawn, s = row(out.before, j), row(out.after, j), row(out.s, j)
        level = (n - fma(s, slope, running)) / n
        put(out.before, j, level)
        put(out.after, j, fma(failed, 1.0 / n, level))
        running, slope = running - failed - withdrawn, slope + withdrawn / maximum(s, _LEAST_TAIL)
    _close(out, out.size[0])


def expected_path(draw: Draw, refitted: Callable[[Array], Array] | None) -> Path:
    """The path of a draw's expected CDF. The first statistic that asks for it adds its stages.

    `refitted` takes probabilities under the true distribution, and gives a buffer of the
    probabilities of the same values under each replicate's fit.
    """
    if draw.expected_path:
        return draw.expected_path
    rows = draw.k + len(draw.censoring_points) + 4
    z, s, before, after = (buffer(rows, draw.chain.precision) for _ in range(4))
    s[0] = 1.0
    out = draw.expected_path = Path(draw.path.n, np.array([0]), z, s, before, after, z, buffer(1))
    chain, observed = draw.chain, (draw.path, draw.weights)
    if draw.suspends_at_points:
        assert refitted
        chain.then(_list_suspensions, *observed, refitted(draw.censoring_points), draw.counts, out)
        chain.then(_accumulate, out)
    elif draw.withdraws_at is not None:
        chain.then(_list_withdrawals, *observed, draw.withdraws_at, draw.counts, out)
        chain.then(_accumulate, out)
    else:
        chain.then(_extend, draw.path, out)
    return out
