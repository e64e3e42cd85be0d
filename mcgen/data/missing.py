"""The marks for a missing value: the usual ones, and the codes that a user names."""

import contextlib
from collections.abc import Iterable
from typing import Any

from ..model import checks

# As R, pandas, SAS, Minitab, SPSS, databases, Excel and laboratories write them.
MARKS = frozenset((
    "", "na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "null", "\\n", "none", "missing",
    ".", "-", "--", "---", "–", "—", "*", "?", "#n/a", "#null!", "#div/0!", "#value!", "#num!",
    "ns", "nm", "no data", "no result", "no sample", "not sampled", "not measured", "not analysed",
    "not analyzed", "not recorded", "not available",
))  # fmt: skip
# What may stand for an open end of an interval, or in a cell that does not apply.
ABSENT = MARKS | {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}


class Missing:
    """The usual marks, and the user's codes. A code that is a number matches in any spelling."""

    def __init__(self, codes: Any = None) -> None:
        if codes is None or (isinstance(codes, list | tuple) and not codes):
            codes = []
        else:
            codes = checks.several(codes, "code for a missing value")
        self.codes = frozenset(part.strip().lower() for code in codes for part in _parts(str(code)))
        self.numbers = []
        for code in self.codes:
            with contextlib.suppress(ValueError):
                self.numbers.append(float(code.replace(",", ".")))

    def __contains__(self, cell: str) -> bool:
        return cell.lower() in MARKS or cell.lower() in self.codes

    def among(self, cells: Iterable[str]) -> set[str]:
        """Those of these cells that are missing, in lower case."""
        if not self.codes:  # no usual mark ends in a digit, which spares a long column the search
            cells = (cell for cell in cells if not cell[-1:].isdigit())
        return {cell.lower() for cell in set(cells) if cell in self}


def _parts(code: str) -> list[str]:
    """A list such as -999,-888 or lost,dry. In -999,9 the comma is a decimal mark."""
    whole, _, rest = code.partition(",")
    is_one_number = whole.lstrip("-").isdigit() and rest.isdigit() and len(rest) < len(whole) - 1
    return [code] if is_one_number else code.split(",")


def skipped(count: int) -> str:
    return f"{count:,} missing {'value' if count == 1 else 'values'} skipped"
