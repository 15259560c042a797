"""Formulas as they are printed: each line is right, and the whole fits on a page."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
import sympy
from test_threshold_formulas import derived

import pydstool_epi as epi
from pydstool_epi.epidemic.closed_forms.typeset import symbols_of

LITERATURE = Path(__file__).parents[1] / "reference" / "literature"
# Those of up to 12 states that have a simple threshold
SIMPLE = [
    "arino_svirs",
    "bowman_wnv",
    "chitnis",
    "cholera",
    "feng_tb",
    "garba_dengue",
    "hiv_tb",
    "imitation",
    "seir_sei",
    "shan_zhu",
]
ODD_NAMES = {
    "infected": ["Ι_1"],
    "transmission": "β",
    "equations": {"R": "Λ - β*R*Ι_1 - k1*R - _norm_*R", "Ι_1": "β*R*Ι_1 - (muH + mu_H + R_0)*Ι_1 - a*Ι_1/(b + Ι_1)"},
    "parameters": dict.fromkeys(["β", "Λ", "k1", "_norm_", "muH", "mu_H", "R_0", "a", "b"], 0.7),
}


def model_of(name):
    model = epi.load(ODD_NAMES if name == "odd" else LITERATURE / f"{name}.toml")
    return model.with_parameters({"bH": 0.05}) if name == "hiv_tb" else model  # or HIV alone keeps R0 above 1


@cache
def pages(name):
    return model_of(name).r0_formula(), derived(epi.threshold(model_of(name)))


def read(page, model):
    """The value of each line, from the text alone and from the top down."""
    known = dict(model.parameters)

    def value(formula):
        def number(word):
            return word[0] if word[0] in ("sqrt", "Max") else f"({known[word[0]]})"

        return sympy.sympify(re.sub(r"(?<![\d.])[^\W\d]\w*(\[\w+\])?", number, formula))

    lines = {}
    for line in str(page).splitlines():
        if line.startswith("a > 0"):
            words = line.removeprefix("a > 0 ").removeprefix("exactly when ")
            lines["a > 0"] = words == "always" or (words != "never" and bool(value(words)))
        else:
            name, formula = line.split(" = ")
            assert name not in lines
            lines[name] = float(value(formula))
            known.setdefault(name, lines[name])
    return lines


@pytest.mark.parametrize("name", [*SIMPLE, "odd"])
def test_each_line_holds_at_other_values(name):
    model, (r0, local) = model_of(name), pages(name)
    moved = model.with_parameters({key: x * (0.99 - 0.01 * k) for k, (key, x) in enumerate(model.parameters.items())})
    assert read(r0, moved)["R0"] == pytest.approx(moved.r0(), rel=1e-9)
    t = epi.threshold(moved)
    numbers = {"R0": 1, f"{t.parameter}*": t.value, "a": t.a, "b": t.b, "a > 0": t.a > 0}
    numbers |= {f"w[{x}]": entry for x, entry in t.w.items()} | {f"v[{x}]": entry for x, entry in t.v.items() if entry}
    lines = read(local, t.model)
    assert {key: lines[key] for key in numbers} == pytest.approx(numbers, rel=1e-7)


@pytest.mark.parametrize("name", SIMPLE)
def test_the_formulas_fit_on_a_page(name):
    for page in pages(name):
        assert len(page.latex.splitlines()) < 40 and max(map(len, str(page).splitlines())) < 250


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_keeps_within_the_margins(tmp_path):
    parts = [page.latex for name in (*SIMPLE, "odd") for page in pages(name)]
    parts += [epi.endemic_equation(model_of(name)).latex for name in ("odd", "bowman_wnv", "cholera", "imitation")]
    head = r"\documentclass{article}\usepackage{amsmath}\allowdisplaybreaks\begin{document}"
    (tmp_path / "page.tex").write_text("\n".join([head, *parts, r"\end{document}"]), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "page"], cwd=tmp_path, capture_output=True, text=True, input="")
    assert run.returncode == 0 and "Overfull \\hbox" not in run.stdout, run.stdout


def test_outflows_and_disease_free_values_have_names():
    lines = str(pages("garba_dengue")[0]).splitlines()
    assert {"k1 = muH + sH", "SV_0 = PiV/muV", "NH_0 = PH_0 + SH_0"} < set(lines) and lines[-1].startswith("R0 = sqrt")


def test_a_sign_that_is_fixed_is_said_in_words():
    assert pages("seir_sei")[1].condition is sympy.false and str(pages("seir_sei")[1]).endswith("a > 0 never")


def test_names_are_typeset_and_no_two_look_alike():
    typeset = {"muV": r"\mu_{V}", "beta_hv": r"\beta_{hv}", "β1": r"\beta_{1}", "Iv": "I_{v}", "norm": r"\textit{norm}"}
    typeset |= {"muH": r"\textit{muH}", "mu_H": r"\textit{mu\_H}"}
    assert list(symbols_of(list(typeset)).values()) == list(typeset.values())
