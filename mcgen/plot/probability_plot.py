"""The probability plot shows the data on paper that makes the fitted distribution a straight line.

The points come from `points.py`, and `layers.py` puts them on the scales of `paper.py`. One sample
is drawn here, and several by `groups.py`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .. import checks
from ..bounds.api import FittedModel, Sides
from ..checks import Parameters
from ..distribution import DistLike
from ..errors import InputError
from ..gof.procedures.procedure import Procedure
from ..gof.result import Outcome
from ..kernels.statistics.berk_jones import BERK_JONES
from ..lookup import Request
from ..reader.given import DataLike
from ..samples.rounding import Convention
from . import style
from .arguments import PlotOptions, outcome_of, prepare, verdict_of
from .band import verdict_title
from .censored import draw_arrows
from .confidence import bounds_label, draw_bounds, draw_marked
from .groups import as_groups, draw_groups
from .heading import value_label
from .layers import Layer, has_band, lay_out, percent_label, remarks
from .points import draw_points
from .style import BOUNDS, MODEL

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
    confidence: float | None = None,
    bounds: Sides = "both",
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
    confidence : float, optional
        With this, the line gets the confidence bounds that `mcgen.fit` gives for its quantiles.
    bounds : {"both", "lower", "upper"}
        Their sides. A lower bound of the quantiles lies to the left of the line.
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

    def layer_of(sample: DataLike, band: bool) -> Layer:
        procedure, request = prepare(
            sample, dist, known_params, alpha, resolution, rounded, options
        )
        if confidence is not None:
            return layer_with_bounds(FittedModel(procedure, request, confidence, bounds), (), band)
        banded = band_test(procedure, request) if band else None
        return Layer(procedure, verdict_of(procedure, request), banded)

    if confidence is None and bounds != "both":
        raise InputError(f"give the confidence of the {bounds} bound too, such as confidence=0.9")
    return _draw(data, layer_of, band, title, ax)


def fit(
    fitted: FittedModel | Mapping[Any, FittedModel],
    *,
    quantiles: float | Sequence[float] = (),
    band: bool = True,
    title: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the `probability` plot of a result of `mcgen.fit`, with its confidence bounds.

    Parameters
    ----------
    fitted : FittedModel, or a dict of them
        A dict, such as ``groups.apply(mcgen.fit, "weibull")``, puts the groups on one paper.
    quantiles : float or list of float
        The probabilities of quantiles to mark. The paper reaches them, even beyond the data.
    band, title, ax
        As in `probability`.
    """
    marked = [checks.probability(p, "the probability of a quantile") for p in np.ravel(quantiles)]
    fits = fitted.values() if isinstance(fitted, Mapping) else [fitted]
    if not all(isinstance(each, FittedModel) for each in fits):
        raise InputError("plot.fit draws a result of mcgen.fit: for data, use plot.probability")
    if len({(x._procedure.model.name, x.confidence, x.bounds, x._request.alpha) for x in fits}) > 1:
        raise InputError("fits on one paper need the same family, confidence, bounds and alpha")
    return _draw(fitted, lambda each, band: layer_with_bounds(each, marked, band), band, title, ax)


def _draw(
    given: Any,
    layer_of: Callable[[Any, bool], Layer],
    band: bool,
    title: str | None,
    ax: "Axes | None",
) -> "Axes":
    """Draw one sample or a dict of them. `layer_of` makes the layer of each, with a band or not."""
    if isinstance(given, Mapping):
        layers = as_groups(given).apply(layer_of, False)
        ax = draw_groups(layers, layers.not_tested, ax, may_widen=ax is None)
    else:
        ax = draw_probability(layer_of(given, band), ax)
    style.add_title(ax, title)
    return ax


def layer_with_bounds(fitted: FittedModel, marked: Sequence[float], band: bool) -> Layer:
    """Make the layer of a result of `mcgen.fit`. If it could not be tested, it gets no band."""
    fitted.quantile(0.5)  # if bounds are refused, that is known before anything is drawn
    procedure, verdict = fitted._procedure, fitted.verdict
    banded = band_test(procedure, fitted._request) if band and verdict else None
    return Layer(procedure, verdict, banded, fitted, marked)


def band_test(procedure: Procedure, request: Request) -> Outcome | None:
    """Run the test whose band goes on probability paper, if these data can have one."""
    return outcome_of(procedure, BERK_JONES, request) if has_band(procedure) else None


def draw_probability(layer: Layer, ax: "Axes | None") -> "Axes":
    """Draw the probability plot of one sample."""
    model = layer.procedure.model
    ax = style.labelled_axes(ax, value_label(layer.procedure), percent_label([layer]), "")
    (line,) = lay_out(ax, [layer])
    title = [verdict_title(model.name, layer.verdict, layer.banded), *remarks([layer], [line])]
    style.set_title(ax, style.literal("\n".join(title)))
    ax.plot(line.x, line.p, color=MODEL, linewidth=1, label="fit" if line.bounds else "", gid="fit")
    if layer.fitted and line.bounds:
        draw_bounds(ax, line.bounds, bounds_label(layer.fitted), **BOUNDS)
        draw_marked(ax, line.bounds)
    draw_points(ax, layer.points, layer.places)
    draw_arrows(ax, layer.points.censored)
    corner: Any = "lower right" if model.is_discrete else "upper left"
    style.legend(ax, "best" if line.bounds else corner)  # bounds can reach into any corner
    return ax
