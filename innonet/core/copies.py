"""Copies of a model that leave its records out, so that many of them fit in memory."""

import copy
from bisect import bisect_right
from typing import Any

from innonet.core.mesa_private import Records, collection_times, records_of, set_records
from innonet.core.model import NetworkModel, state_of


def copy_without_records(model: NetworkModel) -> NetworkModel:
    """Return an independent model at the same step, with an empty history and empty tables."""
    collector = model.datacollector
    left_out: dict[int, Any] = {id(part): {} for part in records_of(collector)}
    left_out |= {id(part): [] for part in (state_of(model).history, collection_times(collector))}
    left_out.pop(id(None), None)
    return copy.deepcopy(model, left_out)


def give_records(model: NetworkModel, source: NetworkModel, steps: int) -> None:
    """Give `model` the measures and the history of `source`, for the `steps` up to its own."""
    ahead, history = source.steps - model.steps, state_of(source).history
    columns = {
        name: values[: max(len(values) - ahead, 0)][-steps - 1 :]
        for name, values in source.datacollector.model_vars.items()
        if name in model.datacollector.model_reporters  # the source may have gained a column
    }
    set_records(model.datacollector, Records(columns, {}, {}), model.steps)
    model.datacollector.agent_reporters = {}
    first, end = (
        bisect_right(history, step, key=lambda row: row[0])
        for step in (model.steps - steps, model.steps)
    )
    state_of(model).history = history[first:end]
