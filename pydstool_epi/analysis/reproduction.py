"""R0, the spectral radius of the next-generation matrix, and the parameter values that give a certain R0."""

from itertools import chain

import numpy as np
import sympy

from ..codegen.derivatives import jacobian, term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms, field_of, kernel
from ..continuation.problem import LARGE
from ..engine.system import Array, Mask
from ..model.errors import ModelError
from ..model.model import Model, interval, number, parameter_name
from .disease_free import disease_free_state, disease_free_states
from .sparse_r0 import sparse_radii
from .split import ASK, Split, split
from .traces import at_vanishing_infection

ROUNDING = 1e-13  # a sum this small beside its terms is 0
SINGULAR = 1e-10  # a pivot this small beside its diagonal entry is 0

DECADES = 15  # how far the search for a critical value goes, either way from the present one
ROUNDS, CUTS, BRACKETS = 14, 32, 12  # each round cuts up the nearest intervals that may hide a solution
OFFSETS = np.r_[0, np.outer([-1, 1], np.logspace(-15, -2, 14)).ravel()]


def r0(model: Model) -> float:
    """R0 at the model's parameter values. A `ModelError` says why if there is none."""
    if len(model.infected) > LARGE and np.isfinite(large := _r0_or_nan(model, (), np.empty((1, 0)))[0]):
        return float(large)
    F, V = next_generation(model)
    (value,) = spectral_radius(F[..., None], V[..., None])
    if np.isnan(value):
        raise ModelError(f"{model.name} has no R0 at these parameter values: {_fault(split(model), F, V)}")
    return float(value)


def next_generation(model: Model) -> tuple[Array, Array]:
    """F and V at the model's parameter values, in the order of its `infected`."""
    F, V = matrices_at(model, split(model), (), np.empty((1, 0)), disease_free_state(model)[None])
    return F[..., 0], V[..., 0]


def r0_values(model: Model, free: tuple[str, ...], values: Array) -> Array:
    """R0 at each row of values of the `free` parameters, and NaN where it is undefined."""
    result = _r0_or_nan(model, free, values)
    if np.isnan(result).all():
        r0(model)  # raises if the fault is the model's, and not that of these values
    return result


def critical_value(model: Model, parameter: str, level: float = 1.0) -> float:
    """The solution of R0 = `level` nearest the parameter's present value. It is negative only if that value is."""
    present = model.parameters[parameter_name(model, parameter, "vary")]
    level = number(level, "R0")
    for grid in _grids(present):
        values, radii = _survey(model, parameter, level, grid)
        if len(solutions := values[_zeros(radii - level, 1e-9 * level)]):
            return float(solutions[np.argmin(abs(solutions - present))])
    if np.isnan(radii).all():
        r0(model)  # raises, and says why
    least, most = np.nanmin(radii), np.nanmax(radii)
    if most - least <= 1e-6 * most:
        reach = f"R0 is {most:.6g} whatever its value"
    elif most > 1e9 * max(level, 1):
        reach = f"R0 only takes values from {round(least, 9):.6g} upwards"
    else:
        reach = f"R0 only takes values from {round(least, 9):.6g} to {most:.6g}"
    if least < level < most:
        reach += ", with a gap"
    searched = parameter if present < 0 else f"{parameter} >= 0"
    raise ModelError(f"no {searched} gives R0 = {level:g}: {reach}. Choose another parameter or another R0.")


def transmission(model: Model) -> str:
    """The parameter that moves R0. If the model names none, a `ModelError` asks for it."""
    parts = split(model)
    if model.transmission is None:
        candidates = _names(parts.new_infections) - _names(parts.transitions)
        choices = [name for name in model.parameters if name in candidates] or list(model.parameters)
        raise ModelError(
            f'to vary R0, name the parameter that moves it: add transmission = "..." at the top of {model.name}. '
            f"Candidates: {', '.join(choices)}."
        )
    return model.transmission


def transmission_range(model: Model, low: float, high: float) -> tuple[str, float, float]:
    """The transmission parameter, and the range of it over which R0 goes between `low` and `high`."""
    low, high = interval((low, high), "R0")
    name = transmission(model)
    first, last = sorted(critical_value(model, name, level) for level in (low, high))
    return name, first, last


def _r0_or_nan(model: Model, free: tuple[str, ...], values: Array) -> Array:
    return r0_at(model, free, values, disease_free_states(model, free, values))


def r0_at(model: Model, free: tuple[str, ...], values: Array, states: Array) -> Array:
    """R0 at each row of values, with its disease-free state; NaN where it is undefined."""
    if len(model.infected) > LARGE:
        return sparse_radii(model, split(model), free, values, states)
    return spectral_radius(*matrices_at(model, split(model), free, values, states))


def _names(expressions: tuple[sympy.Expr, ...]) -> set[str]:
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}


def _linearisation(terms: Terms, rates: tuple[sympy.Expr, ...], infected: tuple[int, ...]) -> list[Node]:
    entries = list(chain(*jacobian([terms.lower(rate) for rate in rates], [terms.x[index] for index in infected])))
    sizes = zip(entries, term_sizes(entries), strict=True)
    return [(size * ROUNDING - abs(entry)).select(terms.graph.zero, entry) for entry, size in sizes]


def matrices_at(model: Model, parts: Split, free: tuple[str, ...], values: Array, states: Array) -> tuple[Array, Array]:
    """F and V at each of these disease-free states, which run along the last axis."""
    names = tuple(model.parameters)
    infected = tuple(map(model.states.index, model.infected))
    field = field_of(model, names)  # with every parameter free, one kernel serves all requests
    code = kernel(field, _linearisation, parts.new_infections + parts.transitions, infected)
    n, m = len(model.states), len(infected)
    points = np.empty((len(states), n + len(names)))
    points[:, :n], points[:, n:] = np.maximum(states, 0), list(model.parameters.values())
    points[:, [n + names.index(name) for name in free]] = values
    near = at_vanishing_infection(code, points, np.zeros(code.constants), list(infected))
    near[np.isnan(states[:, 0])] = np.nan
    F, V = np.ascontiguousarray(near.T).reshape(2, m, m, len(states))
    return F, V


@np.errstate(all="ignore")
def spectral_radius(F: Array, V: Array) -> Array:
    """The spectral radius of F/V, and NaN unless F >= 0 and V is a non-singular M-matrix."""
    m = len(F)
    valid = (F >= 0).all(axis=(0, 1)) & (V[~np.eye(m, dtype=bool)] <= 0).all(axis=0)
    # Columns of zeros in F add only eigenvalues that are 0.
    infectious = np.flatnonzero((F > 0).any(axis=(0, 2)))
    # Gauss-Jordan elimination, on all the matrices at once. With those signs, V is an M-matrix if no pivot is <= 0.
    rows = np.concatenate([V, F[:, infectious]], axis=1)
    for j in range(m):
        valid &= rows[j, j] > SINGULAR * abs(V[j, j])
        pivot_row = rows[j] / rows[j, j]
        rows -= rows[:, j, None] * pivot_row
        rows[j] = pivot_row
    K = rows[infectious, m:]
    valid &= np.isfinite(K).all(axis=(0, 1))
    if len(K) > 2:
        radius = abs(np.linalg.eigvals(np.where(valid, K, 0).T)).max(axis=1)
    elif len(K) == 2:  # LAPACK would take longer than all the rest
        (a, b), (c, d) = K
        radius = (a + d) / 2 + np.sqrt(((a - d) / 2) ** 2 + b * c)
    else:
        radius = K.sum(axis=(0, 1))
    return np.where(valid, radius, np.nan)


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


def _grids(present: float) -> list[Array]:
    """Where to look for a critical value: equally far on both sides of the present one, and then everywhere."""
    factors = np.concatenate([np.logspace(-DECADES, DECADES, 16 * DECADES + 1), np.linspace(0, 4, 129)])
    everywhere = np.outer([-1, 1] if present < 0 else [1], factors * (abs(present) or 1))
    return [np.unique(present * np.linspace(0.25, 1.75, 97)), np.unique(everywhere)]


def _survey(model: Model, parameter: str, level: float, values: Array) -> tuple[Array, Array]:
    """R0 on a rising grid of values, refined to rounding error wherever it may pass the level."""
    present = model.parameters[parameter]
    radii = _r0_or_nan(model, (parameter,), values[:, None])
    for _ in range(ROUNDS):
        wide = np.diff(values) > 2 * np.spacing(abs(values[1:]))
        (brackets,) = np.nonzero(wide & (_straddles(radii - level) | _beside_turn(radii - level)))
        if not len(brackets):
            break
        brackets = brackets[np.argsort(abs(values[brackets] - present))[:BRACKETS]]
        inner = np.linspace(values[brackets], values[brackets + 1], CUTS, endpoint=False)[1:]
        inner = np.unique(np.r_[inner, _around_secant(values, radii - level, brackets)])
        values, order = np.unique(np.append(values, inner), return_index=True)
        radii = np.append(radii, _r0_or_nan(model, (parameter,), inner[:, None]))[order]
    return values, radii


@np.errstate(all="ignore")
def _around_secant(values: Array, gaps: Array, brackets: np.ndarray) -> Array:
    """Points ever closer to where the chord of each interval crosses 0. Where R0 is smooth, they save most rounds."""
    low, high = values[brackets], values[brackets + 1]
    shares = gaps[brackets] / (gaps[brackets] - gaps[brackets + 1]) + OFFSETS[:, None]
    return np.clip(low + (high - low) * np.nan_to_num(shares), low, high)


def _zeros(gaps: Array, tolerance: float) -> Mask:
    """Where the gap closes. At a jump, or at the edge of where R0 exists, it need not."""
    sizes, found = np.nan_to_num(abs(gaps), nan=np.inf), gaps == 0
    ends = np.flatnonzero(_straddles(gaps))
    ends += sizes[ends + 1] < sizes[ends]
    found[ends] = sizes[ends] <= tolerance
    return found


def _straddles(gaps: Array) -> Mask:
    """The intervals over which the gap changes sign, or ceases to exist."""
    return (gaps[:-1] * gaps[1:] < 0) | (np.isnan(gaps[:-1]) != np.isnan(gaps[1:]))


def _beside_turn(gaps: Array) -> Mask:
    """The intervals on both sides of each closest approach to 0, where two solutions may lie close together."""
    before, here, after = abs(gaps[:-2]), abs(gaps[1:-1]), abs(gaps[2:])
    turns = (here <= before) & (here <= after) & (before + after > 2 * here * (1 + 1e-7)) & (here > 0)
    turns &= (gaps[:-2] * gaps[1:-1] > 0) & (gaps[1:-1] * gaps[2:] > 0)
    return np.convolve(np.pad(turns, 1), [True, True])[1 : len(gaps)]
