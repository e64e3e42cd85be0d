"""Make, extend, save and read a user's own tables of critical values.

A table holds one curve of critical values against alpha for each null distribution, under a key
that names its statistic, model and design. A lookup that is given a table tries it first.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from .. import checks
from ..checks import Parameters
from ..designs.design import Design, as_designs
from ..errors import InputError
from ..files import PathLike, check_target, read_input, write_output
from ..model import EstimatorLike, parse_model
from ..nulls.captions import null_in_words
from ..nulls.spec import Key, NullSpec, make_spec
from ..nulls.statistics import StatisticLike, several
from ..report import export, paper
from ..report.digits import counted
from ..report.tabular import Tabular, View
from ..simulation.effort import USUAL_LEVELS, Effort, make_effort
from ..simulation.scheduler import in_parts, run
from ..simulation.store import Cache, Checkpoint
from ..tallies.empirical import check_level
from ..tallies.tally import AnyTally
from ..version import STREAM_VERSION
from . import layouts, parquet
from .curve import Curve
from .layouts import Entry


class Table(Tabular):
    """The critical values of some null distributions, each on a fine grid of levels.

    `make_table` and `read_table` return one. Pass it as ``table=`` to `critical_value`, `pvalue` or
    a test. Its length is the number of null distributions: one for each statistic and design.

    Attributes
    ----------
    alphas : tuple of float
        The levels that were asked for. `records` and `export` show these by default.
    format_version : int
        The version of the file format that holds it.
    written_by : str
        The release of mcgen that wrote it.
    """

    def __init__(self, contents: parquet.Contents) -> None:
        self._curves = {curve.key: curve for curve in contents.curves}
        self.alphas = contents.alphas
        self.format_version = contents.format_version
        self.written_by = contents.written_by

    def records(self, alpha: float | Iterable[float] | None = None) -> list[dict[str, Any]]:
        """A dict for each null distribution and level, whose keys are the file's column names.

        The levels are those in `alpha`, or by default those that the table was made for.
        """
        return [_record(entry) for entry in self._entries(alpha)]

    def export(self, format: str, alpha: float | Iterable[float] | None = None) -> str:
        """Lay the table out as "csv", "markdown", "latex" or "text", with n down and alpha across.

        Each value has the digits that its standard error supports. LaTeX and Markdown are for a
        paper: a caption gives the replicates, the seed and all that the rows have in common.
        """
        entries = self._entries(alpha)
        if format in paper.FORMATS:
            return layouts.for_paper(entries, self.written_by).export(format)
        return export.layout(*layouts.in_full(entries, short_labels=format != "csv"), format)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the table to a Parquet file. If that fails, no partial file is left."""
        write_output(path, parquet.encode(list(self._curves.values()), self.alphas), overwrite)

    def _entries(self, alpha: float | Iterable[float] | None = None) -> list[Entry]:
        return [
            _entry(curve, level)
            for curve in self._curves.values()
            for level in (self.alphas if alpha is None else checks.levels(alpha))
            if alpha is not None or curve.covers(curve.level(level))
        ]

    def _view(self) -> View:
        header, rows = layouts.in_full(self._entries(), short_labels=True)
        caption = "Critical values by level, to the digits that their standard errors support"
        return View([dict(zip(header, row, strict=True)) for row in rows], [caption])

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        return f"<Table of {counted(len(self), 'null distribution')}>"


def _entry(curve: Curve, alpha: float) -> Entry:
    if not curve.covers(level := curve.level(alpha)):
        raise InputError(
            f"the table has no alpha = {alpha:g} for {curve.key.statistic} at n = {curve.key.n}: "
            "add it with `mcgen table --extend`"
        )
    lower = {}
    if curve.key.tail == "both":
        value, error = curve.mirrored().critical_value(level)
        lower = {"lower_critical_value": 0.0 - value, "lower_critical_value_error": error}
    value, error = curve.critical_value(level)
    return Entry(curve, alpha, curve.sign * value + 0.0, error, lower)


def _record(entry: Entry) -> dict[str, Any]:
    """One row of a table. A part of the key that has its default value is left out."""
    curve, alpha, value, error, lower = entry
    key = {k: v for k, v in curve.key._asdict().items() if v != Key._field_defaults.get(k)}
    return {
        **key, "observed": curve.observed, "alpha": alpha,
        "critical_value": value, "standard_error": error, **lower,
        "replicates": curve.replicates, "failed": curve.failed, "seed": curve.seed,
        "stream_version": curve.stream_version,
    }  # fmt: skip


def read_table(path: PathLike) -> Table:
    """Read a table that any release of mcgen has written, and check that it is undamaged.

    Examples
    --------
    >>> _ = make_table("g", [5, 10], "small.parquet", replicates=10**5)
    >>> read_table("small.parquet")
    <Table of 2 null distributions>
    """
    return Table(parquet.decode(read_input(path), os.fspath(path)))


@lru_cache(maxsize=8)
def _read_once(path: str, _identity: tuple[int, ...]) -> Table:
    """Read a table and remember it. `_identity` changes whenever the file does."""
    return read_table(path)


def curves_of(table: Table | PathLike) -> dict[Key, Curve]:
    """The curves of a table, by key. A file is read again only when it has changed."""
    if not isinstance(table, Table):
        if not isinstance(table, str | os.PathLike):
            raise InputError(f"table must be a Table or a path, not {table!r}")
        try:
            status = os.stat(table)
        except OSError as error:
            raise InputError(f"cannot read {table}: {error.strerror}") from None
        table = _read_once(os.fspath(table), (status.st_ino, status.st_ctime_ns, status.st_size))
    return table._curves


def make_table(
    statistics: StatisticLike | Iterable[StatisticLike],
    designs: Design | int | Iterable[Design | int],
    path: PathLike | None = None,
    *,
    censored: float | Iterable[float] | None = None,
    dist: Any = None,
    known_params: Parameters | None = None,
    estimator: EstimatorLike | None = None,
    at: Parameters | None = None,
    alpha: float | Iterable[float] = USUAL_LEVELS,
    replicates: int | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    n_jobs: int = -1,
    overwrite: bool = False,
    extend: bool = False,
) -> Table:
    """Simulate a table of critical values, for each of the statistics under each of the designs.

    Each entry is exactly what `simulate` gives for that statistic and design, with the same seed
    and replicates.

    Parameters
    ----------
    statistics : str, function, or a list of them
        Names such as ks, ad, cvm and g, or your own: see `statistic`.
    designs : Design, int, or a list of them
        An int is a complete sample of that size.
    path : path, optional
        The Parquet file to write. Progress is kept in the folder ``<path>.checkpoint``, so the
        same call goes on after any interruption.
    censored : float or list of float, optional
        Fractions of each sample size to censor on the right (Type II).
    dist, known_params, estimator, at
        The family that is fitted, as in `simulate`. By default all parameters are known.
    alpha : float or list of float
        The levels to show, and at which a tolerance must be met. A fine grid of other levels is
        stored as well.
    replicates, tolerance, seed, n_jobs
        How much to simulate, and on how many workers, as in `simulate`.
    overwrite : bool
        Whether to replace an existing file.
    extend : bool
        Whether to add to an existing file: new statistics or designs, new levels, or more
        replicates. Nothing in it is dropped, and the seed is by default the file's.

    Examples
    --------
    >>> print(make_table("ks", [5, 10], alpha=0.05).export("csv"))
    statistic,family,estimated,n,design,0.05
    ks,any,none,5,complete,0.56...
    ks,any,none,10,complete,0.409...
    """
    model, chosen = parse_model(dist, known_params, estimator), several(statistics)
    grid = as_designs(designs, censored)
    specs = [make_spec(each, design, model, at) for design in grid for each in chosen]
    if extend and (overwrite or path is None):
        raise InputError("to extend a table, name its file and do not ask to overwrite it")
    old = read_table(path)._curves if extend and path else {}
    _check_definitions(specs, old, path)
    if seed is None and old:
        seed = next(iter(old.values())).seed
    effort = make_effort(replicates, tolerance, checks.levels(alpha), seed, n_jobs)
    for spec in specs:
        effort.check(spec)
    target = None if path is None else check_target(path, overwrite or extend)
    checkpoint = Checkpoint(Path(f"{target}.checkpoint")) if target else None

    new: dict[Key, Curve] = {}
    for planned_effort, group in _plan(specs, effort, old).items():
        for part in in_parts(group):
            new |= _simulate(part, planned_effort, checkpoint, old)
    for spec in specs:
        if spec.key in new:
            words = null_in_words(spec, model, at or {})
            new[spec.key] = replace(new[spec.key], null_in_words=words)

    alphas = effort.alphas
    if extend and target:
        latest = read_table(target)  # another run may have extended it meanwhile
        old, alphas = latest._curves, tuple(dict.fromkeys(latest.alphas + alphas))
    kept = {
        key: curve
        for key, curve in old.items()
        if key not in new or curve.attempted > new[key].attempted
    }
    curves = [kept.get(key) or new[key] for key in (*old, *(spec.key for spec in specs))]
    table = Table(parquet.Contents(curves, alphas, parquet.version_for(curves)))
    if target and checkpoint:
        table.save(target, overwrite=overwrite or extend)
        checkpoint.remove()
    return table


def _check_definitions(specs: list[NullSpec], old: dict[Key, Curve], path: PathLike | None) -> None:
    """Refuse to extend a table in which a statistic's name may stand for another function."""

    def by_name_alone(key: Key) -> Key:
        return key._replace(tail="", definition="")

    stored = {by_name_alone(key): key for key in old}
    for spec in specs:
        key = spec.key
        if stored.get(by_name_alone(key), key) != key:
            raise InputError(
                f"{path} holds another statistic called {spec.statistic.name}, or the function "
                "was edited: rename it, or write a new table"
            )
        if key in old and not key.is_pinned:
            raise InputError(
                f"{path} holds {spec.statistic.name} for {spec.design} already, and mcgen cannot "
                "tell whether your function was edited since: write a new table"
            )


def _plan(
    specs: list[NullSpec], effort: Effort, old: dict[Key, Curve]
) -> dict[Effort, list[NullSpec]]:
    """Group the nulls that need simulating by the effort that each needs.

    A null that the table already holds precisely enough is left out, unless it lacks a level. It is
    then run with the replicates that it had, since a table never loses any.
    """
    plan: dict[Effort, list[NullSpec]] = {}
    for spec in specs:
        curve = old.get(spec.key)
        if curve is None or not _is_precise_enough(curve, spec, effort):
            plan.setdefault(effort, []).append(spec)
        elif any(curve.position(alpha) is None for alpha in spec.in_each_tail(effort.alphas)):
            as_before = replace(effort, replicates=curve.attempted, tolerance=None)
            plan.setdefault(as_before, []).append(spec)
    return plan


def _is_precise_enough(curve: Curve, spec: NullSpec, effort: Effort) -> bool:
    """Whether a stored curve has the replicates, and meets any tolerance, now asked for."""
    if curve.attempted < effort.first_target(spec):
        return False
    if not effort.tolerance:
        return True
    rows = [curve.position(alpha) for alpha in spec.in_each_tail(effort.alphas)]
    tails = [curve, curve.mirrored()] if spec.statistic.both_tails else [curve]
    errors = [tail.errors[row] for tail in tails for row in rows if row is not None]
    return bool(max(errors, default=1.0) <= effort.tolerance)


def _simulate(
    specs: list[NullSpec], effort: Effort, checkpoint: Checkpoint | None, old: dict[Key, Curve]
) -> dict[Key, Curve]:
    """Simulate the curves of these nulls.

    A file holds only quantiles, which cannot be added to. So the histograms behind it go to the
    cache, and an extension goes on from them if they are still there.
    """
    cache = Cache.of_user()
    earlier: dict[NullSpec, AnyTally] = {}
    for spec in specs:
        curve = old.get(spec.key)
        if curve and curve.stream_version == STREAM_VERSION and not effort.tolerance:
            tally = cache.load(spec, effort.seed, curve.attempted)
            if tally:
                earlier[spec] = tally
    tallies = run(specs, effort, checkpoint=checkpoint or cache.checkpoint, earlier=earlier)
    if checkpoint:
        cache.save(tallies, effort.seed)
    curves = {}
    for spec, tally in tallies.items():
        levels = spec.in_each_tail(effort.alphas)
        for alpha in levels:
            check_level(alpha, tally.replicates, tally.failed)
        if spec.key in old:
            levels += tuple(old[spec.key].alphas.tolist())
        curves[spec.key] = Curve.of_tally(spec, tally, effort.seed, levels)
    return curves
