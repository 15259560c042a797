"""Sweeps of varied models, and their comparison with `diagram` and `threshold`, row by row."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import pydstool_epi as epi


class Case(NamedTuple):
    model: object
    ranges: dict
    drawn: dict
    kinds: set  # that some row has
    log: tuple = ()

    def table(self, rows, seed=0):
        return epi.latin_hypercube(self.drawn, rows, log=self.log, seed=seed)


def model(equations, infected=(), start=(), **parameters):
    tables = {"infected": list(infected)} if infected else {}
    return {"equations": equations, "parameters": parameters, **tables, **({"start": start} if start else {})}


SIVS = {"phi": (1, 40), "sigma": (0.02, 0.6), "omega": (0, 20)}
# Beside the forward branch lies an endemic isola around I = 6 and b = c, if r > 0.
ISOLA = model({"I": "I*(b - 1 - I)*h", "S": "1 - S - I/20"}, "I", b=1.2, c=2, r=0) | {
    "definitions": {"h": "((I - 6)^2/9 + (b - c)^2 - r)/(4 + (b - c)^2 - r)"},
    "new_infections": {"I": "b*I*h"},
}
CASES = {
    "sivs": Case("sivs_immigration", {"beta": (0.05, 0.8)}, SIVS, {"LP", "BP"}),
    "a range that misses much": Case("sivs_immigration", {"beta": (0.2, 0.3)}, SIVS, {"BP"}),
    "R0": Case("sivs_immigration", {"R0": (0.9, 1.2)}, SIVS, {"LP", "BP"}),
    "R0 falls": Case("sivs_immigration", {"gamma": (5, 30)}, SIVS, {"LP", "BP"}),
    "the disease-free state moves": Case(
        "sivs_immigration", {"phi": (2, 40)}, {"beta": (0.2, 0.36), "omega": (0, 10)}, {"LP", "BP"}
    ),
    "decades of population": Case(
        "tb_reinfection", {"beta": (0.2, 1.5)}, {"Lam": (1e-3, 1e7), "p": (0.01, 0.2)}, {"LP", "BP"}, ("Lam",)
    ),
    "decades of mass action": Case("sivs_immigration", {"R0": (0.7, 1.5)}, {"d": (1e-7, 1e3)}, {"LP", "BP"}, ("d",)),
    "unequal scales": Case("svi_saturating", {"c": (1e4, 3e4)}, {"xi": (0.3, 0.9), "pi0": (500, 900)}, {"LP", "BP"}),
    "a kink": Case("host_vector_treatment", {"R0": (0.3, 1.5)}, {"I0": (5, 60), "u": (0.03, 0.1)}, {"BEB", "BP"}),
    "two patches": Case("two_patch_sivs", {"beta": (0.48, 0.54)}, {"alpha": (0.01, 0.3)}, {"LP", "BP"}),
    "no threshold": Case("two_patch_sivs", {"alpha": (0.001, 0.2)}, {"beta": (0.49, 0.52)}, {"LP"}),
    "a rare isola": Case(ISOLA, {"b": (0.5, 3)}, {"c": (1, 2.5), "r": (-0.012, 0.003)}, {"LP", "BP"}),
    "an isola below the range": Case(ISOLA, {"b": (0.8, 3)}, {"c": (0.2, 0.6), "r": (-0.01, 0.01)}, {"BP"}),
    "Hopf": Case(
        model({"S": "A - mu*S - b*S*I*(1 + k*I)", "I": "b*S*I*(1 + k*I) - g*I"}, "I", A=1, mu=0.05, b=0.1, g=1, k=1),
        {"b": (0.005, 0.3)},
        {"k": (0.1, 3), "g": (0.8, 2)},
        {"H", "LP", "BP"},
    ),
    "no epidemic": Case(
        model({"x": "x - x^3/3 - y + a", "y": "e*(x + 0.7 - b*y)"}, a=0, b=0.8, e=0.08),
        {"a": (-2, 3)},
        {"b": (0.5, 3), "e": (0.02, 0.3)},
        {"H", "LP"},
    ),
    "strains": Case(
        model(
            {"S": "1 - S - b*S*I - c*S*J", "I": "b*S*I - 2*I - s*I*J", "J": "c*S*J - 3*J + s*I*J"}, "IJ", b=3, c=2, s=1
        ),
        {"b": (1, 12)},
        {"c": (1, 6), "s": (0.5, 9)},
        {"BP"},
    ),
    "a total and a counter": Case(
        model(
            {"S": "g*I + t*I/(1 + I) - b*S*I/100", "I": "b*S*I/100 - g*I - t*I/(1 + I)", "C": "b*S*I/100"},
            "I",
            {"S": 99, "I": 1},
            b=2,
            g=1,
            t=1,
        ),
        {"b": (0.5, 4)},
        {"g": (0.8, 1.5), "t": (0.001, 2)},
        {"LP", "BP"},
        ("t",),
    ),
}


def assert_row(result, model, ranges, table, run):
    """A run's points are those of its diagram, and its summary is its threshold."""
    model = epi.load(model).with_parameters(table.loc[run].to_dict())
    d, summary = epi.diagram(model, ranges), result.summary.set_index("run").loc[run]
    ours, theirs = result[result.run == run].drop(columns="run"), d.points.drop(columns="branch")
    assert list(ours.label) == list(theirs.label)
    pd.testing.assert_frame_equal(ours.reset_index(drop=True), theirs, rtol=1e-9, atol=1e-13, check_dtype=len(ours) > 0)
    try:
        t = epi.threshold(model, d.parameters[0])
    except epi.ModelError:
        assert summary[["direction", "threshold", "fold", "Rc"]].isna().all()
        assert summary.status == ("done" if d.complete else "incomplete")
    else:
        assert summary.direction == t.direction
        expected = np.array([t.value, t.fold, t.rc], float)
        np.testing.assert_allclose(summary[["threshold", "fold", "Rc"]].to_numpy(float), expected, rtol=1e-9)
