"""Newton's method within a trust region fits a family with any number of parameters.

It follows the rule of `mcgen/estimators/search/maximum.py`, which fits real data: the estimate is a
local maximum of the likelihood or, if that only grows without bound, of the product of spacings.
A lane has a fit only if the derivatives confirm a maximum. Any other is left to that search.

A step s solves (λI - H) s = g, for the gradient g and the Hessian H. The damping λ is raised until
that matrix is positive definite, and the step no longer than the lane's *radius*. The radius grows
after a step that goes uphill, and shrinks after one that does not.

References
----------
Nocedal, J. and Wright, S. J. (2006). Numerical Optimization, chapter 4, as transcribed.
"""

from typing import NamedTuple

import numpy as np

from ..lanes import (
    Array,
    Lanes,
    Mask,
    any_lane,
    inline,
    lanes,
    mask,
    maximum,
    minimum,
    put,
    routine,
    row,
    sqrt,
    where,
)
from ..tape import Tape, output, prepare
from .any_likelihood import EXTREMES, Likelihood, expand, survey
from .newton import ROUNDING

# One slow lane holds up its batch, but for far less time than the search in NumPy would take.
_MOST_STEPS = 400
_MOST_DAMPINGS, _DAMPING_FACTOR = 80, 3.0  # these span any curvature that a sample can have
# The least damping. A smaller curvature counts as none, as on a ridge that leads to a limit of the
# family, along which the fitted CDF no longer changes.
_FLAT = 2.5e-5
# Most coordinates are logs, so the longest step is a factor of about 7 in a parameter.
_FIRST_RADIUS, _LARGEST_RADIUS, _LEAST_RADIUS = 1.0, 2.0, 1e-10
_SHORT_STEP = 1e-2  # the last step is taken unchecked if it is this short; it leaves its square
# On a ridge the last step is long, and is not taken. The gain must then be smaller by this factor,
# unless it is so slight that even a short step fails to find it.
_STRICTER_ON_RIDGE = 1e-3
_OFF_SADDLE = 0.1  # the move, as a share of the radius, where there is no slope and no maximum
_SAME_HEIGHT = 1e-3  # a second start must gain more than this, to have found another maximum

UNCONFIRMED = 1.0  # what `fit` returns for a lane that it leaves to the search in NumPy


class Climb(NamedTuple):
    """The settings of a fit, and the buffers that it works in."""

    start: Tape  # the coordinates of each start, from the parameters that were drawn from
    parameters: Tape  # the estimates, from the extremes and the coordinates
    widening: Array  # a step that spreads the distribution, for a start that misses some value
    tolerance: float  # twice the log-likelihood that the last step may still gain
    in_cells: bool  # the sample has no exact values
    trial: Array  # the expansion at the point in hand
    best: Array  # the expansion at the best point so far
    best_point: Array
    step: Array
    factor: Array  # Cholesky's, with reciprocals on its diagonal, in p rows of p


@routine
def _solve(climb: Climb, damping: Lanes) -> tuple[Mask, Lanes, Lanes]:
    """Find the step from the best point, with this damping.

    Returns whether the matrix is positive definite, twice the gain that the step predicts, and its
    length.
    """
    terms, factor, step, size = climb.best, climb.factor, climb.step, len(climb.step)
    is_definite, gain, square, place = mask(True), lanes(0.0), lanes(0.0), size + 1
    for i in range(size):
        rest = row(terms, i + 1)
        for j in range(i + 1):
            entry, place = -row(terms, place), place + 1
            for k in range(j):
                entry -= row(factor, i * size + k) * row(factor, j * size + k)
            if j < i:
                entry *= row(factor, j * size + j)
                rest -= entry * row(step, j)
            else:
                is_definite &= entry + damping > 0.0
                entry = 1.0 / sqrt(entry + damping)
                rest *= entry
            put(factor, i * size + j, entry)
        put(step, i, rest)
        gain += rest * rest
    for i in range(size - 1, -1, -1):
        rest = row(step, i)
        for k in range(i + 1, size):
            rest -= row(factor, k * size + i) * row(step, k)
        rest *= row(factor, i * size + i)
        put(step, i, rest)
        square += rest * rest
    return is_definite, gain, sqrt(square)


@inline
def _keep_if_better(climb: Climb, inputs: Array, running: Mask) -> Mask:
    """Make the point in hand the best one in the lanes where it is, and say which those are."""
    trial, best = climb.trial, climb.best
    is_better = running & (row(trial, 0) >= row(best, 0) - ROUNDING * (abs(row(best, 0)) + 100.0))
    for i in range(len(trial)):
        is_better &= abs(row(trial, i)) < np.inf
    for i in range(len(trial)):
        put(best, i, where(is_better, row(trial, i), row(best, i)))
    for i in range(len(climb.step)):
        point = where(is_better, row(inputs, EXTREMES + i), row(climb.best_point, i))
        put(climb.best_point, i, point)
    return is_better


@routine
def _maximise(
    likelihood: Likelihood, climb: Climb, start: int, by_spacings: bool, running: Mask
) -> tuple[Mask, Mask]:
    """Climb from one start in the running lanes, and leave the point reached in the inputs.

    Returns the lanes with a confirmed maximum, and those whose likelihood grows without bound. A
    lane stops by itself, so its result does not depend on its neighbours.
    """
    inputs, size = likelihood.inputs, len(climb.step)
    for i in range(size):
        put(inputs, EXTREMES + i, output(climb.start, start * size + i))
    put(climb.best, 0, -np.inf)
    radius, length = lanes(0.5 * _FIRST_RADIUS), lanes(_FIRST_RADIUS)
    confirmed = unbounded = mask(False)
    for _ in range(_MOST_STEPS):
        expand(likelihood, by_spacings, climb.trial)
        is_better = _keep_if_better(climb, inputs, running)
        has_started = row(climb.best, 0) > -np.inf
        grown = minimum(maximum(radius, 2.0 * length), _LARGEST_RADIUS)
        radius = where(is_better, grown, where(has_started, 0.3 * length, radius))
        if not by_spacings:
            unbounded |= is_better & (output(likelihood.density, len(climb.trial)) > 0.0)
        running &= ~unbounded

        damping = lanes(_FLAT)
        is_concave, gain, length = _solve(climb, damping)
        is_near = running & has_started & is_concave & (gain < climb.tolerance)
        is_last_step = is_near & (length < _SHORT_STEP)
        is_spent = (gain < _STRICTER_ON_RIDGE * climb.tolerance) | (radius < _SHORT_STEP)
        on_ridge = is_near & ~is_last_step & is_spent
        searching = running & has_started & ~is_last_step & ~on_ridge
        is_definite = is_concave
        for _ in range(_MOST_DAMPINGS):
            is_wild = searching & ~(is_definite & (length <= radius))
            if not any_lane(is_wild):
                break
            damping = where(is_wild, _DAMPING_FACTOR * damping, damping)
            is_definite, gain, length = _solve(climb, damping)

        push = where(is_concave, 0.0, _OFF_SADDLE * radius)
        length = where(has_started, maximum(length, push), 0.5 * _FIRST_RADIUS)
        for i in range(size):
            step, here = row(climb.step, i), row(inputs, EXTREMES + i)
            moved = row(climb.best_point, i) + where(on_ridge, 0.0, where(step == 0.0, push, step))
            moved = where(has_started, moved, here + climb.widening[i])
            put(inputs, EXTREMES + i, where(running, moved, here))
        confirmed |= is_last_step | on_ridge
        running &= ~confirmed & (radius > _LEAST_RADIUS)
        if not any_lane(running):
            break
    return confirmed, unbounded


@routine
def fit(likelihood: Likelihood, climb: Climb, estimates: Array, needs_python: Array) -> Lanes:
    """Fit each lane, from the parameters that it was drawn from. A lane with no fit keeps those.

    Returns 0 where there is a fit, NaN where the sample is too small for one, and UNCONFIRMED where
    the search in NumPy is needed.
    """
    values, groups = survey(likelihood)
    is_enough = (groups if climb.in_cells else values) > likelihood.size
    prepare(climb.start, likelihood.inputs)
    drawn_from, starts = EXTREMES + likelihood.size, len(climb.start.outputs) // likelihood.size
    has_fit, height, running = mask(False), lanes(-np.inf), is_enough
    for attempt in range(starts + 1):
        by_spacings = attempt == starts
        if by_spacings:  # where the likelihood was unbounded from every start
            running &= height == -np.inf
        if any_lane(running):
            confirmed, unbounded = _maximise(
                likelihood, climb, attempt % starts, by_spacings, running
            )
            reached = maximum(row(climb.best, 0), -1e300)  # finite, even if it could not start
            is_highest = running & ~unbounded & (reached > height + _SAME_HEIGHT)
            has_fit = (has_fit & ~is_highest) | (confirmed & is_highest)
            height = where(is_highest, reached, height)
            prepare(climb.parameters, likelihood.inputs)
            for i in range(len(estimates)):
                put(estimates, i, where(is_highest, output(climb.parameters, i), row(estimates, i)))
    for i in range(len(estimates)):
        put(estimates, i, where(has_fit, row(estimates, i), row(likelihood.inputs, drawn_from + i)))
    needs_python[0] = any_lane(is_enough & ~has_fit)
    return where(has_fit, 0.0, where(is_enough, UNCONFIRMED, np.nan))
