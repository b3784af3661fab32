"""The growth equation on one network, with the facts that do not depend on present knowledge."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from innonet.errors import NoLimitError
from innonet.knowledge.components import strong_components
from innonet.knowledge.economy import Economy
from innonet.knowledge.flows import Flow
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.network import Edit, Network

if TYPE_CHECKING:
    from innonet.knowledge.period import Period

Answer = TypeVar("Answer")
_MOST_CACHED_FIRMS = 200_000


class UpstreamCache(Generic[Answer]):
    """Answers that depend on some firms only, and so outlast a change of links elsewhere."""

    def __init__(self, entries: dict[Hashable, tuple[frozenset[int], Answer]]) -> None:
        self.entries = entries
        self._held = sum([len(firms) for firms, _ in entries.values()])

    def keep(self, question: Hashable, firms: frozenset[int], answer: Answer) -> None:
        """Add an answer with the firms that it depends on. A full cache starts again."""
        self._held += len(firms)
        if self._held > _MOST_CACHED_FIRMS:
            self.entries, self._held = {}, len(firms)
        self.entries[question] = firms, answer

    def untouched_by(self, changed: set[int]) -> "UpstreamCache[Answer]":
        """Return a cache of the answers that depend on none of these firms."""
        return UpstreamCache({q: e for q, e in self.entries.items() if changed.isdisjoint(e[0])})


class KnowledgeSystem:
    """An economy on a fixed network. Each fact is worked out when it is first needed.

    Attributes:
        settled_trials: the trials whose firms were all at their limits.
    """

    def __init__(self, economy: Economy, network: Network) -> None:
        self.economy, self.network = economy, network
        self.at_rest: Period | None = None
        self.settled_trials: UpstreamCache[list[float]] = UpstreamCache({})
        self.upstream_sets: UpstreamCache[None] = UpstreamCache({})

    @cached_property
    def flow(self) -> Flow:
        return self.economy.flow(self.network)

    @cached_property
    def permanent(self) -> Flags | None:
        """Which firms have a positive limit, or None if the user's own terms have no limit."""
        try:
            return self.flow.limit > 0
        except NoLimitError:
            return None

    @cached_property
    def roles(self) -> list[str]:
        """Each firm's role; "unknown" for all if the user's own terms have no limit."""
        network, permanent = self.network, self.permanent
        if permanent is None:
            return ["unknown"] * network.n
        tests = {
            "vanishing": ~permanent,
            "core": self.flow.in_core(),
            "independent": network.in_degree == 0,
            "free-rider": network.out_degree == 0,
        }
        return np.select(list(tests.values()), list(tests), "fed").tolist()

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        return self.network.links()

    @cached_property
    def out_degrees(self) -> list[int]:
        return self.network.out_degree.tolist()

    @cached_property
    def unit_rates(self) -> Floats:
        """A rate for each link, under which all of them count."""
        return np.ones(len(self.network.givers))

    def upstream(self, firm: int) -> frozenset[int]:
        """Return the firms with a path to `firm`, and itself."""
        if firm not in self.upstream_sets.entries:
            starts, givers, _ = self.network
            found, _ = strong_components(starts, givers, self.unit_rates, np.array([firm]))
            self.upstream_sets.keep(firm, frozenset(found.tolist()), None)
        return self.upstream_sets.entries[firm][0]

    def edited(self, edits: Sequence[Edit], *, from_state: bool) -> "KnowledgeSystem":
        """Return the system after the edits, with what is remembered and still true.

        `from_state` says that trials start from knowledge, so that a changed limit outdates them.
        """
        after = KnowledgeSystem(self.economy, self.network.edited(edits))
        changed = {receiver for _, receiver, _ in edits}
        after.upstream_sets = self.upstream_sets.untouched_by(changed)
        if self.settled_trials.entries:
            changed.update([giver for giver, _, _ in edits])
            if from_state:  # even by rounding, or a loaded run would differ in its last digits
                changed.update((after.flow.limit != self.flow.limit).nonzero()[0].tolist())
            after.settled_trials = self.settled_trials.untouched_by(changed)
        return after
