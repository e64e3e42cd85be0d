"""The Pareto law from 0 (Lomax's) has the survival function (1 + x / scale)^-shape.

It is written in t = log(x / scale), so that log s = -shape · log(1 + exp(t)). `Shaped` says what
each of the functions here must give.
"""

import numpy as np

from ..elementary import LN2, exp, exp_and_expm1, log, softplus
from ..lanes import Array, Lanes, inline, lanes, maximum, where
from ..solvers.newton import Data, Expansion, Search
from .shaped import Shaped, Summary, Tail

# As the shape grows the law tends to the exponential, and a light-tailed sample has no maximum.
_MOST_SHAPE = 1e3
# Below this t the ratio of a tail to the density no longer changes, though both will underflow.
_LEAST_T = -300.0


def quantile(shape: float, z: Array, s: Array) -> Array:
    """t = log(s^(-1/shape) - 1), in NumPy."""
    hazard = np.log1p(z / s)
    return hazard / shape + np.log(-np.expm1(-hazard / shape))


@inline
def member(shape: Lanes, _: Array, __: bool) -> tuple[Lanes, Lanes]:
    """The shape and its log."""
    return shape, log(shape)


@inline
def log_density(at: tuple[Lanes, Lanes], t: Lanes) -> Expansion:
    """log(shape) + t - (shape + 1) log(1 + exp(t)), with its derivatives."""
    (shape, log_shape), soft = at, softplus(t)
    share, hazard = exp(t - soft), shape * soft  # the first is the derivative of `soft`
    q, qq = (shape + 1.0) * share - 1.0, -(shape + 1.0) * share * (1.0 - share)
    return log_shape + (t - soft) - hazard, 1.0 - hazard, q, -hazard, shape * share, qq


@inline
def tail(at: tuple[Lanes, Lanes], t: Lanes, _: Expansion) -> Tail:
    """The smaller tail. With the cumulative hazard H, the upper is exp(-H), and dH/dp = H."""
    t = maximum(_LEAST_T, t)
    soft = softplus(t)
    hazard, above = at[0] * soft, exp(soft - t) / at[0]  # the upper tail over the density
    upper, odds = hazard > LN2, exp_and_expm1(hazard)[1]
    return upper, above * where(upper, -1.0, odds), above * hazard, above * hazard * (1.0 - hazard)


@inline
def guess(search: Search, _: Data, points: Summary) -> tuple[Lanes, Lanes]:
    """Start from a shape of 2, at which the mean of log x is 1 below the log of the scale."""
    a, mean_y = lanes(2.0 if search.free_a else search.shape), points[1]
    return a, mean_y + 1.0 if search.free_b else lanes(0.0)


PARETO = Shaped("pareto", quantile, member, log_density, tail, guess, most_shape=_MOST_SHAPE)
