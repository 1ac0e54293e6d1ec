"""What a set of routes achieves, by Shapely and from the files alone."""

import csv
import itertools
from dataclasses import dataclass

import numpy as np
import shapely


@dataclass
class Robot:
    time: np.ndarray
    place: np.ndarray  # [waypoint, (x, y)]
    part: np.ndarray

    def lines(self):
        parts = (self.place[self.part == number] for number in np.unique(self.part))
        return [shapely.LineString(points) for points in parts if len(points) > 1]

    def at(self, times):
        return np.column_stack([np.interp(times, self.time, axis) for axis in self.place.T])

    def speeds(self):
        return np.hypot(*np.diff(self.place, axis=0).T) / np.maximum(np.diff(self.time), 1e-12)


def read_robots(path, project=lambda x, y: (x, y)):
    with open(path) as file:
        rows = np.array(list(csv.reader(file))[1:], dtype=float)
    own_rows = (rows[rows[:, 0] == agent] for agent in np.unique(rows[:, 0]))
    return [Robot(r[:, 2], np.column_stack(project(r[:, 3], r[:, 4])), r[:, 1]) for r in own_rows]


def all_lines(robots):
    return shapely.MultiLineString([line for robot in robots for line in robot.lines()])


def coverage(robots, field, width, margin=0):
    reachable = field.buffer(-width / 2 - margin).buffer(width / 2)
    swept = shapely.union_all(shapely.buffer(all_lines(robots).geoms, width / 2))
    return (swept & reachable).area / reachable.area


def clearance(robots, field, but_near=None):
    lines = all_lines(robots) if but_near is None else all_lines(robots) - but_near
    return lines.distance(field.boundary) if field.contains(lines) else 0


def separation(robots):
    """Exact, as both robots move steadily between the waypoints of either."""
    least = np.inf
    for a, b in itertools.combinations(robots, 2):
        times = np.union1d(a.time, b.time)
        times = times[(times >= max(a.time[0], b.time[0])) & (times <= min(a.time[-1], b.time[-1]))]
        if len(times) > 1:
            least = min(
                least, shapely.LineString(a.at(times) - b.at(times)).distance(shapely.Point(0, 0))
            )
    return least


def lateness(robots):
    return max(r.time[-1] for r in robots) / np.mean([r.time[-1] - r.time[0] for r in robots])


def tightest_turn(robots):
    """The least radius of a circle through three waypoints in a row; 0 for doubling back."""
    least = np.inf
    for line in all_lines(robots).geoms:
        legs = np.diff(shapely.get_coordinates(line), axis=0) @ [1, 1j]
        legs = legs[legs != 0]
        bend = np.abs(np.angle(legs[1:] / legs[:-1]))
        radius = np.abs(legs[1:] + legs[:-1]) / np.maximum(2 * np.sin(bend), 1e-12)
        least = min(least, np.where(bend < 1, radius, 0).min(initial=np.inf))
    return least


def random_field(seed):
    """About 400 m across, with slanting sides, a bay or two, and up to two holes."""
    rng = np.random.default_rng(seed)
    corners = rng.integers(5, 9)
    angle = (np.arange(corners) + rng.uniform(-0.3, 0.3, corners)) * 2 * np.pi / corners
    reach = rng.uniform(190, 260, corners)
    field = shapely.Polygon(np.column_stack([reach * np.cos(angle), reach * np.sin(angle)]))
    for _ in range(rng.integers(1, 3)):
        mouth = field.exterior.interpolate(rng.uniform(), normalized=True)
        inner = shapely.Point(np.array(mouth.coords[0]) * rng.uniform(0.6, 0.8))
        field -= shapely.LineString([mouth, inner]).buffer(rng.uniform(12, 30), quad_segs=2)
    field = max(shapely.get_parts(field), key=shapely.area)
    for _ in range(rng.integers(0, 3)):
        hole = shapely.Point(rng.uniform(-90, 90, 2)).buffer(
            rng.uniform(8, 30), quad_segs=int(rng.choice([1, 6]))
        )
        if field.buffer(-40).contains(hole):
            field -= hole
    return field
