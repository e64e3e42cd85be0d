"""The likelihoods, fits and fitted CDFs of the gamma and Lomax laws, against SciPy."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from mcgen import Design
from mcgen.estimators import kernel_stages
from mcgen.kernels.compiler import bind
from mcgen.kernels.lanes import LANES, buffer, in_every_lane, put, routine, row
from mcgen.kernels.laws import LAWS
from mcgen.kernels.solvers.newton import OPEN, Data
from mcgen.model import parse_model
from mcgen.nulls.spec import make_spec
from mcgen.nulls.statistics import several
from mcgen.simulation.job import Job
from mcgen.simulation.shard import raw_values

GAMMA, LOMAX = LAWS["gamma"], LAWS["pareto"]
# The gamma's tails change their method at a shape of 300.
SHAPES = [*((GAMMA, a) for a in (1e-3, 0.3, 2.5, 40, 300, 301, 1e5)), (LOMAX, 0.5), (LOMAX, 30)]
SMALL = np.array([1e-100, 1e-25, 1e-9, 1e-4, 0.003, 0.03, 0.2, 0.45])
# One probability for each lane, and its complement.
Z, S = np.r_[SMALL, 1 - SMALL[::-1]], np.r_[1 - SMALL, SMALL[::-1]]


def true_b(law, shape):
    return np.log(shape) if law.about_mean else 0.0


@routine
def _expand(law, search, data, at, out):
    terms = law.expansion(law, search, data, row(at, 0), row(at, 1))
    for i in range(6):
        put(out, i, terms[i])


def expansion(law, shape, b, low, high):
    """The log probability of an interval of y in each lane, and its five derivatives."""
    y, at, out = buffer(2), buffer(2), buffer(6)
    y[0], y[1], at[0], at[1] = 0 if low is None else low, 0 if high is None else high, shape, b
    lower, upper = np.array([[OPEN if low is None else 0], [OPEN if high is None else 1]])
    data = Data(y, np.array([0]), np.zeros(1), lower, upper, in_every_lane(np.ones(1)))
    bind(_expand, law, law.search(True, True, 1.0, Z, 1.0), data, at, out)()
    return out


@pytest.mark.parametrize(("law", "shape"), SHAPES)
def test_probabilities_of_tails_and_intervals(law, shape):
    y, b = law.points(shape, Z, S), true_b(law, shape)
    ahead = np.r_[1:LANES, LANES - 1]
    between = np.where(Z < 0.5, Z[ahead] - Z, S - S[ahead])
    for low, high, exact in ((None, y, Z), (y, None, S), (y, y[ahead], between)):
        computed = expansion(law, shape, b, low, high)[0]
        np.testing.assert_allclose(np.exp(computed[:-1]), exact[:-1], rtol=1e-8)
    # A probability near 1 keeps the digits of its log.
    np.testing.assert_allclose(expansion(law, shape, b, y, None)[0, :3], -Z[:3] - Z[:3] ** 2 / 2)


@pytest.mark.parametrize(("law", "shape"), SHAPES)
def test_derivatives_are_those_of_the_value(law, shape):
    y, b, h = law.points(shape, Z, S), true_b(law, shape), 1e-5
    k = h / np.sqrt(max(shape, 1.0))
    for ends in ((None, y), (y, None), (y, law.points(shape, Z + S / 2, S / 2))):
        more, less = (expansion(law, shape * np.exp(step), b, *ends) for step in (h, -h))
        right, left = (expansion(law, shape, b + step, *ends) for step in (k, -k))
        by_p, by_q = (more - less) / (2 * h), (right - left) / (2 * k)
        differences = by_p[0], by_q[0], by_p[1], by_p[2], by_q[2]
        computed = expansion(law, shape, b, *ends)[1:]
        np.testing.assert_allclose(computed, differences, rtol=1e-3, atol=1e-4)


def test_lanes_of_very_different_shapes_do_not_disturb_each_other():
    shapes, z = np.geomspace(1e-3, 1e7, LANES), np.linspace(0.99, 0.6, LANES)
    y = np.log(special.gammaincinv(shapes, z))
    computed = expansion(GAMMA, shapes, np.log(shapes), y, None)[0]
    np.testing.assert_allclose(computed, np.log1p(-z), rtol=1e-9)


@pytest.mark.parametrize("shape", [3000, 1e7])
def test_tails_that_underflow_against_quadrature(shape):
    def log_density(t):
        return np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape) - shape * (np.expm1(t) - t)

    for sign in (1, -1):
        t = sign * 50 / np.sqrt(shape)
        ratio = integrate.quad(
            lambda u, t=t: np.exp(log_density(t * (1 + u)) - log_density(t)), 0, 0.05, epsrel=1e-10
        )[0]
        ends = (t, None) if sign > 0 else (None, t)
        exact = log_density(t) + np.log(ratio * abs(t))
        assert expansion(GAMMA, shape, 0.0, *ends)[0, 0] == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(("law", "shape"), SHAPES)
@pytest.mark.parametrize("hazard", [0.0, 0.1, 20.0])
def test_the_fitted_cdf_under_truncation(law, shape, hazard):
    keep = slice(3 if hazard else 0, None)  # nearer the truncation point, y cannot be told from it
    z, s, estimates = buffer(1), buffer(1), in_every_lane(np.array([shape, true_b(law, shape)]))
    z[0] = law.points_above(shape, hazard, Z, S)
    bind(*law.to_probabilities(estimates, law.cut(shape, hazard), z, s, np.array([0, 1])))()
    np.testing.assert_allclose(z[0, keep], Z[keep], rtol=1e-7)
    np.testing.assert_allclose(s[0], S, rtol=1e-7)


def replicates(design, known, at, count=2000):
    model = parse_model("gamma", known)
    specs = tuple(make_spec(each, design, model, at) for each in several(["ks", "ad"]))
    return raw_values(Job(specs, 0), count)


SUSPENDED = Design.multiple(
    stats.beta(1, 2).ppf(np.linspace(0.02, 0.98, 25)), np.linspace(0.01, 0.8, 25)
)


@pytest.mark.parametrize(
    "design",
    [Design.complete(20), SUSPENDED, Design.ranks(100, range(1, 11)), Design.type1(40, left=0.4)],
    ids=["complete", "suspended", "Type II", "left"],
)
@pytest.mark.parametrize(
    ("known", "at"),
    [*(({}, {"shape": a}) for a in (0.05, 2.5, 1e4)), ({"shape": 1e7}, {})],
    ids=str,
)
def test_stopping_newton_early_moves_no_critical_value(design, known, at, monkeypatch):
    early = replicates(design, known, at)
    monkeypatch.setattr(kernel_stages, "_tolerance", lambda *_: 1e-7)
    exact = replicates(design, known, at)
    change = early / exact - 1
    assert np.abs(change).max() < 1e-3  # and no fit has failed
    assert np.abs(change).mean() < 1e-5
    np.testing.assert_allclose(*np.quantile([early, exact], 0.95, axis=2), rtol=2e-5)


def test_a_likelihood_that_rises_towards_a_shape_of_0_has_no_maximum():
    """Above a truncation point, a sample may fall off more steeply than any gamma does."""
    x = 1 + stats.lomax(3).ppf(np.linspace(0.01, 0.99, 30))
    y = in_every_lane(np.log(np.r_[1, x]))
    groups = np.array([0]), np.array([OPEN]), in_every_lane(np.array([-30.0]))
    data, likelihood = Data(y, np.array([30]), np.ones(31), *groups), buffer(1)
    bind(*GAMMA.fitting(GAMMA.search(True, True, 1.0, Z, 1e-3), data, buffer(2)), into=likelihood)()
    assert np.isnan(likelihood).all()


def test_a_step_beyond_the_least_shape_does_not_end_the_fit():
    """At three times that bound, an estimate below it is five standard errors away."""
    assert not np.isnan(replicates(SUSPENDED, {}, {"shape": 0.003})).any()
