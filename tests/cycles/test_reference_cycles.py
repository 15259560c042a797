"""Every reference case, with the default settings."""

import numpy as np
import pytest
from cycle_cases import CASES, diagram_of, points_of

import pydstool_epi as epi


def within(entry):
    return max(10 * entry["tolerance"], 1e-6)


@pytest.mark.parametrize("name", CASES)
def test_no_point_is_missing_and_none_is_extra(name):
    case, d = CASES[name], diagram_of(name)
    points, (parameter,) = points_of(d), case["vary"]
    assert d.complete
    for point in case["points"]:
        found = points[(points["kind"] == point["kind"]) & (points["multiple"] == point["multiple"])]
        found = found[np.isclose(found[parameter], point["values"][parameter], rtol=within(point), atol=0)]
        assert len(found) >= point.get("copies", 1)
        assert found["period"].tolist() == pytest.approx([point["period"] or np.inf] * len(found), rel=within(point))
        for state, value in point.get("equilibrium", {}).items():
            assert found[state].tolist() == pytest.approx([value] * len(found), rel=1e-5)
    if case["complete"]:
        assert len(points) == sum(point.get("copies", 1) for point in case["points"])
    assert sorted({*d.points.query("kind == 'H'")[parameter].round(7)}) == pytest.approx(case["hopf"], abs=1e-7)


@pytest.mark.parametrize("name", CASES)
def test_each_orbit_is_found_with_its_stability_and_its_multipliers(name):
    case, d = CASES[name], diagram_of(name)
    for orbit in case["orbits"]:
        rows = d.cycles_at(orbit["values"])
        expected = {f"{end}({state})": value for end in ("min", "max") for state, value in orbit[end].items()}
        expected |= {"period": orbit["period"], "multiple": orbit["multiple"]}
        same = np.isclose(rows[list(expected)], list(expected.values()), rtol=within(orbit), atol=0).all(axis=1)
        ((_, row),) = rows[same].iterrows()
        assert (row["unstable"], row["stable"]) == (orbit["unstable"], orbit["unstable"] == 0)
        multipliers = d.multipliers(row)["multiplier"].to_numpy()
        assert all(abs(multipliers / complex(*parts) - 1).min() < 2e-5 for parts in orbit["multipliers"])
        if case["complete"]:  # a disease-free orbit is listed only in some cases
            listed = [other for other in case["orbits"] if other["values"] == orbit["values"] and "absent" not in other]
            assert (rows.filter(like="max(") != 0).all(axis=1).sum() == len(listed)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "R0" in case])
def test_the_periodic_r0(name):
    model, d = epi.load(CASES[name]["model"]), diagram_of(name)
    for entry in CASES[name]["R0"]:
        assert model.with_parameters(entry["values"]).r0() == pytest.approx(entry["periodic"], rel=1e-9)
        assert d.cycles_at(entry["values"])["R0"].to_numpy() == pytest.approx(entry["periodic"], rel=1e-9)
    for _, row in d.cycles.iloc[::17].iterrows():
        assert row["R0"] == pytest.approx(model.with_parameters(row[list(d.ranges)].to_dict()).r0(), rel=1e-9)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "curve_points" in case])
def test_a_curve_in_two_parameters(name):
    case = CASES[name]
    (point,) = case["curve_points"]
    ranges = case["vary"] | {key: (0.9 * value, 1.4 * value) for key, value in point["fixed"].items()}
    plane = epi.diagram(case["model"], ranges, cycles=True, max_multiple=1)
    for rows in (plane.at(point["fixed"]), plane.cycles_at(point["fixed"])):
        ((_, row),) = rows[rows["kind"] == point["kind"]].iterrows()
        assert row[list(point["values"])].to_dict() == pytest.approx(point["values"], rel=within(point))
        assert row["period"] == pytest.approx(point["period"], rel=within(point))
