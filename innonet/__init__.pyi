from .agents.bilateral import BilateralFirm as BilateralFirm, PairwiseFirm as PairwiseFirm
from .agents.extremal import ExtremalFirm as ExtremalFirm
from .agents.firm import Firm as Firm
from .agents.logit import LogitFirm as LogitFirm
from .agents.mutual_logit import (
    ImposeFirm as ImposeFirm,
    MeetFirm as MeetFirm,
    ProposeFirm as ProposeFirm,
)
from .agents.outcome import Outcome as Outcome
from .agents.unilateral import UnilateralFirm as UnilateralFirm
from .analysis.dynamics import (
    link_weights as link_weights,
    roles as roles,
    steady_state as steady_state,
    trajectory as trajectory,
)
from .analysis.efficiency import (
    EfficientNetwork as EfficientNetwork,
    best_additions as best_additions,
    efficient_network as efficient_network,
)
from .analysis.equilibria import equilibria as equilibria
from .analysis.export import write_network as write_network
from .analysis.failures import failure_losses as failure_losses
from .analysis.horizon import critical_horizon as critical_horizon
from .analysis.stability import (
    improving_path as improving_path,
    is_stable as is_stable,
    paying_moves as paying_moves,
)
from .analysis.topology import (
    autocatalytic_sets as autocatalytic_sets,
    network_statistics as network_statistics,
    perron_root as perron_root,
    source_layers as source_layers,
    trails as trails,
)
from .core.move import Move as Move
from .core.parameters import parameter as parameter
from .core.paths import ImprovingPath as ImprovingPath
from .core.result import RunResult as RunResult
from .dashboard.animation import animate as animate
from .dashboard.widget import watch as watch
from .errors import (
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
from .experiments.compare import compare as compare
from .experiments.sensitivity import sensitivity as sensitivity
from .experiments.summary import summarize as summarize
from .experiments.sweep import sweep as sweep, sweep_tables as sweep_tables
from .experiments.tables import SweepTables as SweepTables, read_sweep as read_sweep
from .figures.answers import (
    plot_effects as plot_effects,
    plot_equilibria as plot_equilibria,
    plot_sensitivity as plot_sensitivity,
)
from .figures.plots import plot_network as plot_network, plot_run as plot_run
from .figures.policies import plot_policies as plot_policies
from .figures.sweeps import plot_phases as plot_phases, plot_sweep as plot_sweep
from .figures.waves import plot_waves as plot_waves
from .files.reading.reader import read_network as read_network
from .files.reading.waves import read_waves as read_waves
from .fitting.calibration import calibrate as calibrate
from .fitting.description import describe as describe
from .fitting.fit import fit as fit
from .fitting.goodness import Goodness as Goodness
from .fitting.result import Fit as Fit
from .model.declaration import PRESETS as PRESETS
from .model.innovation_model import InnovationModel as InnovationModel
from .policy.allocation import Allocation as Allocation, allocate as allocate
from .policy.ranking import key_firms as key_firms, rank_policies as rank_policies

__version__: str
