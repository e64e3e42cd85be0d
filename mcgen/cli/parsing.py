"""Reads the text of an option, such as 1e7, 5% or 1-4,9-12, into numbers and lists.

Each function raises `InputError` for text that it cannot read. `Parsed` wraps one of them as a
click type, so that the message names the option. The library checks whether the values make sense.
"""

import contextlib
import itertools
import math
import re
from collections.abc import Callable
from typing import Any

import click

from .. import checks
from ..errors import InputError
from ..model import EstimatorLike
from ..nulls.statistics import StatisticLike, canonical
from ..usercode.estimator import estimator_in_file
from ..usercode.statistic import from_file


def _items(text: str) -> list[str]:
    """Split a list at its commas."""
    items = [item.strip() for item in text.split(",")]
    if not all(items):
        raise InputError(f"{text!r} has an empty item")
    return items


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


def numbers(text: str) -> list[float]:
    """Read a list of finite numbers."""
    return [number(item) for item in _items(text)]


def level(text: str) -> float:
    """Read a significance level, such as 0.05 or 5%."""
    if text.strip().endswith("%"):
        # Rounding to 15 digits makes a percentage the very same float as its decimal.
        return float(f"{number(text.strip()[:-1]) / 100:.15g}")
    if 1 <= number(text) <= 50 and not text.startswith("0"):
        raise InputError(f"alpha must lie strictly between 0 and 1: did you mean {text}%?")
    return number(text)


def levels(text: str) -> list[float]:
    """Read a list of significance levels."""
    return [level(item) for item in _items(text)]


def words(text: str) -> list[str]:
    """Read a list of names, in lower case."""
    return [item.lower() for item in _items(text)]


def statistic_list(text: str) -> list[StatisticLike]:
    """Read a list of statistics: names, symbols such as A2, and functions as file.py:name."""
    return [from_file(item) if ":" in item else canonical(item) for item in _items(text)]


def estimator(text: str) -> EstimatorLike:
    """Read an estimator: a name, or a function as file.py:name."""
    return estimator_in_file(text) if ":" in text else text


def ranges(text: str) -> list[range]:
    """Read a list of sizes or ranks, whose items are like 7, 1-4 or 10-100:10 (in steps of 10)."""
    runs = []
    for item in _items(text):
        match = re.fullmatch(r"([^-:]+)-([^-:]+)(?::(.+))?", item)
        first, last, step = map(whole, match.groups("1") if match else (item, item, "1"))
        if last < first or step < 1:
            raise InputError(f"the range {item} must ascend")
        checks.whole(last, "a size or rank", 1, checks.MOST_UNITS)
        runs.append(range(first, last + 1, step))
    return runs


def sizes(text: str) -> list[float]:
    """Read a list of sample sizes. If inf is among them, it is put last."""
    items = _items(text)
    finite = [item for item in items if item.lower() not in ("inf", "infinity", "∞")]
    limit = [math.inf] if len(finite) < len(items) else []
    return checks.several(itertools.chain(*(ranges(item)[0] for item in finite), limit), "n")


def expanded(runs: list[range] | None) -> list[int] | None:
    """Every rank in these ranges, after a check that there are not too many to list."""
    if runs is None:
        return None
    checks.points(sum(map(len, runs)))
    return list(itertools.chain(*runs))


def removals(text: str) -> list[int]:
    """Read a progressive censoring scheme, whose items are like 3, or 0*10 for ten zeros."""
    scheme: list[int] = []
    for item in _items(text):
        value, star, times = item.partition("*")
        count = checks.whole(whole(times), "a repeat", 1, checks.MOST_POINTS) if star else 1
        checks.points(len(scheme) + count)
        scheme += [whole(value)] * count
    return scheme


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A click type that reads an option's text with a function. The help shows its name."""

    def __init__(self, read: Callable[[str], Any], name: str) -> None:
        self.read, self.name = read, name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.read(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


WHOLE, NUMBER = Parsed(whole, "integer"), Parsed(number, "number")
NUMBERS, WORDS = Parsed(numbers, "list"), Parsed(words, "list")
LEVEL, LEVELS = Parsed(level, "level"), Parsed(levels, "levels")
SIZES, RANKS, REMOVALS = Parsed(sizes, "sizes"), Parsed(ranges, "ranks"), Parsed(removals, "list")
STATISTIC_LIST, ESTIMATOR = Parsed(statistic_list, "list"), Parsed(estimator, "name")
