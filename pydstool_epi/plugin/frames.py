"""Any PyCont curve as a DataFrame."""

from typing import Any

import numpy as np
import pandas as pd

from ..epidemic.ensemble import r0_values
from ..model.errors import ModelError
from ..model.names import heading


def to_frame(curve: Any) -> pd.DataFrame:
    """A row per point: the parameters that vary, R0 if there is one, the states, `stab` and `label`."""
    if (sol := curve.sol) is None:
        raise ModelError(f"curve {curve.name} has no points yet. Call forward() or backward().")
    parameters = [name for name in curve.freepars + curve.auxpars if name in sol.coordnames]
    columns = {name: sol[name] for name in parameters}

    def add(ours: str, column: Any) -> None:
        columns[heading(ours, sol.coordnames)] = column

    if (axes := getattr(curve, "_axes", None)) and axes.model.infected and not axes.by_r0:
        add("R0", r0_values(axes.model, axes.free, np.array([sol[name] for name in curve.freepars]).T))
    columns |= {name: sol[name] for name in sol.coordnames if name not in parameters}
    labels = [sol.labels[row] for row in range(len(sol))]
    if any(stabilities := [label.get(curve._ptlabel, {}).get("stab") for label in labels]):
        add("stab", stabilities)
    add("label", [" ".join(entry["name"] for entry in label.values() if "name" in entry) for label in labels])
    return pd.DataFrame(columns)
