"""An `Expression` is a formula in some variables: a sum, a product, or a function of others.

Expressions are made only by the functions here, which collect like terms and cancel like factors.
They also rewrite whatever would lose the digits of a small probability. So 1 - exp(a) becomes
-expm1(a), 1 - Φ(a) becomes Φ(-a), and the log of a product becomes a sum that cannot underflow.
"""

import hashlib
import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

Operand: TypeAlias = "Expression | float"
Weighted: TypeAlias = dict["Expression", float]  # terms with coefficients, or factors with powers

_POSITIVE = ("exp", "ndtr", "expit")
_KEEPS_SIGN = ("expm1", "erf", "tanh", "arctan", "arcsin", "sinh", "arcsinh")


class Expression:
    """One node of a formula. Two are equal if they have the same structure.

    Attributes
    ----------
    kind : str
        "sum", "product", "variable", or the name of a function of the `arguments`. A number is a
        sum with no terms. "where" is its second argument if its first is above 0, else its third.
    numbers : tuple of float
        The constant and then the coefficients of a sum, the powers of a product, or the sign of a
        variable.
    digest : str
        Identifies the structure, and is the same in every process. Terms are sorted by it.
    variables : frozenset of str
        The names of all the variables that it depends on.
    sign : int
        1 or -1 if it is known never to have the other sign, and else 0.
    """

    def __init__(
        self,
        kind: str,
        arguments: tuple["Expression", ...] = (),
        numbers: tuple[float, ...] = (),
        name: str = "",
    ) -> None:
        self.kind, self.arguments, self.name = kind, arguments, name
        self.numbers = tuple(float(number) + 0.0 for number in numbers)  # 0.0 in place of -0.0
        structure = kind, name, self.numbers, [each.digest for each in arguments]
        self.digest: str = hashlib.blake2b(repr(structure).encode(), digest_size=12).hexdigest()
        own = frozenset([name] if name else [])
        self.variables: frozenset[str] = own.union(*(each.variables for each in arguments))
        self.sign: int = _sign(self)

    @property
    def value(self) -> float | None:
        """The number that it is, if it is one."""
        return self.numbers[0] if self.kind == "sum" and not self.arguments else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __add__(self, other: Operand) -> "Expression":
        return add([self, other])

    def __mul__(self, other: Operand) -> "Expression":
        return multiply([self, other])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Expression":
        return self + -other

    def __rsub__(self, other: Operand) -> "Expression":
        return -self + other

    def __truediv__(self, other: Operand) -> "Expression":
        return self * power(other, -1.0)

    def __rtruediv__(self, other: Operand) -> "Expression":
        return power(self, -1.0) * other

    def __pow__(self, other: Operand) -> "Expression":
        return power(self, other)


def variable(name: str, sign: int = 0) -> Expression:
    """Make a variable. Its sign, if known, lets more be simplified."""
    return Expression("variable", numbers=(sign,), name=name)


def of(operand: Operand) -> Expression:
    """Return an expression as it is, or make one of a number."""
    return operand if isinstance(operand, Expression) else Expression("sum", numbers=(operand,))


def as_sum(e: Expression) -> tuple[float, Weighted]:
    """Return the constant, and each term with its coefficient."""
    if e.kind != "sum":
        return 0.0, {e: 1.0}
    return e.numbers[0], dict(zip(e.arguments, e.numbers[1:], strict=True))


def as_product(e: Expression) -> tuple[float, Weighted]:
    """Return the coefficient, and each factor with its power."""
    constant, terms = as_sum(e)
    if not terms:
        return constant, {}
    if constant or len(terms) > 1:
        return 1.0, {e: 1.0}
    [(term, coefficient)] = terms.items()
    if term.kind != "product":
        return coefficient, {term: 1.0}
    return coefficient, dict(zip(term.arguments, term.numbers, strict=True))


def _sorted(weighted: Weighted) -> Weighted:
    """Put terms or factors in their fixed order, without those that have cancelled."""
    return {e: weighted[e] for e in sorted(weighted, key=lambda e: e.digest) if weighted[e]}


def sum_of(constant: float, terms: Weighted) -> Expression:
    """Make a sum. If the constant cancels against a term near 1, the two are joined."""
    terms = _sorted(terms)
    for term, coefficient in terms.items():
        if abs(coefficient) == abs(constant) and (
            joined := _one_plus(coefficient / constant, term)
        ):
            return sum_of(0.0, {**terms, term: 0.0}) + joined * constant
    if not constant and list(terms.values()) == [1.0]:
        return next(iter(terms))
    return Expression("sum", tuple(terms), (constant, *terms.values()))


def product_of(coefficient: float, factors: Weighted) -> Expression:
    """Make a product."""
    factors = _sorted(factors)
    if not (coefficient and factors):
        return of(coefficient)
    if list(factors.values()) != [1.0]:
        product = Expression("product", tuple(factors), tuple(factors.values()))
        return sum_of(0.0, {product: coefficient})
    constant, terms = as_sum(next(iter(factors)))
    return sum_of(coefficient * constant, {e: coefficient * each for e, each in terms.items()})


def add(operands: Iterable[Operand]) -> Expression:
    """The sum of any number of operands."""
    total, terms = 0.0, dict[Expression, float]()
    for constant, more in map(as_sum, map(of, operands)):
        total += constant
        terms |= {term: terms.get(term, 0.0) + each for term, each in more.items()}
    return sum_of(total, terms)


def multiply(operands: Iterable[Operand]) -> Expression:
    """The product of any number of operands."""
    total, factors = 1.0, dict[Expression, float]()
    for coefficient, more in map(as_product, map(of, operands)):
        total *= coefficient
        factors |= {factor: factors.get(factor, 0.0) + each for factor, each in more.items()}
    return product_of(total, factors)


def power(base: Operand, exponent: Operand) -> Expression:
    """The base to any power. A power that is no plain number becomes exp(exponent · log base)."""
    base, exponent = of(base), of(exponent)
    if (p := exponent.value) is None:
        return exp(exponent * log(base))
    coefficient, factors = as_product(base)
    if p.is_integer() or (coefficient >= 0 and all(factor.sign > 0 for factor in factors)):
        raised = coefficient**p if coefficient or p >= 0 else math.inf
        return product_of(raised, {factor: each * p for factor, each in factors.items()})
    return product_of(1.0, {base: p})


def function(kind: str, *arguments: Operand) -> Expression:
    """Apply the function of this name. `calculus.py` lists them all."""
    special: dict[str, Callable[..., Expression]] = {"exp": exp, "log": log, "where": where}
    if kind in special:
        return special[kind](*arguments)
    return Expression(kind, tuple(map(of, arguments)))


def exp(a: Operand) -> Expression:
    return Expression("exp", (of(a),))


def log(a: Operand) -> Expression:
    """The logarithm, taken apart wherever the signs of the factors are known."""
    coefficient, factors = as_product(of(a))
    logs, unsigned = [], {}
    for factor, p in factors.items():
        if factor.sign > 0 or not p.is_integer():
            logs.append(p * _log_of_whole(factor))
        elif factor.sign < 0:
            logs.append(p * _log_of_whole(-factor))
            coefficient *= (-1.0) ** p
        else:
            unsigned[factor] = p
    return add([*logs, _log_of_whole(product_of(coefficient, unsigned))])


def _log_of_whole(a: Expression) -> Expression:
    if a.value is not None:
        return of(math.log(a.value) if a.value > 0 else -math.inf if a.value == 0 else math.nan)
    if a.kind == "exp":
        return a.arguments[0]
    if a.kind == "where":
        return where(a.arguments[0], log(a.arguments[1]), log(a.arguments[2]))
    if a.numbers == (1.0, 1.0) and a.kind == "sum" and a.arguments[0].kind == "exp":
        return -log(function("expit", -a.arguments[0].arguments[0]))  # which cannot overflow
    return Expression("log", (a,))


def where(test: Operand, yes: Operand, no: Operand) -> Expression:
    """`yes` where the test is above 0, and `no` elsewhere."""
    test, yes, no = of(test), of(yes), of(no)
    if test.kind == "sum" and (test.value is not None or math.isinf(test.numbers[0])):
        return yes if test.numbers[0] > 0 else no
    if test.sign or yes == no:
        return yes if test.sign > 0 else no
    if test.kind == "where" and all(each.value is not None for each in test.arguments[1:]):
        inner, *outcomes = test.arguments  # the test is a comparison, with the values 1 and 0
        return where(inner, *(where(each, yes, no) for each in outcomes))
    return Expression("where", (test, yes, no))


def _one_plus(sign: float, term: Expression) -> Expression | None:
    """Return 1 + sign · term in a form that keeps its digits when it is small, if there is one."""
    a = term.arguments[0] if term.arguments else term
    match term.kind, sign > 0:
        case "exp", False:
            return -function("expm1", a)
        case "expm1", True:
            return exp(a)
        case (("ndtr" | "expit"), False):
            return function(term.kind, -a)
        case "erf", _:
            return 2.0 * function("ndtr", sign * math.sqrt(2) * a)
        case "tanh", _:
            return 2.0 * function("expit", 2.0 * sign * a)
        case "cos", False:
            return 2.0 * function("sin", 0.5 * a) ** 2
        case "where", _:
            return where(a, *(1.0 + sign * each for each in term.arguments[1:]))
        case "product", _ if sign == -term.sign:
            if all(each.sign and has_precise_excess(each.sign * each) for each in term.arguments):
                return -function("expm1", log(term.sign * term))
    return None


def has_precise_excess(e: Expression) -> bool:
    """Tell whether e - 1 has a form of its own, in which no 1 is subtracted."""
    return as_sum(e - 1.0)[0] == 0


def _sign(e: Expression) -> int:
    """Work out an expression's sign from those of its parts."""
    signs = [each.sign for each in e.arguments]
    if e.kind == "variable":
        return int(e.numbers[0])
    if e.kind == "sum":
        parts = [number * sign for number, sign in zip(e.numbers[1:], signs, strict=True)]
        parts += [e.numbers[0]] if e.numbers[0] or not parts else []
        return all(part > 0 for part in parts) - all(part < 0 for part in parts)
    if e.kind == "product":
        return math.prod(sign for sign, p in zip(signs, e.numbers, strict=True) if p % 2 == 1)
    if e.kind == "log":
        return (e.arguments[0] - 1.0).sign
    if e.kind == "where":
        return signs[1] if signs[1] == signs[2] else 0
    if e.kind in _KEEPS_SIGN:
        return signs[0]
    return int(e.kind in _POSITIVE)
