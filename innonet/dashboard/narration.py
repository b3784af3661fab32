"""The history in words."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from innonet.model.tables import MoveRow

LINES = 40
_DEEDS = {
    ("add", False): "starts giving to firm {}",
    ("add", True): "agrees a mutual link with firm {}",
    ("remove", False): "stops giving to firm {}",
    ("remove", True): "ends its mutual link with firm {}",
}


def deed(kind: str, other: Any, mutual: bool) -> str:
    """Return what a firm does in one part of a move."""
    return "is replaced by an entrant" if kind == "replace" else _DEEDS[kind, mutual].format(other)


def outcome(gain: float) -> str:
    """Return a gain or a loss in words."""
    size = f"{abs(gain):.2f}" if abs(gain) >= 0.1 else f"{abs(gain):.2g}"
    return f"{'gains' if gain > 0 else 'loses'} {size}" if gain else "gains nothing"


def recent_changes(history: Sequence[MoveRow]) -> list[tuple[int, str]]:
    """Return the latest changes as (step, sentence), the newest first."""
    latest = [list(rows) for _, rows in groupby(history[-5 * LINES :], key=lambda row: row[0])]
    return [(rows[0][0], _sentence(rows)) for rows in latest[: -LINES - 1 : -1]]


def _sentence(rows: list[MoveRow]) -> str:
    _, firm, kind, _, gain, _ = rows[0]
    deeds = " and ".join(
        deed(kind.removeprefix("imposed_"), other, mutual) for _, _, kind, other, _, mutual in rows
    )
    if kind == "replace":
        return f"Firm {firm} {deeds}"
    who = "By your hand, firm" if kind.startswith("imposed_") else "Firm"
    return f"{who} {firm} {deeds}, and {outcome(gain)}"
