"""A user's names and formulas in LaTeX. A formula keeps the order in which it was typed."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from .names import GREEK, spelled_letter
from .text import plain_letters
from .tokens import Cursor

SHORT = {"lam": "lambda", "Lam": "Lambda", "sig": "sigma", "eps": "epsilon", "gam": "gamma"}
_WORDS = "|".join(sorted([*GREEK, *SHORT], key=len, reverse=True))
# A letter, and what is plainly its subscript: muH, SH, Ih, I12, C1_2 or beta_hv, but not Hosp.
_PARTS = re.compile(rf"({_WORDS}|[A-Za-z])(\d*[A-Za-z]?|[A-Z\d]{{2,3}}|\d+(?:_\d+)+|(?:_[A-Za-z\d]+)+)")
_SIGNS = {"<=": r"\le", ">=": r"\ge", **{word: rf"\;\mathrm{{{word}}}\;" for word in ("and", "or", "not")}}
_JOINING = ("+", "-", ",", "<", ">", *_SIGNS)


def latex_names(names: Sequence[str]) -> dict[str, str]:
    """No two look alike: muH and mu_H would, and are then spelled out."""
    pretty = {name: _symbol(name) for name in names}
    uses = Counter(pretty.values())
    return {name: text if uses[text] == 1 else _verbatim(name) for name, text in pretty.items()}


def letter_of(name: str) -> str | None:
    """A name that is a Latin or Greek letter, with any subscripts."""
    if not (match := _PARTS.fullmatch("".join(map(spelled_letter, name))) if name else None):
        return None
    letter, subscript = _word(match[1]), ",".join(map(_word, match[2].strip("_").split("_")))
    return f"{letter}_{{{subscript}}}" if subscript else letter


def _symbol(name: str) -> str:
    word = re.fullmatch(r"([^_]+?)(?:_([A-Za-z\d]+)|(\d+))", name, re.ASCII)
    return letter_of(name) or (f"{_verbatim(word[1])}_{{{word[2] or word[3]}}}" if word else _verbatim(name))


def _word(word: str) -> str:
    word = SHORT.get(word, word)
    return rf"\{word}" if word in GREEK else word if len(word) < 3 else rf"\mathrm{{{word}}}"


def _verbatim(name: str) -> str:
    """A name has only letters, digits and underscores, so nothing in it can be a command."""
    words = ("\\_" if letter == "_" else spelled_letter(letter) for letter in name)
    letters = (rf"$\{word}$" if word in GREEK else word for word in words)
    return rf"\textit{{{''.join(letters)}}}"


def latex_terms(text: str, names: Mapping[str, str]) -> list[str]:
    """A formula that the parser has taken, in pieces between which a line may break."""
    return _Typesetter(text, names).sum()


class _Typesetter(Cursor):
    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        super().__init__(text, "")
        self.names = {plain_letters(name): latex for name, latex in names.items()} | dict(names)

    def sum(self) -> list[str]:
        pieces: list[str] = []
        while self.next.text not in (")", ""):
            sign = ""
            while found := self.take(*_JOINING):
                sign += f"{_SIGNS.get(found, found)} "
            if (term := self.product()) or sign.strip() not in "+-":
                pieces += _glued([sign if pieces else sign.removeprefix("+ ")], term or ["0"])
        return pieces or ["0"]

    def product(self) -> list[str]:
        """It has no pieces if a factor is 0, as a neighbour beyond an index's end is."""
        above, below = [self.power()], list[list[str]]()
        while sign := self.take("*", "/"):
            (above if sign == "*" else below).append(self.power())
        if ["0"] in above and len(above + below) > 1:
            return []
        if not below:
            return _glued(*_multiplied(above))
        if max(map(len, above)) > 3:  # a long sum stays beside the bar, where it can be broken
            return _glued([rf"\frac{{1}}{{{_whole(below)}}}"], *_multiplied(above))
        return [rf"\frac{{{_whole(above)}}}{{{_whole(below)}}}"]

    def power(self) -> list[str]:
        if sign := self.take("+", "-"):
            return _bracketed(_glued([sign], self.power()))
        base = self.atom()
        return [f"{{{' '.join(base)}}}^{{{_whole([self.power()])}}}"] if self.take("^", "**") else base

    def atom(self) -> list[str]:
        token = self.next
        self.move(self.position + 1)
        if token.kind == "number":
            mantissa, _, exponent = token.text.lower().partition("e")
            return [rf"{mantissa} \cdot 10^{{{int(exponent)}}}".removeprefix(r"1 \cdot ") if exponent else mantissa]
        name = self.names.get(token.text) or self.names.get(plain_letters(token.text))
        if token.text != "(" and not self.take("("):
            return [name or _symbol(token.text)]
        inside = self.sum()
        self.take(")")
        if token.text == "sqrt":
            return [rf"\sqrt{{{' '.join(inside)}}}"]
        return _glued([] if token.text == "(" else [name or rf"\mathrm{{{token.text}}}"], _bracketed(inside))


def _bracketed(pieces: list[str]) -> list[str]:
    tall = any(r"\frac" in piece for piece in pieces)
    return _glued([r"\biggl(" if tall else "("], pieces, [r"\biggr)" if tall else ")"])


def _multiplied(factors: list[list[str]]) -> Iterator[list[str]]:
    """A number needs a dot before it, and a word some space."""
    yield factors[0]
    for before, factor in pairwise(factors):
        digit, word = factor[0].lstrip("{")[0] in "0123456789.", r"\textit" in before[-1] + factor[0]
        yield _glued([r"\cdot"] if digit else [r"\,"] * word, factor)


def _whole(factors: list[list[str]]) -> str:
    """Above or below a bar, or raised, where one sum needs no brackets."""
    text = " ".join(_glued(*_multiplied(factors)))
    bare = re.fullmatch(r"(?:\\biggl)?\( (.*) (?:\\biggr)?\)", text) if len(factors) == 1 else None
    return bare[1] if bare else text


def _glued(*parts: list[str]) -> list[str]:
    """With no break where one part meets the next."""
    pieces: list[str] = []
    for part in filter(None, parts):
        pieces[-1:] = [" ".join([*pieces[-1:], part[0]]).strip(), *part[1:]]
    return pieces
