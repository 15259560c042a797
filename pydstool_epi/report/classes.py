"""Continuation classes as text, as a map, as a sheet of their graphs and as files."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..atomic import Folder
from . import counts, files, morse
from .figure import Page, show
from .folders import Kind
from .mesh import Zone, map_page, on_mesh, shape_of, tint
from .results import Classes, MorseGraph
from .style import FONT_SIZE, INK
from .text import table_text

SHOWN = 20  # the largest classes are printed, coloured and drawn. The files have all
KEY = "A attractor, Sk saddle and Ck cycle with k unstable directions, T trivial, O other, ? unknown."


def text(result: Classes) -> str:
    shown, rest = _shown(result), result.classes.drop(_shown(result).index)
    table = _table(result).iloc[: len(shown), :5]
    for name in result.ranges:
        ends = zip(shown[f"{name}_min"], shown[f"{name}_max"], strict=True)
        table[f"as at {name}"] = [f"{low:.6g} to {high:.6g}" for low, high in ends]
    more = [f"{len(rest)} smaller classes have {rest['boxes'].sum()} boxes in all."] * bool(len(rest))
    return "\n".join([table_text(table), *more, KEY])


def plot(result: Classes) -> Figure:
    return show(page(result))


def save(
    result: Classes, graphs: Mapping[int, MorseGraph], axes: tuple[str, str | None], folder: Folder, format: str
) -> None:
    """`graphs` are those that are worked out, by class. Their sets are projected onto the states `axes`."""
    files.check_output(folder, Kind.CLASSES, format)
    facts = files.attributes(result, "ranges", "region", "tau", "depth", "complete", "notices")
    facts["graphs"] = {number: files.verdict(graph) for number, graph in graphs.items()}
    arrays = [graph._arrays(f"{number}_") for number, graph in graphs.items()]
    sets = [morse.sets_table(graph).assign(**{"class": number}) for number, graph in graphs.items()]
    edges = [(number, *edge) for number, graph in graphs.items() for edge in graph.edges]
    drawn = {number: graphs[number] for number in _shown(result).index if number in graphs}
    sheet = 13.0, 3.3 * max((len(drawn) + 1) // 2, 1)
    contents = {
        "boxes.csv": result.boxes.reset_index(),
        "classes.csv": _table(result),
        "class_sets.csv": pd.concat(sets or [pd.DataFrame({"class": []})]).set_index("class").reset_index(),
        "class_edges.csv": pd.DataFrame(edges, columns=["class", "source", "target"]),
        f"classes.{format}": page(result),
        f"class_graphs.{format}": Page(sheet, lambda figure: _draw_graphs(figure, drawn, *axes)),
        "classes.json": files.summary(result.model, {"boxes": shape_of(result), **facts}),
    }
    if None not in arrays:
        contents["classes.npz"] = {name: array for own in arrays for name, array in (own or {}).items()}
    files.save(folder, Kind.CLASSES, contents | counts.contents(result.counts, format))


def _shown(result: Classes) -> pd.DataFrame:
    return result.classes.dropna(subset="indices").head(SHOWN)


def _table(result: Classes) -> pd.DataFrame:
    equilibria = [" ".join(map(str, numbers)) for numbers in result.classes["equilibria"]]
    return result.classes.assign(equilibria=equilibria).reset_index()


def _zones(result: Classes) -> list[Zone]:
    labels, shown = on_mesh(result, "class"), _shown(result)["indices"]
    return [
        *(Zone(labels == k, tint(k), f"{k}:  {indices}", str(k)) for k, indices in shown.items()),
        Zone(labels >= len(shown), "white", "smaller classes"),
        Zone(labels < 0, INK, "no class"),
    ]


def page(result: Classes) -> Page:
    return map_page(result, _zones(result), "Class and indices", KEY)


def _draw_graphs(figure: Figure, graphs: dict[int, MorseGraph], x: str, y: str | None) -> None:
    axes = figure.subplots(max((len(graphs) + 1) // 2, 1), 4, squeeze=False, width_ratios=(3, 2, 3, 2)).reshape(-1, 2)
    for (number, graph), (left, right) in zip(graphs.items(), axes, strict=False):
        right.sharex(axes[0, 1])  # so that the classes can be compared
        right.sharey(axes[0, 1])
        morse.draw_order(left, graph)
        morse.draw_sets(right, graph, x, y)
        left.set_title(f"Class {number}", loc="left", fontsize=FONT_SIZE + 2, fontweight="bold")
    for ax in np.ravel(axes[len(graphs) :]):
        ax.set_axis_off()
