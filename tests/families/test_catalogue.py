"""Each entry of the catalogue is consistent in itself.

A new family is taken up with no edit here.
"""

from dataclasses import replace

import numpy as np
import pytest
from known_values import PARAMETERS

import mcgen
from mcgen.checks import REAL
from mcgen.distribution import from_scipy
from mcgen.estimators.known import Fixed
from mcgen.estimators.standard_law import Slot
from mcgen.families.catalogue import EXPONENTIAL, FAMILIES, WEIBULL
from mcgen.families.family import SpecialCase
from mcgen.gof.choose import procedure_for
from mcgen.model import Model

FITTED = [name for name, family in FAMILIES.items() if not isinstance(family.form, Fixed)]
SAME_LAW = [
    pytest.param(family, case, id=f"{case.family.name} in {name}")
    for name, family in FAMILIES.items()
    for case in family.special_cases
    if case.known
]


def true_values(family):
    values = PARAMETERS | ({"shape": 0.2} if family.parameters.get("shape") == REAL else {})
    return {name: values[name] for name in family.parameters} | family.defaults


@pytest.mark.parametrize("name", FITTED)
def test_the_form_and_the_distribution_are_the_same_family(name):
    """Fitted by its form to the quantiles of its distribution, a family gives that
    distribution back.
    """
    family = FAMILIES[name]
    true = true_values(family)
    dist, z = family.distribution(**true), (np.arange(2000) + 0.5) / 2000
    known = {each: true[each] for each in true if family.parameters[each].is_whole}
    fit = procedure_for(dist.ppf(z), Model.of(family, known), resolution=0).fit
    x = dist.ppf(z[100::200])
    assert fit.cdf(x) == pytest.approx(dist.cdf(x), abs=0.005), (
        f"{name}'s form and its distribution disagree: {true} was fitted as {fit.parameters}"
    )


@pytest.mark.parametrize(("family", "case"), SAME_LAW)
def test_a_special_case_is_the_larger_family_at_its_known_values(family, case):
    true = true_values(case.family)
    smaller = case.family.distribution(**true)
    larger = Model.of(family, case.known).freeze(case.translate(true))
    x = smaller.ppf([0.1, 0.5, 0.9])
    assert larger.cdf(x) == pytest.approx(smaller.cdf(x)), "check its `known` and `translate`"


def test_a_special_case_of_the_same_law_needs_its_known_values():
    with pytest.raises(ValueError, match="must give `known`"):
        replace(WEIBULL, special_cases=(SpecialCase(EXPONENTIAL),))


@pytest.mark.parametrize(
    "mistake",
    [
        {"form": replace(EXPONENTIAL.form, centre=Slot("sigma"))},
        {"given_distribution": from_scipy("expon", scale="sigma")},
    ],
)
def test_a_parameter_that_the_family_lacks_is_named(mistake, monkeypatch):
    monkeypatch.setitem(FAMILIES, "mistaken", replace(EXPONENTIAL, name="mistaken", **mistake))
    with pytest.raises(ValueError, match="'sigma', which is not one of"):
        mcgen.ad_test([0.8, 0.3, 4.3, 2.3], "mistaken")
