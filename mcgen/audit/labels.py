"""Reads the text of one cell of a printed table: a heading, a level, a sample size or a figure.

The *role* of a column is what it holds, such as "n", "alpha" or "value". `figures` uses the
predicates here to work out the layout of a table, and `cases` uses the readers to get its numbers.
"""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from .. import checks
from ..errors import InputError
from ..kernels.statistics import STATISTICS
from ..nulls.statistics import symbols
from ..reader.numerals import is_number, may_be_thousands, parse

# Each role, with a pattern for the headings that announce it, in lower case.
_ROLES = {
    "n": r"n|(sample )?sizes?( n)?|units",
    "alpha": r"alpha|α|a|p|q|1 ?- ?(alpha|α)|%|percent(age|ile)?( points?)?|probability|quantile"
    r"|((significance|confidence) )?levels?( of significance)?( α| alpha)?|significance|confidence",
    "value": r"(critical )?value",
    "statistic": r"statistic|test",
    "form": r"form|modification",
    "family": r"family|dist|distribution",
    "estimated": r"estimated",
    "estimator": r"estimator|(estimation )?method|method of estimation",
    "within": r"within|larger family",
    "shape": r"shape( parameter)?( \w+)?|k|xi|ξ",
    "at": r"simulated at",
    "observed": r"observed|r|m|failures",
    "observed_fraction": r"observed fraction|fraction observed|r/n",
    "censored": r"censored( fraction)?|fraction censored",
    "ranks": r"(observed )?ranks",
    "removals": r"removals|(censoring )?scheme",
    "left": r"left|p lower",
    "right": r"right|p upper",
    "whichever": r"whichever",
    "design": r"design|censoring",
    "note": r"notes?|comments?|source",
}
# The roles whose values may head the columns of figures, as the levels usually do.
ACROSS = ("alpha", "n", "shape", "censored", "observed", "observed_fraction", "left", "right")
# The headings that a message suggests.
HEADINGS = (
    "n, alpha, value, statistic, form, family, estimated, estimator, within, shape, note, "
    "censored, observed, observed_fraction, ranks, removals, left, right, whichever"
)
_BLANK = re.compile(r"(?i)[-–—−.…*:=_ ]*|n/?a|nan")
_INFINITE = re.compile(r"(?i)\+?(inf(ty|inity)?|∞|oo|limit|asymp(totic|\.)?)")
_OVER = re.compile(r"(?i)(?:n ?)?(?:(over|above|>)|≥|>=) ?(\d+)")  # "over 30", or "n ≥ 30"
_OVER_ROOT = re.compile(r"(?i) ?/ ?(√ ?n|(√|sqrt) ?\(n\))$")  # the end of "0.886/√n"


class Size(NamedTuple):
    """The sample size of a figure: one n, the limit as n grows, or every n from some size on."""

    least: float  # infinite for the limit itself, and 0 for a figure that is meant for any n
    onwards: bool = False  # the figure is also meant for every larger n


class Printed(NamedTuple):
    """The value of a figure, and the number of decimal places to which it is printed."""

    value: float
    places: int
    over_root: bool  # it is written as 0.886/√n


def role_of(heading: str) -> str | None:
    """The role of a column with this heading, or None if the heading is not a known one."""
    words = re.sub(r"[\s_,]+", " ", re.sub(r"\(.*\)$", "", heading)).strip(" :*$\\").lower()
    return next((role for role, known in _ROLES.items() if re.fullmatch(known, words)), None)


def named(heading: str) -> tuple[str | None, str]:
    """Split a heading such as "n=10" or "shape 2" into its role and its number.

    Any other heading comes back whole, with None for its role.
    """
    match = re.fullmatch(r"(.*?) ?= ?(.+)|(\D+?)[ _]?([\d.,]+ ?%?)", heading)
    if match:
        role = role_of(match[1] or match[3] or "")
        if role in ACROSS and not is_statistic(heading):  # A2 is not "alpha 2"
            return role, match[2] or match[4]
    return None, heading


def is_statistic(heading: str) -> bool:
    """Whether the heading is the usual symbol of a statistic, or mcgen's name for it."""
    return heading in STATISTICS or re.sub(r"(\^2|²)$", "2", heading) in symbols().values()


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds only a dash, a rule or the like."""
    return _BLANK.fullmatch(cell) is not None


def is_numeric(cell: str) -> bool:
    """Whether the cell is one figure, level or size."""
    bare = _OVER_ROOT.sub("", named(cell)[1]).rstrip("%†‡ ").replace("·", ".")
    special = _INFINITE.fullmatch(bare) or _OVER.fullmatch(cell)
    return bool(special) or (is_number(bare) and " " not in bare and bare.count(",") < 2)


def is_level(cell: str) -> bool:
    """Whether the cell could be a significance level: a percentage, or a decimal below 1."""
    return is_numeric(cell) and (cell.endswith("%") or bool(re.fullmatch(r"0?[.,·]\d+", cell)))


def _number(cell: str, what: str, mark: str | None = None) -> float:
    """Read a plain number. `what` names it in a message, and `mark` is its decimal mark."""
    text = cell.replace("·", ".")
    mark = mark or ("," if "," in text else ".")
    try:
        parsed = parse([text], [0], what, mark, mark)
    except InputError:
        parsed = None
    if parsed is None or parsed.marks[0] or parsed.unit:  # neither "<0.5" nor "0.5 mm" will do
        raise InputError(f"{cell[:40]!r} is not {what}" if cell else f"{what} is missing")
    return float(parsed.values[0])


def quantity(cell: str, what: str) -> float:
    """Read a number, a percentage or infinity. `what` names it in a message."""
    if _INFINITE.fullmatch(cell):
        return math.inf
    return _number(cell[:-1].strip(), what) / 100 if cell.endswith("%") else _number(cell, what)


def level(cell: str) -> float:
    """Read a level as it is printed. Whether 0.95 means the 5% test is decided in `cases`."""
    value = quantity(cell, "a level")
    if not 0 < value < 1:
        raise InputError(
            f"{cell!r} is not a level, such as 0.05, 5% or 0.95. If the headings are something "
            "else, say what with --across"
        )
    return round(value, 12)


def size(cell: str) -> Size:
    """Read a sample size, such as "20", "1,000", "inf", "over 30" or "any"."""
    if _INFINITE.fullmatch(cell):
        return Size(math.inf)
    if cell.lower() in ("any", "all"):
        return Size(0, onwards=True)
    if over := _OVER.fullmatch(cell):
        least = int(over[2]) + 1 if over[1] else int(over[2])  # "over 30" starts at 31
        return Size(checks.whole(least, "n", 1, 10**6), onwards=True)
    decimal_mark = None
    if may_be_thousands(cell):  # a size is whole, so its mark must be that of the thousands
        decimal_mark = "." if "," in cell else ","
    n = _number(cell, "a sample size", decimal_mark)
    return Size(checks.whole(n, "n", 1, checks.MOST_UNITS))


def figure(cell: str) -> Printed:
    """Read a figure. A critical value has no thousands, so a comma in it is a decimal mark."""
    digits, over_root = _OVER_ROOT.subn("", cell.rstrip("*†‡ "))
    value = _number(digits, "a number")
    plain = digits.translate(str.maketrans(",·−", "..-"))
    if not re.fullmatch(r"[+-]?\d*\.?\d*([eE][+-]?\d+)?", plain):
        raise InputError(f"{cell[:40]!r} is not a number")
    return Printed(value, -int(Decimal(plain).as_tuple().exponent), bool(over_root))
