"""The tokens of a formula, and the messages that point at one. Our parser and XPP's share them."""

import re
from typing import NamedTuple, NoReturn

from . import limits
from .errors import TIME, DependsOnTime, ModelError, Unsupported, brief
from .text import plain_signs

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(f"{_RAISED}⁺⁻", "0123456789+-")
_SPELLED = {"≤": "<=", "≥": ">=", "≠": "!="}

NAME = re.compile(rf"[^\W\d{_RAISED}][^\W{_RAISED}]*")
NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(
    rf"(?P<name>{NAME.pattern})|(?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])|(?P<number>{NUMBER.pattern})"
    rf"|(?P<raised>[⁺⁻]?[{_RAISED}]+)|(?P<other>\S)"
)


class Token(NamedTuple):
    kind: str | None
    text: str
    column: int


def tokens_of(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(plain_signs(text)):
        kind, word, column = match.lastgroup, match[0], match.start() + 1
        if kind == "raised":
            tokens.append(Token("sign", "^", column))
            tokens += [token._replace(column=column) for token in tokens_of(word.translate(_LOWERED))[:-1]]
        else:
            tokens.append(Token("sign", _SPELLED[word], column) if word in _SPELLED else Token(kind, word, column))
    return [*tokens, Token("end", "", len(text) + 1)]


def names_in(text: str) -> list[str]:
    """The names that `text` mentions."""
    return [match[0] for match in _TOKEN.finditer(plain_signs(text)) if match.lastgroup == "name"]


class Cursor:
    """A position in a formula. `place` starts every message."""

    def __init__(self, text: str, place: str) -> None:
        if len(text) > 4 * limits.FORMULA_PARTS:
            raise ModelError(f"{place}: longer than the limit of {4 * limits.FORMULA_PARTS:,} characters. Split it.")
        self.text, self.place, self.tokens = text, place, tokens_of(text)
        self.move(0)

    def move(self, position: int) -> None:
        self.position, self.next = position, self.tokens[position]

    def take(self, *texts: str) -> str | None:
        """Pass the next token and return its text, if it is one of these."""
        if (text := self.next.text) not in texts:
            return None
        self.move(self.position + 1)
        return text

    def fail(self, token: Token, message: str) -> NoReturn:
        raise ModelError(f"{self.place}, column {token.column}: {message}")

    def unexpected(self, wanted: str) -> NoReturn:
        token, before = self.next, self.tokens[self.position - 1]
        if token.kind == "other":
            self.fail(token, f"{token.text!r} has no meaning in an expression. Use + - * / ^, names and numbers.")
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(token, f"an operator is missing. For a product, write {before.text}*{token.text}.")
        if token.text == "," and before.kind == "number":
            self.fail(token, "a number in an expression cannot hold a comma. Write it as in 1234.5.")
        found = "the end of the text" if token.kind == "end" else repr(token.text)
        self.fail(token, f"expected {wanted}, but found {found}. Complete or remove that part.")

    def refuse(self, token: Token, sentence: str) -> NoReturn:
        raise self.refusal(token, sentence)

    def refusal(self, token: Token, sentence: str) -> Unsupported:
        """The error of a sentence that takes the token, and the term of the outermost sum that holds it."""
        start, end, depth = 0, len(self.text), 0
        for before, sign in zip(self.tokens, self.tokens[1:], strict=False):
            depth += (before.text == "(") - (before.text == ")")
            if sign.text in ("+", "-") and not depth and (before.kind != "sign" or before.text == ")"):
                if sign.column > token.column:
                    end = sign.column - 1
                    break
                start = sign.column
        term = brief(self.text[start:end])
        kind = DependsOnTime if sentence is TIME else Unsupported
        return kind(f"{self.place}, column {token.column}: {sentence.format(token.text, term)}")
