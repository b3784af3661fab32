"""A user's code that says the same as ours, beside the built-in run from the same seed."""

import math
import statistics
import time
from functools import partial
from typing import Any

import numpy as np

from examples import phase_diagram
from innonet import Firm, InnovationModel, Outcome, UnilateralFirm, parameter

SEEDS = range(9)
ROUNDS = 3
TO_STABILITY = 10**7
AT_REST = {"horizon": math.inf}


class OwnPayoff(UnilateralFirm):
    fee = parameter(0.0, "paid for each out-link")

    def payoff(self, outcome: Outcome) -> float:
        return outcome.knowledge(self) - self.fee * outcome.out_degree(self)


class OwnMoves(UnilateralFirm):
    def moves(self) -> Any:
        return Firm.moves(self)


class OwnDecision(UnilateralFirm):
    stops_when_stable = True

    def decide(self) -> Any:
        return super().decide()


class Coloured(UnilateralFirm):
    colour = "red"


def benefit(x: Any, links: Any) -> Any:
    return 0.5 * links.received(x)


def timed(steps: int, **arguments: Any) -> tuple[float, InnovationModel]:
    model = InnovationModel(**arguments)
    start = time.perf_counter()
    model.run(steps)
    return time.perf_counter() - start, model


def compare(title: str, target: Any, steps: int, common: Any, own: Any) -> None:
    """Print the median over the seeds. Each time is the least of some rounds, taken in turn."""
    rows, same = [], 0
    for seed in SEEDS:
        run = partial(timed, steps, seed=seed, **common)
        rounds = [(run(), run(**own)) for _ in range(ROUNDS)]
        ours, theirs = (min(each[side][0] for each in rounds) for side in (0, 1))
        one, other = (model for _, model in rounds[0])
        same += (one.steps, list(one.graph.edges)) == (other.steps, list(other.graph.edges))
        rows.append((1000 * ours, (theirs / other.steps) / (ours / one.steps)))
    milliseconds, ratio = map(statistics.median, zip(*rows, strict=True))
    print(
        f"  {title:<44} {ratio:5.1f} x {milliseconds:5.1f} ms; target {target or '-':<3};"
        f" the same run from {same} of {len(SEEDS)} seeds"
    )


def own_code() -> None:
    print("Times the built-in run")
    payoff, large = {"rule": OwnPayoff}, {"n": 100, "p": 0.03, **AT_REST}
    compare("a payoff, at inf", 5, TO_STABILITY, AT_REST, payoff)
    compare("a payoff, at horizon 100", 5, TO_STABILITY, {}, payoff)
    compare("a payoff, 100 firms, at inf", 5, TO_STABILITY, large, payoff)
    compare("own moves, at inf", 25, TO_STABILITY, AT_REST, {"rule": OwnMoves})
    compare("own decide, at inf", None, TO_STABILITY, AT_REST, {"rule": OwnDecision})
    compare("an attribute, at inf", None, TO_STABILITY, AT_REST, {"rule": Coloured})
    compare("an own term, 100 steps at horizon 100", 15, 100, {}, {"benefit": benefit})


def research_and_strength() -> None:
    """Research changes the run, and so do unequal strengths. A table of ones does not."""
    print("Times the built-in step, over the first 1,000")
    unequal = np.random.default_rng(0).uniform(0.5, 1.5, (30, 30))
    for horizon in (100, math.inf):
        for title, own in {
            "a table of ones": {"strength": np.ones((30, 30))},
            "strengths from 0.5 to 1.5": {"strength": unequal},
            "research=0.1": {"research": 0.1},
        }.items():
            compare(f"{title}, at horizon {horizon}", 1.5, 1000, {"horizon": horizon}, own)


def rivals() -> None:
    start = time.perf_counter()
    runs = phase_diagram.runs(workers=2, progress=False)
    print(
        f"The phase diagram on two cores: {time.perf_counter() - start:.0f} s; target 300 s."
        f" {len(runs)} runs, {runs['steps'].sum():,} steps, {runs['error'].count()} errors"
    )


if __name__ == "__main__":
    own_code()
    research_and_strength()
    rivals()
