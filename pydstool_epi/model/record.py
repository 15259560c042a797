"""The immutable model, as a plain record. The public `Model` adds the methods that need the layers above."""

import math
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Rational, Real
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
import sympy

from . import limits
from .errors import ModelError, listing, suggest
from .exact import Rounded
from .lookalikes import refuse_lookalike
from .parser import parse
from .text import plain_letters, plain_number

Value = TypeVar("Value")


class Frozen(dict[str, Value]):
    """A dict that cannot be changed, and so can be hashed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a model is immutable: make a changed copy with model.with_parameters({...})")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Value]]]:
        return Frozen, (dict(self),)


@dataclass(frozen=True, repr=False)
class Model:
    """An ODE with named states and parameter values. Make one with `load`.

    Expressions are sympy's, in plain symbols, with the definitions written out. Only the claim `equilibrium` keeps the
    names of those that have states. A model that is forced has time in its equations, and a `period`.
    """

    name: str
    states: tuple[str, ...]
    equations: Frozen[sympy.Expr]
    parameters: Frozen[float]
    infected: tuple[str, ...] = ()
    transmission: str | None = None
    description: str = ""
    definitions: Frozen[sympy.Expr] = field(default_factory=Frozen)
    start: Frozen[float] = field(default_factory=Frozen)
    bounds: Frozen[tuple[float, float]] = field(default_factory=Frozen)
    new_infections: Frozen[sympy.Expr] = field(default_factory=Frozen)
    claims: Frozen[sympy.Basic] = field(default_factory=Frozen)
    ranges: Frozen[tuple[float, float]] = field(default_factory=Frozen)
    ignores_case: bool = field(default=False, compare=False)  # in the names that a user gives, as XPP does
    # For each equation, the `Parts` of its text that may be undefined, whether or not they have cancelled.
    # A model that was pickled without them falls back on this default, which a factory would not give.
    partial: Frozen[sympy.Expr] = field(default=Frozen(), compare=False)
    period: sympy.Expr | None = None
    typed: Frozen[str] = field(default=Frozen(), compare=False)  # the text of each equation and definition, to print

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:g}" for name, value in self.parameters.items())
        return f"<Model {self.name}: states {', '.join(self.states)}; {values}>"

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A copy with these parameter values changed."""
        if not hasattr(values, "items"):
            raise ModelError("with_parameters takes names with their values, as in {'beta': 0.3}.")
        changed: dict[str, float] = {}
        for given, value in values.items():
            if (name := parameter_name(self, given, "set")) in changed:
                raise ModelError(f"{name} is set twice, once as {given!r}. Keep one of the values.")
            changed[name] = number(value, f"the value of {given}")
        return replace(self, parameters=Frozen({**self.parameters, **changed}))


def values_of(model: Model) -> np.ndarray:
    """Those of all its parameters, in their order."""
    return np.fromiter(model.parameters.values(), float)


def model_with(model: Model, values: Iterable[float]) -> Model:
    """The model with these values of all its parameters, in their order. They are not checked."""
    return replace(model, parameters=Frozen(dict(zip(model.parameters, map(float, values), strict=True))))


def admissible(model: Model) -> np.ndarray:
    """The ends of its states' ranges: a row of lower and a row of upper ones."""
    ends = np.array([model.bounds.get(state, (-np.inf, np.inf)) for state in model.states], float).T
    return np.maximum(ends, 0) if model.infected else ends


def spelled(name: str, names: Collection[str], ignores_case: bool) -> str:
    """The one of `names` that a user means by `name`, or else `name` itself."""

    def plain(word: str) -> str:
        return plain_letters(word).lower() if ignores_case else plain_letters(word)

    if not isinstance(name, str) or name in names:
        return name
    wanted = plain(name)
    matches = [other for other in names if plain(other) == wanted]
    return matches[0] if len(matches) == 1 else name


def declared_name(model: Model, name: str) -> str:
    """The model's own spelling of a state, parameter or definition. Any other name is returned as it is."""
    if name in model.parameters:
        return name
    return spelled(name, (*model.states, *model.parameters, *model.definitions), model.ignores_case)


def parameter_name(model: Model, name: str, verb: str) -> str:
    """The model's own spelling of `name`, after a check that it is a parameter, which the user can set or vary."""
    if (name := declared_name(model, name)) in model.parameters:
        return name
    if name in model.states or name in model.definitions:
        role = "a state" if name in model.states else "a definition"
        raise ModelError(f"cannot {verb} {name!r}: it is {role}. Choose a parameter: {listing(model.parameters)}.")
    raise ModelError(f"cannot {verb} {name!r}: {model.name} has no such parameter. {suggest(name, model.parameters)}")


def number(value: object, place: str, *, finite: bool = True, formula: bool = False) -> float:
    """A float from a number, or from text that spells one, such as "1/70" or "0,25".

    Text that looks like a date or a range is refused, unless it is known to be a `formula`.
    """
    if isinstance(value, Rounded):
        return value
    if isinstance(value, str):
        text = plain_number(value, place)
        try:
            value = float(text)
            if 0 < abs(value) < math.inf and sys.float_info.dig < len(text) <= limits.DIGITS:
                value = Decimal(text)  # it may have digits that the float lacks
        except ValueError:
            if not formula:
                refuse_lookalike(text, place)
            value = parse(text, {}, place)
    exact = isinstance(value, sympy.Expr) and value.is_number and value.is_extended_real
    if isinstance(value, bool) or not (isinstance(value, Real | Decimal) or exact):
        raise ModelError(f"{place}: {value!r} is not a number. Give one, such as 0.5.")
    try:
        result = float(value)  # type: ignore[arg-type]
    except OverflowError:
        result = math.nan
    if math.isnan(result) or (finite and math.isinf(result)):
        raise ModelError(f"{place}: {result} is not finite. Give a finite number.")
    if not 0 < abs(result) < math.inf:
        return result
    if isinstance(value, Rational | Decimal):
        return Rounded.of(result, sympy.Rational(str(value)))
    return Rounded.of(result, value) if isinstance(value, sympy.Expr) and not value.has(sympy.Float) else result


def interval(value: Any, place: str, *, finite: bool = True) -> tuple[float, float]:
    """The two ends of a range that is not empty."""
    if isinstance(value, str | Mapping | set) or not hasattr(value, "__len__") or len(value) != 2:
        raise ModelError(f"{place}: {value!r} is not a range. Give its two ends, as in [0, 1].")
    low, high = (float(number(end, place, finite=finite)) for end in value)
    if not low < high:
        fix = f"Put the lower end first: {high:g} to {low:g}." if low > high else "Give two different ends."
        raise ModelError(f"{place}: the range {low:g} to {high:g} is empty. {fix}")
    return low, high
