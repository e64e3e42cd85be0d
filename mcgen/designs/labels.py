"""Short labels of designs for a reader, in the notation that the command line reads.

They are made from the labels that tables store, since a saved table has nothing else. So twenty
removals of 2 become ``removals 2*20``, and a limit is given as it was typed, before any truncation.
"""

import math
import re
from collections.abc import Callable, Sequence

from ..kernels.patterns.progressive import with_repeats

_NUMBER = r"\d[\d.]*(?:e[-+]\d+)?"
_LIMITS = re.compile(rf"(limit|stopped at|edges) ({_NUMBER}(?:,{_NUMBER})*)")
_TRUNCATION = re.compile(rf"truncated at hazard ({_NUMBER})")
_REMOVALS = re.compile(r"removals ([\d,]+)")
_TYPE_2 = re.compile(r"ranks (?:1-(\d+)|1)(?=;|$)")
# A pattern that is too long to write out is stored with a digest. Its start tells it from others.
_DIGEST = re.compile(r"\b([0-9a-f]{6})[0-9a-f]{18}\b")


def short_label(label: str, value_at: Callable[[float], float] = float) -> str:
    """Shorten a stored label. `value_at` turns the probability of a limit into what is shown."""
    truncation = _TRUNCATION.search(label)
    cut = -math.expm1(-float(truncation[1])) if truncation else 0.0

    def shown(conditional: float) -> str:
        return f"{value_at(cut + conditional * (1 - cut)):.6g}"

    def limits(match: re.Match[str]) -> str:
        return f"{match[1]} {','.join(shown(float(z)) for z in match[2].split(','))}"

    label = _LIMITS.sub(limits, label)
    label = _TRUNCATION.sub(lambda _: f"truncated at {shown(0)}", label)
    label = _REMOVALS.sub(lambda match: f"removals {with_repeats(match[1].split(','))}", label)
    return _DIGEST.sub(r"\1", label)


def design_columns(sizes: Sequence[int], labels: Sequence[str]) -> dict[str, list[str]]:
    """The columns that describe designs in a paper's table, from their sizes and short labels.

    Progressive schemes get the columns that are usual for them: n, the number m of failures, and
    the removals. Type II censoring is then written as the scheme that it is, such as ``0*9,10``.
    """
    columns = {"n": list(map(str, sizes))}
    if not any(label.startswith("removals") for label in labels):
        return columns | {"design": list(labels)}
    schemes = [_as_scheme(n, label) for n, label in zip(sizes, labels, strict=True)]
    if not all(scheme.startswith("removals") for scheme in schemes):
        return columns | {"design": list(labels)}
    removals = [scheme.removeprefix("removals ") for scheme in schemes]
    return columns | {"m": [str(_failures(each)) for each in removals], "removals": removals}


def design_in_words(shared: dict[str, str]) -> list[str]:
    """Phrases for a caption, from those of the `design_columns` that are the same in every row."""
    wording = {"n": "n = {}", "m": "m = {}", "removals": "removals {}", "design": "{}"}
    phrases = [form.format(shared[key]) for key, form in wording.items() if key in shared]
    return [re.sub("^complete", "complete samples", phrase) for phrase in phrases]


def has_limits(labels: Sequence[str]) -> bool:
    """Whether any of these short labels gives a limit, whose units a caption must then state."""
    return any(re.search(r"limit| at |edges", label) for label in labels)


def _as_scheme(n: int, label: str) -> str:
    """Write a complete or Type II design as its removals, and leave any other as it is."""
    label = label.replace("complete", f"ranks 1-{n}")
    if not (type_2 := _TYPE_2.match(label)):
        return label
    failures = int(type_2[1] or 1)
    scheme = with_repeats(["0"] * (failures - 1) + [str(n - failures)])
    return f"removals {scheme}{label[type_2.end() :]}"


def _failures(removals: str) -> int:
    """The length of a scheme that is written with repeats."""
    return sum(int(item.partition("*")[2] or 1) for item in removals.partition(";")[0].split(","))
