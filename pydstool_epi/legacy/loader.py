"""Runs each PyDSTool module with builtins of its own, through which it sees the Python that it was written for."""

import builtins
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

import numpy

from .artists import Artists, with_artists
from .idioms import EXPORTS, taking_scalars
from .integrators import COMPILED, stand_in
from .old_modules import Proxy, legacy_module, old_array, with_old_promotion
from .spelling import keep_spelling
from .vode import ode

PLOTTING = "PyDSTool.PyCont.Plotting"


class Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType | None:
        with warnings.catch_warnings(action="ignore"):  # the compiler's remarks on "\d" and `is 0`
            if fullname == PLOTTING:
                return self.source_to_code(with_artists(self.get_source(fullname) or ""), self.path)
            return super().get_code(fullname)

    def exec_module(self, module: ModuleType) -> None:
        namespace = vars(module)
        namespace["__builtins__"] = {**vars(builtins), "__import__": _import, "exec": _exec, "repr": _repr}
        super().exec_module(module)
        if module.__name__ == PLOTTING:
            namespace["Artists"] = Artists
        if module.__name__ == "PyDSTool.common":
            namespace["_scalar_diff"] = with_old_promotion(module._scalar_diff)
            namespace["ensurefloat"] = taking_scalars(module.ensurefloat)
        if module.__name__ in ("PyDSTool.Generator.Vode_ODEsystem", "PyDSTool.Generator.Euler_ODEsystem"):
            generator = namespace[module.__name__.rpartition(".")[2]]
            for method in ("Rhs", "Jacobian", "JacobianP", "AuxVars"):
                setattr(generator, method, taking_scalars(getattr(generator, method)))
        if module.__name__ == "PyDSTool.Generator.ODEsystem":
            namespace.setdefault("numpy", numpy)  # the code that it writes for arctan says numpy.arctan
        if module.__name__ == "PyDSTool.Generator.baseclasses":
            keep_spelling(module.Generator)
        if (name := module.__name__.removeprefix("PyDSTool.Generator.")) in COMPILED:
            namespace[name] = stand_in(namespace[name])
        if module.__name__ == "PyDSTool":
            # `from PyDSTool import *` must not rebind the user's `numpy` and `scipy` to proxies.
            namespace.update({name: value.__wrapped__ for name, value in namespace.items() if _stands_in(value)})
            namespace.update(EXPORTS)


def _stands_in(value: object) -> bool:
    return isinstance(value, Proxy) or value is old_array or value is ode


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
) -> ModuleType:
    if level == 0 and (module := legacy_module(name)):
        return module if fromlist else legacy_module(name.partition(".")[0]) or module
    module = builtins.__import__(name, globals, locals, fromlist, level)
    # `import scipy.special` binds the name `scipy`.
    return legacy_module(module.__name__) or module


def _exec(source: str | CodeType, globals: Any = None, locals: Any = None) -> None:
    """`exec`, with its definitions kept in the caller's `locals()`. From Python 3.13 they would be lost."""
    if globals is None:
        caller = sys._getframe(1)
        globals, locals = caller.f_globals, caller.f_locals
    exec(source, globals, locals)


def _repr(value: object) -> str:
    """`repr` with 0.5 for np.float64(0.5), since PyDSTool writes numbers into formulas and code with it."""
    if type(value) in (str, int, float):
        return repr(value)
    with numpy.printoptions(legacy="1.25"):
        return repr(value)
