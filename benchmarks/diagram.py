"""A warm diagram with both of its tables, beside AUTO-07p and stock PyCont, and a diagram in two parameters.

Times are the least CPU times of several calls. Every answer is checked before its time counts.
"""

import random
from functools import partial

import peers
from problems import PROBLEMS, command_line
from timing import least_in_turn, row, timed

import pydstool_epi as epi

ROUNDS = 40
NUDGE = 5e-9
PLANE = {"alpha": (0.0016, 0.246), "beta": (0.39, 0.661)}


def nudged(problem):
    """The model with one parameter moved a little, so that no cache of results can answer."""
    return problem.model.with_parameters({problem.swept: problem.value * (1 + NUDGE * random.uniform(0.2, 1))})


def tables(model, ranges):
    d = epi.diagram(model, ranges)
    return d.points, d.branches


def ours(problem):
    seconds, (points, _) = timed(tables, nudged(problem), problem.ranges)
    problem.check(points, 20 * NUDGE)  # the points move with the parameter
    return seconds


def theirs(auto):
    seconds, points = auto.diagram(auto.problem.value)
    auto.problem.check_peer(points)
    return seconds


def beside_auto(name):
    problem = PROBLEMS[name]
    points, branches = tables(problem.model, problem.ranges)
    problem.check(points)
    usual, auto = peers.Auto(problem, static=False), peers.Auto(problem)
    we, they, best = least_in_turn([partial(ours, problem), partial(theirs, usual), partial(theirs, auto)], ROUNDS)
    counts = f"{len(branches)} : {len(auto.diagram(problem.value)[1])}"
    row(f"{name}, {len(problem.units)} states", 1e3 * we, "AUTO", 1e3 * they, they / we, 1e3 * best, best / we, counts)


def beside_pycont():
    """PyCont has tuned steps, and is given a start on each of the three branches."""
    problem = PROBLEMS["two_patch_sivs"]
    d = epi.diagram(problem.model, problem.ranges)
    runs = [
        (d.at({"beta": 0.48}).iloc[0], {"beta": 1.0}, 0.002, 35),
        (d.at({"beta": 0.5399}).iloc[1], {"beta": -1.0, "I1": -1.0, "I2": -1.0}, 0.5, 230),
        (d.at({"beta": 0.51}).query("branch == 3").iloc[0], {"beta": 1.0}, 0.5, 520),
    ]
    they, points = peers.pycont(problem.model, problem.varied, runs)
    problem.check_peer(points)
    we = min(ours(problem) for _ in range(ROUNDS))
    row("two_patch_sivs, 4 states", 1e3 * we, "PyCont", 1e3 * they, they / we)


def plane():
    runs = [timed(tables, nudged(PROBLEMS["two_patch_sivs"]), PLANE) for _ in range(5)]
    assert all(list(points["kind"]) == ["CP", "CP"] for _, (points, _) in runs)
    row("two_patch_sivs, in alpha and beta", 1e3 * min(seconds for seconds, _ in runs))


if __name__ == "__main__":
    jobs = {name: partial(beside_auto, name) for name in PROBLEMS} | {"pycont": beside_pycont, "plane": plane}
    names = command_line(__doc__, jobs).parse_args().names
    row("A warm diagram", "we, ms", "peer", "peer, ms", "peer / we", "static, ms", "static / we", "points")
    for name in names:
        jobs[name]()
