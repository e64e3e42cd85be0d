"""Power curves are drawn here, from the results of `mcgen.power`.

One quantity goes along the horizontal axis: n, the censored fraction, or a parameter of the
alternative. Everything else that varies, apart from the statistic, makes up the *case* of a curve.
Statistics differ in colour and cases in their dashes, so the legend lists each of them only once.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import checks
from ..errors import InputError
from ..studies.against import Member, members
from ..studies.powers import Power, context_of
from . import style
from .legend import fitting_legend
from .style import MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "os^Dv<>PX*hpd"
_DASHES = ("-", "--", ":", "-.")
_COLOURS = 10  # in Matplotlib's cycle. Further curves repeat them, with other markers.
# The width and height in inches of a plot by itself, and of one panel among several.
_ALONE, _PANEL = (5.5, 4.2), (3.3, 2.7)
_MOST_IN_A_ROW = 4
_LETTERS_PER_INCH = 11  # of a title


class _Axis(NamedTuple):
    """A quantity that can go along the horizontal axis, with its value for each result."""

    name: str
    title: str
    values: Sequence[float | None]  # None for an alternative that does not have the parameter
    parameters: dict[str, str]  # if it is a parameter: what each family calls it


class _Case(NamedTuple):
    """What stays the same along one curve, apart from the statistic, as a legend writes it."""

    against: str
    size: str
    design: str
    level: str
    null: str


_Curves = dict[tuple[str, _Case], list[tuple[float | None, Power]]]


def power_curves(
    results: Iterable[Power], *, x: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the results of `mcgen.power`, and return the axes.

    There is a curve for each statistic, alternative, design and level. Its error bars reach two
    standard errors each way.

    Parameters
    ----------
    results : list of Power
    x : str, optional
        What goes along the horizontal axis: "n", "censored", or the name of a parameter of the
        alternative. By default it is a parameter, if one takes more values than n does. Otherwise
        it is n, or the censored fraction if n is fixed.
    ax : Axes, optional
        The axes to draw on. Without them, a new figure is made with room for the legend. If each of
        several statistics has more than four curves, that figure has a panel for each case, and the
        first is returned.

    Examples
    --------
    >>> results = power("ad", 20, dist="exponential", against="weibull:shape=1..2:0.5,scale=1")
    >>> power_curves(results).get_xlabel()
    'shape'
    """
    results = checks.several(results, "result")
    if not all(isinstance(result, Power) for result in results):
        raise InputError("power curves are drawn from the results of mcgen.power")
    axis = _axis(results, x)
    if ax is None:
        pyplot = checks.optional("matplotlib.pyplot", "plot")
        return _draw_figure(pyplot.figure(layout="constrained"), results, axis)
    earlier = ax.get_legend_handles_labels()
    fitting_legend(ax, _draw(ax, _curves(results, axis), axis), may_widen=False, earlier=earlier)
    return ax


def power_figure(results: Sequence[Power]) -> "Figure":
    """The figure of `power_curves`, made without pyplot, so that it needs no display."""
    figure: Figure = checks.optional("matplotlib.figure", "plot").Figure(layout="constrained")
    _draw_figure(figure, results, _axis(results, None))
    return figure


def _axis(results: Sequence[Power], name: str | None) -> _Axis:
    """The horizontal axis that has this name, or else the one that suits the results."""
    sizes = _Axis("n", "Units, n", [r.n for r in results], {})
    fractions = _Axis("censored", "Censored fraction", [r.censored or 0.0 for r in results], {})
    against = members([r.against for r in results])
    taken: dict[str, dict[str, set[float]]] = {}  # the values of each parameter of each family
    for family, values in against:
        for parameter, value in values.items():
            taken.setdefault(family, {}).setdefault(parameter, set()).add(value)

    if name is None:
        usual = sizes if len(set(sizes.values)) > 1 or not any(fractions.values) else fractions
        swept = {family: max(of, key=lambda p: len(of[p])) for family, of in taken.items()}
        counts = {family: len(taken[family][parameter]) for family, parameter in swept.items()}
        if max(counts.values(), default=0) <= len(set(usual.values)):
            return usual
        parameters = {family: swept[family] for family in swept if counts[family] > 1}
    elif name in (sizes.name, fractions.name):
        return sizes if name == sizes.name else fractions
    elif not (parameters := {family: name for family in taken if name in taken[family]}):
        known = dict.fromkeys(parameter for each in taken.values() for parameter in each)
        raise checks.unknown("horizontal axis", name, [sizes.name, fractions.name, *known])
    title = " or ".join(dict.fromkeys(parameters.values()))
    along = [values.get(parameters.get(family, "")) for family, values in against]
    return _Axis("parameter", title, along, parameters)


def _curves(results: Sequence[Power], axis: _Axis) -> _Curves:
    """Sort the results into curves, by their statistic and their case."""
    against, designs = members([r.against for r in results]), _design_names(results, axis)
    # The estimator is named only where it is all that tells two results apart.
    nulls: dict[object, set[str]] = {}
    for r in results:
        context = context_of(r)
        nulls.setdefault((r.statistic, r.against, r.n, context.design), set()).add(context.null)
    names_null = any(len(each) > 1 for each in nulls.values())
    curves: _Curves = {}
    for r, x, (family, values), design in zip(results, axis.values, against, designs, strict=True):
        fixed = {key: each for key, each in values.items() if key != axis.parameters.get(family)}
        size = "" if axis.name == "n" else f"n = {r.n}"
        null = context_of(r).null if names_null else ""
        case = _Case(str(Member(family, fixed)), size, design, f"α = {r.alpha:g}", null)
        curves.setdefault((r.statistic, case), []).append((x, r))
    return curves


def _design_names(results: Sequence[Power], axis: _Axis) -> list[str]:
    """What a legend calls the design of each result, apart from anything that is on the axis."""
    names = []
    for r in results:
        name = context_of(r).design
        if r.censored is not None:  # the ranks follow from the fraction, but a truncation does not
            fraction = [] if axis.name == "censored" else [f"{100 * r.censored:.4g}% censored"]
            name = "; ".join([*fraction, *name.split("; ")[1:]])
        names.append(name)
    # If each n has a design of its own, they make one curve, and no one name fits it.
    by_size = {(r.n, name) for r, name in zip(results, names, strict=True)}
    if axis.name == "n" and len(by_size) == len(set(axis.values)) and len(set(names)) > 1:
        return [""] * len(results)
    return names


def _in_words(cases: Sequence[_Case]) -> tuple[str, list[str]]:
    """What all the cases share, for a title, and what tells each from the others."""
    varies = [len(set(parts)) > 1 for parts in zip(*cases, strict=True)]

    def words(case: _Case, varying: bool) -> str:
        parts = zip(case, varies, strict=True)
        return ", ".join(part for part, differs in parts if part and differs == varying)

    return words(cases[0], varying=False), [words(case, varying=True) for case in cases]


def _draw_figure(figure: "Figure", results: Sequence[Power], axis: _Axis) -> "Axes":
    """Fill an empty figure, give it the size that it needs, and return its first axes."""
    curves = _curves(results, axis)
    cases = list(dict.fromkeys(case for _, case in curves))
    if len(cases) <= len(_DASHES) or len({statistic for statistic, _ in curves}) == 1:
        growth = math.sqrt(max(1, len(cases) / _COLOURS))  # many curves need more room
        figure.set_size_inches(growth * _ALONE[0], growth * _ALONE[1])
        ax = figure.subplots()
        fitting_legend(ax, _draw(ax, curves, axis), may_widen=True)
        return ax

    # Each alternative has a row of its own, unless that would make the figure too wide or narrow.
    columns = len(cases) // len({case.against for case in cases})
    if not 1 < columns <= _MOST_IN_A_ROW:
        columns = math.ceil(math.sqrt(len(cases)))
    rows = math.ceil(len(cases) / columns)
    figure.set_size_inches(_PANEL[0] * columns, _PANEL[1] * rows)
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(cases))]
    shared, titles = _in_words(cases)
    figure.suptitle(style.literal(_wrapped(shared, figure.get_figwidth())), fontsize="medium")
    keys: dict[str, dict[str, Any]] = {}
    for panel, case, title in zip(panels, cases, titles, strict=True):
        panel.sharex(panels[0])
        keys |= _draw(panel, curves, axis, only=case)
        style.set_title(panel, style.literal(_wrapped(title, _PANEL[0])))
    fitting_legend(panels[columns - 1], keys, may_widen=True)
    return panels[0]


def _draw(
    ax: "Axes", curves: _Curves, axis: _Axis, only: _Case | None = None
) -> dict[str, dict[str, Any]]:
    """Draw the curves, or those of one case. Return the look of each entry of their legend."""
    statistics = list(dict.fromkeys(statistic for statistic, _ in curves))
    cases = [only] if only else list(dict.fromkeys(case for _, case in curves))
    shared, names = _in_words(cases)
    is_one_statistic = len(statistics) == 1 and len(cases) > 1
    if is_one_statistic:  # it goes in the title, which leaves the colours for the cases
        shared = f"{statistics[0]}, {shared}".rstrip(", ")
        of_statistics: list[dict[str, Any]] = [{}]
        of_cases = [_coloured(i) | _dashed(i) for i in range(len(cases))]
    else:
        of_statistics = [_coloured(i) for i in range(len(statistics))]
        of_cases = [_dashed(i) for i in range(len(cases))]
        if len(cases) > len(_DASHES):  # the dashes repeat, so the cases need the markers too
            of_statistics = [look | {"marker": ""} for look in of_statistics]
            for i, look in enumerate(of_cases):
                look["marker"] = _MARKERS[i // len(_DASHES) % len(_MARKERS)]

    width = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    style.labelled_axes(ax, axis.title, "Power", _wrapped(shared, width))
    ends = [extreme(x for x in axis.values if x is not None) for extreme in (min, max)]
    for (statistic, case), curve in curves.items():
        if case not in cases:
            continue
        place = cases.index(case)
        look = of_statistics[statistics.index(statistic)] | of_cases[place]
        # An alternative that lacks the parameter on the axis is a level line across the plot.
        points = sorted(
            (each, r.power, 2 * r.standard_error)
            for x, r in curve
            for each in (ends if x is None else [x])
        )
        label = style.legend_label(f"{statistic}, {names[place]}".rstrip(", "))
        along, powers, errors = zip(*points, strict=True)
        ax.errorbar(along, powers, errors, markersize=3.5, linewidth=1.2, label=label, **look)
    for alpha in {r.alpha for (_, c), curve in curves.items() if c in cases for _, r in curve}:
        ax.axhline(alpha, color=MODEL, linewidth=0.6, linestyle=":")
    ax.set_ylim(0, 1.02)
    if axis.name == "n" and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)

    keys = {} if is_one_statistic else dict(zip(statistics, of_statistics, strict=True))
    if len(cases) > 1:
        keys |= {name: {"color": MODEL} | look for name, look in zip(names, of_cases, strict=True)}
    return keys


def _coloured(place: int) -> dict[str, Any]:
    return {"color": f"C{place % _COLOURS}", "marker": _MARKERS[place % len(_MARKERS)]}


def _dashed(place: int) -> dict[str, Any]:
    return {"linestyle": _DASHES[place % len(_DASHES)]}


def _wrapped(title: str, inches: float) -> str:
    return style.wrapped(title, int(inches * _LETTERS_PER_INCH))
