"""The options and the conditions of InnovationModel in a saved run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import parameters_of_all
from innonet.agents.rules import BUILT_IN, rule_name
from innonet.core.parameters import whole_number
from innonet.core.saving.storage import SavedRun, lacking_code, named_code
from innonet.core.saving.values import Decoder, Encoder
from innonet.errors import ParameterError, StorageError
from innonet.model.conditions import Conditions
from innonet.model.innovation_state import InnovationState
from innonet.model.options import ModelOptions, checked_options, checked_values
from innonet.model.parameters import Parameters
from innonet.model.schedule import Schedule
from innonet.probes.fingerprint import is_same

REPORTERS = ("model_reporters", "agent_reporters")


class AbsentCode(NamedTuple):
    """Stands for the function of an event that is past, which `load` therefore does not need."""

    entry: Mapping[str, Any]

    @property
    def __name__(self) -> str:
        return self.entry["name"]

    def __call__(self, *_: Any) -> NoReturn:
        raise StorageError(f"The run was loaded without {self.__name__}. Pass it to load().")


def code_in(value: Any) -> Iterator[Any]:
    """Yield the functions and classes in an argument, however they are nested."""
    if isinstance(value, Mapping | list | tuple) and not callable(value):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from code_in(each)
    elif callable(value):
        yield value


def stored_rule(rule: type[Firm]) -> dict[str, Any]:
    return {"built_in": rule_name(rule)} if rule in BUILT_IN.values() else named_code(rule)


def read_rule(saved: SavedRun, entry: Mapping[str, Any], taken: Any = ()) -> type[Firm]:
    """Return the rule that `stored_rule` has named. Two rules may have one name."""
    if "built_in" in entry:
        return BUILT_IN[entry["built_in"]]
    name = entry["name"]
    rules = (f for f in saved.functions if isinstance(f, type) and issubclass(f, Firm))
    namesakes = [rule for rule in rules if rule.__name__ == name and rule not in taken]
    if not namesakes:
        raise lacking_code(
            f"The run in {saved.path} uses the rule {name}",
            f"Pass it with load(path, rule={name}) or --rule FILE.py:{name}",
        )
    same = (r for r in namesakes if is_same(named_code(r)["fingerprint"], entry["fingerprint"]))
    rule = next(same, namesakes[0])
    saved.compare(entry, rule)
    return rule


def _named(function: Any) -> dict[str, Any]:
    if isinstance(function, AbsentCode):
        return {**function.entry}
    return named_code(getattr(function, "called", function))


def _stored_values(values: Mapping[str, Any]) -> list[Any]:
    encode = Encoder()
    return [
        [k, {"code": _named(v)} if callable(v) else {"value": encode(v)}] for k, v in values.items()
    ]


def _read_values(saved: SavedRun, stored: list[Any], is_past: bool = False) -> dict[str, Any]:
    decode = Decoder()
    return {
        name: _function(saved, each["code"], is_past) if "code" in each else decode(each["value"])
        for name, each in stored
    }


def _function(saved: SavedRun, entry: Mapping[str, Any], is_past: bool) -> Any:
    return saved.offered(entry) or AbsentCode(entry) if is_past else saved.code(entry, "function")


def stored_options(options: ModelOptions, rules: list[type[Firm]]) -> dict[str, Any]:
    """Return the options for the document. `rules` are those that it lists."""
    events = [
        [step, {"code": _named(a)} if callable(a) else {"values": _stored_values(a)}]
        for step, actions in options.events.items()
        for a in actions
    ]
    reporters = {
        kind: {k: _named(f) for k, f in getattr(options, kind).items()} for kind in REPORTERS
    }
    rule_of = {label: rules.index(rule) for label, rule in options.rule_of.items()}
    values = _stored_values(options.values)
    return {"rule_of": Encoder()(rule_of), "events": events, "values": values, **reporters}


def read_options(
    saved: SavedRun, given: ModelOptions, mix: Any, rules: list[type[Firm]]
) -> ModelOptions:
    """Return the saved options, with any events that `load` was given for the steps to come.

    Args:
        given: the options that a subclass has passed on.
    """
    with saved.checked():
        steps, parameters = whole_number("steps", saved.state["steps"]), parameters_of_all(rules)
        # A file of format 1 or 2 has no options.
        stored = saved.start.get("options") or stored_options(
            ModelOptions({}, {}, {}, {}, {}), rules
        )
        rule_of = {label: rules[place] for label, place in Decoder()(stored["rule_of"]).items()}
        values = checked_values(_read_values(saved, stored["values"]), parameters)
        columns = {kind: dict(stored[kind]) for kind in REPORTERS}
        events: Schedule = {}
        for step, entry in stored["events"]:
            if "code" in entry:
                action = _function(saved, entry["code"], step <= steps)
            else:
                action = _read_values(saved, entry["values"], step <= steps)
            events[step] = (*events.get(step, ()), action)

    if checked_options({"rule_of": saved.arguments.get("rule_of", rule_of)}).rule_of != rule_of:
        raise ParameterError("A saved run keeps its rule_of. Use firm.switch_rule after loading.")
    passed = {name: saved.arguments.get(name) for name in ("events", *REPORTERS)}
    asked = checked_options({"rule": mix, "rule_of": rule_of, **passed})
    for step in (step for step in asked.events if step <= steps and step not in events):
        raise ParameterError(
            f"The saved run is at step {steps:,}: too late for an event at {step:,}."
        )
    events |= {step: actions for step, actions in asked.events.items() if step > steps}
    for name in (name for name in parameters if name in saved.arguments):
        if parameters[name].checked(name, saved.arguments[name]) != values.get(
            name, parameters[name].default
        ):
            raise ParameterError(f"A saved run keeps its {name}. Use model.change after loading.")
    reporters = []
    for kind, entries in columns.items():
        for name in getattr(asked, kind).keys() - entries.keys():
            raise ParameterError(
                f"The saved run has no column {name}, and you cannot add one after saving."
            )
        offered = getattr(given, kind) | getattr(asked, kind)
        reporters.append(
            {k: _reporter(saved, kind, k, e, offered.get(k)) for k, e in entries.items()}
        )
    return ModelOptions(rule_of, dict(sorted(events.items())), reporters[0], reporters[1], values)


def _reporter(saved: SavedRun, kind: str, name: str, entry: Mapping[str, Any], found: Any) -> Any:
    if found is not None:
        saved.compare(entry, getattr(found, "called", found))
    elif (found := saved.offered(entry)) is None:
        raise lacking_code(
            f"The run in {saved.path} has your column {name}",
            f"Pass {kind}= to load() as you did to the model, or name the file with --code FILE.py",
        )
    return found


def stored_conditions(conditions: Conditions, all_firms: Sequence[Firm]) -> dict[str, Any]:
    """Return the conditions for the document."""
    rules, encode = list(conditions.known_rules), Encoder()
    place = {rule: number for number, rule in enumerate(rules)}
    return {
        "parameters": _stored_values(conditions.parameters.as_dict()),
        "rules": list(map(stored_rule, rules)),
        "labels": [encode(firm.label) for firm in all_firms],
        "rule_of_firm": [place[type(firm)] for firm in all_firms],
        "present": [firm.entry_number for firm in conditions.firms],
        "common": encode(dict(conditions.common)),
        "exceptions": encode(dict(conditions.exceptions)),
        "shows_knowledge": conditions.shows_knowledge,
        "shows_rules": conditions.shows_rules,
        "chosen": conditions.chosen,
    }


def read_conditions(saved: SavedRun, state: InnovationState) -> Conditions:
    """Return the saved conditions. This makes the entrants that the model does not have yet."""
    stored, decode, conditions = saved.state["conditions"], Decoder(), state.conditions
    known: list[type[Firm]] = []
    for entry in stored["rules"]:
        known.append(read_rule(saved, entry, known))
        conditions = conditions.knowing(known[-1], type(state.model))
    labels, rules = list(map(decode, stored["labels"])), [known[k] for k in stored["rule_of_firm"]]
    conditions = conditions._replace(
        parameters=Parameters(**_read_values(saved, stored["parameters"])),
        common={**conditions.common, **decode(stored["common"])},
        exceptions=decode(stored["exceptions"]),
        shows_knowledge=bool(stored["shows_knowledge"]),
        shows_rules=bool(stored["shows_rules"]),
        chosen=tuple(map(str, stored.get("chosen", ()))),
    )
    firms = list(state.all_firms[: len(labels)])
    if [firm.label for firm in firms] != labels[: len(firms)]:
        raise ValueError("its firms are not those that this model starts with")
    for label, rule in list(zip(labels, rules, strict=True))[len(firms) :]:
        firms.append(state.new_firm(rule, label, conditions))
    present = tuple(firms[number] for number in stored["present"])
    if not len({firm.label for firm in present}) == len(present) == conditions.parameters.n:
        raise ValueError("the number of firms differs between its parts")
    # For a moment all are present, so that those who have left get their last rule too.
    state.register.follow(
        state.model, state.market, conditions.with_firms(firms, rules, len(firms))
    )
    return conditions.with_firms(present, [rules[k] for k in stored["present"]], len(firms))
