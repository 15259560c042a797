"""Orbits close under another integrator, and a result depends neither on units nor on the phase of a forcing."""

import re

import numpy as np
import pytest
from cycle_cases import CASES, assert_true_orbits, diagram_of, layout, points_of, shot

import pydstool_epi as epi

# In days and heads
PERTUSSIS = {
    "infected": ["E", "I1", "I2"],
    "equations": {
        "S": "mu*N*(1 - p) - force*S + 2*k*W + w*V - mu*S",
        "V": "mu*N*p - w*V - mu*V",
        "E": "force*S - (s + mu)*E",
        "I1": "s*E - (2*g + mu)*I1",
        "I2": "2*g*I1 - (2*g + mu)*I2",
        "R": "2*g*I2 - 2*k*R + nu*force*W - mu*R",
        "W": "2*k*R - 2*k*W - nu*force*W - mu*W",
        "D": "0.001*I2 - mu*D",
        "cases": "force*S",
    },
    "definitions": {"force": "beta*(I1 + I2)/N"},
    "parameters": {
        "mu": 3.4e-5,
        "N": 5e6,
        "p": 0.3,
        "k": 2.7e-4,
        "w": 1.4e-4,
        "s": 0.125,
        "g": 0.067,
        "nu": 3,
        "beta": 1,
    },
}
WANING = {
    "infected": ["E", "I"],
    "equations": {
        "S": "5*w*R5 - beta*S*I/N",
        "E": "beta*S*I/N - s*E",
        "I": "s*E - g*I",
        "R1": "g*I - 5*w*R1",
        **{f"R{k + 1}": f"5*w*(R{k} - R{k + 1})" for k in range(1, 5)},
    },
    "definitions": {"N": "S + E + I + R1 + R2 + R3 + R4 + R5"},
    "parameters": {"beta": 0.5, "s": 0.3, "g": 0.2, "w": 0.0025},
    "start": {"S": 2e6, "I": 10},
}
DENGUE = {
    "infected": ["Eh", "Ih", "Ev", "Iv"],
    "equations": {
        "Sh": "100 - bh*Iv*Sh/Nh - mh*Sh + 0.001*Rh",
        "Eh": "bh*Iv*Sh/Nh - (0.2 + mh)*Eh",
        "Ih": "0.2*Eh - (0.142 + mh)*Ih",
        "Rh": "0.14*Ih - (mh + 0.001)*Rh",
        "Sv": "2e5*(1 + 0.5*sin(2*pi*t/365)) - 0.3*Ih*Sv/Nh - mv*Sv",
        "Ev": "0.3*Ih*Sv/Nh - (0.1 + mv)*Ev",
        "Iv": "0.1*Ev - mv*Iv",
    },
    "definitions": {"Nh": "Sh + Eh + Ih + Rh"},
    "parameters": {"mh": 4e-5, "bh": 0.2, "mv": 0.08},
}


@pytest.mark.parametrize(
    ("model", "ranges", "value", "count"),
    [
        pytest.param(PERTUSSIS, {"nu": (0.5, 40)}, 35, 2, id="pertussis"),
        pytest.param(WANING, {"beta": (0.15, 1.5)}, 0.359, 2, id="closed population"),
        pytest.param(DENGUE, {"bh": (0.02, 0.2)}, 0.18, 2, id="seasonal dengue"),
    ],
)
def test_the_orbits_of_a_large_model_close(model, ranges, value, count):
    d = epi.diagram(model, ranges, cycles=True)
    assert d.complete
    assert_true_orbits(d, dict.fromkeys(ranges, value), count)


@pytest.mark.parametrize("name", ["sirws_boosting", "hiv_logistic", "treatment_fold", "measles_seir", "eco_torus"])
def test_any_row_closes(name):
    d, random = diagram_of(name), np.random.default_rng(0)
    rows = d.cycles[(d.cycles.filter(like="min(") > 0).all(axis=1) & (d.cycles["label"] == "")]
    for k in random.choice(len(rows), 2):
        row = rows.iloc[k]
        course = d.orbit(row)
        assert shot(d.model.with_parameters(row[list(d.ranges)].to_dict()), course)[0] < 1e-6
        for state in d.model.states:
            assert [course[state].min(), course[state].max()] == pytest.approx(
                row[[f"min({state})", f"max({state})"]].tolist(), rel=2e-3
            )


def assert_same_points(d, name, time=1.0):
    (parameter,), own = d.ranges, points_of(diagram_of(name))
    assert d.complete
    assert points_of(d)["kind"].tolist() == own["kind"].tolist()
    assert points_of(d)[parameter].tolist() == pytest.approx(own[parameter].tolist(), rel=1e-7)
    assert points_of(d)["period"].tolist() == pytest.approx((time * own["period"]).tolist(), rel=1e-6)


@pytest.mark.parametrize("name", ["sirws_boosting", "beds_homoclinic", "sirs_snic", "measles_seir", "sivs_seasonal"])
def test_units_change_nothing(name):
    case, model, random = CASES[name], layout(name), np.random.default_rng(1)
    units, time = {state: float(10 ** random.uniform(-3, 7)) for state in model["equations"]}, 365.0

    def converted(text):
        text = re.sub(r"\bt\b", f"(t/{time})", text)
        return re.sub(r"\w+", lambda word: f"({word[0]}/{units[word[0]]!r})" if word[0] in units else word[0], text)

    model["equations"] = {
        state: f"{units[state] / time!r}*({converted(rate)})" for state, rate in model["equations"].items()
    }
    model["definitions"] = {key: converted(text) for key, text in model.get("definitions", {}).items()}
    assert_same_points(epi.diagram(model, case["vary"], cycles=True, max_multiple=case["multiple"]), name, time)


@pytest.mark.parametrize("name", ["measles_seir", "sivs_seasonal"])
@pytest.mark.parametrize("wave", ["sin(2*pi*t)", "cos(2*pi*t + 2.1)"])
def test_the_phase_of_the_forcing_changes_nothing(name, wave):
    model = layout(name)
    model["definitions"]["beta"] = f"beta0*(1 + eps*{wave})"
    assert_same_points(epi.diagram(model, CASES[name]["vary"], max_multiple=CASES[name]["multiple"]), name)
    assert epi.load(model).r0() == pytest.approx(epi.load(layout(name)).r0(), rel=1e-9)
