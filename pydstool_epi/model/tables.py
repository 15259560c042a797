"""The layout of a model file, checked and turned into a `Model`. Every reader ends here."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import sympy

from . import limits
from .errors import DependsOnTime, ModelError, brief, listing, suggest
from .exact import Parts
from .forcing import inferred_period, is_bare, repeats, shortest_period
from .indices import Indexed
from .lookalikes import refuse_lookalike
from .parser import KEYWORDS, Scope
from .record import Frozen, Model, interval, number, spelled
from .tokens import NAME

KEYS = ("name", "description", "infected", "transmission", "period")
TABLES = ("equations", "parameters", "definitions", "start", "bounds", "new_infections", "claims", "ranges")
CLAIMS = ("R0", "critical", "backward", "fold", "Rc", "equilibrium")


@dataclass
class Reading:
    """What a reader makes of a file: the layout, with its formulas as text, and what the layout cannot hold."""

    layout: Mapping[str, Any]
    places: Mapping[str, str] = field(default_factory=dict)  # where the file gives each translated formula
    labels: Mapping[str, str] = field(default_factory=dict)  # the long names of SBML
    notices: list[str] = field(default_factory=list)
    ignores_case: bool = False
    folder: Path = Path()  # of any files that the layout names


def from_tables(layout: Mapping[str, Any], name: str = "model") -> Model:
    """The model that a dict laid out like the file describes. `name` serves if it gives none."""
    return from_reading(Reading(layout), name)


def from_reading(reading: Reading, name: str) -> Model:
    """Any indices are written out in the reading itself."""
    layout = standard_keys(reading.layout)
    tables = {key: _table(layout, key) for key in TABLES}
    if "indices" in layout:
        indexed = Indexed(_table(layout, "indices"), tables, reading.folder)
        tables, reading.places = dict(indexed.tables), indexed.places
        plain = {key: layout[key] for key in KEYS if key in layout}
        reading.layout = layout = plain | tables | {"infected": indexed.states(layout.get("infected", ()))}
    states, parameters = tables["equations"], tables["parameters"]
    if not states:
        raise ModelError('[equations] is missing or empty. Give each state its derivative, as in I = "beta*S*I - I".')
    check_counts(len(states), len(states) + len(parameters) + len(tables["definitions"]))
    _check_declarations(tables)

    names = {name: sympy.Symbol(name) for name in (*states, *parameters, *tables["definitions"])}
    scope = Scope(names, states, timed=True)

    def expression(value: object, place: str) -> sympy.Basic:
        text = _source(value, place)
        table, _, key = place.partition(" ")
        if origin := reading.places.get(key):
            place = f"{origin}, read as {brief(text, 200)!r}"
        elif place.startswith("[definitions]") and re.fullmatch(r"[\d.]+([-–—][\d.]+)+", text):
            refuse_lookalike(text, place)  # any other definition is a formula
        if place == "[claims] equilibrium":  # its unknown may be a definition, which then has to keep its name
            moving = {key: sympy.Symbol(key) for key, value in names.items() if value.has(*map(sympy.Symbol, states))}
            return Scope(names | moving, states).parse(re.sub(r"=\s*0\s*$", "", text), place)
        name = key if table in ("[equations]", "[definitions]") else None
        return scope.parse(text, place, condition=place == "[claims] backward", name=name)

    def read(table: str, keys: Collection[str], role: str, reader: Any) -> Frozen:
        entries = _respelled(tables[table], keys, f"[{table}]", role)
        return Frozen({key: reader(value, f"[{table}] {key}") for key, value in entries.items()})

    for key in _in_order(tables["definitions"], scope):
        names[key] = expression(tables["definitions"][key], f"[definitions] {key}")
    infected = _infected(layout.get("infected", ()), states, reading)
    if transmission := _text(layout, "transmission"):
        [transmission] = _respelled({transmission: None}, parameters, "transmission", "parameter")
    if tables["new_infections"] and not infected:
        raise ModelError('[new_infections] needs the infected states. Add a line like infected = ["I"] at the top.')

    model = Model(
        name=_text(layout, "name") or name,
        description=_text(layout, "description") or "",
        states=tuple(states),
        infected=tuple(infected),
        transmission=transmission,
        equations=read("equations", states, "state", expression),
        partial=Frozen({state: Parts(*scope.partial[state]) for state in states if state in scope.partial}),
        parameters=read("parameters", parameters, "parameter", number),
        definitions=Frozen({key: names[key] for key in tables["definitions"]}),
        start=read("start", states, "state", number),
        bounds=read("bounds", states, "state", lambda value, place: interval(value, place, finite=False)),
        new_infections=read("new_infections", infected, "infected state", expression),
        claims=read("claims", CLAIMS, "claim", expression),
        ranges=read("ranges", parameters, "parameter", interval),
        ignores_case=reading.ignores_case,
        typed=Frozen({key: _source(text, key) for key, text in (*states.items(), *tables["definitions"].items())}),
    )
    for state, (_, high) in model.bounds.items():
        if infected and high <= 0:
            raise ModelError(f"[bounds] {state}: the states of an epidemic model are >= 0. Raise the upper bound.")
    return _with_period(model, scope, expression(layout["period"], "period") if "period" in layout else None)


def _with_period(model: Model, scope: Scope, given: sympy.Expr | None) -> Model:
    """The model with the period of its forcing, after a check that time enters in no other way."""
    time = scope.time
    forced = time is not None and bool(scope.clocked) and any(rate.has(time) for rate in model.equations.values())
    if not forced and given is not None:
        raise ModelError("period: no equation has time in it. Write the forcing with t, or remove this line.")
    if not (forced and time is not None):
        if scope.clocked and any(term.has(time) for term in (*model.claims.values(), *model.new_infections.values())):
            raise next(reversed(scope.clocked.values()))
        timeless = {name: value for name, value in model.definitions.items() if not (scope.clocked and value.has(time))}
        return replace(model, definitions=Frozen(timeless))
    if given is not None:
        if not {symbol.name for symbol in given.free_symbols} <= model.parameters.keys():
            raise ModelError(f"period: {given} is not constant. Give a number, or an expression in the parameters.")
        if not repeats(model, given, model.parameters) or given.subs(dict(model.parameters)) < 0:
            raise ModelError(
                f"period: the equations do not repeat after {given}. Correct it, or leave it out for sines and cosines."
            )
        return replace(model, period=given)
    if (period := inferred_period(model)) is not None:
        return replace(model, period=shortest_period(model, period))
    for name, refusal in scope.clocked.items():
        formula = model.definitions.get(name, model.equations.get(name))
        if formula is not None and is_bare(formula, time, model.states):
            raise refusal
    raise DependsOnTime(
        f"{str(time)!r} is time, and the waves in the equations have no common period that shows. If they have one, "
        'give it at the top of the model, as in period = "365".'
    )


def check_counts(states: int, names: int) -> None:
    for count, limit, what in ((states, limits.STATES, "states"), (names, limits.NAMES, "names")):
        if count > limit:
            raise ModelError(f"the model has more than the limit of {limit:,} {what}. Merge some groups or patches.")


def standard_keys(layout: Mapping[str, Any]) -> dict[str, Any]:
    """The layout with our own words, which may come in any case, spelled as we do."""
    layout = _respelled(layout, (*KEYS, *TABLES, "indices"), "top level", "key or table", ignores_case=True)
    if "claims" in layout:
        layout["claims"] = _respelled(_table(layout, "claims"), CLAIMS, "[claims]", "claim", ignores_case=True)
    return layout


def _respelled(
    entries: Mapping[str, Any], allowed: Collection[str], place: str, role: str, *, ignores_case: bool = False
) -> dict[str, Any]:
    """The entries, each under the allowed key that it means."""
    result = {}
    for given, value in entries.items():
        if (key := spelled(given, allowed, ignores_case)) not in allowed:
            misplaced = str(key).lower() in KEYS and place.startswith("[")
            advice = "Move that line above the first table." if misplaced else suggest(key, allowed)
            raise ModelError(f"{place}: unknown {role} {key!r}. {advice}")
        if key in result:
            raise ModelError(f"{place}: {key} is given twice, once as {given!r}. Merge the two.")
        result[key] = value
    return result


def _table(layout: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    table = layout.get(key, {})
    if not isinstance(table, Mapping):
        raise ModelError(f"{key} must be a table. Write [{key}], and below it lines of the form name = value.")
    for entry, value in table.items():
        if str(entry).lower() == "infected" and isinstance(value, list) and all(isinstance(x, str) for x in value):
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
            if isinstance(name, str) and "[" in name:
                raise ModelError(f"[{table}] {name}: the model has no indices. Add a table [indices], as in i = 8.")
            if not isinstance(name, str) or not NAME.fullmatch(name) or name in KEYWORDS:
                raise ModelError(
                    f"[{table}]: {name!r} cannot be a name. Use letters, digits and _, begin with a letter, "
                    f"and avoid the words {', '.join(KEYWORDS)}."
                )
            if declared.setdefault(name, table) != table:
                raise ModelError(f"[{table}] {name}: already declared under [{declared[name]}]. Rename one of them.")


def _in_order(definitions: Mapping[str, Any], scope: Scope) -> list[str]:
    """The definitions, each after those that it uses."""
    uses = {
        key: [name for name in scope.uses(_source(value, f"[definitions] {key}")) if name in definitions]
        for key, value in definitions.items()
    }
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = brief(" -> ".join(reversed(error.args[1])), 200)
        raise ModelError(f"[definitions]: {cycle} is circular. Write one of them without the others.") from None


def _infected(value: object, states: Collection[str], reading: Reading) -> dict[str, None]:
    listed = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise ModelError(f'infected: {value!r} is not a list of states. Write it as in infected = ["E", "I"].')
    labelled: dict[str, list[str]] = {}
    for state in states if reading.labels else ():
        labelled.setdefault(reading.labels.get(state, state), []).append(state)
    meant = [
        state
        for name in listed
        for state in ([name] if name in states else labelled.get(name) or [spelled(name, states, reading.ignores_case)])
    ]
    return _respelled(dict.fromkeys(meant), states, "infected", "state")


def without_events(events: list[str], ignore_events: bool) -> list[str]:
    """The notice that a file's events are ignored, if the user has asked for that."""
    if events and not ignore_events:
        raise ModelError(
            f"events change the model in time, and cannot be continued: {listing(events, 5)}. To read the model as it "
            "is before them, add --ignore-events, or ignore_events=True in Python."
        )
    return [f"ignored the events {listing(events, 5)}."] if events else []
