"""Wangari and Stone (2018): tuberculosis with reinfection and recurrence. See docs/papers/tb_reinfection.md."""

import numpy as np
import pandas as pd
import pydstool_epi as epi

from .panels import panels
from .results import Results

MODEL = epi.load("tb_reinfection")
CASES = {  # no set is a complete published one: the values, those of them that a caption gives, and the range of beta
    "Fig. 4 (inferred)": (dict(theta=0, sigma=0.05, p=0.09), "theta p k q c", (0.4, 0.7)),
    "Fig. 6 (chosen)": (dict(theta=0.3, sigma=0.05, p=0.09), "theta sigma p mu mu_d", (0.4, 0.7)),
    "Forward (chosen)": (dict(theta=0.3, sigma=0.05, p=0.03), "", (0.4, 0.7)),
    "Hysteresis (chosen)": (dict(theta=0.5, sigma=0.2, p=0.057), "", (0.57, 0.59)),
    "Hysteresis below R0 = 1 (chosen)": (dict(theta=0.5, sigma=0.2, p=0.058), "", (0.56, 0.59)),
    "Recurrence alone (chosen)": (dict(theta=6, sigma=0.2, p=0), "", (0.573, 0.579)),
}
SOURCES = {"r": "inferred", "Lam": "chosen"} | dict.fromkeys(["k", "q", "c"], "caption of Fig. 4")
SOURCES |= dict.fromkeys(["mu", "mu_d"], "caption of Fig. 6")


def follow(ranges: dict, **values: float) -> epi.Diagram:
    generator = MODEL.with_parameters(values).generator()
    return epi.ContClass(generator).diagram(ranges)


def run(out: Results) -> None:
    parameters(out)
    diagrams(out)
    fold_curves(out)


def parameters(out: Results) -> None:
    """Where each value comes from."""
    rows = [("all", name, MODEL.parameters[name], source) for name, source in SOURCES.items()]
    for case, (values, given, _) in CASES.items():
        rows += [
            (case, name, value, "caption" if name in given.split() else "chosen") for name, value in values.items()
        ]
    out.table("parameters", pd.DataFrame(rows, columns=["case", "parameter", "value", "source"]))


def diagrams(out: Results) -> None:
    figure, axes = panels(CASES, 2, (5, 3.4))
    for ax, (case, (values, _, betas)) in zip(axes, CASES.items(), strict=True):
        d = follow({"beta": betas}, **values)
        d.plot(y="I", ax=ax, legend=ax is axes[0])
        out.values(case, d, "BP", beta_0="beta")
        out.values(case, d, "LP", beta_fold="beta", R_fold="R0")
        out.values(case, follow({"beta": (0.4, 2)}, **values), "H", beta_Hopf="beta")
        # p_c is where the fold curve meets R0 = 1. With strong recurrence it is negative.
        plane = follow({"beta": (0.55, 0.6), "p": (-0.02, 0.07)}, **values)
        out.values(case, plane, "DBP", p_c="p")
    out.printed("Fig. 4 (inferred)", p_c="0.0658", beta_fold="0.5099", R_fold="0.8852")
    out.printed("Fig. 6 (chosen)", p_c="0.0639")
    out.figure("diagrams", figure)


def fold_curves(out: Results) -> None:
    planes = [  # the set, its ranges, and the rows of its table
        ("Fig. 4 (inferred)", {"beta": (0.4, 0.7), "p": (0.05, 0.14)}, np.arange(70, 141, 5) / 1e3),
        ("Hysteresis (chosen)", {"beta": (0.55, 0.61), "p": (0.053, 0.062)}, np.arange(545, 611, 5) / 1e4),
        ("Fig. 6 (chosen)", {"beta": (0.35, 0.7), "theta": (0, 1)}, np.arange(0, 21) / 20),
        ("Recurrence alone (chosen)", {"beta": (0.56, 0.58), "theta": (4, 9)}, np.arange(22, 37) / 4),
    ]
    figure, axes = panels([case for case, *_ in planes], 2, (5.6, 3.6))
    for ax, (case, ranges, levels) in zip(axes, planes, strict=True):
        d = follow(ranges, **CASES[case][0])
        name, tag = d.parameters[1], case.split(" (")[0].lower().replace(". ", "").replace(" ", "_")
        out.curve(f"fold_beta_{name}_{tag}", d, d.at({name: levels}).query("kind == 'LP'"), beta_fold="beta")
        out.values(case, d, "CP", beta_cusp="beta", p_cusp="p")
        out.values(case, d, "BT", **{f"beta_BT_{name}": "beta", f"{name}_BT": name})
        if name == "theta":
            out.values(case, d, "DBP", theta_c="theta")
        d.plot(ax=ax, legend=ax is axes[1])
    out.figure("fold_curves", figure)

    figure, (ax,) = panels(["$R_0$ at the fold, with the set of Fig. 4 (inferred)"], 1, (7, 3.6))
    follow({"R0": (0.6, 1.05), "p": (0.05, 0.15)}, theta=0).plot("p", "R0", ax=ax)
    out.figure("fig5", figure)
