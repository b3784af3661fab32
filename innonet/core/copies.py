"""Copies of a model that leave its records out, so that many of them fit in memory."""

import copy
from bisect import bisect_right
from typing import Any

import numpy as np

from innonet.core.collector import Collector
from innonet.core.mesa_private import Records, collection_times, records_of, set_records
from innonet.core.model import NetworkModel, state_of
from innonet.core.stretches import firm_gaps_of, gaps_of, measures_in, row_count


def copy_without_records(model: NetworkModel) -> NetworkModel:
    """Return an independent model at the same step, with an empty history and empty tables."""
    collector = model.datacollector
    left_out: dict[int, Any] = {id(part): {} for part in records_of(collector)}
    left_out |= {id(part): [] for part in (state_of(model).history, collection_times(collector))}
    left_out |= {id(gaps): [] for gaps in (gaps_of(collector), firm_gaps_of(collector)) if gaps}
    left_out.pop(id(None), None)
    return copy.deepcopy(model, left_out)


def give_records(model: NetworkModel, source: NetworkModel, steps: int) -> None:
    """Give `model` the measures and the history of `source`, for the `steps` up to its own."""
    ahead, history = source.steps - model.steps, state_of(source).history
    recorded, gaps = records_of(source.datacollector).model, gaps_of(source.datacollector)
    end = max(row_count(recorded, gaps) - ahead, 0)
    names = (name for name in recorded if name in model.datacollector.model_reporters)
    # The source may have gained a column, and a user's new column is shorter than ours.
    columns = {name: recorded[name] for name in names}
    if gaps:
        found = measures_in(columns, gaps, np.arange(max(end - steps - 1, 0), end))
        columns = {name: values.tolist() for name, values in found.items()}
    else:
        columns = {k: v[: max(len(v) - ahead, 0)][-steps - 1 :] for k, v in columns.items()}
    set_records(model.datacollector, Records(columns, {}, {}), model.steps)
    if isinstance(model.datacollector, Collector):
        model.datacollector.set_gaps([], [])
    model.datacollector.agent_reporters = {}
    first, end = (
        bisect_right(history, step, key=lambda row: row[0])
        for step in (model.steps - steps, model.steps)
    )
    state_of(model).history = history[first:end]
