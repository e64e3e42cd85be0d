"""A power study simulates a test on samples from an alternative, and this file sets that up.

The simulator draws uniform order statistics, under any design. Under the null hypothesis those can
stand for the data. Under an alternative with CDF G, each uniform u must become the value G^-1(u).
The kernels cannot call SciPy, so they interpolate a table of it. What the table holds depends on
the null, and `setting` chooses:

A fully known null F
    The statistics depend on the data only through F(x), so the table holds the logit of
    F(G^-1(u)), and nothing is fitted. The design's censoring limits are probabilities under F. They
    are converted to probabilities under G for drawing.

A family with estimated parameters
    The table holds G^-1(u) on the scale where the family is refitted, and every sample is refitted
    as a replicate of the null would be. The design's limits are probabilities under G. If the null
    distribution depends on the parameters, the real test is a bootstrap, with a critical value for
    each sample. The study uses a single one instead: that at the family's best fit to the
    alternative, which is found by fitting many pooled samples.

A discrete null
    Each count is a cell, and the numbers of units in the cells are drawn with G's probabilities.
    Any free parameters of the null are taken at their fit to those probabilities.

Grouped data from a continuous alternative follow one of the first two ways, but need the table only
at the edges of their cells. `power.py` runs the simulations and counts the rejections.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Parameters
from ..designs.design import Design, in_cells
from ..designs.lattice import count_edges, inner_probabilities
from ..distribution import (
    Distribution,
    conditional_log_tails,
    has_support,
    hazard_at,
    is_discrete,
    quantiles,
)
from ..errors import InputError
from ..estimators.estimator import Standardiser
from ..kernels.chain import Chain
from ..kernels.lanes import LANES
from ..kernels.statistics.kolmogorov import KS
from ..kernels.tabulation import AtEdges, Source, Tabulation, tabulate
from ..model import Fit, Model
from ..nulls.spec import make_spec
from ..samples.observations import Observations, of_lanes, pooled
from ..samples.sample import Sample, observations
from .against import Alternative

# The size of a table of quantiles. More nodes would lessen the error of its linear interpolation,
# but each costs a call of the alternative's quantile function, which can be slow.
_NODES = 2**14 + 1
_KEPT_TABLES = 16  # one table serves every n of a study, so the latest are cached
# Logits in a table are clipped here, a little short of where their exponentials would overflow.
_LARGEST_LOGIT = 700
_LOG_OF_ZERO = -1e100  # stands for it in a table, and its square is still finite
# The family's best fit to the alternative comes from about this many pooled points, in at most this
# many batches of samples. More would make that fit less noisy, and slower.
_POOLED_POINTS, _MOST_BATCHES = 10**5, 256
# A discrete alternative is fitted as its expected counts among this many units, so that the fit
# sees a very large sample.
_NOMINAL_UNITS = 1e6
# A smaller probability is taken to be 0. It may be only the rounding error of a CDF, and no study
# draws enough values to meet it.
_NO_PROBABILITY = 1e-12
# An alternative may give this much probability to counts that the null cannot give. That trades
# refusing a tail that is hardly ever drawn against ignoring one that matters.
_STRAY_COUNTS = 1e-9


class Setting(NamedTuple):
    """All that is needed to simulate one test under one alternative."""

    table: Source  # turns the uniform draws into what the test sees
    drawn: Design  # the design, with its limits as probabilities under the alternative
    tested: Design  # the same design, with its limits as probabilities under the null
    at: Parameters  # the parameters at which to simulate the null, if it depends on them


def setting(
    design: Design, model: Model, against: Alternative, needs_units: bool = False
) -> Setting:
    """Set up the test of this model on samples from the alternative.

    The limits of `design` are probabilities under the null if that is fully known, and otherwise
    under the alternative. `needs_units` says that the statistics see the values or the estimates.
    """
    if model.is_discrete != is_discrete(against.dist):
        raise InputError(
            f"the model {model.name} and the alternative {against.label} must both be discrete, "
            "or both be continuous"
        )
    if model.is_discrete:
        return _for_discrete_null(design, model, against)
    if model.free:
        return _for_fitted_null(design, model, against, needs_units)
    return _for_known_null(design, model, against)


def _for_known_null(design: Design, model: Model, against: Alternative) -> Setting:
    """Set up the test of one continuous distribution, which needs no fit."""
    table = _table_of_logits(model, against, design.cut_hazard)

    def under_alternative(z: Floats) -> Floats:
        logits = np.log(z) - np.log1p(-z)
        if ((logits < table.table[0]) | (logits > table.table[-1])).any():
            raise InputError(
                f"the alternative {against.label} lies wholly on one side of a censoring limit: "
                "choose limits within its range"
            )
        return table.probability(logits)

    drawn = Design(design.censoring.moved(under_alternative))
    if design.censoring.discrete:
        return Setting(AtEdges(_edge_probabilities(design)), drawn, design, {})
    return Setting(table, drawn, design, {})


@lru_cache(maxsize=_KEPT_TABLES)
def _table_of_logits(model: Model, against: Alternative, cut_hazard: float) -> Tabulation:
    """Tabulate the logit of the null's CDF at the quantiles of the alternative.

    `cut_hazard` is the null's cumulative hazard at the truncation point, or 0 if there is none.
    """
    null, dist, cut = model.freeze({}), against.dist, None
    if cut_hazard:
        if not hasattr(null, "isf"):
            raise InputError(
                "under truncation, a power study needs the quantiles of the null: give it as a "
                "SciPy distribution or a family's name, and not as a plain CDF"
            )
        cut = float(null.isf(np.exp(-cut_hazard)))
    alternative_hazard = hazard_at(dist, cut)

    outside = (0.0, 0.0)  # the alternative's probability below the null's support, and above it
    if has_support(null):
        log_z, log_s = conditional_log_tails(dist, np.array(null.support(), dtype=np.float64), cut)
        outside = float(np.exp(log_z[0])), float(np.exp(log_s[1]))
        if sum(outside) > 1 - _NO_PROBABILITY:
            raise InputError(
                f"the alternative lies wholly outside the support of {model.name}: check its "
                "parameters and the model's, which by default is the uniform on (0, 1)"
            )

    def logit(z: Floats, s: Floats) -> Floats:
        log_z, log_s = conditional_log_tails(null, quantiles(dist, z, s, alternative_hazard), cut)
        return (log_z - log_s).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT)

    return tabulate(logit, _NODES, outside=outside)


def _for_fitted_null(
    design: Design, model: Model, against: Alternative, needs_units: bool
) -> Setting:
    """Set up the test of a continuous family, which is refitted to each sample."""
    table = _table_of_values(model, against, design.cut_hazard)
    source: Source = table
    if design.censoring.discrete:
        source = AtEdges(table(_edge_probabilities(design)), table.cut)
    # If the null is the same at all values of the parameters, there are none to find. KS stands
    # here for all the statistics, and typical values for any.
    shapes = dict(model.estimator.null_depends_on)
    at = model.with_unit_values(shapes)
    if not (needs_units or model.in_python) and make_spec(KS, design, model, at).exact:
        return Setting(source, design, design, shapes)

    fit = _best_fit(design, model, against.dist)
    if needs_units:  # the values then go back into their units just as those of the null do

        def on_its_scale(x: Floats) -> Floats:
            return model.estimator.standardised(x, fit.estimates).clip(min=_LOG_OF_ZERO)

        source = _tabulated(on_its_scale, against.dist, design.cut_hazard)
    censoring = design.censoring.moved(lambda z: fit.cdf(_values(z, against.dist, design)))
    tested = Design(censoring, fit.cut_hazard)
    return Setting(source, design, tested, fit.estimates if needs_units else fit.drawn_at(tested))


@lru_cache(maxsize=_KEPT_TABLES)
def _table_of_values(model: Model, against: Alternative, cut_hazard: float) -> Tabulation:
    """Tabulate the quantiles of the alternative, on the scale where the model is refitted.

    `cut_hazard` is the alternative's cumulative hazard at the truncation point, or 0.
    """
    dist, origin = against.dist, model.estimator.origin
    truncated_away = -np.expm1(-cut_hazard)
    if origin is not None and dist.cdf(origin) > truncated_away + _NO_PROBABILITY:
        raise InputError(
            f"the alternative has values below {origin:g}, to which {model.name} cannot be fitted: "
            "choose one that has none, or truncate the design"
        )
    deciles = np.linspace(0.1, 0.9, 9)
    standardised = model.estimator.standardiser(quantiles(dist, deciles, 1 - deciles, cut_hazard))
    return _tabulated(standardised, dist, cut_hazard)


def _tabulated(standardised: Standardiser, dist: Distribution, cut_hazard: float) -> Tabulation:
    """Tabulate the quantiles of a distribution, above any truncation point, on another scale."""

    def y(z: Floats, s: Floats) -> Floats:
        return standardised(quantiles(dist, z, s, cut_hazard))

    cut = float(y(np.zeros(1), np.ones(1))[0]) if cut_hazard else -np.inf
    return tabulate(y, _NODES, cut=cut)


def _best_fit(design: Design, model: Model, dist: Distribution) -> Fit:
    """Fit the model to many samples of the alternative together, each censored by the design.

    The result is close to the limit of the estimates as the sample grows. An estimator without a
    likelihood may be meant for just this design, so it gets one typical sample if there is one.
    """
    pattern = design.censoring
    if pattern.fixed and not model.estimator.by_likelihood:
        x = _values(pattern.staircase().expected, dist, design)
        typical = Sample(values=x, n=design.n, kind=pattern.kind, fixed=design)
        return model.fit(observations(typical))
    uniform = _pooled_samples(design)
    values, lower, upper = (
        _values(z, dist, design) for z in (uniform.values, uniform.lower, uniform.upper)
    )
    cut = None
    if design.cut_hazard:
        cut = float(_values(np.zeros(1), dist, design)[0])
        lower = lower.clip(min=cut)
    data = Observations(values, uniform.weights, lower, upper, uniform.counts, cut)
    return (model.by_maximum_likelihood() if model.estimator.by_likelihood else model).fit(data)


def _pooled_samples(design: Design) -> Observations:
    """Draw many uniform samples under the design, and pool them. The seed is always the same."""
    points_in_batch = LANES * design.censoring.points
    batches = min(_MOST_BATCHES, math.ceil(_POOLED_POINTS / points_in_batch))
    chain, parts = Chain(batches), []
    draw = design.censoring.unconditioned().draw(chain, False)
    draw.probabilities()
    data = draw.data(draw.censoring_points, -np.inf)
    chain.then_in_python(lambda: parts.append(of_lanes(data, slice(None))))
    chain.seek(0, 0)
    chain.run(batches)
    return pooled(parts)


def _values(z: Floats, dist: Distribution, design: Design) -> Floats:
    """Turn probabilities into quantiles of `dist`, truncated as the design is.

    An infinite entry stands for the open end of an interval, and stays as it is.
    """
    x, finite = z.copy(), np.isfinite(z)
    x[finite] = quantiles(dist, z[finite], 1 - z[finite], design.cut_hazard)
    return x


def _edge_probabilities(design: Design) -> Floats:
    """Return the probability below each edge of a grouped design."""
    return np.asarray(design.censoring.staircase().expected)


def _for_discrete_null(design: Design, model: Model, against: Alternative) -> Setting:
    """Set up a test of counts, with a cell for each count that either distribution may give."""
    if not design.is_complete or design.cut_hazard:
        raise InputError(
            f"{model.name} is discrete, so its power can be simulated only for complete samples: "
            "leave out the censoring and the truncation"
        )
    n, dist = design.n, against.dist
    edges = count_edges(dist, n)
    masses = np.diff(dist.cdf(edges), prepend=0.0, append=1.0)
    expected = np.where(masses > _NO_PROBABILITY, _NOMINAL_UNITS * masses, 0.0)
    fit = model.fit(Observations.of_cells(np.r_[-np.inf, edges], np.r_[edges, np.inf], expected))
    null = fit.dist
    least, greatest = null.support()
    if dist.cdf(least - 0.5) + dist.sf(greatest) > _STRAY_COUNTS:
        raise InputError(
            f"the alternative {against.label} has counts that {model.name} cannot give: choose "
            "one with the same range"
        )

    # Of all the edges of the two, keep those that the null's probabilities can tell apart.
    edges = np.union1d(edges, count_edges(null, n))
    z = null.cdf(edges)
    edges = edges[np.isin(np.arange(len(z)), z.searchsorted(inner_probabilities(z)))]
    drawn, tested = (in_cells(n, tuple(each.cdf(edges).tolist())) for each in (dist, null))
    at_edges = model.estimator.standardiser(edges)(edges) if model.free else null.cdf(edges)
    return Setting(AtEdges(at_edges), drawn, tested, fit.estimates)
