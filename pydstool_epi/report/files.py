"""A result as a folder of files. The command line reads this for its help, so it imports nothing slow."""

import hashlib
import io
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from ..atomic import Folder, check_folder
from ..model.errors import ModelError
from ..version import __version__
from .folders import Kind, check_room, write_result

if TYPE_CHECKING:
    from ..model.record import Model

FORMAT_VERSION = 1  # rises when a key or a column goes, or changes its meaning
FORMATS = ("png", "svg", "pdf")


def check_output(folder: Folder, kind: Kind, format: str, picture: str = "") -> Path:
    """Refuse what could not be saved. This needs no result, so it can come before the work."""
    if format not in FORMATS:
        raise ModelError(f"cannot save a picture as {format!r}. Choose from: {', '.join(FORMATS)}.")
    return check_room(check_folder(folder, [f"{picture or Path(kind.marker).stem}.{format}"]), kind)


def save(folder: Folder, kind: Kind, files: Mapping[str, Any]) -> None:
    """Write files by their names.

    They are text or bytes, a DataFrame as .csv, a dict as .json, arrays as .npz, or a `Page` in any of the `FORMATS`.
    Each JSON file lists the tables with their digests.
    """
    contents = {name: encoded(name, item) for name, item in files.items() if not name.endswith(".json")}
    digests = {name: digest(name, io.BytesIO(data)) for name, data in contents.items() if not name.endswith(FORMATS)}
    contents |= {name: encoded(name, item | {"files": digests}) for name, item in files.items() if name not in contents}
    write_result(folder, kind, contents)


def digest(name: str, file: BinaryIO) -> str:
    """That of a text file is the same after git or an editor has changed its line ends."""
    if name.endswith(".npz"):
        return hashlib.sha256(file.read()).hexdigest()[:16]
    total = hashlib.sha256()
    for line in io.TextIOWrapper(file, "utf-8-sig", "surrogateescape"):
        if text := line.removesuffix("\n"):
            total.update(f"{text}\n".encode(errors="surrogateescape"))
    return total.hexdigest()[:16]


def summary(model: "Model | None", facts: Mapping[str, Any]) -> dict[str, Any]:
    """What a result's JSON file holds."""
    head = {"model": model.name, "parameters": model.parameters} if model else {"model": "", "parameters": {}}
    return {"format_version": FORMAT_VERSION, **head, **facts, **provenance(model)}


def provenance(model: "Model | None") -> dict[str, Any]:
    """The release, and the model as `load` takes it. A result from an old folder may have no equations to save."""
    from ..model.printer import layout_of

    if model is None or "equations" not in vars(model):
        return {"version": __version__}
    return {
        "version": __version__,
        "model_file": layout_of(model),
        **({"ignores_case": True} if model.ignores_case else {}),
    }


def attributes(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def verdict(result: object) -> dict[str, Any]:
    return attributes(result, "complete", "notices")


def finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def encoded(name: str, item: Any) -> bytes:
    format = name.rpartition(".")[2]
    if isinstance(item, str | bytes):
        return item.encode(errors="backslashreplace") if isinstance(item, str) else item
    if format == "npz":
        import numpy as np

        np.savez_compressed(file := io.BytesIO(), **item)
        return file.getvalue()
    if format == "csv":  # each number has the fewest digits that give it back exactly
        return item.to_csv(index=False, lineterminator="\n").encode()
    if format == "json":
        # A name taken from a file's name need not be valid Unicode. The escape that it gets is also JSON's.
        return f"{json.dumps(item, indent=2, ensure_ascii=False)}\n".encode(errors="backslashreplace")

    from .figure import picture

    return picture(item, format)
