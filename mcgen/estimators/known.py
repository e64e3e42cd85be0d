"""The case in which every parameter is known, so that nothing is estimated or refitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design
from ..distribution import Distribution, has_support
from ..errors import InputError
from ..kernels.lanes import buffer, in_every_lane
from ..kernels.laws.logistic import LOGISTIC
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import AtEdges, Tabulation
from ..samples.observations import Observations, Support
from .estimator import Estimates, Estimator, Label, Problem, Refit, Replicates
from .kernel_stages import draw_from_table


@dataclass(frozen=True, kw_only=True)
class NoRefit(Refit):
    """The refit that does nothing. Its null is the same for every continuous distribution."""

    free: int = 0

    label = Label("any", "none", "")
    is_pivotal, ignores_truncation, fits_through_a_point = True, True, False

    def suits_single_precision(self, design: Design) -> bool:
        return True

    def add_stages(self, replicates: Replicates) -> None:
        """Under the null, the uniform draws are already the probabilities that the statistics need.

        Under an alternative they go through its table, which holds the logit of the null's CDF.
        """
        draw, alternative = replicates.draw, replicates.alternative
        replicates.attach_statistics(Batch(replicates.design.censoring, draw), Reads.POINTS)
        if isinstance(alternative, AtEdges):
            draw.place(alternative.values)
        elif alternative:
            draw_from_table(draw, alternative)
            standard = buffer(2) + np.array([[1.0], [0.0]])  # a scale of 1 and a location of 0
            draw.chain.then(
                *LOGISTIC.to_probabilities(standard, -np.inf, draw.z, draw.s, draw.rows)
            )
            draw.changed()

        def under_null(z: Floats) -> Floats:
            if isinstance(alternative, Tabulation):
                z = LOGISTIC.tails(alternative(z))[0]
            return np.asarray(in_every_lane(z))

        batch = Batch(replicates.design.censoring, draw, refitted=under_null)
        replicates.attach_statistics(batch, Reads.PATH)


NO_REFIT = NoRefit()


class Fixed(NamedTuple):
    """The form of a family that cannot be fitted, or of one distribution that the user gave."""

    dist: Distribution | None = None

    def estimator(self, problem: Problem) -> Estimator:
        if problem.free:
            raise InputError(
                f"{problem.family}'s parameters cannot be estimated: give "
                f"{' and '.join(problem.free)}"
            )
        return NothingToEstimate(problem, self.dist)


@dataclass(frozen=True, eq=False)
class NothingToEstimate(Estimator):
    """Stands in for an estimator where the family has none."""

    dist: Distribution | None

    def fit(self, data: Observations) -> Estimates:
        return Estimates({})

    def refit(self, at: Parameters, design: Design) -> Refit:
        return NO_REFIT

    def method(self, refit: Refit, design: Design) -> str:
        return "none"

    @property
    def null_depends_on(self) -> Mapping[str, float]:
        return {}

    @property
    def support(self) -> Support:
        if self.dist is None or not has_support(self.dist):
            return Support()
        low, high = self.dist.support()
        return Support(float(low), float(high))
