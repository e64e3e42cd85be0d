"""The p-p plot shows each value's fitted probability against the one that is expected of its rank.

It has the same band as the probability plot, but on plain axes, which give the middle of the
distribution more room than its tails.
"""

from typing import TYPE_CHECKING, Unpack

import numpy as np

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..gof.band import Band, band_statistic
from ..gof.procedures.cells import InCells
from ..gof.procedures.intervals import Intervals
from ..gof.result import Outcome, Result
from ..reader.given import DataLike
from ..samples.rounding import Convention
from . import style
from .arguments import PlotOptions, outcome_of, prepare, verdict_of
from .band import draw_band, verdict_title
from .points import draw_points, points_of
from .residual import at_corners, draw_residual
from .scales import expit
from .style import MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The band runs on past the first and last points by this share of the axis, so that they do not
# sit on its outline.
_OVERHANG = 0.015


@checks.naming_unknown_keywords
def pp(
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
    """Plot each value's fitted probability against its expected one, with a simultaneous band.

    A point leaves the band exactly when the test `berk_jones` rejects. For interval-censored data
    the plot shows the mean residual against the fitted probability, in the band of `ks`.

    The plot goes on the axes `ax`, or on new ones, which are returned. The other arguments are
    those of `goodness_of_fit`.
    """
    procedure, request = prepare(data, dist, known_params, alpha, resolution, rounded, options)
    banded = outcome_of(procedure, band_statistic(procedure), request)
    return draw_pp(banded, verdict_of(procedure, request), ax)


def draw_pp(banded: Outcome, verdict: Result, ax: "Axes | None") -> "Axes":
    """Draw the p-p plot, given the outcome of the band's test and the verdict."""
    procedure = banded.procedure
    if isinstance(procedure, Intervals):
        return _of_intervals(ax, banded, verdict, procedure)
    return _of_points(ax, banded, verdict)


def _of_points(ax: "Axes | None", banded: Outcome, verdict: Result) -> "Axes":
    """Draw a point for each value or each edge of a cell, beside the diagonal of a perfect fit."""
    title = verdict_title("P-P plot", verdict, banded)
    xlabel = "Observed share" if isinstance(banded.procedure, InCells) else "Expected probability"
    ax = style.labelled_axes(ax, xlabel, "Fitted probability", title)
    band = Band(banded)
    points = points_of(banded.procedure, band)
    rows = points.rows
    places = np.c_[rows.position, expit(rows.logit)]
    top = min(1.0, 1.1 * places.max())  # under heavy censoring, all points are near the origin
    overhang = top * _OVERHANG
    x = np.r_[rows.position[0] - overhang, rows.position, rows.position[-1] + overhang]
    lower, upper = (np.pad(expit(bound), 1, "edge") for bound in band.bounds(rows))
    draw_band(ax, banded, np.c_[x, lower], np.c_[x, upper])
    ax.plot([0, top], [0, top], color=MODEL, linewidth=1, gid="fit")
    draw_points(ax, points, places)
    style.legend(ax, "upper left")
    return ax


def _of_intervals(
    ax: "Axes | None", banded: Outcome, verdict: Result, procedure: Intervals
) -> "Axes":
    """Draw the mean residual of interval-censored data against the fitted probability."""
    title = verdict_title("Mean residual", verdict, banded)
    ax = style.labelled_axes(ax, "Fitted probability", "Observed minus expected share", title)
    draw_residual(ax, banded, at_corners(procedure))
    style.legend(ax, "upper left")
    return ax
