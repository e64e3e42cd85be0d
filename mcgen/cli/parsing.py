"""Reads the text of an option, such as 1e7, 5% or 1-4,9-12, into numbers and lists.

Ranks and removals are read by `mcgen.notation`. Each function raises `InputError` for text that it
cannot read. `Parsed` wraps one of them as a click type, so that the message names the option. The
library checks whether the values make sense.
"""

import itertools
import math
import re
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


def _fraction(text: str, name: str, usual_percentages: tuple[float, float]) -> float:
    """Read 0.05 or 5%. A bare number among the usual percentages has probably lost its sign."""
    if text.strip().endswith("%"):
        # Rounding to 15 digits makes a percentage the very same float as its decimal.
        return float(f"{number(text.strip()[:-1]) / 100:.15g}")
    least, most = usual_percentages
    if least <= number(text) <= most and not text.startswith("0"):
        raise InputError(f"{name} must lie strictly between 0 and 1: did you mean {text}%?")
    return number(text)


def level(text: str) -> float:
    """Read a significance level, such as 0.05 or 5%."""
    return _fraction(text, "alpha", (1, 50))


def levels(text: str) -> list[float]:
    """Read a list of significance levels."""
    return [level(item) for item in items(text)]


def confidence(text: str) -> float:
    """Read a confidence level, such as 0.9 or 90%."""
    return checks.probability(_fraction(text, "confidence", (50, 99.9999)), "confidence")


def _quantile(text: str) -> float:
    """Read the probability of a quantile, such as 0.1, 10% or B10."""
    text = re.sub(r"^[Bb](.+)", r"\1%", text)
    if not text.endswith("%") and (x := number(text)) >= 1:
        meanings = [f"for B{text} life or that percentile, give {text}%"] if x < 100 else []
        if x > 1:
            meanings.append(f"for a return period of {text}, give {1 - 1 / x:.12g}")
        meanings.append(f"for the probability at the value {text}, give --probability {text}")
        raise InputError(f"it must lie strictly between 0 and 1: {'; '.join(meanings)}")
    return checks.probability(_fraction(text, "it", (1, 100)), "it")


def _value(text: str) -> float:
    """Read a value at which a probability is wanted."""
    if text.endswith("%"):
        raise InputError(f"it takes a value in the data's units: did you mean --quantile {text}?")
    if re.fullmatch(r"0\d\d", text):
        raise InputError("a comma separates values: write a number such as 10,000 as 10000")
    return number(text)


def quantiles(text: str) -> list[float]:
    """Read a list of the probabilities of quantiles."""
    return [_quantile(item) for item in items(text)]


def values(text: str) -> list[float]:
    """Read a list of values at which probabilities are wanted."""
    return [_value(item) for item in items(text)]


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


def joined(_: click.Context, __: click.Parameter, lists: tuple[list[Any], ...]) -> list[Any]:
    """Join the lists of an option that may be repeated. This is a click callback."""
    return list(itertools.chain(*lists))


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
CONFIDENCE = Parsed(confidence, "level")
QUANTILES, VALUES = Parsed(quantiles, "list"), Parsed(values, "list")
SIZES, RANKS, REMOVALS = Parsed(sizes, "sizes"), Parsed(ranges, "ranks"), Parsed(removals, "list")
STATISTIC_LIST, ESTIMATOR = Parsed(statistic_list, "list"), Parsed(estimator, "name")
