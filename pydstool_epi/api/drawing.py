"""From the options of a diagram's plot to its `Look`, and to the columns that this needs."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy

from ..epidemic.quantities import quantity
from ..model.errors import ModelError, suggest
from ..model.record import Model
from ..report.look import Look
from .diagram_tables import own_columns


def look_of(options: Mapping[str, Any], known: Collection[str] = Look._fields) -> Look:
    for name in options.keys() - {*known}:
        raise ModelError(f"this plot has no option {name!r}. {suggest(name, known)}")
    return Look(**options).checked()


def checked_look(
    model: Model, ranges: Collection[str], cycles: bool, options: Mapping[str, Any], ready: Collection[str] = ()
) -> tuple[Look, dict[str, sympy.Expr]]:
    """With the formula of each quantity that has no column yet. This needs no diagram, so it can precede the work."""
    look, (*columns, r0), formulas = look_of(options), own_columns(model, ranges, cycles), {}
    for place, text in look.quantities.items():
        if isinstance(text, str) and text in (*columns, *ready, r0 if model.infected else None):
            continue
        formula = formulas[text] = quantity(model, text, place, r0)
        if all(symbol.name in model.parameters.keys() - {*columns} for symbol in formula.free_symbols):
            raise ModelError(f"{place} cannot show {text!r}: it has no state or varied parameter. Choose another.")
    if look.contours and len(ranges) < 2:
        raise ModelError("contours need a diagram in two parameters. Add a second range.")
    return look, formulas
