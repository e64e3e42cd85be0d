"""Numbers as people write them: with either decimal mark, in groups, and with censoring marks."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..model.checks import Floats

# What may stand between groups of three digits, besides a point or a comma.
_GAPS = " \u00a0\u202f\u2009'’"
_DIGITS = rf"(?:\d[\d.,{_GAPS}]*|[.,]\d+)(?:[eE][+\-−]?\d+)?"
_NUMBER = re.compile(rf"([<>≤≥]=?)?\s*[$€£]?\s?([+\-−]?{_DIGITS})\s*[$€£]?\s*([+*])?", re.ASCII)
_PLAIN_COLUMN = re.compile(r"[\d.eE+\-\n]*", re.ASCII)
_THREE_AFTER = re.compile(r"[+\-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+\-]?[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+(?:[{mark}]\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_UNGROUP = {mark: str.maketrans(mark, ".", other + _GAPS) for mark, other in (".,", ",.")}

EXACT, RIGHT, LEFT = 0, 1, 2


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number, in any spelling."""
    return _NUMBER.fullmatch(cell) is not None


def parse(
    cells: Sequence[str], rows: Sequence[int], what: str, decimal: str | None, usual: str
) -> tuple[Floats, Floats]:
    """A column's values, and how each is marked: EXACT, RIGHT or LEFT.

    `usual` is the decimal mark to expect in this kind of file, or "" if there is no telling.
    """
    marks = np.zeros(len(cells))
    values = _plain(cells) if (decimal or usual) == "." else None
    if values is None:
        digits = []
        for index, cell in enumerate(cells):
            match = _NUMBER.fullmatch(cell)
            if not match or (match[1] and match[1][0] in "<≤" and match[3]):
                problem = f"{cell[:40]!r} is not a number" if cell else "is empty"
                raise InputError(f"row {rows[index]}: the {what} {problem}")
            if match[1] or match[3]:
                marks[index] = LEFT if match[1] and match[1][0] in "<≤" else RIGHT
            digits.append(match[2].rstrip(_GAPS).replace("−", "-"))
        mark = decimal or _decimal_mark(digits, rows, usual)
        values = np.array([_value(text, mark, row) for text, row in zip(digits, rows, strict=True)])
    if (huge := np.flatnonzero(np.isinf(values))).size:
        raise InputError(f"row {rows[huge[0]]}: the {what} {cells[huge[0]][:40]} is too large")
    return values, marks


def _plain(cells: Sequence[str]) -> Floats | None:
    """The quick way, for a column of nothing but ordinary numbers."""
    try:
        plain = _PLAIN_COLUMN.fullmatch("\n".join(cells))
        return np.array(cells, dtype=np.float64) if plain else None
    except ValueError:
        return None


def _decimal_mark(digits: Sequence[str], rows: Sequence[int], usual: str) -> str:
    """The mark that the first telling number shows. 1,234 and 1.234 tell nothing."""
    doubtful = None
    for text, row in zip(digits, rows, strict=True):
        if "." not in text and "," not in text:
            continue
        if match := _THREE_AFTER.fullmatch(text):
            doubtful = doubtful or (match[1] != usual and (text, row)) or None
            continue
        last = text[max(text.rfind("."), text.rfind(","))]
        return last if text.count(last) == 1 else ".,".replace(last, "")
    if doubtful:
        raise InputError(
            f"row {doubtful[1]}: {doubtful[0]} is ambiguous, a decimal or a number of thousands: "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    return usual or "."


def _value(text: str, mark: str, row: int) -> float:
    try:
        if _GROUPED[mark].fullmatch(text):
            return float(text.translate(_UNGROUP[mark]))
        if mark == "." or "." not in text:
            return float(text.replace(mark, "."))
    except ValueError:
        pass
    raise InputError(f"row {row}: {text[:40]!r} is not a number with the decimal mark {mark!r}")
