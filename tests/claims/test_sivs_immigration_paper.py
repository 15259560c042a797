"""Knipl and Röst (2014). The numbers in brackets and the propositions are theirs."""

from math import sqrt

import pytest
from drawn import BOTH, apart, around, close, diagram, endemic, for_all, positive_roots, threshold, values
from hypothesis import assume
from scipy.optimize import brentq

import pydstool_epi as epi
from pydstool_epi.api.strategies import models, near_boundary
from pydstool_epi.epidemic.claims.draw import Draw

MODEL = epi.load("sivs_immigration")


def population(p, mu, inflow):
    h = 1 - p.c * mu + p.d * inflow
    return (h + sqrt(h**2 + 4 * mu * p.d * p.c * inflow)) / (2 * mu * p.d)


def forms(model):
    p = values(model)
    p.K, p.g = population(p, p.mu, p.eta + p.omega), p.mu + p.gamma
    p.L, p.m = p.mu + p.theta + p.phi, p.mu + p.theta + p.sigma * p.phi
    p.P = p.sigma * (1 - p.sigma) * p.g * p.phi
    p.rho = (p.m**2 - p.P) / (p.m + p.sigma * p.g) / (1 - p.sigma)
    p.U = p.m - (1 - p.sigma) * p.omega / p.K
    x = (1 - p.sigma) * p.omega / p.K + p.sigma * p.g
    p.W, p.beta_0 = p.sigma * p.g * p.L / p.U - x, p.g * p.L / (p.K * p.U)
    p.backward = apart(p.W, p.U)
    assert p.backward == (p.omega / p.K > p.rho)  # (11)
    if p.backward:
        p.beta_c = (x - p.U + 2 * sqrt(p.U * p.W)) / (p.sigma * p.K)
    return p


def without(name):
    """The model with no such inflow, and the ranges of its other parameters."""
    return MODEL.with_parameters({name: 0}), None, {key: ends for key, ends in MODEL.ranges.items() if key != name}


def turns_at(model, name, value):
    """The direction below and above a value, after a check that a = 0 just there."""
    low, high = 0.8 * value, 1.25 * value
    zero = brentq(lambda x: Draw(model.with_parameters({name: x})).local.a, low, high, xtol=1e-12 * value)
    assert zero == close(value, 1e-8)
    return [threshold(model, **{name: end}).direction for end in (low, high)]


@for_all(around(MODEL), 30, BOTH)
def test_condition_11_and_the_fold(model):
    p, t = forms(model), threshold(model)
    assert t.value == close(p.beta_0)
    assert (t.direction == "backward") == (t.fold is not None) == p.backward
    if p.backward:
        assert (t.fold, t.rc) == close((p.beta_c, p.beta_c / p.beta_0))  # (15), (14)
        assert t.fold_state["I"] == close((sqrt(p.U * p.W) - p.U) / (p.sigma * p.beta_c), 1e-6)
    return p.backward


@for_all(around(MODEL), 16, BOTH)
def test_the_number_of_endemic_states_and_their_stability(model):  # IV.1 to IV.4, V.1
    p = forms(model)
    edge = p.beta_c if p.backward else p.beta_0
    d = diagram(model, 0.5 * edge, 1.5 * p.beta_0)
    counts = {0.9 * edge: [], 1.2 * p.beta_0: [0]} | ({(edge + p.beta_0) / 2: [1, 0]} if p.backward else {})
    for beta, unstable in counts.items():
        A, rows = p.sigma * beta, endemic(d, beta)
        assert list(rows.unstable) == unstable
        roots = positive_roots([A, p.m + p.sigma * p.g - A * p.K, p.g * p.L / beta - p.K * p.U])  # (9)
        assert list(rows.I) == close(list(roots), 1e-6)
    assert "H" not in set(d.points.kind)
    return p.backward


@for_all(near_boundary(MODEL, "m^2 < P"), 14, BOTH)
def test_vi_1_and_2_backward_without_vaccinated_immigrants_is_backward_with_any(model):
    p = forms(model)
    always = apart(p.P, p.m**2)
    assert (threshold(model, omega=0).direction == "backward") == always
    if always:
        assert {threshold(model, eta=p.eta * k, omega=p.omega / k).direction for k in (0.01, 100)} == {"backward"}
    return always


@for_all(near_boundary(MODEL, "m*(theta + sigma*mu + sigma*phi) < sigma*(1 - sigma)*g*(mu + phi)"), 12, BOTH)
def test_vi_3_omega_c(model):
    p = forms(model)
    assume(p.rho > 0)
    reachable = apart(p.mu, p.rho, 1e-3)
    if reachable:
        omega_c = p.rho * population(p, p.mu - p.rho, p.eta)
        assert turns_at(model, "omega", omega_c) == ["forward", "backward"]
    else:
        assert {threshold(model, omega=omega).direction for omega in (p.omega, 1e6)} == {"forward"}
    return reachable


@for_all(near_boundary(*without("eta")), 14, BOTH)
def test_vi_4_eta_c(model):
    p = forms(model)
    assume(p.rho > 0)
    if p.backward:
        K = p.omega / p.rho
        assert turns_at(model, "eta", p.mu * K - K / (p.c + p.d * K) - p.omega) == ["backward", "forward"]
    else:
        assert {threshold(model, eta=eta).direction for eta in (0, 1, 1e4)} == {"forward"}
    return p.backward


@for_all(models(MODEL), 10, BOTH)
def test_vi_5_and_7_immigration_lowers_the_threshold_and_the_fold(model):
    p, before = forms(model), threshold(model)
    for name in ("eta", "omega"):
        after = threshold(model, **{name: 1.1 * model.parameters[name]})
        assert after.value < before.value
        if before.fold and after.fold:
            assert after.fold < before.fold
    return p.backward


@for_all(models(MODEL), 6)
def test_vi_6_immigration_drives_the_two_endemic_states_apart(model):
    p = forms(model)
    assume(p.backward)
    beta = (p.beta_c + p.beta_0) / 2
    low, high = endemic(diagram(model, 0.9 * beta, 1.1 * beta), beta).I
    for name in ("eta", "omega"):
        more = model.with_parameters({name: model.parameters[name] * (1 + 0.1 * (1 - beta / p.beta_0))})
        lower, higher = endemic(diagram(more, 0.9 * beta, 1.1 * beta), beta).I
        assert lower < low < high < higher


def test_vi_6_does_not_extend_to_the_height_of_the_fold():
    figure_3b = MODEL.with_parameters({"mu": 1.5, "gamma": 11, "sigma": 0.02, "c": 1 / 15, "d": 0.03, "omega": 60})
    heights = [threshold(figure_3b, eta=eta).fold_state["I"] for eta in (0, 10, 30, 60)]
    assert heights == pytest.approx([6.226, 5.346, 3.412, 0.257], abs=1e-3)
