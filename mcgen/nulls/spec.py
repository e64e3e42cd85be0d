"""The specification of a null distribution: everything that it depends on, and nothing else.

A `NullSpec` is a statistic, a design and a refit. It is what gets simulated, and its `Key` is what
tables and the cache store. Models with the same null distribution get the same spec: a fitted
Weibull and a fitted Gumbel, for example, share tables, cached counts and random numbers.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..checks import Parameters
from ..designs.design import Design, in_cells
from ..designs.lattice import count_edges, inner_probabilities
from ..distribution import Distribution, has_quantiles, log_tails
from ..errors import InputError
from ..estimators.estimator import Form, Refit
from ..estimators.standard_law import StandardForm
from ..families.catalogue import FAMILIES
from ..kernels.patterns.double_bootstrap import CensoredAtTimes
from ..kernels.patterns.multiplier_bootstrap import MultiplierBootstrap
from ..kernels.patterns.ranks import Ranks
from ..kernels.statistics import Statistic
from ..kernels.statistics.beside_threshold import BesideThreshold
from ..kernels.statistics.correlation import Correlation
from ..kernels.statistics.statistic import Reads
from ..model import Model
from ..report.digits import counted, listing
from ..usercode.fingerprint import UNPINNED
from ..usercode.statistic import UserStatistic
from .former_labels import former_label
from .population import in_units

_MOST_CUT_HAZARD = 600.0  # the probability above the truncation point, e^-600, is near underflow
# A step of the product-limit estimate, as a multiple of the median step. In 70 random designs, this
# marked all but one of those in which ad had under half the power of ad_expected.
_SWAMPING_STEP = 2.5
_ROUNDING_AT_CUT = 1e-14  # a truncated probability this small is a 0 with rounding error
_EDGE_ERROR = 1e-8  # an edge of a cell must be this near to a value of the discrete CDF


def in_each_tail(alpha: float, tail: str) -> float:
    """Return the probability beyond a critical value. A test of both tails shares alpha equally."""
    return alpha / 2 if tail == "both" else alpha


class Key(NamedTuple):
    """A spec as tables and the cache store it: text and numbers, which need no code to open."""

    statistic: str
    family: str
    estimated: str
    simulated_at: str
    n: int
    design: str
    tail: str = "upper"
    definition: str = ""

    @property
    def is_pinned(self) -> bool:
        """Whether the key changes with any edit of a user's statistic, family or estimator.

        If it may not, nothing that was stored under it can be trusted to answer for it.
        """
        parts = self.definition, self.family, self.estimated
        return not any(part.endswith(UNPINNED) for part in parts)


class NullSpec(NamedTuple):
    """One statistic, under one design, with one refit."""

    statistic: Statistic
    design: Design
    refit: Refit

    @property
    def key(self) -> Key:
        statistic, design, refit = self
        family, estimated, at = refit.label
        if refit.outer_edges:
            at = "{},floor={:.12g},ceiling={:.12g}".format(at, *refit.outer_edges).lstrip(",")
        if refit.by_search and isinstance(statistic, BesideThreshold):
            at += ",ends=left out"  # the first release's tables hold infinities under the plain key
        if isinstance(statistic, UserStatistic) and statistic.drawn_at:
            at = f"{at},drawn from {statistic.drawn_at}".lstrip(",")
        return Key(
            statistic.name, family, estimated, at, design.n, design.label, statistic.tail,
            statistic.definition,
        )  # fmt: skip

    @property
    def table_keys(self) -> list[Key]:
        """Every key under which a table may hold this very distribution."""
        keys = [self.key]
        if not keys[0].is_pinned:
            return []
        if self.refit.former_label and not isinstance(self.statistic, BesideThreshold):
            family, estimated, at = self.refit.former_label
            keys.append(keys[0]._replace(family=family, estimated=estimated, simulated_at=at))
        if same_as := self.statistic.same_as:
            keys += [key._replace(statistic=same_as) for key in keys]
        return keys

    def in_each_tail(self, alphas: Iterable[float]) -> tuple[float, ...]:
        """Return the probabilities beyond the critical values of tests at these levels."""
        return tuple(in_each_tail(alpha, self.statistic.tail) for alpha in alphas)

    @property
    def has_atoms(self) -> bool:
        """Whether single values of the statistic may have positive probability."""
        if self.refit.fits_through_a_point and not self.statistic.needs_span:
            return True
        return self.statistic.has_atoms(self.design.censoring, bool(self.refit.free))

    @property
    def is_nearly_blind(self) -> bool:
        """Whether the noise of the last few failures can hide a gross misfit from the statistic."""
        statistic = self.statistic
        if statistic.of_expected_cdf or statistic.needs_points or statistic.reads != Reads.PATH:
            return False
        pattern = self.design.censoring
        return pattern.withdraws and pattern.largest_step > _SWAMPING_STEP

    @property
    def needs_double_bootstrap(self) -> bool:
        """Whether an estimated probability matters so much that a plain bootstrap is biased."""
        if isinstance(self.design.censoring, CensoredAtTimes):
            return bool(self.refit.free)
        # Beside a free tail shape, the share that truncation hides is hardly known at all.
        return bool(self.design.cut_hazard) and self.refit.fits_tail_shape

    @property
    def exact(self) -> bool:
        """Whether the null depends on no estimate, so that the test is not a bootstrap."""
        statistic, design, refit = self
        if design.censoring.conditional:
            return False
        if not refit.free:
            return True
        # A censoring time or a truncation point has a probability that depends on the parameters.
        is_by_rank = design.censoring.fixed and not design.cut_hazard
        return statistic.pivotal and refit.is_pivotal and is_by_rank


@dataclass(frozen=True)
class Null:
    """The null distribution that a result refers to.

    Attributes
    ----------
    design : Design
    family : str
    estimated : tuple of str
        The parameters refitted in every replicate.
    estimator : str or None
    exact : bool
        False for a bootstrap, whose size is only near alpha.
    double_bootstrap : bool
        Whether a second level of replicates corrected the bootstrap's bias.
    """

    design: Design
    family: str
    estimated: tuple[str, ...]
    estimator: str | None
    exact: bool
    double_bootstrap: bool = field(default=False, compare=False)  # it refines the same null

    @property
    def method(self) -> str:
        """The null in words, apart from its design."""
        fit = "parameters known"
        if self.estimator:
            fit = f"{listing(list(self.estimated))} estimated by {self.estimator}"
        elif self.estimated:
            fit = "with any parameters: only the family is tested"
        bootstrap = "double bootstrap" if self.double_bootstrap else "bootstrap"
        if isinstance(self.design.censoring, MultiplierBootstrap):
            method = "multiplier bootstrap"
        elif self.design.censoring.conditional:
            method = f"conditional {bootstrap}"
        else:
            method = "exact" if self.exact else f"parametric {bootstrap}"
        return f"{self.family}, {fit}; {method}"

    def __str__(self) -> str:
        return f"{self.design}; {self.method}"


def describe(spec: NullSpec, model: Model) -> Null:
    """Describe a null in the user's own terms, which the spec has left behind."""
    if spec.statistic.ignores_parameters:
        return Null(spec.design, model.name, model.family_alone().free, None, spec.exact)
    estimator = model.estimator.method(spec.refit, spec.design) if model.free else None
    return Null(spec.design, model.name, model.free, estimator, spec.exact)


def make_spec(
    statistic: Statistic, design: Design, model: Model, at: Parameters | None = None
) -> NullSpec:
    """Specify the null of a statistic, or raise an InputError that says why it has none.

    `at` holds the values of the free parameters to simulate at, where the null depends on them.
    """
    true_values = model.check(at)
    if isinstance(design.censoring, MultiplierBootstrap):
        raise InputError(
            "the design of interval-censored data holds that one sample's residuals, so it cannot "
            "be used again: test the sample itself"
        )
    if isinstance(statistic, Correlation):
        statistic, model = _for_correlation(statistic, design, model)
    refit = model.refit(true_values, design)
    if model.family.former_name:
        refit = replace(refit, former_label=former_label(model, true_values))
    if model.is_discrete:
        design = _of_counts(design, model.freeze(true_values), model.name)
    if statistic.needs_points and design.censoring.discrete:
        raise InputError(f"{statistic.name} needs the values themselves, and not counts in cells")
    if design.cut_hazard and refit.ignores_truncation and not statistic.needs_units:
        design = replace(design, cut_hazard=0.0)
    if design.cut_hazard > _MOST_CUT_HAZARD:
        raise InputError("the truncation point is too far in the upper tail to simulate")
    if statistic.tests_fit:
        _check_testable(statistic, design, refit.free)
    if isinstance(statistic, UserStatistic) and statistic.needs_units:
        return NullSpec(in_units(statistic, design, model, true_values), design, refit)
    statistic = _beside_thresholds(statistic.under(design.censoring), design, model)
    return NullSpec(statistic, design, refit)


def check_enough(observed: int, free: int) -> None:
    """Refuse a fit that has so few values that it would pass through them all."""
    if free and observed <= free:
        raise InputError(
            f"too few points: estimating {counted(free, 'parameter')} and then testing the fit "
            f"needs at least {free + 1} observed values, not {observed}"
        )


def _check_testable(statistic: Statistic, design: Design, free: int) -> None:
    """Refuse a design that observes too little for the statistic to say anything."""
    pattern, name = design.censoring, statistic.name
    if pattern.discrete and 0 < free >= pattern.points:
        raise InputError(
            f"too few cells: estimating {counted(free, 'parameter')} and then testing the fit "
            f"needs at least {free + 2}, not {pattern.groups}"
        )
    check_enough(design.n if pattern.discrete else pattern.observed or pattern.points, free)
    if pattern.observed == 1:
        interior = isinstance(pattern, Ranks) and 1 < pattern.runs[0][0] < design.n
        if statistic.needs_span and interior and not statistic.of_expected_cdf:
            raise InputError(f"one interior rank spans nothing, so {name} is 0: use ks or g")
        if statistic.needs_pair and (design.n == 1 or not statistic.needs_span):
            raise InputError(f"{name} is constant when one point is observed: use ks or g")


def _beside_thresholds(statistic: Statistic, design: Design, model: Model) -> Statistic:
    """Return the statistic in a form that stays finite when a value sets an end of the support.

    Such a value has a fitted probability of 0 or 1, which would make AD infinite in every sample.
    """
    lower, upper = model.estimator.free_ends
    if not statistic.infinite_at_ends or design.censoring.discrete or not (lower or upper):
        return statistic
    of_excesses = model.estimator.threshold is not None and len(model.free) == 2
    return BesideThreshold(**statistic.traits(), lower=lower, upper=upper, of_excesses=of_excesses)


def _of_counts(design: Design, dist: Distribution, name: str) -> Design:
    """Give a discrete distribution its cells: one for each count, unless the design has its own."""
    hazard = design.cut_hazard
    if design.is_complete:
        z = np.exp(log_tails(dist, count_edges(dist, design.n, hazard))[0])
        z = (z + math.expm1(-hazard)) * math.exp(hazard)  # given the truncation
        least = _ROUNDING_AT_CUT if hazard else 0.0
        design = in_cells(design.n, inner_probabilities(z[z > least]), hazard)
    if not design.censoring.discrete:
        raise InputError(f"{name} is discrete: it takes a complete or a grouped design")
    z = design.censoring.staircase().expected
    if hazard:
        z = np.r_[0.0, z] * math.exp(-hazard) - math.expm1(-hazard)
    just_below = z * (1 - _EDGE_ERROR / 10)  # so that rounding cannot lead to the next count
    if has_quantiles(dist) and (np.abs(dist.cdf(dist.ppf(just_below)) - z) > _EDGE_ERROR).any():
        raise InputError(f"an edge is no value of {name}'s CDF: give the edges as counts")
    return design


def _for_correlation(
    statistic: Correlation, design: Design, model: Model
) -> tuple[Correlation, Model]:
    """Check that the correlation test is defined here, and free the model's parameters."""
    estimator = model.location_scale
    if estimator is None or not _suits(statistic, estimator.form):
        suited = ", ".join(name for name, each in FAMILIES.items() if _suits(statistic, each.form))
        raise InputError(f"{statistic.name} needs a location-scale family by name: {suited}")
    if design.cut_hazard and not estimator.form.is_exponential:
        raise InputError(f"under truncation, only the exponential has a {statistic.name} statistic")
    if (design.observed or design.n) < 3:
        raise InputError(f"{statistic.name} needs at least 3 observed values")
    return replace(statistic, exponential=estimator.form.is_exponential), model.family_alone()


def _suits(statistic: Correlation, form: Form) -> bool:
    return isinstance(form, StandardForm) and statistic.suits(form.law)
