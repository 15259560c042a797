"""Elasticities against central differences, and rank correlations against their definition."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from paper_cases import LITERATURE, STORED, model_of
from scipy.stats import pearsonr

import pydstool_epi as epi
from pydstool_epi.cli import main

pytestmark = pytest.mark.usefixtures("empty_folder")

STEP = 1e-5
WITHOUT_R0 = ("cholera_hill", "liu_power")  # theirs is 0


def assert_central_differences(model, number=epi.Model.r0, **options):
    table = epi.sensitivity(model, **options)

    def logs(name, sign):
        moved = model.with_parameters({name: model.parameters[name] * np.exp(sign * STEP)})
        found = epi.threshold(moved, **options) if table.quantities["threshold"] else None
        return np.log(np.array([number(moved), *([found.value, found.fold, found.rc] if found else [None] * 3)], float))

    differences = [(logs(name, 1) - logs(name, -1)) / (2 * STEP) for name in model.parameters]
    assert list(table) == ["R0", "threshold", "fold", "Rc"] and list(table.index) == list(model.parameters)
    assert table.to_numpy() == pytest.approx(np.array(differences), abs=1e-7, nan_ok=True)
    return table


@pytest.mark.parametrize("name", [*sorted({*LITERATURE} - {*WITHOUT_R0}), "sivs", "host_vector_treatment"])
def test_they_equal_central_differences(name):
    assert_central_differences(model_of(name))


def test_those_of_another_parameter_and_of_a_strain():
    assert_central_differences(model_of("sivs"), parameter="phi")
    model = model_of("hiv_tb")
    assert assert_central_differences(model, lambda m: m.strain_r0()["L+I"], strain="I").quantities["fold"]
    invading = assert_central_differences(model, lambda m: m.invasion_numbers()["J1"], strain="J1", invading=True)
    assert invading.quantities["fold"]


def test_a_fold_at_a_kink():
    equations = {"I": "b*(1 + c*min(I, K))*(1 - I)*I - g*I"}
    model = epi.load({"infected": ["I"], "equations": equations, "parameters": {"b": 1, "c": 9, "K": 0.1, "g": 2}})
    table = assert_central_differences(model, parameter="b")
    assert table.loc["K", "fold"] == pytest.approx(0.1 / 0.9 - 0.9 / 1.9)


def test_what_has_no_derivative_is_left_empty_and_explained():
    equations = {"S": "m - (a*I + b*J + m)*S", "I": "a*S*I - g*I", "J": "b*S*J - g*J"}
    tied = epi.sensitivity(
        {"infected": ["I", "J"], "equations": equations, "parameters": {"a": 2, "b": 2, "g": 1, "m": 1}}
    )
    assert tied.R0.tolist() == pytest.approx([np.nan, np.nan, -1, 0], nan_ok=True)
    assert "R0 has no derivative in a, b" in " ".join(tied.notices)
    equations = {"S": "n*(S + I) - b*S*I + g*I - m*S", "I": "b*S*I - (g + m)*I"}
    model = {
        "infected": ["I"],
        "equations": equations,
        "parameters": {"b": 2, "g": 1, "n": 1, "m": 1},
        "start": {"S": 1},
    }
    assert epi.sensitivity(model).R0.tolist() == pytest.approx([1, -0.5, np.nan, np.nan], nan_ok=True)
    assert epi.sensitivity(model_of("liu_power")).isna().all(axis=None)
    with pytest.raises(epi.ModelError, match=r"^sensitivity cannot take measles_seasonal"):
        epi.sensitivity("measles_seasonal")


def test_the_tornado_has_the_folds_longest_bar_on_top():
    table = epi.sensitivity("sivs")
    axes = table.plot().axes
    lengths = [bar.get_width() for bar in axes[2].patches]
    assert len(axes) == 4 and axes[2].yaxis_inverted()
    assert lengths == sorted(table.fold, key=abs, reverse=True)
    assert "<img" in table._repr_html_()
    with pytest.raises(epi.ModelError, match="Did you mean 'Rc'"):
        table.plot("rc")


def test_the_command_saves_what_it_first_did(tmp_path):
    assert CliRunner().invoke(main, "sensitivity sivs --out out").exit_code == 0
    now, then = tmp_path / "out", STORED / "sensitivity"
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / "sensitivity.csv") for folder in (now, then)))
    now, then = (json.loads((folder / "sensitivity.json").read_text()) for folder in (now, then))
    now = {key: now[key] for key in then}
    assert now.pop("quantities") == pytest.approx(then.pop("quantities")) and now == then


def test_partial_rank_correlations(caplog):
    table = epi.latin_hypercube({"phi": (1, 40), "sigma": (0.02, 0.6), "theta": (0.1, 1)}, 60).assign(gamma=12.0)
    sweep = epi.sweep("sivs", {"beta": (0.1, 0.8)}, table)
    found, ranks = sweep.prcc("Rc"), sweep.summary.dropna(subset="Rc")[["phi", "sigma", "theta", "Rc"]].rank()
    precision = np.linalg.inv(ranks.corr())
    assert found.prcc[:3].tolist() == pytest.approx(
        -precision[-1, :3] / np.sqrt(precision[-1, -1] * np.diag(precision)[:3])
    )
    assert found.loc["gamma"].isna().all() and f"{60 - len(ranks)} of 60 runs have no Rc" in caplog.text
    # Each of the two other columns costs a degree of freedom.
    r, noise = found.prcc["theta"], np.linalg.qr(np.vander(np.arange(len(ranks) - 2.0), 3, increasing=True))[0]
    assert found.p["theta"] == pytest.approx(pearsonr(noise[:, 1], noise[:, 1:] @ [r, np.sqrt(1 - r * r)]).pvalue)
    assert np.sign(sweep.prcc("R0").prcc[:3]).tolist() == [-1, 1, 1]
    assert len(sweep.plot_prcc("fold").axes[0].patches) == 3
    with pytest.raises(epi.ModelError, match="Did you mean 'Rc'"):
        sweep.prcc("RC")
    line = "sweep sivs --vary beta=0.1:0.8 --runs 8 --sample phi=10:20 --sample theta=0.3:0.6 --prcc threshold"
    assert CliRunner().invoke(main, line).stdout.splitlines()[-3].split() == ["parameter", "prcc", "p"]
