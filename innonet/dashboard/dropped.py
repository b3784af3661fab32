"""The files that were dropped on the page for one run, and how to read them."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import networkx as nx

from innonet.core.saving.archive import is_saved_run
from innonet.errors import NetworkError, unknown_name
from innonet.files.reading.options import CHOICES, DIRECTIONS, LISTS, Options, keywords
from innonet.files.reading.reader import read_with
from innonet.files.reading.sources import File

MOST_BYTES = 5_000_000
_CHOICES = {name: ["", *own] for name, own in (CHOICES | {"header": ("yes", "no")}).items()}

READING_FORM = [
    {
        "name": option.name,
        "help": option.metadata["help"] + "; put a comma between several" * (option.name in LISTS),
        "choices": _CHOICES.get(option.name),
    }
    for option in fields(Options)
    if option.default is None and option.name != "firms"  # which would be a path
]


class Dropped(NamedTuple):
    """A run's own files.

    Attributes:
        network: a network or a saved run. None while only the table of firms is there.
        form: what is typed into the fields of READING_FORM, and the "direction".
    """

    network: File | None = None
    firms: File | None = None
    form: Mapping[str, str] = {}

    @property
    def is_saved_run(self) -> bool:
        """Whether the file is one that `model.save` wrote."""
        name, data = self.network or ("", b"")
        return name.endswith(".innonet") or is_saved_run(data)

    def with_form(self, form: Mapping[str, Any]) -> "Dropped":
        """Return the same files with other values in some fields."""
        typed = {name: str(value).strip() for name, value in {**self.form, **form}.items()}
        return self._replace(form={name: text for name, text in typed.items() if text})

    def with_firms(self, firms: File | None) -> "Dropped":
        """Return the network with another table of firms, or with none."""
        form = {name: text for name, text in self.form.items() if not name.startswith("firms_")}
        return Dropped(self.network, firms, form)

    def read(self) -> tuple[nx.DiGraph, str]:
        """Return the network, and the Python code that reads it."""
        assert self.network is not None
        given = _options(self.form)
        graph = read_with(self.network, Options(**given, firms=self.firms))
        given |= {"firms": self.firms.name} if self.firms else {}
        return graph, f"read_network({self.network.name!r}{', ' * bool(given)}{keywords(given)})"

    def __str__(self) -> str:
        names = " with ".join(file.name for file in (self.network, self.firms) if file)
        how = [
            DIRECTIONS.get(v, v) if k == "direction" else f"{k}={v}" for k, v in self.form.items()
        ]
        return f"{names} ({', '.join(how)})" if how else names


def files_from(names: Sequence[Any], buffers: Sequence[Any]) -> list[File]:
    """Return the files that the page has sent. It sends no content if one is too large."""
    if len(names) > 2:
        raise too_many(names)
    if len(buffers) < len(names) or any(len(data) > MOST_BYTES for data in buffers):
        raise NetworkError(
            f"The page takes a file of up to {MOST_BYTES // 10**6} MB, and cannot take "
            f"{' and '.join(map(str, names))}. Start the dashboard with --network FILE."
        )
    return [File(str(name), bytes(data)) for name, data in zip(names, buffers, strict=True)]


def too_many(names: Sequence[Any]) -> NetworkError:
    """Return the error for files that cannot belong to one run."""
    return NetworkError(
        f"You dropped {', '.join(map(str, names))}. Drop one saved run, or one network with at "
        "most one table of firms."
    )


def _options(form: Mapping[str, str]) -> dict[str, Any]:
    given: dict[str, Any] = dict(form)
    direction, known = given.pop("direction", None), [entry["name"] for entry in READING_FORM]
    for option in given.keys() - set(known):
        raise unknown_name("option", option, known)
    if direction not in (None, *DIRECTIONS):
        raise unknown_name("direction", direction, DIRECTIONS)
    if "header" in given:
        given["header"] = given["header"] == "yes"
    for option in (name for name in LISTS if "," in given.get(name, "")):
        values = next(csv.reader([given[option]], skipinitialspace=True))
        given[option] = tuple(map(str.strip, values))
    return given | ({direction: True} if direction else {})
