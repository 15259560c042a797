"""The modules that PyDSTool imports, as they were in 2020. Only PyDSTool sees them: none enters `sys.modules`."""

import functools
import sysconfig
import token
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import numpy
import scipy.integrate
import scipy.optimize
import scipy.special

from . import syntax, vode


class Proxy(ModuleType):
    """A module with some names added or replaced."""

    def __init__(self, module: ModuleType, /, **names: Any) -> None:
        super().__init__(module.__name__, module.__doc__)
        vars(self).update(names, __wrapped__=module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *dir(self.__wrapped__)})


def legacy_module(name: str) -> ModuleType | None:
    """What PyDSTool gets for the module of this name, or None if today's module serves."""
    return _modules().get(name)


@functools.wraps(numpy.array)
def old_array(*args: Any, copy: Any = True, **kwargs: Any) -> Any:
    # A false `copy` used to mean "only if needed", and now means "never".
    return numpy.array(*args, copy=True if copy else None, **kwargs)


class _Singles(numpy.ndarray):
    """Single precision that is read as double. numpy 1 promoted such a scalar when it met a Python float."""

    def __getitem__(self, index: Any) -> Any:
        value = super().__getitem__(index)
        return value if isinstance(value, numpy.ndarray) else numpy.float64(value)


def with_old_promotion(function: FunctionType) -> FunctionType:
    """A copy of a function that keeps a table in single precision, but counts on arithmetic in double."""
    names = {**function.__globals__, "zeros": lambda *args: numpy.zeros(*args).view(_Singles)}
    return FunctionType(function.__code__, names)


@functools.cache
def _modules() -> dict[str, ModuleType]:
    modules = [
        _numpy(),
        *_scipy(),
        *_distutils(),
        _module("parser", expr=syntax.expr, STType=syntax.STType),
        _module("symbol", sym_name=syntax.RULES),
        Proxy(token, tok_name=dict(token.tok_name)),  # PyDSTool writes into this table
    ]
    return {module.__name__: module for module in modules}


def _module(name: str, /, **names: Any) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(names)
    return module


def _numpy() -> ModuleType:
    removed = {
        **dict.fromkeys(("Inf", "Infinity", "infty", "PINF"), numpy.inf),
        **dict.fromkeys(("NaN", "NAN"), numpy.nan),
        "NINF": -numpy.inf,
        "float_": numpy.float64,
        "complex_": numpy.complex128,
        "int0": numpy.intp,
        "sometrue": numpy.any,
        "alltrue": numpy.all,
        "mat": numpy.asmatrix,
        "product": numpy.prod,
        "cumproduct": numpy.cumprod,
        "round_": numpy.round,
        "row_stack": numpy.vstack,
        "trapz": numpy.trapezoid,
        "asscalar": numpy.ndarray.item,
        "asfarray": functools.partial(numpy.asarray, dtype=float),
    }
    # numpy 2 exports these too, which would turn PyDSTool's max(a, b) into a maximum along axis b.
    exported = {*numpy.__all__, *removed} - {"abs", "bool", "max", "min", "pow", "round"}
    return Proxy(numpy, __all__=sorted(exported), array=old_array, int=int, float=float, complex=complex, **removed)


def _scipy() -> list[ModuleType]:
    renamed: dict[str, Callable] = {
        "btdtr": scipy.special.betainc,
        "btdtri": scipy.special.betaincinv,
        "lpn": _gone("scipy.special.lpn has left scipy. Use legendre_p_all."),
        "lpmn": _gone("scipy.special.lpmn has left scipy. Use assoc_legendre_p_all."),
        "sph_harm": _gone("scipy.special.sph_harm has left scipy. Use sph_harm_y."),
    }
    special = Proxy(scipy.special, **{name: new for name, new in renamed.items() if name not in vars(scipy.special)})
    # These three were the private homes of what scipy.optimize exports.
    solvers = Proxy(scipy.optimize, bisection=scipy.optimize.bisect)
    optimize = Proxy(scipy.optimize, minpack=solvers, zeros=solvers, optimize=solvers)
    old_numpy = _numpy()
    exported = ("alltrue", "arctan", "arctan2", "isfinite", "linspace", "mean", "mod", "polyfit", "sign", "sometrue")
    top = Proxy(
        scipy,
        special=special,
        optimize=optimize,
        who=_gone("scipy.who has left scipy. Use PyDSTool.who."),
        **{name: getattr(old_numpy, name) for name in exported},
    )
    return [top, special, optimize, Proxy(scipy.integrate, ode=vode.ode)]


def _distutils() -> list[ModuleType]:
    build = _gone(
        "PyDSTool compiles AUTO for LC-C curves with numpy.distutils, which is gone from current Python and numpy. "
        "Use pydstool_epi.ContClass, which needs no compiler."
    )
    misc_util = _module("misc_util", get_shared_lib_extension=lambda: sysconfig.get_config_var("EXT_SUFFIX"))
    return [
        _module("distutils"),
        _module("distutils.core", setup=build, Extension=build),
        _module("distutils.sysconfig", get_python_inc=lambda: sysconfig.get_path("include")),
        _module("distutils.util", get_platform=sysconfig.get_platform),
        _module("numpy.distutils", misc_util=misc_util),
        _module("numpy.distutils.core", setup=build, Extension=build),
    ]


def _gone(message: str) -> Callable[..., NoReturn]:
    """A function that PyDSTool must be able to import, but that has no successor with the same arguments."""

    def refuse(*args: Any, **kwargs: Any) -> NoReturn:
        raise NotImplementedError(message)

    return refuse
