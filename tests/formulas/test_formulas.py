"""Traced formulas: their values, their derivatives, and the same on a kernel's tape."""

import numpy as np
import pytest
from scipy import special

from mcgen.formulas.calculus import Untraceable, expansion
from mcgen.formulas.expression import variable
from mcgen.formulas.program import Program
from mcgen.formulas.tracing import _RULES, trace
from mcgen.kernels.chain import Chain
from mcgen.kernels.lanes import LANES, buffer, put, routine, row
from mcgen.kernels.tape import evaluate, output, prepare

NAMES = ["x", "a", "b"]
VALUES = np.random.default_rng(0).uniform(0.1, 0.9, (3, LANES))
# These have no derivative to check, or take truth values.
LOGICAL = (
    "logical",
    "bitwise",
    "invert",
    "where",
    "all",
    "any",
    "isfinite",
    "ones_like",
    "zeros_like",
)


@routine
def _read(tape, inputs, out):
    prepare(tape, inputs[1:])
    evaluate(tape, row(inputs, 0))
    for j in range(len(out)):
        put(out, j, output(tape, j))


def on_tape(program, values, outputs):
    chain, inputs, out = Chain(1), buffer(len(values)), buffer(outputs)
    inputs[:] = values
    chain.then(_read, program.on_tape(chain), inputs, out)
    chain.run(1)
    return out


def traced(function, sign=0):
    return trace(function, *(variable(name, sign) for name in NAMES))


def check(function, sign=0):
    """The value is NumPy's, the derivatives are its differences, and the tape has them all."""
    program = Program(NAMES, expansion(traced(function, sign), NAMES[:2]))
    step = 1e-4

    def at(i, j):
        return np.asarray(function(VALUES[0] + i * step, VALUES[1] + j * step, VALUES[2]), float)

    slopes = [(at(1, 0) - at(-1, 0)) / (2 * step), (at(0, 1) - at(0, -1)) / (2 * step)]
    bends = [
        at(1, 0) - 2 * at(0, 0) + at(-1, 0),
        (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / 4,
        at(0, 1) - 2 * at(0, 0) + at(0, -1),
    ]
    for computed in (np.array(program(*VALUES)), on_tape(program, VALUES, 6)):
        assert computed[0] == pytest.approx(at(0, 0), rel=1e-11, abs=1e-13)
        assert computed[1:3] == pytest.approx(np.array(slopes), rel=1e-4, abs=1e-5)
        assert computed[3:] == pytest.approx(np.array(bends) / step**2, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("name", [each for each in _RULES if not each.startswith(LOGICAL)])
def test_each_function(name):
    function = getattr(np, name, None) or getattr(special, name)
    count = getattr(function, "nin", 3)
    if name == "clip":
        check(lambda x, a, b: np.clip(x * a, 0.1, b))
    else:
        check(lambda x, a, b: function(*[x * b, a, x * a][:count]) * a)


@pytest.mark.parametrize("seed", range(40))
def test_random_formulas(seed):
    """Simplifying changes no value. Every part is positive, so that any may be logged."""
    rng = np.random.default_rng(seed)
    parts = [
        lambda u, v: u + v, lambda u, v: u * v, lambda u, v: u / v, lambda u, v: u / (u + v),
        lambda u, v: u ** (v / (1 + v)), lambda u, v: 1 - np.exp(-u), lambda u, v: np.log(1 + u),
        lambda u, v: 1 - (1 + u) ** -2.5, lambda u, v: 2 - special.ndtr(u - v),
        lambda u, v: np.sqrt((u - v) ** 2 + 1), lambda u, v: 1 - np.exp(-u) / (1 + v),
        lambda u, v: np.log(1 + np.exp(u - v)), lambda u, v: -np.log(1 - np.exp(-u - 0.1)),
    ]  # fmt: skip
    steps = [(parts[rng.integers(len(parts))], *rng.integers(j + 3, size=2)) for j in range(6)]

    def function(*made):
        for part, first, second in steps:
            made = (*made, part(made[first], made[second]))
        return sum(made[3:])

    check(function, sign=seed % 2)


def test_truth_values_choose_branches():
    check(lambda x, a, b: np.where(((x > a) & ~(b <= 0.5)) | (x == a), x * a, np.exp(x - a)))


def test_every_way_through_an_if_is_followed():
    def branching(x, a, b):
        if x > a and b != 2:
            return x * a if b < 0.5 else max(x, b) ** 2
        return a / x if x > b else a

    program = Program(NAMES, [traced(branching)])
    assert program(*VALUES)[0] == pytest.approx(np.vectorize(branching)(*VALUES))


@pytest.mark.parametrize("shape", [0.01, 0.7, 5.0, 250.0, 1e4, 1e6])
def test_incomplete_functions_keep_both_tails(shape):
    p = np.geomspace(1e-200, 0.5, LANES // 2)
    x = np.r_[special.gammaincinv(shape, p), special.gammainccinv(shape, p)].clip(1e-300)
    tails = [traced(lambda x, a, b, f=f: f(a, x)) for f in (special.gammainc, special.gammaincc)]
    expected = np.array([special.gammainc(shape, x), special.gammaincc(shape, x)])
    values = np.array([x, *np.full((2, LANES), shape)])
    # SciPy's own series loses digits at the largest shape.
    close = {"rel": 1e-9 if shape < 1e6 else 1e-4, "abs": 0}
    assert on_tape(Program(NAMES, tails), values, 2) == pytest.approx(expected, **close)

    values[0], values[2] = special.expit(np.linspace(-6, 6, LANES)) ** (1 / max(shape, 1)), 2.5
    tails = [traced(lambda x, a, b, f=f: f(a, b, x)) for f in (special.betainc, special.betaincc)]
    expected = np.array([f(shape, 2.5, values[0]) for f in (special.betainc, special.betaincc)])
    assert on_tape(Program(NAMES, tails), values, 2) == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_lane_outside_the_domain_spoils_no_other():
    program = Program(NAMES, [traced(lambda x, a, b: special.gammainc(a, x))])
    chain, inputs, out = Chain(1), buffer(3), buffer(1)
    chain.then(_read, program.on_tape(chain), inputs, out)
    for shape in (200.0, 0.5):  # the first leaves a long series behind
        inputs[0], inputs[1] = np.r_[-1e9, np.linspace(0.1, 4.5, LANES - 1)], shape
        chain.run(1)
    assert out[0] == pytest.approx(special.gammainc(0.5, inputs[0]), nan_ok=True)


def test_a_tape_takes_any_argument():
    x = np.resize([0.0, -1.0, np.inf, -np.inf, np.nan, 800.0, -800.0, 1e-300], (3, LANES))
    functions = np.log, np.exp, np.expm1, special.expit, special.log_expit
    program = Program(NAMES, [traced(lambda x, a, b, f=f: f(x)) for f in functions])
    with np.errstate(all="ignore"):
        expected = np.array([f(x[0]) for f in functions])
    assert on_tape(program, x, len(functions)) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("function", "why"),
    [
        (lambda x, a, b: float(x), "a plain number"),
        (lambda x, a, b: all(x > j * a for j in range(9)), "has a loop"),
        (lambda x, a, b: special.i0(x), "calls i0"),
        (lambda x, a, b: np.cumsum(x), "calls cumsum"),
        (lambda x, a, b: x * np.arange(3), "an array of its own"),
        (lambda x, a, b: x[0], "takes its argument apart"),
        (lambda x, a, b: x.shape, "more than apply elementwise functions"),
    ],
)
def test_what_cannot_be_traced_says_why(function, why):
    with pytest.raises(Untraceable, match=why):
        traced(function)
