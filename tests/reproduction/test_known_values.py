"""R0 of models from the literature, and of models on which a simpler inference goes wrong."""

import json
from pathlib import Path

import pytest

import pydstool_epi as epi

MODELS, REFERENCE = Path(__file__).parent / "models", Path(__file__).parents[1] / "reference"
LITERATURE = [case for cases in json.loads((REFERENCE / "literature.json").read_text()).values() for case in cases]


@pytest.mark.parametrize("case", LITERATURE, ids=lambda case: case["id"])
def test_literature(case):
    assert epi.load(case["model"]).r0() == pytest.approx(case["R0"], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sirv_refused", 0.5 * 0.02 / (0.03 * 0.12)),
        ("closed_r0_too_big", 0.5 * (0.5 / 0.1 + 0.5 / 0.15)),
        ("closed_deaths_no_r0", 0.5 * (0.5 / 0.1 + 0.5 / 0.15)),
        ("case_counter_changes_r0", 5),
        ("beds", 2),
        ("cholera_logistic", 1e4 * 10 / (1e6 * 0.2001 * 0.13)),
        ("power", 0),
    ],
)
def test_value_and_formula(name, expected):
    model = epi.load(MODELS / f"{name}.toml")
    assert model.r0() == pytest.approx(expected, rel=1e-12, abs=0)
    assert float(model.r0_expression().subs(model.parameters)) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("path", "parameter", "expected"),
    [
        (REFERENCE / "literature" / "arino_svirs.toml", "beta", 0.4339661373),
        (MODELS / "sirv_refused.toml", "beta", 0.18),
        (MODELS / "closed_r0_too_big.toml", "b", 0.12),
        (MODELS / "closed_deaths_no_r0.toml", "b", 0.12),
        (MODELS / "case_counter_changes_r0.toml", "b", 0.1),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_threshold_and_branch_point_of_a_constant_population(path, parameter, expected):
    assert epi.threshold(path, parameter).value == pytest.approx(expected, rel=1e-9)
    points = epi.diagram(path, {parameter: (expected / 2, 2 * expected)}).points.query("kind == 'BP'")
    assert points[[parameter, "R0"]].to_numpy().tolist() == [pytest.approx([expected, 1], rel=1e-9)]
