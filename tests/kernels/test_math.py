"""The inline functions, against NumPy and SciPy, tails included."""

import numpy as np
import pytest
from scipy import special, stats

from mcgen.kernels import elementary
from mcgen.kernels.compiler import bind
from mcgen.kernels.lanes import LANES, put, routine, row
from mcgen.kernels.laws import normal

RNG = np.random.default_rng(0)


@routine
def _apply(which, x, y, out):
    for j in range(len(x)):
        a, b = row(x, j), row(y, j)
        results = (
            elementary.log(a), elementary.log1p(a), elementary.exp(a),
            elementary.exp_and_expm1(a)[1], elementary.log1mexp(a), normal.tails(a)[0],
            normal.quantile(a, b),
        )  # fmt: skip
        put(out, j, results[which])


def apply(which, x, y=None):
    x, y = (np.resize(each, (-(-len(x) // LANES), LANES)) for each in (x, x if y is None else y))
    bind(_apply, which, x, y, out := np.empty_like(x))()
    return out.ravel()


def spread(low, high):
    return 10 ** RNG.uniform(low, high, 16_000)


NEAR_ONE = np.r_[1 + spread(-16, 0), 1 - spread(-16, -0.01)]
EXPONENTS = np.r_[spread(-300, 2.84), -spread(-300, 2.84), RNG.uniform(-700, 700, 16_000)]


@pytest.mark.parametrize(
    ("which", "exact", "x"),
    [
        (0, np.log, np.r_[spread(-307, 308), NEAR_ONE, RNG.uniform(0.5, 2, 64_000)]),
        (1, np.log1p, np.r_[spread(-300, 300), -spread(-300, -0.001), RNG.uniform(-1, 3, 64_000)]),
        (2, np.exp, EXPONENTS),
        (3, np.expm1, np.r_[EXPONENTS, RNG.uniform(-2, 2, 16_000)]),
        (4, lambda x: stats.expon.logcdf(-x), -spread(-300, 0)),
        (4, lambda x: np.log1p(-np.exp(x)), -spread(0, 2.8)),
    ],
)
def test_elementary_functions_keep_their_error_bound(which, exact, x):
    np.testing.assert_allclose(apply(which, x), exact(x), rtol=2e-15, atol=0)


def test_normal_tail():
    x = np.r_[RNG.uniform(-37, 37, 32_000), RNG.uniform(-3, 3, 32_000)]
    np.testing.assert_allclose(apply(5, x), special.ndtr(x), rtol=1e-9)


def test_normal_quantile_in_both_tails():
    p = np.r_[spread(-300, -0.4), RNG.uniform(0, 0.49, 16_000)]
    np.testing.assert_allclose(apply(6, p, 1 - p), special.ndtri(p), rtol=1e-13)
    np.testing.assert_allclose(apply(6, 1 - p, p), -special.ndtri(p), rtol=1e-13)
