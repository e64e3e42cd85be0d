"""The confidence bounds of a fitted line are found and drawn here.

They are those that `mcgen.fit` gives for quantiles, so they hold for one probability at a time.
They are simulated at a few probabilities, and joined by a curve that is smooth on the paper. They
are always lines and never a shaded area, which is kept for the band of a test.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..bounds.api import FittedModel
from ..checks import Floats, Mask
from .style import BOUNDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The probabilities at which bounds are simulated, evenly spaced up the paper.
_KNOTS = 9
# A knot gives way to a marked quantile that is within this share of their spacing. Otherwise the
# Monte Carlo errors of the two would put a kink in the curve.
_TOO_NEAR = 1 / 3
_STEPS = 20  # of the curve, from one knot to the next


class LineBounds(NamedTuple):
    """Quantiles of a fit at the ascending probabilities `p`, with their bounds.

    `sides` has a row for each side that was asked for, with NaN where that side is open.
    """

    p: Floats
    values: Floats
    sides: Floats
    is_marked: Mask

    @property
    def marked(self) -> Floats:
        """The values and the bounds of the quantiles that the user asked for."""
        return np.vstack([self.values, self.sides])[:, self.is_marked]


def line_bounds(ax: "Axes", fitted: FittedModel, marked: Sequence[float]) -> LineBounds:
    """Simulate bounds from the foot of the paper to its top, and at the `marked` probabilities."""
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    heights, spacing = np.linspace(bottom, top, _KNOTS, retstep=True)
    for height in scale.transform(np.array(marked, dtype=np.float64)):
        heights = heights[np.abs(heights - height) > _TOO_NEAR * spacing]
    p = np.union1d(scale.inverted().transform(heights), marked)
    found = [fitted.quantile(each) for each in p.tolist()]
    sides = {
        "lower": [np.nan if each.lower_is_open else each.lower for each in found],
        "upper": [np.nan if each.upper_is_open else each.upper for each in found],
    }
    asked = np.array([x for side, x in sides.items() if fitted.bounds in (side, "both")])
    return LineBounds(p, np.array([each.value for each in found]), asked, np.isin(p, marked))


def bounds_label(fitted: FittedModel) -> str:
    """Name the bounds for a legend, as "90% pointwise lower confidence bound"."""
    what = "confidence bounds" if fitted.bounds == "both" else f"{fitted.bounds} confidence bound"
    return f"{100 * fitted.confidence:g}% pointwise\n{what}"


def draw_bounds(ax: "Axes", bounds: LineBounds, label: str, **stroke: Any) -> None:
    """Draw each side as a curve, which stops where that side is open."""
    from scipy.interpolate import PchipInterpolator

    across, up = ax.xaxis.get_transform(), ax.yaxis.get_transform()
    heights = up.transform(bounds.p)
    steps = np.linspace(heights[:-1], heights[1:], _STEPS, axis=1)  # a row for each pair of knots
    for side in bounds.sides:
        curve, is_known = np.full(steps.shape, np.nan), _on_axis(ax, side)
        if (joined := is_known[:-1] & is_known[1:]).any():
            smooth = PchipInterpolator(heights[is_known], across.transform(side[is_known]))
            curve[joined] = smooth(steps[joined])
        x, p = across.inverted().transform(curve.ravel()), up.inverted().transform(steps.ravel())
        ax.plot(x, p, **stroke, label=label, gid="bounds")
        label = ""  # one entry in the legend serves both sides


def _on_axis(ax: "Axes", x: Floats) -> Mask:
    return np.isfinite(x) & ((x > 0) | (ax.get_xscale() != "log"))


def draw_marked(ax: "Axes", bounds: LineBounds) -> None:
    """Draw each quantile that the user asked for as a bar, from bound to bound."""
    label = "quantile at " + ", ".join(f"{100 * p:g}%" for p in bounds.p[bounds.is_marked])
    for p, (value, *sides) in zip(bounds.p[bounds.is_marked], bounds.marked.T, strict=True):
        x = np.array([value, *sides])
        x = np.sort(x[_on_axis(ax, x)])
        ax.plot(
            x, np.full(x.size, p), "|-", color=BOUNDS["color"], linewidth=1.2, markersize=8,
            mew=1.2, zorder=4, label=label, gid="quantile",
        )  # fmt: skip
        label = ""
