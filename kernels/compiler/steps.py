"""The three steps of Numba's pipeline that a kernel needs: `read`, `infer` and `lower`.

`frontend.py` takes them in turn for each function, with its own rules for types and for lowering.
"""

import contextlib
from collections import Counter
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import (
    analysis,
    compiler,
    funcdesc,
    ir_utils,
    lowering,
    rewrites,
    ssa,
    targetconfig,
    typed_passes,
    typeinfer,
    typing,
)
from numba.core.ir import Assign


class Lowered(NamedTuple):
    """A function in LLVM's language, with Numba's signature for it."""

    function: ir.Function
    signature: Any
    callees: list[Any]  # what the target's rules noted in `active_code_library.callees`


def read(source: Callable[..., Any], given: tuple[Any, ...]) -> Any:
    """The function in Numba's own language, without the branches that these types rule out."""
    code = compiler.run_frontend(source)
    state = SimpleNamespace(func_ir=code, typemap=None, calltypes=None)
    analysis.rewrite_semantic_constants(code, given)
    analysis.dead_branch_prune(code, given)
    rewrites.rewrite_registry.apply("before-inference", state)
    code = ssa.reconstruct_ssa(code)
    code._definitions = ir_utils.build_definitions(code.blocks)
    return code


def infer(rules: Any, code: Any, given: tuple[Any, ...], result: Any) -> Any:
    """The types of the variables, the type of the result, and the signatures of the calls."""
    # Numba would otherwise replace the process's filters of warnings at every statement.
    unwatched = SimpleNamespace(catch_warnings=lambda **_: contextlib.nullcontext())
    inferer = typeinfer.TypeInferer(rules, code, unwatched)
    for index, (name, kind) in enumerate(zip(code.arg_names, given, strict=True)):
        inferer.seed_argument(name, index, kind)
    if result is not None:
        inferer.seed_return(result)
    inferer.build_constraint()
    inferer.propagate()
    return inferer.unify()


def _set_once_at_start(code: Any) -> set[str]:
    """The variables, such as most arguments, that need no place in memory.

    Numba would keep them there, and load a whole tuple of arrays at each use of one.
    """
    names = {
        label: [each.target.name for each in block.find_insts(Assign)]
        for label, block in code.blocks.items()
    }
    times = Counter(name for in_block in names.values() for name in in_block)
    return {name for name in names[min(names)] if times[name] == 1}


def lower(target: Any, module: ir.Module, code: Any, inferred: Any, merged: bool) -> Lowered:
    """Write a function into the module, in LLVM's language, given what `infer` found."""
    variables, result, calls = inferred
    code = typed_passes.PreLowerStripPhis()._strip_phi_nodes(code)
    description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
        code, variables, result, calls, target.mangler, inline=merged, noalias=False, abi_tags=()
    )
    # In place of Numba's library, which would make machine code, this only notes what is called.
    library = SimpleNamespace(
        callees=[], create_ir_module=lambda _: module, add_ir_module=lambda _: None
    )
    with targetconfig.ConfigStack().enter(compiler.Flags()), target.push_code_library(library):
        writer = lowering.Lower(target, library, description, code)
        writer._singly_assigned_vars |= _set_once_at_start(code)
        writer.lower()
    signature = typing.signature(result, *description.argtypes)
    return Lowered(writer.function, signature, library.callees)
