"""How the engine is compiled, and where the result is kept.

numba notices a change in a function's own file only, and not in the functions that it calls. So the cache is in a
folder named after all of the engine's source.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from llvmlite import ir
from numba.core import event, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable)

# Callers allocate every array, so the kernels need no reference counting (_nrt), which would cost more than they do.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def cache_folder(sources: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources.glob("*.py")))).hexdigest()
    home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pydstool-epi")
    folder = Path(home, f"engine-{digest[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        logging.getLogger("pydstool_epi").warning(
            "Cannot write to %s, so every run compiles. Set NUMBA_CACHE_DIR to a folder of yours.", home
        )
        return ""
    return str(folder)


_CACHE = cache_folder()


def routine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    users_own = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE  # read once, as the function is decorated
    try:
        return numba.njit(cache=bool(_CACHE), **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_own


@intrinsic
def _call(typing_context: Any, address: Any, u: Any, p: Any, out: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
        arrays = zip(signature.args[1:], args[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(args[0], prototype.as_pointer()), pointers)

    return types.void(address, u, p, out), emit


call: Callable[..., None] = _call
"""`call(address, u, p, out)` runs a model's kernel. The address is a plain number, so one engine serves all models."""


class _Announcer(event.Listener):
    """Says once why the first run is slow. numba reports a compilation only when its cache has missed."""

    announced = False

    def on_start(self, happening: Any) -> None:
        if not self.announced and happening.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.announced = True
            logging.getLogger("pydstool_epi").warning("Compiling the engine. This takes under a minute, and only once.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
