"""A typed view of a study: its cases as a table, and the axes along which they vary."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ._arrays import Floats, Indices
from ._errors import InputError
from ._grid import in_a_row, varied_keys
from ._open import damaged, is_study, source

SEED = "faults.seed"

#: What a study plot can show, with the label of each.
VALUES = {
    "time_error": "time error ΔT",
    "relative_error": "ΔT / T* (%)",
    "sweep_time": "sweep time T",
    "optimal_time": "optimal time T*",
    "partition_time": "partition time",
    "total_workload": "total workload",
    "collision_time": "collision time",
    "steps": "steps",
    "wall_seconds": "wall time (s)",
}

_KEY_LABELS = {
    "agents.count": "agents n",
    "agents.sweep_rate": "sweep rate σ",
    "agents.start": "starting positions",
    "partition.law": "law",
    "partition.gain": "gain κ",
    "partition.speed": "bar speed v",
    "partition.bar_length": "bar length ε",
    "partition.follow_walls": "walls followed",
    "partition.max_lateral_speed": "sideways speed cap",
    "partition.stripes": "stripes",
    "partition.steps_per_agent": "steps per agent",
    "region.length": "region length l",
    "region.left": "left wall",
    "region.right": "right wall",
    "region.heading": "heading (°)",
    "region.file": "field",
    "workload.density": "density ρ",
    "workload.file": "workload map",
    "law.u": "law u",
    "solver.method": "integrator",
    "solver.step": "time step Δt",
    "solver.tolerance": "tolerance of the integrals",
    "faults.noise": "relative noise",
    "faults.delay": "message delay τ",
    "faults.loss": "loss probability p",
    "faults.seed": "seed",
    "faults.rate_agent": "faulty agent",
    "faults.rate_time": "time of the fault",
    "faults.rate": "rate after the fault",
}


@dataclass(frozen=True)
class Axis:
    """One direction of a study. Its levels are numbers in rising order, or names."""

    key: str
    names: list[str]
    numbers: Floats | None
    level: Indices  #: Each case's level.

    @property
    def label(self) -> str:
        """The quantity's name and symbol."""
        return ", ".join(
            _KEY_LABELS.get(key, key.rpartition(".")[2] if key.startswith("law.") else key)
            for key in self.key.split(", ")
        )

    def caption(self, level: int) -> str:
        return f"{self.label} = {self.names[level]}"


class Study:
    def __init__(self, data: xr.Dataset) -> None:
        self.path = source(data)
        self.name = Path(self.path).name
        if not is_study(data):
            raise InputError(f"{self.path}: this is a single run, and a study is needed")
        self.data, groups = in_a_row(data), varied_keys(data)
        if self.data.sizes["case"] == 0:
            raise InputError(f"{self.path}: no case is selected; select at least one")
        try:
            self.keys = [key for keys in groups for key in keys]
            self.table = self.data.to_dataframe()
            self.table = self.table[list(dict.fromkeys([*self.keys, "status", *self.table]))]
        except (KeyError, OSError, TypeError, ValueError) as error:
            raise damaged(self.path, f"its cases cannot be read: {error}") from None
        self.status = self.table["status"].to_numpy(dtype=str)

        axes = [axis for keys in groups if len((axis := self._axis(keys)).names) > 1]
        #: The axes to plot along. Seeds are repeats of one case, unless nothing else varies.
        self.axes = [axis for axis in axes if axis.key != SEED] or axes
        self.repeats = len(self.axes) < len(axes)
        self.numeric_axes = [axis for axis in self.axes if axis.numbers is not None]

    def values(self, name: str) -> Floats:
        if name not in VALUES:
            raise InputError(f"cannot plot {name!r}; choose one of {', '.join(VALUES)}")
        if name == "relative_error":
            return 100 * self.values("time_error") / self.values("optimal_time")
        if name not in self.table:
            raise damaged(self.path, f"dataset {name} is missing")
        return self.table[name].to_numpy(dtype=np.float64)

    def where(self, key: str, text: str) -> xr.Dataset:
        """The cases in which the varied `key` has the value written as `text`."""
        if key not in self.keys:
            raise InputError(f"{self.path}: {key} is not varied; use one of {', '.join(self.keys)}")
        column = self.table[key]
        names = column.map(lambda value: _name(value, 14))
        if pd.api.types.is_numeric_dtype(column):
            # A value may be given to fewer digits, as a plot shows it, if only one level fits.
            number = pd.to_numeric(text, errors="coerce")
            wanted = names == _name(number, 14)
            rounded = column.map(_name) == _name(number, 14)
            if not wanted.any() and column[rounded].nunique() == 1:
                wanted = rounded
        else:
            wanted = names == text
        if not wanted.any():
            choices = ", ".join(names.unique()[:20])
            raise InputError(f"{self.path}: no case has {key} = {text}; use one of {choices}")
        return self.data.isel(case=np.flatnonzero(wanted))

    def _axis(self, keys: list[str]) -> Axis:
        # Keys that vary together go by the first one's name, if that tells the levels apart.
        first = self.table[keys[0]]
        if first.nunique() == len(self.table[keys].drop_duplicates()):
            keys = keys[:1]
            if pd.api.types.is_numeric_dtype(first):
                numbers, level = np.unique(first.to_numpy(dtype=np.float64), return_inverse=True)
                return Axis(keys[0], _distinct_names(numbers), numbers, level)
        rows = self.table[keys].itertuples(index=False)
        level, names = pd.Series([", ".join(_name(v, 14) for v in row) for row in rows]).factorize()
        return Axis(", ".join(keys), list(names), None, np.asarray(level, dtype=np.intp))


def _distinct_names(numbers: Floats) -> list[str]:
    choices = ([_name(number, digits) for number in numbers] for digits in range(4, 18))
    return next(names for names in choices if len(set(names)) == len(names))


def _name(value: object, digits: int = 4) -> str:
    if isinstance(value, str):
        return value
    number = float(str(value))
    return f"{number:.0f}" if number.is_integer() and abs(number) < 1e15 else f"{number:.{digits}g}"
