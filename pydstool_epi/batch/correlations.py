"""Partial rank correlations of a result with the columns of a table (Marino et al. 2008, J. Theor. Biol. 254, 178)."""

import numpy as np
import pandas as pd

from ..model.errors import ModelError

EXPLAINED = 1e-9  # of its length: ranks whose residual is less follow from those of the other columns


def partial_rank_correlations(table: pd.DataFrame, result: pd.Series) -> pd.DataFrame:
    """With the two-sided p of Student's test. Rows without a result are left out, and a constant column has none."""
    from scipy.stats import t as student

    rows = result.notna() & table.notna().all(axis=1)
    varying = [name for name in table if table.loc[rows, name].nunique() > 1]
    if (freedom := int(rows.sum()) - len(varying) - 1) < 1:
        raise ModelError(
            f"only {rows.sum()} runs have a value of {result.name}, and {table.shape[1]} parameters need at least "
            f"{table.shape[1] + 2}. Make more runs."
        )
    # Equal results differ by rounding errors, which must not be ranked.
    ranks = np.c_[table.loc[rows, varying].rank(), result[rows].map(lambda value: float(f"{value:.9g}")).rank()]
    ranks -= ranks.mean(axis=0)
    found = pd.DataFrame(np.nan, pd.Index(list(table), name="parameter"), ["prcc", "p"])
    for k, name in enumerate(varying):
        others, pair = np.delete(ranks[:, :-1], k, axis=1), ranks[:, [k, -1]]
        residuals = pair - others @ np.linalg.lstsq(others, pair)[0]
        if ((lengths := np.linalg.norm(residuals, axis=0)) > EXPLAINED * np.linalg.norm(pair, axis=0)).all():
            r = np.clip(residuals[:, 0] @ residuals[:, 1] / lengths.prod(), -1, 1)
            found.loc[name] = r, 2 * student.sf(abs(r) * np.sqrt(freedom / max(1 - r * r, 1e-300)), freedom)
    return found
