"""A sheet cut into columns, before anything is known of what they mean."""

import contextlib
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.checks import Floats
from . import numerals
from .header import find_header, may_be_pandas_header
from .headings import name_of
from .sheet import Row, Sheet

# How tools write an end that is open, or a cell that does not apply.
ABSENT = frozenset(("", "na", "nan", "n/a", "#n/a", "null", "#null!", "none", ".", "-", "*", "inf",
                    "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞"))  # fmt: skip
_GLANCE = 2000  # rows that are enough to judge a column by


@dataclass(eq=False)
class Column:
    """A column's cells, and what a glance at them shows."""

    place: int  # from 1
    heading: str
    cells: Sequence[str]
    repeated: bool = False  # another column has the same heading

    @cached_property
    def name(self) -> str:
        return name_of(self.heading)

    @property
    def key(self) -> str:
        """What tells it from the others."""
        if not self.heading:
            return f"column {self.place}"
        return f"{self.heading} (column {self.place})" if self.repeated else self.heading

    @property
    def option(self) -> str:
        """How to name it on a command line."""
        usable = not self.repeated and re.fullmatch(r"(?!none$|all$)\w[ -~\w]{0,39}", self.heading)
        return shlex.quote(self.heading) if usable else str(self.place)

    def __str__(self) -> str:
        return repr(self.key[:40]) if self.heading else self.key

    @cached_property
    def distinct(self) -> set[str]:
        """Its different cells: all of them if they are few, and else plenty."""
        first = set(self.cells[:_GLANCE])
        return first if len(first) > 100 else set(self.cells)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it is mostly numbers. Times of day are not; durations past 24 hours are."""
        cells = [cell for cell in self.cells[:200] if cell.lower() not in ABSENT]
        if any((numerals.hours(cell) or 0) >= 24 for cell in cells):
            return True
        found = sum(numerals.is_measure(cell) or numerals.is_nondetect(cell) for cell in cells)
        return 2 * found >= len(cells) > 0

    @property
    def is_filled(self) -> bool:
        return 2 * self.cells[:200].count("") <= len(self.cells[:200])

    @cached_property
    def numbers(self) -> Floats:
        """The first cells as well as they can be read, with NaN for the others."""
        cells = self.cells[:_GLANCE]
        found = np.full(len(cells), np.nan)
        kept = [i for i, cell in enumerate(cells) if self.is_numeric and numerals.is_measure(cell)]
        for mark in (".", ",", None):  # the last that works holds
            with contextlib.suppress(InputError):
                found[kept] = numerals.parse([cells[i] for i in kept], kept, "", mark, ".").values
        return found

    @property
    def is_whole(self) -> bool:
        """Whether it could count units."""
        x = self.numbers[~np.isnan(self.numbers)]
        return bool(x.size and ((x == np.floor(x)) & (x >= 0)).all())

    @property
    def is_index(self) -> bool:
        """Whether it just numbers the rows."""
        return len(self.cells) > 2 and bool((np.diff(self.numbers) == 1).all())


class Table(NamedTuple):
    """The columns, the row number of each cell, and what was passed over to get them."""

    columns: list[Column]
    rows: Sequence[int]
    has_header: bool
    notes: tuple[str, ...]


def cut(sheet: Sheet, header: bool | None, as_list: bool | None) -> Table:
    """The columns under the header. If `as_list`, or if it looks like one, all cells make one."""
    headings, start = find_header(sheet, header)
    body, numbers = sheet.rows[start:], sheet.numbers[start:]
    notes = sheet.notes
    if titles := start - bool(headings):
        notes += (f"Lines of text passed over above the data: {titles}.",)
    first = sheet.numbers[start - 1] + 1 if headings else numbers[0]
    if blank := numbers[-1] - first + 1 - len(numbers):
        notes += (f"Blank or comment lines within the data: {blank:,}.",)
    if header is None and not start and not sheet.is_list and may_be_pandas_header(body[0]):
        notes += (
            f"Row {numbers[0]}, {', '.join(body[0][:4])}, was taken as data. It may be a heading, "
            "as pandas writes one: if so, give --header.",
        )

    widths = list(map(len, body))
    if as_list is None:
        as_list = sheet.is_list or (
            len(headings) < 2 and max(widths) > 1 and _is_list(body, widths)
        )
    if as_list:
        rows = [number for row, number in zip(body, numbers, strict=True) for cell in row if cell]
        cells = [cell for row in body for cell in row if cell]
        if headings:
            notes += (f"Row {first - 1}, {' '.join(headings)[:40]!r}, was taken as the header.",)
        return Table([Column(1, "all cells", cells)], rows, False, notes)
    width = len(headings) or max(widths)
    if max(widths) > width:
        index = next(index for index, size in enumerate(widths) if size > width)
        raise InputError(f"row {numbers[index]} has {widths[index]} cells, but the header {width}")
    lowered = [heading.lower() for heading in headings]
    columns = [
        Column(
            i + 1, heading, [row[i] if i < len(row) else "" for row in body],
            repeated=lowered.count(heading.lower()) > 1,
        )
        for i, heading in enumerate(headings or [""] * width)
    ]  # fmt: skip
    return Table(columns, numbers, bool(headings), notes)


def _is_list(body: list[Row], widths: list[int]) -> bool:
    """Whether numbers run along the lines, as in a textbook, and not down columns."""
    ragged = max(widths) > 2 and widths[-1] < widths[0] == min(widths[:-1], default=0)
    return (len(body) == 1 or ragged) and all(numerals.is_datum(c) for row in body for c in row)
