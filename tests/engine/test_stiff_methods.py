"""Each tableau has its order, which a wrong digit would spoil."""

import numpy as np
import pytest

import pydstool_epi as epi
from pydstool_epi.codegen.periodic import Chart, flow
from pydstool_epi.codegen.systems import field_of
from pydstool_epi.engine.rodas import Rodas, attempt
from pydstool_epi.engine.tableaux import RODAS4, RODAS5


@pytest.mark.parametrize(("method", "order"), [(RODAS4, 4), (RODAS5, 5)])
def test_the_error_falls_with_the_order(method, order):
    field = field_of(epi.load({"equations": {"x": "x*(1 - x)", "y": "x*y"}}), ())
    rodas, errors = Rodas.allocate(*flow(field, Chart((0, 1), (0, 0))), np.ones(2), 2, method), []
    for count in (32, 64):
        x = np.array([0.1, 1.0])
        for _ in range(count):
            attempt(rodas, x, 3 / count)
            x = rodas.state.copy()
        errors.append(np.linalg.norm(x - [1 / (1 + 9 * np.exp(-3)), 0.9 + 0.1 * np.exp(3)]))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)
