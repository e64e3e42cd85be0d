"""Words and prints the results of `test` and `compare` with --by.

All groups share one table. A group that could not be read or tested has a row that gives the
reason, and a note that applies to several groups is printed once.
"""

from typing import Any

from ..gof.compare import (
    caveat_notes,
    nested_verdict,
    pvalue_of,
    ranking_key,
    ranking_rows,
    which_pass,
)
from ..gof.result import Result, listed
from ..reader.groups import ByGroup, label
from ..report.digits import counted, error_text, listing, said_once
from ..report.tabular import Record
from . import output
from .report import Compared, Tested

_MOST_NAMED = 12  # rejected groups that the verdict names; beyond that it only counts them


def report_tests(answers: ByGroup[Tested], is_named: bool, format: str) -> None:
    """Print a row for each group's verdict, or for each statistic if the user named them."""
    if format != "text":
        output.records(answers.rows(lambda _, tested: tested.records()), format)
        notes = {label(key): _notes(tested.results) for key, tested in answers.items()}
        output.note(*said_once(notes))
        return
    shown = {label(key): _shown(tested, is_named) for key, tested in answers.items()}
    for method in said_once({name: [r.null.method for r in each] for name, each in shown.items()}):
        output.paragraph("Null", method)
    for level in range(len(next(iter(answers.values())).at_levels)):
        verdicts = {label(key): tested.at_levels[level].verdict for key, tested in answers.items()}
        output.paragraph("Verdict", which_are_rejected(verdicts, answers))
    caveats = {
        name: [f"Beware: {result.caveat}" for result in results if result.caveat]
        for name, results in shown.items()
    }
    for text in said_once(caveats):
        output.paragraph("", text)
    output.say()
    rows = answers.rows(lambda key, tested: [_row(each, tested) for each in shown[label(key)]])
    output.table(with_reasons(rows))
    other_notes = {
        name: [text for text in _notes(results) if text not in caveats[name]]
        for name, results in shown.items()
    }
    output.footnotes([("Note", text) for text in said_once(other_notes)])


def _shown(tested: Tested, is_named: bool) -> list[Result]:
    """The results of one group that get a row in the table."""
    if is_named:
        return [result for results in tested.at_levels for result in results.values()]
    return [results.verdict for results in tested.at_levels]


def _notes(results: list[Result]) -> list[str]:
    return [text for result in results for text in result.notes]


def _row(result: Result, tested: Tested) -> Record:
    """One result as a row. It shows the estimated parameters, or all if none is estimated."""
    free = tested.fitted.model.free or result.parameters
    return {
        "units": f"{result.n:,}", "observed": f"{result.observed:,}", "statistic": result.name,
        "alpha": f"{result.alpha:.12g}", "p-value": pvalue_of(result),
        "std error of p": "" if result.pvalue_is_bound else error_text(result.pvalue_error),
        "verdict": "rejected" if result.reject else "not rejected",
        "parameters": listed({name: x for name, x in result.parameters.items() if name in free}),
    }  # fmt: skip


def which_are_rejected(verdicts: dict[str, Result], answers: ByGroup[Any]) -> str:
    """The verdict on all groups at one level, with the rejections that chance would give."""
    alpha, count = next(iter(verdicts.values())).alpha, len(verdicts)
    rejected = [name for name, verdict in verdicts.items() if verdict.reject]
    names = f": {listing(rejected)}" if 0 < len(rejected) <= _MOST_NAMED else ""
    text = (
        f"At the {100 * alpha:g}% level the model is rejected in {len(rejected) or 'none'} of the "
        f"{counted(count, 'group')} tested{names}."
    )
    if rejected and count > 1:
        text += f" If it held in every group, chance would reject {alpha * count:.3g} on average."
    if answers.not_tested:
        text += f" Another {len(answers.not_tested):,} could not be tested."
    return text


def report_comparisons(answers: ByGroup[Compared], families: list[str], format: str) -> None:
    """Print the ranking of the families in each group."""
    rankings = {label(key): compared.ranking for key, compared in answers.items()}
    if format != "text":
        output.records(answers.rows(lambda _, compared: compared.records(families)), format)
        output.note(*said_once({name: ranking.notes for name, ranking in rankings.items()}))
        return
    caveats = {name: caveat_notes(ranking) for name, ranking in rankings.items()}
    verdicts = [f"{name}: {which_pass(ranking)}" for name, ranking in rankings.items()]
    for index, text in enumerate([*verdicts, *said_once(caveats)]):
        output.paragraph("" if index else "Verdict", text)
    output.say()
    output.table(with_reasons(answers.rows(lambda _, compared: ranking_rows(compared.ranking))))
    alpha = next(iter(rankings.values())).fits[0].verdict.alpha
    output.say(f"\n{ranking_key(alpha)}")
    for name, ranking in rankings.items():
        for ratio in ranking.ratios:
            output.paragraph("Nested", f"{name}: {nested_verdict(ratio, alpha)}")
    other_notes = {
        name: [text for text in ranking.notes if text not in caveats[name]]
        for name, ranking in rankings.items()
    }
    for text in said_once(other_notes):
        output.paragraph("Note", text)


def with_reasons(rows: list[Record], last: str = "parameters") -> list[Record]:
    """The rows under one header. An untested group has its reason in the column `last`."""
    header = dict.fromkeys(key for row in rows for key in row if key not in (last, "reason"))
    return [
        {key: row.get(key, "") for key in header}
        | {last: f"Not tested: {row['reason']}" if "reason" in row else row[last]}
        for row in rows
    ]
