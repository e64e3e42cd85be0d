"""Several families on one sample: likelihoods, tests, and ratios for nested pairs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

from ..errors import InputError
from ..fitting.estimate import estimate
from ..fitting.evidence import log_likelihood
from ..kernels.statistics.likelihood_ratio import LIKELIHOOD_RATIO, AgainstLaw, likelihood_ratio
from ..lookup import Options, Request, make_request, resolve
from ..model import checks
from ..model.digits import listing, pvalue_text
from ..model.families import FAMILIES, Slot
from ..model.hypothesis import Hypothesis, hypothesis
from ..model.null import Cell
from ..model.refit import make_refit
from ..model.statistics import Given, several
from ..model.tabular import Record, Tabular, View
from .edf import run_tests
from .fitted import Fitted
from .prepare import Recorded
from .result import Result, listed
from .windows import FittedWindows

USUAL_FAMILIES = ("exponential", "weibull", "gamma", "lognormal")

# Smaller and larger family, and the smaller one as a case of the larger.
_NESTED = {
    ("exponential", "weibull"): {"shape": 1.0},
    ("exponential", "gamma"): {"shape": 1.0},
    ("chi2", "gamma"): {"scale": 2.0},
    ("poisson", "negbin"): {"size": math.inf},
}


class _Nesting(NamedTuple):
    """How a family lies within one that has another law."""

    of_logs: bool = False  # the smaller one's law is that of log x
    on_boundary: bool = False  # so that half of all samples give a ratio of 0
    df: int = 1  # of the ratio's limiting law


_ACROSS_LAWS = {
    ("gumbel_max", "gev"): _Nesting(),
    ("exponential", "gpd"): _Nesting(of_logs=True),
    ("exponential", "pareto"): _Nesting(of_logs=True, on_boundary=True),
    ("exponential", "exponential2"): _Nesting(of_logs=True, df=2),  # a threshold counts twice
    ("weibull", "weibull3"): _Nesting(of_logs=True),
    ("lognormal", "lognormal3"): _Nesting(of_logs=True),
    ("loglogistic", "loglogistic3"): _Nesting(of_logs=True),
}
_LEAST_LIMIT = 1e-4  # further out, the chi-square law is not to be believed
_NOT_SIMULATED = (
    "A nested pair's p-value is the chi-square law's, since windows give no design to simulate. "
    "With few failures it tends to be too small."
)


@dataclass(frozen=True, kw_only=True)
class ModelFit:
    """One family's maximum likelihood fit, and its tests by statistic.

    `sbc` is l - (p/2) ln n, and higher is better; `aic` is 2p - 2l, and lower is better.
    """

    family: str
    parameters: dict[str, float]
    log_likelihood: float
    sbc: float
    aic: float
    tests: dict[str, Result]


@dataclass(frozen=True, kw_only=True)
class LikelihoodRatio:
    """The test of a `smaller` family within a `larger` one, by 2 (l1 - l0).

    `pvalue` is simulated, and `asymptotic_pvalue` is from the chi-square law with `df` degrees.
    Where each unit has its own window, both are from that law, and a note says so.
    """

    smaller: str
    larger: str
    statistic: float
    df: int
    pvalue: float
    pvalue_error: float
    pvalue_is_bound: bool
    asymptotic_pvalue: float
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Comparison(Tabular):
    """`fits` in order of SBC, best first; `ratios`; and the reason for each family `not_fitted`."""

    fits: tuple[ModelFit, ...]
    ratios: tuple[LikelihoodRatio, ...]
    not_fitted: dict[str, str]

    @property
    def notes(self) -> tuple[str, ...]:
        """Each note once, after the families that it concerns unless it concerns all."""
        families: dict[str, list[str]] = {}
        for fit in self.fits:
            for text in dict.fromkeys(text for test in fit.tests.values() for text in test.notes):
                families.setdefault(text, []).append(fit.family)
        of_tests = (
            text if len(names) == len(self.fits) else f"{listing(names)}: {text}"
            for text, names in families.items()
        )
        of_ratios = dict.fromkeys(text for ratio in self.ratios for text in ratio.notes)
        return (*self.not_fitted.values(), *of_ratios, *of_tests)

    def records(self) -> list[Record]:
        """One record for each family, with the keys of the command's JSON."""
        rows = []
        for rank, fit in enumerate(self.fits, 1):
            row: Record = {"rank": rank, **vars(fit)}
            for name, result in row.pop("tests").items():
                row |= {name: result.statistic, f"{name}_pvalue": result.pvalue}
                row |= {
                    f"{name}_pvalue_error": result.pvalue_error,
                    f"{name}_reject": result.reject,
                }
                row[f"{name}_pvalue_is_bound"] = result.pvalue_is_bound
            for ratio in self.ratios:
                if ratio.larger == fit.family:
                    stem = f"lr_{ratio.smaller}"
                    row |= {stem: ratio.statistic, f"{stem}_pvalue": ratio.pvalue}
                    row[f"{stem}_asymptotic_pvalue"] = ratio.asymptotic_pvalue
            notes = dict.fromkeys(text for test in fit.tests.values() for text in test.notes)
            first = next(iter(fit.tests.values()))
            rows.append(
                {
                    **row,
                    "notes": list(notes),
                    "resolution": first.resolution,
                    "caveat": first.caveat,
                }
            )
        return rows

    def _view(self) -> View:
        tests = [test for fit in self.fits for test in fit.tests.values()]
        alpha, warned = tests[0].alpha, tuple(test.caveat for test in tests if test.caveat)
        nested = [f"Nested: {nested_verdict(ratio, alpha)}" for ratio in self.ratios]
        caveats = [note for note in self.notes if note.endswith(warned)]
        notes = [*nested, *(note for note in self.notes if note not in caveats)]
        return View([ranking_row(fit) for fit in self.fits], [ranking_key(alpha)], caveats, notes)


def ranking_row(fit: ModelFit) -> dict[str, str]:
    """A family's line of the ranking, by heading."""
    tests = {f"p({name})": _pvalue(test) + "*" * test.reject for name, test in fit.tests.items()}
    defaults = FAMILIES[fit.family].defaults.items() if fit.family in FAMILIES else ()
    shown = dict(item for item in fit.parameters.items() if item not in defaults)
    return {
        "family": fit.family, "log-lik": f"{fit.log_likelihood:.4f}", "SBC": f"{fit.sbc:.2f}",
        "AIC": f"{fit.aic:.2f}", **tests, "parameters": listed(shown),
    }  # fmt: skip


def ranking_key(alpha: float) -> str:
    return f"Best first: a higher SBC is better. * Rejected at the {100 * alpha:g}% level."


def nested_verdict(ratio: LikelihoodRatio, alpha: float) -> str:
    verdict = "rejected" if ratio.pvalue <= alpha else "not rejected"
    return (
        f"{ratio.smaller} within {ratio.larger} is {verdict}: 2 log LR {ratio.statistic:.4g}, "
        f"p {_pvalue(ratio)} (chi-square: {ratio.asymptotic_pvalue:.2g})"
    )


def _pvalue(test: Result | LikelihoodRatio) -> str:
    return pvalue_text(test.pvalue, test.pvalue_error, test.pvalue_is_bound)


def compare(
    data: Any,
    dists: Iterable[Any] = USUAL_FAMILIES,
    statistics: Given | Iterable[Given] = ("ks", "ad", "cvm"),
    *,
    alpha: float = 0.05,
    resolution: float | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Fit and test each family, and rank them. The arguments are those of `goodness_of_fit`.

    Examples
    --------
    >>> found = compare([0.83, 0.32, 4.35, 2.34, 0.75], ["exponential", "weibull"])
    >>> [fit.family for fit in found.fits], round(found.ratios[0].statistic, 2)
    (['exponential', 'weibull'], 0.22)
    """
    request = make_request((checks.probability(alpha, "alpha"),), **options)
    return fit_and_rank(data, dists, statistics, resolution, request)[0]


def fit_and_rank(
    data: Any,
    dists: Iterable[Any],
    statistics: Given | Iterable[Given],
    resolution: float | None,
    request: Request,
) -> tuple[Comparison, dict[str, Fitted]]:
    """The comparison, and the fitted sample behind each family's line of it."""
    chosen = several(statistics)
    questions: dict[str, Hypothesis] = {}
    for each in map(hypothesis, checks.several(dists, "family")):
        if questions.setdefault(each.name, each).generic is not each.generic:
            raise InputError(f"two different families are called {each.name}: give each a name=")
    recorded = Recorded(data, list(questions.values()), resolution)
    fitted, fits, not_fitted = {}, {}, {}
    for name, question in questions.items():
        if not question.free:
            raise InputError("compare takes families to fit, not distributions with parameters")
        try:
            fitted[name] = recorded.fitted_to(question, request.effort.seed)
            fits[name] = _model_fit(fitted[name], run_tests(fitted[name], chosen, request))
        except InputError as error:
            not_fitted[name] = str(error) if name in str(error) else f"{name}: {error}"
    if not fits:
        raise InputError(next(iter(not_fitted.values())))
    ratios = [
        _ratio(fitted[smaller], fits[smaller], fits[larger], request)
        for smaller, larger in (*_NESTED, *_ACROSS_LAWS)
        if smaller in fits and larger in fits
    ]
    ranked = sorted(fits.values(), key=lambda fit: -fit.sbc)
    return Comparison(fits=tuple(ranked), ratios=tuple(ratios), not_fitted=not_fitted), fitted


def _model_fit(fitted: Fitted, tests: dict[str, Result]) -> ModelFit:
    data, question, free = fitted.evidence, fitted.question, len(fitted.question.free)
    estimates = estimate(data, question)  # the true maximum, also for the normal
    value = log_likelihood(data, question.freeze(estimates))
    return ModelFit(
        family=question.name, parameters=question.parameters(estimates), log_likelihood=value,
        sbc=value - free / 2 * math.log(data.n), aic=2 * free - 2 * value, tests=tests,
    )  # fmt: skip


def _across_laws(fitted: Fitted, larger: str, nesting: _Nesting) -> Cell:
    """Replicates of the smaller family, to which the larger one's law is fitted too."""
    family, law = fitted.question.family, FAMILIES[larger].law
    assert family
    assert law
    spread = family.spread
    power = spread.forward(fitted.parameters[spread.name]) if isinstance(spread, Slot) else spread
    names = LIKELIHOOD_RATIO.name, LIKELIHOOD_RATIO.title
    statistic = AgainstLaw(*names, likelihood_ratio, larger=law.name, power=power * nesting.of_logs)
    return Cell(statistic, fitted.design, make_refit(fitted.question, fitted.estimates))


def _ratio(
    fitted: Fitted, smaller: ModelFit, larger: ModelFit, request: Request
) -> LikelihoodRatio:
    value = float(likelihood_ratio(smaller.log_likelihood, larger.log_likelihood))
    pair = smaller.family, larger.family
    nesting = _ACROSS_LAWS.get(pair) or _Nesting(on_boundary=math.inf in _NESTED[pair].values())
    limit = math.erfc(math.sqrt(value / 2)) if nesting.df == 1 else math.exp(-value / 2)
    if value and nesting.on_boundary:
        limit /= 2
    ratio = LikelihoodRatio(
        smaller=smaller.family, larger=larger.family, statistic=value, df=nesting.df,
        pvalue=max(limit, _LEAST_LIMIT), pvalue_error=0.0, pvalue_is_bound=limit < _LEAST_LIMIT,
        asymptotic_pvalue=limit, notes=(_NOT_SIMULATED,),
    )  # fmt: skip
    if isinstance(fitted, FittedWindows):
        return ratio
    if pair in _NESTED:
        within = hypothesis(larger.family, _NESTED[pair])
        at = {"shape": smaller.parameters.get("df", 2.0) / 2, **fitted.estimates}
        cell = Cell(LIKELIHOOD_RATIO, fitted.design, make_refit(within, at))
    else:
        within, cell = fitted.question, _across_laws(fitted, larger.family, nesting)
    (null,) = resolve([cell], within, request, pvalues=True).values()
    p = null.pvalue(value)
    return replace(
        ratio, pvalue=p.value, pvalue_error=p.standard_error, pvalue_is_bound=p.is_bound,
        notes=p.notes,
    )  # fmt: skip
