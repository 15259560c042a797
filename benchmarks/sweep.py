"""A row of a warm sweep with its summary, beside AUTO-07p; two workers against one; and the peak of memory.

AUTO runs a sample of the rows, each from its own disease-free state, and the two tools' points must agree there.
"""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import peers
from problems import PROBLEMS, command_line
from timing import row, timed

import pydstool_epi as epi

SAMPLE, ROUNDS, LONGER = 50, 3, 5


def sweep(problem, table, workers, out=None):
    result = epi.sweep(problem.model, problem.ranges, table, workers=workers, out=out)
    return result, result.summary


def check(problem, points, summary):
    """Every row is done and has the reference's kinds of points, and its threshold is one of its branch points."""
    assert (summary["status"] == "done").all()
    runs = dict(list(points.groupby("run")))
    for run, threshold in zip(summary["run"], summary["threshold"], strict=True):
        found = problem.special(runs[run])
        assert [kind for kind, _ in found] == [kind for kind, _ in problem.exact], (run, found)
        assert min(abs(value / threshold - 1) for kind, value in found if kind == "BP") < 1e-8, (run, threshold)


def ours(problem, table, workers):
    """The CPU seconds and the seconds on the clock for a row, and the points."""
    begin = time.perf_counter()
    cpu, (points, summary) = timed(sweep, problem, table, workers)
    clock = time.perf_counter() - begin
    assert len(summary) == len(table)
    check(problem, points, summary)
    return cpu / len(table), clock / len(table), points


def theirs(auto, table, our_points):
    """The CPU seconds for a row."""
    problem, times = auto.problem, []
    for run, value in table[problem.swept].head(SAMPLE).items():
        seconds, points = auto.diagram(value)
        problem.check_peer(points, problem.special(our_points[our_points["run"] == run]))
        times.append(seconds)
    return np.mean(times)


def speed(name, rows, quick):
    """Each of our sweeps has a table of its own, so that no cache of results can answer."""
    problem = PROBLEMS[name]
    builds, rounds = [peers.Auto(problem, static) for static in (False, True)], []
    ours(problem, problem.table(min(rows, 100)), 1)  # compiles
    for k in range(1, 2 if quick else ROUNDS + 1):
        table = problem.table(rows, seed=k)
        cpu, one, points = ours(problem, table, 1)
        they, best = (theirs(auto, table, points) for auto in builds)
        two = np.nan if quick else ours(problem, problem.table(rows, seed=ROUNDS + k), 2)[1]
        rounds.append((cpu, they, best, one, two))
    we, they, best, one, two = 1e3 * np.min(rounds, axis=0)
    row(
        f"{name}, over {problem.swept}", we, they, they / we, best, best / we, one, *(() if quick else (two, one / two))
    )


def peak(name, rows):
    """The most megabytes that this process has held, after a sweep into a folder."""
    problem = PROBLEMS[name]
    with tempfile.TemporaryDirectory() as folder:
        check(problem, *sweep(problem, problem.table(rows), 1, folder))
    # ru_maxrss would start from the size of the parent.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def memory(name, rows):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as new_process:
        short, long = new_process.map(peak, [name, name], [rows, LONGER * rows])
    row(name, short, long, long / short)


if __name__ == "__main__":
    parser = command_line(__doc__, PROBLEMS)
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--quick", action="store_true", help="one round on one worker, and no memory")
    options = parser.parse_args()
    row("", "CPU, ms", "CPU, ms", "", "CPU, ms", "", "clock, ms", "clock, ms")
    row(
        f"A row of {options.rows:,}",
        "we",
        "AUTO",
        "AUTO / we",
        "static",
        "static / we",
        "1 worker",
        "2 workers",
        "1 / 2",
    )
    for name in options.names:
        speed(name, options.rows, options.quick)
    if not options.quick:
        print()
        row("Peak memory on 1 worker, MB", f"{options.rows:,} rows", f"{LONGER * options.rows:,} rows", "ratio")
        for name in options.names:
            memory(name, options.rows)
