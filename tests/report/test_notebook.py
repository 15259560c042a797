"""How a diagram and its figure show themselves."""

import subprocess
import sys

import pydstool_epi as epi

# The inline backend is for the whole process, so these cells run in one of their own.
CELLS = """
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
shell.enable_gui = lambda gui: None
shell.run_cell("%matplotlib inline")
shell.run_cell("import pydstool_epi as epi, matplotlib.pyplot as plt; d = epi.diagram('sivs', {'beta': (0.4, 0.6)})")
for cell in ("d.plot()", "figure = d.plot()", "figure", "d.plot(); plt.show()", "d"):
    shown = []
    shell.displayhook.write_format_data = shell.display_pub.publish = lambda data, *_, **__: shown.append(data)
    shell.displayhook.write_output_prompt = lambda: None
    shell.run_cell(cell).raise_error()
    print(sum("image/png" in data or "<img" in data.get("text/html", "") for data in shown))
"""


def test_each_cell_shows_one_picture(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    run = subprocess.run([sys.executable, "-c", CELLS], capture_output=True, text=True, check=True)
    assert run.stdout.split()[-5:] == ["1"] * 5


def test_text_and_html():
    model = {"name": "<i>a & b</i>", "equations": {"x": "p - 1/3 - x^2"}, "parameters": {"p": 1}}
    diagram = epi.diagram(model, {"p": (-1, 1)})
    headline, heading, row, *_ = repr(diagram).splitlines()
    assert headline == "Diagram of <i>a & b</i> for p in [-1, 1]: 1 branch"
    assert (heading.split(), row.split()[:2]) == (["label", "p", "x", "branch"], ["LP1", "0.3333333333"])
    html = diagram._repr_html_()
    assert "&lt;i&gt;a &amp; b" in html and "<i>" not in html and "<td>LP1</td>" in html
