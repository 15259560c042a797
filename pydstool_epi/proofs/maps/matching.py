"""When the Morse decompositions of two boxes of parameters continue into each other, and the classes that this makes.

A Morse set has every cell that touches its invariant part. So at parameters that two boxes share, an orbit's set in
one decomposition overlaps its set in the other. If sets overlap one to one, partners have the same invariant part.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from tqdm import tqdm

from ..intervals.overlap import Tree
from ..intervals.program import Boxes, halves
from .mesh import Mesh, Place

Runs = np.ndarray  # a row per run of cells along the last state: the number of its set, its first cell, and its length


def overlaps(first: Sequence[Boxes], second: Sequence[Boxes]) -> np.ndarray:
    """Whether a set of the first, the row, overlaps one of the second. Cells are dyadic, and to touch is not enough."""
    table = np.zeros((len(first), len(second)), bool)
    if table.size:
        mine, theirs = (np.repeat(range(len(sets)), [cells.shape[2] for cells in sets]) for sets in (first, second))
        interiors = np.concatenate(first, axis=2) + np.array([1, -1])[:, None, None] * 2.0**-40
        rows, columns = Tree(np.concatenate(second, axis=2)).meetings(interiors).nonzero()
        table[mine[rows], theirs[columns]] = True
    return table


def partners(first: Sequence[Boxes], second: Sequence[Boxes]) -> dict[int, int] | None:
    """Each set's partner, if all overlap one to one."""
    table = overlaps(first, second)
    one_to_one = (table.sum(axis=0) == 1).all() and (table.sum(axis=1) == 1).all()
    return {int(row): int(column) for row, column in np.argwhere(table)} if one_to_one else None


def packed(sets: Sequence[Boxes], n: int, depth: int) -> Runs:
    """Sets of cells of this depth or less, in a small part of the room."""
    numbered = (np.insert(_finest(cells, depth)[0].T * 2**depth, 0, k, axis=1) for k, cells in enumerate(sets))
    rows = np.concatenate([np.empty((0, n + 1)), *numbered]).astype(np.int64)
    rows = rows[np.lexsort(rows.T[::-1])]
    starts = np.flatnonzero((np.diff(rows, axis=0, prepend=-2) != np.eye(n + 1)[-1]).any(axis=1))
    runs = np.c_[rows[starts], np.diff(starts, append=len(rows))]
    return runs.astype(np.min_scalar_type(runs.max(initial=0)))


def _finest(cells: Boxes, depth: int) -> Boxes:
    """The cells of one set are all of one size."""
    while (widths := cells[1] - cells[0]).max() > 2.0**-depth:
        cells = halves(cells, widths.argmax(axis=0))
    return cells


def unpacked(runs: Runs, depth: int) -> list[Boxes]:
    """The same sets, with a box for each run."""
    low = runs[:, 1:-1].T.astype(float)
    boxes = np.array([low, np.r_[low[:-1] + 1, low[-1:] + runs[:, -1]]]) / 2**depth
    return [boxes[:, :, runs[:, 0] == k] for k in range(set_count(runs))]


def set_count(runs: Runs) -> int:
    return int(runs[-1, 0]) + 1 if len(runs) else 0


def classes(mesh: Mesh, decompositions: Mapping[Place, Runs], depth: int) -> list[list[Place]]:
    """The groups of boxes that chains of matching neighbours join, the largest first."""
    joined = DisjointSet(decompositions)
    for place in tqdm(sorted(decompositions), "Matching", unit=" boxes", delay=2, disable=None, leave=False):
        own = unpacked(decompositions[place], depth)
        for other in mesh.neighbours(place):
            if other < place and other in decompositions and not joined.connected(place, other):
                theirs = decompositions[other]
                if set_count(theirs) == len(own) and partners(own, unpacked(theirs, depth)) is not None:
                    joined.merge(place, other)
    return sorted(map(sorted, joined.subsets()), key=lambda members: (-len(members), members[0]))
