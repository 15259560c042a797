"""Buonomo and Lacitignola (2011)."""

from math import sqrt

from drawn import BOTH, apart, around, close, diagram, endemic, for_all, threshold, values
from hypothesis import strategies as st

import pydstool_epi as epi
from pydstool_epi.api.strategies import near_boundary

MODEL = epi.load("svi_saturating")
ROWS = ["slow cure", "little vaccination", "outside", "inside"]


def forms(model):
    p = values(model)
    p.m, p.D, p.gap = p.mu + p.alpha, p.beta1 * p.mu + p.xi * p.beta2, p.beta1 - p.beta2
    p.gain, p.loss = p.xi * p.mu * p.beta2 * p.gap * p.m, (p.pi0 + p.mu) * p.D**2
    p.backward, p.c_star = apart(p.gain, p.loss), p.mu * p.m * (p.mu + p.xi) / (p.pi0 * p.D)  # a0 < 0
    G = (p.pi0 + p.mu) * p.D - p.mu * p.m * p.beta2
    p.c_fold = (2 * sqrt(p.gain * (p.pi0 + p.mu)) - G) / (p.pi0 * p.beta1 * p.beta2)
    return p


def row_of_table_1(p):
    room = p.alpha - 3 * p.mu - 4 * p.pi0
    if room < 0:
        return "slow cure"
    if p.xi < 4 * p.mu * (p.mu + p.pi0) / room:
        return "little vaccination"
    A = (p.pi0 + p.mu) * p.mu**2
    B = p.mu * p.beta2 * (2 * p.mu**2 + p.xi * p.mu + 2 * p.pi0 * (p.mu + p.xi) - p.xi * p.alpha)
    root = p.mu * p.beta2 * sqrt(p.m * p.xi * (p.xi * room - 4 * p.mu * (p.mu + p.pi0)))
    return "inside" if -B - root < 2 * A * p.gap < -B + root else "outside"


@for_all(around(MODEL), 24, BOTH)
def test_it_is_backward_exactly_when_a0_is_negative(model):
    p, t = forms(model), threshold(model)
    assert (t.value, t.b) == close((p.c_star, p.pi0 * p.D / (p.mu * (p.xi + p.mu))))
    assert t.a == close(2 * p.m * (p.gain - p.loss) / (p.pi0 * p.D**2), 1e-8)
    assert (t.direction == "backward") == p.backward
    assert t.fold == (close(p.c_fold) if p.backward else None)
    return p.backward


EDGES = ["alpha > 3*mu + 4*pi0", "xi*(alpha - 3*mu - 4*pi0) > 4*mu*(mu + pi0)", "a0 < 0"]


@for_all(st.one_of([near_boundary(MODEL, edge) for edge in EDGES]), 30, ROWS)
def test_table_1(model):
    row = row_of_table_1(forms(model))
    assert (threshold(model).direction == "backward") == (row == "inside")
    return row


@for_all(around(MODEL), 12, BOTH)
def test_two_endemic_states_need_a0_negative_as_well_as_c_above_the_fold(model):
    p = forms(model)
    edge = p.c_fold if p.backward else p.c_star
    d = diagram(model, 0.5 * edge, 1.5 * p.c_star)
    assert list(endemic(d, (max(p.c_fold, 0.5 * edge) + p.c_star) / 2).unstable) == ([1, 0] if p.backward else [])
    assert endemic(d, 0.99 * edge).empty
    assert list(endemic(d, 1.01 * p.c_star).unstable) == [0]
    return p.backward
