"""The fit of a SciPy family that has no kernel, by one rule for data and replicates.

The estimate is a local maximum of the likelihood. Where that only rises towards an end or a spike
on one value, it is the maximum of the product of spacings (Cheng and Amin), which is bounded.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model.checks import Floats, Integers
from ..model.hypothesis import Hypothesis
from ..model.outline import Outline
from .ascent import CONFIRMED, Objective, ascend
from .evidence import Evidence, Ruled, no_maximum
from .terrain import QUARTILES, Members, Terrain

_NEARLY = 1e-2  # a search that gains less is creeping along a ridge, where the CDF hardly changes
_STARTS, _HOPS, _NEIGHBOURS = 8, 3, 80
_LIMIT = 1e6  # a shape from which the family is hard to tell from its limit
_MOST_EXPLORED = 1000  # values on which every start is followed up
_SLOWEST = 3e-4  # seconds for one value of a density


class Fits(NamedTuple):
    points: Floats
    values: Floats  # of what was maximised; -inf where there is no fit
    rising: Floats
    by_spacings: NDArray[np.bool_]


# The points to climb from on this objective, for these lanes, and the lane of each.
Starts = Callable[[Objective, Integers], tuple[Floats, Integers]]


def _fit(terrain: Terrain, starts: Starts) -> Fits:
    """The best fit in each lane."""
    count = len(terrain.centre)
    found = Fits(
        np.zeros((count, terrain.size)), np.full(count, -np.inf), np.zeros(count),
        np.zeros(count, dtype=np.bool_),
    )  # fmt: skip
    points, lanes = starts(terrain.log_likelihood, np.arange(count))
    points, values, rising = ascend(terrain.log_likelihood, points, lanes, terrain.touches)
    values[terrain.is_singular(points, lanes)] = -np.inf
    _keep_best(found, lanes, terrain.on_free_ends(points), values, rising)
    found.by_spacings[:] = np.isinf(found.values) & terrain.weights.any(axis=0)
    if found.by_spacings.any():
        points, lanes = starts(terrain.log_spacings, np.flatnonzero(found.by_spacings))
        summit = ascend(terrain.log_spacings, points, lanes, lambda x: np.isnan(x[:, 0]))
        _keep_best(found, lanes, *summit)
    return found


def _keep_best(
    found: Fits, lanes: Integers, points: Floats, values: Floats, rising: Floats
) -> None:
    for row in np.argsort(rising, kind="stable"):
        lane = lanes[row]
        if rising[row] < _NEARLY and values[row] > found.values[lane] + CONFIRMED:
            found.points[lane], found.values[lane] = points[row], values[row]
            found.rising[lane] = rising[row]


def _candidates(terrain: Terrain, shapes: Floats, lanes: Integers) -> Floats:
    """Starts with these shapes that are near the data: (kinds, rows, coordinates)."""
    z = QUARTILES[:, None].repeat(len(shapes), axis=1)
    quartiles = terrain.outline.quantiles(z, 1 - z, shapes)
    kinds = [terrain.points(terrain.matched(shapes, quartiles, lanes, w), lanes) for w in (1, 4)]
    if terrain.outline.free_ends.any():
        kinds.append(terrain.on_free_ends(kinds[0], np.inf))
    return np.stack(kinds)


def _best_of(objective: Objective, kinds: Floats, lanes: Integers) -> tuple[Floats, Floats]:
    """For each row the best kind of start, or the first of equal ones; and its value."""
    values = objective(np.concatenate(list(kinds)), np.tile(lanes, len(kinds)))
    values = values.reshape(len(kinds), -1)
    best, rows = (values >= values.max(axis=0) - CONFIRMED).argmax(axis=0), np.arange(len(lanes))
    return kinds[best, rows], values[best, rows]


def refitted(
    outline: Outline, samples: list[Evidence], truth: Members
) -> tuple[Members, NDArray[np.bool_]]:
    """The fits to a replicate of each of these members, and which of them exist."""
    with np.errstate(all="ignore"):
        terrain, every = Terrain(outline, samples), np.arange(len(samples))
        loc, scale = (truth.loc - terrain.centre) / terrain.spread, truth.scale / terrain.spread
        true, near = Members(truth.shapes, loc, scale), _candidates(terrain, truth.shapes, every)
        kinds = np.r_[near, terrain.points(true, every)[None]]
        found = _fit(terrain, lambda f, lanes: (_best_of(f, kinds[:, lanes], lanes)[0], lanes))
        members = terrain.in_units(terrain.members(found.points, every), every)
    return members, np.isfinite(found.values)


def by_scipy(data: Evidence, question: Hypothesis) -> Ruled:
    """The fit to real data, from several starts."""
    outline, lane = question.outline, np.zeros(1, dtype=np.int64)
    _check_support(data, question)
    _check_speed(question)
    if question.name == "vonmises" and question.known.get("scale") == 1:
        _check_angles(data, question)
    with np.errstate(all="ignore"):
        terrain = Terrain(outline, [data])
        if not 0 < terrain.spread[0] < np.inf:
            raise no_maximum(question)
        found = _explore(terrain, _thinned(data))
        members = terrain.in_units(terrain.members(found.points, lane), lane)
    if np.isinf(found.values[0]):
        raise InputError(
            f"{question.name} cannot be fitted: no maximum of its likelihood was found from any "
            "start. It may not reach all of the data, or be fitted best by a limit of the family. "
            "Give one of its parameters, or try another family"
        )
    shapes = dict(zip(outline.names, members.shapes[0].tolist(), strict=True))
    values = shapes | _on_the_data(data, outline, members, float(terrain.spread[0]))
    estimates = Ruled({name: values[name] for name in question.free})
    if not data.values.size:
        estimates.estimator += " from the counts"
    elif outline.free_ends.any():
        estimates.estimator += ", which may put a threshold on an extreme value"
    if found.by_spacings[0]:
        estimates.estimator = "maximum product of spacings"
        estimates.notes += (
            f"{question.name}'s likelihood has no maximum here: it only rises as the fit closes in "
            "on one value. The estimates are those of the maximum product of spacings, as they "
            "are in any replicate of that kind.",
        )
    large = np.abs(members.shapes[0]) > np.minimum(terrain.largest / 2, _LIMIT)
    if far := [outline.names[j] for j in outline.free_shapes if large[j]]:
        estimates.notes += (
            f"With {' and '.join(far)} so large, the fit is all but a limit of {question.name}. "
            "That is what was tested, and the estimates themselves say little.",
        )
    if found.rising[0] > CONFIRMED:
        estimates.caveat = (
            f"the fit of {question.name} could not be confirmed as a maximum: the search was still "
            "rising slowly when it ended. Give one of the parameters, or try a smaller family."
        )
    return estimates


def _explore(terrain: Terrain, sketch: Evidence | None) -> Fits:
    """Climb from the likeliest of the outline's shapes, and from some others."""
    outline = terrain.outline
    shapes, lanes = outline.shapes, np.zeros(len(outline.shapes), dtype=np.int64)
    if sketch is not None and np.isfinite(
        (rough := _explore(small := Terrain(outline, [sketch]), None)).values[0]
    ):
        kinds = terrain.points(small.members(rough.points, lanes[:1]), lanes[:1])[None]
        kinds = np.r_[kinds, terrain.on_free_ends(kinds[0], np.inf)[None]]
        found = _fit(terrain, lambda f, lane: (_best_of(f, kinds, lane)[0], lane))
        if np.isfinite(found.values[0]):
            return found
    kinds = _candidates(terrain, shapes, lanes)

    def starts(objective: Objective, _: Integers) -> tuple[Floats, Integers]:
        points, values = _best_of(objective, kinds, lanes)
        order = np.argsort(-values, kind="stable")[: max(1, np.isfinite(values).sum())]
        others = np.linspace(0, len(order) - 1, _STARTS // 2 + 2)[1:-1].astype(np.int64)
        chosen = order[np.union1d(np.arange(min(_STARTS // 2, len(order))), others)]
        points = points[chosen]
        if outline.free_ends.any():  # such a maximum may be one of its own
            points = np.r_[points, kinds[-1, np.argsort(-objective(kinds[-1], lanes))[:3]]]
        return points, np.zeros(len(points), dtype=np.int64)

    return _hop(terrain, _fit(terrain, starts))


def _hop(terrain: Terrain, found: Fits) -> Fits:
    """Climb again from the best points around a maximum, in case it has a higher neighbour."""
    reaches = np.geomspace(0.02, 1, _NEIGHBOURS // 2)
    moves = np.kron(np.eye(terrain.size), np.r_[reaches, -reaches][:, None])
    lanes = np.zeros(len(moves), dtype=np.int64)

    def starts(objective: Objective, _: Integers) -> tuple[Floats, Integers]:
        points = found.points + moves
        values = objective(points, lanes).reshape(-1, len(reaches))
        # Only where a line from the maximum rises again is there another.
        rises = np.c_[np.zeros(len(values), dtype=np.bool_), values[:, 1:] > values[:, :-1] + 1e-3]
        rows = np.flatnonzero(rises)
        rows = np.r_[rows[np.argsort(-values.ravel()[rows])[:_STARTS]], 0]
        return points[rows], lanes[rows]

    for _ in range(_HOPS * bool(np.isfinite(found.values[0]) and not found.by_spacings[0])):
        other = _fit(terrain, starts)
        if other.by_spacings[0] or other.values[0] < found.values[0] + 10 * CONFIRMED:
            break
        found = other
    return found


def _thinned(data: Evidence) -> Evidence | None:
    """A large sample's values in brief, with the extremes. It has nearly the same likelihood."""
    if data.values.size <= _MOST_EXPLORED:
        return None
    order = np.argsort(data.values)
    firsts = np.r_[0, np.linspace(1, order.size - 1, _MOST_EXPLORED // 2).astype(np.int64)]
    middles = (firsts + np.r_[firsts[1:], order.size]) // 2
    weights = np.add.reduceat(data.weights[order], firsts)
    return data._replace(values=data.values[order[middles]], weights=weights)


def _on_the_data(
    data: Evidence, outline: Outline, members: Members, spread: float
) -> dict[str, float]:
    """loc and scale, with an end that is all but on a value or an edge set to it.

    Otherwise the last bit would decide whether an extreme value is possible.
    """
    loc, scale = float(members.loc[0]), float(members.scale[0])
    standard, x = outline.support(members.shapes)[:, 0], np.r_[data.values, data.lower, data.upper]
    ends, x = loc + scale * standard, x[np.isfinite(x)]
    for side in np.flatnonzero(outline.free_ends).tolist():
        nearest = x[np.abs(x - ends[side]).argmin()]
        if abs(nearest - ends[side]) > 1e-6 * spread + 4 * np.spacing(abs(nearest)):
            continue
        ends[side] = nearest
        if not outline.free_loc:
            scale = (nearest - loc) / standard[side]
        elif outline.held.all():
            scale = (ends[1] - ends[0]) / (standard[1] - standard[0])
            loc = ends[0] - scale * standard[0]
        else:
            loc = nearest - scale * standard[side]
    for doubling in range(8 * bool(data.values.size and outline.free_ends.any())):
        t = (np.array([data.values.min(), data.values.max()]) - loc) / scale
        if (side := int(t[1] > standard[1])) or t[0] < standard[0]:
            outwards = (2 * side - 1) * 2.0**doubling
            if outline.free_loc and not (side and outline.held.all()):
                loc += outwards * np.spacing(max(abs(loc), abs(ends[side])))
            else:
                scale += outwards * np.sign(standard[side] or 1) * np.spacing(scale)
    return {"loc": float(loc), "scale": float(scale)}


def _check_support(data: Evidence, question: Hypothesis) -> None:
    """Refuse units beyond an end that is known, or on one where the density is 0 or infinite."""
    outline, (low, high) = question.outline, question.fixed_ends()
    x = np.r_[data.values[(data.values < low) | (data.values > high)]]
    x = np.r_[x, data.upper[data.upper <= low], data.lower[data.lower >= high]]
    where = "outside"
    for end, abrupt in zip((low, high), outline.abrupt, strict=True):
        if not (x.size or abrupt):
            x, where = data.values[data.values == end], "on the edge of"
    if x.size:
        raise InputError(
            f"{question.name} cannot be fitted: {x[0]:g} is {where} its support, "
            f"which is from {low:g} to {high:g}"
        )


def _check_angles(data: Evidence, question: Hypothesis) -> None:
    """The circle is cut opposite the mean direction, and the data must have been cut there too."""
    x = np.r_[data.values, (data.lower + data.upper) / 2]
    x, weights = x[np.isfinite(x)], np.r_[data.weights, data.counts][np.isfinite(x)]
    middle = float(np.median(x))
    direction = middle + float(np.angle(weights @ np.exp(1j * (x - middle))))
    direction = question.known.get("loc", direction)
    if (np.abs(x - direction) > np.pi).any():
        raise InputError(
            f"vonmises takes angles in radians within pi of their mean direction, {direction:.4g}: "
            f"add or subtract 2 pi to bring them all between {direction - np.pi:.4g} and "
            f"{direction + np.pi:.4g}"
        )


def _check_speed(question: Hypothesis) -> None:
    """Refuse at once a family whose density is an integral, with which a test would take days."""
    outline = question.outline
    shapes = outline.shapes[[len(outline.shapes) // 2]]
    low, high = outline.support(shapes)[:, 0]
    low = low if np.isfinite(low) else min(high - 2, -1.0)
    t, each = np.linspace(low, min(high, low + 2), 66)[1:-1, None], np.inf
    for _ in range(3):  # the first call may have to load something
        began = time.thread_time()
        outline.call("logpdf", t, shapes)
        if (each := min(each, (time.thread_time() - began) / t.size)) < _SLOWEST:
            return
    raise InputError(
        f"{question.name} is too slow to fit: SciPy takes {1e3 * each:.2g} ms for one value of its "
        "density, and a test needs millions. Give all of its parameters, or try another family"
    )
