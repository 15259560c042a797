"""The import hook that lets PyDSTool 0.91.0, which stops at Python 3.9 and numpy 1.23, run unmodified.

`import pydstool_epi` runs this file, so it loads nothing until PyDSTool is asked for.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType


class Finder:
    """Finds PyDSTool's modules in the usual places, and hands them to our loader."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.partition(".")[0] != "PyDSTool":
            return None
        spec = PathFinder.find_spec(name, path, target)
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            from .loader import Loader

            spec.loader = Loader(name, spec.loader.path)
        return spec


def install() -> None:
    """Make `import PyDSTool` work from now on."""
    if Finder in sys.meta_path:
        return
    if "PyDSTool" not in sys.modules:
        # A failed import leaves behind the submodules that it got through, loaded without our help.
        for name in [name for name in sys.modules if name.startswith("PyDSTool.")]:
            del sys.modules[name]
    sys.meta_path.insert(0, Finder)
