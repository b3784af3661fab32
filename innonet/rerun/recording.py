"""Notes the files that a call reads, and keeps them with its results. This imports no NumPy."""

import ast
import shlex
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from innonet.errors import StorageError, is_users_file, warn
from innonet.files.inputs import Doorkeeper
from innonet.files.text import MOST_BYTES
from innonet.rerun import folder
from innonet.rerun.folder import Input

GOES_ON = ("sweep", "sensitivity", "key-firms", "rank-policies", "allocate")
"""These commands keep runs, and add to a folder. The others replace their results."""

_OF_A_SWEEP = ("manifest.json", "runs.parquet/part-*", "series.parquet/part-*")


class Recording(Doorkeeper):
    """Holds each file as it was when it was read, since the results may replace it.

    Attributes:
        out, keep_data: the user's choices. Without `out`, nothing is held.
    """

    def __init__(self, out: Path | None = None, keep_data: bool | Path = True) -> None:
        self.out, self.keep_data = out, keep_data
        self._groups: dict[str, list[Input]] = {}
        self._code: dict[str, Path] = {}
        self._fault = ""
        self._is_kept = False

    def source_of(self, path: Path, is_code: bool = False) -> Path:
        if self.out is None or (given := str(path)) in self._groups:
            return path
        with suppress(OSError, ValueError):  # which the reader reports
            if path.is_dir() and path.resolve() != self.out.resolve():
                files = sorted(file for each in _OF_A_SWEEP for file in path.glob(each))
                self._groups[given] = [
                    Input(str(f), f.relative_to(path).as_posix(), f.read_bytes(), "data")
                    for f in files
                ]
            elif path.is_file() and (
                path.suffix == ".innonet" or path.stat().st_size <= MOST_BYTES
            ):
                kind = "code" if is_code else "data"
                self._groups[given] = [Input(given, path.name, path.read_bytes(), kind)]
                self._code |= {given: path.resolve()} if is_code else {}
            elif path.exists() and not path.is_dir():
                self._fault = f"{path} is no plain file, so it cannot be kept."
        return path

    def wrote_to(self, results: Path) -> None:
        if self.out is None or self._is_kept or results.resolve() != self.out.resolve():
            return
        self._is_kept, packages = True, set[str]()
        call, groups = self._described()
        for given, group in self._groups.items():
            near = _imports(self._code[given], packages) if given in self._code else ()
            groups.append([*group, *near])
        call["packages"] = {*call.get("packages", ()), *packages}
        call["runs_code"] = bool(call.get("runs_code") or self._code)
        if self._fault:
            call["fault"] = self._fault
            warn(f"innonet rerun will not be able to repeat this call. {self._fault}")
        goes_on = "flags" not in call or call["name"] in GOES_ON
        try:
            folder.keep(results, call | {"out": str(self.out)}, groups, self.keep_data, goes_on)
        except (OSError, StorageError) as error:
            warn(f"The results are safe, but what would repeat them was not written: {error}")

    def _described(self) -> tuple[dict[str, Any], list[list[Input]]]:
        """Return the call, and any further files that it needs."""
        raise NotImplementedError


class CommandRecording(Recording):
    """A command's flags name files before they say where the results go, so all are held."""

    def __init__(self, workbench: Path | None) -> None:
        super().__init__(Path())
        self._words, self._workbench = list[str](), workbench

    def add_flags(self, *words: str) -> None:
        self._words += words

    def _described(self) -> tuple[dict[str, Any], list[list[Input]]]:
        name, *flags = self._words
        workbench = str(self._workbench) if str(self._workbench) in self._code else None
        text = shlex.join(["innonet", *self._words])
        return {"name": name, "flags": flags, "workbench": workbench, "text": text}, []


def _imports(file: Path, packages: set[str]) -> list[Input]:
    """Return the user's files beside `file` that it imports, and note the libraries."""
    found, waiting = {file: None}, [file]
    while waiting:
        for name in _imported_by(importer := waiting.pop(), file.parent):
            places = (file.parent.joinpath(*name.split(".")) / "__init__.py",)
            places += (places[0].parent.with_suffix(".py"),)  # type: ignore[assignment]
            own = [each for each in places if each.is_file() and each != importer]
            module = sys.modules.get(name)
            if module and not is_users_file(getattr(module, "__file__", None) or "<frozen", name):
                packages.update({name.partition(".")[0]} - sys.stdlib_module_names)
            elif own and own[0] not in found:
                found[own[0]] = None
                waiting.append(own[0])
    others = list(found)[1:]
    return [
        Input("", f.relative_to(file.parent).as_posix(), f.read_bytes(), "code") for f in others
    ]


def _imported_by(file: Path, root: Path) -> Iterator[str]:
    """Yield each module that a file may import, with the packages above it."""
    with suppress(OSError, SyntaxError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            start = (getattr(node, "module", None) or "").split(".")
            if level := getattr(node, "level", 0):
                start = [*file.relative_to(root).parts[:-level], *start]
            for each in node.names:
                parts = [part for part in (*start, *each.name.split(".")) if part.isidentifier()]
                yield from (".".join(parts[:count]) for count in range(1, len(parts) + 1))
