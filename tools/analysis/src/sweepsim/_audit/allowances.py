"""How far an honest run's workloads may differ from the recomputed ones.

Nothing here looks at a stored workload, so a wrong one cannot excuse itself.
"""

import numpy as np
import scipy

from .._arrays import Floats
from .._run import POINTED, Run
from .region import Region

#: With fewer frames than this, leaving some out says nothing about the curves between them.
FEWEST_FRAMES = 5


def steps(run: Run) -> int:
    return max(int(run.data.attrs["steps"]), 1)


def has_every_step(run: Run) -> bool:
    return run.partition_frames > steps(run)


def stride(run: Run) -> float:
    """How far the bars climb in a step."""
    return run.number("partition.speed") * run.number("solver.step")


def uses_euler(run: Run) -> bool:
    return bool(run.setting("solver.method", "rk4") == "euler")


def moves_straight(run: Run) -> bool:
    """Whether a bar's speed is held through each step. `relay` cuts some steps into parts."""
    return run.law != "relay" and (run.law not in ("dsca", "custom") or uses_euler(run))


def spline_doubt(run: Run, y: Floats, place: Floats, scale: Floats) -> Floats:
    """How far sideways a spline through the frames may miss each trail, [interval, boundary].

    `scale[frame]` turns `place[frame, boundary]` into lengths.
    """
    missed = np.zeros_like(place)
    for first in (1, 2):  # Twice what it misses when every other frame is left out.
        out = np.arange(first, len(y) - 1, 2)
        spline = scipy.interpolate.CubicSpline(np.delete(y, out), np.delete(place, out, axis=0))
        missed[out] = np.abs(spline(y[out]) - place[out])
    rise = np.diff(y)[:, None]
    turns = np.pad(np.abs(np.diff(np.diff(place, axis=0) / rise, axis=0)), ((1, 1), (0, 0)))
    missed, turns = (scale[:, None] * values for values in (missed, turns))
    sideways: Floats = missed[:-1] + missed[1:]
    corners: Floats = stride(run) ** 2 / 16 * (turns[:-1] + turns[1:]) / rise.clip(stride(run))
    if run.law == "relay":  # Its turns come at any moment.
        return sideways + 4 * corners
    if has_every_step(run):
        # Noise turns a bar at every step, but within one, spline and trail both hug the chord.
        return sideways if sideways.sum() < 2 * corners.sum() else 2 * corners
    # The spline rounds the corners between steps.
    return sideways + corners if moves_straight(run) else sideways


def pointed_start_doubt(run: Run, region: Region, shares: Floats) -> Floats | float:
    """A pointed start hides the first shares. The next ones show how fast they change."""
    heights = np.linspace(0, run.y[1] + run.bar_length, 100)
    left, right = region.walls(heights)
    if right[0] - left[0] > POINTED * region.width:
        return 0
    change: Floats = np.abs(np.diff(shares[:FEWEST_FRAMES], axis=0)).max(axis=0)
    return 2 * float(np.trapezoid(right - left, heights)) * change


def runge_kutta_error(run: Run, y: Floats, inflow: Floats) -> Floats:
    """For each strip, from inflow[band, strip]: its work a unit of height between the `y`.

    The steps sum the inflow by Simpson's rule, whose error is 1/2880 of the fourth differences
    once the inflow is resolved, and some tens of times that before.
    """
    differences, spacing = inflow, float(y[-1]) / len(inflow)
    for order in range(2, min(5, len(inflow)) + 1):  # Divided, as frames are unevenly spaced.
        span = (y[order:] - y[:-order])[:, None]
        differences = np.diff(differences, axis=0) * order * spacing / span
    error: Floats = stride(run) * np.abs(differences).sum(axis=0) / 100
    return error


def euler_error(run: Run, region: Region, inflow: Floats, side_step: Floats) -> Floats:
    """For each strip, given the largest sideways step of each boundary.

    A rectangle misses half a stride times the inflow's change, and a moving bar is taken to
    carry the load of the place that it leaves.
    """
    change = np.abs(np.diff(inflow, axis=0)).sum(axis=0) + np.ptp(inflow, axis=0)
    carried = run.bar_length * region.peak_density * (side_step[:-1] + side_step[1:])
    error: Floats = stride(run) * change / 2 + carried
    return error
