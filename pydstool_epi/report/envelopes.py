"""Families of cycles as lines of a plot: one for the maxima of each, and one for its minima."""

import numpy as np
import pandas as pd

from .results import Diagram

DEEP = 1e-3  # troughs below this share of their peaks cannot be told from 0 on a linear axis
LONG = 20.0  # nor can short periods beside one that is so many times as long
MARGIN = 0.05


def with_envelopes(diagram: Diagram) -> pd.DataFrame:
    """The rows of the branches, and then those of the maxima and of the minima, as if each were a branch."""
    cycles, branch = diagram.cycles, diagram.column("branch")
    states = [name[4:-1] for name in cycles if name.startswith("max(")]  # with any further quantities
    highs, lows = (cycles.rename(columns={f"{end}({name})": name for name in states}) for end in ("max", "min"))
    lows[branch] += 0.5
    # An orbit at rest would be drawn twice, and its dashes would fill each other's gaps.
    moving = (lows[list(states)] < highs[list(states)]).any(axis=1).groupby(lows[branch]).transform("any")
    parts = [part for part in (diagram.branches, highs, lows[moving.astype(bool)]) if len(part)] or [highs]
    rows = pd.concat(parts, ignore_index=True)
    return rows if (period := diagram.column("period")) in rows else rows.assign(**{period: np.nan})


def is_cycle(diagram: Diagram, rows: pd.DataFrame) -> bool:
    return diagram.column("period") in rows and bool(rows[diagram.column("period")].notna().all())


def log_floor(diagram: Diagram, name: str) -> float:
    """If an axis needs to be logarithmic, a power of ten below all that it has to show; and else 0."""
    cycles = diagram.cycles
    if name == diagram.column("period"):
        low, needed = cycles[name], cycles[name].max() > LONG * cycles[name].min()
    elif f"min({name})" in cycles and not (cycles[f"min({name})"] < 0).any():
        low, high = cycles[f"min({name})"], cycles[f"max({name})"]
        low = low[(low > 0) & (high > DEEP * high.max())]  # and not where a family fades into the disease-free one
        needed = (low < DEEP * high[low.index]).any() and not (diagram.branches[name] < 0).any()
    else:
        return 0.0
    return float(10 ** np.floor(np.log10(low.min()))) if needed else 0.0


def log_limits(values: np.ndarray, floor: float) -> tuple[float, float]:
    spare = (np.nanmax(values) / floor) ** MARGIN
    return (floor if np.nanmin(values) >= floor else -0.4 * floor), np.nanmax(values) * spare
