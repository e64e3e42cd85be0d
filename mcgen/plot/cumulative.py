"""This plot shows the empirical CDF beside the fitted one, in the band of the KS test.

Each kind of data has its own empirical curve. The fit and its band are drawn alike for all.
"""

from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from .. import checks
from ..checks import Floats, Parameters
from ..distribution import DistLike
from ..gof.procedures.cells import InCells
from ..gof.procedures.exact import ExactValues
from ..gof.procedures.intervals import Intervals
from ..gof.procedures.rounded import RoundedValues
from ..gof.result import Outcome
from ..reader.given import DataLike
from ..samples.rounding import Convention
from . import style
from .arguments import PlotOptions, outcome_of, prepare
from .band import band_label
from .censored import NOT_CENSORED, Censored, censored_units, draw_ticks
from .heading import value_label
from .residual import along_grid
from .scales import value_axis
from .style import BAND, DATA, MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@checks.naming_unknown_keywords
def edf(
    data: DataLike,
    dist: DistLike,
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[PlotOptions],
) -> "Axes":
    """Plot the empirical CDF and the fitted one, with the KS band and the censored units.

    KS rejects exactly when a corner of the empirical CDF leaves the band. Interval-censored data
    have no empirical CDF, so the fitted CDF plus the mean residual stands in for it.

    The plot goes on the axes `ax`, or on new ones, which are returned. The other arguments are
    those of `goodness_of_fit`.
    """
    procedure, request = prepare(data, dist, known_params, alpha, resolution, rounded, options)
    return draw_edf(outcome_of(procedure, "ks", request), ax)


class _Curve(NamedTuple):
    """An empirical CDF through the points (x, y), with what is drawn beside it."""

    x: Floats
    y: Floats
    look: dict[str, Any]  # keywords of `Axes.plot`
    grid: Floats  # the values at which to draw the fit
    censored: Censored


def draw_edf(ks: Outcome, ax: "Axes | None") -> "Axes":
    """Draw the empirical and the fitted CDF, given the outcome of the KS test."""
    procedure = ks.procedure
    xlabel = value_label(procedure)
    ax = style.labelled_axes(ax, xlabel, "Cumulative probability", "Empirical and fitted CDF")
    match procedure:
        case Intervals():
            curve = _of_intervals(ax, procedure)
        case RoundedValues():
            curve = _of_cells(ax, procedure, censored_units(procedure.sample))
        case InCells():
            curve = _of_cells(ax, procedure, NOT_CENSORED)
        case _:
            assert isinstance(procedure, ExactValues)
            curve = _of_exact_values(ax, procedure)
    _draw_fit(ax, ks, curve.grid)
    ax.plot(curve.x, curve.y, color=DATA, **curve.look)
    draw_ticks(ax, curve.censored, curve.x, curve.y)
    style.legend(ax)
    return ax


def _draw_fit(ax: "Axes", ks: Outcome, grid: Floats) -> None:
    """Draw the fitted CDF, in a band that reaches one critical value above and below it."""
    fit, bound = ks.procedure.fit, ks.result.critical_value
    z, in_steps = fit.cdf(grid), fit.model.is_discrete
    ax.fill_between(
        grid, (z - bound).clip(min=0), (z + bound).clip(max=1),
        step="mid" if in_steps else None, **BAND, label=band_label(ks),
    )  # fmt: skip
    ax.plot(
        grid, z, drawstyle="steps-mid" if in_steps else "default", color=MODEL, linewidth=1.2,
        label=style.legend_label(fit.model.name),
    )  # fmt: skip


def _of_exact_values(ax: "Axes", procedure: ExactValues) -> _Curve:
    """Return the staircase of exact values, over the range in which they could be observed."""
    sample, path, censored = procedure.sample, procedure.path, censored_units(procedure.sample)
    limits = [x for x in (sample.left, sample.right, procedure.fit.truncation) if x is not None]
    grid = value_axis(ax, procedure.fit, np.r_[sample.values, censored.values, limits])
    start = grid[0] if sample.left is None else sample.left
    end = grid[-1] if sample.right is None else sample.right
    corners, levels = np.r_[start, sample.values, end], np.c_[path.before, path.after]

    # The curve runs on beyond its first or last value only as far as the test looks there.
    runs_on = (path.z[[1, -1]] > path.z[[0, -2]]) | (path.limited > 0)
    rows = np.flatnonzero(np.r_[runs_on[0], np.ones(sample.observed), runs_on[1]])
    distances = np.abs(levels - path.z[:, None]).max(axis=1)
    rows = rows[style.thinned(len(rows), distances[rows])]
    x, y = _continued(np.repeat(corners[rows], 2), levels[rows].ravel(), censored)
    return _Curve(x, y, {"linewidth": 1.5, "label": "empirical"}, grid, censored)


def _of_cells(ax: "Axes", procedure: InCells, censored: Censored) -> _Curve:
    """Return the share of units below each edge, from the first occupied cell to the last."""
    edges, path = np.r_[-np.inf, procedure.edges, np.inf], procedure.path
    first, last = np.flatnonzero(procedure.counts)[[0, -1]]
    rows = np.arange(first, last + 2)
    # An edge below both the data and the support has nothing to show.
    rows = rows[np.isfinite(edges[rows]) & ((path.z[rows] > 0) | (path.after[rows] > 0))]
    grid = x = edges[rows]
    if not procedure.model.is_discrete:
        grid = np.union1d(x, value_axis(ax, procedure.fit, np.r_[x, censored.values]))
    x, y = _continued(x, path.after[rows], censored)
    return _Curve(x, y, style.dots(len(x)) | {"label": "empirical"}, grid, censored)


def _of_intervals(ax: "Axes", procedure: Intervals) -> _Curve:
    """Return the fitted CDF plus the mean residual of interval-censored data."""
    grid = value_axis(ax, procedure.fit, procedure.grid)
    x, z, residual = along_grid(procedure, grid)
    look = {"linewidth": 1.5, "label": "fit + mean residual"}
    return _Curve(x, z + residual, look, grid, NOT_CENSORED)


def _continued(x: Floats, y: Floats, censored: Censored) -> tuple[Floats, Floats]:
    """Continue a curve at its last level as far as the last censored unit, whose tick it bears."""
    values = censored.values
    if values.size and values[-1] > x[-1]:
        return np.r_[x, values[-1]], np.r_[y, y[-1]]
    return x, y
