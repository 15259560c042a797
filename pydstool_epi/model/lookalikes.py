"""Dates and ranges that stand where one number belongs, and that would pass for arithmetic."""

import re
from itertools import pairwise

from .errors import ModelError, brief
from .parser import parse
from .text import plain_signs
from .tokens import tokens_of

_DAY, _MONTH, _YEAR = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])", r"(?:19|20)\d\d"
_NAMED = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY_AND_MONTH = rf"(?:{_DAY}[-/.]{_MONTH}|{_MONTH}[-/.]{_DAY})"
_DATES = (
    rf"(?=\d+([-/.])\d+\1)(?:{_DAY_AND_MONTH}[-/.](?:{_YEAR}|\d\d)|{_YEAR}[-/.]{_MONTH}[-/.]{_DAY})(?:[ T]\d+:.*)?",
    rf"0[1-9]/\d+|\d+/0[1-9]|{_YEAR}-(?:0[1-9]|1[0-2])",  # nobody pads the numbers of a fraction
    rf"\d+[-. /]+{_NAMED}(?:[-., /]+\d+)?|{_NAMED}[-. /]+\d+(?:,? \d+)?",
)
_DATE = re.compile("|".join(_DATES), re.IGNORECASE)
_SPAN = re.compile(r"\d\s*(?:±|\+/?-|to|\.\.+|…|~)\s*[-.]?\d")
LONGEST = 100  # characters


def lookalike(text: str) -> str | None:
    """What the text seems to be in place of a number, with the fix. Plain arithmetic, as in 1 - 0.3, gives None."""
    if len(text := text.strip()) > LONGEST:
        return None
    plain = plain_signs(text)
    if plain.startswith("="):
        return "is a formula without its value. Give a number, or save the file again from a spreadsheet"
    if _DATE.fullmatch(plain):
        parts = plain.split("/")
        if len(parts) == 3 and all(part.isdecimal() and part[0] != "0" for part in parts):
            return "looks like a date. Give a number, or for a quotient write {}/({}*{})".format(*parts)
        return "looks like a date, into which a spreadsheet may have turned a fraction. Give a number"
    if re.fullmatch(rf"{_DAY}-{_MONTH}|{_MONTH}-{_DAY}", plain):
        power = f", such as 1e{plain[2:]} for a power of ten" if plain.startswith("10-") and len(plain) == 4 else ""
        return f"looks like a range or a date. Give one number{power}"
    if _SPAN.search(plain) or re.fullmatch(r"[\d.,]+[–—][\d.,]+", text) or _rises(plain):
        return "looks like a range. Give one number"
    return None


def refuse_lookalike(text: str, place: str) -> None:
    if cause := lookalike(text):
        raise ModelError(f"{place}: {brief(text)!r} {cause}.")


def _rises(text: str) -> bool:
    """Whether numbers have one dash among them, with the larger on its right: 0.1-0.3, 1/14-1/7, or 1/(3-7)."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace("%", "")
    tokens = tokens_of(text)
    pairs = pairwise(tokens)
    signs = [sign for last, sign in pairs if sign.text in ("+", "-") and (last.kind == "number" or last.text == ")")]
    if [sign.text for sign in signs] != ["-"] or any(token.kind == "name" for token in tokens):
        return False
    # The innermost brackets around the dash hold the two ends.
    opened, dash = [0], signs[0].column
    try:
        for token in tokens:
            if token.text == "(":
                opened.append(token.column)
            elif (
                (token.text == ")" or token.kind == "end") and opened and (start := opened.pop()) < dash < token.column
            ):
                is_exponent = text[:start].rstrip("( ").endswith(("^", "**"))
                return not is_exponent and float(parse(text[start : token.column - 1], {}, "")) < 0
    except ModelError:  # the parser will say so again, with the place
        pass
    return False
