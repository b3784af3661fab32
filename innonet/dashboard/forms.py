"""What the setups of all models share: the size limit, the form, and Python text."""

import math
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from innonet.errors import ParameterError
from innonet.parameters import from_text

MOST_FIRMS = 300


def check_size(n: int) -> None:
    if n > MOST_FIRMS:
        raise ParameterError(
            f"The dashboard shows at most {MOST_FIRMS} firms, not {n:,}. Use fewer, or run "
            "this model with `innonet run` or from Python."
        )


def source_of(network: Any) -> str:
    """Return words for the user's own starting network, or an empty string for None."""
    return "" if network is None else network.graph.get("description", "Your own network.")


def seed_field(seed: int | None) -> dict[str, Any]:
    value = "" if seed is None else str(seed)
    return {"name": "seed", "value": value, "help": "fixes the run; leave it empty for a new one"}


def filled_in(form: Iterable[Mapping[str, Any]], values: Mapping[str, str]) -> dict[str, Any]:
    """Return the arguments that were typed into the open fields of a form."""
    changes: dict[str, Any] = {
        entry["name"]: from_text(str(values[entry["name"]]).strip())
        for entry in form
        if not entry.get("locked") and entry["name"] in values
    }
    return changes | ({"seed": None} if changes.get("seed") == "" else {})


def literal(value: Any) -> str:
    return 'float("inf")' if value == math.inf else repr(value)


def import_line(class_: type) -> str:
    """Return how to import a class; nothing for one that the user's notebook defines."""
    module = class_.__module__
    if module.startswith("innonet_rules_"):
        module = Path(sys.modules[module].__file__ or "").stem
    elif module.startswith("innonet."):
        module = "innonet.related" if module.startswith("innonet.related.") else "innonet"
    return "" if module == "__main__" else f"from {module} import {class_.__name__}"
