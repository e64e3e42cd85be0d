"""The compiled refit of a standard member's shape, loc and scale, by an explicit formula.

Moments, L-moments and rank regression differ only in the stage that gives the estimates. The values
are drawn before it, and turned into fitted probabilities after it, in the same way for each.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ..checks import Floats
from ..kernels import fitted_member
from ..kernels.chain import Chain, copy_rows
from ..kernels.draws import Draw
from ..kernels.lanes import buffer
from ..kernels.laws.law import Call
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import Tabulation, tabulate
from .estimator import Label, Refit, Replicates
from .explicit import least_tail
from .kernel_stages import draw_from_table
from .standard_members import StandardMember
from .standardised import ShapeLocScale

_NODES = 4097  # of a table of quantiles, as for the compiled laws


@lru_cache(maxsize=4)
def _table(member: StandardMember, shape: float) -> Tabulation:
    return tabulate(partial(member.quantiles, shape), _NODES)


@dataclass(frozen=True, kw_only=True)
class MemberRefit(Refit):
    """The refit of replicates of a standard member that has this true `shape`."""

    stored: Label
    member: StandardMember
    shape: float
    free_shape: bool
    free_loc: bool
    free_scale: bool

    ignores_truncation, estimate_rows = False, len(ShapeLocScale._fields)

    @abstractmethod
    def fitting(self, replicates: Replicates, estimates: Floats) -> Call:
        """Return the stage that fills the estimates, and gives 0, or NaN where there are none."""

    @property
    def label(self) -> Label:
        return self.stored

    @property
    def is_pivotal(self) -> bool:
        return not self.free_shape

    @property
    def fits_through_a_point(self) -> bool:
        # All the values that a fit excludes have one probability. It can exclude none if the only
        # end of the support is a known start.
        member = self.member
        has_one_end = member.starts_at_zero and member.ends[1] == fitted_member.OUTSIDE
        return member.is_bounded and (self.free_loc or self.free_shape or not has_one_end)

    def cost(self, points: int, groups: int, per_point: float) -> float:
        return 50 + (per_point + (40 if self.member.law.has_shape else 12)) * points + 8 * groups

    def add_stages(self, replicates: Replicates) -> Floats | None:
        draw, pattern = replicates.draw, replicates.design.censoring
        table = replicates.alternative or _table(self.member, self.shape)
        assert isinstance(table, Tabulation)
        self._draw_values(replicates, table)
        if not replicates.attach_statistics(Batch(pattern, draw), Reads.POINTS):
            return None
        stages, fitted = _ToProbabilities(draw.chain, self.member), draw.chain.results()
        draw.chain.then(*self.fitting(replicates, stages.estimates), into=fitted)
        stages.of_points(draw, pattern.n)
        batch = Batch(pattern, draw, None, lambda z: stages.of_values(table(z)), stages.estimates)
        replicates.attach_statistics(batch, Reads.PATH)
        return np.asarray(fitted)

    def _draw_values(self, replicates: Replicates, table: Tabulation) -> None:
        """Add the stages that turn the draws into values."""
        draw_from_table(replicates.draw, table)
        replicates.draw.changed()


class _ToProbabilities:
    """Adds the stages that replace values by their probabilities under each replicate's fit."""

    def __init__(self, chain: Chain, member: StandardMember) -> None:
        self.chain, self.member = chain, member
        self.estimates, self.least_tails = buffer(len(ShapeLocScale._fields)), buffer(2)
        self.of_law = buffer(2)  # the law's own estimates, under which its variable is t itself
        self.of_law[0] = 1.0

    def of_points(self, draw: Draw, n: int) -> None:
        """Replace the replicates' own values. This must come first, as it sets the least tails."""
        chain, member = self.chain, self.member
        if member.law.has_shape:
            chain.then(fitted_member.gamma_shapes, member.may_fall, self.estimates, self.of_law)
        chain.then(fitted_member.to_law, member.transform, self.estimates, draw.z, draw.rows)
        if member.is_bounded:
            ends = fitted_member.Ends(*member.ends, least_tail(n))
            chain.then(fitted_member.find_least_tails, ends, draw.z, draw.size, self.least_tails)
        self._from_law(draw.z, draw.s, draw.rows)

    def of_values(self, values: Floats) -> Floats:
        """Return a buffer of the fitted probabilities at values that all the replicates share."""
        z, rows = buffer(len(values)), np.array([0, len(values)])
        self.chain.then(copy_rows, values, z)
        self.chain.then(fitted_member.to_law, self.member.transform, self.estimates, z, rows)
        self._from_law(z, buffer(len(values)), rows)
        return np.asarray(z)

    def _from_law(self, t: Floats, s: Floats, rows: Floats) -> None:
        member = self.member
        self.chain.then(*member.law.to_probabilities(self.of_law, -np.inf, t, s, rows))
        if member.is_bounded:
            fit = self.estimates, self.least_tails
            self.chain.then(fitted_member.finish, member.may_fall, *fit, t, s, rows)
