"""The boxes of parameters in which the number of equilibria cannot change.

By the implicit function theorem, an equilibrium only comes or goes where the Jacobian is singular, or through a face of
the region. So branch and prune, in states and parameters together, drops each part that has neither.
"""

import numpy as np

from ..equilibria.parts import Parts
from ..equilibria.roots import BATCH, CUT
from ..intervals.field import Field
from ..intervals.program import Boxes, halves, nonempty
from .mesh import Block, Mesh

PATIENCE = 100  # times the square of the number of states, or of 4: the parts that one box of parameters may take
STUCK = 0.1  # of that. A parameter may blur only the Jacobian, so parts of several boxes are then cut in any case


class Regularity(Parts):
    """The `span` of a part has the first and the last box of the mesh that it covers."""

    def __init__(self, field: Field, bounds: np.ndarray, mesh: Mesh) -> None:
        super().__init__(field, bounds)
        self.mesh = mesh
        self.patience = PATIENCE * max(self.n, 4) ** 2

    def proven(self, block: Block) -> np.ndarray:
        """For each box of a block, whether it is proven to have the same number of equilibria throughout."""
        parts = np.c_[self.whole[:, : self.n, 0], self.mesh.enclosure(block)][:, :, None]
        spans = np.array([(places[0], places[-1]) for places in block]).T[:, :, None]
        origin, costs = spans[0], np.zeros([len(places) for places in block])
        while parts.shape[2]:
            spent = _charge(costs, spans - origin) / self.patience
            going = np.flatnonzero(spent <= 1)
            batches = np.array_split(going, len(going) // BATCH + 1)
            with np.errstate(all="ignore"):
                found = [self._round(parts[:, :, batch], spans[:, :, batch], spent[batch] > STUCK) for batch in batches]
            parts, spans = (np.concatenate(arrays, axis=2) for arrays in zip(*found, strict=True))
        return costs <= self.patience

    def _round(self, parts: Boxes, spans: np.ndarray, stuck: np.ndarray) -> tuple[Boxes, np.ndarray]:
        """The halves of what stays in doubt."""
        parts, kept, steady = self.examine(parts)
        return self._halves(parts[:, :, ~steady], spans[:, :, kept[~steady]], stuck[kept[~steady]])

    def _halves(self, parts: Boxes, spans: np.ndarray, stuck: np.ndarray) -> tuple[Boxes, np.ndarray]:
        """Parameters are cut along the mesh, until a part is within one box."""
        lengths = spans[1] - spans[0]
        axes = np.where(stuck & lengths.any(axis=0), self.n + lengths.argmax(axis=0), self.blurriest(parts))
        index, halved = np.arange(len(axes)), halves(parts, axes, CUT)
        spans = np.repeat(spans, 2, axis=2)
        for k, (low, high) in enumerate(self.mesh.covered):
            first, last = spans[:, k, ::2]
            wide = index[(axes == self.n + k) & (first < last)]
            cut, (start, stop) = (first + last + 1)[wide] // 2, parts[:, self.n + k, wide]
            spans[1, k, 2 * wide], spans[0, k, 2 * wide + 1] = cut - 1, cut
            halved[1, self.n + k, 2 * wide] = np.minimum(high[cut], stop)
            halved[0, self.n + k, 2 * wide + 1] = np.maximum(low[cut], start)
        return halved[:, :, nonempty(halved)], spans[:, :, nonempty(halved)]


def _charge(costs: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Share the cost of each part among the boxes that it covers. Returns the least that any of those has cost."""
    distinct, owners, counts = np.unique(spans, axis=2, return_inverse=True, return_counts=True)
    covered = [costs[tuple(slice(first, last + 1) for first, last in span)] for span in distinct.T]
    for boxes, count in zip(covered, counts, strict=True):
        boxes += count / boxes.size
    return np.array([boxes.min() for boxes in covered])[owners.ravel()]
