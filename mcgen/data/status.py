"""Status columns. Tools disagree on what 1 means, so the heading must say."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..model.checks import Floats
from .numerals import EXACT, LEFT, RIGHT

_FAILURE = ("f", "fail", "failed", "failure", "event", "dead", "death", "died", "exact",
            "observed", "uncensored", "complete")  # fmt: skip
_CENSORED = ("s", "susp", "suspended", "suspension", "c", "censored", "right", "right censored",
             "running", "survived", "alive", "removed", "withdrawn", "+", "*")  # fmt: skip
_WORDS = {
    **dict.fromkeys(_FAILURE, EXACT),
    **dict.fromkeys(_CENSORED, RIGHT),
    **dict.fromkeys(("l", "left", "left censored"), LEFT),
}
_TRUTH = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), False),
}
# What a true value means under each heading.
_HEADINGS = {
    **dict.fromkeys(("status", "event", "failed", "failure", "dead", "death", "delta"), EXACT),
    **dict.fromkeys(("is failed", "is failure", "event observed", "observed", "uncensored"), EXACT),
    **dict.fromkeys(("censored", "is censored", "right censored", "suspended"), RIGHT),
    **dict.fromkeys(("left censored",), LEFT),
}


def _word(cell: str) -> str:
    return re.sub(r"^(\d)[.,]0*$", r"\1", re.sub(r"(?<=\w)[\s_-]+", " ", cell.strip().lower()))


def status_name(name: str) -> bool:
    """Whether a heading suggests a status."""
    return (
        name in _HEADINGS or re.search(r"\b(cens\w*|status|state|f s|f or s)\b", name) is not None
    )


def holds_flags(cells: Sequence[str]) -> bool:
    """Whether the cells are nothing but codes that a status column might hold."""
    distinct = set(cells[:1000])
    return len(distinct) < 20 and {*map(_word, distinct)} <= {*_WORDS, *_TRUTH, "2", ""}


def is_status_word(cell: str) -> bool:
    return _word(cell) in _WORDS


def like_status(cells: Sequence[str]) -> bool:
    """Whether the cells speak of failures and of something else, even if some are mistyped."""
    distinct = set(cells)
    words = {*map(_word, distinct)} if len(distinct) < 20 else set()
    kinds = {_WORDS[word] for word in words if word in _WORDS}
    if EXACT in kinds and len(kinds) > 1:
        return 2 * sum(word in _WORDS for word in words) > len(words)
    return len(words) == 2 and not words.isdisjoint({"fail", "failed", "suspended", "censored"})


def read_states(
    title: str, name: str, cells: Sequence[str], rows: Sequence[int], failed: str | None
) -> Floats:
    """EXACT, RIGHT or LEFT for each cell. `failed` is the user's code for a failure."""
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    found = set(words.values())

    def refuse(word: str, problem: str) -> InputError:
        index = next(index for index, cell in enumerate(cells) if words[cell] == word)
        shown = f"the status {cells[index][:40]!r}" if word else "the status"
        return InputError(f"row {rows[index]}: {shown} {problem}")

    for word in words.values():
        if word in ("", "i", "interval", "interval censored"):
            raise refuse(
                word, "means interval censoring, which is not supported" if word else "is empty"
            )
    settle = "say which value marks a failure with --failed"
    if failed is not None:
        others = [word for word in dict.fromkeys(words.values()) if word != _word(failed)]
        if len(others) > 1:
            if _word(failed) not in found:
                raise InputError(f"no row of {title[:40]!r} has the status {failed!r}")
            raise refuse(others[1], f"is a third value, besides {failed!r} and {others[0][:40]!r}")
        rest = {
            word: LEFT if LEFT in (_WORDS.get(word), _HEADINGS.get(name)) else RIGHT
            for word in others
        }
        meaning = {_word(failed): EXACT, **rest}
    elif found <= _WORDS.keys():
        meaning = _WORDS
    elif found <= {"1", "2"} and "2" in found:
        raise InputError(f"the 1/2 coding of {title[:40]!r} is ambiguous: {settle} 1 or --failed 2")
    elif found <= _TRUTH.keys():
        true = _HEADINGS.get(name)
        if true is None or re.search(r"[(\[].*\d", title):  # a legend may say anything
            where = f"under {title[:40]!r}" if name else f"in column {title}, which has no heading,"
            first = next(iter(words))
            raise InputError(
                f"row {rows[0]}: {first} {where} is ambiguous, since tools disagree on whether "
                f"it marks a failure or a censored unit: {settle}"
            )
        false = RIGHT if true == EXACT else EXACT
        meaning = {word: true if _TRUTH[word] else false for word in found}
    else:
        known = _WORDS if len(found & _WORDS.keys()) > len(found & _TRUTH.keys()) else _TRUTH
        odd = next(word for word in words.values() if word not in known)
        raise refuse(odd, f"is not understood: correct it, or {settle}")
    codes = {cell: meaning[word] for cell, word in words.items()}
    return np.array([codes[cell] for cell in cells], dtype=np.float64)
