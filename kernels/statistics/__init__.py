"""The statistics that can be asked for by name. Each is one file, and one entry here."""

from .anderson_darling import AD
from .chen import G
from .correlation import CORRELATION
from .cramer_von_mises import CVM
from .kolmogorov import KS, KS_MINUS, KS_PLUS, KUIPER
from .statistic import Statistic
from .watson import WATSON

__all__ = ["STATISTICS", "Statistic"]

STATISTICS: dict[str, Statistic] = {
    each.name: each for each in (KS, KS_PLUS, KS_MINUS, AD, CVM, G, KUIPER, WATSON, CORRELATION)
}
