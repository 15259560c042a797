"""All that is read of each kind of result, to print, draw or save it."""

from collections.abc import ItemsView
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..model.record import Model

Ranges = dict[str, tuple[float, float]]
Count = tuple[int, int]  # of the equilibria, and of the stable ones


class Backdrop(Protocol):
    """What is known at each place of a plot. It has no `spans`, unless its axes tell the two parameters."""

    spans: Ranges

    def count_at(self, x: float, y: float) -> Count | None: ...
    def values(self, name: str, x: np.ndarray, y: np.ndarray) -> np.ndarray: ...


class Result(Protocol):
    @property
    def model(self) -> Model: ...
    @property
    def ranges(self) -> Ranges: ...
    @property
    def complete(self) -> bool: ...
    @property
    def notices(self) -> tuple[str, ...]: ...


class Diagram(Result, Protocol):
    parameters: tuple[str, ...]
    points: pd.DataFrame

    @property
    def branches(self) -> pd.DataFrame: ...
    @property
    def ends(self) -> pd.DataFrame: ...
    @property
    def proven(self) -> bool: ...
    @property
    def proof(self) -> pd.DataFrame: ...
    @property
    def has_cycles(self) -> bool: ...
    @property
    def cycles(self) -> pd.DataFrame: ...
    @property
    def _request(self) -> Any: ...
    @property
    def _columns(self) -> tuple[str, ...]: ...
    @property
    def _region(self) -> Ranges | None: ...
    def _orbits(self) -> pd.DataFrame: ...
    def column(self, name: str) -> str: ...
    def _backdrop(self, names: tuple[str, str]) -> Backdrop: ...


class Diagrams(Protocol):
    model: Model
    parameter: str

    @property
    def points(self) -> pd.DataFrame: ...
    @property
    def branches(self) -> pd.DataFrame: ...
    @property
    def complete(self) -> bool: ...
    @property
    def notices(self) -> tuple[str, ...]: ...
    def items(self) -> ItemsView[float, Diagram]: ...
    def _joined(self, parts: dict[float, pd.DataFrame]) -> pd.DataFrame: ...


class Basins(Result, Protocol):
    @property
    def at(self) -> dict[str, str]: ...
    @property
    def equilibria(self) -> pd.DataFrame: ...
    @property
    def fates(self) -> pd.DataFrame: ...
    @property
    def orbits(self) -> list[pd.DataFrame]: ...


class MorseGraph(Result, Protocol):
    region: Ranges
    tau: float
    depth: int
    sets: pd.DataFrame
    edges: list[tuple[int, int]]

    def cells(self, number: int) -> np.ndarray: ...
    def _arrays(self, prefix: str = "") -> dict[str, np.ndarray] | None: ...


class Map(Result, Protocol):
    region: Ranges
    boxes: pd.DataFrame


class Classes(Map, Protocol):
    tau: float
    depth: int
    classes: pd.DataFrame

    @property
    def counts(self) -> Map: ...
