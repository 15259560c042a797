"""Time courses, against an independent solver and against closed forms."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from paper_cases import LITERATURE, STORED, field_of, model_of
from scipy.integrate import odeint

import pydstool_epi as epi
from pydstool_epi.cli import main

pytestmark = pytest.mark.usefixtures("empty_folder")


def one(rate, **parameters):
    return {"infected": ["I"], "equations": {"I": rate}, "parameters": parameters}


def in_logarithms(model, start, times):
    field = field_of(model)
    logs = odeint(
        lambda y, t: np.array(field(t, (x := np.exp(y)).tolist())) / x,
        np.log(start),
        times,
        rtol=1e-12,
        atol=1e-12,
        mxstep=10**6,
    )
    return np.exp(logs)


@pytest.mark.parametrize("name", [*LITERATURE, "measles_seasonal", "host_vector_treatment"])
def test_each_state_is_that_of_an_independent_solver(name):
    model = model_of(name)
    usual = epi.simulate(model)
    assert usual.complete and (usual[list(model.states)] >= 0).all(axis=None)
    first, end = usual[usual.run == 0], usual.t.max() / 4
    start = first[list(model.states)].iloc[0] + 1e-3 * first[list(model.states)].max().replace(0, 1e-3)
    runs = epi.simulate(model, end, starts=[start], step=end / 40)
    assert runs.t.tolist() == pytest.approx(np.linspace(0, end, 41)) and runs.t.iloc[-1] == end
    assert runs[list(model.states)].to_numpy() == pytest.approx(in_logarithms(model, start, runs.t), rel=1e-5, abs=0)


def test_a_trough_of_two_hundred_decades_keeps_its_digits():
    runs = epi.simulate(one("a*cos(t)*I", a=460), 2 * np.pi, starts=[{"I": 1e-40}])
    assert runs.I.min() < 1e-239
    assert runs.I.to_numpy() == pytest.approx(1e-40 * np.exp(460 * np.sin(runs.t)), rel=1e-4, abs=0)


def test_a_chain_that_begins_empty():
    equations = {"E[k]": "E[k-1] - E[k]"}
    runs = epi.simulate({"infected": ["E"], "indices": {"k": 9}, "equations": equations}, 0.1, starts={"E1": 1})
    assert runs.E9.iloc[-1] == pytest.approx(0.1**8 / 40320 * np.exp(-0.1), rel=1e-6, abs=0)


def test_an_absent_disease_stays_absent_although_it_could_invade():
    runs = epi.simulate(model_of("hiv_tb").with_parameters({"bT": 2}), 3000, starts=[{"S": 5e7, "I": 100}])
    assert not runs[["J1", "J2", "J3", "A"]].any(axis=None)


@pytest.mark.parametrize("name", ["sivs", "arino_svirs", "cholera", "tb_reinfection"])
def test_a_bistable_model_starts_on_each_side_of_its_saddle(name):
    model = model_of(name)
    ends = epi.simulate(model, 100 * epi.simulate(model).t.max()).groupby("run").I.last()
    value = model.parameters[model.transmission]
    upper = epi.diagram(model, {model.transmission: (0.9 * value, 1.1 * value)}).at({model.transmission: value}).I.max()
    assert ends.tolist() == pytest.approx([upper, 0], rel=1e-6, abs=1e-9)


def test_a_start_falls_back_on_the_models_own_and_a_total_is_kept():
    model = model_of("arino_svirs")
    runs = epi.simulate(model, 5000, starts=[{"I": 7}, {}])
    assert list(runs) == ["run", "t", *model.states]
    own = {name: model.start.get(name, 0) for name in model.states}
    assert runs.drop_duplicates("run")[list(own)].to_dict("records") == [own | {"I": 7}, own]
    assert runs[runs.run == 1].eval("S + I + R + V").to_numpy() == pytest.approx(1e6, rel=1e-12)
    assert runs.evaluate("S + I + R + V").tolist() == pytest.approx(runs.eval("S + I + R + V").tolist())


def test_a_brief_season_is_not_passed_over():
    runs = epi.simulate(one("if(sin(2*pi*t) > cos(0.001*pi), 1000, 0)*I"), 5, starts=[{"I": 1}], step=1)
    assert runs.I.tolist() == pytest.approx(np.exp(np.arange(6)), rel=1e-5)


@pytest.mark.parametrize("rate", ["if(I > 2, 3, 1)*I", "I + max(0, I - 2)"])
def test_a_jump_or_a_kink_costs_no_digits(rate):
    after = 3 - np.log(2)
    exact = 2 * np.exp(3 * after) if rate.startswith("if") else 1 + np.exp(2 * after)
    assert epi.simulate(one(rate), 3, starts=[{"I": 1}]).I.iloc[-1] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "notice"),
    [
        ("-I", "I falls below 1e-290 at t = 667"),
        ("-if(I > 0, 0.01, 0)", "I falls below 1e-290 at t = 100,"),
        ("-0.01", "would make it negative at t = 100"),
    ],
)
def test_the_infected_stop_at_zero(rate, notice):
    runs = epi.simulate(one(rate), 1000, starts=[{"I": 1}])
    assert runs.complete and runs.I.min() == 0 == runs.I.iloc[-1] and runs.t.iloc[-1] == 1000
    assert notice in " ".join(runs.notices)


def test_a_run_that_slides_along_a_jump_ends_there(monkeypatch):
    monkeypatch.setattr("pydstool_epi.simulation.courses.MOST_STEPS", 50_000)
    runs = epi.simulate({"equations": {"x": "if(x > 1, -1, 1)"}}, 5, starts=[{"x": 0}])
    assert not runs.complete and "smooth any jump" in runs.notices[-1] and runs.x.iloc[-1] == pytest.approx(1)


def test_a_run_that_blows_up_keeps_its_rows_and_says_so(caplog):
    runs = epi.simulate({"equations": {"x": "x^2"}}, 3, starts=[{"x": 1}, {"x": -1}])
    assert not runs.complete and "Incomplete: run 0 ends at t = " in caplog.text
    assert runs.groupby("run").t.max().tolist() == pytest.approx([1, 3], rel=1e-6)
    assert runs.x.iloc[-1] == pytest.approx(-0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": 0}, "end: 0 is no time after 0"),
        ({"end": 1, "step": 1e-9}, "step: 1e-09 gives more than"),
        ({"starts": [{"i": 1}]}, "start 0: 'i' is no state. Did you mean 'I'"),
        ({"starts": [{}, {"I": -1}]}, "start 1: I is negative"),
        ({"starts": [{"I": "many"}]}, "start 0, I"),
        ({"starts": [1, 2]}, "starts: give a list of states"),
    ],
)
def test_bad_input_names_the_place(options, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.simulate("sivs", **options)


def test_plots_and_pickles():
    runs = pickle.loads(pickle.dumps(epi.simulate("sivs")))
    (ax,) = runs.plot(y="I/(S + I + V)", log="y").axes
    assert (len(ax.lines), ax.get_yscale(), ax.get_xlabel()) == (2, "log", "$t$")
    rests = epi.diagram("sivs", {"beta": (0.4, 0.6)}).at({"beta": 0.5})
    (ax,) = runs.plot("I", "V", equilibria=rests, legend=False).axes
    assert (len(ax.lines), ax.get_legend()) == (5, None)
    assert "<img" in runs._repr_html_()
    with pytest.raises(epi.ModelError, match=r"no option 'legnd'\. Did you mean 'legend'"):
        runs.plot(legnd=False)


def test_the_command_saves_what_it_first_did(tmp_path):
    line = "simulate sivs_immigration --end 10 --step 5 --start I=9,V=120 --start I=5,V=140 --y I+V --out out"
    result = CliRunner().invoke(main, line)
    assert result.exit_code == 0 and len(result.stdout.splitlines()) == 5
    now, then = tmp_path / "out", STORED / "simulation"
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / "simulation.csv") for folder in (now, then)))
    now, then = (json.loads((folder / "simulation.json").read_text()) for folder in (now, then))
    assert {key: now[key] for key in then} == then
