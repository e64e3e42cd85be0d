"""The stage of the chain that refits replicates by the numerical search. It runs in Python."""

import numpy as np

from ..checks import Floats
from ..kernels.lanes import LANES, buffer
from ..kernels.statistics.statistic import Batch, Reads
from ..kernels.tabulation import AtEdges
from ..samples.observations import Observations, of_lanes
from .estimator import Refit, Replicates
from .search.maximum import refitted
from .search.objective import Members
from .search.outline import Outline


def _members(rows: Floats) -> Members:
    """Read members of the family from rows that hold the shapes, loc and scale."""
    return Members(rows[:-2].T, rows[-2], rows[-1])


class NumericalStage:
    """Turns a batch of draws into values of the family, refits its 16 replicates together, and
    leaves their fitted probabilities in the draw's buffers.

    `truth` holds the shapes, loc and scale at which the replicates are drawn.
    """

    def __init__(
        self, replicates: Replicates, outline: Outline, truth: Floats, refit: Refit
    ) -> None:
        draw = self.draw = replicates.draw
        self.table, self.hazard = replicates.alternative, replicates.design.cut_hazard
        self.outline, self.free, self.outer_edges = outline, refit.free, refit.outer_edges
        self.truth, self.parents = truth[:, None], replicates.parents
        self.estimates, self.cut = buffer(len(truth)), -np.inf
        if self.hazard:
            self.cut = self.table.cut if self.table else float(self._points(np.zeros(1))[0])
        self.data = draw.data(self._points(draw.censoring_points), self.cut)
        self.likelihoods = draw.chain.results()  # NaN where there is no fit
        self.further: list[tuple[Floats, Floats]] = []
        draw.probabilities()
        draw.chain.then_in_python(self._draw_values)
        replicates.attach_statistics(Batch(replicates.design.censoring, draw), Reads.POINTS)
        draw.chain.then_in_python(self._refit)
        draw.changed()

    def refitted(self, z: Floats) -> Floats:
        """A buffer that each refit fills with the fitted probabilities at these true ones."""
        self.further.append((self._points(z), buffer(len(z))))
        return self.further[-1][1]

    def _points(self, z: Floats) -> Floats:
        """Return the values that have these true probabilities in every replicate."""
        if isinstance(self.table, AtEdges):
            return self.table.values[:, None] if z.size else z
        if self.table:
            return self.table(z)
        return self._quantiles(z[:, None], 1 - z[:, None], self.truth, self.hazard)[:, 0]

    def _quantiles(self, z: Floats, s: Floats, rows: Floats, hazards: Floats | float) -> Floats:
        members, kept = _members(rows), np.exp(-hazards)
        t = self.outline.quantiles(z * kept - np.expm1(-hazards), s * kept, members.shapes)
        return np.asarray((members.loc + members.scale * t).clip(-1e300, 1e300))

    def _drawn(self, z: Floats, s: Floats, rows: Floats) -> Floats:
        """Return the values of a draw, where each replicate has its own column of parameters."""
        if self.table:
            return self._points(z)
        if self.parents is None:
            return self._quantiles(z, s, rows, self.hazard)
        members = _members(rows)
        kept = self.outline.call("sf", members.standard(np.array([[self.cut]])), members.shapes)
        return self._quantiles(z, s, rows, -np.log(kept))

    def _sample(self, lane: int) -> Observations:
        seen = of_lanes(self.data, slice(lane, lane + 1))
        if not self.outer_edges:
            return seen
        floor, ceiling = self.outer_edges
        return seen._replace(lower=seen.lower.clip(min=floor), upper=seen.upper.clip(max=ceiling))

    def _drawn_at(self) -> Floats:
        """Return the parameters that each replicate is drawn at, in its own column."""
        return self.truth.repeat(LANES, axis=1) if self.parents is None else self.parents

    def _draw_values(self) -> None:
        """Replace the drawn probabilities by values of the family."""
        draw = self.draw
        z, s = (each[draw.rows[0] : draw.rows[1]] for each in (draw.z, draw.s))
        self.true_z, z[:] = z.copy(), self._drawn(z, s, self._drawn_at())

    def _refit(self) -> None:
        draw, rows = self.draw, self._drawn_at()
        z, s = (each[draw.rows[0] : draw.rows[1]] for each in (draw.z, draw.s))
        drawn, self.estimates[:] = ~np.isnan(z).any(axis=0), self.truth
        samples = [self._sample(lane) for lane in range(LANES)]
        enough = np.array([each.values.size + each.counts.size > self.free for each in samples])
        lanes = np.flatnonzero(drawn & enough)
        x, z[:] = z[:, lanes], self.true_z
        likelihoods = self.likelihoods[draw.chain.batch[0]]
        likelihoods[:] = np.nan
        if not lanes.size:
            return
        chosen = [samples[lane] for lane in lanes]
        members, has_fit = refitted(self.outline, chosen, _members(rows[:, lanes]))
        below, above = self._tails(x, members)
        has_fit &= ~np.isnan(below + above).any(axis=0)
        z[:, lanes[has_fit]], s[:, lanes[has_fit]] = below[:, has_fit], above[:, has_fit]
        likelihoods[lanes[has_fit]] = 0.0
        self.estimates[:, lanes[has_fit]] = np.column_stack(members)[has_fit].T
        for points, fitted in self.further:
            fitted[:, lanes] = self._tails(points.reshape(-1, 1), members)[0]

    def _tails(self, x: Floats, members: Members) -> tuple[Floats, Floats]:
        """Return the fitted CDF and its complement at x, given any truncation."""
        with np.errstate(all="ignore"):
            t = members.standard(np.vstack([np.full(x.shape[1], self.cut), x]))
            z, s = (self.outline.call(tail, t, members.shapes) for tail in ("cdf", "sf"))
            z = np.where(z[0] < 0.5, z[1:] - z[0], s[0] - s[1:])
            return (z / s[0]).clip(0, 1), (s[1:] / s[0]).clip(0, 1)
