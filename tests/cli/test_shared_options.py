"""What all commands have in common: their options, their notices, and how they end."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main

PROGRAM = [sys.executable, "-m", "pydstool_epi"]
ODE = "par b=0.3, g=0.1, mu=0.01\ns'=mu-b*s*i-mu*s\ni'=b*s*i-(g+mu)*i\nglobal 1 i-0.5 {i=0}\ndone\n"
pytestmark = pytest.mark.usefixtures("empty_folder")


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.mark.parametrize("name", sorted(main.commands.keys() - {"models"}))
def test_each_command_has_the_same_options(name):
    options = {flag for option in main.commands[name].params for flag in option.opts}
    assert options >= {"--set", "--infected", "--transmission", "--ignore-events", "--out"}
    assert "--format" in options or name in ("convert", "report")  # whose formats are fixed


@pytest.mark.parametrize(
    ("line", "kind", "picture"),
    [
        ("diagram --vary R0=0.5:2", epi.Diagram, "diagram"),
        ("threshold", epi.Threshold, "threshold"),
        ("equation", epi.EndemicEquation, "equation"),
        ("equilibria", epi.Equilibria, "equilibria"),
        ("sweep --vary R0=0.5:2 --grid g=0.1:0.2:2 --workers 1", epi.Sweep, "summary"),
        ("counts --vary b=0.2:0.3 --boxes 2 --workers 1", epi.EquilibriumCounts, "counts"),
    ],
)
def test_a_file_that_cannot_name_its_transmission_and_has_events(line, kind, picture):
    Path("sir.ode").write_text(ODE)
    assert "add --ignore-events" in run(f"{line} sir.ode --infected i").stderr
    result = run(f"{line} sir.ode --infected i --transmission B --ignore-events --out out --format svg")
    assert result.exit_code == 0 and result.stderr.count("ignored the events") == 1
    back = epi.read("out")
    assert isinstance(back, kind) and back.model.transmission == "b" and Path(f"out/{picture}.svg").exists()
    assert back.model.with_parameters({"B": 0.22}).r0() == pytest.approx(2)


def test_a_range_of_r0_asks_for_the_option():
    Path("sir.ode").write_text(ODE)
    result = run("diagram sir.ode --infected i --ignore-events --vary R0=0.5:2")
    assert result.exit_code == 2 and "--transmission" in result.stderr
    assert "it is a state" in run("threshold sivs --transmission I").stderr


def test_a_counterexample_repeats_the_options():
    Path("sis.toml").write_text(
        '[equations]\nI = "b*I*(1 - I) - g*I"\n[parameters]\nb = 2\ng = 1\n[claims]\ncritical = "g^2"'
    )
    result = run("check sis.toml --infected I --transmission b --set g=3 --out out")
    again = epi.read("out").counterexample[0]
    assert result.exit_code == 1 and again in result.stdout and "--transmission b" in again
    assert run(again.removeprefix("pydstool-epi ")).exit_code == 1


def test_the_version():
    assert run("--version").stdout == f"pydstool-epi, version {epi.__version__}\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("word", ["models", "--help"])
def test_standard_output_on_a_full_disk(word):
    with open("/dev/full", "w") as full:
        process = subprocess.run([*PROGRAM, word], stdout=full, stderr=subprocess.PIPE, text=True)
    assert process.returncode == 2
    assert (
        process.stderr == "Error: cannot write the output: No space left on device. Make room, or send it elsewhere.\n"
    )


def test_ctrl_c_in_a_sweep_of_planes_says_how_to_go_on():
    line = "sweep sivs_immigration --vary beta=0.1:0.5 --vary phi=0:20 --grid omega=1:9:2000 --workers 2 --out out"
    with subprocess.Popen(
        [*PROGRAM, *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a job in the background ignores it
    ) as process:
        while process.poll() is None and not list(Path().glob("out/chunks/*.npz")):
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "leaked" not in said and "Traceback" not in said
    assert said.endswith("Stopped. What is done is kept in out. Give the same command again to go on.\n")
    assert 0 < len(epi.read("out").summary) < 2000
