"""`morse_graph`: where all recurrence is, and how it may be connected, for a whole box of parameters."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np

from ..model.errors import ModelError
from ..model.load import load
from ..model.model import Frozen, Model, interval, number, parameter_name
from ..rigorous.decomposition import Landmarks, OutOfMemory, decompose
from ..rigorous.field import Equations, Field, covering
from ..rigorous.grid import CellMap
from ..rigorous.program import thin
from .equilibria import Census, census
from .isolation import isolated
from .morse_result import MorseGraph
from .region import Bounds, admissible, round_up, with_bounds

MOST_DEPTH = 30


def morse_graph(
    model: Any,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    *,
    bounds: Bounds | None = None,
    tau: float | None = None,
    depth: int | None = None,
    memory: float | None = None,
) -> MorseGraph:
    """The Conley–Morse graph of a model, valid for every parameter value in a box.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    ranges
        The box, as in ``{"alpha": (0.01, 0.0125), "beta": (0.5, 0.50025)}``. Other parameters keep their values.
    bounds
        Ranges of states, in place of those under the model's `[bounds]`.
    tau
        The time of the map. By default, it follows from the eigenvalues at the equilibria.
    depth
        The finest grid has 2**depth cells along each state. By default, the first that parts the equilibria.
    memory
        The most that the graph may take, in GB. By default, half of the machine's.

    Raises
    ------
    ModelError
        If the model or the request is faulty, or would need more than `memory`.
    """
    model, box = with_bounds(load(model), bounds), {} if ranges is None else ranges
    if not hasattr(box, "items"):
        raise ModelError("give the parameters with their ranges, as in {'beta': (0.5, 0.501)}.")
    box = {parameter_name(model, name, "vary"): interval(ends, f"the range of {name}") for name, ends in box.items()}
    if depth is not None and (
        isinstance(depth, bool) or not isinstance(depth, Integral) or not 0 < depth <= MOST_DEPTH
    ):
        raise ModelError(f"depth: {depth!r} is not a whole number from 1 to {MOST_DEPTH}. Try 7, or leave it out.")
    time = None if tau is None else _positive(tau, "tau")
    limit = _half_the_memory() if memory is None else 1e9 * _positive(memory, "memory")

    reduced = isolated(model, box)
    if reduced.doubts:
        raise ModelError("a total seems conserved, but that is not proven. Use it to eliminate a state.")
    model = reduced.model
    field = Field(model, box)
    if jumps := field.surfaces(kinks=False):
        raise ModelError(
            f"the equations may jump where {jumps[0]} = 0, so they need not define a flow. "
            "Replace the step by a steep ramp, written with min and max."
        )
    centre = model.with_parameters({name: low / 2 + high / 2 for name, (low, high) in box.items()})
    known = census(centre, budget=50_000)
    ends = _region(model, field, known)
    region = np.array([covering(*pair) for pair in ends.T]).T
    proven = known.roots.proven
    boxes = np.reshape([root.box for root in proven], (-1, *region.shape)).transpose(1, 2, 0)
    landmarks, map = Landmarks(boxes, [root.unstable for root in proven]), CellMap(field, region)
    try:
        found = decompose(map, landmarks, time or _time_scale(known), depth and int(depth), limit, time is not None)
    except OutOfMemory as excess:
        basis = f", going by the growth up to depth {excess.reached}" if excess.reached else ""
        fix = "a smaller depth, a narrower box of parameters" if excess.reached else "a model with fewer states"
        raise ModelError(
            f"depth {excess.depth} with {map.n} states would take about {excess.size / 1e9:.2g} GB{basis}, "
            f"and the limit is {limit / 1e9:.2g} GB. Choose {fix}, or a higher memory limit."
        ) from None
    bounded = replace(model, bounds=Frozen(zip(model.states, zip(*ends.tolist(), strict=True), strict=True)))
    return MorseGraph(bounded, box, map, found, reduced.notices)


def _positive(value: object, name: str) -> float:
    if not 1e-100 < (checked := number(value, name)) < 1e100:
        raise ModelError(f"{name}: {checked:g} is out of range. Give a positive number, or leave it out.")
    return checked


def _half_the_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2
    except (AttributeError, ValueError):  # Windows
        return 4e9


def _region(model: Model, field: Field, known: Census) -> np.ndarray:
    """The model's bounds. Missing upper ones are raised from the equilibria until the flow seems to point inward."""
    ends, open_above = known.region.ends.copy(), np.isinf(admissible(model)[1])
    if not open_above.any() or not known.roots.proven:
        return ends
    n, rates = len(model.states), Equations(field, field.equations)
    corners = np.array(list(product((0.0, 1.0), repeat=min(n, 8)))).T[np.arange(n) % 8]
    shares = np.c_[corners, np.random.default_rng(0).random((n, 256))]
    low, top = ends[0], known.points().max(axis=1)
    high = np.where(open_above, low + np.maximum(1.03 * (top - low), 0.01 * (ends[1] - low)), ends[1])
    while (high - low <= 2 * (ends[1] - low)).all():
        high = np.where(open_above, [round_up(value) for value in high], high)
        points = low[:, None] + (high - low)[:, None] * shares
        faces = [np.where(np.arange(n)[:, None] == j, high[j], points) for j in range(n)]
        outflow = open_above & [rates.values(thin(face))[1, j].max() >= 0 for j, face in enumerate(faces)]
        if not outflow.any():
            return np.array([low, np.where(known.region.guessed, np.maximum(high, ends[1]), high)])
        high = np.where(outflow, low + 1.03 * (high - low), high)
    return ends


def _time_scale(known: Census) -> float:
    """Long enough for slow motion to cross cells, and not so long that unstable directions stretch them far."""
    spectra = known.spectra()
    rates = np.maximum(abs(spectra.real), 0.1 * abs(spectra.imag)).min(axis=1, initial=np.inf)
    # Near a bifurcation some rates vanish, and must not set the time alone.
    rate = max(np.median(rates), rates.max() / 4, spectra.real.max() / 2) if len(rates) else 0
    if not rate > 1e-100:  # the time to cross the region
        low, high = known.region.ends[:, :, None]
        points = low + (high - low) * np.random.default_rng(0).random((len(low), 64))
        speeds = abs(Equations(known.field, known.field.equations).values(thin(points))[1]) / (high - low)
        rate = np.clip(np.median(speeds.max(axis=0)), 1e-100, 1e100)
    return round_up(0.8 / rate)
