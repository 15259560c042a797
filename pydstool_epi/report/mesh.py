"""A map of a rectangle of parameters, with a colour for each box."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..proofs.maps.mesh import innermost
from .figure import Page, flag_incomplete, label_axes
from .results import Map
from .style import COLOURS, FONT_SIZE, GREY, INK

SPACING = 0.035  # between two marks, as a share of the axes


class Zone(NamedTuple):
    boxes: np.ndarray
    colour: Any
    legend: str
    mark: str = ""  # is written onto it, so that the colour is not the only key


def edges_of(result: Map) -> dict[str, np.ndarray]:
    """Where each range is cut."""
    return {name: np.union1d(result.boxes[f"{name}_min"], result.boxes[f"{name}_max"]) for name in result.ranges}


def shape_of(result: Map) -> list[int]:
    return [len(edges) - 1 for edges in edges_of(result).values()]


def on_mesh(result: Map, column: str) -> np.ndarray:
    """A column of the boxes, with an axis for each parameter. What is missing is -1."""
    return result.boxes[column].to_numpy(int, na_value=-1).reshape(shape_of(result))


def tint(number: int) -> np.ndarray:
    """Paler in each round through the colours."""
    turn, place = divmod(number, len(COLOURS))
    return 1 - (1 - np.array(to_rgb(COLOURS[place]))) * (0.8, 0.35)[turn % 2]


def map_page(result: Map, zones: Sequence[Zone], title: str, key: str = "") -> Page:
    size = 8.4, max(5.4 if len(result.ranges) == 2 else 1.8, 0.2 * len(zones) + 0.6)
    return Page(size, lambda figure: _draw(figure, result, zones, title, key))


def _draw(figure: Figure, result: Map, zones: Sequence[Zone], title: str, key: str) -> None:
    zones = [zone for zone in zones if zone.boxes.any()]
    ax, (x, y) = figure.subplots(), [*edges_of(result).values(), np.array([0.0, 1.0])][:2]
    colours = np.ones((len(x) - 1, len(y) - 1, 3))
    marked = np.empty((0, 2))
    for zone in zones:
        inside = zone.boxes.reshape(colours.shape[:2])
        colours[inside] = to_rgb(zone.colour)
        for place in innermost(zone.boxes) if zone.mark else ():
            share = (np.array([*place, 0][:2]) + 0.5) / inside.shape
            if (abs(marked - share).max(axis=1) > SPACING).all():
                marked = np.vstack([marked, share])
                plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": zone.colour, "alpha": 0.9}
                look: dict[str, Any] = {"ha": "center", "va": "center", "size": FONT_SIZE, "color": INK, "bbox": plate}
                ax.text(share[0], share[1], zone.mark, transform=ax.transAxes, **look)
                break
    ax.pcolormesh(x, y, colours.transpose(1, 0, 2), rasterized=True)
    label_axes(ax, *[*result.ranges, ""][:2])
    ax.ticklabel_format(useOffset=False)
    if len(result.ranges) == 1:
        ax.set_yticks([])
    keys = [Patch(facecolor=zone.colour, edgecolor=GREY, linewidth=0.5, label=zone.legend) for zone in zones]
    words: dict[str, Any] = {"fontsize": FONT_SIZE, "title_fontsize": FONT_SIZE, "alignment": "left"}
    figure.legend(handles=keys, loc="outside right upper", title=title, frameon=False, **words)
    if key:
        figure.supxlabel(key, fontsize=FONT_SIZE)
    if not result.complete:
        flag_incomplete(ax)
