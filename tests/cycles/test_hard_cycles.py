"""Families that nothing leads to, ends that look like others, and orbits that are hard to hold."""

import numpy as np
import pytest
from cycle_cases import assert_true_orbits, diagram_of, layout, points_of
from scipy.integrate import trapezoid

import pydstool_epi as epi


def cycles(model, ranges, **options):
    d = epi.diagram(model, ranges, cycles=True, **options)
    assert d.complete
    return d


@pytest.mark.parametrize(
    ("name", "ranges", "unstable"),
    [
        ("sirws_boosting", {"nu": (14, 14.5)}, [0, 1]),
        ("treatment_fold", {"r": (2.368, 2.372)}, [0, 1]),
        ("beds_homoclinic", {"b": (0.0217, 0.0219)}, [0, 1]),
        ("sivs_seasonal", {"beta0": (0.5, 0.52)}, [0, 0, 1]),
        ("measles_seir", {"eps": (0.1, 0.12)}, [0, 0, 1, 1, 1]),
    ],
)
def test_a_range_without_a_special_point_has_its_unstable_orbits_too(name, ranges, unstable):
    d = cycles(layout(name), ranges)
    assert sorted(d.cycles_at({key: np.mean(ends) for key, ends in ranges.items()})["unstable"]) == unstable


def test_a_family_that_only_just_enters_the_range():
    assert points_of(cycles(layout("sirs_snic"), {"A": (22.188, 33)}))["kind"].tolist() == ["LPC"]


@pytest.mark.parametrize("low", [-23.1, -20, -17.3, -12.9, -8.4, -4.7, -2.2])
def test_an_isola_in_a_twenty_fifth_of_the_range(low):
    d = cycles(layout("bautin_isola"), {"a": (low, low + 25)})
    assert points_of(d)["a"].tolist() == pytest.approx([-1.25, -1, -0.25])
    assert "closes on itself" in d.ends["reason"].tolist()


@pytest.mark.parametrize(("e", "kinds"), [(0.0136, ["HOM"]), (0.01366, ["HOM", "LPC"]), (0.0137, ["LPC", "SNIC"])])
def test_a_homoclinic_beside_a_fold_is_no_snic(e, kinds):
    """At the second value, the two are 0.03% apart."""
    d = cycles(layout("sirs_snic", e=e), {"A": (12, 30)})
    assert sorted(points_of(d)["kind"]) == kinds
    end, fold = d.points.query("kind in ['HOM', 'SNIC']").iloc[0], d.points.query("kind == 'LP'")["A"].max()
    assert (end["A"] == fold) == (end["kind"] == "SNIC")


def test_a_canard_past_the_disease_free_state_is_no_homoclinic():
    """Its parameter stands still while its period grows beyond 10,000, and it then shrinks to a second Hopf point."""
    d = cycles(layout("treatment_fold", beta=0.0187634), {"r": (1.5, 3)})
    assert d.points["label"].tolist() == ["LPC1", "H1", "H2", "BP1"]
    assert d.cycles["label"].iloc[[0, -1]].tolist() == ["H1", "H2"]


def test_a_family_that_slows_down_at_the_threshold_ends_there():
    d = cycles(layout("treatment_fold", beta=0.016), {"r": (1.5, 3)})
    assert d.points.query("kind == 'HOM'")["R0"].tolist() == pytest.approx([1])


def test_a_heteroclinic_cycle_on_a_face():
    equations = {"x": "x*(1 - x)*(x - 0.3) - x*y", "y": "y*(x - m)"}
    d = cycles({"equations": equations, "parameters": {"m": 0.6}}, {"m": (0.4, 0.9)})
    assert points_of(d)[["kind", "x", "y"]].to_numpy().tolist() == [["HOM", pytest.approx(0.3), 0]]


def test_a_canard_explosion_has_no_fold():
    model = {"equations": {"x": "100*(y - x^3/3 + x)", "y": "a - x"}, "parameters": {"a": 0.5}}
    d = cycles(model, {"a": (0.5, 1.1)})
    assert points_of(d).empty
    assert d.cycles["stable"].all()
    assert d.cycles["max(x)"].max() > 2


def test_a_family_meets_the_disease_free_cycle():
    d = cycles(layout("eco_torus"), {"beta": (28, 50)})
    ((_, point),) = d.points.query("kind == 'BPC'").iterrows()
    course = d.orbit(point)
    mean = trapezoid(course["S"], course["t"]) / point["period"]
    assert point["beta"] == pytest.approx(2.2 / mean, rel=1e-4)  # where the infection neither grows nor falls
    assert "meets a family that lacks some states" in d.ends["reason"].tolist()
    assert d.cycles_at({"beta": point["beta"] * (1 + 1e-8)})["max(I)"].astype(bool).sum() >= 1


def test_a_cascade_stops_at_the_largest_multiple():
    """Rössler's. The doublings are near c = 2.83, 3.84 and 4.12."""
    model = {"equations": {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, "parameters": {"c": 3}}
    d = cycles(model, {"c": (2, 4.3)})
    assert points_of(d)["multiple"].tolist() == [1, 2, 4]
    assert points_of(d)["c"].tolist() == pytest.approx([2.8324, 3.8374, 4.1242], abs=1e-4)
    assert any(notice.startswith("No equilibrium or cycle is stable for c from 4.1242") for notice in d.notices)
    assert points_of(cycles(model, {"c": (2, 4.3)}, max_multiple=1))["multiple"].tolist() == [1]
    assert points_of(cycles(model, {"c": (3.5, 3.9)}))["multiple"].tolist() == [2]  # its own doubling is outside


@pytest.mark.parametrize("high", [0.9, 1, 1.1, 1.3])
def test_mirror_images_leave_a_branch_point(high):
    """A circle of radius 1, beside which z has a pitchfork at p = 1/2. The search may meet either family first."""
    equations = {"x": "x*(1 - s) - y", "y": "y*(1 - s) + x", "z": "(p - x^2)*(z - y) - (z - y)^3 + y*(1 - s) + x"}
    model = {"equations": equations, "definitions": {"s": "x^2 + y^2"}, "parameters": {"p": 0}}
    d = cycles(model, {"p": (0, high)})
    assert len(d.cycles_at({"p": 0.2})) == 1
    assert points_of(d)[["kind", "p"]].to_numpy().tolist() == [["BPC", pytest.approx(0.5, rel=1e-7)]]
    assert sorted(d.cycles_at({"p": 0.8})["unstable"]) == [0, 0, 1]


def test_a_slow_mode_does_not_displace_a_fast_crossing():
    equations = {
        "S": "mu - (l1 + l2 + mu)*S",
        "I1": "l1*S - (g + mu)*I1",
        "I2": "l2*S - (g + mu)*I2",
        "R": "g*I2 - mu*R*(1 + l1)",
    }
    definitions = {"l1": "150*season*I1", "l2": "b*season*I2", "season": "1 + 0.05*cos(2*pi*t)"}
    model = {
        "infected": ["I1", "I2"],
        "equations": equations,
        "definitions": definitions,
        "parameters": {"mu": 0.02, "g": 50, "b": 100},
    }
    assert points_of(cycles(model, {"b": (30, 140)}, max_multiple=1))["b"].tolist() == pytest.approx([50.02], rel=1e-9)


def test_an_orbit_just_beside_its_hopf_point():
    d = diagram_of("bautin_isola")
    assert d.cycles_at({"a": -1e-7})["max(x)"].min() == pytest.approx(np.sqrt(1 - np.sqrt(1 - 1e-7)), rel=1e-6)


def test_multipliers_over_decades_and_at_a_long_period():
    measles = diagram_of("measles_seir")
    row = measles.cycles_at({"eps": 0.1}).query("multiple == 3 and stable").iloc[0]
    course, logs = measles.orbit(row), measles.multipliers(row)["log"]
    infection = 1800 * (1 + 0.1 * np.cos(2 * np.pi * course["t"])) * course["I"]
    assert logs.sum() == pytest.approx(-trapezoid(infection + 135.9, course["t"]), rel=1e-7)
    assert logs.min() < -170 * np.log(10)
    lorenz = diagram_of("lorenz")
    for label in points_of(lorenz)["label"][-2:]:
        period, logs = lorenz.orbit(label)["t"].iloc[-1], lorenz.multipliers(label)["log"]
        assert logs.max() > np.log(1e6)
        assert logs.sum() == pytest.approx(-(10 + 1 + 8 / 3) * period, rel=1e-6)


def test_troughs_keep_their_relative_accuracy():
    d = cycles(layout("treatment_fold"), {"r": (3.2, 3.27)})
    assert d.cycles_at({"r": 3.26})["min(I)"].max() < 1e-9
    assert_true_orbits(d, {"r": 3.26}, 1)


def test_orbits_across_a_kink():
    model = layout("treatment_fold")
    model["equations"]["I"] += " - max(0, 0.1*(I - 30))"
    d = cycles(model, {"r": (2, 3)})
    assert points_of(d)["kind"].tolist() == ["LPC"]
    assert any("kink" in notice for notice in d.notices)
    assert sorted(d.cycles_at({"r": 2.37})["unstable"]) == [0, 1]


def test_a_family_that_fails_keeps_its_orbits_and_says_where():
    model = layout("treatment_fold")
    model["equations"]["I"] += " - if(I > 40, 0.1*I, 0)"
    d = epi.diagram(model, {"r": (2, 3)}, cycles=True)
    assert not d.complete
    assert d.cycles["max(I)"].max() == pytest.approx(40, rel=0.1)
    assert any(notice.startswith("Incomplete: A family of cycles ends at r = 2.36") for notice in d.notices)


def test_a_state_that_vanishes_at_the_end_of_the_range():
    model = layout("measles_seir", p=0.1)
    model["equations"] |= {"S": "mu*(1 - p) - beta*S*I - mu*S + 0.01*V", "V": "mu*p - (mu + 0.01)*V"}
    rows = cycles(model, {"p": (0, 0.2)}, max_multiple=2).cycles_at({"p": 0})
    theirs = diagram_of("measles_seir").cycles_at({"eps": 0.1}).query("multiple < 3")
    assert sorted(rows["max(I)"]) == pytest.approx(sorted(theirs["max(I)"]), rel=1e-6)
