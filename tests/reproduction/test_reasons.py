"""A model without equilibria, or without R0, gets the true reason, and the advice that comes with it works."""

import re
from pathlib import Path

import numpy as np
import pytest
from textbook import build

import pydstool_epi as epi
from pydstool_epi.api import equilibria
from pydstool_epi.proofs.equilibria import roots

MODELS = Path(__file__).parent / "models"
HOSTS = "H' = {hosts} - c*H*Y/N - mu*H; I' = c*H*Y/N - (g + mu)*I; R' = g*I - mu*R; N = H + I + R"
VECTORS = "L' = {eggs} - (s + d)*L; X' = s*L - c*X*I/N - d*X; Y' = c*X*I/N - d*Y"
RATES = {"mu": 4e-5, "g": 0.1, "c": 0.3, "s": 0.1, "d": 0.05}


def host_vector(hosts="200", eggs="1e6", more="", **values):
    return build("I Y", f"{HOSTS.format(hosts=hosts)}; {VECTORS.format(eggs=eggs)}; {more}", RATES | values)


def reason(model):
    with pytest.raises(epi.ModelError) as error:
        epi.load(model).r0()
    return str(error.value)


def test_a_growing_population():
    text = reason(path := MODELS / "growing_population.toml")
    assert "(S) grows for ever, at the rate 0.02 " in text and "R0 is then 2.5," in text and "it is 3." in text
    d = epi.diagram(path, {"b": (0.05, 0.5)})
    assert sum("grows for ever" in notice for notice in d.notices) == 1 and "[start]" not in repr(d)
    assert "grows for ever" in epi.equilibria(path).attrs["notices"][-1]


def test_the_fractions_have_the_r0_that_is_promised():
    lines = "i' = b*s*i - (mu + v)*i - i*(a - mu - v*i); s = 1 - i"
    assert build("i", lines, {"a": 0.03, "b": 0.3, "mu": 0.01, "v": 0.09}).r0() == pytest.approx(2.5)


@pytest.mark.parametrize(("births", "fate"), [(1e-4, "grows for ever, at the rate 6e-05"), (1e-5, "dies out")])
def test_a_vaccinated_population_that_changes_its_size(births, fate):
    lines = (
        "S' = a*N - f*S - (mu + phi)*S + w*V; V' = phi*S - f*V/4 - (mu + w)*V; E' = f*(S + V/4) - (k + mu)*E;"
        "I' = k*E - (g + h + mu)*I; H' = h*I - (g + d + mu)*H; R' = g*(I + H) - mu*R; D' = d*H;"
        "N = S + V + E + I + H + R; f = b*I/N"
    )
    values = {"a": births, "mu": 4e-5, "phi": 1e-3, "w": 2e-3, "k": 0.2, "g": 0.14, "h": 0.02, "d": 0.01, "b": 0.4}
    text, vaccinated = reason(build("E I H", lines, values)), 1e-3 / (3e-3 + births)
    expected = [0.4 * (1 - 0.75 * vaccinated) * 0.2 / (0.2 + loss) / (0.16 + loss) for loss in (births, 4e-5)]
    assert f"(S, V) {fate}" in text
    assert [float(x) for x in re.findall(r"(?:then|it is) (\d\.\d+)", text)] == pytest.approx(expected, rel=5e-6)


def test_the_population_that_is_at_fault_is_named():
    growing, dying = (host_vector(eggs="f*(X + Y)", f=f) for f in (0.3, 0.03))
    up, down = (np.linalg.eigvals([[-0.15, f], [0.1, -0.05]]).real.max() for f in (0.3, 0.03))
    assert f"(L, X) grows for ever, at the rate {up:.6g} " in reason(growing) and "fractions" not in reason(growing)
    with pytest.raises(epi.ModelError, match=rf"\(L, X\) dies out, at the rate {-down:.6g} "):
        epi.threshold(dying, "c")
    assert "(H) grows for ever, by 200 per unit" in reason(build("I", "H' = 200 - b*H*I; I' = b*H*I - g*I"))


def test_births_that_are_not_linear():
    lines = "F' = a*F*M/(F + M) - b*F*I/(F + M) - mu*F; M' = a*F*M/(F + M) - mu*M; I' = b*F*I/(F + M) - g*I"
    assert "nothing fixes the size" in reason(build("I", lines, {"a": 0.1, "mu": 0.01}))


def test_no_reason_is_made_up():
    """The recovered die out, and that is not why the susceptibles have no equilibrium."""
    text = reason(build("I", "S' = 1 + S^2 - b*S*I; I' = b*S*I - g*I; R' = g*I - mu*R"))
    assert "found no isolated disease-free state" in text


def test_a_clock():
    advice = "z is a clock: it changes at the constant rate 1, .* write t in its place"
    with pytest.raises(epi.ModelError, match=advice):
        epi.diagram(path := MODELS / "clock_state.toml", {"b": (0.5, 3)})
    assert re.search(advice, reason(path)) and re.search(advice, epi.equilibria(path).attrs["notices"][-1])
    assert "write t*w in its place" in reason(host_vector(eggs="1e6*(2 + cos(z))", more="z' = w"))
    assert "make z a parameter" in reason(build("I", "I' = b*exp(-z)*I*(1 - I) - I; z' = 1"))


def test_a_line_of_equilibria(monkeypatch):
    line, path = "All states with S = 0, R = 5*I are equilibria, for any I.", MODELS / "line_of_equilibria.toml"
    assert any(line in notice for notice in epi.diagram(path, {"b": (0.001, 0.02)}).notices)
    monkeypatch.setattr(equilibria, "GUIDING", equilibria.FIRST)
    assert line in epi.equilibria(path).attrs["notices"]


@pytest.mark.parametrize(("factor", "lines"), [(1, 1), (1.001, 0)])
def test_strains_that_are_alike_have_a_line_of_equilibria(factor, lines):
    equations = "S' = mu*(1 - S) - b*S*(I + k*J); I' = b*S*I - g*I; J' = k*b*S*J - g*J"
    d = epi.diagram(build("I J", equations, {"mu": 0.01, "g": 0.1, "k": factor}), {"b": (0.2, 0.5)}, max_branches=2)
    assert not d.complete and sum("line of equilibria" in notice for notice in d.notices) == lines


def test_a_state_that_should_be_listed_as_infected():
    """With relapse, R0 of I alone is 3, and no threshold."""
    lines, values = "S' = mu*(1 - S) - b*S*I; I' = b*S*I - (g + mu)*I + r*R; R' = g*I - (r + mu)*R", {"b": 0.3}
    model = build("I", lines, values := values | {"mu": 0.01, "g": 0.09, "r": 0.01})
    assert "Add R to the list of infected states" in reason(model)
    assert model.with_parameters({"r": 0}).r0() == pytest.approx(3)
    assert build("I R", lines, values).r0() == pytest.approx(0.3 / (0.1 - 0.09 / 2))


def test_a_total_and_its_part():
    path, advice = MODELS / "total_and_part.toml", "I seems to include T. .* I - T in place of I. R0 is then 2\\."
    with pytest.raises(epi.ModelError, match=advice):
        epi.load(path).r0()
    t = epi.threshold(path, "b")
    assert t.value == pytest.approx(0.25) and t.notices[0].endswith("So this result has I - T in place of I.")
    d = epi.diagram(path, {"b": (0.1, 1)})
    assert d.complete and d.points["b"].item() == pytest.approx(0.25) and re.search(advice, d.notices[0])
    lines = "U' = b*(1 - U - T)*(U + e*T) - (r + mu)*U; T' = r*U - mu*T"
    apart = build("U T", lines, dict(d.model.parameters))
    assert (apart.r0(), epi.threshold(apart, "b").value) == pytest.approx((2, 0.25))


def test_a_search_that_reaches_its_limit_still_proves_the_known_equilibria(monkeypatch):
    for name, value in {"FIRST": 1, "EXACT": 0.0}.items():
        monkeypatch.setattr(equilibria, name, value)
    monkeypatch.setattr(roots, "WORK", 3 * 6**2)
    table = epi.equilibria(host_vector())
    assert not table.attrs["complete"] and "reached its limit" in table.attrs["notices"][-1]
    assert table["unstable"][table["proven"]].tolist() == [1, 0] and table["H"][0] == pytest.approx(200 / 4e-5)
