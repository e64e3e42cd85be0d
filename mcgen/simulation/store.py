"""Keep tallies, the histograms of simulated nulls, on disk as checkpoints and in the cache.

A `Checkpoint` holds unfinished work, so that an interrupted run can go on. The `Cache` holds
finished work, so that a repeated question is not simulated again.

Each tally is one file with a checksum, written atomically, so processes can share a folder without
locks. A damaged file counts as missing: its replicates are simulated again, with the same result.
Nothing is saved for a user's code that cannot be pinned down (see `usercode.fingerprint`), since an
edit to that code would go unseen.
"""

import contextlib
import hashlib
import json
import math
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import SimulationError
from ..files import cache_folder, read_sealed, seal, write_atomically
from ..nulls.spec import NullSpec
from ..tallies.tally import AnyTally, Bins, SparseTally, Tally
from ..version import STREAM_VERSION, __version__
from .effort import Effort

_SUFFIX = ".counts"
_OWN_NAME = re.compile(r"[0-9a-f]{40}\.counts|\.[0-9a-f]{32}\.tmp")
_DEFAULT_CACHE_MB = 200.0
_MOST_FILES = 2000  # in the cache: each trim lists them all, so more would slow it down
# Listing a full cache takes about as long as a short test. So a process trims it at its first save,
# and then whenever it has added this share of either limit.
_TRIM_AFTER = 0.05
_added_since_trim: dict["Cache", float] = {}


def _name(spec: NullSpec, seed: int, goal: object) -> str:
    """The name of a tally's file. `goal` is what the run aims for, such as its replicates."""
    identity = [STREAM_VERSION, spec.key, seed, goal]
    if spec.refit.by_search:  # another version's numerical search may have found other maxima
        identity.append(__version__)
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:40] + _SUFFIX


def _encode(name: str, tally: AnyTally) -> bytes:
    """The content of a tally's file: a line of JSON with its numbers, and then its arrays.

    The arrays hold 8-byte words. All their first bytes are stored first, then all their second
    bytes, and so on, which compresses better because the high bytes are much alike. The high bytes
    that are 0 in every word, as most of a count's are, are left out.
    """
    fields = vars(tally)
    head = {key: value for key, value in fields.items() if not isinstance(value, np.ndarray)}
    arrays = [
        value.astype(value.dtype.newbyteorder("<"), copy=False).view("<u8")
        for key, value in fields.items()
        if key not in head
    ]
    words = np.concatenate(arrays, dtype="<u8")
    width = max(1, math.ceil(int(words.max(initial=0)).bit_length() / 8))
    by_byte = words.view(np.uint8).reshape(-1, 8).T[:width]
    content = json.dumps(head | {"width": width}).encode() + b"\n" + by_byte.tobytes()
    return seal(name, zlib.compress(content, level=1))


def _read(path: Path) -> AnyTally | None:
    """The tally in a file that `_encode` made, or None if the file is missing or damaged."""
    content = read_sealed(path)
    if content is None:
        return None
    line, _, by_byte = zlib.decompress(content).partition(b"\n")
    head = json.loads(line)
    width = head.pop("width", 8)
    padded = np.zeros((len(by_byte) // width, 8), dtype=np.uint8)
    padded.T[:width] = np.frombuffer(by_byte, np.uint8).reshape(width, -1)
    words = padded.ravel()
    if "bins" in head:
        head["bins"] = Bins(*head["bins"])
        return Tally(**head, counts=words.view("<i8"))
    lower, upper, counts = np.split(words.view("<f8"), 3)
    return SparseTally(**head, lower=lower, upper=upper, counts=counts.view("<i8"))


def _own_files(folder: Path) -> list[os.DirEntry[str]]:
    """The files that mcgen may delete: tallies, and temporary files that a killed run left."""
    with os.scandir(folder) as entries:
        return [entry for entry in entries if _OWN_NAME.fullmatch(entry.name)]


@dataclass(frozen=True)
class Checkpoint:
    """A folder that holds the tallies of unfinished runs.

    If it is `required`, a failure to write to it stops the run. Otherwise the run goes on unsaved.
    """

    folder: Path
    required: bool = True

    def _path(self, spec: NullSpec, effort: Effort) -> Path:
        goal = ["partial", effort.first_target(spec)]
        if effort.tolerance:
            goal += [effort.tolerance, effort.alphas]
        return self.folder / _name(spec, effort.seed, goal)

    def load(self, spec: NullSpec, effort: Effort) -> AnyTally | None:
        """What an earlier run with the same seed and goal had counted, if anything."""
        return _read(self._path(spec, effort))

    def save(self, spec: NullSpec, effort: Effort, tally: AnyTally) -> None:
        """Record how far the run of one null has come."""
        if not spec.key.is_pinned:
            return
        path = self._path(spec, effort)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(path, _encode(path.name, tally), replace=True, durable=False)
        except OSError as error:
            if self.required:
                raise SimulationError(
                    f"could not write the checkpoint in {self.folder}: {error.strerror}. "
                    "Once that is mended, the same command goes on from what was saved."
                ) from error

    def forget(self, spec: NullSpec, effort: Effort) -> None:
        """Delete the tally of one null, whose run has finished."""
        with contextlib.suppress(OSError):
            self._path(spec, effort).unlink()

    def remove(self) -> None:
        """Delete the tallies, and the folder if it held nothing else."""
        with contextlib.suppress(OSError):
            for entry in _own_files(self.folder):
                os.unlink(entry)
            self.folder.rmdir()


@dataclass(frozen=True)
class Cache:
    """A folder that holds the tallies of finished runs. A failure to write to it is ignored.

    When it grows past its limit, the tallies that were used least recently are deleted. A limit of
    0 turns it off.
    """

    folder: Path
    limit: float  # bytes

    @classmethod
    def of_user(cls) -> "Cache":
        """The cache that MCGEN_CACHE_DIR and MCGEN_CACHE_MB describe. With no folder, it is off."""
        if (folder := cache_folder()) is None:
            return cls(Path(), 0)
        try:
            megabytes = float(os.environ.get("MCGEN_CACHE_MB", _DEFAULT_CACHE_MB))
        except ValueError:
            megabytes = _DEFAULT_CACHE_MB
        return cls(folder, megabytes * 1e6)

    @property
    def checkpoint(self) -> Checkpoint | None:
        """The checkpoint for a run that was given none, unless the cache is turned off."""
        return Checkpoint(self.folder, required=False) if self.limit > 0 else None

    def load(self, spec: NullSpec, seed: int, replicates: int) -> AnyTally | None:
        """The tally of a run with this very seed and number of replicates, if it was kept."""
        path = self.folder / _name(spec, seed, replicates)
        tally = _read(path) if self.limit > 0 else None
        if tally:
            with contextlib.suppress(OSError):
                os.utime(path)  # marks it as recently used
        return tally

    def save(self, tallies: dict[NullSpec, AnyTally], seed: int) -> None:
        """Keep these finished tallies, and make room for them."""
        if not self.limit > 0:
            return
        added = _added_since_trim.get(self, math.inf)
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            for spec, tally in tallies.items():
                if not spec.key.is_pinned:
                    continue
                name = _name(spec, seed, tally.attempted)
                content = _encode(name, tally)
                added += max(len(content) / self.limit, 1 / _MOST_FILES)
                write_atomically(self.folder / name, content, replace=True, durable=False)
        if added > _TRIM_AFTER:
            self._trim()
            added = 0
        _added_since_trim[self] = added

    def _trim(self) -> None:
        """Keep the most recently used files, up to the limits on their size and their number."""
        files = []
        with contextlib.suppress(OSError):
            for entry in _own_files(self.folder):
                with contextlib.suppress(FileNotFoundError):  # another process is trimming too
                    files.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
            total = 0
            for count, (_, size, path) in enumerate(sorted(files, reverse=True)):
                total += size
                if total > self.limit or count >= _MOST_FILES:
                    Path(path).unlink(missing_ok=True)
