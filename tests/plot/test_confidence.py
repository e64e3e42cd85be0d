"""The curves beside the fitted line are the confidence bounds of its quantiles."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from band_study import beyond_the_band, drawn
from known_values import LIFETIMES
from matplotlib.figure import Figure
from scipy import stats

import mcgen
from mcgen import InputError, Sample, plot

QUICK = {"replicates": 1000, "n_jobs": 1}
FLEET = Path(__file__).parents[2] / "examples" / "fleet.csv"


def new():
    return Figure().subplots()


def curves(ax):
    return [line.get_xydata().T for line in ax.lines if line.get_gid() == "bounds"]


def test_the_curves_follow_the_noncentral_t_between_their_knots():
    fitted, n = mcgen.fit(LIFETIMES, "normal", confidence=0.9, n_jobs=1), LIFETIMES.size
    ax = plot.fit(fitted, quantiles=0.001, band=False, ax=new())
    error = max(fitted.quantile(0.001).lower_error, fitted.quantile(0.95).upper_error)
    for (x, p), tail in zip(curves(ax), (0.05, 0.95), strict=True):
        factors = stats.nct.ppf(tail, n - 1, np.sqrt(n) * stats.norm.ppf(p)) / np.sqrt(n)
        exact = LIFETIMES.mean() + factors * LIFETIMES.std(ddof=1)
        np.testing.assert_allclose(x, exact, atol=4 * error)
        np.testing.assert_allclose(p[[0, -1]], ax.get_ylim())


def test_a_marked_quantile_is_in_view_with_its_one_bound():
    fitted = mcgen.fit(LIFETIMES, "weibull", confidence=0.9, bounds="lower", **QUICK)
    ax, life = plot.fit(fitted, quantiles=[0.001], ax=new()), fitted.quantile(0.001)
    assert drawn(ax, "quantile").tolist() == [[life.lower, 0.001], [life.value, 0.001]]
    assert ax.get_xlim()[0] < life.lower
    ((x, p),) = curves(ax)
    assert np.interp(0.001, p, x) == pytest.approx(life.lower)
    labels = ax.get_legend_handles_labels()[1]
    assert {"95% Berk-Jones test band", "90% pointwise\nlower confidence bound"} <= set(labels)
    # The band says nothing of probabilities so far below the first point.
    assert ax.patches[0].get_xy()[:, 1].min() > 0.01


def test_an_open_side_is_not_drawn_and_is_remarked(monkeypatch):
    fitted = mcgen.fit(LIFETIMES, "weibull", **QUICK)
    closed = fitted.quantile

    def quantile(p):
        return replace(closed(p), upper=np.inf, upper_is_open=True) if p > 0.5 else closed(p)

    monkeypatch.setattr(fitted, "quantile", quantile)
    ax = plot.fit(fitted, band=False, ax=new())
    (lower, _), (upper, p) = curves(ax)
    assert np.isfinite(lower).all()
    assert 0.2 < p[np.isfinite(upper)].max() <= 0.5
    assert "open" in ax.get_title("left")


def test_the_bounds_of_a_rejected_model_are_remarked():
    ax = plot.probability(LIFETIMES + 100, "exponential", confidence=0.9, ax=new(), **QUICK)
    assert "The bounds of a rejected model cannot be trusted" in ax.get_title("left")


def test_truncated_data_with_bounds_are_on_the_paper_of_all_units():
    sample = Sample.complete(LIFETIMES + 10).truncated(10)
    ax = plot.probability(sample, "exponential", confidence=0.9, ax=new(), **QUICK)
    below = stats.expon.cdf(10, scale=LIFETIMES.mean())
    np.testing.assert_allclose(drawn(ax, "points")[:, 1], below + (1 - below) * np.r_[1:16] / 16)
    x, p = drawn(ax, "fit").T
    np.testing.assert_allclose(p, stats.expon.cdf(x, scale=LIFETIMES.mean()))
    assert not len(beyond_the_band(ax))
    assert "is from the fit" in ax.get_title("left")


def test_the_far_tail_of_a_fit_stays_on_its_own_paper_without_bounds():
    x = LIFETIMES + 5000
    cut = Sample.complete(x).truncated(5000)
    ax = plot.probability(cut, "exponential", confidence=0.9, ax=new(), **QUICK)
    assert "No bounds" in ax.get_title("left")
    late = Sample.intervals(x, x, entry=5000 + np.arange(x.size) / 100)
    ax = plot.probability(late, "exponential", ax=new(), **QUICK)
    assert ax.get_ylabel() == "Cumulative percent of those above 5000"
    np.testing.assert_allclose(drawn(ax, "points")[:, 1], (np.arange(15) + 0.5) / 15)


def test_each_group_has_its_own_bounds():
    fits = mcgen.read_groups(FLEET, by="Part").apply(mcgen.fit, "weibull", bounds="upper", **QUICK)
    ax = plot.fit(fits, quantiles=0.1, ax=new())
    for (x, p), fitted in zip(curves(ax), fits.values(), strict=True):
        assert np.interp(0.1, p, x) == pytest.approx(fitted.quantile(0.1).upper)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="give the confidence"):
        plot.probability(LIFETIMES, "weibull", bounds="lower")
    with pytest.raises(InputError, match="continuous"):
        plot.probability([1, 4, 2, 0, 2], "poisson", confidence=0.9)
    with pytest.raises(InputError, match=r"use plot\.probability"):
        plot.fit(LIFETIMES)
    with pytest.raises(InputError, match="same family"):
        plot.fit({name: mcgen.fit(LIFETIMES, name) for name in ("weibull", "lognormal")})


def test_the_command_can_leave_out_the_band(cli):
    Path("x.txt").write_text("\n".join(map(str, LIFETIMES)))
    cli("fit x.txt --dist weibull --replicates 1000 --plot a.svg --no-band --title Seals")
    picture = Path("a.svg").read_text("utf-8")
    assert all(text in picture for text in ("Seals", "confidence bounds", "shape = "))
    assert "test band" not in picture
