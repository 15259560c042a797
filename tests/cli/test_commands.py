"""The command line, as a user meets it."""

import logging
import os
import signal
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from pydstool_epi.cli import main
from pydstool_epi.model.registry import bundled

PROGRAM = [sys.executable, "-m", "pydstool_epi"]
SIVS = "diagram sivs --vary beta=0.4:0.6"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def imported(arguments):
    process = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *arguments.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    return process.stdout, {line.split("|")[-1].strip() for line in process.stderr.splitlines()}


def test_the_two_patch_diagram(tmp_path):
    printed, modules = imported("diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha=0.05 --out out")
    heading, *rows = (line.split() for line in printed.splitlines())
    assert heading == ["label", "beta", "R0", "I1", "V1", "I2", "V2", "branch"]
    assert (len(rows), printed.count("LP"), printed.count("BP"), rows[0][1]) == (9, 5, 4, "0.4875608682")
    assert sorted(os.listdir(tmp_path / "out")) == ["branches.csv", "diagram.json", "diagram.png", "points.csv"]
    assert not modules & {"matplotlib.pyplot", "PyDSTool"}


def test_help_loads_no_numerics():
    printed, modules = imported("--help")
    assert "diagram" in printed
    assert "click" in modules and not modules & {"numpy", "sympy", "matplotlib"}


def test_models_and_version():
    assert [line.split()[0] for line in run("models").stdout.splitlines()] == list(bundled())
    assert run("--version").stdout.startswith("pydstool-epi, version ")


def test_a_file_with_infected_states_named_here(tmp_path):
    (tmp_path / "sis.toml").write_text('[equations]\nI = "b*(1 - I)*I - g*I"\n[parameters]\nb = 1\ng = 1\n')
    result = run("diagram sis.toml --vary b=0.1:1 --set g=1/4 --infected I --out out --format svg --x R0")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[1].split()[:3] == ["BP1", "0.25", "1"]
    assert "New infections" in result.stderr and (tmp_path / "out" / "diagram.svg").exists()


def test_an_incomplete_diagram_is_written_with_status_1(tmp_path):
    (tmp_path / "none.toml").write_text('[equations]\nx = "2 + p + x^2"\n[parameters]\np = 1\n')
    result = run("diagram none.toml --vary p=-1:1 --out out")
    assert (result.exit_code, result.stdout) == (1, "No special points.\n")
    assert "Incomplete" in result.stderr and len(os.listdir(tmp_path / "out")) == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("diagram sivz --vary beta=0:1", "Did you mean 'sivs'?"),
        ("diagram broken.toml --vary p=0:1", "broken.toml: [equations] x"),
        ("diagram sivs", "give --vary once or twice"),
        ("diagram sivs --vary bta=0:1", "Did you mean 'beta'?"),
        ("diagram sivs --vary beta", "NAME=LO:HI"),
        ("diagram sivs --vary beta=0,1", "colon"),
        ("diagram sivs --vary beta=0:", "colon"),
        ("diagram sivs --vary beta=1:1", "two different ends"),
        ("diagram sivs --vary beta=1:0", "lower end first"),
        ("diagram sivs --vary beta=0:inf", "--vary beta=0:inf: inf is not finite"),
        ("diagram sivs --vary R0=0.8:1.2 --set beta=1", "--set beta has no effect"),
        (f"{SIVS} --vary beta=0:1", "names beta twice"),
        (f"{SIVS} --vary mu=0:1 --vary phi=0:1", "once or twice"),
        (f"{SIVS} --set beta=1", "--set beta has no effect"),
        (f"{SIVS} --set mu=1 --set mu=2", "names mu twice"),
        (f"{SIVS} --set mu=nan", "--set mu=nan: nan is not finite"),
        (f"{SIVS} --set mu=lots", "--set mu=lots"),
        (f"{SIVS} --set I=1", "it is a state"),
        (f"{SIVS} --infected J", "'J'"),
        (f"{SIVS} --format svg", "Add --out"),
        (f"{SIVS} --out out --y J", "y axis"),
        (f"{SIVS} --out broken.toml", "is not a folder"),
        (f"{SIVS} --out ''", "not the name of a folder"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, line, message):
    (tmp_path / "broken.toml").write_text('[equations]\nx = "p*(1 - x"\n[parameters]\np = 1\n')
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("Error")) == (2, "", 1)
    assert message in result.stderr
    assert os.listdir(tmp_path) == ["broken.toml"]


def test_logging_goes_to_standard_error_as_plain_text(monkeypatch):
    notice = click.Command("notice", callback=lambda: logging.getLogger("pydstool_epi").warning("a \x1b[2J b"))
    monkeypatch.setitem(main.commands, "notice", notice)
    result = run("notice")
    assert (result.stdout, result.stderr) == ("", "a \\x1b[2J b\n")


def test_a_terminal_without_unicode(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1251")
    process = subprocess.run([*PROGRAM, "models"], capture_output=True)
    assert (process.returncode, process.stderr) == (0, b"")
    assert rb"R\xf6st" in process.stdout


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    process = subprocess.run([*PROGRAM, "models"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (process.returncode, process.stderr) == (0, b"")


def test_ctrl_c_ends_quietly():
    script = """
import signal
from pydstool_epi.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
main.command("interrupted")(lambda: signal.raise_signal(signal.SIGINT))
main(["interrupted"])
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (process.returncode, process.stderr) == (-signal.SIGINT, b"")
