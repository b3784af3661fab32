"""The user's motives in a chain: functions of a link, and the payoff of a rule."""

import math
import warnings
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from innonet.agents.outcome import IN_PAYOFF, Outcome
from innonet.agents.own_motives import OwnMotive, row_function
from innonet.analysis.welfare import toggled
from innonet.core.model import state_of
from innonet.errors import ParameterError, if_no_limit, located, warn
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.chain import Chain
from innonet.fitting.knowledge_motive import knowledge_after
from innonet.fitting.waves import Interval, matrix
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, Table
from innonet.knowledge.network import Network
from innonet.knowledge.rates import BENEFIT
from innonet.model.innovation_model import InnovationModel
from innonet.model.innovation_state import InnovationState

_NEEDS_REST = "A payoff is a motive at rest, so knowledge needs a limit on every network."
Compiled = dict[Any, Callable[..., int]]


def has_own_solver(economy: Economy) -> bool:
    """Say whether the chain's own solver takes this economy."""
    starts, _, strengths = economy.strengths
    has_strength = len(starts) > 0 or strengths[0] != 1
    return economy.is_plain and not has_strength and bool(economy.firm_table[BENEFIT].all())


class OwnFunction(OwnMotive):
    """A function of a link, compiled if Numba can do that and gets the same values.

    Args:
        compiled: what the other intervals have found, by function. This adds to it.
    """

    def __init__(
        self, function: Any, interval: Interval, is_mutual: bool, compiled: Compiled
    ) -> None:
        super().__init__(function, dict(interval.graph.nodes(data=True)), is_mutual, fills=True)
        if function not in compiled:
            compiled[function] = self._fastest(matrix(interval.start, interval.n).astype(float))
        self.fill = compiled[function]

    def _fastest(self, links: Table) -> Callable[..., int]:
        everyone, plain = np.arange(len(links)), self.fill

        def rows() -> Table:
            found = np.zeros((min(len(links), 20), len(links)))
            for firm, row in enumerate(found):
                self.write(links.copy(), firm, everyone, row)
            return found

        expected, options = rows(), {"error_model": "numpy", "boundscheck": True}
        if not np.array_equal(rows(), expected):
            error = ParameterError(
                f"The motive {self.function.__name__} gave two values for the same link. It must "
                "not draw random numbers, or remember its calls."
            )
            raise located(error, self.function)
        try:
            with warnings.catch_warnings(action="ignore"):
                inside = numba.njit(**options)(getattr(self.function, "py_func", self.function))
                self.fill = numba.njit(**options)(row_function(inside))
                if np.allclose(rows(), expected, rtol=1e-9, atol=1e-12):
                    return self.fill
        except Exception:  # Numba raises many kinds
            pass
        warn(
            f"The motive {self.function.__name__} cannot be compiled, so the fit will be much "
            "slower. To make it fast, use only numbers, loops and NumPy arrays in it."
        )
        return plain


class OwnPayoff:
    """A rule's payoff at rest, on any network of an interval's firms."""

    def __init__(self, assumptions: Assumptions, interval: Interval) -> None:
        graph, self._is_mutual = interval.graph.copy(), assumptions.is_mutual
        settings = {"rule": assumptions.rule(), "horizon": math.inf, "collect_firms": False}
        with if_no_limit(_NEEDS_REST):
            model = InnovationModel(
                network=graph, seed=0, **settings, **assumptions.economy_on(graph)
            )
        self._model, self._market = model, cast(InnovationState, state_of(model)).market
        self.economy, self._links = self._market.economy, np.zeros((0, 0))
        self._is_quick = has_own_solver(self.economy)

    def write(self, chain: Chain, firm: int, others: Ints, row: Floats) -> None:
        """Write how much higher a firm's payoff is with a link to each of `others` than without."""
        self._go_to(chain.matrix)
        linked, is_mutual = chain.matrix[firm, others].tolist(), self._is_mutual
        after = np.empty((len(others), len(chain.x)))
        if self._is_quick:
            lists = chain.receivers, chain.givers
            knowledge_after(*lists, chain.firm_table, chain.x, firm, others, is_mutual, after)
        else:
            pairs = np.column_stack([np.full(len(others), firm), others])
            networks = toggled(self._links > 0, pairs[others != firm], is_mutual)
            with if_no_limit(_NEEDS_REST):
                after[others != firm] = self.economy.limits(networks)
        x, market = self._limit(chain.x), self._market
        agent, world, values = market.firms[firm], market.world, []
        try:
            market.world = IN_PAYOFF
            now = Outcome(market, x).asked(agent)
            for other, levels, is_linked in zip(
                others.tolist(), after.tolist(), linked, strict=True
            ):
                sign = -1 if is_linked else 1
                edits = ((firm, other, sign), (other, firm, sign))[: 1 + is_mutual]
                gain = other != firm and Outcome(market, levels, edits).asked(agent) - now
                values.append(sign * gain)
        finally:
            market.world = world
        row[: len(others)] = values

    def of_all(self, links: Ints, x: Floats) -> list[float]:
        """Return all firms' payoffs on a network. `x` is what the chain has solved."""
        self._go_to(matrix(links, len(self._market.firms)).astype(float))
        return Outcome(self._market, self._limit(x)).payoffs_of(self._market.firms)

    def _go_to(self, links: Table) -> None:
        if not np.array_equal(links, self._links):
            self._links, self._x = links.copy(), None
            self._market.hand_out(Network.from_matrices(links[None] > 0))

    def _limit(self, x: Floats) -> list[float]:
        if self._x is None:
            with if_no_limit(_NEEDS_REST):
                self._x = (
                    x if self._is_quick else self.economy.limits(self._links[None] > 0)[0]
                ).tolist()
        return self._x
