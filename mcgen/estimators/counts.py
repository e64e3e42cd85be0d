"""Maximum likelihood for the Poisson, negative binomial, geometric and binomial families.

They are one compiled law. Its *spread* is the dispersion: 0 for the Poisson, 1/size for the
negative binomial, 1 for the geometric and -1/n for the binomial. The null distribution depends on
all the true parameters, so a test of counts is always a parametric bootstrap.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..checks import Floats, Parameters
from ..errors import InputError
from ..kernels.laws.counting import COUNTING
from ..kernels.laws.law import Law
from ..samples.observations import Observations
from .estimator import Estimates, Label, Problem, Standardiser
from .standard_law import StandardForm, StandardLawEstimator, StandardRefit

_TYPICAL_VALUE = 2
_VALID_FOR_ANY_PARAMETER = 0.5  # the fit of real data needs a refit, but not its true values


@dataclass(frozen=True, eq=False, kw_only=True)
class CountForm(StandardForm):
    """A family of counts, whose least value is `first_count`."""

    law: Law = COUNTING
    first_count: int = 0
    most: str | None = None  # the parameter that is its greatest value, if it has one

    def estimator(self, problem: Problem) -> "CountEstimator":
        return CountEstimator(problem, self)


class CountEstimator(StandardLawEstimator):
    """Fits a `CountForm` to the numbers of units in cells."""

    form: CountForm

    of_counts = True

    def fit(self, data: Observations) -> Estimates:
        problem = self.problem
        lower, upper, _ = data.interval_terms()
        ends = self.working(np.stack([lower, upper]))
        most = problem.known[self.form.most] if self.form.most else np.inf
        # Unlike a cell of a continuous family, one between two whole numbers is impossible too.
        if (outside := upper[(ends[1] < 0) | (ends[0] >= most) | (ends[0] == ends[1])]).size:
            raise InputError(
                f"{problem.family} cannot be fitted: {outside[0]:g} is outside its support"
            )

        refit = self._refit(dict.fromkeys(problem.free, _VALID_FOR_ANY_PARAMETER))
        spread, centre = self.maximum(data.transformed(self.working), refit).tolist()
        return Estimates(self.form.parameters(spread, centre, problem.free))

    def _refit(self, at: Parameters) -> "CountRefit":
        spread, centre = self.form.slots(self.problem.known)
        true_spread, true_centre = self.spread_and_centre(at)
        return CountRefit(
            law_name=self.form.law.name, free=len(self.problem.free), free_spread=spread is None,
            free_centre=centre is None, shape=true_spread, centre=true_centre,
        )  # fmt: skip

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        domains = self.problem.domains
        return {name: min(_TYPICAL_VALUE, domains[name].high / 2) for name in self.problem.free}

    def working(self, x: Floats) -> Floats:
        """Return edges as whole numbers, of a count that starts at 0."""
        return np.asarray(np.floor(x) - self.form.first_count)

    def standardiser(self, typical: Floats) -> Standardiser:
        return self.working  # counts are not rescaled


@dataclass(frozen=True, kw_only=True)
class CountRefit(StandardRefit):
    """The refit of a law of counts. Its `shape` is the true dispersion."""

    centre: float  # the true one

    @property
    def law(self) -> Law:
        return COUNTING.at(self.centre)

    @property
    def label(self) -> Label:
        label = super().label
        return label._replace(simulated_at=f"{label.simulated_at},centre={self.centre:.12g}")
