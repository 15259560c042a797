"""What a user waits for in a new process, as a multiple of the time to import our libraries. Times are by the clock.

The first diagram, and the first diagram and sweep, each begin with an empty NUMBA_CACHE_DIR, and are run once.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
from problems import PROBLEMS, command_line
from timing import least_in_turn, row

LIBRARIES = "import numba, sympy, pandas, matplotlib.pyplot"
SETUP = """
import sys, time
sys.path.append({folder!r})
import pydstool_epi as epi
from problems import PROBLEMS
problem = PROBLEMS[{name!r}]
"""
DIAGRAM = """
d = epi.diagram(problem.source, problem.ranges)
points, branches = d.points, d.branches
"""
CHECK = "problem.check(points)\n"
SWEEP = """
from sweep import check, sweep
check(problem, *sweep(problem, problem.table({rows}), None))
"""
# Another model loads the engine, so that this one pays for itself only.
NEW_MODEL = f"""
other = epi.diagram("tb_reinfection", {{"beta": (0.4, 0.7)}})
other.points, other.branches
begin = time.perf_counter()
{DIAGRAM}
print(time.perf_counter() - begin)
{CHECK}
"""


def python(*arguments, cache):
    """The seconds that a new Python process takes, and what it prints."""
    begin = time.perf_counter()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, check=False)
    assert not done.returncode, done.stderr
    return time.perf_counter() - begin, done.stdout


def command(problem, cache):
    """The whole command, with its files."""
    vary = "{}={}:{}".format(problem.varied, *problem.ends)
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = python("-m", "pydstool_epi", "diagram", problem.source, "--vary", vary, "--out", out, cache=cache)
        problem.check(pd.read_csv(Path(out, "points.csv")))
    return seconds


def measure(name, rows):
    setup = SETUP.format(folder=str(Path(__file__).resolve().parent), name=name)
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as other:
        first, _ = python("-c", setup + DIAGRAM + CHECK, cache=cache)
        both, _ = python("-c", setup + DIAGRAM + CHECK + SWEEP.format(rows=rows), cache=other)
        warm = [
            lambda: python("-c", LIBRARIES, cache=cache)[0],
            partial(command, PROBLEMS[name], cache),
            lambda: float(python("-c", setup + NEW_MODEL, cache=cache)[1]),
        ]
        imports, whole, new = least_in_turn(warm, 5)
    row(name, "we, s", "imports, s", "we / imports")
    for what, seconds in (
        ("the first diagram", first),
        (f"the first diagram and {rows:,} rows", both),
        ("the whole command, warm", whole),
        ("a new model, file to diagram", new),
    ):
        row(f"  {what}", seconds, imports, seconds / imports)


if __name__ == "__main__":
    parser = command_line(__doc__, PROBLEMS, default=["two_patch_sivs"])
    parser.add_argument("--rows", type=int, default=100, help="of the first sweep")
    options = parser.parse_args()
    for name in options.names:
        measure(name, options.rows)
