"""Gives a repeated call the files that its folder has kept, and no others."""

from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from innonet.errors import StorageError
from innonet.files.inputs import Doorkeeper
from innonet.rerun.arguments import ArgumentDecoder, untrusted
from innonet.rerun.calls import ARGUMENTS
from innonet.rerun.folder import NAME, Call, digest


class Repeat(Doorkeeper):
    """One call of a folder.

    Args:
        out: the folder for the new results.
        data: any folder with the data that were left out.

    Attributes:
        edited: the kept files that are no longer as they were.
    """

    is_repeat = True

    def __init__(
        self, call: Call, results: Path, out: Path, data: Path | None, is_trusted: bool
    ) -> None:
        self._call, self._home, self._out = call, results / NAME, out
        self._is_trusted, self.edited = is_trusted, list[str]()
        if call.get("fault"):
            raise StorageError(f"This call cannot be repeated: {call['text']}. {call['fault']}")
        files = [file for file in call["files"] if file["kind"] != "copy"]
        code = [str(self._home / file["kept"]) for file in files if file["kind"] == "code"]
        if code and not is_trusted:
            raise untrusted(f"These results need the author's code, in {' and '.join(code)}.")
        self._paths = {_plain(file["given"]): (file, self._found(file, data)) for file in files}

    def _found(self, file: dict[str, str], data: Path | None) -> Path:
        if (path := self._home / file["kept"]).is_file():
            self.edited += [str(path)] * (digest(path.read_bytes()) != file["sha256"])
            return path
        name = PurePosixPath(file["kept"]).name
        others = [] if data is None else [data] if data.is_file() else data.rglob("*")
        namesakes = [
            each for each in others if each.is_file() and (each.name == name or each == data)
        ]
        for other in (each for each in namesakes if digest(each.read_bytes()) == file["sha256"]):
            return other
        if any(each.name == name for each in namesakes):
            raise StorageError(
                f"The {name} in {data} is not the file that these results were made with."
            )
        raise StorageError(
            f"{path} is not there. The author may have left it out as confidential. If you have "
            f"{name}, name its folder with --data."
        )

    def source_of(self, path: Path, is_code: bool = False) -> Path:
        given = _plain(str(path))
        if any(path == kept for _, kept in self._paths.values()) and not is_code:
            return path
        if given == _plain(self._call["out"]) and not is_code:
            return self._out
        # The user's code may name a file from its own place, which is another one now.
        namesakes = [k for k in self._paths if k.name == given.name]
        if given not in self._paths and len(namesakes) == 1 and not is_code:
            given = namesakes[0]
        if given in self._paths:
            file, kept = self._paths[given]
            if is_code and file["kind"] != "code":
                raise StorageError(f"{path} was kept as data, and the call would run it as code.")
            return kept
        for own, (_, kept) in self._paths.items():
            if own.is_relative_to(given) and not is_code:  # a file in the folder that is asked for
                return kept.parents[len(own.relative_to(given).parts) - 1]
        raise StorageError(f"The call reads {path}, but {self._home} has not kept that file.")

    def arguments(self, text: Any) -> dict[str, Any]:
        """Return the arguments of a Python call, from the document `ARGUMENTS`."""
        names = (f"{number}.innonet" for number in range(len(self._paths)))
        models = [self._paths[_plain(name)][1] for name in names if _plain(name) in self._paths]
        decode = ArgumentDecoder(lambda k: self.source_of(Path(k), True), models, self._is_trusted)
        return {name: decode(value) for name, value in text.items()}

    @property
    def arguments_file(self) -> Path:
        return self.source_of(Path(ARGUMENTS))


def _plain(path: str) -> PurePosixPath:
    """Return a path that is the same on Windows and elsewhere."""
    return PurePosixPath(PureWindowsPath(path).as_posix())
