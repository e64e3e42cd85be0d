"""Works out which model a figure of a printed table is for, from its labels and the user's options.

A table names its family, its estimator and its estimated parameters in its own words, and seldom
gives the values of the known ones. Here those become a `Scenario`, which can be simulated.
"""

import math
import re
from dataclasses import dataclass, field, replace

from .. import checks
from ..checks import Parameters
from ..designs.design import Design
from ..distribution import DistLike
from ..errors import InputError
from ..estimators.estimator import Form, WhenKnown
from ..estimators.shape_map import ShapeMapForm
from ..estimators.standard_law import StandardForm
from ..families.catalogue import FAMILIES
from ..families.family import Family
from ..kernels.laws.location_scale import LocationScale
from ..kernels.statistics import Statistic
from ..model import EstimatorLike, Model, parse_model, parse_parameters
from ..nulls.nesting import Nesting
from ..nulls.spec import NullSpec, make_spec
from ..report.digits import listing
from ..storage.printed_form import PrintedForm
from .document import blaming
from .figures import Figure
from .labels import Size
from .options import TableOptions

# Words that tables use for our families.
_FAMILY_WORDS = {"gumbel": "gumbel_max", "genpareto": "gpd"}
# The parameters that a table may call loc or scale.
_AS_LOC_OR_SCALE = {"mean": "loc", "meanlog": "loc", "sd": "scale", "sdlog": "scale"}
# Our estimators, each with a pattern for the words that tables use for it, in lower case.
_ESTIMATOR_WORDS = {
    "ml": r"mle?|max(imum)? likelihood",
    "moments": r"(method of )?moments?|mom|mme?",
    "lmoments": r"l ?mom(ents?)?|pwm|probability weighted moments",
    "rank_regression": r"(median )?rank regression|mrr|rrx",
}
# The roles of the labels on which a scenario depends, besides the shape.
_ROLES = ("family", "estimated", "estimator", "within", "at")


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model, and the true values of its estimated parameters, where the null depends on them."""

    model: Model
    at: Parameters
    nesting: Nesting | None = None  # for a likelihood ratio
    _specs: dict[tuple[Statistic, Design], NullSpec] = field(default_factory=dict)

    @property
    def simulated(self) -> Model:
        """The model that is fitted to each replicate."""
        return self.nesting.model if self.nesting else self.model

    @property
    def may_have_no_maximum(self) -> bool:
        """Whether this is a ratio to a likelihood that can rise without end, as a GEV's can."""
        return self.nesting is not None and isinstance(_form(self.nesting.larger), ShapeMapForm)

    def spec(self, statistic: Statistic, design: Design) -> NullSpec:
        """What to simulate for a statistic under a design. Many figures ask for the same."""
        if (statistic, design) not in self._specs:
            spec = make_spec(statistic, design, self.model, self.at)
            if self.nesting:
                # The larger family may depend on a truncation that the smaller one ignores.
                drawn = replace(spec.design, cut_hazard=design.cut_hazard)
                spec = self.nesting.spec(drawn, self.at)
            self._specs[statistic, design] = spec
        return self._specs[statistic, design]


class ScenarioReader:
    """Makes scenarios under one set of options. Figures with the same labels share one."""

    def __init__(self, options: TableOptions) -> None:
        self.options = options
        self.shape = None if options.shape is None else PrintedForm(options.shape)
        self.made: dict[tuple[object, ...], Scenario] = {}

    def scenario(self, figure: Figure, shape: float | None, size: Size) -> Scenario:
        """The figure's scenario. `shape` is as the table prints it."""
        is_limit = size.least == math.inf and shape is not None
        key = (*(figure.label(role, str.lower) for role in _ROLES), shape, is_limit)
        if key not in self.made:
            self.made[key] = self._with_larger_family(self._fitted(figure, shape, is_limit), figure)
        return self.made[key]

    def _fitted(self, figure: Figure, shape: float | None, is_limit: bool) -> Scenario:
        """The scenario of one family, from the labels of its fit and of its parameters."""
        options = self.options
        family: DistLike | None = figure.label("family", _family_name)
        free = figure.label("estimated", _estimated_names)
        estimator: EstimatorLike | None = options.estimator
        if estimator is None:
            estimator = figure.label("estimator", _estimator_name)
        if estimator is None:
            estimator = figure.label("estimated", _estimator_after_names)
        if options.dist is not None:
            family = options.dist
            if free == ["none"]:  # the option overrides the column
                free = None
        if family in (None, "any") and free not in (None, ["none"]):
            raise InputError("parameters are estimated, but of no family: give it with --dist")
        if family is None and free is None and estimator is not None:
            raise InputError("there is an estimator, but no family to fit: give it with --dist")
        if free == ["none"] or family in (None, "any"):
            return Scenario(parse_model(None, options.known_params), options.at or {})
        if isinstance(family, str) and "loc" in (free or ()):
            family = _with_threshold(family)
        with blaming((figure.labels.get("family") or figure).place):
            model = parse_model(family, options.known_params)
        values = {**(options.at or {})}
        values |= figure.label("at", lambda text: parse_parameters(text.split(","))) or {}
        if shape is not None:
            with blaming(figure.labels["shape"].place):
                if self.shape:
                    shape = self.shape(shape, 1)
                # Tables of the gamma end in a row for an infinite shape, which is the normal.
                fits_both = len(free or model.free) == 2
                if model.name == "gamma" and fits_both and shape == math.inf and is_limit:
                    return Scenario(parse_model("normal", None, estimator), {})
                values |= model.check({_shape_name(model): shape})
        known: dict[str, float] = {}
        if free is not None:
            with blaming(figure.labels["estimated"].place):
                known = _known_values(model, free, values)
        model = parse_model(family, {**known, **(options.known_params or {})}, estimator)
        values = {name: value for name, value in values.items() if name not in known}
        return Scenario(model, values)

    def _with_larger_family(self, scenario: Scenario, figure: Figure) -> Scenario:
        """The scenario of a likelihood ratio, if the figure has a family that holds the model's."""
        larger = self.options.within
        if larger is None:
            larger = figure.label("within", _family_name)
        if larger is None:
            return scenario
        if not scenario.model.estimator.by_likelihood:
            raise InputError("a likelihood ratio needs maximum likelihood: leave out the estimator")
        return replace(scenario, nesting=_nesting(scenario.model, parse_model(larger)))


def _family_name(text: str) -> str:
    return _FAMILY_WORDS.get(text.lower(), text.lower())


def _estimator_name(text: str) -> str:
    """Our name for the estimator in a cell. Unlike an option, a cell cannot name code to run."""
    words = re.sub(r"[\s_-]+", " ", text.lower())
    for name, pattern in _ESTIMATOR_WORDS.items():
        if re.fullmatch(pattern, words):
            return name
    raise checks.unknown("estimator", text[:40], _ESTIMATOR_WORDS)


def _estimated_names(text: str) -> list[str]:
    """The parameters in a cell such as "loc+scale", or "loc+scale by lmoments" as we export it."""
    return re.split(r"[+, ]+", text.lower().partition(" by ")[0])


def _estimator_after_names(text: str) -> str | None:
    """The estimator in such a cell, if it has one."""
    words = text.lower().partition(" by ")[2]
    return _estimator_name(words) if words else None


def _nesting(smaller: Model, larger: Model) -> Nesting:
    """Find the model among the special cases of the larger family, as `compare` does."""
    if not smaller.free or smaller.known != smaller.family.defaults:
        raise InputError(
            "a likelihood ratio needs the smaller family, with all its parameters estimated: give "
            "it with --dist, and without --param"
        )
    form = (smaller.family.same_as or smaller.family).form
    holders = {
        family: case
        for family in FAMILIES.values()
        for case in family.special_cases
        if case.family.form is form
    }
    if (family := larger.family.same_as or larger.family) not in holders:
        known = listing([each.name for each in holders]) if holders else "no family"
        raise InputError(
            f"there is no likelihood ratio of {smaller.name} within {larger.name}: mcgen has "
            f"{smaller.name} as a special case of {known}"
        )
    return Nesting(smaller, family, holders[family])


def _role(parameter: str) -> str:
    """What a table may call a parameter: loc or scale if it is one, and else its own name."""
    return _AS_LOC_OR_SCALE.get(parameter, parameter)


def _with_threshold(name: str) -> str:
    """The family that a table means by this name, if it says that the location is estimated too.

    For a family that starts at 0, that is the larger one which adds a threshold to it: "weibull"
    becomes "weibull3". Any other name is returned as it is.
    """
    family = FAMILIES.get(name)
    if family is None or "loc" in map(_role, family.parameters.keys() - family.defaults.keys()):
        return name
    for larger in FAMILIES.values():
        adds_only_loc = larger.parameters.keys() == {*family.parameters, "loc"}
        if adds_only_loc and any(case.family is family for case in larger.special_cases):
            return larger.name
    return name


def _form(family: Family) -> Form:
    """How a family is fitted when none of its parameters is known."""
    return family.form.otherwise if isinstance(family.form, WhenKnown) else family.form


def _shape_name(model: Model) -> str:
    """The estimated parameter whose values a table's column of shapes gives."""
    form = _form(model.family)
    if isinstance(form, ShapeMapForm):  # it declares its shape, which for lognormal3 is sdlog
        names = [name for name in model.free if name == form.shape]
    else:
        names = [name for name in model.free if _role(name) not in ("loc", "scale")]
    if len(names) != 1:
        raise InputError(f"the table has shapes, but {model.name} has no one shape to estimate")
    return names[0]


def _known_values(model: Model, estimated: list[str], values: Parameters) -> dict[str, float]:
    """Values for the parameters that a table does not list as `estimated`.

    They come from `values`. A location or a scale that is not given there gets a standard value,
    since the null distribution does not depend on it.
    """
    by_word = {_role(name): name for name in model.free} | {name: name for name in model.free}
    for word in estimated:
        if word not in by_word:
            raise checks.unknown(f"parameter of {model.name} to estimate", word, model.free)
    free = {by_word[word] for word in estimated}
    standard = {"loc": 0.0, "scale": 1.0}
    form = model.family.form
    if isinstance(form, StandardForm) and form.of_logs and isinstance(form.law, LocationScale):
        standard["shape"] = 1.0  # such a shape, as the Weibull's, is only a scale of log x
    known = {}
    for name in model.free:
        if name in free:
            continue
        if (value := values.get(name, standard.get(_role(name)))) is None:
            raise InputError(f"{name} is known, so give it in a column or with --param")
        known[name] = value
    return known
