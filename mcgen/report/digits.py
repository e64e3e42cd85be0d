"""Formats numbers and short phrases for the results that mcgen prints.

A Monte Carlo estimate is printed with only the digits that its standard error supports, so that a
reader does not take noise for precision. JSON and `records()` always keep every digit.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

# The last digit that is printed may be uncertain by this many units.
_UNITS_OF_ERROR = 3
# Numbers below this are printed with an exponent, and not with a row of zeros.
_LEAST_WITHOUT_EXPONENT = 1e-4
_MOST_PLACES = 14  # a double has about 15 significant digits


def supported_places(error: float) -> int:
    """The decimal places that a positive standard error supports. It is negative for a huge one."""
    return math.floor(math.log10(_UNITS_OF_ERROR / error))


def supported(value: float, error: float) -> str:
    """The value, rounded to the last decimal place that its standard error supports.

    If the error is zero, negligible or not finite, or the value is huge, the value gets six
    significant digits.
    """
    if not (abs(value) < 1e12 and math.inf > error > 1e-12 * abs(value)):
        return f"{value:.6g}"
    places, notation = supported_places(error), "f"
    if 0 < abs(value) < _LEAST_WITHOUT_EXPONENT:
        places, notation = places + math.floor(math.log10(abs(value))), "e"
    elif places < 0 and abs(value) >= 100:  # zeros stand for the last digits, but not the first two
        value = round(value, max(places, 1 - math.floor(math.log10(abs(value)))))
    return f"{value:.{max(0, min(_MOST_PLACES, places))}{notation}}"


def error_text(error: float) -> str:
    """A standard error, to two significant digits."""
    if 0 < error < _LEAST_WITHOUT_EXPONENT:
        return f"{error:.1e}"
    return f"{float(f'{error:.2g}'):g}"  # 480, and not 4.8e+02


def critical_text(value: float, error: float, record: Mapping[str, Any]) -> str:
    """A critical value as `supported` writes it, after any lower one that its record holds."""
    if (lower := record.get("lower_critical_value")) is None:
        return supported(value, error)
    return f"{supported(lower, record['lower_critical_value_error'])} and {supported(value, error)}"


def errors_text(error: float, record: Mapping[str, Any]) -> str:
    """A standard error, after that of any lower critical value that its record holds."""
    if (lower := record.get("lower_critical_value_error")) is None:
        return error_text(error)
    return f"{error_text(lower)} and {error_text(error)}"


def pvalue_text(p: float, error: float, is_bound: bool) -> str:
    """A p-value, to at most three significant digits, and never rounded to zero.

    If `is_bound`, the statistic lies beyond the simulated values, and the text is an inequality.
    """
    if is_bound:
        return f"< {p:.2g}" if p < 0.5 else f"> {p:g}"
    text = supported(p, max(error, min(p, 0.3) / 100))
    return text if float(text) else f"{p:.1g}"


def listing(names: list[str], conjunction: str = "and") -> str:
    """One or more names as a phrase, such as "ks, ad and cvm"."""
    *others, last = names
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(count: int, noun: str) -> str:
    """A count with a noun that has a regular plural, such as "1 group" or "1,200 groups"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def said_once(texts: Mapping[str, Iterable[str]]) -> list[str]:
    """Merge the notes of several groups or families, so that no note is repeated.

    `texts` maps each name to its notes. A note is prefixed with the names that have it, unless all
    of them do.
    """
    owners: dict[str, list[str]] = {}
    for name, its_texts in texts.items():
        for text in dict.fromkeys(its_texts):
            owners.setdefault(text, []).append(name)
    return [
        text if len(names) == len(texts) else f"{listing(names)}: {text}"
        for text, names in owners.items()
    ]


def skipped(count: int) -> str:
    """The phrase that reports missing values in the summary of a sample."""
    return f"{counted(count, 'missing value')} skipped"
