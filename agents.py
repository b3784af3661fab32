"""The workbench. Write a Firm subclass here, and run it with `python model.py --rule ItsName`.

`python batch_run.py --rule` takes it too, and it is in the rule menu of `python server.py`.
docs/rules.md lists what a firm can see and do.
"""

from collections.abc import Iterator

from innonet import (
    BilateralFirm,
    ExtremalFirm,
    Firm,
    ImposeFirm,
    LogitFirm,
    MeetFirm,
    Move,
    PairwiseFirm,
    ProposeFirm,
    UnilateralFirm,
)

__all__ = [
    "BilateralFirm",
    "ExtremalFirm",
    "Firm",
    "ImposeFirm",
    "LogitFirm",
    "MeetFirm",
    "Move",
    "PairwiseFirm",
    "ProposeFirm",
    "Reciprocator",
    "Rewirer",
    "UnilateralFirm",
]


class Reciprocator(Firm):
    """Starts giving only to firms that already give to it."""

    def moves(self) -> Iterator[Move]:
        yield from (Move.add(self, f) for f in self.in_links if f not in self.out_links)
        yield from (Move.remove(self, f) for f in self.out_links)


class Rewirer(Firm):
    """Keeps its number of links. On its turn it tries pointing one of them at one of its givers."""

    def moves(self) -> Iterator[Move]:
        for old in self.out_links:
            for new in self.in_links:
                if new not in self.out_links:
                    yield Move.remove(self, old) + Move.add(self, new)

    def decide(self) -> Move | None:
        moves = list(self.moves())
        if not moves:
            return None
        move = self.pick(moves)
        return move if self.pays(move) else None
