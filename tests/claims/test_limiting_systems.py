"""Each full system has the special points of its limiting one."""

import tomllib

import numpy as np
import pytest
from drawn import BOTH, around, close, diagram, for_all, threshold

import pydstool_epi as epi
from pydstool_epi.api.strategies import models
from pydstool_epi.model.registry import bundled


def reduced(name, **states):
    """A bundled model with some states written in terms of the others."""
    layout = tomllib.loads(bundled()[name].read_text("utf-8"))
    equations = {state: rate for state, rate in layout["equations"].items() if state not in states}
    return epi.load(layout | {"equations": equations, "definitions": layout["definitions"] | states})


def agree(full, limit, width=2):
    """Compare the thresholds and the diagrams about them. Returns whether there was a fold."""
    one, other = threshold(full), threshold(limit)
    assert (one.value, one.b) == close((other.value, other.b))
    assert one.a == pytest.approx(other.a, rel=1e-6)
    assert one.rc == (other.rc and close(other.rc))
    ends = 0.9 * (one.fold or one.value), width * one.value
    ours, theirs = (diagram(model, *ends).points for model in (full, limit))
    assert list(ours.kind) == list(theirs.kind)
    assert list(ours[full.transmission]) == close(list(theirs[limit.transmission]))
    for state in limit.states:
        np.testing.assert_allclose(ours[state], theirs[state], rtol=1e-5)
    return "LP" in set(ours.kind)


IMMIGRATION = epi.load("sivs_immigration_full")
SVI = reduced("svi_saturating", S="pi0/mu - V - I")
HOST_VECTOR = reduced("host_vector_treatment", R_h="N_h - S_h - I_h", S_v="N_v - I_v")
GENERAL, FULL = epi.load("two_patch_sivs_general"), epi.load("two_patch_sivs_full")
UNEQUAL = {
    "Lambda_2": (9, 11),
    "phi_2": (14, 18),
    "beta_2": (0.3, 0.38),
    "alpha_1": (0.04, 0.06),
    "alpha_2": (0.04, 0.06),
}


@for_all(around("sivs_immigration"), 8, BOTH)
def test_sivs_with_immigration(model):
    return agree(IMMIGRATION.with_parameters(model.parameters), model)


@for_all(around("svi_saturating"), 8, BOTH)
def test_svi(model):
    return agree(model, SVI.with_parameters(model.parameters))


@for_all(models("host_vector_treatment"), 8, BOTH)
def test_host_vector(model):
    return agree(model, HOST_VECTOR.with_parameters(model.parameters), width=5)


@for_all(models(GENERAL, UNEQUAL), 4)
def test_two_unequal_patches(model):
    rates = dict(model.parameters)
    rates |= {f"alpha{x}_{j}": travel for j in "12" for travel in [rates.pop(f"alpha_{j}")] for x in "SIV"}
    agree(FULL.with_parameters(rates), model)
