"""The refit of a SciPy family or a user's own, by a kernel or else in NumPy.

The kernel serves if the family's formulas can be traced. Both follow the rule of
`search/maximum.py`, and are stored under one label.
"""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache

import numpy as np

from ..checks import Floats
from ..designs.design import Design
from ..distribution import ScipyFamily
from ..formulas.calculus import Untraceable
from ..kernels.chain import Chain
from ..kernels.solvers.trust_region import UNCONFIRMED
from ..usercode.pickling import SentByValue
from .estimator import Label, Refit, Replicates
from .numerical_stages import NumericalStages
from .search.outline import Outline
from .traced import TracedFamily, traced_family
from .traced_stages import TracedStages

_EXPANSIONS_PER_PARAMETER = 3  # about so many evaluations of the likelihood make one fit
_NANOSECONDS_PER_STEP = 0.25  # of a tape, for one replicate
# A replicate that the kernel leaves takes about this many times NumPy's usual time. It is a hard
# one, and it cannot share the calls to SciPy with the rest of its batch.
_SLOWER_ALONE = 100
# The evaluations of the CDF that find one quantile, halved because only the second level of a
# double bootstrap needs them.
_EVALUATIONS_PER_QUANTILE = 28
# A trial of the kernel draws about this many values, in at most so many batches.
_TRIAL_VALUES, _TRIAL_BATCHES = 4096, 64


@dataclass(frozen=True, kw_only=True)
class NumericalRefit(Refit, SentByValue):
    """The refit by the search in NumPy, for replicates that are drawn at these `values`."""

    name: str  # as tables store it
    values: tuple[tuple[str, float], ...]  # of the shapes, loc and scale
    estimated: tuple[str, ...]
    family: ScipyFamily = field(compare=False)
    design: Design = field(compare=False)  # the one that it was made for

    in_python, by_search = True, True
    ignores_truncation, fits_through_a_point = False, False

    def fastest(self) -> "NumericalRefit":
        """Return the same refit in compiled form, or else this one with the reason why not."""
        compiled = TracedRefit(**{each.name: getattr(self, each.name) for each in fields(self)})
        try:
            compiled.traced.check(self._truth[:-2])
        except Untraceable as obstacle:
            return replace(self, obstacle=str(obstacle))
        return compiled

    @property
    def label(self) -> Label:
        at = ",".join(f"{name}={value:.12g}" for name, value in self.values)
        return Label(self.name, "+".join(self.estimated), at)

    @property
    def is_pivotal(self) -> bool:
        return set(self.estimated) <= {"loc", "scale"}

    @property
    def estimate_rows(self) -> int:
        return len(self.values)

    @property
    def parent_rows(self) -> int:
        return self.estimate_rows

    def cost(self, points: int, groups: int, per_point: float) -> float:
        return (2e5 + 2e3 * points) * (1 if self.is_pivotal else 10)

    def add_stages(self, replicates: Replicates) -> Floats:
        outline = Outline(self.family, dict(self._known))
        return NumericalStages(replicates, outline, self._truth, self).add()

    @property
    def _truth(self) -> Floats:
        return np.array([value for _, value in self.values])

    @property
    def _known(self) -> tuple[tuple[str, float], ...]:
        return tuple(each for each in self.values if each[0] not in self.estimated)


@dataclass(frozen=True, kw_only=True)
class TracedRefit(NumericalRefit):
    """The refit by a kernel, which leaves to NumPy only the replicates that it cannot confirm."""

    in_python = False

    @property
    def traced(self) -> TracedFamily:
        return traced_family(self.family, self._known)

    @property
    def parent_rows(self) -> int:
        return self.estimate_rows if self.traced.moves_an_end else 0

    def cost(self, points: int, groups: int, per_point: float) -> float:
        traced = self.traced
        per_expansion = points * traced.density.work
        if groups:
            per_expansion += groups * traced.tails.work
        per_cdf = points * traced.fitted_tails.work
        work = _EXPANSIONS_PER_PARAMETER * self.free * per_expansion + per_cdf
        if self.parent_rows and not self.design.censoring.fixed:  # for a second level's draws
            work += _EVALUATIONS_PER_QUANTILE * per_cdf
        searched = _SLOWER_ALONE * _share_unconfirmed(self, self.design)
        in_numpy = searched * super().cost(points, groups, per_point)
        return per_point * points + _NANOSECONDS_PER_STEP * work + in_numpy

    def add_stages(self, replicates: Replicates) -> Floats:
        return TracedStages(replicates, self.traced, self._truth, self).add()


@lru_cache(maxsize=256)
def _share_unconfirmed(refit: TracedRefit, design: Design) -> float:
    """Try the kernel on a few replicates, with a fixed seed, and count those that it leaves.

    Each takes a thousand times as long as the others, so they decide how long a default run may be.
    """
    batches = max(1, min(_TRIAL_BATCHES, _TRIAL_VALUES // design.censoring.points))
    chain = Chain(batches)
    replicates = Replicates(design, design.censoring.draw(chain, False), lambda *_: False)
    stages = TracedStages(replicates, refit.traced, refit._truth, refit)
    stages.add_values()
    stages.add_compiled_fit()
    chain.seek(0, 0)
    chain.run(batches)
    return float(np.mean(stages.likelihoods == UNCONFIRMED))
