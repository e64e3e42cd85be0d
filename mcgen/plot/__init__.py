"""Plots. Most draw on a Matplotlib axes, a new one by default, and return it.

The functions of data take the arguments of `mcgen.goodness_of_fit`, and show the same fit and the
same tests. `report` and `comparison` return a whole figure.

Examples
--------
>>> edf([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").get_ylabel()
'Cumulative probability'
"""

from .banded import pp, probability
from .cumulative import edf
from .figures import comparison, report
from .null import null_distribution
from .power import power_curves
from .units import order_statistics

__all__ = [
    "comparison", "edf", "null_distribution", "order_statistics", "power_curves", "pp",
    "probability", "report",
]  # fmt: skip
