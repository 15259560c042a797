"""`load`: one door for every source of models."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .errors import ModelError, suggest
from .model import Model
from .registry import bundled
from .tables import from_tables

# What a line that is not TOML looks like, and its fix. The first match is taken.
_TOML_ADVICE = (
    ("[“”„‘’]", 'Use straight quotes, as in "beta*S*I".'),
    (r"^(\w+'|d\w+/dt) *=", 'Name the state alone, as in I = "beta*S*I - gamma*I".'),
    (r"= *[-+]?(\d+,\d|\.\d|\d+\. *$)", "Write a number as in 0.5 or 1200, with digits on both sides of a point."),
    ("", 'Each line is [a_table], name = number or name = "expression", and a name appears once in its table.'),
)


def load(source: Any, *, infected: Sequence[str] | None = None) -> Model:
    """Read a model.

    Parameters
    ----------
    source
        The name of a bundled model, the path of a TOML file, a dict laid out like that file, a PyDSTool ODE
        generator or its `args`. A `Model` is returned as it is.
    infected
        The infected states, in place of those that the source names.

    Raises
    ------
    ModelError
        If the source cannot be read. The message names the place and the fix.
    """
    override = {} if infected is None else {"infected": infected}
    if isinstance(source, Model):
        if override:
            raise ModelError("infected= applies while a model is read. Pass it with the file, name or dict.")
        return source
    if isinstance(source, str | os.PathLike):
        path = _find(source)
        try:
            return from_tables({**_read_toml(path), **override}, path.stem)
        except ModelError as error:
            raise ModelError(f"{os.fspath(source)}: {error}") from None
    if any(kind.__module__.startswith("PyDSTool.") for kind in type(source).__mro__):
        from ..plugin.reader import tables_of

        source = tables_of(source)
    if not isinstance(source, Mapping):
        raise ModelError(
            f"cannot load a model from {type(source).__name__}. "
            "Give a bundled name, a path, a dict, or a PyDSTool generator or its args."
        )
    return from_tables({**source, **override})


def _find(source: str | os.PathLike[str]) -> Path:
    models, path = bundled(), Path(source)
    if isinstance(source, str) and source in models:
        return models[source]
    if os.path.exists(path):
        return path
    neighbours = [str(file) for file in path.parent.glob("*.toml")] if os.path.isdir(path.parent) else []
    raise ModelError(f"no file or bundled model is called {str(path)!r}. {suggest(path, [*neighbours, *models])}")


def _read_toml(path: Path) -> dict[str, Any]:
    # Text copied from a web page brings no-break spaces, invisible marks and a code fence. Lines keep their numbers.
    text = re.sub(r"[^\S\n\t]", " ", re.sub("[\u200b\ufeff]", "", _read_text(path)))
    text = re.sub(r"(?m)^```\w* *$", "", text)
    # TOML wants quotes around a key such as β, which users should not have to know.
    text = re.sub(r"(?m)^([ \t]*)(\w*[^\x00-\x7f\W]\w*)(?=[ \t]*=)", r'\1"\2"', text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()
        shown = f" in {line[:80]!r}" if line else ""
        advice = next(advice for pattern, advice in _TOML_ADVICE if re.search(pattern, line.partition("#")[0]))
        raise ModelError(f"not valid TOML: {error}{shown}. {advice}") from None


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}. Give the path of a model file.") from None
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ModelError(f"line {line} is not UTF-8 text. Save the file with the encoding UTF-8.") from None
