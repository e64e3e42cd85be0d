"""The label of an axis of values, which is the heading that they had in their file."""

import re

from ..gof.procedures.procedure import Procedure
from ..reader.table import ALL_CELLS

_WORD = re.compile(r"[^\s_.()\[\],:]+")


def value_label(procedure: Procedure) -> str:
    """Return the heading of the values' column, with any unit that its cells gave.

    Intervals have two columns, and get the words that both headings share: "Lower (days)" and
    "Upper (days)" give "days".
    """
    data, headings, unit = procedure.context.data, {}, ""
    for key, use in data.columns.items() if data else ():
        role, _, its_unit = use.partition(", in ")
        if role == "start of an age in days":
            return "Age in days"
        if role in ("value", "lower end", "upper end"):
            # The reader numbers a column that has no heading, or shares it with another.
            headings[role], unit = re.sub(r"^column \d+$| \(column \d+\)$", "", key), its_unit
    lower, upper = (_WORD.findall(headings.get(end, "")) for end in ("lower end", "upper end"))
    heading = headings.get("value") or " ".join(word for word in upper if word in lower)
    if heading in ("", ALL_CELLS):
        heading = "Count" if procedure.model.is_discrete else "Value"
    return heading if not unit or unit in _WORD.findall(heading) else f"{heading} ({unit})"
