"""Collects what a script finds, sets it beside the closed forms, and writes the files."""

from collections.abc import Callable, Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import mpmath
import pandas as pd
import pydstool_epi as epi
from matplotlib.figure import Figure
from PIL import Image
from pydstool_epi.atomic import check_folder, write_files

TOLERANCE = 1e-9
COLUMNS = ["case", "quantity", "printed", "closed_form", "numerical", "difference"]


class Results:
    """The files of one paper. Nothing is written before `save`.

    `closed_forms` takes the parameters and states of a point by name, and gives quantities by name: each a number, or
    a function that computes it. A quantity that it lacks is tabulated without a closed form.
    """

    def __init__(self, folder: Path | str, closed_forms: Callable[..., Mapping[str, Any]] = lambda **_: {}) -> None:
        self.folder, self.closed_forms = check_folder(folder), closed_forms
        self.differences: list[float] = []
        self.faults: list[str] = []
        self._rows: list[dict[str, Any]] = []
        self._files: dict[str, bytes] = {}

    def value(self, case: str, quantity: str, numerical: float, point: Mapping[str, float]) -> None:
        """Add a critical value. `point` has the parameters and states at which it was found."""
        self._rows.append({"case": case, "quantity": quantity, **self._compare(quantity, numerical, point)})

    def values(self, case: str, diagram: epi.Diagram, where: str | pd.DataFrame, **columns: str) -> None:
        """Add values from each special point of a kind, or from given rows: `beta_c="beta"` is the column beta."""
        self._require(diagram)
        rows = diagram.points[diagram.points.kind == where] if isinstance(where, str) else where
        for point in _points(diagram, _distinct(rows, list(columns.values()))):
            for quantity, column in columns.items():
                self.value(case, quantity, point[column], point)

    def printed(self, case: str, **texts: str) -> None:
        """Give values that were added their figures from the paper, digit for digit."""
        for quantity, text in texts.items():
            (row,) = (row for row in self._rows if (row["case"], row["quantity"]) == (case, quantity))
            row["printed"] = text

    def curve(self, name: str, diagram: epi.Diagram, rows: pd.DataFrame, **checked: str) -> None:
        """Tabulate rows of `diagram.at`, and check one column: `beta_c="beta"` compares beta with beta_c."""
        self._require(diagram)
        ((quantity, column),) = checked.items()
        others = [name for name in diagram.parameters if name != column]
        rows = _distinct(rows, [*others, column])[["kind", *others, column, "R0", *diagram.model.states]]
        checks = pd.DataFrame(self._compare(quantity, point[column], point) for point in _points(diagram, rows))
        self.table(name, rows.join(checks.drop(columns="numerical")))

    def table(self, name: str, table: pd.DataFrame) -> None:
        self._files[f"{name}.csv"] = _csv(table)

    def figure(self, name: str, figure: Figure) -> None:
        figure.savefig(full := BytesIO(), format="png", dpi=100)
        self.image(name, full)

    def image(self, name: str, file: Path | BytesIO, shrink: int = 1) -> None:
        full = Image.open(file).convert("RGB").reduce(shrink)
        palette = full.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        palette.save(small := BytesIO(), "png", optimize=True)
        self._files[f"{name}.png"] = small.getvalue()

    def save(self) -> None:
        if self._rows:
            self.table("critical_values", pd.DataFrame(self._rows, columns=COLUMNS))
        write_files(self.folder, self._files)

    def _require(self, diagram: epi.Diagram) -> None:
        if not diagram.complete:
            self.faults.append(repr(diagram))

    def _compare(self, quantity: str, numerical: float, point: Mapping[str, float]) -> dict[str, float | None]:
        with mpmath.workdps(50):
            exact = self.closed_forms(**{name: mpmath.mpf(value) for name, value in point.items()}).get(quantity)
            if exact is None:
                return {"closed_form": None, "numerical": numerical, "difference": None}
            exact = exact() if callable(exact) else exact
            difference = float(abs(numerical / exact - 1))
        self.differences.append(difference)
        if not difference <= TOLERANCE:
            self.faults.append(f"{quantity} is {numerical:.12g}, but its closed form gives {mpmath.nstr(exact, 12)}")
        return {"closed_form": float(exact.real), "numerical": numerical, "difference": float(f"{difference:.0e}")}


def write_summary(folder: Path, papers: Iterable[str]) -> None:
    """Join the critical values of those papers that have results in the folder."""
    files = {paper: folder / paper / "critical_values.csv" for paper in papers}
    parts = {paper: pd.read_csv(file, dtype={"printed": str}) for paper, file in files.items() if file.exists()}
    table = pd.concat(parts, names=["paper"]).reset_index("paper").reset_index(drop=True)
    texts = {
        "critical_values.md": epi.format_table(table, "markdown", names=["quantity"]).encode(),
        "critical_values.tex": epi.format_table(table, "longtable", names=["quantity"]).encode(),
    }
    write_files(folder, {"critical_values.csv": _csv(table), **texts})


def _csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()


def _points(diagram: epi.Diagram, rows: pd.DataFrame) -> list[dict[str, float]]:
    return [{**diagram.model.parameters, **row} for row in rows.select_dtypes("float").to_dict("records")]


def _distinct(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The rows in order of some columns, with one of those that agree in them, as mirror images do."""
    if rows.empty:
        return rows
    rows = rows.sort_values(list(rows.select_dtypes("float")), key=_rounded, ascending=False)
    rows = rows[~rows[columns].apply(_rounded).duplicated()]
    return rows.sort_values(columns, key=_rounded, ignore_index=True)


def _rounded(column: pd.Series) -> pd.Series:
    return column.map(lambda value: float(f"{value:.8g}"))
