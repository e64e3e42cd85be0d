"""Find the formula of a function by calling it on stand-ins for its arguments.

NumPy and SciPy hand each of their elementwise functions to any argument that asks for it. A
`Traced` does, and answers with the `Expression` for the result.
"""

import math
import operator
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .calculus import Untraceable, log_beta, log_gamma
from .expression import Expression, as_sum, exp, function, log, of, power, where

_ROOT_2 = math.sqrt(2)
_MOST_TESTS = 6  # on one route through a function, of which there may then be 64
_expit, _ndtr = partial(function, "expit"), partial(function, "ndtr")


def _divide(top: Expression, bottom: Expression) -> Expression:
    """A quotient. One of the form u / (u + v) is made a logistic CDF, whose tails are precise."""
    rest = bottom - top
    is_part = len(as_sum(rest)[1]) < len(as_sum(bottom)[1])
    if is_part and top.sign > 0 and rest.sign > 0:
        return _expit(log(top) - log(rest))
    return top / bottom


def _equal(a: Expression, b: Expression) -> Expression:
    return where(a - b, 0.0, where(b - a, 0.0, 1.0))


def _student(df: Expression, t: Expression) -> Expression:
    """Student's CDF, as that of a symmetric beta. Unlike the usual form, this is smooth at 0."""
    return _expit(function("beta_logit", df / 2, df / 2, 2 * function("arcsinh", t / df**0.5)))


def _clip(x: Expression, low: Expression, high: Expression) -> Expression:
    return where(x - high, high, where(x - low, x, low))


# By the name of the function in NumPy or in scipy.special. A truth value is 1 or 0.
_RULES: dict[str, Callable[..., Expression]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": _divide,
    "negative": operator.neg,
    "positive": of,
    "reciprocal": lambda a: 1 / a,
    "power": power,
    "float_power": power,
    "square": lambda a: a * a,
    "sqrt": lambda a: a**0.5,
    "hypot": lambda a, b: (a * a + b * b) ** 0.5,
    "exp2": lambda a: power(2.0, a),
    "powm1": lambda a, b: power(a, b) - 1,
    "log1p": lambda a: log(1 + a),
    "log2": lambda a: log(a) / math.log(2),
    "log10": lambda a: log(a) / math.log(10),
    "logaddexp": lambda a, b: a + log(1 + exp(b - a)),
    "xlogy": lambda a, b: a * log(b),
    "xlog1py": lambda a, b: a * log(1 + b),
    "tan": lambda a: function("sin", a) / function("cos", a),
    "cosh": lambda a: (exp(a) + exp(-a)) / 2,
    "arccos": lambda a: 2 * function("arcsin", ((1 - a) / 2) ** 0.5),
    "arctanh": lambda a: (log(1 + a) - log(1 - a)) / 2,
    "logit": lambda a: log(a) - log(1 - a),
    "log_expit": lambda a: log(_expit(a)),
    "log_ndtr": lambda a: log(_ndtr(a)),
    "erfc": lambda a: 2 * _ndtr(-_ROOT_2 * a),
    "gammaln": log_gamma,
    "gamma": lambda a: exp(log_gamma(a)),
    "betaln": log_beta,
    "beta": lambda a, b: exp(log_beta(a, b)),
    "gammainc": lambda a, x: _expit(function("gamma_logit", a, x)),
    "gammaincc": lambda a, x: _expit(-function("gamma_logit", a, x)),
    "chdtr": lambda df, x: _RULES["gammainc"](df / 2, x / 2),
    "chdtrc": lambda df, x: _RULES["gammaincc"](df / 2, x / 2),
    "betainc": lambda a, b, x: _expit(function("beta_logit", a, b, log(x) - log(1 - x))),
    "betaincc": lambda a, b, x: 1 - _RULES["betainc"](a, b, x),
    "fdtr": lambda m, n, x: _expit(function("beta_logit", m / 2, n / 2, log(m * x / n))),
    "fdtrc": lambda m, n, x: 1 - _RULES["fdtr"](m, n, x),
    "stdtr": _student,
    "absolute": lambda a: where(a, a, -a),
    "sign": lambda a: where(a, 1.0, where(-a, -1.0, 0.0)),
    "maximum": lambda a, b: where(a - b, a, b),
    "minimum": lambda a, b: where(a - b, b, a),
    "clip": _clip,
    "greater": lambda a, b: where(a - b, 1.0, 0.0),
    "less": lambda a, b: where(b - a, 1.0, 0.0),
    "greater_equal": lambda a, b: where(b - a, 0.0, 1.0),
    "less_equal": lambda a, b: where(a - b, 0.0, 1.0),
    "equal": _equal,
    "not_equal": lambda a, b: 1 - _equal(a, b),
    **dict.fromkeys(("all", "any"), of),  # as in a check of the arguments
    "isfinite": lambda _: of(1.0),
    "ones_like": lambda _: of(1.0),
    "zeros_like": lambda _: of(0.0),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda a, b: where(a, b, 0.0)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: where(a, 1.0, b)),
    **dict.fromkeys(("logical_not", "invert"), lambda a: where(a, 0.0, 1.0)),
    **{
        name: partial(function, name)
        for name in (
            "exp", "expm1", "log", "sin", "cos", "sinh", "tanh", "arcsin", "arctan", "arcsinh",
            "ndtr", "expit", "erf", "where",
        )
    },
}  # fmt: skip


class _Route:
    """One way through a function's `if` statements. Past the given choices, each test is true."""

    def __init__(self, choices: list[bool]) -> None:
        self.choices, self.tests = choices, list[Expression]()

    def choose(self, test: Expression) -> bool:
        if test not in self.tests:
            if len(self.tests) == _MOST_TESTS:
                raise Untraceable("has a loop, or many an `if`")
            self.tests.append(test)
        return [*self.choices, *[True] * _MOST_TESTS][self.tests.index(test)]


_route: ContextVar[_Route] = ContextVar("route")


class Traced(NDArrayOperatorsMixin):
    """Stands for an array of numbers, and records the formula by which they are computed."""

    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> "Traced":
        name = ufunc.__name__.lstrip("_")
        return apply_rule(name if method == "__call__" else f"{name}.{method}", *inputs)

    def __array_function__(self, called: Any, _: Any, inputs: Any, named: Any) -> "Traced":
        return apply_rule(called.__name__, *inputs)

    def __getattr__(self, name: str) -> Callable[..., "Traced"]:
        """After `np.asarray(x)`, NumPy takes `np.exp(x)` to mean `x.exp()`, and so on."""
        if name not in _RULES:
            raise AttributeError(f"it has no {name}")
        return partial(apply_rule, name, self)

    def __getitem__(self, mask: Any) -> "Traced":
        """The formula is the same for the part of an array that a mask picks out."""
        if not isinstance(mask, Traced):
            raise Untraceable("takes its argument apart")
        return Traced(self.expression)

    def __setitem__(self, mask: Any, value: Any) -> None:
        self.expression = apply_rule("where", mask, value, self[mask]).expression

    def __bool__(self) -> bool:
        is_true = where(self.expression, 1.0, where(-self.expression, 1.0, 0.0))
        return _route.get().choose(is_true) if is_true.value is None else bool(is_true.value)

    def __float__(self) -> float:
        if self.expression.value is None:
            raise Untraceable("makes a plain number or array of an argument, as `float` does")
        return self.expression.value


def apply_rule(name: str, *inputs: Any) -> Traced:
    """Apply the function that has this name in NumPy or `scipy.special`."""
    if name not in _RULES:
        raise Untraceable(f"calls {name}")
    if name == "clip":  # either bound may be None
        x, low, high = inputs
        inputs = x, -math.inf if low is None else low, math.inf if high is None else high
    return Traced(_RULES[name](*map(expression_of, inputs)))


def expression_of(value: Any) -> Expression:
    """Return the formula of a stand-in or of a single number, or an expression as it is."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Traced):
        return value.expression
    if isinstance(value, Expression):
        return value
    if np.ndim(value):
        raise Untraceable("works with an array of its own")
    return of(float(value))


def trace(called: Callable[..., Any], *arguments: Expression) -> Expression:
    """Return the formula that a function computes from these arguments, or raise `Untraceable`.

    A function that branches by `if` is called once for each way through it.
    """

    def from_choices(choices: list[bool]) -> Expression:
        _route.set(route := _Route(choices))
        formula = expression_of(called(*map(Traced, arguments)))
        for j in reversed(range(len(choices), len(route.tests))):
            otherwise = from_choices([*choices, *[True] * (j - len(choices)), False])
            formula = where(route.tests[j], formula, otherwise)
        return formula

    try:
        with np.errstate(all="ignore"):
            return from_choices([])
    except Untraceable:
        raise
    except Exception as error:  # the function works on numbers, but not on the stand-ins
        cause = error.__cause__ or error.__context__
        if isinstance(cause, Untraceable):
            raise cause from None
        raise Untraceable("does more than apply elementwise functions to its arguments") from error
