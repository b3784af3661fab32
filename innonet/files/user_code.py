"""The user's own Python files. Nothing here may import Mesa, Numba or NumPy."""

import importlib.util
import linecache
import sys
from pathlib import Path
from typing import Any

from innonet.errors import ParameterError
from innonet.files.inputs import doorkeeper

_PREFIX = "innonet_rules_"
_loaded: dict[tuple[Path, bytes], dict[str, Any]] = {}


def code_in_file(path: Path, flag: str) -> dict[str, Any]:
    """Run a Python file, once for each edit, and return its classes and functions by name."""
    if path.suffix != ".py" or not (path := doorkeeper().source_of(path, is_code=True)).is_file():
        raise ParameterError(f"There is no Python file {path}. Write {flag} FILE.py:Class.")
    path = path.resolve()
    version = _, source = path, path.read_bytes()
    if version not in _loaded:
        spec = importlib.util.spec_from_file_location(f"{_PREFIX}{len(_loaded)}", path)
        assert spec is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))  # for the file's own neighbours; last, to shadow nothing
        linecache.cache.pop(str(path), None)
        # Python's own cache would miss an edit that keeps the size, within the same second.
        exec(compile(source, path, "exec", dont_inherit=True), scope := vars(module))
        _loaded[version] = {k: v for k, v in scope.items() if callable(v)}
    return _loaded[version]


def file_of(value: Any) -> Path | None:
    """Return the file of a class or function that `code_in_file` gave."""
    module = getattr(value, "__module__", None) or ""
    return Path(sys.modules[module].__file__ or "") if module.startswith(_PREFIX) else None


def is_edited(value: Any) -> bool:
    """Say whether a class or a function has a later version. This runs no code."""
    if (file := file_of(value)) is None:
        return as_it_is_now(value) is not value
    try:
        now = _loaded.get((file, file.read_bytes()), {})
    except OSError:
        return True
    return all(getattr(each, "__module__", None) != value.__module__ for each in now.values())


def as_it_is_now(value: Any) -> Any:
    """Return a value with the latest edit of each class and function in it.

    That is the one of the same name in its file, or in the notebook.
    """
    if type(value) is dict:
        return {as_it_is_now(key): as_it_is_now(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(as_it_is_now, value))
    name = getattr(value, "__qualname__", "")
    if not (callable(value) and name.isidentifier()):
        return value
    if (file := file_of(value)) is None:
        is_in_notebook = value.__module__ == "__main__"
        found = getattr(sys.modules["__main__"], name, None) if is_in_notebook else None
        return found if getattr(found, "__qualname__", "") == name else value
    if name not in (now := code_in_file(file, "--code")):
        raise ParameterError(f"{file.name} has no {name} any more. Put it back, or choose another.")
    return now[name]
