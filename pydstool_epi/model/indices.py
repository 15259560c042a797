"""Indexed names, as in S[i] and sum(j, C[i, j]*I[j]), written out into the plain layout of a model file."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from . import limits
from .arrays import read_array
from .errors import ModelError, brief, listing, suggest
from .tokens import NAME, Cursor, Token

Value = int | str  # of an index: a number, or a label
Bound = Mapping[str, Value]

FORMULAS = ("equations", "definitions", "new_infections", "claims")  # the tables whose values may have indices
DECLARING = ("equations", "parameters", "definitions")
PAIRED = ("bounds", "ranges")  # those whose values are lists themselves
MEMBER = 5  # the parts for which one counts against the limit
_KEY = re.compile(rf"\s*({NAME.pattern})\s*\[([^\[\]]*)\]\s*")
_LABEL = re.compile(r"\w+")


def member(base: str, values: tuple[Value, ...]) -> str:
    """S3, S_child, C1_2: the plain name of one."""
    joined = isinstance(values[0], int) and not base[-1].isdigit()
    return base + "_" * (not joined) + "_".join(map(str, values))


class Indexed:
    """The tables of a model with `[indices]`. Files of numbers are sought in the `folder`."""

    def __init__(self, indices: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]], folder: Path) -> None:
        self.folder, self.indices, self.spent = folder, dict[str, tuple[Value, ...]](), 0
        for name, value in indices.items():
            self.indices[name] = self._values(name, value)
        self.families: dict[str, dict[str, None]] = {}  # the declared members of each
        self.places: dict[str, str] = {}
        entries = {key: self._entries(key, table) for key, table in tables.items()}
        self.declared = {name for key in DECLARING for name in entries[key]}
        for name in self.declared & self.indices.keys():
            raise ModelError(f"[indices] {name}: the model has that name too. Rename the index.")
        self.tables = {
            key: {name: self._written(key, name, *entry) for name, entry in table.items()}
            for key, table in entries.items()
        }

    def _values(self, name: Any, value: Any) -> tuple[Value, ...]:
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise ModelError(f"[indices]: {name!r} cannot be a name. Use a letter, such as i.")
        if isinstance(value, str) and value.strip() in self.indices:
            return self.indices[value.strip()]
        span = re.fullmatch(r"\s*(?:(\d{1,9})\s*\.\.\s*)?(\d{1,9})\s*", str(value))
        if span and 0 < len(numbers := range(int(span[1] or 1), int(span[2]) + 1)) <= limits.STATES:
            return tuple(numbers)
        labels = [str(label) for label in value] if isinstance(value, list | tuple) else []
        if not labels or len({*labels}) < len(labels) or not all(map(_LABEL.fullmatch, labels)):
            raise ModelError(
                f"[indices] {name}: {brief(repr(value))} is no list of values. Give a count up to {limits.STATES:,}, "
                'a span as in "0..4", different words as in ["child", "adult"], or an earlier index.'
            )
        return tuple(_value(label) for label in labels)

    def _entries(self, table: str, entries: Mapping[str, Any]) -> dict[str, tuple[Any, Bound, str]]:
        """For each plain name: its value, those of the indices, and its key. A key with fewer indices wins."""
        found: dict[str, tuple[Any, Bound, str]] = {}
        for key, value in entries.items():
            for name, own, bound in self._members(table, key, value):
                if name in found and (len(found[name][1]) == len(bound) or _base(found[name][2]) != _base(key)):
                    raise ModelError(f"[{table}]: both {found[name][2]} and {key} give {name}. Keep or rename one.")
                if name not in found or len(bound) < len(found[name][1]):
                    found[name] = own, bound, key
        return found

    def _members(self, table: str, key: Any, value: Any) -> Iterator[tuple[str, Any, Bound]]:
        if not (match := isinstance(key, str) and _KEY.fullmatch(key)):
            yield key, value, {}
            return
        place, words = f"[{table}] {key}", [word.strip() for word in match[2].split(",")]
        free = {word: self.indices[word] for word in words if word in self.indices}
        fixed = {word: self._fixed(word, place) for word in words if word not in free}
        self.spend(MEMBER * math.prod(map(len, free.values())), place)
        values = self._array(value, [*free.values()], place, table in PAIRED)
        for own, chosen in zip(values, product(*free.values()), strict=True):
            bound = dict(zip(free, chosen, strict=True))
            name = member(match[1], tuple((fixed | bound)[word] for word in words))
            if table in DECLARING:
                self.families.setdefault(match[1], {})[name] = None
            yield name, own, bound

    def _fixed(self, word: str, place: str) -> Value:
        if not any(_value(word) in values for values in self.indices.values()):
            raise ModelError(f"{place}: {word!r} is no index, nor a value of one. {suggest(word, self.indices)}")
        return _value(word)

    def _array(self, value: Any, axes: list[tuple[Value, ...]], place: str, paired: bool) -> list[Any]:
        """One value for each member, with the last index changing fastest."""
        shape = tuple(map(len, axes))
        if isinstance(value, str) and value.strip().lower().endswith((".csv", ".tsv", ".txt")):
            value = read_array(self.folder, value.strip(), axes, place)
        if not isinstance(value, list | tuple | np.ndarray) or (paired and np.array(value, object).ndim == 1):
            return [value] * math.prod(shape)
        if (given := np.array(value, object)).shape != shape + (2,) * paired:
            raise ModelError(
                f"{place}: this needs {' by '.join(map(str, shape)) or 'no list of'} values, and has "
                f"{' by '.join(map(str, given.shape))}. Give one for each member, or one for all."
            )
        return given.reshape(-1, *[2] * paired).tolist()

    def spend(self, parts: int, place: str, ahead: int = 0) -> None:
        self.spent += parts
        if self.spent + ahead > limits.TRANSLATED_PARTS:
            raise ModelError(f"{place}: with its indices written out, the model is too large. Merge some groups.")

    def _written(self, table: str, name: str, value: Any, bound: Bound, key: str) -> Any:
        if table not in FORMULAS or not isinstance(value, str):
            return value
        text = _Formula(self, value, f"[{table}] {key}").whole(bound)
        if text != value:
            self.places[name] = f"[{table}] {key}" + (f" with {_shown(bound)}" if bound else "")
        return text

    def states(self, names: Any) -> Any:
        """A list of states, in which I or I[i] stands for each of its members."""
        listed = re.split(r",(?![^\[]*\])", names) if isinstance(names, str) else names
        if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
            return names
        found: list[str] = []
        for name in map(str.strip, listed):
            whole = name in self.families and name not in self.tables["equations"]
            found += self.families[name] if whole else [each for each, *_ in self._members("infected", name, None)]
        return found


class _Formula(Cursor):
    def __init__(self, model: Indexed, text: str, place: str) -> None:
        super().__init__(text, place)
        self.model, self.depth, self.changed = model, 0, False

    def whole(self, bound: Bound) -> str:
        text = self.until_closed(bound)
        if self.next.kind != "end":
            self.unexpected("an operator")
        return text if self.changed else self.text

    def until_closed(self, bound: Bound) -> str:
        """The text up to the bracket that closes the present one."""
        words, depth = list[str](), 0
        while (token := self.next).kind != "end" and (depth or token.text != ")"):
            self.move(self.position + 1)
            depth += (token.text == "(") - (token.text == ")")
            words.append(self.name(token, bound) if token.kind == "name" else token.text)
        self.model.spend(len(words), self.place)
        return " ".join(words)

    def name(self, token: Token, bound: Bound) -> str:
        name, model = token.text, self.model
        summed = name == "sum" and self.next.text == "("
        if not (summed or self.next.text == "[" or name in model.indices):
            if name in model.families and name not in model.declared:
                self.fail(token, f"{name} needs its index, as in {name}[{next(iter(model.indices))}].")
            return name
        self.changed = True
        if summed:
            return self.sum(bound)
        if name in model.indices:
            return str(self.number(token, bound))
        return self.reference(token, bound)

    def sum(self, bound: Bound) -> str:
        self.take("(")
        index, self.depth = self.next, self.depth + 1
        if index.text not in self.model.indices or index.text in bound or self.depth > limits.NESTING:
            unused = listing(name for name in self.model.indices if name not in bound) or "add one under [indices]"
            self.fail(index, f"a sum begins with an index that is not in use, as in sum(j, I[j]). Choose: {unused}.")
        self.take(index.text)
        if not self.take(","):
            self.unexpected("',' and the term to add up")
        first, spent, values, terms = self.position, self.model.spent, self.model.indices[index.text], list[str]()
        for value in values:
            self.move(first)
            terms.append(self.until_closed({**bound, index.text: value}))
            if len(terms) == 1:  # the first tells what all will cost
                self.model.spend(0, self.place, ahead=(self.model.spent - spent) * (len(values) - 1))
        if not self.take(")"):
            self.unexpected("')' to close sum(")
        self.depth -= 1
        return f"({' + '.join(terms)})"

    def reference(self, token: Token, bound: Bound) -> str:
        """A neighbour beyond the first or the last member is 0, so that one line serves a whole chain."""
        values, shifted = list[Value](), False
        while self.take("," if values else "["):
            if (word := self.next).kind not in ("name", "number"):
                self.unexpected("an index")
            self.take(word.text)
            value = self.value(word, bound) if word.text in self.model.indices else _value(word.text)
            if sign := self.take("+", "-"):
                if not self.next.text.isdecimal():
                    self.unexpected("a whole number")
                value, shifted = self.shift(word, value, int(sign + self.next.text[:9])), True
                self.take(self.next.text)
            values.append(value)
        if not self.take("]"):
            self.unexpected(f"']' to close {token.text}[")
        if not (members := self.model.families.get(token.text)):
            self.fail(token, f"{token.text} is not declared with an index. {suggest(token.text, self.model.families)}")
        if (name := member(token.text, tuple(values))) not in members and not shifted:
            self.fail(token, f"there is no {token.text}{values}. Its members are {listing(members, 8)}.")
        return name if name in members else "0"

    def value(self, index: Token, bound: Bound) -> Value:
        if index.text not in bound:
            self.fail(index, f"{index.text} has no value here. Put it in the name, or write sum({index.text}, ...).")
        return bound[index.text]

    def number(self, index: Token, bound: Bound) -> int:
        if isinstance(value := self.value(index, bound), str):
            self.fail(index, f"{index.text} is a word, and no number. Use a parameter such as x[{index.text}].")
        return value

    def shift(self, index: Token, value: Value, by: int) -> Value:
        if isinstance(value, int):
            return value + by
        labels = self.model.indices.get(index.text, (value,))
        return labels[place] if 0 <= (place := labels.index(value) + by) < len(labels) else ""


def _value(word: str) -> Value:
    return int(word) if word.isdecimal() and len(word) < 10 else word


def _base(key: Any) -> str:
    return str(key).partition("[")[0].strip()


def _shown(bound: Bound) -> str:
    return ", ".join(f"{index} = {value}" for index, value in bound.items())
