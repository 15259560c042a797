"""A checked request about a rectangle of parameters, as `equilibrium_counts` and `continuation_classes` take it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..atomic import Folder, check_folder
from ..batch import executors, runner
from ..batch.store import Arrays, Store, digest, fingerprint, stored_parameters
from ..epidemic.ranges import parameter_box
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..model.record import Model
from ..proofs.equilibria.isolation import proven_reduction
from ..proofs.equilibria.region import Bounds, region_of, with_bounds
from ..proofs.intervals.field import Field
from ..proofs.maps.mesh import Mesh
from ..proofs.maps.rectangle import Rectangle, Stage
from ..proofs.morse.setup import half_the_memory
from ..report.files import check_output
from ..report.folders import Kind, locked
from .model import load

BOX_BYTES = 20_000  # what is kept of a box: its row, and its packed Morse sets


class Request:
    """The rectangle, and where its work is run and kept. It is the `Runner` that the proofs take."""

    digest = staticmethod(digest)

    def __init__(
        self, model: Any, ranges: Any, boxes: Any, bounds: Bounds | None, out: Folder | None, workers: Any, client: Any
    ) -> None:
        self.out = None if out is None else check_folder(out)
        self.workers, self.client = executors.worker_count(workers, client), client
        self.rectangle = _rectangle(
            with_bounds(unforced(load(model), "a map of counts or classes"), bounds), ranges, boxes
        )

    def claim(self, kind: Kind, format: str) -> AbstractContextManager[None]:
        """Keep other runs out of the folder, after a check that the result can go there."""
        return nullcontext() if self.out is None else locked(check_output(self.out, kind, format), "stages")

    def stage(self, name: str, settings: Mapping[str, Any], layout: Mapping[str, Any]) -> Stage:
        """Each stage of a run has a folder of its own. Their parent refuses another run before any of them is made."""
        if self.out is None:
            return Stage(layout, partial(self._run, None))
        model, ranges, shape = self.rectangle.model, self.rectangle.mesh.ranges, self.rectangle.mesh.shape
        inputs = fingerprint(model, ranges, stored_parameters(self.out / "stages")) | {
            "varied": list(ranges),
            "ranges": ranges,
            "boxes": shape,
        }
        store = Store(Store(self.out / "stages", inputs).folder / name, {**inputs, **settings}, layout)
        return Stage(store.layout, partial(self._run, store))

    def _run(self, store: Store | None, function: Callable, tasks: Sequence, **bar: Any) -> Iterator[Arrays]:
        workers, processes = self.workers if self.client is None else None, min(self.workers, len(tasks)) > 1
        return runner.run(function, tasks, store=store, workers=workers, processes=processes, client=self.client, **bar)


def box_table(mesh: Mesh) -> pd.DataFrame:
    """A row per box, with the ends of its ranges. The last parameter runs fastest."""
    places = np.array(list(product(*map(range, mesh.shape)))).T
    sides = zip(mesh.ranges, mesh.edges, places, strict=True)
    ends = {f"{name}_{end}": edges[k + step] for name, edges, k in sides for step, end in enumerate(("min", "max"))}
    return pd.DataFrame(ends).rename_axis("box")


def numbers(labels: np.ndarray) -> Any:
    """A column with a row per box, in which what is negative is missing."""
    return pd.arrays.IntegerArray(labels.ravel().astype(np.int64), labels.ravel() < 0)


def _rectangle(model: Model, ranges: Any, boxes: Any) -> Rectangle:
    ranges = parameter_box(model, ranges)
    if not 1 <= len(ranges) <= 2:
        raise ModelError(f"give one or two parameters with their ranges, not {len(ranges)}.")
    mesh = Mesh(ranges, _shape(boxes, list(ranges)))
    for name, edges in zip(ranges, mesh.edges, strict=True):
        if not (np.diff(edges) > 0).all():
            raise ModelError(f"the range of {name} is too narrow for {len(edges) - 1} boxes. Widen it.")
    reduced = proven_reduction(model, ranges)
    return Rectangle(reduced.model, mesh, region_of(reduced.model, Field(reduced.model, ranges)), reduced.notices)


def _shape(boxes: Any, names: list[str]) -> list[int]:
    shape = [boxes] * len(names) if isinstance(boxes, Integral) else boxes
    listed = isinstance(shape, Sequence | np.ndarray) and len(shape) == len(names)
    if not listed or not all(isinstance(k, Integral) and not isinstance(k, bool) and int(k) > 0 for k in shape):
        raise ModelError(
            f"boxes: {boxes!r} does not say how to cut the ranges. Give a whole number from 1 on, or one for each of: "
            f"{', '.join(names)}."
        )
    count = np.prod([float(min(k, 10**100)) for k in shape])
    if count * BOX_BYTES > half_the_memory():
        raise ModelError(
            f"{count:,.0f} boxes would take about {count * BOX_BYTES / 1e9:.2g} GB, which is more than half of this "
            "machine's memory. Choose fewer boxes."
        )
    return [int(k) for k in shape]
