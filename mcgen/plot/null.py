"""This plot shows the null distribution of a statistic, and where the observed value falls in it.

A null distribution offers only p-values and critical values, whether it was simulated or read from
a table. So the histogram is made from the differences of the p-values at the edges of its bins.
"""

from typing import TYPE_CHECKING, Unpack

import numpy as np

from .. import checks
from ..checks import Floats, Parameters
from ..distribution import DistLike
from ..errors import InputError
from ..gof.result import Outcome, p_text
from ..nulls.distribution import tails
from ..nulls.statistics import StatisticLike
from ..reader.given import DataLike
from ..samples.rounding import Convention
from ..tallies.empirical import replicates_needed
from . import style
from .arguments import PlotOptions, outcome_of, prepare
from .style import DATA, MODEL, REJECTING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The probability that the histogram leaves out at each end is the first of these that the number
# of replicates can resolve.
_TAILS = (0.002, 0.01)
_MOST_BINS = 60  # between those ends; a short simulation gets fewer, so that they are less noisy


@checks.naming_unknown_keywords
def null_distribution(
    data: DataLike,
    dist: DistLike,
    statistic: StatisticLike | None = None,
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[PlotOptions],
) -> "Axes":
    """Plot the null density of a statistic, with its rejection region and the observed value.

    By default the statistic is that of the verdict. The plot goes on the axes `ax`, or on new ones,
    which are returned. The other arguments are those of `goodness_of_fit`.
    """
    procedure, request = prepare(data, dist, known_params, alpha, resolution, rounded, options)
    return draw_null(outcome_of(procedure, statistic or procedure.decisive, request), ax)


def draw_null(outcome: Outcome, ax: "Axes | None") -> "Axes":
    """Draw the null distribution of this outcome's statistic."""
    result, tail, sign = outcome.result, tails(outcome.null)[0], outcome.statistic.sign
    ax = style.labelled_axes(ax, outcome.statistic.title, "Density", "Null distribution")
    edges, width, accepted = _bins(outcome)
    density = -np.diff([tail.pvalue(edge)[0] for edge in edges.tolist()]) / width
    ax.stairs(density, edges, fill=True, color=DATA, alpha=0.35)
    ax.stairs(
        density[accepted.stop :], edges[accepted.stop :], fill=True, color=REJECTING,
        label=f"rejected at {100 * result.alpha:g}%",
    )  # fmt: skip
    if accepted.start:
        ax.stairs(
            density[: accepted.start], edges[: accepted.start + 1], fill=True, color=REJECTING
        )

    label = f"observed {result.statistic:.3g}, {p_text(result)}"
    if sign * result.statistic > sign * edges[-1]:  # out of view, so an arrow points to it
        arrow = ">" if sign > 0 else "<"
        ax.plot(edges[-1], 0.05 * density.max(), arrow, color=MODEL, label=label)
    elif accepted.start and result.statistic < edges[0]:
        ax.plot(edges[0], 0.05 * density.max(), "<", color=MODEL, label=label)
    else:
        ax.axvline(result.statistic, color=MODEL, linewidth=1.2, ymax=0.8, label=label)
    ax.set_ylim(0, 1.25 * density.max())
    ax.margins(x=0.02)
    style.legend(ax, "upper right", handlelength=None)
    return ax


def _bins(outcome: Outcome) -> tuple[Floats, float, range]:
    """Return the edges of the bins, their width, and the indexes of the bins that do not reject.

    Each critical value is an edge. The edges descend if only small values reject.
    """
    null, alpha, sign = outcome.null, outcome.result.alpha, outcome.statistic.sign
    result, first = outcome.result, tails(null)[0]
    resolved = (tail for tail in _TAILS if null.replicates >= replicates_needed(tail))
    tail = next(resolved, min(alpha / len(tails(null)), 0.5))
    # These are multiplied by the statistic's sign, so that it is always large values that reject.
    low, high = (sign * first.critical_value(a)[0] for a in (1 - tail, tail))
    observed, critical = sign * result.statistic, sign * result.critical_value
    lower = result.lower_critical_value
    low, high = low if lower is None else min(low, lower), max(high, critical)
    if not 0 < high - low < np.inf:
        raise InputError(
            f"the null of {outcome.statistic.name} has no density to draw, since its values are "
            "nearly all equal or are often infinite: choose another statistic"
        )
    start = low - 0.05 * (high - low)
    end = min(max(high, observed), 2 * high - low)  # the range at most doubles to reach the data
    width = (high - start) / min(_MOST_BINS, 2 * null.replicates ** (1 / 3))
    if lower is not None:
        start = min(start, max(observed, 2 * low - high)) - width
        if lower < critical:
            width = (critical - lower) / np.ceil((critical - lower) / width)
    steps = np.arange(np.floor((start - critical) / width), (end - critical) / width + 2)
    edges = critical + width * steps
    first_accepted = 0 if lower is None else int(np.abs(edges - lower).argmin())
    return sign * edges, width, range(first_accepted, int(np.abs(steps).argmin()))
