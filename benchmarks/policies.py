"""The speed of the three functions for policies, and how often their intervals hold the truth.

Run as a module. Name some of PARTS to run only those.
"""

import math
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import innonet
from innonet.core.change import Change
from innonet.policy.question import PolicyQuestion
from innonet.policy.race import ranking
from innonet.policy.response import NO_POLICY, Policy
from innonet.policy.trials import Running, trials_for
from tests.policy.pool import Pool
from tests.study.rules import Investor, Profit


def settled(**arguments: Any) -> innonet.InnovationModel:
    model = innonet.InnovationModel(**arguments, collect_firms=False)
    model.run(10**6)
    return model


def speed() -> None:
    """50 firms on all cores. The yardstick is one run of the defaults, from the start."""

    def seconds(work: Callable[[], Any]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    settled(n=50, seed=0)
    yardstick = np.mean([seconds(partial(settled, n=50, seed=k)) for k in range(10)])
    print(f"one run: {yardstick:.3f} s")
    fresh = {"n": 50, "seed": 1}
    for name, model in {
        "from a random network": innonet.InnovationModel(**fresh),
        "from a stable network": settled(**fresh),
        "from a random network, horizon inf": innonet.InnovationModel(**fresh, horizon=math.inf),
        "from a stable network, own payoff": settled(**fresh, rule=Profit, benefit=1),
    }.items():
        for work, more in ((innonet.key_firms, ()), (innonet.allocate, ("research", 2))):
            took = seconds(partial(work, model, *more))
            print(f"{work.__name__} {name}: {took:.0f} s, {took / yardstick:.0f} runs", flush=True)


def choices() -> None:
    """A step of a rule that chooses its research, against a plain step of the built-in rule."""
    times = []
    for rule in ("unilateral", Investor):
        model = innonet.InnovationModel(rule=rule, research=0.1, horizon=math.inf, seed=0)
        model.step()
        start = time.process_time()
        for _ in range(1000):
            model.step()
        times.append(time.process_time() - start)
    print(f"a step with choices: {times[1]:.2f} ms, {times[1] / times[0]:.1f} plain steps")


def _exits(count: int) -> list[Policy]:
    return [Policy(str(k), (Change(k, "exit"),)) for k in range(count)]


def _grants(count: int, amount: float) -> list[Policy]:
    grants = (Change(None, "change", values={"research": {k: amount}}) for k in range(count))
    return [Policy(str(k), (each,)) for k, each in enumerate(grants)]


def _pool(model: innonet.InnovationModel, policies: Sequence[Policy], size: int) -> Any:
    question = PolicyQuestion.of(model, {}, None, None, None, 0)
    with trials_for(question, Running(None, None, None, False), 0) as trials:
        return trials.values([NO_POLICY, *policies], range(size))


def coverage(count: int = 1000) -> None:
    """Each call draws its seeds from one large pool of runs, whose means are the true effects."""
    at_rest = {"horizon": math.inf, "seed": 0}
    model = innonet.InnovationModel
    # The model, the policies, the runs of a call, whether the lowest wins, and the pool's size.
    cases = {
        "12 exits": (model(n=12, p=0.25, **at_rest), _exits(12), 1000, -1, 1500),
        "30 exits, the fewest runs": (model(n=30, **at_rest), _exits(30), 268, -1, 500),
        "8 equal grants": (
            model(network=nx.complete_graph(8), benefit=1, **at_rest),
            _grants(8, 0.3),
            1000,
            1,
            1500,
        ),
        "15 exits, from a stable network": (
            settled(n=15, p=0.25, externality="circuit_nodes", **at_rest),
            _exits(15),
            1000,
            -1,
            500,
        ),
    }
    for name, (start, policies, runs, sign, size) in cases.items():
        values, rows = _pool(start, policies, size), []
        true = pd.Series((values[1:] - values[0]).mean(axis=1), [each.key for each in policies])
        best = (sign * true).idxmax()
        for seed in range(count):
            table = ranking(Pool(policies, values, seed), policies, runs, sign)
            effect = true[table.index]
            covers = (table["low"] - 1e-9 <= effect) & (effect <= table["high"] + 1e-9)
            rows.append(
                {
                    "winner covered": covers.iloc[0],
                    "others covered": covers.iloc[1:].mean(),
                    "winner's bias": table["difference"].iloc[0] - effect.iloc[0],
                    "its half width": (table["high"] - table["low"]).iloc[0] / 2,
                    "best is first": table.index[0] == best,
                    "best may be first": table["may_be_first"][best],
                    "a clear winner": not table["may_be_first"].iloc[1:].any(),
                }
            )
        print(f"{name}:", pd.DataFrame(rows).mean().round(3).to_dict(), flush=True)


def coverage_of_allocate(count: int = 100) -> None:
    """Whole calls with other seeds. The truth for each split comes from 500 further runs."""
    model = innonet.InnovationModel(n=6, p=0.5, horizon=math.inf, seed=0)
    covers, known = [], dict[Any, float]()
    for seed in range(1, count + 1):
        found = innonet.allocate(model, "research", 0.5, runs=520, seed=seed, workers=0)
        if (key := tuple(found.amounts.round(3))) not in known:
            change = Change(None, "change", values={"research": dict(found.amounts)})
            baseline, values = _pool(model, [Policy("best", (change,))], 500)
            known[key] = (values - baseline).mean()
        covers.append(found.table["low"]["best"] <= known[key] <= found.table["high"]["best"])
    print(f"allocate: the best split covered in {np.mean(covers):.3f} of {count} calls")


PARTS = {"speed": speed, "choices": choices, "coverage": coverage, "allocate": coverage_of_allocate}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
