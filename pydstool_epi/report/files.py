"""A result as a folder of files. The command line reads this for its help, so it imports nothing slow."""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from ..atomic import Folder, check_folder
from ..model.errors import ModelError
from .folders import Kind, check_room, write_result

if TYPE_CHECKING:
    from ..model.record import Model

FORMAT_VERSION = 1  # rises when a key or a column goes, or changes its meaning
FORMATS = ("png", "svg", "pdf")


def check_output(folder: Folder, kind: Kind, format: str) -> None:
    """Refuse what could not be saved. This needs no result, so it can come before the work."""
    if format not in FORMATS:
        raise ModelError(f"cannot save a picture as {format!r}. Choose from: {', '.join(FORMATS)}.")
    check_room(check_folder(folder, [f"{PurePath(kind.marker).stem}.{format}"]), kind)


def save(folder: Folder, kind: Kind, files: Mapping[str, Any]) -> None:
    """Write files by their names: text, a DataFrame as .csv, a dict as .json, and a `Page` in any of the `FORMATS`."""
    write_result(folder, kind, {name: _encoded(item, name.rpartition(".")[2]) for name, item in files.items()})


def summary(model: "Model", facts: Mapping[str, Any]) -> dict[str, Any]:
    """What a result's JSON file holds."""
    return {"format_version": FORMAT_VERSION, "model": model.name, "parameters": model.parameters, **facts}


def attributes(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def _encoded(item: Any, format: str) -> bytes:
    if isinstance(item, str):
        return item.encode(errors="backslashreplace")
    if format == "csv":  # each number has the fewest digits that give it back exactly
        return item.to_csv(index=False, lineterminator="\n").encode()
    if format == "json":
        # A name taken from a file's name need not be valid Unicode. The escape that it gets is also JSON's.
        return f"{json.dumps(item, indent=2, ensure_ascii=False)}\n".encode(errors="backslashreplace")

    from .figure import picture

    return picture(item, format)
