"""Reads the file of a printed table into cells, and writes it again with some figures changed.

This is the first step of an audit, and the last. A corrected table should differ from the user's
file only in its corrected digits, so a `Document` keeps the original bytes, and each cell knows
where it stands in them.
"""

import contextlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import InputError
from ..files import read_input, read_stream
from ..reader.formats import decompressed, is_frame, load
from ..reader.sheet import Sheet
from ..reader.text import plain_text
from ..report.export import layout
from .labels import is_numeric, role_of
from .workbook import changed_workbook, new_workbook

_MOST_BYTES = 10**7
_MARKDOWN_RULE = re.compile(rb"(?m)^\|[ :]*-[-:| ]*\|\s*$")  # the line under a table's headings
# The delimiters that are tried in turn. None lets the reader of data files detect one.
_DELIMITERS = (None, "\t", ";", "|", ",", " ")
_ROWS_FOR_DELIMITER = 200  # the rows by which the delimiters are compared, to bound the time


class Place(NamedTuple):
    """The position of a cell in its file, counted from 1 as an editor counts."""

    row: int
    column: int


class Cell(NamedTuple):
    """The text of one cell of a printed table, and its position."""

    text: str
    place: Place
    span: tuple[int, int] = (0, 0)  # the characters of its line, if only spaces separate cells


@contextlib.contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Prefix any InputError in this block with the row and column, unless it already has them."""
    try:
        yield
    except InputError as error:
        if re.match(r"row \d+, column", str(error)):
            raise
        raise InputError(f"row {place.row}, column {place.column}: {error}") from None


@dataclass(frozen=True)
class Document:
    """The cells of a printed table, and the bytes of its file, which a data frame does not have."""

    sheet: Sheet
    content: bytes = b""

    @cached_property
    def lines(self) -> list[str]:
        """The lines of a text file."""
        return plain_text(self.content).split("\n")

    @cached_property
    def rows(self) -> dict[int, tuple[str, ...]]:
        """The texts of each row's cells, by the number of the row in the file."""
        return dict(zip(self.sheet.numbers, self.sheet.rows, strict=True))

    def spans(self, row: int) -> list[tuple[int, int]]:
        """The start and the end of each cell in its line of a text file."""
        line, end, spans = self.lines[row - 1], 0, []
        for cell in self.rows[row]:
            if (start := line.find(cell, end)) < 0:  # a label with a quote or a line end in it
                start, cell = end, ""
            end = start + len(cell)
            spans.append((start, end))
        return spans

    def cells(self, row: int) -> list[Cell]:
        """The cells of a row. If spaces separate cells, "n = 5" and "0.886 / √n" are each one."""
        cells = [Cell(text, Place(row, i)) for i, text in enumerate(self.rows[row], 1)]
        if self.sheet.delimiter != " ":
            return cells
        joined: list[Cell] = []
        for cell, span in zip(cells, self.spans(row), strict=True):
            last = joined[-1].text if joined else ""
            is_unfinished = last.endswith(("=", "\\", "/")) or last.lower() in ("over", "above")
            if last and (is_unfinished or cell.text[0] in "=%\\/"):
                whole = (joined[-1].span[0], span[1])
                joined[-1] = joined[-1]._replace(text=f"{last} {cell.text}", span=whole)
            else:
                joined.append(cell._replace(span=span))
        return joined

    def text(self, changes: Mapping[Place, str]) -> str:
        """The table with these changes. A text file keeps its layout, and any other becomes CSV.

        Each change gives the digits that replace the number at the start of a cell.
        """
        if self.sheet.delimiter is None:
            first, *rest = self._changed(changes)
            return layout(first, rest, "csv") + "\n"
        lines = list(self.lines)
        # Going from right to left keeps the spans of the remaining changes valid.
        for (row, column), digits in sorted(changes.items(), reverse=True):
            (start, end), line = self.spans(row)[column - 1], lines[row - 1]
            new = _with_digits(line[start:end], digits)
            if self.sheet.delimiter == " " and end < len(line):
                new = new.ljust(end - start)  # keeps the later columns lined up
            lines[row - 1] = line[:start] + new + line[end:]
        return "\n".join(lines)

    def encoded(self, changes: Mapping[Place, str]) -> bytes:
        """The table with these changes, as UTF-8 with the line ends of the original.

        It begins with a byte order mark, unless the original was UTF-8 without one.
        """
        text = self.text(changes)
        if self.sheet.delimiter is None:
            return text.encode()
        was_plain_utf8 = plain_text(self.content).encode() == self.content.replace(b"\r\n", b"\n")
        if b"\r" in self.content:
            text = text.replace("\n", "\r\n")
        return text.encode("utf-8" if was_plain_utf8 else "utf-8-sig")

    def workbook(self, changes: Mapping[Place, str]) -> bytes:
        """The table with these changes as xlsx: the user's own workbook, or else a new one."""
        if not self.sheet.title:
            return new_workbook(self._changed(changes))
        texts = {
            (row, self.sheet.columns[column - 1]): _with_digits(self.rows[row][column - 1], digits)
            for (row, column), digits in changes.items()
        }
        return changed_workbook(self.content, self.sheet.title, texts)

    def _changed(self, changes: Mapping[Place, str]) -> list[list[str]]:
        """The texts of all cells, row by row, with these changes."""
        return [
            [
                _with_digits(cell.text, changes[cell.place]) if cell.place in changes else cell.text
                for cell in self.cells(row)
            ]
            for row in self.rows
        ]


def _with_digits(cell: str, digits: str) -> str:
    """The cell with new digits. What follows its number, such as "/√n" or a dagger, is kept."""
    return digits + re.sub(r"^[-+−\d.,·eE]+", "", cell)


def _with_index_as_column(frame: Any) -> Any:
    """The frame, with its index as a column if that may hold the sample sizes, as in pandas."""
    index = getattr(frame, "index", None)
    if index is None:
        return frame
    has_sizes = any(role_of(str(name)) == "n" for name in getattr(frame, "columns", ()))
    may_be_labels = any(index.names) or not has_sizes
    if may_be_labels and list(index) != list(range(len(frame))):
        return frame.reset_index()
    return frame


def open_source(source: Any) -> tuple[str, Any]:
    """What to call a path or a data frame in messages, and its content: bytes, or the frame."""
    if is_frame(source):
        return "the data frame", _with_index_as_column(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give a table's name, a path or a frame, not {type(source).__name__}")
    if (name := os.fsdecode(source)) == "-":
        return "standard input", read_stream(sys.stdin.buffer, "standard input")
    return name, read_input(name)


def read_document(source: Any, delimiter: str | None, worksheet: str | None) -> Document:
    """Split the bytes of a file, or a data frame, into cells.

    Titles and numeric headings can mislead the detection of the delimiter. So unless one is given,
    each is tried, and the one that makes most sense of the cells is taken.
    """
    if not isinstance(source, bytes):
        return Document(load(source, delimiter, None, worksheet, None))
    if len(source := decompressed(source)) > _MOST_BYTES:
        raise InputError(f"a printed table may have at most {_MOST_BYTES:,} bytes")
    if not delimiter and _MARKDOWN_RULE.search(source):
        delimiter = "|"
    sheets, errors = [], []
    for each in [delimiter] if delimiter else _DELIMITERS:
        try:
            sheets.append(load(source, each, None, worksheet, None))
        except InputError as error:
            errors.append(error)
        if sheets and sheets[0].delimiter is None:  # a workbook or Parquet, which needs none
            break
    if not sheets or (errors and "quote" in str(errors[0])):
        raise errors[0]
    return Document(max(sheets, key=_sense), source)


def _sense(sheet: Sheet) -> tuple[bool, int]:
    """Whether a cell heads a column of lists, and the number of numeric cells.

    The heading counts first, since splitting a list such as 0,0,3 gives more numbers, and wrongly.
    """
    cells = [cell for row in sheet.rows[:_ROWS_FOR_DELIMITER] for cell in row]
    has_lists = any(role_of(cell) in ("ranks", "removals") for cell in cells)
    return has_lists, sum(map(is_numeric, cells))
