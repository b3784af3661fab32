"""Replaces each entry of docs/reference/ with its docstring.

An entry is a paragraph such as: [`innonet.Fit`](its source) has `goodness`, `model`.
"""

import inspect
import pkgutil
import re
from typing import Any

from sphinx.application import Sphinx

from innonet.core import NetworkModel

_ENTRY = re.compile(r"^\[`(innonet[\w.]+)`\]\(\S+\.py\)((?:.+\n)*)", re.MULTILINE)


def _docstring(entry: re.Match[str]) -> str:
    module, _, name = entry[1].rpartition(".")
    kind = "class" if inspect.isclass(value := pkgutil.resolve_name(entry[1])) else "function"
    lines = [f".. currentmodule:: {module}", f".. auto{kind}:: {name}", ""]
    for member in re.findall(r"`(\w+)`", entry[2]):
        is_property = not callable(getattr(value, member))
        lines += [f"   .. auto{'property' if is_property else 'method'}:: {member}"]
    return "\n".join(["```{eval-rst}", *lines, "```\n"])


def _add_docstrings(app: Sphinx, page: str, source: list[str]) -> None:
    # Sphinx writes "--" after each argument. On other pages a dash in its place would spoil a flag.
    app.config.smartquotes = is_reference = page.startswith("docs/reference/")
    if is_reference:
        source[0] = _ENTRY.sub(_docstring, source[0])


def _signature(_app: Sphinx, what: str, _name: str, value: Any, *_: Any) -> tuple[str, None] | None:
    """Show what a user passes to a class. Sphinx would show `__new__`, or private fields."""
    if what != "class" or issubclass(value, Exception):
        return None
    if issubclass(value, NetworkModel):
        _self, *arguments = inspect.signature(value.__init__).parameters.values()
        return str(inspect.Signature([a.replace(annotation=a.empty) for a in arguments])), None
    is_made_by_users = "Args:" in value.__doc__ or value.__module__ == "innonet.core.declaration"
    return None if is_made_by_users else ("", None)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _add_docstrings)
    app.connect("autodoc-process-signature", _signature)
    return {"parallel_read_safe": True}
