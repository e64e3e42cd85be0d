"""The logistic law has F(t) = 1 / (1 + exp(-t)). In log x it is the log-logistic family."""

from ..elementary import exp, log, softplus
from ..lanes import Lanes, inline, where
from .location_scale import Density, LocationScale, log_tails_of_symmetric, tails_of_symmetric


@inline
def quantile(z: Lanes, s: Lanes) -> Lanes:
    """The logit, t = log(z / s)."""
    return log(z / s)


@inline
def tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The probabilities below and above t."""
    odds = exp(-abs(t))
    return tails_of_symmetric(t, odds / (1.0 + odds))


@inline
def log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """The logs of the probabilities below and above t."""
    return log_tails_of_symmetric(t, -softplus(abs(t)))


@inline
def log_density(t: Lanes) -> Density:
    """log f = -|t| - log (1 + exp(-|t|))², as a value and a divisor, and its two derivatives."""
    odds = exp(-abs(t))
    large = 1.0 / (1.0 + odds)
    slope, curvature = (1.0 - odds) * large, -2.0 * odds * large * large
    return -abs(t), (1.0 + odds) * (1.0 + odds), where(t < 0.0, slope, -slope), curvature


LOGISTIC = LocationScale(
    "logistic", quantile, tails, log_tails, log_density, has_divisor=True,
    leverage=lambda z, _: z * (1 - z), suits_single_precision=True,
)  # fmt: skip
