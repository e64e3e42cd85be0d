"""The band on a probability plot: the fitted probabilities that a test accepts at each point.

The test is that of Berk and Jones. It takes the greatest binomial divergence K(p, z) between the
empirical proportion p and the fitted probability z, so its band narrows in the tails as the paper
does. The test rejects exactly when some point is outside the band.

Probabilities are held as logits, log(z / (1 - z)), so that both tails keep their precision.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Integers, Mask
from ..distribution import log1mexp
from ..kernels.statistics import Statistic, beside_threshold
from ..kernels.statistics.berk_jones import BERK_JONES, divergence
from ..kernels.statistics.beside_threshold import BesideThreshold
from ..kernels.statistics.kolmogorov import KS
from .procedures.cells import InCells
from .procedures.exact import ExactValues
from .procedures.intervals import Intervals
from .procedures.procedure import Procedure
from .result import Outcome

_HALVINGS = 70  # of a bisection: enough for full precision from a start hundreds of logits away


def band_statistic(procedure: Procedure) -> Statistic:
    """Return the test behind the band.

    Interval-censored data have no proportions, and so get KS.
    """
    return KS if isinstance(procedure.for_statistic(BERK_JONES), Intervals) else BERK_JONES


class Rows(NamedTuple):
    """The places at which the test looks: observed values, censoring limits, or edges of cells."""

    row: Integers  # in the path
    x: Floats
    logit: Floats  # of the fitted probability
    position: Floats  # the probability that is expected there, or the proportion below
    is_limit: Mask

    def at(self, kept: Integers | Mask) -> "Rows":
        return Rows._make(column[kept] for column in self)


class Band:
    """The band of one outcome of `berk_jones`."""

    def __init__(self, outcome: Outcome) -> None:
        path, self.rows = outcome.procedure.path, rows_of(outcome.procedure)
        self._before, self._after, share, self._power = path.before, path.after, 1.0, 1.0
        if isinstance(statistic := outcome.statistic, BesideThreshold):
            with np.errstate(all="ignore"):
                low, share = beside_threshold.shares_left(path, statistic.lower, statistic.upper)
                self._before = beside_threshold.level_of_others(path.before, low, share)
                self._after = beside_threshold.level_of_others(path.after, low, share)
                if statistic.of_excesses:
                    self._power = float(beside_threshold.hazard_of_excesses(low, path))
        self._most = outcome.boundary / (path.n * float(share))
        # How far each row goes towards rejecting: beyond 1, it does.
        log_z, log_s = _tails(_with_power(self.rows.logit, self._power))
        with np.errstate(all="ignore"):
            sides = [
                divergence(h[self.rows.row], log_z, log_s) for h in (self._before, self._after)
            ]
            self.strain: Floats = np.nan_to_num(np.maximum(*sides) / self._most)

    def bounds(self, rows: Rows) -> tuple[Floats, Floats]:
        """The least and the greatest logit of the fitted probability that each row accepts."""
        lower = _least_logit(self._after[rows.row], self._most)
        upper = -_least_logit(1 - self._before[rows.row], self._most)
        return _with_power(lower, 1 / self._power), _with_power(upper, 1 / self._power)

    def proportions(self, rows: Rows) -> tuple[Floats, Floats]:
        """For cells: return the least and greatest proportion that is accepted at each edge."""
        log_z, log_s = _tails(rows.logit)
        lower, upper = (
            _furthest(
                lambda p: divergence(p, log_z, log_s) <= self._most,
                np.exp(log_z),
                np.full(log_z.size, end),
            )
            for end in (0.0, 1.0)
        )
        return lower, upper


def rows_of(procedure: Procedure) -> Rows:
    """Return the places at which the test looks, for exact values or for data in cells."""
    path = procedure.path
    row, is_limit = np.arange(len(path.z)), np.zeros(len(path.z), dtype=np.bool_)
    if isinstance(procedure, InCells):
        x = np.r_[-np.inf, procedure.edges, np.inf]
        # Across empty cells the proportion stays, so the divergence is greatest at their ends.
        filled = np.r_[False, procedure.counts > 0, False]
        kept = filled[:-1] | filled[1:]
        if procedure.model.is_discrete:
            kept = np.maximum.accumulate(kept) & np.maximum.accumulate(kept[::-1])[::-1]
        kept &= ~(np.isneginf(path.log_z) & (path.after == 0))  # type: ignore[arg-type]
        kept &= np.isfinite(x)
    else:
        assert isinstance(procedure, ExactValues)
        left, right = procedure.sample.left, procedure.sample.right
        x = np.r_[left or 0.0, procedure.sample.values, right or 0.0]
        is_limit[[0, -1]] = True
        kept = ~is_limit
        kept[[0, -1]] = left is not None, right is not None
    logit = np.asarray(path.log_z) - np.asarray(path.log_s)
    position = np.asarray(np.where(is_limit, path.after, path.expected), dtype=np.float64)
    return Rows(row, x, logit, position, is_limit).at(kept)


def _tails(logit: Floats) -> tuple[Floats, Floats]:
    return -np.logaddexp(0, -logit), -np.logaddexp(0, logit)


def _with_power(logit: Floats, power: float) -> Floats:
    """Return the logit after 1 - z is raised to this power."""
    if power == 1:
        return logit
    log_s = power * _tails(logit)[1]
    return log1mexp(log_s) - log_s


def _least_logit(p: Floats, most: float) -> Floats:
    """Return the least logit of z at which K(p, z) is at most `most`.

    K exceeds -p logit z - log 2, which gives the search its lower end.
    """
    logits, some = np.full(p.size, -np.inf), (p > 0) & (most < np.inf)
    p = p[some]
    with np.errstate(divide="ignore"):
        middle = np.minimum(np.log(p) - np.log1p(-p), 700.0)
    logits[some] = _furthest(lambda t: divergence(p, *_tails(t)) <= most, middle, -(most + 1) / p)
    return logits


def _furthest(accepts: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
    """Find the last point that is accepted on each way from start to end, by bisection."""
    with np.errstate(all="ignore"):
        start = np.where(accepts(end), end, start)
        for _ in range(_HALVINGS):
            middle = (start + end) / 2
            good = accepts(middle)
            start, end = np.where(good, middle, start), np.where(good, end, middle)
    return start
