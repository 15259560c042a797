"""A date or a range in the place of a number is named, and arithmetic stays arithmetic."""

import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main

MODEL = epi.load("sivs")
DATES = "1/5/2024|01/05/24|12/31/99|2024-01-05|2024/1/5|5-1-2024|5.1.2024|2024-01|01/05|14-10|5-Jan|2024-01-05 00:00:00"
RANGES = "10-14|0.1–0.3|0.1 - 0.3|0.3–0.1|0,1-0,3|-5--1|1e-3-1e-2|(2-4)|1/14-1/7|1/(3–7)|10-20%|2+-1|2 ± 1|1 to 3"


@pytest.mark.parametrize(
    ("text", "cause"),
    [*((text, "date") for text in DATES.split("|")), *((text, "range") for text in RANGES.split("|"))],
)
def test_the_cause_is_named(text, cause):
    with pytest.raises(epi.ModelError, match=rf"the value of mu: '.*' looks like (a range or )?a {cause}.*Give"):
        MODEL.with_parameters({"mu": text})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/70/365", 1 / 70 / 365),
        ("1/5/365", 1 / 5 / 365),
        ("1/70/12", 1 / 70 / 12),
        ("1/(7*24)", 1 / 168),
        ("1/2000", 1 / 2000),
        ("1/12", 1 / 12),
        ("1-0.25", 0.75),
        ("1000 - 1", 999),
        ("-log(1-0.5)/log(2)", 1),
        ("2^(1-3)", 0.25),
        ("2*10^-3", 0.002),
        ("−1e−3", -0.001),
        ("1 - 2 + 4", 3),
    ],
)
def test_arithmetic_is_read(text, value):
    assert MODEL.with_parameters({"mu": text}).parameters["mu"] == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.toml", "[parameters]\ng = 0.1–0.3", r"\[parameters\] g: '0.1–0.3' looks like a range"),
        ("m.toml", "[parameters]\ng = 1/7/24", r"looks like a date.*write 1/\(7\*24\)"),
        ("m.toml", "[parameters]\ng = 10−3", "such as 1e-3"),
        ("m.toml", '[definitions]\ng = "0.1-0.3"', r"\[definitions\] g: '0.1-0.3' looks like a range"),
        ("m.ode", "x'=1-g*x\npar g=0.1-0.3", "line 2: XPP takes no formula here"),
    ],
)
def test_in_a_model_file(name, text, message, tmp_path):
    equations = '[equations]\nx = "1 - g*x"\n' if name.endswith(".toml") else ""
    (tmp_path / name).write_text(equations + text, "utf-8")
    with pytest.raises(epi.ModelError, match=message):
        epi.load(tmp_path / name)


def test_a_formula_of_xpp_is_arithmetic_and_stays_so_when_it_is_converted(tmp_path):
    (source := tmp_path / "m.ode").write_text("x'=a+b-x*g\npar g=1\n!a=1-3\n!b=1/5/20\nx(0)=2-4\n")
    assert CliRunner().invoke(main, ["convert", str(source), "--out", str(tmp_path / "m.toml")]).exit_code == 0
    for model in map(epi.load, (source, tmp_path / "m.toml")):
        assert [model.parameters[name] for name in "ab"] == [-2, 0.01] and model.start["x"] == -2


def test_on_the_command_line():
    result = CliRunner().invoke(main, "threshold sivs --set mu=0.1-0.3")
    assert result.exit_code == 2 and "--set mu=0.1-0.3: '0.1-0.3' looks like a range" in result.stderr
