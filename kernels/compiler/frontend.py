"""Numba's front end translates a kernel to LLVM's language, by rules that are set here.

`numba.njit` would take several times as long. It loads Numba's whole library, runs some thirty
passes on each function, and makes machine code for each. A kernel needs only the three `steps`.
The rules for them are in contexts of our own, so nothing changes for other users of Numba in the
process. This file and `steps.py` are the ones that use Numba's private parts.

A kernel may use the names in `lanes.py`, and what Numba has built in for numbers, `math`, ranges,
tuples and indexing. It cannot use NumPy's functions, or anything else that Numba defines by
`overload`, and its calls are positional.

There is no ``fastmath``: arithmetic is never reordered or fused, so a formula gives the same bits
wherever it is inlined, and NaN keeps its meaning. There is no reference counting: kernels work in
buffers that the caller owns, and never allocate.
"""

import contextlib
import importlib
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import (
    base,
    callconv,
    compiler_lock,
    errors,
    imputils,
    types,
    typing,
)
from numba.core.typing import mathdecl
from numba.core.typing.templates import AbstractTemplate, builtin_registry
from numba.cpython import mathimpl

from ..lanes import Routine, Static, inline
from . import steps, vectors

# The parts of Numba's library that kernels use. Importing one registers it.
_LIBRARY = (
    "core.typing.builtins", "core.typing.arraydecl", "cpython.builtins", "cpython.iterators",
    "cpython.numbers", "cpython.rangeobj", "cpython.slicing", "cpython.tupleobj", "np.arrayobj",
)  # fmt: skip
# How Numba passes an array, and so how `bind` packs one.
_ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"

# Every function is lowered into this module, and its text is then added to those that call it.
_MODULE = ir.Module()
_defined: set[str] = set()  # the names of those functions


class _Translation:
    """A function in LLVM's language, for one list of argument types."""

    def __init__(self, function: ir.Function, signature: Any, callees: list["_Translation"]):
        self.function, self.signature = function, signature
        # The definitions of the function and of all that it calls, directly or not, by name.
        self.texts = {function.name: str(function)}
        for callee in callees:
            self.texts |= callee.texts
        function.blocks.clear()  # only the text is needed now

    def __call__(self, builder: ir.IRBuilder, values: Any, loc: Any = None) -> Any:
        """Emit a call."""
        _target().active_code_library.callees.append(self)
        return builder.call(self.function, values)


class _Kernel(types.Callable, types.Dummy):
    """Numba's type for a routine."""

    def __init__(self, routine: Routine) -> None:
        self.routine = routine
        super().__init__(routine.name)

    @property
    def key(self) -> Routine:
        return self.routine

    def translation(self, given: Any) -> _Translation:
        # With literal types, it would be translated again for every integer that a caller passes.
        return _translate(self.routine, tuple(map(types.unliteral, given)))

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        return None if named else self.translation(given).signature

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> Routine:
        return self.routine


class _Builtin(types.Callable, types.Dummy):
    """Numba's type for an operator or a plain function: on lanes ours, and otherwise Numba's."""

    def __init__(self, function: Callable[..., Any], templates: list[Any]) -> None:
        self.function, self.templates = function, templates
        self.operation = vectors.OPERATIONS.get(function)
        super().__init__(repr(function))

    @property
    def key(self) -> Callable[..., Any]:
        return self.function

    def on_lanes(self, given: Any) -> Any:
        """The signature of our own operation for these types, or None."""
        plain = tuple(map(types.unliteral, given))
        result = self.operation and self.operation.result(*plain)
        return None if result is None else typing.signature(result, *plain)

    def get_call_type(self, context: Any, given: Any, named: Any) -> Any:
        if not named and (signature := self.on_lanes(given) or _resolve(self, tuple(given))):
            return signature
        raise errors.TypingError(f"a kernel cannot call {self} with {given}")

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self.function


for _kind in (_Kernel, _Builtin):
    extending.register_model(_kind)(extending.models.OpaqueModel)


@cache
def _resolve(function: _Builtin, given: tuple[Any, ...]) -> Any:
    """The signature from the first of the function's templates that takes these types, or None."""
    plain = tuple(map(types.unliteral, given))
    for template in function.templates:
        for attempt in (given, plain) if template.prefer_literal else (plain, given):
            with contextlib.suppress(errors.NumbaError):
                if signature := template(_target().typing_context).apply(attempt, {}):
                    return signature
    return None


# Numba defines min, max, int and a number's `view` by `overload`, so kernels get these instead.


@inline
def _min(x: float, y: float) -> float:
    return y if y < x else x


@inline
def _max(x: float, y: float) -> float:
    return y if y > x else x


@inline
def _int(x: float) -> np.int64:
    return np.int64(x)


_STAND_INS: dict[Any, Any] = {min: _min, max: _max, int: _int}


class _View(AbstractTemplate):
    """The type of `number.view(dtype)`, which reads a number's bits as those of another type."""

    key = "view"

    def generic(self, given: Any, named: Any) -> Any:
        return typing.signature(given[0].dtype, *given, recvr=self.this)


def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(signature.return_type))


def _is_built_in(template: Any) -> bool:
    """Whether a template can be used without `njit`, which those made by `overload` call."""
    return not hasattr(template, "_overload_func")


class _Typing(typing.BaseContext):
    """The rules by which the types in a kernel are inferred."""

    def init(self) -> None:
        registry = builtin_registry
        for template in filter(_is_built_in, registry.functions):
            self.insert_function(template(self))
        for template in filter(_is_built_in, registry.attributes):
            self.insert_attributes(template(self))
        templates: dict[Any, list[Any]] = {function: [] for function in vectors.OPERATIONS}
        for value, kind in (*registry.globals, *mathdecl.registry.globals):
            if isinstance(kind, types.Function):
                templates.setdefault(value, []).extend(filter(_is_built_in, kind.templates))
        self.builtins = {id(value): _Builtin(value, each) for value, each in templates.items()}
        self.builtins |= {id(value): _Kernel(ours) for value, ours in _STAND_INS.items()}

    def refresh(self) -> None:
        """Take up nothing that is registered later."""

    def resolve_value_type(self, value: Any) -> Any:
        return self.builtins.get(id(value)) or _type_of(value)

    def resolve_getattr(self, kind: Any, name: str) -> Any:
        if isinstance(kind, types.Number) and name == "view":
            return types.BoundFunction(_View, kind)
        return super().resolve_getattr(kind, name)

    def resolve_function_type(self, function: Any, given: Any, named: Any) -> Any:
        function = self.builtins.get(id(function), function)
        if isinstance(function, (_Builtin, _Kernel)):
            return function.get_call_type(self, given, named)
        return super().resolve_function_type(function, given, named)


def _type_of(value: Any) -> Any:
    """Numba's type for an argument or a constant."""
    if isinstance(value, Routine):
        return _Kernel(value.in_precision(vectors.precision.get()))  # that of its caller
    if isinstance(value, (Static, ModuleType)):
        # Numba reads a module's attributes at compile time, which is what a static object needs.
        return types.Module(value)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    return numba.typeof(value)


class _Convention:
    """Kernels pass and return plain values. Numba's own convention also carries an exception."""

    def init_call_helper(self, builder: ir.IRBuilder) -> None:
        pass

    def decode_arguments(self, builder: ir.IRBuilder, kinds: Any, function: ir.Function) -> Any:
        return function.args

    def return_value(self, builder: ir.IRBuilder, value: Any) -> None:
        builder.ret(value)

    def return_user_exc(self, builder: ir.IRBuilder, *_: Any, **__: Any) -> None:
        """Return zeros where Numba would raise, as for a range with a step of 0."""
        builder.ret(builder.function.ftype.return_type(None))


class _Target(base.BaseContext):
    """The rules by which a kernel is lowered to LLVM's language."""

    call_conv = _Convention()
    enable_boundscheck = False

    def init(self) -> None:
        if tuple(self.data_model_manager[types.float64[::1]]._fields) != _ARRAY_FIELDS:
            raise ImportError("its layout of arrays has changed")
        self.error_model = callconv.create_error_model("numpy", self)
        self.install_registry(imputils.builtin_registry)
        self.install_registry(mathimpl.registry)
        self.insert_func_defn([(_view, _View.key, (types.Number, types.NumberClass))])

    def refresh(self) -> None:
        """Take up nothing that is registered later."""

    def codegen(self) -> None:
        """There is none, since Numba makes no machine code here."""

    def declare_env_global(self, module: ir.Module, name: str) -> None:
        """Declare nothing, since a kernel refers to no Python object."""

    def mangler(self, name: str, kinds: Any, **_: Any) -> str:
        return f"{name}.{len(_defined)}"

    def declare_function(self, module: ir.Module, description: Any) -> ir.Function:
        result, *given = map(self.get_value_type, (description.restype, *description.argtypes))
        _defined.add(description.mangled_name)
        function = ir.Function(module, ir.FunctionType(result, given), description.mangled_name)
        function.linkage = "internal"
        if description.inline:
            function.attributes.add("alwaysinline")
        return function

    def get_return_value(self, builder: ir.IRBuilder, kind: Any, value: Any) -> Any:
        return value

    def get_abi_sizeof(self, kind: ir.Type) -> int:
        """The bytes in an array's item. Numba asks about other types only to help a debugger."""
        return {"double": 8, "float": 4}.get(str(kind)) or getattr(kind, "width", 0) // 8

    def get_function(self, function: Any, signature: Any, _firstcall: bool = False) -> Any:
        if isinstance(function, _Kernel):
            return function.translation(signature.args)
        if isinstance(function, _Builtin) and function.on_lanes(signature.args):
            generate = vectors.OPERATIONS[function.function].generate
            return lambda builder, values, loc=None: generate(self, builder, signature, values)
        return super().get_function(function, signature, _firstcall=False)

    def compile_internal(self, builder: Any, source: Any, signature: Any, values: Any) -> Any:
        """Emit a call of a part of Numba's library that is written in Python."""
        return _translate(inline(source), signature.args, signature.return_type)(builder, values)


@cache
def _target() -> _Target:
    for name in _LIBRARY:
        importlib.import_module(f"numba.{name}")
    return _Target(_Typing(), "cpu")


@cache
def _translate(routine: Routine, given: tuple[Any, ...], result: Any = None) -> _Translation:
    """Translate a function for these types of argument, and all that it calls."""
    with vectors.compiling_in(routine.precision):
        code = steps.read(routine.source, given)
        inferred = steps.infer(_target().typing_context, code, given, result)
        return _Translation(*steps.lower(_target(), _MODULE, code, inferred, routine.merged))


def _entry(symbol: str, callee: _Translation) -> ir.Function:
    """A C function that unpacks the words that `bind` packs, calls, and stores the result."""
    word, status = ir.IntType(64), ir.IntType(32)
    kind = ir.FunctionType(status, [word.as_pointer()] * 2)
    function = ir.Function(ir.Module(), kind, symbol)
    builder, (words, result) = ir.IRBuilder(function.append_basic_block()), function.args
    packer = _target().get_arg_packer(callee.signature.args)
    loaded = [
        builder.load(builder.bitcast(builder.gep(words, [word(index)]), each.as_pointer()))
        for index, each in enumerate(packer.argument_types)
    ]
    values = packer.from_arguments(builder, loaded)
    returned = builder.call(callee.function, values, attrs=["alwaysinline"])
    value = vectors.as_result(builder, returned)
    builder.store(value, builder.bitcast(result, value.type.as_pointer()))
    builder.ret(status(0))
    return function


def translate(routine: Routine, arguments: tuple[Any, ...], symbol: str) -> str:
    """The text of an LLVM module in which `symbol` runs the routine on arguments like these."""
    with compiler_lock.global_compiler_lock:
        translation = _Kernel(routine).translation(map(_type_of, arguments))
        entry = _entry(symbol, translation)
    text = "\n".join([*translation.texts.values(), str(entry)])
    shared = [  # the constants, and the declarations of LLVM's own functions, that it uses
        each
        for each in _MODULE.global_values
        if each.name not in _defined and each.get_reference() in text
    ]
    for each in shared:
        if each.name.startswith(("numba", "NRT", "Py", "_Py")):
            raise ImportError(f"{routine.name} would need {each.name} at run time")
    return "\n".join([text, *map(str, shared), *map(str, _MODULE.metadata)])
