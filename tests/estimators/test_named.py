"""A replicate's values and estimates, put in the user's units, are those of real data."""

import numpy as np
import pytest

from mcgen import Design
from mcgen.estimators.estimator import Replicates
from mcgen.kernels.chain import Chain
from mcgen.kernels.statistics.statistic import Reads
from mcgen.model import parse_model
from mcgen.samples.sample import Sample, observations

N = 60


@pytest.mark.parametrize(
    ("dist", "known", "true"),
    [
        ("normal", {}, {"mean": -3.0, "sd": 2.0}),
        ("weibull", {"loc": 5.0}, {"shape": 2.0, "scale": 7.0}),
        ("weibull", {"shape": 3.0}, {"scale": 7.0}),
        ("gamma", {}, {"shape": 3.0, "scale": 7.0}),
        ("gev", {}, {"shape": 0.1, "loc": 4.0, "scale": 7.0}),
        ("pareto", {}, {"shape": 1.5, "scale": 7.0}),
        ("lognorm", {}, {"s": 0.7, "loc": 4.0, "scale": 7.0}),
        ("uniform", {"high": 9.0}, {"low": 2.0}),
        ("hypsecant", {}, {"loc": 4.0, "scale": 7.0}),
    ],
)
def test_values_and_estimates_in_the_users_units(dist, known, true):
    model, design, chain, kept = parse_model(dist, known), Design.complete(N), Chain(1), {}
    draw = design.censoring.draw(chain, False)
    uniforms = chain.keep(draw.z[1 : N + 1])

    def keep(batch, step):
        if step == Reads.POINTS:
            kept["values"] = chain.keep(draw.z[1 : N + 1])
        if step == Reads.PATH:
            kept["estimates"] = chain.keep(batch.estimates)
        return True

    model.refit(true, design).add_stages(Replicates(design, draw, keep))
    chain.seek(0, 0)
    chain.run(1)
    x = model.estimator.in_units(kept["values"], true)
    assert model.freeze(true).cdf(x) == pytest.approx(uniforms, abs=1e-5)
    assert model.estimator.standardised(x, true) == pytest.approx(kept["values"], abs=1e-9)
    named = model.estimator.named(kept["estimates"], true)
    assert list(named) == list(model.free)
    for lane in range(3):
        fit = model.fit(observations(Sample.complete(np.sort(x[:, lane]))))
        estimates = {name: values[lane] for name, values in named.items()}
        assert estimates == pytest.approx(fit.estimates, rel=2e-3, abs=1e-3)
