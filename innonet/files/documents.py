"""Results as strict JSON."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from innonet import __version__
from innonet.errors import StorageError


def heading(name: str, version: int) -> dict[str, Any]:
    """Return the first entries of a result, which say what it is and what made it."""
    return {"format": name, "format_version": version, "innonet_version": __version__}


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
