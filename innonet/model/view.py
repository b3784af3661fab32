"""A run of InnovationModel in pictures, tables and words."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any, ClassVar

import mesa
import networkx as nx
import pandas as pd

from innonet import files, model as package
from innonet.agents.firm import Firm, has_payoff
from innonet.agents.rules import rule_name
from innonet.core.change import MoveRow, is_choice
from innonet.core.collector import own_measures, reported
from innonet.core.declaration import Chart
from innonet.core.move import Move, other_of
from innonet.core.view import (
    Explanation,
    Fact,
    Knob,
    Option,
    Picture,
    View,
    as_title,
    gain_in_words,
    in_short,
)
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.levels import LEAST_KNOWLEDGE
from innonet.knowledge.scaled_float import ScaledFloat
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.chosen_values import choices_now, in_words, means_of, values_of
from innonet.model.declaration import INNOVATION
from innonet.model.innovation_state import InnovationState

MOST_OPTIONS = 2000
_SAME_UTILITY = 1e-3  # a smaller relative difference is not worth a sentence
_ACTIONS = {
    ("add", False): "starts giving to firm {}",
    ("add", True): "agrees a mutual link with firm {}",
    ("remove", False): "stops giving to firm {}",
    ("remove", True): "ends its mutual link with firm {}",
    ("replace", False): "is replaced by an entrant",
    ("change", False): "chooses {}",
}
_OTHER_KINDS = {
    "change": "The economy changes: {other}",
    "event": "Event: {other}",
    "enter": "Firm {firm} enters",
    "entry_add": "At that entry, firm {firm} starts giving to firm {other}",
    "exit": "Firm {firm} leaves",
    "switch": "Firm {firm} switches to the rule {other}",
}


class InnovationView(View):
    """Roles and utilities come from the solver as whole arrays, not from the firms."""

    state: InnovationState
    summary_format = "innonet-run"
    has_quiet_steps = True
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
    def _now(self) -> World:
        return self.state.market.world

    def note_start(self) -> None:
        """The state keeps its first network and knowledge already."""
        self._first_payoffs = self.state.utilities() if self.state.has_payoffs else None

    def picture(self) -> Picture:
        return Picture(self._now.system.links, self._now.system.roles, self.state.utilities())

    def first_picture(self) -> Picture:
        state, sizes = self.state, self._first_payoffs
        if sizes is None or len(sizes) != len(state.start.labels):  # a setup() may add firms
            sizes = state.first_knowledge.tolist()
        system = KnowledgeSystem(state.first_economy, state.start.drawn.network)
        return Picture(system.links, system.roles, sizes, labels=state.start.labels)

    def charts(self) -> list[Chart]:
        charts = {chart.measure: chart for chart in super().charts()}
        if self._now.economy.of_shares:  # whose mean is always 1/n
            del charts["mean_knowledge" if "mean_knowledge" in charts else "mean_utility"]
        if self.state.conditions.shows_knowledge:
            charts["mean_utility"] = charts["mean_utility"]._replace(
                help="payoff of the average firm"
            )
        return [*charts.values(), *self._with_own_charts(choices_now(self.state))]

    def figure_charts(self) -> list[Chart]:
        """The chapter's two. At cost 0 the mean share is always 1/n, so it is not shown."""
        charts = {chart.measure: chart for chart in INNOVATION.charts}
        knowledge = "permanent_firms" if self._now.economy.of_shares else "mean_knowledge"
        names = [knowledge.replace("knowledge", "utility"), "mean_degree"]
        if self.state.conditions.shows_knowledge:
            names = ["mean_utility", "mean_degree", knowledge]
        recorded = values_of(conditions := self.state.conditions, conditions.chosen)
        return [charts[name] for name in names] + self._with_own_charts(recorded)

    def _with_own_charts(self, chosen: Mapping[str, list[Any]]) -> list[Chart]:
        """Return a chart for the mean of each chosen value, and then the user's."""
        own = self.own_charts()
        names = (k for k in means_of(chosen) if all(k != chart.measure for chart in own))
        return [*(Chart(name, as_title(name), "as the firms choose it") for name in names), *own]

    def sentences(self, rows: Sequence[MoveRow]) -> list[tuple[int, str]]:
        return [(turn[0], _sentence(list(parts))) for turn, parts in groupby(rows, key=_turn_of)]

    def knobs(self) -> list[Knob]:
        return package.knobs.knobs(self.state)

    def traits(self) -> list[Mapping[str, Any]]:
        rules = ({"rule": rule_name(type(firm))} for firm in self.state.firms)
        return [{**rule, **own, **rule} for rule, own in zip(rules, super().traits(), strict=True)]

    def explain(self, take_step: Callable[[], None]) -> Explanation | None:
        return package.explanations.refused_trial(self.state, take_step)

    def facts(self, firm: Firm) -> list[Fact]:
        """Return the terms of the firm's equation."""
        now, index = self._now, firm.array_index
        system = now.system
        account = system.economy.account(system.network, now.knowledge, index)
        givers, strengths = [str(giver.label) for giver in firm.in_links], account.strengths
        for place, amount in enumerate(account.by_giver or ()):
            strength = f", at strength {_short(strengths[place], 2)}" * (strengths[place] != 1)
            givers[place] += f" ({_short(amount, 2)}{strength})"
        receivers = self.names(other.array_index for other in firm.out_links)
        about = f"{system.roles[index]}, {rule_name(type(firm))} rule"
        if isinstance(level := now.level(index), ScaledFloat):
            grows = now.after().level(index) > level + now.margin(level)
            about += "; faded, but "
            about += "growing back, so that nearly any move pays" if grows else "still above 0"
        title = "Share of knowledge" if system.economy.of_shares else "Utility"
        first, chosen = [Fact(title, level, about)], choices_now(self.state)
        if has_payoff(type(firm)):
            title = title.replace("Utility", "Knowledge")
            first = [Fact("Utility", firm.utility, about), Fact(title, level)]
        return [
            *first,
            *(Fact(as_title(k), v[index], "its choice") for k, v in chosen.items()),
            *[Fact("Research", account.research, "its own")]
            * (account.research > 0 and "research" not in chosen),
            Fact("Receives", account.receives, f"from {', '.join(givers) or 'nobody'}"),
            Fact("Pays", account.pays, f"for giving to {receivers}"),
            Fact("Loses to decay", account.decays, "all per unit of time"),
        ]

    def options(self, firm: Firm) -> Iterator[Option]:
        market, ask = self.state.market, self.state.stability.ask

        def judged(move: Move) -> tuple[float, str]:
            gain, pays = firm.gain(move), firm.pays(move)
            return gain, "no" if not pays else "pays" if market.is_accepted(move) else "refused"

        self.state.notice_changes()
        listed = partial(market.listed, firm)
        for move in ask(lambda: list(itertools.islice(listed(firm.moves()), MOST_OPTIONS))):
            gain, verdict = ask(partial(judged, move))
            parts = (_action(c.kind, c.mutual, other_of(c)) for c in move.changes)
            yield Option(" and ".join(parts), gain, verdict, move.changes[0].kind == "remove")

    def is_mutual(self, giver: Firm, receiver: Firm) -> bool:
        return giver.mutual and receiver.mutual

    def is_settled(self) -> bool:
        state = self.state
        if not self.model.stable:
            return False
        return state.why_endless is not None or not (state.why_unsettled or state.look_ahead())

    def status_note(self) -> str:
        # The stability check has found the limit by then, so asking for it costs nothing.
        if self._now.system.at_rest is not None and self._is_far_from_rest():
            return f"Mean utility still tends to {_short(self.model.limit_utility, 3)}"
        return ""

    def _is_far_from_rest(self) -> bool:
        """Say whether the mean utility would mislead as that of an equilibrium."""
        now, rest = self._now, self._now.at_rest()
        if rest is None:
            return False
        stake = max(rest.mean_level, _SAME_UTILITY * now.economy.unit)
        return abs(now.mean_level - rest.mean_level) > _SAME_UTILITY * stake

    def arguments(self) -> dict[str, Any]:
        start = self.state.start
        network = {"network": self.model.initial_graph} if start.drawn.is_own else {}
        of_rules = self.state.first_conditions.rule_parameters
        ours = {name: value for name, value in super().arguments().items() if name not in of_rules}
        return ours | network | {"rule": start.rule} | start.options.as_arguments()

    def graph(self) -> nx.DiGraph:
        system = self._now.system
        graph = Attributes().graph(self.state.labels, system.links)
        files.writing.described(graph, self.state.utilities(), system.roles)
        return files.writing.with_attributes(graph, self.state.attributes())

    def extra_files(self) -> dict[str, Callable[[], Any]]:
        return {"utilities.csv": self._utility_table, "network_first.csv": self._first_graph}

    def _utility_table(self) -> pd.DataFrame:
        table, conditions = self.model.firm_table(), self.state.conditions
        names = ["utility", "role", *["knowledge"] * conditions.shows_knowledge]
        names += ["rule"] * (conditions.shows_rules or len(self.state.firms_by_rule) > 1)
        names += [*choices_now(self.state), *self.state.own_reporters()[1]]
        table = table[list(dict.fromkeys(names))].reset_index()
        return files.writing.with_attribute_columns(table, self.state.attributes())

    def _first_graph(self) -> nx.DiGraph:
        first, start = self.first_picture(), self.state.start
        graph = files.writing.described(
            Attributes().graph(start.labels, first.links), first.sizes, first.roles
        )
        return files.writing.with_attributes(graph, start.drawn.attributes.of_firms)

    def extra_measures(self) -> dict[str, Any]:
        return {"limit_utility": self.model.limit_utility} | means_of(choices_now(self.state))

    def firm_rows(self) -> list[tuple[mesa.Agent, dict[str, Any]]]:
        state, now, rows, chosen = self.state, self._now, [], choices_now(self.state)
        reporters = {} if state.start.collect_firms else state.own_reporters()[1]
        for firm, role, level in zip(state.firms, now.system.roles, now.levels, strict=True):
            row = {"firm": firm.label, "firm_rule": rule_name(type(firm)), "utility": firm.utility}
            row |= {"out_degree": firm.out_degree, "role": role}
            row |= {"knowledge": level} if state.conditions.shows_knowledge else {}
            row |= {f"firm_{name}": values[firm.array_index] for name, values in chosen.items()}
            rows.append((firm, row | {k: reported(each, firm) for k, each in reporters.items()}))
        return rows

    def result_note(self) -> str:
        now, trial = self._now, self.state.trial_note
        notes = [trial] if trial else []
        if self._is_far_from_rest():
            notes.append(
                f"Knowledge is not at rest yet. The mean utility is {self.model.mean_utility:.4g} "
                f"now, and tends to {self.model.limit_utility:.4g} on this network "
                "(limit_utility)."
            )
        economy = now.economy
        if economy.is_general and now.horizon < math.inf and 0 in now.levels:
            notes.append(
                f"With your own terms, knowledge below {LEAST_KNOWLEDGE * economy.unit:g} counts "
                "as 0. Firms that have fallen so far cannot grow back by linking to each other."
            )
        return " ".join(notes)

    def summary(self, ending: dict[str, Any]) -> dict[str, Any]:
        changes = len({_turn_of(row) for row in self.state.history if _is_move(row)})
        results = {"changes": changes, "seed": self.model.seed, **self.model.measures}
        return ending | results | self.extra_measures()

    def summary_lines(self) -> dict[str, str]:
        summary, model = self.summary({}), self.model
        best, reciprocity = model.utilities.max(), summary["reciprocity"]
        is_share = "perron_root" in summary and not self.state.has_payoffs
        has_limit = not (math.isnan(summary["limit_utility"]) or is_share)
        at_rest = f"; mean in the long run {summary['limit_utility']:.4g}" if has_limit else ""
        lines = {
            "Survivors": f"{summary['permanent_firms']:,} of {len(model.firms):,} firms are "
            "permanent: they keep their knowledge in the long run",
            "Cycles": "the largest group of firms that all reach each other has "
            f"{summary['largest_core']:,} members",
            "Utility": f"mean {summary['mean_utility']:.4g}, highest {best:.4g}{at_rest}",
            "Links": f"{summary['links']:,}, after {summary['changes']:,} accepted changes",
        }
        if not summary["largest_core"]:
            lines["Cycles"] = "there are none, so knowledge never comes back to its giver"
        if reciprocity >= 0:
            lines["Links"] += f"; {reciprocity:.0%} of those between survivors are returned"
        if "perron_root" in summary:
            lines["Utility"] += " (shares of all knowledge)" * is_share
            lines["Growth"] = (
                f"Perron root {summary['perron_root']:.4g}; core of {summary['core_size']:,}, "
                f"periphery of {summary['periphery_size']:,}"
            )
        if "mean_knowledge" in summary:
            lines["Knowledge"] = f"mean {summary['mean_knowledge']:.4g}"
        own = means_of(choices_now(self.state)) | own_measures(self.state)
        return lines | {as_title(name): in_short(value) for name, value in own.items()}


def _is_move(row: MoveRow) -> bool:
    return row[2] not in _OTHER_KINDS or is_choice(*row[1:3])


def _action(kind: str, mutual: bool, other: Any) -> str:
    kind = kind.removeprefix("imposed_")
    return _ACTIONS[kind, bool(mutual)].format(in_words(other) if kind == "change" else other)


def _turn_of(row: MoveRow) -> tuple[Any, ...]:
    """The parts of a combined move share their step, their firm and their gain."""
    return (*row[:2], row[4]) if _is_move(row) else row[:4]


def _sentence(rows: list[MoveRow]) -> str:
    _, firm, kind, other, gain, _ = rows[0]
    if not _is_move(rows[0]):
        return _OTHER_KINDS[kind].format(firm=firm, other=other)
    actions = " and ".join(_action(row[2], row[5], row[3]) for row in rows)
    if kind == "replace":
        return f"Firm {firm} {actions}"
    who = "By your hand, firm" if kind.startswith("imposed_") else "Firm"
    return f"{who} {firm} {actions}, and {gain_in_words(gain)}"


def _short(number: float, digits: int) -> str:
    """Return a number as the page writes it."""
    if number != 0 and not 1e-4 <= abs(number) < 1e6:
        return re.sub(r"(e[+-])0", r"\1", f"{number:.1e}")
    return f"{float(f'{number:.{digits}g}'):g}"
