"""Maximise many likelihoods at once, among the members that meet one constraint.

A *point* is a column with a coordinate for each free parameter. The search takes damped
Gauss-Newton steps along the constraint, as Levenberg and Marquardt's method does, and returns to
the constraint after each. The *deviance* is twice the fall of the log-likelihood from its maximum.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Integers, Mask, Parameters
from ..estimators.estimator import Chart
from .likelihoods import Likelihood
from .members import Members, Values
from .replicates import Refitted

_DIFFERENCE = 1e-5  # the step of a numerical derivative, in standard errors
_MOST_STEPS, _MOST_RETURNS = 30, 10
_ON_CONSTRAINT = 1e-3  # in standard errors of the quantity
_STRIDE = 4.0  # the longest move towards the constraint, in those standard errors
_FIRST_DAMPING, _MOST_DAMPING = 0.02, 1e6
_HOLDING = 1e12  # so much information on a coordinate keeps it where it is


def spread(values: Floats) -> float:
    """Return a robust standard deviation of those values that are finite."""
    finite = values[np.isfinite(values)]
    return float(np.diff(np.quantile(finite, [0.16, 0.84]))[0] / 2) if finite.size else 0.0


class Coordinates:
    """Maps the free parameters to points, in units of about their standard errors."""

    def __init__(self, members: Members, replicates: Refitted) -> None:
        self.members, ranges = members, members.ranges
        self._chart = members.model.by_maximum_likelihood().estimator.chart or Chart(
            lambda values: [each.to_line(values[name]) for name, each in ranges.items()],
            lambda point: {name: ranges[name].from_line(point[j]) for j, name in enumerate(ranges)},
        )
        self._units = np.array(
            [spread(x) or 1.0 for x in self._chart.forward(replicates.estimates)]
        )
        self.least = self._chart.least / self._units[0]  # of the first coordinate

    def point(self, values: Parameters) -> Floats:
        return np.reshape(self._chart.forward(values) / self._units, (-1, 1))

    def values(self, points: Floats) -> dict[str, Floats]:
        return self._chart.back((points.T * self._units).T)


class Expansion(NamedTuple):
    """The deviance and the constraint at each point, with their derivatives."""

    deviance: Floats
    score: Floats
    information: Floats
    excess: Floats  # which the constraint sets to 0
    normal: Floats  # its gradient


class Step(NamedTuple):
    along: Floats  # the constraint, towards the maximum
    across: Floats  # the move that raises the excess by 1, at the least cost
    error: Floats  # the standard error of the excess


class Search(NamedTuple):
    """The likelihoods, and the constraint that the `excess` of each sample's member be 0.

    The constraint is met to a small share of its standard error, and at least to this `precision`.
    """

    likelihood: Likelihood
    coordinates: Coordinates
    excess: Callable[[Values, Integers], Floats]
    precision: float = math.inf

    def least_deviance(self, start: Floats, tolerance: float) -> tuple[Floats, Floats, Mask]:
        """Return the least deviance of each sample, its point, and whether the search converged.

        The start need not meet the constraint. If no point is found that does, the deviance is NaN.
        """
        size = start.shape[1]
        least, points, is_found = np.full(size, np.nan), start.copy(), np.zeros(size, np.bool_)
        samples, trial, damping = np.arange(size), start, np.full(size, _FIRST_DAMPING)
        here = there = self.expansion(start, samples)
        is_on = self._is_on(here.excess, _step(here, damping).error)
        has_arrived = is_on  # a point is otherwise only on its way to the constraint
        for _ in range(_MOST_STEPS):
            is_better = is_on & np.isfinite(there.deviance) & ~(there.deviance >= least[samples])
            least[samples[is_better & has_arrived]] = there.deviance[is_better & has_arrived]
            points[:, samples[is_better]] = trial[:, is_better]
            if there is not here:
                pairs = zip(there, here, strict=True)
                here = Expansion(*(np.where(is_better, *pair) for pair in pairs))
                damping = np.where(is_better, damping / 4, np.maximum(8 * damping, 1.0))

            step, across, error = self._step_from(points[:, samples], here, damping)
            gain = (here.score * step).sum(axis=0)

            is_done = (gain < tolerance) & ~np.isnan(least[samples])
            least[samples[is_done]] -= gain[is_done]
            is_found[samples[is_done]] = True
            go = ~is_done & (damping < _MOST_DAMPING) & np.isfinite(gain)
            if not go.any():
                break
            samples, damping, across, error = samples[go], damping[go], across[:, go], error[go]
            here = Expansion(*(each[..., go] for each in here))
            # A start that is far from the constraint goes there by strides.
            stride = here.excess.clip(-_STRIDE * error, _STRIDE * error)
            has_arrived = stride == here.excess
            trial = points[:, samples] + step[:, go] - across * stride
            trial, is_on = self._returned(trial, samples, across, error, here.excess - stride)
            there = self.expansion(trial, samples)
        return least.clip(min=0), points, is_found

    def expansion(self, points: Floats, samples: Integers) -> Expansion:
        size = len(points)
        # Each step is a difference of two doubles, so that it is exact far from the origin too.
        steps = (points + _DIFFERENCE + 1e-12 * np.abs(points)) - points
        near = points[:, None] + np.eye(size, size + 1, 1)[..., None] * steps[:, None]
        values = self.coordinates.values(near[:, :, None])
        logs = self.likelihood.log_ratios(self.coordinates.members(values), samples)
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

    def _step_from(self, points: Floats, at: Expansion, damping: Floats) -> Step:
        """Return the step, with the first coordinate held if it would fall below its least."""
        step = _step(at, damping)
        is_held = (points[0] <= self.coordinates.least) & (step.along[0] < 0)
        if not is_held.any():
            return step
        information = at.information.copy()
        information[0, 0, is_held] = _HOLDING
        return _step(at._replace(information=information), damping)

    def _is_on(self, excess: Floats, error: Floats) -> Mask:
        return np.asarray(np.abs(excess) < np.minimum(_ON_CONSTRAINT * error, self.precision))

    def _returned(
        self, points: Floats, samples: Integers, across: Floats, error: Floats, goal: Floats
    ) -> tuple[Floats, Mask]:
        """Move the points along `across` until their excess is `goal`. Tell which got there."""
        off, move, before = np.arange(samples.size), None, np.zeros(0)
        for _ in range(_MOST_RETURNS):
            points[0] = np.maximum(points[0], self.coordinates.least)
            excess = self.excess(self.coordinates.values(points[:, off]), samples[off]) - goal[off]
            move = -excess if move is None else move * excess / (before - excess)  # by the secant
            is_off = ~self._is_on(excess, error[off])
            off, before, move = off[is_off], excess[is_off], move[is_off]
            if not np.isfinite(move).any():
                break
            points[:, off] += move * across[:, off]
        return points, ~np.isin(np.arange(samples.size), off)


def _step(at: Expansion, damping: Floats) -> Step:
    """Split the damped Gauss-Newton step by the constraint."""
    free, across = _solve(at.information, damping, np.stack([at.score, at.normal], axis=1))
    variance = (at.normal * across).sum(axis=0)
    across /= variance
    return Step(free - across * (at.normal * free).sum(axis=0), across, np.sqrt(variance))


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
