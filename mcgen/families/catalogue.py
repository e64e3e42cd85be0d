"""The families that mcgen knows by name. To add one, write its `Family` and list it in `FAMILIES`.

An entry gives the name, the domain of each parameter, and the form in which the family is fitted.
Its distribution usually follows from that form, and otherwise comes next. `family.py` describes the
optional traits, and docs/architecture.md works through an example.
"""

import math

from ..checks import POSITIVE, PROBABILITY, REAL, Domain
from ..distribution import Distribution, ScipyFamily, from_scipy
from ..estimators.counts import CountForm
from ..estimators.estimator import WhenKnown
from ..estimators.known import Fixed
from ..estimators.shape_map import LimitingFamily, ShapeMapForm
from ..estimators.standard_law import Slot, StandardForm, reciprocal
from ..kernels.laws import LAWS
from ..kernels.laws.mapped import MAPPED
from .bounded import OnUnitInterval, UniformForm
from .family import Family, SpecialCase
from .member import gamma

POWER_LAW_HINT = "A power law, with its tail above a least value, is pareto1."

_MEAN_OF_LOGS = Domain(
    "between -700 and 700, since it is the mean of log x", -700, 700
)  # e^710 overflows
_SHAPE_MAPS = {law.name: law for law in MAPPED}

_LOC_AND_SCALE = {"loc": REAL, "scale": POSITIVE}
_SHAPE_AND_SCALE = {"shape": POSITIVE, "scale": POSITIVE}
_LOG_SCALE = Slot("scale", math.log, math.exp)  # the scale of x is e to the location of log x
_INVERSE_SHAPE = Slot("shape", reciprocal, reciprocal)  # and a power of x is 1 / the scale of log x


def _location_scale(law: str) -> StandardForm:
    """Return the form of a family whose loc and scale are those of this law."""
    return StandardForm(LAWS[law], spread=Slot("scale"), centre=Slot("loc"))


def _log_location_scale(law: str) -> StandardForm:
    """Return the form of a family with a shape and a scale, in which log x follows this law."""
    return StandardForm(LAWS[law], spread=_INVERSE_SHAPE, centre=_LOG_SCALE, of_logs=True)


# Families of location and scale.

NORMAL = Family(
    "normal", {"mean": REAL, "sd": POSITIVE},
    StandardForm(LAWS["normal"], spread=Slot("sd"), centre=Slot("mean")),
    stephens_case="normal",
)  # fmt: skip
GUMBEL_MIN = Family("gumbel_min", _LOC_AND_SCALE, _location_scale("gumbel_min"))
GUMBEL_MAX = Family("gumbel_max", _LOC_AND_SCALE, _location_scale("gumbel_max"))
LOGISTIC = Family("logistic", _LOC_AND_SCALE, _location_scale("logistic"))
LAPLACE = Family("laplace", _LOC_AND_SCALE, _location_scale("laplace"), former_name="scipy.laplace")
CAUCHY = Family("cauchy", _LOC_AND_SCALE, _location_scale("cauchy"), former_name="scipy.cauchy")

# Families of positive values, which are fitted as laws of log x.

EXPONENTIAL = Family(
    "exponential", {"scale": POSITIVE},
    StandardForm(LAWS["gumbel_min"], spread=1.0, centre=_LOG_SCALE, of_logs=True),
    plotted_in_x=True, of_lifetimes=True, stephens_case="exponential",
)  # fmt: skip
WEIBULL = Family(
    "weibull", {**_SHAPE_AND_SCALE, "loc": REAL},
    _log_location_scale("gumbel_min"),
    defaults={"loc": 0.0}, special_cases=(SpecialCase(EXPONENTIAL, {"shape": 1.0}),),
    of_lifetimes=True,
)  # fmt: skip
LOGNORMAL = Family(
    "lognormal", {"meanlog": _MEAN_OF_LOGS, "sdlog": POSITIVE},
    StandardForm(LAWS["normal"], spread=Slot("sdlog"), centre=Slot("meanlog"), of_logs=True),
    stephens_case="normal",
)  # fmt: skip
LOGLOGISTIC = Family("loglogistic", _SHAPE_AND_SCALE, _log_location_scale("logistic"))
CHI2 = Family(
    "chi2", {"df": POSITIVE},
    StandardForm(
        LAWS["gamma"], spread=Slot("df", lambda df: df / 2, lambda shape: 2 * shape),
        centre=math.log(2), of_logs=True,
    ),
    lambda df: gamma(df / 2, 2.0),
)  # fmt: skip
GAMMA = Family(
    "gamma", _SHAPE_AND_SCALE,
    StandardForm(LAWS["gamma"], spread=Slot("shape"), centre=_LOG_SCALE, of_logs=True),
    gamma,
    special_cases=(
        SpecialCase(EXPONENTIAL, {"shape": 1.0}),
        SpecialCase(CHI2, {"scale": 2.0}, lambda chi2: {"shape": chi2["df"] / 2}),
    ),
)  # fmt: skip

# Families with a tail shape.

GEV = Family(
    "gev", {"shape": REAL, **_LOC_AND_SCALE},
    ShapeMapForm(law=_SHAPE_MAPS["gev"], shape="shape", spread=Slot("scale"), centre=Slot("loc")),
    special_cases=(SpecialCase(GUMBEL_MAX),),
)  # fmt: skip
GPD = Family(
    "gpd", {"shape": REAL, **_LOC_AND_SCALE},
    ShapeMapForm(law=_SHAPE_MAPS["gpd"], shape="shape", spread=Slot("scale"), centre=Slot("loc")),
    defaults={"loc": 0.0}, special_cases=(SpecialCase(EXPONENTIAL),),
)  # fmt: skip
PARETO = Family(
    "pareto", _SHAPE_AND_SCALE,
    WhenKnown(
        ("shape", "scale"),
        StandardForm(LAWS["pareto"], spread=Slot("shape"), centre=_LOG_SCALE, of_logs=True),
        otherwise=ShapeMapForm(
            law=_SHAPE_MAPS["lomax"], shape="shape", spread=Slot("scale"),
            limit=LimitingFamily("exponential", ("scale",)),
        ),
    ),
    special_cases=(SpecialCase(EXPONENTIAL, on_boundary=True),),
    confusion=(
        f"Here pareto is the actuaries' form, SciPy's lomax, which starts at 0. {POWER_LAW_HINT}"
    ),
)  # fmt: skip

# Families with a threshold. Once that is known, the excess over it has two parameters.

EXPONENTIAL2 = Family(
    "exponential2", _LOC_AND_SCALE,
    _location_scale("exponential2"),
    # A threshold is estimated to within 1/n, and so counts as two degrees of freedom.
    special_cases=(SpecialCase(EXPONENTIAL, df=2),), plotted_in_x=True, of_lifetimes=True,
)  # fmt: skip
PARETO1 = Family("pareto1", _SHAPE_AND_SCALE, _log_location_scale("exponential2"))
WEIBULL3 = Family(
    "weibull3", {**_SHAPE_AND_SCALE, "loc": REAL},
    WhenKnown(("loc",), WEIBULL.form, otherwise=ShapeMapForm(
        law=_SHAPE_MAPS["weibull3"], shape="shape", spread=Slot("scale"), centre=Slot("loc"),
        limit=LimitingFamily("gumbel_min", ("loc", "scale")),
    )),
    special_cases=(SpecialCase(WEIBULL),), of_lifetimes=True,
)  # fmt: skip
LOGNORMAL3 = Family(
    "lognormal3", {**LOGNORMAL.parameters, "loc": REAL},
    WhenKnown(("loc",), LOGNORMAL.form, otherwise=ShapeMapForm(
        law=_SHAPE_MAPS["lognormal3"], shape="sdlog", spread=Slot("meanlog", math.exp, math.log),
        centre=Slot("loc"), limit=LimitingFamily("normal", ("mean", "sd")),
    )),
    special_cases=(SpecialCase(LOGNORMAL),),
)  # fmt: skip
LOGLOGISTIC3 = Family(
    "loglogistic3", {**_SHAPE_AND_SCALE, "loc": REAL},
    WhenKnown(("loc",), LOGLOGISTIC.form, otherwise=ShapeMapForm(
        law=_SHAPE_MAPS["loglogistic3"], shape="shape", spread=Slot("scale"), centre=Slot("loc"),
        limit=LimitingFamily("logistic", ("loc", "scale")),
    )),
    special_cases=(SpecialCase(LOGLOGISTIC),),
)  # fmt: skip


# Families of counts.


def _logit(p: float) -> float:
    return math.log(p / (1 - p))


def _expit(x: float) -> float:
    return 1 / (1 + math.exp(-x))


def _negative_binomial(size: float, mu: float) -> Distribution:
    if size > 1e12 * mu:  # size / (size + mu) would round to 1
        return from_scipy("poisson", mu="mu")(mu=mu)
    return from_scipy("nbinom", n="n", p="p")(n=size, p=size / (size + mu))


_LOG_MEAN = Slot("mu", math.log, math.exp)
_LOG_ODDS_OF_FAILURE = Slot("p", lambda p: -_logit(p), lambda centre: _expit(-centre))

POISSON = Family(
    "poisson", {"mu": POSITIVE}, CountForm(spread=0.0, centre=_LOG_MEAN),
    from_scipy("poisson", mu="mu"),
)  # fmt: skip
NEGBIN = Family(
    "negbin", {"size": POSITIVE._replace(allows_infinity=True), "mu": POSITIVE},
    CountForm(spread=Slot("size", reciprocal, reciprocal), centre=_LOG_MEAN),
    _negative_binomial,
    special_cases=(SpecialCase(POISSON, {"size": math.inf}, on_boundary=True),),
)  # fmt: skip
GEOM0 = Family(
    "geom0", {"p": PROBABILITY}, CountForm(spread=1.0, centre=_LOG_ODDS_OF_FAILURE),
    lambda p: from_scipy("geom", p="p", loc="loc")(p=p, loc=-1),
)  # fmt: skip
GEOM = Family(
    "geom", {"p": PROBABILITY}, CountForm(spread=1.0, centre=_LOG_ODDS_OF_FAILURE, first_count=1),
    from_scipy("geom", p="p"),
    from_zero=GEOM0,
)  # fmt: skip
BINOM = Family(
    "binom", {"n": Domain("a positive whole number", low=0, is_whole=True), "p": PROBABILITY},
    CountForm(spread=Slot("n", lambda n: -1 / n), centre=Slot("p", _logit, _expit), most="n"),
    from_scipy("binom", n=(round, "n"), p="p"),
)  # fmt: skip


# Families on a bounded interval, which have no kernel.


def _uniform(low: float, high: float) -> Distribution:
    from scipy import stats

    family: ScipyFamily = stats.uniform
    return family(loc=low, scale=high - low)


def _beta(a: float, b: float) -> Distribution:
    from scipy import stats

    family: ScipyFamily = stats.beta
    return family(a=a, b=b)


def _v_shape(power: float) -> Distribution:
    from .vshape import VShape

    family: ScipyFamily = VShape(a=0.0, b=1.0, name="vshape")
    return family(power=power)


UNIFORM = Family(
    "uniform", {"low": REAL, "high": REAL}, UniformForm(), _uniform, ascending=("low", "high")
)
BETA = Family("beta", {"a": POSITIVE, "b": POSITIVE}, OnUnitInterval("beta"), _beta)
VSHAPE = Family("vshape", {"power": POSITIVE}, Fixed(), _v_shape)

FAMILIES = {
    family.name: family
    for family in (
        UNIFORM, NORMAL, LOGNORMAL, EXPONENTIAL, WEIBULL, GUMBEL_MIN, GUMBEL_MAX, LOGISTIC,
        LOGLOGISTIC, GAMMA, CHI2, GEV, GPD, PARETO, EXPONENTIAL2, PARETO1, WEIBULL3, LOGNORMAL3,
        LOGLOGISTIC3, LAPLACE, CAUCHY, POISSON, NEGBIN, GEOM, GEOM0, BINOM, BETA, VSHAPE,
    )
}  # fmt: skip
