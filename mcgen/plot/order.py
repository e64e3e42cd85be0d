"""This plot shows the observed order statistics against those that the fit expects.

Data in cells or intervals have no order statistics, and `units.py` draws them instead.
"""

from typing import TYPE_CHECKING

from ..checks import Floats, Parameters
from ..distribution import DistLike
from ..gof.choose import procedure_for
from ..gof.procedures.cells import InCells
from ..gof.procedures.exact import ExactValues
from ..gof.procedures.intervals import Intervals
from ..gof.procedures.rounded import RoundedIntervals, RoundedValues
from ..model import EstimatorLike, parse_model
from ..reader.given import DataLike, NanPolicy
from ..samples.rounding import Convention
from . import style
from .scales import plain_log_ticks
from .style import DATA, MODEL
from .units import draw_cells, draw_intervals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def order_statistics(
    data: DataLike,
    dist: DistLike,
    *,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    resolution: float | None = None,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the observed values against those that the fit expects in their places.

    For a location-scale family these are the expected order statistics, which the correlation test
    also uses. If it is such a family in log x, the scales are logarithmic. For any other family
    they are the fitted quantiles at the expected probabilities.

    For grouped data and counts the plot shows the number of units in each cell. For
    interval-censored data it shows each unit's interval.

    The plot goes on the axes `ax`, or on new ones, which are returned. The other arguments are
    those of `goodness_of_fit`.
    """
    model = parse_model(dist, known_params, estimator)
    procedure = procedure_for(data, model, resolution, rounded=rounded, nan_policy=nan_policy)
    # Rounded values are drawn as they were recorded. Jittering only gives them their expectations.
    match procedure, procedure.as_exact_values():
        case RoundedValues() as recorded, ExactValues() as jittered:
            return _of_values(ax, recorded.sample.values, jittered)
        case RoundedIntervals() as intervals, ExactValues() as jittered:
            return _of_values(ax, intervals.recorded.values, jittered)
        case InCells() as cells, _:
            return draw_cells(cells, ax)
        case Intervals() as intervals, _:
            return draw_intervals(intervals, ax)
        case _:
            assert isinstance(procedure, ExactValues)
            return _of_values(ax, procedure.sample.values, procedure)


def _of_values(ax: "Axes | None", values: Floats, procedure: ExactValues) -> "Axes":
    """Draw ascending values against what the procedure's fit expects, beside the diagonal."""
    expected, model = procedure.expected_values(), procedure.model
    ax = style.labelled_axes(ax, "Expected value", "Observed value", "Order statistics")
    if expected.size:
        ax.plot(expected[[0, -1]], expected[[0, -1]], color=MODEL, linewidth=1)
    kept = style.thinned(len(values))
    ax.plot(expected[kept], values[kept], **style.dots(len(values)), color=DATA)
    is_of_logs = model.estimator.origin is not None and not model.family.plotted_in_x
    if is_of_logs and (values > 0).all():
        ax.set(xscale="log", yscale="log")
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
    return ax
