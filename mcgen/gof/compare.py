"""Several families on one sample: each is fitted and tested, and they are ranked by likelihood."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

from .. import checks
from ..distribution import DistLike
from ..errors import InputError
from ..estimators.estimator import MAXIMUM_LIKELIHOOD
from ..estimators.explicit import ExplicitEstimator
from ..families.catalogue import FAMILIES
from ..lookup import Options, Request, make_request
from ..model import EstimatorLike, Model, parse_model
from ..nulls.statistics import StatisticLike, several
from ..reader.given import DataLike, NanPolicy
from ..report.digits import listing, pvalue_text, said_once
from ..report.tabular import Record, Tabular, View
from ..samples.grouped import Grouped
from ..samples.rounding import Convention
from ..samples.sample import Sample
from .algorithm import plan_tests, run_tests
from .choose import Recording, as_data, as_recorded, choose_procedure
from .nested import LikelihoodRatio, Maximum, nested_ratios
from .procedures.procedure import Procedure
from .result import Result, Results, listed, verdict_fields, verdict_first

USUAL_FAMILIES = ("exponential", "weibull", "gamma", "lognormal")
_DETAIL = ("ks", "ad", "cvm")


@dataclass(frozen=True, kw_only=True)
class ModelFit:
    """One family's fit by the `estimator`, and its tests by statistic.

    With l the log-likelihood and p the number of estimated parameters, Schwarz's Bayesian criterion
    `sbc` is l - (p/2) ln n, and higher is better. Akaike's `aic` is 2p - 2l, and lower is better.
    Both are defined at the maximum of l, so they are taken there whatever the estimator.
    """

    family: str
    parameters: dict[str, float]
    log_likelihood: float
    sbc: float
    aic: float
    tests: Results
    estimator: str = MAXIMUM_LIKELIHOOD

    @property
    def verdict(self) -> Result:
        """The test that says whether the family passes."""
        return self.tests.verdict


@dataclass(frozen=True, kw_only=True)
class Comparison(Tabular):
    """The result of `compare`.

    Attributes
    ----------
    fits : tuple of ModelFit
        In order of SBC, the best first.
    ratios : tuple of LikelihoodRatio
        One for each family that is a special case of another.
    not_fitted : dict
        The reason, for each family that could not be fitted or tested.
    """

    fits: tuple[ModelFit, ...]
    ratios: tuple[LikelihoodRatio, ...]
    not_fitted: dict[str, str]

    @property
    def notes(self) -> tuple[str, ...]:
        """Each note once, after the families that it concerns unless it concerns all."""
        of_tests = said_once({fit.family: _notes(fit) for fit in self.fits})
        of_ratios = dict.fromkeys(text for ratio in self.ratios for text in ratio.notes)
        of_estimator = [
            f"The parameters and the tests are by {estimator}. The log-likelihood, SBC, AIC and "
            "any nested test are those of maximum likelihood, since only that fit defines them."
            for estimator in {fit.estimator for fit in self.fits} - {MAXIMUM_LIKELIHOOD}
        ]
        return (*self.not_fitted.values(), *of_estimator, *of_ratios, *of_tests)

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
            rows.append(
                {
                    **row,
                    **verdict_fields(fit.verdict),
                    "notes": _notes(fit),
                    "resolution": fit.verdict.resolution,
                    "caveat": fit.verdict.caveat,
                }
            )
        return rows

    def _view(self) -> View:
        alpha = self.fits[0].verdict.alpha
        nested = [f"Nested: {nested_verdict(ratio, alpha)}" for ratio in self.ratios]
        caveats = caveat_notes(self)
        notes = [*nested, *(note for note in self.notes if note not in caveats)]
        captions = [f"Verdict: {which_pass(self)}", ranking_key(alpha)]
        return View(ranking_rows(self), captions, caveats, notes)


def _notes(fit: ModelFit) -> list[str]:
    return list(dict.fromkeys(text for test in verdict_first(fit.tests) for text in test.notes))


def caveat_notes(comparison: Comparison) -> list[str]:
    """Return those of the notes that no verdict should be read without."""
    caveats = tuple(
        test.caveat for fit in comparison.fits for test in fit.tests.values() if test.caveat
    )
    return [note for note in comparison.notes if note.endswith(caveats)]


def which_pass(comparison: Comparison) -> str:
    """Write a sentence that names the families that pass, and those that are rejected."""
    passing = [fit.family for fit in comparison.fits if not fit.verdict.reject]
    rejected = [fit.family for fit in comparison.fits if fit.verdict.reject]
    clauses = ["no family passes"]
    if passing:
        clauses = [f"{listing(passing)} {'pass' if passing[1:] else 'passes'}"]
    if rejected:
        clauses.append(f"{listing(rejected)} {'are' if rejected[1:] else 'is'} rejected")
    judges = " or ".join(dict.fromkeys(fit.verdict.name for fit in comparison.fits))
    level = 100 * comparison.fits[0].verdict.alpha
    return f"At the {level:g}% level, by {judges}: {'; '.join(clauses)}."


def ranking_rows(comparison: Comparison) -> list[dict[str, str]]:
    """Return each family's line of the ranking, as texts by heading."""
    names = dict.fromkeys(test.name for fit in comparison.fits for test in verdict_first(fit.tests))
    return [_ranking_row(fit, list(names)) for fit in comparison.fits]


def _ranking_row(fit: ModelFit, statistics: list[str]) -> dict[str, str]:
    shown_as = {
        test.name: pvalue_of(test) + ("*" if test.reject else "")
        for test in verdict_first(fit.tests)
    }
    tests = {f"p({name})": shown_as.get(name, "") for name in statistics}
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
        f"p {pvalue_of(ratio)} (chi-square: {ratio.asymptotic_pvalue:.2g})"
    )


def pvalue_of(test: Result | LikelihoodRatio) -> str:
    return pvalue_text(test.pvalue, test.pvalue_error, test.pvalue_is_bound)


@checks.naming_unknown_keywords
def compare(
    data: DataLike,
    dists: Iterable[DistLike] = USUAL_FAMILIES,
    statistics: StatisticLike | Iterable[StatisticLike] | None = None,
    *,
    estimator: EstimatorLike | None = None,
    alpha: float = 0.05,
    resolution: float | None = None,
    rounded: Convention | None = None,
    nan_policy: NanPolicy | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Fit and test each family, and rank them. The arguments are those of `goodness_of_fit`.

    Each fit has a `verdict`. With no statistic named, its `tests` are ks, ad and cvm. An
    `estimator` gives each family's parameters and tests, and the ranking stays that of the
    likelihood's maximum.

    Examples
    --------
    >>> comparison = compare([0.83, 0.32, 4.35, 2.34, 0.75], ["exponential", "weibull"])
    >>> [fit.family for fit in comparison.fits], round(comparison.ratios[0].statistic, 2)
    (['exponential', 'weibull'], 0.22)
    """
    request = make_request((checks.probability(alpha, "alpha"),), **options)
    sample = as_data(data, nan_policy)
    return fit_and_rank(sample, dists, estimator, statistics, resolution, rounded, request)[0]


def fit_and_rank(
    data: Sample | Grouped,
    dists: Iterable[DistLike],
    estimator: EstimatorLike | None,
    statistics: StatisticLike | Iterable[StatisticLike] | None,
    resolution: float | None,
    rounded: Convention | None,
    request: Request,
) -> tuple[Comparison, dict[str, Procedure]]:
    """Return the comparison, and the procedure behind each family's line of it, for the plots."""
    named = None if statistics is None else several(statistics)
    models = _distinct_models(dists)
    recording = as_recorded(data, models, resolution, rounded)
    procedures, fits, maxima, not_fitted = {}, {}, [], {}
    for model in models:
        try:
            chosen = model.estimated_by(estimator)
            procedure = by_likelihood = choose_procedure(recording, chosen, request.effort.seed)
            if not chosen.estimator.by_likelihood:
                by_likelihood = _for_ranking(recording, model, request.effort.seed)
            plan = plan_tests(procedure, named, several(_DETAIL))
            fit = _model_fit(procedure, by_likelihood, run_tests(procedure, plan, request))
            procedures[fit.family], fits[fit.family] = procedure, fit  # geom may have become geom0
            maxima.append(Maximum(by_likelihood, fit.log_likelihood))
        except InputError as error:
            why = str(error)
            not_fitted[model.name] = why if model.name in why else f"{model.name}: {why}"
    if not fits:
        raise InputError(next(iter(not_fitted.values())))
    ratios = nested_ratios(maxima, request)
    ranked = sorted(fits.values(), key=lambda fit: -fit.sbc)
    return Comparison(fits=tuple(ranked), ratios=tuple(ratios), not_fitted=not_fitted), procedures


def _distinct_models(dists: Iterable[DistLike]) -> list[Model]:
    models: dict[str, Model] = {}
    for model in map(parse_model, checks.several(dists, "family")):
        if not model.free:
            raise InputError("compare takes families to fit, not distributions with parameters")
        first, family = models.setdefault(model.name, model).family, model.family
        if (first.scipy or first) is not (family.scipy or family):
            raise InputError(
                f"two different families are called {model.name}: rename your function, or give "
                "a SciPy family a name="
            )
    return list(models.values())


def _for_ranking(recording: Recording, model: Model, seed: int) -> Procedure:
    """Fit by maximum likelihood a family whose tests use another estimator."""
    try:
        return choose_procedure(recording, model, seed)
    except InputError as error:
        raise InputError(f"the ranking needs a maximum of the likelihood, and {error}") from None


def _model_fit(tested: Procedure, procedure: Procedure, tests: Results) -> ModelFit:
    """Score the fit that was `tested` by the likelihood of `procedure`, which is usually the same.

    That needs the exact maximum, which the normal's test does not use.
    """
    data, model, fit = procedure.observations, procedure.model, procedure.fit
    if (exact := model.by_maximum_likelihood()) is not model:
        fit = exact.fit(data)
    value, free = data.log_likelihood(fit.dist), len(model.free)
    estimator = MAXIMUM_LIKELIHOOD
    if isinstance(tested.model.estimator, ExplicitEstimator):
        fit, estimator = tested.fit, tested.model.estimator.title
    return ModelFit(
        family=model.name, parameters=fit.parameters, estimator=estimator, log_likelihood=value,
        sbc=value - free / 2 * math.log(data.n), aic=2 * free - 2 * value, tests=tests,
    )  # fmt: skip
