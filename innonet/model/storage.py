"""InnovationModel's own parts of a saved run: its rules, its networks and its knowledge."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_mix, rule_name
from innonet.core.constructor import Constructor
from innonet.core.parameters import whole_number
from innonet.core.saving.archive import Archive
from innonet.core.saving.attributes import read_attributes, stored_attributes
from innonet.core.saving.storage import SavedRun, Storage, stored_links
from innonet.core.saving.values import Decoder, Encoder
from innonet.core.start import Start
from innonet.errors import ParameterError, warn
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats
from innonet.knowledge.levels import LEAST_EXPONENT, Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.world import World
from innonet.model import stored_study
from innonet.model.innovation_state import Situation
from innonet.model.parameters import FORMER_VALUES, OPTIONS, THRESHOLDS, Parameters
from innonet.model.short_cuts.replay import PayoffRows, Replay
from innonet.model.stability import Verdicts
from innonet.model.start import Drawn
from innonet.model.stored_study import code_in, read_rule, stored_rule


class InnovationStorage(Storage):
    """Checks all that it reads, because compiled code checks no bounds."""

    how_to_change = "To change a parameter, use model.change after loading."

    def for_constructor(self, saved: SavedRun, model_class: type) -> dict[str, Any]:
        """Leave out what is in the file, or is needed only for the steps after the start."""
        saved.functions += [*code_in(saved.arguments), *_offered_rules(saved)]
        constructor = Constructor(model_class)
        with saved.checked():
            later = str([saved.state.get("conditions"), saved.start.get("options")])
            is_for_later = {
                name: name not in saved.start["functions"]
                and repr(getattr(v, "__name__", "")) in later
                for name, v in saved.arguments.items()
                if callable(v) and name in constructor.declared
            }
            of_rules = saved.start.get("rule_parameters", ())
            left_out = {name for name in OPTIONS if name in constructor.declared}
            left_out |= constructor.left_to_rules(dict.fromkeys(of_rules)).keys()
        saved.arguments = {k: v for k, v in saved.arguments.items() if not is_for_later.get(k)}
        return {name: value for name, value in saved.arguments.items() if name not in left_out}

    def stored_start(self, state: Any, archive: Archive) -> dict[str, Any]:
        start, conditions = state.start, state.first_conditions
        network, first_rules, is_own, attributes = start.drawn
        rules = list(conditions.known_rules)
        place = {rule: number for number, rule in enumerate(rules)}
        return {
            "rules": [stored_rule(rule) | {"share": start.rule.get(rule)} for rule in rules],
            "rule_of_firm": archive.put(np.array([place[r] for r in first_rules], np.int64)),
            "rule_parameters": list(conditions.rule_parameters),
            "network": stored_links(archive, network.givers, network.receivers),
            "has_own_network": is_own,
            **stored_attributes(attributes),
            "options": stored_study.stored_options(start.options, rules),
        }

    def stored_content(self, state: Any, archive: Archive) -> dict[str, Any]:
        state.notice_changes()
        world, conditions, verdicts, _ = state.content()
        stored = {
            **_stored_position(archive, world.network, world.knowledge),
            "first_knowledge": archive.put(state.first_knowledge),
            "periods_since_change": world.age,
            "never_stable": verdicts.is_never_stable,
            "why_endless": verdicts.why_endless,
            "restless": verdicts[2:],
        }
        if conditions is not state.first_conditions:
            stored["conditions"] = stored_study.stored_conditions(conditions, state.all_firms)
        return stored

    def stored_replay(self, replay: Replay, archive: Archive) -> dict[str, Any]:
        return {
            "parameters": {k: Encoder()(v) for k, v in replay.economy.parameters.items()},
            "labels": archive.put_column(replay.labels, Encoder()),
            "is_linear": replay.economy.is_linear,
            "rules": list(replay.rule_names),
            **_stored_position(archive, replay.network, replay.knowledge),
            "changes": archive.put(replay.changes.ravel()),
            "edits": archive.put(replay.edits.ravel()),
            "payoffs": replay.payoffs and list(map(archive.put, replay.payoffs)),
        }

    def read_replay(self, saved: SavedRun, stored: Mapping[str, Any], step: int) -> Replay:
        parameters = Parameters(
            **FORMER_VALUES | {k: Decoder()(v) for k, v in stored["parameters"].items()}
        )
        labels = tuple(saved.archive.get_column(stored["labels"], Decoder()))
        n, rules = len(labels), list(map(str, stored["rules"]))
        network = Network.from_links(n, *saved.links(stored["network"], n))
        tables = (
            saved.archive.get(stored[k], np.int64).reshape(-1, 3) for k in ("changes", "edits")
        )
        start = step, network, _exact_knowledge(saved, stored, n)
        payoffs = stored.get("payoffs") and PayoffRows(
            *map(saved.archive.get, stored["payoffs"], (np.int64, np.int64, np.float64))
        )
        changes, edits = tables
        economy = Economy(parameters.as_dict(), labels, may_be_shares=not stored.get("is_linear"))
        replay = Replay(economy, rules, *start, changes, edits, payoffs)
        if not replay.is_possible():
            raise ValueError("it holds impossible records")
        return replay

    def read_start(self, saved: SavedRun, start: Start) -> Start:
        saved.functions += [*rule_mix(start.rule), *code_in(start.options)]
        n, stored = len(start.labels), saved.start
        with saved.checked():
            rules: list[type[Firm]] = []
            for entry in stored["rules"]:
                rules.append(read_rule(saved, entry, rules))
            shares = zip(rules, (entry["share"] for entry in stored["rules"]), strict=True)
            mix = rule_mix({rule: share for rule, share in shares if share is not None})
            places = saved.archive.get(stored["rule_of_firm"], np.int64, n).tolist()
            drawn = Drawn(
                Network.from_links(n, *saved.links(stored["network"], n)),
                list(map(rules.__getitem__, places)),
                bool(stored["has_own_network"]),
                read_attributes(stored),
            )
            later = {
                e.get("name", e.get("built_in"))
                for e in saved.state.get("conditions", stored)["rules"]
            }
        options = stored_study.read_options(saved, start.options, mix, rules)
        for rule in _offered_rules(saved) if not options.events else ():  # an event may need it
            if rule not in rules and rule_name(rule) not in later - set(map(rule_name, rules)):
                raise ParameterError(
                    f"The saved run has no rule {rule_name(rule)}, and keeps its own. Leave it out."
                )
        absent = {k: v for k, v in FORMER_VALUES.items() if k not in stored["parameters"]}
        if absent.keys() & THRESHOLDS and start.parameters.horizon < math.inf:
            former = " and ".join(f"{name}={absent[name]:g}" for name in THRESHOLDS)
            warn(
                f"{saved.path} was made with {former}, and goes on with them. With these "
                "thresholds, a firm that has lost nearly all its knowledge may never recover. To "
                "do without them, start a new run."
            )
        return start._replace(rule=mix, drawn=drawn, options=options)

    def read_content(self, saved: SavedRun, state: Any) -> Any:
        stored, conditions = saved.state, state.conditions
        state.first_knowledge = _knowledge(
            saved, stored["first_knowledge"], len(state.start.labels)
        )
        rules_before = {id(firm): type(firm) for firm in conditions.firms}
        if "conditions" in stored:
            conditions = stored_study.read_conditions(saved, state)
        n = len(conditions.firms)
        knowledge = _exact_knowledge(saved, stored, n)
        network = Network.from_links(n, *saved.links(stored["network"], n))
        age = whole_number("age", stored["periods_since_change"])
        world = World.of(state.economy_of(conditions), network, knowledge, age)
        restless = stored.get("restless", ())
        verdicts = Verdicts(bool(stored["never_stable"]), stored["why_endless"], *restless)
        content = Situation(world, conditions, verdicts)
        if conditions is not state.conditions:
            state.set_content(content)
            # As when a firm entered, or got its rule.
            state.set_up_firms([f for f in state.firms if rules_before.get(id(f)) is not type(f)])
        return content


def _offered_rules(saved: SavedRun) -> list[type[Firm]]:
    given = saved.rule if isinstance(saved.rule, list | tuple) else [saved.rule]
    return [rule for each in given if each is not None for rule in rule_mix(each)]


def _knowledge(saved: SavedRun, name: str, n: int) -> Floats:
    knowledge = saved.archive.get(name, np.float64, n)
    if not (np.isfinite(knowledge).all() and (knowledge >= 0).all()):
        raise ValueError("it holds impossible knowledge")
    return knowledge


def _stored_position(archive: Archive, network: Network, knowledge: Knowledge) -> dict[str, Any]:
    return {
        "network": stored_links(archive, network.givers, network.receivers),
        "knowledge": archive.put(knowledge.mantissas),
        "knowledge_exponents": archive.put(knowledge.exponents),
    }


def _exact_knowledge(saved: SavedRun, stored: Mapping[str, Any], n: int) -> Knowledge:
    mantissas = _knowledge(saved, stored["knowledge"], n)
    if saved.document["format_version"] == 1:
        return Knowledge.of(mantissas)
    exponents = saved.archive.get(stored["knowledge_exponents"], np.float64, n)
    if not (exponents == exponents.round().clip(LEAST_EXPONENT, 0)).all():
        raise ValueError("it holds impossible knowledge")
    return Knowledge.from_parts(mantissas, exponents)
