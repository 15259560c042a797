"""The reference diagrams, and short ways to write a model and to compare points."""

import json
from pathlib import Path

import pytest

import pydstool_epi as epi

REFERENCE = Path(__file__).parents[1] / "reference"
PAPERS, LITERATURE, DRAWS = (
    json.loads((REFERENCE / f"{name}.json").read_text()) for name in ("cases", "literature", "exact_failing")
)
CASES = PAPERS["diagrams"]
LINES = [case for case in CASES if len(case["vary"]) == 1]
PLANES = [case for case in CASES if len(case["vary"]) == 2]


def draw(equations, ranges, parameters=(), **tables):
    values = {**dict.fromkeys(ranges, 0.1), **dict(parameters)}
    return epi.diagram({"equations": equations, "parameters": values, **tables}, ranges)


def listed(table, *names):
    """Each row's kind and values, in an order that rounding does not change."""
    rows = zip(table["kind"], *(table[name] for name in names), strict=True)
    return sorted(rows, key=lambda row: (row[0], *(round(value, 9) for value in row[1:])))


def assert_points(d, expected, tolerance=1e-9):
    """The diagram is complete, and has exactly these points: (kind, value) or (kind, value, value)."""
    assert d.complete, d.notices
    found = listed(d.points, *d.parameters)
    assert [row[0] for row in found] == [row[0] for row in sorted(expected)]
    for row, wanted in zip(found, sorted(expected), strict=True):
        assert row[1:] == pytest.approx(wanted[1:], rel=tolerance, abs=1e-13)


def patches(count):
    """A ring of identical SIVS patches, as the tables of a model."""
    equations = {}
    for k in range(count):
        neighbours = {(k - 1) % count, (k + 1) % count}
        travel = {x: " + ".join(f"alpha*({x}{j} - {x}{k})" for j in neighbours) for x in "IV"}
        equations[f"I{k}"] = f"beta*(100 - I{k} - 0.8*V{k})*I{k} - 12.1*I{k} + {travel['I']}"
        equations[f"V{k}"] = f"16*(100 - I{k}) - 0.2*beta*V{k}*I{k} - 16.6*V{k} + {travel['V']}"
    infected = [f"I{k}" for k in range(count)]
    return {"equations": equations, "parameters": {"beta": 0.5, "alpha": 0.02}, "infected": infected}
