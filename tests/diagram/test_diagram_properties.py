"""What must hold of every diagram, on the reference models with their parameters shaken."""

import re

import numpy as np
import pytest
from diagram_cases import LINES, PLANES, listed
from hypothesis import given, settings
from hypothesis import strategies as st

import pydstool_epi as epi

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def shaken(case, rng):
    spread = 10 ** rng.uniform(-4, -1.3)
    values = {name: value * np.exp(spread * rng.normal()) for name, value in case["model"]["parameters"].items()}
    return {**case["model"], "parameters": values}


def in_other_units(tables, units, time):
    """The same model with each state multiplied by its unit, and time divided."""

    def convert(text):
        return re.sub(rf"\b({'|'.join(units)})\b", r"(\1/unit_\1)", text)

    return {
        **tables,
        "equations": {x: f"time*unit_{x}*({convert(rate)})" for x, rate in tables["equations"].items()},
        "definitions": {name: convert(text) for name, text in tables.get("definitions", {}).items()},
        "parameters": {**tables["parameters"], "time": time, **{f"unit_{x}": unit for x, unit in units.items()}},
        "start": {x: value * units[x] for x, value in tables.get("start", {}).items()},
        "bounds": {x: [end * units[x] for end in ends] for x, ends in tables.get("bounds", {}).items()},
    }


def assert_same(first, second, name, tolerance=1e-9):
    a, b = listed(first, name), listed(second, name)
    assert [kind for kind, _ in a] == [kind for kind, _ in b]
    assert [value for _, value in a] == pytest.approx([value for _, value in b], rel=tolerance)


@seeded
@given(st.sampled_from(LINES), seeds)
def test_units_of_states_and_time_do_not_matter(case, rng):
    tables = shaken(case, rng)
    units = {state: 10 ** rng.uniform(-5, 5) for state in tables["equations"]}
    d, other = (epi.diagram(m, case["vary"]) for m in (tables, in_other_units(tables, units, 10 ** rng.uniform(-4, 4))))
    assert_same(d.points, other.points, *case["vary"])
    assert len(d.ends) == len(other.ends)
    for state, unit in units.items():
        assert sorted(other.points[state] / unit) == pytest.approx(sorted(d.points[state]), rel=1e-6, abs=1e-12)


@seeded
@given(st.sampled_from(LINES), seeds)
def test_order_of_equations_does_not_matter(case, rng):
    tables = shaken(case, rng)
    mixed = {state: tables["equations"][state] for state in rng.permutation(list(tables["equations"])).tolist()}
    d, other = (epi.diagram(m, case["vary"]) for m in (tables, {**tables, "equations": mixed}))
    assert_same(d.points, other.points, *case["vary"])
    assert len(d.ends) == len(other.ends)


@seeded
@given(st.sampled_from(LINES), seeds)
def test_stability_changes_only_at_special_points(case, rng):
    ((name, (low, high)),) = case["vary"].items()
    rows = epi.diagram(shaken(case, rng), case["vary"]).branches
    rows = rows[(rows[name] - low > 1e-9 * (high - low)) & (high - rows[name] > 1e-9 * (high - low))]
    stretch = ((rows["label"] != "") | (rows["branch"].diff() != 0)).cumsum()
    regular = rows["label"] == ""
    assert (rows[regular].groupby(stretch[regular])["unstable"].nunique() == 1).all()


@settings(seeded, max_examples=12)
@given(st.sampled_from(PLANES), seeds)
def test_curves_cross_a_slice_at_its_special_points(case, rng):
    model, (first, second) = epi.load(shaken(case, rng)), case["vary"]
    value = rng.uniform(*case["vary"][second])
    along = epi.diagram(model.with_parameters({second: value}), {first: case["vary"][first]})
    assert_same(epi.diagram(model, case["vary"]).at({second: value}), along.points, first, 1e-8)


@seeded
@given(st.floats(0, 7), st.floats(-7.5, -1), st.floats(-3, 2))
def test_a_fold_next_to_the_threshold_at_any_population(decades, closeness, width):
    """With x = I/N the endemic branch is R0 = 1/((1 - x)(1 + nu x)), whose least value is 4 nu/(1 + nu)²."""
    nu = 1 + 2 * 10 ** (closeness / 2)
    tables = {
        "infected": ["I"],
        "equations": {"I": "R*(N - I)*I/N*(1 + nu*I/N) - I"},
        "parameters": {"R": 1, "N": 10**decades, "nu": nu},
    }
    fold = 4 * nu / (1 + nu) ** 2
    d = epi.diagram(tables, {"R": (max(fold - 10**width, 0), 1 + 10**width)})
    assert list(d.points["kind"]) == ["LP", "BP"]
    assert list(d.points["R"]) == pytest.approx([fold, 1], rel=1e-13)


def test_results_repeat():
    first, second = (epi.diagram("two_patch_sivs", {"alpha": (0, 1)}) for _ in range(2))
    assert first.points.equals(second.points)
    assert first.branches.equals(second.branches)
