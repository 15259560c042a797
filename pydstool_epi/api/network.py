"""`network`: many copies of a one-patch model, joined by travel."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from ..epidemic.split import split
from ..model import limits
from ..model.errors import ModelError, suggest
from ..model.record import Frozen, number, parameter_name
from .model import Model, load


def network(
    patch: Any,
    travel: Any,
    parameters: Mapping[str, Sequence[float]] | None = None,
    *,
    moving: Sequence[str] | None = None,
    rate: str = "travel",
) -> Model:
    """A model of N patches. State `I` of the first patch is `I_1`.

    Parameters
    ----------
    patch
        The model of one patch, or anything that `load` takes.
    travel
        An N by N matrix, dense or sparse. Entry (i, j) is the rate per head of travel from patch i to patch j.
        The diagonal plays no part.
    parameters
        N values for each parameter that differs between the patches, as a dict or a DataFrame. `mu` then becomes
        `mu_1`, `mu_2` and so on. The other parameters are shared, and so vary in all patches at once.
    moving
        The states that travel. By default, all.
    rate
        The name of a new parameter, of value 1, that multiplies all travel.
    """
    patch = load(patch)
    count, routes = _routes(travel)
    if count * len(patch.states) > limits.STATES:
        raise ModelError(f"network: {count} patches have more than {limits.STATES} states. Take fewer patches.")
    local = {
        parameter_name(patch, name, "set"): _values(name, values, count)
        for name, values in ({} if parameters is None else parameters).items()
    }
    if patch.period is not None and (
        shifting := sorted({symbol.name for symbol in patch.period.free_symbols} & {*local})
    ):
        raise ModelError(f"parameters: {shifting[0]} sets the period of the forcing. Give all patches one value of it.")
    movers = patch.states if moving is None else [moving] if isinstance(moving, str) else moving
    for name in movers:
        if name not in patch.states:
            raise ModelError(f"moving: unknown state {name!r}. {suggest(name, patch.states)}")
    shared = {name: value for name, value in patch.parameters.items() if name not in local}
    copies = [{name: f"{name}_{k}" for name in (*patch.states, *local)} for k in range(1, count + 1)]
    if not (isinstance(rate, str) and rate.isidentifier()) or rate in shared:
        raise ModelError(f"rate: {rate!r} cannot name the new parameter of travel. Choose a name that the patch lacks.")
    if taken := {*shared, rate}.intersection(name for copy in copies for name in copy.values()):
        raise ModelError(f"network: {min(taken)} would name a patch's copy too. Rename that parameter.")

    def copied(table: Mapping[str, Any]) -> dict[str, Any]:
        return {
            copy[name]: value.xreplace(symbols) if isinstance(value, sympy.Basic) else value
            for copy in copies
            for symbols in [{sympy.Symbol(old): sympy.Symbol(new) for old, new in copy.items()}]
            for name, value in table.items()
        }

    equations, flows = copied(patch.equations), dict[str, list[sympy.Expr]]()
    for source, target, value in routes:
        for name in dict.fromkeys(movers):
            flow = sympy.Rational(repr(value)) * sympy.Symbol(copies[source][name])
            flows.setdefault(copies[source][name], []).append(-flow)
            flows.setdefault(copies[target][name], []).append(flow)
    equations |= {name: equations[name] + sympy.Symbol(rate) * sympy.Add(*terms) for name, terms in flows.items()}
    own = {copy[name]: values[k] for k, copy in enumerate(copies) for name, values in local.items()}
    return Model(
        name=f"{patch.name}_network",
        description=f"{count} patches of {patch.name}",
        states=tuple(equations),
        equations=Frozen(equations),
        parameters=Frozen({**shared, rate: 1.0, **own}),
        infected=tuple(copy[name] for copy in copies for name in patch.infected),
        transmission=patch.transmission if patch.transmission in shared else None,
        partial=Frozen(copied(patch.partial)),
        start=Frozen(copied(patch.start)),
        bounds=Frozen(copied(patch.bounds)),
        new_infections=Frozen(copied(_new_infections(patch))),
        period=patch.period,
    )


def _routes(travel: Any) -> tuple[int, list[tuple[int, int, float]]]:
    from scipy.sparse import coo_array, issparse

    try:
        matrix = coo_array(travel if issparse(travel) else np.asarray(travel, float), dtype=float)
    except (TypeError, ValueError):
        matrix = None
    if matrix is None or matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise ModelError("travel must be a square matrix of numbers, with a row and a column for each patch.")
    entries = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True)
    routes = [(source, target, value) for source, target, value in entries if source != target and value]
    for source, target, value in routes:
        if not 0 < value < np.inf:
            raise ModelError(f"travel from patch {source + 1} to {target + 1} is {value}. Give a rate of 0 or more.")
    return matrix.shape[0], routes


def _values(name: str, values: Any, count: int) -> list[float]:
    if np.ndim(values) != 1 or len(values) != count:
        raise ModelError(f"parameters: {name} needs {count} values, one for each patch.")
    return [number(value, f"{name} of patch {k}") for k, value in enumerate(values, 1)]


def _new_infections(patch: Model) -> Mapping[str, sympy.Expr]:
    """Each patch keeps its own split, so that travel is a transition."""
    with suppress(ModelError):
        return dict(zip(patch.infected, split(patch).new_infections, strict=True))
    return {}
