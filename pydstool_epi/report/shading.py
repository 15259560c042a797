"""Shading the plane of two parameters by its numbers of equilibria."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy import ndimage

from ..model.errors import ModelError
from .regions import GRID, UNKNOWN, Region, regions
from .results import Count, CountAt, Diagram
from .space import Space
from .style import GREY
from .view import Array, View


def shade(ax: Axes, diagram: Diagram, view: View, count_at: CountAt) -> tuple[list[Region], list[Patch]]:
    """The regions, once drawn, and their entries for the legend."""
    low, span = view.limits[0], np.ptp(view.limits, axis=0)

    def census(place: Array) -> Count | None:
        values = dict(zip(view.names, low + place * span, strict=True))
        try:
            return count_at(*(values[name] for name in diagram.ranges))
        except ModelError:  # such as an R0 that no transmission rate gives there
            return UNKNOWN

    found = regions([(line.xy - low) / span for line in view.lines], census)
    counts = sorted({region.counts for region in found})
    # Darker with more equilibria, which any eye and any printer can follow.
    tints = 0.3 + 0.7 * colormaps["YlGnBu"](np.linspace(0.06, min(0.62, 0.17 * len(counts)), len(counts)))
    image = np.zeros((*GRID, 4))
    for region in found:
        image[region.cells] = tints[counts.index(region.counts)]
    # Close the seams under the curves, which would show between dashes.
    gap, nearest = ndimage.distance_transform_edt(image[..., 3] == 0, return_indices=True)
    image = np.where(gap[..., None] < 2, image[*nearest], 0)
    (left, bottom), (right, top) = view.limits
    extent = left, right, bottom, top
    ax.imshow(image.swapaxes(0, 1), extent=extent, origin="lower", aspect="auto", interpolation="nearest", zorder=0)
    keys = zip(counts, tints, strict=True)
    return found, [
        Patch(facecolor=tint, edgecolor=GREY, linewidth=0.4, label=_in_words(*count)) for count, tint in keys
    ]


def annotate(space: Space, view: View, found: list[Region]) -> None:
    """Write its counts in each region. Slivers, which break into many pieces, get one note for each count."""
    noted = set()
    for region in sorted(found, key=lambda region: -region.depth):
        if region.depth > 5 or region.counts not in noted:
            noted.add(region.counts)
            place = view.limits[0] + region.centre * np.ptp(view.limits, axis=0)
            space.label("{} ({})".format(*region.counts), place, inside=True, fontstyle="italic")


def _in_words(equilibria: int, stable: int) -> str:
    return f"{equilibria} {'equilibrium' if equilibria == 1 else 'equilibria'} ({stable} stable)"
