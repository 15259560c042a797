"""Diagrams of the small models, beside AUTO-07p and stock PyCont. Every answer is checked before its time counts."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import peers

import pydstool_epi as epi
from pydstool_epi.continuation.explore import explore
from pydstool_epi.continuation.segment import extend

RANGE = {"beta": (0.48, 0.54)}
COMMAND = ["diagram", "two_patch_sivs", "--vary", "beta=0.48:0.54", "--set", "alpha=0.05", "--out"]
LIBRARIES = "import sympy, numba, pandas, click, tqdm, matplotlib.figure, matplotlib.backends.backend_agg"
CASES = json.loads((Path(__file__).parents[1] / "tests/reference/cases.json").read_text())["diagrams"]
EXACT = next(case["points"] for case in CASES if case["id"] == "KPR.alpha=0.05.beta")


def check(found, tolerance, kinds=("LP", "BP")):
    """Each of the two-patch model's points is among those found, which are given by kind."""
    for point in (point for point in EXACT if point["kind"] in kinds):
        assert abs(np.array(found[point["kind"]]) / point["values"]["beta"] - 1).min() < tolerance, point


def ours_and_auto_whole(folder):
    model = epi.load("two_patch_sivs")

    def ours():
        d = epi.diagram(model, RANGE)
        return d.points, d.branches

    works = [(ours, 8), (lambda: peers.script(folder, "p3"), 2)]
    (seconds, (points, _)), (theirs, printed) = peers.in_turn(works, 25)
    assert len(points) == len(EXACT)
    check({kind: rows["beta"] for kind, rows in points.groupby("kind")}, 1e-9)
    check({kind: peers.special(printed, kind) for kind in ("LP", "BP")}, 1e-5)
    return seconds, theirs


def pycont_whole():
    """Tuned as AUTO's runs are, and given a start on each of the three branches."""
    import PyDSTool

    model, found = epi.load("two_patch_sivs"), {"LP": [], "BP": []}
    d, names = epi.diagram(model, RANGE), model.generator_names
    starts = [
        d.at({"beta": 0.48}).iloc[0],
        d.at({"beta": 0.5399}).iloc[1],
        d.at({"beta": 0.51}).query("branch == 3").iloc[0],
    ]
    begin = time.process_time()
    for start, step, count in zip(starts, (0.002, 0.5, 0.5), (35, 230, 520), strict=True):
        generator = model.with_parameters({"beta": start["beta"]}).generator()
        generator.set(ics={names[state]: start[state] for state in model.states})
        curves = PyDSTool.ContClass(generator)
        direction = dict.fromkeys(map(names.get, model.states), 0.0) | {names["beta"]: 1.0}
        if start["branch"] == 2:
            direction = {key: -value for key, value in direction.items()} | {names["I1"]: -1.0, names["I2"]: -1.0}
        steps = {"StepSize": step / 4, "MaxStepSize": step, "MaxNumPoints": count, "SaveEigen": True}
        branch = {"type": "EP-C", "freepars": [names["beta"]], "LocBifPoints": ["LP", "BP"], "initdirec": direction}
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            curves.newCurve(PyDSTool.args(name="EQ", **branch, **steps))
            curves["EQ"].forward()
        for kind, values in found.items():
            values += list(curves["EQ"].sol.bylabel(kind)[names["beta"]]) if curves["EQ"].sol.bylabel(kind) else []
    seconds = time.process_time() - begin
    check(found, 1e-5)
    return seconds


def per_point(folder, problem, name, parameter, ends, fine):
    """Microseconds for AUTO and for us, along an endemic branch. AUTO takes many short steps, to hide its start-up."""
    peers.script(folder, "p1diagram" if problem == "p1" else problem)
    segments = (segment for branch in explore(epi.load(name), parameter, ends).branches for segment in branch)
    longest = max((s for s in segments if "LP" in s.marks.values()), key=lambda segment: len(segment.curve.u))

    def follow():
        return [extend(longest.system, longest.curve.rows(1, 2), 1e-3) for _ in range(50)].pop()

    works = [(lambda: peers.run(folder, problem, fine), 1), (follow, 5)]
    (seconds, (printed, path)), (ours, (curve, _)) = peers.in_turn(works, 25)
    assert len(peers.special(printed, "LP"))
    return 1e6 * seconds / peers.points_in(path), 1e6 * ours / 50 / (len(curve.u) - 1)


def process(*arguments, repeats=5, **environment):
    """The least wall-clock time of a new Python process."""
    times = []
    for _ in range(repeats):
        begin = time.perf_counter()
        subprocess.run([sys.executable, *arguments], env={**os.environ, **environment}, capture_output=True, check=True)
        times.append(time.perf_counter() - begin)
    return min(times)


def main():
    scratch = tempfile.TemporaryDirectory()
    whole, auto = ours_and_auto_whole(scratch.name)
    fresh, _ = peers.best(lambda: epi.diagram("tb_reinfection", {"beta": (0.4, 0.7)}), 1)
    plane, d = peers.best(lambda: epi.diagram("two_patch_sivs", {"alpha": (0.0016, 0.246), "beta": (0.39, 0.661)}), 5)
    assert list(d.points["kind"]) == ["CP", "CP"]
    rows = [
        ("two-patch diagram, warm, ms", 1e3 * whole, "at most 25", whole <= 0.025),
        ("a new 4-state model, from its file to its diagram, s", fresh, "under 1", fresh < 1),
        ("two-patch plane, warm, s", plane, "under 0.5", plane < 0.5),
    ]
    with scratch as folder:
        pycont = pycont_whole()
        rows.append(
            (
                f"  times as fast as AUTO's seven runs ({1e3 * auto:.0f} ms)",
                auto / whole,
                "at least 3",
                auto > 3 * whole,
            )
        )
        rows.append(
            (f"  times as fast as stock PyCont ({pycont:.1f} s)", pycont / whole, "at least 500", pycont > 500 * whole)
        )
        for states, *problem in (
            (2, "p1", "sivs_immigration", "beta", (0.2, 0.5), "DSMAX=0.03, NMX=20000, NPR=99999"),
            (3, "p2", "svi_saturating", "c", (17699, 17740), "DSMAX=0.05, NMX=20000, NPR=99999"),
            (
                4,
                "p3",
                "two_patch_sivs",
                "beta",
                (0.48, 0.54),
                "s='dfe', IRS='BP1', ISW=-1, DS=0.01, DSMAX=0.02, NMX=9000, NPR=99999",
            ),
        ):
            theirs, ours = per_point(folder, *problem)
            what = f"per point, {states} states: AUTO's {theirs:.1f} µs over our {ours:.1f} µs"
            rows.append((what, theirs / ours, "at least 3", theirs >= 3 * ours))
        jobs = ("-m", "pydstool_epi", *COMMAND, folder), ("-c", LIBRARIES)
        command, imports = np.min([[process(*job, repeats=1) for job in jobs] for _ in range(8)], axis=0)
        usage = process("-m", "pydstool_epi", "--help")
        first = process("-m", "pydstool_epi", *COMMAND, folder, repeats=1, NUMBA_CACHE_DIR=folder)
    return peers.report(
        [
            *rows,
            ("the whole command, s", command, "about 3", command < 3.5),
            (
                f"  over importing its libraries ({imports:.2f} s)",
                command / imports,
                "at most 1.5",
                command <= 1.5 * imports,
            ),
            ("--help, s", usage, "at most 0.3", usage <= 0.3),
            ("the first command on a machine, s", first, "under 60", first < 60),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
