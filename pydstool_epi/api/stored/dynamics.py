"""Reading the results about the global dynamics: basins, Morse graphs, and the maps of counts and classes."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...model.errors import ModelError
from ...model.names import heading
from ...report.folders import Kind
from ...report.saved import Saved
from ..basins import Basins
from ..continuation_classes import ContinuationClasses
from ..equilibrium_counts import EquilibriumCounts
from ..frames import TEXT
from ..morse_graph import MorseGraph
from .frames import equilibria_table
from .model import model_of, states_among

Result = TypeVar("Result")

SETS: dict[str, Any] = dict.fromkeys(("class", "set", "equilibria", "cells"), int)
SETS |= {"kind": TEXT, "unstable": "Int64", "attracting": bool, "betti": TEXT}
NO_CELLS = "An earlier release saved no cells, so each set is given as one box around it."


class StoredGraph(MorseGraph):
    _boxes: list[np.ndarray]  # the cells of each set, in the states

    def _cells_of(self, number: int) -> np.ndarray:
        return self._boxes[number]


class StoredClasses(ContinuationClasses):
    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    def _graph(self, number: int) -> MorseGraph:
        box = {name: tuple(self.classes.loc[number, [f"{name}_min", f"{name}_max"]].tolist()) for name in self.ranges}
        raise ModelError(f"the graph of class {number} was not saved. Make one with epi.morse_graph(model, {box}).")


def _filled(kind: type[Result], saved: Saved, **attributes: Any) -> Result:
    """A result that has these attributes and the folder's verdict, without the work of its constructor."""
    result, (complete, notices) = kind.__new__(kind), saved.verdict()
    boxes = {name: saved.ranges(name) for name in ("ranges", "region")}
    grid = {name: saved.facts[name] for name in ("tau", "depth") if name in saved.facts}
    vars(result).update(boxes | grid | {"complete": complete, "notices": notices} | attributes)
    return result


def read_basins(saved: Saved, given: Any) -> Basins:
    states = states_among(saved.headings("equilibria.csv"), ("unstable", "proven", "share"))
    model, ranges, table = model_of(saved, given, states), saved.ranges("ranges"), equilibria_table(saved, states)
    (x, y), fate = ranges, heading("equilibrium", ranges)
    fates = saved.table("fates.csv", {fate: int}, needs=[x, y, fate]).pivot(index=y, columns=x, values=fate)
    orbits = [pd.DataFrame(orbit, columns=states) for orbit in (saved.arrays("basins.npz") or {}).values()]
    return Basins(model, ranges, saved.facts["at"], table, fates, orbits, *saved.verdict())


def read_morse(saved: Saved, given: Any) -> MorseGraph:
    sets = saved.table("sets.csv", SETS, needs=SETS.keys() - {"class"})
    edges = saved.table("edges.csv", types := {"source": int, "target": int}, needs=types)
    return _graph(saved, model_of(saved, given, saved.facts["region"]), sets, edges, saved.arrays("morse.npz"), "")


def _graph(
    saved: Saved, model: Any, sets: pd.DataFrame, edges: pd.DataFrame, arrays: Mapping | None, prefix: str
) -> MorseGraph:
    betti = pd.Series([numbers or None for numbers in _tuples(sets["betti"])], sets.index, object)
    sets, pairs = sets.assign(betti=betti).set_index("set"), edges[["source", "target"]].to_numpy().tolist()
    graph = _filled(StoredGraph, saved, model=model, sets=sets, edges=list(map(tuple, pairs)))
    if arrays is None:
        hulls = sets[[f"{state}_{end}" for state in graph.region for end in ("min", "max")]].to_numpy()
        vars(graph).update(_boxes=[hull.reshape(1, -1, 2) for hull in hulls], _cells=None)
        graph.notices = tuple(dict.fromkeys([*graph.notices, NO_CELLS]))
    else:
        graph._boxes, graph._cells = ([arrays[f"{prefix}{name}{k}"] for k in sets.index] for name in ("boxes", "cells"))
    return graph


def _tuples(column: pd.Series) -> list[tuple[int, ...]]:
    return [tuple(map(int, text.split())) for text in column.fillna("")]


def read_counts(saved: Saved, given: Any) -> EquilibriumCounts:
    types = {"box": int, "equilibria": "Int64", "changes": bool}
    boxes = saved.table("counts.csv", types, needs=types).set_index("box")
    return _filled(EquilibriumCounts, saved, model=model_of(saved, given, saved.facts["region"]), boxes=boxes)


def read_classes(saved: Saved, given: Any) -> ContinuationClasses:
    counts = read_counts(Saved(saved.folder, Kind.COUNTS), given)
    types: dict[str, Any] = {"box": int} | dict.fromkeys(("class", "sets", "equilibria"), "Int64")
    boxes = saved.table("boxes.csv", types, needs=types).set_index("box")
    types = dict.fromkeys(("class", "boxes", "sets"), int) | {"indices": TEXT, "equilibria": TEXT}
    classes = saved.table("classes.csv", types, needs=types)
    classes = classes.assign(equilibria=pd.Series(_tuples(classes["equilibria"]), dtype=object)).set_index("class")
    sets, arrays = saved.table("class_sets.csv", SETS, needs=["class"]), saved.arrays("classes.npz")
    edges = saved.table("class_edges.csv", types := dict.fromkeys(("class", "source", "target"), int), needs=types)
    model, graphs = model_of(saved, given, counts.region), {}
    for number, own in sets.groupby("class"):
        graph = _graph(saved, model, own.drop(columns="class"), edges[edges["class"] == number], arrays, f"{number}_")
        row = classes.loc[number]
        graph.ranges = {name: (float(row[f"{name}_min"]), float(row[f"{name}_max"])) for name in counts.ranges}
        if facts := saved.facts.get("graphs", {}).get(str(number)):
            graph.complete, graph.notices = saved.verdict(facts)
        graphs[int(number)] = graph
    return _filled(StoredClasses, saved, model=model, boxes=boxes, classes=classes, counts=counts, _graphs=graphs)
