"""The compiled refit of a traced family finds the fits that the search in NumPy finds."""

import numpy as np
import pytest
from known_values import SIGMAS
from own_families import WRITTEN, declared
from scipy import stats

import mcgen
from mcgen import Design
from mcgen.estimators import traced_stages
from mcgen.estimators.estimator import Replicates
from mcgen.estimators.numerical_refit import NumericalRefit, TracedRefit, _share_unconfirmed
from mcgen.kernels.chain import Chain
from mcgen.kernels.lanes import LANES, buffer
from mcgen.kernels.statistics.statistic import Reads
from mcgen.model import parse_model

FROM_ZERO = {"loc": 0}
FAMILIES = {
    "uniform": ({}, {}),
    "gompertz": (FROM_ZERO, {"c": 1}),
    "invgauss": (FROM_ZERO, {"mu": 1}),
    "fatiguelife": (FROM_ZERO, {"c": 1}),
    "burr12": (FROM_ZERO, {"c": 2, "d": 2}),
    "pearson3": ({}, {"skew": 0.7}),
    "t": ({}, {"df": 5}),
    "beta": ({}, {"a": 2, "b": 3}),
}
DESIGNS = {
    "complete": Design.complete(50),
    "Type I": Design.type1(60, left=0.1, right=0.8),
    "cells": Design.grouped(200, np.arange(1, 8) / 8),
}
# The kernel stops within 1% of a standard error, and that of a probability is about 0.05 here.
SAME_FIT = 5e-4


def refitted(add_stages, refit, design, parents=None):
    """The values, the fitted probabilities and the estimates of one batch."""
    chain, kept = Chain(1), []
    draw = design.censoring.draw(chain, False)

    def keep(batch, step):
        kept.append(chain.keep(draw.z[1 : draw.k + 1]))
        if step == Reads.PATH:
            kept.append(chain.keep(batch.estimates))
        return True

    results = add_stages(refit, Replicates(design, draw, keep, None, parents))
    chain.seek(1, 0)
    chain.run(1)
    assert not results.any()
    is_observed = design.censoring.discrete or draw.weights[1 : draw.k + 1].reshape(draw.k, -1) > 0
    return np.where(is_observed, kept[0], 0), np.where(is_observed, kept[1], 0), kept[2]


def check_same(dist, known, at, design):
    refit = parse_model(dist, known).refit(at, design)
    assert isinstance(refit, TracedRefit), refit.obstacle
    fast, slow = (
        refitted(each.add_stages, refit, design) for each in (TracedRefit, NumericalRefit)
    )
    assert fast[1] == pytest.approx(slow[1], abs=SAME_FIT)
    return refit


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", FAMILIES)
def test_scipys_closed_forms(name, design):
    refit = check_same(name, *FAMILIES[name], DESIGNS[design])
    if design == "complete":  # one replicate in 1,000 that is left to NumPy would double the time
        assert _share_unconfirmed(refit, DESIGNS[design]) == 0


@pytest.mark.parametrize("name", WRITTEN)
def test_families_of_ones_own(name):
    check_same(declared(name), None, WRITTEN[name][2], Design.progressive([1] * 40))


@pytest.mark.parametrize(
    ("dist", "known", "at", "design"),
    [
        (stats.gamma, {}, {"a": 0.7}, Design.complete(30)),  # by spacings
        (stats.gamma, {}, {"a": 0.7}, Design.type1(40, right=0.8)),
        ("gompertz", FROM_ZERO, {"c": 30}, Design.complete(30)),  # often at the exponential limit
        ("halfnorm", {}, {}, Design.ranks(30, range(1, 21))),  # with its end on a value
        ("invgauss", FROM_ZERO, {"mu": 1}, Design.complete(60).truncated(0.3)),
        ("pearson3", {}, {"skew": 0.0}, Design.complete(40)),
        ("t", {"df": 3, "scale": 2}, {}, Design.complete(9)),
    ],
)
def test_awkward_fits(dist, known, at, design):
    check_same(dist, known, at, design)


def test_fits_are_those_of_plain_numpy():
    design = Design.complete(30)
    x, z, _ = refitted(TracedRefit.add_stages, parse_model("uniform").refit({}, design), design)
    assert z == pytest.approx((x - x[0]) / (x[-1] - x[0]), abs=1e-12)

    refit = parse_model("invgauss", FROM_ZERO).refit({"mu": 2}, design)
    x, z, (mu, _, scale) = refitted(TracedRefit.add_stages, refit, design)
    exact = 1 / (1 / x - 1 / x.mean(axis=0)).mean(axis=0)
    assert np.array([scale, mu * scale]) == pytest.approx(
        np.array([exact, x.mean(axis=0)]), rel=1e-3
    )
    assert z == pytest.approx(stats.invgauss.cdf(x, mu, scale=scale), abs=1e-12)


def test_a_second_level_draws_from_each_lanes_own_fit():
    design, parents = Design.complete(20).truncated(0.2), buffer(3)
    parents[:] = np.linspace([-1, -0.5, 0.5], [1, 0.5, 2], LANES).T
    refit = parse_model("pearson3", {"skew": 0.5}).refit({}, design)
    parents[0] = 0.5
    fast, slow = (
        refitted(each.add_stages, refit, design, parents)[0]
        for each in (TracedRefit, NumericalRefit)
    )
    assert fast == pytest.approx(slow, rel=1e-9, abs=1e-11)


def test_a_lane_that_the_kernel_cannot_confirm_goes_to_numpy(monkeypatch):
    monkeypatch.setattr(traced_stages, "_TOLERANCE", -1.0)  # which no gain can be below
    design = Design.complete(21)
    refit = check_same("fatiguelife", FROM_ZERO, {"c": 0.8}, design)
    assert _share_unconfirmed(refit, design) == 1
    assert refit.cost(21, 0, 4) > NumericalRefit.cost(refit, 21, 0, 4)


def test_a_subclass_whose_public_cdf_differs_is_not_traced():
    class Shifted(type(stats.hypsecant)):
        def cdf(self, x, *shapes, **named):
            return super().cdf(x - 0.01, *shapes, **named)

    refit = parse_model(Shifted(name="shifted")).refit({}, Design.complete(9))
    assert refit.in_python
    assert "other numbers" in refit.obstacle


def test_the_fitted_uniform_has_the_law_of_its_inner_values():
    """The inner values of a fitted uniform are n - 2 plain uniforms, of which this is the mean."""

    def inner_mean(z):
        return z[:, 1:-1].mean(axis=1)

    point = mcgen.critical_value(inner_mean, 10, dist="uniform", replicates=50_000)
    assert abs(point.value - stats.irwinhall(8).isf(0.05) / 8) < SIGMAS * point.standard_error


def test_draws_do_not_rest_on_scipys_far_quantiles():
    """At this shape, some versions of SciPy give a huge quantile for a probability of 1e-16."""
    design, mu = Design.complete(30), 0.372802
    refit = parse_model("invgauss", FROM_ZERO).refit({"mu": mu}, design)
    fast, slow = (
        refitted(each.add_stages, refit, design)[0] for each in (TracedRefit, NumericalRefit)
    )
    assert fast == pytest.approx(slow, rel=1e-5)


def test_a_formula_that_is_nan_at_zero_is_drawn_on_both_sides():
    @mcgen.family(s=(0, np.inf))
    def slash(x, s):
        t = x / s
        return stats.norm.cdf(t) + np.expm1(-t * t / 2) / (t * np.sqrt(2 * np.pi))

    check_same(slash, None, {}, Design.complete(20))


@pytest.mark.parametrize("stages", [TracedRefit, NumericalRefit])
def test_replicates_that_are_drawn_at_a_limit_can_leave_it(stages):
    """A Gompertz of huge c is an exponential. A sample has a maximum at a finite c just if its
    coefficient of variation is below 1.
    """
    design = Design.complete(40)
    refit = parse_model("gompertz", FROM_ZERO).refit({"c": 1e8}, design)
    x, _, (c, _, _) = refitted(stages.add_stages, refit, design)
    assert ((c < 1e3) == (x.std(axis=0) < x.mean(axis=0))).all()
