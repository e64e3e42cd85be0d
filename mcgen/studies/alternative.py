"""An alternative, as a table of quantiles that the kernels draw from."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..inference.bootstrap import typical
from ..inference.evidence import Evidence
from ..inference.fit import Scale, working
from ..inference.fitted import Fitted
from ..model.checks import Floats
from ..model.design import Design
from ..model.hypothesis import Hypothesis, hypothesis, parse_parameters
from ..model.known import conditional_log_tails, hazard_at, log_tails
from ..simulation.tabulation import Tabulation, tabulate

_NODES = 2**14 + 1


class Alternative(NamedTuple):
    """A fully specified distribution, and what to call it."""

    label: str
    dist: Any


def alternative(given: Any) -> Alternative:
    """From a frozen SciPy distribution, or from text such as ``weibull:shape=1.5,scale=1``."""
    if isinstance(given, str):
        name, _, values = given.partition(":")
        found = hypothesis(name, parse_parameters(values.split(",") if values else []))
        if found.free:
            raise InputError(f"the alternative {found.name} needs {' and '.join(found.free)}")
        label = given.strip()
    else:
        found = hypothesis(given)
        if found.free or not hasattr(given, "isf"):
            raise InputError("an alternative is a frozen SciPy distribution, or family:name=value")
        label = found.name + ":" + ",".join(f"{k}={v:g}" for k, v in found.known.items())
    dist = found.freeze({})
    log_tails(dist, np.zeros(1))  # refuses discrete and invalid ones
    return Alternative(label.rstrip(":"), dist)


class Setting(NamedTuple):
    """How to simulate a test under an alternative."""

    table: Tabulation
    drawn: Design  # the design on the alternative's probability scale
    tested: Design  # and on the null's
    at: dict[str, float]


def setting(design: Design, question: Hypothesis, against: Alternative) -> Setting:
    """A design's probabilities are the null's if it is known, and else the alternative's."""
    if question.generic and question.free:
        raise InputError(f"power needs a named family, and a fitted {question.name} has no kernel")
    if question.free:
        return _fitted(design, question, against.dist)
    table = _known_table(question, against.dist, design.cut_hazard)

    def convert(z: Floats) -> Floats:
        logits = np.log(z) - np.log1p(-z)
        if ((logits < table.table[0]) | (logits > table.table[-1])).any():
            raise InputError(f"{against.label} lies wholly on one side of a censoring limit")
        return table.probability(logits)

    return Setting(table, _moved(design, convert, 0.0), design, {})


def _moved(design: Design, convert: Callable[[Floats], Floats], cut_hazard: float) -> Design:
    """The design with its limits and times on another probability scale."""
    z = np.array([design.left, design.right, design.last_failure, *design.suspensions])
    inner = (z > 0) & (z < 1)
    z[inner] = convert(z[inner])
    left, right, last, *times = z.tolist()
    return replace(
        design, left=left, right=right, last_failure=last, suspensions=tuple(times),
        cut_hazard=cut_hazard,
    )  # fmt: skip


def _quantiles(dist: Any, z: Floats, s: Floats, log_kept: float) -> Floats:
    """Quantiles given the upper part of this log probability, each from its nearer tail."""
    z, s = -np.expm1(log_kept) + z * np.exp(log_kept), s * np.exp(log_kept)
    x = np.empty_like(z)
    with np.errstate(all="ignore"):
        x[z < s], x[z >= s] = dist.ppf(z[z < s]), dist.isf(s[z >= s])
    if np.isnan(x).any():
        raise InputError("the alternative's quantile function returned NaN")
    return np.asarray(x.clip(-1e300, 1e300))


@lru_cache(maxsize=16)
def _known_table(question: Hypothesis, dist: Any, hazard: float) -> Tabulation:
    """The logit of the null's CDF at the alternative's quantiles."""
    null, cut, log_kept = question.freeze({}), None, 0.0
    if hazard:
        if not hasattr(null, "isf"):
            raise InputError("under truncation, power needs the null as a SciPy distribution")
        cut = float(null.isf(np.exp(-hazard)))
        log_kept = -hazard_at(dist, cut)
    outside = (0.0, 0.0)
    if hasattr(null, "support"):
        ends = np.array(null.support(), dtype=np.float64)
        log_z, log_s = conditional_log_tails(dist, ends, cut)
        outside = float(np.exp(log_z[0])), float(np.exp(log_s[1]))
        if sum(outside) > 1 - 1e-12:
            raise InputError("the alternative lies wholly outside the null's support")

    def logit(z: Floats, s: Floats) -> Floats:
        log_z, log_s = conditional_log_tails(null, _quantiles(dist, z, s, log_kept), cut)
        return (log_z - log_s).clip(-700, 700)

    return tabulate(logit, _NODES, outside=outside)


@lru_cache(maxsize=16)
def _fitted_table(question: Hypothesis, dist: Any, hazard: float) -> Tabulation:
    """The family's working variable at the alternative's quantiles, on the standard scale."""
    assert question.family is not None
    origin = question.known.get("loc", 0.0)
    if question.family.logged and dist.cdf(origin) > 1e-12 - np.expm1(-hazard):
        raise InputError(
            f"the alternative has values below {origin:g}, where {question.name} has none"
        )

    def y(z: Floats, s: Floats) -> Floats:
        return working(question, _quantiles(dist, z, s, -hazard)).clip(min=-1e300)

    middle, none = np.linspace(0.1, 0.9, 9), np.zeros(0)
    bulk = Evidence(y(middle, 1 - middle), np.ones(9), none, none, none, None)
    scale = Scale.around(bulk, question, question.family)
    cut = float(scale.forward(y(np.zeros(1), np.ones(1)))[0]) if hazard else -np.inf
    return tabulate(lambda z, s: scale.forward(y(z, s)).clip(min=-1e100), _NODES, cut=cut)


def _fitted(design: Design, question: Hypothesis, dist: Any) -> Setting:
    """A null that depends on the parameters is taken at their fit to a typical sample."""
    table = _fitted_table(question, dist, design.cut_hazard)
    fitted = Fitted(typical(design, dist), question)

    def convert(z: Floats) -> Floats:
        return fitted.cdf(_quantiles(dist, z, 1 - z, -design.cut_hazard))

    return Setting(
        table, design, _moved(design, convert, fitted.design.cut_hazard), fitted.estimates
    )
