"""The plan of a hybrid test, which stops at a given failure or at a given time.

Such a test leaves a sample that is Type II, Type I, progressive or multiply censored, according to
how it ended. The statistics need nothing more. But how it ended depends on the lifetimes, so their
null distribution is that of the whole plan.
"""

from typing import NamedTuple

import numpy as np

from .. import checks
from ..checks import Floats, Integers
from ..designs.design import Design, as_progressive, as_whichever
from ..errors import InputError
from ..kernels.patterns.hybrid import Whichever


class HybridPlan(NamedTuple):
    """A Type II or progressive design, with a time limit in the data's units."""

    design: Design
    removals: tuple[int, ...]  # of that design
    limit: float
    whichever: Whichever

    @classmethod
    def checked(cls, design: Design, limit: float, whichever: Whichever) -> "HybridPlan":
        """Make the plan, or say why this design cannot be stopped at a time."""
        if not isinstance(design, Design) or design.cut_hazard:
            raise InputError(
                "the plan must be a Design without truncation, such as Design.ranks(20, range(1, "
                "13)). For truncated data, add .truncated(...) to the sample"
            )
        limit = checks.number(limit, "the time limit")
        return cls(design, as_progressive(design).removals, limit, as_whichever(whichever))

    def failures_seen(self, by_the_limit: int) -> int:
        """How many failures the test observes, if this many come by the time limit."""
        return (min if self.whichever == "first" else max)(len(self.removals), by_the_limit)

    def withdrawn(self, failures: Floats) -> tuple[Integers, int]:
        """The units withdrawn at each of these ascending failures, and those left at the limit."""
        count, planned = len(failures), len(self.removals)
        by_the_limit = int(failures.searchsorted(self.limit, side="right"))
        is_late = by_the_limit < count
        never_withdrawn = planned + self.removals[-1]
        if count > never_withdrawn or count != self.failures_seen(by_the_limit):
            raise InputError(
                f"a test of {self.design.n:,} units that stops at failure {planned:,} or at "
                f"{self.limit:g}, whichever comes {self.whichever}, cannot have {count:,} failures "
                f"with {count - by_the_limit:,} of them after {self.limit:g}"
            )
        ends_at_failure = is_late if self.whichever == "last" else count == planned
        if ends_at_failure:
            return np.array(self.removals), 0
        withdrawn = np.array((self.removals[:-1] + (0,) * count)[:count], dtype=np.int64)
        return withdrawn, self.design.n - count - int(withdrawn.sum())

    def __str__(self) -> str:
        return (
            f"planned to stop at failure {len(self.removals):,} or at {self.limit:g}, whichever "
            f"comes {self.whichever}"
        )
