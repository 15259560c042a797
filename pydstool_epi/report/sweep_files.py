"""A sweep's tables and picture. The tables are written as they grow, and move into place when they are whole."""

import filecmp
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd

from ..atomic import Folder, explained, uninterrupted, write_files
from . import files
from .folders import RUN_DIGESTS, Kind, check_replaceable
from .sweep_summary import parts_of

PICTURE = "summary"


def save(sweep: Any, folder: Folder, format: str) -> None:
    """One that is finished, without the chunks from which a run goes on."""
    from .sweep_plot import has_plot, page

    files.check_output(folder, Kind.SAVED_SWEEP, format, PICTURE)
    summary, model, columns = sweep.summary, sweep.model, list(sweep.columns)
    facts = {
        "varied": [sweep._parameter] if model is None else [name for name in columns if name in model.parameters],
        "states": [] if model is None else model.states,
        "table": {"columns": list(parts_of(summary)[0]), "rows": len(summary)},
        "doubts": sweep._doubts,
        **files.verdict(sweep),
    }
    contents = {
        "points.csv": _as_text(sweep),
        "summary.csv": _as_text(summary),
        "sweep.json": files.summary(model, facts),
        **({f"{PICTURE}.{format}": page(summary, sweep._parameter)} if has_plot(summary) else {}),
    }
    files.save(folder, Kind.SAVED_SWEEP, contents)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """With a mark before each run's name that a spreadsheet would take for a formula."""
    if (runs := table.iloc[:, 0]).dtype.kind != "O":
        return table
    return table.assign(**{runs.name: runs.map(str).str.replace(r"^(?=[-=+@\t\r])", "'", regex=True)})


class SweepFiles:
    """The caller holds the folder's lock."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._drafts = {name: folder / f".{name}.{os.urandom(6).hex()}" for name in Kind.SWEEP.tables}
        self._begun = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._remove(list(self._drafts.values()))

    def append(self, points: pd.DataFrame, summary: pd.DataFrame) -> None:
        for draft, table in zip(self._drafts.values(), (points, summary), strict=True):
            text = _as_text(table).to_csv(index=False, header=not self._begun, lineterminator="\n")
            # Not "ab": a draft that was deleted meanwhile would begin again, and pass for the whole table.
            with explained(self.folder), draft.open("r+b" if self._begun else "xb") as file:
                file.seek(0, os.SEEK_END)
                file.write(text.encode(errors="backslashreplace"))
        self._begun = True

    def finish(self, summary: pd.DataFrame, parameter: str, format: str) -> None:
        with uninterrupted(), explained(self.folder):
            digests, record = {}, self.folder / RUN_DIGESTS
            for name, draft in self._drafts.items():
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
                    digests[name] = files.digest(name, file)
            check_replaceable(self.folder, Kind.SWEEP, filter(self._changes, self._drafts))
            for name, draft in self._drafts.items():
                draft.replace(self.folder / name)
            write_files(record.parent, {record.name: files.encoded(record.name, digests)})
        # What a run that was killed left behind.
        for name in (".points.csv", ".summary.csv", "chunks/.*.npz"):
            self._remove(list(self.folder.glob(f"{name}.{'?' * 12}")))

        from .figure import picture
        from .sweep_plot import has_plot, page

        if has_plot(summary):
            write_files(self.folder, {f"{PICTURE}.{format}": picture(page(summary, parameter), format)})

    def _changes(self, name: str) -> bool:
        return (self.folder / name).exists() and not filecmp.cmp(self._drafts[name], self.folder / name, shallow=False)

    @staticmethod
    def _remove(paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink()
