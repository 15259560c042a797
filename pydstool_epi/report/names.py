"""A model's names, typeset."""

import re
from typing import Any

from ..model.names import GREEK

_LETTER = rf"{'|'.join(GREEK)}|[A-Za-zΑ-ΡΣ-Ωα-ω]"
_SYMBOL = re.compile(rf"({_LETTER})(?:([0-9]+)|((?:_[A-Za-z0-9Α-ΡΣ-Ωα-ω]+)+))?")


def typeset(name: str) -> str:
    """A Latin or Greek letter, with any subscripts, as a formula. Any other name stays as it is."""
    if not (match := _SYMBOL.fullmatch(name)):
        return name
    letter, digits, words = match.groups("")
    subscript = digits or ",".join(map(_symbol, words.split("_")[1:]))
    return f"${_symbol(letter)}_{{{subscript}}}$" if subscript else f"${_symbol(letter)}$"


def caption(name: str) -> tuple[str, dict[str, Any]]:
    """The text of an axis label, and the settings that keep a plain name from being read as a formula."""
    text = typeset(name)
    return text, {"parse_math": text != name, "usetex": False}


def _symbol(word: str) -> str:
    if word in GREEK:
        return rf"\{word}"
    return word if len(word) == 1 else rf"\mathrm{{{word}}}"
