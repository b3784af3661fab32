"""From a model to a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mesa

from innonet import __version__
from innonet.core.firm import BaseFirm
from innonet.core.saving.archive import Archive
from innonet.core.saving.events import scheduled_events
from innonet.core.saving.records import stored_records
from innonet.core.saving.storage import Storage, named_code
from innonet.core.saving.values import SAVED_TYPES, Encoder, UnsupportedValueError
from innonet.core.state import State, generator_states
from innonet.errors import StorageError


def write_run(path: Path, state: State, storage: Storage, is_running: bool) -> None:
    """Write all that a run needs to go on."""
    model, start = state.model, state.start
    if state.recorded_step != model.steps:
        raise StorageError("A model cannot be saved in the middle of a step. Save it after one.")
    archive, encode, parameters = Archive(), Encoder(state.firms), start.parameters.as_dict()
    try:
        in_start, in_state = Encoder(), Encoder()
        document: dict[str, Any] = {"innonet_version": __version__}
        document["start"] = {
            "model": named_code(type(model)),
            "parameters": {k: in_start(v) for k, v in parameters.items() if not callable(v)},
            "functions": {k: named_code(v) for k, v in parameters.items() if callable(v)},
            "labels": archive.put_column(start.labels, in_start),
            **storage.stored_start(state, archive),
            "collect_firms": start.collect_firms,
            "seed": start.seed,
        }
        document["state"] = {
            "steps": model.steps,
            **storage.stored_content(state, archive),
            "generators": generator_states(model),
            "events": in_state(scheduled_events(model)),
            "running": is_running,
            "history": [archive.put_column(c, in_state) for c in zip(*state.history, strict=True)],
        }
        document["records"] = stored_records(model, archive, encode)
    except UnsupportedValueError as error:
        raise StorageError(
            f"A label or a collected value is a {error}, which cannot be saved. Use {SAVED_TYPES}."
        ) from None
    document["memory"] = [_memory(owner, encode) for owner in (model, *model.firms)]
    archive.write(path, document)


def _memory(owner: mesa.Model | BaseFirm, encode: Encoder) -> dict[str, Any]:
    memory, kind = owner.saved_memory(), type(owner).__name__
    if not (isinstance(memory, Mapping) and all(isinstance(name, str) for name in memory)):
        raise StorageError(f"{kind}.saved_memory() must return a dict from names to values.")
    encoded = {}
    for name, value in memory.items():
        try:
            encoded[name] = encode(value)
        except (UnsupportedValueError, RecursionError) as error:
            raise StorageError(
                f"{kind}.{name} holds a {error}, which cannot be saved. Use {SAVED_TYPES}, or "
                "convert it in saved_memory() and restore_memory()."
            ) from None
    return encoded
