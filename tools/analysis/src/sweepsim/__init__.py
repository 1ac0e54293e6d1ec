"""Read, plot and audit the result files of the sweepsim simulator."""

from ._audit import Audit, Check, audit
from ._errors import InputError
from ._open import open_result as open
from ._plots.curves import plot_energy, plot_finish, plot_imbalance, plot_residual, plot_workload
from ._plots.study import plot_study, plot_study_map
from ._plots.sweep import plot_sweep

__version__ = "0.1.0"

__all__ = [
    "Audit",
    "Check",
    "InputError",
    "audit",
    "open",
    "plot_energy",
    "plot_finish",
    "plot_imbalance",
    "plot_residual",
    "plot_study",
    "plot_study_map",
    "plot_sweep",
    "plot_workload",
]
