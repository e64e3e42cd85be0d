"""Several groups share one probability paper here, each with its own points, line and bounds.

They differ in marker and dashes as well as in colour, so that they can be told apart in greyscale.
No band is drawn, since the bands would cover each other: the legend gives each group's verdict.

Where the paper depends on a fitted shape, as the gamma's does, it can make only one of the lines
straight. It is then that of the group with the most observed values, and the title says so.
"""

from collections.abc import Iterable, Mapping, Sized
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..gof.result import p_text
from ..reader.groups import ByGroup, GroupKey, Groups, label
from ..report.digits import counted
from . import style
from .band import UNTESTED
from .confidence import bounds_label, draw_bounds
from .heading import value_label
from .layers import Layer, Line, lay_out, percent_label, remarks
from .legend import fitting_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Six colours that can be told apart with any kind of colour vision, and are not too pale to print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00")
_DASHES = ((), (8, 3), (1.5, 2), (9, 2.5, 1.5, 2.5), (18, 4))  # in points, on and off by turns
_MARKERS = "os^Dv*<P>Xph"
MOST_GROUPS = len(_MARKERS)
_THICK, _THIN = 1.8, 0.8  # the widths of a fitted line and of its bounds, in points
_MOST_WITH_ESTIMATES = 6  # groups; with more, the estimates would make the legend outgrow the plot
_BENT = 0.005  # a line is visibly curved if it leaves its chord by this share of the panel


def check_few_enough(groups: Sized) -> None:
    """Refuse more groups than a reader could tell apart."""
    if len(groups) > MOST_GROUPS:
        raise InputError(
            f"one plot can show at most {MOST_GROUPS} groups, and there are {len(groups):,}: "
            "choose some of them, as --where 'Part=A,B' does"
        )


def as_groups(given: Mapping[Any, Any]) -> Groups:
    """Turn a user's dict into `Groups`, which keep the reasons for any that are missing."""
    if not given:
        raise InputError("the dict of groups is empty")
    check_few_enough(given)
    missing = given.not_tested if isinstance(given, ByGroup) else getattr(given, "not_read", {})
    groups = Groups((), ())
    groups.not_read = dict(missing)
    for key, each in given.items():
        groups[tuple(map(str, key)) if isinstance(key, tuple) else str(key)] = each
    return groups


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
        entry = _entry(label(key), layer, with_estimates=len(groups) <= _MOST_WITH_ESTIMATES)
        keys[entry] = _draw_group(ax, layer, lines[key], place)
    for p in layers[0].marked:  # bars from bound to bound would lie on top of each other
        ax.axhline(p, color=style.MODEL, linewidth=0.5)
    keys |= {f"{label(key)}: could not be drawn": {"ls": ""} for key in left_out}
    if fitted := next((layer.fitted for layer in layers if layer.fitted), None):
        keys[f"Thin lines: {bounds_label(fitted)}"] = {"ls": ""}

    title = [_verdicts(layers), *remarks(layers, list(lines.values()))]
    if not layers[0].procedure.model.is_discrete and any(_is_bent(ax, x) for x in lines.values()):
        title.append(f"On the paper of {label(by_size[0])}, other lines are curved")
    if doubted := [label(key) for key, x in groups.items() if x.verdict and x.verdict.caveat]:
        title.append(f"Beware: the results have a caveat for {', '.join(doubted)}")
    style.set_title(ax, style.literal(style.wrapped("\n".join(title), style.TITLE_WIDTH)))
    fitting_legend(ax, keys, may_widen)
    return ax


def _draw_group(ax: "Axes", layer: Layer, line: Line, place: int) -> dict[str, Any]:
    """Draw the group that has this place among them, and return the look of its key."""
    colour, dashes = _COLOURS[place % len(_COLOURS)], _DASHES[place % len(_DASHES)]
    marker = {"marker": _MARKERS[place], "mfc": "white" if place % 2 else colour, "color": colour}

    def dashed(width: float) -> Any:
        """Matplotlib measures dashes in line widths, which would change their pattern."""
        return (0, [length / width for length in dashes]) if dashes else "-"

    ax.plot(line.x, line.p, color=colour, linewidth=_THICK, ls=dashed(_THICK), gid="fit")
    if line.bounds:
        draw_bounds(ax, line.bounds, "", color=colour, linewidth=_THIN, ls=dashed(_THIN))
    rows = layer.points.rows
    on_paper = (rows.position > 0) & (rows.position < 1) & ~rows.is_limit
    dots: dict[str, Any] = style.dots(len(rows.x)) | marker | {"mew": 0.8}
    ax.plot(*layer.places[on_paper].T, **dots, zorder=3, gid="points")
    return marker | {"ls": dashed(_THICK)}


def _entry(name: str, layer: Layer, with_estimates: bool) -> str:
    """Write a group's entry in the legend: its name and size, its estimates, and its verdict."""
    procedure, verdict = layer.procedure, layer.verdict
    lines = [f"{name} ({counted(round(procedure.observations.n), 'unit')})"]
    if with_estimates and procedure.model.free:
        estimates = procedure.fit.estimates.items()
        lines.append(", ".join(f"{key} = {float(f'{x:.4g}'):g}" for key, x in estimates))
    if verdict is None:
        return "\n".join([*lines, "not tested"])
    decision = "REJECTED" if verdict.reject else "not rejected"
    return "\n".join([*lines, f"{decision} ({p_text(verdict)})"])


def _verdicts(layers: list[Layer]) -> str:
    """Sum up the verdicts, as "weibull: rejected at 5% in 1 of 3 groups"."""
    name, verdicts = layers[0].fit.model.name, [x.verdict for x in layers if x.verdict]
    if not verdicts:
        return f"{name}: {UNTESTED}"
    rejected, tested = sum(each.reject for each in verdicts), counted(len(verdicts), "group")
    return f"{name}: rejected at {100 * verdicts[0].alpha:g}% in {rejected or 'none'} of {tested}"


def _is_bent(ax: "Axes", line: Line) -> bool:
    """Tell whether the part of a line that is in view is visibly curved."""
    places = (ax.transScale + ax.transLimits).transform(np.c_[line.x, line.p])
    x, y = places[((places >= 0) & (places <= 1)).all(axis=1)].T
    return x.size > 2 and bool(np.abs(x - np.interp(y, y[[0, -1]], x[[0, -1]])).max() > _BENT)
