"""Applying the censoring that the user describes in options, to a file that lists plain values.

The options are --n, --ranks, --removals, --left, --right, --whichever and --censoring. The file may
hold only the observed values, or all n of them, of which the options then censor some. `rows` calls
`censor` when the file itself marks no censoring.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import checks
from ..checks import Floats
from ..designs.design import Design
from ..errors import InputError
from ..kernels.patterns.hybrid import Whichever
from ..samples.hybrid import HybridPlan
from ..samples.sample import Sample


class Study(NamedTuple):
    """The options that describe how the study was censored. Each is None if it was not given."""

    censoring: str | None
    n: int | None
    ranks: Iterable[int] | None
    removals: Iterable[int] | None
    left: float | None
    right: float | None
    whichever: Whichever | None

    @property
    def is_hybrid(self) -> bool:
        """Whether there is a time limit besides a plan of ranks or removals."""
        has_plan = self.ranks is not None or self.removals is not None
        return has_plan and self.right is not None and self.left is None

    @property
    def has_limits(self) -> bool:
        """Whether there is a Type I limit on either side."""
        return self.left is not None or self.right is not None

    @property
    def patterns(self) -> int:
        """How many of ranks, removals and limits are given. More than one is a contradiction."""
        is_type1 = self.has_limits and not self.is_hybrid
        return sum([self.ranks is not None, self.removals is not None, is_type1])


def censor(values: Floats, study: Study) -> Sample:
    """The sample of these values, censored as the study says. With n alone it is Type II."""
    if study.is_hybrid:
        kind = "hybrid"
    elif study.has_limits:
        kind = "type1"
    elif study.removals is not None:
        kind = "progressive"
    else:
        kind = "type2"
    if study.censoring not in (None, kind):
        raise InputError(f"the options describe {kind} censoring, not {study.censoring}")
    if study.is_hybrid:
        return _hybrid(np.sort(values), study)
    if study.removals is not None:
        return Sample.progressive(values, study.removals)
    if study.has_limits:
        return _limited(values, study)
    n = len(values) if study.n is None else study.n
    if study.ranks is None:
        return Sample.ranks(values, n)
    ranks = checks.whole_vector(study.ranks, "ranks", 1, checks.MOST_UNITS)
    if study.n is None and len(ranks) == len(values):
        raise InputError("ranks need the number of units: give --n")
    if len(ranks) < len(values) == n:
        Design.ranks(n, ranks)  # refuses those that are repeated or above n
        kept = np.sort(values)[np.sort(ranks) - 1]
        note = f"The file holds all {n:,} values; those of the other ranks were taken as censored."
        return replace(Sample.ranks(kept, n, ranks), notes=(note,))
    return Sample.ranks(values, n, ranks)


def _hybrid(values: Floats, study: Study) -> Sample:
    """The sample of a hybrid test, from its ascending values."""
    assert study.right is not None
    if study.ranks is None:
        design = Design.progressive(study.removals or ())
    elif study.n is None:
        raise InputError("a hybrid test needs the number of units: give --n")
    else:
        design = Design.ranks(study.n, study.ranks)
    plan, notes = HybridPlan.checked(design, study.right, study.whichever or "first"), []
    if study.ranks is not None and len(values) == design.n:
        values = values[: plan.failures_seen(int((values < plan.limit).sum()))]
        if capped := design.n - len(values):
            notes.append(f"Values after the end of the test were taken as censored: {capped:,}.")
    sample = Sample.hybrid(values, design, plan.limit, whichever=plan.whichever)
    return replace(sample, notes=tuple(notes))


def _limited(values: Floats, study: Study) -> Sample:
    """The Type I sample of these values.

    If the file holds all n units, a value at a limit is taken to have been capped there.
    """
    low = -np.inf if study.left is None else checks.number(study.left, "the left limit")
    high = np.inf if study.right is None else checks.number(study.right, "the right limit")
    n, below = len(values) if study.n is None else study.n, None
    if n < len(values):
        raise InputError(f"there are {len(values):,} values, but n is {n:,}")
    seen = values[(values >= low) & (values <= high)]
    if n == len(values):
        seen, below = values[(values > low) & (values < high)], int((values <= low).sum())
    elif study.left is not None and study.right is not None:
        raise InputError("with both limits, list the censored units in the file, as <L and >R")
    sample = Sample.type1(seen, n, left=study.left, right=study.right, below=below)
    if capped := len(values) - len(seen):
        note = f"Values at or beyond a limit were taken as censored there: {capped:,}."
        return replace(sample, notes=(note,))
    return replace(sample, notes=())
