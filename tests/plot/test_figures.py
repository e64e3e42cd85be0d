"""Each plot draws the numbers that the tests use, and shows a user's names as written."""

import dataclasses
import io
from pathlib import Path

import numpy as np
import pytest
from known_values import GAMMA, LIFETIMES
from matplotlib.figure import Figure
from scipy import stats
from size_cases import censored, windows

import mcgen
from mcgen import Sample, plot
from mcgen.report.export import layout


@pytest.fixture
def ax():
    return Figure().subplots()


def test_pp(ax):
    points = plot.pp(Sample.ranks(LIFETIMES[2:12], 15, range(3, 13)), GAMMA, ax=ax).lines[-1]
    np.testing.assert_allclose(
        points.get_data(), [np.arange(3, 13) / 16, GAMMA.cdf(LIFETIMES[2:12])]
    )


def test_exponential_order_statistics(ax):
    points = plot.order_statistics(LIFETIMES, "exponential", ax=ax).lines[-1]
    np.testing.assert_allclose(
        points.get_xdata(), LIFETIMES.mean() * np.cumsum(1 / np.arange(15, 0, -1))
    )


def test_the_band_is_the_critical_value_and_censored_units_are_marked(ax):
    sample = Sample.type1(LIFETIMES[:11], 15, right=40)
    fitted, empirical, censored = plot.edf(sample, GAMMA, ax=ax).lines
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert np.abs(y - GAMMA.cdf(x)).max() == pytest.approx(
        mcgen.ks_test(sample, GAMMA, replicates=10**6).critical_value
    )
    np.testing.assert_allclose(fitted.get_ydata(), GAMMA.cdf(fitted.get_xdata()))
    assert empirical.get_xydata()[-1].tolist() == censored.get_xydata()[0].tolist() == [40, 11 / 15]


def test_the_null_density(ax):
    plot.null_distribution(LIFETIMES, GAMMA, "ks", ax=ax)
    whole, region = (patch.get_data() for patch in ax.patches)
    assert whole.values @ np.diff(whole.edges) == pytest.approx(1, abs=0.005)
    assert region.values @ np.diff(region.edges) == pytest.approx(0.05, abs=0.0025)
    assert ax.lines[0].get_xdata()[0] == pytest.approx(0.2198472)


@pytest.mark.parametrize("censoring", censored.CENSORING)
def test_every_design_can_be_drawn(censoring):
    rng, dist = np.random.default_rng(0), censored.FAMILIES["weibull"]
    sample = censored.CENSORING[censoring](dist.rvs(40, random_state=rng), dist, rng)
    figure = plot.report(sample, "weibull", replicates=5000)
    assert all(np.isfinite(line.get_xydata()).all() for ax in figure.axes for line in ax.lines)


def test_the_command_saves_a_picture_and_keeps_an_old_one(cli):
    Path("x.txt").write_text("\n".join(map(str, LIFETIMES)))
    cli("test x.txt --dist lognormal --plot fit.png")
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert "already exists" in cli("test x.txt --dist lognormal --plot fit.png", 2).stderr


def test_a_dollar_in_a_name_is_not_mathematics(ax):
    name = r"US$ \or $"
    dist = type(stats.expon)(a=0, name=name)(scale=20)
    (power,) = mcgen.power("ks", 10, against=stats.beta(1, 2), replicates=1000)
    plot.power_curves([dataclasses.replace(power, against=name, statistic=name)], ax=ax)
    for figure, times in ((plot.report(LIFETIMES, dist, replicates=5000), 3), (ax.figure, 2)):
        picture = io.StringIO()
        figure.savefig(picture, format="svg")
        assert picture.getvalue().count(name) == times
    assert r"\$5 to \$9" in layout(["name"], [["$5 to $9"]], "markdown")


@pytest.mark.parametrize("name", ["_mine_", "_$x$", r"a\$b$"])
def test_a_legend_shows_a_name_as_it_was_written(name, ax):
    (power,) = mcgen.power("ks", 10, against=stats.beta(1, 2), replicates=1000)
    ax.plot([10], [0.5], label="_hidden by its owner")
    plot.power_curves([power, dataclasses.replace(power, statistic=name)], ax=ax)
    dist = type(stats.expon)(a=0, name=name)(scale=20)
    for drawn in (ax, plot.edf(LIFETIMES, dist, ax=Figure().subplots())):
        picture = io.StringIO()
        drawn.figure.savefig(picture, format="svg")
        assert f"<!-- {name} -->" in picture.getvalue()
        assert "hidden" not in picture.getvalue()


def test_the_legend_does_not_cover_the_units_intervals(ax):
    sample = windows.inspections(stats.weibull_min(1.7, scale=30), 60, np.random.default_rng(0))
    plot.order_statistics(sample, "exponential", ax=ax)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent().transformed(ax.transData.inverted())
    intervals = [path for lines in ax.collections for path in lines.get_paths()]
    assert len(intervals) == 60
    assert not any(path.intersects_bbox(box, filled=False) for path in intervals)


def test_order_statistics_can_leave_out_missing_values():
    ax = mcgen.plot.order_statistics([1.2, np.nan, 0.3, 2.9], "exponential", nan_policy="omit")
    assert ax.lines[-1].get_ydata().tolist() == [0.3, 1.2, 2.9]


@pytest.mark.parametrize("dist", ["exponential", "expon", stats.expon(scale=2)])
def test_exponential_paper_is_linear_in_the_values(dist):
    assert mcgen.plot.probability([0.83, 0.32, 4.35, 2.34, 0.75], dist).get_xscale() == "linear"
