"""The models of these tests, and their equations as plain Python."""

from functools import cache
from pathlib import Path

import sympy

import pydstool_epi as epi
from pydstool_epi.model.switch import Switch

FOLDER = Path(__file__).parents[1] / "reference" / "literature"
LITERATURE = sorted(path.stem for path in FOLDER.glob("*.toml"))
STORED = Path(__file__).with_name("format_1")
# The first gives rise to the second, as by acquired resistance.
RESISTANCE = {
    "infected": ["I", "J"],
    "transmission": "b",
    "equations": {
        "S": "m - (b*I + c*J + m)*S",
        "I": "b*S*I - (g + m + r)*I",
        "J": "c*S*J + r*I - (g + m)*J",
    },
    "parameters": {"b": 2, "c": 0.5, "g": 0.9, "m": 0.1, "r": 0.2},
}


@cache
def model_of(name):
    return epi.load(FOLDER / f"{name}.toml" if name in LITERATURE else name)


def field_of(model):
    """The rates, as a function of time and of a list of the states."""
    values = {sympy.Symbol(name): float(value) for name, value in model.parameters.items()}
    rates = [rate.xreplace(values) for rate in model.equations.values()]
    rates = [rate.replace(Switch, lambda s, a, b: sympy.Piecewise((a, s > 0), (b, True))) for rate in rates]
    return sympy.lambdify([sympy.Symbol("t"), sympy.symbols(model.states)], rates, "math", cse=True)
