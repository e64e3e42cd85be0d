"""Data that have no exact values are drawn here as they were recorded.

Grouped data and counts become a bar for each cell, and interval-censored data a line for each unit.
These pictures take the place of `order_statistics`, and of the p-p plot in `report`.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..checks import Floats, Integers
from ..gof.procedures.cells import InCells
from ..gof.procedures.intervals import Intervals
from . import style
from .heading import value_label
from .scales import value_axis
from .style import CENSORED, DATA, MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 40  # beyond this, neighbouring cells share a bar
_LABEL_ROOM = 36  # the characters of tick labels that fit under one panel
_MOST_LINES = 300  # beyond this, an evenly spaced selection of the units is drawn
_MANY_LINES = 150  # from this number on, lines are drawn thinner
_ENTRY = "#999999"


def draw_cells(procedure: InCells, ax: "Axes | None") -> "Axes":
    """Draw the observed number of units in each cell as a bar, and the expected one as a line."""
    from matplotlib import ticker

    starts = _first_cells_of_bars(procedure)
    observed = np.add.reduceat(procedure.counts, starts)
    expected = procedure.n * np.add.reduceat(np.diff(procedure.path.z), starts)
    edges = procedure.edges[starts[1:] - 1]  # between the bars
    has_bar_for_each_count = procedure.model.is_discrete and (np.diff(edges) == 1).all()
    xlabel = "Count" if has_bar_for_each_count else "Upper end of the cell"
    ax = style.labelled_axes(ax, xlabel, "Units", "Units in each cell")
    ax.bar(np.arange(len(observed)), observed, 0.85, color=DATA, alpha=0.45, label="observed")
    ax.plot(expected, "o-", color=MODEL, linewidth=1, markersize=3, label="expected")

    names = _bar_names(edges)
    stride = 1 + len(names) * max(map(len, names), default=0) // _LABEL_ROOM
    ax.set_xticks(np.arange(0, len(names), stride), names[::stride])
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=(1, 2, 5, 10)))
    style.legend(ax)
    return ax


def _first_cells_of_bars(procedure: InCells) -> Integers:
    """Divide the cells among the bars, and return the index of each bar's first cell.

    The bars reach one cell beyond the data on each side, and the outer two take in the tails.
    """
    first, last = np.flatnonzero(procedure.counts)[[0, -1]]
    first, last = max(first - 1, 0), min(last + 1, len(procedure.edges))
    if procedure.path.z[first + 1] == 0 and procedure.counts[first] == 0:
        first += 1  # that cell is below the support
    cells_per_bar = 1 + (last - first) // _MOST_BARS
    starts: Integers = np.arange(first, last + 1, cells_per_bar)
    starts[0] = 0
    return starts


def _bar_names(edges: Floats) -> list[str]:
    """Name each bar by its upper edge, and the outer two by their tails: ≤0, 1, 2, >2."""
    if not edges.size:
        return []
    return [f"≤{edges[0]:g}", *(f"{edge:g}" for edge in edges[1:]), f">{edges[-1]:g}"]


def draw_intervals(procedure: Intervals, ax: "Axes | None") -> "Axes":
    """Draw a line across the values that each unit may have, and a dot where it entered."""
    ax = style.labelled_axes(ax, value_label(procedure), "Unit", "What is known of each unit")
    units, rows = _units_to_draw(procedure)
    lower, upper, entry, _ = (column[rows] for column in procedure.windows)
    is_exact, is_bounded = lower == upper, (lower > entry) & (upper < np.inf)
    has_entry = np.isfinite(entry)

    view = value_axis(ax, procedure.fit, procedure.grid)[[0, -1]]
    ax.set_xlim(*view)
    lower, upper, entry = (x.clip(*view) for x in (lower, upper, entry))
    width = 1.2 if len(units) < _MANY_LINES else 0.7
    for chosen, colour, label in (
        (is_bounded & ~is_exact, DATA, "interval-censored"),
        (~is_bounded, CENSORED, "censored on one side"),
    ):
        if chosen.any():
            ax.hlines(
                units[chosen], lower[chosen], upper[chosen], colour, linewidth=width,
                capstyle="projecting", label=label,
            )  # fmt: skip
    for chosen, x, colour, label in (
        (is_exact, lower, DATA, "exact"),
        (has_entry, entry, _ENTRY, "entry"),
    ):
        if chosen.any():
            ax.plot(x[chosen], units[chosen], "o", color=colour, markersize=2, label=label)
    # The units climb to the right, which leaves this corner free. Matplotlib's own choice of a
    # place would cover some of the lines.
    style.legend(ax, "lower right")
    return ax


def _units_to_draw(procedure: Intervals) -> tuple[Floats, Integers]:
    """Return the numbers of the units to draw, and the row of `procedure.windows` for each.

    Units are numbered in the order of their intervals' midpoints, on the scale of the fitted CDF.
    """
    lower, upper, _, counts = procedure.windows
    ends, z, n = np.r_[-np.inf, procedure.grid, np.inf], procedure.path.z, procedure.sample.n
    order = np.argsort(z[ends.searchsorted(lower)] + z[ends.searchsorted(upper)])
    units = np.linspace(1, n, min(n, _MOST_LINES)).round()
    return units, order[np.cumsum(counts[order]).searchsorted(units)]
