"""A shaped law is one of y = log x with a shape a, under which t = y - b has no other parameter.

The gamma and Lomax laws are of this kind. This file has their censored likelihood for Newton's
method, and their fitted CDF. A step (p, q) of the fit multiplies the shape by exp(p) and adds q to
b. As in `solvers/newton.py`, p, q, pp, pq and qq also name the derivatives in those.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..elementary import exp, log
from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    buffer,
    fma,
    inline,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    routine,
    row,
    where,
)
from ..solvers.newton import OPEN, Data, Expansion, Search
from .law import Call, Law

# Of the exact points: their number, the mean of y, and the log of the mean of x.
Summary: TypeAlias = tuple[Lanes, Lanes, Lanes]
# The CDF F at a point, given by one of its tails so as to keep its digits. The mask says whether
# that is the upper tail. Next is F, or F - 1 for the upper tail, and then the two derivatives of F
# in p. All three are divided by the density of t, so that they cannot underflow.
Tail: TypeAlias = tuple[Mask, Lanes, Lanes, Lanes]
# The same mask, the log of the density, and the same ratio with all five derivatives of F.
End: TypeAlias = tuple[Mask, Lanes, Expansion]

_LEAST_SHAPE = 1e-3  # below it, the fit is taken to be running off to 0, and has no maximum
_WIDE_SHAPE = 10.0  # up to it, t varies by about 1, as the tolerance of a fit assumes
_LEAST_PROBABILITY = 1e-300  # of a fitted tail, so that its log is finite


@inline
def _zeros() -> Expansion:
    """The expansion of 0."""
    zero = lanes(0.0)
    return zero, zero, zero, zero, zero, zero


@inline
def _add(total: Expansion, weight: Lanes, terms: Expansion) -> Expansion:
    """total + weight · terms."""
    return (
        fma(weight, terms[0], total[0]), fma(weight, terms[1], total[1]),
        fma(weight, terms[2], total[2]), fma(weight, terms[3], total[3]),
        fma(weight, terms[4], total[4]), fma(weight, terms[5], total[5]),
    )  # fmt: skip


@inline
def _end(law: "Shaped", member: Any, t: Lanes) -> End:
    """The CDF at one end of a group. Its derivatives in q are those of minus the density."""
    density = law.log_density(member, t)
    upper, value, p, pp = law.tail(member, t, density)
    return upper, density[0], (value, p, lanes(-1.0), pp, -density[1], -density[2])


@inline
def _log_mass(law: "Shaped", member: Any, data: Data, g: int, b: Lanes) -> Expansion:
    """The log probability of the interval of censored group g, with its derivatives.

    If the tails that give its ends lie outside it, it is `across` the middle of the law, and its
    probability is 1 less those tails. Otherwise that is one tail, or the difference of two, and is
    kept in units of the greater density so that it cannot underflow.
    """
    low, high = data.lower[g], data.upper[g]
    upper, log_unit, terms = _end(law, member, row(data.y, high if low == OPEN else low) - b)
    across, sign = (upper, 1.0) if low == OPEN else (~upper, -1.0)
    if low != OPEN and high != OPEN:
        upper, log_density, others = _end(law, member, row(data.y, high) - b)
        greater = maximum(log_unit, log_density)
        terms = _add(_zeros(), exp(log_unit - greater), terms)
        terms = _add(terms, -exp(log_density - greater), others)
        across, log_unit = across & upper, greater

    whole, unit = where(across, 1.0, 0.0), where(across, sign * exp(log_unit), sign)
    rest = unit * terms[0]
    mass = maximum(whole + rest, _LEAST_PROBABILITY)
    inverse = 1.0 / mass
    # What was rounded off a probability near 1 is put back, since a group may hold many units.
    value = where(across, (rest - (mass - 1.0)) * inverse, log_unit) + log(mass)
    # A group that is empty in this lane may be so narrow that its terms would overflow.
    share = where(row(data.counts, g) == 0.0, 0.0, unit * inverse)
    _, p, q, pp, pq, qq = terms
    p, q = p * share, q * share
    return value, p, q, pp * share - p * p, pq * share - p * q, qq * share - q * q


@routine
def _expansion(law: "Shaped", search: Search, data: Data, a: Lanes, b: Lanes) -> Expansion:
    """The log-likelihood at (a, b), with its first and second derivatives in the step (p, q)."""
    member, total = law.member(a, search.room, len(data.lower) > 0), _zeros()
    for j in range(1, data.size[0] + 1):
        total = _add(total, row(data.weights, j), law.log_density(member, row(data.y, j) - b))
    for g in range(len(data.lower)):
        units = row(data.counts, g)
        has_end = data.lower[g] != OPEN or data.upper[g] != OPEN
        if has_end and any_lane(abs(units) > 0.0):
            total = _add(total, units, _log_mass(law, member, data, g, b))
    value, p, q, pp, pq, qq = total
    if law.about_mean and not search.free_b:
        p, pp = p + q, pp + 2.0 * pq + qq
    return value, p, q, pp, pq, qq


@inline
def _bounded(law: "Shaped", search: Search, shape: Lanes) -> Lanes:
    """The shape, held within its bounds if the scale is estimated with it."""
    if search.free_a and search.free_b:
        return minimum(law.most_shape, maximum(_LEAST_SHAPE, shape))
    return shape


@routine
def _start(law: "Shaped", search: Search, data: Data) -> tuple[Lanes, Lanes]:
    """A first (a, b): the law's guess, or the given shape if there is no exact point."""
    if data.size[0] == 0:
        a = lanes(search.shape)
        return a, log(a) if law.about_mean else lanes(0.0)
    count = mean_y = mean_x = lanes(0.0)
    for j in range(1, data.size[0] + 1):
        count += row(data.weights, j)
        mean_y += row(data.weights, j) * row(data.y, j)
        mean_x += row(data.weights, j) * exp(row(data.y, j))
    a, b = law.guess(search, data, (count, mean_y / count, log(mean_x / count)))
    return _bounded(law, search, a), b


@inline
def _step(
    law: "Shaped", search: Search, a: Lanes, b: Lanes, p: Lanes, q: Lanes
) -> tuple[Lanes, Lanes, Mask]:
    """The (a, b) after the step (p, q), and whether the fit is still within its bounds.

    A step stops at a bound of the shape, as it may have overshot. One that starts there and leads
    outwards ends the fit.
    """
    shape, inside = _bounded(law, search, a * exp(p)), mask(True)
    if search.free_a and search.free_b:
        inside = where(p < 0.0, a - _LEAST_SHAPE, law.most_shape - a) > 0.0
    # At a fixed scale, the mean follows the shape.
    return shape, b + (p if law.about_mean and not search.free_b else q), inside


@inline
def _cdf(law: "Shaped", member: Any, t: Lanes) -> tuple[Mask, Lanes, Lanes]:
    """The CDF at t: whether the upper tail gives it, the log density, and the `Tail`'s ratio."""
    density = law.log_density(member, t)
    upper, ratio, _, _ = law.tail(member, t, density)
    return upper, density[0], ratio


@routine
def _to_probabilities(
    law: "Shaped", room: Array, estimates: Array, cut: float, y: Array, s: Array, rows: Array
) -> None:
    """Replace y by the fitted 1 - S(y) / S(cut), and put its complement in s. S is the survival.

    As in `_log_mass`, a truncation point in the upper tail makes its density the unit.
    """
    member, b = law.member(row(estimates, 0), room, True), row(estimates, 1)
    whole, log_unit, at_cut = lanes(1.0), lanes(0.0), lanes(0.0)
    if cut > -np.inf:
        upper, log_density, ratio = _cdf(law, member, cut - b)
        whole, log_unit = where(upper, 0.0, 1.0), where(upper, log_density, 0.0)
        at_cut = ratio * exp(log_density - log_unit)
    inverse = 1.0 / (whole - at_cut)
    for j in range(rows[0], rows[1]):
        upper, log_density, ratio = _cdf(law, member, maximum(cut, row(y, j)) - b)
        here = ratio * exp(log_density - log_unit)
        below = where(upper, whole, 0.0) + here - at_cut
        above = where(upper, 0.0, 1.0) - here
        put(y, j, minimum(1.0, maximum(_LEAST_PROBABILITY, below * inverse)))
        put(s, j, minimum(1.0, maximum(_LEAST_PROBABILITY, above * inverse)))


@dataclass(frozen=True, eq=False, repr=False)
class Shaped(Law):
    """A law with a shape, which is given by its density and its tails.

    Attributes
    ----------
    quantile : function
        y at unit scale, from the shape, z and s, in NumPy.
    member : routine
        Whatever depends only on the shape, which is computed once and passed to the next two. It
        is given the shape, a buffer to keep things in, and whether any tail will be asked for.
    log_density : routine
        That of t with its five derivatives, from the member and t.
    tail : routine
        The `Tail`, from the member, t and the log density there.
    guess : routine
        A first (a, b), from the search, the data and their `Summary`.
    most_shape : float
        Past this shape, the likelihood is taken to rise for ever towards a limiting law.
    about_mean : bool
        b is the log of the shape times the scale, and not of the scale alone.
    room : int
        The rows of the buffer that `member` needs.
    """

    quantile: Callable[[float, Array, Array], Array]
    member: Callable[[Lanes, Array, bool], Any]
    log_density: Callable[[Any, Lanes], Expansion]
    tail: Callable[[Any, Lanes, Expansion], Tail]
    guess: Callable[[Search, Data, Summary], tuple[Lanes, Lanes]]
    most_shape: float
    about_mean: bool = False
    room: int = 0

    has_shape = True
    start, expansion, step = _start, _expansion, _step

    def points(self, shape: float | None, z: Array, s: Array) -> Array:
        assert shape is not None
        return self.quantile(shape, np.maximum(z, 1e-300), np.maximum(s, 1e-300))

    def search(
        self, free_a: bool, free_b: bool, shape: float | None, z: Array, tolerance: float
    ) -> Search:
        assert shape is not None
        if self.about_mean:  # then t varies by only 1/√shape, so a step must be that much smaller
            tolerance /= math.sqrt(max(1.0, shape / _WIDE_SHAPE))
        none = np.zeros(0)
        return Search(free_a, free_b, float(shape), tolerance, none, none, buffer(self.room))

    def to_probabilities(self, estimates: Array, cut: float, *rows: Array) -> Call:
        return _to_probabilities, self, buffer(self.room), estimates, cut, *rows

    def slots(self, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
        if self.about_mean:
            return a, b - np.log(a)
        return a, b
