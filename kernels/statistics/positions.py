"""A plotting position is the probability at which a probability plot puts the value of one rank.

Each rule here takes ranks among n units, and n. Where units were withdrawn between failures, the
ranks are Johnson's adjusted ones, which are not whole numbers.

References
----------
Filliben (1975), "The probability plot correlation coefficient test for normality", Technometrics
17, 111-117, as transcribed.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..lanes import Array


def _offset_by(a: float, ranks: Array, n: int) -> Array:
    """(i - a) / (n + 1 - 2a), the form that most of the rules have."""
    return (ranks - a) / (n + 1 - 2 * a)


def _median(ranks: Array, n: int) -> Array:
    """The exact median rank: the median of the beta(i, n + 1 - i) law of a uniform's rank i."""
    from scipy.special import betaincinv

    return betaincinv(ranks, n + 1 - ranks, 0.5)


def _filliben(ranks: Array, n: int) -> Array:
    """Filliben's approximate medians, which are exact for the first rank and the last.

    Between two whole ranks, the position is interpolated linearly.
    """
    approximate = partial(_offset_by, 0.3175, n=n)
    correction = -np.expm1(-np.log(2) / n) - approximate(1.0)
    near_first, near_last = np.maximum(2 - ranks, 0), np.maximum(ranks - (n - 1), 0)
    return approximate(ranks) + correction * (near_first - near_last)


# Every rule is symmetric: the positions of the ranks i and n + 1 - i add up to 1.
POSITIONS: dict[str, Callable[[Array, int], Array]] = {
    "median": _median,
    "benard": partial(_offset_by, 0.3),
    "blom": partial(_offset_by, 0.375),
    "filliben": _filliben,
    "hazen": partial(_offset_by, 0.5),
    "weibull": partial(_offset_by, 0.0),
    "gringorten": partial(_offset_by, 0.44),
    "cunnane": partial(_offset_by, 0.4),
}
