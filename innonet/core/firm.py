"""What the firms of all models share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import mesa

from innonet.probes.reading import attributes_but

if TYPE_CHECKING:
    from innonet.core.state import State

_PLACE = ("array_index", "entry_number", "label")


class BaseFirm(mesa.Agent):
    """The base class for the firms of any model: a Mesa agent that is a node of the network.

    For a new link rule in `innonet.InnovationModel`, subclass `innonet.Firm` instead.

    Args:
        model: The model that makes the firm.

    Attributes:
        label: The firm's name in the network. It is also Mesa's `unique_id`.
        array_index: Its place in `model.firms`, and in every array over the firms. This number
            falls when an earlier firm leaves.
        entry_number: How many firms entered the model before it. This number never changes.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=3, seed=0)
        >>> model.remove_firm(0)
        >>> firm = model.firm(2)
        >>> firm.label, firm.array_index, firm.entry_number
        (2, 1, 2)
    """

    # All that a firm has beyond these is in its `__dict__`, and is its memory.
    __slots__ = (
        "_state",
        "array_index",
        "current_action",
        "entry_number",
        "label",
        "model",
        "pos",
        "unique_id",
    )

    _state: State
    array_index: int
    entry_number: int
    label: Hashable

    def __init__(self, model: mesa.Model) -> None:
        state, put = model._state, object.__setattr__  # a subclass may watch what is set
        put(self, "_state", state)
        for name, value in zip(_PLACE, state.enrol(self), strict=True):
            put(self, name, value)
        super().__init__(model)
        put(self, "unique_id", self.label)  # so that Mesa's AgentID is the label, not one more

    def saved_memory(self) -> dict[str, Any]:
        """Say what a saved run keeps of this firm. Override it to convert a value.

        Returns:
            A dict from names to values. By default it has each attribute that you have added.
        """
        return attributes_but(self, self._state.firm_attributes)

    def restore_memory(self, memory: dict[str, Any]) -> None:
        """Put the saved values back. Loading a run calls this after the firm is set up.

        Args:
            memory: The dict that `saved_memory` returned.
        """
        self.__dict__.update(memory)

    def __repr__(self) -> str:
        return f"Firm({self.label!r})"

    def __hash__(self) -> int:
        return self.entry_number  # so that a set of firms has one order in every process

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy may be used as a key before its attributes arrive, so it gets its number first.
        return _with_number, (type(self), self.entry_number), object.__getstate__(self)


def other_agents(model: mesa.Model) -> list[mesa.Agent]:
    """Return the agents that are no firms, such as a government, in Mesa's order."""
    return [agent for agent in model.agents if not isinstance(agent, BaseFirm)]


def _with_number(firm_class: type[BaseFirm], number: int) -> BaseFirm:
    firm = object.__new__(firm_class)
    firm.entry_number = number
    return firm
