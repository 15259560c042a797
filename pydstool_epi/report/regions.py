"""The regions into which curves cut a rectangle, and what is counted in each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from .results import Count
from .space import Mask, rasterise
from .view import Array

UNKNOWN = -1, -1

GRID = 640, 480  # cells are about a third as wide as a drawn curve
DEEP = 4  # cells from a curve at which its chords are trusted to have the right side
SPACING = 70  # no part of a region is further from a probe
FINE, MOST_PROBES = 4, 240  # how closely a border that no curve marks is followed, and at what cost for each region


class Region(NamedTuple):
    counts: Count
    cells: Mask
    centre: Array  # the place furthest from its border
    depth: float  # how far, in cells


def regions(curves: list[Array], census: Callable[[Array], Count | None]) -> list[Region]:
    """The regions of the unit square. A cell is in none if it is on a curve or in a sliver, or is `UNKNOWN`.

    `census` gives None where it cannot tell. Such a place goes with the rest of its region.
    """
    free = ~rasterise(curves, GRID)
    parts, _ = ndimage.label(free)  # not across corners, so nothing leaks through a curve
    depth = _depth(free)
    found = []
    for part in np.unique(parts[depth >= 2]):
        for count, cells in _survey(parts == part, depth, census).items():
            pieces, _ = ndimage.label(cells)
            inner = _depth(cells)
            for piece in np.unique(pieces[inner >= 2]):
                own = np.where(pieces == piece, inner, 0)
                deepest = np.argwhere(own >= 0.97 * own.max())
                centre = deepest[np.linalg.norm(deepest - deepest.mean(axis=0), axis=1).argmin()]
                found.append(Region(count, own > 0, (centre + 0.5) / GRID, own.max()))
    return [region for region in found if region.counts != UNKNOWN]


def _depth(cells: Mask) -> Array:
    return ndimage.distance_transform_edt(np.pad(cells, 1))[1:-1, 1:-1]


def _survey(part: Mask, depth: Array, census: Callable[[Array], Count | None]) -> dict[Count, Mask]:
    """The cells of a part by their count. It can change off the curves, as equilibria pass a bound or infinity."""
    sites = np.argwhere(part & (depth >= min(DEEP, depth[part].max())))
    sites = sites[:: 1 + len(sites) // 40_000]
    probes: list[Array] = []
    counts: list[Count] = []
    nearest: dict[Count, Array] = {}  # how far each site is from a probe with that count
    site: int | None = depth[*sites.T].argmax()
    gap = np.full(len(sites), np.inf)  # and from any probe
    for _ in range(MOST_PROBES):
        if site is None:
            break
        distances = np.hypot(*(sites - sites[site]).T)
        gap = np.minimum(gap, distances)
        if count := census((sites[site] + 0.5) / GRID):
            probes.append(sites[site])
            counts.append(count)
            nearest[count] = np.minimum(nearest.get(count, np.inf), distances)
        site = _next_probe(np.array(list(nearest.values())), gap, len(probes))
    if len(nearest) <= 1:
        return dict.fromkeys(nearest, part)
    # Each cell goes with its nearest probe. A blur as wide as the last probes' spacing takes the teeth off the border.
    _, closest = KDTree(probes).query(np.argwhere(part))
    owners = np.full(GRID, -1)
    owners[part] = np.array([list(nearest).index(count) for count in counts])[closest]
    votes = np.argmax([ndimage.gaussian_filter(1.0 * (owners == k), 1.5 * FINE) for k in range(len(nearest))], axis=0)
    return {count: part & (votes == k) for k, count in enumerate(nearest)}


def _next_probe(nearest: Array, gap: Array, made: int) -> int | None:
    """The site furthest from all probes: anywhere at first, and then midway between those that disagree."""
    if gap.max() > (SPACING if made >= 3 else FINE):
        return int(gap.argmax())
    if len(nearest) <= 1:
        return None
    gap = np.where(np.ptp(np.partition(nearest, 1, axis=0)[:2], axis=0) < 2, gap, 0)
    return int(gap.argmax()) if gap.max() > FINE else None
