"""The plots share their colours, titles and legends, and the thinning of crowded points.

Many artists are also given a `gid`, such as "band", "fit" or "points". The tests and the study of
the band's coverage use those to read a picture back.
"""

import re
import textwrap
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import checks
from ..checks import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These colours can be told apart with any kind of colour vision.
DATA, MODEL, REJECTING, CENSORED = "#0072B2", "#333333", "#D55E00", "#009E73"
BAND: dict[str, Any] = {"color": MODEL, "alpha": 0.13, "linewidth": 0, "gid": "band"}
BOUNDS: dict[str, Any] = {"color": "#882255", "linestyle": "--", "linewidth": 1.2}

TITLE_WIDTH = 52  # the characters that fit on a line above one panel
TITLE: dict[str, Any] = {"fontsize": "large", "fontweight": "bold"}  # a user's own
_BOLD_WIDTH = 42  # the characters of that which fit there
_GAP, _POINTS_PER_INCH = 3, 72  # the gap is in points, between the axes and the text above them
_MOST_POINTS = 2000  # any more would overlap, and only make the drawing slow and its file large
_MANY_DOTS = 200  # from this number on, dots are drawn smaller


def labelled_axes(ax: "Axes | None", xlabel: str, ylabel: str, title: str) -> "Axes":
    """Label the given axes, or those of a new pyplot figure if none are given."""
    if ax is None:
        pyplot = checks.optional("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(5, 4), layout="constrained")[1]
    ax.set(xlabel=literal(textwrap.fill(xlabel, TITLE_WIDTH)), ylabel=ylabel)
    set_title(ax, literal(title))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def set_title(ax: "Axes", title: str) -> None:
    """Put a title at the top left. Any user's text in it must have been made `literal`."""
    ax.set_title(title, loc="left", fontsize="medium")


def add_title(ax: "Axes", title: str | None) -> None:
    """Give the axes a user's title, if there is one. What was their title stays, below it."""
    if not title:
        return
    subtitle = ax.annotate(
        ax.get_title("left"), (0, 1), (0, _GAP), "axes fraction", "offset points", va="bottom",
        fontsize="medium", gid="subtitle",
    )  # fmt: skip
    height = subtitle.get_window_extent().height * _POINTS_PER_INCH / ax.figure.dpi
    text = literal("\n".join(textwrap.fill(line, _BOLD_WIDTH) for line in title.splitlines()))
    ax.set_title(text, loc="left", pad=height + 3 * _GAP, **TITLE)


def literal(text: str) -> str:
    """Escape dollar signs, between which Matplotlib would take the text for mathematics."""
    return text.replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """Break text into lines of at most `width` characters, after a comma where that is possible."""
    if "\n" in text:
        return "\n".join(wrapped(line, width) for line in text.splitlines())
    lines: list[str] = []
    for phrase in re.split(r"(?<=[,;]) ", text):
        if lines and len(lines[-1]) + len(phrase) < width:
            lines[-1] += f" {phrase}"
        else:
            lines += textwrap.wrap(phrase, max(width, 1), break_on_hyphens=False)
    return "\n".join(lines)


def legend_label(name: str) -> str:
    """Turn a user's name into a label that a legend will show as it was written.

    Matplotlib leaves out of a legend any label that begins with an underscore. Such a name gets a
    space before it, which `legend` takes off again.
    """
    return literal(f" {name}" if name.startswith("_") else name)


def legend(
    ax: "Axes",
    place: Literal["best", "upper left", "upper right", "lower right"] = "best",
    handlelength: float | None = 1.4,
) -> None:
    """Add a legend. A `handlelength` of None gives Matplotlib's own, which is longer."""
    drawn = ax.legend(loc=place, fontsize="small", frameon=False, handlelength=handlelength)
    for text in drawn.get_texts():
        if text.get_text().startswith(" _"):
            text.set_text(text.get_text()[1:])


def thinned(count: int, misfit: Floats | None = None) -> Integers:
    """Choose which of `count` ascending points to draw, and return their indexes.

    Of a large sample, half of the chosen points are evenly spaced, and the rest crowd towards the
    two tails. The point with the greatest `misfit` is always kept, since it may decide a test.
    """
    if count <= _MOST_POINTS:
        return np.arange(count)
    even = np.linspace(0, count - 1, _MOST_POINTS // 2)
    tail = np.geomspace(1, count, _MOST_POINTS // 4) - 1
    worst = [] if misfit is None else [misfit.argmax()]
    return np.unique(np.r_[even, tail, count - 1 - tail, worst].round().astype(np.int64))


def dots(count: int) -> dict[str, Any]:
    """Return the keywords of `Axes.plot` that draw this many points as dots."""
    size = 4 if count < _MANY_DOTS else 2.5
    return {"marker": "o", "linestyle": "", "markersize": size, "mew": 0}
