"""Knipl and Röst (2014): SIVS with immigration. See docs/papers/sivs_immigration.md."""

import numpy as np
import pydstool_epi as epi

from .panels import panels, plane_and_r0
from .results import Results

MODEL = epi.load("sivs_immigration")  # the values of Figs. 1 and 2
FIG_3A = dict(mu=1, gamma=7.5, theta=0.5, sigma=0.02, phi=16, c=0.1, d=0.03, eta=10)
FIG_3B = dict(mu=1.5, gamma=11, theta=0.5, sigma=0.02, phi=16, c=1 / 15, d=0.03, omega=60)


def follow(ranges: dict, model: epi.Model = MODEL, **values: float) -> epi.Diagram:
    generator = model.with_parameters(values).generator()
    return epi.ContClass(generator).diagram(ranges)


def run(out: Results) -> None:
    bistability(out)
    diagrams(out)
    families(out)
    fold_curves(out)


def bistability(out: Results) -> None:
    d = follow({"beta": (0.3, 0.36)})
    equilibria = d.at({"beta": 0.33}).sort_values("I")
    out.values("Fig. 1", d, equilibria[:1], R0="R0", V_0="V")
    out.values("Fig. 1", d, equilibria[1:2], I_1="I", V_1="V")
    out.values("Fig. 1", d, equilibria[2:], I_2="I", V_2="V")
    full = follow({"beta": (0.3, 0.36)}, epi.load("sivs_immigration_full"))  # in which K is not given
    out.values("Fig. 1", full, full.at({"beta": 0.33}).eval("N = S + I + V"), K="N")
    out.printed("Fig. 1", K="153.6", R0="0.95", V_0="148.4", I_1="8.6", V_1="135.4", I_2="50.7", V_2="82.8")

    starts = [{"I": I, "V": V} for I, V in [(9, 120), (18, 130), (100, 50), (5, 140)]]
    figure, (left, right) = panels(["(a)", "(b)"], 2, (5, 3.8))
    runs = epi.simulate(MODEL, 10, starts=starts)
    runs.plot("t", "I", ax=left, equilibria=equilibria, legend=False)
    runs.plot("I", "V", ax=right, equilibria=equilibria)
    out.figure("fig1", figure)


def diagrams(out: Results) -> None:
    ranges = {"beta": (0.3, 0.38), "R0": (0.88, 1.1), "omega": (3, 8), "eta": (3, 8)}
    found = {name: follow({name: ends}) for name, ends in ranges.items()}
    out.values("Fig. 1", found["beta"], "BP", beta_0="beta")
    out.values("Fig. 1", found["beta"], "LP", beta_c="beta", I_c="I")
    out.values("Fig. 1", found["R0"], "LP", R_c="R0")
    for name in ("omega", "eta"):
        out.values("Fig. 1", found[name], "BP", **{f"{name}_0": name})
        out.values("Fig. 1", found[name], "LP", **{f"{name}_fold": name})

    figure, axes = panels(["(a)", "(b)", "(c)", "(d)"], 2)
    for ax, d in zip(axes, found.values(), strict=True):
        d.plot(y="I", ax=ax, legend=ax is axes[0])
    out.figure("diagrams", figure)


def families(out: Results) -> None:
    """Figs. 2 and 3. The paper does not list its 20 values, so these are chosen."""
    figures = {
        "fig2": [("omega", np.arange(1, 21), (0.1, 0.5), {}), ("eta", np.arange(1, 21), (0.1, 0.5), {})],
        "fig3": [("omega", np.arange(0, 100, 5), (0.5, 2.6), FIG_3A), ("eta", np.arange(0, 200, 10), (0.5, 3), FIG_3B)],
    }
    for file, parts in figures.items():
        figure, axes = panels(["(a)", "(b)"], 2, (5, 3.8))
        for ax, (name, levels, betas, values) in zip(axes, parts, strict=True):
            epi.diagrams(MODEL.with_parameters(values), {"beta": betas}, {name: levels}).plot(y="I", ax=ax)
            ax.set_ylim(top=25 if values else 150, bottom=-1 if values else -5)
        out.figure(file, figure)


def fold_curves(out: Results) -> None:
    """A fold curve ends on R0 = 1, where the bifurcation changes direction: at omega_c and at eta_c."""
    for case, name, values in [("Fig. 3a", "omega", FIG_3A), ("Fig. 3b", "eta", FIG_3B)]:
        d = follow({"beta": (0.5, 3), name: (0, 100)}, **values)
        out.values(case, d, "DBP", **{f"{name}_c": name}, beta_0="beta")
        out.curve(f"fold_beta_{name}", d, d.at({name: range(0, 101, 5)}).query("kind == 'LP'"), beta_c="beta")
        out.figure(f"fold_beta_{name}", plane_and_r0(d, f"The values of {case}"))
