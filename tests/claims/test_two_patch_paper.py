"""Knipl, Pilarczyk and Röst (2015), system (T). The numbers of the statements are theirs."""

from math import sqrt

import numpy as np
from drawn import BOTH, apart, around, close, diagram, endemic, for_all, positive_roots, threshold, values
from hypothesis import assume
from numpy.polynomial import Polynomial

import pydstool_epi as epi
from pydstool_epi.api.strategies import models

MODEL = epi.load("two_patch_sivs")
RATES = {name: ends for name, ends in MODEL.ranges.items() if name != "alpha"}
NEAR_THE_FIGURES = {"alpha": (0.01, 0.5), "gamma": (10, 14), "phi": (12, 20), "sigma": (0.15, 0.25)}


def forms(model):
    p = values(model)
    p.g, p.L, p.m = p.mu + p.gamma, p.mu + p.theta + p.phi, p.mu + p.theta + p.sigma * p.phi
    P = p.sigma * (1 - p.sigma) * p.g * p.phi
    p.backward, p.beta_0 = apart(P, p.m**2, 1e-3), p.g * p.L / (p.K * p.m)  # (c)
    p.beta_c = (p.sigma * p.g - p.m + 2 * sqrt(P)) / (p.sigma * p.K) if p.backward else p.beta_0
    return p


def quadratic(p, beta):  # (3.4)
    return p.sigma * beta, p.m + p.sigma * p.g - p.sigma * beta * p.K, p.g * p.L / beta - p.m * p.K


def nonsymmetric_totals(p, beta):
    """I1 + I2 of each mirror pair, from (3.7) with its factor 2 restored."""
    (A, B, C), x, q = quadratic(p, beta), Polynomial([0, 1]), 2 * p.alpha + p.L
    D = A * x + B + 2 * p.alpha * (1 + p.sigma)
    G = p.L * beta * x * D**2 + 4 * p.alpha * p.L * q * D + q * D * beta * (A * x**2 + B * x + 2 * C)
    totals = positive_roots((G + 2 * A * p.alpha * q**2 * x).coef[::-1])
    products = -p.alpha * q * totals / (beta * D(totals))
    return totals[(products > 0) & (products < totals**2 / 4)]


def bistable_window(model, p, d, share):
    """Check the states at a place between the fold and the threshold, and count the nonsymmetric ones."""
    beta = p.beta_c + share * (p.beta_0 - p.beta_c)
    rows, (low, high) = endemic(d, beta), positive_roots(quadratic(p, beta))
    symmetric = np.isclose(rows.I1, rows.I2, rtol=1e-6, atol=0)
    assert list(rows.I1[symmetric]) == close([low, high], 1e-6)
    assert list(rows.stable[symmetric]) == [False, True]  # 3.4 to 3.7
    least, most = np.sort(rows[~symmetric][["I1", "I2"]].to_numpy()).T
    assert ((least > 0) & (least < low) & (low < most) & (most < high * (1 + 1e-9))).all()  # 3.9
    assert sorted(least + most) == close(list(np.repeat(nonsymmetric_totals(p, beta), 2)), 1e-5)
    return len(least)


@for_all(around(MODEL), 20, BOTH)
def test_condition_c_and_the_fold(model):
    p, t = forms(model), threshold(model)
    assert t.value == close(p.beta_0)
    assert (t.direction == "backward") == p.backward
    assert (t.fold, t.rc) == (close((p.beta_c, p.beta_c / p.beta_0)) if p.backward else (None, None))
    return p.backward


@for_all(around(MODEL), 16, BOTH)
def test_coupled_patches(model):
    p = forms(model)
    d = diagram(model, 0.5 * p.beta_c, 1.5 * p.beta_0)
    assert endemic(d, 0.99 * p.beta_c).empty
    (above,) = endemic(d, 1.01 * p.beta_0).itertuples()  # 3.3, 3.8
    assert above.stable and close(above.I2) == above.I1
    if p.backward:
        bistable_window(model, p, d, 0.4)
    return p.backward


@for_all(models(MODEL, NEAR_THE_FIGURES), 10, {0, 2, 6})
def test_there_are_up_to_six_nonsymmetric_states(model):
    p = forms(model)
    return bistable_window(model, p, diagram(model, 0.9 * p.beta_c, 1.1 * p.beta_0), 0.2)


@for_all(around(MODEL.with_parameters({"alpha": 0}), ranges=RATES), 12, BOTH)
def test_separate_patches(model):  # 3.1, 3.2
    p = forms(model)
    d = diagram(model, 0.5 * p.beta_c, 1.5 * p.beta_0)
    counts = {0.99 * p.beta_c: (1, 1), 1.01 * p.beta_0: (4, 1)}
    for beta, expected in (counts | ({(p.beta_c + p.beta_0) / 2: (9, 4)} if p.backward else {})).items():
        rows = d.at({"beta": beta})
        assert (len(rows), rows.stable.sum()) == expected
    return p.backward


@for_all(models(MODEL, RATES), 5)
def test_all_nine_states_outlast_a_little_travel(model):  # 3.10, 3.11, 3.13
    p = forms(model)
    assume(p.backward)
    beta = (p.beta_c + p.beta_0) / 2
    low, high = positive_roots(quadratic(p, beta))
    slow = model.with_parameters({"alpha": 1e-3 * p.g * (1 - beta / p.beta_0) * low / high})
    rows = diagram(slow, 0.9 * p.beta_c, 1.1 * p.beta_0).at({"beta": beta})
    assert sorted(rows.unstable) == [0, 0, 0, 0, 1, 1, 1, 1, 2]
