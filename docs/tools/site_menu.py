"""Makes the site's menu from plain lists of links, so that no page needs Sphinx's own syntax."""

import re
import shutil
from typing import Any

from sphinx.application import Sphinx

# The page, and the heading under which it lists other pages.
_LISTS = {"README": "## Documentation", "docs/reference/index": "## Contents"}


def _add_menu(_app: Sphinx, page: str, source: list[str]) -> None:
    if page not in _LISTS:
        return
    section = source[0].split(f"\n{_LISTS[page]}\n")[1].split("\n## ")[0]
    for part in section.split("\n### "):
        if pages := re.findall(r"\]\(([^)#]+)\.(?:md|ipynb)\)", part):
            caption = part.partition("\n")[0]
            options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
            source[0] += "\n".join(["\n```{toctree}", *options, *pages, "```\n"])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _add_menu)
    app.connect("build-finished", _add_index)
    return {"parallel_read_safe": True}
