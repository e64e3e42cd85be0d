"""The whole figures that the commands save are laid out here.

They are made without pyplot, so they need no display.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..gof.band import band_statistic
from ..gof.choose import as_data
from ..gof.compare import USUAL_FAMILIES, Comparison, caveat_notes, fit_and_rank
from ..gof.procedures.cells import Counts, GroupedValues
from ..gof.procedures.intervals import Intervals
from ..gof.procedures.procedure import Procedure
from ..gof.result import Result, listed
from ..kernels.statistics.kolmogorov import KS
from ..lookup import Request
from ..nulls.statistics import StatisticLike, several, single
from ..reader.given import DataLike
from ..reader.groups import GroupKey, label
from ..report.digits import said_once
from ..samples.rounding import Convention
from .arguments import PlotOptions, outcomes_to_draw, prepare, request_for, verdict_of
from .cumulative import draw_edf
from .groups import draw_groups
from .layers import Layer
from .null import draw_null
from .pp_plot import draw_pp
from .probability_plot import band_test, draw_probability
from .style import TITLE, TITLE_WIDTH, literal, set_title
from .units import draw_cells, draw_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Literal["probability", "edf", "pp", "null"]
PANELS: tuple[Panel, ...] = get_args(Panel)

# In inches: the width and height of a panel among others, and of one that fills a page's width.
_AMONG_OTHERS, _ALONE = (4.5, 3.6), (6.3, 4.5)
_HEADING_HEIGHT = 0.5


@checks.naming_unknown_keywords
def report(
    data: DataLike,
    dist: DistLike,
    statistic: StatisticLike | None = None,
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    title: str | None = None,
    panel: Panel | None = None,
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Return the figure that `mcgen test --plot` saves.

    Its four panels are `probability`, `edf`, `pp` and `null_distribution`. For grouped data, counts
    and interval-censored data, the third panel shows the units as they were recorded instead. For
    one panel alone, give "probability", "edf", "pp" or "null" as `panel`. A `title` goes on top.

    The verdict and the null distribution are those of `statistic`, which by default is that of
    `goodness_of_fit`. The other arguments are that function's.
    """
    if panel not in (None, *PANELS):
        raise checks.unknown("panel", panel, PANELS)
    procedure, request = prepare(data, dist, known_params, alpha, resolution, rounded, options)
    verdict = verdict_of(procedure, request, statistic)
    return draw_report(procedure, verdict, statistic, request, title, panel)


def draw_report(
    procedure: Procedure,
    verdict: Result,
    statistic: StatisticLike | None,
    request: Request,
    title: str | None = None,
    panel: Panel | None = None,
) -> "Figure":
    """Draw the figure of `report`, for a caller that has the fit and the verdict already."""
    # The panels need up to three statistics. Asked for together, they share one simulation.
    wanted = band_statistic(procedure), KS, single(statistic or procedure.decisive)
    distinct = several(wanted)
    outcomes = dict(zip(distinct, outcomes_to_draw(procedure, distinct, request), strict=True))
    banded, ks, named = (outcomes[each] for each in wanted)

    panels = [panel] if panel else PANELS
    figure, axes = _new_figure(title, _heading(procedure), len(panels), columns=1 if panel else 2)
    for name, ax in zip(panels, axes, strict=True):
        match name, banded.procedure:
            case "probability", _:
                draw_probability(Layer(procedure, verdict, banded), ax)
            case "edf", _:
                draw_edf(ks, ax)
            case "pp", Counts() | GroupedValues() as cells if not panel:
                draw_cells(cells, ax)
            case "pp", Intervals() as intervals if not panel:
                draw_intervals(intervals, ax)
            case "pp", _:
                draw_pp(banded, verdict, ax)
            case _:
                draw_null(named, ax)
    _add_footnotes(figure, _caveats(verdict))
    return figure


def draw_fit_report(layer: Layer, title: str | None) -> "Figure":
    """Draw the figure that `mcgen fit --plot` saves: one probability plot, with the estimates."""
    figure, (ax,) = _new_figure(title, _heading(layer.procedure), panels=1, columns=1)
    draw_probability(layer, ax)
    _add_footnotes(figure, _caveats(layer.verdict))
    return figure


def draw_group_report(
    groups: Mapping[GroupKey, Layer], left_out: Mapping[GroupKey, str], title: str | None
) -> "Figure":
    """Draw the figure that a command saves with --by: all the groups on one paper.

    `left_out` has the reason for each group that has no layer.
    """
    figure, (ax,) = _new_figure(title, "", panels=1, columns=1)
    draw_groups(groups, left_out, ax, may_widen=True)
    caveats = {label(key): _caveats(layer.verdict) for key, layer in groups.items()}
    reasons = [f"Not drawn: {label(key)}: {why}" for key, why in left_out.items()]
    _add_footnotes(figure, [*said_once(caveats), *reasons])
    return figure


@checks.naming_unknown_keywords
def comparison(
    data: DataLike,
    dists: Iterable[DistLike] = USUAL_FAMILIES,
    *,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    title: str | None = None,
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Return the figure that `mcgen compare --plot` saves.

    It has a `probability` plot for each family, with the best first. A `title` goes on top. The
    other arguments are those of `mcgen.compare`.

    Examples
    --------
    >>> figure = comparison([0.83, 0.32, 4.35, 2.34, 0.75], ["weibull", "exponential"])
    >>> [ax.get_title("left").partition(":")[0] for ax in figure.axes]
    ['exponential', 'weibull']
    """
    request = request_for(alpha, options)
    sample, estimator = as_data(data, options.get("nan_policy")), options.get("estimator")
    ranking, procedures = fit_and_rank(sample, dists, estimator, None, resolution, rounded, request)
    return draw_comparison(ranking, procedures, request, title)


def draw_comparison(
    ranking: Comparison, procedures: dict[str, Procedure], request: Request, title: str | None
) -> "Figure":
    """Draw the figure of `comparison`, given the ranking and each family's procedure by name."""
    best = procedures[ranking.fits[0].family]
    heading = f"{best.context.recorded_as}\nBest first: a higher SBC is better"
    panels = len(ranking.fits)
    figure, axes = _new_figure(title, heading, panels, columns=2 if panels == 4 else min(panels, 3))
    for fit, ax in zip(ranking.fits, axes, strict=True):
        procedure = procedures[fit.family]
        draw_probability(Layer(procedure, fit.verdict, band_test(procedure, request)), ax)
        estimates = {name: fit.parameters[name] for name in procedure.model.free}
        subtitle = textwrap.fill(f"SBC {fit.sbc:.2f}; {listed(estimates)}", TITLE_WIDTH)
        set_title(ax, f"{ax.get_title('left')}\n{literal(subtitle)}")
    notes = [*caveat_notes(ranking), *(f"Not fitted: {why}" for why in ranking.not_fitted.values())]
    _add_footnotes(figure, notes)
    return figure


def _heading(procedure: Procedure) -> str:
    return f"{procedure.fit}\n{procedure.context.recorded_as}"


def _caveats(verdict: Result | None) -> list[str]:
    return [f"Beware: {verdict.caveat}"] if verdict and verdict.caveat else []


def _new_figure(
    title: str | None, heading: str, panels: int, columns: int
) -> tuple["Figure", list["Axes"]]:
    """Make a figure with a heading below any title. Return it, and its panels in reading order."""
    rows, (width, height) = math.ceil(panels / columns), _ALONE if panels == 1 else _AMONG_OTHERS
    size = width * columns, height * rows + _HEADING_HEIGHT
    figure: Figure = checks.optional("matplotlib.figure", "plot").Figure(size, layout="constrained")
    body: Any = figure
    if title:
        figure.suptitle(_wrapped(figure, title.splitlines(), letters_per_inch=9), **TITLE)
        body = figure.subfigures()
    if heading:
        body.suptitle(
            _wrapped(figure, heading.splitlines(), letters_per_inch=12), fontsize="medium"
        )
    return figure, [body.add_subplot(rows, columns, place + 1) for place in range(panels)]


def _add_footnotes(figure: "Figure", notes: list[str]) -> None:
    if notes:
        text = _wrapped(figure, notes, letters_per_inch=15)
        figure.supxlabel(text, x=0.01, ha="left", fontsize="small")


def _wrapped(figure: "Figure", paragraphs: list[str], letters_per_inch: int) -> str:
    """Join paragraphs into one text, with lines that fit the width of the figure."""
    width = int(letters_per_inch * figure.get_figwidth())
    return literal("\n".join(textwrap.fill(paragraph, width) for paragraph in paragraphs))
