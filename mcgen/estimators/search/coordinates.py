"""The coordinates in which a search moves, chosen so that it cannot leave the family.

A *point* has one coordinate for each free parameter. The shapes come first, with the coordinates
that `shapes.py` gives them. The rest depend on whether loc and scale can keep an end of the support
just beyond the data, which is called *holding* that end:

| Held ends | Free | Coordinates |
|---|---|---|
| None | loc, scale or both | asinh(loc), log(scale) |
| One | loc, and perhaps scale | u for that end, log(scale) |
| Both | loc and scale | u for the lower end, u for the upper |
| One or both | scale alone | u for the scale's ratio to the one that just covers the data |

The *gap* between a held end and the data is sinh(u)², and the ratio in the last row is 1 + sinh(u)²
or its reciprocal. So no step can leave a value outside the support. And a maximum with the end on
a value, as for a half-normal, is a smooth one at u = 0, which Newton's method can settle.

The methods use only elementwise functions. So they serve the search in NumPy, and are traced for
the compiled one. In pairs, and wherever a `side` is named, 0 is the lower end and 1 the upper.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from .outline import Outline

Column: TypeAlias = Any  # a number, an array with an entry for each point, or a traced stand-in
Pair: TypeAlias = Any  # two columns

OUTWARDS = (-1, 1)  # the direction away from the data, at each end
# On the standard scale, an end this near to a value lies on it, and a peak this narrow is a spike.
TOUCHING = 1e-7

# The bound on a shape if loc or scale is known, so that a large shape may be a proper estimate.
# Beyond it, SciPy's densities are mostly rounding error. A range that a user declared has no such
# bound.
_LARGEST_SHAPE = 1e9
# The gap that a start gets if its end would cut into the data. It is small beside the spread of the
# data, and yet far from touching.
_STARTING_GAP = 0.02
_LEAST_SCALE = 1e-9  # This keeps the scale positive where any scale would cover the data.


class Coordinates:
    """The maps between points and parameters, on a sample's standard scale.

    In the methods, `ends` are those of the support at loc 0 and scale 1, and `extremes` the lowest
    and the highest point that the support must reach.

    Attributes
    ----------
    size : int
        The number of coordinates.
    gaps : dict
        For each coordinate that is a gap, the side of its end.
    largest : array
        The bound on the size of each shape.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        shape_count, held_sides = len(outline.free_shapes), np.flatnonzero(outline.held).tolist()
        self.size = shape_count + int(outline.free_loc) + int(outline.free_scale)
        self.gaps = dict(zip(range(shape_count, self.size), held_sides, strict=False))
        bounds = [np.inf if each.is_declared else _LARGEST_SHAPE for each in outline.ranges]
        self.largest = np.array(bounds)
        if outline.free_loc and outline.free_scale:
            self.largest = np.array([each.limiting for each in outline.ranges])

    def free_shapes(self, point: Sequence[Column]) -> list[Column]:
        """Return the shapes that are estimated, at a point."""
        return [
            self.outline.ranges[j].shape(u).clip(-self.largest[j], self.largest[j])
            for j, u in zip(self.outline.free_shapes, point, strict=False)
        ]

    def loc_and_scale(self, point: Sequence[Column], ends: Pair, extremes: Pair) -> Pair:
        """Return loc and scale at a point. Known ones are 0 and 1 on the standard scale."""
        outline, rest = self.outline, point[len(self.outline.free_shapes) :]
        scale = np.exp(rest[-1]) if outline.free_scale else 1.0
        if not self.gaps:
            return np.sinh(rest[0]) if outline.free_loc else 0.0, scale

        gap = np.sinh(rest[0]) ** 2
        if not outline.free_loc:
            covering, power = self._covering_scale(ends, extremes)
            return 0.0, covering * (1 + gap) ** power
        side = int(outline.held.argmax())
        end = extremes[side] + OUTWARDS[side] * gap
        if len(self.gaps) == 2:
            upper_end = extremes[1] + np.sinh(rest[1]) ** 2
            scale = (upper_end - end) / (ends[1] - ends[0])
        return end - ends[side] * scale, scale

    def point(
        self, shapes: Sequence[Column], loc: Column, scale: Column, ends: Pair, extremes: Pair
    ) -> list[Column]:
        """Return the point of these parameters. A held end within the data is moved beyond it."""
        outline = self.outline
        point = [outline.ranges[j].coordinate(shapes[j]) for j in outline.free_shapes]
        if self.gaps:
            for gap in self._gaps_of(loc, scale, ends, extremes):
                point.append(np.arcsinh(np.sqrt(np.where(gap > 0, gap, _STARTING_GAP))))
        elif outline.free_loc:
            point.append(np.arcsinh(loc))
        if len(point) < self.size:  # The scale is free, and no gap stands for it.
            point.append(np.log(scale))
        return point

    def touches(self, point: Sequence[Column]) -> Column:
        """Tell whether a held end lies on a value, where it may have infinite density.

        A search that gets there is following an unbounded likelihood, and is given up.
        """
        at_risk = [j for j, side in self.gaps.items() if not self.outline.free_ends[side]]
        nowhere = np.zeros_like(point[0]) > 0
        return reduce(np.logical_or, (point[j] ** 2 < TOUCHING / 10 for j in at_risk), nowhere)

    def on_free_ends(self, point: Sequence[Column], within: Column = TOUCHING) -> list[Column]:
        """Return the point with each gap below `within` closed, if its end may lie on a value."""
        closing = [j for j, side in self.gaps.items() if self.outline.free_ends[side]]
        return [np.where(u**2 < within, 0.0, u) if j in closing else u for j, u in enumerate(point)]

    def _gaps_of(self, loc: Column, scale: Column, ends: Pair, extremes: Pair) -> list[Column]:
        """Return the gaps at these parameters. One is negative where its end cuts into the data."""
        if self.outline.free_loc:
            sides = self.gaps.values()
            return [OUTWARDS[side] * (loc + ends[side] * scale - extremes[side]) for side in sides]
        covering, power = self._covering_scale(ends, extremes)
        return [(scale / covering) ** power - 1]

    def _covering_scale(self, ends: Pair, extremes: Pair) -> tuple[Column, int]:
        """Return the scale at which the support just covers the data, with loc known.

        The second result is 1 if larger scales also cover it, as for a uniform from 0. It is -1 if
        smaller ones do, as for a Pareto, whose support starts at its scale.
        """
        sides = np.flatnonzero(self.outline.held).tolist()
        scale = reduce(np.maximum, (extremes[side] / ends[side] for side in sides))
        standard_end = self.outline.support(self.outline.shapes[:1])[sides[0], 0]
        if OUTWARDS[sides[0]] * standard_end > 0:
            return np.maximum(scale, _LEAST_SCALE), 1
        return scale, -1
