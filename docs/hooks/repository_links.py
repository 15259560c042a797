"""Pages link to scripts, tables and figures elsewhere in the repository. The site gets a copy of each."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
UPWARD = re.compile(r"(?<=\]\()\.\./[^)#\s]+")


def _outside(link: str, page: str) -> str | None:
    """The path from the root of the repository, if the link leaves docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), link))
    return None if path.startswith("docs/") else path


def _copy(path: str) -> str:
    return f"repository/{path}{'.txt' * path.endswith('.md')}"  # or it would become a page


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = files.documentation_pages()
    paths = {_outside(link, page.src_uri) for page in pages for link in UPWARD.findall(page.content_string)}
    for path in sorted(filter(None, paths)):
        files.append(File.generated(config, _copy(path), content=(ROOT / path).read_bytes()))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def moved(link: re.Match[str]) -> str:
        path = _outside(link[0], here := page.file.src_uri)
        return link[0] if path is None else posixpath.relpath(_copy(path), posixpath.dirname(here) or ".")

    return UPWARD.sub(moved, markdown)
