"""A change of a model, whoever causes it: a firm, an event, the user or the page."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

LINK_KINDS = ("add", "remove", "replace")
METHODS = {"change": "change", "enter": "add_firm", "exit": "remove_firm", "switch": "switch_rule"}
"""The other kinds, each with the public method that makes it."""

MoveRow = tuple[int, Hashable, str, Hashable | None, float, bool]
"""A row of a history: step, firm, kind, other, gain, and whether the link is mutual."""


class Change(NamedTuple):
    """One change. A `Move` is made of those of the kinds "add", "remove" and "replace".

    Firms are objects in a move, and labels in a change that is kept for another model.

    Attributes:
        firm: whose link or rule changes, or who enters or leaves. None for the kind "change".
        other: the other end of a link, or the new rule.
        values: the keywords of the method: new values of parameters, or what an entrant brings.
    """

    firm: Any
    kind: str
    other: Any = None
    mutual: bool = False
    gives_to: tuple[Any, ...] = ()
    receives_from: tuple[Any, ...] = ()
    values: Mapping[str, Any] | None = None

    def with_firms(self, convert: Callable[[Any], Any]) -> Change:
        """Return a change of links with each firm converted, as to its label or back."""
        other = None if self.kind == "replace" else convert(self.other)
        links = (tuple(map(convert, each)) for each in (self.gives_to, self.receives_from))
        return Change(convert(self.firm), self.kind, other, self.mutual, *links)  # type: ignore[arg-type]

    @property
    def arguments(self) -> tuple[Any, ...]:
        """What the method of one of the other kinds takes, beside the `values`."""
        return {"change": (), "switch": (self.other,)}.get(self.kind, (self.firm,))

    def code(self, of_firm: Callable[[Any], str], of_value: Callable[..., str]) -> str:
        """Return the Python code that makes the change, given that of firms and other values."""
        if self.kind == "replace":
            links = (", ".join(map(of_firm, each)) for each in (self.gives_to, self.receives_from))
            return "Move.replace({}, [{}], [{}])".format(of_firm(self.firm), *links)
        if self.kind in LINK_KINDS:
            mutual = ", mutual=True" * bool(self.mutual)
            return f"Move.{self.kind}({of_firm(self.firm)}, {of_firm(self.other)}{mutual})"
        keywords = (f"{name}={of_value(each, name)}" for name, each in (self.values or {}).items())
        owner = of_firm(self.firm) if self.kind == "switch" else "model"
        words = ", ".join([*map(of_value, self.arguments), *keywords])
        return f"{owner}.{METHODS[self.kind]}({words})"

    def row(self, step: int, words: Hashable = None) -> MoveRow:
        """Return the row for one of the other kinds. `words` say what is new."""
        return step, self.firm, self.kind, words, math.nan, False
