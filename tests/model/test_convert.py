"""`pydstool-epi convert`."""

import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.model.registry import bundled

ODE = """\
par Beta=.5,gamma=.25,μ=.01
N=S+I
force(x)=beta*x/n
S'=μ-force(I)*S+gamma*I-μ*S
I'=force(I)*S-(gamma+μ)*I
init S=1
global 1 I-.5 {I=0}
"""


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture
def ode(tmp_path):
    (tmp_path / "sis.ode").write_text(ODE, "utf-8")
    return tmp_path / "sis.ode"


@pytest.mark.parametrize("source", [*bundled(), pytest.param(Path(__file__).with_name("sir.xml"), id="sbml")])
def test_the_result_loads_to_the_same_model(source, tmp_path):
    assert run("convert", source, "--out", tmp_path / "other.toml").exit_code == 0
    assert epi.load(tmp_path / "other.toml") == epi.load(source)


def test_definitions_and_the_order_of_terms_are_kept(ode, tmp_path):
    result = run("convert", ode, "--ignore-events", "--infected", "i", "--set", "BETA=1/4")
    layout = tomllib.loads(result.stdout)
    assert layout["definitions"] == {"N": "S + I"}
    assert layout["equations"]["I"] == "Beta*I/N*S - (gamma + μ)*I"
    assert epi.load(layout) == epi.load(ode, infected=["I"], ignore_events=True).with_parameters({"beta": 0.25})
    assert "ignored the events" in result.stderr


def test_text_stays_text(tmp_path):
    escaped = r"a \"b\" \\ \n[equations] \u001b \u00a0 \u200b"
    (tmp_path / "a.toml").write_text(f'description = "{escaped}"\n[equations]\nx = 1\n[bounds]\nx = [0, inf]')
    run("convert", tmp_path / "a.toml", "--out", tmp_path / "b.toml")
    assert epi.load(tmp_path / "b.toml") == epi.load(tmp_path / "a.toml")


def test_no_file_is_replaced_unasked(ode, tmp_path):
    out = tmp_path / "mine.toml"
    out.write_text("mine")
    assert "--force" in run("convert", "sivs", "--out", out).stderr
    assert run("convert", ode, "--out", out, "--force").exit_code == 2
    assert run("convert", "sivs", "--out", ode, "--force").exit_code == 2
    assert (out.read_text(), ode.read_text("utf-8")) == ("mine", ODE)
    assert run("convert", "sivs", "--out", out, "--force").exit_code == 0
    assert epi.load(out).name == "sivs"


def test_one_xpp_name_cannot_be_both_set_and_varied(ode):
    ode.write_text(ODE.partition("global")[0], "utf-8")
    result = run("diagram", ode, "--vary", "beta=0:1", "--set", "BETA=1")
    assert result.exit_code == 2 and "--set Beta has no effect" in result.stderr
