"""A file that was dropped on the page: a network, with any question about it, or a saved run."""

import csv
import dataclasses
import io
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import networkx as nx

from innonet.catalogue import CATALOGUE
from innonet.core.model import NetworkModel
from innonet.core.replays import by_hand_of
from innonet.core.saving.storage import SavedRun
from innonet.dashboard.setup import Loaded, Setup, check_size
from innonet.errors import NetworkError, StorageError, unknown_name
from innonet.files.reading.options import CHOICES, LISTS, Options, keywords
from innonet.files.reading.question import Question
from innonet.files.reading.reader import read_with
from innonet.files.reading.sources import File

MOST_BYTES = 5_000_000
_MOST_UNPACKED_BYTES = 500_000_000
_CHOICES = {name: ["", *own] for name, own in (CHOICES | {"header": ("yes", "no")}).items()}
_GENERAL_FORMS = (
    'You can always name the columns yourself, under "How to read the file". For two columns of '
    "firms, fill in columns. For a deal and its members, choose the layout deals, and fill in deal "
    "and columns. For a firm and those that it names, choose the layout lists, and fill in columns."
)
_OPTIONS = [option for option in fields(Options) if option.name != "firms"]  # never a path

READING_FORM = [
    {
        "name": option.name,
        "help": option.metadata["help"] + "; put a comma between several" * (option.name in LISTS),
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
    for option in (name for name in LISTS if "," in given.get(name, "")):
        given[option] = tuple(
            map(str.strip, next(csv.reader([given[option]], skipinitialspace=True)))
        )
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
    otherwise = f"{question.otherwise} {_GENERAL_FORMS * question.is_about_columns}".strip()
    words = {"doubt": question.doubt, "otherwise": otherwise}
    return words | {"preview": question.preview, "readings": readings}


def _as_typed(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, tuple):
        return str(value)
    return ",".join(f'"{each}"' if "," in str(each) else str(each) for each in value)


def is_saved_run(name: str, buffers: Sequence[Any]) -> bool:
    """Say whether a dropped file is one that `model.save` wrote."""
    return bool(buffers) and (name.endswith(".innonet") or b"model.json" in bytes(buffers[0][:100]))


def dropped_run(name: str, content: bytes, known: Setup) -> tuple[Setup, NetworkModel]:
    """Load a saved run. It may use the classes and functions that the page knows, and no others."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise StorageError(f"{name} is too large for the page. Load it in Python.")
    classes = {entry.class_name: entry for entry in CATALOGUE.values()}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "run.innonet")).write_bytes(content)
        try:
            saved = SavedRun(path, None, None, {})
            with saved.checked():
                check_size(int(saved.start["parameters"]["n"]))
            if saved.model_name == known.model_class.__name__:
                model_class, arguments = known.model_class, known.own_arguments
            elif saved.model_name in classes:
                model_class, arguments = classes[saved.model_name].model_class, {}
            else:
                raise StorageError(
                    f"{name} holds a {saved.model_name}, and a file holds no code. Start the "
                    f"dashboard with --model FILE.py:{saved.model_name}."
                )
            model = model_class.load(path, functions=known.own_code, **arguments)
        except StorageError as error:
            text = str(error).replace(str(path), name).partition(" Pass it")
            mend = " Start the dashboard with the flags of that run." * bool(text[1])
            raise StorageError(text[0] + mend) from None
    check_size(len(model.firms))
    loaded = Loaded(name, model.steps, list(by_hand_of(model)))
    code = f"{model_class.__name__}.load({name!r}).initial_graph"
    setup = dataclasses.replace(Setup.of(model, known.own_rules), loaded=loaded, network_code=code)
    return setup, model
