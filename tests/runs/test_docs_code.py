"""Every Python block of the README and of docs/ runs. tests/doc_blocks.py lists the marks that change that."""

import re
from pathlib import Path

import pytest
from doc_blocks import BLOCK, run_blocks

import pydstool_epi as epi

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
pytestmark = pytest.mark.usefixtures("empty_folder")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@each_page
def test_the_python_blocks_run(page):
    Path("examples").symlink_to(ROOT / "examples")
    run_blocks(page.read_text("utf-8"), str(page))


@each_page
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub("`[^`\n]+`", "", BLOCK.sub("", page.read_text("utf-8"))))
    assert not [link for link in links if not (page.parent / link).exists()]


def test_the_readme_shows_the_model_of_its_diagram():
    shown = next(block["code"] for block in BLOCK.finditer(PAGES[0].read_text("utf-8")) if block["language"] == "toml")
    assert shown.partition("# and")[0] in (ROOT / "examples/vaccine.toml").read_text("utf-8")


def test_the_reference_has_every_public_name_and_the_citation_its_version():
    listed = re.findall(r"(?m)^::: pydstool_epi\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"))
    assert sorted([*listed, "__version__"]) == sorted(epi.__all__)
    assert f"\nversion: {epi.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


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
        ("```python\nprint(0.5)\n```\n\n```text\n0.6\n```", AssertionError),
        ("```python\nprint('a')\n```\n```text\na\n...\nb\n```", AssertionError),
        ("```console\n$ pydstool-epi models\nnone\n```", AssertionError),
        ("<!-- not run -->\n```python\n1\n```", AssertionError),
    ],
)
def test_a_faulty_block_fails(page, error):
    with pytest.raises(error):
        run_blocks(page, "page")
