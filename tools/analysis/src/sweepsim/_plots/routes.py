"""Reading the routes that `sweepsim paths` writes."""

import json
from pathlib import Path

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._run import Run


def read_routes(path: Path, run: Run) -> list[tuple[int, Floats]]:
    """Each line of each route: its agent, and its points in map coordinates."""
    cure = f"write it with `sweepsim paths {run.name}`"
    try:
        routes = _parse(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {cure}") from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{path}: not a GeoJSON file of routes; {cure}") from None
    if not routes:
        raise InputError(f'{path}: no feature has kind "route"; {cure}')

    routes = _to_map(routes, run)
    left, right = run.walls(run.wall_y)
    region = np.column_stack(run.to_map(np.append(left, right), np.tile(run.wall_y, 2)))
    margin = 0.05 * np.ptp(region, axis=0).max()
    low, high = region.min(axis=0) - margin, region.max(axis=0) + margin
    if not all(((low <= points) & (points <= high)).all() for _, points in routes):
        raise InputError(f"{path}: the routes lie outside the region of this run; {cure}")
    return routes


def _parse(text: bytes) -> list[tuple[int, Floats]]:
    routes = []
    for feature in json.loads(text)["features"]:
        properties, geometry = feature["properties"] or {}, feature["geometry"]
        if properties.get("kind") != "route" or geometry is None:
            continue
        lines = geometry["coordinates"]
        for line in lines if geometry["type"] == "MultiLineString" else [lines]:
            if line:
                points = np.atleast_2d(np.array(line, dtype=np.float64))[:, [0, 1]]
                routes.append((int(properties["agent"]), points))
    return routes


def _to_map(routes: list[tuple[int, Floats]], run: Run) -> list[tuple[int, Floats]]:
    given, wanted = (run.data.attrs.get(name, "") for name in ("input_crs", "map_crs"))
    if not (len(given) and len(wanted)) or given == wanted:
        return routes
    # Imported late: only routes need it, and it is slow to load.
    from pyproj import Transformer

    # GeoJSON puts longitude first, whatever order the coordinate system declares.
    project = Transformer.from_crs(given, wanted, always_xy=True).transform
    return [(agent, np.column_stack(project(p[:, 0], p[:, 1]))) for agent, p in routes]
