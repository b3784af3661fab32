"""What every model shares. The names in `__all__` are public, for a model of your own."""

from typing import TYPE_CHECKING

from innonet.exports import lazy_exports

if TYPE_CHECKING:  # for editors and type checkers; a test compares this with the table
    from innonet.core.declaration import (
        Chart as Chart,
        Declaration as Declaration,
        Preset as Preset,
        Role as Role,
    )
    from innonet.core.firm import BaseFirm as BaseFirm
    from innonet.core.model import NetworkModel as NetworkModel
    from innonet.core.parameters import (
        CheckedParameters as CheckedParameters,
        parameter as parameter,
    )
    from innonet.core.state import State as State

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "declaration": "Chart Declaration Preset Role",
        "firm": "BaseFirm",
        "model": "NetworkModel",
        "parameters": "CheckedParameters parameter",
        "state": "State",
    },
)
