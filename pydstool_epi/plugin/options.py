"""The arguments of `newCurve` and `update`, checked and put into the model's names."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from PyDSTool.errors import PyDSTool_ExistError
from PyDSTool.PyCont.Continuation import all_args_list, cont_args_list

from ..continuation.problem import Problem
from ..engine.arrays import Array
from ..epidemic.critical import critical_value, transmission_range
from ..epidemic.disease_free import disease_free_state
from ..epidemic.reduction import reduction
from ..epidemic.reproduction import r0
from ..legacy.generator import first_state, origin
from ..legacy.idioms import scalar
from ..model.errors import ModelError, suggest
from ..model.record import Frozen, Model, interval, number, parameter_name
from .axes import Axes
from .reading import Reading

log = logging.getLogger("pydstool_epi")

_SOUGHT = {"": "isolated equilibrium", "LP": "fold", "H": "Hopf point", "BP": "branch point", "BEB": "kink"}


class NoStart(ModelError, PyDSTool_ExistError):
    """There is no curve at `initpoint`. It is PyCont's error too, which scripts catch."""

    __str__ = ModelError.__str__

    def __init__(self, curve: Any, place: str) -> None:
        super().__init__(message := _no_start(curve, place))
        self.args = (message,)  # from Python 3.14 on, PyCont's __init__ comes first, and sets none


def _no_start(curve: Any, place: str) -> str:
    if curve.curvetype == "LC-C":
        fix = "Start from a Hopf point, as in initpoint='EQ1:H1', or give one whole period as initcycle."
        return f"curve {curve.name}: no periodic orbit was found near {place}. {fix}"
    fix = (
        f"Start from a special point of an EP-C curve, as in initpoint='EQ1:{curve.kind}1'."
        if curve.kind
        else "Give a better initpoint."
    )
    return f"curve {curve.name}: no {_SOUGHT[curve.kind]} was found near {place}. {fix}"


def axes_of(curve: Any, reading: Reading, model: Model, freepars: Any) -> Axes:
    given = [freepars] if isinstance(freepars, str) else list(freepars or ())
    names = [reading.meant.get(str(name), str(name)) for name in given]
    if by_r0 := "R0" in names and "R0" not in reading.meant:
        if not model.infected:
            raise ModelError("freepars: R0 needs an epidemic model. Use ContClass(load(generator, infected=[...])).")
        if model.transmission is None:
            transmission_range(model, 1, 2)  # raises, and lists the candidates
        if model.transmission in names:
            raise ModelError(f"freepars: R0 is varied by moving {model.transmission}. Choose another parameter.")
        names[names.index("R0")] = str(model.transmission)
    free = tuple(parameter_name(model, name, "vary") for name in names)
    if not len(set(free)) == len(free) == (2 if curve.kind else 1):
        needed = "two different parameters" if curve.kind else "one parameter"
        raise ModelError(f"freepars of {curve.name}: a curve of type {curve.curvetype} takes {needed}, not {given}.")
    if curve.kind == "H" and len(model.states) < 2:
        raise ModelError(f"curve {curve.name}: a Hopf point needs two states or more. Choose another type.")
    return Axes(model, tuple(sorted(model.states, key=reading.theirs.__getitem__)), free, by_r0, curve.frequency)


def first_guess(reading: Reading, axes: Axes, wrapper: Any, initpoint: Any) -> tuple[Axes, Array]:
    """The axes with the parameter values of `initpoint`, and its states and free parameters."""
    given = _numbers(reading, initpoint, "initpoint")
    model = axes.model.with_parameters({name: given[name] for name in axes.model.parameters if name in given})
    if "R0" in given and "R0" not in reading.meant and model.transmission and model.transmission not in given:
        model = model.with_parameters({model.transmission: critical_value(model, model.transmission, given["R0"])})
    if axes.by_r0:
        r0(model)  # raises if there is none
    for name in given.keys() - {*reading.meant, *wrapper.query("auxvars"), "R0", "_k", "t"}:
        log.warning("initpoint: %r is no state or parameter, and is ignored. %s", name, suggest(name, reading.meant))
    ics = reading.table(wrapper.query("ics"))
    made = origin(next(iter(wrapper.registry.values())))
    filler = made and not made[0].start and all(ics[name] == value for name, value in first_state(made[0]).items())
    if filler and model.infected and not given.keys() >= set(model.states):
        ics = dict(zip(model.states, disease_free_state(model), strict=True))
    values = ics | model.parameters | given
    return replace(axes, model=model), np.nan_to_num([float(values[name]) for name in model.states + axes.free])


def isolated(axes: Axes, guess: Array) -> tuple[Axes, Model]:
    """The model to trace: with its conserved totals held at those of the guess, and its counters at 0."""
    model, n = axes.model, len(axes.states)
    ranges = {name: (value, value + 0.1 * (abs(value) or 1)) for name, value in zip(axes.free, guess[n:], strict=True)}
    anywhere = (abs(guess) + 0.01 * (abs(guess[:n]).max() or 1)) * np.random.default_rng(0).uniform(1, 2, len(guess))
    (jacobian,) = np.nan_to_num(Problem.unscaled(model, ranges).jacobians(anywhere[None]) * anywhere[:n], posinf=0)
    if np.linalg.matrix_rank(jacobian / (abs(jacobian).max(axis=1, keepdims=True) + 1e-300), tol=1e-10) == n:
        return axes, model
    model = replace(model, start=Frozen(zip(model.states, guess.tolist(), strict=False)))
    reduced = reduction(model, ranges)
    for notice in reduced.notices:
        log.warning(notice.replace("[start]", "initpoint"))
    return replace(axes, model=model), reduced.model


def direction_of(reading: Reading, axes: Axes, initdirec: Any) -> Array | None:
    """A unit vector over the states and the free parameters. What is left out is 0."""
    if initdirec is None:
        return None
    given, names = _numbers(reading, initdirec, "initdirec"), axes.states + axes.freepars
    for name in given.keys() - {*reading.meant, "R0", "_k"}:
        raise ModelError(f"initdirec: {name!r} is no state or parameter. {suggest(name, names)}")
    direction = np.array([given.get(name, 0.0) for name in names])
    if not direction.any():
        raise ModelError(f"initdirec moves none of {', '.join(names)}. Give a way, as in {{{names[-1]!r}: 1}}.")
    return direction / np.linalg.norm(direction)


def domain_of(curve: Any) -> Array:
    """The lower and the upper end of each coordinate, from the generator and then from the curve's own `pdomain`."""
    generator, reading = curve.gensys, curve._reading
    domains = {generator._FScompatibleNamesInv[k]: v for k, v in {**generator.xdomain, **generator.pdomain}.items()}
    known = reading.table(domains) | reading.table(curve.pdomain)
    ends = [known.get(name, ()) for name in curve._axes.names]
    return np.array([pair if np.size(pair) == 2 and pair[0] < pair[1] else (-np.inf, np.inf) for pair in ends], float).T


def settings(curve: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The attributes that these arguments set."""
    result, reading = dict[str, Any](), curve._reading
    for key, value in given.items():
        if key in ("StepSize", "MaxStepSize", "MaxNumPoints"):
            result[key] = int(_positive(value, key)) if key == "MaxNumPoints" else _positive(value, key)
        elif key == "freepars" and [reading.aliases.get(name, name) for name in value] != curve.freepars:
            raise ModelError(f"freepars of {curve.name} cannot change. Make a new curve.")
        elif key in ("pdomain", "SPOut") and value is not None:
            table = {reading.aliases.get(name, name): entry for name, entry in _table(value, key).items()}
            names = curve.freepars + curve.auxpars + curve.varslist
            if key == "SPOut" and curve.curvetype == "LC-C":  # AUTO takes any parameter, and passes over the fixed
                table = {name: entry for name, entry in table.items() if name in names or name not in curve.parsdict}
                names = [*curve.freepars, "_T"]
            for name in table.keys() - {*names, *(curve.parsdict if key == "pdomain" else ())}:
                raise ModelError(f"{key}: curve {curve.name} does not vary {name!r}. {suggest(name, names)}")
            result[key] = {
                name: [number(level, f"SPOut {name}") for level in np.ravel(entry).tolist()]
                if key == "SPOut"
                else interval(entry, f"pdomain {name}", finite=False)
                for name, entry in table.items()
            }
        elif key in cont_args_list and key != "freepars":
            result[key] = value
        elif key not in (*all_args_list, "type", "initpoint", "initdirec", "initcycle", "pdomain"):
            log.warning("%r is no option of a curve, and is ignored. %s", key, suggest(key, cont_args_list))
    if given.keys() & {"LocBifPoints", "StopAtPoints"}:
        stops = result["StopAtPoints"] = _kinds(curve, given.get("StopAtPoints"), ("B", *curve.detects))
        wanted = _kinds(curve, given.get("LocBifPoints", curve.LocBifPoints), ("B", "SP", *curve.detects))
        if given.get("StopAtPoints") == "all" and wanted:
            stops[:] = [kind for kind in stops if kind in wanted]
        result["LocBifPoints"] = list(dict.fromkeys(wanted + stops))
    return result


def positive(curve: Any, name: str) -> float:
    """A setting, which a script may have assigned directly."""
    return _positive(getattr(curve, name), name)


def _positive(value: Any, name: str) -> float:
    if not (result := number(scalar(value), name)) > 0:
        raise ModelError(f"{name}: {value!r} is not positive. Give a positive number.")
    return result


def _kinds(curve: Any, given: Any, everything: tuple[str, ...]) -> list[str]:
    if isinstance(given, str):
        given = everything if given.lower() == "all" else [given]
    kinds, known = ["DH" if kind == "HH" else kind for kind in given or ()], ("B", "SP", *curve.detects)
    for kind in (kind for kind in kinds if kind not in known):
        log.warning("A curve of type %s has no %s points. %s", curve.curvetype, kind, suggest(kind, known))
    return [kind for kind in kinds if kind in known]


def _table(given: Any, place: str) -> Any:
    if not hasattr(given, "items"):
        raise ModelError(f"{place}: {given!r} is not a table. Give a dict by name.")
    return given


def _numbers(reading: Reading, given: Any, place: str) -> dict[str, float]:
    table = {} if given is None else reading.table(dict(_table(given, place).items()))
    return {name: number(scalar(value), f"{place} {name}") for name, value in table.items()}
