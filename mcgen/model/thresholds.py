"""What changes in a question when an end of the support is estimated."""

from dataclasses import fields

from ..kernels.statistics import STATISTICS, Statistic
from ..kernels.statistics.beside_threshold import BesideThreshold
from .design import Design
from .hypothesis import Hypothesis

_OF_TAILS = tuple(STATISTICS[name] for name in ("ad", "ad_upper", "berk_jones"))


def beside_thresholds(statistic: Statistic, design: Design, question: Hypothesis) -> Statistic:
    """The statistic, in the form that stays finite if a value sets a threshold."""
    lower, upper = question.free_ends
    if statistic not in _OF_TAILS or design.censoring.discrete or not (lower or upper):
        return statistic
    traits = {each.name: getattr(statistic, each.name) for each in fields(Statistic)}
    of_excesses = question.fitted_as.threshold is not None and len(question.free) == 2
    return BesideThreshold(**traits, lower=lower, upper=upper, of_excesses=of_excesses)
