"""What a likelihood sees of data: exact values, and counts within intervals."""

from typing import Any, NamedTuple

import numpy as np

from ..data.sample import Sample
from ..model.checks import Floats
from ..model.known import hazard_at, log1mexp, log_tails


class Evidence(NamedTuple):
    """`weights` units at each of `values`, and `counts` in each interval (lower, upper]."""

    values: Floats
    weights: Floats
    lower: Floats
    upper: Floats
    counts: Floats
    truncation: float | None

    @property
    def n(self) -> float:
        return float(self.weights.sum() + self.counts.sum())


def evidence(sample: Sample) -> Evidence:
    """The sample as evidence."""
    x, weights = sample.values, np.ones(sample.observed)
    if sample.fixed and sample.kind == "ranks":
        ends = np.r_[-np.inf, x, np.inf]
        lower, upper = ends[:-1], ends[1:]
        counts = np.diff(np.r_[0, sample.fixed.rank_array(), sample.n + 1]) - 1.0
        tied = np.flatnonzero(lower == upper)  # units between equal values have that value too
        weights[tied] += counts[tied]
        counts[tied] = 0
    elif sample.kind == "type1":
        lower = np.array([-np.inf, np.nan if sample.right is None else sample.right])
        upper = np.array([np.nan if sample.left is None else sample.left, np.inf])
        counts = np.array([sample.below, sample.n - sample.observed - sample.below], dtype=float)
    else:
        lower, units = np.unique(sample.suspensions, return_counts=True)
        if sample.fixed:
            lower, units = x, np.array(sample.fixed.removals)
        upper, counts = np.full(lower.size, np.inf), units.astype(np.float64)
    kept = counts > 0
    lower, upper, counts = lower[kept], upper[kept], counts[kept]
    if sample.truncation is not None:
        lower = np.maximum(lower, sample.truncation)
    return Evidence(x, weights, lower, upper, counts, sample.truncation)


def log_masses(dist: Any, lower: Floats, upper: Floats) -> Floats:
    """The log probability of each interval, taken from its nearer tail."""
    (low_z, low_s), (high_z, high_s) = log_tails(dist, lower), log_tails(dist, upper)
    whole, part = np.where(high_z < low_s, (high_z, low_z), (low_s, high_s))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(whole), -np.inf, whole + log1mexp(np.minimum(part - whole, 0.0)))


def log_likelihood(data: Evidence, dist: Any) -> float:
    """The log-likelihood, without the constants that count orderings."""
    with np.errstate(all="ignore"):
        total = float(data.weights @ dist.logpdf(data.values))
        if data.counts.size:
            total += float(data.counts @ log_masses(dist, data.lower, data.upper))
        return total + data.n * hazard_at(dist, data.truncation)
