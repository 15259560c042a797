"""A model's names, typeset."""

import re
from string import digits
from typing import Any

from ..model.latex import letter_of
from .style import KINDS

_SIMPLE = re.compile(r"(?:[-+/() .\w]|\*(?!\*))+")  # an expression that reads well sign for sign
_STRAIN = re.compile(r"R0(\[[\w+ ]+\])")


def typeset(name: str) -> str:
    """A Latin or Greek letter with any subscripts, or a simple expression in such, as a formula. All else stays."""
    if strain := _STRAIN.fullmatch(name):
        return f"$R_{{0}}${strain[1]}"
    letter = None if name.rstrip(digits) in KINDS.keys() - {"H"} else letter_of(name)  # LP1 is a label
    return name if letter is None else f"${letter}$"


def caption(text: str) -> tuple[str, dict[str, Any]]:
    """The text of an axis label, and the settings that keep a plain name from being read as a formula."""
    shown = typeset(text)
    if shown == text and len(text) < 100 and not text.isidentifier() and _SIMPLE.fullmatch(text):
        words = re.findall(r"[\d.]+(?!\w)|\w+|\S", text.replace("*", " "))
        parts = [letter_of(word) if re.search(r"[^\W\d]", word) else word for word in words]
        shown = f"${' '.join(filter(None, parts))}$" if all(parts) and not re.search(r"\*\s*[\d.]", text) else text
    return shown, {"parse_math": shown != text, "usetex": False}
