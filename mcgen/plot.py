"""Plots. Each function draws on a Matplotlib axes, a new one by default, and returns it.

The functions of data take `data`, `dist` and `known_params` as `mcgen.goodness_of_fit` does.

Examples
--------
>>> edf([0.83, 0.32, 4.35, 2.34, 0.75], "exponential").get_ylabel()
'Cumulative probability'
"""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from .counts.empirical import replicates_needed
from .data.reader import as_sample
from .data.sample import evidence
from .errors import InputError
from .inference.edf import run_tests
from .inference.points import FittedPoints
from .inference.windows import FittedWindows
from .lookup import Options, make_request
from .model import checks
from .model.checks import Floats
from .model.design import told_apart
from .model.hypothesis import Parameters, hypothesis
from .model.statistics import Given, single
from .studies.power import Power

__all__ = ["edf", "null_distribution", "order_statistics", "power_curves", "pp", "report"]

_DATA, _MODEL, _MARK = "#0072B2", "#333333", "#D55E00"  # told apart with any colour vision
_MOST_POINTS = 2000
_MOST_WINDOWS = 300


def _axes(ax: Any, xlabel: str, ylabel: str, title: str) -> Any:
    if ax is None:
        pyplot = checks.optional("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(5, 4), layout="constrained")[1]
    ax.set(xlabel=_literal(xlabel), ylabel=ylabel)
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _literal(text: object) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def _fit(data: Any, dist: Any, known_params: Parameters | None) -> FittedPoints | FittedWindows:
    if isinstance(data, FittedPoints | FittedWindows):  # from `report`, whose panels share one fit
        return data
    sample = as_sample(data)
    kind = FittedWindows if sample.windows else FittedPoints
    return kind(sample, hypothesis(dist, known_params))


def _thinned(count: int) -> Any:
    """Indexes of few enough points to draw, with both tails kept whole."""
    even = np.linspace(0, count - 1, min(count, _MOST_POINTS)).round()
    return np.unique(
        np.r_[even, np.arange(min(count, 100)), np.arange(max(0, count - 100), count)]
    ).astype(int)


def _scatter(ax: Any, x: Floats, y: Floats) -> None:
    kept = _thinned(len(x))
    ax.plot(x[kept], y[kept], "o", color=_DATA, markersize=4 if len(x) < 200 else 2)


def _mean_residual(fitted: FittedWindows) -> tuple[Floats, Floats, Floats]:
    """The value, its probability and the residual, just before and after each corner."""
    path, rows = fitted.path, np.r_[0, 1 + _thinned(len(fitted.grid)), -1]
    x, z = np.repeat(np.r_[-np.inf, fitted.grid, np.inf][rows], 2), np.repeat(path.z[rows], 2)
    return x, z, np.c_[path.before, path.after][rows].ravel() - z


def _across(ax: Any, every: Floats, truncated: bool) -> Floats:
    """An even grid a little wider than these values, on a log axis if they are spread out."""
    if every.min() > 0 and every.max() > 30 * np.median(every):
        ax.set_xscale("log")
        return np.geomspace(every.min() / 1.3, every.max() * 1.3, 400)
    margin = 0.04 * (np.ptp(every) or abs(every[0]) or 1.0)
    return np.linspace(every.min() - margin * (not truncated), every.max() + margin, 400)


def pp(data: Any, dist: Any, *, known_params: Parameters | None = None, ax: Any = None) -> Any:
    """Each observed value's fitted probability against the one expected at its place.

    Where each unit has its own window, it is the mean residual against the fitted probability.
    """
    fitted = _fit(data, dist, known_params)
    if isinstance(fitted, FittedWindows):
        ax = _axes(ax, "Fitted probability", "Observed less expected", "Mean residual")
        ax.axhline(0, color=_MODEL, linewidth=1)
        ax.plot(*_mean_residual(fitted)[1:], color=_DATA, linewidth=1.5)
        return ax
    ax = _axes(ax, "Expected probability", "Fitted probability", "P-P plot")
    expected, z = fitted.path.expected[1:-1], fitted.cdf(fitted.sample.values)
    top = min(1.0, 1.1 * float(np.r_[expected, z].max(initial=0.01)))
    ax.plot([0, top], [0, top], color=_MODEL, linewidth=1)
    _scatter(ax, expected, z)
    return ax


def edf(
    data: Any,
    dist: Any,
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    ax: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The empirical CDF against the fitted one, with the KS band and the censored units.

    KS rejects just when a corner of the empirical CDF leaves the band. Where each unit has its
    own window, the fitted CDF plus the mean residual stands in for the empirical one.
    """
    fitted = _fit(data, dist, known_params)
    request = make_request((checks.probability(alpha, "alpha"),), **options)
    reach = run_tests(fitted, [single("ks")], request)["ks"].critical_value
    sample, path, seen = fitted.sample, fitted.path, evidence(fitted.sample)
    ax = _axes(ax, "Value", "Cumulative probability", "Empirical and fitted CDF")

    marks = np.unique(np.r_[seen.lower[np.isinf(seen.upper)], seen.upper[np.isinf(seen.lower)]])
    limits = [x for x in (sample.left, sample.right, sample.truncation) if x is not None]
    values = fitted.grid if isinstance(fitted, FittedWindows) else sample.values
    grid = _across(ax, np.r_[values, marks, limits], sample.truncation is not None)
    z = fitted.cdf(grid)
    band = (z - reach).clip(0), (z + reach).clip(max=1)
    label = f"{100 * (1 - alpha):g}% KS band"
    ax.fill_between(grid, *band, color=_MODEL, alpha=0.12, linewidth=0, label=label)
    ax.plot(grid, z, color=_MODEL, linewidth=1.2, label=_literal(fitted.question.name))

    if isinstance(fitted, FittedWindows):
        x, t, residual = _mean_residual(fitted)
        # Between corners the residual is straight in the probability, not in the value.
        between = ~np.isin(grid, x)
        level = np.r_[(t + residual)[2:-2], (z + np.interp(z, t, residual))[between]]
        x = np.r_[x[2:-2], grid[between]]
        order = np.argsort(x, kind="stable")
        ax.plot(x[order], level[order], color=_DATA, linewidth=1.5, label="fit + mean residual")
        ax.legend(frameon=False, fontsize="small")
        return ax

    start = grid[0] if sample.left is None else sample.left
    end = sample.right if sample.right is not None else grid[-1]
    corners = np.r_[start, sample.values, end]
    ends = (path.z[[1, -1]] > path.z[[0, -2]]) | (path.limited > 0)
    drawn = np.flatnonzero(np.r_[ends[0], np.ones(sample.observed), ends[1]])
    kept = drawn[_thinned(len(drawn))]
    x, y = np.repeat(corners[kept], 2), np.c_[path.before, path.after][kept].ravel()
    if marks.size and marks[-1] > x[-1]:
        x, y = np.r_[x, marks[-1]], np.r_[y, y[-1]]
    ax.plot(x, y, color=_DATA, linewidth=1.5, label="empirical")
    if marks.size:
        marks = marks[_thinned(marks.size)]
        label = f"censored ({sample.n - sample.observed:,})"
        ax.plot(marks, np.interp(marks, x, y), "|", color=_MARK, markersize=9, mew=1.3, label=label)
    ax.legend(frameon=False, fontsize="small")
    return ax


def order_statistics(
    data: Any, dist: Any, *, known_params: Parameters | None = None, ax: Any = None
) -> Any:
    """The observed values against their expected ones under the fit.

    For the location-scale families these are the means that the correlation statistic uses,
    on a log scale where the family is one in log x. Otherwise they are the quantiles at the
    expected probabilities. Units with their own windows have no order, so those are drawn.
    """
    fitted = _fit(data, dist, known_params)
    if isinstance(fitted, FittedWindows):
        return _each_window(fitted, ax)
    expected, logarithmic = fitted.expected_values()
    ax = _axes(ax, "Expected value", "Observed value", "Order statistics")
    if logarithmic:
        ax.set(xscale="log", yscale="log")
    if expected.size:
        ax.plot(expected[[0, -1]], expected[[0, -1]], color=_MODEL, linewidth=1)
    _scatter(ax, expected, fitted.sample.values)
    if logarithmic:
        _plain_log_ticks(ax)
    return ax


def _each_window(fitted: FittedWindows, ax: Any) -> Any:
    """A line for each unit, in the order of the middles of their probabilities."""
    ax = _axes(ax, "Value", "Unit", "What is known of each unit")
    lower, upper, entry, counts = fitted.windows
    edges, z = np.r_[-np.inf, fitted.grid, np.inf], fitted.path.z
    order = np.argsort(z[edges.searchsorted(lower)] + z[edges.searchsorted(upper)])
    units = np.linspace(1, fitted.sample.n, min(fitted.sample.n, _MOST_WINDOWS)).round()
    shown = order[np.cumsum(counts[order]).searchsorted(units)]
    ends = _across(ax, fitted.grid, False)[[0, -1]]
    ax.set_xlim(ends)
    exact, bounded = (lower == upper)[shown], ((lower > entry) & (upper < np.inf))[shown]
    low, high, start = (x[shown].clip(*ends) for x in (lower, upper, entry))
    for kept, colour, label in (
        (bounded & ~exact, _DATA, "interval"),
        (~bounded, _MARK, "censored"),
    ):
        if kept.any():
            ax.hlines(units[kept], low[kept], high[kept], colour, linewidth=0.8, label=label)
    for kept, x, colour, label in (
        (exact, low, _DATA, "exact"),
        (np.isfinite(entry[shown]), start, "#999999", "entry"),
    ):
        if kept.any():
            ax.plot(x[kept], units[kept], "o", color=colour, markersize=2, label=label)
    ax.legend(fontsize="small", edgecolor="none")
    return ax


def _plain_log_ticks(ax: Any) -> None:
    from matplotlib import ticker

    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        if high < 200 * low:
            few = ticker.MaxNLocator(5) if high < 5 * low else ticker.LogLocator(subs=(1, 2, 5))
            axis.set(
                major_locator=few, major_formatter="{x:g}", minor_formatter=ticker.NullFormatter()
            )


def null_distribution(
    data: Any,
    dist: Any,
    statistic: Given = "ad",
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    ax: Any = None,
    **options: Unpack[Options],
) -> Any:
    """The null density of a statistic, with its rejection region and the observed value."""
    fitted, chosen = _fit(data, dist, known_params), single(statistic)
    request = make_request((checks.probability(alpha, "alpha"),), **options)
    (null,) = fitted.nulls([fitted.cell(chosen)], request)
    observed, sign = fitted.value(chosen), chosen.sign
    p = null.pvalue(observed)
    ax = _axes(ax, chosen.title, "Density", "Null distribution")

    # From here on large values reject; `sign` turns them back for drawing.
    tail = 0.002 if null.replicates >= replicates_needed(0.002) else min(alpha, 0.5)
    low, point, far = (sign * null.critical_value(a).value for a in (1 - tail, alpha, tail))
    value, far = sign * observed, max(far, point)
    if not 0 < far - low < np.inf:
        raise InputError(f"the null of {chosen.name} has no density to draw")
    low, high = low - 0.05 * (far - low), min(max(far, value), 2 * far - low)
    step = (far - low) / min(60, 2 * null.replicates ** (1 / 3))
    edges = point + step * np.arange(np.floor((low - point) / step), (high - point) / step + 2)
    density = -np.diff([null.pvalue(sign * edge).value for edge in edges.tolist()]) / step
    ax.stairs(density, sign * edges, fill=True, color=_DATA, alpha=0.35)
    split = int(np.abs(edges - point).argmin())
    label = f"rejected at {100 * alpha:g}%"
    ax.stairs(density[split:], sign * edges[split:], fill=True, color=_MARK, label=label)
    relation = "<" if p.is_bound and p.value < 0.5 else "="
    label = f"observed {observed:.3g}, p {relation} {p.value:.2g}"
    if value > edges[-1]:
        ax.plot(sign * edges[-1], 0.05 * density.max(), "><"[sign < 0], color=_MODEL, label=label)
    else:
        ax.axvline(observed, color=_MODEL, linewidth=1.2, ymax=0.8, label=label)
    ax.set_ylim(0, 1.25 * density.max())
    ax.margins(x=0.02)
    ax.legend(frameon=False, fontsize="small", loc="upper right")
    return ax


def report(
    data: Any,
    dist: Any,
    statistic: Given = "ad",
    *,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    **options: Unpack[Options],
) -> Any:
    """A figure of all four plots, as `mcgen test --plot` saves it. It needs no display."""
    figure = checks.optional("matplotlib.figure", "plot").Figure((9, 7), layout="constrained")
    axes, fitted = figure.subplots(2, 2).ravel(), _fit(data, dist, known_params)
    edf(fitted, dist, alpha=alpha, ax=axes[0], **options)
    pp(fitted, dist, ax=axes[1])
    order_statistics(fitted, dist, ax=axes[2])
    null_distribution(fitted, dist, statistic, alpha=alpha, ax=axes[3], **options)
    figure.suptitle(_literal(f"{fitted}\n{fitted.sample}"), fontsize="medium")
    return figure


def power_curves(results: Iterable[Power], *, ax: Any = None) -> Any:
    """Power against n, or against the censored fraction if n is fixed, with bars of 2 errors."""
    results = checks.several(results, "result")
    if not all(isinstance(result, Power) for result in results):
        raise InputError("power curves are drawn from the results of mcgen.power")
    by_n = len({r.n for r in results}) > 1 or all(r.censored is None for r in results)
    ax = _axes(ax, "Units, n" if by_n else "Censored fraction", "Power", "")
    curves: dict[tuple[str, ...], list[Power]] = {}
    patterns = told_apart([r.null.design for r in results])
    # Several patterns at one n are several curves.
    mixed = len({(r.n, r.null.design) for r in results}) > len({(r.n, r.censored) for r in results})
    for r, pattern in zip(results, patterns, strict=True):
        censored = f"{r.censored or 0:.0%} censored" if by_n else f"n = {r.n}"
        censored = pattern if mixed else censored
        curves.setdefault((r.statistic, r.against, censored, f"α = {r.alpha:g}"), []).append(r)
    varies = [len(set(parts)) > 1 for parts in zip(*curves, strict=True)]
    colours, cases = (list(dict.fromkeys(key[part] for key in curves)) for part in (0, slice(1, 4)))
    for key, curve in curves.items():
        points = sorted((r.n if by_n else r.censored, r.power, 2 * r.standard_error) for r in curve)
        colour, case = colours.index(key[0]), cases.index(key[1:])
        label = ", ".join(part for part, v in zip(key[1:], varies[1:], strict=True) if v)
        ax.errorbar(
            *zip(*points, strict=True), color=f"C{colour}", marker="os^Dv<>P"[colour % 8],
            linestyle=("-", "--", ":", "-.")[case % 4], markersize=4, linewidth=1.2,
            label=_literal(f"{key[0]}, {label}".rstrip(", ")),
        )  # fmt: skip
    shared = [part for part, v in zip(next(iter(curves))[1:], varies[1:], strict=True) if not v]
    ax.set_title(_literal(", ".join(shared)), loc="left", fontsize="medium")
    ax.axhline(results[0].alpha, color=_MODEL, linewidth=0.6, linestyle=":")
    ax.set_ylim(0, 1.02)
    ax.legend(frameon=False, fontsize="small")
    return ax
