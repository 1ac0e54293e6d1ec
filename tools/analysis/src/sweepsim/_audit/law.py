"""Whether the bars moved as `dsca`, or the scenario's own law, told them to."""

from collections.abc import Callable

import numpy as np
import scipy

from .._arrays import Floats
from .._errors import InputError
from .._formula import Formula, FormulaError
from .._run import Run, shares
from . import allowances
from .bands import Bands
from .region import Region
from .sweeping import Rates

_BY_AGENT = ("m", "line", "width", "rate")
_INPUTS = (
    *(f"{name}_{side}" for name in _BY_AGENT for side in ("left", "right")),
    *("bar", "x", "y", "t"),
)
# L and B are taken as the work in a sliver this much of the region thick.
_SLIVER = 1e-7

Inputs = dict[str, Floats]


def obstacle(run: Run) -> str:
    """Why the law cannot be checked, if so."""
    if not allowances.has_every_step(run):
        return 'that needs output.frames = "all"'
    if any(run.number(f"faults.{fault}", 0) > 0 for fault in ("noise", "delay", "loss")):
        return "the file does not say what the bars heard"
    if np.isfinite(run.number("partition.max_lateral_speed", np.inf)):
        return "their speed was capped"
    return "" if _frames(run) >= allowances.FEWEST_FRAMES else "there are too few steps"


def disobedience(run: Run, region: Region, rates: Rates, agents: slice) -> tuple[Floats, float]:
    """How far each bar between `agents` is off its lawful path, [frame, bar], and may be."""
    frames = slice(_frames(run))
    time, y = run.time[frames], run.y[frames]
    x = run.read("x", frames, slice(agents.start, agents.stop + 1))
    workload = run.read("workload", frames, agents)
    place = x
    if run.follows_walls:
        place = shares(x, *region.walls(y)) * region.mean_width
    rate = np.where(time[:, None] < rates.change, rates.before[agents], rates.after[agents])
    if run.law == "dsca":
        finish = (workload - rates[agents].capacity(time)) / rate
        speed = rough = run.number("partition.gain") * rates.before.mean() * np.diff(finish)
    else:
        law = _WrittenLaw(run)
        inputs = {"t": time[:, None], "y": y[:, None], "x": x[:, 1:-1]}
        by_agent = {"m": workload, "width": np.diff(x), "rate": rate}
        outer = agents.start == 0, agents.stop == run.agents
        if law.uses("line_left") or law.uses("line_right"):
            by_agent["line"] = _lines(run, region, y, place, outer)
        if law.uses("bar"):
            inputs["bar"] = _bars(run, region, y, place[:, 1:-1])
        for name, values in by_agent.items():
            inputs |= {f"{name}_left": values[:, :-1], f"{name}_right": values[:, 1:]}
        speed, rough = law.speeds(time, inputs)

    step = np.diff(time)[:, None]
    if allowances.uses_euler(run):
        moves, doubt = speed[:-1] * step, np.zeros(1)
    else:
        moves = np.diff(scipy.interpolate.CubicSpline(time, speed).antiderivative()(time), axis=0)
        # Several times what the trapezoid rule would miss.
        doubt = step.max() * (np.abs(np.diff(speed, 2, axis=0)) / 2).sum(axis=0)
        doubt += 4 * step.max() * np.abs(speed - rough).sum(axis=0)
    travelled = np.abs(moves).sum(axis=0)
    off = np.cumsum(np.diff(place[:, 1:-1], axis=0) - moves, axis=0)
    # A pointed start hides the first shares.
    if run.follows_walls and np.ptp(x[0]) == 0:
        off -= off[0]
    return np.pad(off, ((1, 0), (0, 0))), float(np.max(doubt + 1e-5 * travelled))


def _frames(run: Run) -> int:
    """Those before any loss or collision."""
    frames = run.partition_frames - (run.status in ("collision", "diverged"))
    if run.number("faults.rate", 1) == 0:
        frames = min(frames, int(np.searchsorted(run.time, run.number("faults.rate_time"))))
    return frames


def _still(
    run: Run, region: Region, low: Floats, high: Floats, place: Floats, outer: tuple[bool, bool]
) -> Floats:
    scale = region.mean_width if run.follows_walls else 1
    bands = Bands(low, high, low, place[None] / scale, region.walls, run.follows_walls, outer)
    return region.workloads(bands, 1e-8)[0]


def _lines(run: Run, region: Region, y: Floats, place: Floats, outer: tuple[bool, bool]) -> Floats:
    top = y + run.bar_length
    bottom = top - _SLIVER * run.length / 100
    return _still(run, region, bottom, top, place, outer) / (top - bottom)[:, None]


def _bars(run: Run, region: Region, y: Floats, place: Floats) -> Floats:
    half = _SLIVER * region.width
    sides = np.stack([place - half, place + half], axis=-1).reshape(-1, 2)
    low = np.repeat(y, place.shape[1])
    work = _still(run, region, low, low + run.bar_length, sides, (False, False))
    return work.reshape(place.shape) / (2 * half)


class _WrittenLaw:
    def __init__(self, run: Run) -> None:
        self._euler = allowances.uses_euler(run)
        states = run.setting("law.state", {})
        self._constants = {**run.setting("law.parameters", {}), "n": run.agents}
        names = (*_INPUTS, *self._constants, *states)
        try:
            self._speed = Formula(str(run.setting("law.u")), names)
            self._changes = {name: Formula(str(text), names) for name, text in states.items()}
        except FormulaError as error:
            raise InputError(
                f"{run.path}: its law is not in formulas, as {error}; use the original file"
            ) from None

    def uses(self, name: str) -> bool:
        return any(formula.uses(name) for formula in (self._speed, *self._changes.values()))

    def speeds(self, time: Floats, inputs: Inputs) -> tuple[Floats, Floats]:
        """[frame, bar], with the inputs between frames taken from splines, and from chords."""
        shape = inputs["x"].shape
        used = {name: values for name, values in inputs.items() if self.uses(name)}
        middle = (time[1:] + time[:-1]) / 2
        curved = {name: scipy.interpolate.CubicSpline(time, v)(middle) for name, v in used.items()}
        straight = {name: (v[1:] + v[:-1]) / 2 for name, v in used.items()}
        fine, rough = (
            self._speed(**self._constants, **used, **self._states(time, shape, used, between))
            for between in (curved, straight)
        )
        return np.broadcast_to(fine, shape), np.broadcast_to(rough, shape)

    def _states(
        self, time: Floats, shape: tuple[int, ...], at_frames: Inputs, between: Inputs
    ) -> Inputs:
        states = np.zeros((shape[0], len(self._changes), shape[1]))

        def slope_at(inputs: Inputs, row: int) -> Callable[[Floats], Floats]:
            known = self._constants | {name: values[row] for name, values in inputs.items()}
            return lambda state: np.array(
                [
                    f(**known, **dict(zip(self._changes, state, strict=True)))
                    for f in self._changes.values()
                ]
            )

        for k, step in enumerate(np.diff(time) if self._changes else ()):
            slope = first = slope_at(at_frames, k)(states[k])
            if not self._euler:
                second = slope_at(between, k)(states[k] + step / 2 * first)
                third = slope_at(between, k)(states[k] + step / 2 * second)
                fourth = slope_at(at_frames, k + 1)(states[k] + step * third)
                slope = (first + 2 * second + 2 * third + fourth) / 6
            states[k + 1] = states[k] + step * slope
        return {name: states[:, k] for k, name in enumerate(self._changes)}
