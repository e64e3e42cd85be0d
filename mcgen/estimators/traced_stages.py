"""The compiled stages that refit a family whose formulas were traced.

A replicate whose maximum the kernel cannot confirm is handed to the search in NumPy.
"""

from functools import lru_cache, partial
from typing import cast

import numpy as np

from ..checks import Floats
from ..errors import InputError
from ..kernels.chain import Chain, copy_rows
from ..kernels.lanes import LANES, buffer, in_every_lane
from ..kernels.laws import taped
from ..kernels.solvers import trust_region
from ..kernels.solvers.any_likelihood import EXTREMES, Likelihood
from ..kernels.solvers.newton import Data
from ..kernels.solvers.trust_region import UNCONFIRMED, Climb
from ..kernels.tabulation import AtEdges, Tabulation, tabulate
from ..samples.observations import Observations
from .estimator import Refit, Replicates
from .kernel_stages import draw_from_table
from .numerical_stages import NumericalStages, inside_support
from .search.objective import Objective
from .search.outline import QUARTILES
from .traced import TracedFamily

_NODES = 2**13  # of the table of quantiles. Between them, a probability is out by about 1e-7.
# Twice the log-likelihood that the last step may gain. Its error is then under 1% of a standard
# error. Counts need more, so that a replicate with the data's own counts gets the data's statistic.
_TOLERANCE, _TOLERANCE_IN_CELLS = 1e-3, 1e-8
# So many quantiles are checked. The CDF must reach each one's probability, give or take a miss,
# within this share of its value.
_CHECKED, _MISS, _BESIDE, _LEAST_VALUE = 64, 1e-5, 1e-12, 1e-300
_TYPICAL = (np.arange(20) + 0.5) / 20  # the probabilities of a sample that stands for all


class TracedStages(NumericalStages):
    """The stages of the numerical search, with a kernel in the place of each."""

    def __init__(
        self, replicates: Replicates, family: TracedFamily, truth: Floats, refit: Refit
    ) -> None:
        self.family, self.pattern = family, replicates.design.censoring
        super().__init__(replicates, family.outline, truth, refit)

    def true_quantiles(self, z: Floats, s: Floats) -> Floats:
        return _quantiles(self.family, tuple(self.truth[:, 0]), self.hazard, z, s)

    def add_values(self) -> None:
        chain, draw = self.chain, self.draw
        if self.parents is not None and not self.table:  # each lane has quantiles of its own
            draw.probabilities()
            chain.then(copy_rows, self.parents, self.estimates)
            tape = self.family.fitted_tails.on_tape(chain)
            chain.then(taped.to_values, tape, self.fits, draw.z, draw.s, draw.rows)
        elif self.pattern.discrete:
            draw.place(self._points(self.pattern.staircase().expected).ravel().copy())
        else:
            table = self.table or _table(self.family, tuple(self.truth[:, 0]), self.hazard)
            draw_from_table(draw, cast(Tabulation, table))
        draw.changed()

    def add_fit(self) -> None:
        def search_where_unconfirmed() -> None:
            self.search(self.likelihoods[self.chain.batch[0]] == UNCONFIRMED)

        self.add_compiled_fit()
        self.chain.then_in_python(search_where_unconfirmed, always=False)

    def add_tails(self, z: Floats, s: Floats, rows: Floats) -> None:
        chain, tape = self.chain, self.family.fitted_tails.on_tape(self.chain)
        chain.then(
            taped.to_probabilities, tape, self.fits, z, s, rows, self.likelihoods, chain.batch
        )

    def add_compiled_fit(self) -> None:
        """Add the kernel that fits all the lanes that it can, and marks the others."""
        chain, family, size, in_cells = self.chain, self.family, self.free, self.pattern.discrete
        terms = (size + 1) * (size + 2) // 2
        density = family.density.on_tape(chain)
        needs_tails = self.data.lower.size or family.may_be_unbounded
        tails = family.tails.on_tape(chain) if needs_tails else density
        likelihood = Likelihood(
            density, tails, self._within_edges(), size, self._inputs(),
            buffer(terms + 1), buffer(terms + 1),
        )  # fmt: skip
        climb = Climb(
            family.start.on_tape(chain), family.parameters.on_tape(chain), family.widening,
            _TOLERANCE_IN_CELLS if in_cells else _TOLERANCE, in_cells,
            buffer(terms), buffer(terms), buffer(size), buffer(size), buffer(size * size),
        )  # fmt: skip
        arguments = likelihood, climb, self.estimates, chain.needs_python
        chain.then(trust_region.fit, *arguments, into=self.likelihoods)

    def _inputs(self) -> Floats:
        """Make the buffer of the tapes' inputs, with what is the same in every batch."""
        if isinstance(self.table, AtEdges):
            typical = np.interp(_TYPICAL, self.pattern.staircase().expected, self.table.values)
        else:
            typical = self._points(_TYPICAL)
        none, lane = np.zeros(0), np.zeros(1, dtype=np.int64)
        sample = Observations(typical, np.ones(typical.size), none, none, none, None)
        objective, start = Objective(self.outline, [sample]), self.start[:, 0]
        if self.table:  # An alternative's values may be in any units.
            shapes, z = start[None, :-2], QUARTILES[:, None]
            matched = objective.matched(shapes, self.outline.quantiles(z, 1 - z, shapes), lane, 1)
            start = np.column_stack(objective.in_units(matched, lane))[0]
        inputs = buffer(EXTREMES + self.free + len(start) + 2)
        rest = inputs[EXTREMES + self.free :]
        rest[:] = np.r_[start, objective.centre, objective.spread][:, None]
        if self.parents is not None:
            self.chain.then(copy_rows, self.parents, rest)
        return np.asarray(inputs)

    def _within_edges(self) -> Data:
        """Return the data, with the outer cells closed at any edges that an end stops at."""
        if not self.outer_edges:
            return self.data
        (floor, ceiling), data, rows = self.outer_edges, self.data, len(self.data.y)
        y, lower, upper = buffer(rows + 2), data.lower.copy(), data.upper.copy()
        y[rows:], last = [[floor], [ceiling]], len(self.draw.groups) - 1
        self.chain.then(copy_rows, data.y, y)
        if floor > self.cut:
            lower[0] = rows
        if ceiling < np.inf:
            upper[last] = rows + 1
        return data._replace(y=y, lower=lower, upper=upper)


def _quantiles(
    family: TracedFamily, truth: tuple[float, ...], hazard: float, z: Floats, s: Floats
) -> Floats:
    """Return quantiles of the member with these shapes, loc and scale, truncated at this hazard.

    They come from the formulas, since some of SciPy's quantile functions fail far out in a tail.
    """
    chain, kept, rows = Chain(1), np.exp(-hazard), -(-z.size // LANES)
    z, parameters = z * kept - np.expm1(-hazard), np.r_[truth, -np.inf]
    below, above = buffer(rows), buffer(rows)
    below.ravel()[:], above.ravel()[:] = np.resize(z, below.size), np.resize(s * kept, above.size)
    tape = family.fitted_tails.on_tape(chain)
    chain.then(taped.to_values, tape, in_every_lane(parameters), below, above, np.array([0, rows]))
    chain.run(1)
    x = inside_support(family.outline, np.array(truth)[:, None], below.ravel()[: z.size])

    # Bisection can be misled where a formula breaks down, so some of its answers are checked.
    some, z = x[:: 1 + z.size // _CHECKED], z[:: 1 + z.size // _CHECKED]
    margin = _BESIDE * np.abs(some) + _LEAST_VALUE
    low, high = family.fitted_tails([some - margin, some + margin], *parameters)[0]
    is_wrong = ~((low - _MISS < z) & (z < high + _MISS)) & (np.minimum(z, 1 - z) > _MISS)
    is_wrong &= np.abs(some) < taped.LARGEST_VALUE / 2
    if is_wrong.any():
        raise InputError(
            f"the CDF of {family.outline.family.name} cannot be inverted at the probability "
            f"{z[is_wrong][0]:.3g}: near there its formula overflows or loses all its digits"
        )
    return x


@lru_cache(maxsize=8)  # every shard of a run needs the same one
def _table(family: TracedFamily, truth: tuple[float, ...], hazard: float) -> Tabulation:
    return tabulate(partial(_quantiles, family, truth, hazard), _NODES)
