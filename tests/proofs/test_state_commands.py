import json
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from pydstool_epi.cli import main

SAMPLES = Path(__file__).with_name("format_1")


def run(text, *more):
    return CliRunner().invoke(main, [*text.split(), *map(str, more)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("equilibria sivs_immigration", 4),
        ("basins sivs_immigration --axis I=0:40 --axis V --start 9,120 --resolution 4", 4),
        ("morse sivs_immigration --vary beta=0.33:0.3302", 4),
        ("counts sivs_immigration --vary beta=0.3:0.34 --vary phi=16:16.1 --boxes 5,1", 4),
        ("classes sivs_immigration --vary beta=0.33:0.332 --boxes 2", 3),
    ],
)
def test_the_files_keep_format_1(command, lines, tmp_path):
    result, name = run(command, "--out", tmp_path), command.split()[0]
    assert result.exit_code == 0 and len(result.stdout.splitlines()) == lines and "Proven" in result.stderr
    for sample in (SAMPLES / name).iterdir():
        if sample.suffix == ".csv":
            old, new = pd.read_csv(sample), pd.read_csv(tmp_path / sample.name)
            assert old.dtypes.to_dict() == new.dtypes.to_dict() and len(old) == len(new)
        else:
            old, new = (json.loads(path.read_text()) for path in (sample, tmp_path / sample.name))
            assert old.keys() <= new.keys() and new["format_version"] == 1
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", ["equilibria", "morse --depth 6"])
def test_what_is_undecided_gives_status_1(command, tmp_path):
    (model := tmp_path / "fold.toml").write_text('[equations]\nx = "a - x^2"\n[parameters]\na = 0\n')
    result = run(f"{command} --bound x=-1:1", model, "--out", tmp_path / "out")
    assert result.exit_code == 1 and "Incomplete" in result.stderr


def test_the_audit_says_that_it_ran():
    result = run("diagram sivs_immigration --vary R0=0.8:1.2 --audit")
    assert result.exit_code == 0 and "The audit found no fault" in result.stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("equilibria sivs --bound I=3", "two ends with a colon"),
        ("basins sivs --axis I", "twice or not at all"),
        ("basins sivs --start 3", "--start 9,120"),
        ("morse sivs --x I", "Add --out"),
        ("morse sivs --vary beta=0.5:0.6 --set beta=1", "has no effect"),
        ("morse sivs --depth 99", "whole number"),
        ("counts sivs", "once or twice"),
        ("counts sivs --vary beta=0.5:0.6 --boxes 80x200", "--boxes 80,200"),
        ("classes sivs --vary beta=0.5:0.6 --boxes 3,4", "one for each of: beta"),
        ("classes sivs --vary beta=0.5:0.6 --workers 0", "whole number"),
    ],
)
def test_bad_input_gives_status_2(command, message):
    result = run(command)
    assert result.exit_code == 2 and message in result.stderr
