"""Python's values as the program's files and arguments."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from .._errors import InputError

Settings = Mapping[str, Any]
Scenario = str | os.PathLike[str] | Settings

_DENSITY, _EXTENT = "workload.density", "workload.extent"
_LONGEST_ARGUMENT = 10_000


class Inputs:
    """A scenario and its overrides, with whatever files they need in `folder`."""

    def __init__(
        self, scenario: Scenario, overrides: Settings | None, folder: Path, output: Path | None
    ) -> None:
        self._folder = folder
        self.overrides = dict(_flat(_mapping("set", overrides or {})))
        if not isinstance(scenario, Mapping | str | os.PathLike):
            raise InputError(f"scenario: a {type(scenario).__name__} is neither a path nor a dict")
        keys = dict(_flat(scenario)) if isinstance(scenario, Mapping) else {}
        # A stored run names its map, so that must last as long.
        grid = folder / "density.asc" if output is None else Path(f"{output}.density.asc")
        self._grid, self._grid_text = grid.absolute(), ""
        if _DENSITY in self.overrides:
            keys.pop(_DENSITY, None)
        extent = self.overrides.pop(_EXTENT, keys.pop(_EXTENT, None))
        for settings in (keys, self.overrides):
            density = settings.get(_DENSITY)
            if isinstance(density, list | tuple) or getattr(density, "ndim", 0) > 0:
                self._grid_text = _ascii_grid(density, extent)
                del settings[_DENSITY]
                settings |= {"workload.file": self._grid, "workload.crs": "planar"}
        if extent is not None and not self._grid_text:
            raise InputError(f"{_EXTENT}: it needs an array as {_DENSITY}; give one, or remove it")
        if self._grid_text and keys:
            if not any(key.startswith("region.") for key in keys | self.overrides):
                keys["region.heading"] = 0
            if "partition.gain" in keys and not any(key.startswith("law.") for key in keys):
                keys.setdefault("partition.law", "dsca")

        if isinstance(scenario, Mapping):
            self.path = folder / "scenario"
            self.path.write_text(_lines(keys), encoding="utf-8")
        else:
            self.path = Path(scenario)

    def write_grid(self, *, replace: bool) -> None:
        if not self._grid_text:
            return
        if self._grid.exists() and not replace and self._grid.read_text() != self._grid_text:
            raise InputError(f"{self._grid}: it holds another density; pass force=True to replace")
        try:
            self._grid.write_text(self._grid_text)
        except OSError as error:
            raise InputError(f"{self._grid}: {error.strerror}; choose another output") from None

    def arguments(self) -> list[str]:
        words = []
        for number, (key, value) in enumerate(self.overrides.items()):
            assignment = f"{key}={_toml(key, value)}"
            if len(assignment) > _LONGEST_ARGUMENT:
                path = self._folder / f"set-{number}"
                path.write_text(assignment, encoding="utf-8")
                assignment = f"@{path}"
            words.append(f"--set={assignment}")
        return words

    def write_study(self, own: Settings, vary: Settings, together: list[Settings]) -> Path:
        text = _lines({"scenario": self.path.absolute(), **own})
        text += "[set]\n" + _lines(self.overrides) + "[vary]\n" + _levels("vary", vary)
        text += "".join("[[together]]\n" + _levels("together", keys) for keys in together)
        path = self._folder / "study"
        path.write_text(text, encoding="utf-8")
        return path

    def tidy(self, message: str) -> str:
        """A message without the folder, which is gone by the time that it is read."""
        return message.replace(f"{self._folder}{os.sep}", "")


def _mapping(name: str, value: object) -> Settings:
    if not isinstance(value, Mapping):
        raise InputError(f'{name}: this is not a dict; write {{"section.key": ...}}')
    return value


def _flat(settings: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        key = f"{prefix}{name}".lower()
        if isinstance(value, Mapping):
            yield from _flat(value, f"{key}.")
        else:
            yield key, value


def _levels(name: str, settings: object) -> str:
    return _lines(dict(_flat(_mapping(name, settings))))


def _lines(settings: Settings) -> str:
    return "".join(f"{_toml(key, key)} = {_toml(key, value)}\n" for key, value in settings.items())


def _toml(key: str, value: object) -> str:
    """One line."""
    if isinstance(value, np.generic) or hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(_toml(key, item) for item in value)}]"
    if isinstance(value, str | os.PathLike) and key.endswith(".file") and value is not key:
        # As on the command line, a path that is not there may lie beside the scenario.
        value = os.path.abspath(value) if os.path.exists(value) else value
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, bool | int | float | str):
        raise InputError(
            f"{key}: a {type(value).__name__} cannot be used; give a number, a list, or a formula "
            "as a string"
        )
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def _ascii_grid(density: Any, extent: Any) -> str:
    """An ESRI grid of density[row, column], whose first row is the lowest."""
    try:
        values = np.ma.filled(np.ma.asarray(density, dtype=np.float64), 0)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or values.size == 0:
        raise InputError(f"{_DENSITY}: this is not a table of numbers; give a 2-D array")
    values = np.where(np.isnan(values), 0, values)
    if len(bad := np.argwhere((values < 0) | np.isinf(values))):
        row, column = bad[0]
        raise InputError(
            f"{_DENSITY}: entry [{row}, {column}] is {values[row, column]}; every entry must be "
            "finite and at least 0, or NaN where there is no work"
        )
    try:
        left, right, bottom, top = map(float, extent)
    except (TypeError, ValueError):
        left = right = bottom = top = 0
    if not (0 < right - left < np.inf and 0 < top - bottom < np.inf):
        raise InputError(
            f"{_EXTENT}: an array needs (left, right, bottom, top) with left < right and "
            f"bottom < top, and this is {extent!r}"
        )
    rows, columns = values.shape
    header = {
        "ncols": columns,
        "nrows": rows,
        "xllcorner": left,
        "yllcorner": bottom,
        "dx": (right - left) / columns,
        "dy": (top - bottom) / rows,
    }
    lines = [f"{name} {value!r}" for name, value in header.items()]
    return "\n".join([*lines, *(" ".join(map(repr, row)) for row in values[::-1].tolist()), ""])
