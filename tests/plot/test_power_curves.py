"""Power curves have the right axis, and a legend that fits."""

import dataclasses

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import mcgen
from mcgen import Design, InputError
from mcgen.plot import power_curves

RUN = {"dist": "exponential", "replicates": 1000, "n_jobs": 1}


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    pyplot.close("all")


def curves(ax):
    return {each.get_label(): each.lines[0].get_xydata().tolist() for each in ax.containers}


def test_the_axis_is_what_has_the_most_values():
    powers = mcgen.power("ks", [10, 20], against="weibull:shape=2,1,3,scale=1", **RUN)
    ax = power_curves(powers)
    assert ax.get_xlabel() == "shape"
    assert curves(ax)["ks, n = 20"] == [[x, powers[i].power] for x, i in ((1, 3), (2, 1), (3, 5))]
    assert len(curves(power_curves(powers, x="n"))) == 3
    assert power_curves(powers[:4]).get_xlabel() == "Units, n"
    with pytest.raises(InputError, match="Did you mean 'shape'"):
        power_curves(powers, x="shap")


def test_each_family_has_its_own_parameter_and_a_fixed_one_is_level():
    against = ["weibull:shape=1,2,scale=1", "lognormal:meanlog=0,sdlog=0.5,1", "chi2:df=1"]
    powers = mcgen.power("ks", 10, against=against, **RUN)
    ax = power_curves(powers)
    assert ax.get_xlabel() == "shape or sdlog"
    assert curves(ax)["ks, chi2(df=1)"] == [[0.5, powers[-1].power], [2, powers[-1].power]]


def test_a_progressive_scheme_is_named():
    powers = mcgen.power("ks", Design.progressive([2] * 10), against="gamma:shape=2,scale=1", **RUN)
    assert "removals 2*10" in power_curves(powers).get_title("left")


def test_a_limit_that_moves_under_the_null_makes_one_curve():
    design = Design.type1(10, right=0.9)
    powers = mcgen.power("ks", design, against="weibull:shape=1,2,scale=1", **RUN)
    assert len({each.null.design for each in powers}) == 2
    assert list(curves(power_curves(powers))) == ["ks"]


@pytest.mark.parametrize(
    ("statistics", "cases", "layout"),
    [(3, 3, "own"), (1, 30, "own"), (18, 5, "own"), (3, 12, None), (3, 12, "constrained")],
)
def test_the_legend_is_within_the_figure_and_covers_no_curve(statistics, cases, layout):
    (power,) = mcgen.power("ks", 10, against="gamma:shape=2,scale=1", **RUN)
    powers = [
        dataclasses.replace(power, statistic=f"statistic_{s}", against=f"family_{c}:shape=1.25")
        for s in range(statistics)
        for c in range(cases)
    ]
    given = None if layout == "own" else Figure(layout=layout).subplots()
    figure = power_curves(powers, ax=given).figure
    figure.draw_without_rendering()
    (legend,) = filter(None, (ax.get_legend() for ax in figure.axes))
    box = legend.get_window_extent()
    assert all(figure.bbox.contains(*corner) for corner in box.corners())
    assert not any(box.overlaps(ax.bbox) for ax in figure.axes)
    assert min(ax.bbox.width for ax in figure.axes) > 2 * figure.dpi
    assert sum(len(ax.containers) for ax in figure.axes) == len(powers)
    looks = {(h.get_color(), h.get_marker(), h.get_linestyle()) for h in legend.legend_handles}
    assert len(looks) == len(legend.get_texts())
