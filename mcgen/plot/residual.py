"""The tests of interval-censored data measure a mean residual, which `edf` and `pp` show.

A unit's residual at t is the fitted probability that it lies below t, given its interval, less what
the fit expects of any unit. If the model is right, the mean residual stays near 0. The KS test
rejects when it leaves a band of constant width. `gof/procedures/intervals.py` has the method.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..checks import Floats
from ..gof.procedures.intervals import Intervals
from ..gof.result import Outcome
from . import style
from .band import draw_band, draw_outside
from .style import DATA, MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MeanResidual(NamedTuple):
    """The mean residual at ascending values x, whose fitted probabilities are z."""

    x: Floats
    z: Floats
    residual: Floats


def at_corners(procedure: Intervals) -> MeanResidual:
    """Return the mean residual just before and just after each end of an interval.

    It jumps at an exact value, and between these corners it is linear in z. The first two points
    and the last two are at the infinite ends of the axis.
    """
    path = procedure.path
    residual = np.c_[path.before, path.after] - path.z[:, None]
    inner = style.thinned(len(procedure.grid), np.abs(residual[1:-1]).max(axis=1))
    rows = np.r_[0, 1 + inner, -1]
    x = np.r_[-np.inf, procedure.grid, np.inf]
    return MeanResidual(np.repeat(x[rows], 2), np.repeat(path.z[rows], 2), residual[rows].ravel())


def along_grid(procedure: Intervals, grid: Floats) -> MeanResidual:
    """Return the mean residual at the finite corners and on a grid, since it is curved in x."""
    corners = at_corners(procedure)
    grid = grid[~np.isin(grid, corners.x)]
    z = procedure.fit.cdf(grid)
    between = MeanResidual(grid, z, np.interp(z, corners.z, corners.residual))
    merged = MeanResidual._make(np.r_[a[2:-2], b] for a, b in zip(corners, between, strict=True))
    order = np.argsort(merged.x, kind="stable")
    return MeanResidual._make(column[order] for column in merged)


def draw_residual(ax: "Axes", outcome: Outcome, curve: MeanResidual) -> None:
    """Draw the mean residual against z, in the band of the KS test whose outcome this is."""
    _, z, residual = curve
    bound, ends = outcome.boundary, z[[0, -1]]
    draw_band(ax, outcome, np.c_[ends, [-bound, -bound]], np.c_[ends, [bound, bound]])
    ax.plot(ends, [0, 0], color=MODEL, linewidth=1, gid="fit")
    outside = np.c_[z, residual][np.abs(residual) > bound]
    draw_outside(ax, outside, style.dots(len(outside)))
    ax.plot(z, residual, color=DATA, linewidth=1.5, label="mean residual", gid="points")
    furthest = max(bound, np.abs(residual).max())
    ax.set(xlim=ends, ylim=(-1.2 * furthest, 1.75 * furthest))  # the legend goes above the band
