"""What a user asks to see beside the states: a definition, or an expression such as I/N."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..codegen.graph import Graph
from ..codegen.machine import Kernel, compile_kernel
from ..engine.arrays import Array
from ..engine.system import tabulate
from ..model.errors import ModelError, brief
from ..model.names import heading
from ..model.parser import Scope
from ..model.record import Model, declared_name
from ..model.tokens import names_in
from .competition import strain_named
from .ensemble import strain_r0

STRAIN_NUMBER = re.compile(r"R0\s*\[\s*([^\]]*?)\s*\]")


def quantity(model: Model, text: Any, place: str, r0: str = "R0") -> sympy.Expr:
    """The formula of a text. Its symbols are states, parameters, time, and the headings of reproduction numbers.

    `r0` is that of R0 itself.
    """
    if not isinstance(text, str):
        raise ModelError(f'{place}: {text!r} is no name or expression. Write one as text, as in "E + I".')
    names = {name: sympy.Symbol(name) for name in (*model.states, *model.parameters)} | dict(model.definitions)
    if "R0" in names_in(text) and "R0" not in names and not model.infected:
        raise ModelError(f"{place} cannot show R0: {model.name} names no infected states. Name them.")
    names = {"R0": sympy.Symbol(r0)} | names if model.infected else names

    def number(match: re.Match[str]) -> str:
        several = model.period is None and len(strain_r0(model)) > 1
        names[name := heading("R0", names)] = sympy.Symbol(f"R0[{strain_named(model, match[1])}]" if several else r0)
        return name

    plain = STRAIN_NUMBER.sub(number, text)
    names |= {word: names[own] for word in names_in(plain) if (own := declared_name(model, word)) in names}
    return Scope(names, model.equations, timed=model.period is not None).parse(plain, f"{place} {brief(text)!r}")


def values_of_quantity(formula: sympy.Expr, model: Model, columns: Mapping[str, Any], count: int) -> Array:
    """At so many rows. A parameter that has no column has the model's value, and any other name is NaN."""
    names = tuple(sorted(symbol.name for symbol in formula.free_symbols))
    points, values = np.empty((count, len(names))), np.empty((count, 1))
    for k, name in enumerate(names):
        points[:, k] = columns[name] if name in columns else model.parameters.get(name, np.nan)
    tabulate(_kernel(formula, names), points, np.zeros((1, 1)), values)
    return values[:, 0]


@lru_cache(maxsize=64)
def _kernel(formula: sympy.Expr, names: tuple[str, ...]) -> Kernel:
    graph = Graph()
    lower = graph.lower(dict(zip(names, graph.read("u", len(names)), strict=True)), lambda _, value: value)
    return compile_kernel([lower(formula)])
