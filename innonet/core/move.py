"""A move: one or more changes by a firm, priced and made together. Lists of them as tables."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from innonet.core.change import Change, MoveRow, described
from innonet.core.firm import BaseFirm
from innonet.knowledge.scaled_float import signed_float

_new = tuple.__new__  # sooner than Change(), and a rule may make many moves in each turn


class Move:
    """A change of its links or of its own values, which a firm can make in one step.

    Make one with `add`, `remove`, `replace` or `change`. The sum of two moves is one combined move.
    A firm judges it, and makes it, as a whole.

    A move is checked when it is used. A link from a firm to itself, a link that exists already, or
    a change of another firm's link raises `IllegalMoveError`.

    Args:
        *changes: The parts of the move.

    Attributes:
        changes: The parts. Each has a `firm`, a `kind`, an `other` firm, `mutual`, and any new
            `values`.

    Example:
        >>> import innonet
        >>> a, b, c = innonet.InnovationModel(n=3, p=0, seed=0).firms
        >>> innonet.Move.add(a, b).kind
        'add'
        >>> (innonet.Move.remove(a, b) + innonet.Move.add(a, c)).kind
        'combined'
    """

    __slots__ = ("_checked", "changes")

    def __init__(self, *changes: Change) -> None:
        self.changes = changes
        self._checked: Any = None  # where a Market notes that the move is legal

    @classmethod
    def add(cls, firm: BaseFirm, other: BaseFirm, mutual: bool = False) -> Move:
        """Make a move in which one firm starts giving to another.

        Args:
            firm: The giver.
            other: The receiver.
            mutual: If True, `other` also gives to `firm`, and must accept the move.

        Returns:
            The move.
        """
        return cls(_new(Change, (firm, "add", other, mutual, (), (), None)))

    @classmethod
    def remove(cls, firm: BaseFirm, other: BaseFirm, mutual: bool = False) -> Move:
        """Make a move in which one firm stops giving to another.

        Args:
            firm: The giver.
            other: The receiver.
            mutual: If True, a link from `other` to `firm` ends too.

        Returns:
            The move.
        """
        return cls(_new(Change, (firm, "remove", other, mutual, (), (), None)))

    @classmethod
    def replace(
        cls,
        firm: BaseFirm,
        gives_to: Iterable[BaseFirm] = (),
        receives_from: Iterable[BaseFirm] = (),
    ) -> Move:
        """Make a move in which a firm starts again, with its initial knowledge and new links.

        Args:
            firm: The firm. It loses all its present links.
            gives_to: The firms that it then gives to.
            receives_from: The firms that then give to it.

        Returns:
            The move.
        """
        return cls(Change(firm, "replace", None, False, tuple(gives_to), tuple(receives_from)))

    @classmethod
    def change(cls, firm: BaseFirm, /, **values: Any) -> Move:
        """Make a move in which a firm gives itself new values, such as its effort.

        Args:
            firm: The firm.
            **values: Its new `research`, `benefit`, `decay`, `cost` or `initial_knowledge`, or new
                values of its rule's parameters.

        Returns:
            The move.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=3, p=0, research=1, decay=1, seed=0)
            >>> firm = model.firm(0)
            >>> round(firm.gain(innonet.Move.change(firm, research=1.5)), 6)
            0.5
        """
        values = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
        return cls(Change(firm, "change", values=values))

    @property
    def firm(self) -> BaseFirm:
        """The firm that makes the move."""
        return self.changes[0].firm

    @property
    def kind(self) -> str:
        """One of "add", "remove", "replace" and "change", or "combined" for several parts."""
        return self.changes[0].kind if len(self.changes) == 1 else "combined"

    @property
    def other(self) -> BaseFirm | None:
        """The firm at the other end of the link; None unless the move is one add or remove."""
        return self.changes[0].other if len(self.changes) == 1 else None

    @property
    def partners(self) -> tuple[BaseFirm, ...]:
        """The firms that must accept the move."""
        partners: tuple[BaseFirm, ...] = ()
        for change in self.changes:
            if change.mutual and change.kind == "add" and change.other is not None:
                partners += (change.other,)
        return partners

    def __add__(self, other: Move) -> Move:
        return Move(*self.changes, *other.changes) if isinstance(other, Move) else NotImplemented

    def __radd__(self, other: int) -> Move:
        return self if other == 0 else NotImplemented  # sum() starts from 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Move) and self.changes == other.changes

    def __hash__(self) -> int:
        # Text and None hash differently in each process, which would reorder a set of moves.
        parts, values = list[Any](), list[Any]()
        for c in self.changes:
            ends = getattr(c.firm, "entry_number", -1), getattr(c.other, "entry_number", -1)
            parts.append((*ends, c.kind == "add", c.mutual))
            if c.values:
                values += [each for each in c.values.values() if isinstance(each, int | float)]
        return hash((*parts, *values))

    def __reduce__(self) -> tuple[type[Move], tuple[Change, ...]]:
        return Move, self.changes

    def __repr__(self) -> str:
        return " + ".join(
            change.code(repr, lambda value, *_: repr(value)) for change in self.changes
        )


def labelled(move: Move) -> tuple[Change, ...]:
    """Return a move's changes with labels for firms, so that another model can make it."""
    return tuple(change.with_firms(attrgetter("label")) for change in move.changes)


def move_rows(step: int, move: Move, gain: float, imposed: bool = False) -> list[MoveRow]:
    """Return a row for each part of a move, all with the gain of the whole."""
    prefix = "imposed_" if imposed else ""
    return [
        (step, each.firm.label, prefix + each.kind, other_of(each), gain, each.mutual)
        for each in move.changes
    ]


def other_of(change: Change) -> Any:
    """Return the label at the other end of a link, or the new values as text."""
    if change.other is not None:
        return change.other.label
    return described(dict(change.values)) if change.values else None


def move_table(rows: Iterable[MoveRow]) -> pd.DataFrame:
    """Return the columns step, firm, kind, other and gain."""
    steps, firms, kinds, others, gains, _ = list(zip(*rows, strict=True)) or [()] * 6
    table = {"step": pd.Series(steps, dtype="int64"), "firm": label_column(firms)}
    table |= {"kind": pd.Series(kinds, dtype="str"), "other": label_column(others)}
    return pd.DataFrame(table | {"gain": pd.Series(list(map(signed_float, gains)), dtype=float)})


def listed_moves(rows: Iterable[MoveRow]) -> pd.DataFrame:
    """Return `move_table` for rows that hold the number of a move in place of a step."""
    return move_table(rows).set_index("step").rename_axis("move")


def label_column(labels: Iterable[Any]) -> pd.Series:
    """Return labels as they are: pandas would turn [3, None] into [3.0, NaN]."""
    labels = list(labels)
    return pd.Series(labels, dtype=object if len(set(map(type, labels))) != 1 else None)
