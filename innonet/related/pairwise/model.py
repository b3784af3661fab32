"""The questions that any model with the dynamics of Jackson and Watts answers."""

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import pandas as pd

from innonet.core.change import MoveRow
from innonet.core.move import Move, listed_moves, move_table
from innonet.core.networks import firm_index
from innonet.core.parameters import probability, whole_number
from innonet.core.paths import ImprovingPath, search_path
from innonet.core.view import Fact, Option, View
from innonet.errors import ParameterError
from innonet.related.base import RelatedModel
from innonet.related.pairwise import census, chain
from innonet.related.pairwise.bits import Links, is_linked, members, toggled
from innonet.related.pairwise.game import Offer
from innonet.related.pairwise.meetings import Meetings, Networker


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
            yield Option(
                f"{action} link with firm {other.label}", gain, verdict, move.kind != "add"
            )


class PairwiseModel(RelatedModel):
    """In each step a random pair meets, and changes its link if that pays, or by mistake."""

    state_class = Meetings
    view_class = MeetingsView
    _state: Meetings

    def impose(self, move: Move) -> None:
        """Take a step in which one link is changed by hand. No random number is drawn.

        Args:
            move: An `innonet.Move` that adds or removes one link.

        Raises:
            IllegalMoveError: If the move is not possible.
        """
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
        """List each change of a link that two firms would make now.

        Returns:
            A DataFrame with the columns `firm`, `kind`, `other` and `gain`. `firm` is the one that
            gains more.
        """
        offers = enumerate(self._state.game.offers(self._state.network))
        rows = (self._row(place, self._state.network, offer) for place, offer in offers)
        return listed_moves(rows)

    def improving_path(self, max_moves: int = 5000) -> ImprovingPath:
        """Find a sequence of such changes that leads to a stable network.

        The model stays as it is. Other paths may end in other networks.

        Args:
            max_moves: The search gives up when it has tried this many moves.

        Returns:
            An `innonet.ImprovingPath`.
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
        """List every possible network of the model's firms.

        Returns:
            A DataFrame with a row for each network. The columns are `edges`, `shape`,
            `total_utility`, `efficient`, `stable` and `leads_to`. The last one names the rows that
            are one paying change away.

        Raises:
            ParameterError: If there are more than 6 firms.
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
        """Work out the share of time that a very long run spends in each network.

        The result comes from the exact Markov chain.

        Args:
            mistakes: A constant chance of a mistake. 0 gives the limit in which mistakes become
                very rare. The networks that then keep a positive share are called stochastically
                stable.

        Returns:
            The table of `all_networks`, with the further column `probability`.

        Raises:
            ParameterError: If there are more than 5 firms.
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
