"""What a user's terms depend on, judged by their answers to a few questions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from innonet.knowledge import own
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.world import KnowledgeSystem

TERMS = ("benefit", "decay", "cost", "externality")


class TermWatch:
    """Notices when a function starts to give other values, as after a tax rise.

    The questions are the network and the knowledge of the last check, and a ring of mutual links
    with unequal knowledge, on which a term that is 0 at present shows too.
    """

    def __init__(self, economy: Economy, network: Network, knowledge: Knowledge) -> None:
        self._economy, self._ring = economy, _ring(network.n)
        self._uneven = _read_only(economy.unit * np.geomspace(0.1, 10, network.n))
        self._on_ring = self._uneven, _links(self._ring)
        self._move_to(network, knowledge)

    def _move_to(self, network: Network, knowledge: Knowledge) -> None:
        economy, links, self._network = self._economy, _links(network), network
        states = (_read_only(knowledge.values), links), self._on_ring, (self._uneven, links)
        self._questions: list[tuple[str, Callable[[], Any]]] = [
            (name, partial(f, *state)) for name, f in economy.functions.items() for state in states
        ]
        if callable(economy.parameters["externality"]):
            weights = (partial(economy.extra_rates, each) for each in (network, self._ring))
            self._questions += [("externality", each) for each in weights]
        self._answers = self.ask()

    def ask(self) -> list[bytes | None]:
        """Return the answer to each question."""
        with np.errstate(all="ignore"):
            return [_answer(question) for _, question in self._questions]

    def changed(self, network: Network, knowledge: Knowledge) -> list[str]:
        """Return the parameters whose functions no longer give the same answers."""
        if (now := self.ask()) != self._answers:
            rows = zip(self._questions, now, self._answers, strict=True)
            return list(dict.fromkeys(name for (name, _), new, old in rows if new != old))
        if network is not self._network:
            self._move_to(network, knowledge)
        return []


def _answer(question: Callable[[], Any]) -> bytes | None:
    try:
        return np.asarray(question(), float).tobytes()
    except Exception:  # the ring may be out of a function's range
        return None


def _read_only(x: Floats) -> Floats:
    (x := x.copy()).flags.writeable = False
    return x


def _links(network: Network) -> "own.terms.Links":
    return own.terms.Links(network, np.ones(len(network.givers)))


def _ring(n: int) -> Network:
    firms = np.arange(n)
    keys = np.union1d(firms * n + (firms + 1) % n, (firms + 1) % n * n + firms)
    return Network.from_links(n, *np.divmod(keys[keys // n != keys % n], n))


def needs_places(system: KnowledgeSystem) -> bool:
    """Say whether a user's term knows the firms by their places, which an exit would shift."""
    economy, network, n = system.economy, system.network, system.network.n
    if not economy.is_general or n == 1:
        return False
    x = economy.unit * np.geomspace(0.5, 2, n)
    turned = Network.from_links(n, (network.givers + 1) % n, (network.receivers + 1) % n)
    for name, function in economy.functions.items():
        term = partial(own.terms.checked_term, name, function)
        values = np.broadcast_to(term(x.copy(), _links(network)), n)
        if not np.allclose(term(np.roll(x, 1), _links(turned)), np.roll(values, 1), 1e-9, 0):
            return True
        try:
            term(x[1:].copy(), _links(network.without(0)))
        except (ValueError, IndexError):
            return True
    return False
