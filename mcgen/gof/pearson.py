"""Pearson's chi-square test, on raw or grouped data.

Its p-value is simulated, like any other. The chi-square law is only a limit, and is the wrong limit
when the parameters were fitted to the raw values, so its p-value is given only for comparison.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Floats, Parameters
from ..designs.design import Design, in_cells
from ..distribution import DistLike
from ..errors import InputError
from ..kernels.path import of_counts
from ..kernels.statistics.pearson import PEARSON, Pearson
from ..lookup import Options, Request, make_request
from ..model import EstimatorLike, Model, parse_model
from ..nulls.spec import make_spec
from ..reader.given import DataLike, NanPolicy
from ..samples.grouped import Grouped, cell_edges
from ..samples.rounding import Convention
from ..samples.sample import Sample, rank_runs
from .algorithm import result_fields
from .choose import as_data, as_recorded, choose_procedure
from .procedures.cells import GroupedValues, InCells
from .procedures.exact import ExactValues
from .procedures.procedure import Procedure
from .readings import other_readings_caveat
from .result import Result, with_caveat, with_jitter_error
from .stopping import settled_nulls

_LEAST_EXPECTED = 5  # units in a cell: the textbook rule for trusting the chi-square law
_NEEDS_SHARED_CELLS = (
    "chi-square needs cells that all units share, which interval-censored data, several "
    "detection limits and late entries do not have: use ks, ad or cvm"
)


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
    """The data's counts in cells, and how a replicate is to be counted in the same way."""

    procedure: Procedure
    edges: Floats  # the inner ones, on the fitted probability scale
    counts: Floats
    design: Design
    statistic: Pearson = PEARSON
    drawn: Design | None = None  # with nothing to fit, the counts can be drawn directly

    @property
    @np.errstate(divide="ignore")
    def value(self) -> float:
        return PEARSON.of(of_counts(self.counts, np.log(self.edges), np.log1p(-self.edges)))


@checks.naming_unknown_keywords
def chi_square_test(
    data: DataLike,
    dist: DistLike,
    *,
    edges: ArrayLike | None = None,
    cells: int | None = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
    **options: Unpack[Options],
) -> ChiSquareResult:
    """Pearson's test. Censored units at either end form a cell of their own.

    Parameters
    ----------
    data : array-like, Sample, scipy.stats.CensoredData or Grouped
        Parameters are fitted to raw data as it is, and to grouped, rounded or counted data by the
        counts in the cells.
    dist, known_params, estimator, alpha, resolution, rounded, nan_policy, **options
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
    alpha, model = checks.probability(alpha, "alpha"), parse_model(dist, known_params, estimator)
    request = make_request((alpha,), **options)
    recording = as_recorded(as_data(data, nan_policy), [model], resolution, rounded)
    inner, sample = None if edges is None else cell_edges(edges), recording.data
    if sum([edges is not None, cells is not None, isinstance(sample, Grouped)]) > 1:
        raise InputError("the cells come from one of: grouped data, edges, or a number of cells")
    if isinstance(sample, Sample):
        with_limits = _as_type1(sample)  # which also refuses any censoring that has no cells
        if not (recording.grid or model.is_discrete):
            recording = recording._replace(data=with_limits)
        elif with_limits is not sample and not model.estimator.by_likelihood:
            raise InputError(
                "chi-square of rounded values under Type II censoring needs maximum likelihood: "
                "leave out the estimator, or use ks, ad or cvm"
            )

    def retest(other: Procedure, run: Request) -> list[Result]:
        return [_chi_square(other, inner, cells, run)]

    procedure = choose_procedure(recording, model)
    result = _chi_square(procedure, inner, cells, request)
    return with_caveat(result, other_readings_caveat(procedure, [result], retest, request))


def _chi_square(
    procedure: Procedure, inner: Floats | None, cells: int | None, request: Request
) -> ChiSquareResult:
    from scipy import special

    if isinstance(procedure, ExactValues):
        binned = _bin(cast(ExactValues, procedure.as_exact_values()), inner, cells)
    elif isinstance(procedure, InCells):
        binned = _group(
            procedure if isinstance(procedure, GroupedValues) else _pooled(procedure, inner, cells)
        )
    else:
        raise InputError(_NEEDS_SHARED_CELLS)
    alpha = request.alpha
    model, notes = binned.procedure.model, binned.procedure.notes()
    expected = binned.design.n * np.diff(binned.edges, prepend=0.0, append=1.0)
    df = len(expected) - 1 - len(model.free)
    if (small := int((expected < _LEAST_EXPECTED - 1e-9).sum())) > 0:
        notes += (
            f"{small} of {len(expected)} cells expect fewer than 5 units, so trust only the "
            "simulated p-value.",
        )

    value = binned.value
    # Fixed edges are probabilities under the fit, so they serve wherever the null is drawn.
    at = binned.procedure.fit.drawn_at(binned.design)
    spec = make_spec(binned.statistic, binned.drawn or binned.design, model, at)
    null = settled_nulls({spec: value}, model, request)[spec]

    limit = float(special.chdtrc(df, value))
    notes += (f"Chi-square has {len(expected)} cells; its law with {df} df gives p = {limit:.3g}.",)
    fields = result_fields(value, null, alpha, binned.procedure, notes)
    if binned.drawn:
        fields["null"] = replace(null.null, design=binned.design)
    result = ChiSquareResult(
        **fields,
        df=df, asymptotic_pvalue=limit,
        counts=tuple(binned.counts.astype(int).tolist()), expected=tuple(expected.tolist()),
    )  # fmt: skip
    if not (others := binned.procedure.other_jitterings):
        return result
    values = [_bin(cast(ExactValues, each), inner, cells).value for each in others]
    return with_jitter_error(result, [null.pvalue(each) for each in values])


def _as_type1(sample: Sample) -> Sample:
    """Take Type II censoring as censoring at the outermost observed values."""
    if sample.windows:
        raise InputError(_NEEDS_SHARED_CELLS)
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


def _check_cells(count: int, model: Model) -> None:
    if count < (least := len(model.free) + 2):
        raise InputError(f"chi-square needs at least {least} cells here, not {count}")


def _number_of_cells(procedure: Procedure, count: int | None, expected: float, outer: int) -> int:
    """Choose the number of cells between the limits, where `expected` units should lie.

    By default it is about 2 n^0.4, but no more than leaves each cell its 5 expected units.
    """
    if count is None:
        count = min(int(expected / _LEAST_EXPECTED + 1e-9), math.ceil(2 * procedure.observed**0.4))
        count = max(count, len(procedure.model.free) + 2 - outer, 1)
    return checks.whole(count, "the number of cells", 1, checks.MOST_CELLS)


def _group(procedure: InCells) -> _Binned:
    _check_cells(len(procedure.counts), procedure.model)
    return _Binned(
        procedure, procedure.fit.cdf(procedure.edges), procedure.counts, procedure.design
    )


def _pooled(procedure: InCells, edges: Floats | None, count: int | None) -> InCells:
    """Pool the cells of rounded values or counts: at these edges, or into nearly equal shares."""
    fine, z = procedure.edges, procedure.fit.cdf(procedure.edges)
    limits = np.array([x for x in procedure.limits if np.isfinite(x)])
    if edges is None:
        low, high = (
            procedure.fit.cdf(np.array([x]))[0] if np.isfinite(x) else float(x > 0)
            for x in procedure.limits
        )
        count = _number_of_cells(procedure, count, procedure.n * (high - low), len(limits))
        wanted = low + np.arange(1, count) / count * (high - low)
        inner = fine[np.round(np.interp(wanted, z, np.arange(len(z)))).astype(int)]
    else:
        inner = procedure.edge_above(edges[np.isfinite(edges)])
        if (beyond := edges[(edges < procedure.limits[0]) | (edges > procedure.limits[1])]).size:
            raise InputError(f"the edge {beyond[0]:g} lies beyond a censoring limit")
    inner, data = np.unique(np.r_[inner.clip(*procedure.limits), limits]), procedure.observations
    inner = inner[(procedure.fit.cdf(inner) > 0) & (procedure.fit.cdf(inner) < 1)]
    _check_cells(len(inner) + 1, procedure.model)
    places = inner.searchsorted(np.r_[data.upper, data.values])
    counts = np.bincount(places, np.r_[data.counts, data.weights], len(inner) + 1)
    first = -np.inf if data.truncation is None else data.truncation
    grouped = Grouped(np.r_[first, inner, np.inf], counts, truncation=data.truncation)
    pooled = GroupedValues(grouped, procedure.model)
    pooled.context = procedure.context
    return pooled


def _bin(procedure: ExactValues, edges: Floats | None, count: int | None) -> _Binned:
    """Count exact values between these edges, or in cells of equal fitted probability."""
    sample, model, (low, high) = procedure.sample, procedure.model, procedure.path.z[[0, -1]]
    left, right = sample.left is not None, sample.right is not None
    if edges is None:
        count = _number_of_cells(procedure, count, sample.n * (high - low), left + right)
        inner = low + np.arange(1, count) / count * (high - low)
        up_to = procedure.fit.cdf(sample.values).searchsorted(inner, "right")
    else:
        edges = edges[np.isfinite(edges)]
        z = procedure.fit.cdf(edges)
        if (beyond := edges[(z < low) | (z > high)]).size:
            raise InputError(f"the edge {beyond[0]:g} lies beyond a censoring limit")
        inside = (low < z) & (z < high)
        inner, up_to = z[inside], sample.values.searchsorted(edges[inside], "right")
    above = sample.n - sample.observed - sample.below
    counts, every = np.diff(np.r_[0, up_to, sample.observed]), inner
    if left:
        counts, every = np.r_[sample.below, counts], np.r_[low, every]
    if right:
        counts, every = np.r_[counts, above], np.r_[every, high]
    _check_cells(len(counts), model)
    binned = _Binned(procedure, every, counts, procedure.design)
    if not model.free:
        return binned._replace(drawn=in_cells(sample.n, tuple(every.tolist())))
    if edges is None:
        return binned._replace(statistic=replace(PEARSON, equal=len(inner) + 1))
    return binned._replace(statistic=replace(PEARSON, edges=tuple(inner.tolist())))
