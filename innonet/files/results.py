"""The folder that a command writes its tables and its figure to."""

import io
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import pandas as pd

from innonet.errors import ParameterError, if_file_fails
from innonet.files.atomic import write_whole
from innonet.files.documents import as_json
from innonet.files.text import as_cell, csv_bytes
from innonet.files.writing import network_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def table_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as CSV without its index, with labels that stay text in a spreadsheet."""
    labels = {
        column: pd.Series([as_cell(label) for label in table[column]], table.index, object)
        for column in table
        if not pd.api.types.is_numeric_dtype(table[column])
    }
    table = pd.DataFrame({as_cell(name): labels.get(name, table[name]) for name in table})
    return csv_bytes(table.to_csv(index=False, lineterminator="\n"))


def figure_bytes(figure: "Figure", suffix: str) -> bytes:
    """Return a figure as a file fit for print."""
    import matplotlib as mpl  # it is slow to import, and many commands draw nothing

    file = io.BytesIO()
    with mpl.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(file, format=suffix, dpi=300)
    return file.getvalue()


class ResultFolder:
    """Writes each file whole or not at all."""

    def __init__(self, path: Path, names: Iterable[str], overwrite: bool) -> None:
        """Check, before any work is done, that the files `names` can be written to `path`."""
        self.path = path
        failure = f"Cannot write to the folder {path}"
        with if_file_fails(ParameterError, failure, "Choose another --out."):
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        self._earlier = {name for name in names if (path / name).exists()}
        if self._earlier and not overwrite:
            raise ParameterError(
                f"{path} already holds {min(self._earlier)}. Choose another --out, or add "
                "--overwrite."
            )

    def _write(self, name: str, content: bytes) -> None:
        write_whole(self.path / name, content)
        self._earlier.discard(name)

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Write a table without its index."""
        self._write(name, table_bytes(table))

    def network(self, name: str, graph: nx.DiGraph) -> None:
        """Write a network whose firms have a utility and a role."""
        self._write(name, network_bytes(graph, Path(name).suffix))

    def save_with(self, name: str, save: Callable[[Path], None]) -> None:
        """Have `save` write a file."""
        save(self.path / name)
        self._earlier.discard(name)

    def figure(self, stem: str, figure: "Figure") -> None:
        """Write a figure as PNG and PDF."""
        for suffix in ("png", "pdf"):
            self._write(f"{stem}.{suffix}", figure_bytes(figure, suffix))

    def document(self, name: str, document: dict[str, Any]) -> None:
        """Write JSON."""
        self.text(name, f"{as_json(document)}\n")

    def text(self, name: str, text: str) -> None:
        """Write UTF-8."""
        self._write(name, text.encode())

    def remove_leftovers(self) -> None:
        """Remove the files of an overwritten result that this one did not replace."""
        for name in self._earlier:
            (self.path / name).unlink(missing_ok=True)
