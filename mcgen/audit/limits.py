"""Computes the limiting distributions of AD, CvM and Watson's U² after a fit, without simulation.

The audit needs them for the row n = ∞ of a table. Some fits approach their limit far too slowly to
be extrapolated from simulations: a generalised Pareto with ξ = -1/2 does so as 1/log n.

With known parameters, each of these statistics tends to Σ w_j Z_j², where the Z_j are independent
standard normal components, one for each of a series of orthonormal functions of u = F(x). Maximum
likelihood removes from the components their projection on the scores. The limit is then again a
weighted sum of chi-squares, whose weights are the eigenvalues of the covariance that remains. Its
tail is found by inverting its characteristic function.

References
----------
J. P. Imhof (1961). Computing the distribution of quadratic forms in normal variables. Biometrika
48, 419-426.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..kernels.statistics import Statistic
from ..model import Model
from ..nulls.spec import Null
from .computed import LimitingDistribution, can_compute

# If the two grids give 5% points that differ by this share, the limit is extrapolated instead.
_WORST_ERROR = 1e-3
# The error that is claimed for a critical value is at least this share, however well they agree.
_LEAST_ERROR = 2e-5
# Scores that grow towards an end faster than the distance to minus this power count as singular.
# A regular family's grow as a logarithm, which looks like a small power.
_SINGULAR_POWER = 0.2
# The terms of the sum that inverts the characteristic function. More cost time in proportion.
_FREQUENCIES = 8000
# The distribution is taken to end this many times its largest weight above its mean. A chi-square
# with one degree of freedom exceeds 50 with a probability of about 1e-12.
_REACH_IN_WEIGHTS = 50
# The limit is free of location and scale. Unless given, these are taken at 0, and all others at 1.
_LOCATIONS = ("loc", "mean", "meanlog")


class _Grid(NamedTuple):
    """How finely a limit is computed. The cells of u are equally wide in logit(u)."""

    reach: float  # the largest logit
    step: float
    terms: int  # the number of components


# The fine grid gives the answer, and its difference from the coarse one gives the error.
_FINE, _COARSE = _Grid(23, 0.005, 100), _Grid(19, 0.01, 60)


class _Expansion(NamedTuple):
    """A quadratic statistic as a weighted sum of squared components."""

    # Takes u and j = 1, 2, ..., and gives the orthonormal functions at u, and their weights.
    components: Callable[[Floats, Floats], tuple[Floats, Floats]]
    mean: float  # of the limit with known parameters, which is the sum of all the weights


def _legendre(u: Floats, j: Floats) -> tuple[Floats, Floats]:
    """The components of Anderson-Darling: Legendre polynomials, with weights 1 / (j (j + 1))."""
    polynomials = np.polynomial.legendre.legvander(2 * u - 1, len(j))[:, 1:]
    return np.asarray(polynomials * np.sqrt(2 * j + 1)), 1 / (j * (j + 1))


def _cosines(u: Floats, j: Floats) -> tuple[Floats, Floats]:
    """The components of Cramér-von Mises: cos(j π u), with weights 1 / (j π)²."""
    frequencies = math.pi * j
    return math.sqrt(2) * np.cos(np.outer(u, frequencies)), frequencies**-2.0


def _sines_and_cosines(u: Floats, j: Floats) -> tuple[Floats, Floats]:
    """The components of Watson's U²: sin(2 k π u) and cos(2 k π u), with weights 1 / (2 k π)²."""
    frequencies = math.pi * (2 * np.ceil(j / 2))
    phases = math.pi / 2 * (j % 2)
    return math.sqrt(2) * np.cos(np.outer(u, frequencies) - phases), frequencies**-2.0


# The statistics whose limits can be computed, by their symbols in the textbooks.
EXPANSIONS = {
    "A2": _Expansion(_legendre, 1.0),
    "W2": _Expansion(_cosines, 1 / 6),
    "U2": _Expansion(_sines_and_cosines, 1 / 12),
}


class _Scores(NamedTuple):
    """The scores of the estimated parameters, on a grid of cells of u."""

    middles: Floats  # of the cells
    integrals: Floats  # over each cell, of an orthonormal basis of the scores
    singularity: float  # the scores grow as the distance from an end to minus this power


def _scores(model: Model, at: dict[str, float], grid: _Grid) -> _Scores | None:
    """The scores of a model at these parameters, or None if they are not finite on the grid.

    The integral of a score up to u is dF/dθ. That is found as -f dQ/dθ, where Q is the quantile
    function, because Q is smooth in θ even where θ moves an end of the support.
    """
    half = 1 / (1 + np.exp(grid.step * np.arange(round(grid.reach / grid.step), -1, -1)))
    values = {name: at.get(name, 0.0 if name in _LOCATIONS else 1.0) for name in model.free}

    def quantiles(**moved: float) -> Floats:
        dist = model.freeze(values | moved)
        return np.asarray(np.r_[dist.ppf(half), dist.isf(half[-2::-1])])

    with np.errstate(all="ignore"):
        density, columns = model.freeze(values).pdf(quantiles()), []
        for name, value in values.items():
            step = 1e-5 * max(abs(value), 0.1)  # near the best step for a central difference
            change = quantiles(**{name: value + step}) - quantiles(**{name: value - step})
            columns.append(density * change / (2 * step))
        gradient = np.column_stack(columns)
        # The power at each end comes from how the gradient changes over the last unit of logit.
        unit, sizes = round(1 / grid.step), np.linalg.norm(gradient, axis=1)
        powers = [1 - np.log(sizes[b] / sizes[a]) for a, b in ((0, unit), (-1, -1 - unit))]
    if not (np.isfinite(gradient).all() and np.isfinite(powers).all()):
        return None
    widths = np.diff(half, prepend=0)
    widths = np.r_[widths, widths[::-1]]
    integrals = np.diff(gradient, axis=0, prepend=0, append=0)
    # These weights give the information in grouped data. In an outermost cell, a singular score
    # has more than that. From the power 1/2 on that is infinite, and the end is as good as known.
    weights = 1 / widths
    for end, power in zip((0, -1), powers, strict=True):
        if power > _SINGULAR_POWER:
            weights[end] *= (1 - min(power, 0.5)) ** 2 / max(1 - 2 * power, 1e-9)
    triangle = np.linalg.qr(integrals * np.sqrt(weights)[:, None]).R
    orthonormal = np.linalg.solve(triangle.T, integrals.T).T
    return _Scores(np.cumsum(widths) - widths / 2, orthonormal, max(powers))


class _ChiSquareSum:
    """The limit on one grid, as a weighted sum of chi-squares with one degree of freedom each."""

    def __init__(self, expansion: _Expansion, scores: _Scores, terms: int) -> None:
        functions, weights = expansion.components(scores.middles, np.arange(1.0, terms + 1))
        removed = np.sqrt(weights)[:, None] * (functions.T @ scores.integrals)
        eigenvalues = np.linalg.eigvalsh(np.diag(weights) - removed @ removed.T)
        # The components that were left out hardly vary, so they are replaced by their mean.
        self.least = expansion.mean - weights.sum()
        self.most = self.least + eigenvalues.sum() + _REACH_IN_WEIGHTS * eigenvalues[-1]
        # The characteristic function at the nodes of the midpoint rule, for Imhof's integral.
        k = np.arange(_FREQUENCIES) + 0.5
        self.t = 2 * math.pi / self.most * k
        products = 2 * np.outer(self.t, eigenvalues)
        self.phase = np.arctan(products).sum(axis=1) / 2 + self.t * self.least
        self.amplitude = np.exp(-np.log1p(products**2).sum(axis=1) / 4) / (math.pi * k)

    def tail(self, x: float) -> float:
        """The probability of exceeding x."""
        x = min(max(x, self.least), 0.9 * self.most)  # beyond `most`, the midpoint rule wraps round
        return 0.5 + float(self.amplitude @ np.sin(self.phase - self.t * x))

    def point(self, alpha: float) -> float:
        """The value that is exceeded with probability alpha."""
        from scipy.optimize import brentq

        return float(brentq(lambda x: self.tail(x) - alpha, self.least, self.most, xtol=1e-8))


def covers(statistic: Statistic, alpha: float) -> bool:
    """Whether `limit` knows this statistic, and can give its critical value at this level."""
    is_known = statistic.symbol in EXPANSIONS and not statistic.definition
    return is_known and can_compute(alpha)


@lru_cache(maxsize=256)
def limit(
    statistic: Statistic, null: Null, model: Model, *at: tuple[str, float]
) -> LimitingDistribution | None:
    """The limit for a complete sample, or None if it cannot be computed accurately.

    `at` holds the names and the true values of any shape parameters.
    """
    sums = []
    for grid in (_FINE, _COARSE):
        if (scores := _scores(model, dict(at), grid)) is None:
            return None
        sums.append(_ChiSquareSum(EXPANSIONS[statistic.symbol], scores, grid.terms))
    distribution = LimitingDistribution(null, sums[0], sums[1], _LEAST_ERROR)
    point = distribution.critical_value(0.05)
    return distribution if point.standard_error < _WORST_ERROR * point.value else None


@lru_cache(maxsize=256)
def rate(model: Model, *at: tuple[str, float]) -> float:
    """The power of 1/n at which the effect of a fit approaches its limit.

    It is 1 for a regular family, and falls to 0 where the Fisher information only just exists.
    """
    if not model.free or model.is_discrete:
        return 1.0
    scores = _scores(model, dict(at), _COARSE)
    if scores and scores.singularity > _SINGULAR_POWER:
        return abs(1 - 2 * scores.singularity)
    return 1.0
