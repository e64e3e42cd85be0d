"""The chain's stage for a SciPy family that has no kernel. The working variable is x itself."""

from typing import Any

import numpy as np

from ..fitting import generic as fitting
from ..fitting.evidence import Evidence, of_lanes
from ..fitting.terrain import QUARTILES, Members
from ..kernels.draws import Draw
from ..kernels.lanes import LANES, buffer
from ..kernels.tabulation import AtEdges
from ..model.checks import Floats
from ..model.known import quantiles
from ..model.null import Generic
from ..model.outline import Outline
from .job import Job


class ScipyRefit:
    """Draws from the family at its fitted values, and refits a batch's lanes together."""

    def __init__(self, job: Job, generic: Generic, draw: Draw) -> None:
        cell, values = job.cells[0], dict(generic.values)
        self.draw, self.table, self.hazard = draw, job.alternative, cell.design.cut_hazard
        self.free, self.outer = len(generic.free), cell.refit.outer
        known = {name: value for name, value in values.items() if name not in generic.free}
        self.outline = Outline(generic.family, known)
        self.truth = _with_quick_quantiles(generic.family(**values))
        self.shapes = np.array([values[name] for name in self.outline.names])
        self.quartiles = quantiles(self.truth, QUARTILES, 1 - QUARTILES)
        self.cut = -np.inf
        if self.hazard:
            self.cut = self.table.cut if self.table else float(self._points(np.zeros(1))[0])
        self.data = draw.data(self._points(draw.marks), self.cut)
        self.likelihoods = draw.chain.results()  # NaN where there is no fit
        self.further: list[tuple[Floats, Floats]] = []
        draw.probabilities()
        draw.chain.then_in_python(self._refit)
        draw.changed()

    def refitted(self, z: Floats) -> Floats:
        """A buffer that gets the fitted probabilities at these true ones."""
        self.further.append((self._points(z), buffer(len(z))))
        return self.further[-1][1]

    def _points(self, z: Floats, s: Floats | None = None) -> Floats:
        if isinstance(self.table, AtEdges):
            return self.table.values[:, None] if z.size else z
        if self.table:
            return self.table(z)
        return quantiles(self.truth, z, 1 - z if s is None else s, self.hazard)

    def _sample(self, lane: int) -> Evidence:
        seen = of_lanes(self.data, slice(lane, lane + 1))
        if not self.outer:
            return seen
        floor, ceiling = self.outer
        return seen._replace(lower=seen.lower.clip(min=floor), upper=seen.upper.clip(max=ceiling))

    def _refit(self) -> None:
        draw = self.draw
        z, s = (each[draw.rows[0] : draw.rows[1]] for each in (draw.z, draw.s))
        true_z, z[:] = z.copy(), self._points(z, s)
        samples = [self._sample(lane) for lane in range(LANES)]
        lanes = np.flatnonzero([x.values.size + x.counts.size > self.free for x in samples])
        x, z[:] = z[:, lanes], true_z
        likelihoods = self.likelihoods[draw.chain.batch[0]]
        likelihoods[:] = np.nan
        if not lanes.size:
            return
        chosen = [samples[lane] for lane in lanes]
        members, found = fitting.refitted(self.outline, chosen, self.shapes, self.quartiles)
        below, above = self._tails(x, members)
        found &= ~np.isnan(below + above).any(axis=0)
        z[:, lanes[found]], s[:, lanes[found]] = below[:, found], above[:, found]
        likelihoods[lanes[found]] = 0.0
        for points, fitted in self.further:
            fitted[:, lanes] = self._tails(points.reshape(-1, 1), members)[0]

    def _tails(self, x: Floats, members: Members) -> tuple[Floats, Floats]:
        """The fitted CDF and its complement, given any truncation."""
        with np.errstate(all="ignore"):
            t = members.standard(np.vstack([np.full(x.shape[1], self.cut), x]))
            z, s = (self.outline.call(tail, t, members.shapes) for tail in ("cdf", "sf"))
            z = np.where(z[0] < 0.5, z[1:] - z[0], s[0] - s[1:])
            return (z / s[0]).clip(0, 1), (s[1:] / s[0]).clip(0, 1)


class _Inverted:
    """Quantiles by one search for all probabilities. SciPy's default makes one for each."""

    def __init__(self, dist: Any) -> None:
        self.dist, self.middle = dist, dist.ppf([0.3, 0.7])

    def ppf(self, z: Floats) -> Floats:
        from scipy.optimize import elementwise

        def excess(x: Floats, z: Floats) -> Floats:
            return np.asarray(self.dist.cdf(x) - z)

        low, high = self.dist.support()
        x, inner = np.where(z < 0.5, low, high), (z > 0) & (z < 1)
        if inner.any():
            around = elementwise.bracket_root(excess, *self.middle, args=(z[inner],), maxiter=100)
            found = elementwise.find_root(
                excess, around.bracket, args=(z[inner],), tolerances={"xrtol": 1e-13}
            )
            x[inner] = found.x
        if (lost := np.isnan(x)).any():
            x[lost] = self.dist.ppf(z[lost])
        return np.asarray(x)

    def isf(self, s: Floats) -> Floats:
        return self.ppf(1 - s)


def _with_quick_quantiles(dist: Any) -> Any:
    return _Inverted(dist) if type(dist.dist)._ppf.__qualname__ == "rv_generic._ppf" else dist
