"""Lays out results as a table for a paper, in LaTeX or Markdown.

Each result has some labels, such as its n and its design, and belongs in one column, such as that
of its level. A label that is the same for all results gets no column: the caller takes it out with
`constants`, and words it in the caption.
"""

import re
from collections.abc import Mapping, Sequence
from decimal import ROUND_UP, Decimal, localcontext
from typing import NamedTuple

from . import latex
from .digits import error_text, listing
from .export import escaped, layout, padded, printable

FORMATS = ("markdown", "latex")

# LaTeX cannot break a table across pages. This many rows fit on one page of an article, with a
# caption of six lines. A longer table is continued in another.
_ROWS_ON_A_PAGE = 36
_MINUS = re.compile(r"(?<!\S)-")  # the sign of a number, which would be set as a hyphen

Labels = Mapping[str, Sequence[str]]  # under each heading, the label of every result


class PaperTable(NamedTuple):
    """Results with their labels, and a caption. Each sequence has an item for every result."""

    caption: str
    labels: Labels
    columns: Sequence[str]  # the heading that each result goes under
    entries: Sequence[str]

    def export(self, format: str) -> str:
        """The table with its caption, in one of FORMATS, without a final line break."""
        header, rows = pivoted(self.labels, self.columns, self.entries)
        if format == "markdown":
            return f"{escaped(self.caption, format)}\n\n{layout(header, rows, format)}"
        pages = []
        for start in range(0, len(rows), _ROWS_ON_A_PAGE):
            caption = rf"\caption{{{_typeset(self.caption)}}}"
            if start:
                caption = "\\addtocounter{table}{-1}\n\\caption{Continued.}"
            body = _tabular(header, rows[start : start + _ROWS_ON_A_PAGE], len(self.labels))
            pages += [r"\begin{table}[htbp]", r"\centering", caption, *body, r"\end{table}"]
        return "\n".join(pages)


def pivoted(
    labels: Labels, columns: Sequence[str], entries: Sequence[str]
) -> tuple[list[str], list[list[str]]]:
    """A header and rows, with each entry in its column. Results with equal labels share a row."""
    rows: dict[tuple[tuple[str, ...], int], dict[str, str]] = {}
    for place, (column, entry) in enumerate(zip(columns, entries, strict=True)):
        key, copy = tuple(each[place] for each in labels.values()), 0
        # Two results that no label tells apart, as from two seeds, each keep their entry.
        while rows.setdefault((key, copy), {}).setdefault(column, entry) != entry:
            copy += 1
    headings = list(dict.fromkeys(columns))
    body = [[*key, *(row.get(each, "") for each in headings)] for (key, _), row in rows.items()]
    return [*labels, *headings], body


def constants(labels: Labels) -> tuple[dict[str, str], Labels]:
    """Split labels into those that all the results share, with that one label, and the others."""
    shared = {heading: each[0] for heading, each in labels.items() if len(set(each)) == 1}
    return shared, {heading: each for heading, each in labels.items() if heading not in shared}


def equations(values: Mapping[str, str]) -> list[str]:
    """Labels as a caption gives them, such as "n = 20". Empty ones are left out."""
    return [f"{heading} = {value}" for heading, value in values.items() if value]


def span(counts: Sequence[int]) -> str:
    """The least and the greatest of some counts, as in "1,000 to 5,000", or their only value."""
    return " to ".join(dict.fromkeys(f"{end:,}" for end in (min(counts), max(counts))))


def greatest(errors: Sequence[float]) -> str:
    """The greatest of some standard errors, rounded up to two significant digits."""
    with localcontext(prec=2, rounding=ROUND_UP):
        return error_text(float(+Decimal(repr(float(max(errors))))))


def named(noun: str, values: Sequence[object]) -> str:
    """The distinct values after their noun, as in "seed 0" or "seeds 0 and 7"."""
    distinct = list(dict.fromkeys(map(str, values)))
    return f"{noun if len(distinct) == 1 else noun + 's'} {listing(distinct)}"


def _typeset(text: str) -> str:
    return latex.with_symbols(printable(text))


def _tabular(header: list[str], rows: list[list[str]], label_count: int) -> list[str]:
    """The lines of a tabular. Its first `label_count` columns hold labels, and the rest results."""
    cells = [[_typeset(heading) for heading in header]]
    for above, row in zip([[], *rows], rows, strict=False):
        # A label is left blank if it, and all to its left, are those of the row above.
        labels = [
            "" if row[: place + 1] == above[: place + 1] else _typeset(row[place])
            for place in range(label_count)
        ]
        entries = [_MINUS.sub("−", entry) for entry in row[label_count:]]
        cells.append([*labels, *map(_typeset, entries)])
    # Whole numbers line up on the right, and fractions on the left, at their decimal points.
    sides = ["r" if all(map(str.isdigit, column)) else "l" for column in zip(*rows, strict=True)]
    head, *body = (" & ".join(line) + r" \\" for line in padded(cells))
    begin = rf"\begin{{tabular}}{{{''.join(sides)}}}"
    return [r"\medskip", begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
