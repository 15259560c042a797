"""`endemic_equation`: the papers' polynomials, and the equilibria that interval arithmetic proves."""

from pathlib import Path

import numpy as np
import pytest
import sympy
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.epidemic.closed_forms.descartes import possible_counts
from pydstool_epi.epidemic.closed_forms.endemic import Derived

LITERATURE = Path(__file__).parents[1] / "reference" / "literature"
SIVS = "sigma*beta*I^2 + (m + sigma*g - sigma*beta*K)*I + g*L/beta - m*K"
PUBLISHED = {
    "sivs": SIVS,
    "sivs_immigration": f"{SIVS} + (1 - sigma)*omega",  # (9) of Knipl and Röst (2014)
    "svi_saturating": "-mu*(c^2*beta1*beta2 + c*(D + beta2*m) + m*(mu + xi))*I^2 + c*pi0*D - mu*m*(mu + xi)"
    " + (pi0*c*(c*beta1*beta2 + D) - mu*(c*(D + beta2*m) + 2*m*(mu + xi)))*I",
}


def sis(rate, **parameters):
    return {"infected": ["I"], "transmission": "b", "equations": {"I": rate}, "parameters": {"b": 2, **parameters}}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_polynomial_is_the_papers(name):
    model, e = epi.load(name), epi.endemic_equation(name)
    names = {key: sympy.Symbol(key) for key in (*model.states, *model.parameters)} | dict(model.definitions)
    roots = {root: sympy.Dummy() for root in e.polynomial.atoms(sympy.Pow) if not root.exp.is_Integer}
    factor = sympy.cancel((e.polynomial / sympy.sympify(PUBLISHED[name], names)).xreplace(roots))
    assert e.unknown == sympy.Symbol("I") and not factor.has(e.unknown) and factor != 0
    assert e.complete and not e.others and "*(1 - R0)" in str(e) and "c2 > 0 always" in str(e)
    assert "0 or 2 (2 just when c1 < 0 and c1^2 > 4*c0*c2) where R0 < 1, and 1 where R0 > 1" in str(e)


def states_of(e, model):
    values = {sympy.Symbol(name): sympy.Float(x, 40) for name, x in model.parameters.items()}
    for root in sympy.Poly(e.polynomial.xreplace(values), e.unknown).nroots(30, maxsteps=500):
        there = values | {e.unknown: root}
        if root.is_real and root > 0 and e.where.xreplace(there):
            yield {name: float(formula.xreplace(there)) for name, formula in e.states.items()}


@pytest.mark.parametrize(
    ("source", "values", "count"),
    [
        ("sivs", {"beta": 0.51}, 2),
        ("tb_reinfection", {"p": 0.5, "beta": 0.5}, 2),
        ("host_vector_treatment", {"beta_v": 3.2}, 3),  # on the two sides of a kink
        ("two_patch_sivs", {"alpha": 0.01}, 8),  # 2 are symmetric
        ("arino_svirs", {"beta": 0.4}, 2),  # a conserved total
        ("bowman_wnv", {"b1": 0.08}, 2),  # the humans need a square root
        ("cholera_hill", {"a": 0.1}, 2),  # R0 is 0
        ("dengue_ade", {"phi": 0.9}, 3),  # two strains
        ("feng_tb", {"beta": 8.5}, 2),
        ("garba_dengue", {"C": 0.25}, 1),
        ("imitation", {"beta": 0.9}, 2),  # with and without vaccination
        ("shan_zhu", {"beta": 11.52}, 2),
    ],
)
def test_the_roots_are_the_proven_endemic_states(source, values, count, intervals_alone):
    model = epi.load(path if (path := LITERATURE / f"{source}.toml").exists() else source)
    e, moved = epi.endemic_equation(model), model.with_parameters(values)
    table = epi.equilibria(moved)
    proven = table[table[list(model.infected)].any(axis=1)][list(e.states)].to_numpy()
    found = np.array([list(state.values()) for each in (e, *e.others) for state in states_of(each, moved)])
    assert e.complete and table.attrs["complete"] and len(found) == len(proven) == count
    assert all(np.isclose(found, row, rtol=1e-8, atol=0).all(axis=1).any() for row in proven)


def test_a_force_of_infection_has_the_models_name():
    e = epi.endemic_equation("tb_reinfection")
    assert e.unknown == sympy.Symbol("lam") and e.where is sympy.true and sympy.degree(e.polynomial, e.unknown) == 3


def test_constants_that_are_no_fractions_and_a_model_without_r0():
    e = epi.endemic_equation(sis("b*exp(-d)*I*(1 - I) - I", d=0.1))
    assert sympy.solve(e.polynomial, e.unknown) == [sympy.sympify("(b - exp(d))/b")]
    e = epi.endemic_equation(sis("q + b*I*(1 - I) - I", q=0.1))
    assert e.complete and "R0" not in str(e) and "the number of positive roots is 1." in str(e)


def test_a_sign_that_is_not_fixed_is_not_claimed():
    text = str(epi.endemic_equation(sis("b*I*(1 - I) - g*I + p*I^2 - (r - 1)*I^3", g=1, p=1, r=3)))
    assert " always" not in text and "0, 1 or 2 where R0 < 1" in text


@pytest.mark.parametrize(
    ("signs", "counts"), [([1, 1], [0]), ([1, 0, -1], [1]), ([1, 0, 0, 1], [0, 2]), ([0, 1], [0, 1])]
)
def test_descartes_rule(signs, counts):
    assert possible_counts(signs) == counts


def test_special_values_at_which_the_formulas_fail_are_reported():
    e = epi.endemic_equation(epi.load("sivs_immigration").with_parameters({"sigma": 1}))
    assert not e.complete and e.notices[-1].startswith("Incomplete: at the present values")


def test_a_wrong_formula_is_noticed(monkeypatch):
    formula = Derived._formula
    monkeypatch.setattr(Derived, "_formula", lambda *given: formula(*given).subs("theta", "theta*1001/1000"))
    assert not epi.endemic_equation("sivs").complete


def test_what_is_too_large_for_both_strains_together_is_still_given_for_each():
    e = epi.endemic_equation(LITERATURE / "hiv_tb.toml")
    assert not e.complete and "too large" in e.notices[-1] and len(e.others) == 1


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (sis("b*I*exp(-I) - I"), "exp, which is not algebraic"),
        (sis("b*I^p - I", p=0.7), "the exponent p"),
        (sis("-b*I"), "it has none"),
        (sis("b*I - I^2") | {"infected": []}, "names no infected states"),
        (sis("b*S*I - I") | {"equations": {"S": "-b*S*I", "I": "b*S*I - I"}, "start": {"S": 1}}, "continuum"),
        ("two_patch_sivs_general", "too large"),
    ],
)
def test_refusals(model, words):
    with pytest.raises(epi.ModelError, match=words):
        epi.endemic_equation(model)


def test_the_command():
    text, latex = (CliRunner().invoke(main, f"equation host_vector_treatment {x}") for x in ("", "--latex"))
    assert text.exit_code == 0 and "0 < I0 - I_h" in text.stdout and text.stderr.count("Descartes") == 2
    assert latex.exit_code == 0 and latex.stdout.count(r"\begin{align*}") == 2


def test_the_unknown_is_the_users_own_force_with_its_fractions():
    model = epi.load(Path(__file__).parents[2] / "examples/vaccine.toml")  # lam = beta*(I + A/2)/N
    e = epi.endemic_equation(model)
    forces = epi.diagram(model, {"beta": (0.8, 0.9)}).with_columns("lam").at({"beta": 0.85}).lam
    roots = sympy.Poly(e.polynomial.subs(dict(model.parameters)), e.unknown).nroots()
    assert e.complete and e.unknown.name == "lam"
    assert sorted(map(float, roots)) == pytest.approx(sorted(forces[forces > 0]), rel=1e-9)
