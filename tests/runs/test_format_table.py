import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pydstool_epi as epi

TABLE = pd.DataFrame({"label": ["LP1", "H1"], "beta_v": [1 / 3, -2.5e-7], "l1": [np.nan, np.inf], "branch": [1, 2]})
AWKWARD = pd.DataFrame(
    {
        "a & b": [r"\input{x} 5% $1 #2 a_b ~^", "[1] <b>|*x*\n--", "*β"],
        "β_Λ": ["λx", "Α_β", "beta_c"],
        "ok": [True, False, None],
    }
)


def cells(text):
    return [[cell.strip() for cell in line[2:-2].split(" | ")] for line in text.splitlines()]


def test_markdown():
    assert epi.format_table(TABLE, "markdown", digits=4).splitlines() == [
        r"| label | $\beta_{v}$ | $l_{1}$ | branch |",
        r"| ----- | ----------: | ------: | -----: |",
        r"| LP1   |      0.3333 |         |      1 |",
        r"| H1    |    -2.5e-07 |     inf |      2 |",
    ]


def test_latex():
    assert epi.format_table(TABLE, "latex").splitlines() == [
        r"\begin{tabular}{lrrr}",
        r"\hline",
        r"label &           $\beta_{v}$ &  $l_{1}$ & branch \\",
        r"\hline",
        r"LP1   &        $0.3333333333$ &          &    $1$ \\",
        r"H1    & $-2.5 \times 10^{-7}$ & $\infty$ &    $2$ \\",
        r"\hline",
        r"\end{tabular}",
    ]


def test_a_longtable_repeats_its_head():
    lines = epi.format_table(TABLE, "longtable").splitlines()
    assert (lines[0], lines[4], lines[-1]) == (r"\begin{longtable}{lrrr}", r"\endhead", r"\end{longtable}")


def test_text_stays_text():
    markdown = cells(epi.format_table(AWKWARD, "markdown"))
    assert markdown[2][0] == r"\\input{x} 5% \$1 #2 a\_b \~^"
    assert markdown[3] == [r"\[1\] \<b\>\|\*x\* --", r"Α\_β", "False"]
    latex = epi.format_table(AWKWARD, "latex")
    assert r"\textbackslash{}input\{x\} 5\% \$1 \#2 a\_b \textasciitilde{}\textasciicircum{}" in latex
    assert r"{[}1{]} \textless{}b\textgreater{}\textbar{}{*}x{*} -{}-" in latex
    assert latex.isascii() and r"beta\_c" in latex


def test_names_are_typeset_where_asked():
    assert cells(epi.format_table(AWKWARD, "markdown", names="β_Λ"))[4][1] == r"$\beta_{c}$"


def test_an_index_is_shown_unless_it_numbers_the_rows():
    assert cells(epi.format_table(TABLE[1:], "markdown"))[2][0] == "H1"
    vector = pd.Series({"S_h": -0.0, "I_h": 1.0}, name="w")
    assert cells(epi.format_table(vector, "markdown"))[2:] == [["$S_{h}$", "0"], ["$I_{h}$", "1"]]
    assert cells(epi.format_table(TABLE.set_index(["branch", "label"]), "markdown"))[2][:2] == ["1", "LP1"]


def test_a_table_without_rows_keeps_its_head():
    assert len(epi.format_table(TABLE[:0], "markdown").splitlines()) == 2


@pytest.mark.parametrize(
    ("table", "format", "options", "message"),
    [
        ([1, 2], "latex", {}, "takes a DataFrame"),
        (TABLE, "latx", {}, "Did you mean 'latex'"),
        (TABLE, "latex", {"digits": 0}, "from 1 to 17"),
        (TABLE, "latex", {"digits": 2.5}, "from 1 to 17"),
        (TABLE, "latex", {"names": ["lable"]}, "Did you mean 'label'"),
        (pd.DataFrame(), "latex", {}, "no columns"),
    ],
)
def test_bad_requests(table, format, options, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.format_table(table, format, **options)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    greek = [chr(code) for code in (*range(0x391, 0x3AA), *range(0x3B1, 0x3CA)) if code != 0x3A2]
    tables = [TABLE, AWKWARD, pd.DataFrame({"text": greek, "name": [f"{letter}_{letter}" for letter in greek]})]
    parts = [epi.format_table(table, "latex", names=table.columns[1:]) for table in tables]
    parts.append((Path(__file__).parents[2] / "continuation_runs/results/critical_values.tex").read_text("utf-8"))
    page = [r"\documentclass{article}\usepackage{longtable}\begin{document}", *parts, r"\end{document}"]
    (tmp_path / "page.tex").write_text("\n".join(page), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert result.returncode == 0, result.stdout.decode(errors="replace")[-1500:]
