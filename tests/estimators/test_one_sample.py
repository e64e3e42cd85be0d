"""The fit of real data in NumPy is the replicates' fit, and a maximum of SciPy's likelihood."""

import numpy as np
import pytest
from known_values import IN_SCIPY

from mcgen.errors import InputError
from mcgen.kernels.laws.location_scale import LocationScale
from mcgen.model import parse_model
from mcgen.samples.observations import Observations


def of_every_kind(n):
    """Tied exact values, units censored on either side or in intervals, and late entries."""
    rng = np.random.default_rng(n)
    x, right, left, inner = np.sort(1 + rng.weibull(2, (4, n)))
    lower, upper = (
        np.r_[right, np.full(n, -np.inf), inner],
        np.r_[right + np.inf, left, inner + 0.2],
    )
    weights, counts = rng.integers(1, 4, n) * 1.0, rng.integers(1, 4, 3 * n) * 1.0
    return Observations(x, weights, lower, upper, counts, None, x[::3] - 0.5, weights[::3])


def check_is_maximum(family, known, data):
    fit = parse_model(family, known).fit(data)
    best = data.log_likelihood(IN_SCIPY[family](**fit.parameters))
    for name, value in fit.estimates.items():
        for factor in (1 - 1e-6, 1 + 1e-6):
            moved = IN_SCIPY[family](**fit.parameters | {name: value * factor})
            assert data.log_likelihood(moved) < best


@pytest.mark.parametrize("family", ["weibull", "exponential", "lognormal", "loglogistic"])
@pytest.mark.parametrize("n", [4, 300])
def test_numpy_and_the_compiled_fit_agree(family, n, monkeypatch):
    model, data = parse_model(family), of_every_kind(n)
    in_numpy = model.fit(data).estimates
    monkeypatch.setattr(LocationScale, "fits_in_numpy", False)
    assert in_numpy == pytest.approx(model.fit(data).estimates, rel=1e-9)


@pytest.mark.parametrize("family", ["weibull", "normal", "gumbel_max", "logistic"])
def test_thousands_of_censoring_times(family):
    check_is_maximum(family, {}, of_every_kind(3000))


@pytest.mark.parametrize("family", ["weibull", "gumbel_min", "gumbel_max"])
def test_an_outer_edge_so_far_out_that_its_hazard_overflows(family):
    edges, counts = np.array([1, 999.9, 1000, 1000.1, 2000]), np.array([9, 20, 25, 6])
    check_is_maximum(family, {}, Observations.of_cells(edges[:-1], edges[1:], counts))


def test_intervals_alone_that_lie_far_out_in_the_thin_tail():
    x = np.sort(np.random.default_rng(1).lognormal(0, 3, 3000))
    wild = Observations.of_cells(0.9 * x, 1.1 * x, np.ones(x.size))
    check_is_maximum("gumbel_min", {}, wild)
    x = np.linspace(900, 1100, 40)
    check_is_maximum("weibull", {"scale": 1}, Observations.of_cells(x, 1.1 * x, np.ones(40)))


def test_intervals_that_share_a_point_have_no_maximum():
    lower, upper = np.linspace(800, 999.9, 40), np.linspace(1200, 1000.1, 40)
    with pytest.raises(InputError, match="no maximum"):
        parse_model("weibull").fit(Observations.of_cells(lower, upper, np.ones(40)))
