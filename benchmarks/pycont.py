"""One PyCont script, with two branches and two fold curves, on stock PyCont and on `epi.ContClass`.

Run `python benchmarks/pycont.py`. Times are CPU times of the whole script, from `ContClass(generator)` on.
The exit status is 1 if an answer is wrong.
"""

import contextlib
import io
import random
import sys
import time
import warnings

import numpy as np

import pydstool_epi as epi

# isort: split
import PyDSTool
from PyDSTool import args

SEED = 4  # PyCont's fold curves take random borders, and fail for some seeds
VALUES = {"b": 0.2, "K": 153.6, "mu": 0.1, "ga": 12, "th": 0.5, "sg": 0.2, "ph": 16, "om": 5}


def generator():
    """The SIVS model with immigration, at its disease-free state."""
    equations = {"I": "b*(K-I-(1-sg)*V)*I-(mu+ga)*I", "V": "ph*(K-I)-sg*b*V*I-(mu+th+ph)*V+om"}
    domains = {"b": [0.2, 0.5], "om": [-200, 50], "ph": [0, 40]}
    ics = {"I": 0, "V": (16 * 153.6 + 5) / 16.6}
    return PyDSTool.Vode_ODEsystem(args(name="sivs", pars=VALUES, varspecs=equations, ics=ics, pdomain=domains))


def script(ContClass, system):
    PC = ContClass(system)
    branch = {"type": "EP-C", "freepars": ["b"], "LocBifPoints": ["BP", "LP", "B"], "StopAtPoints": ["B"]}
    PC.newCurve(args(name="DFE", SaveEigen=True, **branch))
    PC["DFE"].forward()
    PC.newCurve(args(name="EE", initpoint="DFE:BP1", MaxStepSize=2, SaveEigen=True, **branch))
    PC["EE"].forward()
    PC["EE"].backward()
    fold = {"type": "LP-C", "initpoint": "EE:LP1", "MaxStepSize": 2, "MaxNumPoints": 150}
    for second in ("om", "ph"):
        for way in ("forward", "backward"):  # a curve each: PyCont cannot go on after a false "closed curve"
            stops = ["B", "CP"]
            PC.newCurve(args(name=second + way, freepars=["b", second], LocBifPoints=stops, StopAtPoints=stops, **fold))
            getattr(PC[second + way], way)()
    return PC


def errors(PC):
    """How far the branch point and all the folds are from their closed forms, relatively."""
    b, K, mu, ga, th, sg, ph, om = VALUES.values()
    critical = (mu + ga) / (K - (1 - sg) * (ph * K + om) / (mu + th + ph))
    result = [abs(PC["DFE"].getSpecialPoint("BP1")["b"] / critical - 1)]
    folds = [PC["EE"].getSpecialPoint("LP1"), *(curve.sol for curve in PC.curves.values() if curve.curvetype == "LP-C")]
    for points in folds:
        b, ph, om = (points[name] if name in points.coordnames else VALUES[name] for name in ("b", "ph", "om"))
        # Endemic states solve A I^2 + B I + C = 0, and a fold is a double root.
        room, loss = K - (mu + ga) / b, mu + th + ph
        A, B, C = sg * b, loss - (1 - sg) * ph - sg * b * room, (1 - sg) * (ph * K + om) - loss * room
        result.append(np.max(abs(B * B - 4 * A * C) / (B * B + 4 * A * abs(loss * room))))
    return result[0], max(result[1:])


def run(ContClass):
    random.seed(SEED)
    np.random.seed(SEED)
    system = generator()
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        begin = time.process_time()
        PC = script(ContClass, system)
        return time.process_time() - begin, PC


def main():
    # Another model loads the engine, so that the first run below pays for its own model only.
    other = epi.ContClass("sivs")
    other.diagram({"beta": (0.1, 1)})
    other["EQ1"].forward()
    first, _ = run(epi.ContClass)
    warm, ours = min((run(epi.ContClass) for _ in range(5)), key=lambda timed: timed[0])
    slow, stock = run(PyDSTool.ContClass)
    print(f"{'SIVS with immigration':28}{'seconds':>9}{'points':>8}{'BP error':>10}{'fold error':>12}{'speed-up':>10}")
    for name, seconds, PC in (
        ("stock PyCont", slow, stock),
        ("ours, compiling the model", first, ours),
        ("ours, warm", warm, ours),
    ):
        points, (branch, fold) = sum(len(curve.sol) for curve in PC.curves.values()), errors(PC)
        print(f"{name:28}{seconds:9.3f}{points:8}{branch:10.0e}{fold:12.0e}{slow / seconds:10.0f}")
    return int(max(errors(ours)) > 1e-10)


if __name__ == "__main__":
    sys.exit(main())
