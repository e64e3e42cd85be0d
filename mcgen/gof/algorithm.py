"""The steps from data to a verdict: first `goodness_of_fit`, which takes them, then each step."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

from .. import checks
from ..checks import Parameters
from ..distribution import DistLike
from ..kernels.statistics import STATISTICS, Statistic
from ..lookup import Options, Request, make_request
from ..model import EstimatorLike, parse_model
from ..nulls.distribution import NullDistribution, critical_points, rejects
from ..nulls.spec import NullSpec
from ..nulls.statistics import StatisticLike, several
from ..reader.given import DataLike, NanPolicy
from ..samples.rounding import Convention
from .choose import as_data, as_recorded, choose_procedure
from .procedures.procedure import Procedure, joined
from .readings import other_readings_caveat
from .result import Outcome, Result, Results, with_caveat, with_jitter_error

# A verdict is flagged as too close to call if the statistic is within this many standard errors of
# its critical value, and its p-value also within this share of alpha. At an atom only the first
# holds.
_CLOSE_IN_ERRORS, _CLOSE_TO_ALPHA = 2, 0.2
# The numerical search has more starts for real data than for replicates. So if it loses more than
# this share of the replicates, those that remain may not be like the data.
_MOST_LOST = 0.1


@checks.naming_unknown_keywords
def goodness_of_fit(
    data: DataLike,
    dist: DistLike,
    statistics: StatisticLike | Iterable[StatisticLike] | None = None,
    *,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
    **options: Unpack[Options],
) -> Results:
    """Test data against a distribution and give one verdict, from one fit and one simulation.

    Parameters
    ----------
    data : array-like, data frame, Sample, Grouped or scipy.stats.CensoredData
        Plain values are a complete sample. For censored or truncated data, make a `Sample`.
    dist : str, SciPy distribution or callable
        A frozen distribution or a CDF is fully known. For a family, by name or from SciPy,
        what `known_params` does not give is estimated, and the null allows for that.
    statistics : str, function, or a list of them
        By default the verdict rests on ad_expected, which is the same as ad for a complete
        sample, and ks, ad, cvm and g are given as detail. For your own, see `statistic`.
    known_params : dict, optional
        The values of any parameters of the family that are not to be estimated.
    estimator : str or function, optional
        How the others are estimated, in the data and in every replicate: "ml" (maximum likelihood,
        the default), "moments", "lmoments" or "rank_regression". For your own, see `estimator`.
    alpha : float
        The significance level.
    resolution : float, optional
        The step to which the values are rounded. By default it is inferred, and allowed for
        where it matters. 0 takes the values as exact.
    rounded : {"nearest", "down", "up"}, optional
        How they were rounded. If this is not said they are taken as rounded to the nearest step,
        and the results have a caveat if down or up would change the verdict.
    nan_policy : {"omit", "raise"}, optional
        Whether missing values are left out, with a note, or are an error. By default they are an
        error among plain values, and are left out of a data frame, as they are of a file.
    table, replicates, tolerance, seed, n_jobs
        As in `critical_value`. Without `replicates` or `tolerance`, a simulation stops as soon as
        the p-value and the critical value are precise and the verdict is beyond doubt.

    Returns
    -------
    dict of str to Result
        Its attribute `verdict` is the one Result to go by. It shows as a table in a notebook,
        and has `to_pandas`.

    Notes
    -----
    The null distribution is that of the statistic under the sample's own censoring, with the same
    parameters estimated in the same way in every replicate. Where it depends on their true values,
    it is simulated at the estimates, which makes the test a parametric bootstrap.

    References
    ----------
    D'Agostino and Stephens (1986), Goodness-of-Fit Techniques, chapter 4, as transcribed.
    docs/statistics.md defines each statistic under each kind of censoring.

    Examples
    --------
    >>> results = goodness_of_fit([0.83, 0.32, 4.35, 2.34, 0.75], "exponential")
    >>> results.verdict.name, results.verdict.reject
    ('ad', False)
    >>> round(results["ks"].statistic, 4), results["ks"].reject
    (0.2169, False)
    """
    named = None if statistics is None else several(statistics)
    request = make_request((checks.probability(alpha, "alpha"),), **options)

    # The hypothesis: a family, its known parameters, and the estimator of the others.
    model = parse_model(dist, known_params, estimator)
    # The procedure suits the way the data were recorded. It fits the model when it is made.
    recording = as_recorded(as_data(data, nan_policy), [model], resolution, rounded)
    procedure = choose_procedure(recording, model, request.effort.seed)
    # Each statistic's value on the data, and the specification of its null distribution.
    plan = plan_tests(procedure, named)
    measurements = [measure(procedure, statistic) for statistic in plan.statistics]
    # Each null distribution comes from a table, the cache, or a simulation that may stop early.
    nulls = find_nulls(measurements, request)
    # Each value is judged against its null, and one of the results is the verdict.
    outcomes = [judge(each, nulls[each], request.alpha) for each in measurements]
    return conclude(outcomes, plan, procedure, request)


class Plan(NamedTuple):
    """The statistics of a test: those that the verdict is chosen from, and those to report."""

    deciding: tuple[Statistic, ...]
    reported: tuple[Statistic, ...]

    @property
    def statistics(self) -> tuple[Statistic, ...]:
        return tuple(dict.fromkeys((*self.deciding, *self.reported)))


def plan_tests(
    procedure: Procedure,
    named: tuple[Statistic, ...] | None,
    detail: tuple[Statistic, ...] | None = None,
) -> Plan:
    """Choose the statistics.

    If none is named, one decides and those of `detail` are reported: by default, the usual ones for
    such data.
    """
    if named is not None:
        return Plan(named, named)
    if detail is None:
        detail = tuple(STATISTICS[name] for name in procedure.usual)
    return Plan((procedure.decisive,), detail)


class Measurement(NamedTuple):
    """A statistic's value on the data, and the null distribution that it must be judged against."""

    procedure: Procedure  # for rounded data, some statistics need another form of the same sample
    spec: NullSpec
    value: float


def measure(procedure: Procedure, statistic: Statistic) -> Measurement:
    """Compute a statistic on the fitted data, and specify its null."""
    procedure = procedure.for_statistic(statistic)
    spec = procedure.null_spec(statistic)
    return Measurement(procedure, spec, procedure.value(spec.statistic))


def find_nulls(
    measurements: list[Measurement], request: Request
) -> dict[Measurement, NullDistribution]:
    """Find the null of each measurement. Those of one procedure share one simulation.

    The values are passed on, because they decide how many replicates are enough: see `stopping`.
    """
    nulls: dict[Measurement, NullDistribution] = {}
    for procedure in dict.fromkeys(each.procedure for each in measurements):
        shared = [each for each in measurements if each.procedure is procedure]
        by_spec = procedure.nulls({each.spec: each.value for each in shared}, request)
        nulls |= {each: by_spec[each.spec] for each in shared}
    return nulls


def judge(measurement: Measurement, null: NullDistribution, alpha: float) -> Outcome:
    """Compare a statistic with its null: the test rejects if it lies beyond the critical value."""
    procedure, statistic = measurement.procedure, measurement.spec.statistic
    reported, notes = procedure.as_reported(statistic)
    result = Result(**result_fields(measurement.value, null, alpha, reported, notes))
    if statistic.needs_units and not statistic.pivotal:
        caveat = (
            f"{statistic.name} depends on the true parameters, and was simulated at their "
            "estimates, so the test's size may be far from alpha."
        )
        result = with_caveat(result, caveat)
    if others := procedure.other_jitterings:
        result = with_jitter_error(result, [null.pvalue(each.value(statistic)) for each in others])
    return Outcome(result, procedure, statistic, null)


def conclude(
    outcomes: list[Outcome], plan: Plan, procedure: Procedure, request: Request
) -> Results:
    """Pick the verdict, and add a caveat if another reading of the data would change it."""
    results = {outcome.result.name: outcome.result for outcome in outcomes}
    if procedure.context.other_readings:

        def retest(other: Procedure, run: Request) -> list[Result]:
            return [outcome.result for outcome in outcomes_of(other, plan.deciding, run)]

        deciding = [results[statistic.name] for statistic in plan.deciding]
        caveat = other_readings_caveat(procedure, deciding, retest, request)
        results = {name: with_caveat(result, caveat) for name, result in results.items()}
    reported = Results({statistic.name: results[statistic.name] for statistic in plan.reported})
    if plan.deciding != plan.reported:  # among named statistics, `Results` picks the verdict
        reported.verdict = results[plan.deciding[0].name]
    return reported


def outcomes_of(
    procedure: Procedure, statistics: Iterable[Statistic], request: Request
) -> list[Outcome]:
    """Measure and judge these statistics, for a caller that has chosen its procedure already."""
    measurements = [measure(procedure, statistic) for statistic in statistics]
    nulls = find_nulls(measurements, request)
    return [judge(each, nulls[each], request.alpha) for each in measurements]


def run_tests(procedure: Procedure, plan: Plan, request: Request) -> Results:
    """Take the last steps of `goodness_of_fit`, for a caller that has made its plan already."""
    return conclude(outcomes_of(procedure, plan.statistics, request), plan, procedure, request)


def result_fields(
    value: float, null: NullDistribution, alpha: float, procedure: Procedure, notes: tuple[str, ...]
) -> dict[str, Any]:
    """Return the fields of a `Result`, from the data's value and its null distribution."""
    point, p = null.critical_value(alpha), null.pvalue(value)
    is_close = any(
        abs(value - critical) < _CLOSE_IN_ERRORS * error
        for critical, error in critical_points(point)
    )
    if is_close and abs(p.value - alpha) < _CLOSE_TO_ALPHA * alpha:
        notes += (
            f"{null.statistic} is within Monte Carlo error of its critical value: "
            "more replicates may change the verdict.",
        )
    described, context = null.null, procedure.context
    if described.estimator and procedure.fit.method:
        described = replace(described, estimator=procedure.fit.method)
    caveat, lost = context.caveat, null.failed / (null.failed + null.replicates)
    if lost > _MOST_LOST and procedure.model.in_python:
        rough = f"{lost:.0%} of the replicates could not be fitted, so the p-value is rough."
        caveat = joined(caveat, rough)
    warning = [f"Beware: {caveat}"] if caveat else []
    return {
        "name": null.statistic, "statistic": value, "alpha": alpha,
        "pvalue": p.value, "pvalue_error": p.standard_error, "pvalue_is_bound": p.is_bound,
        "critical_value": point.value, "critical_value_error": point.standard_error,
        "lower_critical_value": point.lower_critical_value,
        "lower_critical_value_error": point.lower_critical_value_error,
        "reject": rejects(null, value, point),
        "n": described.design.n, "null": described, "replicates": null.replicates,
        "source": point.source, "notes": (*warning, *context.remarks, *notes, *point.notes),
        "parameters": dict(procedure.parameters), "observed": procedure.observed,
        "resolution": context.resolution, "caveat": caveat,
    }  # fmt: skip
