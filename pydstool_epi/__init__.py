"""Complete bifurcation diagrams of epidemic models. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .aliases import install as _install_aliases
from .legacy.hook import install as _install_hook
from .version import __version__

if TYPE_CHECKING:
    from .api.analysis import Analysis, analysis
    from .api.basins import Basins, basins
    from .api.check import check
    from .api.check_result import Check
    from .api.continuation_classes import ContinuationClasses, continuation_classes
    from .api.diagram import diagram
    from .api.diagram_result import Diagram
    from .api.diagrams import Diagrams, diagrams
    from .api.endemic import EndemicEquation, endemic_equation
    from .api.equilibria import equilibria
    from .api.equilibria_result import Equilibria
    from .api.equilibrium_counts import EquilibriumCounts, equilibrium_counts
    from .api.model import Model, load
    from .api.morse_graph import MorseGraph, morse_graph
    from .api.network import network
    from .api.read import read
    from .api.sensitivity import Sensitivity, sensitivity
    from .api.simulate import Simulation, simulate
    from .api.sweep import sweep
    from .api.sweep_result import Sweep
    from .api.threshold import Threshold, threshold
    from .batch.tables import grid, latin_hypercube
    from .model.errors import ModelError
    from .plugin.contclass import ContClass
    from .report.markup import format_table

__all__ = [
    "Analysis",
    "Basins",
    "Check",
    "ContClass",
    "ContinuationClasses",
    "Diagram",
    "Diagrams",
    "EndemicEquation",
    "Equilibria",
    "EquilibriumCounts",
    "Model",
    "ModelError",
    "MorseGraph",
    "Sensitivity",
    "Simulation",
    "Sweep",
    "Threshold",
    "__version__",
    "analysis",
    "basins",
    "check",
    "continuation_classes",
    "diagram",
    "diagrams",
    "endemic_equation",
    "equilibria",
    "equilibrium_counts",
    "format_table",
    "grid",
    "latin_hypercube",
    "load",
    "morse_graph",
    "network",
    "read",
    "sensitivity",
    "simulate",
    "sweep",
    "threshold",
]

# Imported on first use, so that `--help` does not wait for sympy, numba and pandas.
_HOMES = {
    "Analysis": "api.analysis",
    "analysis": "api.analysis",
    "Basins": "api.basins",
    "basins": "api.basins",
    "endemic_equation": "api.endemic",
    "equilibria": "api.equilibria",
    "morse_graph": "api.morse_graph",
    "MorseGraph": "api.morse_graph",
    "continuation_classes": "api.continuation_classes",
    "ContinuationClasses": "api.continuation_classes",
    "equilibrium_counts": "api.equilibrium_counts",
    "EquilibriumCounts": "api.equilibrium_counts",
    "check": "api.check",
    "Check": "api.check_result",
    "Equilibria": "api.equilibria_result",
    "EndemicEquation": "api.endemic",
    "read": "api.read",
    "ContClass": "plugin.contclass",
    "Diagram": "api.diagram_result",
    "diagram": "api.diagram",
    "Diagrams": "api.diagrams",
    "diagrams": "api.diagrams",
    "Sensitivity": "api.sensitivity",
    "sensitivity": "api.sensitivity",
    "Simulation": "api.simulate",
    "simulate": "api.simulate",
    "Sweep": "api.sweep_result",
    "sweep": "api.sweep",
    "grid": "batch.tables",
    "latin_hypercube": "batch.tables",
    "Threshold": "api.threshold",
    "threshold": "api.threshold",
    "Model": "api.model",
    "ModelError": "model.errors",
    "load": "api.model",
    "format_table": "report.markup",
    "network": "api.network",
}

_install_aliases()
_install_hook()  # from here on, `import PyDSTool` works


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
