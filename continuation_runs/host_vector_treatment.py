"""Nugraha, Nuraini and Naiborhu: SIR-SI with capped treatment. See docs/papers/host_vector_treatment.md."""

import tomllib
from itertools import product
from pathlib import Path

import pydstool_epi as epi

from .panels import panels
from .results import Results

MODEL = epi.load("host_vector_treatment")  # the values of Figs. 3 and 4; beta_v = 3 is chosen
PAIRS = list(product([0.06, 0.08, 0.1], [10, 30, 50]))  # of u and I0


def follow(ranges: dict, model: epi.Model = MODEL, **values: float) -> epi.Diagram:
    generator = model.with_parameters(values).generator()
    return epi.ContClass(generator).diagram(ranges)


def saturated() -> epi.Model:
    """The field for I_h > I0 taken everywhere, as the paper draws it. R_s is what the paper calls R0 there."""
    file = tomllib.loads((Path(__file__).parents[1] / "models/host_vector_treatment.toml").read_text("utf-8"))
    parameters = {name: value for name, value in file["parameters"].items() if name != "beta_v"} | {"R_s": 1}
    definitions = {"T": "gamma_h*I0", "beta_v": "R_s*mu_v*N_h*(mu_h + u)*(mu_h + alpha_h)/(mu_h*beta_h*N_v)"}
    bounds = dict.fromkeys(MODEL.states, (0, 10000))
    return epi.load(dict(equations=file["equations"], parameters=parameters, definitions=definitions, bounds=bounds))


def run(out: Results) -> None:
    nine_pairs(out)
    single_fields(out)
    boundary(out)


def nine_pairs(out: Results) -> None:
    """The model itself, with its corner at I_h = I0."""
    figure, axes = panels([f"$u$ = {u}, $I_0$ = {I0}" for u, I0 in PAIRS], 3, (3.7, 3))
    for ax, (u, I0) in zip(axes, PAIRS, strict=True):
        d = follow({"R0": (0.5, {10: 1.6, 30: 3.2, 50: 25}[I0])}, u=u, I0=I0)
        for kind, quantity in {"BP": "beta_0", "BEB": "beta_corner", "LP": "beta_fold"}.items():
            out.values(f"u = {u}, I0 = {I0}", d, kind, **{quantity: "beta_v"})
        d.plot("R0", "I_h", ax=ax, legend=ax is axes[0])
    out.figure("nine_pairs", figure)


def single_fields(out: Results) -> None:
    """Figs. 3 and 4. The paper gives no u for Fig. 3, so 0.06 is chosen."""
    model = saturated()
    found = {(u, I0): follow({"R_s": (0.5, 25)}, model, u=u, I0=I0) for u, I0 in PAIRS}
    for (u, I0), d in found.items():
        out.values(f"u = {u}, I0 = {I0}, saturated field", d, "LP", P_3="R_s", I_fold="I_h")

    linear = follow({"R0": (0.5, 4)}, I0=MODEL.parameters["N_h"])  # treatment never runs out
    figure, axes = panels(["(a) Linear field", "(b)", "(c) Saturated field, $I_0$ = 50", "(d)"], 2)
    for ax, (d, state) in zip(axes, product([linear, found[0.06, 50]], ["I_h", "I_v"]), strict=True):
        d.plot(y=state, ax=ax, legend=state == "I_h")
    out.figure("fig3", figure)

    figure, axes = panels([f"Saturated field, $I_0$ = {I0}" for I0 in (10, 30, 50)], 3, (4.1, 3.3))
    for ax, I0 in zip(axes, (10, 30, 50), strict=True):
        each = epi.diagrams(model.with_parameters({"I0": I0}), {"R_s": (0.5, 25)}, {"u": [0.06, 0.08, 0.1]})
        each.plot(y="I_h", ax=ax, legend=ax is axes[-1])
        ax.axhspan(0, I0, color="0.9", zorder=0)  # where treatment is not saturated
        ax.set_ylim(0, 130)
    out.figure("fig4", figure)


def boundary(out: Results) -> None:
    """Fig. 2, with the true u*(I0): the most vaccination that leaves an equilibrium with I_h >= I0."""
    d = follow({"I0": (0.1, 100), "u": (0, 0.14)})
    out.values("Fig. 2, beta_v chosen", d, "LP-BEB", I_junction="I0", u_junction="u")
    out.values("Fig. 2, beta_v chosen", d, d.at({"u": 0}), I_max="I0")
    edges = d.at({"I0": [0.1, 1, 2, *range(5, 85, 5)]}).query("kind != 'BP'")
    out.curve("u_star", d, edges.loc[edges.groupby(edges.I0.round(6)).u.idxmax()], u_star="u")

    figure, (ax,) = panels([r"$\beta_v$ = 3 (chosen)"], 1, (7.4, 4.2))
    d.plot(ax=ax)
    out.figure("fig2", figure)
