"""A `Program` is some expressions as a list of simple steps, which NumPy or a kernel can do.

Anything that two expressions share is computed once. The steps that do not depend on x come first,
so that a kernel need do them only once for a whole sample.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats
from ..kernels import tape
from ..kernels.chain import Chain
from ..kernels.elementary import log_near_one
from ..kernels.tape import Step
from .expression import Expression, Weighted, as_product, as_sum, has_precise_excess

_LARGEST_POWER = 16  # a whole or half power up to this is multiplied out; others go through a log

_WORK = {
    **dict.fromkeys(("exp", "expm1", "log", "scaled_normal_tail"), 5),
    **dict.fromkeys((*tape.IN_C_LIBRARY, "gamma_logit", "beta_logit"), 100),
}


def _gamma_logit(a: Floats, x: Floats) -> Any:
    from scipy import special

    return np.log(special.gammainc(a, x)) - np.log(special.gammaincc(a, x))


def _beta_logit(a: Floats, b: Floats, w: Floats) -> Any:
    from scipy import special

    a, b, x = np.where(w > 0, b, a), np.where(w > 0, a, b), special.expit(-np.abs(w))
    odds = np.log(special.betainc(a, b, x)) - np.log(special.betaincc(a, b, x))
    return np.where(w > 0, -odds, odds)


def _erf(x: Floats) -> Any:
    from scipy import special

    return special.erf(x)


# The operations that NumPy does not have under the same name.
_IN_NUMPY: dict[str, Callable[..., Any]] = {
    "fma": lambda a, b, c: a * b + c,
    "where": lambda test, yes, no: np.where(test > 0, yes, no),
    "log": log_near_one,
    "gamma_logit": _gamma_logit,
    "beta_logit": _beta_logit,
    "erf": _erf,
    **tape.OF_ONE_SLOT,
}


class Program:
    """The steps that compute the `outputs` from the variables named in `inputs`, x first.

    Every input, number and result has a *slot* of its own, and steps refer to those.
    """

    def __init__(self, inputs: Sequence[str], outputs: Sequence[Expression]) -> None:
        self._inputs = list(inputs)
        self._contents = [math.nan] * len(inputs)  # of each slot: NaN, unless it holds a number
        self._of_x = {0}  # the slots that depend on x
        self._slots: dict[object, int] = {}  # of each number, step and expression that was written
        self._steps: list[Step] = []
        self._outputs = [self._write(each) for each in outputs]

    def __call__(self, *inputs: ArrayLike) -> list[Floats]:
        """Compute the outputs in NumPy. Each has the shape to which the inputs broadcast."""
        given = [np.asarray(each, dtype=np.float64) for each in inputs]
        slots: list[Any] = [*given, *np.array(self._contents[len(given) :])]
        with np.errstate(all="ignore"):
            for operation, target, arguments in self._steps:
                do = _IN_NUMPY.get(operation) or getattr(np, operation)
                slots[target] = do(*(slots[each] for each in arguments))
        zeros = np.zeros(np.broadcast_shapes(*(each.shape for each in given)))
        return [slots[each] + zeros for each in self._outputs]

    @property
    def work(self) -> int:
        """The rough time for one value of x, in steps of arithmetic."""
        return sum(
            _WORK.get(each.operation, 1) for each in self._steps if each.target in self._of_x
        )

    def on_tape(self, chain: Chain) -> tape.Tape:
        """Make a tape of the steps, for the kernels of one chain."""
        once = [step for step in self._steps if step.target not in self._of_x]
        each = [step for step in self._steps if step.target in self._of_x]
        # A result that is no longer needed gives its slot to the next, so that all stay in cache.
        last_use = {slot: i for i, step in enumerate(each) for slot in step.arguments}
        passing = self._of_x - {0, *self._outputs}
        moved, vacant = dict(enumerate(range(len(self._contents)))), []
        for i, (operation, target, arguments) in enumerate(each):
            vacant += [moved[j] for j in sorted(passing & set(arguments)) if last_use[j] == i]
            moved[target] = vacant.pop() if vacant else target
            each[i] = Step(operation, moved[target], tuple(moved[j] for j in arguments))
        return tape.load(chain, self._contents, once, each, [moved[j] for j in self._outputs])

    def _number(self, value: float) -> int:
        if (key := repr(value)) not in self._slots:
            self._slots[key] = len(self._contents)
            self._contents.append(value)
        return self._slots[key]

    def _step(self, operation: str, *arguments: int) -> int:
        """Return the slot of an operation's result, and add the step if it is new."""
        if (key := (operation, arguments)) not in self._slots:
            target = self._slots[key] = len(self._contents)
            self._contents.append(math.nan)
            self._steps.append(Step(operation, target, arguments))
            if self._of_x.intersection(arguments):
                self._of_x.add(target)
        return self._slots[key]

    def _times(self, a: int, b: int) -> int:
        one = self._number(1.0)
        return b if a == one else a if b == one else self._step("multiply", *sorted((a, b)))

    def _plus(self, a: int, b: int, times: float = 1.0) -> int:
        """The slot of a + times · b."""
        return self._step("fma", self._number(times), b, a)

    def _write(self, e: Expression) -> int:
        """Return the slot of an expression, and add any steps that it needs."""
        if e not in self._slots:
            if e.kind == "variable":
                self._slots[e] = self._inputs.index(e.name)
            elif e.kind in ("sum", "product"):
                self._slots[e] = self._sum(*as_sum(e))
            else:
                self._slots[e] = self._function(e)
        return self._slots[e]

    def _sum(self, constant: float, terms: Weighted) -> int:
        """Add up the terms, those without x first. In each, the factors without x go first too."""
        total, zero = self._number(constant), self._number(0.0)
        for term in sorted(terms, key=lambda term: self._inputs[0] in term.variables):
            powers = [self._power(*each) for each in as_product(term)[1].items()]
            fixed = [each for each in powers if each not in self._of_x]
            moving = [each for each in powers if each in self._of_x] or [fixed.pop()]
            a = reduce(self._times, fixed, self._number(terms[term]))
            b = reduce(self._times, moving)
            if a == self._number(1.0) and len(moving) > 1:
                a, b = reduce(self._times, moving[:-1]), moving[-1]
            total = self._times(a, b) if total == zero else self._step("fma", a, b, total)
        return total

    def _power(self, base: Expression, p: float) -> int:
        if not (2 * p).is_integer() or abs(p) > _LARGEST_POWER:
            return self._step("exp", self._times(self._number(p), self._log(base)))
        slot = self._write(base)
        if not p.is_integer():
            slot, p = self._step("sqrt", slot), 2 * p
        if p < 0:
            slot = self._step("divide", self._number(1.0), slot)
        return reduce(self._times, [slot] * int(abs(p)))

    def _function(self, e: Expression) -> int:
        if e.kind == "log":
            return self._log(e.arguments[0])
        if e.kind == "expit":
            a, small = self._write(e.arguments[0]), self._small_exp(e.arguments[0])
            one = self._number(1.0)
            return self._step("divide", self._step("where", a, one, small), self._plus(one, small))
        if e.kind == "ndtr":
            scaled, exponent = self._normal_tail(e.arguments[0])
            tail = self._times(scaled, self._step("exp", exponent))
            rest = self._plus(self._number(1.0), tail, -1.0)
            return self._step("where", self._write(e.arguments[0]), rest, tail)
        return self._step(e.kind, *map(self._write, e.arguments))

    def _log(self, e: Expression) -> int:
        """The slot of log e. That of a normal or a logistic CDF is finite however far out."""
        one = self._number(1.0)
        if e.kind == "expit":
            a, small = self._write(e.arguments[0]), self._small_exp(e.arguments[0])
            least = self._step("where", a, self._number(0.0), a)
            return self._plus(least, self._step("log", self._plus(one, small), small), -1.0)
        slot = self._write(e)
        excess = self._write(e - 1.0) if has_precise_excess(e) else self._plus(slot, one, -1.0)
        plain = self._step("log", slot, excess)
        if e.kind != "ndtr":
            return plain
        scaled, exponent = self._normal_tail(e.arguments[0])
        far = self._plus(exponent, self._step("log", scaled, self._plus(scaled, one, -1.0)))
        return self._step("where", self._write(e.arguments[0]), plain, far)

    def _minus_size(self, a: Expression) -> int:
        """The slot of -|a|, which is the same for a and -a."""
        slot = self._write(min(a, -a, key=lambda each: each.digest))
        return self._step("where", slot, self._times(self._number(-1.0), slot), slot)

    def _small_exp(self, a: Expression) -> int:
        return self._step("exp", self._minus_size(a))

    def _normal_tail(self, a: Expression) -> tuple[int, int]:
        """The slots of m and of -a²/2, where m exp(-a²/2) is the normal's tail beyond |a|."""
        size = self._minus_size(a)
        exponent = self._times(self._number(-0.5), self._times(size, size))
        return self._step("scaled_normal_tail", size), exponent
