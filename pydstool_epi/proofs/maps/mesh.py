"""A rectangle of parameters that is cut into equal boxes, and blocks of those boxes."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...codegen.tape import Ends
from ..intervals.field import around, typed

Place = tuple[int, ...]  # of a box
Block = tuple[range, ...]  # the places along each parameter


class Mesh:
    """Boxes are closed, so neighbours share the values on their common edge or corner."""

    def __init__(self, ranges: Mapping[str, Ends], shape: Sequence[int]) -> None:
        self.ranges, self.shape = dict(ranges), tuple(shape)
        self.edges = [_edges(*ends, count) for ends, count in zip(ranges.values(), shape, strict=True)]
        self.covered = [np.array([around(edge) for edge in edges]).T for edges in self.edges]

    def box(self, place: Place) -> dict[str, Ends]:
        sides = zip(self.ranges, self.edges, place, strict=True)
        return {name: (float(edges[k]), float(edges[k + 1])) for name, edges, k in sides}

    def enclosure(self, block: Block) -> np.ndarray:
        """A row of lower and a row of upper ends."""
        sides = zip(self.covered, block, strict=True)
        return np.array([(low[places.start], high[places.stop]) for (low, high), places in sides]).T

    def around(self, place: Place) -> np.ndarray:
        """The enclosure of one box."""
        return self.enclosure(tuple(range(k, k + 1) for k in place))

    def tiles(self, side: int) -> list[Block]:
        cuts = ([range(count)[first : first + side] for first in range(0, count, side)] for count in self.shape)
        return list(product(*cuts))

    def neighbours(self, place: Place) -> Iterator[Place]:
        near = (range(max(k - 1, 0), min(k + 2, count)) for k, count in zip(place, self.shape, strict=True))
        return (other for other in product(*near) if other != place)


def _edges(low: float, high: float, count: int) -> np.ndarray:
    """Worked out in fractions, so that an edge such as 0.50025 is the number that a user would type."""
    first, last = (typed(end) or Fraction(end) for end in (low, high))
    return np.array([float(first + (last - first) * k / count) for k in range(count + 1)])


def innermost(inside: np.ndarray) -> list[Place]:
    """The places that are marked, those farthest from the others and from the rim first."""
    depths = distance_transform_edt(np.pad(inside, 1))[(slice(1, -1),) * inside.ndim][inside]
    return [tuple(place) for place in np.argwhere(inside)[np.argsort(-depths, kind="stable")].tolist()]


def size(block: Block) -> int:
    return int(np.prod([len(places) for places in block]))


def parts(block: Block) -> list[Block]:
    """The block, halved along each parameter on which it has several boxes."""
    halved = ((places[: len(places) // 2], places[len(places) // 2 :]) for places in block)
    return list(product(*([half for half in pair if half] for pair in halved)))
