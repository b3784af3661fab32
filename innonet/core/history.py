"""The history of a run, and other lists of moves, as tables."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from innonet.core.move import Move
from innonet.knowledge.scaled_float import signed_float

MoveRow = tuple[int, Hashable, str, Hashable | None, float, bool]
"""step, firm, kind, other, gain, and whether the link is mutual"""


def move_rows(step: int, move: Move, gain: float, imposed: bool = False) -> list[MoveRow]:
    """Return a row for each part of a move, all with the gain of the whole."""
    prefix = "imposed_" if imposed else ""
    return [
        (step, firm.label, prefix + kind, None if other is None else other.label, gain, mutual)
        for firm, kind, other, mutual, *_ in move.changes
    ]


def move_table(rows: Iterable[MoveRow]) -> pd.DataFrame:
    """Return the columns step, firm, kind, other and gain."""
    steps, firms, kinds, others, gains, _ = list(zip(*rows, strict=True)) or [()] * 6
    return pd.DataFrame(
        {
            "step": pd.Series(steps, dtype="int64"),
            "firm": label_column(firms),
            "kind": pd.Series(kinds, dtype="str"),
            "other": label_column(others),
            "gain": pd.Series(list(map(signed_float, gains)), dtype="float64"),
        }
    )


def listed_moves(rows: Iterable[MoveRow]) -> pd.DataFrame:
    """Return `move_table` for rows that hold the number of a move in place of a step."""
    return move_table(rows).set_index("step").rename_axis("move")


def label_column(labels: Iterable[Any]) -> pd.Series:
    """Return labels as they are: pandas would turn [3, None] into [3.0, NaN]."""
    labels = list(labels)
    return pd.Series(labels, dtype=object if len(set(map(type, labels))) != 1 else None)
