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
    assert faults(name, [comparison for comparison in due(name) if comparison not in ("sweep", "enclosure")]) == []


HARD = {
    "an isola with a level of the scan at its centre": "climate.363035.98",
    "two Hopf points where two pairs of eigenvalues pass each other": "two_strains.588557.175",
    "a fold in a narrow range": "vector.1.63",
    "a flat fold in a narrow range": "sivs.4.2",
    "tiny states beside a threshold": "vaccination.2.15",
    "an invasion by tiny states": "two_strains.2.9",
    "a parameter with hardly any effect": "co_infection.1.75",
    "a slope lost in rounding beside the threshold": "vaccination.4.27",
    "a tiny invader just beside its branch point": "superinfection.189140.37",
    "a slope lost in rounding beside an invasion": "co_infection.3.14",
}


@pytest.mark.parametrize("name", HARD.values(), ids=HARD)
def test_hard_case_is_right(name):
    assert faults(name, ["points", "counts", "cut"]) == []


def test_a_hopf_point_in_a_narrow_range_is_proven():
    assert faults("hospital.487136.80", ["proof"]) == []


@pytest.mark.parametrize("family", ["climate", "superinfection", "reinfection"])
def test_interval_arithmetic_is_right(family):
    assert faults(f"{family}.{SEED}.0", ["enclosure"]) == []


def test_intervals_claim_nothing_where_the_population_has_no_bound():
    (fault,) = faults(f"treatment.{SEED}.0", ["enclosure"])  # its death rate goes down to 0
    assert fault.startswith("incomplete") and "Not proven beyond" in fault


def test_a_threshold_at_a_peak_of_r0_that_barely_passes_1():
    assert faults("climate.288486.166", ["threshold"]) == []


def test_a_sweep_finds_an_isola_that_one_level_of_the_scan_lies_in():
    assert faults("climate.12.0", ["sweep"]) == []


@pytest.mark.parametrize("family", ["treatment", "host_vector", "two_strains"])
def test_sweep_is_right(family):
    assert faults(f"{family}.{SEED}.0", ["sweep"]) == []
