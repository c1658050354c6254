"""Makes a site of pages that are written to be read in the repository.

The README is the front page, and its table of the manual is the navigation. Figures, tables and source files that a
page links to outside ``docs/`` are copied in.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
README = ROOT / "README.md"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_config(config: MkDocsConfig) -> None:
    rows = re.findall(r"^\| (\w[\w ]*) \| (\[.*) \|$", _read(README).partition("## Manual")[2], flags=re.M)
    pages = {part: [{title: page} for title, page in re.findall(r"\[(.*?)\]\(docs/(.*?)\)", row)] for part, row in rows}
    config.nav = [{"Overview": "index.md"}, *({part: each} for part, each in pages.items())]


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = [README, *(DOCS / file.src_uri for file in files.documentation_pages())]
    linked = {(page.parent / link).resolve() for page in pages for link in _LINK.findall(_read(page))}
    for path in sorted(linked | {README}):
        if path.is_file() and DOCS not in path.parents:
            files.append(File.generated(config, _address(path), abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    source, folder = Path(page.file.abs_src_path or "").parent, Path(page.file.src_uri).parent
    return _LINK.sub(
        lambda link: Path(os.path.relpath(_address((source / link[0]).resolve()), folder)).as_posix(), markdown
    )


def _address(path: Path) -> str:
    """Where a file of the repository is in the site."""
    if path == README:
        return "index.md"
    return (path.relative_to(DOCS) if DOCS in path.parents else "files" / path.relative_to(ROOT)).as_posix()


def _read(page: Path) -> str:
    return page.read_text(encoding="utf-8")
