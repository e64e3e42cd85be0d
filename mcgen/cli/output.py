"""Prints what the commands have found, and saves their pictures.

Results go to standard output. Notes that are not part of a text report go to standard error, so
that JSON and CSV can be piped to another program.
"""

import io
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .. import checks
from ..errors import InputError, SimulationError
from ..files import check_target, write_output
from ..report.digits import listing
from ..report.export import layout, printable, serialised
from ..report.tabular import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = ("png", "pdf", "svg", "eps")
_LINE_WIDTH = 100
_MARGIN = len("Verdict: ")  # the longest label of a paragraph


def say(text: str = "") -> None:
    """Print to standard output. Click ends the run quietly if a pipe was closed."""
    try:
        click.echo(text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SimulationError(f"could not write the output: {error.strerror}") from error


def note(*notes: str) -> None:
    """Print notes to standard error, leaving out repeats."""
    for text in dict.fromkeys(notes):
        click.echo(printable(text), err=True)


def records(rows: list[Record], format: str) -> None:
    """Print records with all their digits, as JSON or CSV."""
    say(serialised(rows, format))


def grid(header: Sequence[str], rows: Iterable[Sequence[object]], format: str = "text") -> None:
    """Print rows under a header."""
    say(layout(header, rows, format))


def table(rows: list[Record]) -> None:
    """Print records as a text table, under all the headings that any of them has."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    grid(header, ([row.get(key, "") for key in header] for row in rows))


def paragraph(label: str, text: str) -> None:
    """Print wrapped text, with its label in the margin. The label may be empty."""
    head = f"{label}:" if label else ""
    say(
        textwrap.fill(
            printable(text), _LINE_WIDTH, initial_indent=head.ljust(_MARGIN),
            subsequent_indent=" " * _MARGIN, break_on_hyphens=False,
        )
    )  # fmt: skip


def footnotes(labelled: list[tuple[str, str]]) -> None:
    """Print labelled paragraphs below a table, after a blank line if there are any."""
    if labelled:
        say()
    for label, text in labelled:
        paragraph(label, text)


def check_picture(path: str | None, overwrite: bool) -> None:
    """Refuse, before any work, a picture that could not be saved."""
    if path is not None:
        if Path(path).suffix.lower()[1:] not in _PICTURES:
            endings = listing([f".{ending}" for ending in _PICTURES], "or")
            raise InputError(f"the file of --plot needs a name that ends in {endings}")
        check_target(path, overwrite)
        checks.optional("matplotlib", "plot")


def save_picture(figure: "Figure", path: str, overwrite: bool) -> None:
    """Save a figure in the format that the ending of the file's name asks for."""
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix.lower()[1:], dpi=200)
    write_output(path, content.getvalue(), overwrite)
    note(f"Wrote {path}.")
