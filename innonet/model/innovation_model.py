"""The model of König, Battiston and Schweitzer (2008)."""

import itertools
import math

import networkx as nx
import pandas as pd

from innonet.agents.firm import Firm
from innonet.core.collector import Collector
from innonet.core.model import NetworkModel, state_of
from innonet.core.move import Move, listed_moves, move_rows
from innonet.core.networks import firm_index
from innonet.errors import IllegalMoveError
from innonet.knowledge.externality import labelled_graph
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import fixed_argument, is_other_network, is_other_recording, is_other_rule
from innonet.model.short_cuts import short_cuts_for
from innonet.model.state import InnovationState
from innonet.model.storage import InnovationStorage
from innonet.model.view import InnovationView


def _measure(name: str) -> property:
    def read(model: "InnovationModel") -> float:
        if name not in (measures := state_of(model).measures()):
            raise AttributeError(f"{name} is measured only when cost is 0.")
        return measures[name]

    return property(read, doc=f"The present value of the model column {name}.")


class InnovationModel(NetworkModel):
    """Firms that give knowledge along directed links, and change those links between periods.

    A link i -> j means that firm i gives to firm j. Within a period

        dx_i/dt = -decay x_i + sum over givers j of (benefit + externality_benefit w_ji) x_j
                  - cost outdegree_i x_i^2

    (`innonet.knowledge.equation.growth` is this equation in code.) A firm's utility is x_i at the
    period's end; with cost 0, its share of the total. The model runs one period when it is made.
    Each step is then one change or one refused trial, and one period.

    Args:
        n, p: the size and the link probability of the random starting network.
        network: a NetworkX graph, or anything that `read_network` takes, in place of the
            random network.
        rule: "unilateral", "bilateral", "pairwise", "extremal", a Firm subclass, or
            {rule: share} for a mixed population.
        benefit, decay, cost: a number, one for each firm, or a function `(x, links)` that gives
            the whole term.
        externality: "none", "centrality", "circuit_nodes", "circuit_links", or a function from a
            graph to {link: weight}.
        externality_benefit: the extra benefit of a link of weight 1.
        horizon: the length of a period; `math.inf` for the exact limit.
        initial_knowledge: a number, or one for each firm.
        least_gain, extinction: optional thresholds at a finite horizon, in the economy's unit. A
            smaller gain does not count, and less knowledge becomes 0 at the end of a period.
        collect_firms: whether to record each firm at each step.
        seed, rng: two names for the seed. Without one, a seed is drawn and kept in `seed`.

    Raises:
        ParameterError, NetworkError: for bad input.

    Example:
        >>> import networkx as nx
        >>> model = InnovationModel(network=nx.path_graph(3), horizon=math.inf, seed=0)
        >>> model.run().reason
        'stable'
        >>> model.utilities.round(6).tolist()
        [2.5, 2.5, 2.5]
    """

    declaration = INNOVATION
    state_class = InnovationState
    view_class = InnovationView
    _storage = InnovationStorage()
    _state: InnovationState
    firms: tuple[Firm, ...]

    def step(self) -> None:
        """Let one firm decide, make its move if it has one, and run one period.

        A step that raises leaves the model as it was, its random generators included.
        """
        state, market = self._state, self._state.market
        move = state.imposed or market.agreed_move(self._next_to_act())
        if move is None:
            if not market.period.is_last:
                market.adopt((), market.period.after())
        else:
            firm, plan = move.firm, market.plan(move, move.firm)
            after = market.period.after(*plan)
            gain = after.utility(firm.array_index) - firm.utility
            if gain < -firm.margin and state.imposed is None:
                state.stability.note_loss(firm, move)
            state.history += move_rows(self.steps, move, gain, state.imposed is not None)
            market.adopt(plan.edits, after)
            state.measures()  # before the step counts, so that a fault in one still undoes it
        state.record()

    _standard_step = step

    def impose(self, move: Move) -> None:
        """Take a step in which `move` is made by hand, whatever the firms want.

        In `history` its kind starts with "imposed_". No random number is drawn.
        """
        if not (isinstance(move, Move) and move.changes and isinstance(move.firm, Firm)):
            raise IllegalMoveError(
                f"impose() needs a move such as Move.add(model.firm(0), other), not {move!r}."
            )
        self._state.market.plan(move, move.firm)
        self._step_with(move)

    def _next_to_act(self) -> Firm:
        """Draw a rule in proportion to its firms, and let it choose among them."""
        by_rule = self._state.firms_by_rule
        drawn = self.rng.integers(len(self.firms)) if len(by_rule) > 1 else 0
        rule = type(self.firms[drawn])
        firm = rule.next_to_act(by_rule[rule])
        if getattr(firm, "model", None) is not self:
            raise IllegalMoveError(
                f"{rule.__name__}.next_to_act returned {firm!r}. Return one of the given firms."
            )
        return firm

    def _new_collector(self) -> Collector:
        """Each measure is an attribute here, which a subclass may override."""
        is_direct = type(self).measures is NetworkModel.measures and all(
            getattr(type(self), name) is getattr(InnovationModel, name) for name in self.measures
        )
        is_direct &= all(short_cuts_for(rule).whole_columns for rule in self._state.firms_by_rule)
        return Collector(self._state, {name: name for name in self.measures}, is_direct)

    def paying_moves(self) -> pd.DataFrame:
        """Return every move that pays now and would be accepted: firm, kind, other, gain.

        The index numbers the moves, so the parts of a combined move share one number.
        """
        with self._state.stability.without_trace(self):
            moves = [move for firm in self.firms for move in self._state.market.paying_moves(firm)]
            rows = [move_rows(k, move, move.firm.gain(move)) for k, move in enumerate(moves)]
        return listed_moves(itertools.chain.from_iterable(rows))

    rule = fixed_argument("rule", is_other_rule)
    network = fixed_argument("network", is_other_network)
    collect_firms = fixed_argument("collect_firms", is_other_recording)

    @property
    def graph(self) -> nx.DiGraph:
        """A copy of the network. Changing it does not change the model."""
        return labelled_graph(self._state.market.period.system.network, self._state.start.labels)

    @property
    def initial_graph(self) -> nx.DiGraph:
        """The network at step 0."""
        return labelled_graph(self._state.start.drawn.network, self._state.start.labels)

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, by label. These are plain floats, so a faded firm may read 0."""
        index = firm_index(self._state.start.labels)
        return pd.Series(self._state.market.period.utilities, index, name="utility")

    @property
    def log_utilities(self) -> pd.Series:
        """The natural logarithm of each firm's utility, exact however far the firm has faded."""
        logarithms = self._state.market.period.knowledge.logarithms()
        return pd.Series(logarithms, firm_index(self._state.start.labels), name="log_utility")

    @property
    def mean_utility(self) -> float:
        """The mean of `utilities`."""
        return self._state.market.period.mean_utility

    @property
    def limit_utility(self) -> float:
        """The mean utility at rest on the present network; NaN if knowledge has no limit."""
        rest = self._state.market.period.at_rest()
        return math.nan if rest is None else rest.mean_utility


for _name in INNOVATION.measures[1:]:
    setattr(InnovationModel, _name, _measure(_name))
