"""What the codes of a status column mean. Tools disagree on 1, so the heading must say."""

import re
from collections.abc import Collection, Sequence

from ..errors import InputError
from .numerals import EXACT, LEFT, RIGHT, is_nondetect

FLAGGED, INTERVAL = 3, 4  # censored, on a side that the code does not give; between two ends

_FAILURE = ("f", "fail", "failed", "failure", "event", "dead", "death", "died", "deceased", "exact",
            "observed", "uncensored", "not censored", "complete", "broken", "fracture", "fractured",
            "rupture", "ruptured", "detect", "detected", "=")  # fmt: skip
_SURVIVOR = ("s", "susp", "suspended", "suspension", "right", "right censored", "running",
             "still running", "survived", "survivor", "alive", "removed", "withdrawn", "runout",
             "run out", "ro", "unbroken", "unfailed", "no failure", "not failed", "did not fail",
             "in service", "working", "+", "*", ">", ">=", "≥", "greater than")  # fmt: skip
_WORDS = {
    **dict.fromkeys(_FAILURE, EXACT),
    **dict.fromkeys(_SURVIVOR, RIGHT),
    **dict.fromkeys(("l", "left", "left censored", "nd", "<", "<=", "≤", "less than"), LEFT),
    **dict.fromkeys(("c", "cens", "censor", "censored"), FLAGGED),
    **dict.fromkeys(("i", "interval", "interval censored"), INTERVAL),
}
# Laboratories' qualifiers: undetected, or detected with a remark (estimated, in the blank).
_QUALIFIERS = {
    **dict.fromkeys(("u", "uj", "nd", "<", "<=", "≤", "lt"), LEFT),
    **dict.fromkeys((">", ">=", "≥", "gt"), RIGHT),
    **dict.fromkeys(("", "=", "j", "e", "b", "d", "detect", "detected"), EXACT),
}
_TRUTH = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), False),
}
# What true and false mean under each heading.
_HEADINGS = {
    **dict.fromkeys(("status", "event", "delta", "event observed", "observed"), (EXACT, FLAGGED)),
    **dict.fromkeys(("uncensored",), (EXACT, FLAGGED)),
    **dict.fromkeys(("failed", "failure", "dead", "death", "died"), (EXACT, RIGHT)),
    **dict.fromkeys(("censored",), (FLAGGED, EXACT)),
    **dict.fromkeys(("right censored", "suspended", "runout", "run out"), (RIGHT, EXACT)),
    **dict.fromkeys(("left censored", "nondetect", "non detect", "nd", "bdl"), (LEFT, EXACT)),
    **dict.fromkeys(("below lod", "below loq", "below dl", "below detection"), (LEFT, EXACT)),
    **dict.fromkeys(("detected", "detect"), (EXACT, LEFT)),
}
_TELLING = re.compile(
    r"\b(censored|suspen(ded|sion)|run ?out|still running|did not fail|not? fail\w*|unbroken)\b"
)
# These have other uses: a side, a kind of record, a job's progress, a marital or a legal state.
_EVERYDAY = {"left", "right", "event", "complete", "observed", "exact", "interval", "working"}


def word(cell: str) -> str:
    """A code in one spelling. SPSS writes 0 as .00."""
    if is_nondetect(cell):
        return "nd"
    text = re.sub(r"(?<=\w)[\s_-]+", " ", cell.strip().lower())
    return re.sub(r"^(\d?)[.,]0+$|^(\d)\.$", lambda match: match[1] or match[2] or "0", text)


def _words(distinct: Collection[str]) -> set[str]:
    return set(map(word, distinct)) if len(distinct) < 20 else {"many"}


def _legend(name: str) -> tuple[int, int] | None:
    return _HEADINGS.get(re.sub(r"^is | flag$", "", name))


def is_status_heading(name: str) -> bool:
    return bool(_legend(name) or re.search(r"\b(cens\w*|status|state|f s|f or s)\b", name))


def is_status_word(cell: str) -> bool:
    return word(cell) in _WORDS


def are_codes(distinct: Collection[str]) -> bool:
    """Whether the cells are nothing but codes that a status column might hold."""
    return _words(distinct) <= {*_WORDS, *_TRUTH, "2", ""}


def are_flags(distinct: Collection[str]) -> bool:
    """Whether the cells divide the rows in two, as 0 and 1 do, or a tick and a blank."""
    words = _words(distinct)
    ticks = words in ({"", "x"}, {"", "1"}, {"", "yes"}, {"", "y"}, {"", "true"})
    return ticks or {_TRUTH.get(each) for each in words - {"", "na"}} == {True, False}


def are_qualifiers(distinct: Collection[str], name: str) -> bool:
    """Whether the cells are signs such as <, which belong to the value beside them."""
    words = _words(distinct)
    if {"u", "uj", "lt", "gt"} & words and re.search(r"qual|flag|remark|rmk|^q$", name):
        return True
    if "nd" in words and words <= _QUALIFIERS.keys():
        return True
    return bool({"<", "<=", "≤", ">", ">=", "≥"} & words) or words == {"", "+"}


def speak_of_failures(distinct: Collection[str]) -> bool:
    """Whether the cells tell failures from something else, even if some are mistyped."""
    words = _words(distinct)
    kinds = {_WORDS[each] for each in words if each in _WORDS}
    if EXACT in kinds and len(kinds) > 1 and 2 * len(words & _WORDS.keys()) > len(words):
        return True
    telling = {each for each in words & _WORDS.keys() - _EVERYDAY if len(each) > 3}
    return len(words) == 2 and bool(telling)


def mention_censoring(distinct: Collection[str]) -> bool:
    """Whether some remark or failure mode says that its unit did not fail."""
    return any(_TELLING.search(text) or text in ("nd", "alive") for text in map(word, distinct))


def decode(
    heading: str, name: str, cells: Sequence[str], rows: Sequence[int], failed: str | None
) -> dict[str, int]:
    """The meaning of each different cell. `failed` is the user's code for a failure, or several."""
    words = {cell: word(cell) for cell in dict.fromkeys(cells)}
    found = list(dict.fromkeys(words.values()))

    def refuse(code: str, problem: str) -> InputError:
        index = next(index for index, cell in enumerate(cells) if words[cell] == code)
        shown = f"the status {cells[index][:40]!r}" if code else "the status"
        return InputError(f"row {rows[index]}: {shown} {problem}")

    settle = "say which value marks a failure with --failed"
    meaning: dict[str, int]
    if failed is not None:
        codes = {word(failed)} if word(failed) in found else set(map(word, failed.split(",")))
        others = [each for each in found if each not in codes]
        if len(others) > 1 and codes.isdisjoint(found):
            raise InputError(f"no row of {heading} has the status {failed!r}")
        if len(others) > 1 and "" in others:
            raise refuse("", "is empty")
        if len(others) > 1 and (odd := [w for w in others if _WORDS.get(w, EXACT) == EXACT]):
            raise refuse(
                odd[-1],
                "is a third value: if it marks a failure too, list them, as in --failed A,B",
            )
        usual = next((state for state in _legend(name) or () if state != EXACT), FLAGGED)
        meaning = {each: _WORDS.get(each) or usual for each in others} | dict.fromkeys(codes, EXACT)
    elif are_qualifiers(words, name) and set(found) <= _QUALIFIERS.keys():
        meaning = _QUALIFIERS
    elif "" in found:
        # A blank is a failure only where every other cell says that its unit is censored.
        if len(found) == 1 or not all(_WORDS.get(each) for each in found if each):
            ticked = len(found) == 2 and are_flags(words)
            raise refuse("", "is empty" + f": fill it in, or {settle} ('' for a blank)" * ticked)
        meaning = {"": EXACT, **_WORDS}
    elif set(found) <= _WORDS.keys():
        meaning = _WORDS
    elif set(found) <= {"1", "2"} and "2" in found:
        raise InputError(f"the 1/2 coding of {heading} is ambiguous: {settle} 1 or --failed 2")
    elif set(found) <= _TRUTH.keys():
        legend = _legend(name)
        if legend is None or re.search(r"[(\[](?!column).*\d", heading):  # it may say anything
            where = f"under {heading}" if name else f"in {heading}, which has no heading,"
            raise InputError(
                f"row {rows[0]}: {found[0]} {where} is ambiguous, since tools disagree on whether "
                f"it marks a failure or a censored unit: {settle}"
            )
        meaning = {each: legend[not _TRUTH[each]] for each in found}
    else:
        known = max(_TRUTH.keys(), _WORDS.keys(), key=lambda codes: len(codes & set(found)))
        raise refuse(
            next(each for each in found if each not in known),
            f"is not understood: correct it, {settle}, or give --status none",
        )
    return {cell: meaning[code] for cell, code in words.items()}
