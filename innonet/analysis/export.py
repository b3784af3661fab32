"""`write_network`: a network to a file, with each firm's utility and role."""

import os
from pathlib import Path
from typing import Any

from innonet.analysis.dynamics import roles
from innonet.core.model import NetworkModel, view_of
from innonet.core.networks import as_digraph
from innonet.errors import ParameterError, StorageError, if_file_fails
from innonet.files.atomic import write_whole
from innonet.files.writing import SUFFIXES, described, network_bytes, with_attributes


def write_network(source: Any, path: str | os.PathLike[str], **economy: Any) -> None:
    """Write a network with each firm's utility, role and attributes.

    The end of `path` chooses the format: .graphml, .gexf or .csv.
    `read_network` gives it back with the firms in the same order, and their labels as text.

    Args:
        source: a model, for its present network and utilities; or a network, for its limit
            utilities in the `economy`.

    Raises:
        StorageError: if the file cannot be written. An earlier one is then left as it was.
    """
    file = Path(path)
    if file.suffix.lower() not in SUFFIXES:
        raise ParameterError(f"{file} must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.")
    if isinstance(source, NetworkModel):
        if economy:
            raise ParameterError(f"A model has its own {next(iter(economy))}. Leave it out.")
        graph = view_of(source).graph()
    else:
        given = as_digraph(source, with_attributes=True)
        table = roles(given, **economy)
        graph = described(as_digraph(given), table["utility"].tolist(), table["role"].tolist())
        with_attributes(graph, given.nodes)
    content = network_bytes(graph, file.suffix.lower())
    with if_file_fails(StorageError, f"Cannot write {file}", "Check the folder."):
        write_whole(file, content)
