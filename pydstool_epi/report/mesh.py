"""A map of a rectangle of parameters, with a colour for each box."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..rigorous.mesh import Mesh, innermost
from .page import COLOURS, label_axes
from .style import FONT_SIZE, GREY, INK, VERMILION

SPACING = 0.035  # between two marks, as a share of the axes


class Zone(NamedTuple):
    boxes: np.ndarray
    colour: Any
    legend: str
    mark: str = ""  # is written onto it, so that the colour is not the only key


def size(mesh: Mesh, entries: int) -> tuple[float, float]:
    return 8.4, max(5.4 if len(mesh.shape) == 2 else 1.8, 0.2 * entries + 0.6)


def tint(number: int) -> np.ndarray:
    """Paler in each round through the colours."""
    turn, place = divmod(number, len(COLOURS))
    return 1 - (1 - np.array(to_rgb(COLOURS[place]))) * (0.8, 0.35)[turn % 2]


def draw_map(figure: Figure, mesh: Mesh, zones: Sequence[Zone], title: str, complete: bool) -> None:
    zones = [zone for zone in zones if zone.boxes.any()]
    ax, (x, y) = figure.subplots(), [*mesh.edges, np.array([0.0, 1.0])][:2]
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
    label_axes(ax, *[*mesh.ranges, ""][:2])
    ax.ticklabel_format(useOffset=False)
    if len(mesh.shape) == 1:
        ax.set_yticks([])
    keys = [Patch(facecolor=zone.colour, edgecolor=GREY, linewidth=0.5, label=zone.legend) for zone in zones]
    words: dict[str, Any] = {"fontsize": FONT_SIZE, "title_fontsize": FONT_SIZE, "alignment": "left"}
    figure.legend(handles=keys, loc="outside right upper", title=title, frameon=False, **words)
    if not complete:
        ax.set_title("Incomplete: see the notices", loc="right", fontsize=FONT_SIZE, color=VERMILION)
