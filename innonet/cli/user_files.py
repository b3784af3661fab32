"""Python files that the user names on the command line."""

import importlib.util
import sys
from pathlib import Path

from innonet.errors import ParameterError

_loaded: dict[tuple[Path, int], dict[str, type]] = {}


def classes_in(path: Path, flag: str) -> dict[str, type]:
    """Run a Python file, once for each edit, and return its classes by name."""
    if path.suffix != ".py" or not path.is_file():
        raise ParameterError(f"There is no Python file {path}. Write {flag} FILE.py:Class.")
    path = path.resolve()
    version = path, path.stat().st_mtime_ns
    if version not in _loaded:
        spec = importlib.util.spec_from_file_location(f"innonet_rules_{len(_loaded)}", path)
        assert spec is not None
        assert spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))  # for the file's own neighbours; last, to shadow nothing
        spec.loader.exec_module(module)
        _loaded[version] = {k: v for k, v in vars(module).items() if isinstance(v, type)}
    return _loaded[version]
