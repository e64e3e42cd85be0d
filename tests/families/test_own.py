"""A user's own family: its distributions, its fits, its tests, and the errors in declaring one."""

import math
import pickle

import joblib
import numpy as np
import pytest
from known_values import SIGMAS, agrees
from own_families import POSITIVE, REAL, WRITTEN, declared, positive
from scipy import integrate, special, stats

import mcgen
from mcgen import Design, InputError, Sample
from mcgen.model import parse_model
from mcgen.samples.observations import Observations

IN_SCIPY = [name for name, each in WRITTEN.items() if each[3]]
RNG = np.random.default_rng(22)
X = stats.gompertz.rvs(0.3, scale=100, size=40, random_state=RNG)
STOPS = RNG.uniform(0, 400, 40)
RUN = {"replicates": 2000, "n_jobs": 1}


def member(name):
    return parse_model(declared(name)).freeze(WRITTEN[name][2])


def fit(dist, x, known=None):
    none = np.zeros(0)
    return parse_model(dist, known).fit(
        Observations(np.sort(x), np.ones(x.size), none, none, none, None)
    )


@pytest.mark.parametrize("name", IN_SCIPY)
def test_a_distribution_is_scipys_far_into_both_tails(name):
    ours, theirs = member(name), WRITTEN[name][3]
    p = np.array([1e-100, 1e-30, 1e-12, 1e-4, 0.2, 0.5])
    first = 0 if theirs.support()[0] in (0, -np.inf) else 3  # nearer a threshold, x has no digits
    for x, log_tail in ((theirs.ppf(p[first:]), ours.logcdf), (theirs.isf(p), ours.logsf)):
        is_known = np.isfinite(x) & (x != 0)  # SciPy loses a few of the furthest
        assert is_known.sum() >= 3
        assert log_tail(x[is_known]) == pytest.approx(np.log(p[-x.size :][is_known]), rel=1e-6)
        assert ours.logpdf(x[is_known]) == pytest.approx(theirs.logpdf(x[is_known]), rel=1e-7)
    assert ours.ppf(p[3:]) == pytest.approx(theirs.ppf(p[3:]), rel=1e-10)
    assert ours.isf(p[3:]) == pytest.approx(theirs.isf(p[3:]), rel=1e-10)
    assert ours.support() == pytest.approx(theirs.support())


@pytest.mark.parametrize("name", sorted(WRITTEN.keys() - IN_SCIPY))
def test_a_derived_density_integrates_to_the_cdf(name):
    dist, (function, _, true, _) = member(name), WRITTEN[name]
    low, high = dist.ppf([0.1, 0.8])
    assert function(high, **true) - function(low, **true) == pytest.approx(0.7)
    assert integrate.quad(dist.pdf, low, high)[0] == pytest.approx(0.7, rel=1e-9)


def test_tails_that_the_formula_as_written_would_lose():
    assert member("lindley").logsf(1e5) == pytest.approx(math.log1p(1e3 / 1.01) - 1e3)
    assert member("transmuted").logsf(300.0) == pytest.approx(math.log(0.5) - 100)
    assert member("kumaraswamy").cdf(1e-20) == pytest.approx(3e-40, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "ours", "translate"),
    [
        ("weibull_with_no_scale", "weibull", lambda shape, scale: (scale**-shape, shape)),
        ("shifted_weibull", "weibull3", lambda shape, scale, loc: (shape, scale, loc)),
        ("gamma_by_rate", "gamma", lambda shape, scale: (shape, 1 / scale)),
        ("log_logistic", "loglogistic", lambda shape, scale: (shape, scale)),
        ("power_law", "pareto1", lambda shape, scale: (shape, scale)),
        ("extreme_value", "gev", lambda shape, loc, scale: (shape, loc, scale)),
        ("normal_by_erf", "norm", lambda loc, scale: (loc, scale**2)),
    ],
)
def test_the_fit_and_the_null_are_those_of_the_compiled_law(name, ours, translate):
    x = WRITTEN[name][3].rvs(40, random_state=np.random.default_rng(1))
    expected = translate(**fit(ours, x).estimates)
    assert list(fit(declared(name), x).estimates.values()) == pytest.approx(expected, rel=1e-3)
    mine, theirs = (mcgen.cvm_test(x, dist, **RUN) for dist in (declared(name), ours))
    assert mine.statistic == pytest.approx(theirs.statistic, rel=1e-3)
    assert abs(mine.pvalue - theirs.pvalue) < SIGMAS * math.sqrt(2) * theirs.pvalue_error
    assert not any("compiled" in note for note in mine.notes)


@pytest.mark.parametrize(
    ("name", "known", "needed"),
    [
        ("gompertz", {}, ["c"]),
        ("gompertz_by_rates", {}, ["a", "b"]),
        ("gompertz_by_rates", {"b": 2}, ["a"]),
        ("log_normal", {"sigma": 1}, []),
        ("normal_by_erf", {}, []),
        ("extreme_value", {}, ["xi"]),
        ("lindley", {}, ["theta"]),
    ],
)
def test_the_null_needs_no_location_or_scale(name, known, needed):
    assert list(parse_model(declared(name), known).estimator.null_depends_on) == needed


def test_a_location_and_scale_family_has_the_exact_null_of_the_shipped_table():
    point = mcgen.critical_value("ad", 20, dist=declared("cauchy"), replicates=20_000)
    assert point.null.exact
    shipped = mcgen.critical_value("ad", 20, dist="cauchy")
    assert agrees(point, shipped.value, shipped.standard_error)


@pytest.mark.parametrize(
    "data",
    [
        X,
        Sample.multiple(X[X < STOPS], STOPS[X >= STOPS]),
        np.round(X / 20) * 20,
        Sample.intervals(np.floor(X / 30) * 30 + 1e-3, X + STOPS / 10),
    ],
    ids=["complete", "suspended", "rounded", "intervals"],
)
def test_two_parametrisations_and_scipys_give_one_test(data):
    scipys = mcgen.ad_test(data, "gompertz", known_params={"loc": 0}, **RUN)
    for name in ("gompertz", "gompertz_by_rates"):
        mine = mcgen.ad_test(data, declared(name), **RUN)
        assert mine.statistic == pytest.approx(scipys.statistic, rel=1e-3)
        assert mine.pvalue == pytest.approx(scipys.pvalue, abs=0.01)  # they share their draws


def test_a_known_parameter_with_units_is_held():
    free = fit(declared("gompertz_by_rates"), X, {"b": 0.01}).estimates
    assert free == pytest.approx({"a": 0.01 / np.expm1(0.01 * X).mean()}, rel=1e-5)


def test_power_compare_tables_and_plots_take_it(tmp_path):
    family, scipys = declared("gompertz"), {"dist": "gompertz", "known_params": {"loc": 0}}
    against = {"against": "weibull(shape=1.5,scale=1e6)", **RUN}
    powers = [mcgen.power("ad", 30, **each, **against)[0] for each in ({"dist": family}, scipys)]
    assert powers[0].power == pytest.approx(powers[1].power, abs=0.005)

    fits = mcgen.compare(X, [family, "exponential"], statistics="ks", **RUN).fits
    best = stats.gompertz(**fit("gompertz", X, {"loc": 0}).parameters).logpdf(X).sum()
    assert (fits[0].family, fits[0].log_likelihood) == ("gompertz", pytest.approx(best))

    options = {"dist": family, "at": {"c": 1}}
    design, path = Design.progressive([2] * 8), tmp_path / "t.parquet"
    mcgen.make_table("ks", [design], **options, **RUN).save(path)
    assert mcgen.critical_value("ks", design, **options, table=path).source == "table"
    assert mcgen.plot.probability(X, family).figure.axes


def test_workers_in_other_processes_give_the_same_bits():
    family = pickle.loads(pickle.dumps(declared("exponentiated")))
    options = {"dist": family, "at": {"a": 2}, "replicates": 30_000}
    with joblib.parallel_config("loky"):
        there = mcgen.critical_value("ad", 20, n_jobs=2, **options)
    assert there.value == mcgen.critical_value("ad", 20, n_jobs=1, **options).value


def test_an_edited_family_is_stored_under_another_name():
    def labels():
        for power in (1, 1, 2):

            @mcgen.family(**positive("s"))
            def same_name(x, s, power=power):
                return 1 - np.exp(-((x / s) ** power))

            yield parse_model(same_name).refit({}, Design.complete(9)).label

    first, again, edited = labels()
    assert first == again != edited


def test_the_command_line_names_it_in_a_file(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import mcgen, numpy as np\n@mcgen.family(support=(0, np.inf), mean=(0, np.inf))\n"
        "def decay(x, mean):\n    return 1 - np.exp(-x / mean)\n"
    )
    np.savetxt(tmp_path / "x.txt", X)
    printed = cli(f"test {tmp_path}/x.txt --dist {tmp_path}/mine.py:decay -s ad")
    assert f"decay, mean = {X.mean():.6g}"[:-2] in printed.output


def weibull_by_math(x, k, s):
    return 1 - math.exp(-math.pow(x / s, k)) if x > 0 else 0.0


def weibull_by_masks(x, k, s):
    x = np.asarray(x, dtype=float)
    z, is_inside = np.zeros_like(x), x > 0
    z[is_inside] = -np.expm1(-hazard(x[is_inside], k, s))
    return z


def hazard(x, k, s):
    return np.array(x / s) ** k


def weibull_by_cube_root(x, k, s):
    return 1 - np.exp(-(np.cbrt(x / s) ** (3 * k)))


@pytest.mark.parametrize("function", [weibull_by_math, weibull_by_masks, weibull_by_cube_root])
def test_any_style_is_fitted_and_what_cannot_be_traced_has_a_note(function):
    family, x = mcgen.family(**positive("k", "s"))(function), X[:12] * 1e-9
    mine = mcgen.ks_test(x, family, replicates=48, alpha=0.3, n_jobs=1)
    expected = list(fit("weibull", x).estimates.values())
    assert list(mine.parameters.values()) == pytest.approx(expected, rel=1e-3)
    has_note = any("could not be compiled, because it calls cbrt" in note for note in mine.notes)
    assert has_note == (function is weibull_by_cube_root)
    assert has_note or not any("compiled" in note for note in mine.notes)


def weibull(x, k, s):
    return 1 - np.exp(-((x / s) ** k))


def truncated(cdf, cut):
    return lambda x, k, s: (cdf(x, k, s) - cdf(cut, k, s)) / (1 - cdf(cut, k, s))


def lognormal(x, k, s):
    return special.ndtr((np.log(x) - k) / s)


LARGE, BOTH = 1000 + 20 * X, {"k": POSITIVE, "s": POSITIVE}
ABOVE = {**BOTH, "support": (1000, np.inf)}


@pytest.mark.parametrize(
    ("function", "declaration", "data", "same_as"),
    [
        # The estimates are 2e-5 and about 1e10.
        (lambda x, k: 1 - np.exp(-k * x), {"k": (0, 1), **positive()}, 400 * X, "exponential"),
        (lambda x, k, s: np.exp(-k * np.exp(-s * x)), BOTH, 1500 + X, "gumbel_max"),
        (weibull, {"k": (0, 1e10), **positive("s")}, X, "weibull"),
        (truncated(weibull, 1000), ABOVE, LARGE, "weibull"),
        (truncated(lognormal, 1000), {**ABOVE, "k": REAL}, LARGE, "lognormal"),
        (
            lambda x, k, s: 1 - (1 + k * x / s) ** (-1 / k),
            {"k": REAL, "s": POSITIVE, "support": (0, lambda k, s: -s / k if k < 0 else np.inf)},
            X**2, "gpd",
        ),
    ],
)  # fmt: skip
def test_awkward_declarations_give_the_test_of_our_family(function, declaration, data, same_as):
    mine = mcgen.ad_test(data, mcgen.family(**declaration)(function), **RUN)
    sample = Sample.complete(data).truncated(1000) if data is LARGE else data
    ours = mcgen.ad_test(sample, same_as, **RUN)
    assert mine.statistic == pytest.approx(ours.statistic, rel=1e-3)
    assert abs(mine.pvalue - ours.pvalue) <= SIGMAS * math.sqrt(2) * ours.pvalue_error
    assert not any("limit" in note or "compiled" in note for note in mine.notes)


def test_values_that_would_round_to_an_end_are_refused():
    with pytest.raises(InputError, match=r"2\.7% of its values would round to the upper end"):
        mcgen.critical_value("ad", 10, dist=declared("kumaraswamy"), at={"a": 2, "b": 0.1})
    nulls = mcgen.simulate("ad", 10, dist=declared("kumaraswamy"), at={"a": 2, "b": 0.2}, **RUN)
    assert nulls["ad"].failed == 0


def test_a_given_log_density_is_used_and_checked():
    def cdf(x, s):
        return special.erf(x / s)

    def declare(constant):
        return mcgen.family(
            **positive("s"), log_density=lambda x, s: constant - np.log(s) - (x / s) ** 2
        )(cdf)

    estimates = fit(declare(math.log(2 / math.sqrt(math.pi))), X).estimates
    assert estimates["s"] == pytest.approx(math.sqrt(2 * np.mean(X**2)), rel=1e-5)
    with pytest.raises(InputError, match="log_density of cdf is not that of its CDF"):
        declare(0.0)


@pytest.mark.parametrize(
    ("function", "declaration", "message"),
    [
        (lambda x, s: np.exp(-x / s), positive("s"), "has fallen by .* a survival function"),
        (lambda x, s: np.exp(-x / s) / (s + 3), positive("s"), "Is it a density"),
        (lambda x, s: 1 - np.exp(-x / s), {"s": POSITIVE}, "it is -.* Check `support`"),
        (lambda x, s: 0.9 * (1 - np.exp(-x / s)), positive("s"), "no nearer to 1 than 0.9"),
        (lambda x, s: 1 - np.exp(-(x + 1) / s), positive("s"), "no nearer to 0"),
        (lambda x, s: x / s, positive("s"), "Check `support`"),
        (lambda x, s: 1 - np.exp(-np.floor(x) / s), positive("s"), "jumps at x = 1"),
        (lambda x, s: special.ndtr(np.log(x) / s), {"s": POSITIVE}, "is NaN at x = -"),
        (lambda x, s: None, positive("s"), "must return one real number .* None"),
        (lambda x, s: x.nothing, positive("s"), "raised AttributeError"),
        (lambda x, s, t: 1 - np.exp(-x / s), positive("s", "t"), "does not depend on .* t"),
        (lambda x, s, t: x, positive("s"), "give the range of <lambda>'s t"),
        (lambda x, scale: x, positive("scal"), "'scal'.*scale"),
        (lambda x, s: x, {"s": (1, 0)}, "range of s must be two numbers in order"),
        (lambda x, s: x, {"s": REAL, "support": (0, "t")}, "parameter of <lambda> 't'"),
        (lambda x, s: x, {"s": REAL, "support": 0}, "support must be two ends"),
        (lambda x, s: x, {"s": REAL, "support": (1, 0)}, "support of <lambda> is empty"),
        (lambda x: x, {}, "no parameters to estimate"),
    ],
)
def test_a_function_that_is_no_cdf_is_refused(function, declaration, message):
    with pytest.raises(InputError, match=message):
        mcgen.family(**declaration)(function)


def test_other_mistakes_are_named():
    with pytest.raises(InputError, match="takes the range of each parameter by name"):
        mcgen.family(weibull_by_math)
    with pytest.raises(InputError, match=r"parameters needs @mcgen\.family"):
        mcgen.ad_test(X, weibull)
    with pytest.raises(InputError, match="lam must be above -1 and below 1, not 2"):
        mcgen.ad_test(X, declared("transmuted"), known_params={"lam": 2})
    with pytest.raises(InputError, match="two different families are called cauchy"):
        mcgen.compare(X, [declared("cauchy"), "cauchy"])
    with pytest.raises(InputError, match="-1 is outside its support"):
        mcgen.ad_test(np.r_[X, -1], declared("gompertz"))
