"""LLVM optimises a translated routine, makes object code of it, and links that into the process.

None of this needs Numba. LLVM itself is imported only when a function here is first called.
"""

import os
import sys
from functools import cache
from typing import Any

# LLVM's highest level. Level 1 would save only an eighth of LLVM's time.
_OPTIMISATION = 3


def target() -> tuple[str, str]:
    """The CPU and the features to compile for. Numba's environment variables can name others."""
    from llvmlite import binding

    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if cpu == "generic" else binding.get_host_cpu_features().flatten()
    return cpu or binding.get_host_cpu_name(), features


@cache
def platform() -> str:
    """What object code depends on besides its source: llvmlite, the system and the CPU."""
    import llvmlite

    return repr((llvmlite.__version__, sys.platform, target()))


def _new_machine() -> Any:
    """An LLVM target machine for code that is loaded into this process."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    cpu, features = target()
    triple = binding.Target.from_triple(binding.get_process_triple())
    reloc = "static" if triple.name.startswith("x86") else "default"
    return triple.create_target_machine(cpu, features, _OPTIMISATION, reloc, "jitdefault", jit=True)


_machine = cache(_new_machine)


def object_code(text: str) -> bytes:
    """The object file for a module in LLVM's language. Any thread may call this."""
    from llvmlite import binding

    machine = _machine()
    header = f'target triple = "{machine.triple}"\ntarget datalayout = "{machine.target_data}"\n'
    with binding.parse_assembly(header + text) as module:
        module.verify()
        tuning = binding.create_pipeline_tuning_options(_OPTIMISATION)
        passes = binding.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        return bytes(machine.emit_object(module))


@cache
def _engine() -> Any:
    """The one LLVM engine that holds all the code that this process has loaded."""
    from llvmlite import binding

    return binding.create_mcjit_compiler(binding.parse_assembly(""), _new_machine())


def link(code: bytes, symbol: str) -> int:
    """Load an object file, and return the address of its function. One thread at a time may."""
    from llvmlite import binding

    engine = _engine()
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))
