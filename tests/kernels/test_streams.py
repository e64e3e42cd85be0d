"""The random stream, against NumPy's SFC64 and against fixed answers."""

import numpy as np
import pytest
from known_values import SIX
from scipy import stats

import mcgen
from mcgen import Design
from mcgen.kernels import streams, variates
from mcgen.kernels.chain import Chain
from mcgen.kernels.lanes import LANES, lanes, put
from mcgen.kernels.marks import routine
from mcgen.model.null import Cell, Refit
from mcgen.model.statistics import several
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


def test_a_replicate_is_the_statistics_of_its_documented_draws():
    job = Job(tuple(Cell(each, Design.complete(9), Refit()) for each in several(SIX)), seed=3)
    sums = np.cumsum([-np.log(numpy_uniforms(3, 0, *divmod(r, LANES), 10)) for r in range(40)], 1)
    expected = mcgen.batch_statistics(SIX, sums[:, :-1] / sums[:, -1:])
    np.testing.assert_allclose(raw_values(job, 40), list(expected.values()), rtol=1e-11)


@pytest.mark.parametrize("shape", [1.0, 2.0, 7.0, 1e3, 1e9])
def test_gamma_draws(shape):
    assert stats.kstest(draw(20_000, shape).ravel(), stats.gamma(shape).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (20, 0.5), (59, 0.5), (62, 0.5), (400, 0.9), (1e9, 2e-8), (1e9, 4e-8), (1e9, 0.4)],
)
def test_binomial_draws(n, p):
    counts, law = draw(40_000, n, p).ravel(), stats.binom(int(n), p)
    spread = law.cdf(counts - 1) + law.pmf(counts) * np.random.default_rng(0).random(counts.size)
    assert stats.kstest(spread, "uniform").pvalue > 1e-4
    assert stats.kstest(spread[spread > 0.99], stats.uniform(0.99, 0.01).cdf).pvalue > 1e-4


def test_binomial_draws_that_are_certain():
    assert [set(draw(5, 7, p).ravel()) for p in (0, 1)] == [{0}, {7}]


@pytest.mark.parametrize(
    ("design", "dist", "at", "value"),
    [
        (20, None, None, 0.4574945068),
        (Design.ranks(50, [3, 4, 20, 41]), None, None, 0.3338912964),
        (Design.progressive([2, 0, 0, 3, 1]), "weibull", None, 0.1957089742),
        (Design.type1(20, left=0.1, right=0.7), "normal", None, 0.07203674316),
        (Design.multiple([0.1, 0.3, 0.5, 0.8], [0.2, 0.6]), None, None, 0.6416809082),
        (12, "gamma", {"shape": 2}, 0.1280309041),
    ],
)
def test_the_stream_is_unchanged(design, dist, at, value):
    """These pin the stream, not the truth. If one moves, raise STREAM_VERSION."""
    null = mcgen.simulate("cvm", design, dist=dist, at=at, replicates=70_000, seed=1)["cvm"]
    assert mcgen.STREAM_VERSION == 2
    assert null.critical_value().value == pytest.approx(value, rel=1e-7)
