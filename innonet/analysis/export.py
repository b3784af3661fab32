"""`write_network`: a network to a file, with each firm's utility and role."""

import os
from pathlib import Path
from typing import Any

from innonet.analysis.dynamics import roles
from innonet.core.model import NetworkModel, view_of
from innonet.core.networks import as_digraph, as_given
from innonet.errors import ParameterError, StorageError, collected_warnings, if_file_fails
from innonet.files.atomic import write_whole
from innonet.files.writing import SUFFIXES, described, network_bytes, with_attributes


def write_network(source: Any, path: str | os.PathLike[str], **economy: Any) -> None:
    """Write a network to a file, with each firm's utility, role and attributes.

    `read_network` reads the file back with the firms in the same order, and with their labels as
    text. If the file needs the name of one of your attributes, such as `role` or `start`, your
    attribute becomes `given_role` or `given_start`.

    A CSV file has the columns `giver`, `receiver`, `utility`, `role` and the attributes. It has a
    row for each firm first, and then a row for each link.

    Args:
        source: A model or a network. For a model, the utilities are the present ones. For a
            network, they are those of the long run.
        path: The file. Its name must end in .graphml, .gexf or .csv.
        **economy: For a network only: the arguments of `roles`, such as `benefit`.

    Raises:
        StorageError: If the file cannot be written. An earlier file then stays as it was.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.write_network(nx.DiGraph([("a", "b"), ("b", "a")]), "pair.graphml", benefit=1)
        >>> list(innonet.read_network("pair.graphml").edges)
        [('a', 'b'), ('b', 'a')]
    """
    file = Path(path)
    if file.suffix.lower() not in SUFFIXES:
        raise ParameterError(f"{file} must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.")
    if isinstance(source, NetworkModel):
        if economy:
            raise ParameterError(f"A model has its own {next(iter(economy))}. Leave it out.")
        graph = view_of(source).graph()
    else:
        table = roles(given := as_given(source), **economy)
        with collected_warnings():  # which `roles` has given
            graph = described(as_digraph(given), table["utility"].tolist(), table["role"].tolist())
        with_attributes(graph, {firm: given.nodes[firm] for firm in graph})
    content = network_bytes(graph, file.suffix.lower())
    with if_file_fails(StorageError, f"Cannot write {file}", "Check the folder."):
        write_whole(file, content)
