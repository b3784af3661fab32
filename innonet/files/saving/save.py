"""From a model to a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from innonet import __version__
from innonet.agents.rules import BUILT_IN, rule_mix, rule_name
from innonet.errors import StorageError
from innonet.files.saving.archive import Archive
from innonet.files.saving.records import stored_records
from innonet.files.saving.values import Encoder, UnsupportedValueError
from innonet.fingerprint import fingerprint
from innonet.knowledge.network import Network
from innonet.model.innovation_model import InnovationModel
from innonet.model.mesa_state import generator_states, scheduled_events

_TYPES = "numbers, text, firms, moves, arrays, and lists, tuples, sets and dicts of those"


def save(model: InnovationModel, path: Path) -> None:
    """Write all that a run needs to go on."""
    if model._recorded_step != model.steps:
        raise StorageError("A model cannot be saved in the middle of a step. Save it after one.")
    archive, encode = Archive(), Encoder(model.firms)
    try:
        document = {
            "innonet_version": __version__,
            "start": _start(model, archive),
            "state": _state(model, archive),
            "records": stored_records(model.datacollector, model.firms, archive, encode),
        }
    except UnsupportedValueError as error:
        raise StorageError(
            f"A label or a collected value is a {error}, which cannot be saved. Use {_TYPES}."
        ) from None
    document["memory"] = [_memory(owner, encode) for owner in (model, *model.firms)]
    archive.write(path, document)


def _code(value: Any) -> dict[str, Any]:
    """Return how a file names a class or a function, which it never holds."""
    name = getattr(value, "__name__", type(value).__name__)
    return {"name": name, "fingerprint": fingerprint(value)[0]}


def _network(network: Network, archive: Archive) -> dict[str, str]:
    return {"givers": archive.put(network.givers), "receivers": archive.put(network.receivers)}


def _start(model: InnovationModel, archive: Archive) -> dict[str, Any]:
    encode, mix = Encoder(), rule_mix(model._rule)
    place = {rule: number for number, rule in enumerate(mix)}
    parameters = model.parameters.as_dict()
    return {
        "model": _code(type(model)),
        "parameters": {name: encode(v) for name, v in parameters.items() if not callable(v)},
        "functions": {name: _code(value) for name, value in parameters.items() if callable(value)},
        "rules": [
            ({"built_in": rule_name(rule)} if rule in BUILT_IN.values() else _code(rule))
            | {"share": share}
            for rule, share in mix.items()
        ],
        "labels": archive.put_column(model._industry.labels, encode),
        "rule_of_firm": archive.put_column([place[type(firm)] for firm in model.firms], encode),
        "network": _network(model._first_network, archive),
        "has_own_network": model._has_own_network,
        "collect_firms": model._collects_firms,
        "seed": model.seed,
    }


def _state(model: InnovationModel, archive: Archive) -> dict[str, Any]:
    outlook, encode = model._industry.outlook, Encoder()
    history = list(zip(*model._history, strict=True))
    return {
        "steps": model.steps,
        "network": _network(outlook.structure.network, archive),
        "knowledge": archive.put(outlook.knowledge.mantissas),
        "knowledge_exponents": archive.put(outlook.knowledge.exponents),
        "first_knowledge": archive.put(model._first_utilities),
        "periods_since_change": outlook.age,
        "generators": generator_states(model),
        "events": encode(scheduled_events(model)),
        "running": model._not_stopped,
        "never_stable": model._stability.never_stable,
        "why_endless": model._stability.why_endless,
        "history": [archive.put_column(column, encode) for column in history],
    }


def _memory(owner: Any, encode: Encoder) -> dict[str, Any]:
    memory, kind = owner.saved_memory(), type(owner).__name__
    if not (isinstance(memory, Mapping) and all(isinstance(name, str) for name in memory)):
        raise StorageError(f"{kind}.saved_memory() must return a dict from names to values.")
    encoded = {}
    for name, value in memory.items():
        try:
            encoded[name] = encode(value)
        except (UnsupportedValueError, RecursionError) as error:
            raise StorageError(
                f"{kind}.{name} holds a {error}, which cannot be saved. Use {_TYPES}, or convert "
                "it in saved_memory() and restore_memory()."
            ) from None
    return encoded
