"""The Morse sets of every box in a block of parameters.

A cell that holds no recurrence for a whole block holds none for any box in it. So the boxes share their coarse covers:
each time that the block is halved, so are the cells.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..intervals.field import Equations
from ..intervals.overlap import TooLarge, Tree
from ..intervals.program import Boxes, middle, thin
from ..morse.cover import Cover
from ..morse.decomposition import OutOfMemory, coarsest, feasible
from ..morse.grid import CellMap
from .mesh import Block, Mesh, Place, parts, size


class Blocks(NamedTuple):
    map: CellMap
    rates: Equations  # in the states and the parameters
    mesh: Mesh
    tau: float
    depth: int
    memory: float

    def morse_sets(self, block: Block) -> Iterator[tuple[Place, list[Boxes]]]:
        """Each box with the cells of its sets. A box that would take more memory than allowed is left out."""
        map = self.map.over(self.mesh.enclosure(block))
        with suppress(OutOfMemory):
            cover, level = coarsest(map, self.tau, max(self.depth - _halvings(block), 0), self.memory, lambda _: None)
            yield from self._descend(cover.recurrent(), [], level * map.n, block)

    def _descend(
        self, cover: Cover, coarser: list[Cover], cuts: int, block: Block
    ) -> Iterator[tuple[Place, list[Boxes]]]:
        """From the cover of a wider block, whose cells have been halved `cuts` times, and the last few before it."""
        n = cover.map.n
        # A box makes only the last cut itself, as that is the work which it cannot share.
        wanted = min(n * (self.depth - _halvings(block) + 1) - 1, n * self.depth)
        with suppress(TooLarge):
            while cuts < wanted:
                if cuts % n == 0 and (tau := feasible(cover, self.tau)) != cover.tau:
                    cover.retime(tau)
                cover, coarser, cuts = cover.finer(self.depth), [cover, *coarser][: 2 * n], cuts + 1
        if size(block) > 1:
            for part in parts(block):
                yield from self._descend(cover.over(self.mesh.enclosure(part)), coarser, cuts, part)
        elif cuts == wanted:
            yield tuple(places[0] for places in block), self._pruned(cover, coarser)

    def _pruned(self, cover: Cover, coarser: list[Cover]) -> list[Boxes]:
        sets = [cover.cells[:, :, members] for members in cover.sets()]
        bare = ~np.isin(np.arange(len(sets)), cover.homes(self._equilibria(cover.map, sets)))
        kept = np.setdiff1d(np.arange(len(sets)), cover.vanishing(np.flatnonzero(bare).tolist(), self.depth))
        return _with_fringes([sets[label] for label in kept], bare[kept].tolist(), coarser)

    def _equilibria(self, map: CellMap, sets: list[Boxes]) -> Boxes:
        """Where Newton's method leads from each set. It guides the pruning, and no proof rests on it."""
        centres = np.reshape([middle(cells).mean(axis=1) for cells in sets], (-1, map.n)).T
        x, p = middle(map.states(thin(centres))), np.repeat(middle(map.parameters)[:, None], len(sets), axis=1)
        with np.errstate(all="ignore"):
            for _ in range(8):
                found = (enclose(thin(np.r_[x, p])) for enclose in (self.rates.values, self.rates.slopes))
                values, slopes = (np.nan_to_num(middle(boxes), posinf=0, neginf=0) for boxes in found)
                step = (np.linalg.pinv(np.moveaxis(slopes[:, : map.n], 2, 0)) @ values.T[:, :, None])[:, :, 0].T
                x = np.clip(x - np.nan_to_num(step), *map.region[:, :, None])
        settled = (abs(step) < 1e-6 * np.diff(map.region, axis=0).T).all(axis=0)
        return map.units(thin(x[:, settled]))


def _halvings(block: Block) -> int:
    """That it takes to get down to single boxes."""
    return (max(map(len, block)) - 1).bit_length()


def _with_fringes(sets: list[Boxes], bare: list[bool], coarser: list[Cover]) -> list[Boxes]:
    """Sets that touch, with one equilibrium at most, give way to a coarser set that holds them and no others.

    Such a fringe forms where an equilibrium passes close to a face of its cell, and would cut a class in two.
    """
    for cover in coarser if any(bare) else ():
        parents = cover.homes(thin(np.transpose([middle(cells)[:, 0] for cells in sets])))
        joined = []
        for parent in np.unique(parents):
            family = np.flatnonzero(parents == parent)
            core, *others = sorted(family, key=bare.__getitem__)
            if others and all(bare[k] and Tree(sets[core]).meetings(sets[k]).nnz for k in others):
                joined.append((cover.cells[:, :, cover.labels == parent], bare[core]))
            else:
                joined += [(sets[k], bare[k]) for k in family]
        sets, bare = (list(column) for column in zip(*joined, strict=True))
    return sets
