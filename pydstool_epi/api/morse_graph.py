"""`morse_graph`: where all recurrence is, and how it may be connected, for a whole box of parameters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..epidemic.ranges import centred, parameter_box
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..model.record import Model
from ..proofs.equilibria.census import GUIDING, census
from ..proofs.equilibria.isolation import proven_reduction
from ..proofs.equilibria.region import Bounds, describe, state_name, with_bounds, within
from ..proofs.intervals.field import cover_of
from ..proofs.maps.matching import partners
from ..proofs.morse import conley
from ..proofs.morse.decomposition import Decomposition, OutOfMemory, decompose
from ..proofs.morse.grid import CellMap
from ..proofs.morse.setup import flow_field, inflow_region, landmarks, refusal, settings, time_scale
from .model import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MorseGraph:
    """The result of `morse_graph`.

    Attributes
    ----------
    model : Model
    ranges, region : dict
        The boxes of parameters and of states.
    sets : DataFrame
        A row per Morse set, with attractors first.
    edges : list of pairs
        From a set to one that it may flow to. An edge that follows from two others is left out.
    tau, depth
        The time of the map, and the number of times that the finest grid halves each state's range.
    complete : bool
        False if a deeper grid might tell more. What is stated is proven either way.
    notices : tuple of str
        What is proven, and what is left open.
    """

    def __init__(
        self,
        model: Model,
        ranges: dict[str, tuple[float, float]],
        map: CellMap,
        found: Decomposition,
        remarks: tuple[str, ...],
    ) -> None:
        self.model, self.ranges, self.region = model, ranges, dict(model.bounds)
        self.tau, self.depth = found.tau, found.depth
        # A set reaches more sets than any below it does, so every edge goes to a lower number.
        heights = np.zeros(len(found.sets), int)
        for k in np.argsort(found.reaches.sum(axis=1)):
            heights[k] = heights[found.reaches[k]].max(initial=-1) + 1
        order = sorted(range(len(heights)), key=lambda k: (heights[k], *found.sets[k].cells[0].mean(axis=1)))
        sets, reaches = [found.sets[k] for k in order], found.reaches[np.ix_(order, order)]
        direct = reaches & (reaches.astype(float) @ reaches == 0)
        self.edges = [(int(source), int(target)) for source, target in np.argwhere(direct)]
        self._map, self._cells = map, [one.cells for one in sets]
        extents = [map.states(cells) for cells in self._cells]
        self.sets = pd.DataFrame(
            {
                "kind": pd.array([one.kind for one in sets], dtype="str"),
                "unstable": pd.array([one.unstable for one in sets], dtype="Int64"),
                "attracting": np.array([one.attracting for one in sets], bool),
                "betti": pd.Series([one.betti for one in sets], dtype=object),
                "equilibria": np.array([len(one.equilibria) for one in sets], int),
                "cells": np.array([len(one.members) for one in sets], int),
                **{
                    f"{state}_{name}": np.array([extreme(cells[:, j]) for cells in extents], float)
                    for j, state in enumerate(model.states)
                    for name, extreme in (("min", np.min), ("max", np.max))
                },
            }
        ).rename_axis("set")
        doubts = [f"set {number} {found.doubts[k]}." for number, k in enumerate(order) if k in found.doubts]
        if len(doubts) > 8:
            doubts[7:] = [f"{len(doubts) - 7} more sets are in doubt."]
        advice = ["A greater depth may tell more, unless the box of parameters has a bifurcation."] * bool(doubts)
        if not conley.available():
            doubts.append("the Conley indices need cmgdb. Run: pip install cmgdb")
        self.complete = not doubts
        scope = f" for all {describe(ranges)}" if ranges else ""
        claim = (
            f"Proven{scope}: each orbit that stays in {describe(self.region)} for all time lies in one set, or runs "
            "from one set to another along a path of edges. An edge does not prove a connection."
        )
        claims = claim, *enclosure_claims(model, map, self.tau, self.depth)
        self.notices = (*remarks, *claims, *(f"Incomplete: {doubt}" for doubt in doubts), *advice)

    def cells(self, number: int) -> np.ndarray:
        """The cells of a set, as an array over the cells, the states, and the lower and upper ends."""
        if number not in self.sets.index:
            raise ModelError(f"there is no set {number!r}. Choose one from the index of `sets`.")
        return self._cells_of(int(number)).copy()

    def _cells_of(self, number: int) -> np.ndarray:
        return self._map.states(self._cells[number]).T

    def _arrays(self, prefix: str = "") -> dict[str, np.ndarray] | None:
        """The cells as they are saved: on the grid, and in the states. None if an old folder had none."""
        if self._cells is None:
            return None
        on_grid = {f"{prefix}cells{number}": cells for number, cells in enumerate(self._cells)}
        return on_grid | {f"{prefix}boxes{number}": self._cells_of(number) for number in self.sets.index}

    def match(self, other: "MorseGraph") -> dict[int, int] | None:
        """Each set's partner in another graph, if the sets of the two overlap one to one, and else None.

        Where the boxes of parameters touch, partners hold the same invariant set, which so continues across both.
        """
        if not isinstance(other, MorseGraph) or list(other.region.items()) != list(self.region.items()):
            raise ModelError("match takes a Morse graph of the same states and region. Give both the same bounds.")
        if self._cells is None or other._cells is None:
            raise ModelError("match needs the cells, which an earlier release did not save. Make that graph again.")
        return partners(self._cells, other._cells)

    def plot(self, x: str | None = None, y: str | None = None) -> "Figure":
        """Draw the graph beside the sets, projected onto the states `x` and `y`, and return the matplotlib figure."""
        from ..report.morse import plot

        return plot(self, *projection(self.model, x, y))

    def save(self, folder: Folder, *, format: str = "png", x: str | None = None, y: str | None = None) -> None:
        """Write sets.csv, edges.csv, morse.json and the picture into a folder, which is made if need be."""
        from ..report.morse import save

        save(self, folder, format, *projection(self.model, x, y))

    def __repr__(self) -> str:
        from ..report.morse import text

        return "\n".join([text(self), *self.notices])

    def _repr_html_(self) -> str:
        from ..report.morse import page, text
        from ..report.notebook import notebook_html, preformatted

        drawn = page(self, *projection(self.model, None, None))
        return notebook_html(f"Morse graph of {self.model.name}", drawn, preformatted(text(self)), self.notices)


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
    model = with_bounds(unforced(load(model), "morse_graph"), bounds)
    box, asked = parameter_box(model, {} if ranges is None else ranges), settings(tau, depth, memory)
    reduced = proven_reduction(model, box)
    model = reduced.model
    field, known = flow_field(model, box), census(centred(model, box), budget=GUIDING)
    ends = inflow_region(model, field, known.region, known.points())
    map, time = CellMap(field, cover_of(ends)), asked.tau or time_scale(known)
    try:
        found = decompose(map, landmarks(known), time, asked.depth, asked.memory, asked.tau is not None)
    except OutOfMemory as excess:
        raise refusal(excess, map.n, asked.memory) from None
    return MorseGraph(within(model, ends), box, map, found, reduced.notices)


def projection(model: Model, x: str | None, y: str | None) -> tuple[str, str | None]:
    """The states on the axes. By default the infected come first. A model with one state has no y."""
    given = [state_name(model, name, "the picture's axes") for name in (x, y) if name is not None]
    if len(set(given)) < len(given):
        raise ModelError(f"the picture's axes: both are {x}. Choose two different states.")
    rest = (name for name in dict.fromkeys((*model.infected, *model.states)) if name not in given)
    return x or next(rest, model.states[0]), y or next(rest, None)


def enclosure_claims(model: Model, map: CellMap, tau: float, depth: int) -> list[str]:
    method = "Lohner's method"
    if map.signs is not None:
        terms = (f"{'-' * int(sign < 0)}{state}" for sign, state in zip(map.signs, model.states, strict=True))
        method = f"two corners, as the flow keeps the order of ({', '.join(terms)})"
    leaving = "Orbits may leave this region, and nothing is claimed of those that do."
    return [
        "No orbit leaves this region." if map.walls.all() else leaving,
        f"The time-{tau:g} map was enclosed by {method}, at depth {depth}.",
    ]
