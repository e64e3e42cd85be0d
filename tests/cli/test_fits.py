"""Files on which a fit once went wrong, through the command line.

The expected estimates were found by other software.
"""

from pathlib import Path

import numpy as np
import pytest
from known_values import binomial
from scipy import stats

FITS = Path(__file__).parents[1] / "fixtures" / "fits"


@pytest.fixture
def result(records):
    def run(file, options, statistic="ad", replicates=200):
        run = f"-s {statistic} --resolution 0 --replicates {replicates} --jobs 1"
        (record,) = records(f"test {file} {options} {run}")
        return record

    for each in FITS.iterdir():
        Path(each.name).write_bytes(each.read_bytes())
    return run


@pytest.mark.parametrize(
    ("file", "dist", "statistic", "expected"),
    [
        ("gev_flows.csv", "genextreme", "ad", {"c": -0.1777, "loc": 11086.2, "scale": 4017.1}),
        ("weibull3_censored.csv", "weibull_min", "ad", {"c": 2.533, "loc": 63.32, "scale": 215.83}),
        ("beta_fractions.csv", "beta", "ad", {"a": 1.89277, "b": 4.74450}),
        ("vonmises_0_2pi.csv", "vonmises", "watson", {"kappa": 3.415, "loc": 3.080, "scale": 1}),
    ],
)
def test_the_maximum_is_found(result, file, dist, statistic, expected):
    found = result(file, f"--dist {dist}", statistic)
    assert found["parameters"] == pytest.approx(expected, rel=3e-4)  # four digits are given
    assert (found["estimator"], found["reject"]) == ("maximum likelihood", False)


def test_a_likelihood_without_a_maximum_is_named(result):
    found = result("lognormal3_wide.csv", "--dist lognorm")
    assert found["parameters"]["loc"] < np.loadtxt("lognormal3_wide.csv", skiprows=1).min() - 0.01
    assert found["estimator"] != "maximum likelihood"
    assert any("no interior maximum" in note for note in found["notes"])


def test_expon_is_tested_on_the_excesses(result):
    found, x = (
        result("exp2.csv", "--dist expon", replicates=10**4),
        np.loadtxt("exp2.csv", skiprows=1),
    )
    excesses = np.sort(x)[1:] - x.min()
    theirs = stats.goodness_of_fit(
        stats.expon, excesses, known_params={"loc": 0}, rng=0, n_mc_samples=2000
    )
    assert found["value"] == pytest.approx(theirs.statistic)
    assert binomial(found["pvalue"], theirs.pvalue, 10**4, 2000)
    assert found["critical_value"] < 2


@pytest.mark.parametrize("dist", ["pareto", "powerlaw"])
def test_a_power_law_is_sent_to_pareto1(result, dist):
    notes = result("powerlaw.csv", f"--dist {dist}")["notes"]
    assert any("is pareto1" in note and "from 10.07" in note for note in notes)


def test_a_power_law_from_a_known_value(result):
    found = result("powerlaw.csv", "--dist pareto1 --param scale=10")
    assert found["parameters"]["shape"] == pytest.approx(2.060, abs=5e-4)
    assert not found["reject"]
