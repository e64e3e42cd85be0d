"""What a user says of a printed table as a whole, in place of a column of labels."""

from collections.abc import Callable
from dataclasses import dataclass

from ..checks import Parameters
from ..designs.design import Design
from ..distribution import DistLike
from ..kernels.patterns.hybrid import Whichever
from ..model import EstimatorLike
from ..nulls.statistics import StatisticLike


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The keywords of `reproduce` that say what the figures are for. It describes each of them."""

    statistic: StatisticLike | None = None
    dist: DistLike | None = None
    known_params: Parameters | None = None
    estimator: EstimatorLike | None = None
    within: DistLike | None = None
    at: Parameters | None = None
    design: Design | int | Callable[[int], Design] | None = None
    censored: float | None = None
    whichever: Whichever | None = None
    form: str | None = None
    shape: str | None = None
    alpha: float | None = None
