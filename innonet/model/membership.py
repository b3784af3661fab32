"""Keeps the Firm objects, and Mesa's sets of agents, in step with a model's conditions."""

import mesa
from mesa.agent import AgentSet

from innonet.agents.firm import Firm
from innonet.agents.market import Market
from innonet.agents.outcome import Closed
from innonet.model.conditions import Conditions

_set_class = vars(object)["__class__"].__set__  # Firm turns a plain assignment into switch_rule


def update_firms(
    model: mesa.Model, market: Market, conditions: Conditions, first_count: int
) -> None:
    """Give each firm its rule and its place. A firm that has left can no longer be asked anything.

    Args:
        first_count: the number of firms at step 0.
    """
    present = set(conditions.firms)
    registered = {agent for agent in model.agents if isinstance(agent, Firm)}
    for firm in registered - present:
        model.deregister_agent(firm)
    if present - registered:  # after a failed step. The order of agents decides later shuffles.
        others = [agent for agent in model.agents if not isinstance(agent, Firm)]
        for agent in list(model.agents):
            model.deregister_agent(agent)
        first = [firm for firm in conditions.firms if firm.entry_number < first_count]
        for agent in (*first, *others, *conditions.firms[len(first) :]):
            unique_id = agent.unique_id
            model.register_agent(agent)
            agent.unique_id = unique_id
    for firm in {*registered, *conditions.all_firms} - present:
        if vars(firm)["array_index"] is not None:
            gone = Closed(f"Firm {firm.label!r} has left the model.")
            firm.__dict__.update(_market=gone, array_index=None)
    for firm, rule in zip(conditions.all_firms, conditions.rules, strict=True):
        if type(firm) is not rule:
            _set_class(firm, rule)
    for index, firm in enumerate(conditions.firms):
        firm.__dict__.update(_market=market, array_index=index)

    by_type = model.agents_by_type
    for rule in dict.fromkeys([*by_type, *map(type, conditions.firms)]):
        if issubclass(rule, Firm):
            firms = [firm for firm in conditions.firms if type(firm) is rule]
            by_type[rule] = AgentSet(firms, random=model.random)
