"""The search for an improving path."""

from typing import Literal

from innonet.related.pairwise.bits import Links, toggled
from innonet.related.pairwise.game import Game, Offer

Reason = Literal["stable", "cycle", "max_moves"]


def path_to_stability(game: Game, start: Links, max_moves: int) -> tuple[list[Offer], Reason]:
    """Search depth first, with the pairs in order, and back up rather than go round in a circle."""
    path: list[Offer] = []
    trail, seen, arrived = [(start, game.offers(start))], {start}, True
    while trail:
        links, untried = trail[-1]
        offer = next(untried, None)
        if offer is None and arrived:
            return path, "stable"
        arrived = False
        if offer is None:
            del trail[-1], path[-1:]
        elif (after := toggled(links, offer.firm, offer.other)) not in seen:
            if len(seen) > max_moves:
                return path, "max_moves"
            seen.add(after)
            path.append(offer)
            trail.append((after, game.offers(after)))
            arrived = True
    return path, "cycle"
