"""The user's names, and our own beside them."""

import unicodedata
from collections.abc import Container

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = f"{_SMALL} omega varepsilon vartheta varphi varrho {_CAPITAL}".split()
_LIKE_LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")  # LaTeX has no commands for these
CLOCKS = ("t", "time")  # the names of time, unless the model gives them another meaning


def clock(declared: Container[str]) -> str | None:
    return next((name for name in CLOCKS if name not in declared), None)


def heading(ours: str, taken: Container[str]) -> str:
    """The user's name wins, and ours gains a `_`."""
    return heading(f"{ours}_", taken) if ours in taken else ours


def spelled_letter(letter: str) -> str:
    """beta for β."""
    letter = letter.translate(_LIKE_LATIN)
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    word = words[-1].lower() if "SMALL" in words else words[-1].title() if words else ""
    return word if words[:1] == ["GREEK"] and word in GREEK else letter
