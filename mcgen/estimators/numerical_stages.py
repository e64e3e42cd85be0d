"""The stages of the chain that refit replicates by the numerical search. They run in Python.

`traced_stages.py` puts a kernel in the place of each, for a family whose formulas are known.
"""

from functools import lru_cache

import numpy as np

from ..checks import Floats, Mask
from ..kernels.chain import copy_rows
from ..kernels.lanes import LANES, buffer
from ..kernels.laws.taped import LARGEST_VALUE
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import AtEdges
from ..samples.observations import Observations, of_lanes
from .estimator import Refit, Replicates
from .search.maximum import refitted
from .search.objective import Members
from .search.outline import Outline
from .search.plateau import off_plateau


def _members(rows: Floats) -> Members:
    """Read members of the family from rows that hold the shapes, loc and scale."""
    return Members(rows[:-2].T, rows[-2], rows[-1])


@lru_cache(maxsize=8)  # every shard of a run needs the same one
def _start(outline: Outline, shapes: tuple[float, ...]) -> Floats:
    return off_plateau(outline, np.array(shapes))


def inside_support(outline: Outline, rows: Floats, x: Floats) -> Floats:
    """Move any value that was rounded on to an end of these members' support just inside it."""
    members = _members(rows)
    low, high = members.loc + members.scale * outline.support(members.shapes)
    x = x.clip(np.nextafter(low, np.inf), np.nextafter(high, -np.inf))
    return np.asarray(x.clip(-LARGEST_VALUE, LARGEST_VALUE))


class NumericalStages:
    """Turns a batch of draws into values of the family, refits its 16 replicates together, and
    leaves their fitted probabilities in the draw's buffers.

    `truth` holds the shapes, loc and scale at which the replicates are drawn.
    """

    def __init__(
        self, replicates: Replicates, outline: Outline, truth: Floats, refit: Refit
    ) -> None:
        draw = self.draw = replicates.draw
        self.replicates, self.chain = replicates, draw.chain
        self.table, self.hazard = replicates.alternative, replicates.design.cut_hazard
        self.outline, self.free, self.outer_edges = outline, refit.free, refit.outer_edges
        self.truth, self.parents = truth[:, None], replicates.parents
        self.start, self.cut = _start(outline, tuple(truth[:-2]))[:, None], -np.inf
        if self.hazard:
            self.cut = self.table.cut if self.table else float(self._points(np.zeros(1))[0])
        self.fits = buffer(len(truth) + 1)  # the estimates, and then the truncation point
        self.estimates, self.fits[-1] = self.fits[:-1], self.cut
        self.data = draw.data(self._points(draw.censoring_points), self.cut)
        self.likelihoods = self.chain.results()  # NaN where there is no fit

    def add(self) -> Floats:
        """Add all the stages, and return the buffer in which NaN marks a failed fit."""
        draw, attach_statistics = self.draw, self.replicates.attach_statistics
        self.add_values()
        batch = Batch(self.replicates.design.censoring, draw, None, self.refitted, self.estimates)
        attach_statistics(Batch(batch.pattern, draw), Reads.POINTS)
        self.add_fit()
        self.add_tails(draw.z, draw.s, draw.rows)
        attach_statistics(batch, Reads.PATH)
        return np.asarray(self.likelihoods)

    def add_values(self) -> None:
        """Add the stages that replace the drawn probabilities by values of the family."""
        self.draw.probabilities()
        self.chain.then_in_python(self._draw_values)
        self.draw.changed()

    def add_fit(self) -> None:
        """Add the stage that fills `estimates`. A lane with no fit keeps the true parameters."""

        def fit() -> None:
            self.estimates[:] = self.truth
            self.search(np.ones(LANES, dtype=np.bool_))

        self.chain.then_in_python(fit)

    def add_tails(self, z: Floats, s: Floats, rows: Floats) -> None:
        """Add the stage that replaces the values in these rows of z by fitted probabilities."""

        def to_tails() -> None:
            below, above = self._tails(z[rows[0] : rows[1]], _members(self.estimates))
            self.likelihoods[self.chain.batch[0], np.isnan(below + above).any(axis=0)] = np.nan
            z[rows[0] : rows[1]], s[rows[0] : rows[1]] = np.nan_to_num([below, above], nan=0.5)

        self.chain.then_in_python(to_tails)

    def refitted(self, z: Floats) -> Floats:
        """Add the stages that give a buffer of the fitted probabilities at these true ones."""
        fitted = buffer(len(z))
        self.chain.then(copy_rows, self._points(z).ravel().copy(), fitted)
        self.add_tails(fitted, buffer(len(z)), np.array([0, len(z)]))
        return np.asarray(fitted)

    def search(self, wanted: Mask) -> None:
        """Fit these lanes of the batch by the search in NumPy."""
        likelihoods, rows = self.likelihoods[self.chain.batch[0]], self.draw.rows
        likelihoods[wanted] = np.nan
        drawn = np.flatnonzero(wanted & ~np.isnan(self.draw.z[rows[0] : rows[1]]).any(axis=0))
        samples = {lane: self._sample(lane) for lane in drawn.tolist()}
        lanes = np.array(
            [j for j, each in samples.items() if each.values.size + each.counts.size > self.free]
        )
        if lanes.size:
            rows = self.start.repeat(LANES, axis=1) if self.parents is None else self.parents
            starts = _members(rows[:, lanes])
            members, has_fit = refitted(self.outline, [samples[j] for j in lanes], starts)
            likelihoods[lanes[has_fit]] = 0.0
            self.estimates[:, lanes[has_fit]] = np.column_stack(members)[has_fit].T

    def _points(self, z: Floats) -> Floats:
        """Return the values that have these true probabilities in every replicate."""
        if not z.size:
            return z
        if isinstance(self.table, AtEdges):
            return self.table.values
        if self.table:
            return self.table(z)
        return self.true_quantiles(z, 1 - z)

    def true_quantiles(self, z: Floats, s: Floats) -> Floats:
        """Return the true values with probability z below and s above, given any truncation."""
        return self._quantiles(z[:, None], s[:, None], self.truth, self.hazard)[:, 0]

    def _quantiles(self, z: Floats, s: Floats, rows: Floats, hazards: Floats | float) -> Floats:
        members, kept = _members(rows), np.exp(-hazards)
        t = self.outline.quantiles(z * kept - np.expm1(-hazards), s * kept, members.shapes)
        return inside_support(self.outline, rows, members.loc + members.scale * t)

    def _drawn(self, z: Floats, s: Floats) -> Floats:
        """Return the values of a draw: from the alternative, the truth, or each lane's parent."""
        if self.table:
            return self._points(z)
        if self.parents is None:
            return self._quantiles(z, s, self.truth.repeat(LANES, axis=1), self.hazard)
        members = _members(self.parents)
        kept = self.outline.call("sf", members.standard(np.array([[self.cut]])), members.shapes)
        return self._quantiles(z, s, self.parents, -np.log(kept))

    def _sample(self, lane: int) -> Observations:
        seen = of_lanes(self.data, slice(lane, lane + 1))
        if not self.outer_edges:
            return seen
        floor, ceiling = self.outer_edges
        return seen._replace(lower=seen.lower.clip(min=floor), upper=seen.upper.clip(max=ceiling))

    def _draw_values(self) -> None:
        """Replace the drawn probabilities by values of the family."""
        draw = self.draw
        z, s = (each[draw.rows[0] : draw.rows[1]] for each in (draw.z, draw.s))
        z[:] = self._drawn(z, s)

    def _tails(self, x: Floats, members: Members) -> tuple[Floats, Floats]:
        """Return the fitted CDF and its complement at x, given any truncation."""
        with np.errstate(all="ignore"):
            t = members.standard(np.vstack([np.full(x.shape[1], self.cut), x]))
            z, s = (self.outline.call(tail, t, members.shapes) for tail in ("cdf", "sf"))
            z = np.where(z[0] < 0.5, z[1:] - z[0], s[0] - s[1:])
            return (z / s[0]).clip(0, 1), (s[1:] / s[0]).clip(0, 1)
