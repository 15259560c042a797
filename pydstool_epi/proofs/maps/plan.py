"""The choices that hold for a whole rectangle of parameters, made from the equilibria in a few of its boxes."""

from itertools import product
from typing import Any

import numpy as np

from ...epidemic.ranges import centred
from ..equilibria.census import GUIDING, census
from ..equilibria.region import round_up, within
from ..intervals.field import Equations, cover_of
from ..intervals.program import middle, thin
from ..morse.decomposition import FIRST_DEPTH, OutOfMemory, check_memory, parting_depth
from ..morse.grid import CellMap
from ..morse.setup import Settings, flow_field, inflow_region, landmarks, refusal, time_scale
from .mesh import Mesh, Place, innermost
from .rectangle import Rectangle

SIDE = 8  # of the tiles of boxes that are a chunk of work
LAST_DEPTH = 10  # that the width of the boxes alone may call for


def samples(counts: np.ndarray) -> list[Place]:
    """A box with each number of equilibria, the greatest first, and some that are spread evenly."""
    regimes = [innermost(counts == number)[0] for number in np.unique(counts[counts >= 0])[::-1]]
    return list(dict.fromkeys([*regimes, *product(*([side * k // 6 for k in (1, 3, 5)] for side in counts.shape))]))


def plan(rectangle: Rectangle, asked: Settings, places: list[Place]) -> dict[str, Any]:
    """The region, τ, the depth and the size of the tiles, as JSON values. The box with the most equilibria leads."""
    model, mesh, field = rectangle.model, rectangle.mesh, flow_field(rectangle.model, rectangle.mesh.ranges)
    found = {at: census(centred(within(model, rectangle.region.ends), mesh.box(at)), GUIDING) for at in places}
    ends = inflow_region(model, field, rectangle.region, np.hstack([known.points() for known in found.values()]))
    richest = max(places, key=lambda at: found[at].points().shape[1])
    map = CellMap(field, cover_of(ends)).over(mesh.around(richest))
    # A flow that keeps an order has no slow spirals, so a shorter time parts its sets nearly as well, and costs less.
    tau, depth = asked.tau or round_up(time_scale(found[richest]) / (1 if map.signs is None else 3)), asked.depth
    try:
        if depth:
            check_memory(map, tau, depth, asked.memory)
        else:
            points = [np.r_[x, middle(mesh.around(at))] for at, known in found.items() for x in known.points().T]
            least = _shift_depth(Equations(field.extended(), field.equations), points, mesh, ends)
            depth = parting_depth(map, landmarks(found[richest]), tau, range(least, least + 3), asked.memory)
    except OutOfMemory as excess:
        raise refusal(excess, map.n, asked.memory, "each worker's") from None
    return {"region": ends.tolist(), "tau": tau, "depth": depth, "side": SIDE}


def _shift_depth(rates: Equations, equilibria: list[np.ndarray], mesh: Mesh, ends: np.ndarray) -> int:
    """Cells about as wide as a typical equilibrium moves within a box. Much finer ones would part little more."""
    n, widths = ends.shape[1], [edges[1] - edges[0] for edges in mesh.edges]
    with np.errstate(all="ignore"):
        slopes = middle(rates.slopes(thin(np.reshape(equilibria, (-1, n + len(widths))).T))).transpose(2, 0, 1)
    slopes = slopes[np.isfinite(slopes).all(axis=(1, 2))]
    shifts = (abs(np.linalg.pinv(slopes[:, :, :n]) @ slopes[:, :, n:]) @ widths / (ends[1] - ends[0])).max(axis=1)
    moving = shifts[shifts > 1e-12]
    return int(np.clip(np.round(-np.log2(np.median(moving))), FIRST_DEPTH, LAST_DEPTH)) if len(moving) else FIRST_DEPTH
