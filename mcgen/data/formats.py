"""From a file of any format, or a data frame, to a sheet."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..model import checks
from .numerals import is_datum, is_number, may_be_thousands
from .sheet import Sheet, check_size, tidy
from .text import read_text

_HOUR = datetime.timedelta(hours=1)
_TICKS_AN_HOUR = {"s": 3600.0, "ms": 3.6e6, "us": 3.6e9, "ns": 3.6e12}
# The parts of an Excel number format. Those that are captured are shown, or stand for digits.
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(?<![Ee])([+<>≤≥;0#?]|General)')


def is_frame(data: Any) -> bool:
    """Whether this is a pandas or Polars frame or series, or an Arrow table. None is imported."""
    library = {each.__module__.partition(".")[0] for each in type(data).__mro__}
    tabular = any(hasattr(data, name) for name in ("collect", "to_frame", "columns"))
    return tabular and not library.isdisjoint({"pandas", "polars", "pyarrow"})


def load(
    source: Any, delimiter: str | None, decimal: str | None, sheet: str | None, header: bool | None
) -> Sheet:
    """A frame, or a file's bytes. The format is recognised by the content, never by the name."""
    start, mark = source[:4] if isinstance(source, bytes) else None, decimal or "."
    if start == b"PK\x03\x04":
        found = _workbook(source, sheet, mark)
    elif sheet is not None:
        raise InputError("--sheet is for xlsx files, and this is not one")
    elif start is None:
        found = _frame(source, mark)
    elif start == b"PAR1":
        found = _parquet(source, mark)
    elif start == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old or encrypted Excel file: save it as xlsx or CSV")
    else:
        return read_text(source, delimiter, decimal, header)
    unused = ("This is not a text file, so --delimiter does not apply.",)
    return found._replace(notes=unused * (delimiter is not None))


def _cell(value: Any, mark: str) -> str:
    """A stored number is written with the decimal mark that text cells will be read with."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime.timedelta):
        return f"{_cell(value / _HOUR, mark)} hours"
    if isinstance(value, str | datetime.date | datetime.time):
        return str(value).strip()
    return str(value).replace(".", mark)


def _of_columns(columns: list[tuple[Any, Iterable[Any]]], mark: str) -> Sheet:
    """A row of nulls is a missing value, not a blank line."""
    cells = [[str(title).strip(), *(_cell(v, mark) for v in values)] for title, values in columns]
    rows = list(zip(*cells, strict=True))
    return Sheet(rows, range(len(rows)), has_header=True)


def _frame(frame: Any, mark: str) -> Sheet:
    if hasattr(frame, "collect") and not hasattr(frame, "iloc"):  # Polars' lazy frame
        frame = frame.collect()
    if len(frame.shape) == 1:
        frame = frame.to_frame()
    check_size(frame.shape[0], frame.shape[0] * frame.shape[1])
    if hasattr(frame, "iloc"):
        series = [(title, column.astype(object)) for title, column in frame.items()]
        return _of_columns([(t, c.where(c.notna(), None).tolist()) for t, c in series], mark)
    if hasattr(frame, "get_columns"):
        return _of_columns([(each.name, each.to_list()) for each in frame.get_columns()], mark)
    return _arrow(frame, mark)


def _parquet(content: bytes, mark: str) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        check_size(file.metadata.num_rows, file.metadata.num_rows * file.metadata.num_columns)
        return _arrow(file.read(use_threads=False), mark)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged: {error}") from None


def _arrow(table: Any, mark: str) -> Sheet:
    """Times are converted by Arrow itself, since nanoseconds have no Python type without pandas."""
    import pyarrow as pa

    def listed(column: Any) -> list[Any]:
        kind = column.type
        if pa.types.is_duration(kind):
            ticks, scale = column.cast(pa.int64()).to_pylist(), _TICKS_AN_HOUR[kind.unit]
            return [None if t is None else f"{_cell(t / scale, mark)} hours" for t in ticks]
        if pa.types.is_nested(kind):
            return ["..."] * len(column)
        if pa.types.is_timestamp(kind):
            column = column.cast(pa.timestamp(kind.unit))  # a zone would need a database of them
        return list(
            (column.cast(pa.string()) if pa.types.is_temporal(kind) else column).to_pylist()
        )

    named = zip(table.column_names, table.columns, strict=True)
    return _of_columns([(n, listed(c)) for n, c in named if not n.startswith("__index_")], mark)


def _workbook(content: bytes, name: str | None, mark: str) -> Sheet:
    openpyxl = checks.optional("openpyxl", "excel")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(0, 0, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            ]
            if name is not None and name not in books[0].sheetnames:
                raise checks.unknown("sheet", name, books[0].sheetnames)
            titles = [page.title for page in books[0].worksheets] if name is None else [name]
            sheets = {title: _page(books[0][title], books[1][title], mark) for title in titles}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or the XML parser raises
        raise InputError(f"this is not a readable xlsx file: {error}") from None
    filled = [t for t, sheet in sheets.items() if any(is_datum(c) for r in sheet.rows for c in r)]
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(filled)} all hold numbers: choose one with --sheet"
        )
    return sheets[filled[0]] if filled else Sheet([], [])


def _page(computed: Any, written: Any, mark: str) -> Sheet:
    for page in (computed, written):
        page.reset_dimensions()  # the recorded size is often wrong, and would cut rows off
    rows, stored, typed = [], set(), set()
    for cells in computed.iter_rows():
        rows.append([_shown(cell, mark) for cell in cells])
        for place, cell in enumerate(cells):
            if type(cell.value) in (int, float):
                stored.add(place)
            elif may_be_thousands(rows[-1][place]):
                typed.add(place)
    if any("" in row for row in rows):  # a formula that was never calculated reads as empty
        for row, formulas in zip(rows, written.iter_rows(values_only=True), strict=True):
            row[:] = [cell or _cell(text, mark) for cell, text in zip(row, formulas, strict=True)]
    # If Excel took the rest of a column for numbers, but not 1.234, that may be a foreign spelling.
    return tidy(enumerate(rows, 1))._replace(usual_decimal="" if stored & typed else ".")


def _shown(cell: Any, mark: str) -> str:
    """The stored number, with any censoring mark that its format displays: 0"+" or "<"0.0."""
    text = _cell(cell.value, mark)
    if not is_number(text) or cell.number_format == "General" or re.search(r"^[<>≤≥]|[+*]$", text):
        return text
    sections = "".join(map("".join, _FORMAT_PART.findall(cell.number_format))).split(";")
    if len(sections) > 1 and re.search(r"\[[<>=]", cell.number_format):
        if re.search(r"[<>≤≥]|[0#?l] *[+*]", "".join(sections)):
            return f"{text} shown as {cell.number_format}"  # refused, if this column is used
        return text
    chosen = 1 if text.startswith("-") else 2 if cell.value == 0 else 0
    shown = sections[chosen if chosen < len(sections) else 0].strip()
    if shown.startswith(tuple("<>≤≥")):
        # Labs also store a limit as a negative number, whose own section hides the sign.
        return shown[0] + (text.lstrip("-") if chosen == 1 < len(sections) else text)
    return text + "+" * bool(re.search(r"(?:[0#?]|General).*[+*]", shown))
