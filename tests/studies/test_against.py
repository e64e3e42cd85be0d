"""Alternatives may be given many at a time, and then share their null."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from known_values import agrees
from scipy import stats

import mcgen
from mcgen import InputError
from mcgen.studies import power as study
from mcgen.studies.against import alternatives, members


def means(against):
    return [each.values["mean"] for each in members([a.label for a in alternatives(against)])]


@pytest.mark.parametrize(
    ("against", "expected"),
    [
        ("normal:mean=1,-2,5e-1,sd=1", [1, -2, 0.5]),
        ("normal(sd=1, mean=-0.3..0.35:0.1)", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("normal:mean=0.5..3,sd=1", [tenths / 10 for tenths in range(5, 31)]),
        ("normal:mean=.5..4,sd=1", [0.5, *(fifths / 5 for fifths in range(3, 21))]),
        ("normal:mean=1,2,sd=1,2", [1, 1, 2, 2]),
        (("normal", {"mean": np.arange(3), "sd": 1}), [0, 1, 2]),
        ([("normal", {"mean": 4, "sd": 1}), "normal:mean=5,sd=1"], [4, 5]),
    ],
)
def test_lists_and_ranges(against, expected):
    assert means(against) == expected
    assert [each.dist.cdf(x) for each, x in zip(alternatives(against), expected, strict=True)] == [
        pytest.approx(0.5)
    ] * len(expected)


def test_one_alternative_keeps_its_label():
    given = ["weibull:scale=1.0, shape=2", stats.t(5), (stats.t, {"df": 5, "loc": 0, "scale": 1})]
    assert [a.label for a in alternatives(given)] == [given[0], "t:df=5", "t:df=5,loc=0,scale=1"]


def test_a_file_is_named_only_where_two_have_the_same_family():
    labels = ["a.py:f(c=2, scale=1)", r"C:\b.py:g:c=2", "c.py:g:c=2"]
    assert list(map(str, members(labels[:2]))) == ["f(c=2, scale=1)", "g(c=2)"]
    assert len(set(map(str, members(labels)))) == 3


@pytest.mark.parametrize(
    ("against", "message"),
    [
        ("normal:mean=3..1,sd=1", "must ascend"),
        ("normal:mean=1..3:0,sd=1", "must ascend"),
        ("normal:mean=1..inf,sd=1", "finite ends"),
        ("normal:mean=1..3:1e-30,sd=1", "at most"),
        ("normal:mean=1..x,sd=1", "name=number"),
        ("normal:1,2", "name=number"),
        ("normal:mean=1,mean=2", "twice"),
        ("normal(mean=1", "cannot read"),
        ("normal:mean=1,sd=-1..1", "must be positive"),
        (("normal", {"mean": [], "sd": 1}), "no value of mean"),
        (("normal", {"mean": [1, 2]}), "needs sd"),
    ],
)
def test_refusals(against, message):
    with pytest.raises(InputError, match=message):
        alternatives(against)


MINE = """
import numpy as np, mcgen

@mcgen.family(support=(0, np.inf), c=(0, np.inf), scale=(0, np.inf))
def gompertz(x, c, scale):
    return -np.expm1(-c * np.expm1(x / scale))
"""


def test_a_users_family_has_the_power_of_the_same_one_in_scipy(records):
    Path("mine.py").write_text(MINE)
    options = {"dist": "exponential", "replicates": 5000}
    (scipy,) = mcgen.power("ks", 20, against=stats.gompertz(0.5, scale=3), **options)
    against = runpy.run_path("mine.py")["gompertz"], {"c": 0.5, "scale": 3}
    (given,) = mcgen.power("ks", 20, against=against, **options)
    line = "power -s ks --n 20 --dist exponential --replicates 5000"
    (typed,) = records(f"{line} --against mine.py:gompertz(c=0.5,scale=3)")
    assert [given.power, typed["power"]] == pytest.approx([scipy.power] * 2, abs=1 / 5000)


def test_a_null_that_depends_on_the_alternative_is_not_shared():
    def mean(z, *, x):
        return x.mean(axis=1)

    against = "exponential:scale=1,10"
    small, large = mcgen.power(mean, 5, dist="exponential", against=against, replicates=1000)
    assert large.critical_value / small.critical_value == pytest.approx(10, rel=1e-3)


def test_a_sample_size_is_for_one_alternative():
    with pytest.raises(InputError, match="one alternative"):
        mcgen.sample_size("ks", against="beta:a=2,3,b=1")


def test_a_curve_has_one_null_and_follows_the_exact_power(monkeypatch):
    calls, resolve = [], study.resolve
    monkeypatch.setattr(study, "resolve", lambda *a, **k: calls.append(a) or resolve(*a, **k))
    powers = mcgen.power("ks", 1, against="beta:a=1..4:1,b=1")
    assert len(calls) == 1
    # One value is rejected if it lies within 0.025 of an end, and its CDF is x^a.
    for a, each in enumerate(powers, 1):
        assert agrees(each, 0.025**a + 1 - 0.975**a)
    assert powers[2] == mcgen.power("ks", 1, against="beta:a=3,b=1")[0]
