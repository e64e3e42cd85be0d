"""The registry of statistics."""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError
from ..kernels import codes
from . import checks


class Statistic(NamedTuple):
    """What the package needs to know about a statistic, besides its kernel."""

    title: str
    code: int
    needs_span: bool = False  # an integral, which one interior point does not define
    needs_pair: bool = False  # constant when one point is observed
    signed: bool = False


STATISTICS = {
    "ks": Statistic("Kolmogorov-Smirnov D", codes.KS),
    "ks_plus": Statistic("Kolmogorov-Smirnov D+", codes.KS_PLUS, signed=True),
    "ks_minus": Statistic("Kolmogorov-Smirnov D-", codes.KS_MINUS, signed=True),
    "ad": Statistic("Anderson-Darling A²", codes.AD, needs_span=True),
    "cvm": Statistic("Cramér-von Mises W²", codes.CVM, needs_span=True),
    "g": Statistic("Chen's G", codes.G),
    "kuiper": Statistic("Kuiper V", codes.KUIPER, needs_pair=True),
    "watson": Statistic("Watson U²", codes.WATSON, needs_span=True),
    "correlation": Statistic("Correlation Z", codes.CORRELATION),
    "likelihood_ratio": Statistic("Likelihood ratio", codes.LIKELIHOOD_RATIO),
}

# The likelihood ratio is simulated for `compare` alone.
PUBLIC = tuple(name for name in STATISTICS if name != "likelihood_ratio")
MAIN = ("ks", "ad", "cvm", "g")


def names(statistics: str | Iterable[str]) -> tuple[str, ...]:
    """One name or several, checked and without repeats."""
    given = [str(name).strip().lower() for name in checks.several(statistics, "statistic")]
    for name in given:
        if name not in PUBLIC:
            raise checks.unknown("statistic", name, PUBLIC)
    return tuple(dict.fromkeys(given))


def single(statistic: str) -> str:
    """Exactly one name."""
    if not isinstance(statistic, str):
        raise InputError(f"statistic must be one name, not {statistic!r}")
    return names(statistic)[0]
