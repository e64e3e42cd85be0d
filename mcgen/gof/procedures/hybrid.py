"""The test of exact values from a hybrid life test, whose plan is known.

The statistics are those of the sample as it ended, but the replicates follow the whole plan. A test
that waits for both its failure and its time ends at the failure just when the units last long. So
the null of plain Type II censoring would reject it too often.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...checks import Floats
from ...designs.design import Design
from ...kernels.path import Path, of_sample
from ...kernels.statistics import Statistic
from ...kernels.statistics.correlation import CORRELATION, Correlation
from ...kernels.statistics.expected import AD_EXPECTED
from ...nulls.spec import NullSpec, make_spec
from ...samples.sample import staircase
from .exact import ExactValues


class HybridValues(ExactValues):
    """A sample that has a `plan`. Its `design` is still that of the way in which it ended."""

    @property
    def decisive(self) -> Statistic:
        return AD_EXPECTED  # even if every unit failed, since that is so only in some replicates

    def null_spec(self, statistic: Statistic) -> NullSpec:
        plan = self.sample.plan
        assert plan
        (limit,) = self.fit.cdf(np.array([plan.limit]))
        design = plan.design.stopped(limit, whichever=plan.whichever)
        design = replace(design, cut_hazard=self.fit.cut_hazard)
        return make_spec(statistic, design, self.model, self.fit.estimates)

    # A progressive test that ends at its limit leaves a multiply censored sample. The rest of this
    # class treats that as the replicates are treated.

    @cached_property
    def path(self) -> Path:
        """The span runs on to the limit."""
        sample = self.sample
        if sample.kind != "multiple":
            return super().path
        log_z, log_s = self.fit.log_tails(np.r_[sample.values, sample.right])
        steps = staircase(sample)
        ends = 0.0, steps.after[-1]
        return of_sample(sample.n, steps, np.r_[-np.inf, log_z], np.r_[0.0, log_s], ends)

    def _probability_plot(self, statistic: Statistic = CORRELATION) -> tuple[Floats, Floats]:
        """The expected values are those of progressive censoring."""
        y, scores = super()._probability_plot(statistic)
        plan, estimator = self.sample.plan, self.model.location_scale
        if self.sample.kind != "multiple":
            return y, scores
        statistic = self.null_spec(statistic).statistic
        assert plan and estimator and isinstance(statistic, Correlation)  # noqa: PT018
        removals, survivors = plan.withdrawn(self.sample.values)
        removals[-1] += survivors
        pattern = Design.progressive(removals).censoring
        return y, np.asarray(statistic.scores(estimator.form.law, pattern))
