"""How the engine is compiled, and where the result is kept.

numba notices a change in a function's own file only, and not in the functions that it calls. So the cache is in a
folder named after all of the engine's source.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar

import numba
import platformdirs
from llvmlite import ir
from llvmlite.binding import Linkage
from numba.core import event, types
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable)

# Callers allocate every array, so the kernels need no reference counting (_nrt), which would cost more than they do.
OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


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


def untied(dispatcher: Any) -> Any:
    """numba would compile a function anew for each constant that another one passes to it."""
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve([unliteral(arg) for arg in args], kws)
    return dispatcher


class _Part(JITCodeLibrary):
    """A routine runs only as a copy that is linked into its caller. Optimising it alone would be wasted."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally
        super()._finalize_final_module()


class _Whole(JITCodeLibrary):
    """Its routines become private, so LLVM drops the parts of a `System` that they do not use from their arguments."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


def _into(library: type) -> type:
    """numba's pipeline, with another kind of library."""

    class Pipeline(Compiler):
        def define_pipelines(self) -> list:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
            return super().define_pipelines()

    return Pipeline


def routine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return untied(numba.njit(no_cpython_wrapper=True, pipeline_class=_into(_Part), **OPTIONS)(function))


class _MendingCache(FunctionCache):
    """A damaged file is compiled again, and a full disk only loses the cache."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Not numba's own method, which first imports the whole compiler. Our code needs none of that.
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, code)


def cached_in(folder: str) -> Callable[[Function], Function]:
    """A decorator that compiles a function which Python calls, and keeps the result in a folder, if one is named."""

    def entry(function: Function) -> Function:
        dispatcher, users_own = (
            untied(numba.njit(pipeline_class=_into(_Whole), **OPTIONS)(function)),
            numba.config.CACHE_DIR,
        )
        numba.config.CACHE_DIR = folder  # read once, as the cache is made
        try:
            if folder:
                dispatcher._cache = _MendingCache(function)
        finally:
            numba.config.CACHE_DIR = users_own
        return dispatcher

    return entry


entry = cached_in(cache_folder())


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
    def __init__(self, package: str, message: str) -> None:
        self.package, self.message = package, message

    def on_start(self, happening: Any) -> None:
        if self.message and happening.data["dispatcher"].py_func.__module__.startswith(self.package):
            logging.getLogger("pydstool_epi").warning(self.message)
            self.message = ""

    def on_end(self, happening: Any) -> None:
        pass


def announce(package: str, message: str) -> None:
    """Say once why a package's first run is slow. numba reports a compilation only when its cache has missed."""
    event.register("numba:compile", _Announcer(package, message))


announce(__package__, "Compiling the engine. This takes under a minute, and only once.")
