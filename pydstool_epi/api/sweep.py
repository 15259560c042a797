"""`sweep`: a diagram for each row of a table."""

from collections.abc import Container, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..batch import executors
from ..batch.runner import run
from ..batch.store import CHUNKS, Arrays, Store, digest, fingerprint, stored_parameters
from ..batch.tables import Table, checked_table
from ..continuation.problem import LARGE
from ..epidemic.critical import transmission
from ..epidemic.quantities import STRAIN_NUMBER
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..report.files import check_output, provenance
from ..report.folders import Kind, locked
from ..report.sweep_files import PICTURE, SweepFiles
from .diagram import checked_ranges
from .model import load
from .sweep_plan import Chunk, Plan
from .sweep_result import Sweep, points_of, summary_of
from .sweep_rows import answer_chunk, with_strains

PYTHON_SECONDS, COMPILED_SECONDS = 0.45, 2e-5  # roughly, for a row: per state, and per state squared
CHUNK_SECONDS, MOST_ROWS = 0.5, 250
START_SECONDS = 5  # what it takes to start processes


def sweep(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    table: Any,
    *,
    ignore: str | Iterable[str] = (),
    out: Folder | None = None,
    format: str = "png",
    workers: int | None = None,
    client: Any = None,
) -> Sweep:
    """One diagram for each row of a table of parameter values.

    Parameters
    ----------
    model, ranges
        As in `diagram`.
    table
        A DataFrame with a column for each parameter that changes, or the path of a CSV or Excel file. See also `grid`
        and `latin_hypercube`.
    ignore
        Columns to leave out, by name or by a pattern such as ``"y_rep*"``.
    out
        A folder for the results. The same call with the same folder goes on where an earlier one was stopped.
    format
        That of the picture in this folder: "png", "svg" or "pdf".
    workers
        How many cores to use. By default, all.
    client
        A Dask `Client`, or the address of a scheduler, to run on a cluster.

    Raises
    ------
    ModelError
        If the model, a range or a column is faulty, or if `out` holds another result or is in use. A row that fails
        raises nothing: see `status` and `reason` in the summary.
    """
    job = Job(model, ranges, table, ignore)
    # Unless it is closed, the traceback of an interrupt would keep the lock.
    with closing(job.chunks(out, workers, client, format)) as results:
        chunks = [chunk | brief_of(chunk) for chunk in results]
    return Sweep.of(job.points(chunks), job.summary(chunks), job.plan.varied[0], job.plan.model)


class Job:
    """A sweep whose inputs have been checked, and whose results can be taken a chunk at a time."""

    def __init__(self, model: Any, ranges: Mapping[str, tuple[float, float]], table: Any, ignore: Any = ()) -> None:
        model = unforced(load(model), "sweep")
        asked = checked_ranges(model, ranges)
        for name in filter(STRAIN_NUMBER.fullmatch, ranges):
            raise ModelError(f"a sweep cannot vary {name}, whose range would differ by row. Vary its parameter.")
        varied = tuple(name if name in model.parameters else transmission(model) for name in asked)
        if len(set(varied)) < len(varied):
            raise ModelError(f"cannot vary both R0 and {varied[0]}, which moves R0. Choose another parameter.")
        self.table = checked_table(model, table, varied, ignore)
        self.plan = Plan(model, asked, varied, self.table.names)

    def chunks(
        self, out: Folder | None, workers: int | None, client: Any, format: str = "png"
    ) -> Generator[Arrays, None, None]:
        """Run the sweep. With a folder, its tables and its picture are written as the last chunk has been taken."""
        table, count = self.table, executors.worker_count(workers, client)
        folder = None if out is None else check_output(out, Kind.SWEEP, format, PICTURE)
        with ExitStack() as held:
            cluster = None if client is None else held.enter_context(executors.connected(client))
            self.plan = with_strains(self.plan, table.values)
            rows, processes = _schedule(self.plan, len(table.values))
            if folder is not None:
                held.enter_context(locked(folder, CHUNKS))
            layout = {"rows": rows, "columns": self.plan.columns}
            store = (
                None
                if out is None
                else Store(out, _inputs(self.plan, table, stored_parameters(out)), layout, provenance(self.plan.model))
            )
            if store and (store.layout.get("columns") != layout["columns"] or "rows" not in store.layout):
                raise store.refusal("has chunks with other columns")
            results = run(
                partial(answer_chunk, self.plan),
                _cut(table, store.layout["rows"] if store else rows),
                store=store,
                workers=workers,
                processes=processes and count > 1,
                client=cluster,
                size=lambda chunk: len(chunk.values),
                title="Sweeping",
                unit="runs",
            )
            yield from self._written(results, store, format) if store else results

    def _written(self, results: Iterable[Arrays], store: Store, format: str) -> Iterator[Arrays]:
        first, kept = 0, []
        with SweepFiles(store.folder) as files:
            for chunk in results:
                files.append(self.points([chunk]), self.summary([chunk], first))
                first += len(chunk["status"])
                kept.append(brief_of(chunk))
                yield chunk
            files.finish(self.summary(kept), self.plan.varied[0], format)

    def points(self, chunks: list[Arrays]) -> pd.DataFrame:
        return points_of(chunks, self.table.runs, self.plan.columns, self.plan.model.states + self.plan.varied)

    def summary(self, chunks: list[Arrays], first: int = 0) -> pd.DataFrame:
        """That of some chunks in a row, the first of which begins at this row of the table."""
        table, rows = self.table, slice(first, first + sum(len(chunk["critical"]) for chunk in chunks))
        return summary_of(chunks, table.runs[rows], dict(zip(table.names, table.values[rows].T, strict=True)))


def brief_of(chunk: Arrays) -> Arrays:
    """What the summary needs of a chunk. In an array of text, each row would take as much room as the longest."""
    texts = {name: np.unique(chunk[name], return_inverse=True) for name in ("direction", "status", "reason")}
    return {name: words.astype(object)[places] for name, (words, places) in texts.items()} | {
        "critical": chunk["critical"]
    }


def _schedule(plan: Plan, count: int) -> tuple[int, bool]:
    """The rows of a chunk, and whether to use processes: threads wait for each other where Python does the work."""
    n = len(plan.model.states)
    in_python = len(plan.varied) == 2 or n > LARGE
    seconds = (PYTHON_SECONDS * n) if in_python else COMPILED_SECONDS * n * n
    return int(np.clip(CHUNK_SECONDS / seconds, 1, MOST_ROWS)), in_python and seconds * count > START_SECONDS


def _cut(table: Table, rows: int) -> list[Chunk]:
    chunks = [Chunk(first, table.values[first : first + rows], {}) for first in range(0, len(table.values), rows)]
    for row, reason in table.faults.items():
        chunks[row // rows].faults[row % rows] = reason
    return chunks


def _inputs(plan: Plan, table: Table, stored: Container[str] | None) -> dict[str, Any]:
    """All that decides the results."""
    return fingerprint(plan.model, table.names, stored) | {
        "varied": plan.varied,
        "ranges": plan.ranges,
        "table": {
            "columns": table.names,
            "rows": len(table.values),
            "values": digest(np.nan_to_num(table.values, nan=np.inf).astype("<f8").tobytes()),
            "runs": digest("\n".join(map(str, table.runs)).encode(errors="backslashreplace")),
        },
    }
