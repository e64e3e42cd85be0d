"""The statistics, for the probabilities in rows 1 to k of z. See docs/statistics.md.

Rows 0 and k + 1 hold the outer ends of the range: 0 and 1, or the limits of Type I censoring.
The empirical CDF H runs straight from (z[j], after[j]) to (z[j + 1], before[j + 1]).
"""

from typing import NamedTuple

import numpy as np

from .codes import AD, CVM, KS, KS_MINUS, KS_PLUS, KUIPER, OUTSIDE, STATISTIC_COUNT, WATSON, G
from .compiler import inline, routine
from .elementary import LN2, log, log1p, split
from .lanes import (
    Array,
    Lanes,
    any_lane,
    fma,
    lanes,
    maximum,
    minimum,
    polynomial,
    put,
    row,
    where,
)

_SUPREMA = (1 << KS) | (1 << KS_PLUS) | (1 << KS_MINUS) | (1 << KUIPER)
_QUADRATIC = (1 << CVM) | (1 << WATSON)
_SERIES = tuple((-1.0) ** m / (m + 3) for m in range(10))


class Steps(NamedTuple):
    """The empirical CDF's side of a design. Arrays are plain, or buffers if lanes differ."""

    n: float
    before: Array
    after: Array
    expected: Array
    from_start: int  # 1 if the span begins at row 0, not at the first point
    to_end: int  # 1 if it ends at row k + 1, not at the last point
    ends_count: int  # 1 if the supremum statistics look at rows 0 and k + 1 too
    first_rank: float  # positive if the ranks are adjacent and AD may use products


@inline
def store(out: Array, code: int, batch: int, value: Lanes) -> None:
    """Write one batch of a statistic. `out` has the same number of rows for each code."""
    put(out, code * (len(out) // STATISTIC_COUNT) + batch, value)


@routine
def suprema(steps: Steps, z: Array, k: int) -> tuple[Lanes, Lanes]:
    """The one-sided Kolmogorov-Smirnov statistics D+ and D-."""
    plus = minus = lanes(-1.0)
    for j in range(1 - steps.ends_count, k + 1 + steps.ends_count):
        plus = maximum(plus, row(steps.after, j) - row(z, j))
        minus = maximum(minus, row(z, j) - row(steps.before, j))
    return plus, minus


@routine
def quadratic(steps: Steps, z: Array, k: int, centred: bool) -> tuple[Lanes, Lanes]:
    """Cramér-von Mises and, if `centred`, Watson. H - t is linear on each segment."""
    first, last = 1 - steps.from_start, k + steps.to_end
    area = square = lanes(0.0)
    for j in range(first, last):
        start, end = row(steps.after, j) - row(z, j), row(steps.before, j + 1) - row(z, j + 1)
        width = row(z, j + 1) - row(z, j)
        square = fma(width, fma(start, start + end, end * end), square)
        if centred:
            area = fma(width, start + end, area)
    cvm = square * (steps.n / 3.0)
    if not centred:
        return cvm, cvm
    span = maximum(row(z, last) - row(z, first), 1e-300)
    return cvm, maximum(0.0, cvm - 0.25 * steps.n * area * area / span)


@routine
def complete_distances(steps: Steps, z: Array, n: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """D+, D-, Cramér-von Mises and Watson for a complete sample, all from z[i] - i / n."""
    least, greatest = lanes(1.0), lanes(-1.0)
    total = square = lanes(0.0)
    for j in range(1, n + 1):
        distance = row(z, j) - row(steps.after, j)
        least, greatest = minimum(least, distance), maximum(greatest, distance)
        total, square = total + distance, fma(distance, distance, square)
    step = 1.0 / n
    cvm = fma(total + 1.0 / 3.0, step, square)
    return -least, greatest + step, cvm, cvm - step * (total + 0.5) * (total + 0.5)


@inline
def _over_distance(start: Lanes, rise: Lanes, r: Lanes) -> Lanes:
    """The integral of (start + rise u)² r / (1 + r u) over 0 < u < 1."""
    # With i_m the integral of r u^m / (1 + r u): i_m = 1/m - i_(m-1) / r. That cancels for
    # small r, where the series for i_2 and the recurrence run backwards take over.
    small = r < 0.03
    j2 = r * polynomial(r, _SERIES)
    j1 = r * (0.5 - j2)
    i0, i1, i2 = r * (1.0 - j1), j1, j2
    if any_lane(~small):
        inverse = 1.0 / r
        i0 = where(small, i0, log1p(r))
        i1 = where(small, j1, 1.0 - i0 * inverse)
        i2 = where(small, j2, 0.5 - i1 * inverse)
    return start * (start * i0 + 2.0 * rise * i1) + rise * rise * i2


@inline
def _above(z: Array, s: Array | None, j: int) -> Lanes:
    if s is None:
        return 1.0 - row(z, j)
    return row(s, j)


@routine
def anderson_darling_by_segments(steps: Steps, z: Array, s: Array | None, k: int) -> Lanes:
    """Anderson-Darling for any design, from 1 / (t (1 - t)) = 1 / t + 1 / (1 - t)."""
    total = lanes(0.0)
    for j in range(1 - steps.from_start, k + steps.to_end):
        left, right, beyond = row(z, j), row(z, j + 1), _above(z, s, j + 1)
        width = where(left < 0.5, right - left, _above(z, s, j) - beyond)
        start, end = row(steps.after, j) - left, row(steps.before, j + 1) - right
        total += _over_distance(start, end - start, width / maximum(left, OUTSIDE))
        total += _over_distance(end, start - end, width / maximum(beyond, OUTSIDE))
    outside = minimum(row(z, 1), _above(z, s, k)) <= OUTSIDE
    return where(outside, np.inf, steps.n * total)


@routine
def anderson_darling_complete(z: Array, s: Array | None, n: int) -> Lanes:
    """-n - Σ (2i - 1) log(z[i] s[n + 1 - i]) / n, with one log for the whole sample.

    The weights are linear in i, so the sum is the log of a product of running products.
    Exponents are set aside every four points.
    """
    product = nested = lanes(1.0)
    product_power = nested_power = lanes(0.0)
    for m in range(n % 4):
        product *= row(z, n - m) * _above(z, s, m + 1)
        nested *= product
    nested, nested_power = split(nested)
    product, product_power = split(product)
    for chunk in range(n // 4):
        for offset in range(4):
            m = n % 4 + 4 * chunk + offset
            product *= row(z, n - m) * _above(z, s, m + 1)
            nested *= product
        nested, power = split(nested)
        nested_power += fma(product_power, 4.0, power)
        product, power = split(product)
        product_power += power
    logs = fma(2.0 * nested_power - product_power, LN2, log(nested * nested / product))
    return -n - logs * (1.0 / n)


@routine
def anderson_darling_by_products(steps: Steps, z: Array, s: Array | None, k: int) -> Lanes:
    """The same device for one run of ranks i, on Σ (2i - 1) log z + (2(n - i) + 1) log s."""
    below = above = nested = lanes(1.0)
    below_power = above_power = nested_power = lanes(0.0)
    for chunk in range(0, k, 4):
        size = min(4, k - chunk)
        for m in range(chunk, chunk + size):
            below *= row(z, k - m)
            above *= _above(z, s, m + 1)
            nested *= below * above
        nested, power = split(nested)
        nested_power += fma(below_power + above_power, size, power)
        below, power = split(below)
        below_power += power
        above, power = split(above)
        above_power += power

    n, first, last = steps.n, steps.first_rank, steps.first_rank + k - 1
    weighted = 2.0 * fma(nested_power, LN2, log(nested))
    weighted += (2.0 * (last - k) - 1.0) * fma(below_power, LN2, log(below))
    weighted += (2.0 * (n - first - k) + 1.0) * fma(above_power, LN2, log(above))
    ends = row(z, 1 - steps.from_start) - row(z, k + steps.to_end)
    if not steps.from_start:
        h = (first - 1.0) / n
        ends += (1.0 - h) ** 2 * log(_above(z, s, 1)) - h**2 * log(row(z, 1))
    if not steps.to_end:
        h = last / n
        ends += h**2 * log(row(z, k)) - (1.0 - h) ** 2 * log(_above(z, s, k))
    return n * ends - weighted * (1.0 / n)


@routine
def chen(steps: Steps, z: Array, k: int) -> Lanes:
    """Chen's G. A row whose expected value does not rise holds no observation."""
    distance = norm = last_z = last_expected = lanes(0.0)
    for j in range(1, k + 1):
        expected = row(steps.expected, j) - last_expected
        point = where(expected > 0.0, row(z, j), last_z)
        error = point - last_z - expected
        distance, norm = fma(error, error, distance), fma(expected, expected, norm)
        last_z, last_expected = point, row(steps.expected, j)
    error, expected = last_expected - last_z, 1.0 - last_expected
    bound = (steps.n - 1.0) / (steps.n + 1.0) + fma(expected, expected, norm)
    return fma(error, error, distance) / bound


@inline
def chen_from_sums(n: float, total: Lanes, squares: Lanes) -> Lanes:
    """Chen's G for a complete sample, from the sums of its n + 1 unnormalised spacings."""
    return maximum(0.0, fma(squares / (total * total), (n + 1.0) / n, -1.0 / n))


@routine
def correlation(n: float, x: Array, scores: Array, weights: Array, k: int) -> Lanes:
    """n (1 - r²) between the points x and their scores, over the rows with weight 1."""
    count = mean_x = mean_score = lanes(0.0)
    for j in range(1, k + 1):
        count += row(weights, j)
        mean_x += row(weights, j) * row(x, j)
        mean_score += row(weights, j) * row(scores, j)
    mean_x, mean_score = mean_x / count, mean_score / count
    xx = xy = yy = lanes(0.0)
    for j in range(1, k + 1):
        dx = row(weights, j) * (row(x, j) - mean_x)
        dy = row(weights, j) * (row(scores, j) - mean_score)
        xx, xy, yy = fma(dx, dx, xx), fma(dx, dy, xy), fma(dy, dy, yy)
    return where(count < 3.0, np.nan, maximum(0.0, n * (1.0 - xy * xy / (xx * yy))))


@inline
def evaluate(
    wanted: int, steps: Steps, z: Array, s: Array | None, k: int, out: Array, batch: int
) -> None:
    """Store each statistic whose bit is set in `wanted`. Without `s`, 1 - z stands for it."""
    complete = steps.first_rank > 0 and k == steps.n
    plus = minus = cvm = watson = lanes(0.0)
    if complete and wanted & (_SUPREMA | _QUADRATIC):
        plus, minus, cvm, watson = complete_distances(steps, z, k)
    if wanted & _SUPREMA:
        if not complete:
            plus, minus = suprema(steps, z, k)
        store(out, KS, batch, maximum(plus, minus))
        if wanted & (_SUPREMA - (1 << KS)):
            store(out, KS_PLUS, batch, plus)
            store(out, KS_MINUS, batch, minus)
            store(out, KUIPER, batch, plus + minus)
    if wanted & _QUADRATIC:
        centred = wanted & (1 << WATSON) > 0
        if not complete:
            cvm, watson = quadratic(steps, z, k, centred)
        store(out, CVM, batch, cvm)
        if centred:
            store(out, WATSON, batch, watson)
    if wanted & (1 << AD):
        # Four points multiply up to twenty factors: none may be small enough to underflow.
        extreme = minimum(row(z, 1), _above(z, s, k)) < 1e-14
        if steps.first_rank == 0 or any_lane(extreme):
            store(out, AD, batch, anderson_darling_by_segments(steps, z, s, k))
        elif complete:
            store(out, AD, batch, anderson_darling_complete(z, s, k))
        else:
            store(out, AD, batch, anderson_darling_by_products(steps, z, s, k))
    if wanted & (1 << G):
        store(out, G, batch, chen(steps, z, k))
