"""Derivatives of expressions, and substitution in them.

Besides the elementary functions, an expression may hold these:

    ndtr(a), expit(a)       the normal and the logistic CDF
    log_peak(a)             a log a - a - log Γ(a), from which log Γ follows with no loss of digits
    log_peak_1, log_peak_2  its first two derivatives in log a
    gamma_logit(a, x)       the log-odds of the incomplete gamma function
    beta_logit(a, b, w)     the log-odds of the incomplete beta function, at the x with log-odds w

The expit of a log-odds is precise in both tails. The last two have no closed derivative in a shape,
so there they are given a central difference.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache

from ..kernels.elementary import HALF_LOG_TWO_PI
from .expression import (
    Expression,
    Operand,
    add,
    as_product,
    as_sum,
    exp,
    function,
    log,
    multiply,
    of,
    power,
    product_of,
    where,
)

# The relative step of a difference. It leaves errors of about 1e-7 in a first derivative, and 1e-6
# in a second.
_STEP = 2.0**-10


class Untraceable(Exception):
    """A function cannot be turned into formulas. The message completes "because it ..."."""


def log_gamma(a: Expression) -> Expression:
    """log Γ(a), for a above 0."""
    return a * log(a) - a - function("log_peak", a)


def log_beta(a: Expression, b: Expression) -> Expression:
    """log B(a, b), with no difference of large terms."""
    peaks = function("log_peak", a + b) - function("log_peak", a) - function("log_peak", b)
    return peaks - a * log(1.0 + b / a) - b * log(1.0 + a / b)


def _partial(e: Expression, j: int) -> Operand:
    """The derivative of a function in its jth argument."""
    a = e.arguments[0]
    match e.kind:
        case "exp":
            return e
        case "expm1":
            return exp(a)
        case "log":
            return 1.0 / a
        case "ndtr":
            return exp(-0.5 * a * a - HALF_LOG_TWO_PI)
        case "expit":
            return e * (1.0 - e)
        case "erf":
            return 2.0 / math.sqrt(math.pi) * exp(-a * a)
        case "tanh":
            return (1.0 + e) * (1.0 - e)
        case "sin":
            return function("cos", a)
        case "cos":
            return -function("sin", a)
        case "sinh":
            return (1.0 + e * e) ** 0.5
        case "arctan":
            return 1.0 / (1.0 + a * a)
        case "arcsin":
            return ((1.0 - a) * (1.0 + a)) ** -0.5
        case "arcsinh":
            return (1.0 + a * a) ** -0.5
        case "log_peak":
            return function("log_peak_1", a) / a
        case "log_peak_1":
            return function("log_peak_2", a) / a
        case "gamma_logit":
            x = e.arguments[1]
            log_density = function("log_peak", a) + a * log(x / a) + a - x - log(x)
            in_x = _slope_of_logit(e, log_density)
            return in_x if j else (_difference(e, lambda r: (a * r, x * r)) - in_x * x) / a
        case "beta_logit":
            _, b, w = e.arguments
            x = function("expit", w)
            in_w = _slope_of_logit(e, a * log(x) + b * log(1.0 - x) - log_beta(a, b))
            if j == 0:
                return (_difference(e, lambda r: (a * r, b, w + math.log(r))) - in_w) / a
            if j == 1:
                return (_difference(e, lambda r: (a, b * r, w - math.log(r))) + in_w) / b
            return in_w
    raise Untraceable("has a gamma function of x")


def _slope_of_logit(logit: Expression, log_density: Expression) -> Expression:
    below = function("expit", logit)
    return exp(log_density) / below / (1.0 - below)


def _difference(e: Expression, moved: Callable[[float], tuple[Expression, ...]]) -> Expression:
    """The derivative of a function in r at 1, where `moved` gives its arguments.

    A shape is multiplied by r, and x moves along with the mean. Little then changes even at a large
    shape, so the difference loses little.
    """
    ahead, behind = (function(e.kind, *moved(1 + step)) for step in (_STEP, -_STEP))
    return (ahead - behind) / (2 * _STEP)


def derivative_in(name: str) -> Callable[[Expression], Expression]:
    """Return the function that differentiates in this variable. It remembers its work."""

    @cache
    def derivative(e: Expression) -> Expression:
        if name not in e.variables or e.kind == "variable":
            return of(float(e.name == name))
        if e.kind == "sum":
            return add(each * derivative(term) for term, each in as_sum(e)[1].items())
        if e.kind == "where":
            return where(e.arguments[0], *map(derivative, e.arguments[1:]))
        moving = [(j, each) for j, each in enumerate(e.arguments) if name in each.variables]
        if e.kind != "product":
            return add(_partial(e, j) * derivative(each) for j, each in moving)
        powers = dict(zip(e.arguments, e.numbers, strict=True))
        return add(
            product_of(powers[each], {**powers, each: powers[each] - 1}) * derivative(each)
            for _, each in moving
        )

    return derivative


def expansion(e: Expression, names: list[str]) -> list[Expression]:
    """Return e, its gradient in these variables, and the lower triangle of its Hessian by rows."""
    derivatives = [derivative_in(name) for name in names]
    gradient = [derivative(e) for derivative in derivatives]
    hessian = [each(slope) for i, slope in enumerate(gradient) for each in derivatives[: i + 1]]
    return [e, *gradient, *hessian]


def substitution(
    values: Mapping[str, Operand], choose: Callable[..., Expression] = where
) -> Callable[[Expression], Expression]:
    """Return the function that puts these in the place of the variables that have their names.

    `choose` makes each `where` afresh, from its three arguments.
    """

    @cache
    def substituted(e: Expression) -> Expression:
        if e.variables.isdisjoint(values):
            return e
        if e.kind == "variable":
            return of(values[e.name])
        parts = [substituted(each) for each in e.arguments]
        if e.kind == "sum":
            return add([e.numbers[0], *map(Expression.__mul__, parts, e.numbers[1:])])
        if e.kind == "product":
            return multiply(map(power, parts, e.numbers))
        return choose(*parts) if e.kind == "where" else function(e.kind, *parts)

    return substituted


def factorised(e: Expression) -> Expression:
    """Take the factors that all terms of a sum share outside it, so that its log has them apart."""
    constant, terms = as_sum(e)
    if constant or len(terms) < 2:
        return e
    products = [as_product(term)[1] for term in terms]
    shared = set.intersection(*map(set, products))
    common = product_of(1.0, {each: min(powers[each] for powers in products) for each in shared})
    return common * add(coefficient * term / common for term, coefficient in terms.items())


def parts_of(e: Expression) -> list[Expression]:
    """Return an expression and all those within it, each once."""
    parts, waiting = dict[Expression, None](), [e]
    while waiting:
        if (part := waiting.pop()) not in parts:
            parts[part] = None
            waiting += part.arguments
    return list(parts)
