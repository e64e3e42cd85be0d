"""Single precision, against double precision on the same draws: the bounds of docs/accuracy.md."""

import numpy as np
import pytest

import mcgen
from mcgen import Design
from mcgen.kernels import elementary
from mcgen.kernels.compiler import bind
from mcgen.kernels.lanes import DOUBLE, LANES, SINGLE, put, routine, row
from mcgen.kernels.statistics import STATISTICS
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.simulation.job import Job, precision_of
from mcgen.simulation.shard import raw_values

IN_SINGLE = [each for each in STATISTICS.values() if each.suits_single_precision]
# The corners of the region in which single precision is used.
WITHOUT_GAPS = [
    Design.complete(10), Design.complete(51), Design.complete(200), Design.ranks(40, range(1, 11)),
    Design.ranks(200, range(1, 51)), Design.ranks(200, range(76, 127)),
    Design.ranks(200, range(151, 201)),
]  # fmt: skip
WITH_GAPS = [Design.ranks(200, range(4, 201, 4)), Design.ranks(40, [*range(1, 6), *range(36, 41)])]


@routine
def _apply(x, logs, exps, excesses):
    for j in range(len(x)):
        value, excess = elementary.exp_and_expm1(row(x, j))
        put(logs, j, elementary.log(abs(row(x, j))))
        put(exps, j, value)
        put(excesses, j, excess)


def test_log_and_exp_keep_their_error_bound():
    rng = np.random.default_rng(0)
    sizes = np.r_[10 ** rng.uniform(-37, 1.9, 16_000), rng.uniform(0, 3, 16_000)]
    x = np.r_[sizes, -sizes].astype(SINGLE).astype(DOUBLE).reshape(-1, LANES)
    results = [np.empty_like(x) for _ in range(3)]
    bind(_apply.in_precision(SINGLE), x, *results)()
    for ours, exact in zip(results, (np.log(abs(x)), np.exp(x), np.expm1(x)), strict=True):
        np.testing.assert_array_equal(ours, ours.astype(SINGLE))
        np.testing.assert_allclose(ours, exact, rtol=3e-7, atol=0)


@pytest.mark.parametrize(
    ("dist", "designs"),
    [
        (None, WITHOUT_GAPS + WITH_GAPS),
        *((dist, WITHOUT_GAPS) for dist in ("weibull", "exponential", "normal", "logistic")),
        ("gumbel_max", WITHOUT_GAPS),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_single_precision_moves_no_critical_value(dist, designs, monkeypatch):
    for design in designs:
        job = Job(tuple(make_spec(each, design, parse_model(dist)) for each in IN_SINGLE), seed=0)
        assert job.precision is SINGLE
        single = raw_values(job, 8000)
        with monkeypatch.context() as patch:
            patch.setattr(Job, "precision", DOUBLE)
            double = raw_values(job, 8000)
        for ours, exact in zip(single, double, strict=True):
            change = (ours - exact) / np.quantile(exact, 0.95)
            assert 0 < np.sqrt(np.mean(change**2)) < 2e-4, design
            upper = change[exact > np.quantile(exact, 0.9)]
            assert abs(upper.mean()) < 1e-5 + 4 * upper.std() / np.sqrt(upper.size), design


@pytest.mark.parametrize(
    ("statistic", "design", "dist"),
    [
        ("ad", Design.complete(9), None),
        ("ad", Design.complete(201), None),
        ("ad", Design.ranks(200, range(1, 50)), None),
        ("ad", Design.type1(50, right=0.7), None),
        ("ad", WITH_GAPS[0], "weibull"),
        ("ad", Design.complete(50), "cauchy"),
        ("berk_jones", Design.complete(50), None),
    ],
)
def test_all_else_is_in_double_precision(statistic, design, dist):
    assert precision_of(make_spec(STATISTICS[statistic], design, parse_model(dist))) is DOUBLE


def test_a_null_keeps_its_bits_beside_one_of_the_other_precision():
    names = ["g", "ad", "berk_jones"]
    together = mcgen.simulate(names, 20, replicates=5000)
    for name in names:
        alone = mcgen.simulate(name, 20, replicates=5000)[name]
        assert alone.critical_value() == together[name].critical_value()
    swept = mcgen.make_table("g", [9, 20], replicates=5000).records(0.05)
    assert swept[1]["critical_value"] == together["g"].critical_value().value
