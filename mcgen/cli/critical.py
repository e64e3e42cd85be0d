"""The commands that need a design but no data: `critical`, `pvalue`, `table` and `show`.

The first two answer from a table or the cache where they can, through `mcgen.lookup`, and
otherwise simulate. `table` always simulates and can save what it finds, and `show` prints a table
that was saved.
"""

import math
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import click

from .. import checks
from ..asymptotic import Scale
from ..checks import Parameters
from ..designs.design import told_apart
from ..errors import InputError
from ..files import check_target, write_output
from ..kernels.statistics.statistic import Scaling
from ..lookup import make_request, pvalue_request, resolve, specs_for
from ..model import EstimatorLike, parse_model
from ..nulls.answers import Estimate, null_fields, without_absent_tail
from ..nulls.statistics import StatisticLike, several
from ..report.digits import counted, critical_text, errors_text, pvalue_text
from ..report.export import BY_ENDING
from ..report.tabular import Record
from ..simulation.scheduler import in_parts
from ..storage.table import Table, make_table, read_table
from . import hints, options, output, parsing
from .designs import design_options, take_designs, take_designs_and_limits
from .sections import SectionedCommand

_design_or_limit = design_options(about_n="Give inf for the limit as n grows.")


@click.command(cls=SectionedCommand)
@options.main_statistics
@options.levels("0.05")
@_design_or_limit
@options.family_without_data
@options.estimator
@options.simulation()
@options.tolerance()
@options.table
@options.output_format()
def critical(
    statistics: list[StatisticLike],
    dist: str | None,
    known_params: Parameters,
    estimator: EstimatorLike | None,
    at: Parameters,
    alpha: list[float],
    format: str,
    **given: Any,
) -> None:
    """Look up or simulate critical values.

    Each value comes with its Monte Carlo standard error. Give --dist if parameters will be
    estimated from the sample that is tested, since that changes the critical values.

    \b
    Examples:
      mcgen critical -s ks,ad --n 15 --ranks 1-4,9-12 --alpha 0.1,0.05
      mcgen critical -s ad --removals 0,0,3,0,3,0,0,5 --dist weibull
      mcgen critical -s D,A2 --n 10,inf --alpha 5%
    """
    model, alphas = parse_model(dist, known_params, estimator), checks.levels(alpha)
    designs = take_designs_and_limits(given, model, at)
    request = make_request(alphas, **given)
    specs, answers = specs_for(several(statistics), designs, model, at, request), []
    for part in in_parts(specs):
        nulls = resolve([spec for spec, _ in part], model, request)
        for (spec, scale), level in product(part, alphas):
            point = scale.applied(nulls[spec, level].critical_value(level))
            shown = {
                "alpha": f"{level:.12g}",
                "critical value": critical_text(point.value, point.standard_error, vars(point)),
            }
            fields = without_absent_tail({
                "alpha": level, "critical_value": point.value,
                "lower_critical_value": point.lower_critical_value,
                "lower_critical_value_error": point.lower_critical_value_error,
            })  # fmt: skip
            answers.append(_Answer(point, scale, shown, fields))
    _print_answers(answers, len(designs), format)


@click.command(cls=SectionedCommand)
@options.statistics("The one statistic that you have computed.")
@options.TESTS.option(
    "--value", "values", type=parsing.NUMBERS, required=True,
    help="The value of the statistic. Separate several with commas.",
)  # fmt: skip
@_design_or_limit
@options.family_without_data
@options.estimator
@options.simulation()
@options.tolerance(of="the 5% critical value")
@options.table
@options.output_format()
def pvalue(
    statistics: list[StatisticLike] | None,
    values: list[float],
    dist: str | None,
    known_params: Parameters,
    estimator: EstimatorLike | None,
    at: Parameters,
    format: str,
    **given: Any,
) -> None:
    """Find the p-value of a statistic that you have computed.

    Give --dist if parameters were estimated from the same data, since that changes the p-value.

    \b
    Examples:
      mcgen pvalue -s ad --value 1.2 --n 20
      mcgen pvalue -s ks --value 0.21 --n 15 --ranks 1-12 --dist weibull
    """
    if len(statistics or ()) != 1:
        raise InputError("name the one statistic that you computed, as in -s ad")
    model = parse_model(dist, known_params, estimator)
    designs = take_designs_and_limits(given, model, at)
    request = pvalue_request(**given)
    specs, answers = specs_for(several(statistics or ()), designs, model, at, request), []
    for (spec, scale), value in product(specs, values):
        if spec.statistic.scaling is Scaling.ROOT_N and scale.undone(value) > 1:
            raise InputError(
                f"{spec.statistic.name} cannot exceed 1. If {value:g} is √n times it, give "
                f"--value {value / math.sqrt(spec.design.n):.4g}"
            )
    for part in in_parts(specs):
        nulls = resolve([spec for spec, _ in part], model, request, pvalues=True)
        for (spec, scale), value in product(part, values):
            p = scale.noted(nulls[spec, request.alpha].pvalue(scale.undone(value)))
            shown = {
                "value": f"{value:.12g}",
                "p-value": pvalue_text(p.value, p.standard_error, p.is_bound),
            }
            fields = {"value": value, "pvalue": p.value, "pvalue_is_bound": p.is_bound}
            answers.append(_Answer(p, scale, shown, fields))
    _print_answers(answers, len(designs), format)


class _Answer(NamedTuple):
    """A critical value or a p-value, ready to be printed."""

    estimate: Estimate
    scale: Scale  # how the statistic was scaled to have a limit, if n is infinite
    shown: dict[str, str]  # the columns of the text table that only this command has
    fields: Record  # the keys of JSON and CSV that only this command has

    @property
    def n(self) -> float:
        return math.inf if self.scale.is_limit else self.estimate.null.design.n


def _print_answers(answers: list[_Answer], design_count: int, format: str) -> None:
    if format == "text":
        _print_as_text(answers, design_count)
    else:
        output.records([_record(answer) for answer in answers], format)
    output.note(*(text for answer in answers for text in answer.estimate.notes))


def _record(answer: _Answer) -> Record:
    estimate = answer.estimate
    observed = math.inf if answer.scale.is_limit else estimate.null.design.observed
    return {
        "statistic": estimate.statistic, "n": answer.n, **answer.fields,
        "standard_error": estimate.standard_error, "replicates": estimate.replicates,
        "source": estimate.source, "observed": observed, **null_fields(estimate.null),
        "notes": estimate.notes,
    }  # fmt: skip


def _print_as_text(answers: list[_Answer], design_count: int) -> None:
    """Print what was assumed, and then a row for each answer."""
    nulls = [answer.estimate.null for answer in answers]
    # One finite design is described above the table. Several that differ get a column in it.
    has_one_size = design_count == 1 and not answers[0].scale.n
    assumptions = dict.fromkeys(str(null) if has_one_size else null.method for null in nulls)
    output.say("\n".join(assumptions) + "\n")
    is_censored_limit = answers[-1].scale.n and not nulls[-1].design.is_complete
    has_design_column = is_censored_limit or len({null.design.label for null in nulls}) > 1
    rows = []
    for answer, pattern in zip(answers, told_apart([null.design for null in nulls]), strict=True):
        estimate, form = answer.estimate, answer.scale.form
        is_bound = answer.fields.get("pvalue_is_bound")
        rows.append({
            "statistic": f"{estimate.statistic}, as {form}" if form else estimate.statistic,
            "n": answer.n, **({"design": pattern} if has_design_column else {}), **answer.shown,
            "std error": "" if is_bound else errors_text(estimate.standard_error, answer.fields),
            "replicates": f"{estimate.replicates:,}", "source": estimate.source,
        })  # fmt: skip
    output.table(rows)


def print_table(table: Table, format: str, alpha: list[float] | None = None) -> None:
    """Print a table of critical values, at these levels or else at those that it was made for."""
    if format == "json":
        output.records(table.records(alpha), format)
    else:
        output.say(table.export(format, alpha))


@click.command(cls=SectionedCommand)
@options.main_statistics
@options.levels("0.1,0.05,0.01")
@design_options()
@options.family_without_data
@options.estimator
@options.simulation()
@options.tolerance()
@options.output_format("markdown", "latex")
@options.OUTPUT.option(
    "-o", "--out", type=parsing.FILE, metavar="FILE",
    help="Save the table. A name that ends in .csv, .md, .tex or .txt gets that format. Any other "
    "gets Parquet, which --table, --extend and `mcgen show` can read.",
)  # fmt: skip
@options.overwrite
@options.OUTPUT.option(
    "--extend", is_flag=True,
    help="Add statistics, designs, levels or replicates to the Parquet file of --out. Nothing in "
    "it is dropped, and the seed is by default the file's.",
)  # fmt: skip
def table(statistics: list[StatisticLike], out: str | None, format: str, **given: Any) -> None:
    """Simulate a table of critical values.

    The table has a row for each statistic at each sample size and censoring pattern. For several
    patterns, repeat --ranks or --removals, or give a list to --censored, --right or --left. If the
    run is interrupted, run the same command again, and it goes on from where it stopped.

    \b
    Examples:
      mcgen table -s g --n 2-50 --replicates 1e7 --out g.parquet
      mcgen table -s ad --n 10-50:10 --censored 0,0.2,0.5 --format latex
      mcgen table -s ad --dist weibull --removals '2*10' --removals '20,0*9' --out ad.tex
    """
    designs = take_designs(given, parse_model(given["dist"], given["known_params"]), given["at"])
    export = BY_ENDING.get(Path(out or "").suffix.lower())
    if out and export:
        if given["extend"]:
            raise InputError("only a Parquet table can be extended: give one with --out")
        check_target(out, given["overwrite"])
    made = make_table(statistics, designs, None if export else out, **given)
    try:
        if out and export:
            write_output(out, (made.export(export) + "\n").encode(), given["overwrite"])
    finally:  # a file that could not be written must not cost the result
        print_table(made, format)
    if failed := max(record["failed"] for record in made.records()):
        output.note(
            f"Up to {counted(failed, 'replicate')} of a row could not be fitted or tested. The "
            "critical values are those of the other replicates."
        )
    if out:
        output.note(f"Wrote {out}, which has {counted(len(made), 'row')}.")


@click.command(cls=SectionedCommand)
@click.argument("file", type=parsing.FILE)
@options.OUTPUT.option(
    "--alpha", type=parsing.LEVELS, callback=hints.about_alpha,
    help="The significance levels to show, such as 0.05,0.025 or 5%. By default they are those "
    "that the table was made for, but it holds a fine grid of others too.",
)  # fmt: skip
@options.output_format("markdown", "latex")
def show(file: str, alpha: list[float] | None, format: str) -> None:
    """Print a saved table, and say how it was made.

    FILE is a Parquet file that `mcgen table --out` wrote.

    \b
    Example:
      mcgen show g.parquet --alpha 0.025 --format latex
    """
    saved = read_table(file)
    records = saved.records(alpha)

    def span(key: str, style: str = ",") -> str:
        """The least and the greatest value of a field, or its only value."""
        values = [record[key] for record in records]
        return " to ".join(dict.fromkeys(f"{end:{style}}" for end in (min(values), max(values))))

    provenance = [
        f"The table has {counted(len(saved), 'row')}. It was written by mcgen {saved.written_by} "
        f"in format version {saved.format_version}, and its checksum matches.",
        f"Seed {span('seed', 'd')}; stream version {span('stream_version')}; replicates "
        f"{span('replicates')}; replicates that could not be tested {span('failed')}",
        f"Standard errors {span('standard_error', '.1e')}",
    ]
    if format == "text":
        output.say("\n".join(provenance) + "\n")
    else:
        output.note(*provenance)
    print_table(saved, format, alpha)
