"""Turn a family's formulas into the programs from which a kernel fits it.

The search of `kernels/solvers/trust_region.py` knows nothing of any family. It climbs in some
coordinates, by the derivatives that its tapes give. Here the coordinates of the search in NumPy are
traced, and put into the formulas. So the two searches maximise one function, within the same
bounds.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..checks import Floats
from ..distribution import ScipyFamily
from ..formulas.calculus import Untraceable, expansion, parts_of, substitution
from ..formulas.cdf import Formulas, X
from ..formulas.expression import Expression, log, of, variable, where
from ..formulas.program import Program
from ..formulas.tracing import Traced, expression_of
from .search.coordinates import OUTWARDS, Coordinates
from .search.outline import Outline

# An end of the support that is not held is taken to be closing in on a value once it is this near,
# on the standard scale. The kernel comes that near sooner than it would come to touch.
_CLOSING_IN = 1e-6
_WIDENING = 0.5  # a step in a gap, or in the log of the scale
_NO_CUT = -1e300  # a truncation point below this is none
# Formulas may differ from the family's own functions by this much in a probability or a log
# density.
_AGREEMENT = 1e-6
_OFF_END = 1e-8  # a value that is relatively nearer to an end of the support has too few digits
_CHECKED_AT = np.array([1e-3, 0.05, 0.3, 0.6, 0.95, 0.999])


class TracedFamily:
    """The programs of one family with some known parameters. It raises `Untraceable` if none serve.

    All but `fitted_tails` take the inputs that `any_likelihood.py` lists, and then the centre and
    the spread of the standard scale.
    """

    def __init__(self, outline: Outline, formulas: Formulas) -> None:
        if outline.truncations:
            raise Untraceable("has a shape that truncates it")
        if _has_moving_corner(formulas.log_density, outline):
            raise Untraceable("has a density with a corner or a jump inside its declared support")
        self.outline, self.formulas, self.coordinates = outline, formulas, Coordinates(outline)
        self._point = _variables("coordinate", self.coordinates.size)
        self._drawn = _variables("drawn", len(outline.names) + 2)
        self._extremes, self._settings = _variables("extreme", 4), _variables("setting", 2)
        inputs = *self._extremes, *self._point, *self._drawn, *self._settings
        self._inputs = [X, *(each.expression.name for each in inputs)]

        self._centre, self._spread = self._settings
        if outline.free_loc and outline.held.any():  # so that a tiny gap keeps all its digits
            self._centre = self._extremes[outline.held.argmax()]
        self._reach = [(each - self._centre) / self._spread for each in self._extremes[:2]]
        self.density = self._density()
        self._last_checked: tuple[float, ...] | None = None

    @property
    def moves_an_end(self) -> bool:
        """Whether a fit may reach beyond the true support, or fall short of it."""
        ends = (each.value is None or np.isfinite(each.value) for each in self.formulas[3:])
        return any(
            moves and is_finite for moves, is_finite in zip(self.outline.movable, ends, strict=True)
        )

    @property
    def may_be_unbounded(self) -> bool:
        """Whether the likelihood may grow without bound, as an end of the support nears a value."""
        return self.moves_an_end and not self.outline.free_ends[self.outline.movable].all()

    @property
    def widening(self) -> Floats:
        """A step of the coordinates that spreads the distribution."""
        step = np.zeros(self.coordinates.size)
        step[list(self.coordinates.gaps)] = _WIDENING
        step[-1] = _WIDENING if self.outline.free_scale else step[-1]
        return step

    @cached_property
    def start(self) -> Program:
        """The coordinates of the parameters that were drawn from, and of any second start.

        If an end of the support may lie on a value, there may be a separate maximum there.
        """
        *shapes, loc, scale = self._drawn
        loc, scale = (loc - self._centre) / self._spread, scale / self._spread
        point = self.coordinates.point(shapes, loc, scale, self._ends(shapes), self._reach)
        on_ends = (
            self.coordinates.on_free_ends(point, np.inf) if self.outline.free_ends.any() else []
        )
        return self._program([*point, *on_ends])

    @cached_property
    def parameters(self) -> Program:
        """The shapes, loc and scale at a point."""
        return self._program(self._member(self.coordinates.on_free_ends(self._point)))

    def _density(self) -> Program:
        """The expansion of the log density, and whether the likelihood is growing without bound."""
        member = self._member(self._point)
        log_density, *ends = self._of_member(member, with_held_ends=False)[2:]
        is_unbounded = self.coordinates.touches(self._point)
        for side in np.flatnonzero(self.outline.movable & ~self.outline.held):
            gap = member[-2] + member[-1] * Traced(ends[side]) - self._extremes[2 + side]
            is_unbounded |= OUTWARDS[side] * gap < _CLOSING_IN * self._spread
        return self._program([*self._expansion(log_density), is_unbounded])

    @cached_property
    def tails(self) -> Program:
        """The expansion of the CDF, and its complement."""
        cdf, sf, *_ = self._of_member(self._member(self._point))
        return self._program([*self._expansion(cdf), sf])

    @cached_property
    def fitted_tails(self) -> Program:
        """Both tails above a truncation point, from the shapes, loc, scale and that point."""
        member, cut = _variables("estimate", len(self.outline.names) + 2), variable("cut")
        formulas = self._of_member(member)
        at_cut = formulas.at({X: cut})
        hidden, kept = where(cut - _NO_CUT, at_cut.cdf, 0.0), where(cut - _NO_CUT, at_cut.sf, 1.0)
        below = where(0.5 - hidden, formulas.cdf - hidden, kept - formulas.sf)
        inputs = [X, *(each.expression.name for each in member), cut.name]
        return Program(inputs, [below / kept, formulas.sf / kept])

    @cached_property
    def _standard(self) -> Program:
        return Program([X, *self.outline.names], self.formulas[:3])

    def check(self, shapes: Floats) -> None:
        """Refuse formulas that are not the family's own at these shapes."""
        if tuple(shapes) == self._last_checked:  # each statistic of a test asks
            return
        z, outline = _CHECKED_AT[:, None], self.outline
        t = outline.quantiles(z, 1 - z, shapes[None])
        theirs = [outline.call(method, t, shapes[None]) for method in ("cdf", "sf", "logpdf")]
        low, high = outline.support(shapes[None])
        agrees = np.isclose(self._standard(t, *shapes), theirs, rtol=0, atol=_AGREEMENT)
        is_inside = np.minimum(t - low, high - t) > _OFF_END * np.abs(t)
        if not (is_inside.any() and agrees[:, is_inside].all()):
            raise Untraceable("gives other numbers than the formulas that were traced from it")
        self._last_checked = tuple(shapes)

    def _ends(self, shapes: list[Any]) -> list[Traced]:
        values = dict(zip(self.outline.names, map(expression_of, shapes), strict=True))
        return [Traced(each) for each in map(substitution(values), self.formulas[3:])]

    def _member(self, point: list[Any]) -> list[Any]:
        """Return the shapes, loc and scale at a point, in the units of the replicates."""
        outline, shapes = self.outline, self.outline.shapes[0].tolist()
        for j, shape in zip(outline.free_shapes, self.coordinates.free_shapes(point), strict=True):
            shapes[j] = shape
        loc, scale = self.coordinates.loc_and_scale(point, self._ends(shapes), self._reach)
        loc = self._centre + self._spread * loc if outline.free_loc else 0.0
        return [*shapes, loc, self._spread * scale if outline.free_scale else 1.0]

    def _of_member(self, member: list[Any], with_held_ends: bool = True) -> Formulas:
        """Return the formulas in x of one member. An exact value is never beyond a held end."""
        *shapes, loc, scale = map(expression_of, member)
        t = (variable(X) - loc) / scale
        formulas = self.formulas.at({X: t, **dict(zip(self.outline.names, shapes, strict=True))})
        formulas = formulas._replace(log_density=formulas.log_density - log(scale))
        if with_held_ends:
            return formulas.confined(t)
        is_loose = self.outline.movable & ~self.outline.held
        low, high = formulas.low, formulas.high
        return formulas._replace(
            low=low if is_loose[0] else of(-np.inf), high=high if is_loose[1] else of(np.inf)
        ).confined(t)

    def _expansion(self, e: Expression) -> list[Expression]:
        return expansion(e, [each.expression.name for each in self._point])

    def _program(self, outputs: list[Any]) -> Program:
        return Program(self._inputs, [expression_of(each) for each in outputs])


@lru_cache(maxsize=32)
def traced_family(family: ScipyFamily, known: tuple[tuple[str, float], ...]) -> TracedFamily:
    """Trace a family with these known parameters, or raise `Untraceable`."""
    outline = Outline(family, dict(known))
    if hasattr(family, "formulas"):  # it was made by `mcgen.family`
        return TracedFamily(outline, family.formulas().at(outline.known))
    from .scipy_formulas import scipy_formulas

    return TracedFamily(outline, scipy_formulas(outline))


def _has_moving_corner(log_density: Expression, outline: Outline) -> bool:
    """Tell whether the density changes its formula at some x that an estimate can move.

    The likelihood then has a corner or a jump at every value, where no derivative confirms a
    maximum. A branch that is NaN is no part of the density, and only walls the search in.
    """
    branches = (part.arguments for part in parts_of(log_density) if part.kind == "where")
    tests = [test for test, _, no in branches if X in test.variables and no != of(np.nan)]
    return any(outline.free_loc or outline.free_scale or test.variables != {X} for test in tests)


def _variables(name: str, count: int) -> list[Traced]:
    return [Traced(variable(f"{name} {j}")) for j in range(count)]
