"""The graph of which boxes meet which."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..kernels.tree import descend
from .program import Boxes


class Tree:
    """Bounding boxes over some boxes. It is fast if boxes that are near in order are near in space."""

    def __init__(self, boxes: Boxes) -> None:
        _, n, self.count = boxes.shape
        size = self.first_leaf = 1 << max(self.count - 1, 0).bit_length()
        self.nodes = np.tile(np.repeat([np.inf, -np.inf], n), (2 * size, 1))
        self.nodes[size : size + self.count] = _rows(boxes)
        while size > 1:
            left, right = self.nodes[size : 2 * size : 2], self.nodes[size + 1 : 2 * size : 2]
            self.nodes[size // 2 : size, :n] = np.minimum(left[:, :n], right[:, :n])
            self.nodes[size // 2 : size, n:] = np.maximum(left[:, n:], right[:, n:])
            size //= 2

    def search(self, queries: Boxes, to_leaves: bool, limit: float) -> tuple[np.ndarray, np.ndarray]:
        """The nodes that the queries meet, and where each query's part of that list ends.

        Raises `TooLarge`, with no memory taken, if there are more than `limit`.
        """
        rows, ends = _rows(np.clip(queries, -1e308, 1e308)), np.zeros(queries.shape[2], np.int64)
        found = np.empty(int(min(limit, 64 * len(ends))), np.int32)
        descend(self.nodes, rows, to_leaves, ends, found)
        if (total := int(ends.max(initial=0))) > limit:
            raise TooLarge(total)
        if total > len(found):
            descend(self.nodes, rows, to_leaves, ends, found := np.empty(total, np.int32))
        return found[:total], ends

    def meetings(self, queries: Boxes, limit: float = np.inf) -> csr_array:
        """A row for each query, with an entry for each box that it meets."""
        found, ends = self.search(queries, True, limit)
        entries = np.ones(len(found), bool), found - self.first_leaf, np.r_[0, ends]
        return csr_array(entries, shape=(len(ends), self.count))


class TooLarge(Exception):
    def __init__(self, size: float) -> None:
        self.size = size


def clusters(boxes: Boxes) -> Boxes:
    """The hulls of the groups of boxes that touch."""
    boxes = boxes[:, :, np.lexsort(boxes[0])]
    return hulls(boxes, connected_components(Tree(boxes).meetings(boxes), directed=False)[1])


def hulls(boxes: Boxes, groups: np.ndarray) -> Boxes:
    """The hull of each group, in the order of their numbers."""
    order = np.argsort(groups, kind="stable")
    starts = np.unique(groups[order], return_index=True)[1]
    low, high = boxes[:, :, order]
    return np.stack([np.minimum.reduceat(low, starts, axis=1), np.maximum.reduceat(high, starts, axis=1)])


def _rows(boxes: Boxes) -> np.ndarray:
    return np.ascontiguousarray(boxes.reshape(2 * boxes.shape[1], boxes.shape[2]).T)
