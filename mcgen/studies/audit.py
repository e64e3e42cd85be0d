"""Published tables, regenerated and judged figure by figure."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..counts.distribution import NullDistribution
from ..lookup import Request, resolve
from ..model import checks
from ..model.design import one_run
from ..model.hypothesis import hypothesis
from ..model.null import Cell, make_cell
from ..model.statistics import single
from ..simulation.effort import make_effort
from ..storage.published import Printed, printed
from ..storage.table import Table, make_table

_SIGMAS = 3.5  # with some 700 figures, a sound one is seldom this far out
_WRONG_SIZE = 1.2
_LIMIT = 10**9
_SIZES_FOR_ANY = (50, 10, _LIMIT)  # a formula for all n is shown at the first, and judged at all


class Publication(NamedTuple):
    """A printed table, and what is known of its own accuracy."""

    citation: str
    replicates: float = math.inf
    accuracy: float = 0.0


PUBLICATIONS = {
    "chen2014": Publication(
        "Z. Chen, Mathematics and Statistics 2(2):72-77, 2014, Table 1: G", replicates=1e7
    ),
    "stephens_modified": Publication(
        "Davis & Stephens, Algorithm AS 248, 1989, as transcribed: modified statistics"
    ),
    "textbook_points": Publication("Points as teaching material prints them, as transcribed"),
    "lilliefors1967": Publication(
        "Lilliefors, JASA 62:399, 1967, as transcribed: KS, fitted normal", accuracy=0.01
    ),
    "lilliefors1969": Publication(
        "Lilliefors, JASA 64:387, 1969, as transcribed: KS, fitted exponential", accuracy=0.01
    ),
    "dallal_wilkinson1986": Publication(
        "Dallal & Wilkinson, The American Statistician 40:294, 1986, as transcribed: KS, "
        "fitted normal",
        accuracy=0.001,
    ),
}


class Layout(NamedTuple):
    """A classical table for which no printed figures are held."""

    citation: str
    statistics: tuple[str, ...]
    dist: str | None = None
    censored: tuple[float, ...] | None = None


_FRACTIONS = (0, 0.1, 0.2, 0.4, 0.6, 0.8)
LAYOUTS = {
    "censored_ks": Layout("KS by n and censored fraction", ("ks",), None, _FRACTIONS),
    "censored_cvm": Layout("CvM by n and censored fraction", ("cvm",), None, _FRACTIONS),
    "censored_ad": Layout("AD by n and censored fraction", ("ad",), None, _FRACTIONS),
    "weibull_ks": Layout("KS, fitted Weibull", ("ks",), "weibull"),
    "loglogistic_ks": Layout("KS, fitted log-logistic", ("ks",), "loglogistic"),
}  # fmt: skip
_LAYOUT_SIZES = (10, 20, 30, 40, 50, 100)
_LAYOUT_LEVELS = (0.2, 0.15, 0.1, 0.05, 0.025, 0.01)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A printed figure beside ours, on the printed scale.

    Attributes
    ----------
    statistic, family : str
    n, observed : int
        A formula for all n is shown at 50, and a limit at 10**9.
    alpha : float
    printed : str
        The figure with its printed digits.
    critical_value, standard_error : float
    true_size : float
        The rejection rate of a test that uses the printed figure.
    verdict : {"agrees", "differs", "wrong"}
        It agrees within its rounding, its table's own error and ours. Otherwise it differs,
        or is wrong if the true size misses alpha by a factor of more than 1.2.
    replicates : int
    source : str
    """

    statistic: str
    family: str
    n: int
    observed: int
    alpha: float
    printed: str
    critical_value: float
    standard_error: float
    true_size: float
    verdict: str
    replicates: int
    source: str


def reproduce(
    name: str, *, replicates: int | None = None, seed: int | None = None, n_jobs: int = -1
) -> list[Finding] | Table:
    """Simulate a published table afresh and judge each figure, or make a classical layout.

    Limits as n grows come from the surface of the shipped tables. By default Chen's table gets
    10**7 replicates, and the others 10**6.

    Examples
    --------
    >>> findings = reproduce("textbook_points", replicates=10**5)
    >>> [each.printed for each in findings if each.verdict == "wrong"]
    ['1.628', '1.035', '1.308', '2.28']
    """
    if replicates is None:
        replicates = 10**7 if name == "chen2014" else 10**6
    if layout := LAYOUTS.get(name):
        return make_table(
            layout.statistics, _LAYOUT_SIZES, censored=layout.censored, dist=layout.dist,
            alpha=_LAYOUT_LEVELS, replicates=replicates, seed=seed, n_jobs=n_jobs,
        )  # fmt: skip
    if name not in PUBLICATIONS:
        raise checks.unknown("table", name, [*PUBLICATIONS, *LAYOUTS])

    figures = printed(name)
    alphas = tuple({figure.alpha for figure in figures})
    effort = make_effort(replicates, None, alphas, seed, n_jobs)
    nulls: dict[tuple[Cell, float], NullDistribution] = {}
    for family in dict.fromkeys(figure.family for figure in figures):
        cells = list(dict.fromkeys(c for f in figures if f.family == family for c in _cells(f)))
        for limit in (False, True):
            part = [cell for cell in cells if (cell.design.n == _LIMIT) == limit]
            nulls |= resolve(part, hypothesis(family), Request(effort, None, limit, False))
    return [
        _judge(figure, PUBLICATIONS[name], [nulls[cell, figure.alpha] for cell in _cells(figure)])
        for figure in figures
    ]


def _cells(figure: Printed) -> list[Cell]:
    sizes = {"any": _SIZES_FOR_ANY, "inf": (_LIMIT,)}.get(figure.n) or (int(figure.n),)
    designs = [one_run(n, 1, figure.observed or n) for n in sizes]
    return [
        make_cell(single(figure.statistic), design, hypothesis(figure.family)) for design in designs
    ]


def _judge(figure: Printed, paper: Publication, nulls: list[NullDistribution]) -> Finding:
    lows, highs, shown = [], [], []
    for null in nulls:
        point, (intercept, slope) = (
            null.critical_value(figure.alpha),
            figure.line(null.null.design.n),
        )
        value, error = intercept + slope * point.value, slope * point.standard_error
        both = error * math.sqrt(1 + null.replicates / paper.replicates)
        allowed = figure.rounding + paper.accuracy + _SIGMAS * both
        lows.append(value - allowed)
        highs.append(value + allowed)
        shown.append((point, value, error, null.pvalue((figure.value - intercept) / slope).value))
    point, value, error, size = shown[0]
    verdict = "wrong" if max(size / figure.alpha, figure.alpha / size) > _WRONG_SIZE else "differs"
    return Finding(
        statistic=figure.statistic, family=figure.family or "any", n=point.null.design.n,
        observed=figure.observed or point.null.design.n, alpha=figure.alpha, printed=figure.text,
        critical_value=value, standard_error=error, true_size=size,
        verdict="agrees" if min(lows) <= figure.value <= max(highs) else verdict,
        replicates=point.replicates, source=point.source,
    )  # fmt: skip
