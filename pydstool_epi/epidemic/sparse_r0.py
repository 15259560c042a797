"""R0 of a large sparse model, without forming the next-generation matrix."""

from functools import lru_cache

import numpy as np
import sympy

from ..codegen.derivatives import entries
from ..codegen.graph import Node
from ..codegen.systems import Terms, field_of, kernel
from ..continuation.sparse.linalg import Assembly, factors
from ..engine.arrays import Array
from ..model.record import Model
from .disease_free import linearised
from .split import Split, split


def sparse_radii(model: Model, parameters: Array, states: Array) -> Array:
    """R0 at each disease-free state, and NaN unless F >= 0 and V is a non-singular M-matrix."""
    rows, columns = np.array(_pattern(parts := split(model)))
    out = linearised(model, kernel(field_of(model, ()), _linearisation, parts), parameters, states)

    assemble, radii, x = (
        Assembly(rows, columns, len(model.infected)),
        np.full(len(states), np.nan),
        np.ones(len(model.infected)),
    )
    for k in np.lexsort(parameters.T):  # each starts from the vector of its neighbour
        F, V = out[k].reshape(2, -1)
        noise = 1e-13 * abs(V).max()
        if np.isfinite(states[k]).all() and (-noise <= F).all() and (V[rows != columns] <= noise).all():
            radii[k], x = _noda(assemble, np.maximum(F, 0), V, x)
    return radii


def _noda(assemble: Assembly, F: Array, V: Array, x: Array) -> tuple[float, Array]:
    """The Perron root of V⁻¹F, by Noda's inverse iteration, which comes down to it from above; and its vector."""
    lu = factors(assemble(V), diag_pivot_thresh=0, permc_spec="MMD_AT_PLUS_A")
    if lu is None or not (lu.solve(np.ones(len(x))) > 0).all():
        return np.nan, x
    ratios = lu.solve(assemble(F) @ x) / x
    radius = ratios.max()
    if np.ptp(ratios) <= 1e-13 * radius:
        return radius, x
    for _ in range(100):
        b = assemble(V) @ x
        lu = factors(assemble(radius * V - F), diag_pivot_thresh=0, permc_spec="MMD_AT_PLUS_A")
        if lu is None or not ((y := lu.solve(b)) > 0).all():
            break  # the shift is the root, but for rounding
        drop = (x / y).min()
        radius, x = radius - drop, np.maximum(y / y.max(), 1e-250)
        if drop < 1e-15 * radius:
            break
    return radius, x


@lru_cache(maxsize=16)
def _pattern(parts: Split) -> tuple[list[int], list[int]]:
    index = {sympy.Symbol(name): k for k, name in enumerate(parts.infected)}
    uses = (
        gain.free_symbols | loss.free_symbols
        for gain, loss in zip(parts.new_infections, parts.transitions, strict=True)
    )
    pairs = sorted({(row, index.get(symbol, row)) for row, used in enumerate(uses) for symbol in (*used, None)})
    return [row for row, _ in pairs], [column for _, column in pairs]


def _linearisation(terms: Terms, parts: Split) -> list[Node]:
    states = dict(zip(terms.field.states, terms.x, strict=True))
    infected = [states[name] for name in parts.infected]
    matrices = ([terms.lower(rate) for rate in rates] for rates in (parts.new_infections, parts.transitions))
    return [entry for rates in matrices for entry in entries(rates, infected, *_pattern(parts))]
