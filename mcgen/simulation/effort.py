"""How much to simulate: a number of replicates, or until a standard error is reached."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import MOST_REPLICATES, Floats
from ..errors import InputError
from ..nulls.spec import NullSpec
from ..tallies.empirical import Empirical, check_level, replicates_needed, tails_of
from ..tallies.tally import AnyTally
from ..version import DEFAULT_SEED
from .job import cost

USUAL_LEVELS = (0.1, 0.05, 0.01)
# A default run is the largest of these sizes that fits the budget.
_DEFAULT_SIZES = (10**6, 500_000, 200_000, 10**5, 50_000, 20_000, 10**4, 5000, 2000, 1000)
_BUDGET = 2e9  # rough nanoseconds for a default run
_STRETCHED_BUDGET = 3e10  # rough nanoseconds, when a small alpha needs more replicates
WELL_BEYOND = 100  # replicates beyond the critical value, which give a tail probability to 10%
_MOST_BINNING = 0.9  # of a tolerance: the error of binning must leave room for that of sampling


@dataclass(frozen=True)
class Effort:
    """The checked options of a run."""

    replicates: int | None
    tolerance: float | None
    alphas: tuple[float, ...]  # the levels that will be read, and that the tolerance is for
    seed: int
    n_jobs: int
    at_most: int = MOST_REPLICATES  # cuts the run short, for a test that may stop early

    def first_target(self, spec: NullSpec) -> int:
        """Return the number of replicates to run before looking at the result."""
        return min(self._planned(spec), self.at_most)

    def _planned(self, spec: NullSpec) -> int:
        if self.replicates:
            return self.replicates
        each = cost(spec)
        usual = next(
            (count for count in _DEFAULT_SIZES if count * each <= _BUDGET), _DEFAULT_SIZES[-1]
        )
        levels = spec.in_each_tail(self.alphas)
        wanted = max((replicates_needed(alpha, WELL_BEYOND) for alpha in levels), default=0)
        if self.tolerance:
            return max(usual // 10, wanted)
        return max(usual, min(wanted, 10 ** int(np.log10(_STRETCHED_BUDGET / each + 1))))

    def check(self, spec: NullSpec) -> None:
        """Refuse, before any work, what this effort cannot answer."""
        checks.points(spec.design.censoring.points)
        for alpha in spec.in_each_tail(self.alphas):
            check_level(alpha, self.first_target(spec))

    def next_target(self, spec: NullSpec, tally: AnyTally) -> int:
        """Return the number of replicates to reach next, which a finished run has already.

        A tolerance is judged only on a fixed ladder of counts, each a quarter above the last. So
        the stopping point does not depend on the workers or on interruptions.
        """
        target = self.first_target(spec)
        if not self.tolerance:
            return target
        while target < tally.attempted:
            target += target // 4
        if target > tally.attempted or not tally.replicates:
            return target
        levels, tails = np.array(spec.in_each_tail(self.alphas)), tails_of(tally, spec)
        error = max(tail.quantiles(levels)[1].max() for tail in tails)
        if error <= self.tolerance:
            return target
        needed = target * (error / self.tolerance) ** 2
        if needed > MOST_REPLICATES:
            raise InputError(
                f"a standard error of {self.tolerance:g} for {spec.statistic.name} needs about "
                f"{needed:.0e} replicates; the limit is {MOST_REPLICATES:.0e}"
            )
        if spec.has_atoms:
            _check_resolution(spec, tails, levels, self.tolerance)
        return target + target // 4


def _check_resolution(
    spec: NullSpec, tails: list[Empirical], levels: Floats, tolerance: float
) -> None:
    """Refuse a tolerance that is finer than the bins in which the replicates are counted."""
    binning = max(tail.binning(levels).max() for tail in tails)
    if binning > _MOST_BINNING * tolerance:
        raise InputError(
            f"this null may have atoms, and {spec.statistic.name} is resolved to "
            f"{binning:.1e} at best: ask for a wider tolerance"
        )


def make_effort(
    replicates: float | None = None,
    tolerance: float | None = None,
    alphas: tuple[float, ...] = (),
    seed: int | None = None,
    n_jobs: int = -1,
) -> Effort:
    """Check a run's options."""
    if replicates is not None:
        if tolerance is not None:
            raise InputError("give replicates or a tolerance, not both")
        replicates = checks.whole(replicates, "replicates", 1, MOST_REPLICATES)
    if tolerance is not None:
        if checks.number(tolerance, "tolerance") <= 0:
            raise InputError(f"tolerance must be positive, not {tolerance}")
        alphas = alphas or USUAL_LEVELS
    seed = DEFAULT_SEED if seed is None else checks.whole(seed, "seed", 0, 2**63 - 1)
    if checks.whole(n_jobs, "the number of jobs", -1024, 1024) == 0:
        raise InputError("the number of jobs cannot be 0: use -1 for all cores")
    return Effort(replicates, tolerance, alphas, seed, int(n_jobs))
