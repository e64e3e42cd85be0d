"""The correlation statistic n (1 - r²) measures how straight a probability plot is.

r correlates the observed order statistics with their expected values under the standard law. It
needs no fit, so it tests a location-scale family and none of its parameters. The expected values
are exact for ranks, and approximate under other censoring. Replicates use the same values, so the
test's size does not suffer.

A variant such as `correlation_median` has the law's quantiles at a rule's plotting positions in
place of the expected values. `positions.py` has the rules.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..draws import Draw
from ..elementary import exp
from ..lanes import Array, Lanes, buffer, inline, maximum, put, routine, row, total, where
from ..laws.law import Law
from ..laws.location_scale import LocationScale
from ..patterns.pattern import Pattern
from ..tabulation import Tabulation, look_up, tabulate
from .positions import POSITIONS
from .statistic import Batch, Reads, Statistic

_ROWS_AT_ONCE = 4096  # of the quadrature, which bounds its memory
# With both its shapes above this, a beta variable's logit is nearly normal, and few nodes will do.
_NEARLY_NORMAL = 500
_NODES = 2**15 + 1  # of a table of scores, whose interpolation then errs far less than a simulation
# That table goes this far beyond the ranks 1 and n, so that it is smooth at them. Every rule's
# position is still inside (0, 1) there.
_BEYOND_THE_RANKS = 0.25


class Plot(NamedTuple):
    """A probability plot of x against its expected `scores`, in the rows 1 to k of weight 1."""

    n: float
    size: Array
    x: Array
    scores: Array
    weights: Array


@inline
def _weight(plot: Plot, j: int) -> Lanes:
    """The weight of row j."""
    return row(plot.weights, j)


@inline
def _weighted(pair: tuple[Array, Array], j: int) -> Lanes:
    """The weighted value in row j, from (weights, values)."""
    weights, values = pair
    return row(weights, j) * row(values, j)


@inline
def _product(centred: tuple[Array, Array, Lanes, Array, Lanes], j: int) -> Lanes:
    """The weighted product of deviations in row j, from (weights, x, its mean, y, its mean)."""
    weights, x, mean_x, y, mean_y = centred
    return row(weights, j) * (row(x, j) - mean_x) * (row(y, j) - mean_y)


@routine
def correlation(plot: Plot) -> Lanes:
    """n (1 - r²), or NaN with fewer than three points, which always lie on a line."""
    weights, x, y, stop = plot.weights, plot.x, plot.scores, plot.size[0] + 1
    count = total(_weight, plot, 1, stop)
    mean_x = total(_weighted, (weights, x), 1, stop) / count
    mean_y = total(_weighted, (weights, y), 1, stop) / count
    xx = total(_product, (weights, x, mean_x, x, mean_x), 1, stop)
    xy = total(_product, (weights, x, mean_x, y, mean_y), 1, stop)
    yy = total(_product, (weights, y, mean_y, y, mean_y), 1, stop)
    return where(count < 3.0, np.nan, maximum(0.0, plot.n * (1.0 - xy * xy / (xx * yy))))


@routine
def _quantiles(law: LocationScale, expected: Array, scores: Array, size: Array) -> None:
    """Fill `scores` with the law's quantiles at the expected probabilities of the points."""
    for j in range(1, size[0] + 1):
        z = maximum(row(expected, j), 1e-300)
        put(scores, j, law.quantile(z, 1.0 - z))


@routine
def _tails(expected: Array, z: Array, s: Array, rows: Array) -> None:
    """Fill these rows of z with the expected probabilities, and of s with their complements."""
    for j in range(rows[0], rows[1]):
        put(z, j, maximum(row(expected, j), 1e-300))
        put(s, j, 1.0 - row(expected, j))


@routine
def _exponentials(source: Array, target: Array, size: Array) -> None:
    """Write exp of rows 1 to k of `source` to `target`."""
    for j in range(1, size[0] + 1):
        put(target, j, exp(row(source, j)))


@lru_cache(maxsize=2)
def _expected_points(law: Law, exponential: bool, pattern: Pattern) -> Array | None:
    """The expected order statistics of y, or of exp(y) for the exponential.

    Returns None if the pattern gives its rows no fixed distribution.
    """
    if (laws := pattern.order_laws()) is None:
        return None
    if exponential:
        return laws.mean_hazard
    parts = (
        slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(laws.first), _ROWS_AT_ONCE)
    )
    return np.concatenate(
        [_beta_mean(law, laws.first[p, None], laws.second[p, None]) for p in parts]
    )


def _beta_mean(law: Law, first: Array, second: Array) -> Array:
    """The mean quantile under beta laws, by the trapezoidal rule in the logit."""
    from scipy import special

    near_normal = min(first.min(), second.min()) > _NEARLY_NORMAL
    # The nodes are in standard deviations of the logit. With a small shape its tails are long.
    nodes = np.linspace(-8, 8, 17) if near_normal else np.linspace(-30, 30, 241)
    logit = np.log(first / second) + np.sqrt(1 / first + 1 / second) * nodes
    log_weights = first * special.log_expit(logit) + second * special.log_expit(-logit)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    points = law.points(None, special.expit(logit), special.expit(-logit))
    return (weights * points).sum(axis=1) / weights.sum(axis=1)


def _at_positions(law: Law, positions: str, n: int, z: Array, s: Array) -> Array:
    """The law's quantiles at the positions of points whose expected probabilities are z = 1 - s.

    A point's rank is n + 1 times that probability, and so is Johnson's adjusted rank.
    """
    from_nearer_end = np.maximum((n + 1) * np.minimum(z, s), 1 - _BEYOND_THE_RANKS)
    tail = POSITIONS[positions](from_nearer_end, n)
    return law.points(None, np.where(z < s, tail, 1 - tail), np.where(z < s, 1 - tail, tail))


@lru_cache(maxsize=2)
def _tabulated(law: Law, positions: str, n: int) -> Tabulation:
    """A table of `_at_positions`, for replicates that each have adjusted ranks of their own."""
    return tabulate(partial(_at_positions, law, positions, n), _NODES)


@dataclass(frozen=True)
class Correlation(Statistic):
    """A statistic of the probability plot, which is taken on the points before any fit."""

    exponential: bool = False  # correlate exp(y): the exponential family's y is log x
    positions: str = ""  # the name of a rule in POSITIONS; by default, the expected values

    reads, needs_points, ignores_parameters = Reads.POINTS, True, True

    def suits(self, law: Law | None) -> bool:
        """Whether it can test this law, which needs expected order statistics and no shape."""
        return isinstance(law, LocationScale) and law.has_mean

    def scores(self, law: Law, pattern: Pattern) -> Array | None:
        """What the points are correlated with, or None if that differs between replicates."""
        if not self.positions:
            return _expected_points(law, self.exponential, pattern)
        if pattern.order_laws() is None:
            return None
        return self.scores_at(law, pattern.n, pattern.staircase().expected)

    def scores_at(self, law: Law, n: int, z: Array) -> Array:
        """The scores of one sample's points, from their expected probabilities z among n units."""
        if self.positions:
            scores = _at_positions(law, self.positions, n, z, 1 - z)
        else:
            scores = law.points(None, z, 1 - z)
        return np.exp(scores) if self.exponential else scores

    def of_points(self, n: int, x: Array, scores: Array) -> float:
        """The statistic's value for the ascending points x of real data, among n units."""
        x = (x - x[0]) / np.abs(x - x[0]).max()
        rows = (np.r_[0.0, each] for each in (x, scores, np.ones(len(x))))
        return float(self.formula(Plot(n, np.array([len(x)]), *rows)))

    def attach(self, batch: Batch, out: Array) -> None:
        assert batch.fit
        draw, law, x = batch.draw, batch.fit.law, batch.draw.z
        if (scores := self.scores(law, batch.pattern)) is not None:
            scores = np.r_[0.0, scores]
        else:
            scores = self._scores_of_each_replicate(law, batch.pattern.n, draw)
        if self.exponential:
            draw.chain.then(_exponentials, draw.z, x := buffer(draw.k + 1), draw.size)
        plot = Plot(draw.path.n, draw.size, x, scores, draw.weights)
        draw.chain.then(self.formula, plot, into=out)

    def _scores_of_each_replicate(self, law: Law, n: int, draw: Draw) -> Array:
        """Add the stages that do what `scores_at` does, and return the buffer that they fill."""
        chain, scores = draw.chain, buffer(draw.k + 2)
        if self.positions:
            table, complements = _tabulated(law, self.positions, n), buffer(draw.k + 2)
            chain.then(_tails, draw.path.expected, scores, complements, draw.rows)
            chain.then(look_up, table, scores, complements, draw.rows)
        else:
            chain.then(_quantiles, law, draw.path.expected, scores, draw.size)
        if self.exponential:
            chain.then(_exponentials, scores, scores, draw.size)
        return scores


CORRELATION = Correlation("correlation", "Correlation Z", correlation)
# The variants on plotting positions, by the name of their rule.
AT_POSITIONS = {
    rule: Correlation(f"correlation_{rule}", f"Correlation Z ({rule})", correlation, positions=rule)
    for rule in POSITIONS
}
