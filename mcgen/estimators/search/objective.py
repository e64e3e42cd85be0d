"""Defines the functions that the search maximises, and the coordinates in which it moves.

An `Objective` holds several samples, each called a *lane*. It gives their log-likelihoods, or their
log products of spacings, under a SciPy family. A sample may have exact values, censored units, and
left truncation.

Each sample is first standardised by its own centre and spread, so that its units play no part in
the fit. The search then moves a *point*, in the coordinates that `coordinates.py` describes.

In pairs, and wherever a `side` is named, 0 is the lower end of the support and 1 the upper.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...checks import Floats, Integers, Mask
from ...errors import InputError
from ...kernels.solvers.any_likelihood import LEAST_UNTRUNCATED
from ...samples.observations import Observations
from .coordinates import OUTWARDS, TOUCHING, Coordinates
from .outline import QUARTILES, Outline, Truncation

_TAIL_ROUNDING = 1e-16  # A tail that is computed as 1 - F may be this large, and be returned as 0.
# A point of truncation is moved by bisection, over this length of its shape's coordinate. That is a
# log or the like, so this spans shapes of every size. The halvings leave about 1e-13 of it.
_BRACKET, _BISECTIONS = 100.0, 50

# The most values for each lane in one call to SciPy. Ctrl-C cannot interrupt a compiled call.
_MOST_VALUES = 2**11
# The lines of Python that a family's functions may run in one fit (see `cost.py`). That is roughly
# 40 s, and a test needs a thousand fits. As much again is allowed for each 50,000 values.
_MOST_LINES, _VALUES_PER_BUDGET = 1e8, 5e4


class Members(NamedTuple):
    """The parameters of some members of the family, with a row for each member."""

    shapes: Floats
    loc: Floats
    scale: Floats

    def standard(self, x: Floats) -> Floats:
        """Return (x - loc) / scale, where `x` has a column for each member."""
        return (x - self.loc) / self.scale


class Objective:
    """The likelihoods of some samples under one family, as functions of the search's points.

    Methods take a row of points or members for each entry of `lanes`, which names the sample that
    the row is for. Members are on their lanes' standard scales, unless a method says otherwise.
    The arrays of data are on those scales too, and have a column for each lane.

    Attributes
    ----------
    centre, spread : array
        A lane's standard scale is (x - centre) / spread.
    quartiles : array of shape (3, lanes)
        The rough quartiles of the data.
    extremes : array of shape (2, lanes)
        The lowest and the highest point that the support must reach.
    values, weights : array
        The distinct exact values in ascending order, and the number of units at each.
    lower, upper, counts : array
        The number of units in each interval. Truncation adds intervals with negative counts.
    cut : array
        The truncation point, or -inf.
    coordinates : Coordinates
    """

    def __init__(self, outline: Outline, samples: list[Observations]) -> None:
        self.outline, self.coordinates = outline, Coordinates(outline)
        quartiles = np.array([_quartiles(sample) for sample in samples]).T
        extremes = np.array([_extremes(sample) for sample in samples]).T
        extremes = np.where(np.isfinite(extremes), extremes, quartiles[::2])
        self.centre, self.spread = _standard_scale(outline, quartiles, extremes)

        def standard(x: Floats) -> Floats:
            return np.asarray((x - self.centre) / self.spread)

        # A lane with fewer rows than another is padded with rows that have no units.
        values, weights = zip(*map(_distinct_values, samples), strict=True)
        lower, upper, counts = zip(*map(Observations.interval_terms, samples), strict=True)
        self.quartiles, self.extremes = standard(quartiles), standard(extremes)
        self.values = standard(_padded(values, np.nan, repeat_last=True))
        self.weights, self.counts = _padded(weights, 0.0), _padded(counts, 0.0)
        self.lower, self.upper = standard(_padded(lower, -np.inf)), standard(_padded(upper, np.inf))
        cuts = [-np.inf if sample.truncation is None else sample.truncation for sample in samples]
        self.cut = standard(np.array(cuts))

        # A replicate needs only one search, so the budget grows more slowly than the lanes do.
        budgets = 1 + (self.values.size + self.counts.size) / _VALUES_PER_BUDGET
        self._budget = _MOST_LINES * budgets * len(samples) ** 0.5
        self._evaluations_before = outline.evaluations.copy()

    # From parameters to coordinates, and back.

    def standardised(self, members: Members, lanes: Integers) -> Members:
        """Convert members from the samples' own units to their standard scales."""
        centre, spread = self.centre[lanes], self.spread[lanes]
        return Members(members.shapes, (members.loc - centre) / spread, members.scale / spread)

    def in_units(self, members: Members, lanes: Integers) -> Members:
        """Convert members from the standard scales to the samples' own units."""
        centre, spread = self.centre[lanes], self.spread[lanes]
        return Members(members.shapes, centre + spread * members.loc, spread * members.scale)

    def members(self, points: Floats, lanes: Integers) -> Members:
        """Return the members of the family at these points."""
        outline, point = self.outline, list(points.T)
        shapes = outline.shapes[:1].repeat(len(points), axis=0)  # This fills in the known shapes.
        for j, shape in zip(outline.free_shapes, self.coordinates.free_shapes(point), strict=True):
            shapes[:, j] = shape
        pair = self.coordinates.loc_and_scale(point, self._ends(shapes), self.extremes[:, lanes])
        return Members(shapes, *(np.broadcast_to(each, len(points)) for each in pair))

    def points(self, members: Members, lanes: Integers) -> Floats:
        """Return the points of these members. A held end within the data is moved beyond it."""
        shapes, loc, scale = members
        ends, extremes = self._ends(shapes), self.extremes[:, lanes]
        return np.stack(self.coordinates.point(list(shapes.T), loc, scale, ends, extremes), axis=1)

    def _ends(self, shapes: Floats) -> Floats | None:
        """Return the ends of the support, unless no coordinate needs them. They are slow to get."""
        return self.outline.support(shapes) if self.coordinates.gaps else None

    def matched(self, shapes: Floats, quartiles: Floats, lanes: Integers, width: float) -> Members:
        """Return members with these shapes, whose loc and scale match the data's quartiles.

        `quartiles` has a column for each row of `shapes`, with its quartiles at loc 0 and scale 1.
        A free scale is made `width` times as large as the one that matches.
        """
        outline, observed = self.outline, self.quartiles[:, lanes]
        loc, scale = np.zeros(len(lanes)), np.ones(len(lanes))
        if outline.free_scale and outline.free_loc:
            scale = width * (observed[2] - observed[0]) / (quartiles[2] - quartiles[0])
        elif outline.free_scale:
            scale = width * np.abs(observed).sum(axis=0) / np.abs(quartiles).sum(axis=0)
        if outline.free_loc and outline.bounded.all() and not self.coordinates.gaps:
            # A support of fixed length is centred on the data, to cover it if that can be done.
            loc = (self.extremes[:, lanes] - outline.support(shapes)).mean(axis=0)
        elif outline.free_loc:
            loc = observed[1] - scale * quartiles[1]
        return Members(shapes, loc, scale)

    def drawn_in(
        self, points: Floats, lanes: Integers, truncation: Truncation, distances: Floats
    ) -> Floats:
        """Return the points with a truncated end drawn in to these distances beyond the data.

        Only the shape that truncates is changed. An end that is already nearer stays where it is.
        """
        side, column, direction = truncation
        outwards, points = OUTWARDS[side], points.copy()
        for step in _BRACKET / 2.0 ** np.arange(1, _BISECTIONS + 1):
            tried = points.copy()
            tried[:, column] -= outwards * direction * step
            shapes, loc, scale = self.members(tried, lanes)
            end = loc + scale * self.outline.support(shapes)[side]  # NaN at invalid shapes
            clears = outwards * (end - self.extremes[side, lanes]) >= distances
            points[clears] = tried[clears]
        return points

    # The functions that are maximised.

    def log_likelihood(self, points: Floats, lanes: Integers) -> Floats:
        """Return the log-likelihood at each point, or -inf where it is not finite."""
        return self._total(points, lanes, by_spacings=False)

    def log_spacings(self, points: Floats, lanes: Integers) -> Floats:
        """Return the log product of spacings at each point, or -inf where it is not finite.

        This is the log-likelihood with each exact value's density replaced by the probability
        between it and the value before. One more term is the probability above the largest value.
        Tied values each count the spacing below them, and censored units count as usual.
        """
        return self._total(points, lanes, by_spacings=True)

    def _total(self, points: Floats, lanes: Integers, by_spacings: bool) -> Floats:
        """Add up the terms of the exact values and those of the intervals."""
        terms = len(lanes) * (len(self.values) + len(self.counts))
        if len(lanes) > 1 and terms > _MOST_VALUES * len(self.centre):
            halves = zip(np.array_split(points, 2), np.array_split(lanes, 2), strict=True)
            return np.concatenate([self._total(*half, by_spacings) for half in halves])
        self._check_budget()
        members, total = self.members(points, lanes), np.zeros(len(lanes))
        if self.values.size and by_spacings:
            total += self._spacings_term(members, lanes)
        elif self.values.size:
            total += (self.weights[:, lanes] * self._log_densities(members, lanes)).sum(axis=0)
        if self.counts.size:
            total += self._intervals_term(members, lanes)
        return np.where(np.isfinite(total) & (members.scale > 0), total, -np.inf)

    def _check_budget(self) -> None:
        """Refuse the family if its functions have run too many lines of Python for this fit."""
        if self.outline.work_since(self._evaluations_before) > self._budget:
            raise InputError(
                f"{self.outline.family.name} is too slow to fit: its density or CDF is computed "
                "one value at a time, as by numerical integration. One fit to this data needs too "
                "many such values, and a test needs a thousand fits. Give some of its parameters, "
                "or try another family"
            )

    def _log_densities(self, members: Members, lanes: Integers) -> Floats:
        """Return the log density at each exact value, and 0 in the rows that are padding."""
        outline, t = self.outline, members.standard(self.values[:, lanes])
        if outline.free_ends.any():  # Rounding can put a value just beyond an end that lies on it.
            low, high = outline.support(members.shapes)
            t = t.clip(low if outline.held[0] else -np.inf, high if outline.held[1] else np.inf)
        logs = outline.call("logpdf", t, members.shapes)
        return np.where(self.weights[:, lanes] > 0, logs - np.log(members.scale), 0.0)

    def _spacings_term(self, members: Members, lanes: Integers) -> Floats:
        """Return the sum of the log spacings of the exact values."""
        edges = np.vstack([self.cut[lanes], self.values[:, lanes], np.full(len(lanes), np.inf)])
        weights = np.vstack([self.weights[:, lanes], np.ones(len(lanes))])
        logs = np.log(self._probabilities(edges, members, 1))
        total = np.where(weights > 0, weights * logs, 0.0).sum(axis=0)
        if np.isfinite(self.cut).any():
            # The intervals condition each unit on the truncation. The last spacing is no unit's.
            total -= np.log(self._probabilities(edges[[0, -1]], members, 1)[0])
        return np.asarray(total)

    def _intervals_term(self, members: Members, lanes: Integers) -> Floats:
        """Return the log-likelihood of the censored units, with the correction for truncation."""
        counts, edges = self.counts[:, lanes], np.r_[self.lower[:, lanes], self.upper[:, lanes]]
        probabilities = self._probabilities(edges, members, len(counts))
        probabilities[(counts < 0) & (probabilities < LEAST_UNTRUNCATED)] = np.nan
        return np.asarray(np.where(counts != 0, counts * np.log(probabilities), 0.0).sum(axis=0))

    def _probabilities(self, edges: Floats, members: Members, step: int) -> Floats:
        """Return the probability between each row of `edges` and the one `step` rows later.

        Each is a difference within the nearer tail, so that a small one keeps its digits.
        """
        t = members.standard(edges)
        s = self.outline.call("sf", t, members.shapes)
        if np.isposinf(edges[step:]).all():  # Right censoring alone needs no CDF.
            return s[:-step]
        z = self.outline.call("cdf", t, members.shapes)
        return np.where(z[step:] < s[:-step], z[step:] - z[:-step], s[:-step] - s[step:])

    # Ends of the support, and spikes, that lie on a value.

    def touches(self, points: Floats) -> Mask:
        """Say for each point whether a held end lies on a value, and may have infinite density."""
        return np.asarray(self.coordinates.touches(list(points.T)))

    def is_singular(self, points: Floats, lanes: Integers) -> Mask:
        """Say for each point whether its likelihood is due to an end or a spike on one value."""
        if not self.values.size:  # A likelihood of intervals alone has no density in it.
            return np.zeros(len(lanes), dtype=np.bool_)
        outline, members = self.outline, self.members(points, lanes)
        singular = self.touches(points)
        if outline.free_loc:  # A spike of height h is about 1 / h wide.
            singular |= self._log_densities(members, lanes).max(axis=0) > -np.log(TOUCHING)
        # An end that a shape moves has no gap among the coordinates. But its distance from the
        # nearest value is about the probability beyond that value, divided by the density there.
        for side in np.flatnonzero(outline.movable & ~outline.free_ends):
            row, method = (0, "cdf") if side == 0 else (-1, "sf")
            t = members.standard(self.values[[row]][:, lanes])
            tail = outline.call(method, t, members.shapes)[0] + _TAIL_ROUNDING
            singular |= tail < TOUCHING * outline.call("pdf", t, members.shapes)[0] / members.scale
        return singular

    def on_free_ends(self, points: Floats, within: float = TOUCHING) -> Floats:
        """Return the points with each gap below `within` closed, if its end may lie on a value."""
        return np.stack(self.coordinates.on_free_ends(list(points.T), within), axis=1)


def _quartiles(data: Observations) -> Floats:
    """Return rough quartiles, which are interpolated so that they differ unless all values tie.

    A censored unit counts at its limit, or at the middle of its interval.
    """
    lower = np.where(np.isfinite(data.lower), data.lower, data.upper)
    upper = np.where(np.isfinite(data.upper), data.upper, lower)
    x = np.r_[data.values, (lower + upper) / 2]
    finite = np.isfinite(x)
    x, place = np.unique(x[finite], return_inverse=True)
    weights = np.bincount(place, np.r_[data.weights, data.counts][finite])
    return np.asarray(np.interp(QUARTILES * weights.sum(), np.cumsum(weights) - weights / 2, x))


def _extremes(data: Observations) -> tuple[float, float]:
    """Return the lowest and the highest point that the support must reach. They may be infinite.

    The support must hold every exact value, but need only overlap each interval.
    """
    lowest = min(data.values.min(initial=np.inf), data.upper.min(initial=np.inf))
    highest = max(data.values.max(initial=-np.inf), data.lower.max(initial=-np.inf))
    return lowest, highest


def _standard_scale(outline: Outline, quartiles: Floats, extremes: Floats) -> tuple[Floats, Floats]:
    """Return each lane's centre and spread. A known loc or scale is used as it is."""
    count = quartiles.shape[1]
    if outline.free_loc:
        # With the extreme value at 0, a tiny gap between it and a held end keeps all its digits.
        centre = extremes[outline.held.argmax()] if outline.held.any() else quartiles[1]
        spread = quartiles[2] - quartiles[0]
    else:
        centre = np.full(count, outline.known["loc"])
        spread = np.abs(quartiles - centre).mean(axis=0)
    if not outline.free_scale:
        spread = np.full(count, outline.known["scale"])
    return centre, spread


def _distinct_values(data: Observations) -> tuple[Floats, Floats]:
    """Return the distinct exact values in ascending order, and the number of units at each."""
    values, place = np.unique(data.values, return_inverse=True)
    return values, np.asarray(np.bincount(place, data.weights), dtype=np.float64)


def _padded(columns: Sequence[Floats], filler: float, repeat_last: bool = False) -> Floats:
    """Put arrays side by side. Short ones are padded with `filler`, or with their last entry."""
    table = np.full((max(map(len, columns)), len(columns)), filler)
    for lane, column in enumerate(columns):
        table[: len(column), lane] = column
        if repeat_last and len(column):
            table[len(column) :, lane] = column[-1]
    return table
