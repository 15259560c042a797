"""Text as people save and type it. Every reader of a file starts here."""

import codecs
import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from unicodedata import normalize

from . import limits
from .errors import ModelError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Equations are often pasted from a paper. These signs have one meaning, and each keeps its column.
_TYPESET = str.maketrans("−–—‐‑×·⋅∗∙•÷∕⁄′’", "-----******///''")
_INVISIBLE = re.compile(r"[\xad\u200b-\u200f\u2060\ufeff]|\x1b\[[0-9;]*m")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # the mark may be of decimals or of thousands
_DECIMAL = re.compile(r"[-+]?(?:\d*([.,])\d+(?:[eE][-+]?\d+)?%?|[\d' ]+(?:\.[\d.]+(,)|,[\d,]+(\.)| \d+([.,]))\d+)")
_GREEK_VARIANTS = "ϐϑϕϖϰϱϵ"  # papers use these beside the plain letters, for other quantities


def read_text(path: str | os.PathLike[str], what: str = "model file") -> str:
    """A file's text, with "\\n" for each line end and a plain space for each other space. Lines keep their numbers.

    Messages do not name the file: the caller puts its name before them.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}. Give the path of a {what}.") from None
    if len(data) > limits.FILE_BYTES:
        raise ModelError(f"the file is larger than the limit of {limits.FILE_BYTES // 10**6} MB. Is it a {what}?")
    text = re.sub(r"\r\n?", "\n", _decode(data, os.fspath(path)))
    if "\0" in text:
        raise ModelError(f"this is not a text file. Unpack it, or save the {what} as plain text.")
    # A web page brings no-break spaces and invisible marks, a terminal its colours, and DOS an end mark.
    return re.sub(r"[^\S\n\t ]", " ", _INVISIBLE.sub("", text)).removesuffix("\x1a")


def _decode(data: bytes, name: str) -> str:
    if encoding := _stated_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise ModelError(f"this is not whole {encoding.upper()} text. Save the file as UTF-8.") from None
    with suppress(UnicodeDecodeError):
        return data.decode()
    if b"\0" in data:
        return "\0"
    # By line, since a file that two editors have saved may hold both encodings.
    lines, guessed = [], []
    for count, line in enumerate(data.splitlines(keepends=True), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", errors="replace"))
            guessed.append(count)
    logging.getLogger(__name__).warning("%s: line %d is not UTF-8, and is read as Windows-1252.", name, guessed[0])
    return "".join(lines)


def _stated_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", data):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", data):
        return "utf-16-be"
    declared = re.match(rb"<\?xml[^>]{0,80}encoding=.(iso-8859-[1-9]|iso-8859-15|windows-125[0-8])[\"']", data, re.I)
    return declared[1].decode() if declared else None


def plain_signs(text: str) -> str:
    """The text with the keyboard's signs for the typeset ones. Its length stays."""
    return text if text.isascii() else text.translate(_TYPESET)


def plain_letters(name: str) -> str:
    """The name with plain letters for those that only differ in type: a PDF's italics, the micro sign, a subscript."""
    return name if name.isascii() else "".join(c if c in _GREEK_VARIANTS else normalize("NFKC", c) for c in name)


def plain_number(text: str, place: str) -> str:
    """A number without its decimal comma and its marks of thousands. Any other text is returned as it is."""
    match = re.fullmatch(r"([-+]?)([0-9][0-9.,' ]*)([eE][-+]?[0-9]+)?", plain_signs(" ".join(text.split())))
    if not match:
        return text
    sign, digits, exponent = match.groups("")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ModelError(
            f"{place}: {digits} is ambiguous, as its comma may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    if re.fullmatch(r"\d+[.,]\d+", digits):
        return sign + digits.replace(",", ".") + exponent
    if grouped := re.fullmatch(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits):
        return f"{sign}{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}{exponent}"
    return text


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    plain = (plain_signs(cell) for cell in cells)
    matches = (_DECIMAL.fullmatch(cell) for cell in plain if not _EITHER.fullmatch(cell))
    return {match[match.lastindex or 0] for match in matches if match}


def by_marks(text: str, marks: set[str], place: str) -> str:
    """A cell such as 1,250, as the `marks` of its file's other numbers explain it. Other text is returned as it is."""
    if not (either := _EITHER.fullmatch(text)):
        return text
    if either[1] == "," and len(marks) == 1:
        return text.replace(",", "." if "," in marks else "")
    if either[1] == "," or marks == {","}:
        raise ModelError(
            f"{place}: {text} is ambiguous, as its {either[1]!r} may mark thousands or decimals. "
            f"Write {text.replace(either[1], '')} or {text.replace(either[1], ',' if ',' in marks else '.')}0."
        )
    return text
