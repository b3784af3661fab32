"""What a user's terms depend on, judged by their answers to a few questions."""

from contextlib import suppress
from typing import Any

import numpy as np

from innonet.knowledge.economy import Economy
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
        self._economy, self._at = economy, (network, knowledge.values)
        self._answers = self.ask()

    def ask(self) -> dict[str, list[bytes]]:
        """Return each function's answers."""
        economy, (network, x) = self._economy, self._at
        uneven = economy.unit * np.geomspace(0.1, 10, network.n)
        answers: dict[str, list[Any]] = {k: [] for k in TERMS if callable(economy.parameters[k])}
        for name, found in answers.items():
            questions = [(network, x), (_ring(network.n), uneven), (network, uneven)]
            for question in questions[: 2 if name == "externality" else 3]:
                with suppress(Exception), np.errstate(all="ignore"):  # the ring may be out of range
                    found.append(np.asarray(economy.term(name, *question), float).tobytes())
        return answers

    def changed(self, network: Network, knowledge: Knowledge) -> list[str]:
        """Return the parameters whose functions no longer give the same answers."""
        now = self.ask()
        names = [name for name in now if now[name] != self._answers[name]]
        if not names and network is not self._at[0]:
            self._at = network, knowledge.values
            self._answers = self.ask()
        return names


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
    for name in (
        name for name in ("benefit", "decay", "cost") if callable(economy.parameters[name])
    ):
        values = np.broadcast_to(economy.term(name, network, x), n)
        if not np.allclose(economy.term(name, turned, np.roll(x, 1)), np.roll(values, 1), 1e-9, 0):
            return True
        try:
            economy.term(name, network.without(0), x[1:])
        except (ValueError, IndexError):
            return True
    return False
