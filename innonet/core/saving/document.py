"""From a model to a file and back. The file names code, and the caller supplies it.

A loaded model is built as at step 0, so that every `__init__` and `setup` runs. Its state is then
restored to the saved step.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import mesa

from innonet import __version__
from innonet.core.change import METHODS, Change
from innonet.core.firm import other_agents
from innonet.core.journal import ByHand
from innonet.core.mesa_private import records_of
from innonet.core.parameters import CheckedParameters, whole_number
from innonet.core.saving.archive import Archive
from innonet.core.saving.events import restore_events, scheduled_events
from innonet.core.saving.other_agents import (
    memory_of,
    restore_agents,
    restore_order,
    stored_agent,
    stored_order,
)
from innonet.core.saving.records import restore_records, stored_records
from innonet.core.saving.storage import SavedRun, Storage, lacking_code, named_code
from innonet.core.saving.values import SAVED_TYPES, Decoder, Encoder, NotSavableError, python_state
from innonet.core.start import Start
from innonet.core.stepper import Checkpoint, Stepper, generator_states, restore_generators
from innonet.errors import ParameterError, StorageError


def write_run(path: Path, stepper: Stepper, storage: Storage) -> None:
    """Write all that a run needs to go on."""
    model, state, start = stepper.model, stepper.state, stepper.state.start
    if stepper.recorded != stepper.begun:
        raise StorageError("A model cannot be saved in the middle of a step. Save it after one.")
    state.update_columns()
    archive, others, parameters = Archive(), other_agents(model), start.parameters.as_dict()
    encode = Encoder(state.all_firms, others, model)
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
            "running": not stepper.is_stopped,
            "history": [archive.put_column(c, in_state) for c in zip(*state.history, strict=True)],
        }
        document["records"] = stored_records(state, storage, archive, encode)
    except NotSavableError as error:
        raise StorageError(
            f"A label or a collected value is a {error}, which cannot be saved. Use {SAVED_TYPES}."
        ) from None
    with suppress(NotSavableError, RecursionError):  # only the page's way back needs these
        document["state"]["calls_by_hand"] = Encoder()(list(map(_as_call, stepper.journal.by_hand)))
    document["agents"] = list(map(stored_agent, others))
    document["order"] = stored_order(model, encode)
    document["memory"] = [_memory(owner, encode) for owner in (model, *state.all_firms, *others)]
    archive.write(path, document)


def _as_call(by_hand: ByHand) -> tuple[Any, ...]:
    """The file has the step, the name of the method, its arguments and its keywords."""
    step, (change, *_) = by_hand
    if change.is_move:
        return step, "impose", tuple(each.parts for each in by_hand.changes), {}
    owner = (change.firm,) * (change.kind == "switch")
    return step, METHODS[change.kind], (*owner, *change.arguments), dict(change.values or {})


def _by_hand(step: int, method: str, arguments: Any, keywords: dict[str, Any]) -> ByHand:
    if method == "impose":
        changes = tuple(Change(*part) for part in arguments)
        if not all(each.is_move for each in changes):
            raise ValueError("it holds an impossible move")
        return ByHand(step, changes)
    kind = {name: kind for kind, name in METHODS.items()}[method]  # a file must not choose a method
    firm, other = (*arguments, None, None)[:2]
    return ByHand(step, (Change(firm, kind, other, values=keywords or None),))


def _memory(owner: mesa.Model | mesa.Agent, encode: Encoder) -> dict[str, Any]:
    memory, kind = memory_of(owner), type(owner).__name__
    if not (isinstance(memory, Mapping) and all(isinstance(name, str) for name in memory)):
        raise StorageError(f"{kind}.saved_memory() must return a dict from names to values.")
    encoded = {}
    for name, value in memory.items():
        try:
            encoded[name] = encode(value)
        except (NotSavableError, RecursionError) as error:
            raise StorageError(
                f"{kind}.{name} holds a {error}, which cannot be saved. Use {SAVED_TYPES}, or "
                "convert it in saved_memory() and restore_memory()."
            ) from None
    return encoded


def read_start(saved: SavedRun, storage: Storage, given: Start) -> Start:
    """Return the saved start, with the functions and rules that the constructor was given."""
    kind, decode = type(given.parameters), Decoder()
    with saved.checked():
        values = {name: decode(value) for name, value in saved.start["parameters"].items()}
        values = kind.former_values() | values
        parameters = kind(**values | _functions(saved, given.parameters))
        labels = tuple(saved.archive.get_column(saved.start["labels"], decode))
        if not len(set(labels)) == len(labels) == parameters.n:
            raise ValueError("the number of firms differs between its parts")
        seed = whole_number("seed", saved.start["seed"])
        collect_firms = bool(saved.start["collect_firms"])
    for name in saved.arguments:
        is_ours = name in values and name not in saved.start.get("rule_parameters", ())
        is_other = is_ours and getattr(given.parameters, name) != getattr(parameters, name)
        if is_other or name in ("network", "seed", "rng", "collect_firms"):
            raise ParameterError(
                f"A saved run keeps its {name}, so leave it out. {storage.how_to_change}"
            )
    start = Start(
        parameters, seed, collect_firms, rule=given.rule, labels=labels, options=given.options
    )
    return storage.read_start(saved, start)


def _functions(saved: SavedRun, given: CheckedParameters) -> dict[str, Any]:
    functions = {}
    for name, code in saved.start["functions"].items():
        if callable(function := getattr(given, name)):
            saved.compare(code, function)
        elif (function := saved.offered(code)) is None:
            raise lacking_code(
                f"The {name} of the run in {saved.path} is the function {code['name']}",
                f"Pass it: load(path, {name}=...)",
            )
        functions[name] = function
    return functions


def restore_run(saved: SavedRun, stepper: Stepper, storage: Storage) -> None:
    """Bring a model at step 0 to the saved step."""
    model, state, archive = stepper.model, stepper.state, saved.archive
    with saved.checked():
        steps = whole_number("steps", saved.state["steps"])
        numpy_state, plain_state = saved.state["generators"]
        generators = numpy_state, python_state(plain_state)
        in_history = Decoder()
        columns = [archive.get_column(column, in_history) for column in saved.state["history"]]
        content = storage.read_content(saved, state)
        journal = stepper.journal
        journal.history[:] = zip(*columns, strict=True)
        if "calls_by_hand" in saved.state:
            journal.by_hand[:] = [_by_hand(*c) for c in Decoder()(saved.state["calls_by_hand"])]
        mark = journal.mark(records_of(model))
        stepper.restore(Checkpoint((steps, steps, steps), content, generators, mark))
        state.update_columns()
        others = restore_agents(saved, model)
        decode = Decoder(state.all_firms, others, model)
        model.running = saved.state["running"]
        restore_records(saved, state, storage, decode)
        owners: Any = zip((model, *state.all_firms, *others), saved.document["memory"], strict=True)
        memories = [(owner, {k: decode(v) for k, v in kept.items()}) for owner, kept in owners]
    for owner, memory in memories:
        getattr(owner, "restore_memory", vars(owner).update)(memory)
    state.set_content(state.content())  # which forgets all that was worked out without the memory
    with saved.checked():
        state.measures()  # which fails here if the content makes no sense
        restore_order(model, saved.document.get("order", ()), decode)
        restore_events(model, decode(saved.state.get("events")))
    restore_generators(model, generators)  # restore_memory may have drawn from them
