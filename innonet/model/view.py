"""A run of InnovationModel in pictures, tables and words."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, ClassVar

import mesa
import networkx as nx
import pandas as pd

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_name
from innonet.core.declaration import Chart
from innonet.core.move import MoveRow
from innonet.core.view import LOG_LINES, Fact, Option, Picture, View, gain_in_words
from innonet.files.writing import described
from innonet.knowledge.general import LEAST_KNOWLEDGE
from innonet.knowledge.scaled_float import ScaledFloat
from innonet.knowledge.system import KnowledgeSystem, Period
from innonet.model.declaration import INNOVATION
from innonet.model.state import InnovationState

MOST_OPTIONS = 2000
_SAME_UTILITY = 1e-3  # a smaller relative difference is not worth a sentence
_ACTIONS = {
    ("add", False): "starts giving to firm {}",
    ("add", True): "agrees a mutual link with firm {}",
    ("remove", False): "stops giving to firm {}",
    ("remove", True): "ends its mutual link with firm {}",
    ("replace", False): "is replaced by an entrant",
}


class InnovationView(View):
    """Roles and utilities come from the solver as whole arrays, not from the firms."""

    state: InnovationState
    summary_format = "innonet-run"
    files: ClassVar = {
        "measures.csv": View.files["measures.csv"],
        "history.csv": "every accepted change",
        "utilities.csv": "each firm's utility and role",
        "network.csv": "the network, with utilities and roles",
        **{name: View.files[name] for name in ("network.graphml", "network.gexf")},
        "figure.png": "the four-panel figure",
        "figure.pdf": View.files["figure.pdf"],
    }

    @property
    def _now(self) -> Period:
        return self.state.market.period

    def note_start(self) -> None:
        """The state keeps its first network and knowledge already."""

    def picture(self) -> Picture:
        return Picture(self._now.system.links, self._now.system.roles, self._now.utilities)

    def first_picture(self) -> Picture:
        system = KnowledgeSystem(self._now.system.economy, self.state.start.drawn.network)
        return Picture(system.links, system.roles, self.state.first_knowledge.tolist())

    def charts(self) -> list[Chart]:
        charts = {chart.measure: chart for chart in super().charts()}
        changes: dict[str, dict[str, Any]] = {"permanent_firms": {"top": len(self.state.firms)}}
        if self._now.system.economy.of_shares:
            changes["mean_utility"] = {"help": "a share, so always 1/n at cost 0"}
        return [chart._replace(**changes.get(name, {})) for name, chart in charts.items()]

    def figure_charts(self) -> list[Chart]:
        """The chapter's two. At cost 0 the mean share is always 1/n, so it is not shown."""
        charts = {chart.measure: chart for chart in INNOVATION.charts}
        first = "permanent_firms" if self._now.system.economy.of_shares else "mean_utility"
        return [charts[first], charts["mean_degree"]]

    def log(self) -> list[tuple[int, str]]:
        steps = groupby(self.state.history[-5 * LOG_LINES :], key=lambda row: row[0])
        return [(step, _sentence(list(rows))) for step, rows in steps][: -LOG_LINES - 1 : -1]

    def facts(self, firm: Firm) -> list[Fact]:
        """Return the terms of the firm's equation."""
        now, index = self._now, firm.array_index
        system = now.system
        account = system.economy.account(system.network, now.knowledge, index)
        givers = [str(giver.label) for giver in firm.in_links]
        for place, amount in enumerate(account.by_giver or ()):
            givers[place] += f" ({_short(amount, 2)})"
        receivers = self.names(other.array_index for other in firm.out_links)
        about = f"{system.roles[index]}, {rule_name(type(firm))} rule"
        if isinstance(firm.utility, ScaledFloat):
            grows = now.after().utility(index) > firm.utility + firm.margin
            about += "; faded, but "
            about += "growing back, so that nearly any move pays" if grows else "still above 0"
        title = "Share of knowledge" if system.economy.of_shares else "Utility"
        return [
            Fact(title, firm.utility, about),
            Fact("Receives", account.receives, f"from {', '.join(givers) or 'nobody'}"),
            Fact("Pays", account.pays, f"for giving to {receivers}"),
            Fact("Loses to decay", account.decays, "all per unit of time"),
        ]

    def options(self, firm: Firm) -> Iterator[Option]:
        market, without_trace = self.state.market, self.state.stability.without_trace
        with without_trace(self.model):
            moves = list(itertools.islice(market.listed(firm, firm.moves()), MOST_OPTIONS))
        for move in moves:
            with without_trace(self.model):
                gain, pays = firm.gain(move), firm.pays(move)
                verdict = "no" if not pays else "pays" if market.is_accepted(move) else "refused"
            parts = (
                _ACTIONS[c.kind, bool(c.mutual)].format(c.other and c.other.label)
                for c in move.changes
            )
            yield Option(" and ".join(parts), gain, verdict)

    def is_mutual(self, giver: Firm, receiver: Firm) -> bool:
        return giver.mutual and receiver.mutual

    def is_settled(self) -> bool:
        return self.model.stable

    def status_note(self) -> str:
        # The stability check has found the limit by then, so asking for it costs nothing.
        if self._now.system.at_rest is not None and self._is_far_from_rest():
            return f"Mean utility still tends to {_short(self.model.limit_utility, 3)}"
        return ""

    def _is_far_from_rest(self) -> bool:
        """Say whether the mean utility would mislead as that of an equilibrium."""
        now, limit = self._now, self.model.limit_utility
        stake = max(limit, _SAME_UTILITY * now.system.economy.unit)
        return abs(now.mean_utility - limit) > _SAME_UTILITY * stake

    def arguments(self) -> dict[str, Any]:
        start = self.state.start
        network = {"network": self.model.initial_graph} if start.drawn.is_own else {}
        return super().arguments() | network | {"rule": start.rule}

    def graph(self) -> nx.DiGraph:
        return described(self.model.graph, self._now.utilities, self._now.system.roles)

    def extra_files(self) -> dict[str, Callable[[], Any]]:
        return {"utilities.csv": self._utility_table, "network_first.csv": self._first_graph}

    def _utility_table(self) -> pd.DataFrame:
        return self.model.utilities.reset_index().assign(role=self._now.system.roles)

    def _first_graph(self) -> nx.DiGraph:
        first = self.first_picture()
        return described(self.model.initial_graph, first.sizes, first.roles)

    def extra_measures(self) -> dict[str, Any]:
        return {"limit_utility": self.model.limit_utility}

    def firm_rows(self) -> list[tuple[mesa.Agent, dict[str, Any]]]:
        rows = []
        for firm, role in zip(self.state.firms, self._now.system.roles, strict=True):
            row = {"firm": firm.label, "firm_rule": rule_name(type(firm)), "utility": firm.utility}
            rows.append((firm, row | {"out_degree": firm.out_degree, "role": role}))
        return rows

    def result_note(self) -> str:
        now, notes = self._now, []
        if self._is_far_from_rest():
            notes.append(
                f"Knowledge is not at rest: the mean utility is {now.mean_utility:.4g} now, and "
                f"tends to {self.model.limit_utility:.4g} on this network (limit_utility)."
            )
        economy = now.system.economy
        if economy.is_general and now.horizon < math.inf and 0 in now.utilities:
            notes.append(
                f"With your own terms, knowledge below {LEAST_KNOWLEDGE * economy.unit:g} counts "
                "as 0, so faded firms cannot grow back by linking to each other."
            )
        return " ".join(notes)

    def summary(self, ending: dict[str, Any]) -> dict[str, Any]:
        changes = len({row[0] for row in self.state.history})
        results = {"changes": changes, "seed": self.model.seed, **self.model.measures}
        return ending | results | self.extra_measures()

    def summary_lines(self) -> dict[str, str]:
        summary, model = self.summary({}), self.model
        best, reciprocity = model.utilities.max(), summary["reciprocity"]
        has_limit = summary["limit_utility"] >= 0 and "perron_root" not in summary
        at_rest = f"; mean at rest {summary['limit_utility']:.4g}" if has_limit else ""
        lines = {
            "Survivors": f"{summary['permanent_firms']:,} of {len(model.firms):,} firms are "
            f"permanent; the largest core has {summary['largest_core']:,}",
            "Utility": f"mean {summary['mean_utility']:.4g}, highest {best:.4g}{at_rest}",
            "Links": f"{summary['links']:,}, after {summary['changes']:,} accepted changes",
        }
        if reciprocity >= 0:
            lines["Links"] += f"; {reciprocity:.0%} of those between survivors are returned"
        if "perron_root" in summary:
            lines["Utility"] += " (shares of all knowledge)"
            lines["Growth"] = (
                f"Perron root {summary['perron_root']:.4g}; core of {summary['core_size']:,}, "
                f"periphery of {summary['periphery_size']:,}"
            )
        return lines


def _sentence(rows: list[MoveRow]) -> str:
    _, firm, kind, _, gain, _ = rows[0]
    actions = " and ".join(
        _ACTIONS[kind.removeprefix("imposed_"), bool(mutual)].format(other)
        for _, _, kind, other, _, mutual in rows
    )
    if kind == "replace":
        return f"Firm {firm} {actions}"
    who = "By your hand, firm" if kind.startswith("imposed_") else "Firm"
    return f"{who} {firm} {actions}, and {gain_in_words(gain)}"


def _short(number: float, digits: int) -> str:
    """Return a number as the page writes it."""
    if number != 0 and not 1e-4 <= abs(number) < 1e6:
        return re.sub(r"(e[+-])0", r"\1", f"{number:.1e}")
    return f"{float(f'{number:.{digits}g}'):g}"
