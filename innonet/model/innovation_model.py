"""The model of König, Battiston and Schweitzer (2008)."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, cast

import networkx as nx
import pandas as pd

from innonet import model as package
from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import GIVING_WAY
from innonet.agents.rules import rule_name
from innonet.core.change import Change, MoveRow
from innonet.core.collector import Collector, reported
from innonet.core.model import NetworkModel, fixed_error, state_of
from innonet.core.move import Move, listed_moves, move_rows
from innonet.core.networks import firm_index
from innonet.errors import IllegalMoveError, ParameterError
from innonet.knowledge.scaled_float import logarithm
from innonet.model import shocks, short_cuts
from innonet.model.chosen_values import choices_now
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import (
    GivingWay,
    fixed_argument,
    is_named_by_user,
    is_other_network,
    is_other_recording,
    is_other_rule,
)
from innonet.model.innovation_state import InnovationState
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
        (state := cast(InnovationState, state_of(model))).notice_changes()
        return state.market.world.mean_level


class InnovationModel(NetworkModel):
    r"""Firms that give knowledge along directed links, and change those links over time.

    A link from i to j means that firm i gives knowledge to firm j. While the links stay as they
    are, the knowledge :math:`x_i` of firm i follows

    .. math::

        \frac{dx_i}{dt} = r_i - d x_i + \sum_j a_{ji} s_{ji} (b + b_e w_{ji}) x_j
        - c \sum_j a_{ij} x_i^2.

    Here :math:`a_{ij}` is 1 if i gives to j, and 0 if not. `innonet.knowledge.equation.growth` is
    this equation in code.

    Time passes in periods. A firm's utility is its knowledge at the end of the last period, unless
    its rule has another payoff. The model runs one period when you make it. In each step after
    that, one firm may change a link, and one more period passes.

    All arguments are keywords. The parameters of the economy are also read-only attributes, and
    `change` gives them new values. A rate or an amount must be 0, or between 1e-30 and 1e30. Only
    `initial_knowledge` may be smaller.

    Args:
        n: The number of firms in the random starting network, at most 10 million.
        p: The chance of each link in that network, which may have 100 million links. The extremal
            rule also draws the links of a new firm with this chance.
        network: A starting network of your own: a NetworkX graph, or anything that `read_network`
            takes. Leave `n` out. The firms keep their labels, and an undirected link becomes a
            mutual one. The absent firms of a wave take no part.
        rule: How firms choose their links: "unilateral", "bilateral", "pairwise", "extremal",
            "logit", "propose", "impose", "meet", or a subclass of `Firm`. A dict from rules to
            shares gives a mixed population.
        benefit: The rate b at which a firm gains from the knowledge of each giver. Its ratio to
            `decay` shapes the network.
        decay: The rate d at which knowledge loses its value.
        cost: The factor c in the cost of giving. Without research, one cost for all firms mainly
            sets the scale of knowledge, and with `cost=0` knowledge means the firm's share of all.
            Each of these three takes a number, one number for each firm, the name of an attribute
            of the firms, or a function `(x, links)` that replaces the whole term.
        externality: The weight w of each link: "none", "centrality", "circuit_nodes" or
            "circuit_links" (see `link_weights`), or a function from a graph to a dict of weights.
        externality_benefit: The extra benefit :math:`b_e` of a link with the weight 1.
        horizon: The length T of a period. Firms look this far ahead. `math.inf` gives the exact
            limit.
        initial_knowledge: The knowledge at the start: a number, one number for each firm, or the
            name of an attribute.
        least_gain: At a finite horizon, a smaller gain does not count.
        extinction: At a finite horizon, less knowledge than this becomes 0 at the end of a period.
            Both thresholds are measured in the economy's unit, which is 1 at the defaults.
        research: The knowledge r that a firm makes by itself in a unit of time: a number, one
            number for each firm, or the name of an attribute.
        strength: The factor s on all that a link carries. It belongs to a pair of firms, linked or
            not. Give a number, a square table with a row for each giver (a DataFrame by label, or
            an array in the order of the network), a dict by (giver, receiver), or the name of an
            attribute of the links. A pair that a dict or an attribute leaves out has 1.
        rule_of: A dict from labels to rules, or the name of an attribute that holds rules. All
            other firms follow `rule`.
        events: A dict from steps to events. An event is a dict of new values, a function of the
            model, or a list of those. It acts just before its step.
        model_reporters: Further columns for the table of the model, as for Mesa's DataCollector.
        agent_reporters: Further columns for the table of the firms.
        collect_firms: Whether to record each firm at each step.
        seed: The seed of the random numbers. Without one, the model draws a seed, and keeps it in
            its attribute `seed`.
        rng: Another name for `seed`, which Mesa uses.
        **kwargs: The parameters that your rules declare with `parameter`.

    Attributes:
        firms: The firms, as a tuple of `Firm` objects.
        datacollector: Mesa's DataCollector. It has a row for step 0 and for each later step. Its
            two tables take the arguments `every` and `changes_only`, as `plot_run` does.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.
        NoLimitError: If the horizon is infinite, and knowledge has no limit.

    Example:
        Three firms start in a line, and end in a triangle.

        >>> import math
        >>> import networkx as nx
        >>> import innonet
        >>> model = innonet.InnovationModel(network=nx.path_graph(3), horizon=math.inf, seed=0)
        >>> model.run().reason
        'stable'
        >>> model.links, model.utilities.round(6).tolist()
        (6, [2.5, 2.5, 2.5])

    References:
        König, Battiston and Schweitzer (2008), equations 21, 71 and 82, and section 4.
    """

    declaration = INNOVATION
    state_class = InnovationState
    view_class = InnovationView
    _state: InnovationState
    firms: tuple[Firm, ...]

    def step(self) -> None:
        """Let one firm decide, make its move if it has one, and let one period pass.

        If the step raises an error, the model stays as it was before the step.

        Raises:
            IllegalMoveError: If a rule chooses a move that is not allowed.
        """
        state = self._state
        move = state.imposed  # by `impose`
        if move is None:
            firm = state.next_to_act()
            move = state.market.agreed_move(firm)  # firm.decide(), if any partner accepts
        state.run_period(move, self._stepper.steps)
        self._stepper.record()  # in the DataCollector

    _standard_step = step

    def _make_change(self, change: Change) -> None:
        shocks.make(self._state, change)

    def impose(self, move: Move) -> None:
        """Make a move by hand, whatever the firms want, and let one period pass.

        This takes one step. Inside an event or your own `step`, it is a part of that step. In
        `history`, its kind starts with "imposed". No random number is drawn.

        Args:
            move: A `Move`.

        Raises:
            IllegalMoveError: If the move is not possible, as when the link exists already.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=3, p=0, seed=0)
            >>> model.impose(innonet.Move.add(model.firm(0), model.firm(1)))
            >>> list(model.graph.edges)
            [(0, 1)]
        """
        state = self._state
        if not (isinstance(move, Move) and move.changes and isinstance(move.firm, Firm)):
            raise IllegalMoveError(
                f"impose() needs a move such as Move.add(model.firm(0), other), not {move!r}."
            )
        state.market.plan(move, move.firm)
        if self._stepper.is_in_step:
            waiting, state.imposed = state.imposed, move
            state.give_turn(move.firm)
            state.imposed = waiting
        else:
            self._step_with(move)

    def change(self, **values: Any) -> None:
        """Give new values to parameters during a run.

        At an infinite horizon, knowledge jumps to its new limit. At a finite horizon, it moves on
        from where it is.

        Args:
            **values: New values for any parameters of the model or its rules, except `n`, `network`
                and `rule`. For a rule, use `Firm.switch_rule`. A dict from labels to values changes
                only those firms, and one from pairs to strengths only those pairs.

        Raises:
            ParameterError: If a value is wrong, or if utility would become a share or stop being
                one. The model then stays as it was.

        Example:
            >>> import math
            >>> import innonet
            >>> model = innonet.InnovationModel(n=3, p=1, horizon=math.inf, seed=0)
            >>> model.stable
            True
            >>> model.change(benefit=1)
            >>> model.stable, round(model.mean_utility, 6)
            (False, 7.5)
        """
        self._make_change(Change(None, "change", values=values))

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
        """Let a new firm enter.

        It starts with `initial_knowledge`. With `cost=0`, it starts with the share 1 / n.

        Args:
            label: Its name. The default is a whole number that no firm has had.
            rule: Its link rule. The default is the rule that all other firms follow.
            gives_to: The firms, or labels, that it gives to.
            receives_from: Those that give to it. They are not asked.
            attributes: A dict for `Firm.attributes`.
            **values: Its own `benefit`, `decay`, `cost`, `research` or `initial_knowledge`, or
                parameters of its rule. By default it has the values that all firms last shared.
                `strength` is one number for all its pairs, or a dict by (giver, receiver) in which
                None may stand for the new firm.

        Returns:
            The new `Firm`.

        Raises:
            ParameterError: If the label is in use, or if the firms differ in a value that you did
                not give.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=3, p=1, seed=0)
            >>> model.add_firm("New", gives_to=[0], receives_from=[0])
            UnilateralFirm('New')
        """
        values |= {"rule": rule, "attributes": attributes}
        values |= {"gives_to": gives_to, "receives_from": receives_from}
        number = len(self._state.all_firms)
        self._make_change(Change(label, "enter", values=values))
        return self._state.all_firms[number]

    def remove_firm(self, firm: Firm | Hashable) -> None:
        """Let a firm leave, with all its links. With `cost=0`, the shares are then rescaled.

        Args:
            firm: The firm, or its label.

        Raises:
            ParameterError: If there is no such firm, or if it is the last one.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=3, p=1, seed=0)
            >>> model.remove_firm(0)
            >>> model.n, model.links
            (2, 2)
        """
        self._make_change(Change(firm, "exit"))

    def _new_collector(self) -> Collector:
        """Each measure is an attribute here, which a subclass may override."""
        kind, names = type(self), list(self.measures)
        is_ours = kind.measures is NetworkModel.measures
        own = [k for k in names if getattr(kind, k, None) is not getattr(InnovationModel, k, k)]
        reporters = {name: name for name in names}
        return Collector(self._state, self._stepper.journal, reporters, own if is_ours else names)

    @classmethod
    def _storage(cls) -> "package.storage.InnovationStorage":
        return package.storage.InnovationStorage()

    def __setattr__(self, name: str, value: Any) -> None:
        """A parameter of the rules is an attribute too, and as read-only as the others."""
        values = getattr(getattr(self, "_state", None), "rule_values", {})
        if name in values and value != values[name]:
            raise ParameterError(f"{name} is read-only. Use model.change({name}=...).")
        if name in GIVING_WAY and name not in vars(self) and not is_named_by_user(self, name):
            raise fixed_error(self, name)
        super().__setattr__(name, value)

    def how_it_runs(self) -> "short_cuts.way.Way":
        """Say whether `run` would now use the compiled loop, and what keeps it from that.

        Both ways give the same run. The loop takes many steps at once, and is much faster. It
        can call your own `payoff` and `moves`.

        Returns:
            A result that you can print. `is_compiled` says whether `run` uses the loop, and
            `obstacles` has a sentence for each thing that makes the run slower than it could be.

        Example:
            >>> import innonet
            >>> class Careful(innonet.BilateralFirm):
            ...     def accepts(self, move):
            ...         return self.gain(move) > 0.1
            >>> print(innonet.InnovationModel(rule=Careful, seed=0).how_it_runs())
            The run takes plain steps in Python.
            - The rule Careful has its own accepts.
        """
        return short_cuts.way.how_it_runs(self._state)

    def paying_moves(self) -> pd.DataFrame:
        """Return every move that pays now, and that any partner would accept.

        Returns:
            A DataFrame with the columns `firm`, `kind`, `other` and `gain`. Its index numbers the
            moves, so the parts of a combined move have the same number.
        """
        state = self._state

        def rows() -> list[list[MoveRow]]:
            moves = [move for firm in self.firms for move in state.market.paying_moves(firm)]
            return [move_rows(k, move, move.firm.gain(move)) for k, move in enumerate(moves)]

        state.look_afresh()
        return listed_moves(itertools.chain.from_iterable(state.stability.ask(rows)))

    rule = fixed_argument("rule", is_other_rule)
    network = fixed_argument("network", is_other_network)
    collect_firms = fixed_argument("collect_firms", is_other_recording)

    @property
    def graph(self) -> nx.DiGraph:
        """A copy of the present network, as a NetworkX DiGraph with all your attributes."""
        state = self._state
        return state.all_attributes().graph(state.labels, state.links())

    @property
    def initial_graph(self) -> nx.DiGraph:
        """The network at step 0."""
        start = self._state.start
        return start.drawn.attributes.graph(start.labels, start.drawn.network.links())

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, as a Series. A value that is too small for a float reads 0."""
        return pd.Series(self._state.utilities(), firm_index(self._state.labels), name="utility")

    @property
    def log_utilities(self) -> pd.Series:
        """The natural logarithm of each firm's utility, as a Series.

        It is right even if the utility is too small for a float. It is NaN for a payoff below 0.
        """
        state = self._state
        state.notice_changes()
        logarithms: Any = state.market.world.knowledge.logarithms()
        if state.has_payoffs:
            logarithms = [logarithm(firm.utility) for firm in self.firms]
        return pd.Series(logarithms, firm_index(state.labels), name="log_utility")

    def firm_table(self) -> pd.DataFrame:
        """Return the present state of all firms.

        Returns:
            A DataFrame with a row for each firm. The columns are `rule`, `utility`, `knowledge`,
            `out_degree`, `in_degree`, `role` (see `roles`), each parameter that firms choose, and
            your `agent_reporters`.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=4, rule={"bilateral": 1, "pairwise": 3}, seed=0)
            >>> model.firm_table().groupby("rule").size().to_dict()
            {'bilateral': 1, 'pairwise': 3}
        """
        utilities, state = self.utilities, self._state
        now, (_, reporters) = state.market.world, state.own_reporters()
        table = {"rule": [rule_name(type(firm)) for firm in self.firms], "utility": utilities.array}
        table |= {"knowledge": now.levels, "out_degree": now.system.out_degrees}
        table |= {"in_degree": now.network.in_degree, "role": now.system.roles}
        table = table | choices_now(state) | table
        table |= {k: [reported(each, firm) for firm in self.firms] for k, each in reporters.items()}
        return pd.DataFrame(table, utilities.index)

    @property
    def mean_utility(self) -> float:
        """The mean of `utilities`."""
        self._state.notice_changes()
        return self._state.meter.mean_utility(self._state.market.world)

    mean_knowledge = _MeanKnowledge()

    @property
    def limit_utility(self) -> float:
        """The mean utility in the long run, if no link changes any more.

        Use this for the utility of an equilibrium, because `mean_utility` may still be moving. It
        is NaN if knowledge has no limit.
        """
        self._state.notice_changes()
        rest = self._state.market.world.at_rest()
        return math.nan if rest is None else self._state.meter.mean_utility(rest)


for _name in INNOVATION.measures[1:-1]:
    setattr(InnovationModel, _name, _measure(_name))
for _name in GIVING_WAY:
    setattr(InnovationModel, _name, GivingWay(_name))
