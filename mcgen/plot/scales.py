"""These functions give an axis its scale, its range and its ticks.

They serve an axis of values, which is linear or logarithmic, and an axis of probabilities, which is
stretched in the tails. `paper.py` builds probability paper from them.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from ..checks import Floats
from ..model import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Numbers = TypeVar("Numbers", float, Floats)
# A map to or from the positions along an axis. It is given arrays and single numbers alike.
Transform: TypeAlias = Callable[[Any], Any]

_GRID_POINTS = 400  # at which a fitted CDF is drawn
_SKEWED = 8  # if the largest value is this many medians, a linear axis would crowd the others
MARGIN = 0.05  # the share of a range that is added at each end
_WIDEST_MARGIN = 8  # in logits, so that the margin of a bounded paper stops short of 0 and 1
_TICK_GAP = 0.055  # the least distance between two ticks of probability, as a share of the axis


def off_the_ends(p: Numbers) -> Numbers:
    """Move probabilities of 0 and 1 just inside, where their transforms are finite."""
    inside: Numbers = np.clip(p, 1e-300, 1 - 1e-16)
    return inside


def logit(p: Numbers) -> Numbers:
    """Return log(p / (1 - p)). It is kept finite at 0 and 1."""
    p = off_the_ends(p)
    logits: Numbers = np.log(p) - np.log1p(-p)
    return logits


def expit(logits: Numbers) -> Numbers:
    """Return the probabilities that have these logits."""
    p: Numbers = np.exp(-np.logaddexp(0, -logits))
    return p


def with_margins(ends: Floats) -> Floats:
    """Widen a range a little at both ends."""
    margin = MARGIN * (ends[1] - ends[0])
    return np.array([ends[0] - margin, ends[1] + margin])


def value_axis(ax: "Axes", fit: Fit, values: Floats) -> Floats:
    """Scale the x axis to suit these values, and return a grid on which to draw the fitted CDF.

    The axis is logarithmic if the values are positive and strongly skewed.
    """
    low, high = values.min(), values.max()
    if low > 0 and high > _SKEWED * np.median(values):
        grid = np.geomspace(low / 1.3, high * 1.3, _GRID_POINTS)
        ax.set(xscale="log", xlim=grid[[0, -1]])
        plain_log_ticks(ax.xaxis)
    else:
        margin = 0.04 * (high - low or abs(low) or 1.0)  # the values may all be equal, or all 0
        grid = np.linspace(low - margin, high + margin, _GRID_POINTS)
        ax.set_xscale("linear")
    try:
        fit.cdf(grid)
    except (ValueError, ArithmeticError):  # a user's plain CDF need not work beyond the data
        return np.unique(grid.clip(low, high))
    return grid if fit.truncation is None else np.unique(grid.clip(fit.truncation))


def plain_log_ticks(axis: "Axis") -> None:
    """Label a log axis with plain numbers, such as 20 and 50, unless it spans over six decades."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high > 1e6 * low:
        return
    locator: ticker.Locator
    if high < 6 * low:  # too short to hold several of 1, 2, 5, 10
        locator = ticker.MaxNLocator(4, steps=(1, 2, 5, 10))
    elif high < 150 * low:
        locator = ticker.LogLocator(subs=(1, 2, 5))
    else:
        locator = ticker.LogLocator(subs=(1,))
    axis.set(major_locator=locator, major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())


def probability_axis(
    ax: "Axes", forward: Transform, inverse: Transform, low: float, high: float
) -> None:
    """Make the y axis show the probabilities from `low` to `high`, as percentages with a grid.

    `forward` gives the position of a probability along the axis, and `inverse` undoes it.
    """
    ax.set_yscale("function", functions=(forward, inverse))
    bottom, top = inverse(with_margins(forward(np.array([low, high]))))
    bottom = max(bottom, expit(logit(low) - _WIDEST_MARGIN))
    top = min(top, expit(logit(high) + _WIDEST_MARGIN))
    ticks = _round_probabilities(forward, bottom, top)
    ax.set_yticks(ticks, [np.format_float_positional(100 * p, 9, trim="-") for p in ticks])
    ax.set_ylim(bottom, top)
    ax.grid(which="both", color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)


def _round_probabilities(forward: Transform, bottom: float, top: float) -> Floats:
    """Choose the ticks. The roundest come first, and each is kept if there is still room for it."""
    tails = [digit * 10.0**-power for digit in (1, 5, 2, 3, 4) for power in range(1, 11)]
    candidates = [0.5, *(p for tail in tails for p in (tail, 1 - tail))]
    gap = _TICK_GAP * (forward(top) - forward(bottom))
    ticks = np.zeros(0)
    for p in candidates:
        if bottom <= p <= top and (np.abs(forward(ticks) - forward(p)) > gap).all():
            ticks = np.r_[ticks, p]
    return np.sort(ticks)
