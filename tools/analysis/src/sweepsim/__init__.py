"""Run the sweepsim simulator, and read, plot and audit its results."""

from ._audit import Audit, Check, audit
from ._errors import InputError
from ._grid import unstack
from ._open import open_result as open
from ._plots.curves import plot_energy, plot_finish, plot_imbalance, plot_residual, plot_workload
from ._plots.study import plot_study, plot_study_map
from ._plots.sweep import plot_sweep
from ._simulate import check, run, study

__version__ = "0.1.0"

__all__ = [
    "Audit",
    "Check",
    "InputError",
    "audit",
    "check",
    "open",
    "plot_energy",
    "plot_finish",
    "plot_imbalance",
    "plot_residual",
    "plot_study",
    "plot_study_map",
    "plot_sweep",
    "plot_workload",
    "run",
    "study",
    "unstack",
]
