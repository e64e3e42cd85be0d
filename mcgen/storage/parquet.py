"""Turn the curves of a table into the bytes of a Parquet file, and back.

The file has one row for each level of each null distribution, and its column `cell` numbers those
distributions. docs/table-format.md describes every column. Every later release must read what this
one writes. What version 1 of the format leaves unsaid is supplied by `version_1`.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..nulls.spec import Key
from ..version import __version__
from . import version_1
from .curve import Curve

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 2  # the latest that this release can read

_TEXT_COLUMNS = ("statistic", "family", "estimated", "simulated_at", "design")

# Parquet's own checksums leave the footer out. So a file's metadata holds the SHA-256 of all its
# bytes, taken while the digits of that checksum are still blank.
_CHECKSUM_PREFIX = b"mcgen-sha256:"
_BLANK = b"0" * 64
_CHECKSUM = re.compile(_CHECKSUM_PREFIX + rb"([0-9a-f]{64})")


class Contents(NamedTuple):
    """What a table file holds."""

    curves: list[Curve]
    alphas: tuple[float, ...]  # the levels that were asked for, and are shown by default
    format_version: int
    written_by: str = __version__


def version_for(curves: Sequence[Curve]) -> int:
    """The earliest format that can hold these curves, so that the most releases can read them."""
    return 1 if all(map(version_1.can_hold, curves)) else 2


def encode(curves: Sequence[Curve], alphas: tuple[float, ...]) -> bytes:
    """The bytes of a table file. `alphas` are the levels that it is to show by default."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    version = version_for(curves)
    rows_per_curve = [len(curve.alphas) for curve in curves]
    curve_of_row = np.repeat(np.arange(len(curves), dtype=np.int32), rows_per_curve)

    def integers(by_curve: Sequence[int | None]) -> "pa.Array":
        return pa.array(by_curve, pa.int64()).take(curve_of_row)

    def text(name: str) -> "pa.Array":
        labels, codes = np.unique([getattr(c.key, name) for c in curves], return_inverse=True)
        return pa.DictionaryArray.from_arrays(codes.astype(np.int32)[curve_of_row], labels.tolist())

    columns = {
        **{name: text(name) for name in _TEXT_COLUMNS},
        "n": integers([c.key.n for c in curves]),
        "observed": integers([c.observed for c in curves]),
        "alpha": np.concatenate([c.alphas for c in curves]),
        "critical_value": np.concatenate([c.sign * c.values + 0.0 for c in curves]),  # never -0
        "standard_error": np.concatenate([c.errors for c in curves]),
        "replicates": integers([c.replicates for c in curves]),
        "failed": integers([c.failed for c in curves]),
        "seed": integers([c.seed for c in curves]),
        "stream_version": integers([c.stream_version for c in curves]),
        "format_version": integers([version] * len(curves)),
        "cell": integers(list(range(len(curves)))),
    }
    if version > 1:
        columns["tail"] = text("tail")
        columns["definition"] = text("definition")
        columns["atoms"] = pa.array([c.atoms for c in curves], pa.bool_()).take(curve_of_row)
    table, sink = pa.table(columns), pa.BufferOutputStream()
    nulls: dict[str, list[int]] = {}
    for cell, curve in enumerate(curves):
        if curve.null_in_words:
            nulls.setdefault(curve.null_in_words, []).append(cell)
    about = {"format_version": version, "written_by": __version__, "alphas": alphas, "nulls": nulls}
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", compression_level=9, store_schema=False,
        use_dictionary=[name for name in columns if name != "critical_value"],
        write_page_checksum=True,
    ) as writer:  # fmt: skip
        writer.write_table(table)
        writer.add_key_value_metadata(
            {"mcgen": json.dumps(about), "mcgen_checksum": _CHECKSUM_PREFIX + _BLANK}
        )
    content: bytes = sink.getvalue().to_pybytes()
    before, _, after = content.rpartition(_CHECKSUM_PREFIX + _BLANK)
    return before + _CHECKSUM_PREFIX + _digest(content) + after


def decode(content: bytes, name: str) -> Contents:
    """Check that the bytes of a table file are intact, and read them. `name` is for messages."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    if not content.startswith(b"PAR1"):
        raise InputError(f"{name} is not a Parquet file, or its start is damaged")
    checksum = _CHECKSUM.match(content, max(0, content.rfind(_CHECKSUM_PREFIX)))
    if checksum:
        blanked = content[: checksum.start(1)] + _BLANK + content[checksum.end(1) :]
        if _digest(blanked) != checksum[1]:
            raise InputError(f"{name} is damaged or was edited: its checksum does not match")
    try:
        text_columns = _TEXT_COLUMNS if checksum else None  # another program's file may lack them
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text_columns)
        about = json.loads((file.metadata.metadata or {}).get(b"mcgen", b"null"))
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(
            f"{name} is damaged: it is cut short, or its footer is unreadable"
        ) from None
    if not (checksum and about):
        raise InputError(f"{name} is a Parquet file, but not an mcgen table: it has no checksum")
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {about['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}: upgrade mcgen"
        )
    nulls = {cell: words for words, cells in about.get("nulls", {}).items() for cell in cells}
    curves = _curves(file.read(use_threads=False), nulls)
    return Contents(curves, tuple(about["alphas"]), about["format_version"], about["written_by"])


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _numbers(column: "pa.ChunkedArray", dtype: type) -> NDArray[Any]:
    """A column of numbers, none of them null, as an array.

    It is read from Arrow's buffers, because `to_numpy` would import pandas, which is slow.
    """
    size = np.dtype(dtype).itemsize
    return np.concatenate(
        [np.frombuffer(c.buffers()[1], dtype, len(c), size * c.offset) for c in column.chunks]
    )


def _curves(table: "pa.Table", nulls: dict[int, str]) -> list[Curve]:
    """Split the rows of a file into curves. A curve's rows are together, and share a `cell`.

    `nulls` has the null hypothesis of each cell in words, if the file gives it.
    """
    import pyarrow as pa

    starts = np.flatnonzero(np.diff(_numbers(table["cell"], np.int64), prepend=-1)).tolist()

    def by_level(name: str) -> list[NDArray[np.float64]]:
        numbers = _numbers(table[name], np.float64)
        return [numbers[start:stop] for start, stop in pairwise([*starts, len(numbers)])]

    def by_curve(name: str) -> list[Any]:
        column = table[name]
        # NumPy picks these rows from Arrow's buffers far faster than Arrow does one at a time.
        if column.type == "int64" and not column.null_count:
            return list(_numbers(column, np.int64)[starts].tolist())
        if name in _TEXT_COLUMNS and column.num_chunks == 1 and not column.null_count:
            texts = column.chunk(0).dictionary.to_pylist()
            codes = _numbers(pa.chunked_array([column.chunk(0).indices]), np.int32)
            return [texts[code] for code in codes[starts].tolist()]
        return [column[start].as_py() for start in starts]

    key_columns = [by_curve(name) for name in Key._fields if name in table.column_names]
    keys = [Key(*row) for row in zip(*key_columns, strict=True)]
    if "atoms" in table.column_names:
        atoms = by_curve("atoms")
    else:
        atoms = [version_1.has_atoms(key) for key in keys]
    values = [
        -stored if key.tail == "lower" else stored
        for key, stored in zip(keys, by_level("critical_value"), strict=True)
    ]
    fields = zip(
        keys, by_curve("observed"), by_level("alpha"), values, by_level("standard_error"),
        by_curve("replicates"), by_curve("failed"), by_curve("seed"), by_curve("stream_version"),
        atoms, strict=True,
    )  # fmt: skip
    curves = [Curve(*each) for each in fields]
    for cell, words in nulls.items():
        curves[cell] = replace(curves[cell], null_in_words=words)
    return curves
