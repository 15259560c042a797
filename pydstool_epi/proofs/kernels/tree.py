"""Which boxes meet which, by descent through a binary tree of bounding boxes."""

import numpy as np

from .jit import compiled


@compiled
def descend(tree: np.ndarray, queries: np.ndarray, to_leaves: bool, ends: np.ndarray, found: np.ndarray) -> None:
    """List the nodes that each query meets, as far as `found` has room. `ends` gets the running count.

    Node k has the children 2k and 2k + 1, and the root is 1. Unless `to_leaves`, a node that lies wholly within the
    query stands for all its leaves. A row has the lower corner and then the upper one.
    """
    n, leaves, count = tree.shape[1] // 2, len(tree) // 2, 0
    for q in range(len(queries)):
        node = 1
        while node:
            meets, within = True, not to_leaves
            for j in range(n):
                meets &= (tree[node, j] <= queries[q, n + j]) & (tree[node, n + j] >= queries[q, j])
                within &= (tree[node, j] >= queries[q, j]) & (tree[node, n + j] <= queries[q, n + j])
            if meets and not within and node < leaves:
                node *= 2
                continue
            if meets:
                if count < len(found):
                    found[count] = node
                count += 1
            while node & 1:
                node >>= 1
            node += node > 0
        ends[q] = count
