"""A case as the package's model, and the package's tables as plain records. Only public names are used."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

import pydstool_epi as epi

from .answers import Equilibrium, Point
from .cases import Case
from .families.family import Family, statements


def model_of(case: Case) -> epi.Model:
    return _loaded(case.family, tuple(case.parameters)).with_parameters(case.parameters)


@cache
def _loaded(family: Family, parameters: tuple[str, ...]) -> epi.Model:
    """One model for the whole family, so that it is parsed and compiled once."""
    return epi.load(description(family, dict.fromkeys(parameters, 1)))


def description(family: Family, parameters: Mapping[str, float]) -> dict[str, Any]:
    """What `load` takes."""
    return {
        "name": family.name,
        "infected": family.infected.split(),
        "equations": statements(family.equations),
        "definitions": statements(family.definitions),
        "parameters": parameters,
    }


def points_in(table: pd.DataFrame, case: Case) -> list[Point]:
    return [Point(*row) for row in zip(table["kind"], table[case.varied], _states(table, case), strict=True)]


def equilibria_in(table: pd.DataFrame, case: Case) -> list[Equilibrium]:
    return [Equilibrium(*row) for row in zip(_states(table, case), table["unstable"], strict=True)]


def _states(table: pd.DataFrame, case: Case) -> list[tuple[float, ...]]:
    return list(zip(*(table[state].tolist() for state in case.family.rates), strict=True))
