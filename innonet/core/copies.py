"""Copies of a model that leave its journal out, so that many of them fit in memory."""

from bisect import bisect_right
from typing import Any

from innonet.core.journal import part_of
from innonet.core.memory import deep_copy
from innonet.core.mesa_private import records_of
from innonet.core.model import NetworkModel, stepper_of


def copy_without_records(model: NetworkModel) -> NetworkModel:
    """Return an independent model at the same step, with an empty history and empty tables."""
    measures, firms, agent_types, _, times = records_of(model)
    parts = stepper_of(model).journal.history, firms, agent_types, times, *measures.values()
    empty: dict[int, Any] = {id(part): type(part)() for part in parts}
    return deep_copy(model, empty)


def give_records(model: NetworkModel, source: NetworkModel, steps: int) -> None:
    """Give `model` the measures and the history of `source`, for the `steps` up to its own."""
    ahead, records, recorded = source.steps - model.steps, records_of(model), records_of(source)
    # The source may have gained a column, and a user's new column is shorter than ours.
    for name in records.measures.keys() & recorded.measures.keys():
        end = max(len(column := recorded.measures[name]) - ahead, 0)
        records.measures[name] = part_of(column, max(end - steps - 1, 0), end)
    records.firms.clear()
    records.agent_types.clear()
    model.datacollector.agent_reporters = {}
    records.set_last_step(model.steps)
    history = stepper_of(source).journal.history
    first, end = (
        bisect_right(history, step, key=lambda row: row[0])
        for step in (model.steps - steps, model.steps)
    )
    stepper_of(model).journal.history[:] = history[first:end]
