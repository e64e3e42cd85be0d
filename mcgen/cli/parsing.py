"""Reads the text of an option, such as 1e7, 5% or 1-4,9-12, into numbers and lists.

Ranks and removals are read by `mcgen.notation`. Each function raises `InputError` for text that it
cannot read. `Parsed` wraps one of them as a click type, so that the message names the option. The
library checks whether the values make sense.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import click

from .. import checks
from ..errors import InputError
from ..model import EstimatorLike
from ..notation import items, number, ranges, removals, whole
from ..nulls.statistics import StatisticLike, canonical
from ..usercode.estimator import estimator_in_file
from ..usercode.statistic import from_file


def numbers(text: str) -> list[float]:
    """Read a list of finite numbers."""
    return [number(item) for item in items(text)]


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
    return [level(item) for item in items(text)]


def words(text: str) -> list[str]:
    """Read a list of names, in lower case."""
    return [item.lower() for item in items(text)]


def statistic_list(text: str) -> list[StatisticLike]:
    """Read a list of statistics: names, symbols such as A2, and functions as file.py:name."""
    return [from_file(item) if ":" in item else canonical(item) for item in items(text)]


def estimator(text: str) -> EstimatorLike:
    """Read an estimator: a name, or a function as file.py:name."""
    return estimator_in_file(text) if ":" in text else text


def sizes(text: str) -> list[float]:
    """Read a list of sample sizes. If inf is among them, it is put last."""
    listed = items(text)
    finite = [item for item in listed if item.lower() not in ("inf", "infinity", "∞")]
    limit = [math.inf] if len(finite) < len(listed) else []
    return checks.several(itertools.chain(*(ranges(item)[0] for item in finite), limit), "n")


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A click type that reads an option's text with a function. The help shows its name."""

    def __init__(self, read: Callable[[str], Any], name: str) -> None:
        self.read, self.name = read, name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ctx and ctx.resilient_parsing:  # a press of Tab must not run the user's file.py
            return value
        try:
            return self.read(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


FILE = click.Path(readable=False)  # the shell completes its name, and the library checks it
WHOLE, NUMBER = Parsed(whole, "integer"), Parsed(number, "number")
NUMBERS, WORDS = Parsed(numbers, "list"), Parsed(words, "list")
LEVEL, LEVELS = Parsed(level, "level"), Parsed(levels, "levels")
SIZES, RANKS, REMOVALS = Parsed(sizes, "sizes"), Parsed(ranges, "ranks"), Parsed(removals, "list")
STATISTIC_LIST, ESTIMATOR = Parsed(statistic_list, "list"), Parsed(estimator, "name")
