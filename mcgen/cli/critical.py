"""The commands that give critical values: critical, table and show."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..files import check_target, write_output
from ..lookup import make_request, resolve
from ..model import checks
from ..model.design import told_apart
from ..model.hypothesis import Parameters, hypothesis
from ..model.null import make_cell
from ..model.statistics import Given, several
from ..simulation.scheduler import in_parts
from ..storage.export import supported
from ..storage.table import Table, make_table, read_table
from . import options, output

_EXPORTS = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".txt": "text"}


@click.command()
@options.statistics("ks,ad,cvm,g")
@options.pattern
@options.family()
@options.at
@options.alpha("0.05")
@options.table
@options.tolerance
@options.simulation()
@options.output()
def critical(
    statistics: list[Given],
    dist: str | None,
    known_params: Parameters,
    at: Parameters,
    alpha: list[float],
    format: str,
    **given: Any,
) -> None:
    """Look up or simulate critical values.

    Without --dist, the distribution is any continuous one with known parameters.

    \b
    mcgen critical -s ks,ad --n 15 --ranks 1-4,9-12 --alpha 0.1,0.05
    mcgen critical -s ad --removals 0,0,3,0,3,0,0,5 --dist weibull
    """
    question, alphas = hypothesis(dist, known_params), checks.levels(alpha)
    designs = options.design_list(given, question, at)
    chosen = several(statistics)
    cells = [make_cell(each, design, question, at) for design in designs for each in chosen]
    request, points = make_request(alphas, **given), []
    for part in in_parts(cells):
        found = resolve(part, question, request)
        points += [found[cell, level].critical_value(level) for cell in part for level in alphas]
    if format == "text":
        nulls = dict.fromkeys(point.null for point in points)
        patterns = told_apart([point.null.design for point in points])
        varied = len({null.design.label for null in nulls}) > 1
        if len(designs) == 1:
            output.say("\n".join(map(str, nulls)) + "\n")
        else:
            output.say("\n".join(dict.fromkeys(null.method for null in nulls)) + "\n")
        header = ["statistic", "n", *["design"] * varied, "alpha", "critical value", "std error"]
        output.grid(
            [*header, "replicates", "source"],
            (
                [
                    p.statistic, p.null.design.n, *[pattern] * varied,
                    f"{p.alpha:.12g}", supported(p.value, p.standard_error),
                    output.error_text(p.standard_error), f"{p.replicates:,}", p.source,
                ]
                for p, pattern in zip(points, patterns, strict=True)
            ),
        )  # fmt: skip
    else:
        rows = [
            {
                "statistic": p.statistic, "n": p.null.design.n, "alpha": p.alpha,
                "critical_value": p.value, "standard_error": p.standard_error,
                "replicates": p.replicates, "source": p.source,
                "observed": p.null.design.observed, **output.null_fields(p.null), "notes": p.notes,
            }
            for p in points
        ]  # fmt: skip
        output.records(rows, format)
    output.note(*(text for point in points for text in point.notes))


def print_table(found: Table, format: str, alpha: list[float] | None = None) -> None:
    if format == "json":
        output.records(found.records(alpha), format)
    else:
        output.say(found.export(format, alpha))


@click.command()
@options.statistics("ks,ad,cvm,g")
@options.pattern
@options.family()
@options.at
@options.alpha("0.1,0.05,0.01")
@click.option("-o", "--out", metavar="FILE", help="Parquet; or by its ending csv, md, tex or txt.")
@options.overwrite
@click.option("--extend", is_flag=True, help="Add cells or replicates to the existing file.")
@options.tolerance
@options.simulation()
@options.output("markdown", "latex")
def table(statistics: list[Given], out: str | None, format: str, **given: Any) -> None:
    """Simulate a table over sizes and censoring patterns.

    --ranks and --removals may be repeated. If the run is interrupted, the same command goes on
    from its checkpoint.

    \b
    mcgen table -s g --n 2-50 --replicates 1e7 --out g.parquet
    mcgen table -s ad --n 10-50:10 --censored 0,0.2,0.5 --format latex
    """
    designs = options.design_list(
        given, hypothesis(given["dist"], given["known_params"]), given["at"]
    )
    export = _EXPORTS.get(Path(out or "").suffix.lower())
    if out and export:
        if given["extend"]:
            raise InputError("only a Parquet table can be extended")
        check_target(out, given["overwrite"])
    found = make_table(statistics, designs, None if export else out, **given)
    if out and export:
        write_output(out, (found.export(export) + "\n").encode(), given["overwrite"])
    print_table(found, format)
    if failed := [record["failed"] for record in found.records() if record["failed"]]:
        output.note(f"Up to {max(failed):,} replicates of a cell could not be fitted or tested.")
    if out:
        output.note(f"Wrote {out}: {len(found):,} cells.")


@click.command()
@click.argument("file")
@options.alpha(None)
@options.output("markdown", "latex")
def show(file: str, alpha: list[float] | None, format: str) -> None:
    """Print a table with its provenance, or export it.

    By default the levels are those that it was made for.
    """
    found = read_table(file)
    rows = found.records(alpha)

    def span(key: str, style: str = ",") -> str:
        values = [row[key] for row in rows]
        return " to ".join(dict.fromkeys(f"{end:{style}}" for end in (min(values), max(values))))

    provenance = [
        f"{len(found):,} cells, written by mcgen {found.written_by} in format version "
        f"{found.format_version}; the checksum matches",
        f"Seed {span('seed', 'd')}; stream version {span('stream_version')}; replicates "
        f"{span('replicates')}; failed {span('failed')}",
        f"Standard errors {span('standard_error', '.1e')}",
    ]
    if format == "text":
        output.say("\n".join(provenance) + "\n")
    else:
        output.note(*provenance)
    print_table(found, format, alpha)
