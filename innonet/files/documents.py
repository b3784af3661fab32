"""Results as strict JSON."""

import json
import math
import platform
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from innonet import __version__
from innonet.errors import StorageError, if_file_fails

_PACKAGES = ("mesa", "numpy", "scipy", "numba", "networkx", "pandas", "pyarrow")


def versions() -> dict[str, str]:
    """Return the versions that a result may depend on. NumPy's decides what a seed draws."""
    ours = {"innonet": __version__, "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _PACKAGES}


def heading(name: str, version: int) -> dict[str, Any]:
    """Return the first entries of a result, which say what it is and what made it."""
    kind = {"format": name, "format_version": version}
    return kind | {"innonet_version": __version__, "versions": versions()}


def as_json(document: Mapping[str, Any]) -> str:
    """Return JSON that any parser reads: NaN becomes null, and infinity the text "inf"."""
    return json.dumps(plain(document), indent=2, allow_nan=False)


def plain(value: Any) -> Any:
    """Return nested data without the floats that JSON lacks."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def check_format(document: Any, name: str, newest: int, path: Path) -> None:
    """Refuse a document of another kind, or of a version that this innonet does not know."""
    if not (isinstance(document, dict) and document.get("format") == name):
        raise StorageError(f"{path} is not in the format {name}. Check the path.")
    if (version := document["format_version"]) > newest:
        raise StorageError(
            f"{path} has format version {version}, and this innonet reads up to {newest}. Update "
            "innonet."
        )


def states_format(file: IO[bytes], name: str) -> bool:
    """Say whether a JSON document begins by naming this format, as all of ours do."""
    start = re.match(rb'\s*{\s*"format"\s*:\s*"([^"]*)"', file.read(256))
    return start is not None and start[1] == name.encode()


@contextmanager
def read_document(path: Path, name: str, newest: int, mend: str) -> Iterator[Any]:
    """Yield a JSON document. If a part that is read meanwhile makes no sense, it is damaged."""
    with if_file_fails(StorageError, f"Cannot read {path}", "Check the folder."):
        text = path.read_bytes()
    try:
        check_format(document := json.loads(text), name, newest, path)
        yield document
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration):
        raise StorageError(f"{path} is damaged. {mend}") from None


def changed_versions(old: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    """Yield each package that has another version now, with the old and the new one."""
    ours = versions()
    for name, then in old.items():
        if (now := ours.get(name) or _installed(name)) != then:
            yield name, then, now


def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except (metadata.PackageNotFoundError, ValueError):
        return "not installed"
