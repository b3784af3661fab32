"""A saved run as it is read, and the parts of the format that differ between models."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from innonet.core.networks import link_ends
from innonet.core.saving.archive import Archive
from innonet.core.saving.attributes import read_attributes, stored_attributes
from innonet.core.saving.values import SAVED_TYPES, Decoder, Encoder, NotSavableError
from innonet.core.start import Start
from innonet.core.state import State
from innonet.errors import ParameterError, StorageError, advice, warn
from innonet.knowledge.attributes import Attributes
from innonet.probes.fingerprint import fingerprint, is_same

_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, StopIteration),
    *(EOFError, RecursionError, NotImplementedError, zipfile.BadZipFile, zlib.error),
)


def named_code(value: Any) -> dict[str, Any]:
    """Return how a file names a class or a function, which it never holds."""
    value = getattr(value, "__func__", value)  # a method's model is no part of its code
    name = getattr(value, "__name__", type(value).__name__)
    return {"name": name, "fingerprint": fingerprint(value)[0]}


def lacking_code(fault: str, how: str) -> StorageError:
    """Return the error for a saved run or fit that needs code. `how` says how to pass it."""
    mend = advice(how, "Start the dashboard with the flags of that run")
    return StorageError(f"{fault}, and a file holds no code. {mend}.")


class SavedFile:
    """An open file, with the code that the caller of `load` has supplied.

    Attributes:
        functions: any functions and classes on offer. They are found by name.
    """

    def __init__(self, path: Path, archive: Archive) -> None:
        self.path, self.archive = path, archive
        self.functions: list[Any] = []
        with self.checked():
            self.document = archive.read(path)

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Turn whatever a broken file causes into one error."""
        try:
            yield
        except _DAMAGE as error:
            raise StorageError(
                f"{self.path} is cut short or damaged ({error}). Use another copy of it."
            ) from None

    def compare(self, saved: Mapping[str, Any], code: Any) -> None:
        """Warn if the user's code is not as it was when the run was saved."""
        now = named_code(code)["fingerprint"]
        if now.keys() & saved["fingerprint"].keys() and not is_same(now, saved["fingerprint"]):
            warn(
                f"{saved['name']}, or something that it uses, has changed since {self.path} was "
                "saved, so the run may go on differently."
            )

    def offered(self, entry: Mapping[str, Any], *more: Any) -> Any:
        """Return the function or class on offer that `named_code` has named, or None."""
        offers = (each for each in (*more, *self.functions) if callable(each))
        namesakes = [f for f in offers if getattr(f, "__name__", type(f).__name__) == entry["name"]]
        same = (f for f in namesakes if is_same(named_code(f)["fingerprint"], entry["fingerprint"]))
        if (found := next(same, None)) is None and len(set(map(id, namesakes))) == 1:
            self.compare(entry, found := namesakes[0])
        return found


class SavedRun(SavedFile):
    """The file of a run. `start` and `state` are those parts of its document."""

    def __init__(
        self, path: Path, model_class: type | None, rule: Any, arguments: dict[str, Any]
    ) -> None:
        super().__init__(path, Archive())
        self.rule, self.arguments = rule, arguments
        with self.checked():
            self.start, self.state = self.document["start"], self.document["state"]
            self.model_name = name = str(self.start["model"]["name"])
            if model_class is not None:
                if name != model_class.__name__:
                    raise StorageError(f"{path} holds a {name}. Load it with {name}.load.")
                self.compare(self.start["model"], model_class)

    def code(self, entry: Mapping[str, Any], kind: str, *more: Any) -> Any:
        """Return what is `offered`, or say how to pass it."""
        if (found := self.offered(entry, *more)) is None:
            name = entry["name"]
            raise lacking_code(
                f"The run in {self.path} uses the {kind} {name}",
                f"Pass it with load(path, functions=[{name}]), or give --code FILE.py",
            )
        return found

    def links(self, saved: Mapping[str, str], n: int) -> tuple[Any, Any]:
        """Return the givers and the receivers that `stored_links` kept."""
        givers = self.archive.get(saved["givers"], np.int64)
        receivers = self.archive.get(saved["receivers"], np.int64, len(givers))
        ends = np.concatenate([givers, receivers])
        is_repeated = len(np.unique(givers * n + receivers)) < len(givers)
        if (ends < 0).any() or (ends >= n).any() or (givers == receivers).any() or is_repeated:
            raise ValueError("it holds an impossible link")  # compiled code checks no bounds
        return givers, receivers


def stored_links(archive: Archive, givers: Any, receivers: Any) -> dict[str, str]:
    return {"givers": archive.put(givers), "receivers": archive.put(receivers)}


class Storage:
    """Writes and reads a model's first network and the content of its state.

    Attributes:
        how_to_change: advice for a user who gives `load` another value of a parameter.
    """

    how_to_change = "To change it, start a new model."

    def for_constructor(self, saved: SavedRun, model_class: type) -> dict[str, Any]:
        """Return those arguments of `load` that the model is built with."""
        return saved.arguments

    def stored_start(self, state: State, archive: Archive) -> dict[str, Any]:
        """Return the model's own entries under "start"."""
        if (network := state.start.network) is None:
            return {"network": None}
        links = stored_links(archive, *link_ends(network))
        return {"network": links, **stored_attributes(Attributes.of(network))}

    def stored_replay(self, replay: Any, archive: Archive) -> dict[str, Any]:
        """Return what works out the firms' rows of a Stretch. Only a model that leaps has any."""
        raise NotImplementedError

    def read_replay(self, saved: SavedRun, stored: Mapping[str, Any], step: int) -> Any:
        """Undo `stored_replay`, for a Stretch that comes after `step`."""
        raise ValueError("it holds records that this model does not make")

    def stored_content(self, state: State, archive: Archive) -> dict[str, Any]:
        """Return the model's own entries under "state"."""
        try:
            return {"content": Encoder(state.firms, (), state.model)(state.content())}
        except (NotSavableError, RecursionError) as error:
            raise StorageError(
                f"{type(state).__name__} or one of its firms holds a {error}, which cannot be "
                f"saved. Use {SAVED_TYPES}, or convert it in content() and set_content()."
            ) from None

    def read_start(self, saved: SavedRun, start: Start) -> Start:
        """Complete a start that has the saved parameters and labels, and the caller's rule."""
        if saved.rule is not None:
            raise ParameterError(f"A {saved.model_name} has no rules. Leave rule out.")
        with saved.checked():
            if saved.start["network"] is None:
                return start
            links = zip(*saved.links(saved.start["network"], len(start.labels)), strict=True)
            graph = read_attributes(saved.start).graph(start.labels, links)
        return start._replace(network=graph)

    def read_content(self, saved: SavedRun, state: State) -> Any:
        """Return the saved content, for `State.set_content`."""
        return Decoder(state.firms, (), state.model)(saved.state["content"])
