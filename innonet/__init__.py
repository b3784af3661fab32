"""A laboratory for evolving innovation networks, after König, Battiston and Schweitzer (2008).

The names in `__all__` are the public interface; the modules under this one are private, but for
`innonet.related`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from innonet.agents.bilateral import BilateralFirm, PairwiseFirm
    from innonet.agents.extremal import ExtremalFirm
    from innonet.agents.firm import Firm
    from innonet.agents.move import Move
    from innonet.agents.unilateral import UnilateralFirm
    from innonet.analysis.dynamics import link_weights, roles, steady_state, trajectory
    from innonet.analysis.failures import failure_losses
    from innonet.analysis.horizon import critical_horizon
    from innonet.analysis.stability import ImprovingPath, improving_path, is_stable, paying_moves
    from innonet.analysis.topology import (
        autocatalytic_sets,
        network_statistics,
        perron_root,
        source_layers,
        trails,
    )
    from innonet.dashboard.widget import watch
    from innonet.errors import (
        IllegalMoveError,
        InnonetError,
        InnonetWarning,
        NetworkError,
        NoLimitError,
        ParameterError,
        SolverError,
        StorageError,
        WorkLimitError,
    )
    from innonet.experiments.summary import summarize
    from innonet.experiments.sweep import sweep, sweep_tables
    from innonet.experiments.tables import SweepTables, read_sweep
    from innonet.figures.plots import plot_network, plot_run
    from innonet.figures.sweeps import plot_phases, plot_sweep
    from innonet.files.reading.reader import read_network
    from innonet.files.writing import write_network
    from innonet.model.innovation_model import InnovationModel
    from innonet.model.result import RunResult
    from innonet.presets import PRESETS

__version__ = "0.1.0"

__all__ = [
    "PRESETS",
    "BilateralFirm",
    "ExtremalFirm",
    "Firm",
    "IllegalMoveError",
    "ImprovingPath",
    "InnonetError",
    "InnonetWarning",
    "InnovationModel",
    "Move",
    "NetworkError",
    "NoLimitError",
    "PairwiseFirm",
    "ParameterError",
    "RunResult",
    "SolverError",
    "StorageError",
    "SweepTables",
    "UnilateralFirm",
    "WorkLimitError",
    "autocatalytic_sets",
    "critical_horizon",
    "failure_losses",
    "improving_path",
    "is_stable",
    "link_weights",
    "network_statistics",
    "paying_moves",
    "perron_root",
    "plot_network",
    "plot_phases",
    "plot_run",
    "plot_sweep",
    "read_network",
    "read_sweep",
    "roles",
    "source_layers",
    "steady_state",
    "summarize",
    "sweep",
    "sweep_tables",
    "trails",
    "trajectory",
    "watch",
    "write_network",
]

# Searched in this order on first use, so that `innonet --help` loads neither Mesa nor Numba.
_MODULES = (
    "errors",
    "presets",
    "files.reading.reader",
    "analysis.dynamics",
    "analysis.topology",
    "agents.rules",
    "agents.move",
    "model.innovation_model",
    "analysis.stability",
    "analysis.failures",
    "analysis.horizon",
    "files.writing",
    "experiments.tables",
    "experiments.sweep",
    "experiments.summary",
    "figures.plots",
    "figures.sweeps",
    "dashboard.widget",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in (import_module(f"innonet.{path}") for path in _MODULES):
            if hasattr(module, name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'innonet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
