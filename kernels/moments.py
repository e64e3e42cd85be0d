"""The methods of moments and of L-moments, for a complete sample in rows 1 to n of x.

Each sums up a sample by three *summaries*: a centre, a spread and a skew. For moments they are the
mean, the sd and the skewness, and for L-moments the mean, the L-scale and the L-skewness. Under
x = loc + scale · u, the same summaries of the distribution are

    centre = loc + scale · centre(u),    spread = scale · spread(u),    skew = skew(u),

where those of u depend on the shape alone. The estimates solve these equations. Real data use the
same formulas, in NumPy.

References
----------
Hosking (1990), "L-moments: analysis and estimation of distributions using linear combinations of
order statistics", Journal of the Royal Statistical Society B 52, 105-124, as transcribed.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from .fitted_member import LOC, SCALE, SHAPE, store
from .lanes import LANES, Array, Lanes, inline, put, routine, row, sqrt, total

Summaries: TypeAlias = tuple[Lanes, Lanes, Lanes]  # the centre, the spread and the skew


class Equations(NamedTuple):
    """What is estimated, and the summaries of u at a grid of shapes, or at the known one.

    x is scaled so that a known loc is 0, and a known scale 1.
    """

    free_loc: bool
    free_scale: bool
    keys: Array  # the `shape_key` of each shape, ascending
    shapes: Array
    centres: Array
    spreads: Array


@inline
def _value(x: Array, j: int) -> Lanes:
    """The value in row j."""
    return row(x, j)


@inline
def _square(about: tuple[Array, Lanes], j: int) -> Lanes:
    """The square of the deviation in row j, from (x, its mean)."""
    deviation = row(about[0], j) - about[1]
    return deviation * deviation


@inline
def _cube(about: tuple[Array, Lanes], j: int) -> Lanes:
    """The cube of the deviation in row j, from (x, its mean)."""
    return _square(about, j) * (row(about[0], j) - about[1])


@inline
def _weighted(about: tuple[Array, Lanes, Array], j: int) -> Lanes:
    """The weighted deviation in row j, from (x, its mean, the weights)."""
    return (row(about[0], j) - about[1]) * row(about[2], j)


@routine
def product_moments(x: Array, n: int, _: Array) -> Summaries:
    """The mean, the sd with divisor n - 1, and the skewness n Σ(x - mean)³ / ((n-1)(n-2) sd³)."""
    mean = total(_value, x, 1, n + 1) / n
    sd = sqrt(total(_square, (x, mean), 1, n + 1) / (n - 1))
    cubes = total(_cube, (x, mean), 1, n + 1)
    return mean, sd, cubes * (n / ((n - 1.0) * max(n - 2.0, 1.0))) / (sd * sd * sd)


@routine
def l_moments(x: Array, n: int, weights: tuple[Array, Array]) -> Summaries:
    """The unbiased sample L-moments l1 and l2, and the ratio l3 / l2."""
    mean = total(_value, x, 1, n + 1) / n
    second = total(_weighted, (x, mean, weights[0]), 1, n + 1)
    return mean, second, total(_weighted, (x, mean, weights[1]), 1, n + 1) / second


def l_moment_weights(n: int) -> tuple[Array, Array]:
    """The weight of each row in l2 and in l3, from the probability-weighted moments."""
    below = np.arange(-1.0, n)
    first = below / (n - 1)
    second = first * (below - 1) / max(n - 2, 1)
    return (2 * first - 1) / n, (6 * second - 6 * first + 1) / n


@inline
def shape_key(free_loc: bool, free_scale: bool, summaries: Summaries) -> Lanes:
    """The first function of the summaries that depends on the shape alone."""
    centre, spread, skew = summaries
    if free_loc:
        return skew
    return spread / centre if free_scale else centre


@inline
def loc_and_scale(
    equations: Equations, summaries: Summaries, centre_of_u: Lanes, spread_of_u: Lanes
) -> tuple[Lanes, Lanes]:
    """Solve for loc and scale, given the shape. If loc is known, the mean gives the scale."""
    centre, spread, _ = summaries
    loc, scale = 0.0 * centre, 0.0 * centre + 1.0
    if equations.free_scale:
        scale = spread / spread_of_u if equations.free_loc else centre / centre_of_u
    if equations.free_loc:
        loc = centre - scale * centre_of_u
    return loc, scale


@inline
def _between(values: Array, cell: int, share: float) -> float:
    """The value that lies this share of the way from one entry to the next."""
    return values[cell] + share * (values[cell + 1] - values[cell])  # type: ignore[no-any-return]


@routine
def _look_up_shapes(equations: Equations, rows: Array) -> None:
    """Replace each lane's key, in the row of the shape, by the shape and its two summaries of u.

    They are interpolated linearly. A key beyond the grid gets the shape at its end.
    """
    keys = equations.keys
    for lane in range(LANES):
        key, cell, count = rows[SHAPE, lane], 0, len(keys) - 1
        while count > 1:  # a bisection with no branch to mispredict
            half = count // 2
            cell, count = cell + half * int(keys[cell + half] <= key), count - half
        share = min(max((key - keys[cell]) / (keys[cell + 1] - keys[cell]), 0.0), 1.0)
        rows[SHAPE, lane] = math.nan if key != key else _between(equations.shapes, cell, share)
        rows[LOC, lane] = _between(equations.centres, cell, share)
        rows[SCALE, lane] = _between(equations.spreads, cell, share)


@routine
def fit(
    summarise: Array, equations: Equations, x: Array, n: int, weights: Array, estimates: Array
) -> Lanes:
    """Fill the estimates of each replicate, and return 0, or NaN where it has none."""
    summaries = summarise(x, n, weights)
    if len(equations.shapes) > 1:
        put(estimates, SHAPE, shape_key(equations.free_loc, equations.free_scale, summaries))
        _look_up_shapes(equations, estimates)
    else:
        put(estimates, SHAPE, row(equations.shapes, 0))
        put(estimates, LOC, row(equations.centres, 0))
        put(estimates, SCALE, row(equations.spreads, 0))
    loc, scale = loc_and_scale(equations, summaries, row(estimates, LOC), row(estimates, SCALE))
    return store(estimates, row(estimates, SHAPE), loc, scale)
