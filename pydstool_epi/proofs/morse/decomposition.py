"""A Morse decomposition: deeper and deeper covers, until their recurrent sets agree with the known equilibria."""

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..intervals.overlap import TooLarge, Tree
from ..intervals.program import Boxes, halves, middle, nonempty, thin
from . import conley
from .cover import EDGE_BYTES, Cover, cell_bytes
from .grid import CellMap

FIRST_DEPTH, LAST_DEPTH = 6, 16  # of the automatic choice
BUDGET, LARGEST = 8e9, 6e8  # it keeps to about so many interval operations, and bytes
CHEAP = 500  # recurrent cells: fewer take hardly less time
SMALL = 1 / 8  # of the region: a wider set around an equilibrium may well hold more than that


class Landmarks(NamedTuple):
    """Equilibria at one value of the parameters. They guide the choice of depth, and no proof rests on them."""

    boxes: Boxes
    unstable: list[int | None]


@dataclass
class MorseSet:
    members: np.ndarray
    cells: Boxes
    attracting: bool
    equilibria: list[int]
    betti: tuple[int, ...] | None = None

    @property
    def kind(self) -> str:
        """What has such an index: a hyperbolic equilibrium, a hyperbolic periodic orbit, or the empty set."""
        ranks = "".join(map(str, self.betti or ())).strip("0")
        return {"1": "point", "11": "cycle", "": "trivial"}.get(ranks, "other") if self.betti else "unknown"

    @property
    def unstable(self) -> int | None:
        return self.betti.index(1) if self.betti and self.kind in ("point", "cycle") else None


class Decomposition(NamedTuple):
    sets: list[MorseSet]
    reaches: np.ndarray
    depth: int
    tau: float
    doubts: dict[int, str]  # by set: why a deeper grid might tell more


class OutOfMemory(Exception):
    def __init__(self, depth: int, size: float, reached: int) -> None:
        self.depth, self.size, self.reached = depth, size, reached


def decompose(
    map: CellMap, landmarks: Landmarks, tau: float, depth: int | None, memory: float, fixed_tau: bool
) -> Decomposition:
    """At the given depth. Without one, at the first that leaves no doubt, or else at the best within the budget."""
    indices = _Indices()
    tries: dict[int, list[MorseSet]] = {}

    def faults(level: int) -> tuple[int, ...]:
        sets = tries[level]
        merged, bare = sum(len(s.equilibria[1:]) for s in sets), sum(not s.equilibria for s in sets)
        return merged, len(_doubts(sets, landmarks, map)) + bare, -level

    with tqdm(desc="Morse sets", unit=" cells", delay=2, disable=None, leave=False) as progress:
        for cover, level, last in _covers(map, tau, depth, memory, progress.update):
            wanted = last or (not depth and level >= FIRST_DEPTH)
            try:
                indices.covers[level] = cover = _refined(cover, level, tau) if wanted and fixed_tau else cover
            except TooLarge as excess:
                raise OutOfMemory(level, excess.size, level) from None
            if wanted:
                sets = tries[level] = _morse_sets(cover, level, landmarks)
                if not _doubts(sets, landmarks, map):
                    indices.fill(sets, level)
                    if not _doubts(sets, landmarks, map, conley.available()):
                        break
        else:
            level = min(tries, key=faults)
            sets, cover = tries[level], indices.covers[level]
            indices.fill(sets, level)
        # In all but special flows, a connection between equilibria loses an unstable direction.
        counts = np.array([found.unstable if found.kind == "point" else np.nan for found in sets], float)
        reaches = cover.order([found.cells for found in sets], level + 1, counts[:, None] <= counts)
    return Decomposition(sets, reaches, level, cover.tau, _doubts(sets, landmarks, map, conley.available()))


def check_memory(map: CellMap, tau: float, depth: int, memory: float) -> None:
    """Raise `OutOfMemory` if the covers outgrow the limit on the way to a depth, or are set to."""
    for _ in _covers(map, tau, depth, memory, lambda _: None):
        pass


def parting_depth(map: CellMap, landmarks: Landmarks, tau: float, depths: range, memory: float) -> int:
    """The first of some depths that is not cheap and parts the equilibria, or else the last within the budget."""
    for cover, level, _ in _covers(map, tau, None, memory, lambda _: None):
        homes = cover.homes(map.units(landmarks.boxes))
        parted = len(set(homes)) >= len(landmarks.unstable)
        if level == depths[-1] or (level in depths and parted and (cover.labels >= 0).sum() > CHEAP):
            break
    return level


def coarsest(
    map: CellMap, tau: float, depth: int, memory: float, progress: Callable[[int], object]
) -> tuple[Cover, int]:
    """The first cover on the way to a depth, and its own depth."""
    level = min(max(8 // map.n, 2), depth)
    if (least := 2.0 ** min(level * map.n, 900) * (cell_bytes(map.n) + 2**map.n * EDGE_BYTES)) > memory:
        raise OutOfMemory(level, least, 0)
    cells = np.array([np.zeros((map.n, 1)), np.ones((map.n, 1))])
    for cut in range(level * map.n):
        cells = halves(cells, np.full(cells.shape[2], cut % map.n))
    try:
        return Cover(map, cells, _longest(map, cells, tau, tau / 64), memory, progress), level
    except TooLarge as excess:
        raise OutOfMemory(level, excess.size, 0) from None


def _covers(
    map: CellMap, tau: float, depth: int | None, memory: float, progress: Callable[[int], object]
) -> Iterator[tuple[Cover, int, bool]]:
    """Ever deeper covers, each with its depth and whether it is the last."""
    cover, level = coarsest(map, tau, depth or LAST_DEPTH, memory, progress)
    cover.memory = memory if depth else min(memory, max(LARGEST, 2 * cover.bytes))
    growth, spent = 1.0, map.work
    while level < (depth or LAST_DEPTH) and (cover.labels >= 0).any():
        if not depth and map.work + min(growth, 4) * spent > BUDGET:
            break
        # Growth on coarse grids says little, so the forecast waits until the graph has some size.
        telling = level >= FIRST_DEPTH and cover.bytes > min(memory / 16, 3e7)
        if depth and telling and (forecast := cover.bytes * growth ** (depth - level)) > memory:
            raise OutOfMemory(depth, forecast, level)
        yield cover, level, False
        before = map.work
        try:
            finer = _refined(cover, level + 1, feasible(cover, tau))
        except TooLarge as excess:
            if not depth:
                break
            raise OutOfMemory(depth, excess.size * (excess.size / cover.bytes) ** (depth - level - 1), level) from None
        cover, level, growth, spent = finer, level + 1, finer.bytes / cover.bytes, map.work - before
    yield cover, level, True


class _Indices:
    """An index belongs to the invariant set. So it can come from any depth at which that set is alone in its cells."""

    def __init__(self) -> None:
        self.covers: dict[int, Cover] = {}
        self._known: dict[tuple[Cover, int], tuple[int, ...] | None] = {}

    def fill(self, sets: list[MorseSet], depth: int) -> None:
        if not conley.available():
            return
        choices: list[list[tuple[int, int, int]]] = [[] for _ in sets]
        for level, cover in self.covers.items():
            if level > depth:
                continue
            tree, sizes = Tree(cover.cells), np.bincount(cover.labels + 1)[1:]
            touched = Counter(label for s in sets for label in set(cover.labels[tree.meetings(s.cells).indices]))
            for found, own in zip(sets, choices, strict=True):
                homes = tree.meetings(thin(middle(found.cells)))
                label, *others = set(cover.labels[homes.indices]) or {-1}
                whole = homes.nnz == len(found.members) and not others and label >= 0
                if whole and (touched[label] == 1 or level == depth):
                    own.append((sizes[label], level, label))
        for found, own in zip(sets, choices, strict=True):
            found.betti = next(filter(None, (self._index(level, label) for _, level, label in sorted(own))), None)

    def _index(self, level: int, label: int) -> tuple[int, ...] | None:
        cover = self.covers[level]
        if (cover, label) not in self._known:
            self._known[cover, label] = conley.betti_numbers(cover, np.flatnonzero(cover.labels == label), level)
        return self._known[cover, label]


def _refined(cover: Cover, depth: int, tau: float) -> Cover:
    cover = copy(cover)  # so that the old one is whole if memory runs out
    if tau != cover.tau:
        cover.retime(tau)
    while cover.halve(depth):
        pass
    return cover


def feasible(cover: Cover, tau: float) -> float:
    return _longest(cover.map, cover.cells[:, :, cover.labels >= 0], tau, cover.tau)


def _longest(map: CellMap, cells: Boxes, tau: float, known: float) -> float:
    """The longest of τ, τ/2, ... for which most cells have a useful image. Wide cells only bear short times."""
    sample = cells[:, :, :: max(cells.shape[2] // 61, 1)]
    while tau > known and map.signs is None:
        images = map(sample, 2 * known)
        if (nonempty(images) & (images[1] > images[0] + 0.5).any(axis=0)).sum() > 0.2 * sample.shape[2]:
            return known
        known *= 2
    return tau


def _morse_sets(cover: Cover, depth: int, landmarks: Landmarks) -> list[MorseSet]:
    """The recurrent sets, less those that finer cells prove to hold no whole orbit."""
    places = Tree(cover.cells).meetings(cover.map.units(landmarks.boxes)).tocoo()
    homes = set(zip(cover.labels[places.col].tolist(), places.row.tolist(), strict=True))
    sets = [
        MorseSet(
            members,
            cover.cells[:, :, members],
            conley.attracts(cover, members, depth),
            sorted(landmark for home, landmark in homes if home == label),
        )
        for label, members in enumerate(cover.sets())
    ]
    suspects = [label for label, found in enumerate(sets) if not (found.equilibria or found.attracting)]
    empty = cover.vanishing(suspects, depth)
    return [found for label, found in enumerate(sets) if label not in empty]


def _doubts(sets: list[MorseSet], landmarks: Landmarks, map: CellMap, indices: bool = False) -> dict[int, str]:
    doubts = {}
    for number, found in enumerate(sets):
        low, high = found.cells[0].min(axis=1), found.cells[1].max(axis=1)
        expected = landmarks.unstable[found.equilibria[0]] if found.equilibria else None
        # An unstable equilibrium on a wall has only part of its unstable manifold, and so another index.
        on_wall = (map.walls & [low == 0, high == 1]).any()
        if len(found.equilibria) > 1:
            doubts[number] = f"holds {len(found.equilibria)} equilibria"
        elif found.equilibria and (high - low).max() > SMALL:
            doubts[number] = "is wide for the one equilibrium in it"
        elif indices and found.kind == "unknown":
            doubts[number] = "has no index, as it is too large or not isolated"
        elif indices and not found.equilibria and found.kind == "trivial":
            doubts[number] = "has a trivial index, and may be empty"
        elif indices and expected is not None and found.unstable != expected and not (on_wall and expected):
            doubts[number] = "has another index than the equilibrium in it"
    return doubts
