"""The Morse decomposition of one box of each class."""

import json
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import compress

import numpy as np

from ...epidemic.ranges import centred
from ...model.errors import ModelError
from ...model.record import Model
from ..equilibria.census import GUIDING, census
from ..morse import conley
from ..morse.decomposition import Decomposition, MorseSet, OutOfMemory, decompose
from ..morse.setup import landmarks
from .blocks import Blocks
from .matching import Runs, overlaps, set_count, unpacked
from .mesh import Place, innermost
from .rectangle import Arrays, Runner

AT_ONCE = 100  # so many classes get their graphs, however small they are. Each may cost as much as 100 boxes


class ClassGraphs:
    """Where a noisy map has very many classes of a single box, their graphs wait until asked for."""

    def __init__(
        self, model: Model, blocks: Blocks, labels: np.ndarray, found: Mapping[Place, Runs], runner: Runner
    ) -> None:
        self.model, self.blocks = model, blocks
        self.sizes = np.bincount(labels[labels >= 0])
        self.samples = [innermost(labels == number)[0] for number in range(len(self.sizes))]
        self._runs = [found[place] for place in self.samples]
        self.set_counts = [set_count(runs) for runs in self._runs]
        wanted = self.samples[: max((self.sizes > 1).sum(), AT_ONCE)]
        # What these depend on may change while the sets stay the same, so each case has a folder of its own.
        case = runner.digest(json.dumps([wanted, conley.available()]).encode())[:8]
        stage = runner.stage(f"graphs-{case}", {"tau": blocks.tau, "depth": blocks.depth}, {})
        chunks = stage.run(partial(_packed_decomposition, model, blocks), wanted, title="Graphs", unit="classes")
        self.known = {number: _unpacked_decomposition(chunk) for number, chunk in enumerate(chunks)}

    def __getitem__(self, number: int) -> Decomposition:
        graph = self.known.get(number) or _unpacked_decomposition(
            _packed_decomposition(self.model, self.blocks, self.samples[number])
        )
        if graph is None:
            raise ModelError(f"the graph of class {number} would take too much memory. Raise the limit.")
        return graph

    def symbols(self, number: int) -> list[str]:
        """The index of each set of a class. The graph comes from a cover of its own, so its sets may differ."""
        if (graph := self.known[number]) is None:
            return ["?"] * self.set_counts[number]
        table = overlaps(unpacked(self._runs[number], self.blocks.depth), [one.cells for one in graph.sets])
        own = [_symbol(one.kind, one.unstable) for one in graph.sets]
        shared = table.sum(axis=0) > 1
        return ["?" if shared[row].any() else _joint(compress(own, row)) for row in table]


def _symbol(kind: str, unstable: int | None) -> str:
    if kind == "point":
        return f"S{unstable}" if unstable else "A"
    return {"cycle": f"C{unstable}", "trivial": "T", "other": "O", "unknown": "?"}[kind]


def _joint(parts: Iterable[str]) -> str:
    """The index of a set from those of its Morse sets. By the exact sequence of a pair, trivial ones add nothing."""
    first, *others = [part for part in parts if part != "T"] or ["T"]
    return "?" if others else first


def _packed_decomposition(model: Model, blocks: Blocks, place: Place) -> Arrays:
    """No arrays if it would take too much memory."""
    map, known = blocks.map.over(blocks.mesh.around(place)), census(centred(model, blocks.mesh.box(place)), GUIDING)
    try:
        sets, reaches, depth, tau, doubts = decompose(
            map, landmarks(known), blocks.tau, blocks.depth, blocks.memory, False
        )
    except OutOfMemory:
        return {}
    facts = {"sets": [(one.attracting, one.equilibria, one.betti) for one in sets], "doubts": list(doubts.items())}
    return {
        "facts": np.array(json.dumps(facts | {"depth": depth, "tau": tau})),
        "cells": np.concatenate([np.empty((2, map.n, 0)), *(one.cells for one in sets)], axis=2),
        "ends": np.cumsum([one.cells.shape[2] for one in sets], dtype=np.int64),
        "reaches": reaches,
    }


def _unpacked_decomposition(chunk: Arrays) -> Decomposition | None:
    if not chunk:
        return None
    facts, parts = json.loads(chunk["facts"].item()), np.split(chunk["cells"], chunk["ends"], axis=2)
    sets = [
        MorseSet(np.arange(cells.shape[2]), cells, attracting, equilibria, betti and tuple(betti))
        for cells, (attracting, equilibria, betti) in zip(parts, facts["sets"], strict=False)
    ]
    return Decomposition(sets, chunk["reaches"], facts["depth"], facts["tau"], dict(facts["doubts"]))
