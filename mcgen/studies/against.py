"""Reads the alternatives of a power study, as the user gives them in `against`.

An alternative is one fully specified distribution. Text such as ``weibull:shape=1.5,scale=1`` names
one, and text with a range or a list, such as ``weibull:shape=0.5..3,scale=1``, names many. Each
gets a label in the same notation, from which tables and plots read its parameters back.
"""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import checks
from ..distribution import DistLike, Distribution, log_tails
from ..errors import InputError
from ..model import Model, parse_model

# A distribution, text, or a family together with a value or several for each of its parameters.
Against: TypeAlias = DistLike | tuple[DistLike, Mapping[str, float | Iterable[float]]]

# A family's name or file.py:name, and then its parameters after a colon or in brackets.
_TEXT = re.compile(r"(.+\.py:\w+|[^:(]*?)\s*(?::(.*)|\((.*)\))?", re.DOTALL)
_RANGE = re.compile(r"(.+?)\.\.([^:]+)(?::(.+))?")
_MOST_STEPS = 25  # in a range that is given no step. That makes a smooth curve, and a page's table.


@dataclass(frozen=True)
class Alternative:
    """The fully specified distribution that the samples come from, and its name in results."""

    label: str
    dist: Distribution


def alternatives(against: Against | Iterable[Against]) -> list[Alternative]:
    """Make and check every alternative that `against` stands for."""
    given = [against] if _is_family_with_values(against) else checks.several(against, "alternative")
    return checks.several((each for one in given for each in _expanded(one)), "alternative")


def _is_family_with_values(given: Any) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping)


def _expanded(given: Any) -> list[Alternative]:
    """The alternatives of one item of `against`, with every combination of its values."""
    if isinstance(given, str):
        family, values = _read(given)
    elif _is_family_with_values(given):
        family = given[0]
        values = {name: checks.several(x, f"value of {name}") for name, x in given[1].items()}
    else:
        return [_of_distribution(parse_model(given))]
    combinations = checks.several(itertools.product(*values.values()), "alternative")
    members = []
    for combination in combinations:
        known = dict(zip(values, combination, strict=True))
        model = parse_model(family, known)
        if model.free:
            raise InputError(
                f"the alternative {model.name} needs {' and '.join(model.free)}: give every "
                "parameter, as in weibull:shape=1.5,scale=1"
            )
        if isinstance(given, str) and len(combinations) == 1:
            label = given.strip()
        else:
            name = family if isinstance(family, str) else model.name
            label = f"{name}:" + ",".join(f"{key}={x:.12g}" for key, x in known.items())
        members.append(_checked(label, model))
    return members


def _of_distribution(model: Model) -> Alternative:
    if model.free or not hasattr(model.freeze({}), "isf"):
        raise InputError(
            "an alternative must have quantiles and no unknown parameters: give a frozen SciPy "
            "distribution, text such as 'weibull:shape=1.5,scale=1', or a family with its "
            "parameters, such as ('weibull', {'shape': 1.5, 'scale': 1})"
        )
    values = ",".join(f"{name}={x:g}" for name, x in model.known.items())
    return _checked(f"{model.name}:{values}", model)


def _checked(label: str, model: Model) -> Alternative:
    dist = model.freeze({})
    log_tails(dist, np.zeros(1))  # this raises an error if the parameters are invalid
    return Alternative(label.rstrip(":"), dist)


def _read(text: str) -> tuple[str, dict[str, list[float]]]:
    """Split text into its family, and the values of each parameter."""
    if not (match := _TEXT.fullmatch(text.strip())):
        raise InputError(
            f"cannot read the alternative {text!r}: write it as weibull:shape=1.5,scale=1"
        )
    family, listed = match[1], (match[2] or match[3] or "").strip()
    values: dict[str, list[float]] = {}
    name = ""
    for item in listed.split(",") if listed else []:
        if "=" in item:
            name = item.partition("=")[0].strip()
            if name in values:
                raise InputError(f"the parameter {name} is given twice")
            values[name] = []
        try:  # an item without a name is another value of the parameter before it
            values[name] += _numbers(item.split("=", 1)[-1].strip())
        except InputError:
            raise
        except (KeyError, ValueError):
            raise InputError(
                f"a parameter is written name=number, not {item!r}. Several values are written as "
                "shape=1,2,5, shape=0.5..3 or, with a step, shape=0.5..3:0.25"
            ) from None
    return family, values


def _numbers(text: str) -> list[float]:
    """Read one number, or a range such as 0.5..3 or 0.5..3:0.25."""
    if not (match := _RANGE.fullmatch(text)):
        return [float(text)]
    # In decimal arithmetic, three steps of 0.1 make the 0.3 that a user would type.
    first, last, step = (Decimal(repr(float(each))) for each in match.groups("1"))
    if not (all(each.is_finite() for each in (first, last, step)) and first < last and step > 0):
        raise InputError(f"the range {text} must ascend, between finite ends")
    if match[3]:
        steps = (first + count * step for count in range(int((last - first) / step) + 1))
        return checks.several(map(float, steps), f"the range {text}")
    step = _round_step((last - first) / _MOST_STEPS)
    multiples = range(math.floor(first / step) + 1, math.ceil(last / step))
    return [float(first), *(float(count * step) for count in multiples), float(last)]


def _round_step(least: Decimal) -> Decimal:
    """The smallest step that is at least this, and is 1, 2 or 5 times a power of ten."""
    steps = (Decimal(digit).scaleb(least.adjusted()) for digit in (1, 2, 5, 10))
    return next(step for step in steps if step >= least)


class Member(NamedTuple):
    """An alternative as a reader is shown it: its family, and the values of its parameters."""

    family: str
    values: dict[str, float]

    def __str__(self) -> str:
        values = ", ".join(f"{name}={x:.6g}" for name, x in self.values.items())
        return f"{self.family}({values})" if values else self.family


def members(labels: Sequence[str]) -> list[Member]:
    """Read the labels of alternatives back. A family's file is left out, unless it is needed."""
    read = {label: _member(label) for label in dict.fromkeys(labels)}
    short = {each.family: each.family.rpartition(".py:")[2] for each in read.values()}
    if len(set(short.values())) < len(short):
        return [read[label] for label in labels]
    return [read[label]._replace(family=short[read[label].family]) for label in labels]


def _member(label: str) -> Member:
    try:
        family, values = _read(label)
    except InputError:  # a distribution that was given as an object may have any name
        return Member(label, {})
    return Member(family, {name: each[0] for name, each in values.items()})
