"""Finds the figures of a printed table, each with the labels of its row and its column.

A column holds either labels (n, alpha, a shape and so on) or figures. A column of figures is headed
"value", or by something that is itself a label, such as 0.05 or n = 10. So one procedure reads a
table with n down and the levels across, its transpose, and a list with one figure to a row.

The *corner* is the first cell of the row of headings. A table is *spaced* if only spaces separate
its cells, so that an empty cell leaves no trace but a gap.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, takewhile
from typing import NamedTuple, TypeVar

from .. import checks
from ..errors import InputError
from . import labels
from .document import Cell, Document, Place, blaming
from .labels import Printed, is_blank, is_level, is_numeric, named, role_of

T = TypeVar("T")

# One figure in ten should end in 0. If none of this many does, which happens by chance in one table
# of eight, the final zeros are taken to have been dropped.
_ENOUGH_FOR_ZEROS = 20
_TITLE = re.compile(r"(?i)tab(le|\.|el)|appendix|annex")
_PERCENT = re.compile(r"(?i)%|per ?cent")


class Figure(NamedTuple):
    """One printed critical value, with the cells that label it, by their roles."""

    text: str
    place: Place
    printed: Printed
    labels: dict[str, Cell]

    def label(self, role: str, read: Callable[[str], T], needed: bool = False) -> T | None:
        """Read one of the labels. It is None if it is absent, or is blank and not `needed`."""
        cell = self.labels.get(role)
        if cell is None or (is_blank(cell.text) and not needed):
            return None
        with blaming(cell.place):
            return read(cell.text)


class _Column(NamedTuple):
    """What a column of the table holds."""

    role: str  # "value" for figures, and "" for an empty column without a heading
    heading: Cell
    across: str | None = None  # the role of its heading, if that is a label


def find_figures(document: Document, across: str | None) -> tuple[list[Figure], list[str]]:
    """The figures in reading order, and notes on what was left out or assumed.

    `across` is the role of the numbers that head the columns, if the user has given it.
    """
    if across is not None and across not in labels.ACROSS:
        raise checks.unknown("kind of heading", across, labels.ACROSS)
    spaced = document.sheet.delimiter == " "
    rows = [document.cells(number) for number in document.rows]
    rows = [row for row in rows if not all(is_blank(cell.text) for cell in row)]  # drops rules too
    start = _first_header(rows, spaced)
    end = len(rows)
    while end > start + 1 and _is_prose(rows[end - 1], rows[start]):
        end -= 1
    notes = [f"Row {row[0].place.row} was taken for a footnote." for row in rows[end:]]
    says_percent = any(_PERCENT.search(c.text) for row in rows[: start + 1] for c in row)

    # Each repetition of the headings starts a new panel.
    tops = [i for i in range(start, end) if i == start or _repeats(rows[i], rows[start])]
    figures = []
    for top, bottom in zip(tops, [*tops[1:], end], strict=True):
        header, body = rows[top], rows[top + 1 : bottom]
        if spaced and body:
            header, body = _aligned(header, body)
        figures += _read(_columns(header, body, across), body)
    if not figures:
        number = rows[start][0].place.row
        raise InputError(f"there are no figures under the headings of row {number}")
    checks.several(figures, "figure")
    if says_percent:
        figures = _in_percent(figures)
    return _with_zeros(figures, document.sheet.delimiter is None, notes), notes


def _first_header(rows: list[list[Cell]], spaced: bool) -> int:
    """The index of the row of headings, below any title.

    It is the first row with known headings. Failing that, it is the first that ends in levels or
    sizes.
    """
    likely: list[int] = []
    for index, row in enumerate(rows):
        texts = [cell.text for cell in row if cell.text]
        words = list(takewhile(lambda text: not is_numeric(text), texts))
        rest = texts[len(words) :]
        roles = [_role_of_word(text) for text in words]
        if not rest:  # only words, as in "n, alpha, value"
            if "value" in roles and sum(map(bool, roles)) > max(1, len(texts) / 2):
                return index
        elif words and (all(roles) or role_of(" ".join(words)) or _split_corner(words[0])):
            # Known words and then numbers, as in "n, 0.10, 0.05".
            fitting = sum(is_numeric(text) or bool(role_of(text)) for text in rest)
            if 2 * fitting > len(rest) and "value" not in roles:
                return index
        elif all(named(text)[0] for text in texts):  # as in "n = 5, n = 10"
            return index
        elif words or not row[0].text:  # numbers after an unknown corner, or after an empty one
            are_labels = all(map(is_numeric, rest)) and (len(rest) > 1 or is_level(rest[0]))
            if (are_labels and not _TITLE.match(texts[0])) or (roles and roles[0] and not spaced):
                likely.append(index)
        else:  # a number comes first: figures, or the headings of a spaced table without a corner
            alike = len({is_level(text) for text in texts}) == 1 and all(map(is_numeric, texts))
            if spaced and alike and len(row) < max(map(len, rows[index:])):
                return index
            if len(texts) > 1 and all(is_numeric(text) or is_blank(text) for text in texts):
                break
    if not likely:
        raise InputError(
            "there is no row of headings: the table needs one such as 'n, 0.10, 0.05', "
            "'alpha, 10, 20' or 'n, alpha, value'"
        )
    return likely[0]


def _role_of_word(heading: str) -> str | None:
    """The role that a heading announces. The name of a statistic heads a column of figures."""
    return role_of(heading) or ("value" if labels.is_statistic(heading) else None)


def _split_corner(corner: str) -> tuple[str, str] | None:
    """The roles that run down and across, if the corner names both, as n\\k does."""
    down, *rest = (role_of(half) for half in re.split(r"[\\/]", corner))
    across = rest[0] if len(rest) == 1 else None
    return (down, across) if down and across and across in labels.ACROSS else None


def _is_prose(row: list[Cell], header: list[Cell]) -> bool:
    """Whether a row at the foot of the table is text, such as a footnote, and not figures."""
    texts = [cell.text for cell in row if cell.text]
    if is_numeric(texts[0]) or 2 * sum(map(is_numeric, texts)) >= len(texts):
        return False
    return len(row) != len(header) or not any(re.search(r"\d", text) for text in texts[1:])


def _repeats(row: list[Cell], header: list[Cell]) -> bool:
    """Whether the headings start again, as on a new page or a second panel."""
    if [cell.text for cell in row] == [cell.text for cell in header]:
        return True
    corner = header[0].text
    return row[0].text == corner != "" and not is_numeric(corner)


def _aligned(header: list[Cell], body: list[list[Cell]]) -> tuple[list[Cell], list[list[Cell]]]:
    """Give every row of a spaced table one cell for each column.

    The corner may be several words, or none. The cells of a short row are assigned to the columns
    under which they stand, and the row is refused if their positions leave any doubt.
    """
    words = next((i for i, cell in enumerate(header) if is_numeric(cell.text)), 0)
    if not all(role_of(cell.text) for cell in header[:words]) or (
        role_of(" ".join(cell.text for cell in header[:words]))
    ):
        text, span = " ".join(c.text for c in header[:words]), (0, header[words - 1].span[1])
        header = [Cell(text, header[0].place, span), *header[words:]]
    elif is_numeric(header[0].text):
        header = [Cell("", header[0].place), *header]
    full = [row for row in body if len(row) == len(header)] or [header]
    extents = [
        (min(cell.span[0] for cell in column), max(cell.span[1] for cell in column))
        for column in zip(*full, strict=True)
    ]
    return header, [
        _with_blanks(row, header, full, extents) if len(row) < len(header) else row for row in body
    ]


def _with_blanks(
    row: list[Cell], header: list[Cell], full: list[list[Cell]], extents: list[tuple[int, int]]
) -> list[Cell]:
    """A short row of a spaced table, with an empty cell in each of its gaps.

    `full` holds the rows that have no gaps, and `extents` the characters that each column covers.
    """
    placed: dict[int, Cell] = {}
    for cell in row:
        start, end = cell.span
        overlapped = [i for i, (left, right) in enumerate(extents) if left < end and start < right]
        if len(overlapped) == 1:
            placed[overlapped[0]] = cell
    lined_up = all(
        any(cell.span[side] == header[i].span[side] for side in (0, 1))
        or any(cell.span[1] == other[i].span[1] for other in full)
        for i, cell in placed.items()
        if i > 0
    )
    # Single spaces line up by chance, wherever the missing figure belonged.
    padded = any(b.span[0] - a.span[1] > 1 for other in full for a, b in pairwise(other))
    number = row[0].place.row
    if len(placed) < len(row) or not (lined_up and padded):
        raise InputError(
            f"row {number}, column {len(row) + 1}: there are {len(row)} cells under "
            f"{len(header)} headings. Line them up, or put - in each blank cell"
        )
    return [placed.get(i, Cell("", Place(number, i + 1))) for i in range(len(header))]


def _columns(header: list[Cell], body: list[list[Cell]], across: str | None) -> list[_Column]:
    """Decide what each column holds, from its heading and, for the first, from its labels."""
    filled = {i for row in body for i, cell in enumerate(row) if cell.text}
    roles = ["value" if is_numeric(cell.text) else role_of(cell.text) or "" for cell in header]
    first = min(filled, default=0)
    if first < len(header) and any(is_numeric(cell.text) for cell in header):
        down = [row[first].text for row in body if len(row) > first and row[first].text]
        has_one_label = all(role in ("", "value", "note") for role in roles[first + 1 :])
        if not roles[first] and (halves := _split_corner(header[first].text)):
            roles[first], across = halves[0], across or halves[1]
        if roles[first] in ("", "n", "alpha") and has_one_label:
            # The corner may name either direction, so the labels themselves decide.
            levels_down = 2 * sum(map(is_level, down)) > len(down)
            levels_across = any(is_level(named(cell.text)[1]) for cell in header)
            if levels_down and not levels_across and across != "alpha":
                roles[first], across = "alpha", across or "n"
            elif not roles[first] or (levels_across and not levels_down and not across):
                if across == "n":
                    roles[first] = "alpha"
                else:
                    roles[first] = "" if levels_down else "n"
        across = across or ("n" if "alpha" in roles else "alpha")

    columns = []
    for index, (role, heading) in enumerate(zip(roles, header, strict=True)):
        with blaming(heading.place):
            if not role and labels.is_statistic(heading.text):
                columns.append(_Column("value", heading, "statistic"))
                continue
            if not role and (heading.text or index in filled):
                raise InputError(
                    f"the heading {heading.text[:40]!r} is no level or size, nor one of "
                    f"{labels.HEADINGS}"
                )
            if not is_numeric(heading.text):
                columns.append(_Column(role, heading))
                continue
            stated_role, number = named(heading.text)
            heading_role = stated_role or across
            if heading_role in roles:
                raise InputError(
                    f"{heading_role} runs both down and across: say what the headings are with "
                    "--across"
                )
            columns.append(_Column(role, heading._replace(text=number), heading_role))
    return columns


def _read(columns: list[_Column], body: list[list[Cell]]) -> list[Figure]:
    """The figures in the rows of one panel."""
    figures: list[Figure] = []
    is_two_way = any(column.across in labels.ACROSS for column in columns)
    above: list[Cell] = []
    for row in body:
        cells = _checked(row, len(columns))
        if is_two_way and above:
            cells = _with_labels_from_above(cells, above, columns)
        above = cells
        # Where panels stand side by side, the nearest label on the left applies.
        by_role = {column.role: cells[i] for i, column in reversed(list(enumerate(columns)))}
        for column, cell in zip(columns, cells, strict=False):
            stated, number = named(cell.text)
            by_role[column.role] = cell._replace(text=number) if stated == column.role else cell
            if column.role == "value" and not is_blank(cell.text):
                its_labels = {r: c for r, c in by_role.items() if r not in ("", "value", "note")}
                if column.across:
                    its_labels[column.across] = column.heading
                with blaming(cell.place):
                    printed = labels.figure(cell.text)
                figures.append(Figure(cell.text, cell.place, printed, its_labels))
    return figures


def _checked(row: list[Cell], width: int) -> list[Cell]:
    """The row, padded to the table's width. It must have a number, and nothing beyond the table."""
    if extra := [cell for cell in row[width:] if cell.text]:
        with blaming(extra[0].place):
            raise InputError(f"{extra[0].text[:40]!r} has no heading above it")
    cells = [*row, *(Cell("", Place(row[0].place.row, i + 1)) for i in range(len(row), width))]
    if not any(is_numeric(cell.text) for cell in cells):
        with blaming(next(cell.place for cell in cells if cell.text)):
            raise InputError(
                "there is text among the figures. If it starts another table, give that one "
                "a file of its own"
            )
    return cells


def _with_labels_from_above(
    cells: list[Cell], above: list[Cell], columns: list[_Column]
) -> list[Cell]:
    """Fill in the empty labels at the start of a row, since print gives a block's label only once.

    The row must keep some label of its own, which sets it apart from the row above.
    """
    leading = list(takewhile(lambda column: column.role != "value", columns))
    filled = list(cells)
    for index, column in enumerate(leading):
        has_own_label = any(cell.text for cell in cells[index : len(leading)])
        if column.role and (cells[index].text or not has_own_label):
            break
        filled[index] = above[index]
    return filled


def _in_percent(figures: list[Figure]) -> list[Figure]:
    """Read levels such as 10, 5 and 0.5 as percentages, in a table that says "percent" or "%"."""
    bare = {f.labels["alpha"].text for f in figures if "alpha" in f.labels}
    if all(is_level(text) or not is_numeric(text) for text in bare):
        return figures
    for figure in figures:
        if (cell := figure.labels.get("alpha")) and not cell.text.endswith("%"):
            figure.labels["alpha"] = cell._replace(text=cell.text + "%")
    return figures


def _with_zeros(figures: list[Figure], stored_as_numbers: bool, notes: list[str]) -> list[Figure]:
    """Restore the final zeros that a spreadsheet drops, as when it turns 0.300 into 0.3.

    The places of a figure set the precision to which it is judged. So a figure gets at least the
    median places of those of its statistic and order of magnitude. Text is left as it is, unless
    it has suspiciously few final zeros. If any figure changes, a note is added to `notes`.
    """
    if not stored_as_numbers and (
        len(figures) < _ENOUGH_FOR_ZEROS or any(re.search(r"[.,·]\d*0$", f.text) for f in figures)
    ):
        return figures

    def kind(figure: Figure) -> tuple[str, int]:
        statistic = figure.labels.get("statistic")
        decade = math.floor(math.log10(max(abs(figure.printed.value), 0.1)))
        return statistic.text if statistic else "", decade

    seen: dict[tuple[str, int], list[int]] = defaultdict(list)
    for figure in figures:
        seen[kind(figure)].append(figure.printed.places)
    usual = {key: sorted(places)[len(places) // 2] for key, places in seen.items()}
    padded = [
        f._replace(printed=f.printed._replace(places=max(f.printed.places, usual[kind(f)])))
        for f in figures
    ]
    if short := [(a, b) for a, b in zip(figures, padded, strict=True) if a != b]:
        old, new = short[0]
        notes.append(
            f"Final zeros seem to have been dropped, so {old.text} is read as "
            f"{new.printed.value:.{new.printed.places}f}."
        )
    return padded
