"""Closed forms for R0 and the disease-free state."""

import pytest
import sympy
from textbook import BUNDLED, TEXTBOOK, build, redrawn, value

import pydstool_epi as epi
from pydstool_epi.epidemic.closed_forms.healthy import Healthy


@pytest.mark.parametrize("name", [*TEXTBOOK, *BUNDLED])
def test_the_formula_is_the_published_one(name):
    model = epi.load(name) if name in BUNDLED else build(*TEXTBOOK[name][:2])
    formula, published = model.r0_expression(), BUNDLED.get(name) or TEXTBOOK[name][2]
    for seed in (1, 2):
        elsewhere = redrawn(model, seed)
        assert value(formula, elsewhere) == pytest.approx(value(published, elsewhere), rel=1e-12)


@pytest.mark.parametrize("name", ["two_patch_sivs_general", "two_patch_sivs_full"])
def test_equal_values_do_not_hide_that_patches_may_differ(name):
    model = epi.load(name)
    elsewhere = redrawn(model, 1)
    assert value(model.r0_expression(), elsewhere) == pytest.approx(elsewhere.r0(), rel=1e-11)


def test_a_parameter_at_zero_stays_in_the_formula():
    model = epi.load("sivs")
    assert value(model.with_parameters({"phi": 0, "beta": 0}).r0_expression(), model) == pytest.approx(model.r0())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("two_patch_sivs", "K*beta*(mu + phi*sigma + theta)/((gamma + mu)*(mu + phi + theta))"),
        ("tb_reinfection", "beta*c*(k + mu*q)/((k + mu)*(mu + mu_d + r))"),
    ],
)
def test_the_formula_is_tidy(name, text):
    assert str(epi.load(name).r0_expression()) == text


def test_identical_patches_in_a_ring():
    lines = [f"I{j}' = b*I{j}*(1 - I{j}) - g*I{j} + d*(I{(j + 1) % 8} - I{j})" for j in range(8)]
    assert str(build(" ".join(f"I{j}" for j in range(8)), ";".join(lines)).r0_expression()) == "b/g"


def test_a_kink_in_the_parameters_is_kept():
    model = build("I", "I' = min(a, b)*I*(1 - I) - g*I", {"a": 1, "b": 2, "g": 1})
    assert value(model.r0_expression(), model.with_parameters({"a": 3})) == 2


def test_the_disease_free_state():
    births, mu, phi, theta = sympy.symbols("Lambda mu phi theta")
    share = births / (mu * (mu + phi + theta))
    healthy = Healthy.of(epi.load("sivs"))
    state = {x.name: sympy.factor(healthy.writer()(value)) for x, value in healthy.state.items()}
    assert state == {"S": share * (mu + theta), "I": 0, "V": share * phi}


def test_of_several_roots_the_stable_one_is_taken():
    lines = "S' = r*S*(S/A - 1)*(1 - S/K) - beta*S*I; I' = beta*S*I - g*I"
    assert str(build("I", lines, {"A": 1, "K": 5}).r0_expression()) == "K*beta/g"
    assert str(build("I", lines, {"A": 5, "K": 1}).r0_expression()) == "A*beta/g"


def test_a_state_without_a_formula_matters_only_if_r0_needs_it():
    lines = "S' = a - b*S - S^5 - f; I' = f - g*I; f = beta*S*I"
    assert str(build("I", lines + "/(S + I)").r0_expression()) == "beta/g"
    with pytest.raises(epi.ModelError, match="no closed form: R0 needs the disease-free S"):
        build("I", lines).r0_expression()


@pytest.mark.parametrize(("size", "travel", "reason"), [(3, False, "degree 3"), (7, True, "many pages")])
def test_many_unequal_groups_are_refused(size, travel, reason):
    groups = range(size)
    term = "m{i}{j}*I{j} - m{j}{i}*I{i}" if travel else "m{i}{j}*I{j}*(1 - I{i})"
    lines = [
        f"I{i}' = b{i}*I{i}*(1 - I{i}) - g*I{i} + " + " + ".join(term.format(i=i, j=j) for j in groups if j != i)
        for i in groups
    ]
    with pytest.raises(epi.ModelError, match=reason):
        build(" ".join(f"I{i}" for i in groups), ";".join(lines)).r0_expression()
