"""What a DataCollector has collected, column by column."""

import itertools
from typing import Any

import numpy as np

from innonet.core.collector import Collector
from innonet.core.mesa_private import Records, Rows, collection_times, records_of, set_records
from innonet.core.parameters import whole_number
from innonet.core.saving.archive import Archive
from innonet.core.saving.storage import SavedRun, Storage
from innonet.core.saving.values import Decoder, Encoder
from innonet.core.state import State
from innonet.core.stretches import Gaps, Stretch, firm_gaps_of, gaps_of, row_count
from innonet.errors import StorageError

MOST_ROWS_WRITTEN_OUT = 1_000_000
"""A longer table is saved as its changes."""


def stored_records(state: State, storage: Storage, archive: Archive, encode: Encoder) -> Any:
    collector = state.model.datacollector
    if isinstance(collector, Collector):
        collector.fill_gaps_up_to(MOST_ROWS_WRITTEN_OUT)
    number = {firm.unique_id: firm.entry_number for firm in state.all_firms}

    def columns(by_name: dict[Any, list[Any]]) -> list[Any]:
        return [[encode(name), archive.put_column(v, encode)] for name, v in by_name.items()]

    def rows(by_step: Rows, names: Any) -> dict[str, Any]:
        flat = list(itertools.chain.from_iterable(by_step.values()))
        return {
            "steps": archive.put(np.array(list(by_step), float)),
            "counts": archive.put(np.array([len(step) for step in by_step.values()], np.int64)),
            "firms": archive.put_column([number.get(row[1], -1) for row in flat], encode),
            "others": [encode(row[1]) for row in flat if row[1] not in number],
            "columns": columns({n: [row[c] for row in flat] for c, n in enumerate(names, 2)}),
        }

    by_name, by_step, by_type = records_of(collector)
    return {
        "model": columns(by_name),
        "firms": rows(by_step, collector.agent_reporters),
        "types": {
            kind.__name__: rows({step: by_type[step][kind] for step in by_type}, reporters)
            for kind, reporters in collector.agenttype_reporters.items()
        },
        "tables": [[encode(name), columns(table)] for name, table in collector.tables.items()],
        "gaps": [_stored_gap(place, stretch, archive) for place, stretch in gaps_of(collector)],
        "firm_gaps": [
            [first, end, storage.stored_replay(firms, archive)]
            for first, end, _, firms in firm_gaps_of(collector)
        ],
    }


def _stored_gap(place: int, stretch: Stretch, archive: Archive) -> list[Any]:
    columns = {name: list(map(archive.put, pair)) for name, pair in stretch.measures.items()}
    return [place, stretch.first, stretch.end, columns]


def _read_gaps(saved: SavedRun, columns: dict[Any, list[Any]]) -> Gaps:
    gaps, end, last_place = [], 0, 0
    for place, first, stop, stored in saved.document["records"].get("gaps", ()):
        measures = {}
        for name, (steps, values) in stored.items():
            begins = saved.archive.get(steps, np.int64)
            measures[name] = begins, np.array(saved.archive.get_column(values, Decoder()))
            if (
                len(begins) != len(measures[name][1])
                or begins[0] > first
                or (np.diff(begins) < 0).any()
            ):
                raise ValueError("it holds impossible records")
        is_in_order = end <= first < stop <= saved.state["steps"]
        if not (
            is_in_order
            and last_place <= place < row_count(columns, [])
            and measures.keys() >= columns.keys()
        ):
            raise ValueError("it holds impossible records")
        end, last_place = whole_number("step", stop), whole_number("row", place)
        gaps.append((place, Stretch(whole_number("step", first), end, measures, None)))
    return gaps


def restore_records(saved: SavedRun, state: State, storage: Storage, decode: Decoder) -> None:
    """Put the collected data back into a model's new DataCollector."""
    model, firms, collector = state.model, state.all_firms, state.model.datacollector
    stored, archive = saved.document["records"], saved.archive
    as_step = int if collection_times(collector) is None else float

    def columns(pairs: list[Any], expected: Any) -> dict[Any, list[Any]]:
        by_name = {decode(name): archive.get_column(values, decode) for name, values in pairs}
        if expected is not None and list(by_name) != list(expected):
            raise StorageError(
                f"The saved run collected {list(by_name)}, but this model collects "
                f"{list(expected)}. Load it with the model class as it was."
            )
        return by_name

    def rows(part: dict[str, Any], names: Any) -> Rows:
        numbers, others = archive.get_column(part["firms"], decode), map(decode, part["others"])
        ids = [firms[number].unique_id if number >= 0 else next(others) for number in numbers]
        flat = zip(ids, *columns(part["columns"], names).values(), strict=True)
        steps = map(as_step, archive.get(part["steps"], float).tolist())
        return {
            step: [(step, *row) for row in itertools.islice(flat, count)]
            for step, count in zip(steps, archive.get(part["counts"], int).tolist(), strict=True)
        }

    by_name = columns(stored["model"], collector.model_reporters)
    records = Records(by_name, rows(stored["firms"], collector.agent_reporters), {})
    kinds = {kind.__name__: kind for kind in collector.agenttype_reporters}
    for name, part in stored["types"].items():
        for step, found in rows(part, collector.agenttype_reporters[kinds[name]]).items():
            records.agent_types.setdefault(step, {})[kinds[name]] = found
    collector.tables = {decode(name): columns(table, None) for name, table in stored["tables"]}
    set_records(collector, records, model.steps)
    gaps, firm_gaps = _read_gaps(saved, by_name), []
    for first, end, replay in stored.get("firm_gaps", ()):
        if not whole_number("step", first) < whole_number("step", end) <= model.steps:
            raise ValueError("it holds impossible records")
        firm_gaps.append(Stretch(first, end, {}, storage.read_replay(saved, replay, first - 1)))
    if gaps or firm_gaps or isinstance(collector, Collector):
        collector.set_gaps(gaps, firm_gaps)
