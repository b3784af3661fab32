"""From a file to a model. The file names code, and the caller supplies it.

The model is built as at step 0, so that every `__init__` and `setup` runs. Its state is then
restored to the saved step.
"""

from typing import Any

from innonet.core.parameters import CheckedParameters, whole_number
from innonet.core.saving.events import restore_events
from innonet.core.saving.records import restore_records
from innonet.core.saving.storage import SavedRun, Storage
from innonet.core.saving.values import Decoder, python_state
from innonet.core.start import Start
from innonet.core.state import Snapshot, State, restore_generators
from innonet.errors import ParameterError, StorageError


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
        seed, collect_firms = (
            whole_number("seed", saved.start["seed"]),
            saved.start["collect_firms"],
        )
    for name in saved.arguments:
        is_other = name in values and getattr(given.parameters, name) != getattr(parameters, name)
        if is_other or name in ("network", "seed", "rng", "collect_firms"):
            raise ParameterError(
                f"A saved run keeps its {name}, so leave it out. {storage.how_to_change}"
            )
    start = Start(parameters, seed, bool(collect_firms), rule=given.rule, labels=labels)
    return storage.read_start(saved, start)


def _functions(saved: SavedRun, given: CheckedParameters) -> dict[str, Any]:
    for name, code in saved.start["functions"].items():
        if not callable(getattr(given, name)):
            raise StorageError(
                f"The {name} of the run in {saved.path} is the function {code['name']}, and a "
                f"file holds no code. Pass it: load(path, {name}=...)."
            )
        saved.compare(code, getattr(given, name))
    return {name: getattr(given, name) for name in saved.start["functions"]}


def restore_run(saved: SavedRun, state: State, storage: Storage) -> None:
    """Bring a model at step 0 to the saved step."""
    model, archive, decode = state.model, saved.archive, Decoder(state.firms)
    with saved.checked():
        steps = whole_number("steps", saved.state["steps"])
        time = float(steps) if hasattr(model, "time") else None
        numpy_state, plain_state = saved.state["generators"]
        generators = numpy_state, python_state(plain_state)
        in_history = Decoder()
        columns = [archive.get_column(column, in_history) for column in saved.state["history"]]
        state.history = list(zip(*columns, strict=True))
        content = storage.read_content(saved, state)
        state.restore(Snapshot(steps, time, generators, len(state.history), content))
        state.measures()  # which fails here if the content makes no sense
        model.running = saved.state["running"]
        restore_records(saved.document["records"], model, archive, decode)
        owners: Any = zip((model, *model.firms), saved.document["memory"], strict=True)
        memories = [(owner, {k: decode(v) for k, v in kept.items()}) for owner, kept in owners]
    for owner, memory in memories:
        owner.restore_memory(memory)
    with saved.checked():
        restore_events(model, decode(saved.state.get("events")))
    restore_generators(model, generators)  # restore_memory may have drawn from them
