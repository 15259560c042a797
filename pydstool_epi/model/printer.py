"""A model as the text of a model file, which gives it back exactly."""

import math
from contextlib import suppress
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from .errors import ModelError
from .exact import Parts, Rounded
from .forcing import time_of
from .names import heading
from .record import Model
from .switch import Switch
from .tables import from_tables


class _Printer(StrPrinter):
    def _print_Switch(self, switch: Switch) -> str:
        return "if({} > 0, {}, {})".format(*map(self._print, switch.args))

    def _print_Piecewise(self, pieces: sympy.Piecewise) -> str:
        (value, condition), *rest = pieces.args
        return f"if({self._print(condition)}, {self._print(value)}, {self._print(sympy.Piecewise(*rest))})"

    def _print_Parts(self, parts: Parts) -> str:
        return f"0*({' + '.join(map(self._print, parts.args))})"

    def _print_Mul(self, product: sympy.Mul) -> str:
        """sympy would join a fraction's denominator to a sum, into which it is multiplied on reading."""
        number, rest = product.as_coeff_Mul()
        if number.is_Rational and not number.is_Integer:
            return f"{number}*{self.parenthesize(rest, PRECEDENCE['Mul'], strict=True)}"
        return super()._print_Mul(product)

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Float(self, value: sympy.Float) -> str:
        return repr(float(value))

    def _print_And(self, condition: sympy.Basic) -> str:
        return " and ".join(f"({self._print(clause)})" for clause in condition.args)

    def _print_Or(self, condition: sympy.Basic) -> str:
        return " or ".join(f"({self._print(clause)})" for clause in condition.args)

    def _print_Not(self, condition: sympy.Basic) -> str:
        return f"not ({self._print(condition.args[0])})"

    def _print_BooleanTrue(self, _: sympy.Basic) -> str:
        return "1 > 0"

    def _print_BooleanFalse(self, _: sympy.Basic) -> str:
        return "1 < 0"


def text_of(formula: sympy.Basic) -> str:
    """An expression or a condition, as a model file would have it."""
    return _Printer().doprint(formula).replace("**", "^")


def layout_of(model: Model) -> dict[str, Any]:
    """The dict that loads to this model, in JSON's types. It has the user's own text, if that is still the model's."""
    printed = _printed(model)
    if model.typed.keys() >= {*model.states, *model.definitions}:
        equations = {name: model.typed[name] for name in model.states}
        definitions = {name: text for name, text in model.typed.items() if name not in equations}
        with suppress(ModelError):
            typed = printed | {"equations": equations} | ({"definitions": definitions} if definitions else {})
            if from_tables(typed).equations == model.equations:
                return typed
    return printed


def _printed(model: Model) -> dict[str, Any]:
    declared = {*model.states, *model.parameters, *model.definitions}
    # A reduction adds parameters whose names have spaces, and takes states away.
    names = {name: heading(name.replace(" ", "_"), declared) if " " in name else name for name in model.parameters}
    renamed = {sympy.Symbol(old): sympy.Symbol(new) for old, new in names.items() if old != new}
    declared |= set() if model.period is None else {time_of(model).name}

    def texts(table: dict[str, Any]) -> dict[str, str]:
        kept = (name for name, value in table.items() if all(each.name in declared for each in value.free_symbols))
        return {name: text_of(table[name].xreplace(renamed)) for name in kept}

    equations = texts(model.equations)
    for state, parts in model.partial.items():  # what has cancelled must still be defined
        if state in equations and (lost := [part for part in parts.args if not model.equations[state].has(part)]):
            equations[state] += f" + {text_of(Parts(*lost))}"
    layout = {
        "name": model.name,
        "description": model.description,
        "infected": list(model.infected),
        "transmission": model.transmission,
        "period": None if model.period is None else text_of(model.period),
        "equations": equations,
        "parameters": {names[name]: _number(value) for name, value in model.parameters.items()},
        "definitions": texts(model.definitions),
        "start": {name: _number(value) for name, value in model.start.items()},
        "bounds": {name: list(map(_number, ends)) for name, ends in model.bounds.items()},
        "new_infections": texts(model.new_infections),
        "claims": texts(model.claims),
        "ranges": {name: list(map(_number, ends)) for name, ends in model.ranges.items()},
    }
    return {key: value for key, value in layout.items() if value}


def _number(value: float) -> float | str:
    """Without its brackets, a fraction might look like a date."""
    if isinstance(value, Rounded):
        return f"({text_of(value.exact)})"
    return float(value) if math.isfinite(value) else str(value)
