"""What a DataCollector has collected, column by column."""

import itertools
from contextlib import suppress
from operator import itemgetter
from typing import Any

import numpy as np

from innonet.core.collector import Collector, rows_in_stretches
from innonet.core.journal import Column, Stretch
from innonet.core.mesa_private import as_step, records_of
from innonet.core.parameters import whole_number
from innonet.core.saving.archive import Archive
from innonet.core.saving.storage import SavedRun, Storage
from innonet.core.saving.values import Decoder, Encoder
from innonet.core.state import State
from innonet.errors import StorageError

MOST_ROWS_WRITTEN_OUT = 1_000_000
"""A longer table of the firms is saved as its changes."""


def stored_records(state: State, storage: Storage, archive: Archive, encode: Encoder) -> Any:
    collector = state.model.datacollector
    measures, by_step, by_type, tables, _ = records_of(collector)
    if isinstance(collector, Collector) and rows_in_stretches(by_step) <= MOST_ROWS_WRITTEN_OUT:
        with suppress(MemoryError):
            collector.write_out("firms")
    number = {firm.unique_id: firm.entry_number for firm in state.all_firms}

    def column(values: Any) -> Any:
        if not isinstance(values, Column):
            return archive.put_column(values, encode)
        runs = archive.put(np.array(values.begins)), archive.put_column(values.values, encode)
        return {"begins": runs[0], "values": runs[1], "rows": len(values)}

    def columns(by_name: dict[Any, Any]) -> list[Any]:
        return [[encode(name), column(values)] for name, values in by_name.items()]

    def rows(by_step: dict[Any, Any], names: Any) -> dict[str, Any]:
        flat = list(itertools.chain.from_iterable(by_step.values()))
        return {
            "steps": archive.put(np.array(list(by_step), float)),
            "counts": archive.put(np.array([len(step) for step in by_step.values()], np.int64)),
            "firms": archive.put_column([number.get(row[1], -1) for row in flat], encode),
            "others": [encode(row[1]) for row in flat if row[1] not in number],
            "columns": columns({n: [row[c] for row in flat] for c, n in enumerate(names, 2)}),
        }

    stretches = [each for each in by_step.values() if isinstance(each, Stretch)]
    written = {step: each for step, each in by_step.items() if not isinstance(each, Stretch)}
    return {
        "model": columns(measures),
        "firms": rows(written, collector.agent_reporters),
        "types": {
            kind.__name__: rows({step: by_type[step][kind] for step in by_type}, reporters)
            for kind, reporters in collector.agenttype_reporters.items()
        },
        "tables": [[encode(name), columns(table)] for name, table in tables.items()],
        "firm_gaps": [[a, b, storage.stored_replay(firms, archive)] for a, b, firms in stretches],
    }


def _runs(archive: Archive, begins: str, values: Any, decode: Decoder, end: int) -> Column:
    rows, found = archive.get(begins, np.int64), archive.get_column(values, decode)
    if len(rows) != len(found) or (np.diff(rows) < 0).any() or (end and not len(rows)):
        raise ValueError("it holds impossible records")
    return Column.of_runs(rows, found, whole_number("rows", end))


def _with_gaps_filled(saved: SavedRun, name: str, values: Any) -> Column:
    """In format 3, the rows of compiled steps stand apart from the others."""
    column, done = Column(), 0
    for place, first, end, stored in saved.document["records"]["gaps"]:
        runs = _runs(saved.archive, stored[name][0], stored[name][1], Decoder(), end)
        if not (done <= place < len(values) and runs.begins[0] <= first < end):
            raise ValueError("it holds impossible records")
        column.extend(Column(values[done:place]))
        column.extend(runs.part(first, end))
        done = place
    column.extend(Column(values[done:]))
    return column


def restore_records(saved: SavedRun, state: State, storage: Storage, decode: Decoder) -> None:
    """Put the collected data back into a model's new DataCollector."""
    model, firms, collector = state.model, state.all_firms, state.model.datacollector
    stored, archive, records = saved.document["records"], saved.archive, records_of(collector)

    def column(values: Any) -> Any:
        if not isinstance(values, dict):
            return archive.get_column(values, decode)
        runs = _runs(archive, values["begins"], values["values"], decode, values["rows"])
        if runs and not runs.begins[0] == 0 <= runs.begins[-1] < len(runs):
            raise ValueError("it holds impossible records")
        return runs

    def columns(pairs: list[Any], expected: Any) -> dict[Any, Any]:
        by_name = {decode(name): column(values) for name, values in pairs}
        if expected is not None and list(by_name) != list(expected):
            raise StorageError(
                f"The saved run collected {list(by_name)}, but this model collects "
                f"{list(expected)}. Load it with the model class as it was."
            )
        return by_name

    def rows(part: dict[str, Any], names: Any) -> dict[Any, Any]:
        numbers, others = archive.get_column(part["firms"], decode), map(decode, part["others"])
        ids = [firms[number].unique_id if number >= 0 else next(others) for number in numbers]
        flat = zip(ids, *columns(part["columns"], names).values(), strict=True)
        steps = map(as_step, archive.get(part["steps"], float).tolist())
        return {
            step: [(step, *row) for row in itertools.islice(flat, count)]
            for step, count in zip(steps, archive.get(part["counts"], int).tolist(), strict=True)
        }

    for name, values in columns(stored["model"], collector.model_reporters).items():
        values = _with_gaps_filled(saved, name, values) if stored.get("gaps") else values
        # A list that the user's __init__ has taken hold of stays the one that grows.
        if isinstance(records.measures[name], list):
            records.measures[name][:] = values
        else:
            records.measures[name] = values if isinstance(values, Column) else Column(values)
    by_step = rows(stored["firms"], collector.agent_reporters)
    for first, end, replay in stored.get("firm_gaps", ()):
        if not whole_number("step", first) < whole_number("step", end) <= model.steps:
            raise ValueError("it holds impossible records")
        by_step[as_step(first)] = Stretch(first, end, storage.read_replay(saved, replay, first - 1))
    records.firms.clear()
    records.firms.update(sorted(by_step.items(), key=itemgetter(0)))
    records.agent_types.clear()
    kinds = {kind.__name__: kind for kind in collector.agenttype_reporters}
    for name, part in stored["types"].items():
        for step, found in rows(part, collector.agenttype_reporters[kinds[name]]).items():
            records.agent_types.setdefault(step, {})[kinds[name]] = found
    collector.tables = {decode(name): columns(table, None) for name, table in stored["tables"]}
    records.set_last_step(model.steps)
