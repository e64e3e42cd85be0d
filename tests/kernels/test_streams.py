"""The random stream, against NumPy's SFC64 and against fixed answers."""

import numpy as np
import pytest
from known_values import SIX
from scipy import stats

import mcgen
from mcgen import Design
from mcgen.estimators import kernel_stages
from mcgen.estimators.known import NO_REFIT
from mcgen.kernels import streams, variates
from mcgen.kernels.chain import Chain
from mcgen.kernels.compiler import bind
from mcgen.kernels.lanes import DOUBLE, LANES, as_words, lanes, put, routine, row, two_exponentials
from mcgen.model import parse_model
from mcgen.nulls.spec import NullSpec, make_spec
from mcgen.nulls.statistics import several
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values


@routine
def _draw(generator, size, p, out):
    state = streams.spawn(generator)
    for j in range(len(out)):
        if p >= 0:
            value, state = variates.binomial(lanes(size), p, state)
        else:
            value, state = variates.gamma(size, state) if size else streams.uniform(state)
        put(out, j, value)


def draw(rows, size=0.0, p=-1.0, seed=0, batch=0):
    chain, out = Chain(1), np.empty((rows, LANES))
    chain.then(_draw, chain.generator, float(size), float(p), out)
    chain.seek(seed, batch)
    chain.run(1)
    return out


def sfc64(words):
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": np.array([*words, 1], np.uint64)}}
    return generator


def numpy_uniforms(seed, block, batch, lane, count):
    """The stream as docs/table-format.md defines it, in NumPy alone."""
    key = np.random.SeedSequence(seed, spawn_key=(block,)).generate_state(48, np.uint64)
    words = sfc64(key[lane::LANES]).random_raw(3 * batch + 3)[-3:]
    return ((sfc64(words).random_raw(count) >> np.uint64(12)) + 0.5) / 2**52


@pytest.mark.parametrize(("seed", "block", "batch"), [(0, 0, 0), (1, 7, 4095), (2**63 - 1, 3, 5)])
def test_every_lane_is_numpys_sfc64(seed, block, batch):
    out = draw(100, seed=seed, batch=4096 * block + batch)
    for lane in range(LANES):
        np.testing.assert_array_equal(out[:, lane], numpy_uniforms(seed, block, batch, lane, 100))


def numpy_exponentials(seed, batch, rows):
    """The documented spacings, in double precision: each word's halves, across two rows."""
    key = np.random.SeedSequence(seed, spawn_key=(0,)).generate_state(48, np.uint64)
    starts = [sfc64(key[lane::LANES]).random_raw(3 * batch + 3)[-3:] for lane in range(LANES)]
    words = np.stack([sfc64(start).random_raw(rows // 2) for start in starts], axis=1)
    return -np.log((words.view(np.uint32) | 1).reshape(rows, LANES) / 2**32)


def test_a_replicate_is_the_statistics_of_its_documented_draws():
    job = Job(tuple(NullSpec(each, Design.complete(9), NO_REFIT) for each in several(SIX)), seed=3)
    sums = np.hstack([numpy_exponentials(3, batch, 10) for batch in range(3)]).cumsum(axis=0).T
    expected = mcgen.batch_statistics(SIX, sums[:, :-1] / sums[:, -1:])
    np.testing.assert_allclose(raw_values(job, 48), list(expected.values()), rtol=2e-5)


@routine
def _convert(words, out):
    for j in range(len(words)):
        first, second = two_exponentials(as_words(row(words, j)))
        put(out, 2 * j, first)
        put(out, 2 * j + 1, second)


def test_single_precision_keeps_its_bound_in_both_tails():
    ends = np.unique(np.geomspace(1, 2**31, 20_000).astype(np.int64))
    powers = (2 ** np.arange(3, 32)[:, None] + np.arange(-4, 4)).ravel()
    halves = np.r_[
        0, ends, 2**32 - ends, powers, np.random.default_rng(0).integers(2**32, size=10**6)
    ]
    halves = halves[: len(halves) // 32 * 32].astype(np.uint32).reshape(-1, 32)
    bind(_convert, halves.view(np.float64), out := np.empty((2 * len(halves), LANES)))()
    exact = -np.log((halves | 1) / 2**32).reshape(out.shape)
    np.testing.assert_allclose(out, exact, rtol=1.5e-6)
    assert abs(np.mean(out / exact - 1)) < 1e-7
    np.testing.assert_allclose(two_exponentials(halves[9].view(np.uint64)), out[18:20], rtol=1e-6)


@pytest.mark.parametrize("dist", ["weibull", "logistic", "gumbel_max"])
@pytest.mark.parametrize("n", [3, 20, 100])
def test_stopping_newton_early_moves_no_critical_value(dist, n, monkeypatch):
    def points():
        specs = [make_spec(s, Design.complete(n), parse_model(dist)) for s in several(["ks", "ad"])]
        return np.sort(raw_values(Job(tuple(specs), 0), 20_000))

    early = points()
    monkeypatch.setattr(Job, "precision", DOUBLE)
    monkeypatch.setattr(kernel_stages, "_tolerance", lambda *_: 1e-7)
    change = early / points() - 1
    assert np.abs(change).max() < 1e-3
    assert np.abs(change[:, -1000:].mean(axis=1)).max() < 3e-5  # the upper 5%, on average


@pytest.mark.parametrize("shape", [1.0, 2.0, 7.0, 1e3, 1e9])
def test_gamma_draws(shape):
    assert stats.kstest(draw(20_000, shape).ravel(), stats.gamma(shape).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (20, 0.5), (59, 0.5), (62, 0.5), (400, 0.9), (1e9, 2e-8), (1e9, 4e-8), (1e9, 0.4)],
)
def test_binomial_draws(n, p):
    counts, law = draw(40_000, n, p).ravel(), stats.binom(int(n), p)
    distinct, places = np.unique(counts, return_inverse=True)
    below, mass = law.cdf(distinct - 1)[places], law.pmf(distinct)[places]
    spread = below + mass * np.random.default_rng(0).random(counts.size)
    assert stats.kstest(spread, "uniform").pvalue > 1e-4
    assert stats.kstest(spread[spread > 0.99], stats.uniform(0.99, 0.01).cdf).pvalue > 1e-4


def test_binomial_draws_that_are_certain():
    assert [set(draw(5, 7, p).ravel()) for p in (0, 1)] == [{0}, {7}]


@pytest.mark.parametrize(
    ("design", "dist", "at", "value"),
    [
        (20, None, None, 0.4649017334),
        (Design.ranks(50, [3, 4, 20, 41]), None, None, 0.3335561117),
        (Design.progressive([2, 0, 0, 3, 1]), "weibull", None, 0.1950757980),
        (Design.type1(20, left=0.1, right=0.7), "normal", None, 0.07238273621),
        (Design.multiple([0.1, 0.3, 0.5, 0.8], [0.2, 0.6]), None, None, 0.6416809082),
        (12, "gamma", {"shape": 2}, 0.1280820211),
    ],
)
def test_the_stream_is_unchanged(design, dist, at, value):
    """These pin the stream, not the truth. If one moves, raise STREAM_VERSION."""
    null = mcgen.simulate("cvm", design, dist=dist, at=at, replicates=70_000, seed=1)["cvm"]
    assert mcgen.STREAM_VERSION == 3
    assert null.critical_value().value == pytest.approx(value, rel=1e-7)
