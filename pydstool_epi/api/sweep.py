"""`sweep`: a diagram for each row of a table."""

import logging
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from ..atomic import Folder, check_folder
from ..batch import executors
from ..batch.correlations import partial_rank_correlations
from ..batch.runner import run
from ..batch.store import CHUNKS, Arrays, Store, digest, fingerprint
from ..batch.tables import Table, checked_table
from ..continuation.problem import LARGE
from ..epidemic.critical import transmission
from ..epidemic.ensemble import r0_values
from ..epidemic.quantities import STRAIN_NUMBER
from ..model.errors import ModelError, suggest
from ..model.forcing import unforced
from ..model.names import heading
from ..model.record import Model
from ..report.folders import Kind, check_room, locked
from ..report.sweep_files import PICTURE, SweepFiles
from ..report.sweep_summary import parts_of, tally
from .diagram import checked_ranges
from .frames import TEXT
from .model import load
from .sweep_plan import Chunk, Plan
from .sweep_rows import answer_chunk, with_strains

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PYTHON_SECONDS, COMPILED_SECONDS = 0.45, 2e-5  # roughly, for a row: per state, and per state squared
CHUNK_SECONDS, MOST_ROWS = 0.5, 250
START_SECONDS = 5  # what it takes to start processes


class Sweep(pd.DataFrame):
    """The result of `sweep`: the special points of all the diagrams, with the table's index in a column `run`.

    Attributes
    ----------
    summary : DataFrame
        A row per run: `run`, the table's columns, `direction`, `threshold`, `fold`, `Rc`, `status` and `reason`.
    """

    _metadata: ClassVar = ["summary", "_parameter", "_model"]
    summary: pd.DataFrame
    _parameter: str
    _model: Model | None = None

    @property
    def backward_share(self) -> float:
        """The share that is backward, of the runs that have a direction. NaN if none has."""
        backward, decided = tally(self.summary)
        return backward / decided if decided else np.nan

    def plot_summary(self) -> "Figure":
        """Draw which runs are backward, and their Rc. Returns the matplotlib figure."""
        from ..report.sweep_plot import plot

        return plot(self.summary, self._parameter)

    def prcc(self, column: str) -> pd.DataFrame:
        """Partial rank correlations of "R0", "threshold", "fold" or "Rc": `prcc` and `p`, for each column of the table.

        Runs that lack it are left out, with a notice. R0 is taken at the model's value of the varied parameter.
        """
        return correlations(self._model, self.summary, column)

    def plot_prcc(self, column: str, *, ax: "Axes | None" = None) -> "Figure":
        """Draw them as a tornado plot. Returns the matplotlib figure."""
        from ..report.tornado import plot

        return plot(self.prcc(column)["prcc"].sort_values(key=abs, ascending=False).to_frame(column), "PRCC", ax)


def correlations(model: Model | None, summary: pd.DataFrame, column: str) -> pd.DataFrame:
    table, results = parts_of(summary)
    if column not in (known := ["R0"] * bool(model) + ["threshold", "fold", "Rc"]):
        raise ModelError(f"a sweep has no {column!r} to correlate. {suggest(column, known)}")
    if column == "R0" and model:
        valid = table.dropna()
        results = results.assign(R0=pd.Series(r0_values(model, tuple(table), valid.to_numpy()), valid.index))
    if missing := int(results[column].isna().sum()):
        logging.getLogger("pydstool_epi").warning(
            "%d of %d runs have no %s, and are left out.", missing, len(table), column
        )
    return partial_rank_correlations(table, results[column])


def sweep(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    table: Any,
    *,
    ignore: str | Iterable[str] = (),
    out: Folder | None = None,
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
    with closing(job.chunks(out, workers, client)) as results:  # or an interrupt's traceback would keep the lock
        chunks = [chunk | brief_of(chunk) for chunk in results]
    result = Sweep(job.points(chunks))
    result.summary, result._parameter = job.summary(chunks), job.plan.varied[0]
    result._model = job.plan.model
    return result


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

    def chunks(self, out: Folder | None, workers: int | None, client: Any) -> Generator[Arrays, None, None]:
        """Run the sweep. With a folder, its tables and its picture are written as the last chunk has been taken."""
        table, count = self.table, executors.worker_count(workers, client)
        folder = None if out is None else check_room(check_folder(out, [PICTURE]), Kind.SWEEP)
        with ExitStack() as held:
            cluster = None if client is None else held.enter_context(executors.connected(client))
            self.plan = with_strains(self.plan, table.values)
            rows, processes = _schedule(self.plan, len(table.values))
            if folder is not None:
                held.enter_context(locked(folder, CHUNKS))
            layout = {"rows": rows, "columns": self.plan.columns}
            store = None if out is None else Store(out, _inputs(self.plan, table), layout)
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
            yield from self._written(results, store) if store else results

    def _written(self, results: Iterable[Arrays], store: Store) -> Iterator[Arrays]:
        first, kept = 0, []
        with SweepFiles(store.folder) as files:
            for chunk in results:
                files.append(self.points([chunk]), self.summary([chunk], first))
                first += len(chunk["status"])
                kept.append(brief_of(chunk))
                yield chunk
            files.finish(self.summary(kept), self.plan.varied[0])

    def points(self, chunks: list[Arrays]) -> pd.DataFrame:
        plan, joined = self.plan, partial(_joined, chunks)
        columns = {plan.heading("run"): self.table.runs[joined("row")]}
        columns |= {plan.heading(name): _text(joined(name)) for name in ("label", "kind")}
        columns |= dict(zip(plan.columns, joined("numbers").T, strict=True))
        return pd.DataFrame(columns | {plan.heading("type"): _text(joined("type"))})

    def summary(self, chunks: list[Arrays], first: int = 0) -> pd.DataFrame:
        """That of some chunks in a row, the first of which begins at this row of the table."""
        names, joined = self.table.names, partial(_joined, chunks)
        rows = slice(first, first + len(critical := joined("critical")))
        ours = {"run": self.table.runs[rows], "direction": _text(joined("direction"))}
        ours |= dict(zip(("threshold", "fold", "Rc"), critical.T, strict=True))
        ours |= {name: _text(joined(name)) for name in ("status", "reason")}
        run, *results = ((heading(name, names), column) for name, column in ours.items())
        return pd.DataFrame(dict([run, *zip(names, self.table.values[rows].T, strict=True), *results]))


def brief_of(chunk: Arrays) -> Arrays:
    """What the summary needs of a chunk. In an array of text, each row would take as much room as the longest."""
    texts = {name: np.unique(chunk[name], return_inverse=True) for name in ("direction", "status", "reason")}
    return {name: words.astype(object)[places] for name, (words, places) in texts.items()} | {
        "critical": chunk["critical"]
    }


def _joined(chunks: list[Arrays], name: str) -> np.ndarray:
    return np.concatenate(
        [array.astype(object) if array.dtype.kind == "U" else array for array in (c[name] for c in chunks)]
    )


def _text(words: np.ndarray) -> Any:
    return pd.Series(words, dtype=TEXT).where(words != "").array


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


def _inputs(plan: Plan, table: Table) -> dict[str, Any]:
    """All that decides the results."""
    return fingerprint(plan.model, table.names) | {
        "varied": plan.varied,
        "ranges": plan.ranges,
        "table": {
            "columns": table.names,
            "rows": len(table.values),
            "values": digest(np.nan_to_num(table.values, nan=np.inf).astype("<f8").tobytes()),
            "runs": digest("\n".join(map(str, table.runs)).encode(errors="backslashreplace")),
        },
    }
