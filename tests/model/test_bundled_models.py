"""The bundled models against their papers' equilibria, and against each other."""

from math import sqrt
from types import SimpleNamespace

import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.model.registry import bundled


def field(model, **state):
    values = {sympy.Symbol(name): sympy.Float(value) for name, value in {**model.parameters, **state}.items()}
    return {name: float(equation.xreplace(values)) for name, equation in model.equations.items()}


def assert_equilibrium(model, **state):
    assert list(field(model, **state).values()) == pytest.approx([0] * len(model.states), abs=1e-8)


def shaken(name):
    """The model with no two parameters equal, so that a wrong name or index shows."""
    model, random = epi.load(name), np.random.default_rng(0)
    model = model.with_parameters({key: value * random.uniform(0.99, 1.01) for key, value in model.parameters.items()})
    return model, SimpleNamespace(**model.parameters)


def sivs_endemic(p, K, omega=0):
    g, L, m = p.mu + p.gamma, p.mu + p.theta + p.phi, p.mu + p.theta + p.sigma * p.phi
    A = p.sigma * p.beta
    I = max(np.roots([A, m + p.sigma * g - A * K, g * L / p.beta - m * K + (1 - p.sigma) * omega]))
    return I, (p.phi * (K - I) + omega) / (L + A * I)


def test_there_are_eleven_and_each_is_complete():
    models = {name: epi.load(name) for name in bundled()}
    assert len(models) == 11
    assert all(model.name == name and model.description and model.transmission for name, model in models.items())


def test_sivs():
    model, p = shaken("sivs")
    I, V = sivs_endemic(p, p.Lambda / p.mu)
    assert_equilibrium(model, S=p.Lambda / p.mu - I - V, I=I, V=V)


def test_sivs_with_immigration():
    model, p = shaken("sivs_immigration")
    h = 1 - p.c * p.mu + p.d * (p.eta + p.omega)
    K = (h + sqrt(h**2 + 4 * p.mu * p.d * p.c * (p.eta + p.omega))) / (2 * p.mu * p.d)
    I, V = sivs_endemic(p, K, p.omega)
    assert_equilibrium(model, I=I, V=V)
    assert_equilibrium(epi.load("sivs_immigration_full").with_parameters(model.parameters), S=K - I - V, I=I, V=V)


def test_svi():
    model, p = shaken("svi_saturating")
    m, D = p.mu + p.alpha, p.beta1 * p.mu + p.xi * p.beta2
    p.c = 2e4
    M, L, both = m * (p.mu + p.xi), p.c * (D + p.beta2 * m), p.c**2 * p.beta1 * p.beta2
    B = p.pi0 * (both + p.c * D) - p.mu * (L + 2 * M)
    I = max(np.roots([-p.mu * (both + L + M), B, p.c * p.pi0 * D - p.mu * M]))
    S = (p.pi0 + p.alpha * I) * (1 + I) / (p.c * p.beta1 * I + (p.xi + p.mu) * (1 + I))
    assert_equilibrium(model, c=p.c, S=S, I=I, V=p.xi * S * (1 + I) / (p.c * p.beta2 * I + p.mu * (1 + I)))


@pytest.mark.parametrize("I_h", [4, 40], ids=["linear", "saturated"])
def test_host_vector(I_h):
    model, p = shaken("host_vector_treatment")
    incidence = (p.mu_h + p.alpha_h) * I_h + p.gamma_h * min(I_h, p.I0)
    S_h = (p.mu_h * p.N_h - incidence) / (p.mu_h + p.u)
    I_v = incidence * p.N_h / (p.beta_h * S_h)
    beta_v = p.mu_v * p.N_h * I_v / (I_h * (p.N_v - I_v))
    assert_equilibrium(model, beta_v=beta_v, S_h=S_h, I_h=I_h, R_h=p.N_h - S_h - I_h, S_v=p.N_v - I_v, I_v=I_v)


def test_tuberculosis():
    model, p = shaken("tb_reinfection")
    force, m, e = 0.02, p.mu + p.r + p.mu_d, p.k + p.mu * p.q
    W, U = p.theta * force + p.mu, p.p * force + p.mu + p.k
    D = m * U * W - p.r * p.theta * force * (p.p * force + p.k + p.sigma * p.mu)
    S = p.Lam / (force + p.mu)
    I = force * S * (p.p * force + e) * W / D
    R = p.r * I / W
    E = force * ((1 - p.q) * S + (1 - p.sigma) * p.theta * R) / U
    beta = ((force + p.mu) * D / ((p.p * force + e) * W) - p.mu_d * force) / (p.mu * p.c)
    assert_equilibrium(model, beta=beta, S=S, E=E, I=I, R=R)


def test_two_full_patches_are_two_sivs_models_with_travel():
    model, _ = shaken("two_patch_sivs_full")
    one, p = epi.load("sivs"), model.parameters
    state = {"S1": 11, "I1": 7, "V1": 60, "S2": 19, "I2": 3, "V2": 80}
    rates = field(model, **state)
    for j, k in ("12", "21"):
        alone = field(one, **{name: p[f"{name}_{j}"] for name in one.parameters}, **{x: state[x + j] for x in "SIV"})
        for x in "SIV":
            travel = p[f"alpha{x}_{k}"] * state[x + k] - p[f"alpha{x}_{j}"] * state[x + j]
            assert rates[x + j] == pytest.approx(alone[x] + travel)


def test_unequal_patches_are_the_limit_of_the_full_system():
    model, p = shaken("two_patch_sivs_general")
    K1, K2 = np.linalg.solve(
        [[p.mu_1 + p.alpha_1, -p.alpha_2], [-p.alpha_1, p.mu_2 + p.alpha_2]], [p.Lambda_1, p.Lambda_2]
    )
    travel = {f"alpha{x}_{j}": model.parameters[f"alpha_{j}"] for x in "SIV" for j in "12"}
    state = {"I1": 7, "V1": 60, "I2": 3, "V2": 80}
    full = field(epi.load("two_patch_sivs_full"), **model.parameters, **travel, **state, S1=K1 - 67, S2=K2 - 83)
    assert field(model, **state) == pytest.approx({name: full[name] for name in state})


@pytest.mark.parametrize("other", ["two_patch_sivs_general", "two_patch_sivs_full"])
def test_the_two_patch_models_agree_at_their_defaults(other):
    state = {"I1": 7, "V1": 60, "I2": 3, "V2": 80}
    rates = field(epi.load(other), **state, S1=33, S2=17)
    assert field(epi.load("two_patch_sivs"), **state) == pytest.approx({name: rates[name] for name in state})
