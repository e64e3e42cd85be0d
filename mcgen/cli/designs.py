"""The options that describe a study without its data, and the designs that they stand for.

`critical`, `pvalue`, `table`, `power`, `bench` and `reproduce` take a sample size and a censoring
pattern from options such as --n, --ranks and --right. Most of those take lists, so one command line
describes a grid of designs.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, get_args

import click

from .. import checks, notation
from ..asymptotic import LARGE_N, Limit
from ..checks import Parameters
from ..designs.design import NOT_HYBRID, Design, as_designs
from ..distribution import Distribution
from ..errors import InputError
from ..kernels.patterns.hybrid import Whichever
from ..model import Model
from . import hints, parsing
from .options import together
from .sections import Decorator, Section

_LIMITS_AS_PROBABILITIES = (
    "Limits, times and edges are probabilities F(x). They are in the data's units instead if "
    "--param and --at give a value to every parameter of --dist."
)


def whichever_option(section: Section) -> Decorator:
    """--whichever, which the commands that read data have too."""
    return section.option(
        "--whichever", type=click.Choice(get_args(Whichever)),
        help="Under hybrid censoring, whether the test stops at the first or at the last of its "
        "time limit and its last planned failure. By default it is the first.",
    )  # fmt: skip


def design_options(units: str = _LIMITS_AS_PROBABILITIES, about_n: str = "") -> Decorator:
    """The options of a design. `units` says how limits are read; `about_n` adds to --n's help."""
    section = Section(
        "Sample size and censoring", f"By default every unit is observed exactly. {units}"
    )
    return together(
        section.option(
            "-n", "--n", type=parsing.SIZES,
            help="The number of units, censored ones included. Give one size, a list such as "
            f"10,20, a range such as 2-50, or a range with a step such as 10-90:10. {about_n}",
        ),
        section.option(
            "--ranks", type=parsing.RANKS, multiple=True, callback=hints.about_ranks,
            help="The ranks of the values that are observed, such as 1-12 for a test that stops "
            "at the 12th failure (Type II), or 1-4,9-12.",
        ),
        section.option(
            "--censored", type=parsing.NUMBERS,
            help="The fraction of the units that is censored on the right (Type II), such as 0.2.",
        ),
        section.option(
            "--removals", type=parsing.REMOVALS, multiple=True,
            help="The number of units withdrawn at each failure (progressive Type II), such as "
            "0,0,3,0*4,5, where 0*4 stands for four zeros.",
        ),
        section.option(
            "--right", "--stop", "right", type=parsing.NUMBERS,
            help="The limit above which values are censored (Type I), such as the time at which "
            "a test stops. With --ranks or --removals, the test stops at this limit or at its "
            "last planned failure, whichever comes first (hybrid censoring).",
        ),
        whichever_option(section),
        section.option(
            "--left", type=parsing.NUMBERS,
            help="The limit below which values are censored, such as a detection limit.",
        ),
        section.option(
            "--truncate", type=parsing.NUMBER,
            help="The point below which units are never recorded (left truncation), such as a "
            "deductible.",
        ),
        section.option(
            "--failures", type=parsing.NUMBERS, callback=hints.about_failures,
            help="The times of the failures in a multiply censored study.",
        ),
        section.option(
            "--suspensions", type=parsing.NUMBERS,
            help="The times of the suspensions in a multiply censored study.",
        ),
        section.option(
            "--edges", type=parsing.NUMBERS,
            help="The class boundaries of grouped data, of which only the counts are observed.",
        ),
    )  # fmt: skip


class DesignOptions(NamedTuple):
    """The values of the design options, but for --censored, which the library applies itself."""

    n: list[Any] | None  # whole numbers, and perhaps math.inf as the last
    ranks: tuple[list[range], ...]
    removals: tuple[list[int], ...]
    left: list[float] | None
    right: list[float] | None
    whichever: Whichever | None
    truncate: float | None
    failures: list[float] | None
    suspensions: list[float] | None
    edges: list[float] | None

    @classmethod
    def taken_from(cls, given: dict[str, Any]) -> "DesignOptions":
        """The design options among a command's arguments, from which they are removed."""
        return cls(**{name: given.pop(name) for name in cls._fields})

    @property
    def is_empty(self) -> bool:
        """Whether none of the options was given."""
        return all(value in (None, ()) for value in self)

    @property
    def has_size(self) -> bool:
        """Whether the options state the number of units, or imply it."""
        return bool(self.n or self.removals or self.failures)

    def designs(self, model: Model, at: Parameters) -> list[Design]:
        """Every combination of the sizes and the patterns.

        Limits are in the units of the model if it and `at` give every parameter a value, and are
        probabilities otherwise.
        """
        if math.inf in (self.n or ()):
            raise InputError(
                "only `mcgen critical` and `mcgen pvalue` take --n inf: give a large n instead"
            )
        values, dist = model.check(at), None
        has_limits = any((self.left, self.right, self.failures, self.suspensions, self.edges))
        has_units = model.family.distribution is not None and values.keys() >= set(model.free)
        if has_units and (has_limits or self.truncate is not None):
            dist = model.freeze(values)
        designs = self._basic_designs(dist)
        if self.right and (self.ranks or self.removals):
            hybrids = checks.several(itertools.product(designs, self.right), "design")
            whichever = self.whichever or "first"
            designs = [
                plan.stopped(limit, dist=dist, whichever=whichever) for plan, limit in hybrids
            ]
        elif self.whichever:
            raise InputError(NOT_HYBRID)
        if self.truncate is not None:
            designs = [design.truncated(self.truncate, dist=dist) for design in designs]
        return designs

    def _basic_designs(self, dist: Distribution | None) -> list[Design]:
        """The designs before any hybrid stop or truncation. `dist` gives the limits their units."""
        is_multiple = bool(self.failures or self.suspensions)
        kinds = sum(map(bool, (self.ranks, self.removals, self.left, is_multiple, self.edges)))
        if kinds > 1 or (self.right and (is_multiple or self.edges)):
            raise InputError(
                "--ranks, --removals, --left, --failures and --edges are different designs: give "
                "one of them. --right goes with any of the first three"
            )
        if is_multiple:
            multiple = Design.multiple(self.failures or [], self.suspensions or [], dist=dist)
            return self._checked_against_n([multiple])
        if self.removals:
            return self._checked_against_n([Design.progressive(each) for each in self.removals])
        if not self.n:
            raise InputError("give the number of units with --n")
        if self.edges:
            return [Design.grouped(n, self.edges, dist=dist) for n in self.n]
        if (self.left or self.right) and not self.ranks:
            lefts: Sequence[float | None] = self.left or [None]
            rights: Sequence[float | None] = self.right or [None]
            grid = checks.several(itertools.product(self.n, lefts, rights), "design")
            return [Design.type1(n, left=left, right=right, dist=dist) for n, left, right in grid]
        grid = checks.several(itertools.product(self.n, self.ranks or [None]), "design")
        return [Design.ranks(n, notation.expanded(runs) or range(1, n + 1)) for n, runs in grid]

    def _checked_against_n(self, designs: list[Design]) -> list[Design]:
        """Designs that imply their own size, which must agree with --n if that was given too."""
        for design in designs:
            if self.n and self.n != [design.n]:
                raise InputError(
                    f"the pattern accounts for {design.n:,} units, which --n contradicts: correct "
                    "the pattern, or leave out --n"
                )
        return designs


def take_designs(given: dict[str, Any], model: Model, at: Parameters) -> list[Design]:
    """The designs in a command's arguments, from which the design options are removed."""
    return as_designs(DesignOptions.taken_from(given).designs(model, at), given.pop("censored"))


def take_designs_and_limits(
    given: dict[str, Any], model: Model, at: Parameters
) -> list[Design | Limit]:
    """The designs in the arguments of a command that takes --n inf, which gives a `Limit`.

    The design options are removed from `given`.
    """
    described, censored = DesignOptions.taken_from(given), given.pop("censored")

    def at_sizes(sizes: list[Any] | None) -> list[Design]:
        return as_designs(described._replace(n=sizes).designs(model, at), censored)

    if not described.n or math.inf not in described.n:
        return [*at_sizes(described.n)]
    finite = at_sizes(described.n[:-1]) if len(described.n) > 1 else []
    return [*finite, *map(Limit, at_sizes([LARGE_N]))]
