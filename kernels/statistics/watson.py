"""Watson's U² is Cramér-von Mises' W², taken about the mean of H - t.

H is the empirical CDF on the probability scale t. For data on a circle, U² does not depend on where
the origin is put.

References
----------
Watson (1961), "Goodness-of-fit tests on a circle", Biometrika 48, 109-114, as transcribed.
"""

from ..lanes import Lanes, inline, maximum, routine, row, total
from ..path import Path, segment
from .cramer_von_mises import cramer_von_mises
from .statistic import Statistic


@inline
def _area(path: Path, j: int) -> Lanes:
    """Twice ∫ (H - t) dt over the segment after row j."""
    start, end, width = segment(path, j)
    return width * (start + end)


@routine
def watson(path: Path) -> Lanes:
    """U² = W² - n (∫ (H - t) dt)² / L, over a span of length L."""
    k = path.size[0]
    area = 0.5 * total(_area, path, 0, k + 1)
    span = maximum(row(path.z, k + 1) - row(path.z, 0), 1e-300)
    return maximum(0.0, cramer_von_mises(path) - path.n * area * area / span)


WATSON = Statistic(
    "watson",
    "Watson U²",
    watson,
    symbol="U2",
    converges_fast=True,
    needs_span=True,
    needs_pair=True,
    of_distance=True,
    suits_single_precision=True,
)
