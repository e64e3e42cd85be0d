"""What must hold of the fit of every compiled family, whatever the sample."""

import numpy as np
import pytest
from known_values import IN_SCIPY, PARAMETERS
from size_cases import censored

import mcgen
from mcgen import Sample
from mcgen.estimators.counts import CountForm
from mcgen.families.catalogue import FAMILIES
from mcgen.gof.choose import as_data, procedure_for
from mcgen.model import parse_model
from mcgen.samples.sample import observations

COMPILED = [name for name in FAMILIES if name not in ("uniform", "beta", "vshape")]
WITH_UNITS = [
    name for name in COMPILED if name != "chi2" and not isinstance(FAMILIES[name].form, CountForm)
]
NESTED = [
    (case.family.name, name) for name, each in FAMILIES.items() for case in each.special_cases
]
NESTED += [  # limits and special cases that `compare` does not test
    ("pareto", "gpd"), ("gumbel_min", "weibull3"), ("normal", "lognormal3"),
    ("logistic", "loglogistic3"), ("geom0", "negbin"),
]  # fmt: skip


def model_of(name):
    return parse_model(name, {"n": 12} if name == "binom" else {})


def truth_of(name):
    model = model_of(name)
    values = PARAMETERS | ({"shape": 0.2} if name in ("gev", "gpd") else {})
    parameters = model.parameters({each: values[each] for each in model.free})
    return IN_SCIPY.get(name, model.family.distribution)(**parameters)


def samples(name):
    """The observations of some small samples, censored where the family allows it."""
    dist, rng = truth_of(name), np.random.default_rng(0)
    for kind in ("complete", "Type II", "multiple", "Type I both") * 3:
        x = dist.rvs(30, random_state=rng)
        if model_of(name).is_discrete:
            yield procedure_for(x, model_of(name)).observations
        else:
            yield observations(as_data(censored.CENSORING[kind](x, dist, rng)))


def maximum(data, name):
    """The log-likelihood of the fit, or None if it has no maximum."""
    fit = model_of(name).by_maximum_likelihood().fit(data)
    if "censored" in (fit.method or ""):
        return None
    return data.log_likelihood(fit.dist)


@pytest.mark.parametrize("name", WITH_UNITS)
def test_a_change_of_units_changes_no_statistic_or_pvalue(name):
    x = np.sort(truth_of(name).rvs(30, random_state=1))[:24]
    plain, *scaled = (
        mcgen.goodness_of_fit(Sample.ranks(x * unit, 30), name, replicates=400, n_jobs=1)
        for unit in (1, 3e-9, 7e11)
    )
    for results in scaled:
        for key, result in results.items():
            assert result.statistic == pytest.approx(plain[key].statistic, rel=1e-6)
            assert result.pvalue == pytest.approx(plain[key].pvalue, rel=1e-4)


@pytest.mark.parametrize("name", COMPILED)
def test_the_fit_is_at_least_as_likely_as_the_truth(name):
    pairs = [(maximum(data, name), data.log_likelihood(truth_of(name))) for data in samples(name)]
    gains = [best - true for best, true in pairs if best is not None]
    assert len(gains) >= 8
    assert min(gains) > -1e-9


@pytest.mark.parametrize(("smaller", "larger"), NESTED)
def test_a_family_is_at_least_as_likely_as_one_within_it(smaller, larger):
    pairs = [(maximum(data, larger), maximum(data, smaller)) for data in samples(smaller)]
    gains = [outer - inner for outer, inner in pairs if outer is not None]
    assert len(gains) >= 8
    # A limit is reported at a distance of 1e-6 in the shape, where the slope is about sqrt(n).
    assert min(gains) > -1e-4
