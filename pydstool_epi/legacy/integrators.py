"""Stand-ins for the integrators that PyDSTool would compile from C, with tools that current Python lacks.

This file is loaded before PyDSTool, so it imports from it only inside functions.
"""

import functools
import logging
import re
from copy import copy
from types import MethodType
from typing import Any, NoReturn

from .c_math import as_in_c
from .trajectory import integrate

log = logging.getLogger("pydstool_epi")

COMPILED = {"Dopri_ODEsystem": "DOP853", "Radau_ODEsystem": "Radau"}  # and the same method's name in scipy
DEFAULTS = {
    "rtol": 1e-9,
    "atol": 1e-12,
    "init_step": 0,
    "max_step": 0,
    "max_pts": 10000,
    "refine": 0,
    "poly_interp": False,
    "use_special": 0,
    "specialtimes": (),
}
# These tune the C code's steps, memory and checks. The tolerances hold without them.
IDLE = """
    fac1 fac2 safety beta stepLB stepUB step_strategy jac_recompute newton_start newton_stop max_newton hessenberg
    index1dim index2dim index3dim DAEstructureM1 DAEstructureM2 maxevtpts maxbisect eventInt eventDelay eventTol
    check_aux extraspace verbose hasJac hasJacP magBound boundsCheckMaxSteps
""".split()  # noqa: SIM905
ONLY_IN_C = ("vfcodeinsert_start", "vfcodeinsert_end", "ignorespecial")
QUOTED = re.compile(r'\b(initcond|getindex|getbound)\(\s*"([^"]+)"')


def stand_in(original: type) -> type:
    """A generator with the name and the interface of such an integrator, and with its equations in Python."""
    from PyDSTool.Generator.baseclasses import theGenSpecHelper
    from PyDSTool.Generator.Vode_ODEsystem import Vode_ODEsystem
    from PyDSTool.Symbolic import ensureStrArgDict

    name = original.__name__

    def refuse(what: str, advice: str) -> NoReturn:
        raise NotImplementedError(f"{name} runs here without a compiler, so it cannot take {what}. {advice}")

    class Integrator(Vode_ODEsystem):  # for its Rhs, Jacobian and AuxVars
        _paraminfo = original._paraminfo  # type: ignore[attr-defined]
        _has_source = False

        def __init__(self, arguments: Any) -> None:
            given = {key: value for key, value in arguments.items() if key not in ("nobuild", "compiler")}
            for key in filter(given.get, ONLY_IN_C):
                refuse(f"{key}, which is for C code", "Move the formulas to fnspecs or reuseterms.")
            if "massMatrix" in ensureStrArgDict(given.get("fnspecs", {})):
                refuse("a massMatrix", "Solve M x' = f for x', and eliminate any algebraic equation.")
            super().__init__(given | {key: _unquoted(given[key]) for key in ("varspecs", "fnspecs") if key in given})
            self.algparams = DEFAULTS | {"checkBounds": self.checklevel} | dict(given.get("algparams", {}).items())
            self._has_source = not dict(arguments.items()).get("nobuild")
            _notify(f"{name} needs a C build, so scipy's {COMPILED[name]} stands in for it.")

        def addMethods(self) -> None:
            super().addMethods()
            for written in self._funcreg:
                if isinstance(method := vars(self).get(written), MethodType):
                    setattr(self, written, as_in_c(method))

        def compute(self, trajname: str, dirn: Any = "f", ics: Any = None) -> Any:
            """Integrate forward ("f"), backward from the end of `tdata` ("b"), or on from the last call ("c")."""
            for key in sorted(self.algparams.keys() - {*DEFAULTS, *IDLE, "checkBounds"}):
                _notify(f"{name} has no algparam {key!r}, so it is ignored.")
            for label, event in self.eventstruct.query(["active"]):
                # makeZeroCrossEvent writes every formula in Python too, and keeps it as _expr.
                if event.varlinked or not hasattr(event, "_fn") or (hasattr(event, "_LLfuncstr") and not event._expr):
                    refuse(f"the event {label}, which is no formula of the states", "Use makeZeroCrossEvent.")
            onward = self.prepDirection(dirn)
            if ics is not None:
                self.set(ics=ics)
            return integrate(self, COMPILED[name], trajname, onward)

        def makeLibSource(self, include: Any = None, fname: str | None = None) -> None:
            """Nothing is written. A header can matter only to C code, which is refused."""
            if fname:
                refuse("a file name for its C source", "Leave out fname.")
            self._has_source = True

        def compileLib(self, libsources: Any = None, libdirs: Any = None) -> None:
            """Nothing is compiled. Without `makeLibSource` first, PyDSTool would compile a file of the user's."""
            if libsources or not self._has_source:
                refuse("C files of your own", "Put the equations in varspecs and fnspecs, and call makeLib().")

        def makeLib(self, libsources: Any = None, libdirs: Any = None, include: Any = None) -> None:
            self.makeLibSource(include)
            self.compileLib(libsources, libdirs)

        def forceLibRefresh(self) -> None:
            """There is no library to go stale."""

        def cleanupMemory(self) -> None:
            """Forget the last orbit, which only `compute(name, "c")` needs."""
            self._course = None

    Integrator.__name__ = Integrator.__qualname__ = name
    Integrator.__module__ = original.__module__  # where a pickle looks for it
    # PyDSTool looks up by this name whether to write its equations in C or in Python.
    entry = theGenSpecHelper.gshDB[name] = copy(theGenSpecHelper(Vode_ODEsystem))
    entry.genClass = Integrator
    return Integrator


def _unquoted(specs: Any) -> Any:
    """Formulas for C say initcond("x") where those for Python say initcond(x)."""
    if isinstance(specs, dict):
        return {name: _unquoted(spec) for name, spec in specs.items()}
    if isinstance(specs, list | tuple):
        return type(specs)(map(_unquoted, specs))
    return QUOTED.sub(r"\1(\2", specs) if isinstance(specs, str) else specs


@functools.cache
def _notify(notice: str) -> None:
    """Only once, since a script may build a generator in a loop."""
    log.warning(notice)
