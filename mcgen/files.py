"""Writing a file so that it is either whole or not there."""

import os
import uuid
from pathlib import Path
from typing import BinaryIO

from .errors import InputError, SimulationError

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
        if os.path.getsize(path) <= MOST_BYTES:
            with open(path, "rb") as file:
                return read_stream(file, os.fspath(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise _too_large(os.fspath(path))


def read_stream(stream: BinaryIO, name: str) -> bytes:
    """The bytes of a stream, which may never end."""
    parts, size = [], 0
    while part := stream.read(2**24):
        parts.append(part)
        if (size := size + len(part)) > MOST_BYTES:
            raise _too_large(name)
    return b"".join(parts)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} is larger than the limit of {MOST_BYTES:,} bytes")
