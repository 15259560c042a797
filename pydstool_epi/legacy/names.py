"""Names that PyDSTool takes unchanged, and aliases for the rest."""

import re
import unicodedata

from PyDSTool.parseUtils import protected_allnames
from PyDSTool.Symbolic import allmathnames

from ..model.record import Model

# What PyDSTool puts in lower case, as if it were a symbolic function: E, I0, K1, Beta. Its own table of these,
# mathNameMap, gains entries whenever a formula is evaluated.
LOWER_CASE = {name.title(): name for name in allmathnames}

_RESERVED = {
    *(set(protected_allnames) - {"sum"}),  # refused: all of math and random (gamma, e, pi, tau, seed), and the macros
    *LOWER_CASE,
    *("t", "True", "False", "Jacobian"),
}
# Its scanner takes the start of E1 or e2 for the exponent of a number.
_EXPONENT = re.compile(r"[eE](?=[0-9])")


def generator_names(model: Model) -> dict[str, str]:
    """The generator's name for each state and parameter: the model's own wherever PyDSTool allows it."""
    names = {name: name for name in (*model.states, *model.parameters)}
    for name in names:
        if not _allowed(name):
            alias = _respelt(name)
            while not _allowed(alias) or alias in names.values():
                alias += "_"
            names[name] = alias
    return names


def _allowed(name: str) -> bool:
    return bool(re.fullmatch(r"[a-zA-Z]\w*", name)) and name not in _RESERVED and not _EXPONENT.match(name)


def _respelt(name: str) -> str:
    """A readable likeness that starts in a way that PyDSTool accepts: β is beta, and E1 is E_1."""
    name = "".join(map(_latin, unicodedata.normalize("NFKD", name)))
    if _EXPONENT.match(name):
        return f"{name[0]}_{name[1:]}"
    return name if name[:1].isalpha() else f"x{name}"


def _latin(character: str) -> str:
    if re.fullmatch(r"\w", character, re.ASCII):
        return character
    if greek := re.fullmatch(r"GREEK \w+ LETTER .*?(\w+)", unicodedata.name(character, "")):
        word = greek[1].replace("LAMDA", "LAMBDA")  # Unicode's spelling
        return word.title() if character.isupper() else word.lower()
    return "" if unicodedata.combining(character) else f"u{ord(character):x}"
