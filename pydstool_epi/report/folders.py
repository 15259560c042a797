"""Who may write into a folder: one run at a time, and no result over the tables of another."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from pathlib import Path

from ..atomic import Folder, check_folder, explained, write_files
from ..model.errors import ModelError

CYCLE_TABLES = ("cycles.csv", "orbits.csv")  # which only some diagrams have
RUN_DIGESTS = "chunks/digests.json"  # of the tables of a sweep, whose run.json is written before them


class Kind(Enum):
    """A kind of result: its name in messages, the file that shows it to be in a folder, and its tables."""

    DIAGRAM = "a diagram", "diagram.json", ("points.csv", "branches.csv")
    DIAGRAMS = "a set of diagrams", "diagrams.json", ("points.csv", "branches.csv")
    THRESHOLD = "a threshold", "threshold.json", ("threshold.csv",)
    EQUATION = "an endemic equation", "equation.json", ("equation.txt", "equation.tex")
    CHECK = "a check of claims", "check.json", ("check.csv",)
    SIMULATION = "a simulation", "simulation.json", ("simulation.csv",)
    SENSITIVITY = "a table of elasticities", "sensitivity.json", ("sensitivity.csv",)
    REPORT = "a report", "report.json", ("report.html", "report.tex")
    SWEEP = "a sweep", "run.json", ("points.csv", "summary.csv")
    SAVED_SWEEP = "a saved sweep", "sweep.json", ("points.csv", "summary.csv")
    EQUILIBRIA = "a list of equilibria", "equilibria.json", ("equilibria.csv",)
    BASINS = "a map of basins", "basins.json", ("equilibria.csv", "fates.csv")
    MORSE = "a Morse graph", "morse.json", ("sets.csv", "edges.csv")
    COUNTS = "a map of counts", "counts.json", ("counts.csv",)
    CLASSES = (
        "a map of classes",
        "classes.json",
        ("boxes.csv", "classes.csv", "class_sets.csv", "class_edges.csv", "counts.csv"),
    )

    def __init__(self, noun: str, marker: str, tables: tuple[str, ...]) -> None:
        self.noun, self.marker, self.tables = noun, marker, tables


def kinds_in(folder: Path) -> list[Kind]:
    present = [kind for kind in Kind if (folder / kind.marker).exists()]
    return [kind for kind in present if not (kind is Kind.COUNTS and Kind.CLASSES in present)]  # a part of those


def check_room(folder: Folder, kind: Kind) -> Path:
    """The folder, after the checks that can be made before the work is done. Nothing is created."""
    path = check_folder(folder, [kind.marker, *kind.tables])
    if not (path / kind.marker).exists():
        # The counts are the first stage of the classes, so a map of classes may go on from them.
        kept = Kind.COUNTS.tables if kind is Kind.CLASSES and (path / Kind.COUNTS.marker).exists() else ()
        check_replaceable(path, kind, [name for name in kind.tables if name not in kept])
    return path


def check_replaceable(folder: Path, kind: Kind, tables: Iterable[str]) -> None:
    """Refuse a table that another kind of result has or is about to write, or that is the user's own file."""
    present = kinds_in(folder)
    for name in tables:
        if owner := next((other for other in present if other is not kind and name in other.tables), None):
            cause = f"it holds {owner.noun} ({owner.marker}), whose {name} would be replaced"
        elif kind not in present and (folder / name).exists():
            cause = f"its {name} would be replaced, and there is no {kind.marker} to show that it is an earlier result"
        else:
            continue
        raise ModelError(f"cannot write {kind.noun} into {str(folder)!r}: {cause}. Choose another folder.")


def write_result(folder: Folder, kind: Kind, files: Mapping[str, bytes]) -> None:
    """Write a result's files. They replace those of an earlier result of the same kind, and no others."""
    path = check_folder(folder, files)
    with explained(path):
        same = [name for name in kind.tables if (path / name).exists() and (path / name).read_bytes() == files[name]]
        check_replaceable(path, kind, [name for name in kind.tables if name not in same])
        had_cycles = _has_cycles(path / kind.marker) and kind in (Kind.DIAGRAM, Kind.DIAGRAMS)
        for name in (name for name in CYCLE_TABLES if name in files and not had_cycles and (path / name).exists()):
            if (path / name).read_bytes() != files[name]:
                raise ModelError(
                    f"cannot write {kind.noun} into {str(folder)!r}: its {name} would be replaced, and is no part "
                    "of an earlier result. Choose another folder."
                )
    write_files(path, files)
    with explained(path):
        for name in (name for name in CYCLE_TABLES if had_cycles and name not in files):
            (path / name).unlink(missing_ok=True)  # they would pass for those of the new diagram


def _has_cycles(marker: Path) -> bool:
    """Whether this is the file of a diagram with cycles."""
    with suppress(OSError, ValueError, AttributeError):
        return json.loads(marker.read_bytes()).get("cycles") is True
    return False


@contextmanager
def locked(folder: Path, work: str) -> Iterator[None]:
    """Keep other runs out of a folder, by a lock in its subfolder of work. A process that dies lets go of it."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        with explained(folder):
            (folder / work).mkdir(parents=True, exist_ok=True)
            try:
                held.enter_context(FileLock(folder / work / ".lock", timeout=0))
            except Timeout:
                raise ModelError(
                    f"another run is writing into {str(folder)!r}. Nothing was changed. "
                    "Wait until it ends, or choose another folder."
                ) from None
            except NotImplementedError:  # some clusters mount their disks without locks
                logging.getLogger(__name__).warning(
                    "%s cannot be locked on this disk. Start no other run in it.", folder
                )
        yield
