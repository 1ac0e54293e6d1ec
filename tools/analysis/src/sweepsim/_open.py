"""Opening a result file, and refusing whatever is not one."""

import os
from pathlib import Path

import h5py  # type: ignore[import-untyped]
import numpy as np
import xarray as xr

from ._errors import InputError

NEWEST_FORMAT = 1

_RUN_AXES = {
    "time": ("time",),
    "y": ("time",),
    "x": ("time", "boundary"),
    "workload": ("time", "agent"),
    "swept": ("time", "agent"),
    "energy": ("time",),
    "final_workload": ("agent",),
    "finish_time": ("agent",),
    "sweep_rate": ("agent",),
    "density": ("density_y", "density_x"),
    "density_x": ("density_x",),
    "density_y": ("density_y",),
    "wall_y": ("wall_y",),
    "wall_left": ("wall_y",),
    "wall_right": ("wall_y",),
}
_FIELD_AXES = {
    "mosaic": ("edge", "edge_part"),
    **{f"outline_{part}": ("outline_point",) for part in ("x", "y", "ring", "polygon")},
}
_STUDY_AXES = dict.fromkeys(("status", "optimal_time", "sweep_time", "time_error"), ("case",))

_RUN_ATTRIBUTES = (
    "scenario",
    "status",
    "steps",
    "partition_time",
    "total_workload",
    "optimal_time",
)
_FIELD_ATTRIBUTES = ("origin_east", "origin_north", "map_crs", "input_crs")
_STUDY_ATTRIBUTES = ("scenario", "status", "study", "varied")
_ATTRIBUTES_BY_STATUS = {
    "completed": ("sweep_time", "time_error"),
    "collision": ("collision_time", "collision_agent"),
}

# h5py turns HDF5's complaints about broken metadata into any of these.
_HDF5_ERRORS = (OSError, KeyError, RuntimeError, ValueError, TypeError)


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a run or a study. Arrays stay on disk until they are used.

    Raises `InputError` unless the file is a whole result in a format that this release reads.
    """
    path = Path(path)
    _check_readable(path)
    try:
        _check_origin(path)
        data = xr.open_dataset(
            path.absolute(), engine="h5netcdf", cache=False, decode_cf=False, phony_dims="access"
        )
    except BlockingIOError:
        raise InputError(f"{path}: another program is writing it; wait until it ends") from None
    except _HDF5_ERRORS as error:
        if "truncated file" in str(error):
            raise InputError(f"{path}: the file is cut off; copy it again or rerun it") from None
        raise damaged(path, str(error)) from None
    data.encoding["source"] = str(path)
    try:
        _check_contents(data)
    except InputError:
        data.close()
        raise
    return data


def source(data: xr.Dataset) -> str:
    """The path that messages about `data` name."""
    return str(data.encoding.get("source", "the result"))


def is_study(data: xr.Dataset) -> bool:
    return bool(data.attrs.get("kind") == "study")


def damaged(path: object, cause: str) -> InputError:
    return InputError(f"{path}: the file is damaged ({cause}); copy it again or rerun it")


def _check_readable(path: Path) -> None:
    cure = "name a file written by `sweepsim run` or `sweepsim study`"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file; {cure}")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {cure}") from None
    if not h5py.is_hdf5(path):
        cause = "not an HDF5 file" if path.stat().st_size else "the file is empty"
        raise InputError(f"{path}: {cause}; {cure}")


def _check_origin(path: Path) -> None:
    # Before xarray sees the file: its complaints about a foreign layout would hide the cause.
    with h5py.File(path, "r") as file:
        program, version = file.attrs.get("program"), file.attrs.get("format_version")
    if not isinstance(program, str) or program != "sweepsim":
        raise InputError(f"{path}: an HDF5 file, but not a sweepsim result; check the file name")
    if not isinstance(version, np.integer | np.floating) or not version >= 1:
        raise damaged(path, "it has no valid format_version")
    if version > NEWEST_FORMAT:
        raise InputError(
            f"{path}: format version {version} is newer than this release reads "
            f"({NEWEST_FORMAT}); upgrade the sweepsim package"
        )


def _check_contents(data: xr.Dataset) -> None:
    axes: dict[str, tuple[str, ...]]
    attributes: tuple[str, ...]
    if is_study(data):
        axes, attributes = dict(_STUDY_AXES), _STUDY_ATTRIBUTES
    elif data.attrs.get("kind") == "run":
        axes = dict(_RUN_AXES)
        attributes = _RUN_ATTRIBUTES + _ATTRIBUTES_BY_STATUS.get(str(data.attrs.get("status")), ())
        if "heading" in data.attrs:
            axes.update(_FIELD_AXES)
            attributes += _FIELD_ATTRIBUTES
    else:
        raise InputError(f"{source(data)}: neither a run nor a study; name the result file itself")

    for name in attributes:
        if name not in data.attrs:
            raise damaged(source(data), f"attribute {name} is missing")
    for name, dimensions in axes.items():
        if name not in data.variables or data.variables[name].dims != dimensions:
            raise damaged(source(data), f"dataset {name} is missing or has the wrong axes")
    if not is_study(data) and data.sizes["boundary"] != data.sizes["agent"] + 1:
        raise damaged(source(data), "it does not hold one more boundary than agents")
