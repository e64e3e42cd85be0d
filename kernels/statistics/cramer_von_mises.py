"""Cramér-von Mises' statistic is W² = n ∫ (H - t)² dt over the span.

H is the empirical CDF on the probability scale t. It is straight between points, so the integral is
a sum of closed forms under any censoring.

References
----------
Stephens (1974), "EDF statistics for goodness of fit and some comparisons", Journal of the American
Statistical Association 69, 730-737, as transcribed.
"""

from typing import Any

from ..draws import Draw
from ..lanes import Array, Lanes, fma, inline, lanes, routine, row, total
from ..path import Path, segment
from .statistic import Statistic


@inline
def _square(path: Path, j: int) -> Lanes:
    """Three times ∫ (H - t)² dt over the segment after row j."""
    start, end, width = segment(path, j)
    return width * fma(start, start + end, end * end)


@routine
def cramer_von_mises(path: Path) -> Lanes:
    """W² of any path, as a sum over its segments."""
    return total(_square, path, 0, path.size[0] + 1) * (path.n / 3.0)


@routine
def _of_complete(z: Array, middles: Array) -> Lanes:
    """W² of a complete sample: 1/(12n) + Σ (z[i] - (2i - 1)/(2n))².

    The terms go alternately to two sums, so that neither waits for the other.
    """
    n = len(middles)
    odd, even = lanes(1.0 / (12.0 * n)), lanes(0.0)
    for j in range(n):
        distance = row(z, j + 1) - middles[j]
        odd, even = even, fma(distance, distance, odd)
    return odd + even


class CramerVonMises(Statistic):
    """W², with the textbook's faster formula for a complete sample."""

    def fastest(self, draw: Draw) -> tuple[Any, ...]:
        if draw.first_rank and draw.k == draw.path.n:
            return _of_complete, draw.z, (draw.path.before + draw.path.after)[1:-1] / 2
        return super().fastest(draw)


CVM = CramerVonMises(
    "cvm",
    "Cramér-von Mises W²",
    cramer_von_mises,
    symbol="W2",
    converges_fast=True,
    needs_span=True,
    of_distance=True,
    suits_single_precision=True,
)
