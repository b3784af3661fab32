"""The waves that the files and flags of `describe` and `fit` name."""

import sys
from argparse import Namespace
from typing import Any

import networkx as nx

from innonet.cli.reading_flags import reading_options
from innonet.files.reading.waves import OneWaveQuestion, read_waves


def waves_of(arguments: Namespace, needs_two: bool) -> tuple[dict[Any, nx.DiGraph], dict[str, Any]]:
    """Read the waves, and say what they hold. Also returns the files and options, to record."""
    options = reading_options(arguments) | {"absent": arguments.absent}
    times = {"at": options["at"].split(",")} if "," in options.get("at", "") else {}
    try:
        waves = read_waves(arguments.files, **options | times)
    except OneWaveQuestion:
        if needs_two:
            raise
        waves = read_waves({1: arguments.files[0]}, **options)
    for wave in waves.values():
        print(wave.graph["description"], file=sys.stderr)
    return waves, {"files": arguments.files} | options
