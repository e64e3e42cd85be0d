"""A formula that is known only at run time, such as a user's CDF, runs here from a *tape*.

A tape is a list of steps. Each applies one operation to rows of a buffer, called *slots*, and puts
the result in another. A step serves 16 replicates, so reading it costs little beside doing it. And
as the kernel that reads tapes is compiled once for all formulas, a new family waits for no
compiler.

Slot 0 holds the value x, and the next ones the other inputs, such as the parameters. The steps that
do not depend on x are kept apart, and run once for a whole sample.

`mcgen/formulas/program.py` writes the steps, and has the same operations in NumPy.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .chain import Chain
from .elementary import exp_and_expm1, log_near_one
from .lanes import LANES, Array, Lanes, buffer, call, fma, inline, put, routine, row, sqrt, where
from .laws import gamma, normal
from .laws.incomplete_beta import beta_logit
from .laws.incomplete_gamma import SERIES_ROWS

# The operations of `_run` itself, by their codes. Any other is compiled when a tape first needs it.
_COMMON = ("fma", "multiply", "divide", "where", "exp", "expm1", "log", "sqrt")
_FMA, _MULTIPLY, _DIVIDE, _WHERE, _EXP, _EXPM1, _LOG, _SQRT, _OTHER = range(len(_COMMON) + 1)
IN_C_LIBRARY = ("sin", "cos", "arctan", "arcsin", "sinh", "arcsinh", "tanh", "erf")
OF_ONE_SLOT = {
    "scaled_normal_tail": normal.scaled_tail,
    "log_peak": gamma.log_peak,
    "log_peak_1": gamma.log_peak_slope,
    "log_peak_2": gamma.log_peak_bend,
}
_LEAST_EXPONENT, _MOST_EXPONENT = -708.0, 709.0  # beyond them, exp(x) is taken as 0 or infinite


class Step(NamedTuple):
    """An operation, the slot of its result, and the slots of up to three arguments."""

    operation: str
    target: int
    arguments: tuple[int, ...]


class Tape(NamedTuple):
    """A formula that kernels can evaluate, by `prepare`, `evaluate` and `output`."""

    once: tuple[int, int, int]  # the addresses by which the steps without x are called
    each: tuple[int, int, int]  # and those of the steps with x
    slots: Array
    outputs: Array  # the slot of each result


@inline
def prepare(tape: Tape, inputs: Array) -> None:
    """Take the inputs other than x, and work out all that depends on them alone."""
    for j in range(len(inputs)):
        put(tape.slots, j + 1, row(inputs, j))
    call(tape.once[0], tape.once[1], tape.once[2])


@inline
def evaluate(tape: Tape, x: Lanes) -> None:
    """Work out the results at x."""
    put(tape.slots, 0, x)
    call(tape.each[0], tape.each[1], tape.each[2])


@inline
def output(tape: Tape, j: int) -> Lanes:
    """The jth result."""
    return row(tape.slots, tape.outputs[j])


@routine
def _run(steps: Array, slots: Array) -> None:
    """Do the steps. Unlike those of `elementary.py`, exp and log here take any argument."""
    for i in range(len(steps)):
        code, target, second, third = steps[i, 0], steps[i, 1], steps[i, 3], steps[i, 4]
        if code == _OTHER:
            call(target, steps[i, 2], second)
            continue
        x = row(slots, steps[i, 2])
        if code == _FMA:
            put(slots, target, fma(x, row(slots, second), row(slots, third)))
        elif code == _MULTIPLY:
            put(slots, target, x * row(slots, second))
        elif code == _DIVIDE:
            put(slots, target, x / row(slots, second))
        elif code == _WHERE:
            put(slots, target, where(x > 0.0, row(slots, second), row(slots, third)))
        elif code == _SQRT:
            put(slots, target, sqrt(x))
        elif code == _LOG:
            extreme = where(x == 0.0, -np.inf, where(x > 0.0, x, np.nan))
            is_ordinary = (x > 0.0) & (x < np.inf)
            put(slots, target, where(is_ordinary, log_near_one(x, row(slots, second)), extreme))
        else:
            value, excess = exp_and_expm1(x)
            result = where(x < _LEAST_EXPONENT, 0.0, value) if code == _EXP else excess
            put(slots, target, where(x > _MOST_EXPONENT, np.inf, result))


@routine
def _by_c_library(which: int, slots: Array, target: int, source: int) -> None:
    """Apply a function of `IN_C_LIBRARY`, one lane at a time. Few families need one."""
    for lane in range(LANES):
        x = slots[source, lane]
        if which == 0:
            x = math.sin(x)
        elif which == 1:
            x = math.cos(x)
        elif which == 2:
            x = math.atan(x)
        elif which == 3:
            x = math.asin(x)
        elif which == 4:
            x = math.sinh(x)
        elif which == 5:
            x = math.asinh(x)
        elif which == 6:
            x = math.tanh(x)
        else:
            x = math.erf(x)
        slots[target, lane] = x


@routine
def _of_one_slot(function: Any, slots: Array, target: int, x: int) -> None:
    put(slots, target, function(row(slots, x)))


@routine
def _gamma_logit(series: Array, slots: Array, target: int, shape: int, x: int) -> None:
    put(slots, target, gamma.logit(row(slots, shape), row(slots, x), series))


@routine
def _beta_logit(slots: Array, target: int, a: int, b: int, w: int) -> None:
    put(slots, target, beta_logit(row(slots, a), row(slots, b), row(slots, w)))


def _encoded(chain: Chain, step: Step, slots: Array) -> tuple[int, ...]:
    """Return the five numbers from which `_run` does a step."""
    operation, target, arguments = step
    if operation in _COMMON:
        return (_COMMON.index(operation), target, *arguments, 0, 0)[:5]
    head: tuple[Any, ...]
    if operation in IN_C_LIBRARY:
        head = _by_c_library, IN_C_LIBRARY.index(operation)
    elif operation == "gamma_logit":
        head = _gamma_logit, buffer(SERIES_ROWS + 1)
    elif operation == "beta_logit":
        head = (_beta_logit,)
    else:
        head = _of_one_slot, OF_ONE_SLOT[operation]
    return _OTHER, *chain.subroutine(*head, slots, target, *arguments), 0


def load(
    chain: Chain,
    contents: Sequence[float],
    once: Sequence[Step],
    each: Sequence[Step],
    outputs: Sequence[int],
) -> Tape:
    """Make a tape for the stages of one chain. `contents` are the first values of its slots."""
    slots = buffer(len(contents))
    slots[:] = np.array(contents)[:, None]

    def addresses(steps: Sequence[Step]) -> tuple[int, int, int]:
        codes = np.array([_encoded(chain, step, slots) for step in steps], dtype=np.int64)
        return chain.subroutine(_run, codes.reshape(-1, 5), slots)

    return Tape(addresses(once), addresses(each), slots, np.array(outputs, dtype=np.int64))
