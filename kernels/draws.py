"""Order statistics without a sort. Points go to rows 1 to k of a buffer."""

from typing import NamedTuple

from . import laws
from .codes import GUMBEL_MIN, LANES, SQUEEZE
from .compiler import inline, routine
from .elementary import exp_and_expm1, log
from .lanes import Array, Lanes, any_lane, fma, lanes, maximum, put, row
from .streams import State, exponential, gamma


class Source(NamedTuple):
    """The distribution that y is drawn from: a location-scale law, or a table of quantiles."""

    law: int
    table: Array  # if not empty: y at even steps of the squeezed logit, from `low` to `high`
    low: float
    high: float
    below: float  # y beyond each end of the table
    above: float


@routine
def spacings(gaps: Array, state: State, z: Array) -> tuple[Lanes, Lanes, State]:
    """Fill z with running sums of spacings; return their total and the sum of squares that G needs.

    The sums over the total are uniform order statistics. `gaps` holds the k + 1 differences of
    (0, ranks, n + 1): a gap of d ranks is one gamma(d) draw, so the cost follows k, not n.
    """
    total = squares = lanes(0.0)
    j = 0
    while j < len(gaps):
        # Adjacent ranks get a loop of their own: with a call in it, the state leaves the registers.
        while j < len(gaps) and gaps[j] == 1.0:
            spacing, state = exponential(state)
            total, squares = total + spacing, fma(spacing, spacing, squares)
            j += 1
            put(z, j, total)
        if j < len(gaps):
            spacing, state = gamma(gaps[j], state)
            total += spacing
            j += 1
            put(z, j, total)
    return total, squares, state


@routine
def normalise(z: Array, k: int, total: Lanes) -> None:
    """Turn running sums into probabilities."""
    inverse = 1.0 / total
    for j in range(1, k + 1):
        put(z, j, row(z, j) * inverse)
    put(z, k + 1, 1.0)


@routine
def complements(z: Array, s: Array, k: int) -> None:
    """s = 1 - z."""
    for j in range(1, k + 1):
        put(s, j, maximum(1.0 - row(z, j), 2.0**-54))


@routine
def hazards(weights: Array, stop: float, state: State, z: Array) -> int:
    """Fill z with exponential order statistics, by Rényi's sums, and return how many.

    `weights` are the reciprocals of the numbers at risk. Drawing ends early once every lane
    has passed `stop`.
    """
    total = lanes(0.0)
    for j in range(len(weights)):
        e, state = exponential(state)
        total = fma(e, weights[j], total)
        put(z, j + 1, total)
        if not any_lane(total <= stop):
            return j + 1
    return len(weights)


@routine
def hazards_to_probabilities(z: Array, s: Array, k: int) -> None:
    """Turn exponential order statistics into uniform ones and their complements."""
    for j in range(1, k + 1):
        survival, excess = exp_and_expm1(-row(z, j))
        put(z, j, -excess)
        put(s, j, survival)


@inline
def _tabulated(source: Source, position: float) -> float:
    if position < source.low:
        return source.below
    if position > source.high:
        return source.above
    table = source.table
    index = (position - source.low) * ((len(table) - 1) / (source.high - source.low))
    cell = min(int(index), len(table) - 2)
    return table[cell] + (index - cell) * (table[cell + 1] - table[cell])  # type: ignore[no-any-return]


@routine
def probabilities_to_points(source: Source, z: Array, s: Array, k: int) -> None:
    """Replace each probability in z by the source's quantile."""
    if len(source.table) == 0:
        for j in range(1, k + 1):
            put(z, j, laws.quantile(source.law, row(z, j), row(s, j)))
        return
    for j in range(1, k + 1):
        logit = log(row(z, j) / row(s, j))
        put(z, j, logit / (1.0 + abs(logit) * (1.0 / SQUEEZE)))
    for j in range(1, k + 1):
        for lane in range(LANES):
            z[j, lane] = _tabulated(source, z[j, lane])


@routine
def hazards_to_points(source: Source, z: Array, s: Array, k: int) -> None:
    """Replace each exponential order statistic in z by the source's quantile."""
    if source.law == GUMBEL_MIN and len(source.table) == 0:
        for j in range(1, k + 1):
            put(z, j, log(row(z, j)))
    else:
        hazards_to_probabilities(z, s, k)
        probabilities_to_points(source, z, s, k)
