"""The double bootstrap: the null of a fit to data that were censored at times, or truncated.

A plain bootstrap is conservative there. A sample with more failures, or later ones, has both a
larger statistic and a wider null. A second level of replicates, each drawn from the fit to one of
the first level, measures that bias. `tallies/double_bootstrap.py` has the correction itself.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...kernels.patterns.double_bootstrap import SecondLevel
from ...lookup import Request, resolve
from ...model import Model
from ...nulls.distribution import NullDistribution, corrected, critical_points
from ...nulls.spec import NullSpec
from ...tallies.double_bootstrap import DoubleBootstrap, variance_ratio

_FIRST_FOR_EACH_SECOND = 4  # replicates, so that the second level, at two fits each, adds a half
_LEAST_SECOND = 400  # replicates of the second level, if the first has as many
VARIANCE_RATIO = variance_ratio(_FIRST_FOR_EACH_SECOND)
_ADDED_NOISE = 3.0  # about the factor by which the correction raises a standard error
_MARGIN = 0.9  # on a tolerance that was missed, so that the next try is likely to meet it
_MEDIAN = 0.5  # a level that a run of any size can resolve


def double_bootstrap(
    specs: Sequence[NullSpec], model: Model, request: Request
) -> list[NullDistribution]:
    """Return the corrected null of each spec.

    A tolerance holds for the corrected critical value.
    """
    effort = request.effort
    if not effort.tolerance:
        return _both_levels(specs, model, request)
    finer = effort.tolerance / _ADDED_NOISE
    while True:
        nulls = _both_levels(
            specs, model, replace(request, effort=replace(effort, tolerance=finer))
        )
        points = (critical_points(null.critical_value(request.alpha)) for null in nulls)
        error = max(error for each in points for _, error in each)
        if not error > effort.tolerance:
            return nulls
        finer *= _MARGIN * effort.tolerance / error


def _both_levels(
    specs: Sequence[NullSpec], model: Model, request: Request
) -> list[NullDistribution]:
    first = resolve(specs, model, request, pvalues=True)
    nulls = {spec: first[spec, request.alpha] for spec in specs}
    by_size: dict[int, list[NullSpec]] = {}
    for spec, null in nulls.items():
        drawn = null.replicates + null.failed
        size = max(drawn // _FIRST_FOR_EACH_SECOND, min(drawn, _LEAST_SECOND))
        by_size.setdefault(size, []).append(spec)
    for size, together in by_size.items():
        effort = replace(request.effort, replicates=size, tolerance=None, alphas=(_MEDIAN,))
        run = replace(request, effort=effort, table=None, use_tables=False)
        second = resolve(map(_second_level, together), model, run, pvalues=True)
        for spec in together:
            nulls[spec] = corrected(
                nulls[spec], second[_second_level(spec), _MEDIAN], DoubleBootstrap
            )
    return [nulls[spec] for spec in specs]


def _second_level(spec: NullSpec) -> NullSpec:
    pattern = spec.design.censoring
    return spec._replace(design=replace(spec.design, censoring=SecondLevel(pattern.n, pattern)))
