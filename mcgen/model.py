"""The hypothesis of a test: a family, the parameters that are known, and an estimator of the rest.

`parse_model` makes a `Model` from a user's `dist`, `known_params` and `estimator`. It is the one
place where the estimator is chosen. Fitting the model to data gives a `Fit`.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias, cast

import numpy as np

from . import checks
from .checks import REAL, Floats, Mask, Parameters
from .designs.design import Design
from .distribution import (
    AsFrozen,
    Cdf,
    DistLike,
    Distribution,
    ScipyFamily,
    conditional_log_tails,
    hazard_at,
    is_discrete,
    quantiles,
    scipy_parameters,
)
from .errors import InputError
from .estimators.estimator import Estimates, Estimator, Problem, Refit
from .estimators.explicit import ExplicitEstimator
from .estimators.known import NO_REFIT, Fixed
from .estimators.standard_law import Slot, StandardLawEstimator
from .families.catalogue import FAMILIES
from .families.family import Family
from .families.names import FITTED_AS, unknown_family
from .kernels.laws.location_scale import LocationScale
from .kernels.statistics.beside_threshold import ON_EDGE
from .samples.observations import Observations
from .usercode.loading import function_in_file

# An estimator as a user gives it: one of the names in `ESTIMATORS`, or a function of their own.
EstimatorLike: TypeAlias = str | Callable[..., Any]
ESTIMATORS = ("ml", "moments", "lmoments", "rank_regression")


@dataclass(frozen=True, eq=False)
class Model:
    """A family with the values of its `known` parameters, and the estimator of its `free` ones."""

    family: Family
    known: Parameters
    free: tuple[str, ...]
    estimator: Estimator

    @classmethod
    def of(cls, family: Family, known_params: Parameters | None = None) -> "Model":
        """Check the known parameters, and choose the estimator for the others."""
        known = {**family.defaults, **_checked(family, known_params)}
        free = tuple(name for name in family.parameters if name not in known)
        for name in free:
            if family.parameters[name].is_whole:
                raise InputError(
                    f"{family.name}'s {name} is a whole number, which is not estimated: give "
                    f"{name}, as in --param {name}=10"
                )
        problem = Problem(family.name, family.parameters, known, free)
        return cls(family, known, free, family.form.estimator(problem))

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def given(self) -> Distribution | None:
        """The distribution or CDF that the user gave, if they gave one and not a family."""
        return self.family.form.dist if isinstance(self.family.form, Fixed) else None

    @property
    def is_discrete(self) -> bool:
        return self.estimator.of_counts or is_discrete(self.given)

    @property
    def in_python(self) -> bool:
        """Whether real data are fitted by the search in NumPy, which is slow."""
        return self.estimator.underlying.in_python

    @property
    def location_scale(self) -> StandardLawEstimator | None:
        """The estimator, if this is our own family of location and scale, and it has a mean.

        Only such a family has expected order statistics that do not depend on its parameters.
        """
        estimator = self.estimator
        if not estimator.by_likelihood:
            estimator = estimator.by_maximum_likelihood()
        if not isinstance(estimator, StandardLawEstimator):
            return None
        law = estimator.form.law
        return estimator if isinstance(law, LocationScale) and law.has_mean else None

    def fit(self, data: Observations) -> "Fit":
        """Estimate the free parameters from the data."""
        estimates = self.estimator.fit(data) if self.free else Estimates({})
        values, method, notes, caveat, least_tails = estimates
        return Fit(
            self,
            data,
            values,
            self.parameters(values),
            self.freeze(values),
            data.truncation,
            method,
            notes,
            caveat,
            least_tails,
        )

    def estimated_by(self, estimator: EstimatorLike | None) -> "Model":
        """Return the model with the estimator that a user chose, in place of its usual one."""
        if estimator is None:
            return self
        if isinstance(estimator, str):
            estimator = estimator.strip().lower()
            if estimator not in ESTIMATORS:
                raise checks.unknown("estimator", estimator, ESTIMATORS)
        elif not callable(estimator):
            raise InputError(f"an estimator is a name or a function, not {estimator!r}")
        if estimator == "ml":
            return self.by_maximum_likelihood()
        if not self.free:
            raise InputError(f"no parameter of {self.name} is unknown, so leave out the estimator")
        if self.is_discrete:
            raise InputError(f"{self.name} is a family of counts, which only ml can fit")
        from .families.without_likelihood import explicit_estimator  # few tests need its modules

        return replace(self, estimator=explicit_estimator(estimator, self.family, self.estimator))

    def by_maximum_likelihood(self) -> "Model":
        """Return the model whose fit is the exact maximum. For the normal, its sd has divisor n."""
        estimator = self.estimator.by_maximum_likelihood()
        return self if estimator is self.estimator else replace(self, estimator=estimator)

    def refit(self, at: Parameters, design: Design) -> Refit:
        """Describe the refit of replicates that are drawn at these values of the parameters."""
        if not self.free:
            return NO_REFIT
        needed = self.estimator.null_depends_on
        if missing := [name for name in needed if name not in at]:
            typical = {name: needed[name] for name in missing}
            flags = " ".join(f"--at {name}={value}" for name, value in typical.items())
            raise InputError(
                f"the null of a fitted {self.name} depends on {' and '.join(missing)}: give the "
                f"value to simulate at ({flags}, or at={typical})"
            )
        self._check_defined(at)
        return self.estimator.refit(at, design)

    def check(self, values: Parameters | None) -> dict[str, float]:
        """Check values for some of the free parameters, such as those to simulate at."""
        for name in values or {}:
            if name in self.known or not self.free:
                raise InputError(f"{name} is not estimated, so there is nothing to simulate it at")
        return _checked(self.family, values)

    def _check_defined(self, values: Parameters) -> None:
        """Refuse values at which a SciPy family does not exist.

        Any that are missing are taken as 1.
        """
        if self.family.scipy is None:
            return
        every = self.parameters({**dict.fromkeys(self.free, 1.0), **values})
        if math.isnan(self.family.scipy.support(**every)[0]):
            raise InputError(f"{self.name} is not defined at { {**self.known, **values} }")

    def parameters(self, estimates: Parameters) -> dict[str, float]:
        """Return the known and the estimated values together, in the family's order."""
        values = {**self.known, **estimates}
        return {name: values[name] for name in self.family.parameters or values if name in values}

    def with_unit_values(self, at: Parameters) -> dict[str, float]:
        """Give each free parameter its value in `at`, or else the family's unit value."""
        values = self.family.with_unit_values({**self.known, **at})
        return {name: values[name] for name in self.free}

    def freeze(self, estimates: Parameters) -> Distribution:
        """Return the distribution that has these values of the free parameters."""
        if self.family.distribution is None:
            raise InputError("a test needs a distribution: a family's name, a SciPy one, or a CDF")
        return self.family.distribution(**self.parameters(estimates))

    def describe(self, estimates: Parameters) -> str:
        """The family's name and parameters, leaving out any that have their default value."""
        defaults = self.family.defaults.items()
        shown = [item for item in self.parameters(estimates).items() if item not in defaults]
        return ", ".join([self.name, *(f"{name} = {value:.6g}" for name, value in shown)])

    def family_alone(self) -> "Model":
        """The model with its location and scale both free, as the correlation test has it."""
        if self.location_scale is None:
            return self
        slots = self.location_scale.form.spread, self.location_scale.form.centre
        freed = [slot.name for slot in slots if isinstance(slot, Slot)]
        return Model.of(self.family, {k: x for k, x in self.known.items() if k not in freed})


@dataclass(frozen=True, eq=False)
class Fit:
    """A model as it was fitted to one sample.

    Its probabilities allow for the sample's truncation.
    """

    model: Model
    data: Observations
    estimates: dict[str, float]  # of the free parameters
    parameters: dict[str, float]  # known and estimated
    dist: Distribution  # without the truncation
    truncation: float | None
    method: str | None  # where the estimator has several rules, the one that applied here
    notes: tuple[str, ...]
    caveat: str | None
    least_tails: tuple[float, float]  # see `Estimates`

    @property
    def cut_hazard(self) -> float:
        """The fitted cumulative hazard at the truncation point, or 0 if there is none."""
        return hazard_at(self.dist, self.truncation)

    def drawn_at(self, design: Design) -> Parameters:
        """Return the values of the free parameters at which a test of the data draws its null."""
        if isinstance(estimator := self.model.estimator, ExplicitEstimator):
            return estimator.drawn_at(self.data, self.estimates, design)
        return self.estimates

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Return log F(x) and log(1 - F(x))."""
        log_z, log_s = conditional_log_tails(self.dist, x, self.truncation)
        below, above = self.least_tails
        if below:
            log_z, log_s = log_z.clip(min=math.log(below)), log_s.clip(max=math.log1p(-below))
        if above:
            log_z, log_s = log_z.clip(max=math.log1p(-above)), log_s.clip(min=math.log(above))
        return log_z, log_s

    def cdf(self, x: Floats) -> Floats:
        return np.exp(self.log_tails(x)[0])

    def quantiles(self, z: Floats, s: Floats) -> Floats:
        """Return the values that have probability z below them, and s = 1 - z above."""
        return quantiles(self.dist, z, s, self.cut_hazard)

    def on_estimated_end(self, x: Floats) -> Mask:
        """Tell which of these values lie on an estimated end of the support, and so have set it."""
        lower, upper = self.model.estimator.free_ends
        if not (x.size and (lower or upper)):
            return np.zeros(x.size, dtype=np.bool_)
        z, s = np.exp(self.log_tails(x))
        return np.asarray((lower & (z < ON_EDGE)) | (upper & (s < ON_EDGE)))

    def __str__(self) -> str:
        return self.model.describe(self.estimates)


def _checked(family: Family, values: Parameters | None) -> dict[str, float]:
    checked = checks.parameters(values, family.name, family.parameters)
    for low, high in pairwise(name for name in family.ascending if name in checked):
        if checked[low] >= checked[high]:
            raise InputError(f"{family.name}'s {low} must be below its {high}")
    return checked


# The model of a critical value for known parameters, which is the same for every distribution.
ANY_CONTINUOUS = Model.of(Family("any continuous distribution", {}, Fixed()))


def parse_model(
    dist: DistLike | None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
) -> Model:
    """Turn a user's `dist`, `known_params` and `estimator` into a model, or say what is wrong.

    With no `dist`, the model is any continuous distribution whose parameters are known.
    """
    if dist is None and estimator is not None:
        raise InputError("an estimator goes with a family to fit, and no dist was given")
    return _with_usual_estimator(dist, known_params).estimated_by(estimator)


def _with_usual_estimator(dist: DistLike | None, known_params: Parameters | None) -> Model:
    if isinstance(dist, str):
        if (name := dist.strip().lower()) in FAMILIES:
            return Model.of(FAMILIES[name], known_params)
        dist = function_in_file(dist)[1] if ".py:" in dist else _scipy_family_named(dist)
    if isinstance(declared := getattr(dist, "as_family", None), Family):  # by `mcgen.family`
        return Model.of(declared, known_params)
    if isinstance(dist, type):
        raise InputError(
            f"dist is the class {dist.__name__}: call it to get a distribution, as in "
            f"{dist.__name__}(), or name a family to have it fitted, as in 'normal'"
        )
    # SciPy's classes are recognised by name, so that it need not be imported for a plain CDF.
    classes, family = {each.__name__ for each in type(dist).__mro__}, cast(ScipyFamily, dist)
    if "rv_histogram" in classes:  # one known distribution, though SciPy gives it a loc and scale
        known = checks.parameters(known_params, "the histogram", {"loc": REAL, "scale": REAL})
        return fixed_model("the given histogram", family(**known), known)
    if "rv_discrete" in classes:
        return _of_discrete_family(family, known_params)
    if "rv_continuous" in classes:
        return _of_continuous_family(family, known_params)
    if known_params:
        raise InputError("known parameters go with a family's name, and none was given")
    if dist is None:
        return ANY_CONTINUOUS
    return _of_distribution(dist)


def fixed_model(name: str, dist: Distribution | Cdf, shown: Parameters | None = None) -> Model:
    """Make the model of one fully specified distribution. `shown` holds parameters to report."""
    frozen = cast(Distribution, dist)
    model = Model.of(Family(name, {}, Fixed(frozen), lambda **_: frozen))
    return replace(model, known=dict(shown or {}))


def _scipy_family_named(name: str) -> DistLike:
    from scipy import stats

    family = getattr(stats, name.strip().lower(), None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        names = (key for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous))
        raise unknown_family(name, names)
    return cast(DistLike, family)


def _of_continuous_family(dist: ScipyFamily, known_params: Parameters | None) -> Model:
    from .families.of_scipy import scipy_family  # it loads the numerical search

    known = checks.parameters(known_params, dist.name, dict.fromkeys(scipy_parameters(dist), REAL))
    model = Model.of(scipy_family(dist, known), known)
    if not model.in_python:  # the search checks the known shapes itself, but a kernel does not
        model._check_defined({})
    return model


def _of_discrete_family(dist: ScipyFamily, known_params: Parameters | None) -> Model:
    """Make the model of a SciPy family of counts. Unless it is also ours, it cannot be fitted."""
    if dist.name in FAMILIES and type(dist).__module__.startswith("scipy."):
        return Model.of(FAMILIES[dist.name], known_params)
    *shapes, loc, _ = scipy_parameters(dist)  # a discrete family has no scale
    known = checks.parameters(known_params, dist.name, dict.fromkeys((*shapes, loc), REAL))
    if missing := [name for name in shapes if name not in known]:
        hint = "The families of counts that can are poisson, negbin, geom and binom"
        if dist.name in FITTED_AS:
            hint = f"To have it fitted, use {FITTED_AS[dist.name]}"
        raise InputError(
            f"SciPy's {dist.name} cannot be fitted: give {' and '.join(missing)}. {hint}"
        )
    return fixed_model(dist.name, dist(**known), known)


def _of_distribution(dist: Any) -> Model:
    """Make the model of a frozen SciPy distribution, one of its newer objects, or a plain CDF."""
    if not (callable(dist) or hasattr(dist, "cdf")):
        raise InputError(f"dist must be a family's name, a distribution or a CDF, not {dist!r}")
    if hasattr(dist, "iccdf"):
        return fixed_model(str(dist).replace("\n", " "), cast(Distribution, AsFrozen(dist)))
    if not hasattr(dist, "kwds"):
        return fixed_model("the given distribution", dist)
    from .families.of_scipy import is_plotted_in_x

    values = dict(zip(scipy_parameters(dist.dist), dist.args, strict=False)) | dist.kwds
    shown = {name: float(value) for name, value in values.items() if isinstance(value, Real)}
    model = fixed_model(dist.dist.name, dist, shown)
    return replace(model, family=replace(model.family, plotted_in_x=is_plotted_in_x(model.name)))


def parse_parameters(pairs: Iterable[str]) -> dict[str, float]:
    """Read values of parameters from texts such as ``shape=2``."""
    values: dict[str, float] = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.partition("="))
        if name in values:
            raise InputError(f"the parameter {name} is given twice")
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"a parameter is written name=number, not {pair!r}") from None
    return values
