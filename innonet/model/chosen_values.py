"""The values that firms choose with `Move.change`, as columns of the tables and in words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import PER_FIRM
from innonet.core.change import MoveRow, is_choice
from innonet.core.collector import Collector
from innonet.core.journal import Column
from innonet.core.model import NetworkModel, state_of
from innonet.model.conditions import Conditions

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState

_MOST_FURTHER_MOVES = 2000
_LONG_NUMBER = re.compile(r"(?<==)-?\d+\.\d{7,}(e[+-]\d+)?")


def values_of(conditions: Conditions, names: Iterable[str]) -> dict[str, list[Any]]:
    """Return each firm's value of some parameters. That of a user's function is NaN."""
    return {
        name: [math.nan] * len(conditions.firms)
        if callable(getattr(conditions.parameters, name, None))
        else [conditions.value_of(firm, name) for firm in conditions.firms]
        for name in names
    }


def means_of(values: Mapping[str, list[Any]]) -> dict[str, float]:
    """Return a measure for each of those parameters that is a number."""
    numbers = {k: v for k, v in values.items() if isinstance(v[0], int | float)}
    return {f"mean_{name}": math.fsum(each) / len(each) for name, each in numbers.items()}


def choices_now(state: InnovationState) -> dict[str, list[Any]]:
    """Return the firms' values of all that they have chosen, or could choose now.

    The latter gives all runs of a sweep the same columns, also those in which nobody has moved.
    """
    names, most = [*state.conditions.chosen], len(state.firms) + _MOST_FURTHER_MOVES

    def offered(firm: Firm) -> list[str]:
        moves = islice(firm.moves(), most)
        return [name for move in moves for each in move.changes for name in each.values or ()]

    is_busy = state.stepper.is_in_step or state.stepper.is_asking  # a rule may read a table
    for rule, traits in () if is_busy else state.traits.items():
        if "moves" in traits.own and not traits.ignores_gains:
            with suppress(Exception):  # a step reports that, and its results must still be written
                found = state.stability.ask(partial(offered, state.firms_by_rule[rule][0]))
                names += values_of(state.conditions, dict.fromkeys(found))
    return values_of(state.conditions, dict.fromkeys(names))


def add_chosen_columns(
    collector: Collector, model: NetworkModel, before: Conditions, now: Conditions
) -> None:
    """Add the columns of each parameter that is chosen for the first time.

    `before` are the conditions of the last record. Their values fill the earlier rows, back to the
    last shock that may have changed them.
    """
    records = collector.journal.records
    for place, name in enumerate(now.chosen):
        if name in before.chosen:
            continue
        values = _earlier_values(before, name)
        shocks = (row[0] for row in collector.journal.history if _may_change(row, name))
        since = max(shocks, default=0)
        for measure in means_of(values_of(now, [name])):
            if measure not in collector.model_reporters:
                mean = means_of({name: list(values.values())})[measure]
                first = max(since - (collector.last_step + 1 - records.row_count), 0)
                so_far = Column.of_runs(np.array([-1, first]), [math.nan, mean], records.row_count)
                so_far = so_far.part(0, records.row_count)
                reporter = [_measure, [model, measure]]
                collector.add_measure(measure, len(collector.model_reporters), reporter, so_far)
        if collector.agent_reporters:
            collector.write_out("firms")
            column = 2 + now.shows_knowledge + now.shows_rules + place
            so_far_of = partial(_earlier_value, values, since)
            collector.add_firm_column(name, column, partial(Firm.value_of, name=name), so_far_of)


def _earlier_values(conditions: Conditions, name: str) -> dict[Any, Any]:
    """A firm that has left since then has no place any more, so this goes by the labels."""
    if name in conditions.rule_parameters:
        return {label: conditions.rule_value(name, label) for label in conditions.labels}
    if name in PER_FIRM and not callable(getattr(conditions.parameters, name)):
        return conditions.by_label(name)
    return dict.fromkeys(conditions.labels, math.nan)


def _may_change(row: MoveRow, name: str) -> bool:
    _, firm, kind, words, *_ = row
    is_by_hand = kind.endswith("change") and not is_choice(firm, kind)
    return kind in ("enter", "exit") or (is_by_hand and name in str(words))


def _earlier_value(values: Mapping[Any, Any], since: int, row: tuple[Any, ...]) -> Any:
    return values.get(row[1], math.nan) if row[0] >= since else math.nan


def _measure(model: NetworkModel, name: str) -> float:
    return state_of(model).measures()[name]


def in_words(values: str) -> str:
    """Return a history's "research=0.30000000000000004" as "research 0.3"."""
    short = _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.6g}", values)
    return short.replace("=", " ").replace(",", ", ")
