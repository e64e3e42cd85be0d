"""Lays out a table as aligned text, CSV, Markdown or LaTeX, and writes records for programs.

`layout` takes any header and rows. Entries may hold names from a user's file or code, so they are
escaped: no terminal, spreadsheet or typesetter should act on them.
"""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from .. import checks
from . import latex
from .digits import supported as supported
from .tabular import Record

FORMATS = ("text", "csv", "markdown", "latex")
# The format that the ending of a file's name asks for.
BY_ENDING = {".txt": "text", ".csv": "csv", ".md": "markdown", ".tex": "latex"}

# An underscore between letters or digits, as in ad_upper, is never emphasis, so it stays legible.
_MARKDOWN_SPECIAL = re.compile(r"[\\|*`<>\[\]$&~]|(?<![^\W_])_|_(?![^\W_])")


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that a terminal obeys none of them."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c)[0] == "C" else c for c in text)


def _for_spreadsheet(cell: object) -> object:
    """A CSV entry, with an apostrophe before it if a spreadsheet would take it for a formula."""
    if not isinstance(cell, str):
        return cell
    try:
        float(cell)
    except ValueError:
        if cell.lstrip().startswith(("=", "+", "-", "@")):
            return "'" + printable(cell)
        return printable(cell)
    return cell


def escaped(text: str, format: str) -> str:
    """Text that appears as it was written once a document in this format is rendered."""
    if format == "markdown":
        return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)
    if format == "latex":
        return latex.escaped(text)
    return text


def layout(header: Sequence[str], rows: Iterable[Sequence[object]], format: str) -> str:
    """The rows under their header, in one of FORMATS, without a final line break."""
    if format not in FORMATS:
        raise checks.unknown("format", format, FORMATS)
    if format == "csv":
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows(map(_for_spreadsheet, row) for row in [header, *rows])
        return text.getvalue().rstrip("\n")
    lines = padded(
        [[escaped(printable(str(cell)), format) for cell in row] for row in [header, *rows]]
    )
    if format == "latex":
        head, *body = (" & ".join(line) + r" \\" for line in lines)
        begin = r"\begin{tabular}{" + "l" * len(header) + "}"
        return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])
    lines.insert(1, ["-" * len(heading) for heading in lines[0]])
    if format == "markdown":
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def padded(cells: list[list[str]]) -> list[list[str]]:
    """The rows, with each entry filled with spaces to the width of its column."""
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    return [[c.ljust(width) for c, width in zip(row, widths, strict=True)] for row in cells]


def _json(value: Any) -> Any:
    """A record's value for JSON, which has no infinity or NaN: those become strings."""
    if isinstance(value, dict):
        return {key: _json(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _flat(value: Any) -> Any:
    """A record's value as one entry of CSV. The items of a list or dict are joined by spaces."""
    if isinstance(value, dict):
        return " ".join(f"{name}={each}" for name, each in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value


def serialised(records: list[Record], format: str) -> str:
    """Records with all their digits, as "json" or "csv", without a final line break."""
    if format == "json":
        return json.dumps([_json(record) for record in records], indent=1, allow_nan=False)
    header = list(dict.fromkeys(key for record in records for key in record))
    return layout(header, ([_flat(each.get(key)) for key in header] for each in records), "csv")
