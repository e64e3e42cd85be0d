"""The last steps of reading: making a sample from the rows of a file, or of one group in it.

`units.Cells` gives each row's ends. Here they get their counts and entries. Counts in adjoining
classes become a `Grouped`, and anything else a `Sample`, which carries the notes and the caveats.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats, Integers
from ..errors import InputError
from ..samples.grouped import Grouped
from ..samples.sample import Sample, from_intervals
from . import caveats, codes
from .columns import Layout
from .levels import Units
from .questions import check_one_unit
from .study import Study, censor
from .units import Cells, Coding


def read_rows(layout: Layout, coding: Coding, of_the_file: Iterable[str]) -> Sample | Grouped:
    """The sample in these rows, with its notes and caveats.

    `of_the_file` are the caveats that hold for all the samples in the file. They come first.
    """
    check_one_unit(layout)
    cells, options = Cells(layout, coding), coding.options
    lower, upper = cells.ends()
    listed = cells.whole("count", 0) if "count" in cells.roles else np.ones(len(lower))
    is_missing = np.isnan(lower) | np.isnan(listed)
    if is_missing.all():
        raise InputError(f"the data is empty: every value in {layout.value} is missing")
    counts = np.where(is_missing, 0, listed).astype(np.int64)
    entry = _entry(cells, lower, upper, options.get("truncation"))
    units = Units(lower, upper, entry, counts, is_missing)
    study = Study(
        options.get("censoring"), options.get("n"), options.get("ranks"), options.get("removals"),
        None if "left" in cells.limits_used else options.get("left"),
        None if "right" in cells.limits_used else options.get("right"), options.get("whichever"),
    )  # fmt: skip

    data = _as_grouped(cells, units, study) or _as_sample(cells, units, study)
    record: dict[str, Any] = {
        "notes": (*layout.table.notes, *cells.notes, *_counts_of_codes(cells, counts), *data.notes),
        "caveats": (*of_the_file, *cells.caveats, *caveats.about(cells, units, data)),
        "columns": cells.uses(),
        "missing": int(is_missing.sum()) - cells.padding,
    }
    if isinstance(data, Sample):
        return replace(data, **record, kept_above=layout.kept_above)
    vars(data).update(record)
    return data


def _counts_of_codes(cells: Cells, counts: Integers) -> list[str]:
    """Notes that list each status code with its number of units, if the user named any codes.

    Naming some codes settles all the others, so the user must be able to check them.
    """
    if cells.options.get("failed") is None and cells.options.get("suspended") is None:
        return []
    levels, level_of_row = cells.roles["status"].levels
    totals = dict(zip(levels, np.bincount(level_of_row, counts).astype(int).tolist(), strict=True))
    return codes.with_counts(cells.coding.meanings, totals)


def _as_grouped(cells: Cells, units: Units, study: Study) -> Grouped | None:
    """The rows as counts in adjoining classes, if that is what they are."""
    roles, rows = cells.roles.keys() - {"entry", "limit"}, np.flatnonzero(~units.is_missing)
    are_ranges = roles == {"value", "count"} and cells.roles["value"].holds_ranges
    if not (are_ranges or roles == {"lower", "upper", "count"}):
        return None
    rows = rows[np.argsort(units.lower[rows], kind="stable")]
    lower, upper, entry = units.lower[rows], units.upper[rows], units.entry[rows]
    edges = _class_edges(cells, lower, upper) if are_ranges else None
    if edges is None and (lower[1:] == upper[:-1]).all() and (lower < upper).all():
        edges = np.r_[lower, upper[-1]]
    if edges is None or (entry != entry[0]).any():
        return None
    if any(option is not None for option in study):
        raise InputError(
            "grouped data takes no censoring options: leave them out. If some units are censored, "
            "count them in a last class that has no upper end"
        )
    point = float(entry[0]) if np.isfinite(entry[0]) else None
    return Grouped(edges, units.counts[rows], truncation=point)


def _class_edges(cells: Cells, lower: Floats, upper: Floats) -> Floats | None:
    """The edges of classes that leave gaps, such as 10-19 and 20-29, or None for other classes.

    If every gap is the same power of ten, the classes hold rounded values, and meet half-way.
    """
    gaps = (lower[1:] - upper[:-1]).round(12)  # without the error of subtracting decimals
    step = float(gaps.max(initial=0))
    # An open class, such as <10 or >49, may name its neighbour's end, and so leave no gap.
    beside_open = np.isinf(lower[:-1]) | np.isinf(upper[1:])
    is_even = (gaps == step) | (beside_open & (gaps == 0))
    if not (step > 0 and np.log10(step).round(9) % 1 == 0 and is_even.all()):
        return None
    inner = np.where(np.isinf(lower[:-1]), lower[1:] - step / 2, upper[:-1] + step / 2)
    cells.caveats += (
        f"the classes of {cells.roles['value']} leave gaps, and were taken to meet half-way, as "
        f"at {inner[0]:g}. If the values were rounded down, as ages are, write each class as "
        "ending where the next begins.",
    )
    first = 0.0 if lower[0] == 0 else lower[0] - step / 2
    return np.asarray(np.r_[first, inner, upper[-1] + step / 2])


def _as_sample(cells: Cells, units: Units, study: Study) -> Sample:
    """The rows as a `Sample`, with each row repeated for the units that it counts."""
    lower, upper, entry, counts, _ = units
    notes: tuple[str, ...] = ()
    ends_at_entry = (_exit(lower, upper) == entry) & (counts > 0)
    if "entry" in cells.roles and ends_at_entry.any():
        counts = np.where(ends_at_entry, 0, counts)
        rows = ends_at_entry.sum()
        notes += (f"Rows that end at their entry add nothing, and were left out: {rows:,}.",)
    checks.points(int(counts.sum()))
    each = [np.repeat(ends, counts) for ends in (lower, upper, entry)]
    if {"rank", "removed"} & cells.roles.keys():
        cells.table.require(
            ~units.is_missing, "with ranks or removals, no value can be missing: fill it in"
        )
        if (counts != 1).any() or "count" in cells.roles or (lower != upper).any():
            raise InputError(
                "ranks and removals give the censoring, and go with no other kind: each row must "
                "be one observed value, with no count"
            )
        study, order, more = _listed_pattern(cells, lower, study)
        each, notes = [ends[order] for ends in each], notes + more
    sample = _sample(each[0], each[1], each[2], study)
    if sample.fixed and sample.observed == sample.n and (study.censoring or study.patterns):
        notes += ("No unit turns out to be censored, so the sample is a complete one.",)
    return replace(sample, notes=notes + sample.notes)


def _exit(lower: Floats, upper: Floats) -> Floats:
    """When each unit was last seen."""
    return np.where(np.isinf(upper), lower, upper)


def _entry(cells: Cells, lower: Floats, upper: Floats, given: float | None) -> Floats:
    """Each row's point of left truncation, from a column or `given` for all, or minus infinity."""
    point = -np.inf if given is None else checks.number(given, "the truncation point")
    if "entry" not in cells.roles:
        above = ~(upper <= point) & ~(_exit(lower, upper) < point)
        cells.table.require(above, f"the value is not above the truncation point {point:g}")
        entry = np.full(len(lower), point)
    else:
        entry = cells.numbers("entry")
        entry[np.isnan(entry)] = -np.inf
        column = cells.roles["entry"]
        if given is not None:
            cells.table.require(
                entry == point,
                f"{column} contradicts --truncate: leave that out, or give --entry none",
            )
        cells.table.require(
            ~(_exit(lower, upper) < entry),
            f"the value is below its entry in {column}: correct it, or give --entry none",
        )
    cells.table.require(
        ~(lower < entry) | np.isinf(lower), "the interval begins below the truncation point"
    )
    return entry


def _listed_pattern(
    cells: Cells, values: Floats, study: Study
) -> tuple[Study, Integers, tuple[str, ...]]:
    """The study with a column's ranks or removals, the order of the rows in it, and any note."""
    if study.patterns or {"rank", "removed"} <= cells.roles.keys():
        raise InputError(
            "the censoring is given twice: a column of ranks or removals goes with no other, nor "
            "with --ranks, --removals, --left or --right"
        )
    if "removed" in cells.roles:
        order = np.argsort(values, kind="stable")
        removals = cells.whole("removed", 0)
        is_blank = np.isin(cells.roles["removed"].cells, ("", "-"))  # none were removed
        cells.table.require(
            is_blank | ~np.isnan(removals),
            "the number removed is missing: fill it in, with 0 for none",
        )
        return study._replace(removals=np.nan_to_num(removals)[order].tolist()), order, ()
    ranks = cells.whole("rank", 1)
    cells.table.require(~np.isnan(ranks), "the rank is missing: fill it in")
    order, ascends = np.argsort(ranks), np.ones(len(ranks), dtype=bool)
    ascends[order[1:]] = np.diff(values[order]) >= 0
    cells.table.require(ascends, "the value is below that of a lower rank: correct one of them")
    study = study._replace(ranks=ranks.tolist())
    if study.n is None and ranks.max() == len(ranks):
        note = f"n was taken as {len(ranks):,}. If there were more units, give --n."
        return study._replace(n=len(ranks)), order, (note,)
    return study, order, ()


def _sample(lower: Floats, upper: Floats, entry: Floats, study: Study) -> Sample:
    """Apply the censoring that the file shows, or else the one that the options describe."""
    is_marked = bool((lower != upper).any())
    if study.patterns > 1 or (study.patterns and is_marked):
        raise InputError(
            "the censoring is given twice: use one of marks in the file, ranks, removals or limits"
        )
    if is_marked or not lower.size or (not study.patterns and study.n in (None, len(lower))):
        sample = from_intervals(lower, upper, entry, study.censoring)
    elif (entry != entry[0]).any():
        raise InputError(
            "the units enter at different points, so options cannot describe their censoring: "
            "list every unit in the file, and mark those that are censored"
        )
    else:
        sample = censor(lower, study)
        sample = sample.truncated(entry[0]) if np.isfinite(entry[0]) else sample
    if study.n is not None and sample.n != study.n:
        raise InputError(f"the data has {sample.n:,} units, but n is given as {study.n:,}")
    return sample
