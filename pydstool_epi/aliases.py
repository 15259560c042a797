"""The former names of modules, which stored pickles and published scripts still use."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each has the names of these modules. Where two have the same, the later one's.
ALIASES = {
    "analysis": (),
    "analysis.basins": ("api.basins",),
    "analysis.centre_manifold": ("epidemic.centre_manifold",),
    "analysis.class_graphs": ("proofs.maps.class_graphs",),
    "analysis.classes_result": ("api.continuation_classes",),
    "analysis.counts": ("api.equilibrium_counts",),
    "analysis.morse_result": ("api.morse_graph",),
    "analysis.reduction": ("epidemic.reduction",),
    "analysis.split": ("epidemic.split",),
    "analysis.sweep": ("api.sweep",),
    "analysis.threshold": ("api.threshold",),
    "analysis.threshold_formulas": ("epidemic.closed_forms.threshold",),
    "model.model": ("model.record", "api.model"),
    "rigorous": (),
    "rigorous.blocks": ("proofs.maps.blocks",),
    "rigorous.drift": ("proofs.morse.drift",),
    "rigorous.field": ("proofs.intervals.field",),
    "rigorous.grid": ("proofs.morse.grid",),
    "rigorous.lohner": ("proofs.morse.lohner",),
    "rigorous.mesh": ("proofs.maps.mesh",),
    "rigorous.monotone": ("proofs.morse.monotone",),
    "rigorous.program": ("proofs.intervals.program",),
}
_PREFIX = f"{__package__}."


class _Verb(ModuleType):
    """To import the former package `analysis` puts it in the place of the function of that name. So it is both."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return import_module(f"{_PREFIX}api.analysis").analysis(*arguments, **options)


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        known = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in ALIASES
        return ModuleSpec(name, self, is_package=True) if known else None

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return _Verb(spec.name) if spec.name == f"{_PREFIX}analysis" else None

    def exec_module(self, module: ModuleType) -> None:
        for home in ALIASES[module.__name__.removeprefix(_PREFIX)]:
            names = vars(import_module(_PREFIX + home))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.insert(0, _Aliases())
