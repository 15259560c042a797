"""Buonomo and Lacitignola (2011): SVI with saturating incidence. See docs/papers/svi_saturating.md."""

import numpy as np
import pandas as pd
import pydstool_epi as epi
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq, minimize_scalar

from .panels import panels, plane_and_r0
from .results import Results

MODEL = epi.load("svi_saturating")  # the values of Fig. 3a
BETA2 = MODEL.parameters["beta2"]  # the paper's beta is beta1 - beta2
CASES = {  # the values, the range of c, the printed c*, and the row of Table 1 with its verdict
    "Fig. 3a": ({}, (17710, 17722), "17718.9187", 4, "backward"),
    "Fig. 3b": ({"beta1": 2.3e-5}, (34000, 34400), "34156.9518", 3, "forward"),
    "Fig. 3c": ({"beta1": 1.23e-4}, (15480, 15510), "15491.9508", 3, "forward"),
    "Fig. 4a": ({"alpha": 2500}, (14000, 14160), "14062.6687", 1, "forward"),
    "Fig. 4b": ({"xi": 0.1}, (5200, 5500), "5318.2324", 2, "forward"),
    "Fig. 5": ({"xi": 0.3, "alpha": 0.7}, (1, 5), "2.6472", 1, "forward"),
}


def follow(ranges: dict, **values: float) -> epi.Diagram:
    generator = MODEL.with_parameters(values).generator()
    return epi.ContClass(generator).diagram(ranges)


def run(out: Results) -> None:
    diagrams(out)
    fold_curve(out)
    least_vaccination(out)


def diagrams(out: Results) -> None:
    """Figs. 3 to 5, and Table 1."""
    figure, axes = panels(CASES, 3, (4.1, 3.2))
    table = []
    for ax, (case, (values, ends, c_star, row, verdict)) in zip(axes, CASES.items(), strict=True):
        d = follow({"c": ends}, **values)
        d.plot(y="I", ax=ax, legend=ax is axes[0])
        out.values(case, d, "BP", c_star="c")
        out.values(case, d, "LP", c_2="c")
        out.printed(case, c_star=c_star)

        t = epi.threshold(d.model, "c")
        out.value(case, "a", t.a, d.model.parameters)
        given = {name: d.model.parameters[name] for name in ("alpha", "xi", "beta1")}
        branch = "backward" if d.branches.query("I > 0").R0.min() < 1 - 1e-9 else "forward"
        table.append({"row": row, "case": case, **given, "printed": verdict, "a": t.a, "branch": branch})
    out.printed("Fig. 3a", c_2="17716.8243")
    out.table("table1", pd.DataFrame(table).sort_values(["row", "case"]))
    out.figure("fig3_to_5", figure)


def fold_curve(out: Results) -> None:
    """The fold curve in (c, beta1), and Fig. 2: its distance f from the threshold."""
    d = follow({"c": (12000, 36000), "beta1": (2e-5, 1.3e-4)})
    out.curve("fold_c_beta1", d, d.at({"beta1": np.arange(45, 110, 5) / 1e6}).query("kind == 'LP'"), c_2="c")
    out.figure("fold_c_beta1", plane_and_r0(d, "The values of Fig. 3"))

    def width(betas: np.ndarray) -> np.ndarray:
        return np.array([np.ptp(d.at({"beta1": beta + BETA2}).c) for beta in betas])

    beta_a, beta_b = sorted(d.points.query("kind == 'DBP'").beta1 - BETA2)
    f = Chebyshev.interpolate(width, 24, (beta_a, beta_b))  # exact to rounding, and so it can be differentiated
    beta_max = brentq(f.deriv(), 0.9 * beta_a + 0.1 * beta_b, 0.1 * beta_a + 0.9 * beta_b, xtol=1e-20)
    for quantity, value in dict(beta_a=beta_a, beta_b=beta_b, beta_max=beta_max, f_max=f(beta_max)).items():
        out.value("Fig. 2", quantity, value, MODEL.parameters)
    out.printed("Fig. 2", beta_a="0.000037", beta_b="0.000106", beta_max="0.00006")

    figure, axes = panels([r"(a) $f = c^* - c_2^*$", r"(b) $df/d\beta$"], 2)
    for ax, function in zip(axes, [f, f.deriv()], strict=True):
        ax.axhline(0, color="grey", linewidth=0.6)
        ax.plot(*function.linspace())
        ax.plot(beta_max, function(beta_max), "ko")
        ax.set_xlabel(r"$\beta = \beta_1 - \beta_2$")
        ax.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    out.figure("fig2", figure)


def least_vaccination(out: Results) -> None:
    """Table 1's bound on xi: below it, no beta makes a positive."""

    def first_backward(beta1: float) -> float:
        return follow({"c": (5e3, 4e4), "xi": (0.1, 0.6)}, beta1=beta1).points.query("kind == 'DBP'").xi.min()

    least = minimize_scalar(first_backward, bracket=(2.8e-5, 3e-5, 3.2e-5), tol=1e-6)
    out.value("Table 1", "xi_bar", least.fun, MODEL.parameters)
    out.printed("Table 1", xi_bar="0.24")
