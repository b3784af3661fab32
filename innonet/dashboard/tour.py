"""A guided tour on a few firms."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx

from innonet.agents.firm import Firm
from innonet.core.move import Move
from innonet.dashboard.setup import Setup


class Waiting(Firm):
    """Never changes a link, so that only knowledge moves."""

    stops_when_stable = False

    def moves(self) -> Iterable[Move]:
        return ()


class Stop(NamedTuple):
    """One page of the tour. `links` has two letters for each link; `firm` is the one on show."""

    title: str
    text: str
    links: str
    firm: str
    settings: dict[str, Any]

    def setup(self, stop: int) -> Setup:
        links = [(link[0], link[1]) for link in self.links.split()]
        given = {"rule": Waiting, "benefit": 1.0, "network": nx.DiGraph(links), "seed": 1}
        return Setup(given | self.settings, network_code=f"nx.DiGraph({links})", stop=stop)

    def for_the_page(self, stop: int) -> dict[str, Any]:
        words = {"title": self.title, "text": self.text}
        return words | {"stop": stop, "stops": len(STOPS), "hasChoices": self.has_choices}

    @property
    def has_choices(self) -> bool:
        """Whether any firm may change a link."""
        return "rule_of" in self.settings

    @property
    def place(self) -> int:
        return list(dict.fromkeys(self.links.replace(" ", ""))).index(self.firm)


_SLOW = {"horizon": 0.1}
STOPS = (
    Stop(
        "The equation",
        "Firms A and B give knowledge to each other. A firm's knowledge x grows with what it "
        "receives, and falls by decay and by the cost of giving. Press Play. Both grow until the "
        "three terms cancel, at x = 5.",
        "AB BA",
        "A",
        _SLOW,
    ),
    Stop(
        "Why a chain dies",
        "A gives to B, and B gives to C. Press Play. C grows at first. But A receives nothing and "
        "fades, so B has less and less to give, and in the end C fades too.",
        "AB BC",
        "C",
        _SLOW,
    ),
    Stop(
        "Why a cycle lives",
        "Here C gives back to A. Press Play. What a firm gives now comes round to it again, and "
        "all three last, because benefit is above decay. Without a cycle, no knowledge survives.",
        "AB BC CA",
        "A",
        _SLOW,
    ),
    Stop(
        "Why a firm free-rides",
        "A and B keep each other alive, so they would feed C even if C gave nothing. Now C may "
        "choose. The Firm panel shows what it would gain. Press Next change: C stops paying for "
        "its link, and A and B lose.",
        "AB BA BC CA",
        "C",
        {"horizon": math.inf, "rule_of": {"C": "unilateral"}},
    ),
    Stop(
        "When a cycle is not enough",
        "The full model has benefit = 0.5, which only makes up for decay. Press Play. The cycle of "
        "A, B and C now fades, because giving costs too. D, E and F each receive from two firms, "
        "and last at x = 2.5. So in the full model a group needs more links than one cycle has.",
        "AB BC CA DE ED EF FE FD DF",
        "A",
        {"horizon": 1, "benefit": 0.5},
    ),
)
