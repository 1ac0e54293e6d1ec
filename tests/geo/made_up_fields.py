"""Made-up fields and maps, and a folder in which to run sweepsim on them."""

import functools
import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pyproj
import shapely

# In metres, with a bay on the right and a pond.
SHELL = [(0, 0), (180, 10), (200, 120), (120, 130), (115, 190), (205, 200), (170, 310), (-15, 280)]
POND = [(40, 90), (85, 80), (95, 130), (60, 160), (35, 135)]
FIELD = shapely.Polygon(SHELL, [POND])

UTM = "EPSG:32632"
UTM_CORNER = np.array([560_000.0, 5_770_000.0])


def reproject(geometry, source, target):
    project = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(geometry, lambda points: np.column_stack(project(*points.T)))


def in_utm(geometry):
    return shapely.transform(geometry, lambda points: points + UTM_CORNER)


def in_degrees(geometry):
    return reproject(in_utm(geometry), UTM, "EPSG:4326")


def true_area(geometry) -> float:
    """On the ellipsoid, with no projection."""
    oriented = shapely.orient_polygons(geometry)
    return pyproj.Geod(ellps="WGS84").geometry_area_perimeter(oriented)[0]


def geojson(*geometries) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"plot {number}"},
            "geometry": json.loads(shapely.to_geojson(geometry)),
        }
        for number, geometry in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@dataclass
class Grid:
    """A raster; NaN is no data."""

    values: np.ndarray
    corner: tuple[float, float] = (-20, -10)
    size: float = 10

    def text(self) -> str:
        rows, columns = self.values.shape
        header = (
            f"ncols {columns}\nnrows {rows}\nxllcorner {self.corner[0]}\n"
            f"yllcorner {self.corner[1]}\ncellsize {self.size}\nNODATA_value -9999\n"
        )
        values = np.nan_to_num(self.values, nan=-9999)
        return header + "".join(" ".join(map(str, row)) + "\n" for row in values)

    def cells(self) -> np.ndarray:
        row, column = np.indices(self.values.shape)
        x = self.corner[0] + self.size * column
        y = self.corner[1] + self.size * (len(self.values) - 1 - row)
        return shapely.box(x, y, x + self.size, y + self.size)


def weeds() -> np.ndarray:
    """Values for a Grid that covers FIELD: a patch of weeds on rough ground."""
    row, column = np.indices((33, 24))
    patch = 8 * np.exp(-((row - 10) ** 2 + (column - 6) ** 2) / 40)
    return np.round(patch + np.random.default_rng(1).uniform(1, 2, row.shape), 3)


def integral(cells, values, region) -> float:
    return float(np.nansum(shapely.area(shapely.intersection(cells, region)) * values))


@dataclass
class Run:
    attributes: dict
    datasets: dict
    warnings: str

    def to_map(self, x, y) -> np.ndarray:
        heading = np.radians(self.attributes["heading"])
        east = self.attributes["origin_east"] + x * np.cos(heading) + y * np.sin(heading)
        north = self.attributes["origin_north"] - x * np.sin(heading) + y * np.cos(heading)
        return np.column_stack([east, north])

    def outline(self):
        """In map coordinates."""
        points = self.to_map(self.datasets["outline_x"], self.datasets["outline_y"])
        rings = shapely.linearrings(points, indices=self.datasets["outline_ring"].astype(int))
        return functools.reduce(shapely.symmetric_difference, shapely.polygons(rings))

    def mosaic_at(self, x, y) -> np.ndarray:
        x0, y0, x1, y1, jump = self.datasets["mosaic"].T
        x, y = x[:, None], y[:, None]
        return ((y0 <= y) & (y < y1) & (x0 + (x1 - x0) * (y - y0) / (y1 - y0) < x)) @ jump

    @property
    def total(self) -> float:
        return self.attributes["total_workload"]

    @property
    def imbalance(self) -> float:
        return self.attributes["time_error"] / self.attributes["optimal_time"]


@dataclass
class Workshop:
    program: str
    folder: Path

    def write(self, name: str, content: str | bytes) -> str:
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def gdal(self, *command: str) -> None:
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, timeout=60)

    def sweepsim(self, *arguments: str) -> subprocess.CompletedProcess:
        command = [self.program, *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=60)

    def try_run(self, **sections: dict) -> subprocess.CompletedProcess:
        sections = {"agents": {"count": 5, "sweep_rate": 10}} | sections
        lines = [
            f"{section}.{key} = {json.dumps(value, ensure_ascii=False)}\n"
            for section, keys in sections.items()
            for key, value in keys.items()
        ]
        return self.sweepsim(
            "run", self.write("case.toml", "".join(lines)), "-o", "run.h5", "--force"
        )

    def run(self, **sections: dict) -> Run:
        done = self.try_run(**sections)
        assert done.returncode == 0, done.stderr
        return self.stored(done.stderr)

    def stored(self, warnings: str = "") -> Run:
        with h5py.File(self.folder / "run.h5") as file:
            return Run(dict(file.attrs), {name: file[name][()] for name in file}, warnings)

    def refusal(self, **sections: dict) -> str:
        done = self.try_run(**sections)
        assert done.returncode == 2, done.stderr
        assert not (self.folder / "run.h5").exists()
        return done.stderr
