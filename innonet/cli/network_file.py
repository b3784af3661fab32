"""The network named on the command line."""

import sys
from argparse import Namespace
from dataclasses import fields
from typing import Any

import networkx as nx

from innonet.errors import ParameterError
from innonet.files.reading.options import Options
from innonet.files.reading.reader import read_network


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments for `read_network` that the flags set."""
    given = {option: getattr(arguments, option.name, option.default) for option in fields(Options)}
    return {option.name: value for option, value in given.items() if value is not option.default}


def read_named(path: str, arguments: Namespace) -> nx.DiGraph:
    """Read a file as the flags say, and report on it. The graph's name tells file and flags."""
    options = reading_options(arguments)
    graph = read_network(path, **options)
    print(graph.graph["description"], file=sys.stderr)
    how = ", ".join(name if value is True else f"{name}={value}" for name, value in options.items())
    graph.name = f"{path} ({how})" if how else path
    return graph


def network_of(arguments: Namespace) -> nx.DiGraph | None:
    """Read the file of --network, if there is one."""
    if getattr(arguments, "network", None) is not None:
        return read_named(arguments.network, arguments)
    refuse_reading_flags(arguments)
    return None


def refuse_reading_flags(arguments: Namespace) -> None:
    """Refuse flags that would be ignored because there is no file."""
    for name in reading_options(arguments):
        raise ParameterError(f"--{name} says how to read a file. Add --network FILE.")
