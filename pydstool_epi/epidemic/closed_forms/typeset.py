"""A user's names in LaTeX, and how wide a formula is in print."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import sympy

from ...model.names import GREEK

_SHORT = {"lam": "lambda", "Lam": "Lambda", "sig": "sigma", "eps": "epsilon", "gam": "gamma"}
_WORDS = "|".join(sorted([*GREEK, *_SHORT], key=len, reverse=True))
# A letter, and what is plainly its subscript: muH, SH, Ih, I12 or beta_hv, but not Hosp.
_PARTS = re.compile(rf"({_WORDS}|[A-Za-z])(\d*[A-Za-z]?|[A-Z\d]{{2,3}}|(?:_[A-Za-z\d]+)+)")
_LIKE_LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")  # LaTeX has no commands for these
SIGN, CAPITAL, SMALLER = 2.3, 1.4, 0.8  # the widths of a + with its spaces, a capital and a subscript, in letters


def symbols_of(names: Sequence[str]) -> dict[sympy.Symbol, str]:
    """No two look alike: muH and mu_H would, and are then spelled out."""
    pretty = {name: _symbol(name) for name in names}
    uses = Counter(pretty.values())
    return {sympy.Symbol(name): text if uses[text] == 1 else _verbatim(name) for name, text in pretty.items()}


def _symbol(name: str) -> str:
    first = _spelled(name[0])
    if not (match := _PARTS.fullmatch(first + name[1:]) or _PARTS.fullmatch("".join(map(_spelled, name)))):
        head, _, tail = name.partition("_")
        return f"{_verbatim(head)}_{{{tail}}}" if head and tail.isalnum() and tail.isascii() else _verbatim(name)
    letter, subscript = _word(match[1]), ",".join(map(_word, match[2].strip("_").split("_")))
    return f"{letter}_{{{subscript}}}" if subscript else letter


def _spelled(letter: str) -> str:
    """beta for β."""
    letter = letter.translate(_LIKE_LATIN)
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    word = words[-1].lower() if "SMALL" in words else words[-1].title() if words else ""
    return word if words[:1] == ["GREEK"] and word in GREEK else letter


def _word(word: str) -> str:
    word = _SHORT.get(word, word)
    return rf"\{word}" if word in GREEK else word


def _verbatim(name: str) -> str:
    """A name has only letters, digits and underscores, so nothing in it can be a command."""
    words = ("\\_" if letter == "_" else _spelled(letter) for letter in name)
    letters = (rf"$\{word}$" if word in GREEK else word for word in words)
    return rf"\textit{{{''.join(letters)}}}"


def width(formula: sympy.Basic, latex: Mapping[sympy.Symbol, str]) -> float:
    """In letters. The two parts of a fraction stand above each other."""
    if formula in latex:
        first, _, rest = re.sub(r"\\(textit|tilde)|[{}$]", "", latex[formula]).replace("^", "_").partition("_")
        return _letters(first) + SMALLER * _letters(rest) + 0.2
    if not formula.args:
        return len(str(formula))
    if formula.is_Mul or formula.is_Pow:
        rows = [0.0, 0.0]
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(formula)):
            around = 2 if base.is_Add or not power.is_Integer else 0
            rows[power.is_negative is True] += width(base, latex) + around + SMALLER * (abs(power) != 1)
        return max(rows) + 0.5 * bool(rows[1])
    inside = sum(width(part, latex) for part in formula.args) + SIGN * (len(formula.args) - 1)
    return inside if formula.is_Add or formula.is_Relational else inside + 5


def _letters(latex: str) -> float:
    return sum(CAPITAL if letter.isupper() else 1 for letter in re.sub(r"\\[A-Za-z]+", "x", latex))
