import numpy as np
import pytest
from known_values import LIFETIMES, binomial
from scipy import stats

import mcgen
from mcgen import Sample


def test_likelihoods_and_ratios_match_scipy():
    found = mcgen.compare(LIFETIMES, replicates=2000)
    families = {"exponential": stats.expon, "weibull": stats.weibull_min}
    families |= {"gamma": stats.gamma, "lognormal": stats.lognorm}
    best = {k: f.logpdf(LIFETIMES, *f.fit(LIFETIMES, floc=0)).sum() for k, f in families.items()}
    for fit in found.fits:
        free = 1 + (fit.family != "exponential")
        assert fit.log_likelihood == pytest.approx(best[fit.family])
        assert fit.sbc == pytest.approx(best[fit.family] - free / 2 * np.log(15))
        assert fit.aic == pytest.approx(2 * free - 2 * best[fit.family])
    assert [fit.sbc for fit in found.fits] == sorted((fit.sbc for fit in found.fits), reverse=True)
    assert [ratio.larger for ratio in found.ratios] == ["weibull", "gamma"]
    for ratio in found.ratios:
        value = 2 * (best[ratio.larger] - best["exponential"])
        assert (ratio.statistic, ratio.asymptotic_pvalue) == pytest.approx(
            (value, stats.chi2.sf(value, 1)), rel=1e-5
        )


def test_the_simulated_ratio_against_scipys_fits():
    def ratio(x):
        return 2 * (
            stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()
            + len(x) * (np.log(x.mean()) + 1)
        )

    x = LIFETIMES[4:9]
    x = x - 10
    (ours,) = mcgen.compare(x, ["exponential", "gamma"], replicates=50_000).ratios
    draws = np.random.default_rng(0).exponential(size=(3000, 5))
    assert binomial(np.mean([ratio(each) >= ratio(x) for each in draws]), ours.pvalue, 3000, 50_000)


@pytest.mark.parametrize("pair", [["exponential", "weibull"], ["chi2", "gamma"]])
def test_the_simulated_ratio_nears_chi_square_under_censoring_and_truncation(pair):
    x = np.random.default_rng(1).exponential(2, 1500)
    x = x[x > 0.1]
    sample = Sample.type1(x[x < 4], len(x), right=4).truncated(0.1)
    (ratio,) = mcgen.compare(sample, pair, "ks", replicates=2000).ratios
    assert binomial(ratio.pvalue, ratio.asymptotic_pvalue, 2000)


def test_a_family_that_cannot_be_fitted_is_named():
    found = mcgen.compare([-1, 2, 3, 7], ["normal", "weibull"])
    assert [fit.family for fit in found.fits] == ["normal"]
    assert "outside its support" in found.not_fitted["weibull"]
