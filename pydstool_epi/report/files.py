"""A diagram as a folder of files."""

import json
import math
from typing import TYPE_CHECKING

from ..model.errors import ModelError
from .atomic import Folder, check_folder
from .folders import Kind, check_room, write_result

if TYPE_CHECKING:
    import pandas as pd

    from ..analysis.result import Diagram

FORMAT_VERSION = 1  # rises when a key or a column goes, or changes its meaning
FORMATS = ("png", "svg", "pdf")


def check_destination(folder: Folder, format: str) -> list[str]:
    """The names of the files that `save` would write, after a check that it can."""
    if format not in FORMATS:
        raise ModelError(f"cannot save a picture as {format!r}. Choose from: {', '.join(FORMATS)}.")
    names = ["points.csv", "branches.csv", f"diagram.{format}", "diagram.json"]
    check_room(check_folder(folder, names), Kind.DIAGRAM)
    return names


def save(diagram: "Diagram", folder: Folder, format: str, x: str | None, y: str | None) -> None:
    from .figure import picture  # the command line reads this module for its help, and must not wait for matplotlib

    names = check_destination(folder, format)
    contents = csv(diagram.points), csv(diagram.branches), picture(diagram, format, x, y), _summary(diagram)
    write_result(folder, Kind.DIAGRAM, dict(zip(names, contents, strict=True)))


def csv(table: "pd.DataFrame") -> bytes:
    """Each number has the fewest digits that give it back exactly."""
    return table.to_csv(index=False, lineterminator="\n").encode()


def _summary(diagram: "Diagram") -> bytes:
    ends = [
        {name: None if isinstance(value, float) and not math.isfinite(value) else value for name, value in end.items()}
        for end in diagram.ends.to_dict("records")
    ]
    summary = {
        "format_version": FORMAT_VERSION,
        "model": diagram.model.name,
        "parameters": diagram.model.parameters,
        "varied": diagram.parameters,
        "ranges": diagram.ranges,
        "complete": diagram.complete,
        "notices": diagram.notices,
        "ends": ends,
    }
    # A name taken from a file's name need not be valid Unicode. The escape that it gets is also JSON's.
    return f"{json.dumps(summary, indent=2, ensure_ascii=False)}\n".encode(errors="backslashreplace")
