"""The operations of `lanes.py` are defined here, on a type with one number for each replicate.

The type is an LLVM vector, so nothing depends on the auto-vectoriser, and LLVM splits it to fit
AVX-512, AVX2 or NEON. `lanes.py` says what each operation means, and has it in NumPy. A function
here that takes (context, builder, signature, values) is one of Numba's code generators.
"""

import contextlib
import math
import operator
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

from llvmlite import ir
from numba import extending, types

from .. import lanes
from ..lanes import DOUBLE, LANES, SINGLE, Precision


class Operation(NamedTuple):
    """What a kernel's call of a function or an operator means for lanes."""

    result: Callable[..., Any]  # its type, from those of the arguments; None if they do not suit
    generate: Callable[..., Any]


# The operation for each function of `lanes.py`, and for each of Python's that lanes support.
OPERATIONS: dict[Callable[..., Any], Operation] = {}


class _Vector(types.Type):
    """Numba's type for LANES numbers of one scalar type."""

    def __init__(self, name: str, scalar: Any, element: Any) -> None:
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)
        super().__init__(name)


@extending.register_model(_Vector)
class _VectorModel(extending.models.PrimitiveModel):
    """Tells Numba to hold such a value as an LLVM vector."""

    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_DOUBLES = _Vector("Doubles", types.float64, ir.DoubleType())
_SINGLES = _Vector("Singles", types.float32, ir.FloatType())
_HALF_WORDS = _Vector("HalfWords", types.uint32, ir.IntType(32))
_WORDS = _Vector("Words", types.uint64, ir.IntType(64))
_MASK = _Vector("Mask", types.boolean, ir.IntType(1))

# The precision of the routine that Numba is compiling.
precision: ContextVar[Precision] = ContextVar("precision", default=DOUBLE)


@contextlib.contextmanager
def compiling_in(chosen: Precision) -> Iterator[None]:
    """Within this block, the lanes that a kernel makes or reads have this precision."""
    token = precision.set(chosen)
    try:
        yield
    finally:
        precision.reset(token)


def _lanes() -> _Vector:
    """The type of lanes in the routine that is being compiled."""
    return _SINGLES if precision.get() is SINGLE else _DOUBLES


def _bits() -> _Vector:
    """The type of the bits of those lanes."""
    return _HALF_WORDS if precision.get() is SINGLE else _WORDS


def _convert(builder: Any, value: Any, wanted: Any) -> Any:
    """Emit a vector of floats in the precision of the LLVM type `wanted`."""
    if value.type == wanted:
        return value
    return (builder.fpext if wanted == _DOUBLES.llvm else builder.fptrunc)(value, wanted)


def as_result(builder: Any, value: Any) -> Any:
    """Emit what a stage stores for the value that it returns. Lanes are stored as doubles."""
    return _convert(builder, value, _DOUBLES.llvm) if value.type == _SINGLES.llvm else value


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    """The value as a vector: a plain number is converted, and repeated in every lane."""
    if isinstance(given, _Vector):
        return _convert(builder, value, vector.llvm)
    scalar = context.cast(builder, value, given, vector.scalar)
    first = builder.insert_element(vector.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _resolved(kind: Any) -> Any:
    """A Numba type, given as itself or as one of the functions `_lanes` and `_bits`."""
    return kind if isinstance(kind, types.Type) else kind()


def _elementwise(emit: Callable[..., Any], *vectors: Any) -> Callable[..., Any]:
    """Code generator that widens each argument to its vector type, then calls `emit`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = zip(values, signature.args, map(_resolved, vectors), strict=True)
        return emit(builder, *(_widen(context, builder, *each) for each in arguments))

    return generate


def _llvm(name: str) -> Callable[..., Any]:
    """An emitter of a call to LLVM's intrinsic of this name, on lanes of floats."""

    def emit(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        kind = ir.FunctionType(vector, [vector] * len(values))
        full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        return builder.call(builder.module.declare_intrinsic(full_name, fnty=kind), values)

    return emit


def _binary(symbols: str, emitters: dict[_Vector, Any], result: _Vector | None = None) -> None:
    """Define the binary operators with these names in `operator`, for vectors and plain numbers."""

    def typer(left: Any, right: Any) -> Any:
        for vector in emitters:
            plain = (types.Number, types.Boolean)
            fits = all(side == vector or isinstance(side, plain) for side in (left, right))
            if fits and vector in (left, right):
                return result or vector
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(side for side in signature.args if isinstance(side, _Vector))
        return _elementwise(emitters[vector], vector, vector)(context, builder, signature, values)

    for symbol in symbols.split():
        OPERATIONS[getattr(operator, symbol)] = Operation(typer, generate)


def _define(function: Any, result: Any, generate: Callable[..., Any], *, only: Any = None) -> None:
    """Give a function of `lanes.py` its code. `only` tests the type of its first argument."""

    def typer(*given: Any) -> Any:
        suits = len(given) == function.__code__.co_argcount and (only is None or only(given[0]))
        return _resolved(result) if suits else None

    OPERATIONS[function] = Operation(typer, generate)


def _unary(function: Any, vectors: tuple[_Vector, ...], emit: Callable[..., Any]) -> None:
    """Define a function of one of these vectors that gives a vector of the same type."""
    OPERATIONS[function] = Operation(
        lambda value: value if value in vectors else None,
        lambda _, builder, __, values: emit(builder, *values),
    )


def _of_floats(emit: Callable[..., Any]) -> dict[_Vector, Any]:
    """The emitter of an operator, for floats of either precision."""
    return {_DOUBLES: emit, _SINGLES: emit}


def _of_words(emit: Callable[..., Any]) -> dict[_Vector, Any]:
    """The emitter of an operator, for words of either size."""
    return {_WORDS: emit, _HALF_WORDS: emit}


def _comparison(symbol: str) -> dict[_Vector, Any]:
    """The emitter of a comparison, which is false in a lane that holds NaN."""
    return _of_floats(lambda builder, left, right: builder.fcmp_ordered(symbol, left, right))


def _choose(symbol: str) -> Callable[..., Any]:
    """An emitter of x where the comparison of x with y holds, and else y."""
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(symbol, x, y), x, y)


def _any_lane(builder: Any, condition: Any) -> Any:
    """Emit `any_lane`, by packing the mask into one integer."""
    packed = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(condition, packed), packed(0))


def _polynomial(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit `polynomial` as two Horner chains in x², which halves the latency."""
    terms = [
        _widen(context, builder, term, types.float64, _lanes())
        for term in (builder.extract_value(values[1], j) for j in range(len(signature.args[1])))
    ]
    fused, square = _llvm("fmuladd"), builder.fmul(values[0], values[0])
    chains = []
    for chain in (terms[1::2], terms[0::2]):
        total = chain.pop()
        while chain:
            total = fused(builder, total, square, chain.pop())
        chains.append(total)
    return fused(builder, chains[0], values[0], chains[1])


def _data(context: Any, builder: Any, array: Any, value: Any) -> Any:
    """Emit the address of an array's first number."""
    place = context.data_model_manager[array].get_field_position("data")
    return builder.extract_value(value, place)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit the address of one row of a buffer, or of one entry of a plain array."""
    array = signature.args[0]
    data = _data(context, builder, array, values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    if array.ndim == 2:
        data = builder.bitcast(data, _row_type(array).llvm.as_pointer())
    return builder.gep(data, [index], inbounds=True)


def _is_buffer(array: Any) -> bool:
    """Whether this Numba type is that of a C-ordered array of floats."""
    is_array = isinstance(array, types.Array)
    return is_array and isinstance(array.dtype, types.Float) and array.layout == "C"


def _row_type(array: Any) -> _Vector:
    """The type of the rows of a buffer, whose precision need not be that of the kernel."""
    return _SINGLES if array.dtype == types.float32 else _DOUBLES


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = builder.load(_address(context, builder, signature, values), align=4)
    array = signature.args[0]
    given = _row_type(array) if array.ndim == 2 else array.dtype
    return _widen(context, builder, value, given, _lanes())


class _WholeStore(ir.StoreInstr):
    """A store that LLVM may not change. llvmlite has no option to mark one as volatile."""

    def descr(self, text: list[str]) -> None:
        super().descr(text)
        text[-1] = text[-1].replace("store", "store volatile", 1)


def _put(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    wide = _widen(context, builder, values[2], signature.args[2], _row_type(signature.args[0]))
    store = builder.store(wide, _address(context, builder, signature, values), align=4)
    # If some lanes may keep their old values, LLVM would mask the store, which is slow on AMD.
    if isinstance(wide, ir.SelectInstr):
        store.__class__ = _WholeStore
    return context.get_dummy_value()


def _places(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each lane's number, and emit its address in the row of doubles that it chooses."""
    data = _data(context, builder, signature.args[0], values[0])
    rows = builder.fptosi(values[1], ir.VectorType(ir.IntType(32), LANES))
    for lane in map(ir.IntType(32), range(LANES)):
        index = builder.sext(builder.extract_element(rows, lane), ir.IntType(64))
        start = builder.gep(data, [builder.mul(index, index.type(LANES))], inbounds=True)
        yield lane, builder.gep(start, [lane])


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    gathered = _DOUBLES.llvm(ir.Undefined)
    for lane, place in _places(context, builder, signature, values):
        gathered = builder.insert_element(gathered, builder.load(place), lane)
    return gathered


def _scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    for lane, place in _places(context, builder, signature, values):
        builder.store(builder.extract_element(values[2], lane), place)
    return context.get_dummy_value()


def _two_exponentials(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit `two_exponentials`, step for step as `lanes.py` has it in NumPy."""
    halves, singles = (ir.VectorType(each, 2 * LANES) for each in (ir.IntType(32), ir.FloatType()))

    def every(kind: Any, value: float) -> Any:
        return kind([value] * kind.count)

    fused = _llvm("fmuladd")
    odd = builder.or_(builder.bitcast(values[0], halves), every(halves, 1))
    signed, upper = builder.sitofp(odd, singles), builder.icmp_signed("<", odd, every(halves, 0))
    bits = builder.bitcast(signed, halves)
    mantissa = builder.or_(builder.and_(bits, every(halves, 2**23 - 1)), every(halves, 126 << 23))
    excess = builder.select(
        upper, builder.fmul(signed, every(singles, 2.0**-32)),
        builder.fsub(builder.bitcast(mantissa, singles), every(singles, 1.0)),
    )  # fmt: skip
    halvings = builder.sub(every(halves, 126 + 32), builder.lshr(bits, every(halves, 23)))
    halvings = builder.sitofp(builder.select(upper, every(halves, 0), halvings), singles)
    ratio = every(singles, lanes.MINUS_LOG[-1])
    for term in lanes.MINUS_LOG[-2::-1]:
        ratio = fused(builder, ratio, excess, every(singles, term))
    both = fused(builder, ratio, excess, builder.fmul(halvings, every(singles, math.log(2))))
    places = (ir.VectorType(ir.IntType(32), LANES)([*range(i, i + LANES)]) for i in (0, LANES))
    rows = [builder.shuffle_vector(both, both, each) for each in places]
    in_lanes = [_convert(builder, each, _lanes().llvm) for each in rows]
    return context.make_tuple(builder, signature.return_type, in_lanes)


def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit `call`: a call of a C function of two pointers, by its address."""
    pointer = ir.IntType(8).as_pointer()
    function = builder.inttoptr(
        values[0], ir.FunctionType(ir.IntType(32), [pointer] * 2).as_pointer()
    )
    return builder.call(function, [builder.inttoptr(value, pointer) for value in values[1:]])


def _place_in_pair() -> int:
    """Which of two constants `by_precision` takes, in the routine that is being compiled."""
    return int(precision.get() is SINGLE)


def _define_all() -> None:
    """Fill `OPERATIONS` with the operators and the functions."""
    build: Any = ir.IRBuilder
    _binary("add iadd", _of_floats(build.fadd) | _of_words(build.add))
    _binary("sub isub", _of_floats(build.fsub) | _of_words(build.sub))
    _binary("mul imul", _of_floats(build.fmul))
    _binary("truediv itruediv", _of_floats(build.fdiv))
    _binary("and_ iand", _of_words(build.and_) | {_MASK: build.and_})
    _binary("or_ ior", _of_words(build.or_) | {_MASK: build.or_})
    _binary("xor", _of_words(build.xor))
    _binary("lshift", _of_words(build.shl))
    _binary("rshift", _of_words(build.lshr))
    for name, symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _binary(name, _comparison(symbol), _MASK)
    _unary(operator.neg, (_DOUBLES, _SINGLES), build.fneg)
    _unary(operator.invert, (_MASK,), build.not_)
    _unary(abs, (_DOUBLES, _SINGLES), _llvm("fabs"))

    for function, result, emit, *vectors in (
        (lanes.lanes, _lanes, lambda _, x: x, _lanes),
        (lanes.words, _WORDS, lambda _, x: x, _WORDS),
        (lanes.mask, _MASK, lambda _, x: x, _MASK),
        (lanes.as_words, _bits, lambda builder, x: builder.bitcast(x, _bits().llvm), _lanes),
        (lanes.as_floats, _lanes, lambda builder, x: builder.bitcast(x, _lanes().llvm), _bits),
        (lanes.where, _lanes, build.select, _MASK, _lanes, _lanes),
        (lanes.maximum, _lanes, _choose(">"), _lanes, _lanes),
        (lanes.minimum, _lanes, _choose("<"), _lanes, _lanes),
        (lanes.sqrt, _lanes, _llvm("sqrt"), _lanes),
        (lanes.floor, _lanes, _llvm("floor"), _lanes),
        (lanes.fma, _lanes, _llvm("fmuladd"), _lanes, _lanes, _lanes),
        (lanes.any_lane, types.boolean, _any_lane, _MASK),
    ):
        _define(function, result, _elementwise(emit, *vectors))
    _define(lanes.polynomial, _lanes, _polynomial)
    _define(lanes.row, _lanes, _row, only=_is_buffer)
    _define(lanes.put, types.none, _put, only=lambda array: _is_buffer(array) and array.ndim == 2)
    _define(lanes.gather, _DOUBLES, _gather, only=_is_buffer)
    _define(lanes.scatter, types.none, _scatter, only=_is_buffer)
    _define(lanes.two_exponentials, lambda: types.UniTuple(_lanes(), 2), _two_exponentials)
    _define(lanes.call, types.int32, _call)
    OPERATIONS[lanes.by_precision] = Operation(
        lambda pair: pair[_place_in_pair()],
        lambda _, builder, __, values: builder.extract_value(values[0], _place_in_pair()),
    )


_define_all()
