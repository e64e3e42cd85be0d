"""Lines within and below the data that are not data: repeated headers, and footnotes."""

import re

from .numerals import is_datum
from .sheet import Row
from .status import mention_censoring

_LABELLED = re.compile(r"[^\W\d][\w ]{0,20}: +\S.*|[*†‡]+ ?[^\W\d].*")  # "Note: ...", "* estimated"
_WORDS_IN_A_SENTENCE = 3


def is_labelled_remark(text: str) -> bool:
    """Whether the text begins as "Source: ..." or "* estimated" does."""
    return _LABELLED.fullmatch(text) is not None


def count_footnotes(rows: list[Row], is_spaced: bool) -> int:
    """How many rows at the end are remarks. `is_spaced` says that spaces part the cells."""
    first = _opening(rows[0], is_spaced)
    if is_labelled_remark(first):  # the rows of data have labels of that form
        return 0
    count = 0
    while count < len(rows) - 1 and _is_remark(rows[-1 - count], is_spaced):
        count += 1
    # A heading such as "Notes:" may stand above them.
    has_heading = count and count < len(rows) - 1 and "".join(rows[-1 - count]).endswith(":")
    return count + bool(has_heading)


def _opening(row: Row, is_spaced: bool) -> str:
    return " ".join(row) if is_spaced else row[0]


def _is_remark(row: Row, is_spaced: bool) -> bool:
    text = _opening(row, is_spaced)
    if is_labelled_remark(text):
        return True
    if is_datum(row[0]) or (not is_spaced and any(map(is_datum, row))):
        return False
    words = re.findall(r"[^\W\d]+", text if is_spaced else " ".join(row))
    is_sentence = len(words) >= _WORDS_IN_A_SENTENCE and " " in text
    is_unit = is_spaced and is_datum(row[-1])
    # "did not fail" may stand in the place of a value, and must not be passed over.
    return is_sentence and not is_unit and not mention_censoring((*row, text))


def without_repeated_headers(body: list[Row], above: list[Row]) -> tuple[list[int], list[int]]:
    """The rows that do not repeat one from above the data, and the block, from 1, of each."""
    known, kept, blocks, block = set(above), [], [], 1
    for index, row in enumerate(body):
        if row not in known:
            kept.append(index)
            blocks.append(block)
        elif blocks[-1:] == [block]:
            block += 1
    return kept, blocks
