"""The Conley index of a recurrent set S of cells, from the index pair (S ∪ F(S), F(S) \\ S), by cmgdb."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np

from ..intervals.overlap import TooLarge, Tree
from ..intervals.program import Boxes, thin
from .cover import Cover

MOST_CELLS = 400_000  # in a pair, times the 2ⁿ faces that each brings
MOST_EDGES = 1_500_000


def available() -> bool:
    return find_spec("CMGDB") is not None


def attracts(cover: Cover, members: np.ndarray, depth: int) -> bool:
    """Whether the set is mapped into its own interior."""
    images = _lattice(cover, cover.images[:, :, members], depth)
    volumes = (images[1] - images[0] + 1).prod(axis=0)
    if volumes.max() > len(members):
        return False
    tree = Tree(thin(cover.cells[0][:, members] * 2**depth))
    parts = np.array_split(np.arange(len(members)), int(volumes.sum() // MOST_EDGES) + 1)
    return all(tree.meetings(images[:, :, part]).nnz == volumes[part].sum() for part in parts)


def betti_numbers(cover: Cover, members: np.ndarray, depth: int) -> tuple[int, ...] | None:
    """The ranks of the index over the integers modulo 5, or None if the pair is too large or does not isolate."""
    if not np.isfinite(cover.images[:, :, members]).all():  # the map may not even be defined there
        return None
    own = cover.cells[0][:, members] * 2**depth
    images = _lattice(cover, cover.images[:, :, members], depth)
    # To push far images back onto a box around the set changes nothing near the set, and makes the pair far smaller.
    for margin in (1, 3, 9):
        low, high = own.min(axis=1)[:, None] - margin, own.max(axis=1)[:, None] + margin
        betti = _of_pair(cover, own, np.clip(images, low, high), depth, (low, high))
        if betti or ((low <= images) & (images <= high)).all():
            break
    return betti


def _of_pair(cover: Cover, own: np.ndarray, images: Boxes, depth: int, frame: tuple) -> tuple[int, ...] | None:
    n = cover.map.n
    if (images[1] - images[0] + 1).prod(axis=0).sum() > MOST_EDGES:
        return None
    origin = np.minimum(images[0].min(axis=1), own.min(axis=1))[:, None]
    sizes = (np.maximum(images[1].max(axis=1), own.max(axis=1)) - origin[:, 0] + 1).astype(int)
    if (sizes + 2.0).prod() * 2**n > 2**31:  # cmgdb takes memory for all of the bounding box
        return None
    inner = np.ravel_multi_index(tuple((own - origin).astype(int)), sizes, order="F")
    exits = np.setdiff1d(_enumerate((images - origin).astype(int), sizes), inner)
    if (len(inner) + len(exits)) * 2**n > MOST_CELLS:
        return None
    outer = np.array(np.unravel_index(exits, sizes, order="F")) + origin
    beyond = _lattice(cover, cover.map(np.stack([outer, outer + 1]) / 2**depth, cover.tau, staying=False), depth)
    beyond = np.clip(beyond, *frame)
    try:
        edges = Tree(thin(np.c_[own, outer])).meetings(np.concatenate([images, beyond], axis=2), MOST_EDGES)
    except TooLarge:
        return None
    if (edges.indices[edges.indptr[len(inner)] :] < len(inner)).any():  # what has left may come back
        return None
    cubes = np.r_[inner, exits]
    targets = (row.tolist() for row in np.split(cubes[edges.indices], edges.indptr[1:-1]))
    return _homology(dict(zip(cubes.tolist(), targets, strict=True)), exits.tolist(), sizes.tolist())


def _lattice(cover: Cover, images: Boxes, depth: int) -> Boxes:
    """The first and last cells that the images touch. Beyond a wall there are none."""
    scaled = np.clip(images, -1e6, 1e6) * 2**depth
    low, high = np.where(cover.map.walls, [[0], [2**depth - 1]], [[-np.inf], [np.inf]])[:, :, None]
    return np.clip([np.ceil(scaled[0]) - 1, np.floor(scaled[1])], low, high)


def _enumerate(blocks: Boxes, sizes: np.ndarray) -> np.ndarray:
    """The numbers of the cells in some blocks."""
    sides = blocks[1] - blocks[0] + 1
    counts = sides.prod(axis=0)
    block = np.repeat(np.arange(len(counts)), counts)
    rest, numbers = np.arange(len(block)) - (counts.cumsum() - counts)[block], np.zeros(len(block), int)
    for axis in reversed(range(len(sizes))):
        rest, offset = np.divmod(rest, sides[axis, block])
        numbers = numbers * sizes[axis] + blocks[0, axis, block] + offset
    return numbers


def _homology(targets: dict[int, list[int]], exits: list[int], sizes: list[int]) -> tuple[int, ...] | None:
    from CMGDB import ComputeConleyIndex

    with _silenced():
        factors = ComputeConleyIndex(list(targets), exits, sizes, [False] * len(sizes), targets, True)
    # These are the invariant factors of the index map, less its nilpotent part. For a flow that map is the identity.
    if not factors or not all(re.fullmatch(r"0|(x-1)+", text) for text in factors):
        return None
    return tuple(text.count("x") for text in factors)


@contextmanager
def _silenced() -> Iterator[None]:
    """cmgdb reports a failure on the process's standard output, as well as by its result."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
