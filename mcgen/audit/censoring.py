"""Reads what the labels of a printed table say about censoring, and makes a design of it.

A design has up to four parts: a *plan* of ranks or removals, a limit on the left, a limit on the
right, and truncation. Any of the first three may come from a column or from the user's own design.
So that design is taken apart, and one design is then put together from all the parts. A plan with a
limit on the right is hybrid censoring.
"""

import copy
import itertools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from .. import checks, notation
from ..designs.design import Design, as_whichever, censor_fraction, one_run
from ..errors import InputError
from ..kernels.patterns.hybrid import Hybrid, Whichever
from ..kernels.patterns.type1 import Type1
from . import labels

T = TypeVar("T")

# The roles of the labels that describe censoring.
ROLES = (
    "observed", "observed_fraction", "censored", "ranks", "removals", "left", "right", "whichever",
    "design",
)  # fmt: skip
_TYPESET = str.maketrans({"–": "-", "\\": None})  # Markdown writes 2*5 as 2\*5.
# The parts of a design as mcgen's own exported tables spell them. A group is named for its role.
_PART_OF_DESIGN = re.compile(
    r"none|complete|ranks (?P<ranks>.+)|removals (?P<removals>.+)|left limit (?P<left>\S+)"
    r"|(right limit|stopped at) (?P<right>\S+)(?P<later> if later)?"
)


@dataclass
class Censoring:
    """All that is said of one figure's censoring. A part may be stated twice, if both agree."""

    # A plan is a function of n, since the row for n = ∞ is checked at several sizes.
    plans: list[Callable[[int], Design]] = field(default_factory=list)
    lefts: list[float] = field(default_factory=list)  # as probabilities, before any truncation
    rights: list[float] = field(default_factory=list)
    whichever: Whichever | None = None
    observed: float | None = None  # the failures of the plan, which by default is Type II
    n: int | None = None  # if removals imply it

    def read(self, role: str, text: str) -> None:
        """Add what a label says. `role` is one of `ROLES`."""
        match role:
            case "observed":
                self.observed = labels.quantity(text, "a count")
            case "observed_fraction":
                self.add_fraction(round(1 - labels.quantity(text, "a fraction"), 12))
            case "censored":
                self.add_fraction(labels.quantity(text, "a fraction"))
            case "ranks":
                runs = notation.ranges(_as_list(text))
                checks.points(sum(map(len, runs)))
                self.plans.append(lambda n: Design.ranks(n, itertools.chain(*runs)))
            case "removals":
                plan = Design.progressive(notation.removals(_as_list(text)))
                self.plans.append(lambda _: plan)
                self.n = plan.n
            case "left":
                if not 0 <= (limit := labels.quantity(text, "a probability")) < 1:
                    raise InputError(f"a limit on the left is a probability below 1, not {text}")
                self.lefts.append(limit)
            case "right":
                if not 0 < (limit := labels.quantity(text, "a probability")) <= 1:
                    raise InputError(f"a limit on the right is a probability above 0, not {text}")
                self.rights.append(limit)
            case "whichever":
                self.whichever = as_whichever(text.lower()[:40])
            case "design":
                for part in text.lower().split(";"):
                    self._read_part_of_design(part.strip())

    def add_fraction(self, fraction: float) -> None:
        """Add the plan that censors this fraction of the units on the right (Type II)."""
        if not 0 <= checks.number(fraction, "a censored fraction") < 1:
            raise InputError(f"a censored fraction must be from 0 to below 1, not {fraction:g}")
        self.plans.append(lambda n: censor_fraction(Design.complete(n), fraction))

    def _read_part_of_design(self, text: str) -> None:
        if not (match := _PART_OF_DESIGN.fullmatch(text)):
            raise InputError(
                "a design here is complete, or like 'ranks 1-12', 'removals 0,3,1' or 'right limit "
                f"0.8', not {text[:40]!r}: leave the column out, and give the pattern as an option"
            )
        for role in ("ranks", "removals", "left", "right"):
            if match[role]:
                self.read(role, match[role])
        if match["later"]:
            self.whichever = "last"

    def applied_to(self, given: Design) -> Design:
        """The user's design, which by default is a complete sample, with this censoring too."""
        if self == Censoring():
            return given
        cut = -math.expm1(-given.cut_hazard)
        design = self._with_parts_of(given, cut)._design(given.n)
        return design.truncated(cut) if cut else design

    def _with_parts_of(self, given: Design, cut: float) -> "Censoring":
        """A copy that also has the parts of a design, whose truncation hides the share `cut`."""
        pattern, both = given.censoring.moved(lambda z: cut + z * (1 - cut)), copy.deepcopy(self)
        if isinstance(pattern, Type1):
            both.lefts += [pattern.left] if pattern.left > 0 else []
            both.rights += [pattern.right] if pattern.right < 1 else []
        elif isinstance(pattern, Hybrid):
            both.plans.append(lambda _: Design.progressive(pattern.plan.removals))
            both.rights.append(pattern.right)
            both.whichever = self.whichever or pattern.whichever
        elif not given.is_complete:
            both.plans.append(lambda _: Design(pattern))
        return both

    def _plan(self, n: int) -> Design | None:
        """The ranks or removals for n units, or None if there are none."""
        plans = [plan(n) for plan in self.plans]
        plan = _agreed([each for each in plans if not each.is_complete] or plans, "the censoring")
        if self.observed is None:
            return plan
        observed = checks.whole(self.observed, "the number observed", 1, n)
        if plan is None or plan.is_complete:
            return one_run(n, 1, observed)
        if plan.observed != observed:
            raise InputError(f"{observed:,} values are observed, which {plan.pattern} contradicts")
        return plan

    def _design(self, n: int) -> Design:
        """The design for n units, before any truncation."""
        plan = self._plan(n)
        left = _agreed(self.lefts, "the limit on the left")
        right = _agreed(self.rights, "the limit on the right")
        if self.whichever and (plan is None or right is None):
            raise InputError(
                "whichever chooses between a time limit and a last planned failure: give both, "
                "as the columns right and observed, or as options"
            )
        if left is None and right is None:
            return plan or Design.complete(n)
        if plan is None or (plan.is_complete and self.whichever != "last"):
            return Design.type1(n, left=left, right=right)
        if left:
            raise InputError(f"a limit on the left cannot be combined with {plan.pattern}")
        return plan if right is None else plan.stopped(right, whichever=self.whichever or "first")


def _agreed(stated: list[T], what: str) -> T | None:
    """The one value that was stated for a part of a design, or None if there is none."""
    if len(set(stated)) > 1:
        raise InputError(f"{what} is given twice: keep one column or option for it")
    return stated[0] if stated else None


def _as_list(text: str) -> str:
    """Rewrite a list as print has it, such as (0*4; 5) or 1–4 9–12, in the options' notation."""
    plain = re.sub(r"\s*([*-])\s*", r"\1", text.strip("()[]{} ").translate(_TYPESET))
    return re.sub(r"\s*[,;]\s*|\s+", ",", plain)
