"""The peers at their best: AUTO-07p as Debian ships it, and stock PyCont."""

import contextlib
import io
import subprocess
import tempfile
import time
import warnings
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import sympy
from timing import children_cpu

LIBRARY = Path("/usr/lib/auto-07p/lib")
MEMORY = Path("/dev/shm")  # AUTO writes files, and should not pay for a disk
# Exact derivatives, no diagnostics, and no branches but those asked for. It finds stability, LP, BP and HB, as we do.
CONSTANTS = "IPS=1, ICP=[1], ILP=1, ISP=2, JAC=1, IID=0, MXBF=0, NMX=2000, NPR=2000, DSMIN=1e-9"
FLAGS = ["-O2", "-fopenmp", "-ffree-line-length-none"]
# Linked statically, it starts much sooner. Fortran's library calls these thread functions without asking for them.
THREADS = ("mutex_init", "mutex_destroy", "mutex_trylock", "cond_init", "cond_destroy")
STATIC = ["-static", *(f"-Wl,-u,pthread_{name}" for name in THREADS)]
KINDS = {1: "BP", 2: "LP", 3: "H", -9: "MX"}  # by AUTO's type codes; MX is a failure to converge
START = "open(newunit=file, file='start')\nread(file, *) par(1:2), u\nclose(file)"
FORTRAN = """\
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
integer ndim, icp(*), ijac
double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{f}
if (ijac == 0) return
dfdu = 0
{dfdu}
if (ijac == 1) return
dfdp(:, 1) = 0
{dfdp}
end
subroutine stpnt(ndim, u, par, t)
integer ndim, file
double precision u(ndim), par(*), t
{start}
end
subroutine bcnd; end
subroutine icnd; end
subroutine fopt; end
subroutine pvls; end
"""


def source_of(changes, states, varied, start=START):
    """Fortran for some rates of change, and their exact derivatives."""
    f, dfdu, dfdp = {}, {}, {}
    for i, change in enumerate(changes, 1):
        f[f"f({i})"], present = change, change.free_symbols
        dfdu |= {f"dfdu({i}, {j})": change.diff(u) for j, u in enumerate(states, 1) if u in present}
        dfdp[f"dfdp({i}, 1)"] = change.diff(varied)

    def block(entries):
        return "\n".join(f"{place} = {sympy.fcode(entry, source_format='free')}" for place, entry in entries.items())

    return FORTRAN.format(f=block(f), dfdu=block(dfdu), dfdp=block(dfdp), start=start)


def fortran(problem):
    """The equations and their exact derivatives, in scaled states. All parameters but two are folded into constants."""
    model = problem.model
    states = [sympy.Symbol(f"u({i})") for i in range(1, len(model.states) + 1)]
    varied = sympy.Symbol("par(1)")
    values = {**model.parameters, problem.varied: varied, problem.swept: sympy.Symbol("par(2)")}
    values |= {name: unit * u for name, unit, u in zip(model.states, problem.units, states, strict=True)}
    values = {sympy.Symbol(name): sympy.sympify(value) for name, value in values.items()}
    units = zip(model.states, problem.units, strict=True)
    return source_of([model.equations[name].xreplace(values) / unit for name, unit in units], states, varied)


def disease_free(model):
    """Without infection, the equations of all our problems are linear."""
    values = {**model.parameters, **dict.fromkeys(model.infected, 0)}
    values = {sympy.Symbol(name): sympy.sympify(value) for name, value in values.items()}
    others = [name for name in model.states if name not in model.infected]
    equations = [model.equations[name].xreplace(values) for name in others]
    (solution,) = sympy.linsolve(equations, sympy.symbols(others))
    found = dict(zip(others, solution, strict=True))
    return [float(found.get(name, 0)) for name in model.states]


def read(path):
    """The kind and the parameter of each point of a run."""
    lines = map(str.split, path.read_text().splitlines())
    return [(KINDS.get(int(words[2])), float(words[4])) for words in lines if words[0] != "0"]


class Auto:
    """A problem compiled for AUTO, in a folder that lasts as long as this object.

    Unless it is `static`, it is linked as AUTO's own scripts do.
    """

    def __init__(self, problem, static=True):
        self.problem = problem
        self.compile(fortran(problem), static)

    def compile(self, text, static):
        self.scratch = tempfile.TemporaryDirectory(dir=MEMORY if MEMORY.is_dir() else None)
        self.folder = Path(self.scratch.name)
        self.build = tempfile.TemporaryDirectory()  # programs may be barred from running out of shared memory
        self.program, source = Path(self.build.name, "auto"), Path(self.build.name, "model.f90")
        source.write_text(text)
        objects = sorted(LIBRARY.glob("*.o"))
        flags = FLAGS + STATIC * static
        subprocess.run(["gfortran", *flags, source, *objects, "-o", self.program], check=True, capture_output=True)

    def diagram(self, value, *starts):
        """The CPU seconds of AUTO's own processes, and all its points, for a value of the swept parameter.

        The first run starts without infection. The next start at any `starts`: the varied parameter, and a state.
        """
        problem = self.problem
        starts = (problem.ends[0], disease_free(problem.model.with_parameters({problem.swept: value}))), *starts
        for path in self.folder.iterdir():
            path.unlink()  # AUTO can fail with a status of 0, and an old answer must not pass for the new one
        seconds, points = 0.0, []
        for k, (constants, start) in enumerate(zip_longest(problem.runs, starts), 1):
            if start:
                varied, state = start
                np.savetxt(self.folder / "start", [varied, value, *np.divide(state, problem.units)])
            seconds += self.run(f"sv='{k}'\n{constants}")
            points += read(self.folder / f"b.{k}")
        return seconds, pd.DataFrame(points, columns=["kind", problem.varied])

    def run(self, constants):
        low, high = self.problem.ends
        margin = 1e-6 * (high - low)  # a run that starts on a stop would end there
        stops = {1: [low - margin, high + margin]}
        return self.execute(f"{CONSTANTS}\nNDIM={len(self.problem.units)}, UZSTOP={stops}\n{constants}\n")

    def execute(self, text):
        """The CPU seconds of one process."""
        options = {"cwd": self.folder, "env": {"OMP_NUM_THREADS": "1"}, "capture_output": True, "check": True}
        before = children_cpu()
        subprocess.run([self.program], input=text.encode(), **options)
        return children_cpu() - before


def pycont(model, varied, runs):
    """The CPU seconds and the special points of stock PyCont.

    Each run is a start, the direction to set out in, the longest step and the number of points.
    """
    import PyDSTool

    names, found = model.generator_names, []
    begin = time.process_time()
    for start, direction, step, count in runs:
        generator = model.with_parameters({varied: start[varied]}).generator()
        generator.set(ics={names[state]: start[state] for state in model.states})
        curves = PyDSTool.ContClass(generator)
        direction = {names[name]: direction.get(name, 0.0) for name in (*model.states, varied)}
        steps = {"StepSize": step / 4, "MaxStepSize": step, "MaxNumPoints": count, "SaveEigen": True}
        branch = {"type": "EP-C", "freepars": [names[varied]], "LocBifPoints": ["LP", "BP"], "initdirec": direction}
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            curves.newCurve(PyDSTool.args(name="EQ", **branch, **steps))
            curves["EQ"].forward()
        for kind in ("LP", "BP"):
            if points := curves["EQ"].sol.bylabel(kind):
                found += [(kind, value) for value in points[names[varied]]]
    return time.process_time() - begin, pd.DataFrame(found, columns=["kind", varied])
