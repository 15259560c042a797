"""Each erratum in docs/papers, under its number there: what is printed fails, and the correction holds."""

import tomllib
from math import sqrt
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from pytest import approx

import pydstool_epi as epi
from continuation_runs.host_vector_treatment import saturated
from continuation_runs.sivs_immigration import FIG_3B

SIVS, SVI, HOST, TB, PATCHES = map(
    epi.load, ["sivs_immigration", "svi_saturating", "host_vector_treatment", "tb_reinfection", "two_patch_sivs"]
)


def equilibria(model, **values):
    """All of them at these values, by rising infection."""
    model, name = model.with_parameters(values), model.transmission
    here = model.parameters[name]
    found = epi.diagram(model, {name: (0.5 * here, 1.5 * here)}).at({name: here})
    return found.sort_values(model.infected[0], ignore_index=True)


def numbers(model, state=()):
    """The parameters and the definitions that follow from them, as attributes."""
    given = {**model.parameters, **dict(state)}
    found = {name: value.subs(symbols(given)) for name, value in model.definitions.items()}
    return SimpleNamespace(**given, **{name: float(value) for name, value in found.items() if value.is_number})


def symbols(values):
    return {sympy.Symbol(name): value for name, value in values.items()}


def jacobian(model, state):
    matrix = sympy.Matrix(list(model.equations.values())).jacobian([sympy.Symbol(name) for name in model.states])
    return np.array(matrix.subs(symbols({**model.parameters, **state})), float)


def test_sivs_1_the_caption_needs_d_018():
    printed = SIVS.with_parameters({"d": 1.8})
    assert (numbers(printed).K, printed.r0()) == approx((105.5, 0.652), rel=1e-3)
    assert len(equilibria(printed)) == 1
    assert list(equilibria(SIVS).I) == approx([0, 8.6, 50.7], abs=0.05)


def test_sivs_2_the_fold_can_sink_as_eta_grows():
    model = SIVS.with_parameters(FIG_3B)
    folds = [epi.threshold(model.with_parameters({"eta": eta})) for eta in (0, 30, 60)]
    assert [t.fold_state.I for t in folds] == approx([6.226, 3.412, 0.257], abs=5e-4)
    assert folds[0].fold > folds[1].fold > folds[2].fold  # VI.7 stands


def test_sivs_3_the_width_of_the_bistable_range():
    model = SIVS.with_parameters({"omega": 0})
    t, n = epi.threshold(model), numbers(model)
    width, common = (t.value - t.fold) * n.sigma * n.K, n.sigma * n.g * n.L / n.m - n.sigma * n.g
    assert common - (n.m + 2 * sqrt(n.P)) == approx(-6.780, abs=5e-4)
    assert width == approx(common + n.m - 2 * sqrt(n.P), rel=1e-9)
    assert width == approx((sqrt(n.P) - n.m) ** 2 / n.m, rel=1e-9) and width == approx(0.820, abs=5e-4)


def test_sivs_4_not_every_start_above_the_saddle_is_endemic():
    orbit = epi.simulate(SIVS, 60, starts=[{"I": 9, "V": 144}])
    assert equilibria(SIVS).I[1] < 9 and numbers(SIVS).K > 9 + 144
    assert orbit.I.iloc[-1] < 1e-6


def test_sivs_5_the_determinant():
    n, (I, V) = numbers(SIVS), equilibria(SIVS).loc[1, ["I", "V"]]
    A, B = n.sigma * n.beta, n.m + n.sigma * n.g - n.sigma * n.beta * n.K
    determinant = np.linalg.det(jacobian(SIVS, {"I": I, "V": V}))
    assert determinant == approx(n.beta * I * (2 * A * I + B), rel=1e-9)
    assert determinant != approx(n.beta * I * (A * I + B), rel=0.1)


def test_sivs_6_epsilon_needs_a_factor_beta():
    n, epsilon = numbers(SIVS), 0.5
    rate = n.beta * (n.K - epsilon - (1 - n.sigma) * ((n.phi * n.K + n.omega) / n.L + epsilon)) - n.g
    assert rate - n.g * (SIVS.r0() - 1) == approx(n.beta * (n.sigma - 2) * epsilon, rel=1e-9)


def test_svi_1_c_above_c2_is_not_enough():
    model = SVI.with_parameters({"beta1": 1.23e-4, "c": 15490})
    n = numbers(model)
    assert n.beta2 < n.pi0 * n.beta1 / n.alpha and n.c_fold == approx(15487.94, abs=0.005)
    assert len(equilibria(model)) == 1
    assert len(equilibria(SVI, c=17718)) == 3 and len(equilibria(SVI, c=17720)) == 2


def test_svi_2_and_tb_6_with_a_and_b_negative_the_positive_state_is_stable_and_below():
    model = SVI.with_parameters({"c": 4, "alpha": 0.7})
    t = epi.threshold(model, "xi")
    assert t.a < 0 and t.b < 0 and t.value == approx(0.5736, abs=5e-5)
    assert list(equilibria(model, xi=0.57).stable) == [False, True]
    assert list(equilibria(model, xi=0.58).stable) == [True]


def test_svi_3_a_vanishes_at_the_ends():
    ends = epi.diagram(SVI, {"c": (12000, 36000), "beta1": (2e-5, 1.3e-4)}).points.beta1
    assert sorted(ends - 3e-6) == approx([3.7148e-5, 1.06843e-4], rel=1e-4)
    assert [epi.threshold(SVI.with_parameters({"beta1": end})).a for end in ends] == approx([0, 0], abs=1e-6)


def test_svi_4_the_captions():
    assert epi.threshold(SVI.with_parameters({"alpha": 2500})).value == approx(14062.6687, abs=1e-4)
    fig5 = SVI.with_parameters({"xi": 0.3, "alpha": 0.7, "c": 4})
    assert epi.threshold(fig5).value == approx(2.6472, abs=1e-4)
    assert epi.threshold(fig5.with_parameters({"beta2": 3})).value < 1e-4


def test_host_1_the_bifurcation_is_forward_and_the_saturated_field_has_none():
    t, field = epi.threshold(HOST), saturated()
    assert t.direction == "forward" and t.rc == approx(0.938, abs=5e-4)
    assert float(field.equations["I_h"].subs(symbols({**field.parameters, **t.state}))) == approx(-0.125 * 10)
    d = epi.diagram(field, {"R_s": (0.5, 25)})
    assert list(d.points.kind) == ["LP"] and d.branches.I_h.min() > 0


def test_host_2_an_endemic_state_below_one():
    found = equilibria(HOST, beta_v=2.85)
    assert found.R0[0] == approx(0.972, abs=5e-4)
    assert list(found[found.stable].I_h) == approx([0, 37.98], abs=5e-3)


def test_host_3_two_stable_states_above_one():
    found = equilibria(HOST, beta_v=3.2)
    assert found.R0[0] > 1 and list(found[found.stable].I_h) == approx([4.86, 51.01], abs=5e-3)


@pytest.mark.parametrize(("values", "count"), [({"beta_v": 5}, 1), ({"u": 0.08}, 0)])
def test_host_4_and_5_p3_and_p4_do_not_give_two_saturated_states(values, count):
    model = HOST.with_parameters(values)
    n = numbers(model)
    m = n.mu_h + n.alpha_h
    share = n.gamma_h * n.I0 * n.h / m
    P3, P4, Rs = (1 + sqrt(share)) ** 2, 1 + share + 2 * n.h * n.I0, model.r0() * n.k / m
    assert Rs > P4 and (count == 0 or Rs > P3)
    assert (equilibria(model).I_h > n.I0).sum() == count


def test_host_6_with_a_capacity_of_50_the_folds_are_not_the_models():
    for u in (0.06, 0.08, 0.1):
        values = {"u": u, "I0": 50}
        assert epi.diagram(saturated().with_parameters(values), {"R_s": (0.5, 25)}).points.I_h.item() < 28
        assert "LP" not in set(epi.diagram(HOST.with_parameters(values), {"R0": (0.5, 25)}).points.kind)


def test_host_7_a_and_b():
    t = epi.threshold(HOST)
    n = numbers(t.model)
    printed_b = 2 * n.mu_h * n.N_v * n.beta_h / (n.n * (n.k + n.mu_v))
    assert printed_b == approx(2 * n.N_h * t.b, rel=1e-9)

    def printed_a(beta_v):
        return -2 * n.n * n.k * (n.mu_h * beta_v * n.N_h + n.mu_v * n.k) / (n.mu_h * (n.k + n.mu_v))

    ours = t.a * n.n  # the paper's w has the size mu_h + u in I_h
    assert printed_a(n.beta_v / n.N_h) / n.N_h == approx(ours, rel=1e-9)
    assert printed_a(n.beta_v) / ours > n.N_h


def test_host_8_equation_12_and_p1():
    model = HOST.with_parameters({"beta_v": 3.2})
    n, found = numbers(model), equilibria(model).I_h[1]

    def crowding(n, mu):
        return n.beta_v * (n.mu_v * n.N_v * n.beta_h + n.u * mu * n.N_h + n.mu_h * n.mu_v * n.N_h)

    scale = n.mu_v**2 * n.N_h**2 * n.n
    assert scale * (model.r0() - 1) / crowding(n, n.mu_v) == approx(found, rel=1e-9)
    assert scale * (model.r0() - 1) / crowding(n, n.mu_h) != approx(found, rel=0.1)

    corner = epi.diagram(HOST, {"beta_v": (2, 4)}).points.query("kind == 'BEB'").iloc[0]
    n = numbers(HOST.with_parameters({"beta_v": corner.beta_v}))
    assert 1 + crowding(n, n.mu_v) * n.I0 / scale == approx(corner.R0, rel=1e-9)
    assert 1 + crowding(n, n.mu_v) * n.I0 / (scale + n.mu_v * n.N_v * n.beta_h) != approx(corner.R0, rel=1e-4)


@pytest.fixture(scope="module")
def tb():
    t = epi.threshold(TB)
    n = numbers(t.model)
    n.t, n.B, n.state = t, n.beta * n.c, dict(t.state)
    n.a = t.a * (1 + n.k * (1 - n.q) * n.B / (n.mu + n.k) ** 2)  # with v3 = w3 = 1
    return n


def test_tb_1_p_c_needs_c_in_f3(tb):
    file = tomllib.loads((Path(__file__).parents[2] / "models" / "tb_reinfection.toml").read_text("utf-8"))
    file["equations"]["I"] = file["equations"]["I"].replace("p*lam*E", "p*lam*E/c")
    assert tb.p > tb.p_c and tb.t.direction == "backward"
    assert epi.threshold(epi.load(file)).direction == "forward"


def test_tb_2_and_6_the_jacobian(tb):
    matrix = jacobian(tb.t.model, tb.state)
    assert matrix[0, 2] == approx(-tb.B, rel=1e-9)
    assert min(abs(np.linalg.eigvals(matrix))) < 1e-12


def test_tb_3_the_mixed_derivatives(tb):
    values = symbols({**tb.t.model.parameters, **tb.state})
    found = [float(TB.equations[f].diff(*sympy.symbols(["I", x])).subs(values)) for f in "EI" for x in "ER"]
    q, p, theta, sigma = tb.q, tb.p, tb.theta, tb.sigma
    halves = [-(1 - q) - p, -(1 - q) + (1 - sigma) * theta, p - q, -q + sigma * theta]
    assert found == approx([half * tb.B * tb.mu / tb.Lam for half in halves], rel=1e-9)


def test_tb_4_and_5_equation_3(tb):
    mu, q = tb.mu, tb.q
    first = tb.e * (mu * (1 - q) * tb.m + (mu + tb.r) * tb.e) / (mu**2 * (1 - q) * tb.m)
    recurrence = tb.r * tb.theta * (tb.k + tb.sigma * mu) / (tb.m * mu**2 * (1 - q))
    printed_factor = 2 * mu**2 * (1 - q) * tb.B**2 / (tb.Lam * (mu + tb.k))
    assert tb.a == approx(printed_factor / (mu + tb.k) * (tb.p - first + tb.e * recurrence), rel=1e-9)
    assert tb.a == approx(printed_factor / (mu + tb.k) * (tb.p - tb.p_c), rel=1e-9)
    assert first - recurrence != approx(tb.p_c, rel=0.1) and round(1 / (mu + tb.k)) == 59


def quadratic(n):
    return n.sigma * n.beta, n.m + n.sigma * n.g - n.sigma * n.beta * n.K, n.g * n.L / n.beta - n.m * n.K


def test_patches_1_the_factor_2():
    model = PATCHES.with_parameters({"beta": 0.495})
    n, found = numbers(model), equilibria(model).query("abs(I1 - I2) > 1e-6")
    (A, B, _), x, y = quadratic(n), found.I1 + found.I2, found.I1 * found.I2
    term = n.alpha * y * n.beta * (1 + n.sigma)
    rest = 2 * n.alpha**2 * x + n.alpha * x * n.L + y * n.beta * (A * x + B)
    assert list(-rest / term) == approx([2] * 6, rel=1e-9)


def test_patches_2_five_states_vanish():
    d = epi.diagram(PATCHES.with_parameters({"alpha": 0}), {"R0": (0.9, 1.02)})
    assert [len(d.at({"R0": level})) for level in (0.999, 1.001)] == [9, 4]


@pytest.mark.parametrize("beta", [0.4895, 0.5, 0.52])
def test_patches_3_nonsymmetric_states_end_at_a_finite_alpha(beta):
    model = PATCHES.with_parameters({"beta": beta})
    n, rows = numbers(model), epi.diagram(model, {"alpha": (0.001, 10)}).branches.query("abs(I1 - I2) > 1e-6")
    assert len(rows) and rows.alpha.max() < -quadratic(n)[1] / (2 * (1 + n.sigma)) < 2


def test_patches_4_rc_needs_condition_c():
    model = PATCHES.with_parameters({"gamma": 1, "phi": 1, "theta": 5})
    assert float(model.claims["Rc"].subs(symbols(model.parameters))) == approx(-16.7, abs=0.05)
    assert epi.threshold(model).rc is None


def test_patches_5_negative_roots_below_rc():
    model = PATCHES.with_parameters({"gamma": 100, "sigma": 0.5, "phi": 1})
    assert model.r0() < epi.threshold(model).rc
    assert sorted(np.roots(quadratic(numbers(model)))) == approx([-95.82, -8.78], abs=5e-3)
    assert len(equilibria(model)) == 1
