"""The commands that take a data file: test and compare."""

import textwrap
from typing import Any

import click

from ..data.grouped import Grouped
from ..data.reader import read_data
from ..data.sample import CENSORING, Sample, summary
from ..errors import InputError
from ..inference.compare import (
    USUAL_FAMILIES,
    Comparison,
    caveat_notes,
    fit_and_rank,
    nested_verdict,
    ranking_key,
    ranking_rows,
    which_pass,
)
from ..inference.pearson import ChiSquareResult, chi_square_test
from ..inference.prepare import fitted_to
from ..inference.result import Result, Results, sentence, verdict_first
from ..inference.stephens import stephens_test
from ..inference.verdict import run_tests
from ..kernels.statistics import STATISTICS
from ..lookup import make_request
from ..model import checks
from ..model.digits import listing, supported
from ..model.hypothesis import Hypothesis, Parameters, hypothesis
from ..model.statistics import Given, several
from ..plot.figures import draw_comparison, draw_report
from ..simulation.effort import make_effort
from ..storage.export import printable
from . import options, output

_ALIASES: dict[Given, str] = {
    "chi2": "chisquare",
    "pearson": "chisquare",
    "chi_square": "chisquare",
}
_OTHER_TESTS = ("chisquare", "stephens")
_READING = ("column", "status", "failed", "side", "count", "entry", "lower", "upper", "header",
            "delimiter", "decimal", "sheet", "censoring", "n", "removals", "left", "right",
            "truncation")  # fmt: skip
_LIFETIMES = ("exponential", "exponential2", "expon", "weibull", "weibull3", "weibull_min")
_MOST_NAMED = 12  # unused columns in the text; JSON has them all

_reading = options.together(
    click.argument("file"),
    click.option("--column", help="The column of values, by heading or number; or all."),
    click.option("--status", help="The status column, by heading or number; or none."),
    click.option("--failed", metavar="CODE", help="The status that marks a failure."),
    click.option(
        "--side", type=click.Choice(["left", "right"]),
        help="Whether flagged values are detection limits (left) or suspensions (right).",
    ),
    click.option("--count", metavar="COLUMN", help="How many units each row is; or none."),
    click.option("--entry", metavar="COLUMN", help="Each unit's truncation point; or none."),
    click.option("--lower", metavar="COLUMN", help="The lower ends of intervals; or none."),
    click.option("--upper", metavar="COLUMN", help="Their upper ends; or none."),
    click.option("--header/--no-header", default=None, help="[default: detected]"),
    click.option("--delimiter", help="One character, tab or space. [default: detected]"),
    click.option("--decimal", metavar="MARK", help="A point or a comma. [default: detected]"),
    click.option("--sheet", help="The sheet of an xlsx file."),
    click.option("--censoring", type=click.Choice(CENSORING), help="[default: inferred]"),
    click.option("-n", "--n", type=options.WHOLE, help="Units, if the file lists only some."),
    click.option("--ranks", type=options.RANKS, help="The observed ranks: 1-4,9-12."),
    click.option("--removals", type=options.REMOVALS, help="Progressive Type II: 0,0,3,0*4,5."),
    click.option(*options.RIGHT, type=options.NUMBER, help="A Type I limit on the right."),
    click.option(*options.LEFT, type=options.NUMBER, help="A Type I limit on the left."),
    click.option("--truncate", "truncation", type=options.NUMBER, help="Left truncation point."),
)  # fmt: skip


def _read(given: dict[str, Any]) -> Sample | Grouped:
    ranks = options.listed(given.pop("ranks"))
    return read_data(given.pop("file"), ranks=ranks, **{name: given.pop(name) for name in _READING})


def _paragraph(label: str, text: str) -> None:
    head = f"{label}{':' * bool(label)}".ljust(9)
    output.say(
        textwrap.fill(
            printable(text),
            100,
            initial_indent=head,
            subsequent_indent=" " * 9,
            break_on_hyphens=False,
        )
    )


def _reading_lines(data: Sample | Grouped, families: list[str]) -> list[str]:
    """What the data is, what each column was taken for, and what else was assumed."""
    lifetimes = all(family in _LIFETIMES for family in families)
    used = [f"{key[:40]!r} as {use}" for key, use in data.columns.items() if use != "not used"]
    rest = [repr(key[:40]) for key, use in data.columns.items() if use == "not used"]
    more = f" and {len(rest) - _MOST_NAMED:,} more" * (len(rest) > _MOST_NAMED)
    lines = [summary(data, lifetimes) if isinstance(data, Sample) else str(data)]
    if data.columns not in ({"column 1": "value"}, {"all cells": "value"}):
        lines.append("; ".join(used))
    return [*lines, *[f"Not used: {', '.join(rest[:_MOST_NAMED])}{more}"] * bool(rest), *data.notes]


def _say_reading(lines: list[str], format: str) -> None:
    """Before any result. Beside JSON or CSV it goes to standard error."""
    if format != "text":
        output.note(f"Read {lines[0]}.", *lines[1:])
        return
    for index, line in enumerate(lines):
        _paragraph("" if index else "Read", line)


@click.command()
@options.family(required=True)
@options.statistics(
    None, ", chisquare, stephens. [default: a verdict by ad_expected, with ks,ad,cvm,g]"
)
@options.alpha("0.05")
@_reading
@options.rounding
@click.option("--edges", type=options.NUMBERS, help="Where chi-square divides the data.")
@click.option("--cells", type=options.WHOLE, help="Or how many equiprobable cells it uses.")
@options.plot
@options.table
@options.tolerance
@options.simulation()
@options.output()
def test(
    dist: str,
    known_params: Parameters,
    statistics: list[Given] | None,
    alpha: list[float],
    plot: str | None,
    overwrite: bool,
    format: str,
    **given: Any,
) -> None:
    """Test the data in FILE against a distribution.

    FILE is CSV, TSV, a plain list, Parquet or xlsx, or - for standard input. Censored units are
    marked 120+ or <5, or in a status column. The exit status is 0 whatever the verdict.

    \b
    mcgen test failures.csv --dist weibull
    mcgen test lifetimes.txt --n 15 --ranks 1-12 --dist gamma --param shape=2 --param scale=10
    """
    question, alphas = hypothesis(dist, known_params), checks.levels(alpha)
    output.check_picture(plot, overwrite)
    data, binning = _read(given), {name: given.pop(name) for name in ("edges", "cells")}
    binned = any(value is not None for value in binning.values())
    rounding = {name: given.pop(name) for name in ("resolution", "rounded")}
    try:
        fitted = fitted_to(data, question, seed=make_effort(seed=given["seed"]).seed, **rounding)
    except InputError:
        output.note(*data.notes)  # a doubt about the reading may be the cause
        raise
    is_named = statistics is not None
    if statistics is None:
        usual = [*fitted.usual, *["chisquare"] * binned]
        statistics = ["chisquare"] if isinstance(data, Grouped) else [*usual]
    chosen = list(dict.fromkeys(_ALIASES.get(each, each) for each in statistics))
    for each in chosen:
        if isinstance(each, str) and each not in (*STATISTICS, *_OTHER_TESTS):
            raise checks.unknown("statistic", each, (*STATISTICS, *_OTHER_TESTS))
    if binned and "chisquare" not in chosen:
        raise InputError("--edges and --cells are for the statistic chisquare: add it with -s")
    compiled = [each for each in chosen if each not in _OTHER_TESTS]

    at_levels = []
    for level in alphas:
        request, verdict = make_request((level,), **given), None
        common: dict[str, Any] = {"known_params": known_params, "alpha": level, **given}
        found: dict[str, Result] = {}
        if not is_named:
            found = run_tests(fitted, None, request, compiled or [fitted.decisive])
            verdict = found.verdict
        elif compiled:
            found = run_tests(fitted, several(compiled), request)
        if "stephens" in chosen:
            found["stephens"] = stephens_test(fitted, dist, **common)
        if "chisquare" in chosen:
            found["chisquare"] = chi_square_test(data, dist, **common, **rounding, **binning)
        names = [getattr(each, "name", str(each)) for each in chosen]
        at_levels.append(Results({name: found[name] for name in names}, verdict))

    reading = _reading_lines(data, [question.name])
    _say_reading(reading, format)
    if format == "text":
        _report(fitted.question, at_levels, is_named)
    else:
        records = [record for results in at_levels for record in results.records()]
        output.records([_with_reading(record, data, reading[0]) for record in records], format)
        output.note(*(text for each in at_levels for r in verdict_first(each) for text in r.notes))
    if plot:
        verdict = at_levels[0].verdict
        shown = {getattr(each, "name", each): each for each in compiled}.get(verdict.name)
        figure = draw_report(fitted, verdict, shown, make_request(alphas[:1], **given))
        output.save_picture(figure, plot, overwrite)


def _with_reading(record: output.Record, data: Sample | Grouped, read: str) -> output.Record:
    notes = [*data.notes, *record.pop("notes")]
    return record | {"data": read, "notes": notes, "columns": data.columns}


def _pvalue(result: Any) -> str:
    return output.pvalue_text(result.pvalue, result.pvalue_error, result.pvalue_is_bound)


def _verdict(results: Results, is_named: bool) -> str:
    """The one verdict; or, if the user named the statistics, what each of them says."""
    if not is_named:
        return sentence(results.verdict)
    rejected = [name for name, result in results.items() if result.reject]
    rest = [name for name in results if name not in rejected]
    verdicts = [f"rejected by {listing(rejected)}"] if rejected else []
    verdicts += [f"not rejected by {listing(rest)}".replace(" and ", " or ")] if rest else []
    return f"At the {100 * results.verdict.alpha:g}% level the model is {', and '.join(verdicts)}."


def _report(question: Hypothesis, at_levels: list[Results], is_named: bool) -> None:
    by_level = [list(each.values()) if is_named else verdict_first(each) for each in at_levels]
    results = [result for level in by_level for result in level]
    of_family = [r for r in results if r.null.estimated and not r.null.estimator]
    if of_model := [r for r in results if r not in of_family]:
        _paragraph("Model", question.describe(of_model[0].parameters))
    if of_family and not (of_model and question.free == of_family[0].null.estimated):
        names = listing(list(dict.fromkeys(r.name for r in of_family)))
        _paragraph("Model", f"any {question.name}, for {names}: only the family is tested")
    for method in dict.fromkeys(result.null.method for result in results):
        _paragraph("Null", method)
    caveats: dict[str, None] = {}
    for each, level in zip(at_levels, by_level, strict=True):
        here = dict.fromkeys(result.caveat for result in level if result.caveat)
        _paragraph("Verdict", " But ".join([_verdict(each, is_named), *here]))
        caveats |= here
    if not is_named:
        _paragraph("", "The other statistics below are detail, and do not change the verdict.")
    output.say()
    output.grid(
        ["statistic", "value", "alpha", "critical value", "p-value", "std error of p", "source"],
        (
            [
                r.name, f"{r.statistic:.7g}", f"{r.alpha:.12g}",
                supported(r.critical_value, r.critical_value_error), _pvalue(r),
                "" if r.pvalue_is_bound else output.error_text(r.pvalue_error), r.source,
            ]
            for r in results
        ),
    )  # fmt: skip
    footnotes = []
    binned = next((r for r in results if isinstance(r, ChiSquareResult)), None)
    if binned and len(binned.counts) <= 12:
        pairs = zip(binned.counts, binned.expected, strict=True)
        cells = ", ".join(f"{seen} ({expected:.4g})" for seen, expected in pairs)
        footnotes.append(("Cells", f"seen (expected): {cells}"))
    notes = dict.fromkeys(text for result in results for text in result.notes)
    footnotes += [("Note", text) for text in notes if not text.endswith(tuple(caveats))]
    if footnotes:
        output.say()
    for label, text in footnotes:
        _paragraph(label, text)


@click.command()
@click.option(
    "--dist", type=options.WORDS, default=",".join(USUAL_FAMILIES), show_default=True,
    help="The families to fit.",
)  # fmt: skip
@options.statistics(None, ". [default: a verdict by ad_expected, with ks,ad,cvm]")
@click.option("--alpha", type=options.NUMBER, default=0.05, show_default=True)
@_reading
@options.rounding
@options.plot
@options.simulation()
@options.output()
def compare(
    dist: list[str],
    statistics: list[Given] | None,
    alpha: float,
    plot: str | None,
    overwrite: bool,
    format: str,
    **given: Any,
) -> None:
    """Fit, test and rank several families on the data in FILE.

    \b
    mcgen compare failures.csv --dist exponential,weibull,gamma,lognormal
    """
    output.check_picture(plot, overwrite)
    data, resolution, rounded = _read(given), given.pop("resolution"), given.pop("rounded")
    request = make_request((checks.probability(alpha, "alpha"),), **given)
    found, fitted = fit_and_rank(data, dist, statistics, resolution, rounded, request)
    reading = _reading_lines(data, dist)
    _say_reading(reading, format)
    if format == "text":
        _ranking(found, alpha)
    else:
        read = {"data": reading[0], "columns": data.columns, "data_notes": list(data.notes)}
        output.records([row | read for row in found.records()], format)
        output.note(*found.notes)
    if plot:
        output.save_picture(draw_comparison(found, fitted, request), plot, overwrite)


def _ranking(found: Comparison, alpha: float) -> None:
    rows, caveats = ranking_rows(found), caveat_notes(found)
    _paragraph("Verdict", which_pass(found))
    for text in caveats:
        _paragraph("", text)
    output.say()
    output.grid(list(rows[0]), (list(row.values()) for row in rows))
    output.say(f"\n{ranking_key(alpha)}")
    for ratio in found.ratios:
        _paragraph("Nested", nested_verdict(ratio, alpha))
    for text in found.notes:
        if text not in caveats:
            _paragraph("Note", text)
