"""Anderson and Darling's statistic is A² = n ∫ (H - t)² / (t (1 - t)) dt over the span.

H is the empirical CDF on the probability scale t. The weight is 1/t + 1/(1 - t), and H is straight
between points, so `anderson_darling` sums two closed forms over each segment. That is the
definition, and serves any path. `_of_complete` and `_of_run` give the same value faster for
consecutive ranks, from the textbook's sum of logs.

References
----------
Stephens (1974), "EDF statistics for goodness of fit and some comparisons", Journal of the American
Statistical Association 69, 730-737, as transcribed.
"""

from typing import Any

import numpy as np

from ..draws import Draw
from ..elementary import LN2, log, split
from ..lanes import (
    Array,
    Lanes,
    any_lane,
    by_precision,
    fma,
    inline,
    lanes,
    maximum,
    minimum,
    polynomial,
    routine,
    row,
    total,
    where,
)
from ..path import Path, complement, segment
from .statistic import Statistic

# A pair of constants in this file holds one for doubles and one for singles.
# Chebyshev fits of (atanh(q) - q) / q³ in q², up to q = 1/2, with relative errors 1.5e-11 and 1e-6
_REST = (
    0.3333333333376433, 0.1999999972109032, 0.14285743822093977, 0.11109914790055053,
    0.09114977252195514, 0.07423614781366873, 0.08393617615980015, -0.003389320526215739,
    0.1620411612035459,
), (0.3333336, 0.19994695, 0.14451582, 0.093465961, 0.16277301)  # fmt: skip
_TINY = 1e-307, 1e-37  # keeps 0/0 from a segment of no width at an end
_OUTSIDE = 1e-305  # in a replicate, a tail this small stands for a value outside the support
# The product forms set the exponent aside after this many points, which multiply twenty tails, or
# six. With no tail smaller than the least factor, the product cannot underflow.
_POINTS_IN_A_PRODUCT = 4, 2
_LEAST_FACTOR = 1e-14, 1e-6
# They also subtract terms of size n, so they are kept for runs of at least this share of the ranks.
_LEAST_SHARE = 0.25


@inline
def _spread(near: Lanes, far: Lanes, logs: Array | None, j_near: int, j_far: int) -> Lanes:
    """q = (far - near) / (far + near), for a segment's distances from an end of (0, 1).

    For real data it is taken from the `logs` of those distances, which may underflow.
    """
    if logs is None:
        return (far - near) / (far + near + by_precision(_TINY))
    return where(
        logs[j_near] == -np.inf, 1.0, np.tanh(maximum(logs[j_far] - logs[j_near], 0.0) / 2)
    )


@inline
def _growth(near: Lanes, far: Lanes, logs: Array | None, j_near: int, j_far: int) -> Lanes:
    """log(far / near), which is 2 atanh(q)."""
    if logs is None:
        return where(near <= _OUTSIDE, np.inf, log(far / near))
    return where(logs[j_near] == -np.inf, np.inf, logs[j_far] - logs[j_near])


@inline
def _over_distance(
    near: Lanes, far: Lanes, at_near: Lanes, at_far: Lanes, logs: Array | None, j: int, j_far: int
) -> Lanes:
    """∫ (H - t)² / d over a segment, where d is the distance from an end, and H - t is linear.

    d runs from `near` to `far`, and H - t from `at_near` to `at_far`. With m the mean of H - t, r
    half its rise, and q as in `_spread`, the integral is 2q (m² + (mq - r)² (atanh q - q) / q³).
    Both terms are positive, so nothing cancels, and a narrow segment needs no log.
    """
    q, mean = _spread(near, far, logs, j, j_far), at_near + at_far
    bend = fma(mean, q, at_near - at_far)
    curved = polynomial(q * q, by_precision(_REST)) * (bend * bend)
    if any_lane((q > 0.5) | (near <= _OUTSIDE)):
        growth = _growth(near, far, logs, j, j_far)
        q = where(growth == np.inf, 1.0, q)
        bend = where(growth == np.inf, 2.0 * at_near, bend)
        wide = where(bend * bend > 0.0, (0.5 * growth - q) / (q * q * q) * (bend * bend), 0.0)
        curved = where(q > 0.5, wide, curved)
    return 0.5 * q * fma(mean, mean, curved)


@inline
def lower_part(path: Path, j: int) -> Lanes:
    """∫ (H - t)² / t over one segment."""
    start, end, _ = segment(path, j)
    return _over_distance(row(path.z, j), row(path.z, j + 1), start, end, path.log_z, j, j + 1)


@inline
def upper_part(path: Path, j: int) -> Lanes:
    """∫ (H - t)² / (1 - t) over one segment."""
    start, end, _ = segment(path, j)
    near, far = complement(path.z, path.s, j + 1), complement(path.z, path.s, j)
    return _over_distance(near, far, end, start, path.log_s, j + 1, j)


@inline
def _both_parts(path: Path, j: int) -> Lanes:
    """∫ (H - t)² / (t (1 - t)) over one segment."""
    return lower_part(path, j) + upper_part(path, j)


@routine
def anderson_darling(path: Path) -> Lanes:
    """A² of any path, as a sum over its segments."""
    return path.n * total(_both_parts, path, 0, path.size[0] + 1)


@inline
def _has_extreme(path: Path) -> bool:
    """Whether any lane has a point so far out in a tail that the product forms could underflow."""
    least_tail = minimum(row(path.z, 1), complement(path.z, path.s, path.size[0]))
    return any_lane(least_tail < by_precision(_LEAST_FACTOR))


@routine
def _of_complete(path: Path) -> Lanes:
    """A² of a complete sample: -n - Σ (2i - 1) log(z[i] s[n + 1 - i]) / n.

    The weights are linear in i, so the sum is the log of a product of running products, and takes
    one log for the whole sample. Exponents are set aside every few points.
    """
    if _has_extreme(path):
        return anderson_darling(path)
    z, s, n, size = path.z, path.s, path.size[0], by_precision(_POINTS_IN_A_PRODUCT)
    product = nested = lanes(1.0)
    product_power = nested_power = lanes(0.0)
    for m in range(n % size):
        product *= row(z, n - m) * complement(z, s, m + 1)
        nested *= product
    nested, nested_power = split(nested)
    product, product_power = split(product)
    for chunk in range(n // size):
        for offset in range(size):
            m = n % size + size * chunk + offset
            product *= row(z, n - m) * complement(z, s, m + 1)
            nested *= product
        nested, power = split(nested)
        nested_power += fma(product_power, size, power)
        product, power = split(product)
        product_power += power
    # The two terms of size n² meet in one fused step, so that no digits are lost as they cancel.
    large = fma(2.0 * nested_power - product_power, LN2, n * n)
    return (large + log(nested * nested / product)) * (-1.0 / n)


@routine
def _of_run(path: Path, first: float, seen: Array | None) -> Lanes:
    """A² of one run of ranks i from `first` on, through Σ (2i - 1) log z + (2(n - i) + 1) log s.

    That sum is taken by running products, as in `_of_complete`, and the ends of the span add a term
    each. If `seen` is given, the run is the rows where it is 1, and the span reaches to the limits.
    """
    z, s, k = path.z, path.s, path.size[0]
    low, high = row(path.before, 1), row(path.after, k)
    if _has_extreme(path) or any_lane((complement(z, s, k + 1) <= _OUTSIDE) & (high < 1.0)):
        return anderson_darling(path)
    below = above = nested = lanes(1.0)
    below_power = above_power = nested_power = lanes(0.0)
    for chunk in range(0, k, by_precision(_POINTS_IN_A_PRODUCT)):
        size = min(by_precision(_POINTS_IN_A_PRODUCT), k - chunk)
        for m in range(chunk, chunk + size):
            left, right = row(z, k - m), complement(z, s, m + 1)
            if seen is not None:
                left = where(row(seen, k - m) > 0.0, left, 1.0)
                right = where(row(seen, m + 1) > 0.0, right, 1.0)
            below, above = below * left, above * right
            nested *= below * above
        nested, power = split(nested)
        nested_power += fma(below_power + above_power, size, power)
        below, power = split(below)
        below_power += power
        above, power = split(above)
        above_power += power

    n = path.n
    weighted = 2.0 * fma(nested_power, LN2, log(nested))
    weighted += (2.0 * first - 3.0) * fma(below_power, LN2, log(below))
    weighted += (2.0 * (n - first - k) + 1.0) * fma(above_power, LN2, log(above))
    return n * (_at_end(path, k + 1, high) - _at_end(path, 0, low)) - weighted * (1.0 / n)


@inline
def _at_end(path: Path, j: int, h: Lanes) -> Lanes:
    """The antiderivative of (h - t)² / (t (1 - t)), at row j. In a kernel, log 0 is finite."""
    z, s = row(path.z, j), complement(path.z, path.s, j)
    return h * h * log(z) - (1.0 - h) * (1.0 - h) * log(s) - z


class AndersonDarling(Statistic):
    """A², with faster formulas for a complete sample and for one long run of ranks."""

    def fastest(self, draw: Draw) -> tuple[Any, ...]:
        if draw.first_rank and draw.k == draw.path.n:
            return _of_complete, draw.path
        if draw.first_rank and draw.k >= _LEAST_SHARE * draw.path.n:
            return _of_run, draw.path, float(draw.first_rank), None
        if draw.share_seen >= _LEAST_SHARE:
            return _of_run, draw.path, 1.0, draw.weights
        return super().fastest(draw)


AD = AndersonDarling(
    "ad",
    "Anderson-Darling A²",
    anderson_darling,
    symbol="A2",
    converges_fast=True,
    needs_span=True,
    of_distance=True,
    suits_single_precision=True,
    infinite_at_ends=True,
)
