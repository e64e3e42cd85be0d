"""The likelihoods whose ratio gives bootstrap bounds.

Usually that is the likelihood of an *expected sample*: the counts in some cells that a fit expects,
under the study's own censoring. Its maximum is at that fit, so it serves any estimator. It needs
only the estimates and the CDF, costs the same for any n, and stays smooth and bounded where the
density has a corner or a threshold. For a maximum likelihood fit in an exponential family, it tends
to the usual likelihood as the cells get finer.

Data with intervals, several detection limits or late entry use their own likelihood, which knows
how wide the intervals are.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Integers
from ..distribution import Distribution, log1mexp
from ..families.member import Member
from ..gof.procedures.cells import InCells
from ..gof.procedures.procedure import Procedure
from ..model import Fit
from ..samples.limits import Limits, limits_of
from ..samples.windows import Windows, totals
from .critical import NORMAL
from .members import Members, Values

# The width of the cells in normal scores, and the values that are expected beyond the outermost.
# The information that cells lose does not matter if the data's r loses it too. Beside the data's
# own likelihood it would shorten the bounds, so there the cells are finer.
_CELLS, _FINE_CELLS = (0.5, 0.5), (0.3, 0.04)
_FEW_VALUES = 5  # a sample with fewer values gets as many cells as one with this many
_COARSE = 0.02  # the mean probability of a closed interval, from which its width matters
_COMMON_LIMIT = 0.1  # a limit that this share of the units have is made an edge of the cells
# This share of each fit is mixed into every other member, so that a cell outside a member's support
# does not make its likelihood 0.
_MIXED_IN = 1e-3


class Likelihood(NamedTuple):
    """The likelihoods of several samples. Each array has a row for a term, and a column for each.

    A term is a count of units times the log of their probability. `log_ratios` gives those logs
    less their values at the maximum, for members whose parameters have the shape (any number, 1,
    samples). Both functions take the numbers of the samples, which are ignored if there is one.
    """

    counts: Callable[[Integers], Floats]
    log_ratios: Callable[[Distribution, Integers], Floats]


class Cells:
    """The cells of a study, and the units that can be counted in each.

    A term's units lie between the edges `lower` and `upper`, and entered at the edge `entry`. The
    first edge is the earliest entry, and the last is infinity.
    """

    def __init__(self, procedure: Procedure, members: Members) -> None:
        fit, limits = procedure.fit, limits_of(procedure.windows)
        self._members, start = members, limits.entry.min()
        x = np.unique(np.r_[start, _chosen_edges(procedure, members, limits), np.inf])
        self._x, self._s = x, _survival(fit.dist, x[:, None])[:, 0]
        entry, left, right = (_nearest(self._s, _survival_at(fit, each)) for each in limits[:3])
        entry = np.minimum(entry, x.size - 2)
        left = np.maximum(left, entry)
        right = np.maximum(right, left)

        terms: Counter[tuple[int, int, int]] = Counter()
        kinds = totals(
            [np.asarray(each, np.float64) for each in (entry, left, right)], limits.units
        )
        for *kind, units in zip(*kinds, strict=True):
            first, low, high = map(int, kind)
            ends = sorted({first, *range(low, high + 1), x.size - 1})
            for cell in pairwise(ends):
                terms[*cell, first] += units
        self._lower, self._upper, self._entry = np.array(list(terms)).T
        self._units = np.array(list(terms.values()))[:, None]

        # Limits in time stay where they are. The other edges keep their places between those, on
        # each fit's own scale of probability, as the edges of a design of ranks do.
        stay = [0, *entry, x.size - 1]
        if isinstance(procedure, InCells):
            stay = list(range(x.size))
        elif not (procedure.can_be_redrawn and procedure.design.censoring.fixed):
            stay += [*left, *right]
        self._stay = np.unique(stay)

    def expected(self, fits: Values) -> Likelihood:
        """Return the likelihood of the sample that each of these fits expects."""
        dist, stay = self._members(fits), self._stay
        edges = np.repeat(self._x[:, None], len(next(iter(fits.values()))), axis=1)
        # Each edge's survival probability is a weighted mean of those at the edges that stay.
        weights = [np.interp(-self._s, -self._s[stay], each) for each in np.eye(stay.size)]
        s = np.einsum("ke,ks->es", weights, _survival(dist, edges[stay]))
        moves = np.setdiff1d(np.arange(self._x.size), stay)
        edges[moves] = self._members.isf(fits, s[moves])
        own = np.nan_to_num(self._masses(s))
        inverse = (1 - _MIXED_IN) / own.clip(min=1e-300)

        def log_ratios(others: Distribution, samples: Integers) -> Floats:
            masses = self._masses(_survival(others, _columns(edges, samples)))
            return np.log(_MIXED_IN + masses * _columns(inverse, samples))

        return Likelihood(partial(_columns, self._units * own), log_ratios)

    def _masses(self, s: Floats) -> Floats:
        """Return each term's probability, from the survival probabilities at the edges."""
        between = s[..., self._lower, :] - s[..., self._upper, :]
        if self._x[0] == -np.inf and not self._entry.any():
            return between
        return np.asarray(between / s[..., self._entry, :].clip(min=1e-300))


def _columns(table: Floats, samples: Integers) -> Floats:
    return table.take(samples, axis=1, mode="clip")


def _survival(dist: Distribution, edges: Floats) -> Floats:
    """Return 1 - F at rows of edges, of which the last is infinity, and the first may be -inf."""
    is_open = int(edges[0, 0] == -np.inf)
    # SciPy's sf can be far slower than its cdf, and only truncation needs its precision.
    cdf = dist.quick_cdf if isinstance(dist, Member) else dist.cdf
    inner = 1 - cdf(edges[1:-1]) if is_open else dist.sf(edges[:-1])
    s = np.zeros((*inner.shape[:-2], len(edges), inner.shape[-1]))
    s[..., 0, :], s[..., is_open:-1, :] = 1.0, inner
    return s


def _survival_at(fit: Fit, x: Floats) -> Floats:
    """Return the fitted 1 - F(x), which is 1 at -inf and 0 at inf."""
    return np.where(np.isfinite(x), fit.dist.sf(np.where(np.isfinite(x), x, 0.0)), x < 0)


def _nearest(descending: Floats, s: Floats) -> Integers:
    """Return the place of the nearest of some `descending` probabilities to each s."""
    places = np.interp(-s, -descending, np.arange(descending.size))
    return np.asarray(places.round(), dtype=np.int64)


def _chosen_edges(procedure: Procedure, members: Members, limits: Limits) -> Floats:
    """Return the main limits, and edges that part the expected values by their normal scores."""
    fit, units = procedure.fit, limits.units
    entry, left, right = (_survival_at(fit, each) for each in limits[:3])
    # As s falls, values accumulate at a rate that changes at each limit.
    points, changes = totals([-np.r_[left, right]], np.r_[units / entry, -units / entry])
    expected = np.r_[0.0, np.cumsum(np.cumsum(changes)[:-1].clip(min=0) * np.diff(points))]
    width, beyond = _CELLS if procedure.can_be_redrawn else _FINE_CELLS
    reach = -NORMAL.inv_cdf(beyond / max(expected[-1], _FEW_VALUES))
    scores = np.linspace(-reach, reach, 1 + math.ceil(2 * reach / width))
    s = -np.interp(expected[-1] * np.array(list(map(NORMAL.cdf, scores))), expected, points)

    edges = [members.isf(fit.estimates, s), [limits.left.min(), limits.right.max()]]
    for each in limits[:3]:
        x, shared_by = totals([each], units)
        edges.append(x[shared_by >= _COMMON_LIMIT * units.sum()])
    x = np.concatenate(edges)
    if isinstance(procedure, InCells):
        places = _nearest(_survival_at(fit, procedure.edges), _survival_at(fit, x[np.isfinite(x)]))
        x = procedure.edges[places]
    return np.asarray(x[x > limits.entry.min()])


def of_data(procedure: Procedure, cells: Cells) -> Likelihood:
    """Return the likelihood from which the data's r is taken."""
    fit = procedure.fit
    if procedure.can_be_redrawn or _needs_cells(procedure.windows, fit):
        return cells.expected({name: np.array([x]) for name, x in fit.estimates.items()})
    return _observed(procedure.windows, fit)


def _needs_cells(units: Windows, fit: Fit) -> bool:
    """Tell whether the data's own likelihood has no smooth maximum, and cells can stand in for it.

    It has none if an exact value is on a threshold, or if the fit needed a special rule. Cells know
    nothing of wide intervals, so they cannot stand in where there are such.
    """
    if not (fit.data.values.size and (fit.notes or any(fit.model.estimator.free_ends))):
        return False
    is_closed = (units.lower > units.entry) & (units.upper < np.inf)
    widths = _survival_at(fit, units.lower) - _survival_at(fit, units.upper)
    return not np.average(widths * is_closed, weights=units.counts) > _COARSE


def _observed(windows: Windows, fit: Fit) -> Likelihood:
    """Return the likelihood of the data themselves, whose maximum is at their `fit`."""
    is_exact = windows.lower == windows.upper
    lower, upper, entry = (each[:, None] for each in windows[:3])

    def log_probabilities(dist: Distribution) -> Floats:
        def log_s(x: Floats) -> Floats:
            return np.where(np.isfinite(x), dist.logsf(x), np.where(x < 0, 0.0, -np.inf))

        above = log_s(lower)
        logs = above + log1mexp(np.minimum(log_s(upper) - above, 0.0))
        logs[..., is_exact, :] = dist.logpdf(lower[is_exact])
        return logs - log_s(entry)

    best = log_probabilities(fit.dist)
    counts = partial(_columns, windows.counts[:, None])
    return Likelihood(counts, lambda others, _: log_probabilities(others) - best)
