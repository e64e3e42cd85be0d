"""Questions about a column that was given no role, where leaving it out could change the answer.

Each returns what to tell the user, with the options that settle it, or None. A label or a
covariate raises none of them.
"""

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import clues, headings, status
from .headings import LIKELY_ENDS, are_ends, has, is_label
from .numerals import is_unit
from .table import Column, Table

_SUMMARY = re.compile(r"(?i)(grand )?(total|sum|mean|average|median|sd|std\.? ?dev|min|max):?")


class Known(NamedTuple):
    """What has been decided."""

    table: Table
    roles: dict[str, Column]
    denied: set[str]  # the roles that the user says no column has
    unused: list[Column]

    @property
    def value(self) -> Column:
        return self.roles.get("value") or self.roles["upper"]

    @property
    def are_lifetimes(self) -> bool:
        return has(self.value.name, headings.AGE_WORDS - {"age"})

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.denied

    def covariates(self, besides: Column) -> list[Column]:
        return [c for c in self.unused if c is not besides and not is_label(c.name)]


def check_unused(known: Known) -> tuple[str, ...]:
    """Raise the first question. Flags that are only remotely a status give a note."""
    for column in known.unused:
        for cell, row in zip(column.cells[-8:], known.table.rows[-8:], strict=True):
            if _SUMMARY.fullmatch(cell) and column.cells.count(cell) == 1:
                raise InputError(f"row {row}: {cell!r} looks like a summary, not a unit: remove it")
        for doubt in (_mixed_units, _more_units, _limit, _status, _count, _other_end, _entry):
            if question := doubt(column, known):
                raise InputError(f"{column} {question}")
    flags = [c for c in known.unused if status.are_flags(c.distinct) and not _is_covariate(c)]
    if not flags or not known.lacks("status"):
        return ()
    return (f"If {' or '.join(map(str, flags[:6]))} marks censoring, name it with --status.",)


def _is_covariate(column: Column) -> bool:
    return headings.COVARIATE.fullmatch(column.name) is not None


def _mixed_units(column: Column, known: Known) -> str | None:
    if not re.fullmatch(rf"((result|{known.value.name}) )?(units?|uom|currency)", column.name):
        return None
    units = sorted({cell.lower() for cell in column.distinct} - {""})
    if len(units) < 2 or not all(is_unit(unit) or is_unit(unit.upper()) for unit in units):
        return None
    return f"has both {units[0]} and {units[1]}: convert the values to one unit"


def _more_units(column: Column, known: Known) -> str | None:
    if "status" in known.roles or "count" in known.denied or status.are_flags(column.distinct):
        return None
    tallies = [c for c in known.table.columns if c is not known.value and clues.is_tally(c)]
    if clues.lists_suspensions(column) and tallies in ([], [column]):
        if not known.lacks("status"):
            return None
        return (
            "seems to hold more units: if it lists the times of suspensions, give "
            f"--status {column.option}; to leave it out, --status none"
        )
    narrow = all(other in tallies for other in known.covariates(column))
    if column not in tallies or not (narrow or known.are_lifetimes):
        return None
    alone = len(tallies) == 1 and "removed" not in known.roles
    fix = f"--count {column.option}" if alone else "each value a row, with a status and a count"
    return f"seems to hold more units: give {fix}; to leave it out, --count none"


def _limit(column: Column, known: Known) -> str | None:
    if headings.role_of(column.name) != "limit" or not known.lacks("status"):
        return None
    marked = any(cell.startswith(("<", ">")) or cell.endswith("+") for cell in known.value.cells)
    if marked or not (column.numbers == known.value.numbers).any():
        return None
    return (
        "is a limit that some values equal: mark those that are censored, as <5 or 120+, "
        "or give --status none if all are exact"
    )


def _status(column: Column, known: Known) -> str | None:
    if not known.lacks("status") or "suspensions" in known.roles:
        return None
    name, distinct = column.name, column.distinct
    hinted = bool(headings.LIKE_STATUS.fullmatch(name)) and not _is_covariate(column)
    few, plain = 1 < len(distinct) < 6, False
    if status.are_flags(distinct):
        alone = known.are_lifetimes and len(known.covariates(column)) < 2
        suspect = alone or clues.marks_an_extreme(column, known.value)
        likely = hinted or (suspect and not _is_covariate(column))
    elif column.is_numeric:
        likely = few and hinted and set(map(status.word, distinct)) <= set("0123")
    else:
        plain = status.speak_of_failures(distinct)
        unheaded = not known.table.has_header and len(distinct) < min(6, len(column.cells))
        likely = plain or unheaded or (few and hinted and known.are_lifetimes)
        if not likely and status.mention_censoring(distinct):
            if len(distinct) >= 6 or ("" in distinct and len(distinct) > 2):
                return (
                    "says that some units are censored: mark their values, as 120+ or <5, and "
                    "give --status none"
                )
            likely = True
    if not likely:
        return None
    read = f"--status {column.option}" + " --failed CODE" * (not plain)
    return f"may be a status: give {read}, or --status none if it is not"


def _count(column: Column, known: Known) -> str | None:
    if not known.lacks("count") or not clues.could_count(column) or column.distinct == {"1"}:
        return None
    name, steps = column.name, np.diff(known.value.numbers)
    if headings.FREQUENCY.fullmatch(name):
        likely = True
    elif column.is_index or status.are_flags(column.distinct):
        likely = False
    elif headings.LIKE_COUNT.fullmatch(name):
        serial = name in ("number", "num") and len(steps) > 4 and all(np.diff(column.numbers) > 0)
        likely = name == "n" or not (serial or known.covariates(column))
    elif headings.WEIGHT.fullmatch(name):
        likely = float(np.nanmin(column.numbers)) <= 1
    elif not known.table.has_header:
        likely = float(np.nanmin(column.numbers)) <= 1 and bool((steps >= 0).all())
    else:  # values in even steps, as in a frequency table
        even = len(steps) > 2 and steps[0] > 0 and np.allclose(steps, steps[0])
        likely = even and known.unused == [column] and not (is_label(name) or _is_covariate(column))
    if not likely:
        return None
    return f"may count units: give --count {column.option}, or --count none if it does not"


def _other_end(column: Column, known: Known) -> str | None:
    if not (known.lacks("lower") and known.lacks("upper") and column.is_numeric):
        return None
    value = known.value
    if are_ends(value.name, column.name, LIKELY_ENDS) and clues.is_below(value, column):
        option = "--upper"
    elif are_ends(column.name, value.name, headings.SURE_ENDS) and clues.is_below(column, value):
        option = "--lower"
    else:
        return None
    return f"may be an interval's other end: give {option} {column.option}, or {option} none"


def _entry(column: Column, known: Known) -> str | None:
    name, value = column.name, known.value
    if not known.lacks("entry") or not column.is_numeric:
        return None
    if (known.table.has_header and is_label(name)) or not clues.is_below(column, value):
        return None
    if has(name, headings.ENTRY_WORDS):
        return f"may give each unit's entry: give --entry {column.option}, or --entry none"
    in_another_pair = any(are_ends(name, other.name, LIKELY_ENDS) for other in known.unused)
    if (
        "value" not in known.roles
        or in_another_pair
        or are_ends(name, value.name, headings.SURE_ENDS)
    ):
        return None
    named = are_ends(name, value.name, LIKELY_ENDS) or has(name, headings.START_WORDS)
    numbered = name.rstrip("0123456789 ") == value.name.rstrip("0123456789 ")
    vague = len(name) < 3 or numbered or has(name, headings.AGE_WORDS)
    if not named and not (vague and not column.is_index and clues.is_tied_below(column, value)):
        return None
    end = f", --lower {column.option} if it is an interval's other end" * known.lacks("lower")
    return (
        f"is never above {value}: give --entry {column.option} if units came under observation "
        f"then{end}, or --entry none"
    )
