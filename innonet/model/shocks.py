"""Shocks: new values, entry, exit and a switch of rule. Each is all or nothing."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import PER_FIRM
from innonet.agents.rules import BUILT_IN, one_rule, rule_name
from innonet.core.state import Call
from innonet.errors import IllegalMoveError, ParameterError, unknown_name
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.model.innovation_state import InnovationState
from innonet.model.options import checked_values
from innonet.model.schedule import described


@contextmanager
def _as_one_change(state: InnovationState, call: tuple[Any, ...]) -> Iterator[None]:
    state.market.world.level(0)  # which raises inside a payoff
    if state.stability.is_asking:
        raise IllegalMoveError(
            "A rule changed the model while it was only asked which moves pay. Do that in decide()."
        )
    before, recorded_step = state.snapshot(), state.recorded_step
    was_in_step, state.is_in_step = state.is_in_step, True  # a setup() may make further changes
    try:
        yield
    except BaseException:
        state.restore(before)
        state.recorded_step = recorded_step  # this may be the middle of a step
        raise
    finally:
        state.is_in_step = was_in_step
    if not was_in_step:
        state.calls_by_hand.append(Call(state.model.steps, *call))


def change(state: InnovationState, values: Mapping[str, Any]) -> None:
    """Give parameters new values."""
    values = checked_values(values, state.conditions.rule_parameters)
    if not values:
        return
    with _as_one_change(state, ("change", (), values)):
        state.move_to(state.conditions.with_values(values), *state.market.snapshot()[:2])
        state.note_shock(None, "change", described(values))


def add_firm(
    state: InnovationState,
    label: Hashable,
    rule: Any,
    links: Mapping[str, Iterable[Any]],
    attributes: Mapping[str, Any] | None,
    values: Mapping[str, Any],
) -> Firm:
    """Bring in an entrant. `links` has the keys gives_to and receives_from."""
    label, rule = _label_of_entrant(state, label), _rule_of_entrant(state, rule)
    partners = {
        key: [present_firm(state, each) for each in _listed(key, links[key])] for key in links
    }
    conditions = state.conditions.knowing(rule, type(state.model))
    for name in values.keys() - {*PER_FIRM, *conditions.rule_parameters}:
        raise unknown_name("value of a firm", name, [*PER_FIRM, *conditions.rule_parameters])
    conditions = conditions.with_labels((*conditions.labels, label), values)

    (network, x, _), new = state.market.snapshot(), len(state.firms)
    out, into = (sorted({firm.array_index for firm in each}) for each in partners.values())
    givers = np.array([*network.givers, *[new] * len(out), *into], np.int64)
    receivers = np.array([*network.receivers, *out, *[new] * len(into)], np.int64)
    x = state.economy_of(conditions).with_entrant(Knowledge(np.pad(x.table, [(0, 0), (0, 1)])), new)

    labelled = {key: [firm.label for firm in each] for key, each in partners.items() if each}
    given = {
        "rule": _as_typed(rule),
        **labelled,
        **({"attributes": attributes} if attributes else {}),
        **values,
    }
    with _as_one_change(state, ("add_firm", (label,), given)):
        firm = state.new_firm(rule, label, conditions)
        if attributes:
            firm.attributes = dict(attributes)
        conditions = conditions.with_rule(firm, rule)._replace(firms=(*conditions.firms, firm))
        state.move_to(conditions, Network.from_links(new + 1, givers, receivers), x)
        state.note_shock(label, "enter", None)
        links_made = [(label, state.labels[i]) for i in out] + [
            (state.labels[i], label) for i in into
        ]
        for giver, receiver in links_made:
            state.note_shock(giver, "entry_add", receiver)
        firm.setup()
    return firm


def _as_typed(rule: type[Firm]) -> Any:
    return rule_name(rule) if rule in BUILT_IN.values() else rule


def _rule_of_entrant(state: InnovationState, rule: Any) -> type[Firm]:
    if rule is None and len(state.firms_by_rule) > 1:
        names = " or ".join(map(rule_name, state.firms_by_rule))
        raise ParameterError(f"The firms have several rules. Give the entrant rule={names}.")
    return next(iter(state.firms_by_rule)) if rule is None else one_rule(rule)


def _label_of_entrant(state: InnovationState, label: Any) -> Hashable:
    if label is None:
        labels = [firm.label for firm in state.all_firms]
        first = max(len(labels), max((k for k in labels if isinstance(k, int)), default=0) + 1)
        taken = {*labels, *map(str, labels)}  # in a file, 7 and "7" would be one firm
        return next(k for k in itertools.count(first) if taken.isdisjoint((k, str(k))))
    if not isinstance(label, Hashable) or isinstance(label, type | Firm):
        raise ParameterError(f"{label!r} cannot be a label. Write add_firm('Name', rule=...).")
    if label in state.by_label:
        raise ParameterError(f"There is a firm {label!r} already. Choose another label, or none.")
    return label


def _listed(name: str, firms: Any) -> Iterable[Any]:
    if isinstance(firms, str) or not isinstance(firms, Iterable):
        raise ParameterError(f"{name} must be a list of firms or labels, as in [{firms!r}].")
    return firms


def present_firm(state: InnovationState, firm: Any) -> Firm:
    """Return a firm of this model, which is given as itself or by its label."""
    if not isinstance(firm, Firm):
        return state.model.firm(firm)
    if id(state.by_label.get(firm.label)) != id(firm):
        raise ParameterError(f"{firm!r} has left, or is of another model. Give a firm's label.")
    return firm


def remove_firm(state: InnovationState, given: Any) -> None:
    """Take a firm out, with its links and its knowledge."""
    firm, (network, x, _) = present_firm(state, given), state.market.snapshot()
    if len(state.firms) == 1:
        raise ParameterError("The last firm cannot leave. Add another first.")
    index, conditions = firm.array_index, state.conditions.without(firm)
    x = Knowledge(np.delete(x.table, index, axis=1))
    if state.market.world.economy.of_shares:
        # At an infinite horizon one firm can hold all, and the next limit needs no start.
        x = x.as_shares() if x.mantissas.any() else state.economy_of(conditions).first_knowledge
    with _as_one_change(state, ("remove_firm", (firm.label,), {})):
        state.move_to(conditions, network.without(index), x)
        state.note_shock(firm.label, "exit", None)


def switch_rule(state: InnovationState, firm: Firm, given: Any) -> None:
    """Give a firm another rule."""
    firm, rule = present_firm(state, firm), one_rule(given)
    if rule is type(firm):
        return
    if rule.__init__ not in (Firm.__init__, type(firm).__init__):
        raise ParameterError(
            f"A firm that switches to {rule.__name__} exists already, so that rule's __init__ "
            "cannot run. Move what it does into setup()."
        )
    conditions = state.conditions.knowing(rule, type(state.model)).with_rule(firm, rule)
    with _as_one_change(state, ("switch_rule", (firm.label, _as_typed(rule)), {})):
        state.install(conditions)
        state.note_shock(firm.label, "switch", rule_name(rule))
        firm.setup()
