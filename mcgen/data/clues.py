"""What a column's heading and cells suggest, taken together."""

import re

import numpy as np

from . import headings, status
from .numerals import is_number, is_unit
from .table import ABSENT, Column


def lists_suspensions(column: Column) -> bool:
    """Whether it holds the times of censored units, and not a code for them."""
    if not headings.SUSPENSIONS.fullmatch(column.name) or "fail" in column.name.replace("unf", ""):
        return False
    return column.is_numeric and not set(map(status.word, column.distinct)) <= {*"0123", "", "na"}


def is_tally(column: Column) -> bool:
    """Whether it counts failures or survivors, as in a life table."""
    return bool(headings.TALLY.fullmatch(column.name)) and column.is_whole


def has_other_use(column: Column) -> bool:
    """Whether its heading says that these numbers are not the values."""
    name = column.name
    return (
        headings.has(name, headings.ENTRY_WORDS)
        or headings.role_of(name) == "limit"
        or lists_suspensions(column)
    )


def has_few_levels(column: Column) -> bool:
    """Whether it holds codes, or settings such as 10mg and 20mg, and not measurements."""
    settings = 2 * len(column.distinct) <= len(column.cells[:200])
    bare = any(map(is_number, column.cells[:200]))
    return status.are_codes(column.distinct) or (settings and not bare)


def could_count(column: Column) -> bool:
    """Whether it holds whole numbers that are not measurements."""
    unit = re.search(r"[(\[](.*)[)\]]", column.heading)
    measured = (unit and is_unit(unit[1])) or headings.has(column.name, {"hz", "khz", "mhz", "rpm"})
    return not measured and column.is_whole


def could_be_end(column: Column) -> bool:
    return column.is_numeric or all(cell.lower() in ABSENT for cell in column.distinct)


def is_below(lower: Column, upper: Column) -> bool:
    """Whether one is never above the other, but for a slip in a hundred rows, and not a copy."""
    above = np.count_nonzero(lower.numbers > upper.numbers)
    return bool(above <= len(lower.numbers) // 100 and lower.cells != upper.cells)


def is_tied_below(lower: Column, upper: Column) -> bool:
    """Whether rows paired at random would hardly ever be in order, as a mere covariate's may be."""
    both = lower.numbers <= upper.numbers
    low, high = np.sort(lower.numbers[both]), np.sort(upper.numbers[both])
    taken = np.arange(len(low))
    chances = (low.searchsorted(high, side="right") - taken) / (len(low) - taken)
    return bool(np.log(chances).sum() < np.log(0.01))


def marks_an_extreme(flags: Column, values: Column) -> bool:
    """Whether one flag falls only on values tied at the least or the greatest, as at a limit."""
    x = values.numbers
    same = np.array([cell == flags.cells[0] for cell in flags.cells[: len(x)]])
    return any(
        group.size > 1 and (group == group[0]).all() and group[0] in (x.min(), x.max())
        for group in (x[same], x[~same])
    )
