"""The tables that come with mcgen, against their recipe, exact laws and fresh simulations."""

import itertools
from importlib import resources

import numpy as np
import pytest
from known_values import AD_LIMIT, G_AT_2, SIGMAS, agrees
from scipy import stats

import mcgen
from mcgen.families.catalogue import FAMILIES
from mcgen.families.of_scipy import _ALIASES
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import single
from mcgen.storage import shipped
from mcgen.tables import recipe

LEVELS = (0.9999, 0.7, 0.05, 0.0333, 0.001, 0.0001)


@pytest.mark.parametrize("file", recipe.FILES)
def test_a_file_holds_what_the_recipe_says(file):
    _, smallest, replicates = recipe.FILES[file]
    assert list(shipped.rows(file)) == list(recipe.STATISTICS)
    for by_n in shipped.rows(file).values():
        assert {*by_n} >= {*range(max(smallest, 2), 101), *recipe.LADDER}
        for n, curve in by_n.items():
            assert (curve.alphas[0], curve.alphas[-1], curve.failed) == (0.0001, 0.9999, 0)
            assert curve.stream_version == mcgen.STREAM_VERSION
            assert n > 100 or curve.replicates == replicates
            assert (np.diff(curve.values) < 0).all()


def test_the_files_are_small():
    files = [path for path in resources.files("mcgen.tables").iterdir() if "parquet" in path.name]
    assert 0 < sum(len(path.read_bytes()) for path in files) < 10**7


@pytest.mark.parametrize(("file", "n"), [("known", 3), ("gumbel", 4), ("logistic", 11)])
def test_the_recipe_remakes_its_rows(file, n):
    for fresh in recipe.curves(file, n):
        stored = shipped.rows(file)[fresh.key.statistic][n]
        assert (abs(fresh.values - stored.values) < 0.1 * stored.errors).all()


@pytest.mark.parametrize(
    ("dist", "n", "replicates", "source"),
    [
        (None, 17, 10**6, "table"), ("lognormal", 3, 10**6, "table"),
        ("exponential", 30, 200_000, "table"), ("gumbel_max", 11, 200_000, "table"),
        ("loglogistic", 8, 200_000, "table"), (None, 345, 500_000, "interpolated"),
        (None, 30_000, 10**4, "interpolated"), ("weibull", 130, 200_000, "interpolated"),
        ("normal", 1234, 50_000, "interpolated"),
    ],
)  # fmt: skip
def test_against_fresh_simulations(dist, n, replicates, source):
    for name, null in mcgen.simulate(
        recipe.STATISTICS, n, dist=dist, replicates=replicates
    ).items():
        for alpha in (0.9, 0.0333, 0.01):
            point = mcgen.critical_value(name, n, alpha, dist=dist)
            assert point.source == source
            assert agrees(null.critical_value(alpha), point.value, point.standard_error)


def test_every_ks_row_against_the_exact_law():
    scores = []
    for n in range(1, 101):
        for alpha in LEVELS:
            point = mcgen.critical_value("ks", n, alpha)
            ends = stats.kstwo.sf([point.value, point.value + point.standard_error], n)
            scores.append((ends[0] - alpha) / (ends[0] - ends[1]))
    assert np.abs(scores).max() < 4.5  # the greatest of 600
    assert abs(np.log(np.std(scores))) < SIGMAS / np.sqrt(2 * len(scores))


@pytest.mark.parametrize("n", [101, 777, 25_000, 10**6, 10**9])
def test_the_surface_against_exact_ks(n):
    for alpha in LEVELS:
        limit = (stats.kstwobign.isf(alpha) - 1 / (6 * n**0.5)) / n**0.5  # exact to order 1/n
        exact = stats.kstwo.isf(alpha, n) if n < 10**4 else limit
        assert agrees(mcgen.critical_value("ks", n, alpha), exact)
        assert agrees(mcgen.pvalue("ks", exact, n), alpha)


def test_other_exact_values():
    assert all(agrees(mcgen.critical_value("ad", 10**8, a), x) for a, x in AD_LIMIT.items())
    assert all(agrees(mcgen.critical_value("g", 2, a), x) for a, x in G_AT_2.items())


def test_beyond_the_grid_a_pvalue_is_a_bound():
    small, large = (mcgen.pvalue("ad", value, 20) for value in (99, 0))
    assert (small.value, small.is_bound, large.value, large.is_bound) == (
        0.0001,
        True,
        0.9999,
        True,
    )


def models(name):
    """The family with each choice of known parameters that can be tested without a sample."""
    names = FAMILIES[name].parameters if name in FAMILIES else parse_model(name).free
    for count in range(len(names)):
        for known in itertools.combinations(names, count):
            model = {"dist": name, "known_params": dict.fromkeys(known, 0.5)}
            try:
                spec = make_spec(
                    single("ad"), mcgen.Design.complete(5), parse_model(*model.values())
                )
            except mcgen.InputError:
                continue
            yield model, spec


@pytest.mark.parametrize("name", sorted({*FAMILIES, *_ALIASES}))
def test_what_a_table_serves_is_what_a_simulation_gives(name):
    served = [model for model, spec in models(name) if shipped.find(spec.key)]
    for model in served:
        nulls = mcgen.simulate(recipe.STATISTICS, 5, **model, replicates=10**5)
        for statistic, null in nulls.items():
            point, simulated = mcgen.critical_value(statistic, 5, **model), null.critical_value()
            assert point.source == "table"
            assert agrees(point, simulated.value, simulated.standard_error), (model, statistic)
    if name in ("normal", "weibull", "gumbel_r", "expon", "fisk", "weibull_min", "rayleigh"):
        assert served
