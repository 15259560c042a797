"""The tables that `sweep` gives, and how they are put together from its chunks."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..batch.correlations import partial_rank_correlations
from ..batch.store import Arrays
from ..epidemic.ensemble import r0_values
from ..model.errors import ModelError, suggest
from ..model.names import heading
from ..model.record import Model
from ..report.sweep_summary import parts_of, tally
from .frames import TEXT
from .sweep_plan import DONE, FAILED, INCOMPLETE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_REASONS = 5


class Sweep(pd.DataFrame):
    """The result of `sweep`: a DataFrame of the special points of all the diagrams, with the table's index as `run`.

    Attributes
    ----------
    summary : DataFrame
        A row per run: `run`, the table's columns, `direction`, `threshold`, `fold`, `Rc`, `status` and `reason`.
    """

    _metadata: ClassVar = ["summary", "_parameter", "_model", "_doubts"]
    summary: pd.DataFrame
    _parameter: str
    _model: Model | None = None
    _doubts: tuple[str, ...] = ()  # about the folder that it was read from

    @classmethod
    def of(
        cls, points: pd.DataFrame, summary: pd.DataFrame, parameter: str, model: Model | None, doubts: tuple = ()
    ) -> "Sweep":
        result = cls(points)
        result.summary, result._parameter, result._model, result._doubts = summary, parameter, model, doubts
        return result

    @property
    def model(self) -> Model | None:
        """It is None if an earlier release saved the sweep without it."""
        return self._model

    @property
    def complete(self) -> bool:
        """False if a run failed, or may lack a branch."""
        return is_complete(self.summary) and not self._doubts

    @property
    def notices(self) -> tuple[str, ...]:
        """Why runs failed, are incomplete or have no direction."""
        return *reasons(self.summary), *self._doubts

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

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write points.csv, summary.csv, sweep.json and the picture of the summary into a folder."""
        from ..report.sweep_files import save

        save(self, folder, format)

    def _repr_html_(self) -> str:
        from ..report.notebook import notebook_html
        from ..report.sweep_plot import has_plot, page

        drawn = page(self.summary, self._parameter) if has_plot(self.summary) else None
        table = super()._repr_html_() or ""  # as pandas shows it
        return notebook_html(f"Sweep of {len(self.summary):,} runs", drawn, table, self.notices)


def is_complete(summary: pd.DataFrame) -> bool:
    return bool((parts_of(summary)[1].status == DONE).all())


def reasons(summary: pd.DataFrame) -> Iterator[str]:
    runs = parts_of(summary)[1].assign(run=summary.iloc[:, 0]).dropna(subset="reason")
    groups = runs.sort_values("status", ascending=False, kind="stable").groupby(["status", "reason"], sort=False).run
    for (status, reason), names in (group for _, group in zip(range(MOST_REASONS), groups, strict=False)):
        others = f" and {len(names) - 1} more" if len(names) > 1 else ""
        yield f"Run {names.iloc[0]}{others}{'' if status == DONE else f' ({status})'}: {reason}"
    if groups.ngroups > MOST_REASONS:
        yield "The summary has every run's reason. With --out, it is in summary.csv."
    failed, incomplete = (int((runs.status == status).sum()) for status in (FAILED, INCOMPLETE))
    if failed or incomplete:
        yield f"Incomplete: of {len(summary)} runs, {failed} failed and {incomplete} may lack a branch."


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


def points_of(chunks: list[Arrays], runs: pd.Index, names: Sequence[str], taken: Sequence[str]) -> pd.DataFrame:
    """`names` are those of the chunks' numbers. Our own headings give way to the `taken` ones."""
    joined = partial(_joined, chunks)
    columns = {heading("run", taken): runs[joined("row")]}
    columns |= {heading(name, taken): _text(joined(name)) for name in ("label", "kind")}
    columns |= dict(zip(names, joined("numbers").T, strict=True))
    return pd.DataFrame(columns | {heading("type", taken): _text(joined("type"))})


def summary_of(chunks: list[Arrays], runs: pd.Index, values: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`runs` and `values` are the part of the table that these chunks answer."""
    joined = partial(_joined, chunks)
    ours = {"run": runs, "direction": _text(joined("direction"))}
    ours |= dict(zip(("threshold", "fold", "Rc"), joined("critical").T, strict=True))
    ours |= {name: _text(joined(name)) for name in ("status", "reason")}
    run, *results = ((heading(name, values), column) for name, column in ours.items())
    return pd.DataFrame(dict([run, *values.items(), *results]))


def _joined(chunks: list[Arrays], name: str) -> np.ndarray:
    return np.concatenate(
        [array.astype(object) if array.dtype.kind == "U" else array for array in (c[name] for c in chunks)]
    )


def _text(words: np.ndarray) -> Any:
    return pd.Series(words, dtype=TEXT).where(words != "").array
