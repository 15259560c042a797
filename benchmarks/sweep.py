"""Diagrams per second of the SIVS model: `epi.sweep` beside a loop of AUTO-07p runs, on the same table.

Run `python benchmarks/sweep.py`. It needs Debian's auto-07p and gfortran. Times are the least wall-clock times of a few
runs, warm, so keep the machine idle. A sweep's time includes its pilots, its summary and its tables; AUTO's is only
its runs, with IID=0. The exit status is 1 if an answer is wrong or a target is missed.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pydstool_epi as epi

AUTO = Path(__file__).parent / "auto"
RANGE = {"beta": (0.2, 0.5)}
ROWS, AUTO_ROWS, REPEATS = 10_000, 200, 3
K, MU, GAMMA, THETA, SIGMA = 153.6, 0.1, 12, 0.5, 0.2  # as in auto/p1.f90
MODEL = {
    "infected": ["I"],
    "equations": {
        "I": "beta*(K - I - (1 - sigma)*V)*I - (mu + gamma)*I",
        "V": "phi*(K - I) - sigma*beta*V*I - (mu + theta + phi)*V + omega",
    },
    "parameters": {
        "beta": 0.33,
        "omega": 5,
        "phi": 16,
        "K": K,
        "mu": MU,
        "gamma": GAMMA,
        "theta": THETA,
        "sigma": SIGMA,
    },
}


def table(rows):
    """Every row has its fold and its branch point in the range."""
    return epi.latin_hypercube({"omega": (0, 20), "phi": (10, 20)}, rows)


def exact(rows):
    """The fold and the threshold of each row, by (15) and (20) of Knipl and Röst (2014)."""
    g, total, m = MU + GAMMA, MU + THETA + rows.phi, MU + THETA + SIGMA * rows.phi
    inflow = (1 - SIGMA) * rows.omega / K
    u, x = m - inflow, inflow + SIGMA * g
    return np.c_[(x - u + 2 * np.sqrt(SIGMA * g * total - u * x)) / (SIGMA * K), g * total / (K * u)]


def time_sweep(rows, workers, out=None):
    """Wall-clock and CPU seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = epi.sweep(MODEL, RANGE, rows, workers=workers, out=out)
    seconds = time.perf_counter() - wall, time.process_time() - cpu
    np.testing.assert_array_equal(result.label, ["LP1", "BP1"] * len(rows))
    np.testing.assert_allclose(result.beta, exact(rows).ravel(), rtol=1e-9)
    np.testing.assert_allclose(result.summary[["fold", "threshold"]], exact(rows), rtol=1e-9)
    return seconds


def time_auto(rows, folder):
    constants, outputs = (AUTO / "c.p1").read_text(), []
    options = {"cwd": folder, "env": {**os.environ, "OMP_NUM_THREADS": "1"}, "capture_output": True, "text": True}
    subprocess.run(["sh", AUTO.resolve() / "run.sh", "p1diagram"], check=True, **options)  # which compiles it once
    wall, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for omega, phi in rows.to_numpy().tolist():
        start = f"PAR={{2: {omega}, 3: {phi}}}\nU={{2: {(phi * K + omega) / (MU + THETA + phi)}}}"
        outputs.append(subprocess.run(["./p1.exe"], input=f"{constants}IID=0\n{start}\n", check=True, **options).stdout)
    seconds = time.perf_counter() - wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu
    for output, wanted in zip(outputs, exact(rows), strict=True):
        lines = [line.split() for line in output.splitlines()]
        found = [next(float(words[4]) for words in lines if words[2:3] == [kind]) for kind in ("LP", "BP")]
        np.testing.assert_allclose(found, wanted, rtol=1e-5)  # it prints 6 digits
    return seconds


def large():
    """In a process of its own, so that the peak of memory is the sweep's."""
    time_sweep(table(100), 2)
    with tempfile.TemporaryDirectory() as folder:
        times = [time_sweep(table(rows), 2, Path(folder, str(k)))[0] for k, rows in enumerate([100, ROWS, 10 * ROWS])]
    print(times[2] / times[1], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def main():
    rows = table(ROWS)
    time_sweep(rows[:100], 2)
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            [time_auto(rows[:AUTO_ROWS], folder), time_sweep(rows, 1), time_sweep(rows, 2)] for _ in range(REPEATS)
        ]
    (auto, one, two), cpu = (np.min(rounds, axis=0) / [[AUTO_ROWS], [ROWS], [ROWS]]).T
    for name, wall, used in zip(["AUTO", "sweep, 1 thread", "sweep, 2 threads"], (auto, one, two), cpu, strict=True):
        print(f"{name:18}{1 / wall:8.0f} diagrams/s {1e3 * used:8.3f} ms of CPU each")
    child = subprocess.run([sys.executable, __file__, "large"], check=True, stdout=subprocess.PIPE)
    growth, megabytes = map(float, child.stdout.split())
    checks = [
        ("2 threads against AUTO", auto / two, "at least 20", auto / two >= 20),
        ("2 threads against 1", one / two, "at least 1.7", one / two >= 1.7),
        ("100,000 rows against 10,000, into a folder", growth, "about 10", growth <= 11),
        ("peak MB at 100,000", megabytes, "under 1000", megabytes < 1000),
    ]
    print(f"{'1 thread against AUTO':44}{auto / one:8.2f}")
    for name, value, target, met in checks:
        print(f"{name:44}{value:8.2f}  ({target}){'' if met else '  MISSED'}")
    return not all(met for *_, met in checks)


if __name__ == "__main__":
    sys.exit(large() if sys.argv[1:] == ["large"] else main())
