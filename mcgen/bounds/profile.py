"""Maximise many likelihoods at once, among the members that meet one constraint.

A *point* is a column with a coordinate for each free parameter. The search takes damped
Gauss-Newton steps along the constraint, as Levenberg and Marquardt's method does, and returns to
the constraint after each. The *deviance* is twice the fall of the log-likelihood from its maximum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Integers
from ..model import Model
from .likelihoods import Likelihood
from .quantities import Values, range_of
from .replicates import Refitted

_DIFFERENCE = 1e-5  # the step of a numerical derivative, in standard errors
_MOST_STEPS, _MOST_RETURNS = 30, 8
_ON_CONSTRAINT = 1e-3  # in standard errors of the quantity
_FIRST_DAMPING, _MOST_DAMPING = 0.02, 1e6


def spread(values: Floats) -> float:
    """Return a robust standard deviation of those values that are finite."""
    finite = values[np.isfinite(values)]
    return float(np.diff(np.quantile(finite, [0.16, 0.84]))[0] / 2) if finite.size else 0.0


class Coordinates:
    """Maps each free parameter to the whole line, in units of about its standard error."""

    def __init__(self, model: Model, replicates: Refitted) -> None:
        self.model = model
        self._ranges = {name: range_of(model, name) for name in model.free}
        self._units = {
            name: spread(each.to_line(replicates.estimates[name])) or 1.0
            for name, each in self._ranges.items()
        }

    def points(self, values: Values) -> Floats:
        rows = [
            each.to_line(values[name]) / self._units[name] for name, each in self._ranges.items()
        ]
        return np.array(rows).reshape(len(rows), -1)

    def values(self, points: Floats) -> dict[str, Floats]:
        return {
            name: each.from_line(row * self._units[name])
            for (name, each), row in zip(self._ranges.items(), points, strict=True)
        }


class Expansion(NamedTuple):
    """The deviance and the constraint at each point, with their derivatives."""

    deviance: Floats
    score: Floats
    information: Floats
    excess: Floats  # which the constraint sets to 0
    normal: Floats  # its gradient


class Search(NamedTuple):
    """The likelihoods, and the constraint that the `excess` of each sample's member be 0."""

    likelihood: Likelihood
    coordinates: Coordinates
    excess: Callable[[Values, Integers], Floats]

    def least_deviance(self, start: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Return the least deviance of each sample, and its point.

        The start need not meet the constraint. If no point is found that does, the deviance is NaN.
        """
        size = start.shape[1]
        least, points = np.full(size, np.nan), start.copy()
        samples, trial, damping = np.arange(size), start, np.full(size, _FIRST_DAMPING)
        here = there = self.expansion(start, samples)
        for _ in range(_MOST_STEPS):
            is_on = np.abs(there.excess) < 2 * _ON_CONSTRAINT * _standard_error(there, damping)
            is_better = is_on & np.isfinite(there.deviance) & ~(there.deviance >= least[samples])
            least[samples[is_better]] = there.deviance[is_better]
            points[:, samples[is_better]] = trial[:, is_better]
            if there is not here:
                pairs = zip(there, here, strict=True)
                here = Expansion(*(np.where(is_better, *pair) for pair in pairs))
                damping = np.where(is_better, damping / 4, np.maximum(8 * damping, 1.0))

            # The step that the score asks for, less its part across the constraint.
            free, across = _solve(here.information, damping, np.stack([here.score, here.normal], 1))
            variance = (here.normal * across).sum(axis=0)
            across /= variance
            step = free - across * (here.normal * free).sum(axis=0)
            gain = (here.score * step).sum(axis=0)

            is_done = (gain < tolerance) & ~np.isnan(least[samples])
            least[samples[is_done]] -= gain[is_done]
            go = ~is_done & (damping < _MOST_DAMPING) & np.isfinite(gain)
            if not go.any():
                break
            samples, damping, across = samples[go], damping[go], across[:, go]
            here = Expansion(*(each[..., go] for each in here))
            trial = points[:, samples] + step[:, go] - across * here.excess
            trial = self._returned(trial, samples, across, _ON_CONSTRAINT * np.sqrt(variance[go]))
            there = self.expansion(trial, samples)
        return least.clip(min=0), points

    def expansion(self, points: Floats, samples: Integers) -> Expansion:
        size = len(points)
        # Each step is a difference of two doubles, so that it is exact far from the origin too.
        steps = (points + _DIFFERENCE + 1e-12 * np.abs(points)) - points
        near = points[:, None] + np.eye(size, size + 1, 1)[..., None] * steps[:, None]
        values = self.coordinates.values(near[:, :, None])
        logs = self.likelihood.log_ratios(self.coordinates.model.freeze(values), samples)
        excess, counts = self.excess(values, samples)[:, 0], self.likelihood.counts(samples)
        slopes = (logs[1:] - logs[0]) / steps[:, None]
        weighted = slopes * counts
        return Expansion(
            deviance=-2 * np.einsum("ts,ts->s", counts, logs[0]),
            score=weighted.sum(axis=1),
            information=np.einsum("its,jts->ijs", weighted, slopes),
            excess=excess[0],
            normal=(excess[1:] - excess[0]) / steps,
        )

    def _returned(
        self, points: Floats, samples: Integers, across: Floats, tolerance: Floats
    ) -> Floats:
        """Move the points along `across` until they meet the constraint, by the secant method."""
        off, slope = np.arange(tolerance.size), np.ones(tolerance.size)
        excess = self.excess(self.coordinates.values(points), samples)
        for _ in range(_MOST_RETURNS):
            is_off = np.abs(excess) > tolerance[off]
            if not is_off.any():
                break
            off, before, move = off[is_off], excess[is_off], -excess[is_off] / slope[is_off]
            points[:, off] += move * across[:, off]
            excess = self.excess(self.coordinates.values(points[:, off]), samples[off])
            slope = (excess - before) / move
        return points


def _standard_error(at: Expansion, damping: Floats) -> Floats:
    """Return the large-sample standard error of the constraint's excess."""
    (across,) = _solve(at.information, damping, at.normal[:, None])
    return np.asarray(np.sqrt((at.normal * across).sum(axis=0)))


def _solve(information: Floats, damping: Floats, sides: Floats) -> Floats:
    """Solve (information + damping) x = side for each column of `sides`, in all samples at once.

    Gauss-Jordan elimination along the samples is many times quicker than LAPACK on each.
    """
    size = len(information)
    rows = np.concatenate([information + np.eye(size)[..., None] * damping, sides], axis=1)
    for j in range(size):
        pivot = rows[j] / rows[j, j]
        rows -= rows[:, j, None] * pivot
        rows[j] = pivot
    return np.asarray(rows[:, size:].swapaxes(0, 1))
