"""The log-likelihood of any family whose formulas are on tapes, with two derivatives.

The derivatives are in the p coordinates of the search. An *expansion* is a buffer that holds a
value, then its p first derivatives, and then the lower triangle of its second ones, row by row.

The terms are those of `mcgen/estimators/search/objective.py`, which has them in NumPy.
"""

from typing import NamedTuple

import numpy as np

from ..elementary import log
from ..lanes import (
    Array,
    Lanes,
    any_lane,
    inline,
    lanes,
    maximum,
    minimum,
    put,
    routine,
    row,
    where,
)
from ..tape import Tape, evaluate, output, prepare
from .newton import OPEN, Data

# The inputs of the tapes begin with the lowest and the highest point that the support must reach,
# and the least and the greatest exact value. The coordinates follow, and then the parameters that
# the replicate was drawn from.
EXTREMES = 4
# The least probability above a truncation point. The likelihood is divided by it, and below this
# a search could be maximising the rounding error of a tail.
LEAST_UNTRUNCATED = 1e-10
_LEAST_PROBABILITY = 1e-300
_NO_ROW = -2


class Likelihood(NamedTuple):
    """A batch of samples, and a family to fit to them."""

    density: Tape  # the expansion of log f, and then 1 if the likelihood is growing without bound
    tails: Tape  # the expansion of F, and then 1 - F
    data: Data
    size: int  # p
    inputs: Array  # of every tape
    below: Array  # the outputs of `tails` at the lower end of the interval in hand
    above: Array  # and at its upper end


@routine
def survey(likelihood: Likelihood) -> tuple[Lanes, Lanes]:
    """Put the extremes in the inputs. Return the numbers of exact values and of filled groups."""
    data, inputs = likelihood.data, likelihood.inputs
    least, greatest, values, groups = lanes(np.inf), lanes(-np.inf), lanes(0.0), lanes(0.0)
    for j in range(1, data.size[0] + 1):
        x, weight = row(data.y, j), row(data.weights, j)
        least = where(weight > 0.0, minimum(x, least), least)
        greatest = where(weight > 0.0, maximum(x, greatest), greatest)
        values += weight
    lowest, highest = least, greatest
    for g in range(len(data.lower)):
        is_filled = row(data.counts, g) > 0.0
        groups += where(is_filled, 1.0, 0.0)
        if data.upper[g] != OPEN:
            lowest = where(is_filled, minimum(row(data.y, data.upper[g]), lowest), lowest)
        if data.lower[g] != OPEN:
            highest = where(is_filled, maximum(row(data.y, data.lower[g]), highest), highest)
    put(inputs, 0, lowest)
    put(inputs, 1, highest)
    put(inputs, 2, least)
    put(inputs, 3, greatest)
    return values, groups


@routine
def _tails_at(likelihood: Likelihood, place: int, if_open: float, tails: Array) -> None:
    """Fill `tails` at a row of y, or at the open end whose F is `if_open`."""
    if place == OPEN:
        for i in range(len(tails)):
            put(tails, i, 0.0)
        put(tails, 0, if_open)
        put(tails, len(tails) - 1, 1.0 - if_open)
    else:
        evaluate(likelihood.tails, row(likelihood.data.y, place))
        for i in range(len(tails)):
            put(tails, i, output(likelihood.tails, i))


@routine
def _add_interval(likelihood: Likelihood, count: Lanes, total: Array) -> None:
    """Add count · log P to the expansion `total`, for the interval from `below` to `above`."""
    below, above, last = likelihood.below, likelihood.above, len(total)
    # A difference within the nearer tail keeps its digits.
    from_below, from_above = row(above, 0) - row(below, 0), row(below, last) - row(above, last)
    mass = where(row(above, 0) < row(below, last), from_below, from_above)
    is_used, inverse = abs(count) > 0.0, 1.0 / mass
    is_possible = mass > where(count < 0.0, LEAST_UNTRUNCATED, _LEAST_PROBABILITY)
    term = where(is_possible, count * log(mass), -np.inf)
    put(total, 0, row(total, 0) + where(is_used, term, 0.0))
    place = likelihood.size + 1
    for i in range(1, likelihood.size + 1):
        slope = (row(above, i) - row(below, i)) * inverse
        put(total, i, row(total, i) + where(is_used, count * slope, 0.0))
        for j in range(1, i + 1):
            bend = row(above, place) - row(below, place) - slope * (row(above, j) - row(below, j))
            put(total, place, row(total, place) + where(is_used, count * bend * inverse, 0.0))
            place += 1


@inline
def _add_densities(likelihood: Likelihood, total: Array) -> None:
    data, density = likelihood.data, likelihood.density
    for j in range(1, data.size[0] + 1):
        is_observed = row(data.weights, j) > 0.0
        if any_lane(is_observed):
            evaluate(density, row(data.y, j))
            for i in range(len(total)):
                put(total, i, row(total, i) + where(is_observed, output(density, i), 0.0))


@inline
def _add_spacings(likelihood: Likelihood, total: Array) -> None:
    """Add the log probability between each value and the one before, and above the greatest."""
    data, below, above = likelihood.data, likelihood.below, likelihood.above
    last, cut = len(data.lower) - 1, OPEN
    if last >= 0 and data.counts[last, 0] < 0:
        cut = data.lower[last]
    _tails_at(likelihood, cut, 0.0, below)
    # The groups condition each unit on the truncation. The last spacing is no unit's.
    _tails_at(likelihood, OPEN, 1.0, above)
    _add_interval(likelihood, lanes(-1.0), total)
    for j in range(1, data.size[0] + 1):
        weight = row(data.weights, j)
        _tails_at(likelihood, j, 1.0, above)
        _add_interval(likelihood, weight, total)
        for i in range(len(below)):
            put(below, i, where(weight > 0.0, row(above, i), row(below, i)))
    _tails_at(likelihood, OPEN, 1.0, above)
    _add_interval(likelihood, lanes(1.0), total)


@inline
def _add_groups(likelihood: Likelihood, total: Array) -> None:
    data, below, above = likelihood.data, likelihood.below, likelihood.above
    in_above = _NO_ROW  # a cell starts where the last one ended, and need not evaluate that again
    for g in range(len(data.lower)):
        count = row(data.counts, g)
        if any_lane(abs(count) > 0.0):
            if data.lower[g] == in_above and in_above != OPEN:
                for i in range(len(below)):
                    put(below, i, row(above, i))
            else:
                _tails_at(likelihood, data.lower[g], 0.0, below)
            in_above = data.upper[g]
            _tails_at(likelihood, in_above, 1.0, above)
            _add_interval(likelihood, count, total)


@routine
def expand(likelihood: Likelihood, by_spacings: bool, total: Array) -> None:
    """Fill `total` with the expansion of the log-likelihood, or of the log product of spacings."""
    for i in range(len(total)):
        put(total, i, 0.0)
    if by_spacings or len(likelihood.data.lower):
        prepare(likelihood.tails, likelihood.inputs)
    if by_spacings:
        _add_spacings(likelihood, total)
    else:
        prepare(likelihood.density, likelihood.inputs)
        _add_densities(likelihood, total)
    _add_groups(likelihood, total)
