"""A network file that was dropped on the page, and the question that it may raise."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import networkx as nx

from innonet.errors import NetworkError, unknown_name
from innonet.files.reading.options import LAYOUTS, Options, keywords
from innonet.files.reading.question import Question
from innonet.files.reading.reader import read_with
from innonet.files.reading.sources import File

MOST_BYTES = 5_000_000
_CHOICES = {"layout": ["", *LAYOUTS], "header": ["", "yes", "no"]}
_LISTS = ("columns", "time", "missing")
_OPTIONS = [option for option in fields(Options) if option.name != "firms"]  # never a path

READING_FORM = [
    {
        "name": option.name,
        "help": option.metadata["help"] + "; put a comma between several" * (option.name in _LISTS),
        "choices": _CHOICES.get(option.name),
    }
    for option in _OPTIONS
    if option.default is None
]


def dropped_network(
    names: Sequence[str], buffers: Sequence[Any], form: Mapping[str, Any]
) -> tuple[nx.DiGraph, str]:
    """Return the network, and the Python code that reads it.

    Args:
        names, buffers: of the network's file, and perhaps of a table of firms after it.
    """
    files = [File(str(name), bytes(data)) for name, data in zip(names, buffers, strict=False)]
    for place, name in enumerate(names):
        if place >= len(files) or len(files[place].data) > MOST_BYTES:
            raise NetworkError(
                f"The page takes a file of up to {MOST_BYTES // 10**6} MB, and not {name}. Start "
                "the dashboard with --network FILE."
            )
    known = [option.name for option in _OPTIONS]
    given = {option: value for option, value in form.items() if value}
    for option in given.keys() - set(known):
        raise unknown_name("option", option, known)
    if "header" in given:
        given["header"] = given["header"] == "yes"
    for option in (name for name in _LISTS if "," in given.get(name, "")):
        given[option] = tuple(part.strip() for part in given[option].split(","))
    network, *firms = files
    graph = read_with(network, Options(**given, firms=firms[0] if firms else None))
    given |= {"firms": firms[0].name} if firms else {}
    return graph, f"read_network({network.name!r}{', ' * bool(given)}{keywords(given)})"


def as_choice(question: Question) -> dict[str, Any]:
    """Return a question for the page. Each reading has the values that it puts into the form."""
    readings = [
        {
            "meaning": reading.meaning,
            "result": reading.result,
            "form": {name: _as_typed(value) for name, value in reading.options.items()},
        }
        for reading in question.readings
    ]
    words = {"doubt": question.doubt, "otherwise": question.otherwise}
    return words | {"preview": question.preview, "readings": readings}


def _as_typed(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
