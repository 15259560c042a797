"""Continuation classes as text, as a map, as a sheet of their graphs and as files."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from . import counts, morse
from .atomic import Folder
from .files import csv
from .folders import Kind, write_result
from .mesh import Zone, draw_map, size, tint
from .page import check_output, new_figure, picture, summary
from .style import FONT_SIZE, INK
from .text import table_text

if TYPE_CHECKING:
    from ..analysis.classes_result import ContinuationClasses
    from ..analysis.morse_result import MorseGraph

SHOWN = 20  # the largest classes are printed, coloured and drawn. The files have all
KEY = "A attractor, Sk saddle and Ck cycle with k unstable directions, T trivial, O other, ? unknown."


def text(result: "ContinuationClasses") -> str:
    shown, rest = _shown(result), result.classes.drop(_shown(result).index)
    table = _table(result).iloc[: len(shown), :5]
    for name in result.ranges:
        ends = zip(shown[f"{name}_min"], shown[f"{name}_max"], strict=True)
        table[f"as at {name}"] = [f"{low:.6g} to {high:.6g}" for low, high in ends]
    more = [f"{len(rest)} smaller classes have {rest['boxes'].sum()} boxes in all."] * bool(len(rest))
    return "\n".join([table_text(table), *more, KEY])


def plot(result: "ContinuationClasses") -> Figure:
    _draw(figure := new_figure(_size(result)), result)
    return figure


def save(result: "ContinuationClasses", folder: Folder, format: str) -> None:
    check_output(folder, Kind.CLASSES, format)
    facts = {name: getattr(result, name) for name in ("ranges", "region", "tau", "depth", "complete", "notices")}
    graphs = {number: graph for number, graph in sorted(result._graphs.known.items()) if graph is not None}
    sets = [morse.sets_table(graph).assign(**{"class": number}) for number, graph in graphs.items()]
    edges = [(number, *edge) for number, graph in graphs.items() for edge in graph.edges]
    drawn = {number: graphs[number] for number in _shown(result).index if number in graphs}
    sheet = 13.0, 3.3 * max((len(drawn) + 1) // 2, 1)
    files = {
        "boxes.csv": csv(result.boxes.reset_index()),
        "classes.csv": csv(_table(result)),
        "class_sets.csv": csv(pd.concat(sets or [pd.DataFrame({"class": []})]).set_index("class").reset_index()),
        "class_edges.csv": csv(pd.DataFrame(edges, columns=["class", "source", "target"])),
        f"classes.{format}": picture(lambda figure: _draw(figure, result), _size(result), format),
        f"class_graphs.{format}": picture(lambda figure: _draw_graphs(figure, drawn), sheet, format),
        "classes.json": summary(result.model, {"boxes": result._mesh.shape, **facts}),
    }
    write_result(folder, Kind.CLASSES, files | counts.files(result.counts, format))


def _shown(result: "ContinuationClasses") -> pd.DataFrame:
    return result.classes.dropna(subset="indices").head(SHOWN)


def _table(result: "ContinuationClasses") -> pd.DataFrame:
    equilibria = [" ".join(map(str, numbers)) for numbers in result.classes["equilibria"]]
    return result.classes.assign(equilibria=equilibria).reset_index()


def _zones(result: "ContinuationClasses") -> list[Zone]:
    labels, shown = result._labels, _shown(result)["indices"]
    return [
        *(Zone(labels == k, tint(k), f"{k}:  {indices}", str(k)) for k, indices in shown.items()),
        Zone(labels >= len(shown), "white", "smaller classes"),
        Zone(labels < 0, INK, "no class"),
    ]


def _size(result: "ContinuationClasses") -> tuple[float, float]:
    return size(result._mesh, len(_shown(result)) + 2)


def _draw(figure: Figure, result: "ContinuationClasses") -> None:
    draw_map(figure, result._mesh, _zones(result), "Class and indices", result.complete)


def _draw_graphs(figure: Figure, graphs: dict[int, "MorseGraph"]) -> None:
    axes = figure.subplots(max((len(graphs) + 1) // 2, 1), 4, squeeze=False, width_ratios=(3, 2, 3, 2)).reshape(-1, 2)
    for (number, graph), (left, right) in zip(graphs.items(), axes, strict=False):
        right.sharex(axes[0, 1])  # so that the classes can be compared
        right.sharey(axes[0, 1])
        morse.draw_order(left, graph)
        morse.draw_sets(right, graph, *morse.projection(graph.model, None, None))
        left.set_title(f"Class {number}", loc="left", fontsize=FONT_SIZE + 2, fontweight="bold")
    for ax in np.ravel(axes[len(graphs) :]):
        ax.set_axis_off()
