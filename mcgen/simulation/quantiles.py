"""Quantiles of the standard laws in NumPy, for setting a simulation up."""

import numpy as np
from scipy import special

from ..kernels import codes
from ..model.checks import Floats
from ..model.design import Design
from .tabulation import Tabulation, tabulate


def quantile(law: int, shape: float | None, z: Floats, s: Floats) -> Floats:
    """The y with probability z below it and s above."""
    z, s = np.maximum(z, 1e-300), np.maximum(s, 1e-300)
    if law == codes.NORMAL:
        return np.asarray(np.sign(s - z) * special.ndtri(np.minimum(z, s)))
    if law == codes.GUMBEL_MAX:
        return -np.log(np.log1p(s / z))
    if law == codes.LOGISTIC:
        return np.log(z / s)
    hazard = np.log1p(z / s)
    if shape is None:
        return np.log(hazard)
    if law == codes.PARETO:
        return hazard / shape + np.log(-np.expm1(-hazard / shape))
    x = np.empty_like(z)
    x[z < s] = special.gammaincinv(shape, z[z < s])
    x[z >= s] = special.gammainccinv(shape, s[z >= s])
    near_zero = (np.log(z) + special.gammaln(shape + 1)) / shape
    return np.where(x > 1e-100, np.log(np.maximum(x, 1e-100)), near_zero)


def plot_line(law: int, z: Floats) -> tuple[Floats, Floats]:
    """Scores and weights for a probability plot whose line is close to the ML estimate."""
    if law in (codes.GAMMA, codes.PARETO):
        return z, z  # not used
    scores = quantile(law, None, z, 1 - z)
    # Each weight is about minus the curvature of the log density.
    if law == codes.NORMAL:
        return scores, np.ones_like(z)
    if law == codes.LOGISTIC:
        return scores, z * (1 - z)
    return scores, np.exp(scores if law == codes.GUMBEL_MIN else -scores) ** 0.5


def expected_points(law: int, exponential: bool, design: Design) -> Floats:
    """The expected order statistics of y, or of exp(y) for the exponential.

    Exact, but for laws other than the exponential under progressive or multiple censoring:
    there each point's beta law is matched to its mean and variance.
    """
    if design.kind == "ranks":
        first = design.rank_array().astype(np.float64)
        second = design.n + 1 - first
        if exponential:
            return np.asarray(special.digamma(design.n + 1) - special.digamma(second))
    else:
        at_risk = design.at_risk().astype(np.float64)
        if exponential:
            return np.cumsum(1 / at_risk)
        log_mean = -np.cumsum(np.log1p(1 / at_risk))  # of 1 - z
        relative_variance = np.expm1(np.cumsum(np.log1p(1 / (at_risk * (at_risk + 2)))))
        size = np.expm1(-log_mean) / relative_variance - 1
        first, second = -np.expm1(log_mean) * size, np.exp(log_mean) * size
    means = np.empty_like(first)
    for start in range(0, len(first), 4096):
        part = slice(start, start + 4096)
        means[part] = _beta_mean(law, first[part, None], second[part, None])
    return means


def _beta_mean(law: int, first: Floats, second: Floats) -> Floats:
    """The mean quantile under beta laws, by the trapezoidal rule in the logit."""
    near_normal = min(first.min(), second.min()) > 500
    nodes = np.linspace(-8, 8, 17) if near_normal else np.linspace(-30, 30, 241)
    logit = np.log(first / second) + np.sqrt(1 / first + 1 / second) * nodes
    log_weights = first * special.log_expit(logit) + second * special.log_expit(-logit)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    points = quantile(law, None, special.expit(logit), special.expit(-logit))
    return np.asarray((weights * points).sum(axis=1) / weights.sum(axis=1))


def tabulate_law(law: int, shape: float | None, cut_hazard: float) -> Tabulation:
    """The table of a standard law, given that it is above the truncation point."""
    kept, lost = np.exp([-cut_hazard]), -np.expm1([-cut_hazard])
    cut = float(quantile(law, shape, lost, kept)[0]) if cut_hazard else -np.inf
    return tabulate(lambda z, s: quantile(law, shape, lost + z * kept, s * kept), 4097, cut=cut)
