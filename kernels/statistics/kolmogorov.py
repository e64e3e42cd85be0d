"""Kolmogorov-Smirnov's and Kuiper's statistics are the largest distances of H from the diagonal.

With H the empirical CDF on the probability scale t,

    D+ = sup (H - t),    D- = sup (t - H),    D = max(D+, D-),    V = D+ + D-.

H is straight between points, so each supremum lies at a point or at a censoring limit.

References
----------
Stephens (1974), "EDF statistics for goodness of fit and some comparisons", Journal of the American
Statistical Association 69, 730-737, as transcribed.
Kuiper (1960), "Tests concerning random points on a circle", Indagationes Mathematicae
(Proceedings) 63, 38-47, as transcribed.
"""

import numpy as np

from ..lanes import Lanes, Term, greatest, inline, maximum, routine, row, where
from ..path import Path
from .statistic import Scaling, Statistic


@inline
def _above(path: Path, j: int) -> Lanes:
    """H - t, just after row j."""
    return row(path.after, j) - row(path.z, j)


@inline
def _below(path: Path, j: int) -> Lanes:
    """t - H, just before row j."""
    return row(path.z, j) - row(path.before, j)


@inline
def _either(path: Path, j: int) -> Lanes:
    """The greater distance of H from t, on either side of row j."""
    return maximum(_above(path, j), _below(path, j))


@inline
def supremum(distance: Term, path: Path) -> Lanes:
    """The greatest distance at the points, and at the ends if they are censoring limits."""
    k = path.size[0]
    at_ends = maximum(distance(path, 0), distance(path, k + 1))
    at_limits = where(row(path.limited, 0) > 0.0, at_ends, -np.inf)
    return maximum(at_limits, greatest(distance, path, 1, k + 1))


@routine
def ks(path: Path) -> Lanes:
    """D = sup |H - t|."""
    return supremum(_either, path)


@routine
def ks_plus(path: Path) -> Lanes:
    """D+ = sup (H - t)."""
    return supremum(_above, path)


@routine
def ks_minus(path: Path) -> Lanes:
    """D- = sup (t - H)."""
    return supremum(_below, path)


@routine
def kuiper(path: Path) -> Lanes:
    """V = D+ + D-."""
    return ks_plus(path) + ks_minus(path)


KS = Statistic(
    "ks",
    "Kolmogorov-Smirnov D",
    ks,
    "D",
    Scaling.ROOT_N,
    of_distance=True,
    suits_single_precision=True,
)
KS_PLUS = Statistic(
    "ks_plus",
    "Kolmogorov-Smirnov D+",
    ks_plus,
    "D+",
    Scaling.ROOT_N,
    one_sided=True,
    of_distance=True,
    suits_single_precision=True,
)
KS_MINUS = Statistic(
    "ks_minus",
    "Kolmogorov-Smirnov D-",
    ks_minus,
    "D-",
    Scaling.ROOT_N,
    one_sided=True,
    of_distance=True,
    suits_single_precision=True,
)
KUIPER = Statistic(
    "kuiper",
    "Kuiper V",
    kuiper,
    "V",
    Scaling.ROOT_N,
    by_jump=True,
    needs_pair=True,
    of_distance=True,
    suits_single_precision=True,
)
