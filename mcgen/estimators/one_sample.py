"""The maximum likelihood fit of a standard law to one real sample, by the replicates' own kernels.

Where the law allows it, they run in NumPy, so that a test that a table answers compiles nothing. A
kernel takes each row of its data in turn, and works on all the lanes of that row at once. So the
sample is laid across the lanes of a single row, and its log-likelihood is the sum over the lanes.

The other laws run their compiled fit, with a copy of the sample in every lane.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from ..checks import Floats
from ..kernels.compiler import bind
from ..kernels.lanes import buffer, in_every_lane, lanes
from ..kernels.laws.law import Law
from ..kernels.solvers.newton import OPEN, Data, Expansion, Search, climb
from ..samples.observations import Observations
from .kernel_stages import TOLERANCE

# The settings of the fit, from rough probabilities of the values and the tolerance.
Settings: TypeAlias = Callable[[Floats, float], Search]

# The starting line is drawn through at most this many values. In NumPy each takes a pass of a
# Python loop, and a start need only be rough.
_MOST_IN_START = 50


def maximise(law: Law, settings: Settings, y: Observations) -> Floats | None:
    """Return the law's estimates for a sample on the standard scale, or None if it has none."""
    fit = _in_numpy if law.fits_in_numpy else _compiled
    estimates, log_likelihood = fit(law, settings, y)
    return None if np.isnan(log_likelihood) else estimates


def _in_numpy(law: Any, settings: Settings, y: Observations) -> tuple[Floats, float]:
    """Return the estimates and the log-likelihood, by Newton's method run from Python."""
    parts = _across_lanes(y)

    def start(_: object, search: Search, outline: Data) -> tuple[float, float]:
        # Newton's method loses its digits on an interval far out in a thin tail. A line can be
        # kept out of that tail only if its location is free, so otherwise this is safer.
        if not (y.values.size or search.free_b):
            return lanes(1.0), lanes(0.0)
        a, b = law.start(law, search, outline)
        return a, b

    def expansion(_: object, search: Search, __: Data, a: float, b: float) -> Expansion:
        total = np.zeros(6)
        for part in parts:
            total += np.sum(law.expansion(law, search, part, a, b), axis=1)
        value, p, q, pp, pq, qq = total
        return value, p, q, pp, pq, qq

    pooled = SimpleNamespace(
        start=start, expansion=expansion, step=lambda _, *arguments: law.step(law, *arguments)
    )
    outline, z = _outline(y)
    estimates = np.zeros(law.estimates)
    with np.errstate(all="ignore"):  # a step that overflows is halved
        log_likelihood = climb(pooled, settings(z, TOLERANCE), _in_rows(outline), estimates)
    return estimates, float(log_likelihood)


def _across_lanes(y: Observations) -> list[Data]:
    """Split the sample into parts that each have one term of the likelihood in every lane.

    They are the exact values, and the intervals that are open above, open below, and closed.
    """
    none, no_rows = np.zeros(0), np.zeros(0, dtype=np.int64)
    parts = []
    if y.values.size:  # the exact values start at row 1
        values, weights = (np.stack([each, each]) for each in (y.values, y.weights))
        parts.append(Data(values, np.array([1]), weights, no_rows, no_rows, none))
    lower, upper, counts = y.interval_terms()
    ends, has_lower, has_upper = np.stack([lower, upper]), np.isfinite(lower), np.isfinite(upper)
    for rows, chosen in (
        ([[0], [OPEN]], has_lower & ~has_upper),
        ([[OPEN], [1]], ~has_lower & has_upper),
        ([[0], [1]], has_lower & has_upper),
    ):
        if chosen.any():
            first, last = np.array(rows)
            units = counts[None, chosen]
            parts.append(Data(ends[:, chosen], np.array([0]), none, first, last, units))
    return parts


def _outline(y: Observations) -> tuple[Observations, Floats]:
    """Return as much of the sample as a start needs, and rough probabilities of its values.

    That is some evenly spaced values from the least to the greatest, and the two censored units
    that are known to lie furthest out. If no value is exact, the ends of the intervals stand in.
    """
    values, weights, z = y.values, y.weights, _mean_ranks(y)
    if not values.size:
        values = np.unique(y.points)
        weights, z = np.ones(values.size), np.arange(1, values.size + 1) / (values.size + 1)
    k = values.size
    chosen = np.linspace(0, k - 1, min(k, _MOST_IN_START)).round().astype(np.int64)
    lower = np.array([y.lower.max(initial=-np.inf), -np.inf])
    upper = np.array([np.inf, y.upper.min(initial=np.inf)])
    return Observations(values[chosen], weights[chosen], lower, upper, np.ones(2), None), z[chosen]


def _compiled(law: Law, settings: Settings, y: Observations) -> tuple[Floats, float]:
    """Return the estimates and the log-likelihood, by the law's compiled fit."""
    data = _in_rows(y)
    data = data._replace(y=in_every_lane(data.y), counts=in_every_lane(data.counts))
    # Replicates have weights in each lane unless they are censored only at their exact values, as
    # under Type II. Giving the same kind of argument here lets the two share one compilation.
    if not np.isin(y.points, y.values).all():
        data = data._replace(weights=in_every_lane(data.weights))
    estimates, log_likelihood = buffer(law.estimates), buffer(1)
    search = settings(_mean_ranks(y), TOLERANCE)
    bind(*law.fitting(search, data, estimates), into=log_likelihood)()
    return estimates[:, 0], float(log_likelihood[0, 0])


def _in_rows(y: Observations) -> Data:
    """Lay the sample out with the exact values in rows 1 to k, and then the ends of intervals."""
    k, (lower, upper, counts) = y.values.size, y.interval_terms()
    informative = np.isfinite(lower) | np.isfinite(upper)
    ends = np.stack([lower[informative], upper[informative]])
    bounds = np.unique(ends[np.isfinite(ends)])
    first, last = np.where(np.isfinite(ends), bounds.searchsorted(ends) + k + 1, OPEN)
    points, weights = np.concatenate([[0.0], y.values, bounds]), np.concatenate([[0.0], y.weights])
    return Data(points, np.array([k]), weights, first.copy(), last.copy(), counts[informative])


def _mean_ranks(y: Observations) -> Floats:
    """Return each value's place on a probability plot: its rank over n + 1."""
    order = np.argsort(y.upper)
    censored_by = np.concatenate([[0.0], np.cumsum(y.counts[order])])
    earlier = censored_by[y.upper[order].searchsorted(y.values, "right")]
    return np.asarray((np.cumsum(y.weights) + earlier) / (y.n + 1))
