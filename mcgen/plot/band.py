"""The probability plot and the p-p plot share a band and a title, which are drawn here.

The band is the acceptance region of a test, and `gof/band.py` computes it. A point lies outside
exactly when that test rejects. The title gives the verdict, which comes from another statistic.
"""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import Floats
from ..gof.result import Outcome, Result, decision
from .style import BAND, REJECTING, TITLE_WIDTH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNTESTED = "these data could not test it"


def verdict_title(name: str, verdict: Result | None, banded: Outcome | None) -> str:
    """Write the verdict, with a line of explanation if the band's test disagrees with it.

    They can disagree because the band judges the worst single point, and the verdict all of them.
    """
    if verdict is None:
        return f"{name}: {UNTESTED}"
    lines = textwrap.wrap(f"{name}: {decision(verdict)}", TITLE_WIDTH)
    if banded and verdict.reject and not banded.result.reject:
        is_blind = banded.procedure.null_spec(banded.statistic).is_nearly_blind
        why = "this censoring widens it" if is_blind else "together they drift"
        lines.append(f"No point leaves the band, but {why}")
    if banded and banded.result.reject and not verdict.reject:
        lines.append("It fits as a whole, but check the marked points")
    if verdict.caveat:
        lines.append(textwrap.shorten(f"Beware: {verdict.caveat}", TITLE_WIDTH, placeholder=" …"))
    return "\n".join(lines)


def band_label(outcome: Outcome) -> str:
    """Name a band for the legend, as "95% KS test band"."""
    name = "KS" if outcome.result.name == "ks" else outcome.statistic.title
    return f"{100 * (1 - outcome.result.alpha):g}% {name} test band"


def draw_band(ax: "Axes", outcome: Outcome, lower: Floats, upper: Floats) -> None:
    """Shade the band between its two sides, each of which is an array of points (x, y).

    Where a step of the empirical CDF is so great that no value could pass, the sides would cross.
    The band is closed there.
    """
    outline = np.r_[lower, np.maximum(lower, upper)[::-1]]
    ax.fill(*outline.T, **BAND, label=band_label(outcome))


def draw_outside(ax: "Axes", points: Floats, dots: dict[str, Any]) -> None:
    """Mark the points that lie outside the band, on top of whatever else is drawn there."""
    if len(points):
        ax.plot(
            *points.T, **dots, color=REJECTING, zorder=3, label="outside the band", gid="outside"
        )
