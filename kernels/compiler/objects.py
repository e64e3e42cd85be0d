"""Compiled routines are kept on disk as object code, so that each is compiled only once.

Each file holds one routine, is written atomically, and starts with a checksum of its name and
content. The name is a digest of all that the code depends on. So a damaged, misplaced or stale file
is never run: it costs one compilation. Numba's own cache gives none of these guarantees.

The files go in NUMBA_CACHE_DIR if that is set. Otherwise they go beside the sources, or if the
install is read-only, in MCGEN_CACHE_DIR or the user's cache folder.
"""

import contextlib
import hashlib
import logging
import os
import tempfile
from collections.abc import Hashable, Iterator
from concurrent.futures import Future
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from ...files import cache_folder, read_sealed, seal, write_atomically
from .. import sources
from ..lanes import Routine, Static
from . import backend, building


@lru_cache(maxsize=256)
def fingerprint(value: Static) -> str:
    """Describe a routine or a law by all that its machine code depends on, besides our sources.

    A routine is known by its qualified name, and by its file's content if that is not one of ours.
    A law is known by its routines and constants, and not by its name. So a renamed copy shares the
    code of the original, and two different laws never share code.
    """
    if isinstance(value, Routine):
        path = Path(value.source.__code__.co_filename).resolve()
        if path.is_relative_to(sources.FOLDER):
            return value.name
        return f"{value.name} {hashlib.sha256(path.read_bytes()).hexdigest()}"
    parts = []
    for key, attribute in value.compiled_attributes().items():
        if isinstance(attribute, Static):
            parts.append((key, fingerprint(attribute)))
        elif not callable(attribute):  # a kernel cannot call a plain Python function
            parts.append((key, repr(attribute)))
    return f"{type(value).__module__}.{type(value).__qualname__}{parts}"


def _symbol(routine: Routine, kinds: Hashable) -> str:
    """A name that covers all the kernels' sources, since a routine may call one in any file."""
    identity = repr((sources.digest(), backend.platform(), fingerprint(routine), kinds))
    return f"{routine.source.__name__}_{hashlib.sha256(identity.encode()).hexdigest()[:24]}"


def _folders() -> Iterator[Path]:
    """The folders in which object code is looked for and kept, in order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "mcgen")
        return
    yield sources.FOLDER / "__pycache__"
    if folder := cache_folder():
        yield folder / "kernels"


def _is_writable(folder: Path) -> bool:
    """Whether a file can be made in the folder. Only trying tells: permissions may mislead."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def obtain(
    routine: Routine, kinds: Hashable, arguments: tuple[Any, ...]
) -> tuple[str, Future[bytes]]:
    """The routine's symbol and object code for these arguments. If none is kept, it is started."""
    symbol = _symbol(routine, kinds)
    name = f"{symbol}.kernel"
    folders = [folder.absolute() for folder in _folders()]  # the caller may move before the saving
    for folder in folders:
        if stored := read_sealed(folder / name):
            code: Future[bytes] = Future()
            code.set_result(stored)
            return symbol, code
    _explain_the_wait()
    return symbol, building.build(routine, arguments, symbol, partial(_save, name, folders))


@cache
def _explain_the_wait() -> None:
    """Say, once in a process, why the answer is delayed, and whether it will be so again."""
    warn = logging.getLogger("mcgen").warning
    if not sources.digest():
        warn(
            "Compiling kernels for this CPU. They will not be kept, because mcgen's files "
            "changed after this process imported them."
        )
    elif any(map(_is_writable, _folders())):
        warn("Compiling kernels for this CPU. Each is compiled once and then kept.")
    else:
        warn("Compiling kernels for this CPU.")
        _explain_the_loss()


@cache
def _explain_the_loss() -> None:
    """Say, once in a process, that object code cannot be kept, and how to give it a place."""
    variable = "NUMBA_CACHE_DIR" if os.environ.get("NUMBA_CACHE_DIR") else "MCGEN_CACHE_DIR"
    logging.getLogger("mcgen").warning(
        "The compiled kernels cannot be written to %s, so every process will compile them again. "
        "To keep them, set %s to a writable folder that has free space.",
        " or ".join(map(str, _folders())),
        variable,
    )


def _save(name: str, folders: list[Path], code: bytes) -> None:
    """Write object code to the first folder that will take it."""
    if not sources.digest():  # asked again, since compiling imports more of the sources
        return
    for folder in folders:
        with contextlib.suppress(OSError):  # a full disk costs the file, not the answer
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, seal(name, code), replace=True, durable=False)
            return
    _explain_the_loss()
