"""The questions that any model with the dynamics of Jackson and Watts answers."""

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import pandas as pd

from innonet.core.move import Move, MoveRow, listed_moves, move_table
from innonet.core.networks import firm_index
from innonet.core.parameters import probability, whole_number
from innonet.core.paths import ImprovingPath, search_path
from innonet.core.view import Fact, Option, View
from innonet.errors import ParameterError
from innonet.related.base import RelatedModel
from innonet.related.pairwise import census, chain
from innonet.related.pairwise.bits import Links, is_linked, members, toggled
from innonet.related.pairwise.game import Offer
from innonet.related.pairwise.state import Meetings, Networker


class MeetingsView(View):
    """Shows what a firm gets and pays, and what it would gain from each change."""

    state: Meetings

    def facts(self, firm: Networker) -> list[Fact]:
        game, links, index = self.state.game, self.state.network, firm.array_index
        partners = self.names(members(links[index]))
        return [
            Fact("Utility", firm.utility, firm.role),
            Fact("Receives", game.benefit(links, index), "from all firms that it can reach"),
            Fact("Pays", game.outlay(links, index), f"for its links with {partners}"),
        ]

    def options(self, firm: Networker) -> Iterator[Option]:
        for move in firm.moves():
            other: Any = move.other
            gain, action = firm.gain(move), "agrees a" if move.kind == "add" else "cuts its"
            verdict = "no" if gain <= 0 else "pays" if firm.meet(other) else "refused"
            yield Option(f"{action} link with firm {other.label}", gain, verdict)


class PairwiseModel(RelatedModel):
    """In each step a random pair meets, and changes its link if that pays, or by mistake."""

    state_class = Meetings
    view_class = MeetingsView
    _state: Meetings

    def impose(self, move: Move) -> None:
        """Take a step in which one link is changed by hand. No random number is drawn."""
        self._state.ends(move)
        self._step_with(move)

    @property
    def utilities(self) -> pd.Series:
        """Each firm's utility now, by label."""
        index = firm_index([firm.label for firm in self.firms])
        return pd.Series(self._state.utilities(), index, name="utility")

    def is_efficient(self) -> bool:
        """Say whether no network has a higher total utility. This takes at most 6 firms."""
        efficient = census.census(self._state.game).efficient
        return bool(efficient[census.networks(self.n).index(self._state.network)])

    def _row(self, step: int, links: Links, offer: Offer) -> MoveRow:
        kind = "remove" if is_linked(links, offer.firm, offer.other) else "add"
        firm, other = self.firms[offer.firm], self.firms[offer.other]
        return step, firm.label, kind, other.label, offer.gain, True

    def paying_moves(self) -> pd.DataFrame:
        """Return each change that a pair would make. `firm` is the end that gains more."""
        offers = enumerate(self._state.game.offers(self._state.network))
        rows = (self._row(place, self._state.network, offer) for place, offer in offers)
        return listed_moves(rows)

    def improving_path(self, max_moves: int = 5000) -> ImprovingPath:
        """Return a path of such changes from the present network to a stable one.

        The search backs up where it would go round in a circle, so the reason "cycle" means that
        no stable network can be reached. Other paths may end elsewhere. The model stays as it is.
        """
        start, game = self._state.network, self._state.game

        def options(last: tuple[Offer, Links] | None) -> Iterator[tuple[Any, Links]]:
            links = start if last is None else last[1]
            for offer in game.offers(links):
                after = toggled(links, offer.firm, offer.other)
                yield (offer, after), after

        path, reason = search_path(start, options, whole_number("max_moves", max_moves))
        links, rows = start, []
        for step, (offer, after) in enumerate(path, 1):
            rows.append(self._row(step, links, offer))
            links = after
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
        found = census.census(self._state.game)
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
        if self.n > chain.MOST_FIRMS_IN_MARKOV_CHAIN:
            raise ParameterError(
                f"The exact chain takes at most {chain.MOST_FIRMS_IN_MARKOV_CHAIN} firms, not "
                f"{self.n}. Simulate larger ones with cooling=inf."
            )
        shares = chain.stationary(census.census(self._state.game).improving, mistakes)
        return self.all_networks().assign(probability=shares)
