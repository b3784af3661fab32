"""Values as Python code, with the imports that it needs."""

import math
from collections.abc import Mapping
from typing import Any

import innonet
from innonet.agents.rules import BUILT_IN, rule_name
from innonet.catalogue import entry_of
from innonet.files.user_code import file_of
from innonet.knowledge.pairs import PairTable


class Code:
    """Writes values, and gathers their imports."""

    def __init__(self) -> None:
        self._imports: set[str] = set()

    @property
    def imports(self) -> list[str]:
        return sorted(self._imports)

    def add_names_in(self, call: str) -> None:
        """Add the import for a call that gives a network."""
        if call.startswith("read_network("):
            self._imports.add("from innonet import read_network")
        elif call.startswith("nx."):
            self._imports.add("import networkx as nx")

    def of(self, value: Any, purpose: str = "function") -> str:
        """Return a value's code. A function without a name becomes `your_` and its `purpose`."""
        if isinstance(value, PairTable):
            value = value.pairs
        if hasattr(value, "items") and hasattr(value, "columns"):  # a table by label
            self._imports.add("import pandas as pd")
            return f"pd.DataFrame({self.of(value.to_dict())})"
        if hasattr(value, "tolist") and not hasattr(value, "items"):
            value = value.tolist()
        if isinstance(value, Mapping):
            items = (f"{self.of(k)}: {self.of(v, str(k))}" for k, v in value.items())
            return "{" + ", ".join(items) + "}"
        if isinstance(value, list) or (type(value) is tuple and any(map(_is_action, value))):
            return "[" + ", ".join(self.of(each, purpose) for each in value) + "]"
        if not callable(value):
            return 'float("inf")' if isinstance(value, float) and value == math.inf else repr(value)
        if value in BUILT_IN.values():
            return repr(rule_name(value))
        name = getattr(value, "__name__", "")
        if not name.isidentifier():
            return f"your_{purpose}" if f"your_{purpose}".isidentifier() else "your_function"
        if (module := _module_of(value)) != "__main__":  # which is the user's notebook
            self._imports.add(f"from {module} import {name}")
        return name


def _is_action(value: Any) -> bool:
    return callable(value) or isinstance(value, Mapping)


def _module_of(value: Any) -> str:
    module = value.__module__
    if isinstance(value, type) and (entry := entry_of(value)):
        return entry.package
    if module.startswith("innonet.") and getattr(innonet, value.__name__, None) is value:
        return "innonet"
    if (file := file_of(value)) is not None:
        return file.stem
    is_local = not isinstance(value, type) and "." in getattr(value, "__qualname__", "")
    return "__main__" if is_local else module
