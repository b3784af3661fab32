"""The model of König, Battiston and Schweitzer (2008)."""

import inspect
import math
import os
from collections.abc import Callable, Hashable
from itertools import chain
from pathlib import Path
from typing import Any, Self

import mesa
import networkx as nx
import pandas as pd

from innonet.agents.firm import Firm
from innonet.agents.industry import NO_CHANGE, Industry, Plan
from innonet.agents.move import Move
from innonet.agents.rules import Rule
from innonet.errors import IllegalMoveError, ParameterError, unknown_firm, unknown_name, warn
from innonet.knowledge.economy import Economy
from innonet.knowledge.externality import labelled_graph
from innonet.knowledge.general import Term
from innonet.knowledge.outlook import Outlook
from innonet.knowledge.state import Knowledge
from innonet.knowledge.structure import Structure
from innonet.model.collector import Collector
from innonet.model.fixed import (
    fixed_argument,
    fixed_parameter,
    is_other_network,
    is_other_rule,
    warn_of_idle_attributes,
)
from innonet.model.measures import network_measures
from innonet.model.mesa_state import RewindingModel, WatchedRandom, allow_freeing, is_empty_scenario
from innonet.model.result import STOPPED_BY_HAND, RunResult, knowledge_note, run_result
from innonet.model.running import run_steps
from innonet.model.stability import StabilityCheck
from innonet.model.start import Start, new_start, plain_seed, warn_of_idle_thresholds
from innonet.model.tables import MoveRow, move_rows, move_table
from innonet.networks import GraphLike, firm_index
from innonet.parameters import MAX_STEPS, Parameters, PerFirm, yes_or_no


def _measure(name: str) -> property:
    def read(model: "InnovationModel") -> float:
        if name not in model._network_measures:
            raise AttributeError(f"{name} is measured only when cost is 0.")
        return model._network_measures[name]

    return property(read, doc=f"The present value of the model column {name}.")


class InnovationModel(RewindingModel):
    """Firms that give knowledge along directed links, and change those links between periods.

    A link i -> j means that firm i gives to firm j. Within a period

        dx_i/dt = -decay x_i + sum over givers j of (benefit + externality_benefit w_ji) x_j
                  - cost outdegree_i x_i^2

    and a firm's utility is x_i at its end (with cost 0, its share of the total). The model runs
    one period when it is made. Each step is then one change or one refused trial, and one period.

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

    _saved_start: Callable[[Parameters, Rule], Start]  # only while `load` builds the model

    def __init__(
        self,
        *,
        n: int = Parameters.n,
        p: float = Parameters.p,
        network: GraphLike | None = None,
        rule: Rule = "unilateral",
        benefit: PerFirm | Term = Parameters.benefit,
        decay: PerFirm | Term = Parameters.decay,
        cost: PerFirm | Term = Parameters.cost,
        externality: str | Callable[[nx.DiGraph], Any] = Parameters.externality,
        externality_benefit: float = Parameters.externality_benefit,
        horizon: float = Parameters.horizon,
        initial_knowledge: PerFirm = Parameters.initial_knowledge,
        least_gain: float = Parameters.least_gain,
        extinction: float = Parameters.extinction,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
        **kwargs: Any,
    ) -> None:
        if is_empty_scenario(kwargs.get("scenario")):
            del kwargs["scenario"]
        for name in kwargs:  # SolaraViz allows this argument no other name
            known = list(inspect.signature(InnovationModel).parameters)[:-1]
            raise unknown_name("parameter", name, known)
        parameters = Parameters(
            n=n,
            p=p,
            benefit=benefit,
            decay=decay,
            cost=cost,
            externality=externality,
            externality_benefit=externality_benefit,
            horizon=horizon,
            initial_knowledge=initial_knowledge,
            least_gain=least_gain,
            extinction=extinction,
        )
        warn_of_idle_thresholds(parameters)
        collect_firms = yes_or_no("collect_firms", collect_firms)
        if saved_start := self.__dict__.pop("_saved_start", None):
            start = saved_start(parameters, rule)
        else:
            start = new_start(parameters, network, rule, plain_seed(seed, rng), collect_firms)
        super().__init__(rng=start.seed)
        self.random.__class__ = WatchedRandom  # in place, as Mesa's agent sets hold it already
        self._begin(start)

    def _begin(self, start: Start) -> None:
        if start.rng is not None:
            self.rng.bit_generator.state = start.rng.bit_generator.state
        self._parameters, self._plain_seed, self._rule = start.parameters, start.seed, start.mix
        self._first_network, self._has_own_network = start.network, start.has_own_network
        economy = Economy(start.parameters, start.labels)
        structure = Structure(economy, start.network)
        before = Outlook(structure, Knowledge.of(economy.start), self.horizon)
        self._industry = Industry(before.after())
        self._first_utilities = self._industry.outlook.knowledge.values
        self._collects_firms = start.collect_firms
        self._create_firms(start.rules)
        warn_of_idle_attributes(self)

        self._stability = StabilityCheck(self._industry, list(self._firms_by_rule))
        self._imposed: tuple[Move, Plan] | None = None
        self._history: list[MoveRow] = []
        self._network_measures = network_measures(structure)
        self.datacollector = Collector(self, start.collect_firms, type(self) is InnovationModel)
        self._collect()

    def _create_firms(self, rules: list[type[Firm]]) -> None:
        self._firms_by_rule: dict[type[Firm], list[Firm]] = {}
        for number, rule in enumerate(rules):
            self._firms_by_rule.setdefault(rule, []).append(rule(self))
            if len(self._industry.firms) <= number:
                raise ParameterError(f"{rule.__name__}.__init__ must call super().__init__(model).")
        allow_freeing(self)
        for rule in self._firms_by_rule:
            if rule.step is not mesa.Agent.step and type(self).step is InnovationModel.step:
                warn(f"The model never calls {rule.__name__}.step(). Put the rule in decide().")
        self.firms: tuple[Firm, ...] = tuple(self._industry.firms)
        self._firm_by_label = {firm.label: firm for firm in self.firms}
        for firm in self.firms:
            firm.setup()

    def _collect(self) -> None:
        self._recorded_step = self.steps
        self.datacollector.collect(self)

    def step(self) -> None:
        """Let one firm decide, make its move if it has one, and run one period.

        A step that raises leaves the model as it was, its random generators included.
        """
        industry, now = self._industry, self._industry.outlook
        imposed = self._imposed is not None
        move, plan = self._imposed or self._agreed_move(self._next_to_act())
        after = now.after(*plan)
        if move is not None:
            firm = move.firm
            gain = after.utility(firm._number) - firm.utility
            if gain < -firm.margin and not imposed:
                self._stability.note_loss(firm, move)
            self._network_measures = network_measures(after.structure)
            self._history += move_rows(self.steps, move, gain, imposed)
        industry.adopt(plan.edits, after)
        self._collect()

    def impose(self, move: Move) -> None:
        """Take a step in which `move` is made by hand, whatever the firms want.

        In `history` its kind starts with "imposed_". No random number is drawn.
        """
        if not (isinstance(move, Move) and move.changes and isinstance(move.firm, Firm)):
            raise IllegalMoveError(
                f"impose() needs a move such as Move.add(model.firm(0), other), not {move!r}."
            )
        self._imposed = move, self._industry.plan(move, move.firm)
        try:
            self.step()
        finally:
            self._imposed = None

    def _next_to_act(self) -> Firm:
        """Draw a rule in proportion to its firms, and let it choose among them."""
        drawn = self.rng.integers(len(self.firms)) if len(self._firms_by_rule) > 1 else 0
        rule = type(self.firms[drawn])
        firm = rule.next_to_act(self._firms_by_rule[rule])
        if getattr(firm, "model", None) is not self:
            raise IllegalMoveError(
                f"{rule.__name__}.next_to_act returned {firm!r}. Return one of the given firms."
            )
        return firm

    def _agreed_move(self, firm: Firm) -> tuple[Move | None, Plan]:
        industry = self._industry
        industry.answers = {}
        try:
            move = firm.decide()
            if move is not None:
                plan = industry.plan(move, firm)
                if industry.is_accepted(move):
                    return move, plan
            return None, NO_CHANGE
        finally:
            industry.answers = None

    def run(self, max_steps: float = MAX_STEPS, *, progress: bool = False) -> RunResult:
        """Step until the network is stable, or for `max_steps` more steps; `math.inf` is no limit.

        Ctrl-C raises KeyboardInterrupt once the current step is complete, so the run can go on.
        `progress` shows a bar on standard error.
        """
        run_steps(self, max_steps, progress, lambda: f"{self.links} links")
        why_stopped = None if self._not_stopped else STOPPED_BY_HAND
        note = knowledge_note(self._industry.outlook, self.limit_utility)
        return run_result(self.steps, self.stable, self._stability.why_endless, why_stopped, note)

    @property
    def _why_only_a_limit_ends_it(self) -> str | None:
        """A user's code may end any run, by setting `running`."""
        is_all_ours = self._stability.is_built_in and type(self).step is InnovationModel.step
        return self._stability.why_endless if is_all_ours else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole run to one file, from which `load` goes on exactly as this model would.

        Raises:
            StorageError: if the file cannot be written. An earlier one is then left as it was.
        """
        from innonet.files.saving.save import save

        save(self, Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str], rule: Any = None, **arguments: Any) -> Self:
        """Return a saved run. The file holds no code, so pass any that the run uses.

        Args:
            rule: your own Firm subclass, or a list of them.
            arguments: your own functions, such as `externality=f`, and whatever the constructor
                of your subclass of this model needs.

        Raises:
            StorageError: if the file is damaged, is from a later innonet, or needs code.
        """
        from innonet.files.saving.load import load

        return load(cls, Path(path), rule, arguments)

    def saved_memory(self) -> dict[str, Any]:
        """Return what `save` keeps for you. By default, each attribute that you have added."""
        plain = InnovationModel(n=1, cost=0 if self.cost == 0 else 1, horizon=math.inf, seed=0)
        return {name: value for name, value in vars(self).items() if name not in vars(plain)}

    def restore_memory(self, memory: dict[str, Any]) -> None:
        """Take back what `saved_memory` gave. `load` calls this after `__init__`."""
        self.__dict__.update(memory)

    @property
    def stable(self) -> bool:
        """Whether no move that the rules allow pays, now or as knowledge comes to rest."""
        return self._stability.is_stable(self)

    def paying_moves(self) -> pd.DataFrame:
        """Return every move that pays now and would be accepted: firm, kind, other, gain.

        The index numbers the moves, so the parts of a combined move share one number.
        """
        with self._stability.without_trace(self):
            moves = [move for firm in self.firms for move in firm._paying_moves()]
            rows = [
                move_rows(place, move, move.firm.gain(move)) for place, move in enumerate(moves)
            ]
        return move_table(chain.from_iterable(rows)).set_index("step").rename_axis("move")

    @property
    def running(self) -> bool:
        """Mesa's flag. It is False while the network is stable, or once it is set to False."""
        return self._not_stopped and (self._stability.why_endless is not None or not self.stable)

    @running.setter
    def running(self, value: bool) -> None:
        self._not_stopped = bool(value)

    @property
    def parameters(self) -> Parameters:
        """The checked parameters. They are fixed for the life of the model."""
        return self._parameters

    # Readable as in any Mesa model, and read-only, since setting one would change nothing.
    n = fixed_parameter("n")
    p = fixed_parameter("p")
    benefit = fixed_parameter("benefit")
    decay = fixed_parameter("decay")
    cost = fixed_parameter("cost")
    externality = fixed_parameter("externality")
    externality_benefit = fixed_parameter("externality_benefit")
    horizon = fixed_parameter("horizon")
    initial_knowledge = fixed_parameter("initial_knowledge")
    least_gain = fixed_parameter("least_gain")
    extinction = fixed_parameter("extinction")
    rule = fixed_argument("rule", is_other_rule)
    network = fixed_argument("network", is_other_network)
    collect_firms = fixed_argument("collect_firms", lambda model, on: on != model._collects_firms)

    @property
    def seed(self) -> int:
        """The seed that reproduces this run."""
        return self._plain_seed

    def firm(self, label: Hashable) -> Firm:
        """Return the firm with this label."""
        if label not in self._firm_by_label:
            raise unknown_firm(label, self.firms[0].label)
        return self._firm_by_label[label]

    @property
    def graph(self) -> nx.DiGraph:
        """A snapshot of the network. Changing it does not change the model."""
        return labelled_graph(self._industry.outlook.structure.network, self._industry.labels)

    @property
    def initial_graph(self) -> nx.DiGraph:
        """The network at step 0."""
        return labelled_graph(self._first_network, self._industry.labels)

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, by label. These are plain floats, so a faded firm may read 0."""
        index = firm_index(self._industry.labels)
        return pd.Series(self._industry.outlook.utilities, index, name="utility")

    @property
    def log_utilities(self) -> pd.Series:
        """The natural logarithm of each firm's utility, exact however far the firm has faded."""
        logarithms = self._industry.outlook.knowledge.logarithms()
        return pd.Series(logarithms, firm_index(self._industry.labels), name="log_utility")

    @property
    def mean_utility(self) -> float:
        """The mean of `utilities`."""
        return self._industry.outlook.mean_utility

    @property
    def limit_utility(self) -> float:
        """The mean utility at rest on the present network; NaN if knowledge has no limit."""
        rest = self._industry.outlook.at_rest()
        return math.nan if rest is None else rest.mean_utility

    mean_degree = _measure("mean_degree")
    links = _measure("links")
    permanent_firms = _measure("permanent_firms")
    reciprocity = _measure("reciprocity")
    largest_core = _measure("largest_core")
    perron_root = _measure("perron_root")
    core_size = _measure("core_size")
    periphery_size = _measure("periphery_size")

    @property
    def measures(self) -> dict[str, float]:
        """The present value of each model column of the DataCollector."""
        return {"mean_utility": self.mean_utility, **self._network_measures}

    @property
    def history(self) -> pd.DataFrame:
        """The accepted changes: step, firm, kind, other, gain.

        A combined move has a row for each part, and each shows the gain of the whole move.
        """
        return move_table(self._history)
