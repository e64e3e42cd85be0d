"""A user's own statistic, against the built-in ones and against exact laws."""

import functools
import importlib
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest
from known_values import GAMMA, LIFETIMES, UNCOMPILED_GUMBEL, agrees, binomial
from scipy import stats

import mcgen
from mcgen import Design, InputError, Sample
from mcgen.usercode.fingerprint import fingerprint

SOURCE = """
import mcgen
import numpy as np

@mcgen.statistic(tail="lower")
def Least(z):
    return {} * z[:, 0]
"""


def plus(n):
    @mcgen.statistic
    def mine(z):
        return (np.arange(1, z.shape[1] + 1) / n - z).max(axis=1)

    return mine


@mcgen.statistic(tail="lower")
def least(z):
    return z[:, 0]


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (12, {}), (Design.ranks(12, range(1, 9)), {"dist": "weibull"}),
        (Design.complete(12).truncated(0.2), {"dist": "gamma", "at": {"shape": 2}}),
        (12, {"dist": UNCOMPILED_GUMBEL, "replicates": 100}),
    ],
)  # fmt: skip
def test_it_sees_the_draws_and_refits_of_the_built_in_ones(design, options):
    nulls = mcgen.simulate(
        [plus(12), "ks_plus"], design, n_jobs=1, **{"replicates": 5000} | options
    )
    mine, theirs = (null.critical_value(0.2).value for null in nulls.values())
    assert mine == pytest.approx(theirs, abs=2e-4)


@pytest.mark.parametrize(
    "change",
    [
        lambda u: u, lambda u: -1 / u, lambda u: 1e9 + u, lambda u: 1e-200 * u, lambda u: u**60,
        lambda u: np.exp(600 * u), lambda u: np.tan(np.pi * (u - 0.5)), lambda u: np.log(u) + 2.7,
        lambda u: np.where(u > 0.6, np.inf, u),
    ],
)  # fmt: skip
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_quantiles_are_right_on_any_range(change, tail):
    changed = mcgen.statistic(lambda z: change(z[:, 0]), tail=tail)
    (null,) = mcgen.simulate(changed, 10, replicates=200_000).values()
    for alpha in (0.001, 0.05, 0.5):
        exact = float(change(stats.beta(1, 10).ppf(alpha if tail == "lower" else 1 - alpha)))
        assert agrees(null.critical_value(alpha), exact)
        assert binomial(null.pvalue(exact).value, alpha, null.replicates)


def test_atoms_are_exact_and_the_size_is_at_most_alpha():
    @mcgen.statistic
    def low(z):
        return 1e9 + (z < 0.5).sum(axis=1)

    assert mcgen.critical_value(low, 10, replicates=10**5).value == 1e9 + 8
    p = mcgen.pvalue(low, 1e9 + 8, 10, replicates=10**5)
    assert agrees(p, stats.binom.sf(7, 10, 0.5))
    for below, reject in ((8, False), (9, True)):
        data = np.r_[np.linspace(0.1, 0.4, below), np.linspace(0.6, 0.7, 10 - below)] + 1e-7 * np.pi
        assert mcgen.goodness_of_fit(data, stats.uniform(), low)["low"].reject == reject


def test_a_test_and_its_power_in_the_lower_tail():
    result = mcgen.goodness_of_fit(Sample.ranks(LIFETIMES[:12], 15), GAMMA, least)["least"]
    assert result.statistic == pytest.approx(GAMMA.cdf(1.4))
    assert binomial(result.pvalue, 1 - GAMMA.sf(1.4) ** 15, result.replicates)
    assert not result.reject
    (power,) = mcgen.power(least, 15, against="beta:a=0.5,b=1")
    assert agrees(power, 1 - (1 - (1 - 0.95 ** (1 / 15)) ** 0.5) ** 15)
    assert mcgen.plot.null_distribution(LIFETIMES, GAMMA, least).get_xlabel() == "least"


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_the_same_bits_on_any_workers(backend):
    def point(n_jobs):
        nulls = mcgen.simulate([least, "ad"], 200, replicates=100_000, n_jobs=n_jobs)
        return [null.critical_value() for null in nulls.values()]

    with joblib.parallel_config(backend):
        assert point(2) == point(1)


def test_an_edit_never_gets_an_earlier_answer(records):
    def answer(factor):
        Path("mine.py").write_text(SOURCE.format(factor))
        (row,) = records("critical -s mine.py:Least --n 5")
        return row["statistic"], row["source"], round(row["critical_value"], 2)

    assert answer(1) == ("Least", "simulated", 0.01)
    assert answer(2) == ("Least", "simulated", 0.02)
    assert answer(1) == ("Least", "cache", 0.01)


def test_the_digest_follows_all_that_a_function_uses(monkeypatch):
    def scaled(factor, weights):
        return lambda z, by=factor: by * z @ weights

    Path("rare.py").write_text("LIMIT = 1\ndef cap(x):\n    return min(x, LIMIT)\n")
    monkeypatch.syspath_prepend(".")
    rare = importlib.import_module("rare")
    del sys.modules["rare"]

    def every():
        return [
            fingerprint(each)
            for each in (
                scaled(1, np.ones(3)), scaled(2, np.ones(3)), scaled(1, np.zeros(3)),
                functools.partial(np.quantile, q=0.5), functools.partial(np.quantile, q=0.6),
                stats.norm(0, 1).cdf, stats.norm(0, 2).cdf, lambda z: rare.cap(z),
            )
        ]  # fmt: skip

    before = every()
    assert len(set(before)) == len(before)
    assert every() == before
    rare.LIMIT = 2
    assert every()[-1] != before[-1]


# Each scales only the far tail, which the trial rows do not reach.
TAIL_EDITS = {
    "lazy helper": "def f(z):\n    import tail_helper\n    return scaled(z, tail_helper.BY)",
    "lazy package": "def f(z):\n    from tail_helper import BY\n    return scaled(z, BY)",
    "file": "def f(z):\n    return scaled(z, float(open('by.txt').read()))",
    "path": "P = pathlib.Path('by.txt')\ndef f(z):\n    return scaled(z, float(P.read_text()))",
    "array": "from numpy import loadtxt as L\ndef f(z):\n    return scaled(z, L('by.txt'))",
    "environment": "def f(z):\n    return scaled(z, float(os.environ['TAIL_BY']))",
    "attribute": "def f(z):\n    return scaled(z, f.by)\nf.by = {}",
    "declared": "@mcgen.statistic\ndef f(z):\n    return scaled(z, f.by)\nf.by = {}",
    "module handed on": (
        "import tail_helper\ndef by(module):\n    return module.BY\n"
        "def f(z):\n    return scaled(z, by(tail_helper))"
    ),
}
PINNED = ("attribute", "declared", "module handed on")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("place", TAIL_EDITS)
def test_an_edit_in_the_tail_is_seen_wherever_it_lies(place, monkeypatch):
    monkeypatch.syspath_prepend(".")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edited(by):
        Path("by.txt").write_text(str(by))
        Path("tail_helper.py").write_text(f"BY = {by}")
        monkeypatch.setenv("TAIL_BY", str(by))
        sys.modules.pop("tail_helper", None)
        importlib.invalidate_caches()
        space = {"__name__": "mine"}
        exec(
            "import mcgen, os, pathlib, numpy as np\n"
            "def scaled(z, by):\n    return z[:, 0] * np.where(z[:, 0] > 0.85, by, 1)\n"
            + TAIL_EDITS[place].format(by),
            space,
        )
        return space["f"]

    mcgen.make_table(edited(1), 3, "old.parquet", alpha=0.001, replicates=10**5)
    for by, table in ((1, None), (2, None), (3, "old.parquet")):
        point = mcgen.critical_value(edited(by), 3, 0.001, table=table)
        assert agrees(point, by * 0.9)
    again = mcgen.critical_value(edited(2), 3, 0.001)
    assert again.source == ("cache" if place in PINNED else "simulated")
    assert ("simulated afresh" in "".join(again.notes)) == (place not in PINNED)
    with pytest.raises(InputError, match="edited"):
        mcgen.make_table(edited(2), 3, "old.parquet", extend=True)


def test_a_function_of_numerical_libraries_is_cached():
    def smooth(z):
        import math

        from scipy import special

        return math.pi * special.ndtri(z).var(axis=1) + stats.norm.ppf(np.median(z, axis=1))

    sources = [mcgen.critical_value(smooth, 3).source for _ in range(2)]
    assert sources == ["simulated", "cache"]


def test_its_table_opens_without_it_and_serves_it_alone(cli):
    mcgen.make_table([least, "g"], [5, 6], "mine.parquet", replicates=10**5)
    record = mcgen.read_table("mine.parquet").records(0.05)[0]
    assert (record["statistic"], record["tail"]) == ("least", "lower")
    assert abs(record["critical_value"] - (1 - 0.95**0.2)) < 4 * record["standard_error"]
    assert "0.010" in cli("show mine.parquet").stdout
    served = mcgen.critical_value(least, 5, table="mine.parquet")
    assert (served.source, served.value) == ("table", record["critical_value"])
    assert agrees(mcgen.pvalue(least, 0.02, 5, table="mine.parquet"), 1 - 0.98**5)

    other = mcgen.statistic(lambda z: z[:, 1], tail="lower")
    other.name = "least"
    assert mcgen.critical_value(other, 5, table="mine.parquet").source == "simulated"
    with pytest.raises(InputError, match="another statistic called least"):
        mcgen.make_table(other, 5, "mine.parquet", extend=True)
    with pytest.raises(InputError, match="two different statistics"):
        mcgen.simulate([least, other], 5)


def test_a_built_in_name_gets_no_shipped_table():
    def ks(z):
        return z[:, 0]

    assert agrees(mcgen.critical_value(ks, 5), 1 - 0.05**0.2)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda z: z.sum(), "one number for each row"), (lambda z: z.sum(axis=0), "axis=1"),
        (lambda z: None, "not None"), (lambda z: z[:, 0] * 1j, "real numbers"),
        (lambda z: np.log(z[:, 0] - 1e-4), "returned NaN for z"),
        (lambda z: z[:, 99], "IndexError"),
    ],
)  # fmt: skip
def test_a_fault_names_the_function(function, message):
    function.__name__ = "faulty"
    with pytest.raises(InputError, match=f"statistic faulty .*{message}"):
        mcgen.critical_value(mcgen.statistic(function), 16)


def test_other_refusals(cli):
    with pytest.raises(InputError, match="unknown tail"):
        mcgen.statistic(tail="left")
    Path("mine.py").write_text(SOURCE.format(1))
    Path("broken.py").write_text("1 +")
    for given, words in (
        ("mine.py:least", "Least"),
        ("broken.py:f", "SyntaxError"),
        ("no.py:f", "read"),
    ):
        assert words in cli(f"critical --n 5 -s {given}", status=2).stderr
