"""R0, the spectral radius of the next-generation matrix (van den Driessche and Watmough 2002)."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

import numpy as np
import sympy

from ..codegen.derivatives import jacobian, term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms, field_of, kernel
from ..continuation.problem import LARGE
from ..engine.arrays import Array, Mask
from ..engine.linalg.spectrum import Eigenproblem
from ..engine.reproduction import spectral_radii
from ..model.errors import ModelError, listing
from ..model.record import Model, values_of
from .disease_free import disease_free_state, linearised
from .overlap import apart, inclusions, parts_of, rests
from .sparse_r0 import sparse_radii
from .split import ASK, split, unlisted
from .unsteady import trend

ROUNDING = 1e-13  # a sum this small beside its terms is 0


def r0(model: Model) -> float:
    """R0 at the model's parameter values. A `ModelError` says why if there is none."""
    split(model)
    try:
        state = disease_free_state(model)
    except ModelError as error:
        raise ModelError(f"{error}{_in_fractions(model)}") from None
    (value,) = r0_at(model, values_of(model)[None], state[None])
    if np.isnan(value):
        raise ModelError(_misnamed(model, state) or _overlapping(model) or _fault(model, *next_generation(model)))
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
    matrices = linearised(model, code, parameters, states).reshape(len(states), 2, len(infected), len(infected))
    if unlisted(model):
        matrices[_leaks(model, parameters, states).any(axis=(1, 2))] = np.nan
    return matrices


def _leaks(model: Model, parameters: Array, states: Array) -> Mask:
    """Whether each `unlisted` state passes into each infected one. If it does, F and V leave out some of the cases."""
    sources, rates = tuple(map(model.states.index, unlisted(model))), map(model.equations.get, model.infected)
    code = kernel(field_of(model, ()), _linearisation, tuple(rates), sources)
    return (
        np.nan_to_num(linearised(model, code, parameters, states)).reshape(
            len(states), len(model.infected), len(sources)
        )
        > 0
    )


def spectral_radius(matrices: Array, part: Iterable[int]) -> Array:
    """That of each F/V, in a part of the infected states. It is NaN unless F >= 0 and V is a non-singular M-matrix."""
    count, _, m, _ = matrices.shape
    states, radii = np.fromiter(part, np.int64), np.zeros(count)
    scratch = np.zeros((len(states) + 2, 2 * len(states))), Eigenproblem.allocate(len(states))
    spectral_radii(matrices.reshape(count, 2 * m * m), m, states, *scratch, radii)
    return radii


def _in_fractions(model: Model) -> str:
    """The two numbers of a population that grows or shrinks at a rate r. In fractions, V gains r on its diagonal."""
    if (found := trend(model)) is None or found.shares is None:
        return ""
    counts = matrices_at(model, values_of(model)[None], found.shares[None])
    fractions = counts.copy()
    fractions[0, 1] += found.rate * np.eye(len(model.infected))
    share, number = spectral_radius(np.concatenate([fractions, counts]), range(len(model.infected)))
    text = f" R0 is then {share:.6g}, and tells whether the infected share grows. For their number, it is {number:.6g}."
    return text * bool(np.isfinite(share + number))


def _misnamed(model: Model, state: Array) -> str:
    if not unlisted(model) or not (leaks := _leaks(model, values_of(model)[None], state[None])[0]).any():
        return ""
    sources = listing(np.compress(leaks.any(axis=0), unlisted(model)))
    targets = listing(np.compress(leaks.any(axis=1), model.infected))
    return (
        f"{model.name} has no R0 with these infected states: infection passes through {sources} and back to {targets}. "
        f"Add {sources} to the list of infected states."
    )


def without_overlap(model: Model) -> tuple[Model, dict[str, list[str]]] | None:
    """The model with its infected states apart, and the parts of each, if that gives it the R0 which it lacks."""
    if len(model.infected) > LARGE or not (parts := parts_of(model)) or not (separate := apart(model, parts)):
        return None
    with suppress(ModelError):
        if np.isnan(_own_r0(model)) and np.isfinite(_own_r0(separate)):
            return separate, parts
    return None


def _own_r0(model: Model) -> float:
    return r0_at(model, values_of(model)[None], disease_free_state(model)[None])[0]


def _overlapping(model: Model) -> str:
    if not (found := without_overlap(model)):
        return ""
    separate, parts = found
    return (
        f"R0 needs infected states that do not overlap, but {inclusions(parts)}. "
        f"Write the equations for {rests(parts)} in place of {' and '.join(parts)}. R0 is then {_own_r0(separate):.6g}."
    )


def _fault(model: Model, F: Array, V: Array) -> str:
    """Why these F and V give no R0, and what to do."""
    parts = split(model)
    faults = (
        (~np.isfinite(F + V), "the equation of {} has no finite derivative in {} at the disease-free state"),
        (F < 0, "the new infections of {} fall as {} rises"),
        ((V > 0) & ~np.eye(len(V), dtype=bool), "the transitions of {} take more out of it as {} rises"),
    )
    found = (text.format(*(parts.infected[k] for k in entry)) for mask, text in faults for entry in np.argwhere(mask))
    fault = next(found, "the infected do not die out without new infections (V is not a non-singular M-matrix)")
    return (
        f"{model.name} has no R0 at these parameter values: {fault}. {parts}. Check the values and the equations. {ASK}"
    )
