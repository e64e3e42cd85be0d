"""From a file's bytes to rows of text cells, whatever the format, encoding and delimiter."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..model import checks
from .numerals import is_number

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_ONE_PER_LINE = "\x1f"  # a delimiter that no line holds
_QUOTED = re.compile(r'"[^"]*"')
_TOKEN = re.compile(r'"[^"]*"|(?:[<>≤≥]=? *)?[^ \t]+(?: +[+*](?![^ \t])| +[(\[][^)\]]*[)\]])?')
_COMMA_NUMBER = re.compile(r"[<>]? ?-?\d+(,\d+([eE][+-]?\d+)?)? ?[+*]?")
_SPACED_NUMBER = re.compile(r"[<>]? ?-?\d{1,3}( \d{3})*([.,]\d+)? ?[+*]?")


class Sheet(NamedTuple):
    """The rows that are not blank, with their numbers as an editor shows them."""

    rows: list[list[str]]
    numbers: list[int]
    usual_decimal: str = "."
    has_header: bool = False  # the format itself says that the first row is one
    notes: tuple[str, ...] = ()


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
    delimiter = _DELIMITERS.get(delimiter or "", delimiter) or _delimiter(lines, decimal)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"the delimiter must be one character, 'tab' or 'space', not {delimiter!r}"
        )

    if delimiter == " ":
        cells = ([token.strip('"') for token in _TOKEN.findall(line)] for line in lines)
        sheet = _tidy(enumerate(cells, 1))
    else:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            sheet = _tidy((reader.line_num, row) for row in reader)
        except csv.Error as error:
            raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
        if '"' in text:
            _check_quotes(lines, sheet, delimiter)
    inside = sum(index > first for index in comments)
    notes = (f"{inside:,} lines that begin with # were taken as comments.",) if inside else ()
    return sheet._replace(usual_decimal="," if delimiter == ";" else ".", notes=notes)


def _is_comment(line: str) -> bool:
    """Not a spreadsheet's error value, nor the heading of a column of row numbers."""
    return not re.match(r"#(N/A|[A-Z/0]+[!?]|#+$|#+[,;\t]|[,;\t]|\d+[,;\t])", line)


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


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that the lines with numbers agree on."""
    filled = [line.strip() for line in lines[:2000] if line.strip(' \t,;"')]
    bare = [_QUOTED.sub("0", line) for line in filled]
    numeric = [any(map(is_number, re.split(r"[,;|\s]+", line))) for line in bare]
    wordy = [re.search(r"[^\W\deE]", line) is not None for line in filled]
    data = [line for line, has in zip(bare, numeric, strict=True) if has]
    if not all(wordy):  # then leading lines with words are titles and the header
        start = wordy.index(False)
        data = data[sum(numeric[:start]) :] if wordy[start:].count(False) >= start / 2 else data
    for candidate in "\t;|":
        if 2 * sum(candidate in line for line in data) > len(data):
            return candidate
    above = [line for line, has in zip(filled, numeric, strict=True) if not has][-1:]
    heading = above[0] if above and filled.index(above[0]) < len(filled) - 1 else ""
    for candidate in "\t;":  # one column, or a last column that is mostly empty
        if candidate in heading or any(candidate in line for line in data):
            return candidate

    commas = Counter(line.count(",") for line in data)
    if all(_COMMA_NUMBER.fullmatch(line) for line in data) and commas[1]:
        return _comma_or_decimal(data, heading, decimal, lines)
    if all(_SPACED_NUMBER.fullmatch(line) for line in data) and " " not in heading.split(" (")[0]:
        ragged = len({len(_TOKEN.findall(line)) for line in data}) > 1
        if heading and ragged:  # 950 and 1 200 under one heading
            return _ONE_PER_LINE
    tokens = [_TOKEN.findall(line) for line in data]
    if commas[0] < len(data) and "," not in heading:
        spaced = [row for row in tokens if len(row) > 1 and not any(t[-1] == "," for t in row)]
        if len(spaced) == len(data) and all(any(map(is_number, row)) for row in spaced):
            return " "  # with decimal commas
        if all(map(is_number, data)) and (heading or decimal):
            return _ONE_PER_LINE  # 1,234.5 under one heading
    if commas[0] < len(data) or ("," in heading and all(len(row) == 1 for row in tokens)):
        return ","
    return " " if any(len(row) > 1 for row in tokens) else _ONE_PER_LINE


def _comma_or_decimal(data: list[str], heading: str, decimal: str | None, lines: list[str]) -> str:
    """Lines like 12,1 are one number or two."""
    if "," in _QUOTED.sub("", heading).rstrip(",") and decimal != ",":
        return ","
    seconds = {line.partition(",")[2] for line in data}
    if decimal or "" in seconds or (heading and not seconds <= {"0", "1", "2"}):
        return "," if decimal == "." and not heading else _ONE_PER_LINE
    row = next(number for number, line in enumerate(lines, 1) if line.strip() == data[0])
    raise InputError(
        f"row {row}: {data[0]} is ambiguous, one number with a decimal comma or two columns: "
        "add a header, or give --decimal , or --delimiter ,"
    )
