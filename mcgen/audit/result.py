"""The `Audit` that `reproduce` returns: its findings, their summary, and the corrected table.

The verdicts are reached in `judge` and `diagnosis`. This file only presents them.
"""

import math
from collections import Counter
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, write_output
from ..report.digits import counted, error_text, listing, supported, supported_places
from ..report.export import layout
from ..report.tabular import Record, Tabular, View
from .document import Document, Place
from .figures import Figure
from .judge import Finding, Judged
from .nulls import N_OF_LIMIT

_MOST_INAPPLICABLE_SHOWN = 5  # in the text table; `records` has them all
_MOST_FLAGGED_NAMED = 10  # in the summary

# How the summary words each verdict, for one figure and for several.
_WORDING = {
    "agrees": ("agrees", "agree"),
    "differs": ("differs", "differ"),
    "wrong": ("is wrong", "are wrong"),
    "inapplicable": ("is inapplicable", "are inapplicable"),
}


class Audit(list[Finding], Tabular):
    """A list of findings, one for each printed figure, in the order of the file.

    Attributes
    ----------
    title : str
        The citation, or the file's name.
    flagged : list of Finding
        The findings whose figures differ or are wrong.
    applies : bool
        False if the table, or a part of it, is for another test or is simply wrong.
    summary : str
        The count of each verdict, and a line for each of the worst figures.
    notes : tuple of str
        What was assumed in reading the table, and any common cause of its disagreements.
    """

    def __init__(
        self,
        title: str,
        document: Document,
        judged: list[Judged],
        reasons: list[str],
        notes: list[str],
    ) -> None:
        super().__init__(each.finding for each in judged)
        self.title, self.notes = title, tuple(dict.fromkeys([*notes, *reasons]))
        self._document, self._reasons, self._other_notes = document, reasons, notes
        self._figures = {each.case.figure.place: each.case.figure for each in judged}

    @property
    def flagged(self) -> list[Finding]:
        return [each for each in self if each.verdict in ("differs", "wrong")]

    @property
    def applies(self) -> bool:
        return all(each.verdict != "inapplicable" for each in self)

    @property
    def summary(self) -> str:
        worst = sorted(self.flagged, key=lambda f: -abs(math.log(f.true_size / f.alpha)))
        lines = [self._counts(), *map(_complaint, worst[:_MOST_FLAGGED_NAMED])]
        if len(worst) > _MOST_FLAGGED_NAMED:
            lines.append(f"These are the worst {_MOST_FLAGGED_NAMED} of {len(worst):,}.")
        return "\n".join(lines)

    def records(self) -> list[Record]:
        """A plain dict for each finding, with every digit of each number."""
        return [vars(each) | {"printed": float(each.printed)} for each in self]

    def export(self, format: str = "text") -> str:
        """The findings as text, csv, markdown or latex. Only a few inapplicable ones are shown."""
        return layout(*self._grid(), format)

    def corrected(self) -> str:
        """The table in its own layout, with mcgen's value in place of each flagged figure."""
        return self._document.text(self._changes())

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the corrected table: a workbook if the name ends in .xlsx, and else text."""
        is_workbook = Path(path).suffix.lower() == ".xlsx"
        write = self._document.workbook if is_workbook else self._document.encoded
        write_output(path, write(self._changes()), overwrite)

    def __repr__(self) -> str:
        return "\n".join([self.export(), "", self.title, self.summary, *self.notes])

    def _view(self) -> View:
        header, rows = self._grid()
        # A notebook cuts a long table short, so the flagged figures come first.
        rows.sort(key=lambda row: row[-1] == "agrees")
        shown = [dict(zip(header, row, strict=True)) for row in rows]
        counts, *worst = self.summary.splitlines()
        return View(shown, [self.title, counts], self._reasons, [*worst, *self._other_notes])

    def _counts(self) -> str:
        """A line with the number of figures that got each verdict, and the replicates used."""
        verdicts = Counter(each.verdict for each in self)
        parts = [
            f"{count:,} {singular if count == 1 else plural}"
            for verdict, (singular, plural) in _WORDING.items()
            if (count := verdicts[verdict])
        ]
        line = f"Of {counted(len(self), 'figure')}, {listing(parts)}."
        runs = [each.replicates for each in self if each.source in ("simulated", "extrapolated")]
        if runs:
            ends = dict.fromkeys([f"{min(runs):,}", f"{max(runs):,}"])
            line += f" Each simulation had {' to '.join(ends)} replicates."
        return line

    def _changes(self) -> dict[Place, str]:
        """The new digits for each flagged figure."""
        if not self.applies:
            raise InputError(
                "the table is for another test or is simply wrong, so it was not corrected. To "
                "make a table for the test that you described, use `mcgen table`"
            )
        places = {Place(each.row, each.column): each for each in self.flagged}
        commas = any("," in figure.text for figure in self._figures.values())
        return {at: _respelled(self._figures[at], each, commas) for at, each in places.items()}

    def _grid(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows of the text table, without columns that would say nothing."""
        inapplicable = [each for each in self if each.verdict == "inapplicable"]
        examples = inapplicable[:: max(1, math.ceil(len(inapplicable) / _MOST_INAPPLICABLE_SHOWN))]
        rows = [_row(f) for f in self if f.verdict != "inapplicable" or f in examples]
        header = list(rows[0]) if rows else []
        families = {each.family for each in self}
        for detail in ("estimated", "estimator"):  # shown only if it varies within a family
            if len({(each.family, getattr(each, detail)) for each in self}) == len(families):
                header = [name for name in header if name != detail]
        header = [name for name in header if any(row[name] for row in rows)]
        return header, [[row[name] for name in header] for row in rows]


def _complaint(finding: Finding) -> str:
    """The line of the summary about one flagged figure."""
    return (
        f"Row {finding.row}, column {finding.column} (n = {_sample_size(finding)}, alpha = "
        f"{finding.alpha:g}): {finding.printed} {_WORDING[finding.verdict][0]}. Ours is "
        f"{supported(finding.critical_value, finding.standard_error)}, and the printed figure has "
        f"true size {_true_size(finding)}."
    )


def _sample_size(finding: Finding) -> str:
    """The sample size as text, such as "20", "12 of 15" or "limit"."""
    is_limit = finding.n == N_OF_LIMIT and finding.source != "simulated"
    n = "limit" if is_limit else str(finding.n)
    return f"{finding.observed} of {n}" if finding.design == f"ranks 1-{finding.observed}" else n


def _true_size(finding: Finding) -> str:
    """The true size as text, to at most three significant digits, and never rounded to zero."""
    size = finding.true_size
    if finding.true_size_is_bound:
        return f"< {size:.1g}" if size < 0.5 else f"> {size:g}"
    text = supported(size, max(finding.true_size_error, min(size, 0.3) / 200))
    return text if float(text) else f"{size:.1g}"


def _row(finding: Finding) -> dict[str, str]:
    """One finding as a row of the text table."""
    size_says_design = finding.design in ("complete", f"ranks 1-{finding.observed}")
    return {
        "statistic": finding.statistic,
        "fitted": "none" if finding.family == "any" else finding.family,
        "within": finding.within or "",
        "estimated": finding.estimated,
        "estimator": finding.estimator or "",
        "shape": "" if finding.shape is None else f"{finding.shape:g}",
        "n": _sample_size(finding),
        "design": "" if size_says_design else finding.design,
        "alpha": f"{finding.alpha:g}",
        "printed": finding.printed,
        "ours": supported(finding.critical_value, finding.standard_error),
        "std error": error_text(finding.standard_error),
        "true size": _true_size(finding),
        "verdict": finding.verdict,
    }


def _respelled(figure: Figure, finding: Finding, table_has_commas: bool) -> str:
    """mcgen's value in the figure's style, but with no more places than its error supports."""
    places = figure.printed.places
    if finding.standard_error:
        places = min(places, supported_places(finding.standard_error))
    digits = f"{finding.critical_value:.{max(places, 0)}f}"
    if figure.text[0] in ".,·":
        digits = digits.removeprefix("0") or "0"
    if table_has_commas and "." not in figure.text:
        return digits.replace(".", ",")
    if "·" in figure.text:
        return digits.replace(".", "·")
    return digits
