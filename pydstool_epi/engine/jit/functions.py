"""Compiled functions, and where their machine code is kept.

numba notices a change in a function's own file only, and not in the functions that it calls. So the cache is in a
folder named after all of a package's source, and the engine's.
"""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable)

TESTED = ((0, 61), (0, 68))  # the versions of numba with which the tests have run on `overrides`
INTERPRETED = bool(numba.config.DISABLE_JIT)
PLAIN = numba.version_info.short not in TESTED or os.environ.get("PYDSTOOL_EPI_PLAIN_NUMBA") == "1"

backend = import_module(".plain" if PLAIN else ".overrides", __package__)
ENGINE = Path(__file__).parents[1]
_LOCK = threading.RLock()


@cache
def cache_folder(package: Path) -> str:
    """It is empty if there is no place to write to."""
    sources = sorted({*package.rglob("*.py"), *ENGINE.rglob("*.py")})
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources) + backend.__name__.encode()).hexdigest()
    home = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pydstool-epi")
    folder = Path(home, f"{package.name}-{digest[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        logging.getLogger("pydstool_epi").warning(
            "Cannot write to %s, so every run compiles. Set NUMBA_CACHE_DIR to a folder of yours.", home
        )
        return ""
    return str(folder)


@contextmanager
def caching(package: Path) -> Iterator[bool]:
    """Whether the code that is set up meanwhile can be kept. numba reads the place once, as it makes a cache."""
    with _LOCK:
        users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, cache_folder(package)
        try:
            yield bool(numba.config.CACHE_DIR)
        finally:
            numba.config.CACHE_DIR = users_own


class Compiled:
    """A function that both compiled code and Python may call. It is compiled for each when that first does."""

    def __init__(self, function: Callable, package: Path) -> None:
        update_wrapper(self, function)
        self._function, self._package = function, package

    @cached_property
    def _numba_type_(self) -> Any:
        self._part = backend.part(self._function)  # the type refers to it only weakly
        return numba.typeof(self._part)

    @cached_property
    def whole(self) -> Any:
        with caching(self._package) as kept:
            return backend.whole(self._function, kept, compact=self._package == ENGINE)

    def __call__(self, *arguments: Any) -> Any:
        return self.whole(*arguments)


def compiler_for(package: Path, notice: str) -> Callable[[Function], Function]:
    """The decorator that compiles a package's functions. The notice says once why the first run is slow."""
    event.register("numba:compile", _Announcer(package, notice))

    def compiled(function: Function) -> Function:
        return cast(Function, np.errstate(all="ignore")(function) if INTERPRETED else Compiled(function, package))

    return compiled


class _Announcer(event.Listener):
    """numba reports a compilation only when its cache has missed."""

    def __init__(self, package: Path, notice: str) -> None:
        self.package, self.notice = package, notice

    def on_start(self, happening: Any) -> None:
        source = Path(happening.data["dispatcher"].py_func.__code__.co_filename)
        if self.notice and source.is_relative_to(self.package):
            logging.getLogger("pydstool_epi").warning(self.notice)
            self.notice = ""

    def on_end(self, happening: Any) -> None:
        pass


_WAIT = "a few minutes with this version of numba" if PLAIN else "about half a minute"
compiled = compiler_for(ENGINE, f"Compiling the engine. This takes {_WAIT}, and only once.")
