"""Runs to save in one process and go on with in another: `python saved_cases.py FOLDER`."""

import math
import sys
from collections import Counter, deque
from pathlib import Path

import networkx as nx
import numpy as np

from agents import Reciprocator, Rewirer
from innonet import Firm, InnovationModel


class Rememberer(Firm):
    """Has its own memory, one that all firms share, and draws from both generators."""

    stops_when_stable = False

    def setup(self):
        self.refused, self.tries, self.luck = deque(maxlen=3), Counter(), self.rng.random(2)
        self.board = self.model.firms[0].board if self.label else []

    def decide(self):
        moves = [
            m for m in self.moves() if m not in self.refused and m.other not in self.board[-2:]
        ]
        move = self.pick(moves or list(self.moves()))
        self.tries[move.other] += 1
        self.luck[0] = self.random.random()
        if self.pays(move) or self.luck.prod() * self.tries[move.other] > 2:
            self.board.append(move.other)
            return move
        self.refused.append(move)
        return None


def research(x, links):
    return 0.5 * x - 0.01


SMALL = {"n": 9, "p": 0.25}
LABELLED = nx.relabel_nodes(nx.gnp_random_graph(7, 0.3, 1, True), {0: "NA", 1: ("a", 1), 2: "é"})
CASES = {
    "unilateral": {},
    "bilateral": {"rule": "bilateral", "n": 14},
    "pairwise": {"rule": "pairwise", "horizon": 2, **SMALL},
    "extremal": {"rule": "extremal", "initial_knowledge": np.linspace(1, 2, 9), **SMALL},
    "shares": {"rule": "extremal", "cost": 0, "horizon": math.inf, "collect_firms": False},
    "circuits": {"externality": "circuit_nodes", "horizon": 3, **SMALL},
    "labels": {"network": LABELLED, "cost": dict.fromkeys(LABELLED, 0.2), "horizon": 1},
    "mixed": {"rule": {Reciprocator: 1, Rewirer: 1, "extremal": 1}, **SMALL},
    "faded": {"n": 10, "benefit": 1, "cost": 0.5},
    "faded shares": {"rule": "extremal", "cost": 0, "n": 20, "p": 0.03, "horizon": 400},
    "thresholds": {"least_gain": 1e-3, "extinction": 1e-4, "horizon": 5, **SMALL},
    "memory": {"rule": Rememberer, **SMALL},
}
OWN_RULES = {"mixed": [Rewirer, Reciprocator], "memory": Rememberer}


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


def go_on(folder):
    for name in CASES:
        model = InnovationModel.load(folder / f"{name}.innonet", OWN_RULES.get(name))
        stepped(model, 300).save(folder / f"{name}.innonet")


if __name__ == "__main__":
    go_on(Path(sys.argv[1]))
