"""Which parameter a column's heading names, as people, Stan, R and ArviZ write it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..model.errors import listing
from ..model.indices import Value, member
from ..model.record import Model, declared_name

_GROUP = re.compile(
    r"(?:warmup_|unconstrained_)?"
    r"(?:(?:posterior|prior)(?:_predictive)?|sample_stats(?:_prior)?|log_likelihood|log_prior|predictions)"
)
_TUPLE = re.compile(r"\('.*\)")
_TUPLE_ITEM = re.compile(r"'([^']*)'|(?<![\w.])(-?[\d.]+)")
_INDEXED = re.compile(r"([^\W\d]\w*)(?:\[([^\[\]]+)\]|((?:\.\d+)+)\.?)")  # b[1,2], Stan's b.1.2, or R's b.1.2.

Index = tuple[Value, ...]


class Heading(NamedTuple):
    """The parts of ('posterior', 'b[0]', 'child'). Most headings have only a variable."""

    text: str
    group: str
    variable: str  # b[0]
    base: str  # b
    subscript: Index
    coordinates: Index


def parsed(heading: object) -> Heading:
    text = str(heading).strip()
    items = [word or number for word, number in _TUPLE_ITEM.findall(text)] if _TUPLE.fullmatch(text) else []
    group = items.pop(0) if items[1:] and _GROUP.fullmatch(items[0]) else ""
    variable, *coordinates = items or [text]
    match = _INDEXED.fullmatch(variable)
    index = [] if not match else match[2].split(",") if match[2] else match[3][1:].split(".")
    return Heading(text, group, variable, match[1] if match else variable, _index(index), _index(coordinates))


def _index(words: Sequence[str]) -> Index:
    return tuple(int(word) if re.fullmatch("[0-9]{1,9}", word) else word for word in map(str.strip, words) if word)


def heading_name(model: Model, heading: str) -> str:
    """The model's name for a heading, which may be in another case where that leaves no doubt."""
    name = declared_name(model, heading)
    alike = [other for other in (*model.parameters, *model.states, *model.definitions) if other.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name


def may_be_parameter(model: Model, text: str) -> bool:
    """Whether a heading is of a parameter or of a family of them, before the other headings are known."""
    if not re.match(r"[^\W\d]|\('", text):
        return False
    heading = parsed(text)
    if heading.subscript or heading.coordinates:
        return bool(_labelled(model, heading) or _family(model, heading.base))
    return heading_name(model, heading.base) in model.parameters


def parameter_names(model: Model, headings: Sequence[Heading], notices: list[str]) -> dict[Heading, str]:
    """The parameter of each heading that has one."""
    names, families = {}, dict[str, list[Heading]]()
    for heading in headings:
        if not (heading.subscript or heading.coordinates):
            names[heading] = heading_name(model, heading.base)
        elif name := _labelled(model, heading):
            names[heading] = name
        else:
            families.setdefault(heading.base, []).append(heading)
    for base, members in families.items():
        names |= _numbered(members, _family(model, base), notices)
    return {heading: name for heading, name in names.items() if name in model.parameters}


def _labelled(model: Model, heading: Heading) -> str | None:
    """b[child] is b_child."""
    for index in (heading.coordinates, heading.subscript):
        worded = heading.base and any(isinstance(value, str) for value in index)
        if worded and (name := heading_name(model, member(heading.base, index))) in model.parameters:
            return name
    return None


def _family(model: Model, base: str) -> list[tuple[Index, str]]:
    """The parameters whose names are this one with numbers, as in b1, b_1 or C1_2."""
    joint = "_" if base[-1:].isdigit() else "_?"
    form = re.compile(rf"{re.escape(base)}{joint}([0-9]+(?:_[0-9]+)*)", re.IGNORECASE if model.ignores_case else 0)
    return [(_index(match[1].split("_")), match[0]) for match in map(form.fullmatch, model.parameters) if match]


def _numbered(members: list[Heading], family: list[tuple[Index, str]], notices: list[str]) -> dict[Heading, str]:
    """Stan counts from 1, ArviZ from 0, and a model from either. So only a whole family leaves no doubt."""
    names = dict(family)
    for indices in ([each.coordinates for each in members], [each.subscript for each in members]):
        for shift in (0, 1, -1) if family[1:] else (0,):  # a lone R0 or N0 is no family
            moved = [tuple(k + shift if isinstance(k, int) else k for k in index) for index in indices]
            if len(names) == len(family) and set(moved) == names.keys():
                found = {heading: names[index] for heading, index in zip(members, moved, strict=True)}
                if shift:
                    pairs = listing((f"{heading.text} is {name}" for heading, name in found.items()), 3)
                    notices.append(f"it counts from another number than the model does, so {pairs}.")
                return found
    return {}
