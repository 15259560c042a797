"""Complete bifurcation diagrams of epidemic models. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .legacy.hook import install as _install_hook

if TYPE_CHECKING:
    from .analysis.check import check
    from .analysis.diagram import diagram
    from .analysis.result import Diagram
    from .analysis.sweep import Sweep, sweep
    from .analysis.threshold import Threshold, threshold
    from .api.basins import Basins, basins
    from .api.continuation_classes import ContinuationClasses, continuation_classes
    from .api.equilibria import equilibria
    from .api.equilibrium_counts import EquilibriumCounts, equilibrium_counts
    from .api.morse_graph import MorseGraph, morse_graph
    from .batch.tables import grid, latin_hypercube
    from .model.errors import ModelError
    from .model.load import load
    from .model.model import Model
    from .model.network import network
    from .plugin.contclass import ContClass
    from .report.markup import format_table

__all__ = [
    "Basins",
    "ContClass",
    "ContinuationClasses",
    "Diagram",
    "EquilibriumCounts",
    "Model",
    "ModelError",
    "MorseGraph",
    "Sweep",
    "Threshold",
    "basins",
    "check",
    "continuation_classes",
    "diagram",
    "equilibria",
    "equilibrium_counts",
    "format_table",
    "grid",
    "latin_hypercube",
    "load",
    "morse_graph",
    "network",
    "sweep",
    "threshold",
]

# Imported on first use, so that `--help` does not wait for sympy, numba and pandas.
_HOMES = {
    "Basins": "api.basins",
    "basins": "api.basins",
    "equilibria": "api.equilibria",
    "morse_graph": "api.morse_graph",
    "MorseGraph": "api.morse_graph",
    "continuation_classes": "api.continuation_classes",
    "ContinuationClasses": "api.continuation_classes",
    "equilibrium_counts": "api.equilibrium_counts",
    "EquilibriumCounts": "api.equilibrium_counts",
    "check": "analysis.check",
    "ContClass": "plugin.contclass",
    "Diagram": "analysis.result",
    "diagram": "analysis.diagram",
    "Sweep": "analysis.sweep",
    "sweep": "analysis.sweep",
    "grid": "batch.tables",
    "latin_hypercube": "batch.tables",
    "Threshold": "analysis.threshold",
    "threshold": "analysis.threshold",
    "Model": "model.model",
    "ModelError": "model.errors",
    "load": "model.load",
    "format_table": "report.markup",
    "network": "model.network",
}

_install_hook()  # from here on, `import PyDSTool` works


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
