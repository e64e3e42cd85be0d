"""Several groups share one probability paper here, each with its own points and line.

They differ in marker and dashes as well as in colour, so that they can be told apart in greyscale.
No band is drawn, since the bands would cover each other: the legend gives each group's verdict.

Where the paper depends on a fitted shape, as the gamma's does, it can make only one of the lines
straight. It is then that of the group with the most observed values, and the title says so.
"""

from collections.abc import Iterable, Mapping, Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..gof.result import listed, p_text
from ..reader.groups import GroupKey, label
from ..report.digits import counted
from . import style
from .heading import value_label
from .layers import Curve, Layer, lay_out, percent_label
from .legend import fitting_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Six colours that can be told apart with any kind of colour vision, and are not too pale to print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (11, 2.5)))
_MARKERS = "os^Dv*<P>Xph"
MOST_GROUPS = len(_MARKERS)
_BENT = 0.005  # a line is visibly curved if it leaves its chord by this share of the panel


def check_few_enough(groups: Sized) -> None:
    """Refuse more groups than a reader could tell apart."""
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"one plot can show at most {MOST_GROUPS} groups, and there are {len(groups):,}: "
            "choose some of them, as --where 'Part=A,B' does"
        )


def draw_groups(
    groups: Mapping[GroupKey, Layer],
    left_out: Iterable[GroupKey],
    ax: "Axes | None",
    may_widen: bool,
) -> "Axes":
    """Draw each group's layer. If `may_widen`, the figure grows to hold the legend."""
    by_size = sorted(groups, key=lambda key: -groups[key].procedure.observed)
    layers = [groups[key] for key in by_size]
    ax = style.labelled_axes(ax, value_label(layers[0].procedure), percent_label(layers), "")
    lines = dict(zip(by_size, lay_out(ax, layers), strict=True))

    keys: dict[str, dict[str, Any]] = {}
    for place, (key, layer) in enumerate(groups.items()):
        stroke = {"color": _COLOURS[place % len(_COLOURS)], "ls": _DASHES[place % len(_DASHES)]}
        marker = {"marker": _MARKERS[place], "mfc": "white" if place % 2 else stroke["color"]}
        rows = layer.points.rows
        on_paper = (rows.position > 0) & (rows.position < 1) & ~rows.is_limit
        dots = style.dots(len(rows.x)) | marker | {"mew": 0.8, "color": stroke["color"]}
        ax.plot(*lines[key], **stroke, linewidth=1.5, gid="fit")
        ax.plot(*layer.places[on_paper].T, **dots, zorder=3, gid="points")
        keys[f"{label(key)}: {_in_brief(layer)}"] = stroke | marker
    keys |= {f"{label(key)}: could not be drawn": {"ls": ""} for key in left_out}

    title = [_verdicts(layers)]
    if not layers[0].procedure.model.is_discrete and any(_is_bent(ax, x) for x in lines.values()):
        title.append(f"On the paper of {label(by_size[0])}, other lines are curved")
    if doubted := [label(k) for k, layer in groups.items() if layer.verdict.caveat]:
        title.append(f"Beware: the results have a caveat for {', '.join(doubted)}")
    style.set_title(
        ax, style.literal("\n".join(style.wrapped(x, style.TITLE_WIDTH) for x in title))
    )
    fitting_legend(ax, keys, may_widen)
    return ax


def _in_brief(layer: Layer) -> str:
    """Describe a group for the legend, as "30 units; scale = 12.5; not rejected (p = 0.19)"."""
    procedure, verdict = layer.procedure, layer.verdict
    size = counted(round(procedure.observations.n), "unit")
    estimates = listed({name: procedure.parameters[name] for name in procedure.model.free})
    decision = f"{'REJECTED' if verdict.reject else 'not rejected'} ({p_text(verdict)})"
    return "; ".join(filter(None, [size, estimates, decision]))


def _verdicts(layers: list[Layer]) -> str:
    """Sum up the verdicts, as "weibull: rejected at 5% in 1 of 3 groups"."""
    verdicts = [layer.verdict for layer in layers]
    share = (
        f"{sum(each.reject for each in verdicts) or 'none'} of {counted(len(verdicts), 'group')}"
    )
    return f"{layers[0].fit.model.name}: rejected at {100 * verdicts[0].alpha:g}% in {share}"


def _is_bent(ax: "Axes", line: Curve) -> bool:
    """Tell whether the part of a line that is in view is visibly curved."""
    places = (ax.transScale + ax.transLimits).transform(np.c_[line])
    x, y = places[((places >= 0) & (places <= 1)).all(axis=1)].T
    return x.size > 2 and bool(np.abs(x - np.interp(y, y[[0, -1]], x[[0, -1]])).max() > _BENT)
