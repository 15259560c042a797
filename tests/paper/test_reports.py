"""The report: what it says, and that a browser and LaTeX take it. `make test-reports` tries all the literature."""

import json
import os
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner
from paper_cases import FOLDER, LITERATURE, STORED

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.model.latex import latex_names, latex_terms

MARKUP = r"</title><script>alert(1)</script> <b>&amp; $x$ $$ \input{/etc/passwd} ^^5c 100% #1 _ 疫"
ODD = {
    "name": MARKUP,
    "description": MARKUP,
    "infected": ["I"],
    "equations": {"größe_1": "Λ - kraft*größe_1 - μ*größe_1", "I": "kraft*größe_1 - (μ + r/(1 + h_max*I))*I"},
    "definitions": {"kraft": "β*I"},
    "parameters": {"Λ": 10, "β": 0.02, "μ": 0.1, "r": 2.4, "h_max": 1},
    "claims": {"R0": "β*Λ/μ/r"},
}
# It hovers over a point, chooses the second y axis, and writes what it sees into the title.
VISITOR = """<script>
addEventListener("load", () => setTimeout(() => {
  const plot = document.getElementById("diagram"), fire = (node, type, at) => node.dispatchEvent(
    new MouseEvent(type, {bubbles: true, clientX: at?.x + at?.width / 2, clientY: at?.y + at?.height / 2}));
  const dots = [...plot.querySelectorAll(".scatterlayer .point")].at(-1);
  plot.scrollIntoView();
  if (dots) fire(plot.querySelector(".nsewdrag"), "mousemove", dots.getBoundingClientRect());
  setTimeout(() => {
    const hint = plot.querySelector(".hovertext")?.textContent, before = plot.data.map(trace => trace.y).join();
    fire(plot.querySelector(".updatemenu-header"), "click", new DOMRect());
    setTimeout(() => {
      fire(plot.querySelectorAll(".updatemenu-dropdown-button")[1], "click", new DOMRect());
      setTimeout(() => document.title = JSON.stringify({
        hint, moved: before != plot.data.map(trace => trace.y).join(),
        requests: performance.getEntriesByType("resource").length,
        heading: document.querySelector("h1").textContent,
      }), 500);
    }, 500);
  }, 500);
}, 500));
</script>"""


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.feed((folder / "report.html").read_text("utf-8"))
        self.text = "".join(self.words).replace("\xa0", " ")

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.words += [data] * (self.cdata_elem not in ("script", "style"))


def written(source, folder):
    return CliRunner().invoke(main, ["report", str(source), "--out", str(folder)], catch_exceptions=False)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    (result := epi.analysis(ODD)).save(folder := tmp_path_factory.mktemp("report"))
    return result, folder


def visit(folder):
    (folder / "visited.html").write_text((folder / "report.html").read_text("utf-8") + VISITOR, "utf-8")
    options = "--headless --no-sandbox --disable-gpu --enable-logging=stderr --virtual-time-budget=9000 --dump-dom"
    options += " --disable-background-networking --disable-component-update --window-size=1000,900"
    command = [
        "chromium",
        *options.split(),
        f"--user-data-dir={folder / 'profile'}",
        (folder / "visited.html").as_uri(),
    ]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    # The page's policy forbids any request, so an attempt would show here too.
    assert not [line for line in run.stderr.splitlines() if ":CONSOLE" in line]
    seen = json.loads(unescape(re.search("<title>(.*?)</title>", run.stdout)[1]))
    assert seen["moved"] and seen["requests"] == 0 and re.search("stable|: ", seen["hint"])
    return seen


def compile_latex(folder):
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "report"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", input="")
    assert run.returncode == 0, run.stdout[-2000:]
    return run.stdout


def test_it_has_every_part_with_its_numbers(odd):
    result, folder = odd
    page, tex, found = Page(folder), (folder / "report.tex").read_text("utf-8"), epi.threshold(ODD, "β")
    for number in (found.value, found.fold, found.rc, found.a, found.b, result.model.r0()):
        assert f"{number:.7g}" in page.text and f"{number:.7g}" in tex
    assert page.tags.count("h2") == 10 == tex.count(r"\section")
    assert "is backward" in page.text and "Proven for" in page.text and "so β is taken for it" in page.text
    assert all((folder / name).read_bytes().startswith(b"%PDF") for name in re.findall(r"\{(report-\w+\.pdf)\}", tex))
    assert (result.complete, result.notices) == (False, ("The claim R0 is false.",))
    stored = json.loads((STORED / "report" / "report.json").read_text())
    assert json.loads((folder / "report.json").read_text("utf-8")).keys() >= stored.keys()


def test_markup_stays_text_and_nothing_is_fetched(odd):
    result, folder = odd
    page, tex = Page(folder), (folder / "report.tex").read_text("utf-8")
    assert page.text.count(MARKUP) == 3 and "b" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert r"\input" not in tex and "^^" not in tex and r"\textbackslash{}input" in tex
    assert "<script" not in result._repr_html_()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_in_a_browser(odd):
    seen = visit(odd[1])
    assert seen["heading"] == f"Analysis of {MARKUP}" and "größe_1 = " in seen["hint"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(odd):
    compile_latex(odd[1])


def test_a_part_that_does_not_apply_says_why(tmp_path):
    (tmp_path / "plain.ode").write_text("par a=1\nx'=a-x\n")
    result = written(tmp_path / "plain.ode", tmp_path / "out")
    assert result.exit_code == 0 and re.search("The reproduction number[^:]*: plain has no R0", result.stderr)
    assert "names no infected states" in Page(tmp_path / "out").text


def test_a_users_own_report_is_not_replaced(tmp_path):
    (tmp_path / "report.tex").write_text("mine")
    assert written("sivs", tmp_path).exit_code == 2 and (tmp_path / "report.tex").read_text() == "mine"


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        ("Lambda - beta*S*I/N - mu*S", r"\Lambda - \frac{\beta S I}{N} - \mu S"),
        ("a/b*c/(d + e)", r"\frac{a c}{b ( d + e )}"),
        ("-(a - b)^2*2", r"- {( a - b )}^{2} \cdot 2"),
        ("a^b^c + a*-b", r"{a}^{{b}^{c}} + a ( - b )"),
        ("0*0 + 2.5e-3*min(I, I0)", r"2.5 \cdot 10^{-3} \mathrm{min} ( I , I_{0} )"),
        ("(a + b)/(c*(d + e))", r"\frac{a + b}{c ( d + e )}"),
    ],
)
def test_an_equation_is_set_as_it_was_typed(typed, latex):
    assert " ".join(latex_terms(typed, latex_names(["I0", "beta"]))) == latex


@pytest.mark.parametrize("name", LITERATURE if os.environ.get("EPI_PROFILE") == "long" else [])
def test_a_model_from_the_literature(name, tmp_path):
    assert written(FOLDER / f"{name}.toml", tmp_path).exit_code == 0
    visit(tmp_path)
    assert "Overfull \\hbox" not in compile_latex(tmp_path)
