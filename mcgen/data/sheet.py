"""From a file's bytes to rows of text cells, whatever the format and encoding."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..model import checks
from .delimiter import detect, split_at_spaces
from .numerals import is_number

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Sheet(NamedTuple):
    """The rows that are not blank, with their numbers as an editor shows them."""

    rows: list[list[str]]
    numbers: list[int]
    usual_decimal: str = "."
    has_header: bool = False  # the format itself says that the first row is one


def load(content: bytes, delimiter: str | None, decimal: str | None, sheet: str | None) -> Sheet:
    """Recognise the format by the content, never by the name."""
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet)
    if sheet is not None:
        raise InputError("--sheet is for xlsx files, and this is not one")
    if content.startswith(b"PAR1"):
        return _parquet(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file: save it as xlsx or CSV")
    return _text(_decode(content), delimiter, decimal)


def _tidy(numbered: Iterable[tuple[int, Sequence[str]]]) -> Sheet:
    rows, numbers = [], []
    for number, cells in numbered:
        row = [cell.strip() for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            numbers.append(number)
            checks.points(len(rows) - 100)
    return Sheet(rows, numbers)


def _cell(value: Any) -> str:
    return "" if value is None else str(value)


def _parquet(content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        checks.points(file.metadata.num_rows)
        table = file.read(use_threads=False)
        kept = [i for i, name in enumerate(table.column_names) if not name.startswith("__index_")]
        columns = [[table.column_names[i], *map(_cell, table[i].to_pylist())] for i in kept]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged: {error}") from None
    # A row of nulls is a missing value, not a blank line.
    rows = [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]
    return Sheet(rows, list(range(len(rows))), has_header=True)


def _workbook(content: bytes, name: str | None) -> Sheet:
    openpyxl = checks.optional("openpyxl", "excel")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            ]
            if name is not None and name not in books[0].sheetnames:
                raise checks.unknown("sheet", name, books[0].sheetnames)
            titles = [page.title for page in books[0].worksheets] if name is None else [name]
            sheets = {title: _page(*(book[title] for book in books)) for title in titles}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile or the XML parser raises
        raise InputError(f"this is not a readable xlsx file: {error}") from None
    filled = [t for t, sheet in sheets.items() if any(is_number(c) for r in sheet.rows for c in r)]
    if len(filled) > 1:
        raise InputError(
            f"the sheets {', '.join(filled)} all hold numbers: choose one with --sheet"
        )
    return sheets[filled[0]] if filled else Sheet([], [])


def _page(computed: Any, written: Any) -> Sheet:
    for page in (computed, written):
        page.reset_dimensions()  # the recorded size is often wrong, and would cut rows off
    rows = [[_cell(value) for value in row] for row in computed.iter_rows(values_only=True)]
    if any("" in row for row in rows):  # a formula that was never calculated reads as empty
        for row, formulas in zip(rows, written.iter_rows(values_only=True), strict=True):
            row[:] = [cell or _cell(formula) for cell, formula in zip(row, formulas, strict=True)]
    return _tidy(enumerate(rows, 1))


def _decode(content: bytes) -> str:
    encoding = next((name for bom, name in _BOMS if content.startswith(bom)), None)
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if not encoding and max(even, odd) > len(content[:400]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = content.decode(attempt).rstrip("\x1a\x00")
        except UnicodeError:
            continue
        if "\x00" not in text:
            return text.replace("\ufeff", "").replace("\u200b", "")
    raise InputError("this is not a text, xlsx or Parquet file, or it is damaged")


def _text(text: str, delimiter: str | None, decimal: str | None) -> Sheet:
    lines = re.split(r"\r\r\n|\r\n|[\r\n\x85\u2028]", text)
    if hint := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):  # Excel's own convention
        delimiter, lines[0] = delimiter or hint[1], ""
    comments = [i for i, line in enumerate(lines) if line[:1] == "#" and _is_comment(line)]
    first = next((i for i, line in enumerate(lines) if line[:1] not in "#" and line.strip()), 0)
    for index in comments:  # above the data, one may be a header: a title does no harm there
        lines[index] = lines[index].lstrip("# ") if _is_header(lines, index, first) else ""
    delimiter = _DELIMITERS.get(delimiter or "", delimiter) or detect(lines, decimal)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"the delimiter must be one character, 'tab' or 'space', not {delimiter!r}"
        )

    if delimiter == " ":
        sheet = _tidy(enumerate(map(split_at_spaces, lines), 1))
    else:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            sheet = _tidy((reader.line_num, row) for row in reader)
        except csv.Error as error:
            raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
        if '"' in text:
            _check_quotes(lines, sheet, delimiter)
    return sheet._replace(usual_decimal="," if delimiter == ";" else ".")


def _is_comment(line: str) -> bool:
    """Not an error value such as #N/A, a label such as #12, nor the heading of row numbers."""
    if re.match(r"#(N/A|[A-Z/0]+[!?]|#+$|#*[,;\t])", line):
        return False
    return line[1:2] in " #" or not re.search(r"\d", line)


def _is_header(lines: list[str], index: int, first: int) -> bool:
    """Whether a comment stands right above bare data, as NumPy's savetxt writes a header."""
    words = re.split(r"[,;\s]+", lines[index].lstrip("# "))
    bare = any(is_number(cell) for cell in re.split(r"[,;\s]+", lines[first]))
    return index == first - 1 and bare and not any(map(is_number, words))


def _check_quotes(lines: list[str], sheet: Sheet, delimiter: str) -> None:
    """A stray quote joins the rows below it into one cell. Refuse rather than lose them."""
    for previous, number in zip([0, *sheet.numbers], sheet.numbers, strict=False):
        joined = [line for line in lines[previous:number] if line.strip(delimiter + ' "')]
        if sum(any(is_number(c.strip()) for c in line.split(delimiter)) for line in joined) > 1:
            raise InputError(f"rows {previous + 1} to {number} run together: a quote is left open")
