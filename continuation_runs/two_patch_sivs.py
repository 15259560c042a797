"""Knipl, Pilarczyk and Röst (2015): SIVS in two patches. See docs/papers/two_patch_sivs.md."""

from itertools import product

import numpy as np
import pydstool_epi as epi

from .panels import panels
from .results import Results

MODEL = epi.load("two_patch_sivs")
FIG_2 = {"a": (0.4895, "0.926068"), "b": (0.4915, "0.9299"), "c": (0.4925, "0.931744"), "d": (0.5095, "0.9639")}
SYMMETRIC = "abs(I1 - I2) < 1e-6"


def follow(ranges: dict, **values: float) -> epi.Diagram:
    generator = MODEL.with_parameters(values).generator()
    return epi.ContClass(generator).diagram(ranges)


def run(out: Results) -> None:
    in_beta(out)
    in_alpha(out)
    portraits(out)
    plane(out)


def in_beta(out: Results) -> None:
    """Figs. 1, 5 and 6. The alpha of Figs. 5b and 5c is chosen."""
    found = {alpha: follow({"R0": (0.9, 1.03)}, alpha=alpha) for alpha in (0.002, 0.05, 0.1, 1)}
    d = found[0.05]
    out.values("All figures", d, d.points.query("kind == 'BP' and I1 < 1e-6").nsmallest(1, "beta"), beta_0="beta")
    out.values("All figures", d, d.points.query(f"kind == 'LP' and {SYMMETRIC}"), beta_c="beta", R_c="R0")
    out.printed("All figures", R_c="0.9224")
    for alpha, d in found.items():
        out.values(f"alpha = {alpha}", d, d.points.query("kind == 'BP' and I1 > 1e-6"), beta_pitchfork="beta")
        out.values(f"alpha = {alpha}", d, d.points.query(f"kind == 'LP' and not {SYMMETRIC}"), beta_fold="beta")

    for file, alpha in {"fig1": 0, "fig6": 0.05}.items():
        figure, (ax,) = panels([rf"$\alpha$ = {alpha}"], 1, (5.4, 4.4))
        follow({"R0": (0.9, 1.02)}, alpha=alpha).plot("I1", "I2", ax=ax, color="R0")
        out.figure(file, figure)

    titles = [rf"$\alpha$ = {alpha}" for alpha in found]
    figure, axes = panels(titles, 2, (3.8, 3.6))
    for ax, alpha in zip(axes, found, strict=True):
        epi.diagrams(MODEL, {"R0": (0.9, 1.03)}, {"alpha": [0, alpha]}).plot("I1", "I2", ax=ax, legend=False)
    out.figure("fig5", figure)

    figure, axes = panels(titles, 2, (5.2, 3.8))
    for ax, d in zip(axes, found.values(), strict=True):
        d.plot("beta", "I1", ax=ax, legend=ax is axes[-1])
    out.figure("diagrams_beta", figure)


def in_alpha(out: Results) -> None:
    """Fig. 2. No endemic branch meets the disease-free one here, so none could be found by switching."""
    titles = [rf"({panel}) $\beta$ = {beta}" for panel, (beta, _) in FIG_2.items()]
    (figure, axes), (sideways, others) = panels(titles, 2, (4.8, 3.8)), panels(titles, 2, (5, 3.6))
    for ax, other, (panel, (beta, r0)) in zip(axes, others, FIG_2.items(), strict=True):
        d = follow({"alpha": (0, 1)}, beta=beta)
        out.values(f"Fig. 2{panel}", d, "BP", R0="R0", alpha_pitchfork="alpha")
        out.values(f"Fig. 2{panel}", d, "LP", alpha_fold="alpha")
        out.printed(f"Fig. 2{panel}", R0=r0)
        near = follow({"alpha": (0, 0.2)}, beta=beta)
        near.plot("I1", "I2", ax=ax, color="alpha")
        near.plot(y="I1", ax=other, legend=other is others[0])
    out.figure("fig2", figure)
    out.figure("diagrams_alpha", sideways)


def portraits(out: Results) -> None:
    """Figs. 3 and 4. The starts are chosen, and so is alpha, but for Figs. 3c and 3d."""
    alphas = [0.01, 0.05, 0.1, 1]
    for file, beta in {"fig3": 0.4895, "fig4": 0.4925}.items():
        d = follow({"alpha": (0, 1)}, beta=beta)
        endemic = d.at({"alpha": 1}).sort_values("I1")[1:]  # the starts lie on the line through these two
        line = np.polynomial.Polynomial.fit(endemic.I1, endemic.V1, 1)
        grid = product([1, 7, 12.5, 18, 30], repeat=2)
        starts = [{"I1": I1, "V1": line(I1), "I2": I2, "V2": line(I2)} for I1, I2 in grid]
        figure, axes = panels([rf"$\beta$ = {beta}, $\alpha$ = {alpha}" for alpha in alphas], 2, (3.6, 3.6))
        for ax, alpha in zip(axes, alphas, strict=True):
            runs = epi.simulate(d.model.with_parameters({"alpha": alpha}), 100, starts=starts)
            runs.plot("I1", "I2", ax=ax, equilibria=d.at({"alpha": alpha}))
        out.figure(file, figure)


def plane(out: Results) -> None:
    d = follow({"alpha": (0.002, 0.22), "beta": (0.48, 0.54)})
    out.values("Plane", d, "CP", alpha_cusp="alpha", beta_cusp="beta")
    rows = d.at({"alpha": np.arange(1, 20) / 100})
    out.curve("fold_alpha_beta", d, rows.query(f"kind == 'LP' and not {SYMMETRIC}"), beta_fold="beta")
    out.curve("pitchfork_alpha_beta", d, rows.query("kind == 'BP' and I1 > 1e-6"), beta_pitchfork="beta")
    figure, (ax,) = panels([""], 1, (8, 5))
    d.plot(ax=ax)
    out.figure("plane", figure)
