"""Compare our right-hand sides with xppaut's, for each .ode file in a folder and below it.

    python comparisons/xpp_files.py /usr/share/doc/xppaut/examples/ode

It needs the program xppaut. Events are ignored on both sides. The exit status is 1 if any file differs.
"""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import sympy
from folder import compare_all

import pydstool_epi as epi

TRIALS = 3
TOLERANCE = 1e-6  # xppaut writes single precision
STEP = 2.0**20  # of Euler's method: so long that the slope is not lost in the digits of the state
OPTIONS = f"@ meth=euler, dt={STEP}, total={STEP}, bound=1e38"
# These lines choose what is run and written, or are events.
RUN_LINES = re.compile(r"(?im)^[ \t]*(@|(global|only|set|options?)\s)(.*\\.*\n)*.*")


def theirs(path: Path, state: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "m.ode").write_text(f"{OPTIONS}\n{RUN_LINES.sub('', path.read_text('latin-1'))}\n", "latin-1")
        np.savetxt(folder / "start", state)
        command = ["xppaut", "m.ode", "-silent", "-icfile", "start"]
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False)
        output = folder / "output.dat"
        lines = output.read_text().splitlines() if output.exists() else []
    if len(lines) < 2:
        return np.full(len(state), np.nan)
    return (np.array(lines[1].split()[1 : len(state) + 1], float) - state) / STEP


def ours(model: epi.Model, state: np.ndarray) -> np.ndarray:
    values = {"t": 0, **model.parameters, **dict(zip(model.states, state, strict=True))}
    point = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
    slopes = np.array([complex(equation.xreplace(point)) for equation in model.equations.values()])
    return np.where(slopes.imag == 0, slopes.real, np.nan)


def compare(path: Path) -> tuple[str, str]:
    """The outcome, and its detail."""
    try:
        model = epi.load(path, ignore_events=True)
    except epi.ModelError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    errors = []
    for state in np.random.default_rng(0).uniform(0.1, 1, (TRIALS, len(model.states))):
        if np.isfinite(expected := theirs(path, state)).all():
            errors.append(np.max(abs(ours(model, state) - expected) / (abs(expected) + 1 / STEP)))
    if not errors:
        return "not compared", "xppaut gives no finite slopes"
    return "agrees" if np.max(errors) <= TOLERANCE else "differs", f"{np.max(errors):.1e}"


if __name__ == "__main__":
    compare_all(compare, (".ode",), __doc__)
