"""The world at the end of a period, and the growth equation on its network."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from innonet.errors import NoLimitError, if_no_limit
from innonet.knowledge.components import strong_components
from innonet.knowledge.economy import Economy
from innonet.knowledge.flows import Flow
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.levels import GAIN_TOLERANCE, Knowledge
from innonet.knowledge.network import LinkEdit, Network

_MOST_CACHED_LEVELS = 200_000

Trial = tuple[tuple[LinkEdit, ...], int | None, tuple[int, ...]]
"""The edits, any entrant, and the firms that ask, in ascending order."""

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
        self.at_rest: World | None = None
        self.settled_trials: UpstreamCache[list[float]] = UpstreamCache({})
        self.upstream_sets: UpstreamCache[None] = UpstreamCache({})
        self._twins: dict[float, KnowledgeSystem] = {}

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

    def for_horizon(self, horizon: float) -> "KnowledgeSystem":
        """Return a twin with its own cache, since a trial's result holds for one horizon only."""
        if horizon not in self._twins:
            self._twins[horizon] = KnowledgeSystem(self.economy, self.network)
            self._twins[horizon].flow = self.flow
        return self._twins[horizon]

    def edited(self, edits: Sequence[LinkEdit], *, from_state: bool) -> "KnowledgeSystem":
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


class World:
    """The economy, the network and the knowledge at the end of one period.

    A world never changes. So it can remember its trials, and a checkpoint needs no copy of it.

    Attributes:
        age: the periods since the links last changed.
        is_last: whether a further period is known to change nothing.
        levels: each firm's knowledge as the nearest float, for the records. A decision needs
            `level`.
    """

    def __init__(
        self, system: KnowledgeSystem, knowledge: Knowledge, horizon: float, age: float = 0
    ) -> None:
        self.system, self.economy, self.network = system, system.economy, system.network
        self.knowledge, self.horizon, self.age = knowledge, horizon, age
        self.levels: list[float] = knowledge.values.tolist()
        self.mean_level = math.fsum(self.levels) / len(self.levels)
        self._trials: dict[Trial, list[float]] = {}
        self._whole_trials: dict[tuple[tuple[LinkEdit, ...], int | None], Knowledge] = {}
        self._exact_levels: list[float] | None = None
        self._next: World | None = None
        self._other_horizons: dict[float, World] = {}
        self._unsettled_firms: frozenset[int] | None = None
        self.upper_bound: Any = None  # kept here for a short cut that needs it
        self.is_last = False
        self.least_gain = 0.0 if horizon == math.inf else system.economy.least_gain

    @classmethod
    def of(
        cls, economy: Economy, network: Network, knowledge: Knowledge, age: float = 0
    ) -> "World":
        """Return a world in which nothing has been solved yet."""
        return cls(KnowledgeSystem(economy, network), knowledge, economy.parameters["horizon"], age)

    def __reduce__(self) -> tuple[Any, ...]:
        return World.of, (self.economy, self.network, self.knowledge, self.age)

    def level(self, firm: int) -> float:
        """Return a firm's knowledge, however small."""
        level = self.levels[firm]
        return level if level > 1e-200 else self.exact_levels()[firm]

    def exact_levels(self) -> list[float]:
        """Return `level` for all firms. The list must not be changed."""
        if self._exact_levels is None:
            self._exact_levels = self.knowledge.exact_levels()
        return self._exact_levels

    def margin(self, utility: float) -> float:
        """Return the largest difference from `utility` that does not count."""
        margin = GAIN_TOLERANCE * utility
        return margin if margin > self.least_gain else self.least_gain

    def _integrated(self, flow: Flow, entrant: int | None) -> Knowledge:
        economy = self.economy
        if self.horizon == math.inf:
            with if_no_limit("Or use a finite horizon, which needs no limit."):
                return Knowledge.of(economy.finite(flow.limit))
        x = self.knowledge if entrant is None else economy.with_entrant(self.knowledge, entrant)
        return economy.after_periods(flow, x, self.horizon)

    def trial(self, trial: Trial) -> list[float]:
        """Return the levels of the firms that ask, one period after the edits."""
        levels = self._trials.get(trial)
        if levels is None:
            if len(self._trials) * len(trial[2]) > _MOST_CACHED_LEVELS:
                self._trials.clear()
            if len(self._whole_trials) * self.network.n > _MOST_CACHED_LEVELS:
                self._whole_trials.clear()
            settled = self.system.settled_trials.entries.get(trial)
            is_known = settled is not None and settled[0].isdisjoint(self._unsettled())
            levels = settled[1] if settled and is_known else self._solved(trial)
            self._trials[trial] = levels
        return levels

    def _solved(self, trial: Trial) -> list[float]:
        edits, entrant, firms = trial
        system, roots = self.system, np.array(firms)
        economy, network, quick = system.economy, system.network, None
        if entrant is None:
            quick = economy.quick_trial(network, edits, roots, self.knowledge, self.horizon)
        if quick is None:
            flow = economy.flow(network.edited(edits), roots)
            after = self._integrated(flow, entrant)
            if economy.is_general:  # all firms are solved, so the move need not be solved again
                self._whole_trials[edits, entrant] = after
        else:
            after = quick[0]
        levels = after.exact_levels() if len(firms) == network.n else list(map(after.exact, firms))
        # If giving only costs, just the firms upstream matter. A faded firm is never at rest.
        if economy.giving_only_costs and self.knowledge.exponents.item(firms[0]) == 0:
            involved = (flow.firms if quick is None else quick[1]).tolist()
            if self._unsettled().isdisjoint(involved):
                system.settled_trials.keep(trial, frozenset(involved), levels)
        return levels

    def _unsettled(self) -> frozenset[int]:
        if self._unsettled_firms is None:
            x = self.knowledge
            is_unsettled = (x.values != self.system.flow.limit) | (x.exponents < 0)
            self._unsettled_firms = frozenset(is_unsettled.nonzero()[0].tolist())
        return self._unsettled_firms

    def after(self, edits: tuple[LinkEdit, ...] = (), entrant: int | None = None) -> "World":
        """Return the next period, which starts with these edits."""
        if edits or entrant is not None:
            system = self.system.edited(edits, from_state=self.horizon < math.inf)
            x = self._whole_trials.get((edits, entrant)) or self._integrated(system.flow, entrant)
            after = World(system, x, self.horizon)
            after.is_last = self.horizon == math.inf
            return after
        if self._next is None and not self.is_last:
            x = self._integrated(self.system.flow, None)
            if x.table.tobytes() == self.knowledge.table.tobytes():
                self.is_last = True
            else:
                self._next = World(self.system, x, self.horizon, self.age + 1)
                if self._next.levels == self.levels:  # then the records can share one list
                    self._next.levels = self.levels
        return self._next or self

    def over(self, horizon: float) -> "World":
        """Return the same moment for a firm that looks ahead by another `horizon`."""
        if horizon == self.horizon:
            return self
        if horizon not in self._other_horizons:
            system = self.system.for_horizon(horizon)
            self._other_horizons[horizon] = World(system, self.knowledge, horizon, self.age)
        return self._other_horizons[horizon]

    def release_next(self) -> None:
        """Forget the next period. Otherwise a reference to this one keeps all later ones."""
        self._next = None

    def at_rest(self) -> "World | None":
        """Return what the periods tend to if no link changes, if it has a limit."""
        if self.horizon == math.inf:
            return self
        system = self.system
        # Only an extinction can change the limit while the links stay.
        if system.at_rest is None or system.economy.cuts_each_period:
            if system.permanent is None:
                return None
            try:
                limit = system.flow.limit_from(self.knowledge)
            except NoLimitError:
                return None
            if not np.isfinite(limit).all():
                return None
            system.at_rest = World(system, Knowledge.of(limit), self.horizon, math.inf)
        return system.at_rest
