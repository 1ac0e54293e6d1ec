"""A typed view of a study: its cases as a table, and the axes along which they vary."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ._arrays import Floats, Indices
from ._errors import InputError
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


@dataclass(frozen=True)
class Axis:
    """One direction of a study. Its levels are numbers in rising order, or names."""

    key: str
    names: list[str]
    numbers: Floats | None
    level: Indices  #: Each case's level.

    def caption(self, level: int) -> str:
        return f"{self.key} = {self.names[level]}"


class Study:
    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.path = source(data)
        self.name = Path(self.path).name
        if not is_study(data):
            raise InputError(f"{self.path}: this is a single run, and a study is needed")
        try:
            groups = [[str(key) for key in keys] for keys in json.loads(data.attrs["varied"])]
            self.keys = [key for keys in groups for key in keys]
            self.table = data.to_dataframe()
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
        names = self.table[key].map(_name)
        if pd.api.types.is_numeric_dtype(self.table[key]):
            wanted = names == _name(pd.to_numeric(text, errors="coerce"))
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
                return Axis(keys[0], [_name(number) for number in numbers], numbers, level)
        rows = self.table[keys].itertuples(index=False)
        level, names = pd.Series([", ".join(map(_name, row)) for row in rows]).factorize()
        return Axis(", ".join(keys), list(names), None, np.asarray(level, dtype=np.intp))


def _name(value: object) -> str:
    if isinstance(value, str):
        return value
    number = float(str(value))
    return f"{number:.0f}" if number.is_integer() and abs(number) < 1e15 else f"{number:.4g}"
