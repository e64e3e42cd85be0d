"""Reads ranks such as 1-4,9-12 and removals such as 0*4,5, with the numbers in them.

The options of the command line and the cells of a printed table share this notation. Each function
raises `InputError` for text that it cannot read.
"""

import contextlib
import itertools
import re

from . import checks
from .errors import InputError


def items(text: str) -> list[str]:
    """Split a list at its commas."""
    listed = [item.strip() for item in text.split(",")]
    if not all(listed):
        raise InputError(f"{text!r} has an empty item")
    return listed


def number(text: str) -> float:
    """Read a finite number."""
    try:
        return checks.number(float(text), "it")
    except ValueError:
        raise InputError(f"{text!r} is not a finite number") from None


def whole(text: str) -> int:
    """Read a whole number, which may be written as 1e7."""
    with contextlib.suppress(ValueError):
        return int(text)
    if not number(text).is_integer():
        raise InputError(f"{text!r} is not a whole number")
    return int(number(text))


def ranges(text: str) -> list[range]:
    """Read a list of sizes or ranks, whose items are like 7, 1-4 or 10-100:10 (in steps of 10)."""
    runs = []
    for item in items(text):
        match = re.fullmatch(r"([^-:]+)-([^-:]+)(?::(.+))?", item)
        first, last, step = map(whole, match.groups("1") if match else (item, item, "1"))
        if last < first or step < 1:
            raise InputError(f"the range {item} must ascend")
        checks.whole(last, "a size or rank", 1, checks.MOST_UNITS)
        runs.append(range(first, last + 1, step))
    return runs


def expanded(runs: list[range] | None) -> list[int] | None:
    """Every rank in these ranges, after a check that there are not too many to list."""
    if runs is None:
        return None
    checks.points(sum(map(len, runs)))
    return list(itertools.chain(*runs))


def removals(text: str) -> list[int]:
    """Read a progressive censoring scheme, whose items are like 3, or 0*10 for ten zeros."""
    scheme: list[int] = []
    for item in items(text):
        value, star, times = item.partition("*")
        count = checks.whole(whole(times), "a repeat", 1, checks.MOST_POINTS) if star else 1
        checks.points(len(scheme) + count)
        scheme += [whole(value)] * count
    return scheme
