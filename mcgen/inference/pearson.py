"""Pearson's chi-square test, on raw or grouped data."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..data.grouped import Grouped, cell_edges
from ..data.reader import as_data, as_sample
from ..data.sample import Sample, rank_runs
from ..errors import InputError
from ..fitting.estimate import estimate
from ..fitting.evidence import Evidence
from ..kernels.path import of_counts
from ..kernels.patterns import grouped
from ..kernels.statistics.pearson import PEARSON, Pearson
from ..lookup import Options, make_request, resolve
from ..model import checks
from ..model.checks import Floats, Integers
from ..model.design import Design
from ..model.hypothesis import Hypothesis, Parameters, hypothesis
from ..model.known import conditional_log_tails, hazard_at
from ..model.null import make_cell
from .points import FittedPoints
from .result import Result, judge

_LEAST_EXPECTED = 5


@dataclass(frozen=True, kw_only=True)
class ChiSquareResult(Result):
    """A `Result` whose p-value is simulated, with the chi-square law's beside it.

    Attributes
    ----------
    df : int
        Cells, less one, less the estimated parameters.
    asymptotic_pvalue : float
        From the chi-square law: only a limit, and too small where raw data was fitted.
    counts, expected : tuple
        For each cell.
    """

    df: int
    asymptotic_pvalue: float
    counts: tuple[int, ...]
    expected: tuple[float, ...]


class _Binned(NamedTuple):
    """Counts in cells, and how a replicate gets its own."""

    edges: Floats  # the inner ones, on the fitted probability scale
    counts: Integers
    estimates: dict[str, float]
    notes: tuple[str, ...]
    design: Design
    statistic: Pearson = PEARSON
    drawn: Design | None = None  # a quicker way to the same counts


def _counts_alone(n: int, edges: Floats, cut_hazard: float = 0.0) -> Design:
    return Design(grouped.Grouped(n, tuple(edges.tolist())), cut_hazard)


def chi_square_test(
    data: Any,
    dist: Any,
    *,
    edges: ArrayLike | None = None,
    cells: int | None = None,
    known_params: Parameters | None = None,
    alpha: float = 0.05,
    **options: Unpack[Options],
) -> ChiSquareResult:
    """Pearson's test. Censored units at either end form a cell of their own.

    Parameters
    ----------
    data : array-like, Sample, scipy.stats.CensoredData or Grouped
        Parameters are fitted to raw data as it is, and to grouped data by its counts.
    dist, known_params, alpha, table, replicates, tolerance, seed, n_jobs
        As in `goodness_of_fit`.
    edges : array-like, optional
        Where to divide raw data; a value on an edge goes to the lower cell. The outer cells
        always run to the ends of the distribution.
    cells : int, optional
        Or how many equiprobable cells to use: by default about 2 n^0.4, each expecting at least 5.

    Examples
    --------
    >>> result = chi_square_test(Grouped([0, 0.25, 0.5, 1], [30, 20, 50]), lambda x: x)
    >>> result.statistic, result.df, round(result.asymptotic_pvalue, 3)
    (2.0, 2, 0.368)
    """
    from scipy import special

    alpha, question = checks.probability(alpha, "alpha"), hypothesis(dist, known_params)
    request = make_request((alpha,), **options)
    data = as_data(data)
    if (edges is not None) + (cells is not None) + isinstance(data, Grouped) > 1:
        raise InputError("the cells come from one of: grouped data, edges, or a number of cells")
    data = data if isinstance(data, Grouped) else _as_type1(as_sample(data))
    inner = None if edges is None else cell_edges(edges)
    binned = (
        _group(data, question) if isinstance(data, Grouped) else _bin(data, question, inner, cells)
    )
    expected, notes = data.n * np.diff(binned.edges, prepend=0.0, append=1.0), binned.notes
    df = len(expected) - 1 - len(question.free)
    if (small := int((expected < _LEAST_EXPECTED - 1e-9).sum())) > 0:
        notes += (f"{small} of {len(expected)} cells expect fewer than 5: trust the simulated p.",)

    with np.errstate(divide="ignore"):
        value = PEARSON.of(of_counts(binned.counts, np.log(binned.edges), np.log1p(-binned.edges)))
    cell = make_cell(binned.statistic, binned.drawn or binned.design, question, binned.estimates)
    null = resolve([cell], question, request, pvalues=True)[cell, alpha]

    limit = float(special.chdtrc(df, value))
    notes += (f"Chi-square has {len(expected)} cells; its law with {df} df gives p = {limit:.3g}.",)
    fields = judge(value, null, alpha, notes)
    if binned.drawn:
        fields["null"] = replace(null.null, design=binned.design)
    return ChiSquareResult(
        **fields,
        parameters=question.parameters(binned.estimates),
        observed=data.n if isinstance(data, Grouped) else data.observed,
        df=df, asymptotic_pvalue=limit,
        counts=tuple(binned.counts.tolist()), expected=tuple(expected.tolist()),
    )  # fmt: skip


def _as_type1(sample: Sample) -> Sample:
    """Type II censoring is taken as censoring at the outermost observed values."""
    if sample.windows:
        raise InputError(
            "chi-square needs cells that all units share, and here each has its own window "
            "(intervals, several limits or entries): use ks, ad or cvm"
        )
    if sample.kind == "type1" or sample.n == sample.observed:
        return sample
    if len(runs := rank_runs(sample)) != 1:
        raise InputError(
            "chi-square needs each unit in a known cell: progressive censoring, multiple "
            "censoring and gaps in the ranks are not supported"
        )
    first, last = runs[0]
    left = float(np.nextafter(sample.values[0], -np.inf)) if first > 1 else None
    right = float(sample.values[-1]) if last < sample.n else None
    return replace(sample, kind="type1", fixed=None, left=left, right=right, below=first - 1)


def _check_cells(count: int, question: Hypothesis) -> None:
    if count < (least := len(question.free) + 2):
        raise InputError(f"chi-square needs at least {least} cells here, not {count}")


def _group(data: Grouped, question: Hypothesis) -> _Binned:
    inner, filled = data.edges[1:-1], data.counts > 0
    _check_cells(len(data.counts), question)
    lower = np.r_[-np.inf if data.truncation is None else data.truncation, inner][filled]
    upper, counts, none = (
        np.r_[inner, np.inf][filled],
        data.counts[filled].astype(np.float64),
        np.zeros(0),
    )
    if question.free and filled.sum() <= len(question.free):
        raise InputError(f"too few cells have a count to estimate {' and '.join(question.free)}")
    estimates = estimate(Evidence(none, none, lower, upper, counts, data.truncation), question)
    frozen, finite = question.freeze(estimates), np.isfinite(data.edges)
    z = (data.edges > 0).astype(np.float64)
    z[finite] = np.exp(conditional_log_tails(frozen, data.edges[finite], data.truncation)[0])
    notes: tuple[str, ...] = ()
    if (outside := z[0] + 1 - z[-1]) > 1e-6:
        notes = (
            f"The outer cells were taken to run to the ends of the distribution, which puts "
            f"{outside:.2g} beyond the given edges. If such values could not be seen, give the "
            "truncation point; if they could, add an empty cell.",
        )
    design = _counts_alone(data.n, z[1:-1], hazard_at(frozen, data.truncation))
    return _Binned(z[1:-1], data.counts, estimates, notes, design)


def _bin(sample: Sample, question: Hypothesis, edges: Floats | None, count: int | None) -> _Binned:
    fitted = FittedPoints(sample, question)
    low, high = fitted.path.z[[0, -1]]
    left, right = sample.left is not None, sample.right is not None
    if edges is None:
        if count is None:
            most = int(sample.n * (high - low) / _LEAST_EXPECTED + 1e-9)
            count = min(most, math.ceil(2 * sample.observed**0.4))
            count = max(count, len(question.free) + 2 - left - right, 1)
        count = checks.whole(count, "the number of cells", 1, checks.MOST_CELLS)
        inner = low + np.arange(1, count) / count * (high - low)
        up_to = fitted.cdf(sample.values).searchsorted(inner, "right")
    else:
        edges = edges[np.isfinite(edges)]
        z = fitted.cdf(edges)
        if (beyond := edges[(z < low) | (z > high)]).size:
            raise InputError(f"the edge {beyond[0]:g} lies beyond a censoring limit")
        inside = (low < z) & (z < high)
        inner, up_to = z[inside], sample.values.searchsorted(edges[inside], "right")
    above = sample.n - sample.observed - sample.below
    counts = [*[sample.below] * left, *np.diff(np.r_[0, up_to, sample.observed]), *[above] * right]
    _check_cells(len(counts), question)
    every = np.r_[[low] * left, inner, [high] * right]
    binned = _Binned(every, np.array(counts), fitted.estimates, fitted.notes(), fitted.design)
    if not question.free:
        return binned._replace(drawn=_counts_alone(sample.n, every))
    if edges is None:
        return binned._replace(statistic=replace(PEARSON, equal=len(inner) + 1))
    return binned._replace(statistic=replace(PEARSON, edges=tuple(inner.tolist())))
