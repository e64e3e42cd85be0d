"""Read and write files safely.

An output file is either written whole or not at all, and never replaces another by accident. An
input file is refused if it would not fit in memory. The files that mcgen keeps for itself, such as
checkpoints and compiled kernels, carry a checksum, so that a damaged one is never used.
"""

import hashlib
import io
import os
import uuid
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, SimulationError
from .memory import memory_allowance

PathLike = str | os.PathLike[str]

MOST_BYTES = 10**9  # in one input file, however much memory there is
_BYTES_PER_READ = 2**22
_CHECKSUM_BYTES = 32  # the length of a SHA-256 digest


def write_atomically(path: Path, content: bytes, *, replace: bool, durable: bool = True) -> None:
    """Write a temporary file beside `path` and rename it, so that no reader sees a part of it.

    Unless `replace` is set, an existing file raises FileExistsError. If `durable` is set, the
    content is forced to the disk before the rename, so that it survives a loss of power.
    """
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if not replace:
            try:
                os.link(temporary, path)  # unlike a rename, fails if the name was taken meanwhile
                return
            except OSError:  # the name is taken, or the file system has no links
                if os.path.lexists(path):
                    raise FileExistsError(path) from None
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def check_target(path: PathLike, overwrite: bool) -> Path:
    """Refuse, before any work is done, an output file that could not or should not be written.

    Returns the path to write to. For a symbolic link, that is the file to which it points.
    """
    try:
        return _writable(Path(path), overwrite)
    except OSError as error:  # as for a name that is too long
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _writable(target: Path, overwrite: bool) -> Path:
    if target.is_dir():
        raise InputError(f"{target} is a folder: name a file to write")
    if target.exists() and not overwrite:
        raise InputError(
            f"{target} already exists; to replace it, use --overwrite (overwrite=True)"
        )
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not a regular file")
    if target.is_symlink():
        target = target.resolve()
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder {target.parent} is not writable")
    return target


def write_output(path: PathLike, content: bytes, overwrite: bool) -> None:
    """Write a file that the user asked for, and report a failure as one of mcgen's errors."""
    target = check_target(path, overwrite)
    try:
        write_atomically(target, content, replace=overwrite)
    except FileExistsError:
        raise InputError(f"{target} appeared during the run, and was left as it is") from None
    except OSError as error:
        raise SimulationError(f"could not write {target}: {error.strerror}") from error


def read_input(path: PathLike) -> bytes:
    """Read a file that the user named, unless it is too large."""
    try:
        _check_length(os.path.getsize(path), os.fspath(path), _most_bytes())
        with open(path, "rb") as file:
            return read_stream(file, os.fspath(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    """Read a stream, such as a pipe, and refuse it as soon as it proves too large."""
    most = _most_bytes()
    content = io.BytesIO()  # joining a list of parts would hold the content twice
    while part := stream.read(_BYTES_PER_READ):
        content.write(part)
        _check_length(content.tell(), name, most)
    return content.getvalue()


def _most_bytes() -> int:
    return min(MOST_BYTES, memory_allowance())


def _check_length(length: int, name: str, most: int) -> None:
    if length > most:
        reason = ", which is half of the memory here" if most < MOST_BYTES else ""
        raise InputError(f"{name} is larger than the limit of {most:,} bytes{reason}")


def seal(name: str, content: bytes) -> bytes:
    """Put a checksum in front of the content that is to be written to a file of this name.

    The checksum covers the name too, so a file that was renamed is not taken for another.
    """
    return hashlib.sha256(name.encode() + content).digest() + content


def read_sealed(path: Path) -> bytes | None:
    """The content of a file made with `seal`, or None if it is missing, damaged or renamed."""
    try:
        sealed = path.read_bytes()
    except OSError:
        return None
    content = sealed[_CHECKSUM_BYTES:]
    return content if seal(path.name, content) == sealed else None


def cache_folder() -> Path | None:
    """The folder in MCGEN_CACHE_DIR, or else the user's own. An account with no home has none."""
    if chosen := os.environ.get("MCGEN_CACHE_DIR"):
        return Path(chosen)
    import platformdirs

    try:
        folder = Path(platformdirs.user_cache_dir("mcgen"))
    except RuntimeError:
        return None
    # An older platformdirs leaves "~" as it is, which would name a folder in the working one.
    return folder if folder.is_absolute() else None
