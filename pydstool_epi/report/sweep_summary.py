"""Reading a sweep's summary. Our columns are found by their place, as their names may have had to give way."""

import pandas as pd

OURS = ("direction", "threshold", "fold", "Rc", "status", "reason")  # at the end


def parts_of(summary: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns of the user's table, and ours by their plain names."""
    return summary.iloc[:, 1 : -len(OURS)], summary.iloc[:, -len(OURS) :].set_axis(OURS, axis=1)


def tally(summary: pd.DataFrame) -> tuple[int, int]:
    """How many runs are backward, and how many have a direction."""
    direction = parts_of(summary)[1].direction
    return int((direction == "backward").sum()), int(direction.notna().sum())
