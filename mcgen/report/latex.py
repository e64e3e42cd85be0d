"""Turns plain text into LaTeX that is typeset as it was written, and needs no package."""

import re
import unicodedata

_ESCAPES = str.maketrans({
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}",
    "²": "$^2$", "±": r"$\pm$", "√": r"$\surd$", "∞": r"$\infty$", "≤": r"$\le$", "≥": r"$\ge$",
    "−": "$-$",
    # pdfLaTeX refuses Greek in text. These are the letters for which it has a command.
    **{
        letter: "$\\" + unicodedata.name(letter).split()[-1].lower().replace("md", "mbd") + "$"
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
    **{
        letter: "$\\" + unicodedata.name(letter).split()[-1].title().replace("md", "mbd") + "$"
        for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"
    },
})  # fmt: skip
_LIGATURE = re.compile(r"([-',])(?=\1)")  # -- would be set as a dash, and '' as a quote
# At the start of a row, these two would be read as arguments of the \\ before it.
_ARGUMENT = re.compile(r"^(\s*)([\[*])")
# A letter that stands alone, as do the sizes n and m and the statistics D, D+ and A².
_SYMBOL = re.compile(r"(?<![^\s(])([A-Znm][²+-]?)(?![^\s),.:;-])")


def escaped(text: str) -> str:
    """The text, with nothing left in it that LaTeX would act on."""
    return _ARGUMENT.sub(r"\1{\2}", _LIGATURE.sub(r"\1{}", text.translate(_ESCAPES)))


def with_symbols(text: str) -> str:
    """The escaped text, with symbols such as n and A² set as mathematics."""
    parts = _SYMBOL.split(text)  # the symbols are at the odd places
    return "".join(_symbol(part) if i % 2 else escaped(part) for i, part in enumerate(parts))


def _symbol(text: str) -> str:
    letter, raised = text[0], text[1:].replace("²", "2")
    return f"${letter}^{raised}$" if raised else f"${letter}$"
