"""Defines `Design`, which says how many units a study has and which of them are observed.

A design is what a critical value needs to know about the sampling. It holds no data. Its limits
are probabilities F(x), so that one design serves every distribution. A `Sample` works out its own
design, and a user who has no data makes one with a class method.

The class methods check their input, and choose a censoring pattern from `kernels/patterns`, which
does the drawing. They reduce a special case to its simplest pattern: progressive censoring that
removes units only at the last failure is Type II. Equal designs then share a label, and so share
their rows in a table.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import MOST_UNITS, Floats, Integers
from ..distribution import Distribution, HasCdf, log_tails
from ..errors import InputError
from ..kernels.patterns.cell_counts import CellCounts
from ..kernels.patterns.hybrid import Hybrid, Whichever
from ..kernels.patterns.multiple import Multiple
from ..kernels.patterns.pattern import Pattern
from ..kernels.patterns.progressive import Progressive
from ..kernels.patterns.ranks import Ranks
from ..kernels.patterns.type1 import Type1
from .lattice import inner_probabilities

_Given: TypeAlias = HasCdf | Callable[..., Any]  # a frozen distribution, or a CDF

# This is added before rounding half up, as a product such as 15 × (1 - 0.9) falls just below 1.5.
_ROUNDING_SLACK = 1e-9

NOT_HYBRID = (
    "--whichever chooses between a time limit and a last planned failure: give both, with --right "
    "and with --ranks or --removals"
)


@dataclass(frozen=True, repr=False)
class Design:
    """The number of units in a study, and how they are censored or truncated.

    Make a design with `complete`, `ranks`, `progressive`, `type1`, `multiple` or `grouped`. Then
    `stopped` adds a time limit, and `truncated` adds left truncation. Wherever a design is asked
    for, a whole number n stands for a complete sample of that size.

    Attributes
    ----------
    n : int
        The number of units, observed or not.
    observed : int or None
        The number of units whose values are observed. It is None where that number is random, as
        under Type I or hybrid censoring, and for grouped data.

    Examples
    --------
    >>> Design.ranks(15, [1, 2, 3, 4, 9, 10, 11, 12])
    <Design: n = 15, ranks 1-4,9-12>
    >>> Design.progressive([0, 0, 3, 0, 3, 0, 0, 5]).n
    19
    """

    censoring: Pattern
    cut_hazard: float = 0.0  # -log P(X > t) at the truncation point t, or 0 if there is none

    @classmethod
    def complete(cls, n: int) -> "Design":
        """Return the design in which all n units are observed."""
        n = checks.whole(n, "n", 1, MOST_UNITS)
        return one_run(n, 1, n)

    @classmethod
    def ranks(cls, n: int, ranks: Iterable[int]) -> "Design":
        """Return the design in which only some order statistics of n units are observed.

        `ranks` counts from 1 for the smallest. So ``range(1, 13)`` is a test that stops at the 12th
        failure (Type II censoring). The ranks may also start above 1, or have gaps.
        """
        n = checks.whole(n, "n", 1, MOST_UNITS)
        if isinstance(ranks, range) and ranks.step == 1 and 1 <= ranks.start < ranks.stop <= n + 1:
            return one_run(n, ranks[0], ranks[-1])  # A long range is never listed.
        ordered = np.sort(checks.whole_vector(ranks, "ranks", 1, n))
        if not ordered.size:
            raise InputError("ranks is empty: give the rank of at least one observed unit")
        steps = np.diff(ordered)
        if (steps == 0).any():
            raise InputError(f"rank {ordered[1:][steps == 0][0]} is repeated: give each rank once")
        # The pattern holds each run of consecutive ranks as its first and its last.
        firsts, lasts = ordered[np.r_[True, steps > 1]], ordered[np.r_[steps > 1, True]]
        return cls(Ranks(n, tuple(zip(firsts.tolist(), lasts.tolist(), strict=True))))

    @classmethod
    def progressive(cls, removals: Iterable[int]) -> "Design":
        """Return a design with progressive Type II censoring.

        `removals` has an entry for each observed failure, in order. It is the number of surviving
        units that are withdrawn at that failure. So n is the failures plus all the removals.
        """
        removed = checks.whole_vector(removals, "removals", 0, MOST_UNITS)
        if not removed.size:
            raise InputError(
                "removals is empty: give the number of units withdrawn at each failure"
            )
        n = checks.whole(int(removed.sum()) + removed.size, "n", 1, MOST_UNITS)
        if not removed[:-1].any():
            return one_run(n, 1, removed.size)
        return cls(Progressive(n, tuple(removed.tolist())))

    @classmethod
    def type1(
        cls,
        n: int,
        *,
        left: float | None = None,
        right: float | None = None,
        dist: _Given | None = None,
    ) -> "Design":
        """Return a design with Type I censoring, which is censoring at fixed limits.

        Units below `left`, such as a detection limit, or above `right`, such as the end of a test,
        are only counted. The limits are probabilities F(limit). If `dist` is given, as a frozen
        distribution or a CDF, they are values of that distribution instead.
        """
        if left is None and right is None:
            raise InputError("Type I censoring needs a left limit, a right limit, or both")
        low = 0.0 if left is None else _probabilities([left], "the left limit", dist)[0]
        high = 1.0 if right is None else _probabilities([right], "the right limit", dist)[0]
        return limited(checks.whole(n, "n", 1, MOST_UNITS), float(low), float(high))

    @classmethod
    def multiple(
        cls, failures: ArrayLike, suspensions: ArrayLike, *, dist: _Given | None = None
    ) -> "Design":
        """Return the design of one observed study, with units suspended at any times.

        `failures` and `suspensions` are that study's times, as probabilities F(time). If `dist` is
        given, as a frozen distribution or a CDF, they are values of that distribution instead.

        The times at which the failed units would have been suspended are unknown. So the null
        distribution is a conditional bootstrap, which draws them from the study's own censoring.
        """
        failed = np.sort(_probabilities(failures, "failures", dist))
        suspended = np.sort(_probabilities(suspensions, "suspensions", dist))
        return suspended_at(suspended, np.searchsorted(suspended, failed))

    @classmethod
    def grouped(cls, n: int, edges: ArrayLike, *, dist: _Given | None = None) -> "Design":
        """Return the design in which only the number of units in each interval is observed.

        The intervals lie between the `edges`, with one more below the first edge and one above the
        last. The edges are probabilities F(edge). If `dist` is given, as a frozen distribution or
        a CDF, they are values of that distribution instead.
        """
        given = checks.vector(edges, "edges", infinite=True)
        if not 0 < given.size <= checks.MOST_CELLS or (np.diff(given) <= 0).any():
            raise InputError(
                "edges must be strictly ascending, and there must be from 1 to "
                f"{checks.MOST_CELLS:,} of them"
            )
        z = _probabilities(given[np.isfinite(given)], "an edge", dist)
        return in_cells(checks.whole(n, "n", 1, MOST_UNITS), inner_probabilities(z))

    def stopped(
        self, at: float, *, dist: _Given | None = None, whichever: Whichever = "first"
    ) -> "Design":
        """Return this design with a time limit, which is hybrid censoring.

        The test ends at its last planned failure or at the time `at`, whichever comes first. The
        design must be complete, Type II censored on the right, or progressive. `at` is a
        probability F(time), or a value of `dist` if that is given.

        With ``whichever="last"`` the test waits for both. If its last planned failure comes early,
        no unit is withdrawn there, and all further failures are observed until the time `at`.

        Examples
        --------
        >>> Design.ranks(20, range(1, 13)).stopped(0.7, whichever="last")
        <Design: n = 20, ranks 1-12, or stopped at F = 0.7 if later (hybrid)>
        """
        plan, whichever = as_progressive(self), as_whichever(whichever)
        limit = float(_probabilities([at], "the time limit", dist)[0])
        if whichever == "last":
            *earlier, survivors = plan.removals
            if limit == 0 or not survivors:
                return self
            if limit == 1:  # The test runs on until every survivor has failed.
                to_the_end = Design.progressive(earlier + [0] * (survivors + 1))
                return replace(to_the_end, cut_hazard=self.cut_hazard)
        elif limit == 1:
            return self
        elif limit == 0:
            raise InputError(
                "the time limit leaves nothing to observe, as no unit can fail before it: "
                "give a later one"
            )
        cut = -math.expm1(-self.cut_hazard)  # F at the truncation point, or 0
        return Design(Hybrid(self.n, plan, limit, whichever).above(cut), self.cut_hazard)

    def truncated(self, at: float, *, dist: _Given | None = None) -> "Design":
        """Return this design with left truncation, as by a deductible.

        Units at or below `at` are never seen, and n counts only those above it. `at` is a
        probability F(x), or a value of `dist` if that is given. Any limits of the design are taken
        to be probabilities of the whole distribution, before truncation.
        """
        if self.cut_hazard:
            raise InputError(
                "the design is truncated already, and can have only one truncation point"
            )
        cut = float(_probabilities([at], "the truncation point", dist)[0])
        if cut == 1:
            raise InputError(
                "the truncation point leaves nothing to observe, as no unit can lie above it: "
                "give a lower one"
            )
        return Design(self.censoring.above(cut), -math.log1p(-cut))

    @property
    def n(self) -> int:
        """The number of units, observed or not."""
        return self.censoring.n

    @property
    def observed(self) -> int | None:
        """The number of units whose values are observed, or None if that is not fixed."""
        return self.censoring.observed

    @property
    def is_complete(self) -> bool:
        """Whether no unit is censored. A complete design may still be truncated."""
        return isinstance(self.censoring, Ranks) and self.censoring.is_complete

    @property
    def label(self) -> str:
        """The text that identifies the design among those of its size. Tables store it."""
        cut = f"; truncated at hazard {self.cut_hazard:.12g}" if self.cut_hazard else ""
        return self.censoring.label + cut

    @property
    def pattern(self) -> str:
        """A short description of the censoring and any truncation, for a reader."""
        pattern = self.censoring.summary
        if self.cut_hazard:
            pattern += f", after truncation at F = {-math.expm1(-self.cut_hazard):.4g}"
        return pattern

    def __str__(self) -> str:
        return f"n = {self.n:,}, {self.pattern}"

    def __repr__(self) -> str:
        return f"<Design: {self}>"

    def __hash__(self) -> int:
        return hash((self.n, self.censoring.label))

    if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt attribute.

        def __getattr__(self, name: str) -> Any:
            """Pass on the pattern's attributes, such as `kind`, `runs`, `removals` and `right`."""
            if name == "censoring" or name.startswith("_"):
                raise AttributeError(name)
            return getattr(self.censoring, name)


def limited(n: int, left: float, right: float) -> Design:
    """Return Type I censoring at two probabilities. A limit of 0 or 1 censors nothing."""
    if not left < right:
        raise InputError(
            f"the limits leave nothing to observe: F(left) = {left:.4g} must be less than "
            f"F(right) = {right:.4g}"
        )
    if (left, right) == (0, 1):
        return Design.complete(n)
    return Design(Type1(n, left, right))


def in_cells(n: int, edges: tuple[float, ...], cut_hazard: float = 0.0) -> Design:
    """Return a grouped design, whose edges are ascending probabilities between 0 and 1."""
    if not edges:
        raise InputError("all the probability lies in one cell, which leaves nothing to test")
    return Design(CellCounts(n, edges), cut_hazard)


def suspended_at(times: Floats, suspended_before: Integers) -> Design:
    """Return a multiply censored design.

    `times` holds the suspension times, as ascending probabilities. `suspended_before` has an entry
    for each failure, in order, with the number of suspensions that came before it.
    """
    if not suspended_before.size:
        raise InputError("a multiply censored sample needs at least one failure")
    if not times.size:
        return Design.complete(suspended_before.size)
    places = tuple(suspended_before.tolist())
    return Design(Multiple(times.size + len(places), tuple(times.tolist()), places))


def told_apart(designs: Sequence[Design]) -> list[str]:
    """Return each design's short description, or its full label if another would read the same."""
    labels: dict[str, set[str]] = {}
    for design in designs:
        labels.setdefault(design.pattern, set()).add(design.label)
    return [d.pattern if len(labels[d.pattern]) == 1 else d.label for d in designs]


def as_design(design: Any) -> Design:
    """Return a design as it is, and a whole number as a complete sample of that size."""
    return design if isinstance(design, Design) else Design.complete(design)


def as_progressive(design: Design) -> Progressive:
    """Return the pattern of a design that can be stopped at a time, as a progressive one."""
    plan = design.censoring
    if isinstance(plan, Ranks) and plan.runs == ((1, plan.points),):
        # Type II is the progressive plan that withdraws every survivor at the last failure.
        removals = (0,) * (checks.points(plan.points) - 1) + (design.n - plan.points,)
        plan = Progressive(design.n, removals)
    if not isinstance(plan, Progressive):
        raise InputError(
            "only a design that observes the first failures (complete, Type II on the right, "
            f"or progressive) can be stopped at a time, and this one is {plan.summary}"
        )
    return plan


def as_whichever(word: object) -> Whichever:
    """Check the word that says which of its two ends stops a hybrid test."""
    if word not in get_args(Whichever):
        raise InputError(f"whichever must be 'first' or 'last', not {word!r}")
    return cast(Whichever, word)


def one_run(n: int, first: int, last: int) -> Design:
    """Return the design that observes the ranks from `first` to `last`, which are not checked."""
    return Design(Ranks(n, ((first, last),)))


def censor_fraction(design: Design, fraction: float) -> Design:
    """Return a complete design with its largest values censored (Type II).

    `fraction` is the share of the units that are censored. The number observed is rounded to the
    nearest whole number, with a half rounded up.
    """
    if not 0 <= checks.number(fraction, "a censored fraction") < 1:
        raise InputError(f"a censored fraction must be at least 0 and less than 1, not {fraction}")
    if not design.is_complete:
        raise InputError(
            "a censored fraction cannot be combined with other censoring: give only the sample "
            "size, or leave the fraction out"
        )
    observed = math.floor(design.n * (1 - fraction) + 0.5 + _ROUNDING_SLACK)
    if not observed:
        raise InputError(
            f"censoring {fraction:g} of {design.n} units leaves none to observe: give a smaller "
            "fraction or a larger sample"
        )
    return replace(one_run(design.n, 1, observed), cut_hazard=design.cut_hazard)


def design_grid(designs: Any, censored: Any = None) -> list[tuple[Design, float | None]]:
    """Return every combination of the designs and the censored fractions, with its fraction.

    Each argument may be one value or several. Without `censored`, the designs are returned as they
    are, each with None.
    """
    given = [as_design(design) for design in checks.several(designs, "design")]
    if censored is None:
        return [(design, None) for design in given]
    fractions = checks.several(censored, "censored fraction")
    pairs = checks.several(itertools.product(given, fractions), "design")
    return [(censor_fraction(design, fraction), float(fraction)) for design, fraction in pairs]


def as_designs(designs: Any, censored: Any = None) -> list[Design]:
    """Return the distinct designs that combine these designs and censored fractions."""
    return list(dict.fromkeys(design for design, _ in design_grid(designs, censored)))


def _probabilities(values: ArrayLike, name: str, dist: _Given | None) -> Floats:
    """Return F at the values, or without `dist`, the values once checked as probabilities."""
    array = checks.vector(values, name)
    if dist is not None:
        return np.exp(log_tails(cast(Distribution, dist), array)[0])
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise InputError(
            f"{name} must be a probability F(x) from 0 to 1, not {outside[0]:g}. To use the "
            "data's own units, give the distribution with all of its parameters"
        )
    return array
