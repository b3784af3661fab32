"""Folders that are older than a parameter or a column, which go on as they began.

A manifest lists the additions that existed when its folder was made. A new parameter states
its value in older runs as `former`. To add a column, name it in LATER_COLUMNS.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import mesa

from innonet.core.model import build_amended
from innonet.core.start import Start
from innonet.errors import StorageError
from innonet.model.parameters import FORMER_VALUES

LATER_COLUMNS = ("limit_utility", "was_cut_off", "agent_type", "network_attributes")
"""`agent_type` stands for all columns from a DataCollector's `agenttype_reporters`.

`network_attributes` is a column of the table of networks.
"""


def additions() -> list[str]:
    """Return the parameters and the columns that the first release lacked."""
    return [*FORMER_VALUES, *LATER_COLUMNS]


class Former(NamedTuple):
    """How the runs of a folder differ from those of a new one.

    Attributes:
        values: of the parameters that did not exist yet.
        left_out: the columns that did not. In the later runs alone they would bias every mean.
    """

    values: Mapping[str, Any] = {}
    left_out: frozenset[str] = frozenset()

    def listed(self) -> str:
        """Return the values as a call would give them."""
        return " and ".join(f"{name}={value!r}" for name, value in self.values.items())

    def build(self, model_class: Any, arguments: dict[str, Any]) -> mesa.Model:
        """Return a model with these values, even if its class has no keywords for them."""
        if not self.values:
            return model_class(**arguments)

        def amend(start: Start) -> Start:
            return start._replace(parameters=dataclasses.replace(start.parameters, **self.values))

        model = build_amended(model_class, arguments, amend)
        if any(getattr(model.parameters, name) != value for name, value in self.values.items()):
            raise CannotGoOnError(
                f"The folder's runs have {self.listed()}, which {model_class.__name__} does not "
                "keep. Sweep into a new folder; read_sweep still opens this one."
            )
        return model


class CannotGoOnError(StorageError):
    """Ends the sweep, where other errors end only their run."""
