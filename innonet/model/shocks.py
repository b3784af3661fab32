"""Makes each `Change` that is no move: new values, an entry, an exit and a switch of rule."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import PER_FIRM
from innonet.agents.rules import BUILT_IN, one_rule, rule_name
from innonet.core.change import Change, described
from innonet.core.journal import ByHand
from innonet.errors import IllegalMoveError, ParameterError, located, unknown_name
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.model.innovation_state import InnovationState
from innonet.model.options import checked_values


def make(state: InnovationState, change: Change) -> None:
    """Make a change, all or nothing, and note it in the journal."""
    stepper = state.stepper
    state.market.world.level(0)  # which raises inside a payoff
    if stepper.is_asking:
        raise IllegalMoveError(
            "A rule changed the model while it was only asked which moves pay. Do that in decide()."
        )

    def work() -> None:
        is_by_hand, stepper.is_in_step = not stepper.is_in_step, True  # a setup() may make more
        made = _MAKERS[change.kind](state, change)
        if made is not None and is_by_hand:
            stepper.journal.by_hand.append(ByHand(stepper.steps, (made,)))

    stepper.all_or_nothing(work)


# Each maker returns its change as another model could repeat it, or None if nothing was to do.


def _new_values(state: InnovationState, change: Change) -> Change | None:
    if not (values := checked_values(change.values or {}, state.conditions.rule_parameters)):
        return None
    now = state.market.world
    state.move_to(state.conditions.with_values(values), now.network, now.knowledge)
    state.note_change(change, described(values))
    return change._replace(values=values)


def _entry(state: InnovationState, change: Change) -> Change:
    values = {**(change.values or {})}
    label, rule = _label_of_entrant(state, change.firm), _rule_of_entrant(state, values.pop("rule"))
    partners = {
        key: [present_firm(state, each) for each in listed_firms(key, values.pop(key))]
        for key in ("gives_to", "receives_from")
    }
    attributes = values.pop("attributes")
    conditions = state.conditions.knowing(rule, type(state.model))
    known = [*PER_FIRM, "strength", *conditions.rule_parameters]
    for name in values.keys() - known:
        raise unknown_name("value of a firm", name, known)
    conditions = conditions.with_labels((*conditions.labels, label), values)

    network, x, new = state.market.world.network, state.market.world.knowledge, len(state.firms)
    out, into = (sorted({firm.array_index for firm in each}) for each in partners.values())
    givers = np.array([*network.givers, *[new] * len(out), *into], np.int64)
    receivers = np.array([*network.receivers, *out, *[new] * len(into)], np.int64)
    x = state.economy_of(conditions).with_entrant(Knowledge(np.pad(x.table, [(0, 0), (0, 1)])), new)

    firm = state.new_firm(rule, label, conditions)
    if attributes:
        firm.attributes = dict(attributes)
    state.move_to(
        conditions.with_rule(firm, rule), Network.from_links(new + 1, givers, receivers), x
    )
    state.note_change(Change(label, "enter"))
    for giver, receiver in [*((new, j) for j in out), *((i, new) for i in into)]:
        state.note_change(Change(state.labels[giver], "entry_add"), state.labels[receiver])
    firm.setup()
    links = {key: [firm.label for firm in each] for key, each in partners.items() if each}
    own = {"attributes": attributes} if attributes else {}
    return Change(label, "enter", values={"rule": _as_typed(rule), **links, **own, **values})


def _exit(state: InnovationState, change: Change) -> Change:
    firm, now = present_firm(state, change.firm), state.market.world
    if len(state.firms) == 1:
        raise ParameterError("The last firm cannot leave. Add another first.")
    index, conditions = firm.array_index, state.conditions.without(firm)
    x = Knowledge(np.delete(now.knowledge.table, index, axis=1))
    if now.economy.of_shares:
        # At an infinite horizon one firm can hold all, and the next limit needs no start.
        x = x.as_shares() if x.mantissas.any() else state.economy_of(conditions).first_knowledge
    state.move_to(conditions, now.network.without(index), x)
    state.note_change(made := Change(firm.label, "exit"))
    return made


def _switch(state: InnovationState, change: Change) -> Change | None:
    firm, rule = present_firm(state, change.firm), one_rule(change.other)
    if rule is type(firm):
        return None
    if rule.__init__ not in (Firm.__init__, type(firm).__init__):
        error = ParameterError(
            f"A firm that switches to {rule.__name__} exists already, so that rule's __init__ "
            "cannot run. Move what it does into setup()."
        )
        raise located(error, rule, "__init__")
    state.install(state.conditions.knowing(rule, type(state.model)).with_rule(firm, rule))
    state.note_change(made := Change(firm.label, "switch", _as_typed(rule)), rule_name(rule))
    firm.setup()
    return made


_MAKERS = {"change": _new_values, "enter": _entry, "exit": _exit, "switch": _switch}


def _as_typed(rule: type[Firm]) -> Any:
    return rule_name(rule) if rule in BUILT_IN.values() else rule


def _rule_of_entrant(state: InnovationState, rule: Any) -> type[Firm]:
    if rule is None and len(state.firms_by_rule) > 1:
        names = " or ".join(map(rule_name, state.firms_by_rule))
        raise ParameterError(f"The firms have several rules. Give the entrant rule={names}.")
    return next(iter(state.firms_by_rule)) if rule is None else one_rule(rule)


def _label_of_entrant(state: InnovationState, label: Any) -> Hashable:
    if label is None:
        return state.register.new_label()
    if not isinstance(label, Hashable) or isinstance(label, type | Firm):
        raise ParameterError(f"{label!r} cannot be a label. Write add_firm('Name', rule=...).")
    if label in state.by_label:
        raise ParameterError(f"There is a firm {label!r} already. Choose another label, or none.")
    return label


def listed_firms(name: str, firms: Any) -> Iterable[Any]:
    """Refuse one label where an argument takes a list of them."""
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
