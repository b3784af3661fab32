"""The sweeps of the chapter's model, and what is read off their networks."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.analysis.dynamics import steady_state
from innonet.analysis.failures import failure_losses
from innonet.model.declaration import PRESETS
from innonet.model.parameters import ECONOMY, EXTERNALITIES, Parameters
from innonet.replication.estimates import Estimate, bootstrapped
from innonet.replication.study import Study, SweptCells, once
from innonet.replication.verdicts import READINGS

SMALL = PRESETS["circuit_nodes"].parameters["n"]
STRIDE = 20  # steps between the points of a band
SHORT_HORIZONS = (1.0, 2.0, 5.0)
LONG_CYCLES = (
    "a strong component holds half the firms, and a quarter of the survivors' links are one-way"
)


def _preset(name: str, **changes: Any) -> dict[str, Any]:
    return {**PRESETS[name].parameters, **changes}


SETTLING = {
    "defaults": _preset("unilateral"),
    "benefit 1, cost 0.5": _preset("pairs"),
    "bilateral": _preset("bilateral"),
    "bilateral, p = 0.05": _preset("bilateral", p=0.05),
    "no externality": _preset("unilateral", n=SMALL),
    "centrality": _preset("centrality"),
    "circuit_nodes": _preset("circuit_nodes"),
    "circuit_links at 0.5": _preset("circuit_links", externality_benefit=0.5),
    "circuit_links at 5": _preset("circuit_links"),
}
ENDLESS = {
    "n = 30, p = 0.1": _preset("jain_krishna", n=Parameters.n, p=Parameters.p),
    "n = 100, p = 0.0025": _preset("jain_krishna"),
    "p = 0.1": _preset("extremal", p=Parameters.p),
    "p = 0.025": _preset("extremal"),
}


def _under_both_readings(settings: Mapping[Any, Mapping[str, Any]]) -> dict[Any, dict[str, Any]]:
    return {
        (name, horizon): {**setting, "horizon": horizon}
        for (name, setting), horizon in itertools.product(settings.items(), READINGS)
    }


@once
def equilibria(study: Study) -> SweptCells:
    """Firms choose their links. The keys are (name in SETTLING, horizon)."""
    cells = _under_both_readings(SETTLING)
    options: Any = {"every": STRIDE, "networks": True, "seeds": study.seeds}
    return study.sweep("equilibria", cells, 100_000, seeks_equilibria=True, **options)


@once
def replacements(study: Study) -> SweptCells:
    """The least fit firm is replaced. The keys are (name in ENDLESS, horizon)."""
    cells, steps = _under_both_readings(ENDLESS), study.choose(5000, 600)
    seeds = study.choose(20, 3)
    return study.sweep("replacements", cells, steps, seeks_equilibria=False, seeds=seeds, every=1)


@once
def free_links(study: Study) -> SweptCells:
    """Firms choose links that cost nothing. The keys are (rule, horizon)."""
    rules = ("unilateral", "bilateral")
    cells = _under_both_readings({r: {"rule": r, "cost": 0.0, "n": 10, "p": 0.3} for r in rules})
    seeds = study.choose(10, 2)
    return study.sweep("free_links", cells, 50_000, seeks_equilibria=True, seeds=seeds)


@once
def horizons(study: Study) -> SweptCells:
    """The keys are (benefit over decay, horizon)."""
    ratios = study.choose((0.4, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0), (1.0, 2.0))
    lengths = sorted((*SHORT_HORIZONS, *study.choose((10.0, 30.0, 1000.0), ()), *READINGS))
    cells = {
        (ratio, horizon): {"n": SMALL, "benefit": ratio * Parameters.decay, "horizon": horizon}
        for ratio, horizon in itertools.product(ratios, lengths)
    }
    # At a high benefit and a short horizon, firms never stop. Each such run takes all its steps.
    steps, seeds = study.choose((50_000, 20), (20_000, 2))
    return study.sweep("horizons", cells, steps, seeks_equilibria=True, seeds=seeds)


def bonuses(study: Study, externality: str) -> tuple[float, ...]:
    """The values of externality_benefit that are tried."""
    values = (0.05, 0.1, 0.2, 0.35, 0.5, 1.0, 2.0, 3.5, 5.0, 10.0)
    # Under centrality a proof of stability must price every move, which makes runs slow.
    return study.choose(values[::3] if externality == "centrality" else values, (0.05, 5.0))


@once
def externalities(study: Study) -> SweptCells:
    """The keys are ((externality, externality_benefit), horizon)."""
    settings = {
        (name, bonus): _preset(name, externality_benefit=bonus)
        for name in EXTERNALITIES[1:]
        for bonus in bonuses(study, name)
    }
    cells, (steps, seeds) = _under_both_readings(settings), study.choose((30_000, 20), (20_000, 2))
    return study.sweep("externalities", cells, steps, seeks_equilibria=True, seeds=seeds)


def has_long_cycles(ends: pd.DataFrame) -> pd.Series:
    """Flag the runs of which LONG_CYCLES is true."""
    return (ends["largest_core"] >= ends["n"] / 2) & (ends["reciprocity"] <= 0.75)


@once
def takeover(study: Study, externality: str, horizon: float) -> Estimate:
    """Return the externality_benefit at which half the runs first end in long cycles.

    It is interpolated on a logarithmic scale, between values that have stable runs. It is infinite
    if that never happens, 0 if it has happened at the least of them, and NaN if there are none.
    """
    batch, tried = externalities(study), bonuses(study, externality)
    columns = [has_long_cycles(batch.ends(((externality, b), horizon))) for b in tried]

    def crossing(rows: Any) -> float:
        runs = np.isfinite(rows).sum(axis=0)
        if not runs.any():
            return math.nan
        shares = np.nansum(rows, axis=0)[runs > 0] / runs[runs > 0]
        places = np.log(tried)[runs > 0]
        if shares[0] >= 0.5:
            return 0.0
        if shares.max() < 0.5:
            return math.inf
        around = slice((first := int(np.argmax(shares >= 0.5))) - 1, first + 1)
        return float(np.exp(np.interp(0.5, shares[around], places[around])))

    return bootstrapped(crossing, pd.concat(columns, axis=1).astype(float))


def economy_of(name: str) -> dict[str, Any]:
    return {key: value for key, value in SETTLING[name].items() if key in ECONOMY}


@once
def survivors(study: Study, name: str, horizon: float) -> dict[int, nx.DiGraph]:
    """Return the network among the permanent firms of each equilibrium, by seed."""
    return {
        seed: graph.subgraph(steady_state(graph, **economy_of(name)).loc[lambda x: x > 0].index)
        for seed, graph in equilibria(study).graphs((name, horizon)).items()
    }


def cluster_sizes(graph: nx.DiGraph) -> list[int]:
    return sorted(map(len, nx.weakly_connected_components(graph)))


def is_complete(graph: nx.DiGraph) -> bool:
    return len(graph) > 1 and nx.density(graph) == 1


def is_mutual(graph: nx.DiGraph) -> bool:
    """Say whether every link is returned, so that the network consists of 2-cycles."""
    return all(graph.has_edge(receiver, giver) for giver, receiver in graph.edges)


def has_indirect_reciprocity(graph: nx.DiGraph) -> bool:
    """Say whether some link is returned only through other firms."""
    return not all(is_mutual(graph.subgraph(c)) for c in nx.strongly_connected_components(graph))


@once
def robustness(study: Study, name: str, horizon: float) -> pd.DataFrame:
    """Return, by seed, the mean share of knowledge lost with one survivor or one of their links."""
    rows, graphs = {}, equilibria(study).graphs((name, horizon))
    for seed, alive in survivors(study, name, horizon).items():
        if len(alive):
            firms, links = (
                failure_losses(graphs[seed], of, horizon, **economy_of(name))
                for of in ("firms", "links")
            )
            rows[seed] = (
                firms["relative_loss"][firms["firm"].isin(alive)].mean(),
                links["relative_loss"][links["giver"].isin(alive)].mean(),
                alive.size() / len(alive),
                alive.size(),
            )
    columns = ["firm_loss", "link_loss", "links_a_survivor", "links_of_survivors"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="seed"), columns, float)
