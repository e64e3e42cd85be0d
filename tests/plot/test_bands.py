"""A point leaves a plot's band exactly when the test rejects, for every kind of data."""

import zlib
from pathlib import Path

import numpy as np
import pytest
from band_study import CASES, beyond_the_band, drawn, exact, other, title_says_inside
from known_values import GAMMA, LIFETIMES
from matplotlib.figure import Figure
from scipy import optimize, special, stats
from size_cases import recorded

import mcgen
from mcgen import Grouped, InputError, Sample, plot

QUICK = {"replicates": 400, "n_jobs": 1}
MORE = {
    "gaps": exact("normal", "gaps", 40),
    "progressive": exact("weibull", "progressive", 40),
    "both limits": exact("lognormal", "Type I both", 40),
    "truncated": exact("weibull", "truncated, left", 40),
    "a bare CDF": other(lambda x: x * x, stats.beta(2, 1), recorded.counts(20)),
    "rounded, Type II": other("weibull", recorded.LIVES, recorded.first(40, 60, 2)),
    "jittered": other("weibull", recorded.LIVES, recorded.suspended(100, 0.5, 70)),
    "coarse": other("weibull", recorded.LIVES, recorded.suspended(100, 5, 70)),
}


def new():
    return Figure().subplots()


def as_set(points):
    return set(map(tuple, points.tolist()))


@pytest.mark.parametrize("name", CASES | MORE)
def test_a_point_leaves_the_band_exactly_when_the_test_rejects(name):
    """The levels lie just either side of the p-value, where any slip in the band would show."""
    (dist, record), rng = (CASES | MORE)[name], np.random.default_rng(zlib.crc32(name.encode()))
    statistic = "ks" if name == "coarse" or "detection" in name else "berk_jones"
    verdicts = set()
    for _ in range(20):
        data = record(rng)
        p = mcgen.goodness_of_fit(data, dist, statistic, **QUICK)[statistic].pvalue
        for alpha in (p - 0.02, p + 0.02) if 0.06 < p < 0.9 else ():
            result = mcgen.goodness_of_fit(data, dist, statistic, alpha=alpha, **QUICK)[statistic]
            verdicts.add(result.reject)
            for draw in (plot.pp,) if statistic == "ks" else (plot.probability, plot.pp):
                ax = draw(data, dist, alpha=alpha, ax=new(), **QUICK)
                assert as_set(beyond_the_band(ax)) == as_set(drawn(ax, "outside"))
                assert bool(len(drawn(ax, "outside"))) == result.reject
                assert title_says_inside(ax) != result.reject
        if len(verdicts) == 2:
            break
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("gaps", "observed"),
        ("jittered", "jittered within their rounding"),
        ("rounded, Type II", "share below each edge"),
        ("weibull, n = 50, six groups", "share below each edge"),
        ("poisson, n = 60", "share up to each count"),
    ],
)
def test_the_legend_says_what_the_points_are(name, label):
    dist, record = (CASES | MORE)[name]
    data = record(np.random.default_rng(0))
    for draw in (plot.probability, plot.pp):
        ax = draw(data, dist, ax=new(), **QUICK)
        assert [line.get_label() for line in ax.lines if line.get_gid() == "points"] == [label]


def test_the_band_solves_berk_and_jones_equation():
    c = mcgen.critical_value("berk_jones", 15, **QUICK).value

    def excess(z, p):
        return 15 * (special.rel_entr(p, z) + special.rel_entr(1 - p, 1 - z)) - c

    lower = [optimize.brentq(excess, 1e-12, p, (p,), 1e-15) for p in np.arange(1, 16) / 15]
    upper = [optimize.brentq(excess, p, 1 - 1e-12, (p,)) for p in np.arange(15) / 15]
    expected = np.r_[lower, upper[::-1]]
    rows = np.r_[1:16, 18:33]
    on_pp = plot.pp(LIFETIMES, GAMMA, ax=new(), **QUICK).patches[0].get_xy()[rows, 1]
    np.testing.assert_allclose(on_pp, expected, rtol=1e-8)
    on_paper = plot.probability(LIFETIMES, GAMMA, ax=new(), **QUICK).patches[0].get_xy()[rows, 0]
    np.testing.assert_allclose(on_paper, GAMMA.ppf(expected), rtol=2e-3)
    widths = np.subtract(upper, lower)
    assert max(widths[[0, -1]]) < 0.6 * widths[7]


@pytest.mark.parametrize(
    ("family", "scale", "paper"),
    [
        ("weibull", "log", lambda p: np.log(-np.log1p(-p))),
        ("lognormal", "log", special.ndtri),
        ("normal", "linear", special.ndtri),
        ("exponential", "linear", lambda p: -np.log1p(-p)),
    ],
)
def test_the_paper_is_the_classical_one(family, scale, paper):
    ax, p = plot.probability(LIFETIMES, family, ax=new(), **QUICK), np.linspace(0.07, 0.93, 9)
    assert ax.get_xscale() == scale
    heights = ax.yaxis.get_transform().transform(p)
    np.testing.assert_allclose(stats.zscore(heights), stats.zscore(paper(p)), atol=1e-4)
    np.testing.assert_allclose(drawn(ax, "points").T, [LIFETIMES, np.arange(1, 16) / 16])
    labels = [float(label.get_text()) for label in ax.get_yticklabels()]
    np.testing.assert_allclose(labels, 100 * ax.get_yticks())


def test_censored_units_are_marked_on_their_side():
    sample = Sample.type1(LIFETIMES[2:11], 15, left=LIFETIMES[1], right=40, below=2)
    ax = plot.probability(sample, GAMMA, ax=new(), **QUICK)
    marks = {m.get_marker(): m.get_xdata().tolist() for m in ax.lines if m.get_gid() == "censored"}
    assert marks == {">": [40], "<": [LIFETIMES[1]]}
    assert "censored (6)" in ax.get_legend_handles_labels()[1]
    np.testing.assert_allclose(drawn(ax, "ends"), [[LIFETIMES[1], 2 / 15], [40, 11 / 15]])


@pytest.mark.parametrize(
    "data",
    [np.r_[LIFETIMES, -3], Sample.type1([], 30, right=40), [400.0], LIFETIMES + 1e4],
    ids=str,
)
def test_what_the_model_rules_out_is_in_view_and_outside(data):
    ax = plot.probability(data, GAMMA, ax=new(), **QUICK)
    x, y = beyond_the_band(ax).T
    assert x.size
    for values, (low, high) in ((x, ax.get_xlim()), (y, ax.get_ylim())):
        assert low < values.min() <= values.max() < high


def test_a_large_sample_is_thinned_but_keeps_its_one_stray_point():
    n, run = 20_000, {"replicates": 200, "n_jobs": 1}
    c = mcgen.critical_value("berk_jones", n, **run).value
    z, j = (np.arange(n) + 0.5) / n, 7013
    reach = optimize.brentq(
        lambda t: n * (special.rel_entr(j / n, t) + special.rel_entr(1 - j / n, 1 - t)) - 1.001 * c,
        j / n, 0.9,
    )  # fmt: skip
    z[j:] = np.linspace(reach, z[-1], n - j)
    ax = plot.probability(z, stats.uniform(), resolution=0, ax=new(), **run)
    assert len(drawn(ax, "points")) < 2100
    assert z[j] in beyond_the_band(ax)[:, 0]


def test_every_plot_allows_for_rounding_as_the_test_does():
    x = np.round(stats.norm(10, 1.2).rvs(200, random_state=np.random.default_rng(1)))
    for resolution, reject in ((None, False), (0, True)):
        run = {"resolution": resolution, **QUICK}
        results = mcgen.goodness_of_fit(x, "normal", ["berk_jones", "ks", "ad"], **run)
        paper, cdf, _, null = plot.report(x, "normal", **run).axes
        assert results["berk_jones"].reject == reject == bool(len(beyond_the_band(paper)))
        assert f"observed {results['ad'].statistic:.3g}," in null.get_legend().texts[-1].get_text()
        at, height = cdf.lines[1].get_data()
        distance = np.abs(height - stats.norm.cdf(at, *results["ks"].parameters.values())).max()
        assert distance == pytest.approx(results["ks"].statistic)


def test_the_bars_hold_every_unit():
    groups = Grouped([0, 10, 20, 40, np.inf], [5, 12, 9, 4])
    ax = plot.order_statistics(groups, GAMMA, ax=new())
    assert [bar.get_height() for bar in ax.patches] == [5, 12, 9, 4]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 30 * np.diff(GAMMA.cdf(groups.edges)))
    ax = plot.order_statistics([0, 0, 1, 3, 3, 3], stats.poisson(2), ax=new())
    assert [label.get_text() for label in ax.get_xticklabels()] == ["≤0", "1", "2", "3", ">3"]
    assert [bar.get_height() for bar in ax.patches] == [2, 1, 0, 3, 0]


def test_a_comparison_has_a_panel_for_each_family_best_first():
    x, families = LIFETIMES - 20, ["normal", "weibull", "gumbel_min"]
    figure, ranking = plot.comparison(x, families, **QUICK), mcgen.compare(x, families, **QUICK)
    for ax, fit in zip(figure.axes, ranking.fits, strict=True):
        title = ax.get_title("left")
        assert title.startswith(fit.family)
        assert f"SBC {fit.sbc:.2f}" in title
    assert "Not fitted" in figure.get_supxlabel()


def test_the_commands_draw_groups_and_comparisons(cli):
    Path("x.csv").write_text("lower,upper,count\n0,10,5\n10,20,12\n20,30,9\n30,45,6\n45,inf,2\n")
    cli("test x.csv --dist weibull --replicates 400 --plot a.svg")
    cli("compare x.csv --dist weibull,lognormal --replicates 400 --plot b.svg")
    assert "Units in each cell" in Path("a.svg").read_text("utf-8")
    assert Path("b.svg").read_text("utf-8").count("rejected by ad") == 2
    assert "already exists" in cli("compare x.csv --plot b.svg", 2).stderr


def test_a_flat_cdf_has_no_paper():
    with pytest.raises(InputError, match="flat"):
        plot.probability([1.0, 2.5], lambda x: np.zeros_like(x), ax=new(), **QUICK)
