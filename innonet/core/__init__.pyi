from .declaration import Chart as Chart, Declaration as Declaration, Preset as Preset, Role as Role
from .firm import BaseFirm as BaseFirm
from .model import NetworkModel as NetworkModel
from .parameters import CheckedParameters as CheckedParameters, parameter as parameter
from .state import State as State
