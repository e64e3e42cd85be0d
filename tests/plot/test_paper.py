"""What goes on probability paper: Turnbull's estimate, groups, headings and titles."""

import io
from pathlib import Path

import numpy as np
import pytest
from band_study import drawn
from known_values import GAMMA, LIFETIMES
from matplotlib.figure import Figure
from scipy import stats

import mcgen
from mcgen import InputError, Sample, plot

INF = np.inf
QUICK = {"replicates": 200, "n_jobs": 1}
FLEET = Path(__file__).parents[2] / "examples" / "fleet.csv"


def paper(data, dist=GAMMA, **more):
    return plot.probability(data, dist, ax=Figure().subplots(), **QUICK, **more)


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().texts]


def svg(figure):
    picture = io.StringIO()
    figure.savefig(picture, format="svg")
    return picture.getvalue()


def test_intervals_are_drawn_at_the_corners_of_turnbulls_estimate_without_a_band():
    """The masses are 3/8 in (1, 2], 3/8 at 3, and 1/4 in (6, 8]."""
    ax = paper(Sample.intervals([0, 1, 3, 6], [2, 4, 3, 8]), stats.expon(scale=4))
    np.testing.assert_allclose(drawn(ax, "points"), [[2, 3 / 8], [3, 9 / 16], [6, 3 / 4]], 1e-5)
    assert legend(ax) == ["Turnbull's estimate"]
    assert not ax.patches
    assert ax.get_ylabel() == "Cumulative percent"


def test_a_rounded_value_among_detection_limits_has_one_point():
    sample = Sample.intervals([-INF, -INF, 3, 3, 6, 9], [2, 5, 3, 3, 6, 9])
    exact, rounded = (drawn(paper(sample, resolution=step), "points") for step in (0, 1))
    np.testing.assert_allclose(rounded[1:], exact[1:], 1e-5)


def test_the_fit_gives_the_share_below_a_late_entry():
    sample = Sample.intervals([12, 15, 31, 35], [12, INF, 31, INF], entry=[10, 10, 30, 30])
    below = GAMMA.cdf([10, 30])
    np.testing.assert_allclose(drawn(paper(sample), "points")[:, 1], below + (1 - below) / 4, 1e-6)


def test_intervals_that_all_overlap_still_have_a_point():
    assert len(drawn(paper(Sample.intervals([1, 2, 3], [9, 8, 7])), "ends")) == 1


@pytest.mark.parametrize(
    ("text", "options", "label"),
    [
        ("hours,status\n5,F\n9,S\n14,F\n", {}, "hours"),
        ("5\n9\n14\n", {}, "Value"),
        ("lead\n5 mg/L\n9 mg/L\n14 mg/L\n", {}, "lead (mg/L)"),
        ("lower,upper\n1,5\n3,9\n10,14\n", {}, "Value"),
        ("a (days),b (days)\n1,5\n3,9\n10,14\n", {"lower": 1, "upper": 2}, "days"),
        ("on,off\n2020-01-01,2020-01-09\n2020-01-01,2020-01-20\n", {"start": 1, "end": 2},
         "Age in days"),
    ],
)  # fmt: skip
def test_the_axis_has_the_heading_of_the_file(text, options, label):
    Path("x.csv").write_text(text)
    assert paper(mcgen.read_data("x.csv", **options), band=False).get_xlabel() == label


def test_a_title_and_a_heading_are_shown_as_written_and_keep_the_verdict():
    Path("x.csv").write_text("\n".join(["$ a^ $", *map(str, LIFETIMES)]))
    data = mcgen.read_data("x.csv")
    one = plot.report(data, GAMMA, title="$ b^ $", panel="probability", **QUICK)
    assert len(one.axes) == 1
    for figure in (one, paper(data, title="$ b^ $").figure):
        picture = svg(figure)
        assert all(text in picture for text in ("$ a^ $", "$ b^ $", "not rejected by ad"))
    with pytest.raises(InputError, match="unknown panel"):
        plot.report(data, GAMMA, panel="qq")


def test_each_group_has_the_points_and_the_line_that_it_has_alone():
    groups = mcgen.read_groups(FLEET, by="Part")
    ax = paper(groups, "weibull")
    lines, dots = ([x for x in ax.lines if x.get_gid() == gid] for gid in ("fit", "points"))
    for sample, line, points in zip(groups.values(), lines, dots, strict=True):
        alone = paper(sample, "weibull", band=False)
        np.testing.assert_allclose(points.get_xydata(), drawn(alone, "points"))
        fitted = mcgen.ks_test(sample, "weibull", **QUICK).parameters
        expected = stats.weibull_min.cdf(line.get_xdata(), fitted["shape"], scale=fitted["scale"])
        np.testing.assert_allclose(line.get_ydata(), expected)
    assert len({each.get_marker() for each in dots}) == len(groups)
    assert legend(ax)[-1] == "P-300: could not be drawn"
    assert "curved" not in ax.get_title("left")


def test_groups_of_different_shapes_are_on_the_paper_of_the_largest():
    ax = paper({1: LIFETIMES[::2], 2: LIFETIMES**3}, "gamma")
    assert "On the paper of 2, other lines are curved" in ax.get_title("left")


def test_a_rejected_group_is_named():
    ax = paper({"good": LIFETIMES, "bad": LIFETIMES + 100})
    assert "rejected at 5% in 1 of 2 groups" in ax.get_title("left")
    assert ["REJECTED" in text for text in legend(ax)] == [False, True]
    with pytest.raises(InputError, match="at most 12 groups"):
        paper(dict.fromkeys(range(13), LIFETIMES))


def test_the_command_takes_a_title_a_panel_and_groups(cli):
    run = f"test {FLEET} --dist weibull --replicates 200"
    cli(f"{run} --by Part --plot a.svg --title Seals")
    assert all(text in Path("a.svg").read_text("utf-8") for text in ("Seals", "P-400", "Not drawn"))
    cli(f"{run} --where Part=P-100 --plot b.svg --panel edf")
    assert "Null distribution" not in Path("b.svg").read_text("utf-8")
    assert "give --plot" in cli(f"{run} --title Seals", 2).stderr
    assert "--where" in cli(f"{run} --by Part --plot c.svg --panel edf", 2).stderr
    assert "at most 12" in cli(f"{run} --by Part --by Plant --by Mode --plot c.svg", 2).stderr
