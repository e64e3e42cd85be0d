"""Words and prints the results of `test` and `compare` for one sample.

A text report gives the model and the verdict first, then a table, and then the notes. With --by,
`by_group` prints one table for all the groups instead.
"""

from typing import NamedTuple

from ..gof.compare import (
    Comparison,
    caveat_notes,
    nested_verdict,
    pvalue_of,
    ranking_key,
    ranking_rows,
    which_pass,
)
from ..gof.pearson import ChiSquareResult
from ..gof.procedures.procedure import Procedure
from ..gof.result import Result, Results, sentence, verdict_first
from ..model import Model
from ..report.digits import critical_text, error_text, listing
from ..report.tabular import Record
from . import output
from .reading import Data, in_a_line

_MOST_CELLS_LISTED = 12  # of a chi-square test; JSON has the counts of all


class Tested(NamedTuple):
    """A sample, its fit, and its results at each significance level."""

    data: Data
    fitted: Procedure
    at_levels: list[Results]

    @property
    def results(self) -> list[Result]:
        """Every result, level by level, with that of the verdict first in each."""
        return [result for results in self.at_levels for result in verdict_first(results)]

    def records(self) -> list[Record]:
        """The records of the results, with an account of how the data was read."""
        data, line = self.data, in_a_line(self.data, [self.fitted.model.name])
        records = [record for results in self.at_levels for record in results.records()]
        notes = [[*data.notes, *record.pop("notes")] for record in records]
        return [
            record | {"data": line, "notes": its_notes, "columns": data.columns}
            for record, its_notes in zip(records, notes, strict=True)
        ]


class Compared(NamedTuple):
    """A sample, the ranking of the families, and the fit of each."""

    data: Data
    ranking: Comparison
    fitted: dict[str, Procedure]

    def records(self, families: list[str]) -> list[Record]:
        """A record for each family, with an account of how the data was read."""
        data, line = self.data, in_a_line(self.data, families)
        read = {"data": line, "columns": data.columns, "data_notes": list(data.notes)}
        return [record | read for record in self.ranking.records()]


def report_test(tested: Tested, is_named: bool, format: str) -> None:
    """Print the results of `test`. `is_named` says whether the user chose the statistics."""
    if format == "text":
        _test_as_text(tested.fitted.model, tested.at_levels, is_named)
    else:
        output.records(tested.records(), format)
        output.note(*(text for result in tested.results for text in result.notes))


def report_comparison(compared: Compared, families: list[str], format: str) -> None:
    """Print the results of `compare`."""
    if format == "text":
        _comparison_as_text(compared.ranking)
    else:
        output.records(compared.records(families), format)
        output.note(*compared.ranking.notes)


def _verdict(results: Results, is_named: bool) -> str:
    """The verdict in a sentence. If the user chose the statistics, it says which reject."""
    if not is_named:
        return sentence(results.verdict)
    rejecting = [name for name, result in results.items() if result.reject]
    others = [name for name in results if name not in rejecting]
    verdicts = []
    if rejecting:
        verdicts.append(f"rejected by {listing(rejecting)}")
    if others:
        verdicts.append(f"not rejected by {listing(others, 'or')}")
    return f"At the {100 * results.verdict.alpha:g}% level the model is {', and '.join(verdicts)}."


def _print_model(model: Model, results: list[Result]) -> None:
    """Print the fitted model, and which statistics test the family without using a fit."""
    of_family = [r for r in results if r.null.estimated and not r.null.estimator]
    of_model = [r for r in results if r not in of_family]
    if of_model:
        output.paragraph("Model", model.describe(of_model[0].parameters))
    if of_family and not (of_model and model.free == of_family[0].null.estimated):
        names = listing(list(dict.fromkeys(r.name for r in of_family)))
        output.paragraph("Model", f"any {model.name}, for {names}: only the family is tested")


def _test_as_text(model: Model, at_levels: list[Results], is_named: bool) -> None:
    by_level = [list(each.values()) if is_named else verdict_first(each) for each in at_levels]
    results = [result for level in by_level for result in level]
    _print_model(model, results)
    for method in dict.fromkeys(result.null.method for result in results):
        output.paragraph("Null", method)
    caveats: dict[str, None] = {}
    for each, level in zip(at_levels, by_level, strict=True):
        its_caveats = dict.fromkeys(result.caveat for result in level if result.caveat)
        output.paragraph("Verdict", " But ".join([_verdict(each, is_named), *its_caveats]))
        caveats |= its_caveats
    if not is_named:
        output.paragraph(
            "", "The other statistics below are detail, and do not change the verdict."
        )
    output.say()
    output.grid(
        ["statistic", "value", "alpha", "critical value", "p-value", "std error of p", "source"],
        (
            [
                r.name, f"{r.statistic:.7g}", f"{r.alpha:.12g}",
                critical_text(r.critical_value, r.critical_value_error, vars(r)), pvalue_of(r),
                "" if r.pvalue_is_bound else error_text(r.pvalue_error), r.source,
            ]
            for r in results
        ),
    )  # fmt: skip
    footnotes = []
    chi_square = next((r for r in results if isinstance(r, ChiSquareResult)), None)
    if chi_square and len(chi_square.counts) <= _MOST_CELLS_LISTED:
        pairs = zip(chi_square.counts, chi_square.expected, strict=True)
        cells = ", ".join(f"{observed} ({expected:.4g})" for observed, expected in pairs)
        footnotes.append(("Cells", f"The observed (and expected) counts are {cells}."))
    # A note that only repeats a caveat of the verdict is left out.
    notes = dict.fromkeys(text for result in results for text in result.notes)
    footnotes += [("Note", text) for text in notes if not text.endswith(tuple(caveats))]
    output.footnotes(footnotes)


def _comparison_as_text(ranking: Comparison) -> None:
    alpha, caveats = ranking.fits[0].verdict.alpha, caveat_notes(ranking)
    output.paragraph("Verdict", which_pass(ranking))
    for text in caveats:
        output.paragraph("", text)
    output.say()
    output.table(ranking_rows(ranking))
    output.say(f"\n{ranking_key(alpha)}")
    for ratio in ranking.ratios:
        output.paragraph("Nested", nested_verdict(ratio, alpha))
    for text in ranking.notes:
        if text not in caveats:
            output.paragraph("Note", text)
