"""The distribution that replicates are drawn from, for a user's statistic of `x` or of `fit`.

Other statistics see only probabilities, so their replicates are drawn on a standard scale, and one
null serves every location and scale. A function of the values themselves, or of the estimates,
need not be so invariant. Its replicates are therefore put in the units of one member of the family,
and the key of its null names that member.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design
from ..distribution import Distribution, has_quantiles, hazard_at, quantiles
from ..errors import InputError
from ..estimators.estimator import Estimator
from ..kernels.draws import Draw
from ..kernels.statistics import Statistic
from ..kernels.tabulation import Tabulation, look_up, tabulate
from ..model import Model
from ..samples.sample import Sample, observations
from ..usercode.arguments import Rows
from ..usercode.fingerprint import fingerprint
from ..usercode.pickling import SentByValue
from ..usercode.statistic import UserStatistic, trial_rows

_NODES = 2**14 + 1  # of a table of quantiles, which then has about six digits even for a Cauchy

# To see whether a statistic is invariant, it is tried again with each positive parameter times a
# factor, and each other one plus a shift. These are the pairs.
_MOVES = ((0.31, -7.3), (4.3, 13.1))
_ROWS_TO_MOVE, _MOST_FITTED = 3, 20  # the samples that are tried, and the values fitted in each
_SAME_VALUE = 1e-6  # of the range of the statistic's values: a fit is only about this precise


@dataclass(frozen=True, eq=False)
class _Fitted(SentByValue):
    """The `Units` of replicates that are refitted, which the estimator knows."""

    estimator: Estimator
    parameters: Parameters  # the true ones, whether known or free

    @property
    def _true(self) -> Parameters:
        return {name: self.parameters[name] for name in self.estimator.problem.free}

    def keep_values(self, draw: Draw) -> Floats:
        return np.asarray(draw.chain.keep(draw.z[1 : draw.k + 1]))

    def x(self, kept: Floats) -> Floats:
        return self.estimator.in_units(kept, self._true)

    def fit(self, estimates: Floats) -> dict[str, Floats]:
        named = self.estimator.named(estimates, self._true)
        return _for_each(self.parameters, estimates.shape[1]) | named


@dataclass(frozen=True, eq=False)
class _Known(SentByValue):
    """The `Units` of replicates that are not refitted. They are drawn as probabilities alone."""

    dist: Distribution
    cut_hazard: float
    parameters: Parameters

    @cached_property
    def _table(self) -> Tabulation:
        return tabulate(partial(quantiles, self.dist, cut_hazard=self.cut_hazard), _NODES)

    def keep_values(self, draw: Draw) -> Floats:
        z, s = draw.copy_as_probabilities()
        draw.chain.then(look_up, self._table, z, s, draw.rows)
        return np.asarray(draw.chain.keep(z[1 : draw.k + 1]))

    def x(self, kept: Floats) -> Floats:
        return kept

    def fit(self, estimates: Floats) -> dict[str, Floats]:
        return _for_each(self.parameters, estimates.shape[1])


def _for_each(parameters: Parameters, replicates: int) -> dict[str, Floats]:
    return {name: np.full(replicates, float(value)) for name, value in parameters.items()}


def in_units(
    statistic: UserStatistic, design: Design, model: Model, at: Parameters
) -> UserStatistic:
    """Return the statistic for this design, with its replicates drawn at these true values.

    A free parameter that `at` does not give has its unit value.
    """
    asked = "x" if "x" in statistic.arguments else "fit"
    if model.family.distribution is None:
        raise InputError(
            f"{statistic.name} asks for {asked}, so its null depends on the distribution: name "
            "one with dist"
        )
    true = model.with_unit_values(at)
    dist, parameters = model.freeze(true), model.parameters(true)
    if asked == "x" and not has_quantiles(dist):
        raise InputError(
            f"{statistic.name} asks for x, which is drawn by the distribution's quantiles: give a "
            "SciPy distribution or a family's name, and not a plain CDF"
        )
    shown = ",".join(f"{name}={value:.12g}" for name, value in parameters.items())
    statistic = replace(statistic, drawn_at=f"{model.name}({shown})")
    if model.free:
        statistic = replace(statistic, units=_Fitted(model.estimator, parameters))
    else:  # no refit's label then says what the distribution is, and its name may be any
        statistic = statistic.depending_on(fingerprint(dist))
        statistic = replace(statistic, units=_Known(dist, design.cut_hazard, parameters))
    rows = _drawn(trial_rows(design.censoring), model, true, design.cut_hazard)
    statistic = statistic.tried_on(rows, design.censoring)
    return replace(statistic, invariant=_is_invariant(statistic, design, model, true))


def drawn_from(statistic: Statistic, alternative: Distribution) -> Statistic:
    """Return the statistic for samples of an alternative, in a study of power.

    Only the x of a fully known null needs a change, since a refit draws its own values.
    """
    if not (isinstance(statistic, UserStatistic) and isinstance(null := statistic.units, _Known)):
        return statistic
    cut = float(null.dist.isf(np.exp(-null.cut_hazard))) if null.cut_hazard else None
    units = _Known(alternative, hazard_at(alternative, cut), null.parameters)
    return replace(statistic, units=units)


def _drawn(rows: Rows, model: Model, true: Parameters, cut_hazard: float) -> Rows:
    """Give trial samples the values that they have at the true parameters, and those as the fit."""
    dist, z = model.freeze(true), rows.z
    x = quantiles(dist, z, 1 - z, cut_hazard) if has_quantiles(dist) else None
    return rows._replace(x=x, fit=_for_each(model.parameters(true), len(z)))


def _is_invariant(statistic: UserStatistic, design: Design, model: Model, true: Parameters) -> bool:
    """Tell whether the statistic keeps its values on a few samples as they move with their fits.

    They move by the free parameters on which the null of a built-in statistic does not depend. The
    answer only describes the test. The null is drawn at the true values either way.
    """
    movable = [name for name in model.free if name not in model.estimator.null_depends_on]
    if not movable:
        return True
    members = [true, *({**true, **_moved(model, true, movable, *move)} for move in _MOVES)]
    try:
        values, *others = (_values_at(statistic, design, model, each) for each in members)
    except InputError:  # the function or the fit fails somewhere, so nothing is claimed
        return False
    with np.errstate(invalid="ignore"):  # the values may be infinite
        return bool((np.abs(np.array(others) - values) < _SAME_VALUE * np.ptp(values)).all())


def _moved(
    model: Model, true: Parameters, names: list[str], factor: float, shift: float
) -> dict[str, float]:
    """Return other values of the named parameters. The ends of a range move apart."""
    values = {}
    for name in names:
        if name in model.family.ascending:
            values[name] = true[name] + (-factor if name == model.family.ascending[0] else factor)
        elif model.family.parameters[name].low >= 0:
            values[name] = true[name] * factor
        else:
            values[name] = true[name] + shift
    return model.check(values)


def _values_at(statistic: UserStatistic, design: Design, model: Model, true: Parameters) -> Floats:
    """Return the statistic of the trial samples of this member, each with a fit of its own.

    Any fit that moves with the sample will do, so it is of a few values, as if they were complete.
    """
    rows = _drawn(trial_rows(design.censoring, _ROWS_TO_MOVE), model, true, 0.0)
    if "fit" in statistic.arguments and rows.x is not None:
        few = rows.x[:, :: -(-rows.x.shape[1] // _MOST_FITTED)]
        fits = [model.fit(observations(Sample.complete(each))).parameters for each in few]
        rows = rows._replace(fit={name: np.array([f[name] for f in fits]) for name in fits[0]})
    return statistic.values(rows)
