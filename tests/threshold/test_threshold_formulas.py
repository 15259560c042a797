"""The closed forms of a and b, and their time limit."""

import pytest
import sympy
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.epidemic.closed_forms.threshold import MOST_TERMS, Derivation
from pydstool_epi.epidemic.closed_forms.time_limit import best_within


def derived(t, rough=False):
    """The formulas without a process of their own, which takes seconds to start."""
    plain = t._coefficients.reduced.written_out()
    return Derivation(plain, t.parameter, t._coefficients, t.state.to_numpy(), 0 if rough else MOST_TERMS).result()


def at(formula, model):
    return formula.xreplace({sympy.Symbol(name): sympy.Float(x, 30) for name, x in model.parameters.items()})


@pytest.mark.parametrize(
    ("name", "parameter", "elsewhere", "rough"),
    [
        ("sivs_immigration", "omega", {"gamma": 1, "beta": 0.03}, False),  # omega is under a root
        ("svi_saturating", "xi", {"alpha": 2500}, False),  # the disease-free state moves
        ("tb_reinfection", "beta", {"p": 0.03, "r": 1.7}, False),
        ("host_vector_treatment", "beta_v", {"u": 0.01, "mu_v": 0.1}, False),
        ("two_patch_sivs", "beta", {"gamma": 1}, False),
        ("two_patch_sivs_general", "beta_1", {"gamma_1": 1, "alpha_2": 0.3}, True),
    ],
)
def test_the_formulas_hold_at_other_values_too(name, parameter, elsewhere, rough):
    model = epi.load(name)
    f, t = derived(epi.threshold(model, parameter), rough), epi.threshold(model.with_parameters(elsewhere), parameter)
    formulas, numbers = [f.a, f.b, *f.w.values(), *f.v.values()], [t.a, t.b, *t.w, *t.v]
    assert [float(at(formula, t.model)) for formula in formulas] == pytest.approx(numbers, rel=1e-9, abs=0)
    assert bool(at(f.condition, t.model)) == (t.a > 0) and t.direction == "forward"


def test_the_condition_is_the_papers():
    f = epi.threshold("sivs").formulas()
    mu, gamma, theta, sigma, phi = sympy.symbols("mu gamma theta sigma phi")
    assert f.condition == (sigma * phi * (1 - sigma) * (mu + gamma) > (mu + theta + sigma * phi) ** 2)
    assert f.simplified and list(f.critical) == ["beta"] and not f.a.has(sympy.Symbol("beta"))
    assert f.latex.startswith("\\begin{align*}\n") and "\n\\beta^{*} &= " in f.latex and r"a > 0 &\iff" in f.latex


def test_a_factor_of_unknown_sign_stays_in_the_condition():
    rate = "beta*I*exp(-d) - I + (1 - p)*(q - 2)*I^2 - I^3"
    model = epi.load({"infected": ["I"], "equations": {"I": rate}, "parameters": {"beta": 1, "d": 1, "p": 0, "q": 3}})
    condition = derived(epi.threshold(model, "beta")).condition
    signs = [bool(at(condition, model.with_parameters({"p": p, "q": q}))) for p in (0.5, 2) for q in (1, 3)]
    assert signs == [False, True, True, False]


def test_work_is_ended_at_the_limit_and_what_it_has_found_is_kept():
    # The second sum is one call that takes hours, and that no signal or thread can interrupt.
    assert best_within(6, map, sum, [range(4), range(10**13)]) == 6


def test_the_command_keeps_the_numbers_when_time_runs_out():
    result = CliRunner().invoke(main, "threshold sivs --formulas --timeout 0.01", catch_exceptions=False)
    assert result.exit_code == 1 and "backward" in result.stdout and "longer timeout" in result.stderr
