"""The correlation on plotting positions, against plain NumPy and a published figure."""

import numpy as np
import pytest
from scipy import stats

import mcgen
from mcgen import Sample

FAILURES, SUSPENSIONS = np.array([3.1, 5.7, 6.2, 9.4, 12.9, 17.3]), np.array([4.0, 8.0, 8.5, 11.0])
OFFSETS = {
    "benard": 0.3, "blom": 0.375, "hazen": 0.5, "weibull": 0, "gringorten": 0.44, "cunnane": 0.4,
}  # fmt: skip


def johnsons_ranks():
    n, rank, ranks = FAILURES.size + SUSPENSIONS.size, 0, []
    for failure in FAILURES:
        rank += (n + 1 - rank) / (1 + (np.r_[FAILURES, SUSPENSIONS] >= failure).sum())
        ranks.append(rank)
    return np.array(ranks)


def position(rule, i, n):
    if rule == "median":
        return stats.beta(i, n + 1 - i).median()
    if rule == "filliben":
        inner = (np.arange(2, n) - 0.3175) / (n + 0.365)
        return np.interp(i, np.arange(1, n + 1), np.r_[1 - 0.5 ** (1 / n), inner, 0.5 ** (1 / n)])
    return (i - OFFSETS[rule]) / (n + 1 - 2 * OFFSETS[rule])


@pytest.mark.parametrize("rule", ["median", "filliben", *OFFSETS])
@pytest.mark.parametrize(
    ("sample", "ranks"),
    [
        (Sample.complete(FAILURES), np.arange(1, 7)),
        (Sample.type1(FAILURES, 12, left=2, right=20, below=2), np.arange(3, 9)),
        (Sample.multiple(FAILURES, SUSPENSIONS), johnsons_ranks()),
    ],
)
def test_its_value(rule, sample, ranks):
    result = mcgen.correlation_test(
        sample, "weibull", positions=rule, resolution=0, replicates=400, n_jobs=1
    )
    r = np.corrcoef(np.log(FAILURES), np.log(-np.log1p(-position(rule, ranks, sample.n))))[0, 1]
    assert result.name == f"correlation_{rule}"
    assert result.statistic == pytest.approx(sample.n * (1 - r**2), rel=1e-9)


def test_abernethys_critical_r_squared():
    point = mcgen.critical_value("correlation_median", 10, 0.1, dist="weibull", replicates=10**6)
    assert abs(point.value - 10 * (1 - 0.8593213)) < 4 * point.standard_error  # as transcribed


def test_an_unknown_rule():
    with pytest.raises(mcgen.InputError, match="Did you mean 'benard'"):
        mcgen.correlation_test(FAILURES, "weibull", positions="bernard")
