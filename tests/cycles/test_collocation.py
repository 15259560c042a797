"""The solver and the multipliers on their own, against dense linear algebra."""

import numpy as np
import pytest
from cycle_cases import diagram_of

from pydstool_epi.codegen.periodic import Linear
from pydstool_epi.collocation.condensation import Block
from pydstool_epi.collocation.floquet import Floquet, exponents
from pydstool_epi.continuation.periodic.solving import FINE, prepared
from pydstool_epi.engine.corrector import factor_bordered, solve_bordered
from pydstool_epi.engine.system import evaluate, weigh


def orbit_of(name):
    family = diagram_of(name)._cycles.families.families[-1]
    return family.orbits[len(family.orbits) // 3]


@pytest.mark.parametrize("name", ["sirws_boosting", "host_vector_seasonal"])
def test_condensation_solves_the_whole_bordered_system(name):
    orbit, random = orbit_of(name), np.random.default_rng(0)
    system, size = prepared(orbit.space, orbit.mesh, orbit.reference, FINE).system, len(orbit.u)

    def residual(u):
        evaluate(system, u)
        return system.work.residual.copy()

    jacobian = np.transpose(
        [(residual(orbit.u + step) - residual(orbit.u - step)) / 2e-6 for step in 1e-6 * np.eye(size)]
    )
    weigh(system, orbit.u), evaluate(system, orbit.u)
    signs = []
    for normal, side in random.normal(size=(6, 2, size)):
        side[-2] *= not orbit.space.forced  # the period of a forcing stays
        system.work.normal[:], whole = normal, np.r_[jacobian, normal[None]]
        signs.append(factor_bordered(system) * np.linalg.slogdet(whole)[0])
        solve_bordered(system, solved := side.copy())
        assert solved == pytest.approx(np.linalg.solve(whole, side), abs=1e-5 * abs(solved).max())
    assert signs in ([1] * 6, [-1] * 6)


def test_multipliers_a_thousand_decades_apart():
    random, count, kernel = np.random.default_rng(0), 200, orbit_of("sirws_boosting").load().scheme.along.kernel
    logs, angle = np.array([900, 0.3, 0.3, -0.01, -0.02, -1400]), 2.0
    core = np.diag(np.exp(logs / count))
    core[1:3, 1:3] = core[1, 1] * np.array(
        [[np.cos(turn := angle / count), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
    )
    bases = np.eye(6) + 0.3 * random.normal(size=(count, 6, 6)) / np.sqrt(6)
    transfers = np.roll(bases, -1, axis=0) @ core @ np.linalg.inv(bases)
    transfers[-1] = transfers[-1] @ bases[-1] @ np.diag([1, 1, 1, -1, 1, 1]) @ np.linalg.inv(bases[-1])
    block = Block.allocate(Linear(kernel, 6, np.arange(6), np.arange(6)), 0, count)
    block.transfer[:], (found, angles) = transfers.reshape(count, -1).T, np.zeros((2, 6))
    assert exponents(Floquet.allocate(6, count), block, np.zeros((6, count)), found, angles)
    assert found == pytest.approx(logs, rel=1e-9, abs=1e-9)
    assert angles == pytest.approx([0, angle, angle, np.pi, 0, 0], abs=1e-9)
