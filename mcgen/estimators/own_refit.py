"""The refit of replicates by a user's own estimator.

That is a NumPy function, so it is called on a whole chunk of replicates at once. One chain draws
their values and keeps them. The function and the fitted probabilities then run in NumPy, and a
second chain takes the statistics of those.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..checks import Floats, Mask, Parameters
from ..designs.design import Design
from ..distribution import Distribution, quantiles
from ..kernels.chain import Chain
from ..kernels.lanes import LANES, buffer
from ..kernels.path import Staircase
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import Tabulation, tabulate
from ..usercode.arguments import Rows
from ..usercode.estimator import DeclaredEstimator
from ..usercode.pickling import SentByValue
from .estimator import ROUNDING_ERROR, Label, Problem, Refit, Replicates
from .explicit import Ordering, least_tail
from .kernel_stages import draw_from_table

_NODES = 4097  # of a table of quantiles, as for the compiled laws
_FAR_TAIL = 1e-6  # down to this, 1 - F(x) keeps ten digits


class Members(Protocol):
    """Many members of a family at once. x has a column, and each parameter a value, for each."""

    def outside(self, x: Floats, parameters: Mapping[str, Any], /) -> tuple[Mask, Mask]:
        """Tell which values are on or below the start of the support, and which past its end."""

    def tails(self, x: Floats, parameters: Mapping[str, Any], /) -> tuple[Floats, Floats]:
        """Return the probabilities below and above x."""


class OfDistribution(NamedTuple):
    """The `Members` of a family whose distribution takes arrays of parameters, as SciPy's do."""

    distribution: Callable[..., Distribution]

    def outside(self, x: Floats, parameters: Mapping[str, Any]) -> tuple[Mask, Mask]:
        low, high = self.distribution(**parameters).support()
        error = ROUNDING_ERROR * np.abs(x)
        return x - error <= low, x + error >= high

    def tails(self, x: Floats, parameters: Mapping[str, Any]) -> tuple[Floats, Floats]:
        dist = self.distribution(**parameters)
        z = dist.cdf(x)
        s = 1 - z
        if (rows := (s < _FAR_TAIL).any(axis=1)).any():  # SciPy's sf can be far slower than its cdf
            s[rows] = np.where(s[rows] < _FAR_TAIL, dist.sf(x[rows]), s[rows])
        return z, s


class Fits(NamedTuple):
    """The fits of many samples, with a column for each. One that has none holds harmless values."""

    estimates: dict[str, Floats]
    has_fit: Mask
    z: Floats
    s: Floats


@dataclass(frozen=True, eq=False)
class Rule(SentByValue):
    """A user's function, with all that it takes to turn samples into fitted probabilities."""

    declared: DeclaredEstimator
    problem: Problem
    ascending: tuple[str, ...]  # the parameters that must be in this order
    distribution: Callable[..., Distribution]
    members: Members

    def estimates(self, x: Floats, n: int, ordering: Ordering) -> dict[str, Floats]:
        """Call the function on a copy of x, which has a row for each sample."""
        rows = Rows(n, x, Staircase(*(each[None] for each in ordering.steps)))
        asked = rows.arguments(self.declared.arguments, ordering.withdraws)
        return self.declared.estimates(x.copy(), asked, self.problem.free)

    @np.errstate(all="ignore")
    def fits(self, x: Floats, design: Design, true: Parameters) -> Fits:
        """Fit the samples in the columns of x. `true` holds valid values of every parameter."""
        pattern, domains = design.censoring, self.problem.domains
        ordering = Ordering(pattern.staircase(), pattern.withdraws)
        estimates = self.estimates(x.T, pattern.n, ordering)
        every: dict[str, Any] = {**true, **estimates}
        has_fit = np.ones(x.shape[1], dtype=np.bool_)
        for name, values in estimates.items():
            has_fit &= (domains[name].low < values) & (values < domains[name].high)
        for low, high in pairwise(self.ascending):
            has_fit &= every[low] < every[high]
        estimates = {name: np.where(has_fit, each, true[name]) for name, each in estimates.items()}
        z, s = self.tails(x, {**true, **estimates}, x, pattern.n)
        has_fit &= ~np.isnan(z + s).any(axis=0)  # only SciPy knows where its shapes are valid
        z[:, ~has_fit] = s[:, ~has_fit] = 0.5
        return Fits(estimates, has_fit, z, s)

    @np.errstate(all="ignore")
    def tails(
        self, points: Floats, parameters: Mapping[str, Any], x: Floats, n: int
    ) -> tuple[Floats, Floats]:
        """Return the fitted tails at these points, by the rule for a fit that excludes any of x."""
        z, s = self.members.tails(points, parameters)
        below, above = self.members.outside(x[[0, -1]], parameters)
        least_z, least_s = below[0] * least_tail(n), above[1] * least_tail(n)
        return z.clip(least_z, 1 - least_s), s.clip(least_s, 1 - least_z)


@dataclass(frozen=True, kw_only=True)
class OwnRefit(Refit):
    """The refit by a user's function, of replicates that are drawn at the `true` parameters."""

    stored: Label
    pivotal: bool
    rule: Rule = field(compare=False)
    true: Parameters = field(compare=False)

    in_numpy, ignores_truncation = True, False
    fits_through_a_point = True  # it may, as a median does

    @property
    def label(self) -> Label:
        return self.stored

    @property
    def is_pivotal(self) -> bool:
        return self.pivotal

    def cost(self, points: int, groups: int, per_point: float) -> float:
        return 500 + (per_point + 100) * points  # a guess

    @cached_property
    def _table(self) -> Tabulation:
        return tabulate(partial(quantiles, self.rule.distribution(**self.true)), _NODES)

    def add_stages(self, replicates: Replicates) -> Floats | None:
        draw, design, rule = replicates.draw, replicates.design, self.rule
        table, points = replicates.alternative or self._table, slice(1, draw.k + 1)
        assert isinstance(table, Tabulation)
        draw_from_table(draw, table)
        draw.changed()
        if not replicates.attach_statistics(Batch(design.censoring, draw), Reads.POINTS):
            return None
        drawing, kept, fitted = draw.chain, draw.chain.keep(draw.z[points]), draw.chain.results()
        testing = draw.chain = Chain(drawing.capacity)  # the statistics add their stages to it

        def taken_into(rows: Floats) -> Floats:
            """Return an array, with a column for each replicate, that fills these rows."""
            whole = buffer(len(rows) * testing.capacity)
            testing.take(whole, rows)
            return np.asarray(whole.reshape(len(rows), testing.capacity * LANES))

        further: list[tuple[Floats, Floats]] = []  # other values, and their fitted probabilities

        def refitted(true_z: Floats) -> Floats:
            further.append((table(true_z)[:, None], taken_into(rows := buffer(len(true_z)))))
            return np.asarray(rows)

        def fit_and_test(batches: int) -> None:
            x, columns = kept[:, : batches * LANES], np.s_[:, : batches * LANES]
            fits = rule.fits(x, design, self.true)
            z[columns], s[columns], estimates[columns] = fits.z, fits.s, [*fits.estimates.values()]
            fitted[:batches] = np.where(fits.has_fit, 0.0, np.nan).reshape(batches, LANES)
            for values, at_values in further:
                tails = rule.tails(values, {**self.true, **fits.estimates}, x, design.n)
                at_values[columns] = tails[0]
            testing.run(batches)

        rows_of_estimates = buffer(self.free)
        z, s, estimates = map(taken_into, (draw.z[points], draw.s[points], rows_of_estimates))
        batch = Batch(design.censoring, draw, None, refitted, rows_of_estimates)
        replicates.attach_statistics(batch, Reads.PATH)
        drawing.afterwards(fit_and_test)
        return np.asarray(fitted)
