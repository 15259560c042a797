"""Wangari and Stone (2018), S2 Appendix."""

from drawn import BOTH, apart, around, close, for_all, positive_roots, threshold, values
from numpy.polynomial import Polynomial

import pydstool_epi as epi
from pydstool_epi.api.strategies import near_boundary

MODEL = epi.load("tb_reinfection")


def forms(model):
    p = values(model)
    p.m, p.e = p.mu + p.r + p.mu_d, p.k + p.mu * p.q
    p.B = (p.mu + p.k) * p.m / p.e
    p.recurrence = p.r * p.theta * (p.k + p.sigma * p.mu)
    p.rest = p.mu * (1 - p.q) * p.m + (p.mu + p.r) * p.e
    p.p_c = p.e * (p.rest - p.recurrence) / (p.mu**2 * p.m * (1 - p.q))
    return p


def least_fold(p):
    """Rc, from the stationary points of beta*c as a function of the force of infection."""
    force = Polynomial([0, 1])
    W, U = p.theta * force + p.mu, p.p * force + p.mu + p.k
    D = p.m * U * W - p.r * p.theta * force * (p.p * force + p.k + p.sigma * p.mu)
    below = (p.p * force + p.e) * W
    above = (force + p.mu) * D - p.mu_d * force * below
    turns = positive_roots((above.deriv() * below - above * below.deriv()).coef[::-1])
    return min((r0 for r0 in above(turns) / below(turns) / (p.mu * p.B) if r0 < 1), default=None)


@for_all(around(MODEL), 30, BOTH)
def test_a_is_positive_exactly_when_p_exceeds_p_c(model):
    p = forms(model)
    backward, t = apart(p.p, p.p_c), threshold(model)
    norm = 1 + p.k * (1 - p.q) * p.B / (p.mu + p.k) ** 2
    a = 2 * p.mu**2 * (1 - p.q) * p.B**2 / (p.Lam * (p.mu + p.k) ** 2) * (p.p - p.p_c) / norm
    assert (t.value, t.b) == close((p.B / p.c, p.c * p.e / (p.mu + p.k) / norm))
    assert t.a == close(a, 1e-8) and (t.direction == "backward") == backward
    rc = least_fold(p)  # a forward branch may fold below R0 = 1 too
    assert t.rc == (rc and close(rc))
    return backward


NO_REINFECTION = {name: ends for name, ends in MODEL.ranges.items() if name != "p"}


@for_all(near_boundary(MODEL.with_parameters({"p": 0}), ranges=NO_REINFECTION), 12, BOTH)
def test_recurrence_alone_can_make_it_backward(model):
    p = forms(model)
    backward, t = apart(p.recurrence, p.rest), threshold(model)  # theta > theta_c
    assert (t.direction == "backward") == (t.fold is not None) == backward
    return backward
