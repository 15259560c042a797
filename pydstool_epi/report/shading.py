"""Shading the plane of two parameters by its numbers of equilibria."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.image import BboxImage
from matplotlib.patches import Patch
from scipy import ndimage

from ..model.errors import ModelError
from .regions import GRID, UNKNOWN, Region, regions
from .results import Backdrop, Count
from .space import Space
from .style import BLUE, GREEN, GREY, ORANGE, VERMILION, WINE
from .view import Array, View

# A count has the same colour in every plot. Its hue tells the stable equilibria, and it is darker with more of any.
HUES = VERMILION, GREY, BLUE, GREEN, WINE, ORANGE


def tint(equilibria: int, stable: int) -> Any:
    depth = 0.62 * (1 - 0.72 ** (equilibria - stable + 1)) - 0.11 * (stable == 1)
    return np.r_[1 - max(depth, 0) * (1 - np.array(to_rgb(HUES[min(stable, len(HUES) - 1)]))), 1]


def shade(ax: Axes, view: View, backdrop: Backdrop) -> tuple[list[Region], list[Patch]]:
    """The regions, once drawn, and their entries for the legend."""
    shares = ax.transScale + ax.transLimits

    def census(place: Array) -> Count | None:
        try:
            return backdrop.count_at(*shares.inverted().transform(place))
        except ModelError:  # such as an R0 that no transmission rate gives there
            return UNKNOWN

    found = regions([shares.transform(line.xy) for line in view.lines], census)
    counts = sorted({region.counts for region in found})
    image = np.zeros((*GRID, 4))
    for region in found:
        image[region.cells] = tint(*region.counts)
    # Close the seams under the curves, which would show between dashes.
    gap, nearest = ndimage.distance_transform_edt(image[..., 3] == 0, return_indices=True)
    image = np.where(gap[..., None] < 2, image[*nearest], 0)
    drawn = BboxImage(ax.bbox, origin="lower", interpolation="nearest", zorder=0, in_layout=False)
    ax.add_artist(drawn).set_data(image.swapaxes(0, 1))  # type: ignore[attr-defined]
    return found, [
        Patch(facecolor=tint(*count), edgecolor=GREY, linewidth=0.4, label=_in_words(*count)) for count in counts
    ]


def annotate(space: Space, found: list[Region]) -> None:
    """Write its counts in each region. Slivers, which break into many pieces, get one note for each count."""
    noted = set()
    for region in sorted(found, key=lambda region: -region.depth):
        if region.depth > 5 or region.counts not in noted:
            noted.add(region.counts)
            place = (space.ax.transScale + space.ax.transLimits).inverted().transform(region.centre)
            space.label("{} ({})".format(*region.counts), place, inside=True, fontstyle="italic")


def _in_words(equilibria: int, stable: int) -> str:
    return f"{equilibria} {'equilibrium' if equilibria == 1 else 'equilibria'} ({stable} stable)"
