"""Each strain's own threshold, and that at which it invades the others."""

import numpy as np
import pytest
from click.testing import CliRunner
from paper_cases import FOLDER, RESISTANCE, model_of

import pydstool_epi as epi
from pydstool_epi.cli import main

pytestmark = pytest.mark.usefixtures("empty_folder")


def competing(**tables):
    equations = {"S": "g*I + h*J - (b*I + c*J)*S/100", "I": "b*S*I/100 - g*I", "J": "c*S*J/100 - h*J"}
    return {"infected": ["I", "J"], "equations": equations, "parameters": {"b": 3, "c": 8, "g": 1, "h": 2}, **tables}


def test_tuberculosis_beside_hiv():
    model = model_of("hiv_tb")
    own, invading = (epi.threshold(model, "bT", strain="I", invading=flag) for flag in (False, True))
    assert [own.value, invading.value] == pytest.approx([6.526530612, 6.32174716], rel=1e-9)
    assert (own.direction, own.complete, invading.fold) == ("backward", True, None)
    assert invading.state["J1"] > 0 == own.state["J1"]
    points = epi.diagram(model, {"bT": (4, 7)}).points
    (fold,) = points.query("kind == 'LP'").to_dict("records")
    assert [own.fold, own.rc] == pytest.approx([fold["bT"], fold["R0[L+I]"]])
    assert own.fold_state.to_dict() == pytest.approx({name: fold[name] for name in model.states})
    assert points.query("kind == 'BP' and I == 0").bT.tolist() == pytest.approx([invading.value, own.value])


def test_any_state_names_its_strain_which_finds_its_own_parameter():
    model = model_of("hiv_tb")
    found = epi.threshold(model, strain="A")
    assert (found.parameter, found.value, found.direction) == ("bH", pytest.approx(0.1 + 1 / 70), "forward")
    invading = epi.threshold(model, strain="A", invading=True)
    assert invading.model.invasion_numbers()["J1"] == pytest.approx(1)
    assert invading.fold_state[["I", "J1"]].all()
    line = f"threshold {FOLDER / 'hiv_tb.toml'} --strain L --invading"
    assert CliRunner().invoke(main, line).stdout.startswith("invasion[L+I] = 1 at  bT = 6.32174716")


def test_invasion_numbers_are_ratios_under_exclusion_and_a_total_counts_both_strains():
    model = epi.load(competing(start={"S": 70, "I": 10, "J": 20}))
    assert model.invasion_numbers() == pytest.approx({"I": 3 / 4, "J": 4 / 3})
    assert epi.threshold(model, strain="I").value == pytest.approx(1)
    assert np.isnan(model.with_parameters({"c": 1}).invasion_numbers()["I"])


def test_a_strain_that_gives_rise_to_another():
    assert epi.threshold(RESISTANCE, strain="I").value == pytest.approx(1.2)
    assert epi.threshold(RESISTANCE, strain="J").value == pytest.approx(1)
    resistant = epi.load(RESISTANCE).with_parameters({"c": 2})
    assert epi.threshold(resistant, strain="I", invading=True).value == pytest.approx(2.4)
    with pytest.raises(epi.ModelError, match="never absent"):
        epi.threshold(RESISTANCE, strain="J", invading=True)


def test_their_numbers_as_ranges_and_axes():
    model = model_of("hiv_tb")
    d = epi.diagram(model, {"R0[I]": (0.5, 1.5)})
    assert d.ranges == {"bT": pytest.approx((0.5 * 6.526530612, 1.5 * 6.526530612))}
    assert d.at({"R0[I]": 1.2}).bT.to_numpy() == pytest.approx(1.2 * 6.526530612)
    assert d.plot().axes[0].get_xlim() == pytest.approx((0.5, 1.5))
    plane = epi.diagram(competing(start={"S": 100}), {"R0[I]": (0.5, 2), "R0[J]": (0.6, 3)})
    (ax,) = plane.plot().axes
    assert [*ax.get_xlim(), *ax.get_ylim()] == pytest.approx([0.5, 2, 0.6, 3])
    assert {"1 (1)", "2 (1)", "3 (1)"} <= {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hiv_tb", {"strain": "S"}, "'S' is no infected state"),
        ("hiv_tb", {"strain": "J2"}, "J2 belongs to no single strain"),
        ("hiv_tb", {"invading": True}, "needs the strain that invades"),
        ("hiv_tb", {"strain": "I", "parameter": "bH"}, r"R0\[L\+I\]: no bH >= 0 gives"),
        ("sivs", {"strain": "I", "invading": True}, "nothing to invade"),
        ("measles_seasonal", {"strain": "I"}, "forced periodically"),
    ],
)
def test_bad_requests(name, options, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.threshold(model_of(name), **options)
