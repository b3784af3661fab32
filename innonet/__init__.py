"""A laboratory for evolving innovation networks, after König, Battiston and Schweitzer (2008).

The names in `__all__` are the public interface, with those of `innonet.related` and `innonet.core`.
All other modules are private.
"""

from typing import TYPE_CHECKING

from innonet.exports import lazy_exports

if TYPE_CHECKING:  # for editors and type checkers; a test compares this with the table
    from innonet.agents.bilateral import (
        BilateralFirm as BilateralFirm,
        PairwiseFirm as PairwiseFirm,
    )
    from innonet.agents.extremal import ExtremalFirm as ExtremalFirm
    from innonet.agents.firm import Firm as Firm
    from innonet.agents.unilateral import UnilateralFirm as UnilateralFirm
    from innonet.analysis.dynamics import (
        link_weights as link_weights,
        roles as roles,
        steady_state as steady_state,
        trajectory as trajectory,
    )
    from innonet.analysis.export import write_network as write_network
    from innonet.analysis.failures import failure_losses as failure_losses
    from innonet.analysis.horizon import critical_horizon as critical_horizon
    from innonet.analysis.stability import (
        improving_path as improving_path,
        is_stable as is_stable,
        paying_moves as paying_moves,
    )
    from innonet.analysis.topology import (
        autocatalytic_sets as autocatalytic_sets,
        network_statistics as network_statistics,
        perron_root as perron_root,
        source_layers as source_layers,
        trails as trails,
    )
    from innonet.core.move import Move as Move
    from innonet.core.result import ImprovingPath as ImprovingPath, RunResult as RunResult
    from innonet.dashboard.widget import watch as watch
    from innonet.errors import (
        IllegalMoveError as IllegalMoveError,
        InnonetError as InnonetError,
        InnonetWarning as InnonetWarning,
        NetworkError as NetworkError,
        NoLimitError as NoLimitError,
        ParameterError as ParameterError,
        SolverError as SolverError,
        StorageError as StorageError,
        WorkLimitError as WorkLimitError,
    )
    from innonet.experiments.summary import summarize as summarize
    from innonet.experiments.sweep import sweep as sweep, sweep_tables as sweep_tables
    from innonet.experiments.tables import SweepTables as SweepTables, read_sweep as read_sweep
    from innonet.figures.plots import plot_network as plot_network, plot_run as plot_run
    from innonet.figures.sweeps import plot_phases as plot_phases, plot_sweep as plot_sweep
    from innonet.files.reading.reader import read_network as read_network
    from innonet.model.declaration import PRESETS as PRESETS
    from innonet.model.innovation_model import InnovationModel as InnovationModel

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "agents.bilateral": "BilateralFirm PairwiseFirm",
        "agents.extremal": "ExtremalFirm",
        "agents.firm": "Firm",
        "agents.unilateral": "UnilateralFirm",
        "analysis.dynamics": "link_weights roles steady_state trajectory",
        "analysis.export": "write_network",
        "analysis.failures": "failure_losses",
        "analysis.horizon": "critical_horizon",
        "analysis.stability": "improving_path is_stable paying_moves",
        "analysis.topology": "autocatalytic_sets network_statistics perron_root "
        "source_layers trails",
        "core.move": "Move",
        "core.result": "ImprovingPath RunResult",
        "dashboard.widget": "watch",
        "errors": "IllegalMoveError InnonetError InnonetWarning NetworkError NoLimitError "
        "ParameterError SolverError StorageError WorkLimitError",
        "experiments.summary": "summarize",
        "experiments.sweep": "sweep sweep_tables",
        "experiments.tables": "SweepTables read_sweep",
        "figures.plots": "plot_network plot_run",
        "figures.sweeps": "plot_phases plot_sweep",
        "files.reading.reader": "read_network",
        "model.declaration": "PRESETS",
        "model.innovation_model": "InnovationModel",
    },
)
