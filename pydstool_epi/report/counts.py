"""The numbers of equilibria over a rectangle of parameters, as text, as a map and as files."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import ndimage

from ..atomic import Folder
from . import files
from .figure import Page, show
from .folders import Kind
from .mesh import Zone, edges_of, map_page, on_mesh, shape_of, tint
from .results import Map
from .style import INK
from .text import table_text


def text(counts: Map) -> str:
    """A row for each connected part of the map."""
    cuts, rows = edges_of(counts), []
    for zone in _zones(counts):
        parts = ndimage.label(zone.boxes, np.ones((3,) * len(cuts)))[0] if zone.mark else zone.boxes.astype(int)
        for number, block in enumerate(ndimage.find_objects(parts), 1):
            sides = zip(cuts, cuts.values(), block, strict=True)
            hull = {
                f"{name} within": f"{edges[side.start]:.6g} to {edges[side.stop]:.6g}" for name, edges, side in sides
            }
            rows.append({"equilibria": zone.legend, "boxes": (parts == number).sum(), **(hull if zone.mark else {})})
    return table_text(pd.DataFrame(rows))


def plot(counts: Map) -> Figure:
    return show(page(counts))


def save(counts: Map, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.COUNTS, format)
    files.save(folder, Kind.COUNTS, contents(counts, format))


def contents(counts: Map, format: str) -> dict[str, Any]:
    facts = files.attributes(counts, "ranges", "region", "complete", "notices")
    return {
        "counts.csv": counts.boxes.reset_index(),
        f"counts.{format}": page(counts),
        "counts.json": files.summary(counts.model, {"boxes": shape_of(counts), **facts}),
    }


def _zones(counts: Map) -> list[Zone]:
    numbers, changes = on_mesh(counts, "equilibria"), on_mesh(counts, "changes") == 1
    return [
        *(Zone(numbers == n, tint(k), str(n), str(n)) for k, n in enumerate(np.unique(numbers[numbers >= 0]))),
        Zone(changes, INK, "changes"),
        Zone((numbers < 0) & ~changes, "white", "undecided"),
    ]


def page(counts: Map) -> Page:
    return map_page(counts, _zones(counts), "Equilibria")
