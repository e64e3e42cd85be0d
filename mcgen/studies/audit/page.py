"""A table's file as cells, and the same file with some of them changed."""

import contextlib
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...data.formats import is_frame, load
from ...data.sheet import Sheet
from ...data.text import plain_text
from ...errors import InputError
from ...files import read_input, read_stream
from ...model import checks
from ...storage.export import layout
from .labels import figure, is_numeric, role_of

_MOST_BYTES = 10**7


class Place(NamedTuple):
    """A cell, as an editor counts them."""

    row: int
    column: int


@contextlib.contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Errors in this block name the cell."""
    try:
        yield
    except InputError as error:
        if re.match(r"row \d+, column", str(error)):
            raise
        raise InputError(f"row {place.row}, column {place.column}: {error}") from None


@dataclass(frozen=True)
class Page:
    """The cells, and what they were read from."""

    sheet: Sheet
    content: bytes = b""
    worksheet: str | None = None

    @cached_property
    def lines(self) -> list[str]:
        return plain_text(self.content).split("\n")

    @cached_property
    def rows(self) -> dict[int, tuple[str, ...]]:
        return dict(zip(self.sheet.numbers, self.sheet.rows, strict=True))

    def spans(self, row: int) -> list[tuple[int, int]]:
        """Where the cells of a text file's row lie in its line."""
        line, end, found = self.lines[row - 1], 0, []
        for cell in self.rows[row]:
            if (start := line.find(cell, end)) < 0:  # a label with a quote or a line end in it
                start, cell = end, ""
            found.append((start, end := start + len(cell)))
        return found

    def text(self, changes: Mapping[Place, str]) -> str:
        """A text file as it was but for the changes, and any other as CSV."""
        if self.sheet.delimiter is None:
            first, *rest = self._changed(changes).values()
            return layout(first, rest, "csv") + "\n"
        lines = list(self.lines)
        for (row, column), new in sorted(changes.items(), reverse=True):
            (start, end), line = self.spans(row)[column - 1], lines[row - 1]
            width = (end - start) * (self.sheet.delimiter == " " and end < len(line))
            lines[row - 1] = line[:start] + new.ljust(width) + line[end:]
        return "\n".join(lines)

    def encoded(self, changes: Mapping[Place, str]) -> bytes:
        """That text in UTF-8. Its mark is there unless the original did without."""
        text = self.text(changes)
        if self.sheet.delimiter is None:
            return text.encode()
        same = plain_text(self.content).encode() == self.content.replace(b"\r\n", b"\n")
        text = text.replace("\n", "\r\n") if b"\r" in self.content else text
        return text.encode("utf-8" if same else "utf-8-sig")

    def workbook(self, changes: Mapping[Place, str]) -> bytes:
        """The user's own workbook with the changes, or a new one."""
        openpyxl = checks.optional("openpyxl", "excel")
        if self.content.startswith(b"PK\x03\x04"):
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(io.BytesIO(self.content))
            page = book[self.worksheet] if self.worksheet else max(book.worksheets, key=_numbers)
            for place, new in changes.items():
                _store(page.cell(*place), new)
        else:
            book = openpyxl.Workbook()
            for row, cells in enumerate(self._changed(changes).values(), 1):
                for column, cell in enumerate(cells, 1):
                    _store(book.active.cell(row, column), cell)
        book.save(content := io.BytesIO())
        return content.getvalue()

    def _changed(self, changes: Mapping[Place, str]) -> dict[int, list[str]]:
        rows = {number: list(cells) for number, cells in self.rows.items()}
        for (row, column), new in changes.items():
            rows[row][column - 1] = new
        return rows


def _numbers(page: Any) -> int:
    return sum(is_numeric(str(value)) for row in page.values for value in row)


def _store(cell: Any, text: str) -> None:
    """A number with its digits shown, or else text that is never a formula."""
    if re.fullmatch(r"-?\d*[.,]?\d+", text):
        cell.value, places, _ = figure(text)
        cell.number_format = f"{0:.{places}f}"
    elif text:
        cell.value = re.sub(r"[\x00-\x1f]", " ", text)
        cell.data_type = "s"


def _has_labels(frame: Any) -> bool:
    return any(role_of(str(name)) == "n" for name in getattr(frame, "columns", ()))


def open_source(source: Any) -> tuple[str, Any]:
    """A name for messages, and the bytes or the frame."""
    if is_frame(source):
        index = getattr(source, "index", None)  # pandas may keep the sizes there
        labelled = index is not None and (any(index.names) or not _has_labels(source))
        counted = labelled and list(source.index) == list(range(len(source)))
        return "the data frame", source.reset_index() if labelled and not counted else source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give a table's name, a path or a frame, not {type(source).__name__}")
    if (name := os.fsdecode(source)) == "-":
        return "standard input", read_stream(sys.stdin.buffer, "standard input")
    return name, read_input(name)


def read_page(source: Any, delimiter: str | None, worksheet: str | None) -> Page:
    """Titles and numeric headings can mislead detection, so it must find the most numbers."""
    if not isinstance(source, bytes):
        return Page(load(source, delimiter, None, worksheet, None))
    if len(source) > _MOST_BYTES:
        raise InputError(f"a printed table may have at most {_MOST_BYTES:,} bytes")
    sheets, errors = [], []
    for each in [delimiter] if delimiter else [None, "\t", ";", "|", ",", " "]:
        try:
            sheets.append(load(source, each, None, worksheet, None))
        except InputError as error:
            errors.append(error)
        if sheets and sheets[0].delimiter is None:
            break
    if not sheets or (errors and "quote" in str(errors[0])):
        raise errors[0]
    best = max(sheets, key=lambda s: sum(is_numeric(c) for row in s.rows[:200] for c in row))
    return Page(best, source, worksheet)
