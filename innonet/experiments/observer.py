"""Runs one Mesa model, and reads its DataCollector's reporters at the steps that are kept."""

import json
from collections.abc import Hashable
from typing import Any, NamedTuple

import mesa
import networkx as nx
import pyarrow as pa

from innonet.core.mesa_private import steps_of
from innonet.core.model import NetworkModel, refuse_if_endless, view_of, why_only_a_limit_ends
from innonet.core.result import RunResult
from innonet.core.saving.attributes import read_attributes, stored_attributes
from innonet.core.stepper import generator_states, restore_generators
from innonet.errors import ParameterError, warn
from innonet.experiments.reporters import Reporters
from innonet.experiments.values import plain_value, table_of
from innonet.knowledge.attributes import Attributes


class Details(NamedTuple):
    """What is kept beside each run's row."""

    every: int | None = None
    firms: bool = False
    networks: bool = False

    @property
    def tables(self) -> list[str]:
        """The names of the tables that hold it."""
        return [name for name, on in zip(("series", "firms", "networks"), self, strict=True) if on]


class Observer:
    """Keeps the measures, the series and the firms of one run."""

    def __init__(self, model: mesa.Model, details: Details, left_out: frozenset[str]) -> None:
        self.model, self._details, self._left_out = model, details, left_out
        self._view = view_of(model) if isinstance(model, NetworkModel) else None
        self.measures: dict[str, Any] = {}
        self._first_step = steps_of(model)
        self._result: Any = None  # of the last `run`, which spares a second proof of stability
        self._series: list[dict[str, Any]] = []
        self._firms: list[dict[str, Any]] = []
        seeds = getattr(model.rng.bit_generator, "seed_seq", None)
        if isinstance(entropy := getattr(seeds, "entropy", 0), int) and entropy >= 2**64:
            warn(
                f"{type(model).__name__} does not pass its seed to super().__init__, so Mesa's "
                "generators differ from run to run. Call super().__init__(rng=rng)."
            )

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return steps_of(self.model) - self._first_step

    @property
    def was_cut_off(self) -> bool:
        """Whether one of our models, after `run`, would have gone on toward an end."""
        view = self._view
        return view is not None and view.state.why_endless is None and self._is_running()

    def _is_running(self) -> bool:
        is_over = getattr(self._result, "reason", None) in ("stable", "stopped")
        return not is_over and bool(self.model.running)

    def run(self, max_steps: float) -> bool:
        """Step until the model stops or reaches `max_steps`. Returns whether it is stable."""
        model, every = self.model, self._details.every
        if self._view is not None:
            refuse_if_endless(max_steps, why_only_a_limit_ends(model))
        reporters = Reporters(model, self._collector())
        while self.steps < max_steps and self._is_running():
            before = self.steps
            if every is not None:
                self._observe_on_the_way(reporters)
            self._advance(min(max_steps - before, every or max_steps))
            if self.steps == before:
                break
        self._observe(reporters)
        if isinstance(self._result, RunResult):
            return bool(self._result.stable)
        stable = getattr(model, "stable", not model.running)
        return bool(stable() if callable(stable) else stable)

    def _advance(self, steps: float) -> None:
        if self._view is not None:
            self._result = self.model.run(steps)
            return
        while steps > 0 and self.model.running:
            self.model.step()
            steps -= 1

    def _collector(self) -> mesa.DataCollector:
        for value in (getattr(self.model, "datacollector", None), *vars(self.model).values()):
            if isinstance(value, mesa.DataCollector):
                return value
        raise ParameterError(
            f"{type(self.model).__name__} has no DataCollector, so there is nothing to measure. "
            "Set self.datacollector in its __init__."
        )

    def _observe_on_the_way(self, reporters: Reporters) -> None:
        states = generator_states(self.model)  # a reporter that draws must not change the run
        try:
            self._observe(reporters)
        except Exception:
            if self.steps > 0 or any(reporters.collector.model_vars.values()):
                raise  # otherwise the model has no measures before its first step
        restore_generators(self.model, states)

    def _observe(self, reporters: Reporters) -> None:
        self.measures = reporters.of_model()
        for name, value in ({} if self._view is None else self._view.extra_measures()).items():
            self.measures.setdefault(name, value)
            if name in self._left_out:
                del self.measures[name]
        if self._details.firms:
            rows = self._agent_rows()
            by_type = "agent_type" not in self._left_out
            if reporters.collector.agenttype_reporters and not by_type:
                warn(
                    "The folder's first runs lack the agenttype_reporters, so the later ones leave "
                    "them out too. To keep them, sweep into a new folder."
                )
            reported = reporters.of_agents([agent for agent, _ in rows], by_type)
            self._firms += [
                {"step": self.steps, **row, **values}
                for (_, row), values in zip(rows, reported, strict=True)
            ]
        if self._details.every is not None:
            self._series.append(self.measures | {"step": self.steps})

    def _agent_rows(self) -> list[tuple[Any, dict[str, Any]]]:
        if self._view is not None:
            return self._view.firm_rows()
        return [(agent, {"agent": agent.unique_id}) for agent in self.model.agents]

    def tables(self) -> dict[str, pa.Table]:
        """Return the details that were asked for."""
        with_attributes = "network_attributes" not in self._left_out
        networks = [network_row(self._graph(), with_attributes)] if self._details.networks else []
        rows = {"series": self._series, "firms": self._firms, "networks": networks}
        return {name: table_of(rows[name]) for name in self._details.tables if rows[name]}

    def _graph(self) -> nx.Graph:
        model = self.model
        for holder, name in ((model, "graph"), (model, "G"), (getattr(model, "grid", None), "G")):
            if isinstance(graph := getattr(holder, name, None), nx.Graph):
                return graph
        raise ParameterError(
            f"{type(model).__name__} has no network to keep. Give it the attribute graph."
        )


def network_row(graph: nx.Graph, with_attributes: bool) -> dict[str, Any]:
    """Return a network as JSON: its labels in order, and its links as places among them."""
    place = {label: number for number, label in enumerate(graph)}
    links = [(place[giver], place[receiver]) for giver, receiver in graph.edges()]
    labels = json.dumps(list(graph), default=plain_value)
    text = json.dumps(links, separators=(",", ":"))
    row = {"directed": graph.is_directed(), "labels": labels, "links": text}
    if with_attributes and any(own := Attributes.of(graph)):
        of_firms: Any = {place[label]: values for label, values in own.of_firms.items()}
        of_pairs: Any = {(place[i], place[j]): values for (i, j), values in own.of_pairs.items()}
        attributes = Attributes(of_firms, of_pairs, own.of_network)
        row["network_attributes"] = json.dumps(stored_attributes(attributes))
    return row


def network_from(row: dict[str, Any]) -> nx.Graph:
    """Undo `network_row`."""
    labels = [_hashable(label) for label in json.loads(row["labels"])]
    of_firms, of_pairs, of_network = read_attributes(
        json.loads(row.get("network_attributes") or "{}")
    )
    graph = (nx.DiGraph if row["directed"] else nx.Graph)()
    graph.graph.update(of_network)
    graph.add_nodes_from((label, of_firms.get(place, {})) for place, label in enumerate(labels))
    links = json.loads(row["links"])
    graph.add_edges_from((labels[i], labels[j], of_pairs.get((i, j), {})) for i, j in links)
    return graph


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
