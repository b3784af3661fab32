"""What firms hold now, and what they would hold one period after a change of links."""

import math
from functools import cached_property

import numpy as np

from innonet.errors import NoLimitError, if_no_limit
from innonet.knowledge.ceiling import Ceiling
from innonet.knowledge.flows import Flow
from innonet.knowledge.network import Edit
from innonet.knowledge.state import Knowledge
from innonet.knowledge.structure import Structure

GAIN_TOLERANCE = 1e-7
"""A gain counts when it is above this fraction of the utility at stake."""

_MOST_TRIALS = 100_000


Trial = tuple[tuple[Edit, ...], int | None, tuple[int, ...]]
"""The edits, any entrant, and the firms that ask, in ascending order."""


class Outlook:
    """A network and the utilities on it. It never changes, so it can remember its trials.

    Attributes:
        utilities: the nearest floats, for the records. A decision needs `utility`.
    """

    def __init__(
        self, structure: Structure, knowledge: Knowledge, horizon: float, age: float = 0
    ) -> None:
        self.age = age  # periods since the links last changed
        self.structure, self.knowledge, self.horizon = structure, knowledge, horizon
        self.utilities: list[float] = knowledge.values.tolist()
        self.mean_utility = math.fsum(self.utilities) / len(self.utilities)
        self._trials: dict[Trial, list[float]] = {}
        self._faded: dict[int, float] = {}
        self._next: Outlook | None = None
        self._is_last = False  # whether a further period changes nothing
        self.least_gain = 0.0 if horizon == math.inf else structure.economy.least_gain

    def __getstate__(self) -> dict[str, object]:
        """Leave remembered trials and later periods out of a copy."""
        return vars(self) | {"_trials": {}, "_next": None}

    def utility(self, firm: int) -> float:
        """Return a firm's utility, however small."""
        utility = self.utilities[firm]
        if utility > 1e-200:
            return utility
        if firm not in self._faded:
            self._faded[firm] = self.knowledge.exact(firm)
        return self._faded[firm]

    def margin(self, utility: float) -> float:
        """Return the largest difference from `utility` that does not count."""
        margin = GAIN_TOLERANCE * utility
        return margin if margin > self.least_gain else self.least_gain

    def _period(self, flow: Flow, entrant: int | None) -> Knowledge:
        economy = self.structure.economy
        if self.horizon == math.inf:
            with if_no_limit("Or use a finite horizon, which needs no limit."):
                return Knowledge.of(economy.finite(flow.limit))
        x = self.knowledge if entrant is None else economy.with_entrant(self.knowledge, entrant)
        return economy.after_periods(flow, x, self.horizon)

    def trial(self, trial: Trial) -> list[float]:
        """Return the utilities of the firms that ask, one period after the edits."""
        utilities = self._trials.get(trial)
        if utilities is None:
            if len(self._trials) > _MOST_TRIALS:
                self._trials.clear()
            settled = self.structure.settled_trials.entries.get(trial)
            is_known = settled is not None and settled[0].isdisjoint(self._unsettled)
            utilities = settled[1] if settled and is_known else self._solved(trial)
            self._trials[trial] = utilities
        return utilities

    def _solved(self, trial: Trial) -> list[float]:
        edits, entrant, firms = trial
        structure, roots = self.structure, np.array(firms)
        economy, network, quick = structure.economy, structure.network, None
        if entrant is None:
            quick = economy.quick_trial(network, edits, roots, self.knowledge, self.horizon)
        if quick is None:
            flow = economy.flow(network.edited(edits), roots)
            after = self._period(flow, entrant)
        else:
            after = quick[0]
        utilities = [after.exact(firm) for firm in firms]
        if economy.giving_only_costs:  # and so only the firms upstream matter
            involved = (flow.firms if quick is None else quick[1]).tolist()
            if self._unsettled.isdisjoint(involved):
                structure.settled_trials.keep(trial, frozenset(involved), utilities)
        return utilities

    @cached_property
    def _unsettled(self) -> frozenset[int]:
        x = self.knowledge
        is_unsettled = (x.values != self.structure.flow.limit) | (x.exponents < 0)
        return frozenset(is_unsettled.nonzero()[0].tolist())

    def after(self, edits: tuple[Edit, ...] = (), entrant: int | None = None) -> "Outlook":
        """Return the outlook one period after the edits."""
        if edits or entrant is not None:
            structure = self.structure.edited(edits, from_state=self.horizon < math.inf)
            after = Outlook(structure, self._period(structure.flow, entrant), self.horizon)
            after._is_last = self.horizon == math.inf
            return after
        if self._next is None and not self._is_last:
            x = self._period(self.structure.flow, None)
            if x.table.tobytes() == self.knowledge.table.tobytes():
                self._is_last = True
            else:
                self._next = Outlook(self.structure, x, self.horizon, self.age + 1)
                if self._next.utilities == self.utilities:  # then the records can share one list
                    self._next.utilities = self.utilities
        return self._next or self

    def release_next(self) -> None:
        """Forget the next period, or whoever keeps this outlook would keep all that follow it."""
        self._next = None

    def cannot_pay(self, edits: tuple[Edit, ...], firm: int) -> bool:
        """Say whether it is known, without a trial, that the edits do not pay `firm`."""
        giver, receiver, sign = edits[0]
        if len(edits) == 1:
            return giver == firm and (
                self.is_useless_gift(giver, receiver) if sign > 0 else self._saves_nothing(giver)
            )
        return (
            edits == ((giver, receiver, -1), (receiver, giver, -1))
            and firm in (giver, receiver)
            and self.structure.economy.is_plain
            and self._ceiling.holds_without(firm, giver + receiver - firm)
        )

    @cached_property
    def _ceiling(self) -> Ceiling:
        return Ceiling(self.structure, self.knowledge, 1 + 0.5 * GAIN_TOLERANCE)

    def _saves_nothing(self, firm: int) -> bool:
        """Say whether a firm has faded so far that one link less saves it no cost that counts."""
        economy, exponent = self.structure.economy, self.knowledge.exponents.item(firm)
        if exponent == 0 or not self.only_returns_pay(firm):
            return False
        # It ends the period no higher than now, so on the way it holds at most e^(decay t) of that.
        _, decay, cost = economy.rates[:, firm].tolist()
        most = exponent * math.log(2) + decay * self.horizon
        return most + math.log(cost * self.horizon) < math.log(0.01 * GAIN_TOLERANCE)

    def is_useless_gift(self, giver: int, receiver: int) -> bool:
        """Say whether a new link is sure to bring its giver nothing back."""
        return self.only_returns_pay(giver) and receiver not in self.structure.upstream(giver)

    def only_returns_pay(self, firm: int) -> bool:
        """Say whether a new link can pay `firm` only if it goes to a firm upstream of it.

        Any other link adds cost alone, which leaves the firm no better off than doing nothing. So
        this holds unless the firm's knowledge is rising by itself.
        """
        if not self.structure.economy.giving_only_costs:
            return False
        if self._is_last:
            return True
        later = self.after()
        if later.knowledge.exponents.item(firm) < self.knowledge.exponents.item(firm) < 0:
            return True
        now = self.utility(firm)
        return later.utility(firm) - now <= 0.5 * self.margin(now)

    def at_rest(self) -> "Outlook | None":
        """Return the outlook that the equation tends to if no link changes, if it has a limit."""
        if self.horizon == math.inf:
            return self
        structure = self.structure
        # Only an extinction can change the limit while the links stay.
        if structure.at_rest is None or structure.economy.cuts_each_period:
            if structure.permanent is None:
                return None
            try:
                limit = structure.flow.limit_from(self.knowledge)
            except NoLimitError:
                return None
            if not np.isfinite(limit).all():
                return None
            structure.at_rest = Outlook(structure, Knowledge.of(limit), self.horizon, math.inf)
        return structure.at_rest
