"""Describes a SciPy family to the search, and calls the family's functions for it.

The search must know where the support can end, which estimates move those ends, and what the
density does there. A SciPy family does not declare these things, so they are probed at the valid
shapes that `shapes.py` finds.

Everything here is about the *standard* distribution, which has loc 0 and scale 1.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...checks import Floats, Integers, Mask
from ...distribution import ScipyFamily, is_inverted_singly, scipy_parameters
from ...quiet import quietly
from .cost import lines_per_value
from .shapes import standard_support, starting_shapes

# At an end of the support, a log density of this size may be an infinite one that was rounded: the
# log of a double's precision is about -36. It counts as finite only if it is all but the same a
# short way inside.
_SUSPECT_LOG_DENSITY, _SHORT_WAY, _SAME_LOG_DENSITY = 30.0, 1e-7, 1e-2
# The most doublings of a bracket around a quantile, which then reaches about 1e60.
_BRACKET_STEPS = 200
_QUANTILE_PRECISION = 1e-13  # This is relative, and leaves room for the rounding error of a CDF.
# A shape is moved this far along its coordinate to see what it does. It only truncates if the log
# density then changes by one amount at all three quartiles, to within the second share of that.
_SHAPE_NUDGE, _SAME_CHANGE = 1e-3, 1e-6

QUARTILES = np.array([0.25, 0.5, 0.75])


class Truncation(NamedTuple):
    """A free shape that moves an end of the support, and only rescales the density within it.

    The b of `truncnorm` is one, and so are both shapes of `loguniform`.
    """

    side: int  # 0 for the lower end, and 1 for the upper
    column: int  # the place of the shape among the free ones, and so among the coordinates
    direction: float  # 1 if the end rises with that coordinate, and -1 if it falls


class Outline:
    """What the search knows of a SciPy family, some of whose parameters may be known.

    Each pair has an entry for the lower end of the support, and one for the upper.

    Attributes
    ----------
    names : tuple of str
        The names of all the shapes, in SciPy's order.
    free_shapes : list of int
        The places in `names` of the shapes that are estimated.
    free_loc, free_scale : bool
        Whether loc and scale are estimated.
    shapes : array of shape (starts, all shapes)
        Valid shapes that are spread over the family.
    ranges : list of ShapeRange
        The range of each shape, which gives it its coordinate in the search.
    bounded : pair of bool
        Whether the end is finite at all of those shapes.
    movable : pair of bool
        Whether any estimate may move the end.
    held : pair of bool
        Whether loc and scale can keep the end just beyond the data, whatever the shapes are.
    abrupt : pair of bool
        Whether the density at the end is positive and finite, as at the start of an exponential.
    free_ends : pair of bool
        Whether the end is both held and abrupt. The likelihood may then have a proper maximum with
        that end on an extreme value.
    truncations : list of Truncation
        The ends that are not held, and at which a free shape truncates the distribution.
    evaluations : Counter
        How many values of each of the family's methods `call` has been asked for.
    """

    def __init__(self, family: ScipyFamily, known: Mapping[str, float]) -> None:
        self.family, self.known = family, known
        self.evaluations: Counter[str] = Counter()
        self._costs: dict[str, float] = {}
        self.names = scipy_parameters(family)[:-2]
        self.free_shapes = [j for j, name in enumerate(self.names) if name not in known]
        self.free_loc, self.free_scale = "loc" not in known, "scale" not in known
        self.shapes, self.ranges = starting_shapes(family, self.names, known)

        ends = self.support(self.shapes)
        moved_by_scale = self.free_scale & (ends != 0).any(axis=1)
        moved_by_shapes = (ends != ends[:, :1]).any(axis=1)
        self.bounded = np.asarray(np.isfinite(ends).all(axis=1))
        self.movable = self.free_loc | moved_by_scale | moved_by_shapes
        self.held = self.bounded & (self.free_loc | moved_by_scale)
        if self.held.all() and not (self.free_loc and self.free_scale):
            # One parameter holds two ends only if it is a scale that moves both of them outwards.
            around_zero = bool((ends[0] < 0).all() and (ends[1] > 0).all())
            self.held &= self.free_scale and around_zero
        self.abrupt = self._is_abrupt(ends)
        self.free_ends = self.held & self.abrupt
        sides = np.flatnonzero(moved_by_shapes & self.bounded & ~self.held).tolist()
        self.truncations = self._find_truncations(sides) if sides else []

    def _find_truncations(self, sides: list[int]) -> list[Truncation]:
        """Find the free shapes that truncate the distribution at these ends of the support.

        One row of `shapes` is enough to show it, since at others the end may be so far out in a
        tail that moving it changes nothing.
        """
        z = QUARTILES[:, None].repeat(len(self.shapes), axis=1)
        t = self.quantiles(z, 1 - z, self.shapes)
        ends, logs = self.support(self.shapes), self.call("logpdf", t, self.shapes)
        truncations = []
        for column, j in enumerate(self.free_shapes):
            nudged, span = self.shapes.copy(), self.ranges[j]
            nudged[:, j] = span.shape(span.coordinate(nudged[:, j]) + _SHAPE_NUDGE)
            with np.errstate(invalid="ignore"):
                changes = self.call("logpdf", t, nudged) - logs
                rescales = np.ptp(changes, axis=0) < _SAME_CHANGE * np.abs(changes[1])
                moves = (self.support(nudged) - ends)[:, rescales]
            for side in sides:
                if direction := float(np.sign(moves[side].sum())):
                    truncations.append(Truncation(side, column, direction))
        return truncations

    def _is_abrupt(self, ends: Floats) -> Mask:
        """Say for each end whether the density there is positive and finite at all the shapes."""
        at_end = self.call("logpdf", ends, self.shapes)
        inside = self.call("logpdf", ends + np.c_[[_SHORT_WAY, -_SHORT_WAY]], self.shapes)
        with np.errstate(invalid="ignore"):
            moderate = np.abs(at_end) < _SUSPECT_LOG_DENSITY
            steady = np.abs(at_end - inside) < _SAME_LOG_DENSITY
        return np.asarray((moderate | steady).all(axis=1))

    def support(self, shapes: Floats) -> Floats:
        """Return the two ends of the support, with a column for each row of `shapes`.

        They are NaN where the family is not defined.
        """
        return standard_support(self.family, shapes)

    def call(self, method: str, t: Floats, shapes: Floats) -> Floats:
        """Evaluate one of the family's methods, such as "cdf", on the standard distribution.

        Each column of `t` goes with a row of `shapes`. It gives NaN if SciPy fails at those shapes.
        """
        self.evaluations[method] += t.size
        return self._evaluate(method, t, shapes)

    def _evaluate(self, method: str, t: Floats, shapes: Floats) -> Floats:
        """Do the work of `call`, without counting it."""
        function = getattr(self.family, method)
        arguments = [self.known.get(name, shapes[:, j]) for j, name in enumerate(self.names)]
        with quietly():
            try:
                return np.asarray(function(t, *arguments), dtype=np.float64)
            except (ArithmeticError, RuntimeError, TypeError, ValueError):
                # Either one row spoilt the call, or the family takes only one row at a time.
                columns = [_or_nan(function, x, row) for x, row in zip(t.T, shapes, strict=True)]
        return np.stack(columns, axis=1)

    def quantiles(self, z: Floats, s: Floats, shapes: Floats) -> Floats:
        """Return the quantiles at the probabilities `z`, with a column for each row of `shapes`.

        `s` is 1 - z, given separately so that a quantile in the upper tail keeps its digits.
        """
        if is_inverted_singly(self.family):
            return self._invert_cdf(z, shapes)
        lower_half = z < s
        from_below = self.call("ppf", np.where(lower_half, z, np.nan), shapes)
        from_above = self.call("isf", np.where(lower_half, np.nan, s), shapes)
        return np.where(lower_half, from_below, from_above)

    def _invert_cdf(self, z: Floats, shapes: Floats) -> Floats:
        """Solve F(t) = z for all the probabilities at once. SciPy's default takes them singly."""
        from scipy.optimize import elementwise

        def excess(t: Floats, z: Floats, column: Integers) -> Floats:
            rows = shapes[np.broadcast_to(column, t.shape).astype(np.int64).ravel()]
            return self.call("cdf", t.reshape(1, -1), rows).reshape(t.shape) - z

        low, high = self.support(shapes)
        t = np.where(z < 0.5, low, high)  # These stay where z is 0 or 1.
        inner = (z > 0) & (z < 1)
        if inner.any():
            columns = np.nonzero(inner)[1]
            arguments = (z[inner], columns)
            # The first bracket has length 1. It is centred on 0, if the support allows that.
            left = np.clip(-0.5, low, high - 1)[columns]
            around = elementwise.bracket_root(excess, left, args=arguments, maxiter=_BRACKET_STEPS)
            t[inner] = elementwise.find_root(
                excess, around.bracket, args=arguments, tolerances={"xrtol": _QUANTILE_PRECISION}
            ).x
        return np.asarray(t)

    def cost(self, method: str) -> float:
        """Return the lines of Python that "logpdf", "cdf" or "sf" runs for each value.

        It is measured once, at the middle row of `shapes` and at four points within the support.
        """
        if method not in self._costs:
            shapes = self.shapes[[len(self.shapes) // 2]]
            low, high = self.support(shapes)[:, 0]
            if not np.isfinite(low):
                low = min(high - 2, -1.0)
            inside = np.linspace(low, min(high, low + 2), 6)[1:-1, None]
            self._costs[method] = lines_per_value(
                lambda t: self._evaluate(method, t, shapes), inside
            )
        return self._costs[method]

    def work_since(self, earlier: Counter[str]) -> float:
        """Estimate the lines of Python run since `earlier` was copied from `evaluations`."""
        return sum(
            (self.evaluations[method] - earlier[method]) * self.cost(method)
            for method in ("logpdf", "cdf", "sf")
            if self.evaluations[method] > earlier[method]
        )


def _or_nan(function: Callable[..., Floats], t: Floats, shapes: Floats) -> Floats:
    """Evaluate a family's method at one row of shapes, or return NaN if it fails there."""
    try:
        return np.asarray(function(t, *shapes), dtype=np.float64)
    except (ArithmeticError, RuntimeError, ValueError):
        return np.full(t.shape, np.nan)
