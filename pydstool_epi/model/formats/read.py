"""A model from a bundled name, a file or a dict."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import ModelError, brief, listing, suggest
from ..infected import likely_infected
from ..record import Model
from ..registry import bundled
from ..tables import Reading, from_reading, standard_keys
from ..text import read_text
from .toml_file import read_toml
from .xpp import read_xpp

_FORMATS = {".toml": "TOML", ".ode": "XPP", ".xpp": "XPP", ".xml": "SBML", ".sbml": "SBML"}


def read(source: Any, infected: Sequence[str] | None, ignore_events: bool) -> tuple[Model, Reading]:
    """The model, and the reading that it was built from."""
    if not isinstance(source, str | os.PathLike):
        if not isinstance(source, Mapping):
            raise ModelError(
                f"cannot load a model from {type(source).__name__}. "
                "Give a bundled name, a path, a dict, or a PyDSTool generator or its args."
            )
        return _built(Reading(source), infected, "model")
    path = _find(source)
    try:
        text = read_text(path)
        format = _format(path, text)
        reading = replace(_reading(format, text, ignore_events), folder=path.parent)
        model, reading = _built(reading, infected, path.stem)
    except ModelError as error:
        raise ModelError(f"{os.fspath(source)}: {error}") from None
    if format != "TOML" and infected is None and (likely := likely_infected(model, reading.labels)):
        reading.notices.append(_offer(likely, reading.labels))
    for notice in reading.notices:
        logging.getLogger(__name__).warning("%s: %s", os.fspath(source), notice)
    return model, reading


def _offer(likely: list[str], labels: Mapping[str, str]) -> str:
    explained = listing(f"{state} is {brief(labels[state])}" for state in likely if labels.get(state, state) != state)
    return (
        "no infected states are named, so there is no R0. If this is an epidemic model, name them with infected= or, "
        f"most likely, --infected {listing(likely).replace(', ', ',')}{f' ({explained})' if explained else ''}"
    )


def _built(reading: Reading, infected: Sequence[str] | None, name: str) -> tuple[Model, Reading]:
    if infected is not None:
        reading.layout = {**standard_keys(reading.layout), "infected": infected}
    return from_reading(reading, name), reading


def _find(source: str | os.PathLike[str]) -> Path:
    models, path = bundled(), Path(source)
    if isinstance(source, str) and source in models:
        return models[source]
    if os.path.exists(path):
        return path
    files = path.parent.glob("*") if os.path.isdir(path.parent) else ()
    neighbours = [str(file) for file in files if file.suffix.lower() in _FORMATS]
    raise ModelError(f"no file or bundled model is called {str(path)!r}. {suggest(path, [*neighbours, *models])}")


def _format(path: Path, text: str) -> str:
    """By the file's ending, and else by its look, as for the model.ode.txt that Notepad saves."""
    if path.suffix.lower() in _FORMATS:
        return _FORMATS[path.suffix.lower()]
    if text.lstrip().startswith("<"):
        return "SBML"
    tables = re.search(r"(?m)^[ \t]*+\[[\w ]+\]", text)
    return "XPP" if not tables and re.search(r"(?i)('|/dt)[ \t]*+=", text) else "TOML"


def _reading(format: str, text: str, ignore_events: bool) -> Reading:
    if format == "TOML":
        return read_toml(text)
    if format == "XPP":
        return read_xpp(text, ignore_events)
    try:
        from .sbml import read_sbml
    except ModuleNotFoundError as error:
        if error.name != "libsbml":
            raise
        raise ModelError("SBML is read with libsbml, which is not installed. Run: pip install python-libsbml") from None
    return read_sbml(text, ignore_events)
