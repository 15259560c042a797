"""The engine without numba's private parts, and without numba's compiler."""

import os
import subprocess
import sys

import pytest

SEARCH = """
import pydstool_epi as epi
d = epi.diagram("host_vector_treatment", {"R0": (0.3, 1.5)})
print(d.complete, *d.points["R0"], epi.threshold("sivs").rc)
"""
# The whole search takes minutes to compile this way. `make test-plain` runs every test on it.
STEPPER = """
import numpy as np
import pydstool_epi as epi
from pydstool_epi.continuation.problem import Problem
from pydstool_epi.continuation.segment import start
from pydstool_epi.engine.jit.functions import backend

system = Problem.unscaled(epi.load({"equations": {"x": "x^2 - a"}, "parameters": {"a": 1}}), {"a": (0, 9)}).system()
point = start(system, np.array([2.0, 4]), np.ones(2))
print(backend.__name__.split(".")[-1], point.tangent[0, 1] / point.tangent[0, 0], point.unstable[0])
"""


def output(script, **environment):
    environment = {**os.environ, **environment}
    return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True, text=True)


def test_the_interpreter_gives_what_compiled_code_gives():
    interpreted, compiled = output(SEARCH, NUMBA_DISABLE_JIT="1"), output(SEARCH)
    (complete, *numbers), (_, *expected) = interpreted.stdout.split(), compiled.stdout.split()
    assert complete == "True" and not interpreted.stderr and len(numbers) > 2
    assert list(map(float, numbers)) == pytest.approx(list(map(float, expected)), rel=1e-12)


def test_an_untested_numba_gets_the_plain_build():
    pretend = "import numba; numba.version_info = numba.version_info._replace(short=(9, 9))\n"
    build, slope, unstable = output(pretend + STEPPER).stdout.split()
    assert (build, float(slope), unstable) == ("plain", pytest.approx(4, rel=1e-14), "1")
