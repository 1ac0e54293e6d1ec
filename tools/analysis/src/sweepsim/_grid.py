"""A study's cases on the grid of its varied keys, and back in a row."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from ._errors import InputError
from ._open import damaged, is_study, source

_WHOLE_KEYS = ("agents.count", "faults.seed", "faults.rate_agent", "partition.stripes")


def unstack(study: xr.Dataset) -> xr.Dataset:
    """A study from `open`, with its varied keys as dimensions in place of `case`.

    Keys that vary together share the first one's dimension.
    """
    if not is_study(study):
        raise InputError(f"{source(study)}: this is a single run, and a study is needed")
    cases = in_a_row(study)
    table = cases.to_dataframe().reset_index()
    coordinates, dimensions, levels = {}, [], []
    for keys in varied_keys(study):
        level = table.groupby(keys, sort=False).ngroup().to_numpy()
        first_cases = np.unique(level, return_index=True)[1]
        for key in keys:
            values = np.array(table[key].iloc[first_cases].tolist())
            is_count = key in _WHOLE_KEYS and values.dtype.kind == "f"
            coordinates[key] = keys[0], values.astype(np.int64) if is_count else values
        dimensions.append(keys[0])
        levels.append(level)

    variables = {}
    for name in map(str, table.columns.difference(list(coordinates), sort=False)):
        is_text = not pd.api.types.is_numeric_dtype(table[name])
        absent = "" if is_text else -1 if name == "case" else np.nan
        grid = np.full([level.max() + 1 for level in levels], absent, object if is_text else None)
        grid[tuple(levels)] = table[name].to_numpy()
        attributes = cases[name].attrs if name in cases.data_vars else {}
        variables[name] = xr.Variable(dimensions, grid.astype(str) if is_text else grid, attributes)
    result = xr.Dataset(variables, coordinates, study.attrs).set_coords("case")
    result.encoding["source"] = source(study)
    return result


def in_a_row(study: xr.Dataset) -> xr.Dataset:
    """Any selection from a study, in either shape, along `case`."""
    if set(study.dims) == {"case"}:
        return study
    if "case" not in study.coords:
        raise InputError(f"{source(study)}: its cases have been merged; select them, as by sel")
    names = list(study.variables)
    columns = xr.broadcast(*(xr.DataArray(study.variables[name]) for name in names))
    kept = columns[names.index("case")].values.ravel() >= 0
    values = {
        name: ("case", c.values.ravel()[kept]) for name, c in zip(names, columns, strict=True)
    }
    cases = xr.Dataset(values, attrs=study.attrs)
    cases.encoding["source"] = source(study)
    return cases


def varied_keys(study: xr.Dataset) -> list[list[str]]:
    """One list for each axis."""
    try:
        return [[str(key) for key in keys] for keys in json.loads(study.attrs["varied"])]
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(source(study), f"its cases cannot be read: {error}") from None
