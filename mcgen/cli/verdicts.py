"""The commands that take a data file: `test` and `compare`.

Each reads the file (see `reading`), has `mcgen.gof` fit and test the sample or each of its groups,
and prints the results (see `report` and `by_group`).
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import click

from .. import checks
from ..checks import Parameters
from ..errors import InputError
from ..gof.algorithm import plan_tests, run_tests
from ..gof.choose import procedure_for
from ..gof.compare import USUAL_FAMILIES, fit_and_rank
from ..gof.pearson import chi_square_test
from ..gof.procedures.procedure import Procedure
from ..gof.result import Result, Results
from ..gof.stephens import stephens_result
from ..kernels.statistics import STATISTICS
from ..lookup import make_request
from ..model import EstimatorLike, parse_model
from ..nulls.statistics import StatisticLike, several
from ..reader.groups import ByGroup
from ..report.digits import listing
from ..samples.grouped import Grouped
from ..simulation.effort import make_effort
from . import by_group, options, output, parsing, pictures, reading, report
from .reading import Data
from .report import Compared, Tested
from .sections import Section, SectionedCommand

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plot.figures import Panel

_ALIASES: dict[StatisticLike, str] = {
    "chi2": "chisquare",
    "pearson": "chisquare",
    "chi_square": "chisquare",
}
# -s also takes these two tests, which have functions of their own and are not in STATISTICS.
_OTHER_TESTS = ("chisquare", "stephens")

_CHI_SQUARE = Section(
    "The chi-square test", "Without -s, either option adds chisquare to the statistics."
)
_FOR_INTERVALS = (
    "For data with intervals, several detection limits or entry times that differ, choose from "
    f"{listing([name for name, each in STATISTICS.items() if each.of_distance])}."
)


class _Tests(NamedTuple):
    """The tests that `mcgen test` was asked for, which it runs on the sample or on each group."""

    dist: str
    known_params: Parameters
    estimator: EstimatorLike | None
    statistics: list[StatisticLike] | None  # None if the user named none
    alphas: tuple[float, ...]
    binning: dict[str, Any]  # the edges or the number of cells, for chi-square
    rounding: dict[str, Any]  # the keywords `resolution` and `rounded`
    simulation: dict[str, Any]  # the keywords of `make_request`

    def run(self, data: Data) -> Tested:
        """Fit the model once, and test it at each level."""
        seed = make_effort(seed=self.simulation["seed"]).seed
        model = parse_model(self.dist, self.known_params, self.estimator)
        fitted = procedure_for(data, model, seed=seed, **self.rounding)
        return Tested(data, fitted, [self._at(level, data, fitted) for level in self.alphas])

    def chosen(self, data: Data, fitted: Procedure) -> list[StatisticLike]:
        """The statistics to show: those that were named, or else the usual ones for such data."""
        is_binned = any(value is not None for value in self.binning.values())
        statistics: list[StatisticLike]
        if self.statistics is not None:
            statistics = self.statistics
        elif isinstance(data, Grouped):
            statistics = ["chisquare"]
        elif is_binned:
            statistics = [*fitted.usual, "chisquare"]
        else:
            statistics = [*fitted.usual]
        chosen = list(dict.fromkeys(_ALIASES.get(each, each) for each in statistics))
        for each in chosen:
            if isinstance(each, str) and each not in (*STATISTICS, *_OTHER_TESTS):
                raise checks.unknown("statistic", each, (*STATISTICS, *_OTHER_TESTS))
        if is_binned and "chisquare" not in chosen:
            raise InputError("--edges and --cells are for the statistic chisquare: add it with -s")
        return chosen

    def figure(
        self, tested: Tested | ByGroup[Tested], title: str | None, panel: "Panel | None"
    ) -> "Figure":
        """Draw the tests of the first level, with the verdict's statistic if it can be drawn."""
        from ..plot.figures import draw_group_report, draw_report
        from ..plot.layers import Layer

        if isinstance(tested, ByGroup):
            layers = {key: Layer(x.fitted, x.at_levels[0].verdict) for key, x in tested.items()}
            return draw_group_report(layers, tested.not_tested, title)
        verdict, chosen = tested.at_levels[0].verdict, self.chosen(tested.data, tested.fitted)
        drawable = {
            getattr(each, "name", each): each for each in chosen if each not in _OTHER_TESTS
        }
        request = make_request(self.alphas[:1], **self.simulation)
        return draw_report(
            tested.fitted, verdict, drawable.get(verdict.name), request, title, panel
        )

    def _at(self, level: float, data: Data, fitted: Procedure) -> Results:
        """Run the chosen tests at one significance level."""
        chosen = self.chosen(data, fitted)
        statistics = [each for each in chosen if each not in _OTHER_TESTS]
        request, verdict = make_request((level,), **self.simulation), None
        named = several(statistics) if statistics else ()
        results: dict[str, Result] = {}
        if self.statistics is None:
            results = run_tests(fitted, plan_tests(fitted, None, detail=named), request)
            verdict = results.verdict
        elif named:
            results = run_tests(fitted, plan_tests(fitted, named), request)
        if "stephens" in chosen:
            results["stephens"] = stephens_result(fitted, request)
        if "chisquare" in chosen:
            keywords: dict[str, Any] = {"known_params": self.known_params, "alpha": level}
            keywords |= {"estimator": self.estimator}
            keywords |= self.simulation | self.rounding | self.binning
            results["chisquare"] = chi_square_test(data, self.dist, **keywords)
        names = [getattr(each, "name", str(each)) for each in chosen]
        shown = Results({name: results[name] for name in names})
        if verdict:
            shown.verdict = verdict
        return shown


@click.command(cls=SectionedCommand)
@options.family(if_absent=None)
@options.estimator
@options.statistics(
    "The statistics, separated by commas.", others=_OTHER_TESTS,
    remark=f"{_FOR_INTERVALS} Without -s, the verdict rests on ad_expected, a form of "
    "Anderson-Darling that keeps its power under censoring and equals ad for complete data. Then "
    "ks, ad, cvm and g are shown as detail where they apply, or chisquare for grouped data.",
)  # fmt: skip
@options.levels("0.05")
@reading.file_options
@options.rounding
@_CHI_SQUARE.option(
    "--edges", type=parsing.NUMBERS,
    help="The boundaries between the cells, in the data's units. A value on a boundary counts in "
    "the cell below it.",
)  # fmt: skip
@_CHI_SQUARE.option(
    "--cells", type=parsing.WHOLE,
    help="The number of cells of equal probability, in place of --edges. By default there are "
    "about 2 n^0.4, each of which expects at least 5 values.",
)  # fmt: skip
@options.simulation()
@options.tolerance()
@options.table
@options.output_format()
@options.plot("a figure of the fit in four panels, or with --by the groups on one paper")
@pictures.title
@pictures.panel
def test(
    dist: str,
    known_params: Parameters,
    estimator: EstimatorLike | None,
    statistics: list[StatisticLike] | None,
    alpha: list[float],
    plot: str | None,
    overwrite: bool,
    title: str | None,
    panel: "Panel | None",
    format: str,
    **given: Any,
) -> None:
    """Test whether the data in FILE fit a distribution.

    FILE may be CSV, TSV, a plain list of values, Parquet or xlsx. Give - to read standard input.
    Mark a censored value as 120+ or <5, or in a status column. Most files need no option but
    --dist. The exit status is 0 whether or not the model is rejected.

    \b
    Examples:
      mcgen test failures.csv --dist weibull
      mcgen test fleet.csv --dist weibull --by Part --status Mode --failed Bearing
      mcgen test lifetimes.txt --ranks 1-12 --dist gamma --param shape=2 --param scale=10
    """
    family, alphas = parse_model(dist, known_params, estimator).name, checks.levels(alpha)
    data = pictures.read(given, plot, overwrite, title=title, panel=panel)
    is_named = statistics is not None
    binning = {name: given.pop(name) for name in ("edges", "cells")}
    rounding = {name: given.pop(name) for name in ("resolution", "rounded")}
    tests = _Tests(dist, known_params, estimator, statistics, alphas, binning, rounding, given)
    tested = reading.analyse(data, tests.run, [family], format)
    if isinstance(tested, ByGroup):
        by_group.report_tests(tested, is_named, format)
    else:
        report.report_test(tested, is_named, format)
    if plot:
        output.save_picture(tests.figure(tested, title, panel), plot, overwrite)


@click.command(cls=SectionedCommand)
@options.MODEL.option(
    "--dist", type=parsing.WORDS, default=[",".join(USUAL_FAMILIES)], show_default=True,
    multiple=True, callback=parsing.joined,
    help="The families to fit, separated by commas. `mcgen test --help` lists them.",
)  # fmt: skip
@options.estimator
@options.statistics(
    "The statistics, separated by commas.",
    remark=f"{_FOR_INTERVALS} Without -s, each verdict rests on ad_expected, a form of "
    "Anderson-Darling that keeps its power under censoring, and ks, ad and cvm are shown too.",
)  # fmt: skip
@options.level(options.TESTS, "The significance level, as 0.05 or 5%.")
@reading.file_options
@options.rounding
@options.simulation()
@options.output_format()
@options.plot("a figure with each family's probability plot")
@pictures.title
def compare(
    dist: list[str],
    estimator: EstimatorLike | None,
    statistics: list[StatisticLike] | None,
    alpha: float,
    plot: str | None,
    overwrite: bool,
    title: str | None,
    format: str,
    **given: Any,
) -> None:
    """Fit, test and rank several families on the data in FILE.

    The families are ranked by the Schwarz Bayesian criterion (SBC), which is the log-likelihood
    less a penalty for each parameter, so higher is better. Where one family is a special case of
    another, their likelihood ratio is tested too. FILE is read as `mcgen test` reads it.

    \b
    Example:
      mcgen compare failures.csv --dist exponential,weibull,gamma,lognormal
    """
    if plot and given["by"]:
        raise InputError("--plot draws one sample: choose a group with --where, in place of --by")
    data = pictures.read(given, plot, overwrite, title=title)
    resolution, rounded = given.pop("resolution"), given.pop("rounded")
    request = make_request((checks.probability(alpha, "alpha"),), **given)

    def rank_families(sample: Data) -> Compared:
        ranking, fitted = fit_and_rank(
            sample, dist, estimator, statistics, resolution, rounded, request
        )
        return Compared(sample, ranking, fitted)

    compared = reading.analyse(data, rank_families, dist, format)
    if isinstance(compared, ByGroup):
        by_group.report_comparisons(compared, dist, format)
        return

    report.report_comparison(compared, dist, format)
    if plot:
        from ..plot.figures import draw_comparison

        figure = draw_comparison(compared.ranking, compared.fitted, request, title)
        output.save_picture(figure, plot, overwrite)
