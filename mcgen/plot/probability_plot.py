"""The probability plot shows the data on paper that makes the fitted distribution a straight line.

The points come from `points.py`, and `layers.py` puts them on the scales of `paper.py`. One sample
is drawn here, and several by `groups.py`.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..errors import InputError
from ..gof.procedures.procedure import Procedure
from ..gof.result import Outcome
from ..kernels.statistics.berk_jones import BERK_JONES
from ..lookup import Request
from ..reader.given import DataLike
from ..reader.groups import Groups
from ..samples.rounding import Convention
from . import style
from .arguments import PlotOptions, outcome_of, prepare, verdict_of
from .band import verdict_title
from .censored import draw_arrows
from .groups import check_few_enough, draw_groups
from .heading import value_label
from .layers import Layer, has_band, lay_out, percent_label
from .points import draw_points
from .style import MODEL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@checks.naming_unknown_keywords
def probability(
    data: DataLike | Mapping[Any, DataLike],
    dist: DistLike,
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    band: bool = True,
    title: str | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[PlotOptions],
) -> "Axes":
    """Plot the data on the family's probability paper, with the fitted line and the verdict.

    Rounded and grouped data are drawn at the edges of their cells, counts on normal paper, and
    interval-censored data by Turnbull's estimate. Arrows along the foot mark the censored units.

    Parameters
    ----------
    data : as in `goodness_of_fit`, or a dict of such data
        The groups in a dict, such as that of `read_groups`, share one paper.
    band : bool
        Whether to shade the band of the test `berk_jones`, which a point leaves exactly when that
        test rejects. Groups and interval-censored data have none.
    title : str, optional
        It goes above the verdict.
    ax : Axes, optional
        The axes to draw on. By default there are new ones. They are returned.
    dist, known_params, alpha, resolution, rounded, **options
        As in `goodness_of_fit`.

    Examples
    --------
    >>> ax = probability([0.83, 0.32, 4.35, 2.34, 0.75], "weibull")
    >>> ax.get_xscale(), ax.get_title("left")
    ('log', 'weibull: not rejected by ad (p = 0...)')
    """

    def layer_of(sample: DataLike, with_band: bool) -> Layer:
        procedure, request = prepare(
            sample, dist, known_params, alpha, resolution, rounded, options
        )
        banded = band_test(procedure, request) if with_band else None
        return Layer(procedure, verdict_of(procedure, request), banded)

    if isinstance(data, Mapping):
        layers = _as_groups(data).apply(layer_of, False)
        ax = draw_groups(layers, layers.not_tested, ax, may_widen=ax is None)
    else:
        ax = draw_probability(layer_of(data, band), ax)
    style.add_title(ax, title)
    return ax


def _as_groups(data: Mapping[Any, Any]) -> Groups:
    if not data:
        raise InputError("the dict of groups is empty")
    check_few_enough(data)
    if isinstance(data, Groups):
        return data
    groups = Groups((), ())
    for key, sample in data.items():
        groups[tuple(map(str, key)) if isinstance(key, tuple) else str(key)] = sample
    return groups


def band_test(procedure: Procedure, request: Request) -> Outcome | None:
    """Run the test whose band goes on probability paper, if these data can have one."""
    return outcome_of(procedure, BERK_JONES, request) if has_band(procedure) else None


def draw_probability(layer: Layer, ax: "Axes | None") -> "Axes":
    """Draw the probability plot of one sample."""
    model = layer.procedure.model
    title = verdict_title(model.name, layer.verdict, layer.banded)
    ax = style.labelled_axes(ax, value_label(layer.procedure), percent_label([layer]), title)
    (line,) = lay_out(ax, [layer])
    ax.plot(*line, color=MODEL, linewidth=1, gid="fit")
    draw_points(ax, layer.points, layer.places)
    draw_arrows(ax, layer.points.censored)
    style.legend(ax, "lower right" if model.is_discrete else "upper left")
    return ax
