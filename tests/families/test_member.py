"""The distributions that follow from our laws' formulas agree with SciPy's, and behave alike."""

import math

import numpy as np
import pytest
from known_values import IN_SCIPY, PARAMETERS
from scipy import special

from mcgen.checks import REAL
from mcgen.distribution import log_tails
from mcgen.families.catalogue import FAMILIES
from mcgen.families.member import Member

OF_VALUES = ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf")
# The normal's tails are good to 4e-13, and going through a log loses up to 700 roundings more.
CLOSE = {"rtol": 2e-12, "atol": 0}


def members():
    """Each family at its usual values, and at shapes on both sides of every change of behaviour."""
    for name, family in FAMILIES.items():
        usual = {each: PARAMETERS[each] for each in family.parameters}
        if not isinstance(family.distribution(**usual), Member):
            continue
        usual |= {"loc": 0.0} if "loc" in usual else {}  # which would hide the far lower tail
        yield pytest.param(name, usual, id=name)
        for shape in usual.keys() & {"shape", "sdlog", "df"}:
            is_real = family.parameters[shape] == REAL
            for value in (-1, -0.25, 0, 1e-9, 0.25) if is_real else (0.5, 1, 2, 30):
                yield pytest.param(name, usual | {shape: value}, id=f"{name} {value}")


def both(name, values):
    return FAMILIES[name].distribution(**values), IN_SCIPY[name](**values)


every_member = pytest.mark.parametrize(("name", "values"), list(members()))
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")


@every_member
def test_the_body_is_scipys(name, values):
    ours, theirs = both(name, values | ({"loc": -3.5} if "loc" in values else {}))
    z = np.linspace(0.01, 0.99, 22).reshape(2, 11)
    for method in ("ppf", "isf"):
        np.testing.assert_allclose(getattr(ours, method)(z), getattr(theirs, method)(z), **CLOSE)
    x = theirs.ppf(z)
    for method in OF_VALUES:
        np.testing.assert_allclose(getattr(ours, method)(x), getattr(theirs, method)(x), **CLOSE)


@every_member
def test_the_far_tails_are_scipys(name, values):
    ours, theirs = both(name, values)
    (low, high), p = theirs.support(), 10.0 ** -np.array([4, 8, 12, 30, 100, 150])
    # Beside an end of the support other than 0, a value has too few digits to fix its tail.
    below, above = theirs.ppf(p if low in (0, -np.inf) else p[:0]), theirs.isf(p * (high == np.inf))
    below, above = (x[(abs(x) > 1e-290) & (abs(x) < 1e290)] for x in (below, above))
    for quantile in ("ppf", "isf"):
        wanted = getattr(theirs, quantile)(p)
        np.testing.assert_allclose(getattr(ours, quantile)(p), wanted, **CLOSE, err_msg=quantile)
    if name.startswith("loglogistic"):  # SciPy's upper tail is 1 - F, so mirror its lower one
        mirrored = values["scale"] ** 2 / above
        np.testing.assert_allclose(ours.logsf(above), theirs.logcdf(mirrored), **CLOSE)
        above = above[:0]
    for x, methods in ((below, ("cdf", "logcdf", "logpdf")), (above, ("sf", "logsf", "logpdf"))):
        for method in methods:
            wanted = getattr(theirs, method)(x)
            np.testing.assert_allclose(getattr(ours, method)(x), wanted, **CLOSE, err_msg=method)


@every_member
def test_the_ends_and_what_lies_beyond_them_are_scipys(name, values):
    ours, theirs = both(name, values)
    low, high = theirs.support()
    assert ours.support() == (low, high)
    x = np.array([-np.inf, low - 1, low, high, high + 1, np.inf, np.nan])
    for method in OF_VALUES:
        wanted = getattr(theirs, method)(x)
        if "pdf" in method:  # at infinity, some of SciPy's densities are NaN
            wanted[np.isinf(x)] = 0.0 if method == "pdf" else -np.inf
        np.testing.assert_allclose(getattr(ours, method)(x), wanted, atol=1e-15, err_msg=method)
    z = [-0.1, 0, 1, 1.1, np.inf, np.nan]
    np.testing.assert_equal((ours.ppf(z), ours.isf(z)), (theirs.ppf(z), theirs.isf(z)))


@every_member
def test_a_number_gives_a_number_and_nothing_gives_nothing(name, values):
    ours, _ = both(name, values)
    for method in (*OF_VALUES, "ppf", "isf"):
        function = getattr(ours, method)
        assert isinstance(function(1), np.float64)
        assert function(0.25) == pytest.approx(function([0.25])[0], rel=1e-14)
        assert function([]).shape == (0,)


@every_member
def test_parameters_that_are_not_valid_give_nan(name, values):
    """A numerical derivative may step to them."""
    for each, domain in FAMILIES[name].parameters.items():
        for value in (0.0, -1.0) if domain.low == 0 else ():
            ours = FAMILIES[name].distribution(**values | {each: value})
            for method in (*OF_VALUES, "ppf", "isf"):
                assert np.isnan(getattr(ours, method)([0, 0.5, 1])).all(), (each, method)


def test_a_power_law_starts_exactly_at_its_scale():
    for scale in np.random.default_rng(1).lognormal(0, 5, 200):
        ours = FAMILIES["pareto1"].distribution(shape=2.0, scale=scale)
        assert (ours.support()[0], ours.cdf(scale)) == (scale, 0)
        assert ours.logpdf(scale) == pytest.approx(math.log(2 / scale))


@pytest.mark.parametrize(
    ("name", "values", "x", "side", "exact"),
    [
        ("normal", {"mean": 0, "sd": 1}, -1e3, 0, special.log_ndtr),
        ("weibull", {"shape": 9, "scale": 1}, 1e-200, 0, lambda x: 9 * math.log(x)),
        ("gumbel_max", {"loc": 0, "scale": 1}, 1e4, 1, lambda x: -x),
        ("gev", {"shape": 0.01, "loc": 0, "scale": 1}, 1e20, 1, lambda x: -100 * math.log(x / 100)),
        ("gamma", {"shape": 2, "scale": 1}, 2e3, 1, lambda x: math.log1p(x) - x),
    ],
)
def test_a_tail_that_underflows_keeps_its_log(name, values, x, side, exact):
    logs = log_tails(FAMILIES[name].distribution(**values), np.array([x]))
    assert logs[side][0] == pytest.approx(exact(x), rel=1e-11)
