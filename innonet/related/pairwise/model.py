"""The dynamics of Jackson and Watts, and the questions that any such model answers."""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from innonet.agents.move import Move
from innonet.analysis.stability import ImprovingPath
from innonet.errors import IllegalMoveError, ParameterError, warn
from innonet.model.start import check_firm_count
from innonet.model.tables import MoveRow, move_table
from innonet.networks import as_digraph, firm_index
from innonet.parameters import probability, whole_number
from innonet.related.base import RelatedModel
from innonet.related.pairwise import census, chain
from innonet.related.pairwise.bits import Links, from_pairs, is_linked, members, toggled, topology
from innonet.related.pairwise.firm import Networker
from innonet.related.pairwise.game import Game, Offer
from innonet.related.pairwise.paths import path_to_stability


class PairwiseModel(RelatedModel):
    """In each step a random pair meets, and changes its link if that pays, or by mistake."""

    _firm_columns = ("utility", "degree")
    _is_directed = False

    def __init__(
        self, parameters: Any, network: Any, collect_firms: bool, seed: Any, rng: Any
    ) -> None:
        graph = None if network is None else as_digraph(network)
        fitted = self._fitted(parameters, graph)
        super().__init__(fitted, collect_firms, seed, rng)
        labels: Iterable[Hashable] = range(fitted.n) if graph is None else graph
        self.firms = tuple(Networker(self, number, label) for number, label in enumerate(labels))
        self._game, self._own_network = self._make_game(), graph
        self._imposed: Move | None = None
        self._adopt(self._random_network() if graph is None else _as_bits(graph))
        self._begin()

    def _make_game(self) -> Game:
        raise NotImplementedError

    @classmethod
    def _fitted(cls, parameters: Any, graph: nx.Graph | None) -> Any:
        if graph is None:
            return dataclasses.replace(parameters, n=int(parameters.n))
        check_firm_count(parameters.n, len(graph))
        if parameters.p:
            raise ParameterError("p is for a random starting network. With your own, omit p.")
        return dataclasses.replace(parameters, n=len(graph))

    @classmethod
    def check_arguments(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse bad arguments without a run. Returns `n` if a network sets it."""
        parameters, network = cls._checked(arguments), arguments.get("network")
        if network is None:
            return {}
        graph = network if isinstance(network, nx.Graph) else as_digraph(network)
        return {"n": cls._fitted(parameters, graph).n}

    def _random_network(self) -> Links:
        pairs = census.pairs_of(self.n) if self.p else ()
        return from_pairs(self.n, (pair for pair in pairs if self.random.random() < self.p))

    def _adopt(self, network: Links) -> None:
        self._network = network
        self._known_utilities: list[float] | None = None
        self._changed()

    def _act(self) -> None:
        move, cause = self._imposed, "imposed_"
        if move is None:
            one, other = self.random.sample(self.firms, 2)
            if self.random.random() < self._mistake_chance(self.steps - 1):
                move, cause = one._move(other), "mistaken_"
            else:
                move, cause = one.meet(other), ""
        if move is not None:
            firm, other = self._ends(move)
            self._note(firm, cause + move.kind, other, firm.gain(move))
            self._adopt(toggled(self._network, firm._number, other._number))

    def impose(self, move: Move) -> None:
        """Take a step in which one link is changed by hand. No random number is drawn."""
        self._ends(move)
        self._imposed = move
        try:
            self.step()
        finally:
            self._imposed = None

    def _ends(self, move: Move) -> tuple[Networker, Networker]:
        """Return the two firms of a move, having checked that it can be made."""
        is_single = isinstance(move, Move) and move.kind in ("add", "remove")
        ends: Any = (move.firm, move.other) if is_single else (None, None)
        if ends[0] is ends[1] or any(getattr(end, "model", None) is not self for end in ends):
            raise IllegalMoveError(
                f"A move here adds or removes one link between two firms of this model, as in "
                f"Move.add(model.firm(0), model.firm(1)). {move!r} does not."
            )
        if is_linked(self._network, ends[0]._number, ends[1]._number) == (move.kind == "add"):
            state = "already" if move.kind == "add" else "not"
            raise IllegalMoveError(f"{move!r} cannot be made: the firms are {state} linked.")
        return ends

    def _mistake_chance(self, steps_done: int) -> float:
        return self.mistakes * (1 - steps_done / self.cooling) if steps_done < self.cooling else 0.0

    @property
    def _why_endless(self) -> str | None:
        endless = self.mistakes > 0 and self.cooling == math.inf
        return "With cooling=inf, mistakes never end." if endless else None

    @property
    def _why_unsettled(self) -> str | None:
        if self._mistake_chance(self.steps) == 0:
            return None
        return self._why_endless or f"Mistakes go on until step {self.cooling:,}."

    def _utilities(self) -> list[float]:
        if self._known_utilities is None:
            self._known_utilities = [self._game.utility(self._network, i) for i in range(self.n)]
        return self._known_utilities

    def _measure(self) -> dict[str, Any]:
        return {"mean_utility": math.fsum(self._utilities()) / self.n, **topology(self._network)}

    def _links(self) -> list[tuple[int, int]]:
        return [(i, j) for i, row in enumerate(self._network) for j in members(row)]

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, by label."""
        index = firm_index([firm.label for firm in self.firms])
        return pd.Series(self._utilities(), index, name="utility")

    def _is_stable(self) -> bool:
        """Say whether the network is pairwise stable."""
        return next(self._game.offers(self._network), None) is None

    def is_efficient(self) -> bool:
        """Say whether no network has a higher total utility. This takes at most 6 firms."""
        efficient = census.census(self._game).efficient
        return bool(efficient[census.networks(self.n).index(self._network)])

    def _row(self, step: int, links: Links, offer: Offer) -> MoveRow:
        kind = "remove" if is_linked(links, offer.firm, offer.other) else "add"
        firm, other = self.firms[offer.firm], self.firms[offer.other]
        return step, firm.label, kind, other.label, offer.gain, True

    def paying_moves(self) -> pd.DataFrame:
        """Return each change that a pair would make. `firm` is the end that gains more."""
        offers = enumerate(self._game.offers(self._network))
        rows = (self._row(place, self._network, offer) for place, offer in offers)
        return move_table(rows).set_index("step").rename_axis("move")

    def improving_path(self, max_moves: int = 5000) -> ImprovingPath:
        """Return a path of such changes from the present network to a stable one.

        The search backs up where it would go round in a circle, so the reason "cycle" means that
        no stable network can be reached. Other paths may end elsewhere. The model stays as it is.
        """
        max_moves = whole_number("max_moves", max_moves)
        offers, reason = path_to_stability(self._game, self._network, max_moves)
        links, rows = self._network, []
        for step, offer in enumerate(offers, 1):
            rows.append(self._row(step, links, offer))
            links = toggled(links, offer.firm, offer.other)
        graph = nx.empty_graph(firm.label for firm in self.firms)
        graph.add_edges_from(self._edges(links))
        return ImprovingPath(move_table(rows), graph, reason)

    def _edges(self, links: Links) -> tuple[tuple[Hashable, Hashable], ...]:
        return tuple(
            (firm.label, self.firms[j].label)
            for i, firm in enumerate(self.firms)
            for j in members(links[i] >> i << i)
        )

    def all_networks(self) -> pd.DataFrame:
        """Return a row for each network of this model's firms, of which there may be 6.

        The columns are edges, shape, total_utility, efficient, stable, and leads_to: the rows that
        one improving change leads to.
        """
        found = census.census(self._game)
        table = {
            "edges": list(map(self._edges, census.networks(self.n))),
            "shape": census.shapes(self.n),
            "total_utility": found.totals,
            "efficient": found.efficient,
            "stable": found.stable,
            "leads_to": [
                tuple(number ^ 1 << k for k, pays in enumerate(row) if pays)
                for number, row in enumerate(found.improving.tolist())
            ],
        }
        return pd.DataFrame(table).rename_axis("network")

    def long_run(self, mistakes: float = 0.0) -> pd.DataFrame:
        """Return `all_networks` with the exact share of time in each, as the column probability.

        `mistakes` is their constant chance. At 0 the result is the limit as they become rare, and
        the networks with a positive probability are the stochastically stable ones.
        """
        if 0 < probability("mistakes", mistakes) < chain.LEAST_MISTAKES:
            raise ParameterError(f"For mistakes below {chain.LEAST_MISTAKES}, use the limit: 0.")
        if self.n > chain.MOST_FIRMS:
            raise ParameterError(
                f"The exact chain takes at most {chain.MOST_FIRMS} firms, not {self.n}. Simulate "
                "larger ones with cooling=inf."
            )
        shares = chain.stationary(census.census(self._game).improving, mistakes)
        return self.all_networks().assign(probability=shares)


def _as_bits(graph: nx.DiGraph) -> Links:
    number = {label: place for place, label in enumerate(graph)}
    rows = from_pairs(len(graph), ((number[one], number[other]) for one, other in graph.edges))
    if added := sum(map(int.bit_count, rows)) - graph.number_of_edges():
        warn(f"This model deals in mutual links, so {added} one-way link(s) were made mutual.")
    return rows
