"""InnovationModel's own parts of a saved run: its rules, its networks and its knowledge."""

import math
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN, rule_mix, rule_name
from innonet.core.fingerprint import fingerprint, is_same
from innonet.core.parameters import whole_number
from innonet.core.saving.archive import Archive
from innonet.core.saving.storage import SavedRun, Storage, named_code, stored_links
from innonet.core.start import Start
from innonet.core.state import State
from innonet.errors import ParameterError, StorageError, warn
from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Network
from innonet.knowledge.state import LEAST_EXPONENT, Knowledge
from innonet.model.parameters import FORMER_VALUES, THRESHOLDS
from innonet.model.start import Drawn


class InnovationStorage(Storage):
    """Checks all that it reads, because compiled code checks no bounds."""

    how_to_change = (
        "To change it, start a new model with network=model.graph and "
        "initial_knowledge=model.utilities."
    )

    def stored_start(self, state: State, archive: Archive) -> dict[str, Any]:
        mix, (network, _, is_own) = state.start.rule, state.start.drawn
        place = {rule: number for number, rule in enumerate(mix)}
        return {
            "rules": [
                ({"built_in": rule_name(rule)} if rule in BUILT_IN.values() else named_code(rule))
                | {"share": share}
                for rule, share in mix.items()
            ],
            "rule_of_firm": archive.put(np.array([place[type(f)] for f in state.firms], np.int64)),
            "network": stored_links(archive, network.givers, network.receivers),
            "has_own_network": is_own,
        }

    def stored_content(self, state: Any, archive: Archive) -> dict[str, Any]:
        (network, knowledge, age), never_stable, why_endless = state.content()
        return {
            "network": stored_links(archive, network.givers, network.receivers),
            "knowledge": archive.put(knowledge.mantissas),
            "knowledge_exponents": archive.put(knowledge.exponents),
            "first_knowledge": archive.put(state.first_knowledge),
            "periods_since_change": age,
            "never_stable": never_stable,
            "why_endless": why_endless,
        }

    def read_start(self, saved: SavedRun, start: Start) -> Start:
        given = saved.rule if isinstance(saved.rule, list | tuple) else [saved.rule]
        offered = [rule for each in given if each is not None for rule in rule_mix(each)]
        known, n = [*offered, *rule_mix(start.rule)], len(start.labels)
        with saved.checked():
            mix = _mix(saved, known)
            places = saved.archive.get(saved.start["rule_of_firm"], np.int64, n).tolist()
            drawn = Drawn(
                Network.from_links(n, *saved.links(saved.start["network"], n)),
                list(map(list(mix).__getitem__, places)),
                bool(saved.start["has_own_network"]),
            )
        for unused in (rule for rule in offered if rule not in mix):
            raise ParameterError(
                f"The saved run has no rule {rule_name(unused)}, and keeps its own. Leave it out."
            )
        absent = {k: v for k, v in FORMER_VALUES.items() if k not in saved.start["parameters"]}
        if absent.keys() & THRESHOLDS and start.parameters.horizon < math.inf:
            former = " and ".join(f"{name}={absent[name]:g}" for name in THRESHOLDS)
            warn(
                f"{saved.path} was made with {former}, and goes on with them. These thresholds can "
                "keep faded firms out for good. To do without them, start a new run."
            )
        return start._replace(rule=mix, drawn=drawn)

    def read_content(self, saved: SavedRun, state: Any) -> Any:
        stored, n = saved.state, len(state.firms)
        state.first_knowledge = _knowledge(saved, "first_knowledge", n)
        knowledge = Knowledge.of(_knowledge(saved, "knowledge", n))
        if saved.document["format_version"] > 1:
            exponents = saved.archive.get(stored["knowledge_exponents"], np.float64, n)
            if not (exponents == exponents.round().clip(LEAST_EXPONENT, 0)).all():
                raise ValueError("it holds impossible knowledge")
            knowledge = Knowledge.from_parts(knowledge.mantissas, exponents)
        network = Network.from_links(n, *saved.links(stored["network"], n))
        position = network, knowledge, whole_number("age", stored["periods_since_change"])
        return position, bool(stored["never_stable"]), stored["why_endless"]


def _knowledge(saved: SavedRun, key: str, n: int) -> Floats:
    knowledge = saved.archive.get(saved.state[key], np.float64, n)
    if not (np.isfinite(knowledge).all() and (knowledge >= 0).all()):
        raise ValueError("it holds impossible knowledge")
    return knowledge


def _mix(saved: SavedRun, offered: list[type[Firm]]) -> dict[type[Firm], float]:
    mix: dict[type[Firm], float] = {}
    for entry in saved.start["rules"]:
        if "built_in" in entry:
            mix[BUILT_IN[entry["built_in"]]] = entry["share"]
            continue
        name = entry["name"]
        namesakes = [r for r in offered if r.__name__ == name and r not in mix]
        if not namesakes:
            raise StorageError(
                f"The run in {saved.path} uses the rule {name}, and a file holds no code. Pass "
                f"it with load(path, rule={name}) or --rule FILE.py:{name}."
            )
        unchanged = (r for r in namesakes if is_same(fingerprint(r)[0], entry["fingerprint"]))
        rule = next(unchanged, namesakes[0])
        saved.compare(entry, rule)
        mix[rule] = entry["share"]
    return rule_mix(mix)
