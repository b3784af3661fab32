"""The waves that the files and flags of `describe` and `fit` name."""

import sys
from argparse import Namespace
from typing import Any

import networkx as nx

from innonet.cli.reading_flags import reading_options
from innonet.files.reading.waves import read_waves


def waves_of(arguments: Namespace) -> tuple[dict[Any, nx.DiGraph], dict[str, Any]]:
    """Read the waves, and say what they hold. Also returns the files and options, to record."""
    options = reading_options(arguments) | {"absent": arguments.absent}
    times = {"at": options["at"].split(",")} if "," in options.get("at", "") else {}
    waves = read_waves(arguments.files, **options | times)
    for wave in waves.values():
        print(wave.graph["description"], file=sys.stderr)
    return waves, {"files": arguments.files} | options
