"""Writing a file so that it is either whole or not there."""

import hashlib
import io
import os
import uuid
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, SimulationError
from .memory import memory_allowance

PathLike = str | os.PathLike[str]

MOST_BYTES = 10**9


def write_atomically(path: Path, content: bytes, *, replace: bool, durable: bool = True) -> None:
    """Write beside the target, then rename. Raises FileExistsError unless `replace`."""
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
            except OSError:  # taken, or a file system without links
                if os.path.lexists(path):
                    raise FileExistsError(path) from None
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def check_target(path: PathLike, overwrite: bool) -> Path:
    """Refuse, before any work, an output file that could not or should not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder")
    if target.exists() and not overwrite:
        raise InputError(
            f"{target} already exists; to replace it, use --overwrite (overwrite=True)"
        )
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"the folder {target.parent} is not writable")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not a regular file")
    return target.resolve() if target.is_symlink() else target


def write_output(path: PathLike, content: bytes, overwrite: bool) -> None:
    """Write a file that the user asked for."""
    target = check_target(path, overwrite)
    try:
        write_atomically(target, content, replace=overwrite)
    except FileExistsError:
        raise InputError(f"{target} appeared during the run, and was left as it is") from None
    except OSError as error:
        raise SimulationError(f"could not write {target}: {error.strerror}") from error


def read_input(path: PathLike) -> bytes:
    """The bytes of a file that the user named."""
    try:
        _check_length(os.path.getsize(path), os.fspath(path), _most_bytes())
        with open(path, "rb") as file:
            return read_stream(file, os.fspath(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    """The bytes of a stream, which may never end."""
    content, most = io.BytesIO(), _most_bytes()  # unlike joined parts, it is never held twice
    while part := stream.read(2**22):
        content.write(part)
        _check_length(content.tell(), name, most)
    return content.getvalue()


def _most_bytes() -> int:
    return min(MOST_BYTES, memory_allowance())


def _check_length(length: int, name: str, most: int) -> None:
    if length > most:
        why = ", which is half of the memory here" * (most < MOST_BYTES)
        raise InputError(f"{name} is larger than the limit of {most:,} bytes{why}")


def seal(name: str, content: bytes) -> bytes:
    """The content behind a checksum that also covers the name of its file."""
    return hashlib.sha256(name.encode() + content).digest() + content


def read_sealed(path: Path) -> bytes | None:
    """That content, or None if the file is missing, damaged or another's."""
    try:
        found = path.read_bytes()
    except OSError:
        return None
    return found[32:] if seal(path.name, found[32:]) == found else None
