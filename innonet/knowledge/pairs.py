"""The parameter `strength`, when it differs between pairs of firms."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from innonet.errors import ParameterError, some, unknown_firm
from innonet.knowledge.jit import Floats, Ints
from innonet.knowledge.rates import Strengths


class PairTable:
    """A strength for each ordered pair of firms. Read one as `table[giver, receiver]`.

    It is never changed in place.

    Attributes:
        labels: the firms that `givers` and `receivers` count; or None for the model's, in order.
        others: the strength of each pair that is not listed. A square table lists all pairs of its
            firms, and has None here.
    """

    def __init__(
        self,
        labels: tuple[Hashable, ...] | None,
        givers: Ints,
        receivers: Ints,
        values: Floats,
        others: float | None,
    ) -> None:
        order = np.lexsort((givers, receivers))
        self.labels, self.others = labels, others
        self.givers, self.receivers, self.values = givers[order], receivers[order], values[order]
        for array in (self.givers, self.receivers, self.values):
            array.flags.writeable = False
        self._last: tuple[Sequence[Hashable], Strengths] | None = None

    @classmethod
    def of_square(cls, matrix: Floats, labels: tuple[Hashable, ...] | None) -> Self:
        """Return the table of a matrix with a row for each giver. Its diagonal is not read."""
        givers, receivers = np.divmod(np.arange(matrix.size), len(matrix))
        return cls(
            labels, givers, receivers, np.where(givers == receivers, 0.0, matrix.ravel()), None
        )

    @classmethod
    def of_pairs(cls, values: Mapping[tuple[Hashable, Hashable], float], others: float) -> Self:
        places: dict[Hashable, int] = {}
        ends = [places.setdefault(label, len(places)) for pair in values for label in pair]
        givers, receivers = np.array(ends, np.int64).reshape(-1, 2).T
        return cls(tuple(places), givers, receivers, np.array([*values.values()], float), others)

    @classmethod
    def checked(
        cls, labels: Any, givers: Ints, receivers: Ints, values: Floats, others: Any
    ) -> Self:
        """Return a table whose `parts` come from a file, as compiled code checks no bounds."""
        table = cls(labels, givers.astype(np.int64), receivers.astype(np.int64), values, others)
        size, ends = len(table._labels), np.append(givers, receivers)
        count = len(np.unique(givers * size + receivers))
        is_sound = count == len(values) == (size * size if others is None else count)
        numbers = np.append(values, others or 0.0)
        if not (
            is_sound
            and ((ends >= 0) & (ends < size)).all()
            and ((numbers >= 0) & (numbers < np.inf)).all()
        ):
            raise ValueError("it holds impossible strengths")
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return PairTable, self.parts

    def __deepcopy__(self, _memo: Any) -> Self:
        return self

    @property
    def parts(self) -> tuple[Any, ...]:
        """The arguments that make this table again."""
        return self.labels, self.givers, self.receivers, self.values, self.others

    def as_data(self) -> dict[str, Any]:
        """Return the table for a JSON document, with a row [giver, receiver, strength] a pair."""
        return {"pairs": [[*pair, v] for pair, v in self.pairs.items()], "others": self.others}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PairTable) and (self.pairs, self.others) == (
            other.pairs,
            other.others,
        )

    def __hash__(self) -> int:
        return hash((len(self.values), self.others))

    def __repr__(self) -> str:
        return f"<strengths of {np.count_nonzero(self.givers != self.receivers):,} pairs>"

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> float:
        """Return the strength of two firms, or of their labels."""
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise ParameterError("A strength belongs to a pair. Write strength[giver, receiver].")
        known = self._known
        giver, receiver = (k if k in known else getattr(k, "label", k) for k in pair)
        for label in (label for label in (giver, receiver) if label not in known):
            raise unknown_firm(label, self._labels[0])
        if giver == receiver:  # no firm gives to itself
            return 0.0
        return self.pairs.get((giver, receiver), self.others or 0.0)

    @cached_property
    def _known(self) -> frozenset[Hashable]:
        return frozenset(self._labels)

    @cached_property
    def pairs(self) -> Mapping[tuple[Hashable, Hashable], float]:
        """The pairs that are listed."""
        labels = self._labels
        rows = zip(self.givers.tolist(), self.receivers.tolist(), self.values.tolist(), strict=True)
        return MappingProxyType({(labels[i], labels[j]): value for i, j, value in rows if i != j})

    @property
    def _labels(self) -> Sequence[Hashable]:
        return range(int(self.givers.max()) + 1) if self.labels is None else self.labels

    def for_firms(self, labels: Sequence[Hashable]) -> "PairTable":
        """Return the table by labels, having checked that it fits these firms."""
        if self.labels is None:
            if (size := len(self._labels)) != len(labels):
                raise ParameterError(
                    f"strength has {size} rows for {len(labels)} firms. Give a row and a column "
                    "for each firm, in the order of the network."
                )
            return PairTable(tuple(labels), *self.parts[1:])
        if self.labels == labels:
            return self
        if self.others is None and (lacking := [k for k in labels if k not in self._known]):
            raise ParameterError(
                f"The table of strengths has no row and column for {some(lacking)}. Its own labels "
                f"look like {self.labels[0]!r}."
            )
        if self.others is None:
            return self
        named, present = np.union1d(self.givers, self.receivers).tolist(), set(labels)
        if unknown := [self.labels[k] for k in named if self.labels[k] not in present]:
            raise ParameterError(
                f"strength names the firm {unknown[0]!r}, which is not in the network. Its labels "
                f"look like {labels[0]!r}."
            )
        return PairTable(tuple(labels), *self._renumbered(labels), self.others)

    def _renumbered(self, labels: Sequence[Hashable]) -> tuple[Ints, Ints, Floats]:
        """Return the pairs among some firms, by their places in `labels`."""
        place_of = {label: place for place, label in enumerate(labels)}
        places = np.array([place_of.get(label, -1) for label in self._labels], np.int64)
        givers, receivers = places[self.givers], places[self.receivers]
        is_kept = (givers >= 0) & (receivers >= 0)
        return givers[is_kept], receivers[is_kept], self.values[is_kept]

    def without(self, labels: set[Hashable]) -> "PairTable":
        """Return the table of the other firms."""
        kept = tuple(label for label in self._labels if label not in labels)
        return PairTable(kept, *self._renumbered(kept), self.others)

    def updated(self, new: "PairTable") -> "PairTable":
        """Return the table with the pairs that another one lists."""
        labels = tuple(dict.fromkeys((*self._labels, *new._labels)))
        tables = [new._renumbered(labels), self._renumbered(labels)]
        if self.others is None:  # a square table stays square
            tables.append((np.arange(len(labels)), np.arange(len(labels)), np.zeros(len(labels))))
        parts = zip(*tables, strict=True)
        givers, receivers, values = map(np.concatenate, parts)
        _, first = np.unique(receivers * len(labels) + givers, return_index=True)
        return PairTable(labels, givers[first], receivers[first], values[first], self.others)

    def arrays(self, labels: Sequence[Hashable]) -> Strengths:
        """Return the table as the solver takes it."""
        if self._last is None or self._last[0] != labels:
            table = PairTable(None, *self.for_firms(labels)._renumbered(labels), None)
            starts = table.receivers.searchsorted(np.arange(len(labels) + 1)).astype(np.int64)
            values = np.append(table.values, self.others or 0.0)
            self._last = labels, (starts, table.givers.copy(), values)
        return self._last[1]


def strength_arrays(strength: float | PairTable, labels: Sequence[Hashable]) -> Strengths:
    """Return a checked `strength` as the solver takes it."""
    if isinstance(strength, PairTable):
        return strength.arrays(labels)
    return np.empty(0, np.int64), np.empty(0, np.int64), np.array([strength], float)
