"""Rank regression is the least-squares line of the values on their plotting positions.

The value y, which is x or log x, is regressed on its *score*: the law's quantile at Benard's median
rank (i - 0.3) / (n + 0.4). The slope is the scale of y, and the intercept its location. Real data
use the same formulas, in NumPy.

Where units are withdrawn between failures, i is Johnson's adjusted rank. That is n + 1 times the
mean probability 1 - ∏ g/(g + 1), over the numbers g at risk, which every path holds already.
"""

from typing import NamedTuple

from .fitted_member import LOC, SCALE, store
from .lanes import Array, Lanes, inline, lanes, maximum, put, routine, row, total
from .laws.location_scale import LocationScale


class Line(NamedTuple):
    """A probability plot in rows 1 to k. y is scaled so that a known loc is 0, and a scale 1."""

    free_loc: bool
    free_scale: bool
    size: Array  # holds k
    y: Array
    scores: Array
    weights: Array  # 1 for a row that is observed, and else 0


@inline
def score(law: LocationScale, rank: Lanes, n: float) -> Lanes:
    """The law's quantile at Benard's median rank."""
    return law.quantile((rank - 0.3) / (n + 0.4), (n + 0.7 - rank) / (n + 0.4))


@routine
def fill_scores(law: LocationScale, n: float, expected: Array, size: Array, scores: Array) -> None:
    """Write each row's score, where the ranks differ between replicates."""
    for j in range(1, size[0] + 1):
        put(scores, j, score(law, maximum((n + 1.0) * row(expected, j), 1.0), n))


@inline
def _weight(line: Line, j: int) -> Lanes:
    """The weight of row j."""
    return row(line.weights, j)


@inline
def _weighted(pair: tuple[Array, Array], j: int) -> Lanes:
    """The weighted value in row j, from (weights, values)."""
    return row(pair[0], j) * row(pair[1], j)


@inline
def _times_score(about: tuple[Line, Lanes, Array, Lanes], j: int) -> Lanes:
    """The weighted product of two deviations in row j: the score's, and that of other values."""
    line, mean_score, values, mean = about
    return row(line.weights, j) * (row(line.scores, j) - mean_score) * (row(values, j) - mean)


@routine
def least_squares(line: Line) -> tuple[Lanes, Lanes]:
    """The intercept and the slope. If loc is known, the line goes through the origin."""
    stop = line.size[0] + 1
    mean_y = mean_score = lanes(0.0)
    slope = lanes(1.0)
    if line.free_loc:
        count = total(_weight, line, 1, stop)
        mean_y = total(_weighted, (line.weights, line.y), 1, stop) / count
        mean_score = total(_weighted, (line.weights, line.scores), 1, stop) / count
    if line.free_scale:
        slope = total(_times_score, (line, mean_score, line.y, mean_y), 1, stop)
        slope /= total(_times_score, (line, mean_score, line.scores, mean_score), 1, stop)
    return mean_y - slope * mean_score, slope


@routine
def fit(line: Line, estimates: Array) -> Lanes:
    """Fill the estimates of each replicate, and return 0, or NaN where its line does not rise."""
    loc, scale = least_squares(line)
    return store(estimates, lanes(0.0), loc, scale)


@routine
def exponential_values(estimates: Array, z: Array, rows: Array) -> None:
    """Replace cumulative hazards by the values that they have under each lane's exponential fit."""
    for j in range(rows[0], rows[1]):
        put(z, j, row(estimates, LOC) + row(estimates, SCALE) * row(z, j))
