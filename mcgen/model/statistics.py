"""From what a user gives as a statistic to the part that computes it."""

from collections.abc import Iterable

from ..errors import InputError
from ..kernels.statistics import STATISTICS, Statistic
from . import checks
from .own import Function, Own

Given = str | Function | Statistic
MAIN = ("ks", "ad", "cvm", "g")


def single(given: Given) -> Statistic:
    """The statistic with this name, or the user's own."""
    if isinstance(given, Statistic):
        return given
    if callable(given):
        return Own.of_function(given)
    if not isinstance(given, str):
        raise InputError(f"statistic must be one name or function, not {given!r}")
    if (name := given.strip().lower()) not in STATISTICS:
        raise checks.unknown("statistic", name, STATISTICS)
    return STATISTICS[name]


def several(given: Given | Iterable[Given]) -> tuple[Statistic, ...]:
    """One statistic or several, without repeats."""
    found = tuple(dict.fromkeys(map(single, checks.several(given, "statistic"))))
    names = [each.name for each in found]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two different statistics are called {twice[0]}: rename one")
    return found
