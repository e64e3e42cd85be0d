"""The test of exact values, whether complete, censored by a design, or truncated.

"Exact" is said here of the values, which are not rounded or grouped. The test itself is exact only
if its null depends on no estimate, and is otherwise a bootstrap. Either way the null comes from
replicates with the same design, each refitted as the data were.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...checks import Floats
from ...designs.design import Design, limited, one_run, suspended_at
from ...errors import InputError
from ...kernels.path import Path, of_sample
from ...kernels.statistics import Statistic
from ...kernels.statistics.correlation import CORRELATION, Correlation
from ...lookup import Request
from ...model import Model
from ...nulls.distribution import NullDistribution
from ...nulls.spec import NullSpec, check_enough
from ...samples.sample import Sample, observations, staircase, windows
from ..stopping import settled_nulls
from .double_bootstrap import VARIANCE_RATIO, double_bootstrap
from .procedure import Procedure
from .residuals import Probabilities


class ExactValues(Procedure):
    """A sample whose observed values are exact."""

    def __init__(self, sample: Sample, model: Model) -> None:
        check_enough(sample.observed, len(model.free))
        if model.free and sample.values[0] == sample.values[-1]:
            raise InputError(
                f"the observed values are constant ({sample.values[0]:g}), so {model.name} cannot "
                "be fitted to them"
            )
        super().__init__(observations(sample), model, sample.observed)
        self.sample = sample

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """log F and log(1 - F) at the two ends of the range in which values could be observed."""
        log_z, log_s = np.array([-np.inf, 0.0]), np.array([0.0, -np.inf])
        for end, limit in enumerate((self.sample.left, self.sample.right)):
            if limit is not None:
                (log_z[end],), (log_s[end],) = self.fit.log_tails(
                    np.array([limit], dtype=np.float64)
                )
        return log_z, log_s

    @cached_property
    def design(self) -> Design:
        sample = self.sample
        if sample.kind == "multiple":
            before = sample.suspensions.searchsorted(sample.values)
            design = suspended_at(self.fit.cdf(sample.suspensions), before)
        else:
            design = sample.fixed or limited(sample.n, *np.exp(self._limits[0]).tolist())
        if sample.truncation is None:
            return design
        return replace(design, cut_hazard=self.fit.cut_hazard)

    @cached_property
    def path(self) -> Path:
        sample = self.sample
        inner = self.fit.log_tails(sample.values)
        log_z, log_s = (np.r_[a[0], b, a[1]] for a, b in zip(self._limits, inner, strict=True))
        shares_below_limits = None
        if sample.kind == "type1":
            shares_below_limits = (
                sample.below / sample.n,
                (sample.below + sample.observed) / sample.n,
            )
        return of_sample(sample.n, staircase(sample), log_z, log_s, shares_below_limits)

    @cached_property
    def expected_path(self) -> Path:
        """The expected empirical CDF of all the units, given what was observed of them."""
        *ends, counts = windows(self.sample)
        grid = np.unique(ends)
        grid = grid[np.isfinite(grid)]
        return Probabilities.on_grid(grid, self.fit.log_tails(grid), tuple(ends), counts).path()

    def nulls(
        self, values: Mapping[NullSpec, float], request: Request
    ) -> dict[NullSpec, NullDistribution]:
        if all(spec.needs_double_bootstrap for spec in values):
            return settled_nulls(values, self.model, request, double_bootstrap, VARIANCE_RATIO)
        return super().nulls(values, request)

    def value(self, statistic: Statistic) -> float:
        if not isinstance(statistic, Correlation):
            path = self.expected_path if statistic.of_expected_cdf else self.path
            return statistic.of_sample(path, self.sample.values, self.fit.parameters)
        if self.sample.observed < 3 or np.ptp(self.sample.values) == 0:
            raise InputError(f"{statistic.name} needs 3 observed values, not all equal")
        y, scores = self._probability_plot(statistic)
        if not np.isfinite(y).all():
            raise InputError(f"{self.sample.values[0]:g} is outside {self.model.name}'s support")
        return statistic.of_points(self.sample.n, y, scores)

    def as_reported(self, statistic: Statistic) -> tuple[Procedure, tuple[str, ...]]:
        """A correlation ignores known parameters, so its result has them estimated."""
        if not statistic.ignores_parameters:
            return super().as_reported(statistic)
        family = self.model.family_alone()
        if not (ignored := [name for name in family.free if name in self.model.known]):
            return self, self.notes()
        freed = ExactValues(self.sample, family)
        freed.context = self.context
        note = (
            f"With {statistic.name} only the family was tested: the given {' and '.join(ignored)} "
            f"played no part. Its best fit is {freed.fit}."
        )
        return freed, (note, *freed.notes())

    def _probability_plot(self, statistic: Statistic = CORRELATION) -> tuple[Floats, Floats]:
        """Return the values on the family's working scale, and their expected standard values."""
        sample, statistic = self.sample, self.null_spec(statistic).statistic
        estimator = self.model.location_scale
        assert isinstance(statistic, Correlation)
        assert estimator
        law, in_x = estimator.form.law, estimator.form.is_exponential
        y = sample.values if in_x else estimator.working(sample.values)
        if sample.kind == "multiple":
            return y, statistic.scores_at(law, sample.n, self.path.expected[1:-1])
        ranks = sample.fixed or one_run(sample.n, sample.below + 1, sample.below + sample.observed)
        return y, np.asarray(statistic.scores(law, ranks.censoring))

    def expected_values(self) -> Floats:
        """Return the value that the fit expects in the place of each observed one.

        For a location-scale family that is the expected order statistic. For any other it is the
        fitted quantile at the expected probability.
        """
        estimator, z = self.model.location_scale, self.path.expected[1:-1]
        if estimator and self.sample.truncation is None and len(z) > 2:
            spread, centre = estimator.spread_and_centre(self.parameters)
            scores = self._probability_plot()[1]
            if estimator.form.is_exponential:
                return np.asarray(np.exp(centre) * scores)
            y = centre + spread * scores
            return y if estimator.origin is None else np.exp(y) + estimator.origin
        if not hasattr(self.fit.dist, "isf"):
            raise InputError("expected values need a distribution with quantiles, not a bare CDF")
        return self.fit.dist.isf((1 - z) * np.exp(-self.design.cut_hazard))

    def notes(self) -> tuple[str, ...]:
        notes = []
        if not self.sample.observed:
            notes.append("No value was observed. G is then always 0, and tells nothing.")
        if impossible := self._impossible():
            more = f" (and {len(impossible) - 1:,} more)" if impossible[1:] else ""
            notes.append(
                f"The value {impossible[0]:g}{more} has a CDF of exactly 0 or 1, so ad is "
                "infinite. It is outside the support, on its edge, or further out than the CDF "
                "can resolve."
            )
        return tuple(notes)

    def _impossible(self) -> list[float]:
        """List the values, and the censoring times with units beyond, that the fit cannot give."""
        sample, path = self.sample, self.path
        log_z, log_s = np.asarray(path.log_z), np.asarray(path.log_s)
        at_an_end = np.isinf((log_z + log_s)[1:-1])
        impossible: list[float] = sample.values[
            at_an_end & ~self.fit.on_estimated_end(sample.values)
        ].tolist()
        if sample.suspensions.size:
            last = sample.suspensions[-1:]
            impossible += last[np.isinf(self.fit.log_tails(last)[1])].tolist()
        if sample.left is not None and np.isinf(log_z[0]) and path.after[0]:
            impossible.append(sample.left)
        if sample.right is not None and np.isinf(log_s[-1]) and path.after[-1] < 1:
            impossible.append(sample.right)
        return impossible
