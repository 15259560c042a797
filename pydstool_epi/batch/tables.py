"""Tables of parameter values: how they are made, and how they are checked against a model."""

import logging
import math
import os
from collections.abc import Collection, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..model.errors import ModelError, brief, suggest
from ..model.lookalikes import lookalike
from ..model.record import Model, interval, number
from .table_columns import parameter_columns
from .table_file import read_table

MOST_RUNS = 10_000_000  # of a grid or a sample


class Table(NamedTuple):
    runs: pd.Index
    names: tuple[str, ...]
    values: Array
    faults: dict[int, str]  # why a row cannot be run, by its position


def grid(values: Mapping[str, Any]) -> pd.DataFrame:
    """A table for `sweep` with every combination of these values, as in ``{"omega": [0, 5], "phi": [8, 16]}``."""
    if not hasattr(values, "items") or not values or any(np.ndim(each) != 1 for each in values.values()):
        raise ModelError("give each parameter with a list of its values, as in {'omega': [0, 5, 10]}.")
    check_runs(math.prod(len(each) for each in values.values()))
    axes = [[number(value, f"the grid of {name}") for value in each] for name, each in values.items()]
    return pd.DataFrame(dict(zip(values, map(np.ravel, np.meshgrid(*axes, indexing="ij")), strict=True)))


def latin_hypercube(
    ranges: Mapping[str, tuple[float, float]], runs: int, *, log: Collection[str] = (), seed: int = 0
) -> pd.DataFrame:
    """A table for `sweep` in which each of `runs` equal parts of each range holds one row.

    The parts of the parameters in `log` are equal on a logarithmic scale. The same seed gives the same table.
    """
    if not hasattr(ranges, "items") or not ranges:
        raise ModelError("give each parameter with its range, as in {'omega': (0, 40)}.")
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise ModelError(f"seed: {seed!r} is not a whole number from 0 up. Give one, such as 1.")
    log = [log] if isinstance(log, str) else log
    for name in set(log) - set(ranges):
        raise ModelError(f"log: {name!r} has no range. {suggest(name, ranges)}")
    check_runs(runs)
    rng = np.random.default_rng(seed)
    shares = {name: (rng.permutation(runs) + rng.random(runs)) / runs for name in ranges}
    return pd.DataFrame({name: spaced(name, ends, shares[name], name in log) for name, ends in ranges.items()})


def spaced(name: str, ends: Any, shares: Array, log: bool) -> Array:
    """The values at these shares of a range."""
    low, high = interval(ends, f"the range of {name}")
    if log and low <= 0:
        raise ModelError(f"the range of {name}: a logarithmic scale cannot reach {low:g}. Start above 0.")
    return np.where(shares == 1, high, low * (high / low) ** shares if log else low + (high - low) * shares)


def check_runs(runs: object) -> None:
    if isinstance(runs, bool) or not isinstance(runs, Integral) or not 1 <= int(runs) <= MOST_RUNS:
        raise ModelError(f"cannot make a table of {runs!r} runs. Ask for a whole number from 1 to {MOST_RUNS:,}.")


def _frame(model: Model, table: Any) -> pd.DataFrame:
    if isinstance(table, str | os.PathLike):
        return read_table(os.path.expanduser(table), model)
    if isinstance(table, pd.DataFrame | pd.Series | Mapping | list):
        try:
            return pd.DataFrame(table)
        except (ValueError, TypeError) as error:
            raise ModelError(
                f"the table cannot be made into a DataFrame: {error}. Give a column per parameter."
            ) from None
    raise ModelError(
        f"the table must be a DataFrame or the path of a CSV or Excel file, and not {type(table).__name__}."
    )


def checked_table(model: Model, table: Any, varied: Collection[str], ignore: Any = ()) -> Table:
    """A faulty column raises. A faulty cell only fails its row."""
    frame = parameter_columns(model, _frame(model, table), ignore, varied)
    if frame.empty:
        raise ModelError("the table has no values. Give a column for each parameter, and a row for each run.")
    names = tuple(frame.columns)
    for k, name in enumerate(names):
        if name in names[:k]:
            raise ModelError(f"the table has two columns for {name}. Keep one.")
        if name in varied:
            raise ModelError(
                f"the table's column {name} has no effect, as each diagram varies {name}. Leave it out: "
                f"add --ignore {name} (in Python, add {name!r} to ignore=)."
            )
    if not frame.index.is_unique:
        logging.getLogger(__name__).warning("The table's index repeats, so some runs share a name.")
    faults: dict[int, str] = {}
    values = np.column_stack([_numbers(frame.iloc[:, k], name, faults) for k, name in enumerate(names)])
    return Table(frame.index.to_flat_index(), names, values, faults)


def _numbers(column: pd.Series, name: str, faults: dict[int, str]) -> Array:
    numeric = column.dtype.kind in "iuf"
    values = np.array(column.to_numpy(float, na_value=np.nan)) if numeric else np.full(len(column), np.nan)
    rows = np.flatnonzero(~np.isfinite(values))
    for row, cell in zip(rows.tolist(), column.iloc[rows].tolist(), strict=True):
        try:
            values[row] = number(cell, name)
        except ModelError:
            empty, values[row] = pd.isna(cell) is True or not str(cell).strip(), np.nan
            fault = "has no value" if empty else f"is {brief(str(cell))!r}, which is not plainly a finite number"
            if cause := lookalike(str(cell)):
                faults.setdefault(row, f"{name} is {str(cell)!r}, which {cause}.")
            faults.setdefault(row, f"{name} {fault}. Put a number in the cell.")
    return values
