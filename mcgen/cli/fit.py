"""The command `fit`, which gives confidence bounds for a model of the data in a file.

It reads the file (see `reading`), has `mcgen.bounds` fit the sample or each of its groups, and
prints the results (see `fit_report`).
"""

from typing import TYPE_CHECKING, Any, get_args

import click

from .. import checks
from ..bounds.api import FittedModel, Sides
from ..checks import Parameters
from ..gof.choose import procedure_for
from ..lookup import make_request
from ..model import EstimatorLike, parse_model
from ..reader.groups import ByGroup
from . import fit_report, hints, options, output, parsing, pictures, reading
from .fit_report import Bounded
from .reading import Data
from .sections import Section, SectionedCommand

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOUNDS = Section(
    "Confidence bounds",
    "Each estimated parameter gets bounds, and so does any mean. For several quantiles or "
    "probabilities, separate them with commas, or repeat the option.",
)


@click.command(cls=SectionedCommand)
@options.family(if_absent=None)
@options.estimator
@_BOUNDS.option(
    "--quantile", "quantiles", type=parsing.QUANTILES, multiple=True, callback=parsing.joined,
    metavar="P",
    help="Bound the value that has the probability P below it. B10 life is 0.1, 10% or B10, and "
    "the hundred-year flood of annual maxima is 0.99. A bound on a quantile is a tolerance limit.",
)  # fmt: skip
@_BOUNDS.option(
    "--probability", "values", type=parsing.VALUES, multiple=True, callback=parsing.joined,
    metavar="X",
    help="Bound the probability of a value up to X, such as that of failing by the age X. One "
    "minus its upper bound is the lower bound of the reliability.",
)  # fmt: skip
@_BOUNDS.option(
    "--confidence", type=parsing.CONFIDENCE, default="0.95", show_default=True,
    callback=hints.about_confidence,
    help="The confidence of each interval, or of each one-sided bound, as 0.9 or 90%.",
)  # fmt: skip
@_BOUNDS.option(
    "--bounds", type=click.Choice(get_args(Sides), case_sensitive=False), default="both",
    show_default=True, help="Give an interval with equal tails, or a bound on one side.",
)  # fmt: skip
@options.level(_BOUNDS, "The significance level of the test of fit that is shown beside them.")
@reading.file_options
@options.rounding
@options.simulation(
    "The number of samples to simulate, such as 1e6. Four times as many halve the Monte Carlo "
    "error of a bound."
)
@options.output_format()
@options.plot("a probability plot, with the fitted line, its bounds and each --quantile")
@pictures.title
@pictures.no_band
def fit(
    dist: str,
    known_params: Parameters,
    estimator: EstimatorLike | None,
    quantiles: list[float],
    values: list[float],
    confidence: float,
    bounds: Sides,
    alpha: float,
    plot: str | None,
    overwrite: bool,
    title: str | None,
    no_band: bool,
    format: str,
    **given: Any,
) -> None:
    """Fit a model to FILE, and give confidence bounds.

    The bounds are simulated for the data's own censoring, and each is marked as exact or as a
    bootstrap. They hold only if the model is right, so the verdict of `mcgen test` is shown with
    them. FILE is read as that command reads it. The exit status is 0 whether or not the model is
    rejected.

    \b
    Examples:
      mcgen fit failures.csv --dist weibull --quantile 0.1 --confidence 0.9 --bounds lower
      mcgen fit failures.csv --dist weibull --probability 500 --bounds upper
      mcgen fit wells.csv --dist lognormal --by Analyte --quantile 0.95 --bounds upper
    """
    hints.about_alpha_of_fit(alpha)
    hints.about_reliability(values, bounds)
    model = parse_model(dist, known_params, estimator)
    data = pictures.read(given, plot, overwrite, title=title, no_band=no_band)
    resolution, rounded = given.pop("resolution"), given.pop("rounded")
    request = make_request((checks.probability(alpha, "alpha"),), **given)

    def bound(sample: Data) -> Bounded:
        procedure = procedure_for(sample, model, resolution, request.effort.seed, rounded)
        fitted = FittedModel(procedure, request, confidence, bounds)
        return Bounded(sample, procedure, fitted, fitted.summary(quantiles, values))

    bounded = reading.analyse(data, bound, [model.name], format)
    fits = bounded.values() if isinstance(bounded, ByGroup) else [bounded]
    hints.about_probabilities(values, min(x.procedure.observations.points.min() for x in fits))
    if isinstance(bounded, ByGroup):
        fit_report.report_groups(bounded, format)
    else:
        fit_report.report(bounded, format)
    if plot:
        output.save_picture(_figure(bounded, quantiles, not no_band, title), plot, overwrite)


def _figure(
    bounded: Bounded | ByGroup[Bounded], quantiles: list[float], band: bool, title: str | None
) -> "Figure":
    from ..plot.figures import draw_fit_report, draw_group_report
    from ..plot.probability_plot import layer_with_bounds

    if isinstance(bounded, ByGroup):
        layers = {key: layer_with_bounds(x.fitted, quantiles, False) for key, x in bounded.items()}
        return draw_group_report(layers, bounded.not_tested, title)
    return draw_fit_report(layer_with_bounds(bounded.fitted, quantiles, band), title)
