"""Plots of a fit, of a null distribution, and of power.

The plots of data take the arguments of `mcgen.goodness_of_fit`, and show the same fit and the same
tests. `fit` takes a result of `mcgen.fit` instead. `report` and `comparison` return a whole figure.
The others draw on the Matplotlib axes that are given as `ax`, or on new ones, and return them.

Matplotlib is optional, so it is imported only when something is drawn.

Examples
--------
>>> edf([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").get_ylabel()
'Cumulative probability'
"""

from .cumulative import edf
from .figures import comparison, report
from .null import null_distribution
from .order import order_statistics
from .power import power_curves
from .pp_plot import pp
from .probability_plot import fit, probability

__all__ = [
    "comparison", "edf", "fit", "null_distribution", "order_statistics", "power_curves", "pp",
    "probability", "report",
]  # fmt: skip
