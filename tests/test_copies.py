"""A statistic or a family is one definition and one entry in a list.

So a copy of it under a new name must give the same answers on every route. If it does not, some
other file knows the original by its name.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from known_values import IN_SCIPY, PARAMETERS
from scipy import stats

import mcgen
from mcgen import Design, Grouped, InputError, Sample
from mcgen.families.catalogue import FAMILIES
from mcgen.kernels.statistics import STATISTICS
from mcgen.kernels.statistics.correlation import AT_POSITIONS

RUN = {"replicates": 48, "alpha": 0.25, "n_jobs": 1}  # the answers need only be equal, not precise
NAMES_AND_TEXT = ("statistic", "family", "verdict_statistic", "notes", "caveat")


def recorded(dist):
    """One sample of the distribution, as each kind of record would hold it."""
    rng = np.random.default_rng(1)
    x = np.sort(dist.rvs(40, random_state=rng)).astype(float)
    stops, width = dist.isf(rng.random(40) ** 2), x[30] - x[10]
    edges = np.r_[-np.inf, np.unique(x[5:-5:6]), np.inf]
    return {
        "complete": x,
        "Type II": Sample.ranks(x[:30], 40),
        "Type I": Sample.type1(x[x < x[30]], 40, right=x[30]),
        "suspended": Sample.multiple(x[x <= stops], stops[x > stops]),
        "truncated": Sample.complete(x[x > x[8]]).truncated(x[8]),
        "rounded": np.round(x, 1 - math.ceil(math.log10(width))),
        "grouped": Grouped(edges, np.bincount(edges.searchsorted(x) - 1)),
        "intervals": Sample.intervals(x, x + width * (rng.random(40) < 0.5) / 4),
    }


def answer(ask, name):
    """All that an answer holds but names and wording, or "refused"."""
    try:
        answered = ask(name)
    except InputError:
        return "refused"
    if not hasattr(answered, "records"):
        return answered
    return [
        {key: value for key, value in record.items() if key not in NAMES_AND_TEXT}
        | {"notes": len(record["notes"]), "caveat": bool(record.get("caveat"))}
        for record in answered.records()
    ]


def check_same(routes, name, copy, least_answered):
    answers = {route: answer(ask, name) for route, ask in routes.items()}
    for route, ask in routes.items():
        np.testing.assert_equal(answer(ask, copy), answers[route], route)
    assert sum(each != "refused" for each in answers.values()) >= least_answered


def as_test(data, dist):
    return lambda name: mcgen.goodness_of_fit(data, dist, name, **RUN)


# The correlations on plotting positions differ only by a formula, so one stands for them all.
ALIKE = {each.name for each in AT_POSITIONS.values()} - {"correlation_median"}


@pytest.mark.parametrize("name", [name for name in STATISTICS if name not in ALIKE])
def test_a_copy_of_a_statistic(name, monkeypatch):
    monkeypatch.setitem(STATISTICS, "copy", replace(STATISTICS[name], name="copy"))
    truth = stats.lognorm(0.5, scale=8)
    samples, counts = recorded(truth), recorded(stats.poisson(4))["complete"]
    progressive = Design.progressive([2, 0, 0, 3, 1])
    routes = {kind: as_test(data, "lognormal") for kind, data in samples.items()}
    routes |= {
        "known": as_test(samples["complete"], truth),
        "threshold": as_test(samples["complete"], "exponential2"),
        "counts": as_test(counts, "poisson"),
        "progressive": lambda s: mcgen.critical_value(s, progressive, dist="normal", **RUN),
        "hybrid": lambda s: mcgen.pvalue(s, 0.2, progressive.stopped(0.6), replicates=48),
        "limit": lambda s: mcgen.critical_value(s, math.inf, dist="normal", **RUN),
        # No shipped table holds this null, for a table would know only the original's name.
        "power": lambda s: mcgen.power(s, 15, dist="gamma", against=stats.expon(), **RUN),
        "table": lambda s: [
            row["critical_value"] for row in mcgen.make_table(s, [5, 6], **RUN).records()
        ],
    }
    check_same(routes, name, "copy", least_answered=3)


def paper(ax):
    from matplotlib import pyplot

    drawn = [ax.get_xscale(), *(line.get_xydata() for line in ax.lines)]
    pyplot.close(ax.figure)
    return drawn


@pytest.mark.parametrize("name", list(FAMILIES))
def test_a_copy_of_a_family(name, monkeypatch):
    family = FAMILIES[name]
    monkeypatch.setitem(FAMILIES, "copy", replace(family, name="copy"))
    true = {each: PARAMETERS[each] for each in family.parameters} | family.defaults
    if name in ("gev", "gpd"):
        true["shape"] = 0.1
    known = {each: true[each] for each in true if each in ("n", "power")}
    at = {each: true[each] for each in true if each not in {**known, **family.defaults}}
    truth, first = IN_SCIPY.get(name, family.distribution)(**true), next(iter(true))
    samples = recorded(truth)
    x = samples["complete"]

    def test(data, statistics=None, known_params=known):
        return lambda dist: mcgen.goodness_of_fit(
            data, dist, statistics, known_params=known_params, **RUN
        )

    routes = {kind: test(data, "ad") for kind, data in samples.items()}
    routes |= {
        "verdict": test(x),
        "one known": test(x, "ad", {**known, first: true[first]}),
        "all known": test(x, "ad", true),
        "with a zero": test(np.r_[0, x], "ad"),
        "correlation": test(x, "correlation"),
        "shapiro": test(x, "shapiro"),
        "stephens": lambda dist: mcgen.stephens_test(x, dist, known_params=known, **RUN),
        "chi-square": lambda dist: mcgen.chi_square_test(x, dist, known_params=known, **RUN),
        "no data": lambda dist: mcgen.critical_value(
            "ad", 12, dist=dist, known_params=known, at=at, **RUN
        ),
        "power": lambda dist: mcgen.power(
            "ks", 12, dist=dist, known_params=known, against=truth, **RUN
        ),
        "paper": lambda dist: paper(mcgen.plot.probability(x, dist, known_params=known, **RUN)),
    }
    check_same(routes, name, "copy", least_answered=8)


NESTED = [
    (case.family.name, name) for name, each in FAMILIES.items() for case in each.special_cases
]


@pytest.mark.parametrize("pair", NESTED, ids=" in ".join)
def test_copies_are_nested_as_their_originals_are(pair, monkeypatch):
    for name in pair:
        monkeypatch.setitem(FAMILIES, f"{name} copy", replace(FAMILIES[name], name=f"{name} copy"))
    truth = stats.nbinom(3, 0.4) if "poisson" in pair else stats.gamma(3, scale=2)
    x = recorded(truth)["complete"]
    (original,) = mcgen.compare(x, pair, "ks", **RUN).ratios
    (copy,) = mcgen.compare(x, [f"{name} copy" for name in pair], "ks", **RUN).ratios
    assert replace(copy, smaller=pair[0], larger=pair[1]) == original
