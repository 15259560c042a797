"""Opening a result's folder: its JSON file, its tables and its arrays. Nothing in them is executed."""

import csv
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..model.errors import ModelError, brief, listing
from .files import FORMAT_VERSION, digest
from .folders import RUN_DIGESTS, Kind, kinds_in

UNREADABLE = RecursionError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error
RESTORE = "Restore the file as it was saved, or make the result again."


class Saved:
    """`facts` are the contents of the JSON file. `changed` gathers the files that are no longer as they were saved."""

    def __init__(self, folder: Path, kind: Kind) -> None:
        self.folder, self.kind, self.changed = folder, kind, list[str]()
        with self.reading(kind.marker):
            self.facts: dict[str, Any] = json.loads((folder / kind.marker).read_bytes())
            if (version := self.facts["format_version"]) != FORMAT_VERSION:
                raise ModelError(
                    f"{folder / kind.marker} has format version {version!r}, and this release reads version "
                    f"{FORMAT_VERSION}. Upgrade pydstool-epi."
                )
            self.digests: dict[str, str] = dict(self.facts.get("files", {}))
        if kind is Kind.SWEEP and (folder / RUN_DIGESTS).exists():
            with self.reading(RUN_DIGESTS):
                self.digests = dict(json.loads((folder / RUN_DIGESTS).read_bytes()))

    @classmethod
    def at(cls, place: Folder) -> "Saved":
        """The only result in a folder, or that of a JSON file."""
        if not isinstance(place, str | os.PathLike) or "\0" in os.fspath(place):
            raise ModelError(f"read takes the folder of a saved result, such as 'out', and not {brief(repr(place))}.")
        if not (path := Path(os.path.expanduser(place))).exists():
            raise ModelError(f"there is no folder {str(path)!r}. Give the one that `save` or --out wrote into.")
        if not path.is_dir():
            for kind in (kind for kind in Kind if kind.marker == path.name):
                return cls(path.parent, kind)
            raise ModelError(f"{path} is no result. Give the folder that `save` or --out wrote into, or its JSON file.")
        if not (kinds := kinds_in(path)):
            raise ModelError(f"{str(path)!r} holds no result: it has none of {listing(k.marker for k in Kind)}.")
        if len(kinds) > 1:
            raise ModelError(
                f"{str(path)!r} holds {' and '.join(kind.noun for kind in kinds)}. "
                f"Choose one by its file: {listing(str(path / kind.marker) for kind in kinds)}."
            )
        return cls(path, *kinds)

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Whatever goes wrong in here is a fault of that file."""
        try:
            yield
        except ModelError:
            raise
        except OSError as error:
            raise ModelError(f"cannot read {self.folder / name}: {error.strerror}. {RESTORE}") from None
        except (LookupError, TypeError, ValueError, AttributeError, *UNREADABLE) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else brief(str(error), 120)
            raise ModelError(f"{self.folder / name} is not as it was saved ({cause}). {RESTORE}") from None

    def content(self, name: str) -> bytes:
        with self.reading(name):
            content = (self.folder / name).read_bytes()
        if self.digests.get(name, found := digest(name, io.BytesIO(content))) != found and name not in self.changed:
            self.changed.append(name)
        return content

    def headings(self, name: str) -> list[str]:
        with self.reading(name):
            return next(self._rows(name), [])

    def _rows(self, name: str) -> Iterator[list[str]]:
        return filter(None, csv.reader(io.StringIO(self.content(name).decode("utf-8-sig"), newline="")))

    def table(self, name: str, types: Mapping[str, Any], *, needs: Iterable[str] = ()) -> pd.DataFrame:
        """A CSV file. A column has numbers unless `types` names it. None there stands for numbers or text."""
        with self.reading(name):
            headings, *rows = list(self._rows(name)) or [[]]
            for missing in (column for column in needs if column not in headings):
                raise KeyError(missing)
            if any(len(row) != len(headings) for row in rows):
                raise ValueError("its rows differ in length")
            cells = np.array(rows, object).reshape(-1, len(headings)).T
            return pd.DataFrame({h: _column(c, types.get(h, float)) for h, c in zip(headings, cells, strict=True)})

    def arrays(self, name: str) -> dict[str, np.ndarray] | None:
        """None if the release that wrote the folder did not save them."""
        if name not in self.digests:
            return None
        with self.reading(name), np.load(io.BytesIO(self.content(name)), allow_pickle=False) as file:
            return dict(file)

    def ranges(self, key: str, facts: Mapping[str, Any] | None = None) -> dict[str, tuple[float, float]]:
        return {name: (float(low), float(high)) for name, (low, high) in (facts or self.facts)[key].items()}

    @property
    def doubts(self) -> tuple[str, ...]:
        """About the files that have been read so far."""
        return tuple(f"Incomplete: {name} was changed after it was saved. {RESTORE}" for name in self.changed)

    def verdict(self, facts: Mapping[str, Any] | None = None) -> tuple[bool, tuple[str, ...]]:
        """`complete` and `notices`, of the whole result or of a part with its own facts."""
        facts = facts or self.facts
        return facts["complete"] is True and not self.changed, (*map(str, facts["notices"]), *self.doubts)


def _column(cells: np.ndarray, kind: Any) -> pd.Series:
    """Python's `float` gives each number back exactly, which not every version of pandas does."""
    if kind is None:
        for numbers in (int, float):
            with suppress(ValueError, OverflowError):
                if (column := _column(cells, numbers)).map(str).tolist() == cells.tolist():  # 007 is a name
                    return column
        return pd.Series(cells.tolist(), dtype=None if len(cells) else int)
    if kind is float and len(cells) and all(map(str.isdecimal, cells)):  # a float is written with its point
        return _column(cells, int)
    if kind is float:
        return pd.Series(np.where(cells == "", "nan", cells).astype(float))
    if kind is bool:
        for cell in set(cells) - {"True", "False"}:
            raise ValueError(f"{cell!r} stands in place of True or False")
        return pd.Series(cells == "True")
    if kind is int:
        return pd.Series(cells.astype(int))
    convert = int if kind == "Int64" else str
    return pd.Series([convert(cell) if cell else None for cell in cells], dtype=kind)
