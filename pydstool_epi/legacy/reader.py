"""PyDSTool's generators, their `args` and their wrappers, read as models."""

import ast
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import PyDSTool
import sympy
from PyDSTool.Generator import ODEsystem
from PyDSTool.Model import HybridModel, NonHybridModel

from ..model.errors import ModelError, suggest
from ..model.forcing import is_bare, time_of
from ..model.parser import Scope
from ..model.record import Model, number
from ..model.tables import from_tables
from .generator import first_state, origin
from .idioms import scalar
from .printer import Printer
from .specs import Function, Specs, flat
from .spelling import spelling

_INSERT = "inserted code cannot be read without running it. Move its formulas to fnspecs."
_MAP = "this setting belongs to a map, and only ODEs can be read. Give the args of an ODE."
_REFUSED = {"vfcodeinsert_start": _INSERT, "vfcodeinsert_end": _INSERT, "ttype": _MAP, "tstep": _MAP, "system": _MAP}


def tables_of(source: Any) -> dict[str, Any]:
    """The tables of a model file, from an ODE generator, its `args`, or a PyDSTool `Model` around one generator."""
    return _read(dict(source.items())) if isinstance(source, PyDSTool.args) else _read_generator(source)[0]


def model_of(generator: Any) -> tuple[Model, dict[str, str]]:
    """A generator's model at its present values, and the generator's name for each state and parameter."""
    tables, names = _read_generator(generator)
    return from_tables(tables), names


def _read_generator(source: Any) -> tuple[dict[str, Any], dict[str, str]]:
    generator, ics = _unwrapped(source)
    made = origin(generator)
    # The generator's names -> ours, in the user's order.
    ours = {theirs: name for name, theirs in made[1].items()} if made else spelling(generator)

    def renamed(table: Mapping[str, Any]) -> dict[str, Any]:
        return {ours.get(key, key): table[key] for key in (*ours, *table) if key in table}

    values = {"pars": renamed(generator.pars), "ics": renamed(ics), "xdomain": renamed(generator.xdomain)}
    if made:
        tables = _remembered(made[0], values)
    else:
        given = generator.funcspec._initargs  # the specs before PyDSTool turned them into code
        tables = _read(
            {
                **{key: given[key] for key in ("name", "fnspecs", "reuseterms", "inputs") if key in given},
                **{f"vf{key}": given[key] for key in ("codeinsert_start", "codeinsert_end") if key in given},
                "varspecs": renamed(given["varspecs"]),
                "vars": [ours.get(name, name) for name in given["vars"]],
                **values,
            }
        )
    theirs = (*generator.funcspec.vars, *generator.funcspec.pars)
    return tables, {flat(ours.get(name, name)): generator._FScompatibleNamesInv[name] for name in theirs}


def _unwrapped(source: Any) -> tuple[Any, dict[str, float]]:
    """The generator, and the initial conditions in force."""
    if isinstance(source, ODEsystem):
        return source, source.initialconditions
    if isinstance(source, NonHybridModel):
        generator, ics = _unwrapped(*source.registry.values())
        own = {generator._FScompatibleNames[str(name)]: value for name, value in source.icdict.items()}
        return generator, {**ics, **{name: value for name, value in own.items() if not math.isnan(value)}}
    if isinstance(source, HybridModel):
        raise ModelError(
            f"{source.name} is a hybrid model, whose events switch or reset its equations. "
            "Load one of its generators, or write the switch with if(condition, a, b)."
        )
    raise ModelError(
        f"a PyDSTool {type(source).__name__} is not a system of ODEs. "
        "Give an ODE generator, such as a Vode_ODEsystem, or its args."
    )


def _remembered(model: Model, values: Mapping[str, Any]) -> dict[str, Any]:
    """The tables of the model that made a generator, with the generator's present values."""
    clocks = [] if model.period is None else [time_of(model).name]
    text = Printer({name: name for name in (*model.states, *model.parameters, *clocks)})
    tables = {key: getattr(model, key) for key in ("name", "description", "infected", "transmission", "ranges")}
    for key in ("equations", "definitions", "new_infections", "claims"):
        tables[key] = {name: text(expression) for name, expression in getattr(model, key).items()}
    tables |= _values(values, model.states) | ({"period": text(model.period)} if clocks else {})
    if tables["start"] == first_state(model):  # our own filler says nothing about conserved totals
        tables["start"] = model.start
    return tables


def _read(given: Mapping[str, Any]) -> dict[str, Any]:
    """The tables for the arguments of a generator."""
    for key, reason in _REFUSED.items():
        if given.get(key):
            raise ModelError(f"{key}: {reason}")
    functions = {name: _function(name, entry) for name, entry in _table(given, "fnspecs").items()}
    if "massMatrix" in functions:
        raise ModelError("fnspecs massMatrix: only explicit ODEs can be read. Solve M x' = f for x'.")

    variables: dict[str, tuple[Specs, ast.expr]] = {}
    for name, spec in _table(given, "varspecs").items():
        variables |= Specs(f"varspecs {name}").unrolled(name, str(spec))
    states = _states(given, list(variables))
    for key in ("ics", "xdomain"):
        _check_names(key, _table(given, key), list(variables))
    values = _values(given, states)
    symbols = {name: sympy.Symbol(name) for name in (*states, *values["parameters"])}
    known: dict[str, Any] = {
        "declared": symbols,
        "functions": functions,
        "terms": {flat(name): term for term, name in given.get("reuseterms", {}).items()},
        "inputs": _input_names(given.get("inputs", ())),
    }

    equations = {}
    for state in states:
        scope, tree = variables[state]
        scope = replace(scope, **known)
        text = equations[state] = scope.text(tree)
        place = f"varspecs {state}, read as {text[:200]!r}"  # here, so that a message can show the text of its column
        rate = (reader := Scope(symbols, symbols, timed=True)).parse(text, place, name=state)
        if reader.clocked and is_bare(rate, reader.time, states):
            raise reader.clocked[state]
    return {"name": str(given.get("name", "")), "equations": equations, **values}


def _states(given: Mapping[str, Any], variables: list[str]) -> list[str]:
    """The variables that are not auxiliary."""
    listed = {}
    for key, default in (("vars", variables), ("auxvars", [])):
        names = given.get(key, default)
        listed[key] = [flat(name) for name in (names if isinstance(names, list | tuple) else [names])]
        _check_names(key, listed[key], variables)
    if states := [name for name in variables if name in listed["vars"] and name not in listed["auxvars"]]:
        return states
    raise ModelError("varspecs is missing or has no state. Give each state its derivative, as in {'x': 'a - x'}.")


def _check_names(key: str, names: Iterable[str], variables: list[str]) -> None:
    for name in names:
        if name not in variables:
            raise ModelError(f"{key}: {name!r} has no entry in varspecs. {suggest(name, variables)}")


def _values(given: Mapping[str, Any], states: Iterable[str]) -> dict[str, Any]:
    """The tables of numbers. PyDSTool writes NaN and infinite domains for what was not given."""
    pars, ics, domains = (_table(given, key) for key in ("pars", "ics", "xdomain"))
    start, bounds = {}, {}
    for state in states:
        if not (isinstance(value := ics.get(state, math.nan), float) and math.isnan(value)):
            start[state] = _number(value, f"ics {state}")
        if hasattr(domains.get(state), "__iter__"):
            ends = [_number(end, f"xdomain {state}", finite=False) for end in domains[state]]
            if ends != [-math.inf, math.inf] and len(set(ends)) > 1:
                bounds[state] = ends
    parameters = {name: _number(value, f"pars {name}") for name, value in pars.items()}
    return {"parameters": parameters, "start": start, "bounds": bounds}


def _number(value: Any, place: str, *, finite: bool = True) -> float:
    # A symbolic value is read as text, since its own `tonumeric` would execute it.
    if isinstance(value, PyDSTool.Quantity | PyDSTool.QuantSpec):
        value = str(getattr(value, "spec", value))
        if value.lower().lstrip("+-") != "inf":
            return number(Specs(place).text(Specs(place).tree(value)), place, finite=finite, formula=True)
    return number(scalar(value), place, finite=finite)


def _table(given: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A dict, a Point or a list of symbolic definitions, by flat name."""
    table = given.get(key, {})
    if isinstance(table, PyDSTool.Quantity):
        table = [table]
    if hasattr(table, "items"):
        pairs = list(table.items())
    elif isinstance(table, list | tuple):
        pairs = [pair for entry in table for pair in _definitions(entry, key)]
    else:
        raise ModelError(f"{key}: {table!r} is not a table. Give a dict by name.")
    result: dict[str, Any] = {}
    for name, value in pairs:
        if flat(name) in result:
            raise ModelError(f"{key}: two entries are both read as {flat(name)!r}. Rename one of them.")
        result[flat(name)] = value
    return result


def _definitions(entry: Any, key: str) -> Iterable[tuple[Any, Any]]:
    match entry:
        case PyDSTool.Fun():
            return [(entry.name, (entry.signature, entry.spec))]
        case PyDSTool.Quantity():
            return [(entry.name, entry.spec)]
        case PyDSTool.QuantSpec():
            return [(entry.subjectToken, entry)]
        case dict():
            return entry.items()
        case (name, value):
            return [(name, value)]
    raise ModelError(f"{key}: {entry!r} defines nothing. Give a dict by name, or a list of Var, Par or Fun.")


def _function(name: str, entry: Any) -> Function:
    match entry:
        case ([*signature], body):
            return [flat(argument) for argument in signature], str(body)
    raise ModelError(f"fnspecs {name}: {entry!r} is not a function. Write it as in (['x', 'y'], 'x*y').")


def _input_names(inputs: Any) -> list[str]:
    """Inputs come as a dict, a Trajectory, a Pointset or one Variable."""
    if isinstance(inputs, PyDSTool.Variable):
        return [flat(inputs.name)]
    return [flat(name) for name in getattr(inputs, "coordnames", inputs)]
