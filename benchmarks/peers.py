"""AUTO-07p as Debian ships it, at its fastest setting, and ways to time it and us."""

import os
import resource
import subprocess
import time
from pathlib import Path

import numpy as np

INPUTS = Path(__file__).resolve().parent / "auto"
OPTIONS = {"env": {**os.environ, "OMP_NUM_THREADS": "1"}, "capture_output": True, "text": True, "check": True}


def cpu():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def best(work, repeats):
    """The least CPU time of some runs, children included, and the last result."""
    times = []
    for _ in range(repeats):
        begin, result = cpu(), work()
        times.append(cpu() - begin)
    return min(times), result


def in_turn(works, rounds):
    """`best` for several works, taking turns, so that a slow spell of the machine falls on all of them."""
    results = [[best(work, repeats) for work, repeats in works] for _ in range(rounds)]
    return [min(column, key=lambda timed: timed[0]) for column in zip(*results, strict=True)]


def script(folder, *arguments):
    """Run a problem of auto/run.sh, which compiles it the first time. Returns what AUTO prints."""
    return subprocess.run(["sh", INPUTS / "run.sh", *arguments], cwd=folder, **OPTIONS).stdout


def run(folder, problem, constants=""):
    """Run a compiled problem once. Returns what AUTO prints, and its file of points."""
    text = f"{(INPUTS / f'c.{problem}').read_text()}\nIID=0\n{constants}\n"
    printed = subprocess.run([f"./{problem}.exe"], input=text, cwd=folder, **OPTIONS).stdout
    return printed, Path(folder, "fort.7")


def points_in(path):
    return sum(line.split()[0] != "0" for line in path.read_text().splitlines())


def special(printed, kind):
    """The parameter at each of AUTO's points of a kind. It prints 6 digits."""
    lines = (line.split() for line in printed.splitlines())
    return np.array([float(words[4]) for words in lines if words[2:3] == [kind]])


def report(rows):
    """Print (what, value, target, met) as a table. Returns the exit status."""
    for what, value, target, met in rows:
        print(f"{what:58}{value:10.3g}  {target}{'' if met else '  MISSED'}")
    return int(not all(met for *_, met in rows))
