"""The container of a saved run or fit: a zip file with one JSON document and NumPy arrays."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray

from innonet.core.saving.values import Decoder, Encoder
from innonet.errors import StorageError, if_file_fails
from innonet.files.atomic import replacing
from innonet.files.documents import check_format, states_format
from innonet.files.inputs import doorkeeper

FORMAT, FORMAT_VERSION = "innonet-model", 6
MOST_UNPACKED_BYTES = 20_000_000_000
_DOCUMENT = "model.json"


def is_saved_run(content: bytes) -> bool:
    """Say whether some bytes are a file that `model.save` wrote."""
    try:
        with ZipFile(io.BytesIO(content)) as parts, parts.open(_DOCUMENT) as document:
            return states_format(document, FORMAT)
    except Exception:  # zipfile has errors of many kinds, and the reader of networks words them
        return False


class Archive:
    """The arrays that a document refers to by name."""

    def __init__(
        self,
        name: str = FORMAT,
        version: int = FORMAT_VERSION,
        document: str = _DOCUMENT,
        kind: str = "run",
    ) -> None:
        self._name, self._version, self._document, self._kind = name, version, document, kind
        self._arrays: dict[str, NDArray[Any]] = {}

    def put(self, array: NDArray[Any]) -> str:
        """Keep an array, and return its name."""
        name = f"{len(self._arrays)}.npy"
        self._arrays[name] = array
        return name

    def get(self, name: str, dtype: type, length: int | None = None) -> NDArray[Any]:
        """Return a row of numbers, having checked its type and length."""
        array = self._arrays[name]
        if array.ndim != 1 or length not in (None, len(array)):
            raise ValueError(f"{name} has the wrong shape")
        return array.astype(dtype, casting="same_kind")

    def put_column(self, values: Sequence[Any], encode: Encoder) -> Any:
        """Keep values as an array if they are all floats or all ints, and else as a list."""
        kinds = set(map(type, values))
        if kinds == {float} or (kinds == {int} and max(map(abs, values)) < 2**63):
            return self.put(np.array(values, float if kinds == {float} else np.int64))
        return [encode(value) for value in values]

    def get_column(self, stored: Any, decode: Decoder) -> list[Any]:
        """Undo `put_column`."""
        if isinstance(stored, str):
            return self._arrays[stored].ravel().tolist()
        return [decode(value) for value in stored]

    def write(self, path: Path, document: dict[str, Any]) -> None:
        """Write the file, whole or not at all."""
        head = {"format": self._name, "format_version": self._version}
        text = json.dumps(head | document, allow_nan=False, separators=(",", ":"))
        advice = "Choose another path. Nothing was overwritten."
        failing = if_file_fails(StorageError, f"Cannot write {path}", advice)
        with failing, replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED) as parts:
            with parts.open(self._document, "w", force_zip64=True) as part:
                part.write(text.encode())
            for name, array in self._arrays.items():
                with parts.open(name, "w", force_zip64=True) as part:
                    np.save(part, array, allow_pickle=False)

    def read(self, path: Path) -> dict[str, Any]:
        """Take a file's arrays, and return its document."""
        failing = if_file_fails(StorageError, f"Cannot read {path}", "Check the path.")
        with failing, doorkeeper().source_of(path).open("rb") as file:
            is_zip = b"PK\x03\x04".startswith(content := file.read(4))
            content += file.read() if is_zip else b""
        if not is_zip:
            raise StorageError(
                f"{path} is not a saved {self._kind}. Give a file that save() wrote."
            )
        with ZipFile(io.BytesIO(content)) as parts:
            if sum(part.file_size for part in parts.infolist()) > MOST_UNPACKED_BYTES:
                raise StorageError(
                    f"{path} unpacks to more than {MOST_UNPACKED_BYTES:,} bytes, which is the "
                    "limit. Save runs of that size with collect_firms=False."
                )
            names = parts.namelist()
            document = json.loads(parts.read(self._document)) if self._document in names else None
            check_format(document, self._name, self._version, path)
            for name in names:
                if name.endswith(".npy"):
                    self._arrays[name] = np.load(io.BytesIO(parts.read(name)), allow_pickle=False)
        return dict(document or {})
