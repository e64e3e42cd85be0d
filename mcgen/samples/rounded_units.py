"""What is known of each unit when rounded values are also censored or truncated.

A rounded value stands for a cell of its grid (see `rounding`). A detection limit, a suspension time
or a truncation point may fall inside that cell, or may have been rounded itself. The functions here
move such points to where they truly acted, and cut the cells at them, so that the likelihood and
the simulated samples describe the same study. See docs/recorded.md.

A unit's stop is the time at which it was, or would have been, suspended. Its entry is its left
truncation point. Its window is the interval in which its value is known to lie.
"""

from dataclasses import replace

import numpy as np

from ..checks import Floats, Mask
from .rounding import HAIR, Grid
from .sample import Sample, windows, with_windows
from .windows import Windows, merged

# Suspensions at one time are a batch that was stopped together, at an exact time, if there are at
# least so many, and over so many times as many as in either adjoining cell. Lower figures would
# take chance clusters of rounded times for batches.
_LEAST_BATCH, _BATCH_OVER_NEIGHBOURS = 5, 4
# The iterations that share a cell's failures among its stops. Each multiplies the error by about
# the chance of failing in the cell.
_STEPS_TO_SHARE = 20


def entered_past_cells(sample: Sample, grid: Grid) -> Sample:
    """The sample with each entry, or the truncation point, at the first value that can follow it.

    A sample holds only values that were recorded above their entry. So a unit that entered at 60,
    and would have been recorded as 60, is not there: the truncation is at the top of that cell.
    """
    lower, upper, entry, counts = windows(sample)
    late = np.isfinite(entry)
    if not late.any():
        return sample
    moved = entry.copy()
    moved[late] = np.maximum(entry[late], grid.edge_above(entry[late]))
    # A time that was rounded down may be recorded as that very edge, and must stay above it.
    has_time = (lower > entry) & ((lower == upper) | np.isinf(upper))
    moved = np.where(has_time, np.minimum(moved, np.nextafter(lower, -np.inf)), moved)
    moved = np.where(moved < upper, moved, entry)
    if sample.windows:
        return with_windows(merged(lower, upper, moved, counts))
    return replace(sample, truncation=float(moved.min()))


def limits_on_edges(sample: Sample, grid: Grid) -> Sample:
    """The sample with each Type I limit moved inwards to the edge of a cell.

    A value that is recorded as the limit itself then counts as censored.
    """
    if sample.left is not None:
        sample = replace(sample, left=float(grid.edge_above(np.array(sample.left))))
    if sample.right is not None:
        sample = replace(sample, right=float(grid.edge_below(np.array(sample.right))))
    return sample


def limits_met_after_rounding(sample: Sample, grid: Grid) -> Sample | None:
    """The sample as it is if values were rounded before they were compared with detection limits.

    "Below 5" then means "recorded as less than 5", which for whole numbers is below 4.5. The result
    is None if that reading changes nothing, or is impossible.
    """
    lower, upper, entry, counts = windows(sample)
    undetected = (lower == entry) & np.isfinite(upper) & (lower < upper)
    if sample.fixed or not undetected.any():
        return None
    limits = upper.copy()
    limits[undetected] = np.minimum(upper[undetected], grid.edge_below(upper[undetected]))
    if (limits <= entry).any() or np.allclose(limits, upper, rtol=0, atol=HAIR * grid.step):
        return None
    if sample.windows:
        return with_windows(merged(lower, limits, entry, counts))
    return replace(sample, left=float(limits[undetected][0]))


def _middles(x: Floats, grid: Grid, least: float) -> Floats:
    """The middle of each value's cell, or of the part of it that lies above `least`."""
    lower, upper = grid.cells(x)
    return np.where((lower < least) & (least < upper), (least + upper) / 2, grid.middles(x))


def true_stops(times: Floats, grid: Grid, least: float) -> Floats:
    """Suspension times at the middles of their cells, if they were rounded as the values were.

    The time of a whole batch is taken to be exact. `least` is the lower end of the support.
    """
    if not (times.size and grid.holds(times)):
        return times
    cells, place, units = np.unique(
        np.round(grid.index(times)), return_inverse=True, return_counts=True
    )
    adjoining = np.diff(cells) == 1
    beside = np.maximum(np.r_[0, adjoining * units[:-1]], np.r_[adjoining * units[1:], 0])
    is_batch = (units >= _LEAST_BATCH) & (units > _BATCH_OVER_NEIGHBOURS * beside)
    return np.where(is_batch[place], times, _middles(times, grid, least))


def value_cells(sample: Sample, grid: Grid, least: float) -> tuple[Windows, Windows]:
    """The windows of the rounded values in ascending order, and those of the other units.

    A value's cell is cut at its unit's own stop or detection limit, where one lies inside it.
    `least` is the lower end of the support, or minus infinity if that is not known.
    """
    every = windows(sample)
    exact = every.lower == every.upper
    values, others = (Windows._make(column[kept] for column in every) for kept in (exact, ~exact))
    lower, upper = others.lower.copy(), others.upper.copy()
    if sample.fixed:  # its other units are known by the values beside them, which were rounded
        for ends in (lower, upper):
            at_values = np.isfinite(ends) & (ends > others.entry)
            ends[at_values] = _middles(ends[at_values], grid, least)
    else:
        stopped = np.isinf(upper) & (lower > others.entry)
        units = others.counts[stopped].astype(np.int64)
        times = true_stops(lower[stopped].repeat(units), grid, least)
        lower[stopped] = times[np.cumsum(units) - 1]
    others = others._replace(lower=lower, upper=upper)

    start, end = grid.cells(values.lower)
    start = np.where(least < end, np.maximum(start, least), start)
    # A unit that was stopped before the support begins cannot have failed. Where that is not known,
    # it may begin as late as the middle of the lowest cell.
    earliest = least if least > -np.inf else grid.middles(values.lower[:1])[0]
    at_risk = np.isinf(upper) & (lower > earliest + HAIR * grid.step)
    # With the signs reversed, a detection limit acts as a stop does, so one function serves both.
    undetected = (lower == others.entry) & np.isfinite(upper)
    stops, limits = (
        _own_stops(start, end, values.counts, lower, others.counts, at_risk),
        _own_stops(-end, -start, values.counts, -upper, others.counts, undetected),
    )
    row = np.arange(start.size).repeat(values.counts.astype(np.int64))
    start, end, entry = np.maximum(start, values.entry)[row], end[row], values.entry[row]
    end = np.where(stops > start, stops, end)
    start = np.where(-limits < end, np.maximum(-limits, start), start)
    return Windows(start, end, entry, np.ones(row.size)), others


def _own_stops(
    start: Floats, end: Floats, failed: Floats, outlasted: Floats, counts: Floats, stopped: Mask
) -> Floats:
    """For each failure, the stop of its unit if that lies in its cell, and else the cell's end.

    `failed` units lie in each cell from `start` to `end`. `counts` other units are known to exceed
    each time in `outlasted`, and `stopped` marks those that were suspended then.

    The data does not say which stop a failed unit had. So a cell's failures are shared among the
    units that were stopped inside it and those that ran on, in proportion to their exposure.
    """
    ends, first, cell = np.unique(end, return_index=True, return_inverse=True)
    starts, failures = start[first], np.bincount(cell, failed)
    order = np.argsort(outlasted)
    outlasted, counts, stopped = outlasted[order], counts[order], stopped[order]
    from_here = np.r_[np.cumsum(counts[::-1])[::-1], 0]
    ran_on = from_here[outlasted.searchsorted(ends)] + failures.sum() - np.cumsum(failures)
    home = ends.searchsorted(outlasted, "right").clip(max=ends.size - 1)
    inside = stopped & (starts[home] < outlasted) & (outlasted < ends[home])

    # A group for each stop inside a cell, and one for the units that ran on past each cell.
    stop, home = np.r_[outlasted[inside], ends], np.r_[home[inside], np.arange(ends.size)]
    # In the last cell no unit may have run on. The 1e-9 lets that group still take its failures.
    survivors = np.r_[counts[inside], ran_on + 1e-9]
    part = (stop - starts[home]) / (ends - starts)[home]
    shares = np.zeros(stop.size)
    for _ in range(_STEPS_TO_SHARE):
        exposure = (survivors + shares) * part
        shares = failures[home] * exposure / np.bincount(home, exposure)[home]

    order = np.argsort(stop, kind="stable")
    by_cell = stop[order][np.cumsum(shares[order]).searchsorted(np.arange(failures.sum()) + 0.5)]
    each = np.empty(by_cell.size)
    each[np.argsort(cell.repeat(failed.astype(np.int64)), kind="stable")] = by_cell
    return each


def with_values(sample: Sample, values: Floats) -> Sample:
    """The sample with these ascending values in place of its own, and its censoring unchanged."""
    if not sample.windows:
        return replace(sample, values=values)
    lower, upper, entry = sample.windows.each()
    exact = lower == upper
    lower[exact] = upper[exact] = values
    entry[exact] = np.minimum(entry[exact], np.nextafter(values, -np.inf))
    return with_windows(merged(lower, upper, entry, np.ones(lower.size)))


def without_value(sample: Sample, value: float) -> Sample:
    """The sample as if the units that were recorded as this value had never been in it."""
    values = sample.values[sample.values != value]
    if sample.observed == sample.n and not sample.windows:
        return replace(Sample.complete(values), truncation=sample.truncation)
    if not (sample.windows or sample.fixed):
        n = sample.n - sample.observed + values.size
        return replace(sample, values=values, n=n, plan=None)
    every = windows(sample)
    kept = (every.lower != value) | (every.upper != value)
    return with_windows(Windows._make(column[kept] for column in every))
