"""A sweep's tables and picture. The tables are written as they grow, and move into place when they are whole."""

import filecmp
import os
from contextlib import suppress
from pathlib import Path
from typing import Self

import pandas as pd

from ..atomic import explained, uninterrupted, write_files
from .folders import Kind, check_replaceable

PICTURE = "summary.png"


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
            runs = table.iloc[:, 0]
            if runs.dtype.kind == "O":  # a spreadsheet would take such a name for a formula
                table = table.assign(**{runs.name: runs.map(str).str.replace(r"^(?=[-=+@\t\r])", "'", regex=True)})
            text = table.to_csv(index=False, header=not self._begun, lineterminator="\n")
            # Not "ab": a draft that was deleted meanwhile would begin again, and pass for the whole table.
            with explained(self.folder), draft.open("r+b" if self._begun else "xb") as file:
                file.seek(0, os.SEEK_END)
                file.write(text.encode(errors="backslashreplace"))
        self._begun = True

    def finish(self, summary: pd.DataFrame, parameter: str) -> None:
        with uninterrupted(), explained(self.folder):
            for draft in self._drafts.values():
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
            check_replaceable(self.folder, Kind.SWEEP, filter(self._changes, self._drafts))
            for name, draft in self._drafts.items():
                draft.replace(self.folder / name)
        # What a run that was killed left behind.
        for name in (".points.csv", ".summary.csv", "chunks/.*.npz"):
            self._remove(list(self.folder.glob(f"{name}.{'?' * 12}")))

        from .figure import picture
        from .sweep_plot import has_plot, page

        if has_plot(summary):
            write_files(self.folder, {PICTURE: picture(page(summary, parameter), "png")})

    def _changes(self, name: str) -> bool:
        return (self.folder / name).exists() and not filecmp.cmp(self._drafts[name], self.folder / name, shallow=False)

    @staticmethod
    def _remove(paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink()
