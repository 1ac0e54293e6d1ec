"""Workloads recomputed from the stored boundaries, and how far to trust the comparison.

No allowance here looks at a stored workload, so a wrong one cannot excuse itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from .._arrays import Floats
from .._run import POINTED, Run, shares
from .bands import Bands
from .region import Region

#: With fewer frames than this, leaving some out says nothing about the curves between them.
FEWEST_FRAMES = 5
_BEST_AIM = 1e-8


@dataclass(frozen=True)
class Recomputed:
    """Workloads [frame, strip], and three allowances for the least certain strip."""

    workload: Floats
    between_frames: float
    quadrature: float
    time_steps: float


def has_every_step(run: Run) -> bool:
    return run.partition_frames > int(run.data.attrs.get("steps", np.iinfo(np.int64).max))


def recompute_agents(run: Run, region: Region, first: int, x: Floats) -> Recomputed:
    """The workloads of the strips between the boundaries x[frame, boundary], from `first` on."""
    y = run.y[: len(x)]
    outer = first == 0, first + x.shape[1] == run.agents + 1
    left, right = region.walls(y)
    in_shares = run.follows_walls
    place = shares(x, left, right) if in_shares else x
    # All laws but the paper's hold a bar's speed through a step.
    if run.law != "dsca" and has_every_step(run):
        coefficients = np.stack([np.diff(place, axis=0) / np.diff(y)[:, None], place[:-1]])
        doubtful_area = np.zeros(x.shape[1])
    else:
        coefficients = np.asarray(CubicSpline(y, place).c)
        doubtful_area = _doubtful_area(y, place, right - left if in_shares else np.ones_like(y))
    if right[0] - left[0] <= POINTED * region.width:
        # A pointed start hides the first shares. The next ones show how fast they change.
        reach = np.linspace(0, y[1] + run.bar_length, 100)
        area = np.trapezoid(np.diff(region.walls(reach), axis=0)[0], reach)
        doubtful_area += 2 * area * np.abs(np.diff(place[:FEWEST_FRAMES], axis=0)).max(axis=0)
    doubtful_area[[0, -1]] *= np.logical_not(outer)
    between_frames = region.peak_density * float(np.max(doubtful_area[:-1] + doubtful_area[1:]))

    trails = Bands(y[:-1], y[1:], y[:-1], coefficients, region.walls, in_shares, outer)
    bars = Bands(y, y + run.bar_length, y, place[None], region.walls, in_shares, outer)
    # Quadrature far finer than the boundaries are known would only cost time.
    mean_workload = run.data.attrs["total_workload"] / run.agents
    aim = float(np.clip(between_frames / mean_workload / 30, _BEST_AIM, 1e-3))
    return _accumulate(run, region, trails, bars, aim, between_frames)


def recompute_total(run: Run, region: Region) -> Recomputed:
    """The workload of all that the bars have reached, as one strip. It needs no boundary."""
    y = run.y[: run.partition_frames]
    trails = Bands.undivided(y[:-1], y[1:], region.walls)
    bars = Bands.undivided(y, y + run.bar_length, region.walls)
    return _accumulate(run, region, trails, bars, _BEST_AIM, 0)


def recompute_region(run: Run, region: Region) -> tuple[float, float]:
    """The whole region's workload, and the error of that figure."""
    whole = Bands.undivided(np.zeros(1), np.array([run.length]), region.walls)
    workload, error = region.workloads(whole, _BEST_AIM)
    return float(workload[0, 0]), float(error[0, 0])


def _doubtful_area(y: Floats, place: Floats, scale: Floats) -> Floats:
    """For each boundary, the area by which a spline misses it if every other frame is left out."""
    area = np.zeros(place.shape[1])
    for first in (1, 2):
        out = np.arange(first, len(y) - 1, 2)
        spline = CubicSpline(np.delete(y, out), np.delete(place, out, axis=0))
        area += (scale[out] * (y[out + 1] - y[out - 1]) / 2) @ np.abs(spline(y[out]) - place[out])
    return area


def _accumulate(
    run: Run, region: Region, trails: Bands, bars: Bands, aim: float, between_frames: float
) -> Recomputed:
    gained, gained_error = region.workloads(trails, aim)
    workload, bar_error = region.workloads(bars, aim)
    time_steps = _time_step_error(run, gained / (trails.top - trails.bottom)[:, None], workload)
    workload[1:] += np.cumsum(gained, axis=0)
    quadrature = float(np.max(gained_error.sum(axis=0) + bar_error.max(axis=0)))
    return Recomputed(workload, between_frames, quadrature, time_steps)


def _time_step_error(run: Run, line_load: Floats, bar_load: Floats) -> float:
    """What the simulator's steps may cost, from the work a unit of height [band, strip]."""
    if len(line_load) == 0:
        return 0
    stride = float(run.y[-1]) / max(int(run.data.attrs.get("steps", 1)), 1)
    # Runge-Kutta sums the inflow by Simpson's rule, whose error goes with its fourth differences.
    # A jump J adds at least 4 J to their sum, and costs at most J / 3 of a stride.
    roughness = np.abs(np.diff(line_load, n=min(4, len(line_load) - 1), axis=0)).sum(axis=0)
    error = stride * roughness / 8
    if run.setting("solver.method", "rk4") == "euler":
        # Rectangles miss half a stride times the inflow's net change; twice that is allowed.
        error += stride * np.ptp(line_load, axis=0)
    return float(error.max())
