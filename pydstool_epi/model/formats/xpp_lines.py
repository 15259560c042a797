"""The lines of an XPPAUT file: joined, with their arrays written out, and sorted by what they declare."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from .. import limits
from ..errors import ModelError, brief, suggest
from ..tables import check_counts
from ..text import plain_letters, plain_signs
from ..tokens import NAME, NUMBER

_NAME = rf"(?P<name>{NAME.pattern})"
_FORMS = {
    "state": re.compile(rf"(?:[dD](?=\w+\s*/))?{_NAME}\s*(?:'|/\s*[dD]\w+)\s*="),
    "derived": re.compile(rf"!\s*{_NAME}\s*="),
    "start": re.compile(rf"{_NAME}\s*\(\s*0\s*\)\s*="),
    "function": re.compile(rf"{_NAME}\s*\((?P<arguments>[^()=]*)\)\s*="),
    "fixed": re.compile(rf"{_NAME}\s*="),
}
# XPP knows a command by its first letters. The first match is taken.
_COMMANDS = {
    **{"p": "par", "n": "number", "i": "init", "au": "aux", "w": "wiener", "ta": "table", "sp": "special"},
    **{"se": "set", "b": "bdry", "on": "only", "o": "options", "gr": "group", "g": "global", "ma": "markov"},
    **{"so": "solv", "ex": "export", "ve": "vector", "v": "volt"},
}
_ALGEBRAIC = "an algebraic equation ({}) is not supported. Solve it by hand, and write the result as a fixed quantity."
_VOLTERRA = "a Volterra integral ({}) is a distributed delay. Only ODEs can be continued. Use a chain of stages."
_MAP = "{} makes this a difference equation. Only ODEs can be continued. Write the model with x'=."
_REFUSED = {
    "markov": "a markov variable is noise, and a stochastic model has no equilibria. Replace it by a parameter.",
    "export": "export calls compiled code, which cannot be read. Write its formulas into the file.",
    "solv": _ALGEBRAIC.format("solv"),
    "volt": _VOLTERRA.format("volt"),
    "group": "group is not supported. Write its lines out.",
}
_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.\s*(-?\d{1,9})\s*\]")
_INDEX = re.compile(r"\[\s*(?:[jJ]\s*(?:([-+*])\s*(\d{1,9}))?|(-?\d{1,9}))\s*\]")


class Entry(NamedTuple):
    kind: str
    name: str
    text: str
    place: str
    order: int
    arguments: tuple[str, ...] = ()


def key_of(name: str) -> str:
    return plain_letters(name).lower()


@dataclass
class Declarations:
    """What a file declares. Names are keyed by `key_of`."""

    names: dict[str, Entry] = field(default_factory=dict)
    starts: list[Entry] = field(default_factory=list)
    outputs: list[Entry] = field(default_factory=list)
    events: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # what, and its first place
    states: int = 0

    def add(self, kind: str, name: str, text: str, place: str, arguments: tuple[str, ...] = ()) -> None:
        entry = Entry(kind, name, text, place, len(self.names), arguments)
        if kind in ("start", "aux"):
            (self.starts if kind == "start" else self.outputs).append(entry)
        elif key_of(name) == "t":
            _fail(place, f"{name!r} is time in XPP, in either case. Choose another name.")
        elif (first := self.names.setdefault(key_of(name), entry)) is not entry:
            _fail(place, f"{name!r} is already declared, as {first.name!r} on {first.place}. XPP ignores case.")
        self.states += kind == "state"
        check_counts(self.states, len(self.names) + len(self.outputs))


def declarations(text: str) -> Declarations:
    found = Declarations()
    for place, line in _unrolled(_joined(plain_signs(text), found)):
        _declare(found, line, place)
    return found


def _fail(place: str, message: str) -> NoReturn:
    raise ModelError(f"{place}: {message}")


def _joined(text: str, found: Declarations) -> Iterator[tuple[str, str]]:
    """The lines up to `done`, without comments. A backslash joins the next line to what stands before it."""
    lines = enumerate(text.split("\n"), 1)
    for count, line in lines:
        place, parts = f"line {count}", [line]
        while "\\" in parts[-1]:
            parts[-1], _, cut = parts[-1].partition("\\")
            later, following = next(lines, (0, ""))
            if cut.strip() and following.partition("#")[0].strip() and "#" in parts[-1]:
                found.left_out[f"a line that XPP joins to the comment above it by its \\ (line {later})"] = ""
            parts.append(following)
        line = "".join(parts).strip()
        if line.startswith("#include"):
            _fail(place, "#include is not supported, as a model is one file. Paste the included lines here.")
        if line.startswith(('"', "```")):
            continue
        line = line.partition("#")[0].strip()
        if re.fullmatch(r"d|done(\s+[^=]*)?", line, re.I):
            return
        if line:
            yield place, line


def _unrolled(lines: Iterator[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Each line of an array, and of a block between `%[1..n]` and `%`, once for each j."""
    count = size = 0
    for place, line in lines:
        block, ends = [(place, _RANGE.sub("[j]", line))], _RANGE.findall(line)
        if len(set(ends)) > 1:
            _fail(place, "an array has one range on a line. Write a line for each value of the other index.")
        if ends and line.startswith("%"):
            block = []
            while not (inner := next(lines, (place, "")))[1].startswith("%"):
                if not inner[1]:
                    _fail(place, "this block has no end. Close it with a line that holds %.")
                block.append(inner)
        first, last = map(int, ends[0]) if ends else (0, 0)
        count += (abs(last - first) + 1) * max(len(block), 1)
        size += (abs(last - first) + 1) * sum(len(text) for _, text in block)
        if count > limits.NAMES or size > limits.FILE_BYTES:
            _fail(place, f"written out, the file passes the limit of {limits.NAMES:,} lines or its limit in size.")
        for j in range(first, last + 1) if first <= last else range(first, last - 1, -1):
            for where, text in block:
                yield (
                    (f"{where} with j = {j}", _indexed(text, j, where))
                    if ends
                    else (where, _indexed(text, None, where))
                )


def _indexed(line: str, j: int | None, place: str) -> str:
    def index(match: re.Match[str]) -> str:
        if match[3]:
            return str(int(match[3]))
        if j is None:
            _fail(place, f"{match[0]} stands outside an array. Give the line a range, as in x[1..9]'=.")
        return str(j * int(match[2]) if match[1] == "*" else j + int(f"{match[1]}{match[2]}" if match[1] else 0))

    return _INDEX.sub(index, line)


def _declare(found: Declarations, line: str, place: str) -> None:
    if line.startswith("@"):
        if method := re.search(r"\bmeth\w*\s*=\s*d\w*", line, re.I):
            _fail(place, _MAP.format(brief(method[0])))
        found.left_out.setdefault("@ options", place)
        return
    if re.match(r"[^dD\W]\w*\s*/", line):
        _fail(place, "a derivative begins with d. Write dx/dt= or x'=.")
    if re.match(r"0\s*=", line):
        _fail(place, _ALGEBRAIC.format("0="))
    if integral := re.search(r"\bint(?=[{\[])", line, re.I):
        _fail(place, _VOLTERRA.format(integral[0]))
    if step := re.match(r"\w+\s*\(\s*t\s*\+\s*1\s*\)\s*=", line, re.I):
        _fail(place, _MAP.format(brief(step[0])))
    if re.search(r"[\[\]]", line):
        _fail(place, "an array index is not closed, or has another form than [1..9], [j], [j+1], [j-1] or [j*2].")
    for kind, form in _FORMS.items():
        if match := form.match(line):
            arguments = tuple(map(str.strip, match["arguments"].split(","))) if kind == "function" else ()
            if not all(map(NAME.fullmatch, arguments)) or len(set(map(key_of, arguments))) < len(arguments):
                _fail(place, "a function's arguments are distinct names. Write it as in f(x,y)=x*y.")
            # Spaces in place of the left side, so that a message's column is the line's.
            found.add(kind, match["name"], " " * match.end() + line[match.end() :], place, arguments)
            return
    _command(found, line, place)


def _command(found: Declarations, line: str, place: str) -> None:
    word, rest = [*line.split(None, 1), ""][:2]
    command = next((full for start, full in _COMMANDS.items() if word.lower().startswith(start)), None)
    if command is None or not word.isalpha():
        advice = suggest(word, ["par", "init", "number", "aux", "done"], "Begin a comment with #, or write x'=, or")
        _fail(place, f"{brief(line)!r} is not a line of XPP. {advice}")
    if command in _REFUSED:
        _fail(place, _REFUSED[command])
    if command in ("par", "number", "init"):
        for name, value in _assignments(rest, place):
            if command != "init":
                _check_number(name, value, place)
            found.add("start" if command == "init" else command, name, value, place)
    elif command == "aux":
        if match := _FORMS["fixed"].match(rest):
            found.add("aux", match["name"], rest[match.end() :].rjust(len(line)), place)
        else:  # XPP takes any heading for a column, such as P.E.
            found.left_out[f"aux {brief(rest.partition('=')[0], 20)}"] = place
    elif command in ("wiener", "table", "special", "vector"):
        for name in NAME.findall(rest)[: None if command == "wiener" else 1]:
            found.add(command, name, "", place)
    elif command == "global":
        found.events.append(f"{brief(line, 60)!r} on {place}")
    else:
        found.left_out.setdefault(command, place)


def _assignments(text: str, place: str) -> Iterator[tuple[str, str]]:
    """Each name=value of a list, with commas or spaces between them. A name alone is 0."""
    items = re.findall(r"[^\s,]+", "=".join(map(str.strip, text.split("="))))
    for before, item in zip(["", *items], items, strict=False):
        name, equals, value = item.partition("=")
        if NUMBER.fullmatch(item) and "=" in before:
            _fail(place, f"a comma or a space splits the number in {brief(before)}. Write it as in 1234.5.")
        if not NAME.fullmatch(name) or (equals and not value):
            _fail(place, f"{brief(item)!r} is not of the form name=value. Write a list as in beta=0.3, gamma=0.1.")
        yield name, value or "0"


def _check_number(name: str, value: str, place: str) -> None:
    unsigned = value[1:] if value[0] in "+-" else value
    if not NUMBER.fullmatch(unsigned):
        leading = NUMBER.match(unsigned)
        seen = value[: len(value) - len(unsigned) + leading.end()] if leading else "0"
        name, value = brief(name), brief(value)
        _fail(
            place, f"XPP takes no formula here, and reads {name}={value} as {seen}. Give a number, or !{name}={value}."
        )
