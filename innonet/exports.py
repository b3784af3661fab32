"""Exports that are imported on first use, so that `innonet --help` loads no Mesa or Numba."""

import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any


def lazy_exports(package: str, table: Mapping[str, str]) -> tuple[Any, Any, list[str]]:
    """Return a package's `__getattr__`, `__dir__` and `__all__`.

    Args:
        table: for each module of the package, the names that it gives, with blanks between.
    """
    homes = {name: module for module, names in table.items() for name in names.split()}

    def get(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(f"{package}.{homes[name]}"), name)
        setattr(sys.modules[package], name, value)
        return value

    listed = sorted({*homes, *vars(sys.modules[package]).keys() & {"__version__"}})
    return get, listed.copy, sorted(homes)
