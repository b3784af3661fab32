"""Notices when one of the user's functions starts to give other values, as after a tax rise."""

from contextlib import suppress
from typing import Any

import numpy as np

from innonet.knowledge.economy import Economy
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network

TERMS = ("benefit", "decay", "cost", "externality")


class TermWatch:
    """Asks each function the same few questions again. Every cached result rests on the answers.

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
