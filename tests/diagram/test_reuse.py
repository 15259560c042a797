"""Diagrams share the engine's memory, and pandas' headings. No result may show that."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import pydstool_epi as epi
from pydstool_epi.api.frames import frame, text

TWO = epi.load("two_patch_sivs")
CASES = [(TWO.with_parameters({"alpha": alpha}), {"beta": (low, 0.6)}) for alpha in (0, 0.05, 0.2) for low in (0, 0.51)]


def branches(case):
    return epi.diagram(*case).branches


def test_a_diagram_is_the_same_after_any_other_and_in_any_thread():
    fresh = []
    for case in CASES:
        with ThreadPoolExecutor(1) as new_thread:
            fresh.append(new_thread.submit(branches, case).result())
    held = [epi.diagram(*case) for case in reversed(CASES)][::-1]  # their tables are made after all the searches
    with ThreadPoolExecutor(3) as threads:
        tables = [*(d.branches for d in held), *threads.map(branches, CASES * 5)]
    for table, expected in zip(tables, fresh * 6, strict=True):
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_a_frame_is_what_pandas_would_make_and_is_the_users_own():
    def columns():
        return {"a": np.arange(2), "t": text(["x", None]), "x": np.ones(2), "s": np.ones(2, bool), "y": np.zeros(2)}

    first = frame(columns())
    first.columns.name, first.loc[0, "x"], first["z"] = "mine", 5.0, 1
    pd.testing.assert_frame_equal(frame(columns()), pd.DataFrame(columns()))
    assert list(first["x"]) == [5, 1]
