"""A sweep's tables and picture. The tables are written as they grow, and move into place when they are whole."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Self

import pandas as pd

from .atomic import explained, uninterrupted, write_files

FILES = ("points.csv", "summary.csv", "summary.png")


class SweepFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._drafts = [folder / f".{name}.{os.urandom(6).hex()}" for name in FILES[:2]]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._remove(self._drafts)

    def append(self, points: pd.DataFrame, summary: pd.DataFrame) -> None:
        for draft, table in zip(self._drafts, (points, summary), strict=True):
            runs = table.iloc[:, 0]
            if runs.dtype.kind == "O":  # a spreadsheet would take such a name for a formula
                table = table.assign(**{runs.name: runs.map(str).str.replace(r"^(?=[-=+@\t\r])", "'", regex=True)})
            with explained(self.folder), draft.open("ab") as file:
                text = table.to_csv(index=False, header=not file.tell(), lineterminator="\n")
                file.write(text.encode(errors="backslashreplace"))

    def finish(self, summary: pd.DataFrame, parameter: str) -> None:
        with uninterrupted(), explained(self.folder):
            for draft, name in zip(self._drafts, FILES, strict=False):
                with draft.open("ab") as file:
                    os.fsync(file.fileno())
                draft.replace(self.folder / name)
        # What a run that was killed left behind.
        self._remove([*self.folder.glob(".points.csv." + "?" * 12), *self.folder.glob(".summary.csv." + "?" * 12)])
        self._remove([*self.folder.glob("chunks/.*.npz." + "?" * 12)])

        from .sweep_plot import has_plot, picture

        if has_plot(summary):
            write_files(self.folder, {FILES[2]: picture(summary, parameter)})

    @staticmethod
    def _remove(paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink()
