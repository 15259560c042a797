"""R0 is the same however a model is written. Set R0_SEEDS, as in 1000:3000, to try other draws."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy
from random_models import draw

import pydstool_epi as epi
from pydstool_epi.model.record import Frozen

SINGLE_TERM = 104  # a closed outbreak in which the equation of S is one saturating term
SEEDS = [*range(*map(int, os.environ.get("R0_SEEDS", "0:12").split(":"))), SINGLE_TERM]


def as_drawn(drawn, random):
    return epi.load(drawn.tables())


def with_definitions(drawn, random):
    """Some of the brackets get a name."""
    tables = drawn.tables()
    for k in range(3):
        text = " ".join(tables["equations"].values())
        if brackets := sorted(set(re.findall(r"(?<!\w)\([^()]*\)", text))):
            tables["definitions"][f"part{k}"] = part = str(random.choice(brackets))
            tables["equations"] = {
                state: rate.replace(part, f"(part{k})") for state, rate in tables["equations"].items()
            }
    return epi.load(tables)


def with_named_constants(drawn, random):
    """Differences such as 1 - p and g1 - g become parameters of their own."""
    tables = drawn.tables()
    for part, first, second in sorted(set(re.findall(r"(\((\w+) - (\w+)\))", " ".join(tables["equations"].values())))):
        if random.random() < 0.7:
            name = f"diff_{first}_{second}"
            tables["parameters"][name] = drawn.parameters.get(first, 1) - drawn.parameters[second]
            tables["equations"] = {state: rate.replace(part, name) for state, rate in tables["equations"].items()}
    return epi.load(tables)


def with_counters(drawn, random):
    tables = drawn.tables()
    cases = " + ".join(rate for _, _, rate, infection in drawn.flows if infection)
    deaths = " + ".join(rate for source, target, rate, _ in drawn.flows if source in drawn.people and not target)
    counters = {"cases": cases, "deaths": deaths or "I/100", "net": tables["equations"]["I"], "cost": "2*I + cases"}
    chosen = [name for name in counters if name == "cases" or random.random() < 0.6]
    tables["equations"] |= {name: counters[name] for name in chosen}
    if tables["start"]:
        tables["start"] |= {name: drawn.total // 7 for name in chosen if random.random() < 0.5}
    return epi.load(tables)


def with_constant_total(drawn, random):
    """N is a parameter. Logistic births need the sum, and so keep it."""
    return epi.load(drawn.tables(summed=drawn.demography == "logistic"))


def without_recovered(drawn, random):
    """R is left out. Where immunity wanes, it is the total less the others."""
    tables = drawn.tables(summed=drawn.demography == "logistic")
    del tables["equations"]["R"]
    if drawn.demography == "logistic":
        tables["definitions"] = {"R": "0", "N": tables["definitions"]["N"]}
    else:
        tables["definitions"] = {"R": " - ".join(["N", *(name for name in drawn.people if name != "R")])}
    return epi.load(tables)


def multiplied_out(drawn, random):
    model = as_drawn(drawn, random)
    equations = {state: sympy.expand_mul(rate, deep=False) for state, rate in model.equations.items()}
    return replace(model, equations=Frozen(equations))


def shuffled(drawn, random):
    tables = drawn.tables()
    for key in ("equations", "parameters"):
        tables[key] = {str(name): tables[key][name] for name in random.permutation(list(tables[key]))}
    return epi.load(tables | {"infected": random.permutation(tables["infected"]).tolist()})


SPELLINGS = [
    as_drawn,
    with_definitions,
    with_named_constants,
    with_counters,
    with_constant_total,
    without_recovered,
    multiplied_out,
    shuffled,
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("seed", SEEDS)
def test_r0_is_that_of_the_flows(seed, spelling):
    drawn = draw(seed)
    assert spelling(drawn, np.random.default_rng(seed)).r0() == pytest.approx(drawn.r0(), rel=1e-10)
