"""A page for each script in examples/, with what it prints and draws. A script that fails stops the build."""

import contextlib
import io
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

SCRIPTS = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))
DPI = 130


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for script in SCRIPTS:
        for name, content in _run(script).items():
            files.append(
                File.generated(config, f"gallery/{name}", content=content, inclusion=InclusionLevel.NOT_IN_NAV)
            )
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """In the list of the scripts, each link leads to its page, and gains its first picture."""
    for script in SCRIPTS if page.file.src_uri == "gallery.md" else ():
        link, target = f"](../examples/{script.name})", f"gallery/{script.stem}.md"
        if link not in markdown:
            raise LookupError(f"gallery.md does not list {script.name}")
        markdown = markdown.replace(link, f"]({target})\n\n[![{script.stem}](gallery/{script.stem}1.png)]({target})")
    return markdown


def _run(script: Path) -> dict[str, str | bytes]:
    plt.switch_backend("Agg")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        names = runpy.run_path(str(script), run_name="__main__")
    if lacking := [name for name, value in names.items() if getattr(value, "complete", True) is False]:
        raise ValueError(f"{script.name}: {lacking[0]} is incomplete")
    pictures = {}
    for number in plt.get_fignums():
        plt.figure(number).savefig(picture := io.BytesIO(), format="png", dpi=DPI)
        pictures[f"{script.stem}{number}.png"] = picture.getvalue()
    plt.close("all")
    (title, text), model = names["__doc__"].split("\n\n", 1), script.with_suffix(".toml")
    code = script.read_text("utf-8").split('"""', 2)[2].strip()
    parts = [
        f"# {title}",
        text,
        *(f"![{title}]({name})" for name in pictures),
        f"Run it with `python examples/{script.name}`.",
        f"```python\n{code}\n```",
        f"```text\n{printed.getvalue()}```",
        f"The model is `{model.name}`:",
        f"```toml\n{model.read_text('utf-8')}```",
    ]
    return {f"{script.stem}.md": "\n\n".join(parts), **pictures}
