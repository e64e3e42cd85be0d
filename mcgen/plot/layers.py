"""One sample or several are put on one probability paper here, each as a *layer*.

This file scales the axes, shades any band, and finds where each layer's points and lines go.
`probability_plot.py` draws those for one sample, and `groups.py` for several.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..bounds.api import FittedModel
from ..checks import Floats
from ..gof.band import Band, band_statistic
from ..gof.procedures.procedure import Procedure
from ..gof.result import Outcome, Result
from ..kernels.statistics.berk_jones import BERK_JONES
from .band import draw_band
from .confidence import LineBounds, line_bounds
from .paper import Paper
from .points import fit_of_those_seen, points_of, with_share_below
from .scales import MARGIN, expit, off_the_ends, probability_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The axis of values grows by at most this share on each side to follow the bounds, which can run
# so far out that the data would be squeezed.
_ROOM_FOR_BOUNDS = 0.2
# With more hazard below a truncation point, fewer than about one unit in a million is above it, and
# the points would soon pass the last probability that can be labelled.
_MOST_CUT_HAZARD = 14
_FROM_THE_FIT = "The share that could not be seen is from the fit"


def has_band(procedure: Procedure) -> bool:
    """Tell whether a band is true of the points. No test looks at Turnbull's estimate."""
    return band_statistic(procedure) is BERK_JONES


class Layer:
    """A fitted sample, with all that is to be shown of it.

    Parameters
    ----------
    verdict : Result or None
        None if the data could be fitted but not tested.
    banded : Outcome, optional
        The test whose band is to be shaded.
    fitted : FittedModel, optional
        The source of the line's confidence bounds, if it is to have them.
    marked : list of float
        The probabilities of quantiles that are to be marked, with their bounds.

    Attributes
    ----------
    fit : Fit
        That of the line.
    points : Points
    places : array
        The value and the probability at which each point is drawn.
    remarks : list of str
        Lines for the title.
    """

    def __init__(
        self,
        procedure: Procedure,
        verdict: Result | None,
        banded: Outcome | None = None,
        fitted: FittedModel | None = None,
        marked: Sequence[float] = (),
    ) -> None:
        self.procedure, self.verdict, self.fitted, self.marked = procedure, verdict, fitted, marked
        self.banded = banded if banded and has_band(procedure) else None
        self.band = Band(self.banded) if self.banded else None
        drawn = procedure.for_statistic(BERK_JONES)
        self.fit, self.points = fit_of_those_seen(procedure), points_of(drawn, self.band)
        self.remarks = [_FROM_THE_FIT] if self.points.rest_on_fit else []
        # No paper reaches a share of 0 or 1, so such a point is drawn a part of a step inside.
        n, position = drawn.observations.n, self.points.rows.position
        self.zero = zero = 0.25 / n if procedure.model.is_discrete else 0.5 / (n + 1)
        heights = np.select([position == 0, position == 1], [zero, 1 - zero], position)
        self.places: Floats = np.c_[self.points.rows.x, heights]
        if self.fit.truncation is not None and (fitted or procedure.fit.truncation is None):
            self._show_all_units(self.fit.truncation)
        if self.fitted and verdict and verdict.reject:
            self.remarks.append("The bounds of a rejected model cannot be trusted")

    def _show_all_units(self, cut: float) -> None:
        """Move from shares of the units above `cut` to shares of all, if the paper can show those.

        Confidence bounds are for all units, and so is the fit of units that entered late.
        """
        if self.fit.cut_hazard > _MOST_CUT_HAZARD:
            if self.fitted:
                self.remarks.append("No bounds: the fit has nearly all units unseen")
            self.fitted = None
            return
        if self.fit.cut_hazard > 0:
            self.remarks.append(_FROM_THE_FIT)
        self.fit, heights = replace(self.fit, truncation=None), self.places[:, 1]
        self.places[:, 1] = with_share_below(self.fit, np.full(heights.size, cut), heights)


class Line(NamedTuple):
    """A layer's fitted line, through the values x at the probabilities p, with any bounds."""

    x: Floats
    p: Floats
    bounds: LineBounds | None = None


def lay_out(ax: "Axes", layers: Sequence[Layer]) -> list[Line]:
    """Give the axes the first layer's paper, with room for all. Return each layer's line."""
    if layers[0].procedure.model.is_discrete:
        return _on_normal_paper(ax, layers)
    x, heights = np.concatenate([layer.places for layer in layers]).T
    marks = np.concatenate([x, *(layer.points.censored.values for layer in layers)])
    heights = np.r_[heights, layers[0].marked]
    papers = [
        Paper(layer.fit, layer.points.rows.x, heights.min(), heights.max(), marks)
        for layer in layers
    ]
    shared, lines = papers[0], []
    shared.scale_probabilities(ax)
    for layer, paper in zip(layers, papers, strict=True):
        bounds = line_bounds(ax, layer.fitted, layer.marked) if layer.fitted else None
        lines.append(Line(*paper.line, bounds))
    if found := [line.bounds for line in lines if line.bounds]:
        shared.make_room(np.hstack([each.sides for each in found]), _ROOM_FOR_BOUNDS)
        shared.make_room(np.hstack([each.marked for each in found]))
    shared.scale_values(ax)
    _shade_values(ax, layers[0], shared)
    return lines


def _shade_values(ax: "Axes", layer: Layer, paper: Paper) -> None:
    """Shade any band of continuous data, which bounds each point on its left and on its right."""
    if not (layer.banded and layer.band):
        return
    rows, tested = layer.points.rows, layer.banded.procedure.fit
    if tested is not layer.fit:  # the test allowed for truncation, or had jittered values
        shares = rows.position.clip(layer.zero, 1 - layer.zero)
        paper = Paper(tested, rows.x, shares[0], shares[-1], paper.view)
    # The band runs on a little, so that the first and last points do not sit on its outline.
    scale, heights = ax.yaxis.get_transform(), layer.places[:, 1]
    overhang = MARGIN * np.ptp(scale.transform(np.array(ax.get_ylim())))
    ends = scale.transform(heights[[0, -1]]) + np.array([-overhang, overhang])
    bottom, top = scale.inverted().transform(ends).clip(*ax.get_ylim())
    levels = np.r_[bottom, heights, top]
    left, right = (np.pad(paper.quantiles(bound), 1, "edge") for bound in layer.band.bounds(rows))
    draw_band(ax, layer.banded, np.c_[left, levels], np.c_[right, levels])


def _on_normal_paper(ax: "Axes", layers: Sequence[Layer]) -> list[Line]:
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
        lines.append(Line(steps, expit(rows.logit).clip(out_of_sight, 1 - out_of_sight).repeat(2)))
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


def remarks(layers: Sequence[Layer], lines: Sequence[Line]) -> list[str]:
    """Return the lines of a title that the plot must not be read without."""
    said = [text for layer in layers for text in layer.remarks]
    if any(line.bounds and np.isnan(line.bounds.sides).any() for line in lines):
        said.append("Where no bound is drawn, the data leave it open")
    return list(dict.fromkeys(said))


def percent_label(layers: Sequence[Layer]) -> str:
    """Label the axis of probabilities, which under truncation are those of the units seen."""
    cut, *others = {layer.fit.truncation for layer in layers}
    if others:
        return "Cumulative percent of those that could be seen"
    return "Cumulative percent" if cut is None else f"Cumulative percent of those above {cut:g}"
