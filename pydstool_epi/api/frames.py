"""DataFrames from arrays that are fit for them. pandas' own checks of each column take longer than a small diagram."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # before pandas 3
    create_dataframe_from_blocks = None

TEXT = pd.Series([""]).dtype  # object before pandas 3, whose "str" would spell out a missing value as "None"


def text(entries: Sequence[str | None] | np.ndarray) -> Any:
    """A column of text, as pandas would infer it."""
    return pd.array(entries, TEXT)


def frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Each column is a `text` or a vector, and all are equally long."""
    if create_dataframe_from_blocks is None:
        return pd.DataFrame(columns)
    arrays, places = list(columns.values()), dict[Any, list[int]]()
    for place, array in enumerate(arrays):
        places.setdefault(array.dtype if isinstance(array, np.ndarray) else None, []).append(place)
    blocks = [(arrays[place], np.array([place])) for place in places.pop(None, ())]
    blocks += [(np.array([arrays[place] for place in group]), np.array(group)) for group in places.values()]
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(len(arrays[0])), _headings(*columns).copy(deep=True))


@lru_cache(maxsize=64)
def _headings(*names: str) -> pd.Index:
    return pd.Index(names)
