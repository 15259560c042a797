"""The layout of a model file, checked and turned into a `Model`. Every reader ends here."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy

from .errors import ModelError, suggest
from .model import Frozen, Model, interval, number
from .parser import KEYWORDS, NAME, names_in, parse

KEYS = ("name", "description", "infected", "transmission")
TABLES = ("equations", "parameters", "definitions", "start", "bounds", "new_infections", "claims", "ranges")
CLAIMS = ("R0", "critical", "backward", "fold", "Rc")


def from_tables(layout: Mapping[str, Any], name: str = "model") -> Model:
    """The model that a dict laid out like the file describes. `name` serves if it gives none."""
    _known(layout, KEYS + TABLES, "top level", "key or table")
    tables = {key: _table(layout, key) for key in TABLES}
    states, parameters = tuple(tables["equations"]), tables["parameters"]
    if not states:
        raise ModelError('[equations] is missing or empty. Give each state its derivative, as in I = "beta*S*I - I".')
    _check_declarations(tables)

    names = {name: sympy.Symbol(name) for name in (*states, *parameters)}
    _define(tables["definitions"], names)
    infected = _infected(layout.get("infected", ()), states)
    if transmission := _text(layout, "transmission"):
        _known([transmission], parameters, "transmission", "parameter")
    if tables["new_infections"] and not infected:
        raise ModelError('[new_infections] needs the infected states. Add a line like infected = ["I"] at the top.')

    def read(table: str, keys: Collection[str], role: str, reader: Any) -> Frozen:
        _known(tables[table], keys, f"[{table}]", role)
        return Frozen({key: reader(value, f"[{table}] {key}") for key, value in tables[table].items()})

    def expression(value: object, place: str) -> sympy.Basic:
        return parse(_source(value, place), names, place, condition=place == "[claims] backward")

    model = Model(
        name=_text(layout, "name") or name,
        description=_text(layout, "description") or "",
        states=states,
        infected=infected,
        transmission=transmission,
        equations=read("equations", states, "state", expression),
        parameters=read("parameters", parameters, "parameter", number),
        definitions=Frozen({key: names[key] for key in tables["definitions"]}),
        start=read("start", states, "state", number),
        bounds=read("bounds", states, "state", lambda value, place: interval(value, place, finite=False)),
        new_infections=read("new_infections", infected, "infected state", expression),
        claims=read("claims", CLAIMS, "claim", expression),
        ranges=read("ranges", parameters, "parameter", interval),
    )
    for state, (_, high) in model.bounds.items():
        if infected and high <= 0:
            raise ModelError(f"[bounds] {state}: the states of an epidemic model are >= 0. Raise the upper bound.")
    return model


def _known(keys: Collection[str], allowed: Collection[str], place: str, role: str) -> None:
    for key in keys:
        if key not in allowed:
            misplaced = key in KEYS and place.startswith("[")
            advice = "Move that line above the first table." if misplaced else suggest(key, allowed)
            raise ModelError(f"{place}: unknown {role} {key!r}. {advice}")


def _table(layout: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    table = layout.get(key, {})
    if not isinstance(table, Mapping):
        raise ModelError(f"{key} must be a table. Write [{key}], and below it lines of the form name = value.")
    for entry, value in table.items():
        if entry == "infected" and isinstance(value, list):
            raise ModelError(f"[{key}] infected: this line belongs to no table. Move it above the first one.")
    return table


def _text(layout: Mapping[str, Any], key: str) -> str | None:
    value = layout.get(key)
    if value is not None and not isinstance(value, str):
        raise ModelError(f'{key}: {value!r} is not text. Write {key} = "...".')
    return value


def _source(value: object, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ModelError(f'{place}: {value!r} is not an expression. Write it as text, as in "beta*S*I".')
    return value if isinstance(value, str) else repr(number(value, place))


def _check_declarations(tables: Mapping[str, Mapping[str, Any]]) -> None:
    declared: dict[str, str] = {}
    for table in ("equations", "parameters", "definitions"):
        for name in tables[table]:
            if not isinstance(name, str) or not NAME.fullmatch(name) or name in KEYWORDS:
                raise ModelError(
                    f"[{table}]: {name!r} cannot be a name. Use letters, digits and _, begin with a letter, "
                    f"and avoid the words {', '.join(KEYWORDS)}."
                )
            if declared.setdefault(name, table) != table:
                raise ModelError(f"[{table}] {name}: already declared under [{declared[name]}]. Rename one of them.")


def _define(definitions: Mapping[str, Any], names: dict[str, sympy.Expr]) -> None:
    """Add the definitions to `names`, each after those that it uses."""
    texts = {key: _source(value, f"[definitions] {key}") for key, value in definitions.items()}
    uses = {key: [name for name in names_in(text) if name in texts] for key, text in texts.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = " -> ".join(reversed(error.args[1]))
        raise ModelError(f"[definitions]: {cycle} is circular. Write one of them without the others.") from None
    names.update({key: sympy.Symbol(key) for key in texts})  # so that a misspelt one gets its suggestion
    for key in order:
        names[key] = parse(texts[key], names, f"[definitions] {key}")


def _infected(value: object, states: tuple[str, ...]) -> tuple[str, ...]:
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise ModelError(f'infected: {value!r} is not a list of states. Write it as in infected = ["E", "I"].')
    _known(listed, states, "infected", "state")
    return tuple(dict.fromkeys(listed))
