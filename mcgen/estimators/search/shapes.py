"""Finds the valid shapes of a SciPy family, and gives each shape a coordinate for the search.

SciPy has no public list of the values that a shape may take, and a user's own family need not
declare them. But `support` returns NaN at invalid shapes, so they can be probed.

1. A fixed grid of usual values is tried. For most families, its valid points are the starts of the
   search. A shape is taken to be positive, unless a negative value is valid.
2. The grid fails if it has no valid point, or only whole values of some shape, as when that shape
   must exceed 2. Valid points are then sought among random values of all sizes. From those points
   the ends of each shape's range are found by bisection, and the starts are spread between them.
   A shape that is valid only at whole numbers cannot be estimated.

A family that was made by `mcgen.family` declares its ranges, and needs no probing.

All random draws here have fixed seeds, so a family always gets the same starts.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, cast, runtime_checkable

import numpy as np

from ...checks import Domain, Floats, Mask
from ...distribution import ScipyFamily
from ...errors import InputError
from ...quiet import quietly

# The grid for each free shape. It has both signs, and values on either side of 1, where many
# densities change their form. A different grid would change the last digits of every fit.
_USUAL = (-3.0, -0.7, -0.2, 0.1, 0.3, 0.6, 0.9, 1.5, 3.0, 8.0, 30.0)
# With more free shapes than this the whole grid has over 160,000 points, so it is sampled.
_MOST_CROSSED, _GRID_SAMPLE = 4, 10**4
# The starts that are kept. More would cover the family better, and slow every fit to real data.
_MOST_STARTS = 80
# A shape that has units is also tried up to this many powers of ten either way, in more starts.
_DECADES, _STARTS_OF_ANY_SIZE = 15, 2000

# With loc and scale free, a family is hard to tell from its limit (such as the normal, for t) once
# a shape passes these sizes. The search stops there, rather than follow the likelihood for ever.
_LIMITING, _LIMITING_SIGNED = 1e4, 200.0

# Off the grid, random points are tried in batches until one has a valid point. The total bounds
# the wait for a family that has none.
_BATCHES, _BATCH_SIZE = 50, 2000
_NUDGE = 1e-3  # This is no rounding error, and yet it stays within all but the narrowest range.
_SPREAD_STARTS = 24  # Each costs about 200 probes for each shape, in each sweep.
# The distances at which the end of a range is sought. A range that passes the last has no end.
_STRIDES = 4.0 ** np.arange(-10, 16)
_BISECTIONS = 60  # These narrow an end down to the precision of a double.
_SAME_END = 1e-9  # Ends that are this close differ only by rounding.
# The least distance of an estimate from an end of its range, as a share of the range if that is
# shorter than 1. The coordinate of the end itself is infinite, and a replicate that started much
# nearer would find its likelihood too flat to leave.
_MARGIN = 1e-4
_LAST_DIGITS = 1e-12  # a declared range is kept only to this share of the size of each end


class ShapeRange(NamedTuple):
    """The range of one shape, and its map to a coordinate that may be any real number.

    The coordinate is the logit of the shape's place between two ends, the log of its distance from
    one end, or its inverse hyperbolic sine if there is no end. `limiting` is the size from which
    the family is all but at a limit, if loc and scale are free.
    """

    low: float
    high: float
    limiting: float
    is_declared: bool = False  # by its user, who may mean any value within it

    def coordinate(self, shape: Floats) -> Floats:
        """Return the coordinates of these values of the shape."""
        if math.isinf(self.low) and math.isinf(self.high):
            return np.arcsinh(shape)
        shape = self._inside(shape)
        if math.isinf(self.high):
            return np.log(shape - self.low)
        if math.isinf(self.low):
            return np.log(self.high - shape)
        return np.log((shape - self.low) / (self.high - shape))

    def shape(self, coordinate: Floats) -> Floats:
        """Return the values of the shape at these coordinates."""
        if math.isinf(self.low) and math.isinf(self.high):
            return np.sinh(coordinate)
        if math.isinf(self.high):
            return self._inside(self.low + np.exp(coordinate))
        if math.isinf(self.low):
            return self._inside(self.high - np.exp(coordinate))
        return self._inside(self.low + (self.high - self.low) / (1 + np.exp(-coordinate)))

    def _inside(self, shape: Floats) -> Floats:
        """Keep a margin from the ends. A shape that need only be positive may be of any size."""
        if self.low == 0 and math.isinf(self.high):
            return shape
        margins = [_MARGIN * min(1.0, self.high - self.low)] * 2
        if self.is_declared:
            margins = [_LAST_DIGITS * abs(end) if math.isfinite(end) else 0.0 for end in self[:2]]
        return shape.clip(self.low + margins[0], self.high - margins[1])


_POSITIVE = ShapeRange(0.0, math.inf, _LIMITING)
_SIGNED = ShapeRange(-math.inf, math.inf, _LIMITING_SIGNED)


@runtime_checkable
class DeclaresShapes(Protocol):
    """A family that gives the range of each shape, which does not depend on the other shapes."""

    domains: Sequence[Domain]
    has_units: bool  # it has no scale, so a shape may depend on the units of the data


def standard_support(family: ScipyFamily, shapes: Floats) -> Floats:
    """Return the lower and upper ends of the support, at loc 0 and scale 1, as two rows.

    There is a column for each row of `shapes`. It is NaN where the family is not defined.
    """
    with quietly():
        try:
            ends = family.support(*shapes.T)
        except (TypeError, ValueError):  # The family was written for one shape at a time.
            ends = tuple(np.transpose([family.support(*row) for row in shapes]))
    return np.array([np.broadcast_to(end, len(shapes)) for end in ends], dtype=np.float64)


def starting_shapes(
    family: ScipyFamily, names: Sequence[str], known: Mapping[str, float]
) -> tuple[Floats, list[ShapeRange]]:
    """Return valid shapes that are spread over the family, and the range of each shape.

    The array has a row for each start, and a column for each of `names`, known or not.
    """
    if isinstance(family, DeclaresShapes):
        return _within_domains(family, names, known)
    free = [j for j, name in enumerate(names) if name not in known]
    grid = _usual_grid(names, known)
    valid = grid[_is_valid(family, grid)]
    if len(valid) and (valid[:, free] % 1).any(axis=0).all():
        kept = np.random.default_rng(0).permutation(len(valid))[:_MOST_STARTS]
        starts = valid[np.sort(kept)]
        return starts, [_SIGNED if (column < 0).any() else _POSITIVE for column in starts.T]

    if free:
        valid = np.concatenate([valid, _valid_draws(family, names, free, grid[0])])
    if not len(valid):
        raise _undefined(family, names, known)
    for j in free:
        if _is_whole(family, names[j], valid, j):
            example = valid[np.abs(valid[:, j] - 3).argmin(), j]
            raise InputError(
                f"{family.name}'s {names[j]} cannot be estimated, as it seems to be a whole "
                f"number: give it, as in --param {names[j]}={example:.0f}"
            )
    return _spread(family, valid, free)


def _within_domains(
    family: DeclaresShapes, names: Sequence[str], known: Mapping[str, float]
) -> tuple[Floats, list[ShapeRange]]:
    """Return starts that are spread over the declared ranges, and those ranges."""
    rng, columns, ranges = np.random.default_rng(0), [], []
    for name, (_, low, high, *_) in zip(names, family.domains, strict=True):
        values = _values_between(low, high)
        usual = _LIMITING_SIGNED if low < 0 < high else _LIMITING
        ranges.append(ShapeRange(low, high, max(usual, 4 * float(np.abs(values).max())), True))
        column = rng.choice(values, _STARTS_OF_ANY_SIZE if family.has_units else _MOST_STARTS)
        if family.has_units:
            resized = column * 10 ** rng.uniform(-_DECADES, _DECADES, column.size)
            is_resized = (rng.random(column.size) < 0.5) & (low < resized) & (resized < high)
            column = np.where(is_resized, resized, column)
        columns.append(np.full(column.size, known[name]) if name in known else column)
    starts = np.unique(np.stack(columns, axis=1), axis=0) if names else np.zeros((1, 0))
    starts = starts[_is_valid(cast(ScipyFamily, family), starts)]
    if not len(starts):
        raise _undefined(cast(ScipyFamily, family), names, known)
    return starts, ranges


def _is_valid(family: ScipyFamily, shapes: Floats) -> Mask:
    """Say for each row of shapes whether the family is defined there."""
    return np.asarray(~np.isnan(standard_support(family, shapes)[0]))


def _usual_grid(names: Sequence[str], known: Mapping[str, float]) -> Floats:
    """Return the combinations of usual values for the free shapes, beside the known ones."""
    values = [(known[name],) if name in known else _USUAL for name in names]
    if sum(name not in known for name in names) <= _MOST_CROSSED:
        return np.array(list(itertools.product(*values)), dtype=np.float64)
    columns = [np.random.default_rng(j).choice(each, _GRID_SAMPLE) for j, each in enumerate(values)]
    return np.stack(columns, axis=1)


def _undefined(family: ScipyFamily, names: Sequence[str], known: Mapping[str, float]) -> InputError:
    """Return the error for a family in which no valid shapes were found."""
    if given := {name: known[name] for name in names if name in known}:
        return InputError(f"{family.name} is not defined at {given}")
    return InputError(
        f"{family.name} is not defined at any shape that was tried. Check its _argcheck method, "
        f"declare the range of each shape in _shape_info, or give {' and '.join(names)}"
    )


def _declared(family: ScipyFamily, name: str) -> tuple[list[float], bool]:
    """Return the finite ends that `_shape_info` declares for a shape, and whether it is whole.

    A family may have inherited that method and changed the ranges, so the ends are only hints.
    """
    if hasattr(family, "_shape_info"):
        for info in family._shape_info():
            if info.name == name:
                return [end for end in info.domain if math.isfinite(end)], bool(info.integrality)
    return [], False


def _valid_draws(
    family: ScipyFamily, names: Sequence[str], free: list[int], template: Floats
) -> Floats:
    """Return some valid shapes, or none, from random ones. `template` holds the known shapes."""
    rng = np.random.default_rng(0)
    tried = np.tile(template, (_BATCH_SIZE, 1))
    for _ in range(_BATCHES):
        for j in free:
            hints = [*_declared(family, names[j])[0], *np.delete(template, free)]
            tried[:, j] = _draw_shape(rng, hints)
        valid = tried[_is_valid(family, tried)]
        if len(valid):
            break
    return valid


def _draw_shape(rng: "np.random.Generator", hints: list[float]) -> Floats:
    """Draw a batch of values of one shape. `hints` are values at which its range may well end."""
    signs = rng.choice([-1.0, 1.0], _BATCH_SIZE)
    any_size = signs * 10 ** rng.uniform(-6, 6, _BATCH_SIZE)
    moderate = signs * 10 ** rng.uniform(-1, 2, _BATCH_SIZE)
    kinds = [any_size, moderate, np.round(any_size)]
    if hints:
        kinds.append(rng.choice(hints, _BATCH_SIZE) + any_size)
        kinds.append(rng.uniform(min(hints), max(hints), _BATCH_SIZE))
    return np.choose(rng.integers(len(kinds), size=_BATCH_SIZE), kinds)


def _is_whole(family: ScipyFamily, name: str, valid: Floats, j: int) -> bool:
    """Say whether shape j is declared whole, or is valid at a whole number but not beside it."""
    if _declared(family, name)[1]:
        return True
    # The smallest value is used, since a family may allow a large one a relative error.
    smallest = valid[np.abs(valid[:, j]).argmin()]
    around = np.tile(smallest, (3, 1))
    around[:, j] = np.round(smallest[j]) + np.array([-_NUDGE, 0.0, _NUDGE])
    below, at, above = _is_valid(family, around)
    return bool(at and not below and not above)


def _spread(family: ScipyFamily, valid: Floats, free: list[int]) -> tuple[Floats, list[ShapeRange]]:
    """Return starts that are spread over the valid region, and the range of each shape.

    The range of one shape may depend on the others, as when a < b. So the shapes are moved in
    turn, each within the range that the others leave it, as in a Gibbs sampler.
    """
    rng = np.random.default_rng(0)
    with np.errstate(divide="ignore"):
        extremeness = np.abs(np.log(np.abs(valid[:, free]))).max(axis=1)  # 0 for shapes of ±1
    moderate_first = valid[np.argsort(extremeness, kind="stable")]
    starts = np.resize(moderate_first, (_SPREAD_STARTS, valid.shape[1]))
    for j in free + free:  # In the second sweep, each shape follows the moves of the later ones.
        lows, highs = _ends(family, starts, j)
        moved = starts.copy()
        for row, turn in enumerate(rng.permutation(len(starts))):
            values = _values_between(lows[row], highs[row])
            moved[row, j] = values[turn % len(values)]
        starts = np.where(_is_valid(family, moved)[:, None], moved, starts)
    starts = np.unique(starts, axis=0)
    ranges = [_SIGNED] * starts.shape[1]  # That of a known shape is never used.
    for j in free:
        ranges[j] = _common_range(*_ends(family, starts, j), starts[:, j])
    return starts, ranges


def _ends(family: ScipyFamily, starts: Floats, j: int) -> tuple[Floats, Floats]:
    """Return how far down and up shape j stays valid from each start, with the others fixed."""

    def is_valid_at(values: Floats) -> Mask:
        shapes = starts.repeat(values.size // len(starts), axis=0)
        shapes[:, j] = values.ravel()
        return _is_valid(family, shapes).reshape(values.shape)

    ends, rows = [], np.arange(len(starts))
    for direction in (-1.0, 1.0):
        ladder = starts[:, [j]] + direction * np.r_[0.0, _STRIDES]
        valid = is_valid_at(ladder)
        first_invalid = valid.argmin(axis=1)
        inside, outside = ladder[rows, first_invalid - 1], ladder[rows, first_invalid]
        endless = valid.all(axis=1)
        if not endless.all():
            for _ in range(_BISECTIONS):
                middle = (inside + outside) / 2
                holds = is_valid_at(middle)
                inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
        inside[np.abs(inside) < _SAME_END] = 0.0
        ends.append(np.where(endless, direction * np.inf, inside))
    return ends[0], ends[1]


def _values_between(low: float, high: float) -> Floats:
    """Return starting values for a shape with this range."""
    usual = np.array(_USUAL)
    if math.isinf(low) and math.isinf(high):
        return usual
    # The positive usual values serve as distances from the end that is nearer to 0. They grow with
    # that end, since a shape of 1,001 is much like one of 1,000.
    end, inwards = (low, 1.0) if abs(low) <= abs(high) else (high, -1.0)
    values = end + inwards * usual[usual > 0] * max(1.0, abs(end) / 10)
    values = values[(low < values) & (values < high)]
    if math.isfinite(high - low):
        values = np.r_[values, low + (high - low) * np.array([0.1, 0.3, 0.5, 0.7, 0.9])]
    return np.asarray(values)


def _common_range(lows: Floats, highs: Floats, starts: Floats) -> ShapeRange:
    """Return a shape's range, from the ends that were found at each of its starting values.

    An end that depends on the other shapes is left out. The search meets it as a region in which
    the likelihood is 0.
    """
    low, high = -math.inf, math.inf
    if np.allclose(lows, lows[0], rtol=_SAME_END, atol=0):
        low = float(lows.max())
    if np.allclose(highs, highs[0], rtol=_SAME_END, atol=0):
        high = float(highs.min())
    if math.isinf(low) and lows.min() >= 0:
        low = 0.0
    usual = _LIMITING_SIGNED if (starts < 0).any() and (starts > 0).any() else _LIMITING
    # No start may be near the limiting size. An estimate beyond half of it gets a note.
    return ShapeRange(low, high, max(usual, 4 * float(np.abs(starts).max())))
