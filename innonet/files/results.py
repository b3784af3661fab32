"""The folder that a command writes its tables and its figure to."""

import io
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import pandas as pd

from innonet.errors import ParameterError, StorageError, if_file_fails
from innonet.files.atomic import check_writable, move, partial_in, write_whole
from innonet.files.documents import as_json
from innonet.files.inputs import doorkeeper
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
    """The place for one result, which is written whole or not at all."""

    def __init__(self, path: Path, names: Iterable[str], overwrite: bool) -> None:
        """Check, before any work is done, that the files `names` can be written to `path`."""
        self.path = path
        failure = f"Cannot write to the folder {path}"
        with if_file_fails(ParameterError, failure, "Choose another --out."):
            path.mkdir(parents=True, exist_ok=True)
            check_writable(path)
        self._earlier = {name for name in names if (path / name).exists()}
        if self._earlier and not overwrite:
            raise ParameterError(
                f"{path} already holds {min(self._earlier)}. Choose another --out, or add "
                "--overwrite."
            )

    @contextmanager
    def writing(self) -> Iterator["Draft"]:
        """Yield a place for the files. They replace the earlier result when all are on the disk."""
        work = partial_in(self.path)
        try:
            (work / "new").mkdir(parents=True)
            try:
                yield Draft(work / "new")
            except Exception as error:
                # A fault in a figure must not cost the tables, unless an earlier result would go.
                if not (self._earlier or disk_fault(error)):
                    self._exchange(work / "new", work / "old")
                raise
            self._exchange(work / "new", work / "old")
        except Exception as error:
            if fault := disk_fault(error):
                raise StorageError(
                    f"Cannot write to the folder {self.path}: {fault.strerror or fault}. Its files "
                    "are as they were. Free some space, or choose another --out."
                ) from None
            raise
        finally:
            shutil.rmtree(work / "new", ignore_errors=True)
            for folder in (work / "old", work):  # which are not empty if the way back failed too
                with suppress(OSError):
                    folder.rmdir()

    def _exchange(self, new: Path, old: Path) -> None:
        """Move all earlier files away first. So not even a crash leaves files of two results."""
        names = sorted(file.relative_to(new) for file in new.rglob("*") if file.is_file())
        earlier = sorted(
            k for k in {*names, *map(Path, self._earlier)} if (self.path / k).is_file()
        )
        moves = [(self.path / k, old / k) for k in earlier] + [
            (new / k, self.path / k) for k in names
        ]
        done = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                done.append((source, target))
                move(source, target)
        except BaseException:
            for source, target in reversed(done):
                if not source.exists():
                    move(target, source)
            raise
        shutil.rmtree(old, ignore_errors=True)
        doorkeeper().wrote_to(self.path)


def disk_fault(error: BaseException | None) -> OSError | None:
    """Return the system's refusal behind an error, if there is one."""
    while isinstance(error, StorageError):
        error = error.__context__
    return error if isinstance(error, OSError) else None


class Draft:
    """Takes the files of a result."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def inside(self, name: str) -> "Draft":
        """Return a folder within this one."""
        (self.path / name).mkdir(exist_ok=True)
        return Draft(self.path / name)

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Write a table without its index."""
        write_whole(self.path / name, table_bytes(table))

    def network(self, name: str, graph: nx.DiGraph) -> None:
        """Write a network whose firms have a utility and a role."""
        write_whole(self.path / name, network_bytes(graph, Path(name).suffix))

    def figure(self, stem: str, figure: "Figure") -> None:
        """Write a figure as PNG and PDF."""
        for suffix in ("png", "pdf"):
            write_whole(self.path / f"{stem}.{suffix}", figure_bytes(figure, suffix))

    def document(self, name: str, document: dict[str, Any]) -> None:
        """Write JSON."""
        self.text(name, f"{as_json(document)}\n")

    def text(self, name: str, text: str) -> None:
        """Write UTF-8."""
        write_whole(self.path / name, text.encode())
