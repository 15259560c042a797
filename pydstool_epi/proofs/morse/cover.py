"""Cells that cover every orbit which stays in a region for all time, and the graph of the time-τ map on them.

Such an orbit passes through an endless path of cells. So a cell that is on no path from a cycle to a cycle can go.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..intervals.overlap import TooLarge, Tree
from ..intervals.program import Boxes, halves, meet, middle, thin
from .grid import CellMap

CONNECTING = 1000  # the cells between the recurrent sets are halved too while there are at most this many
FORKING = 6000  # cells that are halved to make the order sharper
SUSPECT = 1000  # the most cells in a set that we try to prove empty
CHUNK = 4096
EDGE_BYTES = 48


def cell_bytes(n: int) -> int:
    """For a cell, its image and its share of the tree, with the copies that a round makes. Its edges are extra."""
    return 200 * n + 200


class Cover:
    """`labels` numbers the strongly connected sets of cells that have a cycle, and is -1 for the other cells."""

    def __init__(self, map: CellMap, cells: Boxes, tau: float, memory: float, progress: Callable[[int], object]):
        self.map, self.cells, self.memory, self.progress = map, cells, memory, progress
        self.retime(tau)

    def retime(self, tau: float) -> None:
        self.tau = tau
        self.images = self._evaluate(self.cells)
        self._trim()

    def only(self, chosen: np.ndarray) -> "Cover":
        """A copy with some whole recurrent sets, and perhaps other cells."""
        part = copy(self)
        part.cells, part.images = self.cells[:, :, chosen], self.images[:, :, chosen]
        part.labels = _renumbered(self.labels[chosen], self.labels[chosen] >= 0)
        return part

    def recurrent(self) -> "Cover":
        """Only the sets that may hold a whole orbit. That is enough to find finer sets, but not their order."""
        small, kept = self._among(self._sizes() <= SUSPECT), self.labels >= 0
        labels = np.unique(self.labels[small], return_inverse=True)[1]
        kept[small] = ~self.map.drifting(self.cells[:, :, small], labels)[labels]
        return self.only(kept)

    def finer(self, depth: int) -> "Cover":
        """A copy with each cell halved once, and then only the recurrent ones."""
        finer = copy(self)
        finer.halve(depth, connections=False)
        return finer.recurrent()

    def over(self, parameters: np.ndarray) -> "Cover":
        """A copy whose new images are for a part of the box of parameters. The old ones hold there too."""
        part = copy(self)
        part.map = self.map.over(parameters)
        return part

    def homes(self, boxes: Boxes) -> np.ndarray:
        """The label of each cell that the boxes meet, box by box."""
        return self.labels[Tree(self.cells).meetings(boxes).indices]

    def vanishing(self, suspects: list[int], depth: int) -> list[int]:
        """Those of some sets of which finer cells leave nothing. One that keeps growing is given up."""
        sizes = self._sizes()
        empty = np.isin(np.arange(len(sizes)), suspects) & (sizes <= SUSPECT)
        if not empty.any():
            return []
        tried = self._among(empty)
        tree, finer = Tree(self.cells[:, :, tried]), self.only(tried).recurrent()
        with suppress(TooLarge):
            while True:
                left = self.labels[tried][tree.meetings(thin(middle(finer.cells))).indices]
                empty &= np.bincount(left, minlength=len(sizes)) <= 4 * sizes + 200
                if not empty[left].any() or (finer.cells[1] - finer.cells[0]).max() <= 2.0 ** -(depth + 3):
                    break
                finer = finer.only(empty[left]).finer(depth + 3)
        empty[left] = False
        return np.flatnonzero(empty).tolist()

    def _sizes(self) -> np.ndarray:
        return np.bincount(self.labels + 1, minlength=1)[1:]

    def _among(self, sets: np.ndarray) -> np.ndarray:
        """Which cells are in the sets that are marked."""
        return np.append(sets, False)[self.labels]

    def halve(self, depth: int, connections: bool = True) -> bool:
        """Halve the recurrent cells that are wider than 2**-depth. False if there are none."""
        widths = self.cells[1] - self.cells[0]
        coarse, recurrent = widths.max(axis=0) > 2.0**-depth, self.labels >= 0
        if not (chosen := coarse & recurrent).any():
            return False
        self._split(coarse if connections and (~recurrent).sum() <= CONNECTING else chosen)
        return True

    def _split(self, chosen: np.ndarray) -> None:
        widths = self.cells[1] - self.cells[0]
        if (len(chosen) + chosen.sum()) * cell_bytes(self.map.n) > self.memory:
            raise TooLarge(2 * self.bytes)
        parts = halves(self.cells[:, :, chosen], widths.argmax(axis=0)[chosen])
        # Parts take their parent's place, which keeps neighbours together for the tree.
        parents = np.repeat(np.arange(len(chosen)), 1 + chosen)
        new, self.cells, self.images = chosen[parents], self.cells[:, :, parents], self.images[:, :, parents]
        self.cells[:, :, new], self.images[:, :, new] = parts, meet(self._evaluate(parts), self.images[:, :, new])
        self._trim()

    def sets(self) -> list[np.ndarray]:
        """The cells of each recurrent set."""
        order = np.argsort(self.labels, kind="stable")
        return np.split(order, np.searchsorted(self.labels[order], np.arange(self.labels.max(initial=-1) + 1)))[1:]

    def order(self, sets: list[Boxes], depth: int, unlikely: np.ndarray) -> np.ndarray:
        """Whether a path leads from one set, the row, to another.

        A false path runs through a coarse cell whose fate is open, so such cells are halved, within a budget.
        The paths between `unlikely` pairs go first.
        """
        cover, left = copy(self), FORKING
        points = np.reshape([middle(cells)[:, 0] for cells in sets], (-1, self.map.n)).T
        while True:
            leaders = Tree(cover.cells).meetings(thin(points)).indices
            graph, first = cover._graph()
            backward, leaves = graph.T.tocsr(), slice(first, first + len(cover.labels))
            upstream = np.array([_reached(backward, np.array([first + k]))[leaves] for k in leaders], bool)
            upstream = upstream.reshape(len(sets), len(cover.labels))
            table = upstream[:, leaders].T & ~np.eye(len(sets), dtype=bool)
            coarse = (cover.labels < 0) & ((cover.cells[1] - cover.cells[0]).max(axis=0) > 2.0**-depth)
            chosen = np.zeros(len(coarse), bool)
            for source, target in np.argwhere(table & unlikely):
                chosen |= coarse & upstream[target] & _reached(graph, first + leaders[[source]])[leaves]
            if not chosen.any():
                chosen = coarse & (upstream.sum(axis=0) > 1)
            if not chosen.any() or (left := left - chosen.sum()) < 0:
                return table
            try:
                cover._split(chosen)
            except TooLarge:
                return table

    def _evaluate(self, cells: Boxes) -> Boxes:
        images = np.empty(cells.shape)
        for first in range(0, cells.shape[2], CHUNK):
            images[:, :, first : first + CHUNK] = part = self.map(cells[:, :, first : first + CHUNK], self.tau)
            self.progress(part.shape[2])
        return images

    def _graph(self) -> tuple[csr_array, int]:
        """The graph, and the vertex of the first cell.

        The inner nodes of the tree are vertices too, with edges to their children. So a wide image takes few edges.
        """
        tree, own = Tree(self.cells), self.cells.shape[2] * cell_bytes(self.map.n)
        try:
            found, ends = tree.search(self.images, False, min(max(self.memory - own, 0) / EDGE_BYTES, 2e9))
        except TooLarge as excess:
            raise TooLarge(own + excess.size * EDGE_BYTES) from None
        self.bytes, first = own + len(found) * EDGE_BYTES, tree.first_leaf
        inner = 2 * first - 2
        starts = np.r_[0, np.arange(0, inner + 1, 2), inner + ends, np.full(first - len(ends), inner + len(found))]
        return _digraph(np.r_[np.arange(2, 2 * first, dtype=np.int32), found], starts), first

    def _trim(self) -> None:
        graph, first = self._graph()
        labels = connected_components(graph, connection="strong")[1]
        recurrent = (np.bincount(labels)[labels] > 1) | (graph.diagonal() > 0)
        sources, leaves = np.flatnonzero(recurrent), slice(first, first + self.cells.shape[2])
        keep = (_reached(graph, sources) & _reached(graph.T.tocsr(), sources))[leaves]
        self.cells, self.images = self.cells[:, :, keep], self.images[:, :, keep]
        self.labels = _renumbered(labels[leaves][keep], recurrent[leaves][keep])


def _renumbered(labels: np.ndarray, recurrent: np.ndarray) -> np.ndarray:
    numbers = np.full(len(labels), -1)
    numbers[recurrent] = np.unique(labels[recurrent], return_inverse=True)[1]
    return numbers


def _digraph(targets: np.ndarray, starts: np.ndarray) -> csr_array:
    size = len(starts) - 1
    return csr_array((np.ones(len(targets)), targets, starts.astype(np.int32)), shape=(size, size))


def _reached(graph: csr_array, sources: np.ndarray) -> np.ndarray:
    size = graph.shape[0]
    rooted = _digraph(np.r_[graph.indices, sources.astype(np.int32)], np.r_[graph.indptr, graph.nnz + len(sources)])
    reached = np.zeros(size + 1, bool)
    reached[breadth_first_order(rooted, size, return_predecessors=False)] = True
    return reached[:size]
