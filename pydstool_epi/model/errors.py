"""The error that bad input raises, and the advice that goes with it."""

from collections.abc import Iterable
from difflib import get_close_matches
from unicodedata import normalize

from .names import spelled_letter

# What keeps a model from being an autonomous or periodic ODE. Each sentence takes the cause, then its term.
TIME = (
    "{!r} is time, in the term {!r}. Time may enter the equations only periodically, as in cos(2*pi*t/365). "
    "Write it so, or use a constant, such as a mean."
)
DELAY = "{!r} is a delay, in the term {!r}. Only ODEs can be continued. Replace the delay by a chain of stages."
NOISE = "{!r} is noise, in the term {!r}. A stochastic model has no equilibria. Keep its deterministic part."


class ModelError(ValueError):
    """A faulty model or request. The message names the place and the fix."""


class Unsupported(ModelError):
    """A formula that is well written, but has no place in our ODEs."""


class DependsOnTime(Unsupported):
    """Time enters where it may not."""


def suggest(word: object, choices: Iterable[str], otherwise: str = "Choose from") -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else lists the choices."""
    choices, text = list(choices), str(word)[:300]
    for choice in choices:
        if choice != word and normalize("NFKC", choice) == normalize("NFKC", text):  # the two forms of epsilon
            return f"Did you mean {choice!r}? It looks alike, but is {choice!a} and not {word!a}."
    nearest = [choice for choice in choices if _in_latin(choice) == _in_latin(text)]
    nearest = nearest or [choice for choice in choices if choice.lower() == text.lower()]
    if nearest := nearest or get_close_matches(text, choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"{otherwise}: {listing(choices)}." if choices else "The model has none."


def _in_latin(word: str) -> str:
    """With beta for β."""
    return word if word.isascii() else "".join(map(spelled_letter, word))


def listing(words: Iterable[str], most: int = 40) -> str:
    """The words with commas between them, and a count in place of the end of a long list."""
    words = list(words)
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if words[most:] else "")


def brief(text: str, most: int = 80) -> str:
    """As much of a user's text as fits a message."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 3]}..."
