"""The firms' columns of a compiled stretch, worked out again from its start and its changes."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network, merge_edits


class PayoffRows(NamedTuple):
    """The utility of each firm, from each step at which it is new. All have a row for step 0."""

    steps: Ints
    firms: Ints
    utilities: Floats


class Replay(NamedTuple):
    """The solver gives the same digits each time, so the columns are those that the run had.

    Attributes:
        step, network, knowledge: just before the stretch.
        changes: rows of a step, the entrant or -1, and the number of its `edits`.
        payoffs: the utilities, unless they are the knowledge. A payoff cannot be asked later.
    """

    economy: Economy
    rule_names: Sequence[str]
    step: int
    network: Network
    knowledge: Knowledge
    changes: Ints
    edits: Ints
    payoffs: PayoffRows | None = None

    @property
    def labels(self) -> Sequence[Hashable]:
        return self.economy.labels

    def is_possible(self) -> bool:
        """Check what a file holds, because compiled code checks no bounds."""
        n, (steps, entrants, counts) = self.network.n, self.changes.T
        giver, receiver, sign = self.edits.T
        if (counts < 0).any() or sum(counts.tolist()) != len(sign) or len(self.rule_names) != n:
            return False
        firms = np.concatenate([giver, receiver, entrants[entrants != -1]])
        if self.payoffs is not None:
            firms = np.append(firms, self.payoffs.firms)
            if len(set(map(len, self.payoffs))) > 1 or (np.diff(self.payoffs.steps) < 0).any():
                return False
        if (
            (firms < 0).any()
            or (firms >= n).any()
            or (np.diff(steps, prepend=self.step) <= 0).any()
        ):
            return False
        keys, change = receiver * n + giver, np.arange(len(counts)).repeat(counts)
        if (giver == receiver).any() or ((np.diff(keys) <= 0) & (np.diff(change) == 0)).any():
            return False
        links = set((self.network.receivers * n + self.network.givers).tolist())
        for link, edit in zip(keys.tolist(), sign.tolist(), strict=True):
            if edit != (-1 if link in links else 1):
                return False
            links ^= {link}
        return True

    def moments(self, steps: Ints) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """Yield the steps in groups, each with the columns that hold for them."""
        economy, rules = self.economy, np.array(self.rule_names, object)
        horizon = economy.parameters["horizon"]
        step, network, x, flow = self.step, self.network, self.knowledge, None
        is_at_rest, is_due, done, edit = horizon == math.inf, False, 0, 0
        utilities, taken = dict.fromkeys(range(network.n), math.nan), 0
        changes = (row.tolist() for row in self.changes)
        next_change, entrant, edit_count = next(changes, (math.inf, -1, 0))
        while done < len(steps):
            while step < steps.item(done):
                if step + 1 == next_change:
                    network = Network(*merge_edits(*network, self.edits[edit : edit + edit_count]))
                    if entrant >= 0 and horizon < math.inf:
                        x = economy.with_entrant(x, entrant)
                    flow, edit, is_due, has_changed = None, edit + edit_count, True, True
                    next_change, entrant, edit_count = next(changes, (math.inf, -1, 0))
                elif is_at_rest:
                    step = int(min(steps.item(done), next_change - 1))
                    continue
                else:
                    has_changed = False
                if horizon < math.inf:
                    flow = flow or economy.flow(network)
                    before, x = x, economy.after_periods(flow, x, horizon)
                    is_at_rest = not has_changed and x.table.tobytes() == before.table.tobytes()
                step += 1
            if is_due and horizon == math.inf:  # a limit needs no earlier one
                x, is_due = Knowledge.of(economy.flow(network).limit), False
            end = (
                int(steps.searchsorted(min(next_change, steps[-1] + 1))) if is_at_rest else done + 1
            )
            columns = dict.fromkeys(("utility", "knowledge"), x.values)
            if self.payoffs is not None:
                rows = slice(taken, taken := int(self.payoffs.steps.searchsorted(step, "right")))
                firms, values = (
                    self.payoffs.firms[rows].tolist(),
                    self.payoffs.utilities[rows].tolist(),
                )
                utilities.update(zip(firms, values, strict=True))
                columns["utility"] = np.array([*utilities.values()])
            yield steps[done:end], columns | {"out_degree": network.out_degree, "rule": rules}
            done = end
