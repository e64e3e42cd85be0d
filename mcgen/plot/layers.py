"""One sample or several are put on one probability paper here, each as a *layer*.

This file scales the axes, shades any band, and finds where each layer's points and line go.
`probability_plot.py` draws those for one sample, and `groups.py` for several.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..checks import Floats
from ..gof.band import Band, band_statistic
from ..gof.procedures.procedure import Procedure
from ..gof.result import Outcome, Result
from ..kernels.statistics.berk_jones import BERK_JONES
from .band import draw_band
from .paper import Paper
from .points import points_of
from .scales import expit, off_the_ends, probability_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve = tuple[Floats, Floats]  # values, and their probabilities


def has_band(procedure: Procedure) -> bool:
    """Tell whether a band is true of the points. No test looks at Turnbull's estimate."""
    return band_statistic(procedure) is BERK_JONES


class Layer:
    """A fitted sample and its verdict. If it is to have a band, `banded` is the band's test.

    Attributes
    ----------
    fit : Fit
        That of the line.
    points : Points
    places : array
        The value and the probability at which each point is drawn.
    """

    def __init__(
        self, procedure: Procedure, verdict: Result, banded: Outcome | None = None
    ) -> None:
        drawn = procedure.for_statistic(BERK_JONES)
        self.procedure, self.verdict = procedure, verdict
        self.banded = banded if has_band(procedure) else None
        self.band = Band(self.banded) if self.banded else None
        self.fit, self.points = drawn.fit, points_of(drawn, self.band)
        # No paper reaches a share of 0 or 1, so such a point is drawn a part of a step inside.
        n, position = drawn.observations.n, self.points.rows.position
        self.zero = zero = 0.25 / n if procedure.model.is_discrete else 0.5 / (n + 1)
        heights = np.select([position == 0, position == 1], [zero, 1 - zero], position)
        self.places: Floats = np.c_[self.points.rows.x, heights]


def lay_out(ax: "Axes", layers: Sequence[Layer]) -> list[Curve]:
    """Give the axes the first layer's paper, with room for all. Return each layer's fitted line."""
    if layers[0].procedure.model.is_discrete:
        return _on_normal_paper(ax, layers)
    x, heights = np.concatenate([layer.places for layer in layers]).T
    marks = np.concatenate([x, *(layer.points.censored.values for layer in layers)])
    papers = [
        Paper(layer.fit, layer.points.rows.x, heights.min(), heights.max(), marks)
        for layer in layers
    ]
    papers[0].apply_to(ax)
    for layer, paper in zip(layers, papers, strict=True):
        _shade_values(ax, layer, paper)
    return [paper.line for paper in papers]


def _shade_values(ax: "Axes", layer: Layer, paper: Paper) -> None:
    """Shade any band of continuous data, which bounds each point on its left and on its right."""
    if not (layer.banded and layer.band):
        return
    # The band runs on to the frame, so that the first and last points do not sit on its outline.
    bottom, top = ax.get_ylim()
    levels, bounds = np.r_[bottom, layer.places[:, 1], top], layer.band.bounds(layer.points.rows)
    left, right = (np.pad(paper.quantiles(bound), 1, "edge") for bound in bounds)
    draw_band(ax, layer.banded, np.c_[left, levels], np.c_[right, levels])


def _on_normal_paper(ax: "Axes", layers: Sequence[Layer]) -> list[Curve]:
    """Put counts on normal paper, since no paper makes a discrete distribution straight.

    The fit and the band are then steps, and the band bounds the share of units up to each count.
    """
    from matplotlib import ticker
    from scipy import special

    lines, in_view = [], np.concatenate([layer.places[:, 1] for layer in layers])
    for layer in layers:
        rows, zero = layer.points.rows, layer.zero
        half_width = np.diff(rows.x).min() / 2 if len(rows.x) > 1 else 0.5
        steps = np.c_[rows.x - half_width, rows.x + half_width].ravel()
        # A bound that excludes a share of 0 must lie between where that is drawn and 1/n, and one
        # that admits 0 goes out of sight. Shares of 1 are treated alike.
        excluding, out_of_sight = 2 * zero, zero / 100
        lines.append((steps, expit(rows.logit).clip(out_of_sight, 1 - out_of_sight).repeat(2)))
        if layer.banded and layer.band:
            lower, upper = layer.band.proportions(rows)
            lower = np.where(lower > 0, lower.clip(excluding, 1 - excluding), out_of_sight)
            upper = np.where(upper < 1, upper.clip(excluding, 1 - excluding), 1 - out_of_sight)
            sides = (np.c_[steps, side.repeat(2)] for side in (lower, upper))
            draw_band(ax, layer.banded, *sides)
            in_view = np.r_[in_view, max(lower[0], zero), min(upper[-1], 1 - zero)]
    low, high = in_view.min(), in_view.max()
    probability_axis(ax, lambda p: special.ndtri(off_the_ends(p)), special.ndtr, low, high)
    ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    return lines


def percent_label(layers: Sequence[Layer]) -> str:
    """Label the axis of probabilities, which under truncation are those of the units seen."""
    cut, *others = {layer.fit.truncation for layer in layers}
    if others:
        return "Cumulative percent of those that could be seen"
    return "Cumulative percent" if cut is None else f"Cumulative percent of those above {cut:g}"
