"""What the page needs to know of a model."""

import itertools
from collections.abc import Iterator
from typing import Any, Protocol

from innonet.dashboard.timeline import HandEdit

scene_keys = itertools.count(1)


class Lens(Protocol):
    """Turns one kind of model into plain data that never changes. Firms go by their numbers."""

    def look(self, model: Any) -> dict[str, Any]:
        """Return what stays the same in a run: the charts, the legend, the files and the like."""

    def scene(self, model: Any) -> dict[str, Any]:
        """Return links, roles and the log, under a key, so that they travel only when new."""

    def frame(self, model: Any) -> dict[str, Any]:
        """Return the firms' sizes, and why the run never ends or is over."""

    def is_settled(self, model: Any) -> bool:
        """Say whether the model is stable, in a way that the status line should show."""

    def account(self, model: Any, firm: int) -> dict[str, Any]:
        """Return what the Firm panel shows."""

    def options(self, model: Any, firm: int) -> Iterator[dict[str, Any]]:
        """Yield each move open to a firm, with its gain and whether it would be made."""

    def hand_edit(self, model: Any, giver: int, receiver: int) -> HandEdit:
        """Return the edit that adds a link, or cuts it if it is there."""

    def network(self, model: Any) -> Any:
        """Return the network as its files hold it."""


def last_change(model: Any, inward: bool = False) -> list[dict[str, Any]]:
    """Return the parts of the latest event. If `inward`, firms choose whom they receive from."""
    history = model._history
    rows = itertools.takewhile(lambda row: row[0] == history[-1][0], reversed(history))
    return [
        {
            "firm": model.firm(firm)._number,
            "other": model.firm(other)._number if kind.endswith(("add", "remove")) else None,
            "added": kind.endswith("add"),
            "inward": inward,
        }
        for _, firm, kind, other, *_ in rows
    ]
