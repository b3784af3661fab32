"""The model of König, Battiston and Schweitzer (2008)."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from innonet.agents.firm import Firm, has_payoff
from innonet.agents.outcome import Outcome
from innonet.agents.rules import rule_name
from innonet.core.collector import Collector, reported
from innonet.core.model import NetworkModel, state_of
from innonet.core.move import Move, listed_moves, move_rows
from innonet.core.networks import firm_index
from innonet.errors import IllegalMoveError
from innonet.knowledge.externality import labelled_graph
from innonet.knowledge.scaled_float import logarithm
from innonet.model import shocks
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import fixed_argument, is_other_network, is_other_recording, is_other_rule
from innonet.model.look_ahead import add_clocks
from innonet.model.state import InnovationState
from innonet.model.storage import InnovationStorage
from innonet.model.view import InnovationView


def _measure(name: str) -> property:
    def read(model: "InnovationModel") -> float:
        if name not in (measures := state_of(model).measures()):
            raise AttributeError(f"{name} is measured only when cost is 0.")
        return measures[name]

    return property(read, doc=f"The present value of the model column {name}.")


class _MeanKnowledge:
    """The firms' mean knowledge. Unlike a property, it leaves the name free for a subclass."""

    def __get__(self, model: Any, _kind: type | None = None) -> Any:
        if model is None:
            return self
        (state := model._state).notice_new_terms()
        return state.market.period.mean_level


class InnovationModel(NetworkModel):
    """Firms that give knowledge along directed links, and change those links between periods.

    A link i -> j means that firm i gives to firm j. Within a period

        dx_i/dt = -decay x_i + sum over givers j of (benefit + externality_benefit w_ji) x_j
                  - cost outdegree_i x_i^2

    (`innonet.knowledge.equation.growth` is this equation in code.) A firm's utility is x_i at the
    period's end, unless its rule has another payoff; with cost 0, x_i is its share of the total.
    The model runs one period when it is made. Each step is then one change or one refused
    trial, and one period.

    Args:
        n, p: the size and the link probability of the random starting network.
        network: a NetworkX graph, or anything that `read_network` takes, in place of the
            random network.
        rule: "unilateral", "bilateral", "pairwise", "extremal", "logit", a Firm subclass, or
            {rule: share} for a mixed population.
        benefit, decay, cost: a number, one for each firm, the name of an attribute of the
            network's firms, or a function `(x, links)` that gives the whole term.
        externality: "none", "centrality", "circuit_nodes", "circuit_links", or a function from a
            graph to {link: weight}.
        externality_benefit: the extra benefit of a link of weight 1.
        horizon: the length of a period; `math.inf` for the exact limit.
        initial_knowledge: a number, one for each firm, or the name of an attribute.
        least_gain, extinction: optional thresholds at a finite horizon, in the economy's unit. A
            smaller gain does not count, and less knowledge becomes 0 at the end of a period.
        rule_of: {label: rule} for some firms, or the attribute that names their rules. The
            others follow `rule`.
        events: {step: new values, or a function of the model}. Each acts just before its step.
        model_reporters, agent_reporters: further columns, as for Mesa's DataCollector.
        **kwargs: the parameters that the rules declare.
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
        self._take_turn(None, self.steps)
        self._state.record()

    _standard_step = step

    def _take_turn(self, firm: Firm | None, step: int) -> None:
        """Let `firm` act, or else a firm that is drawn. `step` is for the history."""
        state, market = self._state, self._state.market
        if state.terms is not None:
            state.notice_new_terms()
        imposed, state.imposed = state.imposed, None
        move = imposed or market.agreed_move(firm or self._next_to_act())
        if move is None:
            if not market.period.is_last:
                market.adopt((), market.period.after())
        else:
            firm, plan = move.firm, market.plan(move, move.firm)
            after = market.period.after(*plan)
            utility = after.level(firm.array_index)
            if has_payoff(type(firm)):
                utility = Outcome(market, after.level, plan.edits).payoff_of(firm)
            gain = utility - firm.utility
            if gain < -firm.margin and imposed is None:
                state.stability.note_loss(firm, move)
            state.history += move_rows(step, move, gain, imposed is not None)
            market.adopt(plan.edits, after)
            state.measures(math.nan)  # before the step counts, so that a fault still undoes it

    def _give_turn(self, firm: Firm) -> None:
        state = self._state
        if not state.is_in_step:
            raise IllegalMoveError(
                "A firm can take a turn only during a step. Call model.step(), or put "
                'self.agents.shuffle_do("step") into the step of your subclass of the model.'
            )
        self._take_turn(shocks.present_firm(state, firm), state.next_row)
        state.has_acted = True

    def impose(self, move: Move) -> None:
        """Make `move` by hand, whatever the firms want, and run one period.

        Between steps this is a step. In an event or in your own `step`, it is a part of that step.
        In `history` its kind starts with "imposed_". No random number is drawn.
        """
        state = self._state
        if not (isinstance(move, Move) and move.changes and isinstance(move.firm, Firm)):
            raise IllegalMoveError(
                f"impose() needs a move such as Move.add(model.firm(0), other), not {move!r}."
            )
        state.market.plan(move, move.firm)
        if state.is_in_step:
            waiting, state.imposed = state.imposed, move
            self._give_turn(move.firm)
            state.imposed = waiting
        else:
            self._step_with(move)

    def change(self, **values: Any) -> None:
        """Give parameters new values: any but `n`, and those of the rules.

        A dict gives values to some firms, and the others keep theirs. At an infinite horizon
        knowledge is at once at its new limit. At a finite one it moves on from where it is.

        Example:
            >>> model = InnovationModel(n=3, p=1, horizon=math.inf, seed=0)
            >>> model.change(cost=0.2)
            >>> round(model.mean_utility, 6)
            1.25
        """
        shocks.change(self._state, values)

    def add_firm(
        self,
        label: Hashable = None,
        rule: type[Firm] | str | None = None,
        *,
        gives_to: Iterable[Any] = (),
        receives_from: Iterable[Any] = (),
        attributes: Mapping[str, Any] | None = None,
        **values: Any,
    ) -> Firm:
        """Let a firm enter, and return it. It holds `initial_knowledge`; at cost 0, 1/n.

        Args:
            label: by default a whole number that no firm has had.
            rule: by default that of all other firms.
            gives_to, receives_from: firms or labels. Nobody is asked.
            values: its own benefit, decay, cost or initial_knowledge, or parameters of its rule.
        """
        links = {"gives_to": gives_to, "receives_from": receives_from}
        return shocks.add_firm(self._state, label, rule, links, attributes, values)

    def remove_firm(self, firm: Firm | Hashable) -> None:
        """Let a firm leave with all its links. Give the firm, or its label."""
        shocks.remove_firm(self._state, firm)

    def _switch_rule(self, firm: Firm, rule: Any) -> None:
        shocks.switch_rule(self._state, firm, rule)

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
        names = list(self.measures)
        is_direct = type(self).measures is NetworkModel.measures and all(
            getattr(type(self), name) is getattr(InnovationModel, name) for name in names
        )
        return Collector(self._state, {name: name for name in names}, is_direct)

    def paying_moves(self) -> pd.DataFrame:
        """Return every move that pays now and would be accepted: firm, kind, other, gain.

        The index numbers the moves, so the parts of a combined move share one number.
        """
        self._state.notice_new_terms()
        with self._state.stability.without_trace(self):
            moves = [move for firm in self.firms for move in self._state.market.paying_moves(firm)]
            rows = [move_rows(k, move, move.firm.gain(move)) for k, move in enumerate(moves)]
        return listed_moves(itertools.chain.from_iterable(rows))

    rule = fixed_argument("rule", is_other_rule)
    network = fixed_argument("network", is_other_network)
    collect_firms = fixed_argument("collect_firms", is_other_recording)

    @property
    def graph(self) -> nx.DiGraph:
        """A copy of the network, with the firms' `attributes`. The model does not follow it."""
        graph = labelled_graph(self._state.market.period.system.network, self._state.labels)
        nx.set_node_attributes(graph, self._state.attributes())
        return graph

    @property
    def initial_graph(self) -> nx.DiGraph:
        """The network at step 0."""
        start = self._state.start
        graph = labelled_graph(start.drawn.network, start.labels)
        nx.set_node_attributes(graph, dict(start.drawn.attributes))
        return graph

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, by label. These are plain floats, so a faded firm may read 0."""
        self._state.notice_new_terms()
        return pd.Series(self._state.utilities(), firm_index(self._state.labels), name="utility")

    @property
    def log_utilities(self) -> pd.Series:
        """The natural logarithm of each firm's utility, exact however far the firm has faded.

        It is NaN for a payoff below 0.
        """
        state = self._state
        state.notice_new_terms()
        logarithms: Any = state.market.period.knowledge.logarithms()
        if state.has_payoffs:
            logarithms = [logarithm(firm.utility) for firm in self.firms]
        return pd.Series(logarithms, firm_index(state.labels), name="log_utility")

    def firm_table(self) -> pd.DataFrame:
        """Return a row for each firm now: rule, utility, knowledge, degrees, role and own columns.

        Example:
            >>> model = InnovationModel(n=4, p=1, rule={"bilateral": 1, "pairwise": 3}, seed=0)
            >>> model.firm_table().groupby("rule")["knowledge"].count().to_dict()
            {'bilateral': 1, 'pairwise': 3}
        """
        utilities, state = self.utilities, self._state
        now, (_, reporters) = state.market.period, state.own_reporters()
        table = {"rule": [rule_name(type(firm)) for firm in self.firms], "utility": utilities.array}
        table |= {"knowledge": now.levels, "out_degree": now.system.out_degrees}
        table |= {"in_degree": now.system.network.in_degree, "role": now.system.roles}
        table |= {k: [reported(each, firm) for firm in self.firms] for k, each in reporters.items()}
        return pd.DataFrame(table, utilities.index)

    @property
    def mean_utility(self) -> float:
        """The mean of `utilities`."""
        self._state.notice_new_terms()
        return self._state.mean_utility()

    mean_knowledge = _MeanKnowledge()

    @property
    def limit_utility(self) -> float:
        """The mean utility at rest on the present network; NaN if knowledge has no limit."""
        self._state.notice_new_terms()
        rest = self._state.market.period.at_rest()
        return math.nan if rest is None else self._state.mean_utility(rest)


add_clocks(InnovationModel)
for _name in INNOVATION.measures[1:-1]:
    setattr(InnovationModel, _name, _measure(_name))
