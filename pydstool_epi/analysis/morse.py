"""`morse_graph`: where all recurrence is, and how it may be connected, for a whole box of parameters."""

from collections.abc import Mapping
from typing import Any

from ..model.load import load
from ..rigorous.decomposition import OutOfMemory, decompose
from ..rigorous.field import cover_of
from ..rigorous.grid import CellMap
from .equilibria import GUIDING, census
from .isolation import proven_reduction
from .morse_result import MorseGraph
from .morse_setup import flow_field, inflow_region, refusal, settings, time_scale
from .ranges import centred, parameter_box
from .region import Bounds, with_bounds, within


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
    model = with_bounds(load(model), bounds)
    box, asked = parameter_box(model, {} if ranges is None else ranges), settings(tau, depth, memory)
    reduced = proven_reduction(model, box)
    model = reduced.model
    field, known = flow_field(model, box), census(centred(model, box), budget=GUIDING)
    ends = inflow_region(model, field, known.region, known.points())
    map, time = CellMap(field, cover_of(ends)), asked.tau or time_scale(known)
    try:
        found = decompose(map, known.landmarks(), time, asked.depth, asked.memory, asked.tau is not None)
    except OutOfMemory as excess:
        raise refusal(excess, map.n, asked.memory) from None
    return MorseGraph(within(model, ends), box, map, found, reduced.notices)
