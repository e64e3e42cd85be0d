"""Anderson-Darling: n ∫ (H - t)² / (t (1 - t)) dt over the span, in parts over t and 1 - t."""

from typing import Any

import numpy as np

from ..draws import Draw
from ..elementary import LN2, log, log1p, split
from ..lanes import (
    Array,
    Lanes,
    any_lane,
    fma,
    lanes,
    maximum,
    minimum,
    polynomial,
    row,
    total,
    where,
)
from ..marks import inline, routine
from ..path import Path, complement, segment
from .statistic import Statistic

_SERIES = tuple((-1.0) ** m / (m + 3) for m in range(10))
_OUTSIDE = 1e-305  # in a replicate, a tail this small stands for a value outside the support
_LONGEST = 690.0  # the log of a ratio that a double can hold


@inline
def _stretch(
    near: Lanes, width: Lanes, logs: Array | None, j_near: int, j_far: int
) -> tuple[Lanes, Lanes]:
    """The width over the distance from an end of (0, 1), and what of log(1 + that) overflows."""
    if logs is None:
        return width / maximum(near, _OUTSIDE), where(near <= _OUTSIDE, np.inf, 0.0)
    growth = where(logs[j_near] == -np.inf, np.inf, maximum(logs[j_far] - logs[j_near], 0.0))
    return np.expm1(minimum(growth, _LONGEST)), maximum(growth - _LONGEST, 0.0)


@inline
def _over_distance(start: Lanes, rise: Lanes, stretch: tuple[Lanes, Lanes]) -> Lanes:
    """The integral of (start + rise u)² r / (1 + r u) over 0 < u < 1."""
    # With i_m the integral of r u^m / (1 + r u): i_m = 1/m - i_(m-1) / r. That cancels for
    # small r, where the series for i_2 and the recurrence run backwards take over.
    r, overflow = stretch
    small = r < 0.03
    j2 = r * polynomial(r, _SERIES)
    j1 = r * (0.5 - j2)
    i0, i1, i2 = r * (1.0 - j1), j1, j2
    if any_lane(~small):
        inverse = 1.0 / r
        i0 = where(small, i0, log1p(r))
        i1 = where(small, j1, 1.0 - i0 * inverse)
        i2 = where(small, j2, 0.5 - i1 * inverse)
    held = start * (start * i0 + 2.0 * rise * i1) + rise * rise * i2
    return held + where(start * start > 0.0, start * start * overflow, 0.0)


@inline
def _width(path: Path, j: int) -> Lanes:
    upper = complement(path.z, path.s, j) - complement(path.z, path.s, j + 1)
    return where(row(path.z, j) < 0.5, row(path.z, j + 1) - row(path.z, j), upper)


@inline
def lower_part(path: Path, j: int) -> Lanes:
    """∫ (H - t)² / t over one segment."""
    start, end, _ = segment(path, j)
    stretch = _stretch(row(path.z, j), _width(path, j), path.log_z, j, j + 1)
    return _over_distance(start, end - start, stretch)


@inline
def upper_part(path: Path, j: int) -> Lanes:
    """∫ (H - t)² / (1 - t) over one segment."""
    start, end, _ = segment(path, j)
    stretch = _stretch(complement(path.z, path.s, j + 1), _width(path, j), path.log_s, j + 1, j)
    return _over_distance(end, start - end, stretch)


@inline
def _both_parts(path: Path, j: int) -> Lanes:
    return lower_part(path, j) + upper_part(path, j)


@routine
def anderson_darling(path: Path) -> Lanes:
    return path.n * total(_both_parts, path, 0, path.size[0] + 1)


@inline
def _has_extreme(path: Path) -> bool:
    """Four points multiply up to twenty factors: none may be small enough to underflow."""
    return any_lane(minimum(row(path.z, 1), complement(path.z, path.s, path.size[0])) < 1e-14)


@routine
def _of_complete(path: Path) -> Lanes:
    """-n - Σ (2i - 1) log(z[i] s[n + 1 - i]) / n, with one log for the whole sample.

    The weights are linear in i, so the sum is the log of a product of running products.
    Exponents are set aside every four points.
    """
    if _has_extreme(path):
        return anderson_darling(path)
    z, s, n = path.z, path.s, path.size[0]
    product = nested = lanes(1.0)
    product_power = nested_power = lanes(0.0)
    for m in range(n % 4):
        product *= row(z, n - m) * complement(z, s, m + 1)
        nested *= product
    nested, nested_power = split(nested)
    product, product_power = split(product)
    for chunk in range(n // 4):
        for offset in range(4):
            m = n % 4 + 4 * chunk + offset
            product *= row(z, n - m) * complement(z, s, m + 1)
            nested *= product
        nested, power = split(nested)
        nested_power += fma(product_power, 4.0, power)
        product, power = split(product)
        product_power += power
    logs = fma(2.0 * nested_power - product_power, LN2, log(nested * nested / product))
    return -n - logs * (1.0 / n)


@routine
def _of_run(path: Path, first: float) -> Lanes:
    """The same device for one run of ranks i, on Σ (2i - 1) log z + (2(n - i) + 1) log s."""
    if _has_extreme(path):
        return anderson_darling(path)
    z, s, k = path.z, path.s, path.size[0]
    below = above = nested = lanes(1.0)
    below_power = above_power = nested_power = lanes(0.0)
    for chunk in range(0, k, 4):
        size = min(4, k - chunk)
        for m in range(chunk, chunk + size):
            below *= row(z, k - m)
            above *= complement(z, s, m + 1)
            nested *= below * above
        nested, power = split(nested)
        nested_power += fma(below_power + above_power, size, power)
        below, power = split(below)
        below_power += power
        above, power = split(above)
        above_power += power

    n, last = path.n, first + k - 1
    weighted = 2.0 * fma(nested_power, LN2, log(nested))
    weighted += (2.0 * (last - k) - 1.0) * fma(below_power, LN2, log(below))
    weighted += (2.0 * (n - first - k) + 1.0) * fma(above_power, LN2, log(above))
    ends = row(z, 0) - row(z, k + 1)
    if first > 1:
        h = (first - 1.0) / n
        ends += (1.0 - h) ** 2 * log(complement(z, s, 1)) - h**2 * log(row(z, 1))
    if last < n:
        h = last / n
        ends += h**2 * log(row(z, k)) - (1.0 - h) ** 2 * log(complement(z, s, k))
    return n * ends - weighted * (1.0 / n)


class AndersonDarling(Statistic):
    def fastest(self, draw: Draw) -> tuple[Any, ...]:
        if draw.first_rank and draw.k == draw.path.n:
            return _of_complete, draw.path
        # The product form subtracts terms of size n, so it is kept for long runs of ranks.
        if draw.first_rank and 4 * draw.k >= draw.path.n:
            return _of_run, draw.path, float(draw.first_rank)
        return super().fastest(draw)


AD = AndersonDarling("ad", "Anderson-Darling A²", anderson_darling, needs_span=True)
