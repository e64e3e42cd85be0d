"""The tests of one statistic. Each is `goodness_of_fit` with that statistic named."""

from typing import Unpack

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..kernels.statistics.correlation import AT_POSITIONS, CORRELATION
from ..lookup import Options
from ..model import EstimatorLike
from ..reader.given import DataLike, NanPolicy
from ..samples.rounding import Convention
from .algorithm import goodness_of_fit
from .result import Result


class TestOptions(Options, total=False):
    """The keywords that every test takes. See `goodness_of_fit`."""

    known_params: Parameters | None
    estimator: EstimatorLike | None
    alpha: float
    resolution: float | None
    rounded: Convention | None
    nan_policy: NanPolicy | None


@checks.naming_unknown_keywords
def ks_test(
    data: DataLike,
    dist: DistLike,
    *,
    alternative: str = "two-sided",
    **options: Unpack[TestOptions],
) -> Result:
    """The Kolmogorov-Smirnov test: the greatest distance between the empirical and fitted CDFs.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    As in SciPy, the `alternative` "greater" uses D+ and "less" uses D-.

    Examples
    --------
    >>> round(ks_test([0.1, 0.4, 0.7], lambda x: x).statistic, 3)
    0.3
    """
    sides = {"two-sided": "ks", "greater": "ks_plus", "less": "ks_minus"}
    if alternative not in sides:
        raise checks.unknown("alternative", alternative, sides)
    return goodness_of_fit(data, dist, sides[alternative], **options)[sides[alternative]]


@checks.naming_unknown_keywords
def ad_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> Result:
    """The Anderson-Darling test: a squared distance between the CDFs that stresses both tails.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    Examples
    --------
    >>> round(ad_test([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").statistic, 4)
    0.2539
    """
    return goodness_of_fit(data, dist, "ad", **options)["ad"]


@checks.naming_unknown_keywords
def cvm_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> Result:
    """The Cramér-von Mises test: the integrated squared distance between the two CDFs.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    Examples
    --------
    >>> round(cvm_test([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").statistic, 4)
    0.0404
    """
    return goodness_of_fit(data, dist, "cvm", **options)["cvm"]


@checks.naming_unknown_keywords
def chen_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> Result:
    """Chen's test, whose statistic G measures how uneven the spacings between the values are.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    Examples
    --------
    >>> chen_test([0.50, 0.51, 0.52, 0.99, 0.995], lambda x: x, alpha=0.1).reject
    True
    """
    return goodness_of_fit(data, dist, "g", **options)["g"]


@checks.naming_unknown_keywords
def kuiper_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> Result:
    """Kuiper's test: the sum of the greatest distances above and below the fitted CDF.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    Examples
    --------
    >>> round(kuiper_test([0.1, 0.4, 0.7], lambda x: x).statistic, 3)
    0.4
    """
    return goodness_of_fit(data, dist, "kuiper", **options)["kuiper"]


@checks.naming_unknown_keywords
def watson_test(data: DataLike, dist: DistLike, **options: Unpack[TestOptions]) -> Result:
    """Watson's test: Cramér-von Mises with the mean difference between the CDFs removed.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    Examples
    --------
    >>> round(watson_test([0.1, 0.4, 0.7], lambda x: x).statistic, 3)
    0.03
    """
    return goodness_of_fit(data, dist, "watson", **options)["watson"]


@checks.naming_unknown_keywords
def correlation_test(
    data: DataLike, dist: str, *, positions: str = "expected", **options: Unpack[TestOptions]
) -> Result:
    """The probability plot's correlation test, Z = n (1 - r²), for a location-scale family.

    The arguments are those of `goodness_of_fit`, which describes them: the `data`, the distribution
    or family `dist`, and any options. Returns one `Result`.

    By default r is taken with the expected order statistics. `positions` may name a rule of
    plotting positions instead: "median" for exact median ranks, "benard", "blom", "filliben",
    "hazen", "weibull", "gringorten" or "cunnane". The statistic is then called by that rule, as in
    "correlation_median", and goes by that name in every other function.

    Examples
    --------
    >>> round(correlation_test([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").statistic, 4)
    0.1236
    """
    rules = {"expected": CORRELATION, **AT_POSITIONS}
    if not isinstance(positions, str) or positions not in rules:
        raise checks.unknown("positions", positions, rules)
    return goodness_of_fit(data, dist, rules[positions], **options).verdict
