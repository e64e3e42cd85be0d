"""From what a user gives as a statistic to the part that computes it."""

from collections.abc import Iterable

from ..errors import InputError
from ..kernels.statistics import STATISTICS, Statistic
from . import checks
from .own import Function, Own

Given = str | Function | Statistic
MAIN = ("ks", "ad", "cvm", "g")
SYMBOLS = {
    "ks": "D", "ks_plus": "D+", "ks_minus": "D-", "kuiper": "V", "cvm": "W2", "watson": "U2",
    "ad": "A2", "g": "G", "shapiro": "W",
}  # fmt: skip
SUPREMA = ("ks", "ks_plus", "ks_minus", "kuiper", "ks_expected")  # these shrink as 1/√n
_BY_SYMBOL = {symbol.lower(): name for name, symbol in SYMBOLS.items()}


def canonical(text: str) -> str:
    """The name of a statistic that may be given by a textbook's symbol, such as A2 or A²."""
    name = text.strip().lower()
    return _BY_SYMBOL.get(name.replace("²", "2").replace("^", ""), name)


def single(given: Given) -> Statistic:
    """The statistic with this name, or the user's own."""
    if isinstance(given, Statistic):
        return given
    if callable(given):
        return Own.of_function(given)
    if not isinstance(given, str):
        raise InputError(f"statistic must be one name or function, not {given!r}")
    if (name := canonical(given)) not in STATISTICS:
        raise checks.unknown("statistic", name, STATISTICS)
    return STATISTICS[name]


def several(given: Given | Iterable[Given]) -> tuple[Statistic, ...]:
    """One statistic or several, without repeats."""
    found = tuple(dict.fromkeys(map(single, checks.several(given, "statistic"))))
    names = [each.name for each in found]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two different statistics are called {twice[0]}: rename one")
    return found
