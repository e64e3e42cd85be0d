"""The statistics that can be asked for by name are listed here.

To add one, write its formula in a file, make a `Statistic` of it, and put that in `_ALL`. Its
traits then say where it is defined. Pearson's chi-square and the likelihood ratios are in this
folder too, but are made by the tests that use them.
"""

from .ad_upper import AD_UPPER
from .anderson_darling import AD
from .berk_jones import BERK_JONES
from .chen import G
from .correlation import AT_POSITIONS, CORRELATION
from .cramer_von_mises import CVM
from .expected import AD_EXPECTED, CVM_EXPECTED, KS_EXPECTED
from .kolmogorov import KS, KS_MINUS, KS_PLUS, KUIPER
from .shapiro import SHAPIRO
from .statistic import Scaling, Statistic
from .watson import WATSON

__all__ = ["STATISTICS", "Scaling", "Statistic"]

_ALL = (
    KS,
    KS_PLUS,
    KS_MINUS,
    AD,
    CVM,
    G,
    KS_EXPECTED,
    AD_EXPECTED,
    CVM_EXPECTED,
    KUIPER,
    WATSON,
    AD_UPPER,
    BERK_JONES,
    CORRELATION,
    SHAPIRO,
    *AT_POSITIONS.values(),
)
STATISTICS: dict[str, Statistic] = {each.name: each for each in _ALL}
