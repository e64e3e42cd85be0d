"""What the estimators without a likelihood share: moments, rank regression and a user's own.

Each is an explicit function of the ordered values. So it cannot fit counts in cells or intervals,
and it makes no allowance for truncation.

Nor need its fit reach every value. Where the support has an estimated end, as the GEV's has, the
least or the greatest value often lies beyond it, even if the family is right. A statistic such as
A² would then be infinite. One rule serves data and replicates: the estimates stand, and on a side
where the fit excludes a value, no fitted tail probability is taken to be less than `least_tail`.
A fit that reaches every value is not affected.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import checks
from ..checks import Floats, Mask, Parameters
from ..designs.design import Design
from ..errors import InputError
from ..kernels.path import Staircase, product_limit, rank_staircase
from ..samples.observations import Observations, Support
from .estimator import Estimates, Estimator, Label, Refit

# The least tail, as a share of 1/n. With 1/2, excluded values count for too little against an
# alternative that has many. With 1/100, those of the null itself swamp any other misfit.
_LEAST_TAIL = 0.1
# A fit that excludes this many values, and this share of them, is usually at a shape where the fits
# of the replicates are as bad. One wild value can take it there, and then goes unseen.
_MANY_EXCLUDED, _SHARE_EXCLUDED = 3, 0.1


def least_tail(n: float) -> float:
    """Return the tail probability of a value that the fit excludes, in a sample of n units."""
    return _LEAST_TAIL / n


class Ordering(NamedTuple):
    """The places of a sample's observed values among all its units."""

    steps: Staircase
    withdraws: bool  # some unit was suspended before the last failure


def ordering_of(data: Observations) -> Ordering:
    """Find the ranks of the values. A unit that is suspended at a failure is at risk for it."""
    n, x, is_suspended = round(data.n), data.values, np.isinf(data.upper)

    def units_among_first(counts: Floats, places: np.ndarray) -> Floats:
        return np.asarray(np.r_[0.0, np.cumsum(counts)][places])

    ends, times = data.upper[~is_suspended], data.lower[is_suspended]
    failed = np.cumsum(data.weights) - data.weights
    failed += units_among_first(data.counts[~is_suspended], ends.searchsorted(x, "right"))
    suspended = units_among_first(data.counts[is_suspended], times.searchsorted(x, "left"))
    if suspended.any():
        return Ordering(product_limit(n - failed - suspended), withdraws=True)
    return Ordering(rank_staircase(n, failed + 1), withdraws=False)


@dataclass(frozen=True, eq=False)
class ExplicitEstimator(Estimator):
    """An estimator that is a function of the ordered values.

    `likelihood` is the family's usual estimator, which knows its support, and `stored_as` is the
    family's name in tables.
    """

    likelihood: Estimator
    stored_as: str

    by_likelihood = False

    @property
    @abstractmethod
    def title(self) -> str:
        """Its name in results and messages, which completes "estimated by ..."."""

    @abstractmethod
    def _estimate(self, data: Observations) -> Estimates:
        """Estimate the free parameters, from data that are within the support and not truncated."""

    @abstractmethod
    def _refit(self, at: Parameters, design: Design) -> Refit:
        """Describe the refit, under a design that has values and no truncation."""

    @abstractmethod
    def _outside(self, x: Floats, parameters: Parameters) -> tuple[Mask, Mask]:
        """Tell which values are on or below the start of the support, and which past its end."""

    def fit(self, data: Observations) -> Estimates:
        problem = self.problem
        if data.is_truncated:
            raise self.refusal("truncated data")
        data.check_support(self.support, problem.family)
        estimates = self._estimate(data)
        try:
            values = checks.parameters(estimates.values, problem.family, problem.domains)
        except InputError as error:
            raise self._no_fit(str(error)) from None
        below, above = self._outside(data.values, {**problem.known, **values})
        if not (below.any() or above.any()):
            return estimates._replace(values=values)
        least, excluded = least_tail(data.n), data.values[below | above]
        more = f" (and {excluded.size - 1:,} more)" if excluded.size > 1 else ""
        caveat = (
            f"the fit by {self.title} makes the value {excluded[0]:g}{more} impossible: it is not "
            "inside the fitted support. That can happen when the family is right, so the test "
            f"gives such a value a tail probability of {least:.2g}, as it does in any replicate."
        )
        if excluded.size >= max(_MANY_EXCLUDED, _SHARE_EXCLUDED * data.n):
            caveat += (
                " A fit that excludes so many can leave the test little power, so if the model is "
                "not rejected, test it by maximum likelihood too."
            )
        return estimates._replace(
            values=values, caveat=" Also, ".join(filter(None, [estimates.caveat, caveat])),
            least_tails=(least * bool(below.any()), least * bool(above.any())),
        )  # fmt: skip

    def refit(self, at: Parameters, design: Design) -> Refit:
        if design.censoring.discrete:
            raise self.refusal("counts in cells")
        if design.cut_hazard:
            raise self.refusal("truncated data")
        return self._refit(at, design)

    def drawn_at(self, data: Observations, estimates: Parameters, design: Design) -> Parameters:
        """Return the values at which to draw the null of a test of these data: their estimates."""
        return estimates

    def refusal(self, data: str) -> InputError:
        """Return the error for a kind of data that this estimator is not defined for."""
        return InputError(
            f"estimation by {self.title} is not defined for {data}: use maximum likelihood, which "
            "is the default"
        )

    def _no_fit(self, why: str) -> InputError:
        return InputError(f"{self.problem.family} cannot be fitted by {self.title}: {why}")

    def _label(self, name: str, values: Parameters) -> Label:
        """Label a refit by this estimator, whose null depends on these values of parameters."""
        at = ",".join(f"{parameter}={value:.12g}" for parameter, value in values.items())
        return Label(self.stored_as, f"{'+'.join(self.problem.free)} by {name}", at)

    def method(self, refit: Refit, design: Design) -> str:
        return self.title

    def by_maximum_likelihood(self) -> Estimator:
        return self.likelihood.by_maximum_likelihood()

    @property
    def support(self) -> Support:
        return self.likelihood.support

    @property
    def origin(self) -> float | None:
        return self.likelihood.origin
