"""The figures of several panels, which the commands `test` and `compare` save, are laid out here.

They are made without pyplot, so they need no display.
"""

import math
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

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
from ..samples.rounding import Convention
from .arguments import PlotOptions, outcome_of, outcomes_to_draw, prepare, request_for, verdict_of
from .cumulative import draw_edf
from .null import draw_null
from .pp_plot import draw_pp
from .probability_plot import draw_probability
from .style import TITLE_WIDTH, literal, set_title
from .units import draw_cells, draw_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_WIDTH, _PANEL_HEIGHT, _HEADING_HEIGHT = 4.5, 3.6, 0.5  # in inches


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
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Return the figure that `mcgen test --plot` saves.

    Its four panels are `probability`, `edf`, `pp` and `null_distribution`. For grouped data, counts
    and interval-censored data, the third panel shows the units as they were recorded instead.

    The titles and the null distribution are those of `statistic`, which by default is that of the
    verdict. The other arguments are those of `goodness_of_fit`.
    """
    procedure, request = prepare(data, dist, known_params, alpha, resolution, rounded, options)
    return draw_report(procedure, verdict_of(procedure, request, statistic), statistic, request)


def draw_report(
    procedure: Procedure, verdict: Result, statistic: StatisticLike | None, request: Request
) -> "Figure":
    """Draw the figure of `report`, for a caller that has the fit and the verdict already."""
    # The panels need up to three statistics. Asked for together, they share one simulation.
    wanted = band_statistic(procedure), KS, single(statistic or procedure.decisive)
    distinct = several(wanted)
    outcomes = dict(zip(distinct, outcomes_to_draw(procedure, distinct, request), strict=True))
    banded, ks, named = (outcomes[each] for each in wanted)

    heading = f"{procedure.fit}\n{procedure.context.recorded_as}"
    figure, axes = _new_figure(heading, panels=4, columns=2)
    draw_probability(banded, verdict, axes[0])
    draw_edf(ks, axes[1])
    match banded.procedure:
        case Counts() | GroupedValues():
            draw_cells(banded.procedure, axes[2])
        case Intervals():
            draw_intervals(banded.procedure, axes[2])
        case _:
            draw_pp(banded, verdict, axes[2])
    draw_null(named, axes[3])
    if verdict.caveat:
        _add_footnotes(figure, [f"Beware: {verdict.caveat}"])
    return figure


@checks.naming_unknown_keywords
def comparison(
    data: DataLike,
    dists: Iterable[DistLike] = USUAL_FAMILIES,
    *,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Return the figure that `mcgen compare --plot` saves.

    It has a `probability` plot for each family, with the best first. The arguments are those of
    `mcgen.compare`.

    Examples
    --------
    >>> figure = comparison([0.83, 0.32, 4.35, 2.34, 0.75], ["weibull", "exponential"])
    >>> [ax.get_title("left").partition(":")[0] for ax in figure.axes]
    ['exponential', 'weibull']
    """
    request = request_for(alpha, options)
    sample, estimator = as_data(data, options.get("nan_policy")), options.get("estimator")
    ranking, procedures = fit_and_rank(sample, dists, estimator, None, resolution, rounded, request)
    return draw_comparison(ranking, procedures, request)


def draw_comparison(
    ranking: Comparison, procedures: dict[str, Procedure], request: Request
) -> "Figure":
    """Draw the figure of `comparison`, given the ranking and each family's procedure by name."""
    best = procedures[ranking.fits[0].family]
    heading = f"{best.context.recorded_as}\nBest first: a higher SBC is better"
    panels = len(ranking.fits)
    figure, axes = _new_figure(heading, panels, columns=2 if panels == 4 else min(panels, 3))
    for fit, ax in zip(ranking.fits, axes, strict=True):
        procedure = procedures[fit.family]
        draw_probability(outcome_of(procedure, band_statistic(procedure), request), fit.verdict, ax)
        estimates = {name: fit.parameters[name] for name in procedure.model.free}
        subtitle = textwrap.fill(f"SBC {fit.sbc:.2f}; {listed(estimates)}", TITLE_WIDTH)
        set_title(ax, f"{ax.get_title('left')}\n{literal(subtitle)}")
    notes = [*caveat_notes(ranking), *(f"Not fitted: {why}" for why in ranking.not_fitted.values())]
    if notes:
        _add_footnotes(figure, notes)
    return figure


def _new_figure(heading: str, panels: int, columns: int) -> tuple["Figure", list["Axes"]]:
    """Make a figure with a heading, and return it with its panels in reading order."""
    rows = math.ceil(panels / columns)
    size = _PANEL_WIDTH * columns, _PANEL_HEIGHT * rows + _HEADING_HEIGHT
    figure: Figure = checks.optional("matplotlib.figure", "plot").Figure(size, layout="constrained")
    figure.suptitle(_wrapped(figure, heading.splitlines(), letters_per_inch=12), fontsize="medium")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(panels)]


def _add_footnotes(figure: "Figure", notes: list[str]) -> None:
    text = _wrapped(figure, notes, letters_per_inch=15)
    figure.supxlabel(text, x=0.01, ha="left", fontsize="small")


def _wrapped(figure: "Figure", paragraphs: list[str], letters_per_inch: int) -> str:
    """Join paragraphs into one text, with lines that fit the width of the figure."""
    width = int(letters_per_inch * figure.get_figwidth())
    return literal("\n".join(textwrap.fill(paragraph, width) for paragraph in paragraphs))
