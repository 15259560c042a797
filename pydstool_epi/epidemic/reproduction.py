"""R0, the spectral radius of the next-generation matrix (van den Driessche and Watmough 2002)."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
import sympy

from ..codegen.derivatives import jacobian, term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms, field_of, kernel
from ..continuation.problem import LARGE
from ..engine.arrays import Array
from ..engine.linalg.spectrum import Eigenproblem
from ..engine.reproduction import spectral_radii
from ..model.errors import ModelError
from ..model.record import Model, values_of
from .disease_free import disease_free_state, linearised
from .sparse_r0 import sparse_radii
from .split import ASK, Split, split

ROUNDING = 1e-13  # a sum this small beside its terms is 0


def r0(model: Model) -> float:
    """R0 at the model's parameter values. A `ModelError` says why if there is none."""
    split(model)
    (value,) = r0_at(model, values_of(model)[None], disease_free_state(model)[None])
    if np.isnan(value):
        fault = _fault(split(model), *next_generation(model))
        raise ModelError(f"{model.name} has no R0 at these parameter values: {fault}")
    return float(value)


def next_generation(model: Model) -> Array:
    """F and V at the model's parameter values, in the order of its `infected`."""
    return matrices_at(model, values_of(model)[None], disease_free_state(model)[None])[0]


def r0_at(model: Model, parameters: Array, states: Array) -> Array:
    """R0 at each row of parameters, with its disease-free state; NaN where it is undefined."""
    if len(model.infected) > LARGE:
        return sparse_radii(model, parameters, states)
    return spectral_radius(matrices_at(model, parameters, states), range(len(model.infected)))


def _linearisation(terms: Terms, rates: tuple[sympy.Expr, ...], infected: tuple[int, ...]) -> list[Node]:
    entries = list(chain(*jacobian([terms.lower(rate) for rate in rates], [terms.x[index] for index in infected])))
    sizes = zip(entries, term_sizes(entries), strict=True)
    return [(size * ROUNDING - abs(entry)).select(terms.graph.zero, entry) for entry, size in sizes]


def matrices_at(model: Model, parameters: Array, states: Array) -> Array:
    """F and V at each row of parameters, with its disease-free state."""
    parts, infected = split(model), tuple(map(model.states.index, model.infected))
    code = kernel(field_of(model, ()), _linearisation, parts.new_infections + parts.transitions, infected)
    return linearised(model, code, parameters, states).reshape(len(states), 2, len(infected), len(infected))


def spectral_radius(matrices: Array, part: Iterable[int]) -> Array:
    """That of each F/V, in a part of the infected states. It is NaN unless F >= 0 and V is a non-singular M-matrix."""
    count, _, m, _ = matrices.shape
    states, radii = np.fromiter(part, np.int64), np.zeros(count)
    scratch = np.zeros((len(states) + 2, 2 * len(states))), Eigenproblem.allocate(len(states))
    spectral_radii(matrices.reshape(count, 2 * m * m), m, states, *scratch, radii)
    return radii


def _fault(parts: Split, F: Array, V: Array) -> str:
    """Why these F and V give no R0, and what to do."""
    faults = (
        (~np.isfinite(F + V), "the equation of {} has no finite derivative in {} at the disease-free state"),
        (F < 0, "the new infections of {} fall as {} rises"),
        ((V > 0) & ~np.eye(len(V), dtype=bool), "the transitions of {} take more out of it as {} rises"),
    )
    found = (text.format(*(parts.infected[k] for k in entry)) for mask, text in faults for entry in np.argwhere(mask))
    fault = next(found, "the infected do not die out without new infections (V is not a non-singular M-matrix)")
    return f"{fault}. {parts}. Check the values and the equations. {ASK}"
