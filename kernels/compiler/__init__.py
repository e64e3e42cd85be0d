"""The compiler turns the kernels' Python functions into machine code.

A function marked `@routine` or `@inline` stays callable on NumPy arrays. `bind` compiles it for
some arguments, by itself, and keeps the object code on disk. So the time to compile is the sum of
the parts in use, and a part that was compiled once needs LLVM alone to load. Nothing here is
statistical, and importing it loads neither Numba nor LLVM.

    binding.py   packs the arguments, and gives a `Stage` that can be called
    objects.py   names, finds and stores object code
    building.py  compiles a routine that has none, in two steps that overlap
    frontend.py  has Numba translate the routine to LLVM's language
    steps.py     takes Numba's steps for one function: reading, inferring types, and lowering
    vectors.py   teaches Numba the operations of `lanes.py`
    backend.py   has LLVM make object code of that, and load it
"""

from .binding import Stage, bind

__all__ = ["Stage", "bind"]
