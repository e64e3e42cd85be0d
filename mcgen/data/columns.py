"""Finding the header of a sheet, and what each column is for."""

import re
from typing import NamedTuple

from ..errors import InputError
from .numerals import is_number
from .sheet import Sheet
from .status import holds_flags, is_status_word, like_status, status_name

_ROLES = {
    "count": ("count", "counts", "qty", "quantity", "freq", "frequency", "number in state"),
    "rank": ("rank", "ranks"),
    "removed": ("removed", "removals", "removal", "withdrawn"),
    "truncation": ("truncation", "truncated", "truncated at", "deductible", "entry"),
    "lower": ("lower", "lower bound", "left", "from"),
    "upper": ("upper", "upper bound", "right", "to"),
}
_VALUE_WORDS = {
    "time", "times", "value", "values", "life", "lifetime", "lifetimes", "loss", "losses", "hours",
    "cycles", "days", "km", "miles", "distance", "amount", "claim", "claims", "duration", "ttf",
    "x", "t", "data",
}  # fmt: skip
# Headings that label the rows, and words that make any heading a label: "Claim ID", "Loss year".
_LABELS = {"", "unit", "row", "item", "specimen", "obs"}
_LABEL_WORDS = {"id", "no", "nr", "number", "serial", "index", "year", "date", "code", "ref"}
_TALLIES = re.compile(r"(number|no|num) of .*|.*\b(failures|deaths|events|suspensions|survivors)")
_SUMMARY = re.compile(r"(?i)(grand )?(total|sum|mean|average|median|sd|std\.? ?dev|min|max):?")
_LIKE_COUNTS = {"n", "number", "num", "weight", "weights", "units"}
_MISSING = re.compile(r"(?i)[+-]?(nan|na|n/a|null|none|inf|infinity|-+|\?|#.+)")
_UNITS_OR_RULE = re.compile(r"[(\[].*[^\d.,].*[)\]]|[-=]{3,}|")
_MISTYPED = re.compile(r"[<>]?[+\-−]?[\d.,]+\s?\S{0,3}\d*|[OolI][\d.,]+")


class Column(NamedTuple):
    """A column: its heading as written (or its number), and its cells."""

    title: str
    name: str  # the heading in lower-case words, without units; empty where there is no header
    cells: list[str]


class Layout(NamedTuple):
    """The columns by role, and the row number of each cell."""

    roles: dict[str, Column]
    rows: list[int]
    notes: tuple[str, ...]


def _name(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*", "", title))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _role(name: str) -> str | None:
    found = next((role for role, names in _ROLES.items() if name in names), None)
    return found or ("status" if status_name(name) else None)


def _is_label(name: str) -> bool:
    return name in _LABELS or not _LABEL_WORDS.isdisjoint(name.split())


def _is_value(name: str) -> bool:
    return not _VALUE_WORDS.isdisjoint(name.split()) and not _is_label(name)


def _has_number(row: list[str]) -> bool:
    return any(map(is_number, row))


def _known_headings(row: list[str]) -> int:
    return sum(_role(name) is not None or _is_value(name) for name in map(_name, row))


def _find_header(sheet: Sheet) -> tuple[list[str], int]:
    """The header, which is empty if there is none, and the index of the first row of data."""
    rows = sheet.rows
    if sheet.has_header and len(rows) > 1:
        return rows[0], 1
    start = next((index for index, row in enumerate(rows) if _has_number(row)), None)
    if start is None:
        raise InputError("the data is empty: there is no number in it")
    for index in range(start + 1, min(len(rows) - 1, 30)):
        if _is_late_header(rows, index):
            return rows[index], index + 1
    if not start:
        return [], 0

    row, width = rows[start - 1], max(len(row) for row in rows[start : start + 20])
    under_header = start > 1 and _is_plain_header(rows[start - 2], max(width, len(row)))
    if under_header and all(_UNITS_OR_RULE.fullmatch(cell) for cell in row):
        return rows[start - 2], start
    for cell, below in zip(row, rows[start], strict=False):
        like_data = _MISSING.fullmatch(cell) or _MISTYPED.fullmatch(cell)
        if is_number(below) and (like_data or (under_header and not _is_plain_header(row, 1))):
            raise InputError(f"row {sheet.numbers[start - 1]}: {cell[:40]!r} is not a number")
    numbered = all(
        each[0] == str(i) and len(each) == width for i, each in enumerate(rows[start:], 1)
    )
    if len(row) == width - 1 and numbered and (width > 2 or _known_headings(row)):
        return ["row", *row], start  # R's write.table leaves its row names unheaded
    is_header = len(row) == width or (len(row) > 1 and _is_plain_header(row, 1))
    return row if is_header else [], start


def _is_plain_header(row: list[str], width: int) -> bool:
    """Whether the row is wide enough, and has a heading that leaves no doubt."""
    return len(row) >= width and any(
        _role(name) or name in _VALUE_WORDS for name in map(_name, row)
    )


def _is_late_header(rows: list[list[str]], index: int) -> bool:
    """Whether a header stands here, below lines with numbers such as "Units: 38"."""
    row = rows[index]
    if _has_number(row) or row in rows[:index] or len(row) != len(rows[index + 1]):
        return False
    labelled = all(above[0] and not is_number(above[0]) for above in rows[:index])
    return labelled and _known_headings(row) > any(is_status_word(cell) for cell in row)


def arrange(sheet: Sheet, column: str | int | None, status: str | int | None) -> Layout:
    """Give the columns their roles. `column` and `status` are the user's choices."""
    header, start = _find_header(sheet)
    body, numbers = sheet.rows[start:], sheet.numbers[start:]
    notes: tuple[str, ...] = ()
    if titles := start - bool(header):
        notes += (f"Lines of text passed over above the data: {titles}.",)
    first = sheet.numbers[start - 1] + 1 if header else numbers[0]
    if blank := numbers[-1] - first + 1 - len(numbers):
        notes += (f"Blank or comment lines within the data: {blank:,}.",)
    widths = [len(row) for row in body]
    if column == "all" or (column is None and len(header) < 2 and _is_list(body, widths)):
        rows = [number for row, number in zip(body, numbers, strict=True) for cell in row if cell]
        cells = [cell for row in body for cell in row if cell]
        return Layout({"value": Column("all", "", cells)}, rows, notes)
    width = len(header) or max(widths)
    if max(widths) > width:
        index = next(index for index, size in enumerate(widths) if size > width)
        raise InputError(f"row {numbers[index]} has {widths[index]} cells, but the header {width}")

    columns = [
        Column(title or str(i + 1), _name(title), [row[i] if i < len(row) else "" for row in body])
        for i, title in enumerate(header or [""] * width)
    ]
    roles = {}
    if column is not None:
        roles["value"] = _choose(columns, column)
    if status is not None and status != "none":
        roles["status"] = _choose(columns, status)
        if roles["status"] is roles.get("value"):
            raise InputError("the values and the status cannot be the same column")
    rest = [c for c in columns if not any(c is taken for taken in roles.values())]
    rest = _by_name([c for c in rest if c.name or any(c.cells)], roles, status is None)
    if "value" not in roles and not {"lower", "upper"} <= roles.keys():
        roles["value"] = _value_column(rest, bool(header))
        rest = [c for c in rest if c is not roles["value"]]
    if status is None and "status" not in roles:
        rest = _unnamed_status(rest, roles, bool(header))
    _check_unused(rest, numbers, chosen=column is not None)
    if header and (rest or width > len(roles)):
        notes += _ignored(rest, roles)
    elif header and not (_is_value(columns[0].name) or width > 1):
        notes += (f"Row {sheet.numbers[start - 1]}, {header[0][:40]!r}, was taken as the header.",)
    return Layout(roles, numbers, notes)


def _is_list(body: list[list[str]], widths: list[int]) -> bool:
    """Whether numbers run along the lines, as in a textbook, and not down columns."""
    ragged = max(widths) > 2 and widths[-1] < widths[0] == min(widths[:-1], default=0)
    return (len(body) == 1 or ragged) and all(is_number(cell) for row in body for cell in row)


def _choose(columns: list[Column], wanted: str | int) -> Column:
    text = str(wanted).strip()
    found = [c for c in columns if c.title.lower() == text.lower()]
    found = found or [c for c in columns if c.name and c.name == _name(text)]
    if not found and text.isdecimal() and 1 <= int(text) <= len(columns):
        found = [columns[int(text) - 1]]
    if len(found) != 1:
        titles = ", ".join(repr(c.title[:40]) for c in columns[:20])
        how_many = "no column is" if not found else "several columns are"
        raise InputError(f"{how_many} called {text!r}: give a name or a number; there are {titles}")
    return found[0]


def _by_name(columns: list[Column], roles: dict[str, Column], find_status: bool) -> list[Column]:
    """Take the columns that their heading explains, and return the others."""
    rest = []
    bounds = {_role(c.name) for c in columns} >= {"lower", "upper"} and "value" not in roles
    for column in columns:
        role = _role(column.name)
        if role == "status":
            # "failure" may head the times, and "state" a column of addresses.
            usual = column.name in ("status", "event", "failed", "censored", "censor", "f s")
            fits = (usual and len(columns) + len(roles) > 1) or holds_flags(column.cells)
            role = role if find_status and fits else None
        if (
            role is None
            or (role in ("lower", "upper") and not bounds)
            or len(columns) + len(roles) < 2
        ):
            rest.append(column)
        elif role in roles:
            fix = "choose one with --status" if role == "status" else "rename one"
            raise InputError(
                f"{roles[role].title!r} and {column.title!r} both give the {role}: {fix}"
            )
        else:
            roles[role] = column
    return rest


def _value_column(columns: list[Column], has_header: bool) -> Column:
    numeric = [c for c in columns if 2 * sum(map(is_number, c.cells[:200])) >= len(c.cells[:200])]
    labels = [c for c in columns if has_header and _is_label(c.name)]
    for candidates in (
        [c for c in columns if _is_value(c.name) and (c in numeric or c.name in _VALUE_WORDS)],
        [c for c in numeric if c not in labels and not holds_flags(c.cells)],
        numeric if len(columns) == 1 or not labels else [],
        columns if len(columns) == 1 and not labels else [],
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            titles = ", ".join(repr(c.title[:40]) for c in candidates[:20])
            every = "" if has_header else ", or --column all if every number is a value"
            raise InputError(
                f"the columns {titles} could each be the data: choose with --column{every}"
            )
    raise InputError("no column holds the values: name it with --column")


def _unnamed_status(
    columns: list[Column], roles: dict[str, Column], has_header: bool
) -> list[Column]:
    """Words such as Failed and Suspended need no heading. Without a header, flags count too."""
    for column in columns:
        if like_status(column.cells) or (not has_header and holds_flags(column.cells)):
            roles["status"] = column
            return [c for c in columns if c is not column]
        few_kinds = len(set(column.cells)) < min(6, len(column.cells))
        if not has_header and few_kinds and not _has_number(column.cells):
            raise InputError(
                f"column {column.title} may be a status: say so with --status {column.title} "
                "and --failed WORD, or give --status none"
            )
    return columns


def _check_unused(columns: list[Column], rows: list[int], chosen: bool) -> None:
    """Refuse what would be misread if these columns were left out."""
    for column in columns:
        for cell, row in zip(column.cells[-8:], rows[-8:], strict=True):
            if _SUMMARY.fullmatch(cell) and column.cells.count(cell) == 1:
                raise InputError(f"row {row}: {cell!r} looks like a summary, not a unit: remove it")
        if not chosen and _TALLIES.fullmatch(column.name) and _has_number(column.cells):
            raise InputError(
                f"{column.title[:40]!r} seems to hold more units. Give each value a row, with a "
                "status and a 'count'; or leave it out by naming the values with --column"
            )


def _ignored(columns: list[Column], roles: dict[str, Column]) -> tuple[str, ...]:
    used = roles.get("value") or roles["lower"]
    titles = ", ".join(repr(c.title[:30]) for c in columns[:8]) + " ..." * (len(columns) > 8)
    notes = [f"The values are from {used.title[:40]!r}; not used: {titles}."] if columns else []
    for column in columns:
        if "status" not in roles and holds_flags(column.cells) and len(set(column.cells)) > 1:
            notes.append(f"If {column.title[:30]!r} marks censoring, name it with --status.")
        elif "count" not in roles and column.name in _LIKE_COUNTS:
            notes.append(f"If {column.title[:30]!r} counts units, head it 'count'.")
    return tuple(notes)
