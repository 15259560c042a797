"""Every Python block of the README and of docs/ runs.

A page's blocks run in order, in one namespace and in an empty folder. A function named test_... is called too.
A comment on the line above a block, which readers do not see, changes that:

    <!-- file: sir.toml -->             the block, in any language, is written to that file instead
    <!-- slow -->                       it runs only with EPI_PROFILE=long
    <!-- not run: needs a cluster -->   it is only compiled. The reason is required
"""

import os
import re
import textwrap
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>[^\n]*?) -->\n+)?(?P<fence> *```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def run_blocks(text, name):
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        mark, code = block["mark"] or "", textwrap.dedent(block["code"])
        if mark.startswith("file: "):
            Path(mark.removeprefix("file: ")).write_text(code, "utf-8")
        elif block["language"] in ("python", "py"):
            assert re.fullmatch("|slow|not run: .+", mark), f"{name}: unknown mark {mark!r}"
            connects = re.search(r"\w://|\bClient\(", code) and not mark.startswith("not run")
            assert not connects, f"{name}: a block that names an address or a cluster must be marked 'not run: ...'"
            program = compile("\n" * text.count("\n", 0, block.start("code")) + code, name, "exec")
            if not mark or (mark == "slow" and os.environ.get("EPI_PROFILE") == "long"):
                exec(program, namespace)
                for test in re.findall(r"^def (test_\w+)", code, re.MULTILINE):
                    namespace[test]()
    return namespace


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    yield
    pyplot.close("all")


@each_page
def test_the_python_blocks_run(page):
    run_blocks(page.read_text("utf-8"), str(page))


@each_page
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub("`[^`\n]+`", "", BLOCK.sub("", page.read_text("utf-8"))))
    assert not [link for link in links if not (page.parent / link).exists()]


def test_the_marks(monkeypatch):
    monkeypatch.delenv("EPI_PROFILE", raising=False)
    page = (
        "<!-- file: a.toml -->\n```toml\nx = 1\n```\n"
        "- In a list:\n\n  ```python\n  from pathlib import Path\n  seen = [Path('a.toml').read_text()]\n  ```\n"
        "<!-- slow -->\n```python\nseen.append('slow')\n```\n"
        "<!-- not run: a reason -->\n```python\nseen.append('never')\n```\n"
    )
    assert run_blocks(page, "page")["seen"] == ["x = 1\n"]
    monkeypatch.setenv("EPI_PROFILE", "long")
    assert run_blocks(page, "page")["seen"] == ["x = 1\n", "slow"]


@pytest.mark.parametrize(
    ("page", "error"),
    [
        ("```python\n1 / 0\n```", ZeroDivisionError),
        ("```python\ndef test_it():\n    1 / 0\n```", ZeroDivisionError),
        ("<!-- not run: a reason -->\n```python\n1 +\n```", SyntaxError),
        ("<!-- slow -->\n```python\naddress = 'tcp://scheduler'\n```", AssertionError),
        ("<!-- not run -->\n```python\n1\n```", AssertionError),
    ],
)
def test_a_faulty_block_fails(page, error):
    with pytest.raises(error):
        run_blocks(page, "page")
