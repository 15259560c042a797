"""Formulas in notices are spelled as the user would."""

import warnings
from pathlib import Path

import pytest
from textbook import build

import pydstool_epi as epi
from pydstool_epi.epidemic.split import split


@pytest.mark.parametrize(
    ("lines", "gain"),
    [
        ("I' = 0.3*b*S*I^1.5 - I", "0.3*I^1.5*S*b"),
        ("I' = f*S - I; f = 0.3*b*I/N; N = S + I", "S*f"),
        ("I' = b*I*(K - N) - I; N = S + I", "I*b*(K - N)"),
        ("I' = b*S*min(I, K) - I", "S*b*min(I, K)"),
        ("I' = max(b, 0.1)*heav(w)*S*I - I", "I*S*heav(w)*max(b, 0.1)"),
        ("I' = if(w > 0, 2*b, b)*S*I - I", "I*S*if(w > 0, 2*b, b)"),
    ],
)
def test_new_infections(lines, gain):
    assert str(split(build("I", f"S' = 1 - S; {lines}"))) == f"New infections for R0 (inferred): I: {gain}"


def test_a_switch_on_a_parameter():
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        d = epi.diagram(Path(__file__).parent / "models" / "switch_on_parameter.toml", {"b0": (0.5, 4)})
        assert d.notices == ("New infections for R0 (inferred): I: I*S*b",)
    assert d.points["b0"].item() == pytest.approx(1.1)
