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
    """One change. A `Move` is made of changes of links, and of a firm's own values.

    Firms are objects in a move, and labels in a change that is kept for another model.

    Attributes:
        firm: whose link, values or rule change, or who enters or leaves. None if the model's
            values change.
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

    @property
    def is_move(self) -> bool:
        """Whether this is a part of a move."""
        return self.kind in LINK_KINDS or is_choice(self.firm, self.kind)

    @property
    def parts(self) -> tuple[Any, ...]:
        """A part of a move, as a file keeps it."""
        return self[:6] if self.values is None else (*self[:6], dict(self.values))

    def with_firms(self, convert: Callable[[Any], Any]) -> Change:
        """Return a part of a move with each firm converted, as to its label or back."""
        return self._replace(
            firm=convert(self.firm),
            other=None if self.other is None else convert(self.other),
            gives_to=tuple(map(convert, self.gives_to)),
            receives_from=tuple(map(convert, self.receives_from)),
        )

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
        if self.is_move:
            return f"Move.change({', '.join([of_firm(self.firm), *keywords])})"
        owner = of_firm(self.firm) if self.kind == "switch" else "model"
        words = ", ".join([*map(of_value, self.arguments), *keywords])
        return f"{owner}.{METHODS[self.kind]}({words})"

    def row(self, step: int, words: Hashable = None) -> MoveRow:
        """Return the row for one of the other kinds. `words` say what is new."""
        return step, self.firm, self.kind, words, math.nan, False


def is_choice(firm: Any, kind: str) -> bool:
    """Say whether a change, or its row in a history, is a firm's move of its own values."""
    return kind == "change" and firm is not None


def described(value: Any) -> str:
    """Return an event, or one of its values, in few words."""
    if isinstance(value, dict):
        return ",".join(_setting(name, each) for name, each in value.items())
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return getattr(value, "__name__", type(value).__name__) if callable(value) else str(value)


def _setting(name: str, value: Any) -> str:
    if isinstance(value, dict | tuple) and len(value) > 3:
        return f"{name} of {len(value):,} firms"
    if isinstance(value, dict):
        return ",".join(f"{name}[{label}]={described(each)}" for label, each in value.items())
    return f"{name}={described(value)}"
