"""Places a legend of any length beside its axes, where it covers no curve and is not cut off."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

Entries = tuple[Sequence[Any], Sequence[str]]  # the handles and the labels of a legend

_LABEL_WIDTH = 36  # characters in a line of an entry
_FEW_ENTRIES, _SHORT_LABEL = 4, 16  # so small a legend finds a free corner inside a user's axes
_MOST_SHARE = 0.45  # of the width of a user's axes, that may be given up to the legend
_FONT_SIZE, _SHRINKING = 8.5, 0.9  # in points, and its factor each time that the legend is too wide
_LEAST_FONT_SIZE = 1.0  # which is also Matplotlib's


def fitting_legend(
    ax: "Axes", keys: Mapping[str, dict[str, Any]], may_widen: bool, earlier: Entries = ((), ())
) -> None:
    """Add a legend with any `earlier` entries, and a line of these keywords for each key.

    It takes as many columns as keep it within the height of the axes. If `may_widen`, the figure
    grows to hold it. Otherwise the axes make room, and the type is made as small as it must be.
    """
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], markersize=3.5, linewidth=1.2, **look) for look in keys.values()]
    labels = [style.literal(style.wrapped(label, _LABEL_WIDTH)) for label in keys]
    handles, labels = [*earlier[0], *handles], [*earlier[1], *labels]

    def draw(size: float, **place: Any) -> "Legend":
        # The labels are set afterwards, or one that begins with an underscore might be left out.
        blank = ["key"] * len(labels)
        legend = ax.legend(handles, blank, fontsize=size, frameon=False, handlelength=2.8, **place)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        return legend

    if not may_widen and len(labels) <= _FEW_ENTRIES and max(map(len, labels)) <= _SHORT_LABEL:
        draw(_FONT_SIZE, loc="best")
        return

    room = ax.get_window_extent()

    def width_beside(size: float) -> float:
        """Draw the legend to the right of the axes, and return the pixels that it adds to them."""
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        box = draw(size, **place).get_window_extent()
        for columns in range(max(2, math.ceil(box.height / room.height)), len(labels) + 1):
            if box.y0 >= room.y0:
                break
            box = draw(size, ncols=columns, **place).get_window_extent()
        return float(box.x1 - room.x1)

    size = _FONT_SIZE
    width = width_beside(size)
    figure: Any = ax.figure.figure  # the whole figure, if the axes lie in a subfigure
    if may_widen:
        # It grows by half inches, so that a slightly different font gives the same size.
        figure.set_figwidth(figure.get_figwidth() + math.ceil(2 * width / figure.dpi) / 2)
        return
    while width > _MOST_SHARE * room.width and size > _LEAST_FONT_SIZE:
        size *= _SHRINKING
        width = width_beside(size)
    if figure.get_layout_engine() is None:  # an engine would make the room itself
        box = ax.get_position()
        ax.set_position((box.x0, box.y0, box.width * (1 - width / room.width), box.height))
