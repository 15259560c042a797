"""Models of 8 to 10 states in days and people, against next-generation matrices that are written out here."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pydstool_epi as epi
from pydstool_epi.epidemic.critical import critical_value


def ebola(x):
    """In the order E, Q, I, H, F."""
    F = np.outer([1 - x.q, x.q, 0, 0, 0], [0, 0, x.bI, x.bH, x.bF])
    V = np.diag([x.k, x.k, x.h1 + x.g, x.gH, x.burial])
    V[2, 0], V[3, 1], V[3, 2], V[4, 2], V[4, 3] = -x.k, -x.k, -x.h1, -x.fatal * x.g, -(1 - x.safe) * x.fatal * x.gH
    return F, V


def zika(x):
    """In the order E, A, I, J, Z, Y."""
    eggs = (x.hatch + x.mL) * x.m / x.hatch  # which replace each mosquito
    mosquitoes = max(np.roots([x.phi * x.m / (x.hatch * x.K), eggs - x.phi, eggs * x.mates]))
    F, bites = np.zeros((6, 6)), x.bite * x.cV * mosquitoes / 3.5e6
    F[0, 2], F[0, 5], F[3, 5], F[4, 1], F[4, 2] = x.sex, x.bite * x.cH, eggs * x.v, x.eta * bites, bites
    V = np.diag([x.k + x.mu, x.g + x.mu, x.g + x.mu, x.hatch + x.mL, x.kV + x.m, x.m])
    V[1, 0], V[2, 0], V[5, 3], V[5, 4] = -(1 - x.p) * x.k, -x.p * x.k, -x.hatch, -x.kV
    return F, V


def typhoid(x):
    """In the order E, I, C, W. At N = K the death rate is b."""
    share = 1 - x.eps * x.cover * x.b / (x.wane + x.b)
    F = share * np.outer([1, 0, 0, 0], [0, x.beta, x.beta * x.r, x.drink * x.K / x.dose])
    V = np.diag([x.k + x.b, x.g1 + x.alpha + x.b, x.clear + x.b, x.decay - x.grow])
    V[1, 0], V[2, 1], V[3, 1], V[3, 2] = -x.k, -x.theta * x.g1, -x.shed, -x.shed * x.r
    return F, V


@pytest.mark.parametrize("matrices", [ebola, zika, typhoid])
def test_r0_and_critical_value(matrices):
    def radius(model):
        F, V = matrices(SimpleNamespace(**model.parameters))
        return max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))

    model = epi.load(Path(__file__).parent / "models" / f"{matrices.__name__}.toml")
    assert model.r0() == pytest.approx(radius(model), rel=1e-11)
    critical = model.with_parameters({model.transmission: critical_value(model, model.transmission)})
    assert radius(critical) == pytest.approx(1, rel=1e-11)
