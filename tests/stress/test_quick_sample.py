"""A seeded sample of what `make stress` does at length."""

import pytest

from stress.families import FAMILIES
from stress.outcomes import Verdict, due, outcomes_of

SEED, CASES = 0, 3


def faults(name, comparisons):
    outcomes = outcomes_of(name, comparisons)
    assert outcomes
    return [str(outcome) for outcome in outcomes if outcome.verdict != Verdict.RIGHT]


@pytest.mark.parametrize("name", [f"{family}.{SEED}.{number}" for family in FAMILIES for number in range(CASES)])
def test_case_is_right(name):
    assert faults(name, [comparison for comparison in due(name) if comparison != "sweep"]) == []


@pytest.mark.parametrize("family", ["treatment", "host_vector", "two_strains"])
def test_sweep_is_right(family):
    assert faults(f"{family}.{SEED}.0", ["sweep"]) == []
