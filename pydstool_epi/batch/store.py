"""A folder of finished chunks, from which a run that was killed goes on.

`run.json` says what the run is, and `chunks/` has a file of named arrays for each finished chunk. A file appears whole
or not at all, and holds nothing that is executed when it is read.
"""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from ..atomic import Folder, check_folder, write_files
from ..model.errors import ModelError
from ..model.exact import Constant, spelled_out
from ..model.record import Model

Arrays = dict[str, np.ndarray]

FORMAT_VERSION = 1  # rises when a key, an array or a column goes, or changes its meaning
MANIFEST, CHUNKS = "run.json", "chunks"


def digest(*parts: bytes) -> str:
    """A short stand-in for an input that is too large to write out."""
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:32]


def _digest_of(formula: sympy.Expr) -> str:
    return digest(sympy.sstr(_in_decimals(formula)).encode())


def _in_decimals(formula: sympy.Expr) -> sympy.Expr:
    """Format version 1 spells a constant such as sin(3) or 1.02^(1/365) as the decimal of its float."""

    def decimal(constant: Constant) -> sympy.Expr:
        first, *rest = operands = [_in_decimals(operand) for operand in constant.operands]
        if constant.function == "power":
            value = float(first.evalf(60) ** rest[0].evalf(60))
        elif constant.function == "log" and constant.operands[0].has(Constant):
            return sympy.log(first)
        else:
            value = float(constant) if constant.function == "log" else getattr(math, constant.function)(*operands)
        return sympy.Rational(repr(value))

    return formula.xreplace({constant: decimal(constant) for constant in formula.atoms(Constant)})


def stored_parameters(folder: Folder) -> list[str] | None:
    """Those of the run in a folder, if there is one."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(json.loads((Path(folder).expanduser() / MANIFEST).read_bytes())["inputs"]["parameters"])
    return None


def fingerprint(model: Model, replaced: Container[str], stored: Container[str] | None = None) -> dict[str, Any]:
    """What decides a model's results, if the values of some parameters are replaced. Its name and claims do not.

    A parameter that is not among the `stored` ones of a folder counts as its number. The first release wrote out
    XPP's `!mu=1/70`, and the runs that it began must go on.
    """
    own = {name: value for name, value in model.parameters.items() if name not in replaced}
    numbers = {
        sympy.Symbol(name): spelled_out(own.pop(name)) for name in [*own] if stored is not None and name not in stored
    }
    return {
        "equations": {name: _digest_of(rate.xreplace(numbers)) for name, rate in model.equations.items()},
        "states": model.states,
        "infected": model.infected,
        "new_infections": {name: _digest_of(rate.xreplace(numbers)) for name, rate in model.new_infections.items()},
        "parameters": own,
        "start": model.start,
        "bounds": {name: list(map(repr, ends)) for name, ends in model.bounds.items()},  # JSON has no infinity
    }


class Store:
    """Opens a folder, or makes it.

    Parameters
    ----------
    inputs
        All that decides the results, as JSON values under names that a user knows. A folder with others is refused.
    layout
        How a new run is cut into chunks. A run that goes on keeps its own, so read `Store.layout` before cutting.
    facts
        Whatever else a new run's manifest is to hold, for those who read the folder.
    """

    def __init__(
        self, folder: Folder, inputs: Mapping, layout: Mapping | None = None, facts: Mapping | None = None
    ) -> None:
        self.folder = check_folder(folder, [MANIFEST])
        wanted = json.dumps(
            {"format_version": FORMAT_VERSION, "inputs": inputs, "layout": layout or {}, **(facts or {})}, indent=2
        )
        if not (self.folder / MANIFEST).exists():
            if any((self.folder / CHUNKS).glob("*.npz")):
                raise self.refusal(f"holds chunks, but no {MANIFEST} that says what they are")
            write_files(self.folder, {MANIFEST: f"{wanted}\n".encode()})
        manifest = self._manifest()
        stored, given = manifest["inputs"], json.loads(wanted)["inputs"]
        if changed := [name for name in given | stored if given.get(name) != stored.get(name)]:
            raise self.refusal(f"holds a run with other inputs (it differs in: {', '.join(changed)})")
        self.layout: dict[str, Any] = manifest["layout"]
        self._stamp = digest(json.dumps([stored, self.layout], sort_keys=True).encode())

    def save(self, index: int, arrays: Arrays) -> None:
        file, path = io.BytesIO(), self._path(index)
        named: dict[str, Any] = {"_stamp": np.array(f"{self._stamp}:{index}"), **arrays}
        if opaque := [name for name, array in named.items() if np.asarray(array).dtype.hasobject]:
            raise TypeError(f"{opaque[0]!r} holds Python objects. A chunk's arrays hold numbers or text.")
        np.savez(file, **named)
        write_files(path.parent, {path.name: file.getvalue()})

    def load(self, index: int) -> Arrays | None:
        """A finished chunk. One that is damaged, or that is another run's, counts as not done."""
        try:
            with np.load(io.BytesIO(self._path(index).read_bytes()), allow_pickle=False) as file:
                arrays = dict(file)
        except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile):
            return None
        return arrays if str(arrays.pop("_stamp", "")) == f"{self._stamp}:{index}" else None

    def _path(self, index: int) -> Path:
        return self.folder / CHUNKS / f"{index:06}.npz"

    def _manifest(self) -> dict[str, Any]:
        try:
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            version = manifest["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise self.refusal(f"has a {MANIFEST} that cannot be read") from None
        if version != FORMAT_VERSION:
            raise self.refusal(f"has format version {version!r}, and this release reads version {FORMAT_VERSION}")
        if not all(isinstance(manifest.get(key), dict) for key in ("inputs", "layout")):
            raise self.refusal(f"has a {MANIFEST} that cannot be read")
        return manifest

    def refusal(self, cause: str) -> ModelError:
        return ModelError(f"cannot resume: {str(self.folder)!r} {cause}. Nothing was changed. Choose another folder.")
