"""An author's own polynomial for the endemic states."""

import pytest

import pydstool_epi as epi

RIGHT = "(d + nu + mu0)*(beta - nu)*I^2 + B*I + A*b*(d + nu + mu1 - beta)"
BEDS = {  # Shan and Zhu (2014, JDE 257). With beta < nu, one root has a negative S.
    "infected": ["I"],
    "transmission": "beta",
    "equations": {"S": "A - d*S - lam*S", "I": "lam*S - (d + nu + m)*I", "R": "m*I - d*R"},
    "parameters": {"A": 20, "d": 0.1, "nu": 1, "mu0": 10, "mu1": 10.45, "beta": 11.5, "b": 0.022},
    "definitions": {
        "m": "mu0 + (mu1 - mu0)*b/(I + b)",
        "lam": "beta*I/(S + I + R)",
        "B": "(d + nu + mu0 - beta)*A + (beta - nu)*(d + nu + mu1)*b",
    },
    "ranges": {"beta": [0.1, 20], "b": [0.01, 1], "mu1": [10, 14]},
}
SIR = {
    "infected": ["I"],
    "transmission": "beta",
    "equations": {"S": "A - lam*S - d*S", "I": "lam*S - (d + g)*I", "R": "g*I - d*R"},
    "parameters": {"A": 40, "d": 4e-5, "g": 0.1, "beta": 0.05},
    "definitions": {
        "N": "S + I + R",
        "lam": "beta*I/N",
        "R0": "beta*S/(N*(d + g))",
        "P": "(d + g)*d*I - A*d*(1 - (d + g)/beta)",
    },
    "ranges": {"g": [0.06, 0.5]},
}


def checked(layout, claim):
    (row,) = epi.check(layout | {"claims": {"equilibrium": claim}}, draws=25).itertuples()
    return row


@pytest.mark.parametrize(
    ("layout", "claim"),
    [(BEDS, RIGHT), (BEDS, f"{RIGHT} = 0"), (SIR, "lam + d*(1 - R0)"), (SIR, "S - A*(d + g)/(d*beta)"), (SIR, "P")],
    ids=["in a state", "as an equation", "in the force", "in the susceptibles", "by its name"],
)
def test_a_true_polynomial_holds(layout, claim):
    row = checked(layout, claim)
    assert row.holds and row.tried == 25 and not row.undecided, row.note


@pytest.mark.parametrize(
    ("layout", "claim", "words"),
    [
        (BEDS, RIGHT.replace("mu0", "mu1"), "an endemic state has I ="),
        (SIR, "lam + d*(1 - 1.0001*R0)", "an endemic state has lam ="),
        (SIR, "(lam + d*(1 - R0))*(lam - 3)", "the root lam = 3, but no equilibrium has"),
        (SIR, "(lam + 1)^2 - lam^2 - 2*lam - 1", "all 0"),
    ],
)
def test_a_false_one_is_contradicted(layout, claim, words):
    row = checked(layout, claim)
    assert not row.holds and words in row.note and row.counterexample


@pytest.mark.parametrize(("claim", "words"), [("I - lam", "I and lam"), ("g", "no state"), ("exp(I) - 2", "has exp")])
def test_what_is_no_polynomial_in_one_unknown_is_refused(claim, words):
    with pytest.raises(epi.ModelError, match=rf"\[claims\] equilibrium: .*{words}"):
        checked(SIR, claim)
