"""Numba compiles a routine to an object file, which then runs without Numba.

There is no ``fastmath``: the compiler may not reorder or fuse arithmetic, so a formula gives the
same bits wherever it is inlined, and NaN keeps its meaning. There is no reference counting: kernels
work in buffers that the caller owns, and never allocate.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import extending
from numba.core.types import unliteral

from ...errors import SimulationError
from ..lanes import Routine, Static
from . import vectors

_numba: Any = numba
_extending: Any = extending
_POLICY = {
    "error_model": "numpy", "boundscheck": False, "debug": False, "_nrt": False,
    "no_cfunc_wrapper": True, "no_cpython_wrapper": True,
}  # fmt: skip

vectors.register()


@cache
def dispatcher(routine: Routine) -> Any:
    """The routine as Numba's own kind of function."""
    compiled = _numba.njit(forceinline=routine.merged, **_POLICY)(routine.source)
    resolve = compiled.get_call_template
    # Numba would compile it again for every integer constant that a caller passes.
    compiled.get_call_template = lambda given, named: resolve(tuple(map(unliteral, given)), named)
    compiled.compile = vectors.compiling_in(routine.precision)(compiled.compile)
    return compiled


def _type_of_routine(routine: Routine, _: object) -> Any:
    """A kernel that another calls takes the caller's precision."""
    return _numba.typeof(dispatcher(routine.in_precision(vectors.precision.get())))


_extending.typeof_impl.register(Routine)(_type_of_routine)
# Numba reads a module's attributes at compile time, which is just what a static object needs.
_extending.typeof_impl.register(Static)(lambda value, _: _numba.types.Module(value))


def require_enabled() -> None:
    """Raise SimulationError if the user has turned Numba's compiler off."""
    if _numba.config.DISABLE_JIT:
        raise SimulationError(
            "this needs compiled kernels, but Numba's JIT is disabled: unset NUMBA_DISABLE_JIT"
        )


def _word_types(value: Any) -> Iterator[str]:
    """The LLVM type of each word that `bind` makes of the value."""
    if isinstance(value, np.ndarray):
        yield from ("ptr", "ptr", "i64", "i64", "ptr", *["i64"] * (2 * value.ndim))
    elif isinstance(value, tuple):
        for item in value:
            yield from _word_types(item)
    elif value is None or isinstance(value, Static):
        yield "ptr"
    else:
        yield "double" if isinstance(value, float) else "i8" if isinstance(value, bool) else "i64"


def _entry(symbol: str, callee: str, types: list[str]) -> str:
    """The LLVM source of a C function that unpacks an array of words, and calls a Numba one."""
    loads = "".join(
        f"%at{i} = getelementptr i64, ptr %words, i64 {i}\n%word{i} = load {kind}, ptr %at{i}\n"
        for i, kind in enumerate(types)
    )
    passed = "".join(f", {kind} %word{i}" for i, kind in enumerate(types))
    return f"""
        declare i32 @"{callee}"({", ".join(["ptr", "ptr", *types])})
        define i32 @"{symbol}"(ptr %words, ptr %result) {{
            %exception = alloca ptr
            {loads}
            %status = call i32 @"{callee}"(ptr %result, ptr %exception{passed}) alwaysinline
            ret i32 %status
        }}"""


def object_code(routine: Routine, arguments: tuple[Any, ...], symbol: str, machine: Any) -> bytes:
    """An object file that defines `symbol`, and needs nothing of Numba to run."""
    compiled, signature = dispatcher(routine), tuple(map(_numba.typeof, arguments))
    compiled.compile(signature)
    module = binding.parse_assembly(compiled.inspect_llvm(signature))
    callee = compiled.overloads[signature].fndesc.mangled_name
    types = list(_word_types(arguments))
    if [str(each.type) for each in module.get_function(callee).arguments] != ["ptr", "ptr", *types]:
        raise ImportError("its calling convention has changed")

    entry = binding.parse_assembly(_entry(symbol, callee, types))
    entry.triple, entry.data_layout = module.triple, module.data_layout
    module.link_in(entry)
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name != symbol and not each.name.startswith("llvm."):
            each.linkage = "internal"
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(1))
    passes.getModulePassManager().run(module, passes)
    for each in module.functions:
        if each.is_declaration and each.name.startswith(("numba", "NRT", "Py", "_Py")):
            raise ImportError(f"{routine.name} would need {each.name} at run time")
    return bytes(machine.emit_object(module))
