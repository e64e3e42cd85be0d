"""Words and prints the results of `fit`, for one sample or for groups.

A text report gives the model and the verdict first, then the table of bounds, and then the notes.
JSON and CSV have the verdict and the notes in every record, and the notes on standard error too.
"""

from typing import NamedTuple

from ..bounds.api import FittedModel
from ..bounds.result import Bounds
from ..gof.procedures.procedure import Procedure
from ..gof.result import p_text, sentence, verdict_fields
from ..reader.groups import ByGroup, label
from ..report.digits import listing, said_once
from ..report.tabular import Listing, Record
from . import output
from .by_group import which_are_rejected, with_reasons
from .reading import Data, in_a_line

_NO_VERDICT = dict.fromkeys(("verdict_statistic", "verdict_pvalue", "verdict_reject"))


class Bounded(NamedTuple):
    """A sample, its fit, and the bounds that were asked for."""

    data: Data
    procedure: Procedure
    fitted: FittedModel
    table: Listing[Bounds]

    @property
    def notes(self) -> list[str]:
        """The notes on the whole fit, and then those on single quantities."""
        of_quantities = [text for each in self.table for text in each.notes]
        return list(dict.fromkeys([*self.fitted.notes, *of_quantities]))

    @property
    def warnings(self) -> list[str]:
        """The notes that go with the verdict: a rejection, the lack of a test, and any caveat."""
        verdict, notes = self.fitted.verdict, self.fitted.notes
        rejection = notes[:1] if verdict is None or verdict.reject else ()
        return [*rejection, *(text for text in notes if text.startswith("Beware:"))]

    def records(self) -> list[Record]:
        """A record for each quantity, with the model, its verdict and how the data was read."""
        data, family, verdict = self.data, self.procedure.model.name, self.fitted.verdict
        shared = {
            "family": family, "parameters": self.fitted.parameters,
            **(verdict_fields(verdict) if verdict else _NO_VERDICT),
            "data": in_a_line(data, [family]), "columns": data.columns,
        }  # fmt: skip
        records = self.table.records()
        for record in records:
            notes = dict.fromkeys([*self.fitted.notes, *record["notes"], *data.notes])
            record |= shared | {"notes": list(notes)}
        return records


def report(bounded: Bounded, format: str) -> None:
    """Print the results for one sample."""
    if format != "text":
        output.records(bounded.records(), format)
        output.note(*bounded.notes)
        return
    fitted, verdict = bounded.fitted, bounded.fitted.verdict
    output.paragraph("Model", bounded.procedure.model.describe(fitted.parameters))
    passed = [sentence(verdict)] if verdict and not verdict.reject else []
    output.paragraph("Verdict", " ".join([*passed, *bounded.warnings]))
    output.paragraph("Bounds", _what_they_are([bounded]))
    output.say()
    output.table([*bounded.table._view().rows])
    notes = [text for text in bounded.notes if text not in bounded.warnings]
    output.footnotes([("Note", text) for text in notes])


def report_groups(answers: ByGroup[Bounded], format: str) -> None:
    """Print one table for all groups, with the verdict beside each bound."""
    groups = {label(key): bounded for key, bounded in answers.items()}
    if format != "text":
        output.records(answers.records(), format)
        output.note(*said_once({name: each.notes for name, each in groups.items()}))
        return
    fits = list(groups.values())
    model = fits[0].procedure.model
    output.paragraph("Model", f"{model.describe({})}, fitted to each group")
    verdicts = {name: x.fitted.verdict for name, x in groups.items() if x.fitted.verdict}
    summary = [which_are_rejected(verdicts, answers)] if verdicts else []
    warnings = said_once({name: each.warnings for name, each in groups.items()})
    for index, text in enumerate([*summary, *warnings]):
        output.paragraph("" if index else "Verdict", text)
    output.paragraph("Bounds", _what_they_are(fits))
    output.say()
    output.table(with_reasons(answers.rows(lambda _, each: _rows_with_verdict(each)), "model"))
    notes = {
        name: [text for text in each.notes if text not in each.warnings]
        for name, each in groups.items()
    }
    output.footnotes([("Note", text) for text in said_once(notes)])


def _rows_with_verdict(bounded: Bounded) -> list[Record]:
    text = "not tested"
    if verdict := bounded.fitted.verdict:
        text = f"{'rejected' if verdict.reject else 'not rejected'} ({p_text(verdict)})"
    return [row | {"model": text} for row in bounded.table._view().rows]


def _what_they_are(fits: list[Bounded]) -> str:
    """The side and the confidence of the bounds, and the estimator."""
    fitted = fits[0].fitted
    kind = "Two-sided intervals" if fitted.bounds == "both" else f"One-sided {fitted.bounds} bounds"
    text = f"{kind}, at {100 * fitted.confidence:.10g}% confidence."
    verdicts = [each.fitted.verdict for each in fits if each.fitted.verdict]
    if estimators := list(dict.fromkeys(str(each.null.estimator) for each in verdicts)):
        text += f" The estimates are by {listing(estimators, 'or')}."
    return f"{text} The standard errors are those of the simulation."
