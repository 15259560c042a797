"""The kernels of periodic orbits: a field in the coordinates of a chart, alone or with its variational equation.

The field's first free parameter is the phase of the forcing. `u` has the coordinates, the free parameters, and the
`EXTRAS` of its kind. `p` has the scale of each state, and then goes on as for equilibria.
"""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import sympy

from .derivatives import along, jacobian
from .graph import Graph, Node
from .machine import Kernel, compile_kernel
from .systems import Field, Terms

TRACE = 1e-100  # of its scale: an absent state in a linearisation, where 0 could give 0/0

# What a kind of orbit solves for beside itself: how many Floquet functions, and how many numbers.
FUNCTIONS = {"": 0, "HOM": 0, "BPC": 0, "PD": 1, "LPC": 1, "NS": 2}


class Chart(NamedTuple):
    """The states that are not 0 throughout. Each has as coordinate its share of its scale, or the log of that."""

    present: tuple[int, ...]
    signs: tuple[int, ...]  # of those that keep theirs, and whose coordinates are logs. The others have 0.

    @property
    def logs(self) -> np.ndarray:
        return np.array(self.signs, bool)


class Linear(NamedTuple):
    """A kernel that begins by writing the entries of a square matrix that may differ from 0."""

    kernel: Kernel
    size: int
    rows: np.ndarray
    columns: np.ndarray


class _Charted:
    def __init__(self, field: Field, chart: Chart, functions: int = 0, traces: bool = False) -> None:
        def states(graph: Graph) -> list[Node]:
            scales, self.y = graph.read("p", len(field.states)), graph.read("u", len(chart.present))
            self.functions = [graph.read("u", len(self.y)) for _ in range(functions)]
            x = [scale * TRACE if traces else graph.zero for scale in scales]
            for k, y, sign in zip(chart.present, self.y, chart.signs, strict=True):
                x[k] = scales[k] * (y.call("exp") * sign if sign else y)
            self.scales = scales
            return x

        self.terms = terms = Terms(field, states)
        self.rates = [terms.f[k] / (terms.x if log else self.scales)[k] for k, log in zip(*chart, strict=True)]


def extras(kind: str, forced: bool) -> int:
    """The frequency of an NS, and the slope of the period at a fold of free oscillations."""
    return int(kind == "NS" or (kind == "LPC" and not forced))


@lru_cache(maxsize=256)
def orbits(field: Field, chart: Chart, kind: str, forced: bool) -> Linear:
    """The Jacobian, and then for each coordinate its rate and that rate's slopes in the parameters and `extras`.

    A bifurcation has the Floquet functions of its critical multipliers as further coordinates (Doedel, Keller and
    Kernévez 1991, Int. J. Bifurcation Chaos 1, 745). Those of an NS turn with it, so that they are periodic.
    """
    charted = _Charted(field, chart, FUNCTIONS[kind])
    y, rates, functions = charted.y, charted.rates, charted.functions
    numbers = charted.terms.graph.read("u", extras(kind, forced))
    changes = [along(rates, y, v) for v in functions]
    if kind == "NS":
        (v, w), (omega,) = functions, numbers
        changes[0] = [change + omega * part for change, part in zip(changes[0], w, strict=True)]
        changes[1] = [change - omega * part for change, part in zip(changes[1], v, strict=True)]
    elif numbers:
        changes[0] = [change + numbers[0] * rate for change, rate in zip(changes[0], rates, strict=True)]
    rates, n = [*rates, *chain(*changes)], len(y) * (1 + len(functions))
    slopes = jacobian(rates, [*y, *chain(*functions), *charted.terms.parameters[1:], *numbers])
    columns = chain(*([rate, *row[n:]] for rate, row in zip(rates, slopes, strict=True)))
    return _linear([row[:n] for row in slopes], *columns)


@lru_cache(maxsize=256)
def across(field: Field, chart: Chart, kind: str) -> Linear:
    """The Jacobian of the absent states."""
    charted = _Charted(field, chart, FUNCTIONS[kind], traces=True)
    absent = [k for k in range(len(field.states)) if k not in chart.present]
    return _scaled(charted, [charted.terms.f[k] for k in absent], absent)


@lru_cache(maxsize=256)
def generations(
    field: Field, chart: Chart, infected: tuple[int, ...], gains: tuple[sympy.Expr, ...], losses: tuple[sympy.Expr, ...]
) -> Linear:
    """F/λ - V, with λ at the end of `p`."""
    charted = _Charted(field, chart, traces=True)
    lower, (divisor,) = charted.terms.lower, charted.terms.graph.read("p", 1)
    rates = [lower(gain) / divisor - lower(loss) for gain, loss in zip(gains, losses, strict=True)]
    return _scaled(charted, rates, list(infected))


@lru_cache(maxsize=256)
def flow(field: Field, chart: Chart) -> tuple[Kernel, Kernel]:
    """The rates with their whole Jacobian, and alone. If the field has a phase, that is the last coordinate."""
    charted = _Charted(field, chart)
    phases = charted.terms.parameters
    rates = charted.rates + [charted.terms.graph.one] * len(phases)
    return compile_kernel([*rates, *chain(*jacobian(rates, charted.y + phases))]), compile_kernel(rates)


@lru_cache(maxsize=256)
def switches(field: Field, chart: Chart) -> Kernel:
    """The switching functions, at the coordinates of `flow`. The field has some."""
    return compile_kernel(_Charted(field, chart).terms.surfaces)


def _scaled(charted: _Charted, rates: list[Node], states: list[int]) -> Linear:
    rows, scales = jacobian(rates, [charted.terms.x[k] for k in states]), [charted.scales[k] for k in states]
    return _linear([[entry * scales[j] / scales[i] for j, entry in enumerate(row)] for i, row in enumerate(rows)])


def _linear(matrix: list[list[Node]], *more: Node) -> Linear:
    pattern = np.array([[entry is not entry.graph.zero for entry in row] for row in matrix])
    rows, columns = (index.astype(np.int64) for index in np.nonzero(pattern | np.eye(len(matrix), dtype=bool)))
    entries = [matrix[i][j] for i, j in zip(rows, columns, strict=True)]
    return Linear(compile_kernel([*entries, *more]), len(matrix), rows, columns)
