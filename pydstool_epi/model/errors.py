"""The error that bad input raises, and the advice that goes with it."""

from collections.abc import Iterable
from difflib import get_close_matches
from unicodedata import normalize


class ModelError(ValueError):
    """A faulty model or request. The message names the place and the fix."""


def suggest(word: object, choices: Iterable[str], otherwise: str = "Choose from") -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else lists the choices."""
    choices = list(choices)
    for choice in choices:
        if choice != word and normalize("NFKC", choice) == normalize("NFKC", str(word)):  # the micro sign and mu
            return f"Did you mean {choice!r}? It looks alike, but is {choice!a} and not {word!a}."
    nearest = [choice for choice in choices if choice.lower() == str(word).lower()]
    if nearest := nearest or get_close_matches(str(word), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"{otherwise}: {', '.join(choices)}." if choices else "The model has none."
