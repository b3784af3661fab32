"""The agents of a saved run that are no firms, such as a government, and the order of all."""

from typing import Any

import mesa

from innonet.core.firm import other_agents
from innonet.core.saving.storage import SavedRun, named_code
from innonet.core.saving.values import Decoder, Encoder
from innonet.probes.reading import attributes_but

_MESAS = ("model", "unique_id", "current_action")


def stored_agent(agent: mesa.Agent) -> dict[str, Any]:
    """Return what names an agent in the document."""
    return {"class": named_code(type(agent)), "id": agent.unique_id}


def memory_of(agent: Any) -> dict[str, Any]:
    """Return what is saved of any agent, or of the model."""
    if hasattr(agent, "saved_memory"):
        return agent.saved_memory()
    return attributes_but(agent, _MESAS)


def restore_agents(saved: SavedRun, model: mesa.Model) -> list[mesa.Agent]:
    """Give the model the saved agents. Those that its `__init__` has made are used again."""
    made, agents = other_agents(model), []
    for entry in saved.document.get("agents", ()):
        name = entry["class"]["name"]
        agent = next((a for a in made if type(a).__name__ == name and a not in agents), None)
        if agent is None:
            kind = saved.code(entry["class"], "agent", *map(type, made))
            agent = kind.__new__(kind)
            mesa.Agent.__init__(agent, model)
        agent.unique_id = entry["id"]
        agents.append(agent)
    for agent in made if "agents" in saved.document else ():  # an older file does not say
        if agent not in agents:
            agent.remove()
    return agents


def stored_order(model: mesa.Model, encode: Encoder) -> list[Any]:
    """Return all agents, and then those of each type, in the order that a shuffle starts from."""
    sets = model.agents, *model.agents_by_type.values()
    return [
        [[each["type"], each["number"]] for each in map(encode, agents)]
        for agents in sets
        if agents
    ]


def restore_order(model: mesa.Model, stored: list[Any], decode: Decoder) -> None:
    """Undo `stored_order`."""
    for count, listed in enumerate(stored):
        order = [decode({"type": kind, "number": number}) for kind, number in listed]
        agents = model.agents_by_type[type(order[0])] if count else model.agents
        place = {id(agent): place for place, agent in enumerate(order)}
        agents.sort(lambda agent, at=place: at.get(id(agent), -1), ascending=True, inplace=True)
