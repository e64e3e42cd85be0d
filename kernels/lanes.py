"""A Numba type that holds one number for each of LANES replicates.

Kernels are written as for one replicate, and every operation acts on all lanes at once. The
type is an LLVM vector, so nothing depends on the auto-vectoriser, and LLVM splits it to fit
AVX-512, AVX2 or NEON. Plain numbers mix freely with lanes. There are no branches on lanes: use
``where``, and ``any_lane`` to end a loop.

A buffer is a C-ordered array of shape (rows, LANES). ``row`` also reads a one-dimensional
array, giving every lane the same value, so one kernel serves both a design that is fixed and
one that differs between replicates.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from .codes import LANES

# For annotations only: these values exist in compiled code alone.
Lanes: TypeAlias = Any  # float64
Words: TypeAlias = Any  # uint64
Mask: TypeAlias = Any  # bool
Array: TypeAlias = Any

_numba: Any = extending
_types: Any = types
_cgutils: Any = cgutils


class _Vector(_types.Type):  # type: ignore[misc]
    def __init__(self, name: str, scalar: Any, element: Any) -> None:
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)
        super().__init__(name)


@_numba.register_model(_Vector)
class _VectorModel(_numba.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_LANES = _Vector("Lanes", _types.float64, ir.DoubleType())
_WORDS = _Vector("Words", _types.uint64, ir.IntType(64))
_MASK = _Vector("Mask", _types.boolean, ir.IntType(1))


def _widen(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if given == vector:
        return value
    scalar = context.cast(builder, value, given, vector.scalar)
    first = builder.insert_element(vector.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _elementwise(emit: Callable[..., Any], *vectors: _Vector) -> Callable[..., Any]:
    """Code generator that widens each argument to its vector type, then calls `emit`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = zip(values, signature.args, vectors, strict=True)
        return emit(builder, *(_widen(context, builder, *each) for each in arguments))

    return generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_LANES.llvm, [_LANES.llvm] * len(values))
        function = _cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return emit


def _binary(symbols: str, emitters: dict[_Vector, Any], result: _Vector | None = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        for vector in emitters:
            plain = (_types.Number, _types.Boolean)
            fits = all(side == vector or isinstance(side, plain) for side in (left, right))
            if fits and vector in (left, right):
                return result or vector
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(side for side in signature.args if isinstance(side, _Vector))
        return _elementwise(emitters[vector], vector, vector)(context, builder, signature, values)

    for symbol in symbols.split():
        function = getattr(operator, symbol)
        _numba.type_callable(function)(lambda _: typer)
        _numba.lower_builtin(function, _Vector, _Vector)(generate)
        for plain in (_types.Number, _types.Boolean):
            _numba.lower_builtin(function, _Vector, plain)(generate)
            _numba.lower_builtin(function, plain, _Vector)(generate)


def _unary(function: Any, vector: _Vector, emit: Callable[..., Any]) -> None:
    _numba.type_callable(function)(lambda _: lambda value: vector if value == vector else None)
    _numba.lower_builtin(function, _Vector)(_elementwise(emit, vector))


def _comparison(symbol: str) -> dict[_Vector, Any]:
    return {_LANES: lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)}


_Build: Any = ir.IRBuilder
_binary("add iadd", {_LANES: _Build.fadd, _WORDS: _Build.add})
_binary("sub isub", {_LANES: _Build.fsub, _WORDS: _Build.sub})
_binary("mul imul", {_LANES: _Build.fmul})
_binary("truediv itruediv", {_LANES: _Build.fdiv})
_binary("and_ iand", {_WORDS: _Build.and_, _MASK: _Build.and_})
_binary("or_ ior", {_WORDS: _Build.or_, _MASK: _Build.or_})
_binary("xor", {_WORDS: _Build.xor})
_binary("lshift", {_WORDS: _Build.shl})
_binary("rshift", {_WORDS: _Build.lshr})
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(_name, _comparison(_symbol), _MASK)
_unary(operator.neg, _LANES, _Build.fneg)
_unary(operator.invert, _MASK, _Build.not_)
_unary(abs, _LANES, _llvm("fabs"))

_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = _numba.intrinsic


@_primitive
def lanes(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _LANES(value), _elementwise(lambda _, x: x, _LANES)


@_primitive
def words(_: Any, value: Any) -> Any:
    """The same 64-bit word in every lane."""
    return _WORDS(value), _elementwise(lambda _, x: x, _WORDS)


@_primitive
def mask(_: Any, value: Any) -> Any:
    """The same truth value in every lane."""
    return _MASK(value), _elementwise(lambda _, x: x, _MASK)


@_primitive
def as_words(_: Any, x: Any) -> Any:
    """The bits of each float."""
    return _WORDS(x), _elementwise(lambda builder, x: builder.bitcast(x, _WORDS.llvm), _LANES)


@_primitive
def as_floats(_: Any, x: Any) -> Any:
    """The floats with these bits."""
    return _LANES(x), _elementwise(lambda builder, x: builder.bitcast(x, _LANES.llvm), _WORDS)


@_primitive
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where the condition holds, else `no`."""
    return _LANES(condition, yes, no), _elementwise(_Build.select, _MASK, _LANES, _LANES)


def _choose(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.select(builder.fcmp_ordered(symbol, x, y), x, y)

    return _elementwise(emit, _LANES, _LANES)


@_primitive
def maximum(_: Any, x: Any, y: Any) -> Any:
    """The larger of the two; `y` if either is NaN."""
    return _LANES(x, y), _choose(">")


@_primitive
def minimum(_: Any, x: Any, y: Any) -> Any:
    """The smaller of the two; `y` if either is NaN."""
    return _LANES(x, y), _choose("<")


@_primitive
def sqrt(_: Any, x: Any) -> Any:
    """The square root."""
    return _LANES(x), _elementwise(_llvm("sqrt"), _LANES)


@_primitive
def fma(_: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z, in one instruction where the CPU has it."""
    return _LANES(x, y, z), _elementwise(_llvm("fmuladd"), _LANES, _LANES, _LANES)


@_primitive
def any_lane(_: Any, condition: Any) -> Any:
    """Whether the condition holds in at least one lane."""

    def emit(builder: Any, condition: Any) -> Any:
        packed = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(condition, packed), packed(0))

    return _types.boolean(condition), _elementwise(emit, _MASK)


@_primitive
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    """c[0] + c[1] x + ..., as two Horner chains in x², which halves the latency."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = [
            _widen(context, builder, term, _types.float64, _LANES)
            for term in _cgutils.unpack_tuple(builder, values[1])
        ]
        fused, square = _llvm("fmuladd"), builder.fmul(values[0], values[0])
        chains = []
        for chain in (terms[1::2], terms[0::2]):
            total = chain.pop()
            while chain:
                total = fused(builder, total, square, chain.pop())
            chains.append(total)
        return fused(builder, chains[0], values[0], chains[1])

    return _LANES(x, coefficients), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], _types.intp)
    if array.ndim == 2:
        data = builder.bitcast(data, _LANES.llvm.as_pointer())
    return builder.gep(data, [index], inbounds=True)


def _is_buffer(array: Any) -> bool:
    return isinstance(array, _types.Array) and (array.dtype, array.layout) == (_types.float64, "C")


@_primitive
def row(_: Any, array: Any, index: Any) -> Any:
    """One row of a buffer, or one entry of a plain array in every lane. Not bounds-checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(_address(context, builder, signature, values), align=8)
        return _widen(context, builder, value, _LANES if array.ndim == 2 else array.dtype, _LANES)

    return (_LANES(array, index), generate) if _is_buffer(array) else None


@_primitive
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write one row of a buffer. Not bounds-checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = _widen(context, builder, values[2], signature.args[2], _LANES)
        builder.store(wide, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    fits = _is_buffer(array) and array.ndim == 2
    return (_types.none(array, index, value), generate) if fits else None
