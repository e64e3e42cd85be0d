"""Order statistics are drawn here without a sort, into the buffers of a `Draw`.

Two representations serve. With independent standard exponentials E, the running sums of E[1], ...,
E[n + 1] over their total are n uniform order statistics. And with g[i] units at risk before failure
i, the running sums of E[i] / g[i] are the failures' cumulative hazards, which is Rényi's
representation. The censoring patterns build on these kernels.

References
----------
Rényi (1953), "On the theory of order statistics", Acta Mathematica Academiae Scientiarum
Hungaricae 4, 191-231, as transcribed.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .chain import Chain, copy_rows
from .elementary import exp_and_expm1
from .lanes import (
    Array,
    Lanes,
    any_lane,
    buffer,
    by_precision,
    fma,
    inline,
    lanes,
    maximum,
    minimum,
    put,
    routine,
    row,
)
from .path import Path, Staircase, close_span
from .solvers.newton import OPEN, Data
from .streams import exponentials, spawn
from .variates import gamma

_LONGEST_SUM = 16  # a longer gap of ranks is quicker as one gamma draw
# Stands for 1 - z where z has rounded to 1. It is half the gap below 1, and keeps logs finite.
LEAST_COMPLEMENT = 2.0**-54
_BELOW_ONE = 1.0, 1.0 - 2.0**-24  # the most that a z may be; only a single can round up to 1


@inline
def _normalise(z: Array, k: int, total: Lanes, last: Lanes, top: Array | None) -> None:
    """Divide the running sums in rows 1 to k by their total, which makes them probabilities.

    `top` gets the share of the `last` spacing. That is 1 - z of the greatest point, with all its
    digits however near to 1 the point is.
    """
    inverse = 1.0 / total
    for j in range(k, 0, -1):  # backwards, as the last rows are still in cache
        put(z, j, minimum(row(z, j) * inverse, by_precision(_BELOW_ONE)))
    put(z, k + 1, 1.0)
    if top is not None:
        put(top, 0, last * inverse)


@routine
def whole_sample(generator: Array, n: int, z: Array, top: Array, sums: Array) -> None:
    """Fill z with n uniform order statistics: running sums of n + 1 exponentials over their total.

    `sums` gets that total, and the sum of the exponentials' squares, from which Chen's G follows.
    """
    state = spawn(generator)
    total = squares = second = lanes(0.0)
    for j in range(1, n + 1, 2):  # no branch inside, so that the two logs overlap
        first, second, state = exponentials(state)
        put(z, j, total + first)
        total, squares = total + first + second, fma(second, second, fma(first, first, squares))
        put(z, j + 1, total)
    last = second
    if n % 2 == 0:
        last = exponentials(state)[0]
        total, squares = total + last, fma(last, last, squares)
    put(sums, 0, total)
    put(sums, 1, squares)
    _normalise(z, n, total, last, top)


@routine
def some_ranks(generator: Array, gaps: Array, z: Array, top: Array | None) -> None:
    """Fill z with the uniform order statistics of k chosen ranks.

    `gaps` holds the differences of (0, ranks, n + 1). A gap of d ranks is a sum of d exponentials,
    or one gamma(d) draw, so the cost follows k and not n.
    """
    state, total, spacing, j = spawn(generator), lanes(0.0), lanes(0.0), 0
    while j < len(gaps):
        # Short gaps get a loop of their own: with a call in it, the state leaves the registers.
        while j < len(gaps) and gaps[j] <= _LONGEST_SUM:
            spacing, second, state = exponentials(state)
            if gaps[j] == 1 and j + 1 < len(gaps) and gaps[j + 1] == 1:
                total, spacing, j = total + spacing, second, j + 1
                put(z, j, total)
            elif gaps[j] > 1:
                spacing += second
                for left in range(gaps[j] - 2, 0, -2):
                    first, second, state = exponentials(state)
                    spacing += first + second if left > 1 else first
            total, j = total + spacing, j + 1
            put(z, j, total)
        if j < len(gaps):
            in_double, state = gamma(float(gaps[j]), state)
            spacing = lanes(in_double)
            total, j = total + spacing, j + 1
            put(z, j, total)
    _normalise(z, len(gaps) - 1, total, spacing, top)


@routine
def hazards(generator: Array, weights: Array, stop: Lanes, z: Array) -> int:
    """Fill z with exponential order statistics, by Rényi's sums, and return how many.

    `weights` are the reciprocals of the numbers at risk. Drawing ends early once every lane
    has passed `stop`.
    """
    state, total = spawn(generator), lanes(0.0)
    for j in range(1, len(weights) + 1, 2):
        first, second, state = exponentials(state)
        total = fma(first, weights[j - 1], total)
        put(z, j, total)
        if j < len(weights):
            total = fma(second, weights[j], total)
            put(z, j + 1, total)
            if not any_lane(total <= stop):
                return j + 1
    return len(weights)


@routine
def _complements(z: Array, s: Array, rows: Array, top: Array | None) -> None:
    """Fill these rows of s with 1 - z, which for the last of them may be given in `top`."""
    for j in range(rows[0], rows[1]):
        put(s, j, maximum(1.0 - row(z, j), LEAST_COMPLEMENT))
    if top is not None:
        put(s, rows[1] - 1, row(top, 0))


@routine
def _hazards_to_probabilities(z: Array, s: Array, rows: Array) -> None:
    """Replace each cumulative hazard h in these rows of z by 1 - exp(-h), and put exp(-h) in s."""
    for j in range(rows[0], rows[1]):
        survival, excess = exp_and_expm1(-row(z, j))
        put(z, j, -excess)
        put(s, j, survival)


class Draw:
    """The buffers that a pattern fills for each batch, and that later stages change in place.

    Rows 1 to k of z hold the points: as drawn, then as values of y, then as fitted probabilities.

    Parameters
    ----------
    steps : Staircase, optional
        With its end rows, if it is the same in every replicate. Otherwise the pattern's stage
        fills the path, the `weights` (1 for an observed row, else 0), `size` and `rows[1]`.
    groups : list of (lower, upper, count)
        Censored units, which lie between two rows of z. An end may be OPEN. The stage may
        overwrite `counts`.
    censoring_points : array
        Fixed probabilities, such as limits and suspension times, that groups refer to. They are
        the rows of z from k + 2 on.
    limits : (bool, bool)
        Whether row 0, and row k + 1, is a censoring limit that is transformed with the points.
    in_hazards : bool
        Whether the points are drawn as cumulative hazards, and not as probabilities.
    """

    def __init__(
        self,
        chain: Chain,
        n: int,
        k: int,
        steps: Staircase | None = None,
        *,
        groups: Sequence[tuple[int, int, int]] = (),
        censoring_points: ArrayLike = (),
        limits: tuple[bool, bool] = (False, False),
        in_hazards: bool = False,
    ) -> None:
        self.chain, self.k, self.in_hazards = chain, k, in_hazards
        self.censoring_points = np.array(censoring_points, dtype=np.float64)
        self.groups = list(groups)
        # One more row of z, and one more group, are for a truncation point.
        precision = chain.precision
        self.z = buffer(k + 3 + len(self.censoring_points), precision)
        self.s = buffer(k + 2, precision)
        self.z[k + 1] = self.s[0] = 1.0
        self.counts = buffer(len(groups) + 1)
        self.counts[:] = np.array([*(count for *_, count in groups), -n])[:, None]
        self.weights = np.ones(k + 2, precision) if steps else buffer(k + 2)
        self.size = self.exact = np.array([k])  # the points, and those that are exact values
        # The range of rows that later stages transform: the points, and any limits.
        self.rows = np.array([0 if limits[0] else 1, k + 2 if limits[1] else k + 1])
        limited = np.zeros(1) if steps else buffer(1)
        if any(limits):
            limited[:] = 1.0
        if steps:
            arrays = [each.astype(precision, copy=False) for each in steps]
        else:
            arrays = [buffer(k + 2) for _ in range(3)]
        self.path = Path(float(n), self.size, self.z, None, *arrays, limited)  # type: ignore[call-arg]
        self.reaches_ends = any(limits)  # so that the span needs no closing
        self.observed: Array = None  # how many points each replicate has, if that is random
        self.top: Array = None  # 1 - z of the greatest point as drawn, if the pattern keeps it
        # The next three let a statistic choose a faster routine.
        self.first_rank = 0  # the least rank, if the points are one run of ranks
        self.share_seen = 0.0  # the mean share of units that are observed, under Type I
        self.sums: Array = None  # of a complete sample's raw spacings, while z is as drawn
        # The expected CDF must know where running units are withdrawn: at a row for each group,
        # or else at each of the censoring points.
        self.withdraws_at: Array = None
        self.suspends_at_points = False
        self.expected_path: Path | None = None  # once a statistic has asked for it

    def probabilities(self) -> None:
        """Add any stage that is needed to have z as probabilities, and their complements in s."""
        if self.path.s is None:
            if self.in_hazards:
                self.chain.then(_hazards_to_probabilities, self.z, self.s, self.rows)
            else:
                self.chain.then(_complements, self.z, self.s, self.rows, self.top)
            self.changed()

    def copy_as_probabilities(self) -> tuple[Array, Array]:
        """Add the stages that copy the points as drawn into new buffers of z and of s."""
        z, s = buffer(self.k + 2), buffer(self.k + 2)
        self.chain.then(copy_rows, self.z[: self.k + 2], z)
        if self.in_hazards:
            self.chain.then(_hazards_to_probabilities, z, s, self.rows)
        else:
            self.chain.then(_complements, z, s, self.rows, self.top)
        return z, s

    def place(self, values: Array) -> None:
        """Add a stage that replaces the points by these, which are the same in every replicate."""
        self.chain.then(copy_rows, values, self.z[1 : self.k + 1])

    def changed(self) -> None:
        """Record that a stage has replaced the points, and that s is filled from then on."""
        self.path, self.in_hazards, self.sums = self.path._replace(s=self.s), False, None

    def close(self) -> None:
        """Add the stages that finish the path: z as probabilities, and the ends of the span."""
        if self.in_hazards:
            self.probabilities()
        if not self.reaches_ends:
            self.chain.then(close_span, self.path, self.z, 0.0, 1.0)
            if self.path.s is not None:
                self.chain.then(close_span, self.path, self.s, 1.0, 0.0)

    def data(self, censoring_points: Array, cut: float) -> Data:
        """The sample as a likelihood sees it, given y at the censoring and truncation points."""
        cut_row = self.k + 2 + len(censoring_points)
        self.z[self.k + 2 : cut_row], self.z[cut_row] = censoring_points[:, None], cut
        bounds = [(low, high) for low, high, _ in self.groups]
        if cut > -np.inf:  # units censored on the left lie above that point too
            bounds = [(cut_row if low == OPEN else low, high) for low, high in bounds]
            bounds.append((cut_row, OPEN))
        lower, upper = np.array(bounds, dtype=np.int64).reshape(-1, 2).T.copy()
        return Data(self.z, self.exact, self.weights, lower, upper, self.counts)
