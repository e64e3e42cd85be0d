"""Estimates the parameters of a SciPy family or a user's own, which has no law in `kernels`.

The data and the simulated replicates are fitted by one rule, as a parametric bootstrap requires:

1. The estimate is the highest local maximum of the likelihood that the search reaches.
2. The likelihood may be unbounded. For a gamma with a shape below 1, it grows without limit as the
   threshold nears the smallest value. A point that owes its height to an end of the support, or to
   a spike of the density, that lies on one value is not counted as a maximum.
3. If no maximum remains, the estimate maximises the product of spacings (Cheng and Amin, 1983).
   The spacings are the fitted probabilities between neighbouring values. None exceeds 1, so their
   product is bounded.

A shape may be a point of truncation, as the b of `truncnorm` is. Far out in a tail it has no
effect, and a search would take that plateau for a maximum. So every fit is compared with points
that have that end near the data, and the search goes on from the best of those if it is higher.
With exact values the likelihood then rises until the end is on one of them, and rule 3 applies.

Only the starting points differ. For real data, `best_fit` starts from shapes that are spread over
the family, and then looks around the best maximum for a higher one. For a replicate, `refitted`
makes one search, from the shapes at which it was drawn.

Several samples may be fitted together. Each is called a *lane*, and real data has only lane 0. A
*point* is a set of parameters in the coordinates that `coordinates.py` describes.

References
----------
Cheng, R. C. H. and Amin, N. A. K. (1983). Estimating parameters in continuous univariate
distributions with a shifted origin. Journal of the Royal Statistical Society B 45, 394-403.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...checks import Floats, Integers, Mask
from ...errors import InputError
from ...samples.observations import Observations
from .objective import Members, Objective
from .optimiser import CONFIRMED, Function, Optimum, maximise
from .outline import QUARTILES, Outline

# A search that has not converged still gives a fit if its last simplex gained less log-likelihood
# than this. It is then creeping along a ridge, where the fitted CDF hardly changes.
_NEARLY_CONVERGED = 1e-2
# The spread of a start, as a multiple of the data's. The wider start is for outlying values, which
# may have no density to speak of under the narrower one.
_WIDTHS = (1, 4)

# The starts for real data: the likeliest, others from evenly down the ranking, and the likeliest
# with an end of the support on a value. More would miss fewer maxima, and take longer.
_LIKELIEST_STARTS, _OTHER_STARTS, _END_STARTS = 4, 4, 3

# The most hops from a maximum to a higher one, and the most searches in a hop. Both bound the time.
_HOPS, _HOP_STARTS = 3, 8
# The distances at which a hop looks along each coordinate: from about 2% of a parameter, to a
# factor of e.
_HOP_DISTANCES = np.geomspace(0.02, 1, 40)
_HOP_RISE = 1e-3  # A smaller rise between two of those distances is not worth a search.
_HOP_GAIN = 10 * CONFIRMED  # A hop that gains less has only reached the same maximum again.

# The distances beyond the data at which a point of truncation is tried, in interquartile ranges.
# The first is all but on the extreme value, where the likelihood of exact values is highest. The
# rest are for censored units and for spacings, which favour an end further out.
_END_DISTANCES = np.r_[1e-9, np.geomspace(1e-3, 10, 20)]

# With more exact values than this, the starts are compared on a summary of half as many.
_MOST_EXPLORED = 1000
# The most lines of Python that one value of a density may take, which is roughly 0.4 ms. The
# density of `levy_stable` takes over 2,000, and that of a formula in NumPy none (see `cost.py`).
_COSTLIEST_DENSITY = 1000


class Fits(NamedTuple):
    """The best fit of each lane, with a row for each.

    Attributes
    ----------
    points : array of shape (lanes, free parameters)
        The estimates, in the coordinates of the search. `Objective.members` gives the parameters.
    values : array
        The log-likelihood or the log product of spacings there, or -inf where there is no fit.
    rising : array
        What the search last gained. Above `CONFIRMED`, the maximum is not confirmed.
    by_spacings : array of bool
        Whether the likelihood had no maximum, so that the product of spacings took its place.
    """

    points: Floats
    values: Floats
    rising: Floats
    by_spacings: Mask


# Takes the function to be maximised and some lanes. Returns starting points, and the lane of each.
Starts = Callable[[Function, Integers], tuple[Floats, Integers]]
# Takes starting points and the lane of each. Searches from them, and records each lane's best fit.
_Climb = Callable[[Floats, Integers], None]


def check_speed(outline: Outline, name: str) -> None:
    """Refuse at once a family whose density is so costly that a test would take hours or days."""
    if outline.cost("logpdf") > _COSTLIEST_DENSITY:
        raise InputError(
            f"{name} is too slow to fit: its density is computed one value at a time, as by "
            "numerical integration, and a test needs millions of values. Give all of its "
            "parameters, or try another family"
        )


def best_fit(objective: Objective, data: Observations) -> Fits:
    """Fit real data, which is the one lane of `objective`, from several starts."""
    if data.values.size > _MOST_EXPLORED:
        fit = _fit_from_summary(objective, data)
        if fit is not None:
            return fit
    return _explore(objective)


def refitted(outline: Outline, samples: list[Observations], truth: Members) -> tuple[Members, Mask]:
    """Fit replicates, each of which was drawn from its row of `truth`.

    Returns the fitted parameters in the samples' own units, and whether each sample has a fit.
    """
    with np.errstate(all="ignore"):
        objective, lanes = Objective(outline, samples), np.arange(len(samples))
        true_points = objective.points(objective.standardised(truth, lanes), lanes)
        candidates = np.r_[_candidates(objective, truth.shapes, lanes), true_points[None]]
        fits = _fit_from_best(objective, candidates)
        members = objective.in_units(objective.members(fits.points, lanes), lanes)
    return members, np.isfinite(fits.values)


def _fit(objective: Objective, starts: Starts) -> Fits:
    """Apply the rule to each lane: maximum likelihood, or else maximum product of spacings."""
    count = len(objective.centre)
    fits = Fits(
        points=np.zeros((count, objective.coordinates.size)),
        values=np.full(count, -np.inf),
        rising=np.zeros(count),
        by_spacings=np.zeros(count, dtype=np.bool_),
    )

    def climb_likelihood(points: Floats, lanes: Integers) -> None:
        optimum = maximise(objective.log_likelihood, points, lanes, objective.touches)
        optimum.values[objective.is_singular(optimum.points, lanes)] = -np.inf
        _keep_best(fits, lanes, optimum._replace(points=objective.on_free_ends(optimum.points)))

    def climb_spacings(points: Floats, lanes: Integers) -> None:
        _keep_best(fits, lanes, maximise(objective.log_spacings, points, lanes, _is_nan))

    def search(function: Function, climb: _Climb, lanes: Integers) -> None:
        climb(*starts(function, lanes))
        fitted = lanes[np.isfinite(fits.values[lanes])]
        if objective.outline.truncations and fitted.size:
            points, values = _best_truncated(objective, function, fits.points[fitted], fitted)
            stalled = values > fits.values[fitted] + _HOP_GAIN
            if stalled.any():
                fits.values[fitted[stalled]] = -np.inf
                climb(points[stalled], fitted[stalled])

    search(objective.log_likelihood, climb_likelihood, np.arange(count))

    has_exact_values = objective.weights.any(axis=0)  # Without any, there are no spacings.
    fits.by_spacings[:] = np.isinf(fits.values) & has_exact_values
    if fits.by_spacings.any():
        search(objective.log_spacings, climb_spacings, np.flatnonzero(fits.by_spacings))
    return fits


def _best_truncated(
    objective: Objective, function: Function, points: Floats, lanes: Integers
) -> tuple[Floats, Floats]:
    """Move each point of truncation in turn to the best of `_END_DISTANCES` beyond the data.

    Returns the new points, and their values.
    """
    count = len(_END_DISTANCES)
    widths = objective.quartiles[2, lanes] - objective.quartiles[0, lanes]
    distances = np.outer(_END_DISTANCES, widths).ravel()
    for truncation in objective.outline.truncations:
        copies = np.tile(points, (count, 1))
        moved = objective.drawn_in(copies, np.tile(lanes, count), truncation, distances)
        candidates = np.r_[points[None], moved.reshape(count, *points.shape)]
        points, values = _best_candidates(function, candidates, lanes)
    return points, values


def _is_nan(points: Floats) -> Mask:
    """Say which points are NaN. A search on a bounded function can diverge in no other way."""
    return np.asarray(np.isnan(points[:, 0]))


def _keep_best(fits: Fits, lanes: Integers, optimum: Optimum) -> None:
    """Put each lane's highest maximum in `fits`. Of equal ones, the best confirmed is kept."""
    points, values, rising = optimum
    for row in np.argsort(rising, kind="stable"):
        lane = lanes[row]
        if rising[row] < _NEARLY_CONVERGED and values[row] > fits.values[lane] + CONFIRMED:
            fits.points[lane], fits.values[lane] = points[row], values[row]
            fits.rising[lane] = rising[row]


def _candidates(objective: Objective, shapes: Floats, lanes: Integers) -> Floats:
    """Return possible starts for each row of shapes, as an array (candidates, rows, coordinates).

    Their loc and scale match the quartiles of that row's lane, at each of `_WIDTHS`. If an end of
    the support may lie on an extreme value, a last candidate has it there.
    """
    z = QUARTILES[:, None].repeat(len(shapes), axis=1)
    quartiles = objective.outline.quantiles(z, 1 - z, shapes)
    candidates = [
        objective.points(objective.matched(shapes, quartiles, lanes, width), lanes)
        for width in _WIDTHS
    ]
    if objective.outline.free_ends.any():
        candidates.append(objective.on_free_ends(candidates[0], within=np.inf))
    return np.stack(candidates)


def _best_candidates(
    function: Function, candidates: Floats, lanes: Integers
) -> tuple[Floats, Floats]:
    """Return each row's best candidate, and its value.

    Of nearly equal candidates the first is taken, so that rounding error does not choose.
    """
    values = function(np.concatenate(list(candidates)), np.tile(lanes, len(candidates)))
    values = values.reshape(len(candidates), -1)
    best = (values >= values.max(axis=0) - CONFIRMED).argmax(axis=0)
    rows = np.arange(len(lanes))
    return candidates[best, rows], values[best, rows]


def _fit_from_best(objective: Objective, candidates: Floats) -> Fits:
    """Fit each lane by one search, from the best of its candidates."""

    def starts(function: Function, lanes: Integers) -> tuple[Floats, Integers]:
        points, _ = _best_candidates(function, candidates[:, lanes], lanes)
        return points, lanes

    return _fit(objective, starts)


def _explore(objective: Objective) -> Fits:
    """Fit one lane from shapes that are spread over the family, and then hop to higher maxima."""
    outline = objective.outline
    lanes = np.zeros(len(outline.shapes), dtype=np.int64)
    candidates = _candidates(objective, outline.shapes, lanes)

    def starts(function: Function, _: Integers) -> tuple[Floats, Integers]:
        points, values = _best_candidates(function, candidates, lanes)
        usable = max(1, int(np.isfinite(values).sum()))
        ranking = np.argsort(-values, kind="stable")[:usable]
        # The likeliest starts may all lead to the same maximum, so some others are taken too.
        likeliest = np.arange(min(_LIKELIEST_STARTS, usable))
        others = np.linspace(0, usable - 1, _OTHER_STARTS + 2)[1:-1].astype(np.int64)
        points = points[ranking[np.union1d(likeliest, others)]]
        if outline.free_ends.any():  # There may be a separate maximum with the end on a value.
            on_end = candidates[-1]
            points = np.r_[points, on_end[np.argsort(-function(on_end, lanes))[:_END_STARTS]]]
        return points, np.zeros(len(points), dtype=np.int64)

    return _hop(objective, _fit(objective, starts))


def _hop(objective: Objective, fit: Fits) -> Fits:
    """Move from one lane's maximum of the likelihood to a higher one nearby, while there is one.

    A density with a kink or a cusp can give the likelihood a local maximum at every value. So the
    likelihood is scanned outwards from the fit, both ways along each coordinate. Where it rises
    again there is another maximum, and new searches start from the highest such points.
    """
    if fit.by_spacings[0] or not np.isfinite(fit.values[0]):
        return fit
    moves = np.kron(
        np.eye(objective.coordinates.size), np.r_[_HOP_DISTANCES, -_HOP_DISTANCES][:, None]
    )
    lanes = np.zeros(len(moves), dtype=np.int64)

    def starts(function: Function, _: Integers) -> tuple[Floats, Integers]:
        points = fit.points + moves
        values = function(points, lanes).reshape(-1, len(_HOP_DISTANCES))  # a row for each scan
        rises = np.zeros(values.shape, dtype=np.bool_)
        rises[:, 1:] = values[:, 1:] > values[:, :-1] + _HOP_RISE
        rows = np.flatnonzero(rises)
        highest = rows[np.argsort(-values.ravel()[rows])[:_HOP_STARTS]]
        rows = np.r_[highest, 0]  # Row 0 is next to the fit, so that there is always a start.
        return points[rows], lanes[rows]

    for _ in range(_HOPS):
        other = _fit(objective, starts)
        if other.by_spacings[0] or other.values[0] < fit.values[0] + _HOP_GAIN:
            break
        fit = other
    return fit


def _fit_from_summary(objective: Objective, data: Observations) -> Fits | None:
    """Fit a large sample by one search from the fit to its summary, or return None on failure."""
    summary, lane = Objective(objective.outline, [_summary(data)]), np.zeros(1, dtype=np.int64)
    rough = _explore(summary)
    if not np.isfinite(rough.values[0]):
        return None
    # The two have nearly the same quartiles, and so nearly the same standard scale.
    start = objective.points(summary.members(rough.points, lane), lane)
    fit = _fit_from_best(objective, np.stack([start, objective.on_free_ends(start, within=np.inf)]))
    return fit if np.isfinite(fit.values[0]) else None


def _summary(data: Observations) -> Observations:
    """Return a smaller, weighted sample that has nearly the same likelihood.

    Each run of neighbouring values is replaced by its middle one. The smallest and the largest
    value are kept as they are, since they decide where the support may end.
    """
    order = np.argsort(data.values)
    firsts = np.r_[0, np.linspace(1, order.size - 1, _MOST_EXPLORED // 2).astype(np.int64)]
    middles = (firsts + np.r_[firsts[1:], order.size]) // 2
    weights = np.add.reduceat(data.weights[order], firsts)
    return data._replace(values=data.values[order[middles]], weights=weights)
