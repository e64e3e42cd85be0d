"""The exponential law above a threshold. In log x it is the Pareto law of the first kind."""

from dataclasses import dataclass

import numpy as np

from ..elementary import exp_and_expm1, log1mexp, log1p
from ..lanes import Lanes, lanes, maximum, where
from ..marks import inline
from .kinked import Kinked
from .location_scale import Density


@inline
def quantile(z: Lanes, s: Lanes) -> Lanes:
    return log1p(z / s)


@inline
def of_hazard(hazard: Lanes) -> Lanes:
    return hazard


@inline
def tails(t: Lanes) -> tuple[Lanes, Lanes]:
    survival, excess = exp_and_expm1(-maximum(t, 0.0))
    return abs(excess), survival


@inline
def log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    return where(t > 0.0, log1mexp(-maximum(t, 1e-300)), -np.inf), -maximum(t, 0.0)


@inline
def log_density(t: Lanes) -> Density:
    return where(t < 0.0, -np.inf, -t), lanes(1.0), lanes(-1.0), lanes(0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Exponential(Kinked):
    has_threshold = True


EXPONENTIAL = Exponential(
    "exponential2", quantile, tails, log_tails, log_density, of_hazard=of_hazard
)
