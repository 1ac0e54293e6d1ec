"""Workloads recomputed from the stored boundaries and the scenario."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._arrays import Floats
from .._run import Run, shares
from . import allowances
from .bands import Bands
from .region import Region

_BEST_AIM = 3e-8
_TOTAL_BANDS = 200


@dataclass(frozen=True)
class Recomputed:
    """Workloads [frame, strip], and the allowances for the least certain strip."""

    workload: Floats
    between_frames: float
    quadrature: float
    time_steps: float
    #: For the last frame alone, if a collision put it inside a step.
    last_frame: float


def recompute_agents(run: Run, region: Region, first: int, x: Floats) -> Recomputed:
    """The workloads of the strips between the boundaries x[frame, boundary], from `first` on."""
    y = run.y[: len(x)]
    outer = first == 0, first + x.shape[1] == run.agents + 1
    left, right = region.walls(y)
    in_shares = run.follows_walls
    place, scale = (shares(x, left, right), right - left) if in_shares else (x, np.ones_like(y))
    jumps = _jumps(run, region, first, x.shape[1])
    after = run.time[: len(x)] > (run.loss.time if run.loss else np.inf)
    smooth = place - np.outer(after, jumps)
    slopes = np.diff(smooth, axis=0) / np.diff(y)[:, None]

    if allowances.moves_straight(run) and allowances.has_every_step(run):
        coefficients, doubt = np.stack([slopes, smooth[:-1]]), np.zeros(x.shape[1])
    else:
        coefficients = np.asarray(scipy.interpolate.CubicSpline(y, smooth).c)
        sideways = allowances.spline_doubt(run, y, smooth, scale)
        doubt = np.diff(y) @ (sideways * region.density_near(x, y, sideways))
    if in_shares:
        doubt += region.peak_density * allowances.pointed_start_doubt(run, region, place)
    doubt[[0, -1]] *= np.logical_not(outer)
    between_frames = float(np.max(doubt[:-1] + doubt[1:]))

    trails = Bands(y[:-1], y[1:], y[:-1], coefficients, region.walls, in_shares, outer)
    bars = Bands(y, y + run.bar_length, y, place[None], region.walls, in_shares, outer)
    side_step = allowances.stride(run) * np.abs(slopes * scale[1:, None]).max(axis=0)
    found = _accumulate(run, region, trails, bars, side_step, between_frames, jumps)
    if run.loss and after.any():
        found.workload[after] -= _caps_handed_over(run, region, first, x.shape[1] - 1)
    return found


def _jumps(run: Run, region: Region, first: int, count: int) -> Floats:
    """How far each boundary jumps, in its own coordinate, when a lost agent's strip is closed."""
    jumps = np.zeros(count)
    if (loss := run.loss) and loss.time < run.partition_time:
        left, right = region.walls(np.array([loss.y]))
        scale = max(float(right[0] - left[0]), 1e-300) if run.follows_walls else 1
        for boundary, x in (loss.agent, loss.strip[0]), (loss.agent + 1, loss.strip[2]):
            if first <= boundary < first + count:
                jumps[boundary - first] = (loss.strip[1] - x) / scale
    return jumps


def _caps_handed_over(run: Run, region: Region, first: int, count: int) -> Floats:
    """What that jump alone gives each strip, between the bars. The handover includes it."""
    loss = run.loss
    assert loss is not None
    y, place = np.array([loss.y]), loss.strip[None]
    if run.follows_walls:
        place = shares(place, *region.walls(y))
    outer = loss.agent == 0, loss.agent == run.agents - 1
    # A wall is both a side of the strip and the place of its split.
    kept = np.array([not outer[0], True, not outer[1]])
    caps = Bands(
        y, y + run.bar_length, y, place[None][..., kept], region.walls, run.follows_walls, outer
    )
    moved = replace(loss, inherited=region.workloads(caps, _BEST_AIM)[0][0])
    return moved.gain(first + np.arange(count))


def recompute_total(run: Run, region: Region) -> Recomputed:
    """The workload of all that the bars have reached, as one strip. It needs no boundary."""
    # Few frames would not show how smoothly work flows in, so heights are added between them.
    gaps = max(run.partition_frames - 1, 1)
    parts = max(min(_TOTAL_BANDS, allowances.steps(run)) // gaps, 1)
    frame = np.arange((run.partition_frames - 1) * parts + 1) / parts
    y = np.interp(frame, np.arange(len(run.y)), run.y)
    trails = Bands.undivided(y[:-1], y[1:], region.walls)
    bars = Bands.undivided(y, y + run.bar_length, region.walls)
    found = _accumulate(run, region, trails, bars, np.zeros(2), 0, np.zeros(2))

    time_steps = found.time_steps
    if allowances.uses_euler(run):  # The strips' errors need not cancel as the inflow's changes do.
        time_steps += allowances.stride(run) * region.peak_density * region.width
    return Recomputed(found.workload[::parts], 0, found.quadrature, time_steps, found.last_frame)


def recompute_region(run: Run, region: Region) -> tuple[float, float]:
    """The whole region's workload, and the error of that figure."""
    whole = Bands.undivided(np.zeros(1), np.array([run.length]), region.walls)
    workload, error = region.workloads(whole, _BEST_AIM)
    return float(workload[0, 0]), float(error[0, 0]) + region.unexplained


def _accumulate(
    run: Run,
    region: Region,
    trails: Bands,
    bars: Bands,
    side_step: Floats,
    between_frames: float,
    jumps: Floats,
) -> Recomputed:
    # Quadrature far finer than the boundaries are known would only cost time.
    mean_workload = run.data.attrs["total_workload"] / run.agents
    aim = float(np.clip(between_frames / mean_workload / 30, _BEST_AIM, 1e-3))
    workload, bar_error = region.workloads(bars, aim)
    if len(workload) == 1:
        return Recomputed(workload, between_frames, float(bar_error.max()), 0, 0)
    if run.loss and jumps.any():
        pieces, parent = trails.cut(np.array([run.loss.y]))
        pieces.coefficients[-1, pieces.bottom >= run.loss.y] += jumps
        gained, trail_error = (
            trails.gather(parent, part) for part in region.workloads(pieces, aim)
        )
    else:
        gained, trail_error = region.workloads(trails, aim)
    workload[1:] += np.cumsum(gained, axis=0)
    quadrature = np.max(trail_error.sum(axis=0) + bar_error.max(axis=0)) + region.unexplained

    rise = np.diff(bars.bottom)[:, None]
    if allowances.uses_euler(run):
        time_steps = allowances.euler_error(run, region, gained / rise, side_step)
    elif region.is_exact:  # The simulator, too, takes a mosaic by areas and not by its inflow.
        time_steps = np.zeros(1)
    else:
        time_steps = allowances.runge_kutta_error(run, bars.bottom, gained / rise)
    # A chord is off by at most half a stride times the steepest slope.
    steepest = np.abs(np.diff(workload, axis=0) / rise).max()
    last_frame = (run.status == "collision") * allowances.stride(run) * steepest / 2
    return Recomputed(workload, between_frames, quadrature, time_steps.max(), last_frame)
