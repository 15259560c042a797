import numpy as np
import pytest
from diagram_cases import draw

import pydstool_epi as epi


@pytest.fixture(scope="module")
def two_patch():
    return epi.diagram("two_patch_sivs", {"beta": (0.48, 0.54)})


def test_labels_count_up_with_the_parameter(two_patch):
    assert " ".join(two_patch.points["label"]) == "LP1 BP1 LP2 LP3 LP4 LP5 BP2 BP3 BP4"
    assert set(two_patch.branches["label"]) == {"", *two_patch.points["label"]}


def test_every_table_has_r0(two_patch):
    slope = epi.load("two_patch_sivs").r0() / 0.5
    for table in (two_patch.points, two_patch.branches, two_patch.ends, two_patch.at({"beta": 0.5})):
        assert list(table["R0"]) == pytest.approx(list(slope * table["beta"]), rel=1e-12)


def test_at_solves_for_the_equilibria(two_patch):
    rows = two_patch.at({"beta": 0.495})
    assert (rows["beta"] == 0.495).all()
    assert sorted(rows["unstable"]) == [0, 0, 0, 0, 1, 1, 1, 1, 2]
    rate = 0.495 * (100 - rows["I1"] - 0.8 * rows["V1"]) * rows["I1"] - 12.15 * rows["I1"] + 0.05 * rows["I2"]
    assert abs(rate).max() < 1e-11


def test_at_the_ends_of_the_range_and_at_a_special_point(two_patch):
    assert len(two_patch.at({"beta": [0.48, 0.54]})) == 1 + 2
    assert len(two_patch.at({"beta": two_patch.points["beta"][0]})) == 2
    assert len(two_patch.at({"R0": 1})) == 2


def test_r0_as_the_range():
    d = epi.diagram("sivs_immigration", {"R0": (0.8, 1.2)})
    assert d.parameters == ("beta",)
    assert (d.branches["R0"].min(), d.branches["R0"].max()) == pytest.approx((0.8, 1.2))
    assert d.points["beta"][0] == pytest.approx(0.3188771436200787, rel=1e-12)


def test_our_columns_give_way_to_the_models_names():
    d = draw({"stable": "R0*stable*(1 - stable) - stable", "kind": "1 - kind"}, {"R0": (0, 2)}, infected=["stable"])
    one = pytest.approx(1, abs=3e-16)
    assert d.points[["kind_", "R0", "R0_", "stable", "kind"]].to_numpy().tolist() == [["BP", one, one, 0, 1]]
    assert d.branches["stable_"].dtype == bool


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"betta": (0, 1)}, "Did you mean 'beta'"),
        ({"I": (0, 1)}, "it is a state"),
        ({"beta": (1, 1)}, "is empty"),
        ({"beta": (1, 0)}, "lower end first"),
        ({"beta": (0, np.inf)}, "not finite"),
        ({"beta": (0, np.nan)}, "not finite"),
        ({"beta": 0.3}, "not a range"),
        ({"beta": (1, 1 + 1e-14)}, "beyond floating point"),
        ({}, "one or two parameters"),
        ({"beta": (0, 1), "mu": (0, 1), "phi": (0, 1)}, "one or two parameters"),
        ({"R0": (0.5, 2), "beta": (0, 1)}, "cannot vary both"),
    ],
)
def test_a_faulty_request(ranges, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.diagram("sivs", ranges)


@pytest.mark.parametrize(("values", "message"), [({"alpha": 0.1}, "does not vary"), ({"beta": 0.6}, "outside")])
def test_a_faulty_request_to_at(two_patch, values, message):
    with pytest.raises(epi.ModelError, match=message):
        two_patch.at(values)
