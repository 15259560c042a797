"""Nugraha, Nuraini and Naiborhu. P1 to P4 are their thresholds, which move with beta_v."""

from math import sqrt

from drawn import BOTH, apart, around, close, diagram, endemic, for_all, threshold, values
from hypothesis import assume

import pydstool_epi as epi

MODEL = epi.load("host_vector_treatment")
F_MAX = "(mu_h*beta_h*N_v*N_h/(n*N_h + beta_h*N_v))"


def forms(model, beta_v=1.0):
    p = values(model)
    p.m, n, p.G = p.mu_h + p.alpha_h, p.mu_h + p.u, p.gamma_h * p.I0
    h1 = beta_v / (p.mu_v * p.N_h)
    h0 = h1 * p.beta_h * p.N_v / p.N_h
    p.k, p.h, Q = p.m + p.gamma_h, h0 / n + h1, p.mu_h * p.N_h * h0 / n
    p.R0, p.Rs, p.F_max, p.critical = Q / p.k, Q / p.m, Q / p.h, beta_v * p.k / Q
    p.P1, p.P2, p.P3 = 1 + p.h * p.I0, 1 + p.G * p.h / p.m, (1 + sqrt(p.G * p.h / p.m)) ** 2
    p.P4, p.rho = p.P2 + 2 * p.h * p.I0, p.gamma_h / (p.m * p.h * p.I0)
    return p


@for_all(around(MODEL, f"I0*k^2 < gamma_h*{F_MAX}"), 24, BOTH)
def test_the_corner_and_the_thresholds_p1_to_p4(model):
    p = forms(model)
    assume(p.k * p.I0 < 0.99 * p.F_max)
    turns = apart(p.gamma_h * p.F_max, p.I0 * p.k**2, 1e-3)
    d = diagram(model, 0.2 * p.critical * p.m / p.k, 2 * p.critical / (1 - p.k * p.I0 / p.F_max))
    (corner,), folds = (list(d.points[d.points.kind == kind].itertuples()) for kind in ("BEB", "LP"))
    at = forms(model, corner.beta_v)
    assert (corner.R0, corner.I_h) == close((at.P1, p.I0))
    assert (corner.type == "non-smooth fold") == (at.rho > 1) == turns == len(folds)
    (beyond,) = endemic(d, 1.5 * corner.beta_v).I_h
    assert beyond > p.I0
    for fold in folds:
        at = forms(model, fold.beta_v)
        assert at.Rs == close(at.P3)
        between = (fold.beta_v + corner.beta_v) / 2
        at, levels = forms(model, between), endemic(d, between).I_h
        assert at.Rs > max(at.P2, at.P3, at.P4)
        assert list(levels[levels < p.I0]) == close([(at.R0 - 1) / at.h] * (at.R0 > 1))
        low, high = levels[levels > p.I0]  # they lie evenly about a point that is 0 at P2, and I0 at P4
        assert [(low + high) / 2] * 2 == close(
            [(at.Rs - at.P2) / (2 * at.h), p.I0 + (at.Rs - at.P4) / (2 * at.h)], 1e-7
        )
    return turns


@for_all(around(MODEL, f"I0*k < {F_MAX}"), 10, BOTH)
def test_the_corner_is_reached_only_if_treatment_can_run_out(model):
    p = forms(model)
    reached = apart(p.F_max, p.k * p.I0, 2e-3)
    assert ("BEB" in set(diagram(model, 0.9 * p.critical, 1e3 * p.critical).points.kind)) == reached
    return reached


@for_all(around(MODEL, f"sqrt(gamma_h*I0/{F_MAX}) < 1 - sqrt(1 - gamma_h/k)"), 16, BOTH)
def test_it_is_always_forward_and_yet_can_fold_below_one(model):
    p, t = forms(model), threshold(model)
    assert t.direction == "forward" and t.value == close(p.critical)
    rc = p.m / p.k / (1 - sqrt(p.G / p.F_max)) ** 2  # where Rs = P3
    below = p.I0 * p.k**2 < p.gamma_h * p.F_max and apart(1, rc)
    assert t.rc == (close(rc) if below else None)
    return below
