"""The numbers of equilibria over a rectangle of parameters, as text, as a map and as files."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import ndimage

from .atomic import Folder
from .files import csv
from .folders import Kind, write_result
from .mesh import Zone, draw_map, size, tint
from .page import check_output, new_figure, picture, summary
from .style import INK
from .text import table_text

if TYPE_CHECKING:
    from ..analysis.counts import EquilibriumCounts


def text(counts: "EquilibriumCounts") -> str:
    """A row for each connected part of the map."""
    mesh, rows = counts._mesh, []
    for zone in _zones(counts):
        parts = ndimage.label(zone.boxes, np.ones((3,) * len(mesh.shape)))[0] if zone.mark else zone.boxes.astype(int)
        for number, block in enumerate(ndimage.find_objects(parts), 1):
            sides = zip(mesh.ranges, mesh.edges, block, strict=True)
            hull = {
                f"{name} within": f"{edges[side.start]:.6g} to {edges[side.stop]:.6g}" for name, edges, side in sides
            }
            rows.append({"equilibria": zone.legend, "boxes": (parts == number).sum(), **(hull if zone.mark else {})})
    return table_text(pd.DataFrame(rows))


def plot(counts: "EquilibriumCounts") -> Figure:
    _draw(figure := new_figure(_size(counts)), counts)
    return figure


def save(counts: "EquilibriumCounts", folder: Folder, format: str) -> None:
    check_output(folder, Kind.COUNTS, format)
    write_result(folder, Kind.COUNTS, files(counts, format))


def files(counts: "EquilibriumCounts", format: str) -> dict[str, bytes]:
    facts = {name: getattr(counts, name) for name in ("ranges", "region", "complete", "notices")}
    return {
        "counts.csv": csv(counts.boxes.reset_index()),
        f"counts.{format}": picture(lambda figure: _draw(figure, counts), _size(counts), format),
        "counts.json": summary(counts.model, {"boxes": counts._mesh.shape, **facts}),
    }


def _zones(counts: "EquilibriumCounts") -> list[Zone]:
    numbers = counts.boxes["equilibria"].to_numpy(int, na_value=-1).reshape(counts._mesh.shape)
    changes = counts.boxes["changes"].to_numpy().reshape(numbers.shape)
    return [
        *(Zone(numbers == n, tint(k), str(n), str(n)) for k, n in enumerate(np.unique(numbers[numbers >= 0]))),
        Zone(changes, INK, "changes"),
        Zone((numbers < 0) & ~changes, "white", "undecided"),
    ]


def _size(counts: "EquilibriumCounts") -> tuple[float, float]:
    return size(counts._mesh, len(_zones(counts)))


def _draw(figure: Figure, counts: "EquilibriumCounts") -> None:
    draw_map(figure, counts._mesh, _zones(counts), "Equilibria", counts.complete)
